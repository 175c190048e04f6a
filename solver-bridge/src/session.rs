//! The formulas that a search has sent, and who checks them.
//!
//! The built-in solver goes first, while it is allowed to. cvc5 is given the formulas only when the built-in solver is
//! lost, or when a model has to be exact.

use std::time::{Duration, Instant};

use indexmap::IndexMap;
use pavane_kernel::{Core, Lemma, SolverMode};
use pavane_vcgen::query::Operator;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::budget::{Budget, Work};
use crate::cvc5::{Assertion, Outcome, Solver, is_nonlinear};
use crate::ground::{GroundSolver, Report};
use crate::limits;
use crate::planted::{Bug, is_planted};
use crate::reduce::{Dag, FALSE, Head, Id, Node};

const POSITIVE: u8 = 1;
const NEGATIVE: u8 = 2;
const BOTH: u8 = POSITIVE | NEGATIVE;
const ASSERTED: u8 = 4;
const EXACT: u8 = 8;

pub(crate) struct Session {
    pub mode: SolverMode,
    solver: Solver,
    /// The built-in solver with the number of assertions that it has, until it is lost.
    builtin: Option<(GroundSolver, usize)>,
    /// Whether the next model may be the built-in solver's.
    pub may_use_builtin: bool,
    /// Whether the last answer is.
    pub is_builtin: bool,
    /// Whether its numbers are rounded, so that a comparison has to be asked for and not computed.
    pub is_relaxed: bool,
    /// For each term that was sent, the polarities in which it occurs, and what was asserted of it.
    marks: FxHashMap<Id, u8>,
    /// The applications that were sent.
    pub applications: IndexMap<Head, Vec<Id>, FxBuildHasher>,
    /// The quantifiers that were sent, each once for every polarity, in the order of their arrival.
    pub quantifiers: Vec<(Id, bool)>,
    /// One that was taken back leaves a gap.
    assertions: Vec<Option<Assertion>>,
    /// How many of those cvc5 has.
    given: usize,
    pub checks: u64,
    /// What the solvers and the rounds have done.
    pub work: Work,
    /// The time in cvc5.
    pub time: Duration,
}

impl Session {
    pub fn new(seed: u32, polite: bool) -> Result<Self, String> {
        Ok(Self {
            mode: SolverMode::default(),
            solver: Solver::new(seed, polite)?,
            builtin: Some((GroundSolver::new(), 0)),
            may_use_builtin: false,
            is_builtin: false,
            is_relaxed: false,
            marks: FxHashMap::default(),
            applications: IndexMap::default(),
            quantifiers: Vec::new(),
            assertions: Vec::new(),
            given: 0,
            checks: 0,
            work: Work::default(),
            time: Duration::ZERO,
        })
    }

    /// Forgets every assertion.
    pub fn clear(&mut self) {
        self.marks.clear();
        self.applications.clear();
        self.quantifiers.clear();
        self.assertions.clear();
        self.solver.clear();
        self.given = 0;
        self.builtin = Some((GroundSolver::new(), 0));
    }

    /// Goes back to linear arithmetic, in which every check is faster.
    pub fn relax(&mut self, dag: &Dag<'_>) {
        for assertion in &mut self.assertions {
            if let Some(Assertion::Meaning(application)) = *assertion
                && is_nonlinear(dag, application)
            {
                self.marks.entry(application).and_modify(|marks| *marks &= !EXACT);
                *assertion = None;
                self.solver.clear();
                self.given = 0;
            }
        }
    }

    pub fn size(&self) -> usize {
        self.marks.len()
    }

    /// The terms that were sent, in no particular order.
    pub fn terms(&self) -> impl Iterator<Item = Id> {
        self.marks.keys().copied()
    }

    pub fn has(&self, id: Id) -> bool {
        self.marks.contains_key(&id)
    }

    pub fn is_asserted(&self, id: Id) -> bool {
        self.marks.get(&id).is_some_and(|marks| marks & ASSERTED != 0)
    }

    pub fn is_exact(&self, id: Id) -> bool {
        self.marks.get(&id).is_some_and(|marks| marks & EXACT != 0)
    }

    /// Whether the session has every application and quantifier of a formula.
    pub fn knows_leaves(&self, dag: &Dag<'_>, id: Id, known: &mut FxHashMap<Id, bool>) -> bool {
        if self.has(id) || dag.info(id).constant {
            return true;
        }
        if let Some(&answer) = known.get(&id) {
            return answer;
        }
        let is_leaf = dag[id].is_quantifier() || Head::of(dag, id).is_some();
        let answer = !is_leaf && dag[id].children().iter().all(|&child| self.knows_leaves(dag, child, known));
        known.insert(id, answer);
        answer
    }

    /// Whether the session has some application or quantifier of a formula.
    pub fn knows_a_leaf(&self, dag: &Dag<'_>, id: Id, known: &mut FxHashMap<Id, bool>) -> bool {
        if let Some(&answer) = known.get(&id).or(dag.info(id).constant.then_some(&false)) {
            return answer;
        }
        let is_leaf = dag[id].is_quantifier() || Head::of(dag, id).is_some();
        let answer = is_leaf && self.has(id)
            || !is_leaf && dag[id].children().iter().any(|&child| self.knows_a_leaf(dag, child, known));
        known.insert(id, answer);
        answer
    }

    /// Sets a mark, and says whether it is new.
    fn mark(&mut self, id: Id, mark: u8) -> bool {
        let marks = self.marks.entry(id).or_default();
        let before = std::mem::replace(marks, *marks | mark);
        before != *marks
    }

    /// Makes a formula known, so that it can be assumed.
    pub fn introduce(&mut self, dag: &mut Dag<'_>, formula: Id) {
        self.record(dag, formula, POSITIVE);
    }

    /// Says whether its formula is new.
    pub fn assert(&mut self, dag: &mut Dag<'_>, lemma: Lemma) -> bool {
        self.introduce(dag, lemma.formula());
        let new = self.mark(lemma.formula(), ASSERTED);
        self.assertions.extend(new.then_some(Some(Assertion::Lemma(lemma))));
        new
    }

    /// Gives an abstracted application its meaning.
    pub fn make_exact(&mut self, dag: &mut Dag<'_>, application: Id) -> bool {
        self.record(dag, application, BOTH);
        let new = self.mark(application, EXACT);
        self.assertions.extend(new.then_some(Some(Assertion::Meaning(application))));
        new
    }

    /// Lets cvc5 instantiate a quantifier that it knows as a constant.
    pub fn hand_over(&mut self, dag: &mut Dag<'_>, quantifier: Id) {
        self.assertions.push(Some(Assertion::Quantifier(quantifier)));
        let body = self.solver.open(dag, quantifier);
        self.record(dag, body, POSITIVE);
    }

    fn record(&mut self, dag: &mut Dag<'_>, id: Id, polarity: u8) {
        let before = self.marks.get(&id).copied().unwrap_or(0);
        if !self.mark(id, polarity) {
            return;
        }
        let closed = dag.info(id).variable == 0;
        if let Some(head) = Head::of(dag, id).filter(|_| before == 0 && closed) {
            self.applications.entry(head).or_default().push(id);
        }
        match dag[id].clone() {
            node if node.is_quantifier() && closed => {
                let new = [POSITIVE, NEGATIVE].into_iter().filter(|sign| polarity & !before & sign != 0);
                self.quantifiers.extend(new.map(|sign| (id, sign == POSITIVE)));
            }
            node if node.is_quantifier() => {
                let body = self.solver.open(dag, id);
                self.record(dag, body, polarity);
            }
            Node::Op(Operator::Not, operands) => {
                self.record(dag, operands[0], if polarity == BOTH { BOTH } else { polarity ^ BOTH })
            }
            Node::Op(Operator::And | Operator::Or, operands) => {
                operands.iter().for_each(|&o| self.record(dag, o, polarity))
            }
            Node::Op(Operator::Ite, operands) => {
                operands
                    .iter()
                    .zip([BOTH, polarity, polarity])
                    .for_each(|(&operand, sign)| self.record(dag, operand, sign));
            }
            node => node.children().iter().for_each(|&child| self.record(dag, child, BOTH)),
        }
    }

    /// Checks the assertions together with some assumptions. Without `persist`, cvc5 stops after one budget.
    pub fn check(&mut self, dag: &mut Dag<'_>, assumptions: &[Id], budget: Budget, persist: bool) -> Outcome {
        let deadline = budget.deadline;
        let assumptions = if is_planted(Bug::NarrowedGoal) { &[FALSE] } else { assumptions };
        (self.checks, self.is_builtin) = (self.checks + 1, false);
        let report =
            (self.may_use_builtin && self.mode != SolverMode::Cvc5).then(|| self.builtin(dag, assumptions, deadline));
        self.is_relaxed = matches!(report, Some(Report::Relaxed));
        match report {
            Some(Report::Model | Report::Relaxed) => {
                self.is_builtin = true;
                return Outcome::Sat;
            }
            Some(Report::Clash) => {
                self.is_builtin = true;
                return Outcome::Unsat;
            }
            Some(Report::Lost) => self.builtin = None,
            None => {}
        }
        let started = Instant::now();
        if started >= deadline {
            return Outcome::Stopped;
        }
        self.assertions[self.given..].iter().flatten().for_each(|&assertion| self.solver.assert(dag, assertion));
        self.given = self.assertions.len();
        let allowance = budget.work.per(limits::CVC5_UNIT).saturating_add(1);
        self.solver.allowance = allowance;
        let outcome = self.solver.check(dag, assumptions, deadline.saturating_duration_since(started), persist);
        self.work += limits::CVC5_UNIT.times((allowance - self.solver.allowance) as usize);
        self.time += started.elapsed();
        outcome
    }

    /// The core of the last check, which was unsat.
    pub fn core(&self, dag: &Dag<'_>) -> Core {
        let builtin = self.builtin.as_ref().filter(|_| self.is_builtin).map(|(builtin, _)| builtin.core(dag));
        builtin.or_else(|| self.solver.core()).unwrap_or_else(|| Core::proposed(Vec::new(), None))
    }

    fn builtin(&mut self, dag: &Dag<'_>, assumptions: &[Id], deadline: Instant) -> Report {
        let Some((builtin, given)) = &mut self.builtin else { return Report::Lost };
        for assertion in &self.assertions[std::mem::replace(given, self.assertions.len())..] {
            // Without a meaning, its model is only rougher.
            if let Some(Assertion::Lemma(lemma)) = *assertion
                && builtin.assert(dag, lemma).is_none()
            {
                return Report::Lost;
            }
        }
        let report = builtin.check(dag, assumptions, deadline);
        self.work += limits::GROUND_STEP.times(builtin.take_steps());
        report
    }

    /// The value of a term that was sent, in the model of the last check.
    pub fn value(&mut self, dag: &mut Dag<'_>, id: Id) -> Option<Id> {
        if let Some((builtin, _)) = self.builtin.as_mut().filter(|_| self.is_builtin) {
            return builtin.value(dag, id);
        }
        let started = Instant::now();
        let value = self.solver.value(dag, id);
        self.time += started.elapsed();
        value
    }
}

#[cfg(test)]
mod tests;
