//! Works on the implementations of a program in parallel: makes each query here, and has the solver answer it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use pavane_frontend::ir::{ImplementationId, Program};
use pavane_report::Verdict;
use pavane_solver_bridge::{DecidedBy, Vacuity};
use pavane_vcgen::{Conditions, Generator, Obligation, ObligationKind};

use crate::cache::Cache;
use crate::describe::Describer;
use crate::diagnosis::Inference;
use crate::job::Job;
use crate::outcome::{Failure, Outcome, identity};
use crate::settings::Settings;
use crate::solving::{Solver, Unusable, out_of_time};
use crate::workers::Pool;
use crate::{diagnosis, order, threads};

/// The pipeline of one run.
pub struct Engine<'a> {
    pub(crate) solver: Solver<'a>,
}

impl<'a> Engine<'a> {
    /// Starts workers.
    pub fn new(settings: &'a Settings, cache: Option<&'a Cache>) -> Self {
        Self::with_pool(settings, cache, Pool::new(settings.jobs, None).into())
    }

    /// Uses workers that other runs may share.
    pub fn with_pool(settings: &'a Settings, cache: Option<&'a Cache>, pool: Arc<Pool>) -> Self {
        Self { solver: Solver { settings, cache, pool } }
    }

    /// Verifies implementations, and returns what `digest` makes of each outcome, in source order.
    pub fn verify<T: Send>(
        &self,
        describer: &Describer,
        implementations: Vec<ImplementationId>,
        digest: impl Fn(Outcome) -> T + Sync,
    ) -> Result<Vec<T>, Unusable> {
        self.each(describer, implementations, |job| verify(job).map(&digest))?.into_iter().collect()
    }

    /// Gives each implementation a job with its own time limit, and returns what `work` makes of it, in source order.
    pub(crate) fn each<T: Send>(
        &self,
        describer: &Describer,
        mut implementations: Vec<ImplementationId>,
        work: impl Fn(&Job) -> T + Sync,
    ) -> Result<Vec<T>, Unusable> {
        order::largest_first(describer.program, &mut implementations);
        let generator = Generator::new(describer.program);
        // With one lane more than there are workers, the next query is ready when a worker is.
        let results = threads::map(&implementations, self.solver.settings.jobs + 1, |_, &id| {
            let job = Job::new(&self.solver, &generator, describer, id);
            let result = work(&job);
            job.finish().map(|()| (id, result))
        });
        let mut results = results.into_iter().collect::<Result<Vec<_>, _>>()?;
        results.sort_by_key(|(id, _)| *id);
        Ok(results.into_iter().map(|(_, result)| result).collect())
    }
}

/// Decides an implementation, then mends and explains its failures as far as the settings ask and the time allows.
fn verify(job: &Job) -> Result<Outcome, Unusable> {
    let (started, program, settings) = (Instant::now(), job.describer.program, job.solver.settings);
    let generated = job.generate_plain();
    let generating = started.elapsed();
    let conditions = match generated {
        Ok(generated) => generated.conditions,
        Err(_) if generating >= job.time_limit => {
            return Ok(too_large(program, job.id, out_of_time(job.time_limit), generating));
        }
        Err(limit) => return Ok(too_large(program, job.id, limit.to_string(), generating)),
    };
    let outcome = if job.request.options.infer { infer(job, &conditions) } else { job.decide(&conditions) };
    let mut outcome = Outcome { generating, ..outcome? };
    if !outcome.failures.is_empty() && settings.diagnose {
        diagnosis::explain(job, &mut outcome.failures);
        outcome.failures.iter_mut().for_each(|failure| failure.is_diagnosis_cut_short = job.is_cut_short());
    }
    let (obligations, premises) = (conditions.obligations, conditions.premises);
    Ok(Outcome { obligations, premises, solving: job.busy(), ..outcome })
}

/// Decides what is easy, infers invariants for the rest, and goes back to what neither has settled.
fn infer(job: &Job, conditions: &Conditions) -> Result<Outcome, Unusable> {
    let (mut outcome, settings) = (job.decide_briefly(conditions)?, job.solver.settings);
    if outcome.failures.is_empty() {
        return if outcome.is_vacuity_unchecked { job.decide(conditions) } else { Ok(outcome) };
    }
    let Inference { proof, is_cut_short } = diagnosis::mend(job, &mut outcome.failures);
    if is_cut_short && !outcome.failures.is_empty() {
        for failure in outcome.failures.iter_mut().filter(|failure| failure.witness.is_none()) {
            let reason = format!("{}, while inferring invariants", out_of_time(job.time_limit));
            *failure = Failure::new(failure.obligation.clone(), Verdict::Timeout, Some(reason));
        }
        return Ok(outcome);
    }
    if outcome.failures.iter().any(|failure| failure.verdict == Verdict::Timeout) {
        let mut again = job.decide(conditions)?;
        if again.failures.is_empty() {
            return Ok(again);
        }
        let later = |failure: Failure| {
            if failure.verdict != Verdict::Timeout {
                return Some(failure);
            }
            let at = again.failures.iter().position(|it| identity(&it.obligation) == identity(&failure.obligation))?;
            Some(again.failures.swap_remove(at))
        };
        outcome.failures = std::mem::take(&mut outcome.failures).into_iter().filter_map(later).collect();
        if outcome.failures.is_empty() && proof.is_none() {
            return Ok(conclude(outcome, again));
        }
    }
    let is_wanted = settings.certify || settings.solver.vacuity != Vacuity::Off;
    match proof.filter(|_| is_wanted && outcome.failures.is_empty()) {
        Some(proof) => Ok(conclude(outcome, job.decide(&proof)?)),
        None => Ok(outcome),
    }
}

/// Vacuity and a certificate are about one query, so a procedure that invariants mend is proved again beside them.
fn conclude(mended: Outcome, whole: Outcome) -> Outcome {
    let Outcome { failures, decided_by, vacuous, is_vacuity_unchecked, certificate, .. } = whole;
    if failures.is_empty() {
        return Outcome { decided_by, vacuous, is_vacuity_unchecked, certificate, ..mended };
    }
    // Each part has its proof, and it is not known what those rest on.
    Outcome { decided_by: DecidedBy::Builtin, is_vacuity_unchecked: true, ..mended }
}

/// An implementation whose obligations could not even be listed fails as a whole, at its name.
fn too_large(program: &Program, id: ImplementationId, reason: String, generating: Duration) -> Outcome {
    let span = program.implementations[id.index()].span;
    let obligation = Obligation { kind: ObligationKind::Assertion, span, related: None, message: None };
    Outcome { failures: vec![Failure::new(obligation, Verdict::Timeout, Some(reason))], generating, ..Outcome::new(id) }
}
