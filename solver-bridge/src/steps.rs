//! A query's axioms and steps, reduced.

use pavane_kernel::Given;
use pavane_vcgen::query::{Role, Term, TermId};

use crate::reduce::{Dag, Id, TRUE};

#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub guard: Id,
    pub condition: Id,
    pub role: Role,
    pub given: Given,
}

impl Step {
    pub fn is_obligation(&self) -> bool {
        matches!(self.role, Role::Obligation { .. })
    }
}

/// The axioms, then the steps. A seed other than 0 shuffles the order in which terms are made.
pub(crate) fn reduce(dag: &mut Dag<'_>, seed: u32) -> Vec<Step> {
    let query = dag.query;
    let shuffled = |term: &TermId| (term.0 ^ seed).wrapping_mul(seed.wrapping_mul(2).wrapping_add(0x9e37_79b9));
    if seed != 0 {
        // Terms are ordered by when they were made, so this shuffles every sum, connective and declaration.
        let mut terms: Vec<TermId> = (0..query.terms.len() as u32).map(TermId).collect();
        terms.retain(|&term| {
            matches!(query.term(term), Term::Apply(..) | Term::Bind(_)) && dag.free_levels(term).is_empty()
        });
        terms.sort_by_key(shuffled);
        terms.into_iter().for_each(|term| _ = dag.reduce(term));
    }
    let axiom = |(index, &(term, premise))| Step {
        guard: TRUE,
        condition: dag.reduce(term),
        role: Role::Premise(premise),
        given: Given::Axiom(index),
    };
    let mut steps: Vec<Step> = query.axioms.iter().enumerate().map(axiom).collect();
    steps.extend(query.steps.iter().enumerate().map(|(index, step)| Step {
        guard: dag.reduce(step.guard),
        condition: dag.reduce(step.condition),
        role: step.role,
        given: Given::Step(index),
    }));
    steps
}

/// The steps up to and with the last obligation.
pub(crate) fn relevant(steps: &[Step]) -> &[Step] {
    &steps[..steps.iter().rposition(Step::is_obligation).map_or(0, |last| last + 1)]
}

/// The formulas that the search may be given, each with its polarity.
pub(crate) fn roots(steps: &[Step]) -> Vec<(Id, bool)> {
    let checks = |step: &Step| matches!(step.role, Role::Obligation { .. } | Role::GuessCheck(_));
    let last = steps.iter().rposition(checks).unwrap_or(0);
    let mut roots = Vec::new();
    for (index, step) in steps.iter().enumerate().take(last + 1) {
        roots.extend([(step.guard, true), (step.guard, false)]);
        roots.extend(checks(step).then_some((step.condition, false)));
        roots.extend((index < last).then_some((step.condition, true)));
    }
    roots
}
