//! Decides the arithmetic that the solver is given only as uninterpreted functions.
//!
//! The search shows this module a model in which some products, quotients or conversions have the wrong value. What
//! the model relies on is one conjunction (`system`). We look in turns for a proof that it has no solution (`proof`,
//! `elimination`, `pruning`) and for a solution (`solution`). A proof goes back as lemmas, and a solution as a guess.
//! The frame is that of incremental linearisation (Cimatti et al., TOCL 2018), but our lemmas rule out the whole
//! conjunction and not a region around one model.
//!
//! Each lemma is an instance of one of the kernel's schemas, and the solver puts them together. So nothing here has to
//! be right for a proof to be.

mod blame;
mod diagram;
mod effort;
mod elimination;
mod gallop;
mod model_search;
mod network;
mod normal;
mod proof;
mod pruning;
mod range;
mod resolution;
mod simplex;
mod strategy;
mod system;
#[cfg(test)]
mod tests;

use std::time::Instant;

use dashu_ratio::RBig;
use pavane_kernel::Lemma;
use pavane_kernel::arithmetic::division;
use pavane_vcgen::query::Operator;

use crate::reduce::{Dag, Id, Node, TRUE};
pub(crate) use blame::blame;
use effort::Effort;
pub(crate) use range::Ranges;
use strategy::news;
use system::System;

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
    /// Every term and formula that it relies on, in ascending order but with the goal's last.
    pub terms: &'a [Id],
    /// The applications of abstracted operators among them.
    pub abstracted: &'a [Id],
    /// Those of them that have the wrong value.
    pub wrong: &'a [Id],
}

/// The procedure's state.
#[derive(Default)]
pub(crate) struct Arithmetic {
    effort: Effort,
}

impl Arithmetic {
    /// Starts on a new goal.
    pub fn begin(&mut self, deadline: Instant) {
        self.effort = Effort::new(deadline);
    }

    /// Assumptions that narrow the search for a counterexample. No proof may use them.
    pub fn assumptions(&self) -> Vec<Id> {
        self.effort.assumptions()
    }

    pub fn take_work(&mut self) -> crate::budget::Work {
        std::mem::take(&mut self.effort.work)
    }

    pub fn is_guessing(&self) -> bool {
        self.effort.is_guessing()
    }

    /// The solver found no model under the assumptions.
    pub fn retract(&mut self) {
        self.effort.retract();
    }

    /// Whether the goal has needed arithmetic, which then needs every fact that bounds a factor.
    pub fn is_engaged(&self) -> bool {
        self.effort.is_engaged
    }

    /// The last application that was hard to settle, and whether it has been left to cvc5.
    pub fn culprit(&self) -> Option<(Id, bool)> {
        self.effort.culprit.map(|culprit| (culprit, self.effort.has_given_up))
    }

    /// Lemmas that rule the model out and are cheap to find. Unless arithmetic is `alone` at fault, the model is
    /// about to change, and only the cheapest are looked for.
    pub fn lemmas(&mut self, model: &mut dyn Valuation<'_>, reliance: &Reliance<'_>, alone: bool) -> Vec<Lemma> {
        // Arithmetic that wraps around seldom does so more than once, and cvc5 is slow to branch on quotients.
        let mut lemmas = Vec::new();
        for &term in reliance.wrong {
            if let Some(&[dividend, divisor]) = model.dag().operands(term, Operator::Mod) {
                let lemma = division::wrapping(model.dag(), dividend, divisor).lemma;
                lemmas.extend((!model.holds(lemma.formula())).then_some(lemma));
            }
        }
        if alone && lemmas.is_empty() && self.effort.may_go_on() {
            let systems = System::read(model, reliance, &self.effort.splits);
            lemmas = self.effort.quick(model, &systems);
        }
        news(model, lemmas).unwrap_or_default()
    }

    /// Lemmas that take longer to find, or those of a new guess. `None` leaves the wrong applications to cvc5.
    pub fn last_resort(&mut self, model: &mut dyn Valuation<'_>, reliance: &Reliance<'_>) -> Option<Vec<Lemma>> {
        let systems = System::read(model, reliance, &self.effort.splits);
        let lemmas = self.effort.last_resort(model, &systems, reliance.wrong);
        lemmas.map(|lemmas| news(model, lemmas).unwrap_or_default())
    }

    /// Makes a guess for a model that gets every product right. Another solver then need not find the products anew,
    /// and the numbers that the user sees are small.
    pub fn settle(&mut self, model: &mut dyn Valuation<'_>, reliance: &Reliance<'_>) -> Vec<Lemma> {
        let systems = if self.effort.is_engaged { System::read(model, reliance, &[]) } else { Vec::new() };
        let lemmas = self.effort.settle(model, &systems);
        news(model, lemmas).unwrap_or_default()
    }
}
