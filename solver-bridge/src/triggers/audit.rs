//! Tells whether a core keeps to the triggers.

use std::collections::BTreeSet;

use pavane_kernel::{Given, Lemma, Rule};
use pavane_vcgen::query::TermId;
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

/// The axioms that some lemmas are derived from.
pub(crate) fn axioms_of(dag: &Dag<'_>, core: &[Lemma]) -> BTreeSet<TermId> {
    let axiom = |lemma| match dag.rule(lemma)? {
        Rule::Given(Given::Axiom(index)) => Some(dag.query.axioms[*index].0),
        _ => None,
    };
    dag.closure(core.iter().copied()).into_iter().filter_map(axiom).collect()
}
