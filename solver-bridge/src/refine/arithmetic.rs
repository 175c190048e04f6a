//! Finds the abstracted operators that a model gets wrong, and takes them to `arithmetic`.

use pavane_vcgen::query::Operator;

use super::relevancy::{Candidate, Relevancy, Sending};
use crate::model::Model;
use crate::nonlinear::{Arithmetic, Reliance, Valuation};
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

/// The selected applications of abstracted operators whose values are wrong. The lemmas that arithmetic has against
/// them count as broken.
pub(super) fn inexact(relevancy: &mut Relevancy<'_, '_>, arithmetic: &mut Arithmetic) -> Vec<Id> {
    let (mut wrong, model) = (relevancy.abstracted.clone(), &mut relevancy.model);
    wrong.retain(|&id| {
        // Only cvc5 can evaluate most operators on sequences.
        let is_foreign = matches!(model.dag[id], Node::Op(Operator::Seq(_), _)) && !model.session.is_exact(id);
        is_foreign || model.exact(id).is_some_and(|exact| exact != model.value(id))
    });
    if !wrong.is_empty() {
        let (terms, alone) = (relevancy.terms(), !relevancy.is_broken());
        let reliance = Reliance { terms: &terms, abstracted: &relevancy.abstracted, wrong: &wrong };
        for lemma in arithmetic.lemmas(&mut relevancy.model, &reliance, alone) {
            relevancy.consider(Candidate::fact(lemma), Sending::Always);
        }
    }
    wrong
}

/// The lemmas that go with a guess, if arithmetic has one left when no lemma is broken.
pub(super) fn last_resort(
    relevancy: &mut Relevancy<'_, '_>,
    arithmetic: &mut Arithmetic,
    wrong: &[Id],
) -> Option<Vec<Candidate>> {
    let terms = (!wrong.is_empty()).then(|| relevancy.terms())?;
    let reliance = Reliance { terms: &terms, abstracted: &relevancy.abstracted, wrong };
    let lemmas = arithmetic.last_resort(&mut relevancy.model, &reliance)?;
    Some(lemmas.into_iter().map(Candidate::fact).collect())
}

/// The lemmas of a guess that keeps the selected applications right.
pub(super) fn settle(relevancy: &mut Relevancy<'_, '_>, arithmetic: &mut Arithmetic) -> Vec<Candidate> {
    let reliance =
        Reliance { terms: &relevancy.terms(), abstracted: &relevancy.abstracted, wrong: &relevancy.abstracted };
    arithmetic.settle(&mut relevancy.model, &reliance).into_iter().map(Candidate::fact).collect()
}
