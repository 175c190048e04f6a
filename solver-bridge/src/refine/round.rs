//! One round of the search: finds lemmas that a model breaks, or finds none.
//!
//! Cheap sources of lemmas come first: facts, matches, the meaning of abstracted operators, likely test points.
//! If the model survives those, all that it relies on is tested in earnest.

use pavane_kernel::Lemma;

use super::doubts::Doubts;
use super::instances::{self, Policy};
use super::relevancy::{Candidate, Relevancy};
use super::{arithmetic, handles, recursion};
use crate::nonlinear::Arithmetic;
use crate::reduce::Id;

/// How many times the terms of instances that hold are matched in turn.
const PASSES: usize = 3;
/// How many times the thorough test goes on with the terms that it raised itself.
const THOROUGH_PASSES: usize = 64;
/// Matching goes this deep before test points are tried.
pub(super) const MATCHED_GENERATIONS: u16 = 5;

pub(super) enum Finding {
    /// The selection has lemmas to send.
    Broken,
    /// Applications of abstracted operators that have the wrong value.
    Inexact(Vec<Id>),
    /// The lemmas of a proof that took arithmetic long, or of a guess that it has made.
    Arithmetic(Vec<Candidate>),
    /// Matching should go on for another generation.
    Deeper,
    /// Nothing that was tried is broken.
    Survived(Doubts),
}

/// The `watched` terms get their real values too, whatever those are.
pub(super) fn run(
    relevancy: &mut Relevancy<'_, '_>,
    arithmetic: &mut Arithmetic,
    mut policy: Policy<'_, '_>,
    goal: Id,
    facts: &[Lemma],
    watched: &[Id],
) -> Finding {
    let mut doubts = Doubts::default();
    for &term in [goal].iter().chain(watched) {
        relevancy.model.value(term);
        relevancy.rely_on(term);
    }
    facts.iter().rev().for_each(|&fact| _ = relevancy.consider(Candidate::fact(fact), policy.sending(0)));
    for _ in 0..PASSES {
        let before = relevancy.size();
        instances::match_all(relevancy, &mut doubts, policy);
        recursion::unfold(relevancy, &mut doubts, policy.generations, false);
        handles::relate(relevancy, &mut doubts, policy.generations, false);
        if relevancy.size() == before {
            break;
        }
    }
    if let Some(finding) = fault(relevancy, arithmetic, false) {
        return finding;
    }
    if doubts.truncated && policy.generations < MATCHED_GENERATIONS {
        return Finding::Deeper;
    }
    instances::test_all(relevancy, &mut doubts, policy);
    policy.eager = false;
    // A handle hides a cycle through a map, and comparing such maps would not end.
    let is_cyclic = relevancy.model.dag.sorts.recurse_through_maps;
    for _ in 0..THOROUGH_PASSES {
        if let Some(finding) = fault(relevancy, arithmetic, true) {
            return finding;
        }
        let before = relevancy.size();
        handles::relate(relevancy, &mut doubts, policy.generations, !is_cyclic);
        recursion::unfold(relevancy, &mut doubts, policy.generations, true);
        instances::check_all(relevancy, &mut doubts, policy);
        if !relevancy.is_broken() {
            recursion::descend(relevancy, &mut doubts, policy.extensions, policy.generations);
        }
        if relevancy.size() == before {
            relevancy.model.tabulate_all();
            return fault(relevancy, arithmetic, true).unwrap_or(Finding::Survived(doubts));
        }
    }
    doubts.raise("checking a model keeps raising new terms".to_owned(), None);
    fault(relevancy, arithmetic, true).unwrap_or(Finding::Survived(doubts))
}

/// Wrong arithmetic without a lemma against it counts only once the likely test points have been tried.
fn fault(relevancy: &mut Relevancy<'_, '_>, arithmetic: &mut Arithmetic, is_tested: bool) -> Option<Finding> {
    let mut wrong = arithmetic::inexact(relevancy, arithmetic);
    if relevancy.is_broken() {
        return Some(Finding::Broken);
    }
    if !wrong.is_empty() && !is_tested {
        return None;
    }
    if let Some(lemmas) = arithmetic::last_resort(relevancy, arithmetic, &wrong) {
        // A guess would give a recursion any value within its range.
        if arithmetic.is_guessing() && recursion::complete_tables(relevancy) {
            arithmetic.retract();
            return Some(Finding::Broken);
        }
        return Some(Finding::Arithmetic(lemmas));
    }
    wrong.extend(&relevancy.model.stray);
    (!wrong.is_empty()).then_some(Finding::Inexact(wrong))
}
