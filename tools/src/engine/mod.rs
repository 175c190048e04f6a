//! Verifies the implementations of a program: makes each query here, and has the cache or a worker answer it.

mod order;
mod outcome;
mod pool;
mod process;
mod wire;
pub mod worker;

use std::time::{Duration, Instant};

use pavane_frontend::ir::{ImplementationId, Program};
use pavane_solver_bridge::{Answer, Event, Fragment, Options};
use pavane_vcgen::{Conditions, Generator, Obligation, ObligationKind};
use serde::{Deserialize, Serialize};

pub use self::outcome::{Failure, Outcome, Verdict};
use self::pool::Pool;
use self::process::{Fault, Limits};
use crate::cache::{Cache, Key};
use crate::threads;

/// How long after its time limit a worker is killed. It uses this time to report what it has.
const GRACE: Duration = Duration::from_millis(250);

/// What a time limit of 0 stands for, and the most that one can be.
const UNLIMITED: Duration = Duration::from_secs(1_000_000);

/// The memory limit of a worker in MiB, unless one is given.
pub const DEFAULT_MEMORY: u64 = 2048;

/// How to verify.
#[derive(Clone)]
pub struct Settings {
    /// How many queries are solved at once.
    pub jobs: usize,
    /// The time limit that overrides `{:timeLimit}`.
    pub timeout: Option<Duration>,
    /// The memory limit of each worker, in MiB.
    pub memory: u64,
    /// The bridge's options. Their time limit applies where there is no other.
    pub solver: Options,
}

impl Settings {
    /// The time that an implementation gets.
    pub fn time_limit(&self, program: &Program, id: ImplementationId) -> Duration {
        let declared = program.implementations[id.index()].time_limit;
        let limit = self.timeout.or(declared.map(|seconds| Duration::from_secs(seconds.into())));
        Some(limit.unwrap_or(self.solver.time_limit).min(UNLIMITED))
            .filter(|limit| !limit.is_zero())
            .unwrap_or(UNLIMITED)
    }
}

/// Why nothing can be solved on this machine.
pub struct Unusable(pub String);

/// The workers and the cache of one run.
pub struct Engine<'a> {
    settings: &'a Settings,
    cache: Option<&'a Cache>,
    pool: Pool,
}

/// A finished search, as the cache holds it.
#[derive(Serialize, Deserialize)]
struct Entry {
    events: Vec<Event>,
    /// Set if the search gave up on something, which it might not with more time.
    gave_up_under: Option<Duration>,
}

/// The implementations that a program asks to have verified.
pub fn targets(program: &Program) -> impl Iterator<Item = ImplementationId> {
    (0..).zip(&program.implementations).filter(|(_, body)| body.verify).map(|(index, _)| ImplementationId(index))
}

/// An implementation's name.
pub fn name(program: &Program, id: ImplementationId) -> &str {
    &program.procedures[program.implementations[id.index()].procedure.index()].name
}

impl<'a> Engine<'a> {
    /// Starts workers.
    pub fn new(settings: &'a Settings, cache: Option<&'a Cache>) -> Self {
        Self { settings, cache, pool: Pool::new(settings.jobs) }
    }

    /// Verifies implementations in parallel, and returns what `digest` makes of each outcome, in source order.
    pub fn verify<T: Send>(
        &self,
        program: &Program,
        mut implementations: Vec<ImplementationId>,
        options: &pavane_vcgen::Options,
        digest: impl Fn(Outcome) -> T + Sync,
    ) -> Result<Vec<T>, Unusable> {
        order::largest_first(program, &mut implementations);
        let generator = Generator::new(program);
        // With one lane more than there are workers, the next query is ready when a worker is.
        let results = threads::map(&implementations, self.settings.jobs + 1, |_, &id| {
            let started = Instant::now();
            let conditions = generator.generate(id, options);
            let generating = started.elapsed();
            let outcome = match conditions {
                Ok(conditions) => self.decide(id, &conditions, self.settings.time_limit(program, id))?,
                Err(limit) => too_large(program, id, limit.to_string()),
            };
            Ok((id, digest(Outcome { generating, ..outcome })))
        });
        let mut results = results.into_iter().collect::<Result<Vec<_>, _>>()?;
        results.sort_by_key(|(id, _)| *id);
        Ok(results.into_iter().map(|(_, result)| result).collect())
    }

    fn decide(&self, id: ImplementationId, conditions: &Conditions, time_limit: Duration) -> Result<Outcome, Unusable> {
        if conditions.obligations.is_empty() {
            return Ok(Outcome { fragment: Some(Fragment::Ground), ..Outcome::new(id) });
        }
        let query = wire::encode(&conditions.query);
        let options = |time_limit| wire::encode(&Options { time_limit, ..self.settings.solver.clone() });
        let cache = self.cache.map(|cache| (cache, Key::of(&[b"proof", &options(Duration::ZERO), &query])));
        if let Some(entry) = cache.and_then(|(cache, key)| cache.get::<Entry>(key))
            && entry.gave_up_under.is_none_or(|limit| limit == time_limit)
        {
            let outcome = Outcome::from_events(id, conditions, &entry.events, "the cache holds no answer");
            return Ok(Outcome { cached: true, ..outcome });
        }

        let limits = Limits { time: time_limit + GRACE, memory: self.settings.memory.saturating_mul(1 << 20) };
        let mut attempt = self.pool.solve(&[&options(time_limit), &query], limits);
        let answers = outcome::answers(conditions, &attempt.events);
        let all = |test: fn(&Answer) -> bool| {
            answers.as_ref().is_some_and(|answers| answers.iter().all(|answer| answer.is_some_and(test)))
        };
        let finished = attempt.fault.is_none() && all(|answer| !matches!(answer, Answer::Exhausted(_)));
        let decided = all(|answer| matches!(answer, Answer::Proved | Answer::Refuted(_)));
        let proved = all(|answer| matches!(answer, Answer::Proved));

        let (reason, trusted) = match attempt.fault.or(answers.is_none().then_some(Fault::Nonsense)) {
            None | Some(Fault::Time) => (format!("stopped by the time limit of {} s", time_limit.as_secs_f64()), true),
            // A procedure whose worker failed is never proved, even if every answer had arrived.
            Some(Fault::Memory) => (format!("stopped by the memory limit of {} MiB", self.settings.memory), !proved),
            Some(Fault::Died(status)) => (format!("the worker died ({status})"), !proved),
            Some(Fault::Nonsense) => ("the worker's answer made no sense".to_owned(), false),
            Some(Fault::Unusable(reason)) => return Err(Unusable(reason)),
        };
        if !trusted {
            attempt.events.clear();
        }
        let outcome = Outcome::from_events(id, conditions, &attempt.events, &reason);
        if let Some((cache, key)) = cache.filter(|_| finished) {
            cache.put(key, &Entry { events: attempt.events, gave_up_under: (!decided).then_some(time_limit) });
        }
        Ok(Outcome { solving: attempt.elapsed, ..outcome })
    }
}

/// An implementation whose obligations could not even be listed fails as a whole, at its name.
fn too_large(program: &Program, id: ImplementationId, reason: String) -> Outcome {
    let span = program.implementations[id.index()].span;
    let obligation = Obligation { kind: ObligationKind::Assertion, span, related: None, message: None };
    let failure = Failure { obligation, verdict: Verdict::Timeout, reason: Some(reason), origin: None, trace: vec![] };
    Outcome { failures: vec![failure], ..Outcome::new(id) }
}
