//! Finds the abstracted operators that a model gets wrong, and takes them to `arithmetic`.

use pavane_vcgen::query::Operator;

use super::Search;
use super::model::Model;
use super::round::{Finding, Round};
use super::select::{Lemma, Sending};
use crate::Answer;
use crate::arithmetic::{Reliance, Valuation};
use crate::reduce::{Dag, Id, Node};

impl<'q> Valuation<'q> for Model<'_, 'q> {
    fn dag(&mut self) -> &mut Dag<'q> {
        self.dag
    }

    fn value(&mut self, term: Id) -> Id {
        Model::value(self, term)
    }

    fn is_asserted(&self, formula: Id) -> bool {
        self.session.is_asserted(formula)
    }
}

impl Round<'_, '_> {
    /// The selected applications of abstracted operators whose values are wrong. The lemmas that arithmetic has
    /// against them count as broken.
    pub(super) fn inexact(&mut self) -> Vec<Id> {
        let mut wrong = self.selection.abstracted.clone();
        wrong.retain(|&id| {
            // Only cvc5 can evaluate most operators on sequences.
            let is_foreign =
                matches!(self.model.dag[id], Node::Op(Operator::Seq(_), _)) && !self.model.session.is_exact(id);
            is_foreign || self.model.exact(id).is_some_and(|exact| exact != self.model.value(id))
        });
        if !wrong.is_empty() {
            let (terms, alone) = (self.relied_on(), self.selection.broken.is_empty());
            let reliance = Reliance { terms: &terms, abstracted: &self.selection.abstracted, wrong: &wrong };
            for lemma in self.arithmetic.lemmas(&mut self.model, &reliance, alone) {
                self.consider(Lemma::fact(lemma.formula), Sending::Always);
            }
        }
        wrong
    }

    /// What is left to try when no lemma is broken: a guess, or else cvc5's own meaning of the operators.
    pub(super) fn last_resort(&mut self, mut wrong: Vec<Id>) -> Option<Finding> {
        if !wrong.is_empty() {
            let terms = self.relied_on();
            let reliance = Reliance { terms: &terms, abstracted: &self.selection.abstracted, wrong: &wrong };
            if let Some(lemmas) = self.arithmetic.last_resort(&mut self.model, &reliance) {
                return Some(Finding::Guess(lemmas.iter().map(|lemma| Lemma::fact(lemma.formula)).collect()));
            }
        }
        wrong.extend(&self.model.stray);
        (!wrong.is_empty()).then_some(Finding::Inexact(wrong))
    }

    fn relied_on(&self) -> Vec<Id> {
        let mut terms = self.selection.terms();
        terms.sort_unstable();
        terms
    }
}

impl Search<'_> {
    /// Says so if arithmetic is why a goal was not decided.
    pub(super) fn blame(&mut self, answer: Answer) -> Answer {
        match (answer, self.arithmetic.culprit()) {
            (Answer::Exhausted(budget), Some(_)) => Answer::Exhausted(format!("{budget}, in non-linear arithmetic")),
            (answer, _) => answer,
        }
    }
}
