//! Decides the arithmetic that cvc5 is given only as uninterpreted functions.
//!
//! The search shows this module a model in which some products, quotients or conversions have the wrong value. It
//! answers with lemmas that rule the model out, with a guess at a real model, or by giving up. Each lemma is valid on
//! its own, so nothing else here has to be right for a proof to be.

mod tangents;

use dashu_int::IBig;
use pavane_vcgen::query::Operator;
use rustc_hash::FxHashMap;

use crate::reduce::{Dag, Id, Node, TRUE};

/// The most rounds that add only linear lemmas about products.
const LINEAR_ROUNDS: u32 = 60;
/// How often the factors of products are fixed at their values in search of a counterexample.
const GUESSES: u32 = 3;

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

    fn integer(&mut self, term: Id) -> IBig {
        let value = self.value(term);
        self.dag().as_int(value).cloned().unwrap_or_default()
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

/// The rule that a lemma is an instance of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Schema {
    Division,
    Expansion,
    Signs,
}

impl Schema {
    pub fn name(self) -> &'static str {
        match self {
            Self::Division => "division",
            Self::Expansion => "expansion",
            Self::Signs => "signs",
        }
    }
}

/// A formula that holds in every model, whatever division by zero gives.
#[derive(Clone, Copy)]
pub(crate) struct Lemma {
    pub formula: Id,
    pub schema: Schema,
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
    rounds: u32,
    guesses: u32,
    guess: Vec<Id>,
    culprit: Option<Id>,
}

/// The work on one model.
struct Turn<'a, 'q> {
    model: &'a mut dyn Valuation<'q>,
    terms: &'a [Id],
    abstracted: &'a [Id],
    lemmas: Vec<Lemma>,
}

impl Arithmetic {
    /// Starts on a new goal.
    pub fn begin(&mut self, _goal: Id, _deadline: std::time::Instant) {
        self.effort = Effort::default();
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

    /// Lemmas that rule the model out. Unless it is `alone` at fault, only cheap ones are looked for.
    pub fn lemmas(&mut self, model: &mut dyn Valuation<'_>, reliance: &Reliance<'_>, alone: bool) -> Vec<Lemma> {
        let mut turn = Turn { model, terms: reliance.terms, abstracted: reliance.abstracted, lemmas: Vec::new() };
        for &id in reliance.wrong {
            if let Node::Op(Operator::Div | Operator::Mod, operands) = turn.model.dag()[id].clone() {
                turn.division(operands[0], operands[1]);
            }
        }
        if self.effort.rounds < LINEAR_ROUNDS {
            self.effort.rounds += u32::from(alone);
            turn.linearise(reliance.wrong);
        }
        self.record(turn)
    }

    /// Makes a new guess, and returns the lemmas that go with it. `None` leaves the wrong applications to cvc5.
    pub fn last_resort(&mut self, model: &mut dyn Valuation<'_>, reliance: &Reliance<'_>) -> Option<Vec<Lemma>> {
        let mut turn = Turn { model, terms: reliance.terms, abstracted: reliance.abstracted, lemmas: Vec::new() };
        (self.effort.guess, turn.lemmas) = turn.guess(reliance.wrong);
        self.effort.guesses += 1;
        if self.effort.guesses > GUESSES || turn.lemmas.is_empty() {
            self.retract();
            let is_product = |id: &Id| turn.model.dag().operands(*id, Operator::Mul).is_some();
            self.effort.culprit = reliance.wrong.iter().copied().find(is_product).or(self.effort.culprit);
            return None;
        }
        Some(self.record(turn))
    }

    fn record(&mut self, mut turn: Turn<'_, '_>) -> Vec<Lemma> {
        turn.lemmas.retain(|lemma| !turn.model.is_asserted(lemma.formula));
        self.schemas.extend(turn.lemmas.iter().map(|lemma| (lemma.formula, lemma.schema)));
        turn.lemmas
    }
}
