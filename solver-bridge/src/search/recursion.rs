//! Unfolds recursive functions where a model relies on them.

use pavane_vcgen::query::SortId;

use super::round::Round;
use super::select::{Lemma, Sending};
use crate::instantiate::Obstacle;
use crate::reduce::{Args, Id, Node, Source};

impl Round<'_, '_> {
    /// Holds the selected applications of recursive functions to their definitions.
    pub(super) fn unfold(&mut self, thorough: bool) {
        let mut next = 0;
        while let Some(&application) = self.selection.recursive.get_index(next) {
            next += 1;
            self.visits += 1;
            let instance = Some(self.visits);
            let lemma = |formula| Lemma { formula, causes: [Some(application), None], instance };
            if self.model.dag.info(application).generation < self.generations && !self.model.dag.is_exhausted() {
                for &clause in self.quantifiers.unfolding(self.model.dag, application).iter() {
                    self.consider(lemma(clause), Sending::IfBroken);
                }
            } else if thorough && let Some(point) = self.value_at_point(application) {
                self.consider(lemma(point), Sending::IfBroken);
            } else if thorough && let Node::App(symbol, arguments) = self.model.dag[application].clone() {
                self.doubts.truncated = true;
                self.doubts.too_large.extend(arguments.into_iter().filter(|&a| self.model.dag.sort(a) == SortId::INT));
                self.doubt(Obstacle::Recursive(self.model.dag[symbol].name.clone()).reason(), Some(application));
            }
        }
    }

    /// A lemma that gives an application its value for the model's arguments, if the definition computes one.
    fn value_at_point(&mut self, application: Id) -> Option<Id> {
        let Node::App(symbol, arguments) = self.model.dag[application].clone() else { return None };
        let Source::Function(function) = self.model.dag[symbol].source else { return None };
        let values = self.model.values(&arguments);
        let dag = &mut *self.model.dag;
        let is_literal = |value: &Id| matches!(dag[*value], Node::Bool(_) | Node::Int(_) | Node::Real(_) | Node::Bv(_));
        let result = values.iter().all(is_literal).then(|| dag.unfold(function, &values))??;
        let mut literals: Args =
            arguments.iter().zip(values).map(|(&argument, value)| dag.equal(argument, value)).collect();
        literals.iter_mut().for_each(|literal| *literal = dag.not(*literal));
        literals.push(dag.equal(application, result));
        dag.info(result).constant.then(|| dag.or(literals))
    }
}
