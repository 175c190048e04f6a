//! The facts of a search, and the solver that is given them as they are needed.

use indexmap::IndexMap;
use pavane_kernel::{Claim, Core, Given, Lemma, SolverMode, rules};
use pavane_vcgen::query::{Operator, Query};
use rustc_hash::FxBuildHasher;

use crate::Options;
use crate::budget::{Budget, Exhausted};
use crate::cvc5::Outcome;
use crate::ground::{GroundSolver, Report};
use crate::limits;
use crate::planted::{Bug, is_planted};
use crate::quantifiers::Quantifiers;
use crate::reduce::{Dag, Id, NODE_LIMIT, TRUE};
use crate::session::Session;
use crate::triggers::{Computed, Written};

pub(crate) struct Context<'q> {
    pub dag: Dag<'q>,
    pub session: Session,
    pub quantifiers: Quantifiers,
    pub written: Written,
    pub computed: Computed,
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
        if dag.sorts.exceed(limits::WIDEST_VALUE) {
            return Err(Exhausted::Other(format!(
                "the limit of {} parts in a value of a datatype",
                limits::WIDEST_VALUE
            )));
        }
        let session = Session::new(options.seed, options.polite).map_err(failure)?;
        Ok(Self {
            written: Written::of(&dag),
            computed: Computed::default(),
            dag,
            session,
            quantifiers: Quantifiers::new(),
            facts: IndexMap::default(),
            attended: 0,
            credit: limits::NEAR_CREDIT,
        })
    }

    pub fn facts(&self) -> &IndexMap<Id, Lemma, FxBuildHasher> {
        &self.facts
    }

    /// Forgets the facts, and all that was derived from them.
    pub fn forget(&mut self) {
        self.facts.clear();
        self.computed = Computed::default();
        self.forget_instances();
    }

    /// Forgets all that was derived from the facts.
    pub fn forget_instances(&mut self) {
        self.quantifiers.forget_instances();
        self.quantifiers.note_given(&self.dag, &Vec::from_iter(self.facts.values().copied()));
        self.restart();
    }

    /// Takes back all that the solvers were given.
    pub fn restart(&mut self) {
        self.session.clear();
        self.attended = 0;
    }

    pub fn assume(&mut self, given: Given) {
        self.compute(given);
        for clause in rules::given(&mut self.dag, given) {
            let fact = *self.facts.entry(clause.formula()).or_insert(clause);
            self.quantifiers.note_given(&self.dag, &[fact]);
        }
    }

    /// The terms of an axiom or a step are there for triggers to match from now on.
    fn compute(&mut self, given: Given) {
        match given {
            Given::Axiom(index) => self.computed.reach(&self.written, self.dag.query.axioms[index].0, TRUE),
            Given::Step(index) => {
                let step = self.dag.query.steps[index];
                self.computed.reach(&self.written, step.guard, TRUE);
                self.computed.reach(&self.written, step.condition, self.dag.reduce(step.guard));
            }
        }
    }

    /// The claim that a step holds, without the conjuncts that are facts already.
    pub fn claim(&mut self, step: usize) -> Claim {
        self.compute(Given::Step(step));
        if is_planted(Bug::AssumedGoal) {
            self.assume(Given::Step(step));
        }
        Claim::new(&mut self.dag, step, |formula| self.facts.get(&formula).copied())
    }

    /// A core among the first and the last few facts. A step of a long procedure mostly follows from the
    /// steps just before it, and then its cost does not depend on the length. Older terms are left uninterpreted.
    pub fn refute_nearby(&mut self, goal: Id, budget: Budget) -> Option<Core> {
        let (count, has_builtin) = (self.facts.len(), self.session.mode != SolverMode::Cvc5);
        if count < 4 * limits::NEAR_FACTS || self.credit == 0 || self.dag.info(goal).quantified || !has_builtin {
            return None;
        }
        let near: Vec<Lemma> =
            (0..limits::NEAR_FACTS).chain(count - limits::NEAR_FACTS..count).map(|index| self.facts[index]).collect();
        let (mut builtin, horizon) =
            (GroundSolver::new(), self.newest_atom(self.facts[count - 2 * limits::NEAR_FACTS].formula()));
        let is_understood = near.iter().enumerate().all(|(number, &fact)| {
            if number == limits::NEAR_FACTS {
                builtin.ignore_before(horizon);
            }
            builtin.assert(&self.dag, fact).is_some()
        });
        let is_refuted = is_understood && matches!(builtin.check(&self.dag, &[goal], budget.deadline), Report::Clash);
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
        if self.dag.is_exhausted() { Err(Exhausted::Other(format!("the limit of {NODE_LIMIT} terms"))) } else { Ok(()) }
    }

    /// Asks a solver, unless a budget has run out.
    pub fn check(&mut self, assumptions: &[Id], budget: Budget, persist: bool) -> Result<Outcome, Exhausted> {
        self.within_limits()?;
        assumptions.iter().for_each(|&assumption| self.session.introduce(&mut self.dag, assumption));
        self.attend();
        self.within_limits()?;
        budget.check()?;
        let before = self.session.work;
        match self.session.check(&mut self.dag, assumptions, budget, persist) {
            Outcome::Stopped if persist => {
                Err(budget.less(self.session.work - before).check().err().unwrap_or(Exhausted::Time))
            }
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
            } else if !positive
                && self.dag.info(quantifier).generation <= limits::LAST_GENERATIONS
                && !self.dag.is_exhausted()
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
        budget: Budget,
        mut chosen: impl FnMut(&Dag<'_>, &Written, Id) -> bool,
    ) -> Option<Core> {
        self.facts.values().for_each(|&fact| _ = self.session.assert(&mut self.dag, fact));
        self.session.introduce(&mut self.dag, goal);
        let mut next = 0;
        while let Some(&(quantifier, positive)) = self.session.quantifiers.get(next).filter(|_| !budget.is_late()) {
            next += 1;
            if positive && chosen(&self.dag, &self.written, quantifier) {
                self.session.hand_over(&mut self.dag, quantifier);
            }
            self.attend();
        }
        let proved = matches!(self.check(&[goal], budget, true), Ok(Outcome::Unsat));
        let core = proved.then(|| self.session.core(&self.dag));
        self.restart();
        core
    }
}

fn failure(message: String) -> Exhausted {
    Exhausted::Other(format!("a failure in cvc5: {message}"))
}
