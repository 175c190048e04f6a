//! Looks into a procedure's failures with further queries: is there a run that fails, or an invariant that mends it?
//!
//! Nothing here runs for a procedure that is proved, and all of it fits in what is left of the time limit.

mod dependence;
mod invariants;
mod offers;
mod unrolling;
mod witness;

use std::ops::RangeInclusive;

use pavane_frontend::ir::Span;
use pavane_move::Bodies;
use pavane_report::Verdict;
use pavane_vcgen::{Conditions, Purpose};

use crate::job::Job;
use crate::outcome::{Cleared, Failure, Identity, Witness, identity};

/// How often loops are unrolled, before invariants are tried and after.
const SHALLOW: [RangeInclusive<u32>; 2] = [0..=2, 3..=6];
const DEEP: [RangeInclusive<u32>; 2] = [7..=14, 15..=40];

/// What came of inferring invariants.
#[derive(Default)]
pub struct Inference {
    /// The whole conditions with the invariants in them, if those mend something.
    pub proof: Option<Conditions>,
    /// Whether more time or memory might have mended more.
    pub is_cut_short: bool,
}

/// Removes the failures that inferred invariants mend. One that a short run breaks is refuted, and not worked on.
pub fn mend(job: &Job, failures: &mut Vec<Failure>) -> Inference {
    let bodies = job.describer.bodies(job.id, &[], false);
    if job.generate(Purpose::Guesses, &bodies).is_some_and(|generated| generated.loops.is_empty()) {
        return Inference::default();
    }
    if job.solver.settings.diagnose {
        refute_by_short_runs(job, failures);
    }
    let open = Vec::from_iter(failures.iter().filter(|failure| failure.witness.is_none()));
    let (mended, proof) = invariants::prove(job, &bodies, &open).unzip();
    failures.retain(|failure| !mended.iter().flatten().any(|it| *it == identity(&failure.obligation)));
    Inference { proof, is_cut_short: job.is_cut_short() }
}

/// Leaves a witness on just those failures that it finds a real run for.
fn refute_by_short_runs(job: &Job, failures: &mut [Failure]) {
    let clauses: Vec<Span> = failures.iter().map(|failure| failure.obligation.span).collect();
    let bodies = job.describer.bodies(job.id, &clauses, true);
    failures
        .iter_mut()
        .for_each(|it| it.witness = Some(Witness::Abstract { causes: Vec::new(), cleared: Cleared::No }));
    witness::Search::new(job, &bodies, failures).deepen(SHALLOW[0].clone(), failures);
    for failure in failures {
        match failure.witness {
            Some(Witness::Concrete) => {
                (failure.verdict, failure.reason, failure.origin) = (Verdict::Refuted, None, None)
            }
            _ => failure.witness = None,
        }
    }
}

/// Gives each refuted failure its witness, and each failure the invariants that would mend it.
pub fn explain(job: &Job, failures: &mut [Failure]) {
    let refuted = failures.iter().filter(|failure| failure.verdict == Verdict::Refuted);
    let clauses: Vec<Span> = refuted.map(|failure| failure.obligation.span).collect();
    let bodies = job.describer.bodies(job.id, &clauses, false);
    witness::classify(job, &bodies, failures);
    let has_doubt = failures.iter().any(|it| witness::is_in_doubt(it) || witness::is_unwieldy(it));
    let with_callees = if has_doubt { job.describer.bodies(job.id, &clauses, true) } else { Bodies::new() };
    let mut search = witness::Search::new(job, &with_callees, failures);
    SHALLOW.into_iter().for_each(|depths| search.deepen(depths, failures));
    if !job.request.options.infer {
        offer(job, &bodies, failures);
    }
    DEEP.into_iter().for_each(|depths| search.deepen(depths, failures));
    failures.iter_mut().for_each(|failure| search.shrink(failure));
}

/// The failures that inferred invariants mend in these bodies.
pub fn prove_with_invariants(job: &Job, bodies: &Bodies, failures: &[Failure]) -> Vec<Identity> {
    invariants::prove(job, bodies, &failures.iter().collect::<Vec<_>>()).map_or_else(Vec::new, |(mended, _)| mended)
}

/// Looks in these bodies for a run that breaks each failure that is in doubt. Before it unrolls loops far, it asks
/// `hold` which of those that are left hold always.
pub fn find_runs(job: &Job, bodies: &Bodies, failures: &mut [Failure], hold: impl Fn(&[&mut Failure]) -> Vec<bool>) {
    let mut search = witness::Search::new(job, bodies, failures);
    SHALLOW.into_iter().for_each(|depths| search.deepen(depths, failures));
    let is_bounded =
        |it: &&mut Failure| matches!(it.witness, Some(Witness::Abstract { cleared: Cleared::UpTo(_), .. }));
    let left: Vec<&mut Failure> = failures.iter_mut().filter(is_bounded).collect();
    let held = if left.is_empty() { Vec::new() } else { hold(&left) };
    for (failure, _) in left.into_iter().zip(held).filter(|(_, holds)| *holds) {
        failure.witness = Some(Witness::Abstract { causes: Vec::new(), cleared: Cleared::Always });
    }
    DEEP.into_iter().for_each(|depths| search.deepen(depths, failures));
    failures.iter_mut().for_each(|failure| search.shrink(failure));
}

fn offer(job: &Job, bodies: &Bodies, failures: &mut [Failure]) {
    let may_hold = |it: &&Failure| it.verdict != Verdict::Timeout && !matches!(it.witness, Some(Witness::Concrete));
    let open: Vec<&Failure> = failures.iter().filter(may_hold).collect();
    let Some((mended, mut remedy)) = invariants::offer(job, bodies, &open) else { return };
    if !offers::holds(job, bodies, &remedy.invariants, &mended) {
        remedy.invariants.clear();
    }
    for failure in failures.iter_mut().filter(|failure| mended.contains(&identity(&failure.obligation))) {
        failure.remedy = Some(remedy.clone());
    }
}
