//! Takes a model that has survived a round to the checker.

use std::collections::BTreeSet;

use dashu_int::IBig;
use pavane_checker::{Counterexample, Doubt, Extension, Failure, Prover, Trace, Value};
use pavane_vcgen::query::{FunctionId, SortId};
use pavane_vcgen::symbols::{Symbol, Symbols};

use super::reify::reify;
use super::relevancy::Relevancy;
use crate::local::Extensions;
use crate::model::Model;
use crate::reduce::{Dag, Id, Node, Source};

/// What a counterexample must show, and who decides the side conditions.
pub(crate) struct Referee<'r> {
    pub failure: Failure<'r>,
    pub prover: &'r mut dyn Prover,
    /// Is told what arithmetic is hard as soon as that shows, since the process may be killed.
    pub warn: &'r mut dyn FnMut(Doubt),
}

impl Referee<'_> {
    /// A model that does not pass comes with its unchecked trace. There is no judgement if an extension fails its
    /// side conditions, since the round took those for granted.
    pub(super) fn judge<'q>(
        &mut self,
        relevancy: &mut Relevancy<'_, 'q>,
        extensions: &mut Extensions<'q>,
    ) -> Option<Result<Counterexample, (Doubt, Trace)>> {
        extensions.include_remote();
        extensions.confirm(self.prover).then_some(())?;
        let (mut terms, proposals): (_, Vec<&Extension>) = (extensions.terms.clone(), extensions.proposals().collect());
        let extended: Vec<FunctionId> = proposals.iter().map(|extension| extension.head()).collect();
        let mut model = reify(relevancy, &mut terms, &extended);
        let mut result = pavane_checker::check(&mut terms, &model, &proposals, self.failure, self.prover);
        if result.is_err() {
            // An uninterpreted sort may have to be as small as the model allows.
            let (query, infinite) = (terms.query(), extensions.infinite_sorts());
            let stated = query
                .axioms
                .iter()
                .map(|&(axiom, _)| axiom)
                .chain(query.steps.iter().flat_map(|s| [s.guard, s.condition]));
            let bounded = Symbols::of(query, stated)
                .into_iter()
                .filter_map(|s| if let Symbol::Size(sort) = s { Some(sort) } else { None });
            model.finite = bounded.filter(|sort| !infinite.contains(sort)).collect();
            if !model.finite.is_empty() {
                result = pavane_checker::check(&mut terms, &model, &proposals, self.failure, self.prover).or(result);
            }
        }
        Some(result.map_err(|doubt| (doubt, pavane_checker::candidate(&terms, &model, self.failure.step))))
    }
}

/// The guards and scalar values of the observations up to a step.
pub(super) fn observed(dag: &mut Dag<'_>, step: usize) -> Vec<Id> {
    let observations = dag.query.observations.iter().take_while(|observation| observation.step as usize <= step);
    let mut terms: Vec<Id> =
        observations.flat_map(|o| o.values.iter().chain([&o.guard])).map(|&term| dag.reduce(term)).collect();
    terms.retain(|&term| dag.sorts.is_scalar(dag.sort(term)));
    terms
}

/// A scalar of each application of an extended function that the query itself gave rise to.
pub(super) fn extended(dag: &mut Dag<'_>, extensions: &Extensions<'_>) -> Vec<Id> {
    let is_wanted = |&id: &Id| {
        (dag.info(id).generation, dag.info(id).variable) == (0, 0)
            && matches!(dag[id], Node::App(symbol, _) if dag[symbol].parent.is_none()
                && matches!(dag[symbol].source, Source::Function(function) if extensions.extends(function)))
    };
    let applications: Vec<Id> = dag.ids().filter(is_wanted).collect();
    applications.into_iter().filter_map(|id| dag.flatten(&[id]).last().copied()).collect()
}

/// The unknowns that cvc5 gave a negative value which the counterexample shows.
pub(super) fn negatives(model: &mut Model<'_, '_>, counterexample: &Counterexample) -> Vec<Id> {
    let (mut shown, mut pending) =
        (BTreeSet::new(), Vec::from_iter(counterexample.trace().iter().flat_map(|(_, values)| values)));
    while let Some(value) = pending.pop() {
        match value {
            Value::Int(number) if *number < IBig::ZERO => _ = shown.insert(number),
            Value::Data { fields, .. } => pending.extend(fields.iter().map(|(_, field)| field)),
            Value::Map(entries) => pending.extend(entries.iter().flat_map(|(keys, value)| keys.iter().chain([value]))),
            Value::Seq(elements) => pending.extend(elements),
            _ => {}
        }
    }
    let mut unknowns: Vec<Id> =
        model.session.applications.values().flatten().copied().filter(|_| !shown.is_empty()).collect();
    unknowns.retain(|&id| {
        matches!(model.dag[id], Node::App(..))
            && model.dag.sort(id) == SortId::INT
            && shown.contains(&model.integer(id))
    });
    unknowns
}
