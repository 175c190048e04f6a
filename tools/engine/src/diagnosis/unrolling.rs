//! Finds how often loops must be unrolled for no run to go further.
//!
//! That is an obligation like any other: the unwinding assertion of bounded model checking. Once it is proved, the
//! unrolled body has all the runs of the loop, and needs no invariant.

use std::collections::BTreeSet;

use pavane_frontend::ir::ImplementationId;
use pavane_move::Bodies;
use pavane_solver_bridge::Answer;
use pavane_vcgen::ObligationKind::UnrollingDepth;
use pavane_vcgen::{Generated, LoopHead, Purpose};

use crate::job::Job;
use crate::limits::{Effort, SHALLOW_UNROLLING, UNROLLINGS};
use crate::queries::is_obligation;

/// Bodies whose loops are unrolled together, and the most rounds that are worth a try.
pub(super) struct Attempt {
    bodies: BTreeSet<ImplementationId>,
    most: u32,
}

/// First the bodies whose loops all look short, which leaves the others their invariants. Then every body, a few
/// times, since a precondition can make any loop short.
pub(super) fn attempts(loops: &[LoopHead]) -> Vec<Attempt> {
    let all: BTreeSet<ImplementationId> = loops.iter().map(|it| it.implementation).collect();
    let long = loops.iter().filter(|it| !it.is_short).map(|it| it.implementation).collect();
    let short = &all - &long;
    let rest = (!long.is_empty()).then_some(Attempt { bodies: all, most: SHALLOW_UNROLLING });
    (!short.is_empty()).then_some(Attempt { bodies: short, most: u32::MAX }).into_iter().chain(rest).collect()
}

/// The query with guesses in which an attempt's loops are unrolled in full, if there is one.
pub(super) fn in_full(job: &Job, bodies: &Bodies, attempt: &Attempt) -> Option<Generated> {
    for times in UNROLLINGS.into_iter().take_while(|&times| times <= attempt.most) {
        let mut request = job.request;
        (request.purpose, request.bodies, request.unrolled) =
            (Purpose::Guesses, Some(bodies), Some((&attempt.bodies, times)));
        let generated = job.generate_for(request)?;
        let obligations = &generated.conditions.obligations;
        let ends = obligations.iter().filter(|it| it.kind == UnrollingDepth).count();
        // The other obligations are not assumed: that no product overflows would make a path that goes on hard to find.
        let (mut query, mut kinds) = (generated.conditions.query.clone(), obligations.iter().map(|it| it.kind));
        query.observations.clear();
        query.steps.retain(|step| {
            if is_obligation(step) { kinds.next() == Some(UnrollingDepth) } else { !step.role.is_guess() }
        });
        let answers = job.solve_groups(&query, &vec![0; ends], Effort::UNWINDING);
        if answers.iter().all(|answer| matches!(answer, Some(Answer::Proved))) {
            return Some(generated);
        }
        // A deeper query is harder, so it is asked only if this one has a path that goes on.
        answers
            .iter()
            .any(|answer| matches!(answer, Some(Answer::Unproved { candidate: Some(_), .. } | Answer::Refuted(_))))
            .then_some(())?;
    }
    None
}
