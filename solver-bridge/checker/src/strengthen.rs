//! Queries whose counterexamples are also counterexamples of another.
//!
//! A model is easier to find and to check if a function has a closed form, or if a set is small. Demanding that only
//! takes models away, so it may be done on a guess. A proof of the stronger query shows nothing.

use std::collections::BTreeMap;

use pavane_vcgen::query::{FunctionId, Query, Signature, SortId, Term, TermId};

use crate::member::functions;
use crate::prover::Prover;
use crate::terms::Terms;

/// A closed form for a function.
#[derive(Clone, Copy, Debug)]
pub enum Definition {
    /// It returns its argument at this index.
    Projection(u32),
    /// It returns this number.
    Int(i32),
    /// It returns this truth value.
    Bool(bool),
}

/// Gives bodies to uninterpreted functions, and drops the axioms about them. It fails unless those become theorems.
pub fn define(query: &Query, bodies: &BTreeMap<FunctionId, Definition>, prover: &mut dyn Prover) -> Option<Query> {
    let mut terms = Terms::new(query);
    let mentions = |terms: &Terms<'_>, term| functions(terms, term).iter().any(|id| bodies.contains_key(id));
    // A recursive definition is an axiom too, and would be left without a proof.
    let mut recursions = query.functions.iter().filter_map(|function| function.recursive.and(function.body));
    (!recursions.any(|body| mentions(&terms, body))).then_some(())?;
    let conjuncts = |&(axiom, premise)| terms.conjuncts(axiom).into_iter().map(move |part| (part, premise));
    let (met, others): (Vec<_>, _) = query.axioms.iter().flat_map(conjuncts).partition(|a| mentions(&terms, a.0));
    let mut defined = Vec::new();
    for (&id, &definition) in bodies {
        let function = query.functions.get(id.index()).filter(|function| function.body.is_none())?;
        let body = match definition {
            Definition::Projection(at) => terms.add(Term::Bound(at), *function.parameters.get(at as usize)?),
            Definition::Int(value) => terms.int(value),
            Definition::Bool(value) => terms.add(Term::Bool(value), SortId::BOOL),
        };
        defined.push((terms.sort_of(body) == function.result).then_some((id, body))?);
    }
    let mut stronger = Query { axioms: others, ..terms.into_query() };
    defined.into_iter().for_each(|(id, body)| stronger.functions[id.index()].body = Some(body));
    let terms = Terms::new(&stronger);
    met.iter().all(|&(axiom, _)| prover.proves(&terms.question(&[], &[axiom]))).then_some(stronger)
}

/// Lets the obligation at a step fail only where some closed formulas hold.
pub fn restrict(mut terms: Terms<'_>, step: usize, facts: &[TermId]) -> Option<Query> {
    let condition = terms.implies(facts, terms.query().steps.get(step)?.condition);
    terms.free(condition).is_empty().then_some(())?;
    let mut stronger = terms.into_query();
    stronger.steps[step].condition = condition;
    Some(stronger)
}
