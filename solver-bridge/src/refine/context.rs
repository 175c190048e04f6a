//! The facts of a search, and the solver that is given them as they are needed.

use std::time::Instant;

use indexmap::IndexMap;
use pavane_kernel::{Claim, Core, Given, Lemma, SolverMode, rules};
use pavane_vcgen::query::{Operator, Query};
use rustc_hash::FxBuildHasher;

use crate::Options;
use crate::cvc5::Outcome;
use crate::ground::{GroundSolver, Report};
use crate::quantifiers::Quantifiers;
use crate::reduce::{Dag, Id, NODE_LIMIT};
use crate::session::Session;

/// The most scalars in the simplest value of a datatype.
const WIDEST_VALUE: usize = 100_000;
/// The most generations of instances, each made from the last.
pub(super) const LAST_GENERATIONS: u16 = 12;

/// How many facts at either end count as near a goal.
const NEAR: usize = 16;
/// How many more goals may fail against those than have been proved by them.
const CREDIT: u32 = 8;

/// The name of a budget that has run out, or of a failure.
pub(crate) type Exhausted = String;

pub(crate) struct Context<'q> {
    pub dag: Dag<'q>,
    pub session: Session,
    pub quantifiers: Quantifiers,
    /// The clauses that are assumed, in order.
    facts: IndexMap<Id, Lemma, FxBuildHasher>,
    /// How many of the session's quantifiers have had their witness or their assertion.
    attended: usize,
    /// How many more goals may be tried against the nearest facts in vain.
    credit: u32,
}

impl<'q> Context<'q> {
    pub fn new(query: &'q Query, options: &Options) -> Result<Self, Exhausted> {
        let dag = Dag::new(query, options.polite);
        if dag.sorts.exceed(WIDEST_VALUE) {
            return Err(format!("the limit of {WIDEST_VALUE} parts in a value of a datatype"));
        }
        let session = Session::new(options.seed, options.polite).map_err(failure)?;
        Ok(Self {
            dag,
            session,
            quantifiers: Quantifiers::new(),
            facts: IndexMap::default(),
            attended: 0,
            credit: CREDIT,
        })
    }

    pub fn facts(&self) -> &IndexMap<Id, Lemma, FxBuildHasher> {
        &self.facts
    }

    /// Forgets the facts, and all that was derived from them.
    pub fn forget(&mut self) {
        self.facts.clear();
        self.quantifiers.forget_instances();
        self.restart();
    }

    /// Takes back all that the solvers were given.
    pub fn restart(&mut self) {
        self.session.clear();
        self.attended = 0;
    }

    pub fn assume(&mut self, given: Given) {
        for clause in rules::given(&mut self.dag, given) {
            let fact = *self.facts.entry(clause.formula()).or_insert(clause);
            if self.dag[fact.formula()].is_quantifier() {
                self.quantifiers.given.insert(fact.formula(), fact);
            }
        }
    }

    /// The claim that a step holds, without the conjuncts that are facts already.
    pub fn claim(&mut self, step: usize) -> Claim {
        Claim::new(&mut self.dag, step, |formula| self.facts.get(&formula).copied())
    }

    /// A core among the first and the last few facts. A step of a long procedure mostly follows from the
    /// steps just before it, and then its cost does not depend on the length. Older terms are left uninterpreted.
    pub fn refute_nearby(&mut self, goal: Id, deadline: Instant) -> Option<Core> {
        let (count, has_builtin) = (self.facts.len(), self.session.mode != SolverMode::Cvc5);
        if count < 4 * NEAR || self.credit == 0 || self.dag.info(goal).quantified || !has_builtin {
            return None;
        }
        let near: Vec<Lemma> = (0..NEAR).chain(count - NEAR..count).map(|index| self.facts[index]).collect();
        let (mut builtin, horizon) = (GroundSolver::new(), self.newest_atom(self.facts[count - 2 * NEAR].formula()));
        let is_understood = near.iter().enumerate().all(|(number, &fact)| {
            if number == NEAR {
                builtin.ignore_before(horizon);
            }
            builtin.assert(&self.dag, fact).is_some()
        });
        let is_refuted = is_understood && matches!(builtin.check(&self.dag, &[goal], deadline), Report::Clash);
        self.credit = if is_refuted { self.credit + 1 } else { self.credit - 1 };
        is_refuted.then(|| builtin.core(&self.dag))
    }

    /// A clause is made when it is assumed, and its parts when their step was reduced.
    fn newest_atom(&self, clause: Id) -> Id {
        let atom = self.dag.literal(clause).0;
        self.dag
            .operands(atom, Operator::Or)
            .and_then(|parts| parts.iter().map(|&part| self.newest_atom(part)).max())
            .unwrap_or(atom)
    }

    pub fn within_limits(&self) -> Result<(), Exhausted> {
        if self.dag.is_exhausted() { Err(format!("the limit of {NODE_LIMIT} terms")) } else { Ok(()) }
    }

    /// Asks a solver, unless a budget has run out.
    pub fn check(&mut self, assumptions: &[Id], deadline: Instant, persist: bool) -> Result<Outcome, Exhausted> {
        self.within_limits()?;
        assumptions.iter().for_each(|&assumption| self.session.introduce(&mut self.dag, assumption));
        self.attend();
        self.within_limits()?;
        let left = deadline.checked_duration_since(Instant::now()).ok_or_else(late)?;
        match self.session.check(&mut self.dag, assumptions, left, persist) {
            Outcome::Stopped if persist => Err(late()),
            Outcome::Failed(message) => Err(failure(message)),
            outcome => Ok(outcome),
        }
    }

    /// Gives each new quantifier its witness if a model may take it to be false, and asserts it if it is a fact.
    pub fn attend(&mut self) {
        while let Some(&(quantifier, positive)) = self.session.quantifiers.get(self.attended) {
            self.attended += 1;
            if let Some(&fact) = self.quantifiers.given.get(&quantifier) {
                self.session.assert(&mut self.dag, fact);
            } else if !positive && self.dag.info(quantifier).generation <= LAST_GENERATIONS && !self.dag.is_exhausted()
            {
                let witness = self.quantifiers.witness(&mut self.dag, quantifier);
                self.session.assert(&mut self.dag, witness);
            }
        }
    }

    /// Gives cvc5 every fact with the chosen quantifiers, and returns the core if it finds a proof.
    pub fn hand_over(
        &mut self,
        goal: Id,
        deadline: Instant,
        mut chosen: impl FnMut(&Dag<'_>, Id) -> bool,
    ) -> Option<Core> {
        self.facts.values().for_each(|&fact| _ = self.session.assert(&mut self.dag, fact));
        self.session.introduce(&mut self.dag, goal);
        let mut next = 0;
        while let Some(&(quantifier, positive)) =
            self.session.quantifiers.get(next).filter(|_| Instant::now() < deadline)
        {
            next += 1;
            if positive && chosen(&self.dag, quantifier) {
                self.session.hand_over(&mut self.dag, quantifier);
            }
            self.attend();
        }
        let proved = matches!(self.check(&[goal], deadline, true), Ok(Outcome::Unsat));
        let core = proved.then(|| self.session.core(&self.dag));
        self.restart();
        core
    }
}

pub(super) fn late() -> Exhausted {
    "the time limit".to_owned()
}

fn failure(message: String) -> Exhausted {
    format!("a failure in cvc5: {message}")
}
