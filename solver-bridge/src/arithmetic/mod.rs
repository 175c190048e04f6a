//! Decides the arithmetic that cvc5 is given only as uninterpreted functions.
//!
//! The search shows this module a model in which some products, quotients or conversions have the wrong value. What
//! the model relies on is one conjunction (`system`). We look in turns for a proof that it has no solution (`network`,
//! `proof`) and for a solution (`witness`). A proof goes back as lemmas, and a solution as a guess. The frame is that
//! of incremental linearisation (Cimatti et al., TOCL 2018), but our lemmas rule out the whole conjunction and not a
//! region around one model.
//!
//! Each lemma is valid on its own, and cvc5 puts them together. So only `schema`, `division` and `bits`, with the
//! polynomials and intervals that they are written in, have to be right for a proof to be.

mod bits;
mod definition;
mod division;
mod interval;
mod network;
mod normal;
mod polynomial;
mod proof;
mod schema;
mod simplex;
mod strategy;
mod system;
mod witness;

use std::hash::BuildHasher;
use std::time::Instant;

use dashu_ratio::RBig;
use pavane_vcgen::query::Operator;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::reduce::{Dag, Id, Node, TRUE};
use schema::{Lemma, Schema};
use strategy::{Attack, Step, news};
use system::System;

/// The most models of one goal that are answered.
const ROUNDS: u32 = 2000;
/// The most guesses for one goal.
const GUESSES: u32 = 16;
/// The most models of one goal for which neither a proof nor a counterexample may be found.
const FAILURES: u32 = 4;

/// A model of the linear abstraction.
pub(crate) trait Valuation<'q> {
    fn dag(&mut self) -> &mut Dag<'q>;

    /// The constant that a term has for its value.
    fn value(&mut self, term: Id) -> Id;

    /// Whether the solver has this lemma already.
    fn is_asserted(&self, formula: Id) -> bool;

    fn holds(&mut self, formula: Id) -> bool {
        self.value(formula) == TRUE
    }

    fn number(&mut self, term: Id) -> RBig {
        let value = self.value(term);
        match &self.dag()[value] {
            Node::Int(value) => value.clone().into(),
            Node::Real(value) => (**value).clone(),
            _ => RBig::ZERO,
        }
    }
}

/// What a model relies on.
pub(crate) struct Reliance<'a> {
    /// Every term and formula that it relies on, in ascending order.
    pub terms: &'a [Id],
    /// The applications of abstracted operators among them.
    pub abstracted: &'a [Id],
    /// Those of them that have the wrong value.
    pub wrong: &'a [Id],
}

/// The procedure's state.
#[derive(Default)]
pub(crate) struct Arithmetic {
    schemas: FxHashMap<Id, Schema>,
    effort: Effort,
}

/// How far the work on one goal has gone.
#[derive(Default)]
struct Effort {
    deadline: Option<Instant>,
    rounds: u32,
    guesses: u32,
    failures: u32,
    /// The hashes of the systems that have had a quick proof tried.
    tried: FxHashSet<u64>,
    guess: Vec<Id>,
    culprit: Option<Id>,
}

impl Arithmetic {
    /// Starts on a new goal.
    pub fn begin(&mut self, _goal: Id, deadline: Instant) {
        self.effort = Effort { deadline: Some(deadline), ..Effort::default() };
    }

    /// The name of the schema, if the formula was given out as a lemma.
    #[allow(dead_code, reason = "certificates will name their lemmas")]
    pub fn schema(&self, formula: Id) -> Option<&'static str> {
        self.schemas.get(&formula).map(|schema| schema.name())
    }

    /// Assumptions that narrow the search for a counterexample. No proof may use them.
    pub fn guess(&self) -> &[Id] {
        &self.effort.guess
    }

    /// The solver found no model under the guess.
    pub fn retract(&mut self) {
        self.effort.guess.clear();
    }

    /// The application that was given up on.
    pub fn culprit(&self) -> Option<Id> {
        self.effort.culprit
    }

    /// Lemmas that rule the model out and are cheap to find. Unless arithmetic is `alone` at fault, the model is
    /// about to change, and only the cheapest are looked for.
    pub fn lemmas(&mut self, model: &mut dyn Valuation<'_>, reliance: &Reliance<'_>, alone: bool) -> Vec<Lemma> {
        // Arithmetic that wraps around seldom does so more than once, and cvc5 is slow to branch on quotients.
        let mut lemmas = Vec::new();
        for &term in reliance.wrong {
            if let Some(&[dividend, divisor]) = model.dag().operands(term, Operator::Mod) {
                let lemma = division::wrapping(model.dag(), dividend, divisor).lemma;
                lemmas.extend((!model.holds(lemma.formula)).then_some(lemma));
            }
        }
        if alone && lemmas.is_empty() && self.may_go_on() {
            let system = System::read(model, reliance);
            let is_new = self.effort.tried.insert(FxBuildHasher.hash_one(&system.constraints));
            lemmas = Attack::new(model, &system).quick(is_new).unwrap_or_default();
            self.effort.rounds += 1;
        }
        self.record(model, lemmas)
    }

    /// Lemmas that take longer to find, or those of a new guess. `None` leaves the wrong applications to cvc5.
    pub fn last_resort(&mut self, model: &mut dyn Valuation<'_>, reliance: &Reliance<'_>) -> Option<Vec<Lemma>> {
        self.effort.guess.clear();
        let system = System::read(model, reliance);
        if system.abstracted.is_empty() {
            return None;
        }
        let mut lemmas = None;
        if let Some(deadline) = self.effort.deadline.filter(|_| self.may_go_on()) {
            let Effort { rounds, guesses, .. } = self.effort;
            self.effort.rounds += 1;
            let mut attack = Attack::new(model, &system);
            lemmas = match attack.thorough(rounds.into(), guesses < GUESSES, deadline) {
                Some(Step::Lemmas(lemmas)) => Some(lemmas),
                Some(Step::Witness(witness)) => {
                    let (guess, lemmas) = witness.guess(model.dag(), &system);
                    (self.effort.guess, self.effort.guesses) = (guess, guesses + 1);
                    Some(lemmas)
                }
                None => {
                    self.effort.failures += 1;
                    attack.cases()
                }
            };
        }
        if lemmas.is_none() {
            self.effort.culprit = reliance.wrong.iter().copied().filter(|id| system.abstracted.contains(id)).max();
        }
        lemmas.map(|lemmas| self.record(model, lemmas))
    }

    fn may_go_on(&self) -> bool {
        self.effort.rounds < ROUNDS && self.effort.failures < FAILURES
    }

    fn record(&mut self, model: &dyn Valuation<'_>, lemmas: Vec<Lemma>) -> Vec<Lemma> {
        let lemmas = news(model, lemmas).unwrap_or_default();
        self.schemas.extend(lemmas.iter().map(|lemma| (lemma.formula, lemma.schema)));
        lemmas
    }
}
