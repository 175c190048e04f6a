//! Looks into a procedure's failures with further queries: is there a run that fails, or an invariant that mends it?
//!
//! Nothing here runs for a procedure that is proved, and all of it fits in what is left of the time limit.

mod dependence;
mod invariants;
mod witness;

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use pavane_frontend::ir::{Implementation, ImplementationId, Span};
use pavane_solver_bridge::{Answer, Event};
use pavane_vcgen::query::{Operator, Query, Role, SortId, Step, Term, TermId};
use pavane_vcgen::{Conditions, Generated, Generator, LoopHead, Purpose, Request};

use super::outcome::{Failure, Verdict, Witness, answers, identity};

/// The time of one query that only explains.
const BRIEF: Duration = Duration::from_secs(2);
/// How often loops are unrolled, before invariants are tried and after.
const SHALLOW: [RangeInclusive<u32>; 2] = [0..=2, 3..=6];
const DEEP: [RangeInclusive<u32>; 2] = [7..=14, 15..=40];

/// Bodies that stand in for a program's own.
pub type Bodies = BTreeMap<ImplementationId, Implementation>;

/// What an inquiry must know of the language that a program was written in.
pub trait Dialect: Sync {
    /// The bodies that an implementation reaches, with the loops and open values that a translator has hidden, and
    /// with the parts of the obligations at `clauses` observed. `with_callees` runs callees that were left out.
    fn bodies(&self, id: ImplementationId, clauses: &[Span], with_callees: bool) -> Bodies;

    /// How the user would state an invariant.
    fn spell(&self, query: &Query, head: &LoopHead, invariant: TermId) -> Spelling;
}

/// An invariant in the user's language.
pub enum Spelling {
    /// This expression.
    Text(String),
    /// The user's prover knows it without being told.
    Implied,
    /// It mentions something that has no name there.
    Impossible,
}

/// Solves a query within a time, up to the first refutation in each group of obligations.
/// Gives the events, and how long a worker was busy.
pub type Ask<'a> = dyn Fn(&Query, &[usize], Duration) -> (Vec<Event>, Duration) + 'a;

/// The inquiry into one implementation.
pub struct Inquiry<'a> {
    pub generator: &'a Generator<'a>,
    pub dialect: &'a dyn Dialect,
    pub ask: &'a Ask<'a>,
    pub id: ImplementationId,
    /// The request that gave the failures.
    pub request: Request<'a>,
    pub time_limit: Duration,
    /// It moves on by the time spent waiting for a worker.
    pub deadline: Cell<Instant>,
}

impl Inquiry<'_> {
    /// Removes the failures that inferred invariants mend. Returns the whole query with those invariants in it.
    pub fn mend(&self, failures: &mut Vec<Failure>) -> Option<Query> {
        let bodies = self.dialect.bodies(self.id, &[], false);
        let (mended, proof) = invariants::prove(self, &bodies, &failures.iter().collect::<Vec<_>>())?;
        failures.retain(|failure| !mended.contains(&identity(&failure.obligation)));
        Some(proof)
    }

    /// Gives each refuted failure its witness, and each failure the invariants that would mend it.
    pub fn explain(&self, failures: &mut [Failure]) {
        let refuted = failures.iter().filter(|failure| failure.verdict == Verdict::Refuted);
        let clauses: Vec<Span> = refuted.map(|failure| failure.obligation.span).collect();
        let bodies = self.dialect.bodies(self.id, &clauses, false);
        witness::classify(self, &bodies, failures);
        let has_doubt = failures.iter().any(|it| witness::is_in_doubt(it) || witness::is_unwieldy(it));
        let with_callees = if has_doubt { self.dialect.bodies(self.id, &clauses, true) } else { Bodies::new() };
        let mut search = witness::Search::new(self, &with_callees, failures.len());
        SHALLOW.into_iter().for_each(|depths| search.deepen(depths, failures));
        if !self.request.options.infer {
            self.offer(&bodies, failures);
        }
        DEEP.into_iter().for_each(|depths| search.deepen(depths, failures));
        failures.iter_mut().for_each(|failure| witness::shrink(self, &with_callees, failure));
    }

    fn offer(&self, bodies: &Bodies, failures: &mut [Failure]) {
        let may_hold = |it: &&Failure| it.verdict != Verdict::Timeout && !matches!(it.witness, Some(Witness::Concrete));
        let open: Vec<&Failure> = failures.iter().filter(may_hold).collect();
        let Some((mended, remedy)) = invariants::offer(self, bodies, &open) else { return };
        for failure in failures.iter_mut().filter(|failure| mended.contains(&identity(&failure.obligation))) {
            failure.remedy = Some(remedy.clone());
        }
    }

    fn generate(&self, purpose: Purpose, bodies: &Bodies) -> Option<Generated> {
        let mut request = self.request;
        (request.purpose, request.bodies, request.deadline) = (purpose, Some(bodies), Some(self.deadline.get()));
        if let Purpose::Runs(_) = purpose {
            request.deadline = Some(self.deadline.get().min(Instant::now() + BRIEF));
        }
        self.generator.generate_for(self.id, &request).ok()
    }

    fn left(&self) -> Duration {
        self.deadline.get().saturating_duration_since(Instant::now())
    }

    /// One answer for each of a query's obligations.
    fn solve(&self, query: &Query, wanted: Duration) -> Vec<Option<Answer>> {
        self.solve_groups(query, &[], wanted)
    }

    /// The same, but of the obligations that have the same number, only the first that fails is refuted.
    fn solve_groups(&self, query: &Query, groups: &[usize], wanted: Duration) -> Vec<Option<Answer>> {
        let count = query.steps.iter().filter(|step| is_obligation(step)).count();
        let started = Instant::now();
        let time = wanted.min(self.left());
        let (events, busy) =
            if count == 0 || time.is_zero() { Default::default() } else { (self.ask)(query, groups, time) };
        self.deadline.set(self.deadline.get() + started.elapsed().saturating_sub(busy));
        answers(count, &events).map_or(vec![None; count], |all| all.into_iter().map(|answer| answer.cloned()).collect())
    }
}

fn is_obligation(step: &Step) -> bool {
    matches!(step.role, Role::Obligation { .. })
}

/// The query in which only the chosen obligations are left, by index. Later steps assume the others as before.
fn focus(conditions: &Conditions, chosen: &[usize]) -> Query {
    let (mut query, chosen) = (conditions.query.clone(), BTreeSet::from_iter(chosen));
    for (index, step) in query.steps.iter_mut().filter(|step| is_obligation(step)).enumerate() {
        match step.role {
            _ if chosen.contains(&index) => {}
            Role::Obligation { subsumes: true, .. } => step.role = Role::Fact,
            // The step keeps its place, which observations count on, and says nothing.
            _ => (step.role, step.condition) = (Role::Fact, step.guard),
        }
    }
    query
}

/// Adds a term to a query.
fn add(query: &mut Query, term: Term, sort: SortId) -> TermId {
    query.terms.push((term, sort));
    TermId(query.terms.len() as u32 - 1)
}

/// Adds a formula to a query.
fn formula(query: &mut Query, operator: Operator, operands: &[TermId]) -> TermId {
    match (operator, operands) {
        (Operator::And, &[only]) => only,
        _ => add(query, Term::Operate(operator, operands.into()), SortId::BOOL),
    }
}
