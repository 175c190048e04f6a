//! Edits a query, to ask something else of the same program.

use std::collections::BTreeSet;

use pavane_vcgen::Conditions;
use pavane_vcgen::query::{Operator, Query, Role, SortId, Step, Term, TermId};

/// Whether a step is to be proved.
pub fn is_obligation(step: &Step) -> bool {
    matches!(step.role, Role::Obligation { .. })
}

/// The query in which only the chosen obligations are left, by index. Later steps assume the others as before.
pub fn focus(conditions: &Conditions, chosen: &[usize]) -> Query {
    let (mut query, chosen) = (conditions.query.clone(), BTreeSet::from_iter(chosen));
    for (index, step) in query.steps.iter_mut().filter(|step| is_obligation(step)).enumerate() {
        match step.role {
            _ if chosen.contains(&index) => {}
            Role::Obligation { subsumes: true, .. } => step.role = Role::Fact,
            // The step keeps its place, which observations count on, and says nothing.
            _ => (step.role, step.condition) = (Role::Fact, step.guard),
        }
    }
    query
}

/// Adds a term to a query.
pub fn add(query: &mut Query, term: Term, sort: SortId) -> TermId {
    query.terms.push((term, sort));
    TermId(query.terms.len() as u32 - 1)
}

/// Puts other terms in place of those directly below a term.
pub fn rename(term: &mut Term, image: impl Fn(TermId) -> TermId) {
    let rename = |child: &mut TermId| *child = image(*child);
    match term {
        Term::Apply(_, all) | Term::Operate(_, all) | Term::Construct(_, all) => all.iter_mut().for_each(rename),
        Term::Bind(binding) => binding.triggers.iter_mut().chain([&mut binding.body]).for_each(rename),
        _ => {}
    }
}

/// Adds a formula to a query.
pub fn formula(query: &mut Query, operator: Operator, operands: &[TermId]) -> TermId {
    match (operator, operands) {
        (Operator::And, &[only]) => only,
        _ => add(query, Term::Operate(operator, operands.into()), SortId::BOOL),
    }
}
