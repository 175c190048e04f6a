//! The formulas that a search has sent, and who checks them.
//!
//! The scout goes first, while it is allowed to. cvc5 is given the formulas only when the scout is lost, or when a
//! model has to be exact.

use std::time::{Duration, Instant};

use indexmap::IndexMap;
use pavane_vcgen::query::Operator;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::cvc5::{Assertion, Outcome, Solver, is_nonlinear};
use crate::reduce::{Dag, Head, Id, Node};
use crate::scout::{Report, Scout};

const POSITIVE: u8 = 1;
const NEGATIVE: u8 = 2;
const BOTH: u8 = POSITIVE | NEGATIVE;
const ASSERTED: u8 = 4;
const EXACT: u8 = 8;

pub(crate) struct Session {
    solver: Solver,
    /// The scout with the number of assertions that it has, until it is lost.
    scout: Option<(Scout, usize)>,
    /// Whether the next model may be the scout's.
    pub may_scout: bool,
    /// Whether the last one is.
    pub is_scouted: bool,
    /// For each term that was sent, the polarities in which it occurs, and what was asserted of it.
    marks: FxHashMap<Id, u8>,
    /// The applications that were sent.
    pub applications: IndexMap<Head, Vec<Id>, FxBuildHasher>,
    /// The quantifiers that were sent, each once for every polarity, in the order of their arrival.
    pub quantifiers: Vec<(Id, bool)>,
    /// The formulas that proofs may have used, if they are recorded.
    pub history: Option<Vec<Id>>,
    assertions: Vec<Assertion>,
    /// How many of those cvc5 has.
    given: usize,
    pub checks: u64,
    /// The time in cvc5.
    pub time: Duration,
}

impl Session {
    pub fn new(seed: u32, polite: bool) -> Result<Self, String> {
        Ok(Self {
            solver: Solver::new(seed, polite)?,
            scout: Some((Scout::new(), 0)),
            may_scout: false,
            is_scouted: false,
            marks: FxHashMap::default(),
            applications: IndexMap::default(),
            quantifiers: Vec::new(),
            history: None,
            assertions: Vec::new(),
            given: 0,
            checks: 0,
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
        self.scout = Some((Scout::new(), 0));
    }

    /// Goes back to linear arithmetic, in which every check is faster.
    pub fn relax(&mut self, dag: &Dag<'_>) {
        for assertion in &mut self.assertions {
            if let Assertion::Meaning(application) = *assertion
                && is_nonlinear(dag, application)
            {
                self.marks.entry(application).and_modify(|marks| *marks &= !EXACT);
                *assertion = Assertion::Formula(crate::reduce::TRUE);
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

    /// Whether cvc5 has every application and quantifier of a formula.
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

    /// Whether cvc5 has some application or quantifier of a formula.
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

    pub fn assert(&mut self, dag: &mut Dag<'_>, formula: Id) -> bool {
        self.introduce(dag, formula);
        let new = self.mark(formula, ASSERTED);
        self.assertions.extend(new.then_some(Assertion::Formula(formula)));
        new
    }

    /// Gives an abstracted application its meaning.
    pub fn make_exact(&mut self, dag: &mut Dag<'_>, application: Id) -> bool {
        self.record(dag, application, BOTH);
        let new = self.mark(application, EXACT);
        self.assertions.extend(new.then_some(Assertion::Meaning(application)));
        new
    }

    /// Lets cvc5 instantiate a quantifier that it knows as a constant.
    pub fn hand_over(&mut self, dag: &mut Dag<'_>, quantifier: Id) {
        self.assertions.push(Assertion::Quantifier(quantifier));
        let body = self.solver.open(dag, quantifier);
        self.record(dag, body, POSITIVE);
    }

    fn record(&mut self, dag: &mut Dag<'_>, id: Id, polarity: u8) {
        let before = self.marks.get(&id).copied().unwrap_or(0);
        if !self.mark(id, polarity) {
            return;
        }
        let closed = dag.info(id).variable == 0;
        if before == 0 && closed {
            if let Some(head) = Head::of(dag, id) {
                self.applications.entry(head).or_default().push(id);
            }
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
    pub fn check(&mut self, dag: &mut Dag<'_>, assumptions: &[Id], limit: Duration, persist: bool) -> Outcome {
        let deadline = Instant::now() + limit;
        (self.checks, self.is_scouted) = (self.checks + 1, false);
        let report = self.may_scout.then(|| self.scout(dag, assumptions));
        match report {
            Some(Report::Model) => {
                self.is_scouted = true;
                return Outcome::Sat;
            }
            Some(Report::Clash) => {
                let core = self.scout.as_ref().filter(|_| self.history.is_some()).and_then(|(scout, _)| scout.core());
                self.note_use(core.unwrap_or_default());
                return Outcome::Unsat;
            }
            Some(Report::Lost) => self.scout = None,
            None => {}
        }
        let started = Instant::now();
        self.assertions[self.given..].iter().for_each(|&assertion| self.solver.assert(dag, assertion));
        self.given = self.assertions.len();
        let outcome = self.solver.check(dag, assumptions, deadline.saturating_duration_since(started), persist);
        self.time += started.elapsed();
        self.note_use(0..if outcome == Outcome::Unsat { self.given } else { 0 });
        outcome
    }

    fn note_use(&mut self, numbers: impl IntoIterator<Item = usize>) {
        if let Some(history) = &mut self.history {
            let formula =
                |number: usize| if let Assertion::Formula(id) = self.assertions[number] { Some(id) } else { None };
            history.extend(numbers.into_iter().filter_map(formula));
        }
    }

    fn scout(&mut self, dag: &Dag<'_>, assumptions: &[Id]) -> Report {
        let Some((scout, given)) = &mut self.scout else { return Report::Lost };
        for (number, assertion) in
            self.assertions.iter().enumerate().skip(std::mem::replace(given, self.assertions.len()))
        {
            // Without a meaning, its model is only rougher.
            if let Assertion::Formula(formula) = *assertion
                && scout.assert(dag, formula, number).is_none()
            {
                return Report::Lost;
            }
        }
        scout.check(dag, assumptions)
    }

    /// The value of a term that was sent, in the model of the last check.
    pub fn value(&mut self, dag: &mut Dag<'_>, id: Id) -> Option<Id> {
        if let Some((scout, _)) = self.scout.as_mut().filter(|_| self.is_scouted) {
            return scout.value(dag, id);
        }
        let started = Instant::now();
        let value = self.solver.value(dag, id);
        self.time += started.elapsed();
        value
    }
}
