//! Tells whether a core keeps to the triggers.

use std::collections::BTreeSet;

use pavane_kernel::{Given, Lemma, Rule};
use pavane_vcgen::query::{Binder, TermId};
use rustc_hash::FxHashSet;

use super::written::Written;
use crate::reduce::{Dag, Id, Node};

/// A quantifier with triggers that one of these lemmas is derived from without a licence.
pub(crate) fn beyond_triggers(
    dag: &Dag<'_>,
    written: &Written,
    licensed: &FxHashSet<Lemma>,
    core: &[Lemma],
) -> Option<Id> {
    core.iter().find_map(|&lemma| {
        let (mut lemma, mut has_licence) = (lemma, false);
        loop {
            has_licence |= licensed.contains(&lemma);
            lemma = match *dag.rule(lemma)? {
                Rule::Weakening(stronger) => stronger,
                Rule::Instance { quantifier, premise, .. } => {
                    let is_limited = matches!(dag[quantifier], Node::Forall(term, ..) if written.limits(term));
                    // A licence is for one instance, and not for those that its quantifier came from.
                    if !std::mem::take(&mut has_licence) && is_limited {
                        return Some(quantifier);
                    }
                    premise?
                }
                _ => return None,
            };
        }
    })
}

/// What must have a model for these lemmas to count: the axioms that they are derived from. A closed `forall` with
/// triggers counts as an axiom of its own, or a model could evade it by denying a condition that the procedure assumes.
/// cvc5 does not tell which instances it made, so every quantifier that was `handed_over` to it counts too.
pub(crate) fn axioms_of(dag: &Dag<'_>, written: &Written, core: &[Lemma], handed_over: &[Id]) -> BTreeSet<TermId> {
    let is_forall = |term| dag.binding(term).is_some_and(|binding| binding.binder == Binder::Forall);
    let own = |quantifier: Id| {
        let Node::Forall(term, ..) = dag[quantifier] else { return None };
        (written.limits(term) && dag.free_levels(term).is_empty() && is_forall(term)).then_some(term)
    };
    let axiom = |lemma| match *dag.rule(lemma)? {
        Rule::Given(Given::Axiom(index)) => Some(dag.query.axioms[index].0),
        Rule::Instance { quantifier, .. } => own(quantifier),
        _ => None,
    };
    let derived = dag.closure(core.iter().copied()).into_iter().filter_map(axiom);
    derived.chain(handed_over.iter().copied().filter_map(own)).collect()
}
