//! Tells a run that fails from a counterexample that only the loops' invariants and the callees' contracts allow.
//!
//! A witness is called concrete only when that has been shown. Whatever stays in doubt is abstract.

use pavane_solver_bridge::{Answer, Trace};
use pavane_vcgen::{Conditions, Mark, MarkKind, Obligation, ObligationKind, Purpose};

use super::dependence::Path;
use super::{BRIEF, Bodies, Inquiry, focus};
use crate::engine::outcome::{Cleared, Failure, Verdict, Witness, identity, resolve};

/// Whether a real run may still be found for a failure.
pub(super) fn is_in_doubt(failure: &Failure) -> bool {
    matches!(failure.witness, Some(Witness::Abstract { cleared, .. }) if cleared != Cleared::Always)
        && failure.remedy.is_none()
}

/// Refutes the refuted failures again, this time with marks, and sees what each counterexample rests on.
pub(super) fn classify(inquiry: &Inquiry, bodies: &Bodies, failures: &mut [Failure]) {
    let mut refuted: Vec<&mut Failure> = failures.iter_mut().filter(|it| it.verdict == Verdict::Refuted).collect();
    for failure in &mut refuted {
        failure.witness = Some(Witness::Abstract { causes: Vec::new(), cleared: Cleared::No });
    }
    let generated = (!refuted.is_empty()).then(|| inquiry.generate(Purpose::Explanation, bodies)).flatten();
    let Some(conditions) = generated.as_ref().map(|generated| &generated.conditions) else { return };
    let answers = answer(inquiry, conditions, &refuted);
    for (failure, answers) in refuted.into_iter().zip(answers) {
        let found = counterexample(&answers);
        // Without a counterexample, every path to the obligation is under suspicion.
        let paths: Vec<Path> = match found {
            Some((index, trace)) => vec![Path::new(conditions, index, Some(trace))],
            None => answers.iter().map(|(index, _)| Path::new(conditions, *index, None)).collect(),
        };
        let is_real = |path: &Path| !path.passes_a_loop() && !path.depends_on_open_values(inquiry);
        failure.witness = Some(match paths.iter().find(|path| !is_real(path)) {
            None if !paths.is_empty() => Witness::Concrete,
            path => Witness::Abstract { causes: path.map_or_else(Vec::new, Path::causes), cleared: Cleared::No },
        });
        if let Some((_, trace)) = found {
            failure.trace = resolve(conditions, trace);
        }
    }
}

/// Looks for real runs that fail, with loops unrolled to a depth. Says whether a greater depth is worth trying.
pub(super) fn search(inquiry: &Inquiry, bodies: &Bodies, depth: u32, failures: &mut [Failure]) -> bool {
    let open: Vec<&mut Failure> = failures.iter_mut().filter(|failure| is_in_doubt(failure)).collect();
    let Some(runs) = (!open.is_empty()).then(|| inquiry.generate(Purpose::Runs(depth), bodies)).flatten() else {
        return false;
    };
    let (conditions, mut goes_on) = (&runs.conditions, false);
    let has_loops = conditions.observations.iter().filter_map(Mark::of).any(|mark| mark.kind == MarkKind::Entry);
    let answers = answer(inquiry, conditions, &open);
    for (failure, answers) in open.into_iter().zip(answers) {
        let is_real = |&(index, trace): &(usize, &Trace)| {
            !Path::new(conditions, index, Some(trace)).depends_on_open_values(inquiry)
        };
        if let Some((_, trace)) = counterexample(&answers).filter(is_real) {
            (failure.witness, failure.trace) = (Some(Witness::Concrete), resolve(conditions, trace));
        } else if answers.iter().all(|(_, answer)| matches!(answer, Some(Answer::Proved)))
            && let Some(Witness::Abstract { cleared, .. }) = &mut failure.witness
        {
            *cleared = match (runs.is_partial, has_loops) {
                (false, _) => Cleared::Always,
                (true, true) => Cleared::UpTo(depth),
                (true, false) => Cleared::No,
            };
            goes_on |= runs.is_partial && has_loops;
        }
    }
    goes_on
}

/// For each failure, the indices of its obligations in another query, with their answers.
fn answer(inquiry: &Inquiry, conditions: &Conditions, failures: &[&mut Failure]) -> Vec<Vec<(usize, Option<Answer>)>> {
    let owner = |it: &Obligation| failures.iter().position(|failure| is_same(&failure.obligation, it));
    let owned = conditions.obligations.iter().enumerate().filter_map(|(index, it)| Some((index, owner(it)?)));
    let (chosen, owners): (Vec<usize>, Vec<usize>) = owned.unzip();
    let answers = inquiry.solve(&focus(conditions, &chosen), BRIEF);
    let mut grouped = vec![Vec::new(); failures.len()];
    for ((index, owner), answer) in chosen.into_iter().zip(owners).zip(answers) {
        grouped[owner].push((index, answer));
    }
    grouped
}

/// Where a loop has several entries, cutting and unrolling can choose different heads. An assertion that opens one
/// of those blocks is then an invariant to only one of them.
fn is_same(known: &Obligation, other: &Obligation) -> bool {
    let is_plain = [known, other].iter().any(|it| it.kind == ObligationKind::Assertion);
    identity(known) == identity(other) || (is_plain && known.span == other.span && known.message == other.message)
}

/// The first counterexample, which has the fewest iterations.
fn counterexample(answers: &[(usize, Option<Answer>)]) -> Option<(usize, &Trace)> {
    answers
        .iter()
        .find_map(|(index, it)| if let Some(Answer::Refuted(trace)) = it { Some((*index, trace)) } else { None })
}
