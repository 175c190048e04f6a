//! One round of the search: finds lemmas that a model breaks, or finds none.
//!
//! Cheap sources of lemmas come first: facts, what written triggers match, other matches, the meaning of abstracted
//! operators, likely test points. If the model survives those, all that it relies on is tested in earnest.

use pavane_kernel::Lemma;

use super::doubts::Doubts;
use super::policy::Policy;
use super::relevancy::{Candidate, Relevancy};
use super::triggers::Triggering;
use super::{arithmetic, handles, instances, recursion};
use crate::limits;
use crate::nonlinear::Arithmetic;
use crate::reduce::Id;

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
    triggering: &mut Triggering<'_>,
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
    match_in_passes(relevancy, triggering, &mut doubts, policy);
    let is_shallow = policy.generations < limits::MATCHED_GENERATIONS;
    let may_deepen = |doubts: &Doubts| doubts.truncated && is_shallow;
    policy.is_widened = true;
    if triggering.has_held_back && !relevancy.is_broken() && !may_deepen(&doubts) {
        match_in_passes(relevancy, triggering, &mut doubts, policy);
    }
    if let Some(finding) = fault(relevancy, arithmetic, false) {
        return finding;
    }
    if may_deepen(&doubts) {
        return Finding::Deeper;
    }
    instances::test_all(relevancy, &mut doubts, policy);
    policy.eager = false;
    // A handle hides a cycle through a map, and comparing such maps would not end.
    let is_cyclic = relevancy.model.dag.sorts.recurse_through_maps;
    for _ in 0..limits::THOROUGH_PASSES {
        if let Some(finding) = fault(relevancy, arithmetic, true) {
            return finding;
        }
        let before = relevancy.size();
        handles::relate(relevancy, &mut doubts, policy.generations, !is_cyclic);
        recursion::unfold(relevancy, &mut doubts, policy.generations, true);
        instances::check_all(relevancy, triggering, &mut doubts, policy);
        if !relevancy.is_broken() {
            recursion::descend(relevancy, triggering, &mut doubts, policy);
        }
        if relevancy.size() == before {
            relevancy.model.tabulate_all();
            return fault(relevancy, arithmetic, true).unwrap_or(Finding::Survived(doubts));
        }
    }
    doubts.raise("checking a model keeps raising new terms".to_owned(), None);
    fault(relevancy, arithmetic, true).unwrap_or(Finding::Survived(doubts))
}

fn match_in_passes(
    relevancy: &mut Relevancy<'_, '_>,
    triggering: &mut Triggering<'_>,
    doubts: &mut Doubts,
    policy: Policy<'_, '_>,
) {
    for _ in 0..limits::PASSES {
        let before = relevancy.size();
        instances::match_all(relevancy, triggering, doubts, policy);
        recursion::unfold(relevancy, doubts, policy.generations, false);
        handles::relate(relevancy, doubts, policy.generations, false);
        if relevancy.size() == before {
            break;
        }
    }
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
