//! Verifies the implementations of a program: makes each query here, and has the cache or a worker answer it.

mod inquiry;
mod order;
mod outcome;
mod pool;
mod process;
mod wire;
pub mod worker;

use std::cell::{Cell, OnceCell};
use std::time::{Duration, Instant};

use pavane_frontend::ir::{ImplementationId, Program};
use pavane_solver_bridge::{Answer, Event, Extras, Fragment, Options, Vacuity};
use pavane_vcgen::query::Query;
use pavane_vcgen::{Conditions, Generator, Obligation, ObligationKind, Request};
use serde::{Deserialize, Serialize};

use self::inquiry::Inquiry;
pub use self::inquiry::{Bodies, Dialect, Spelling};
pub use self::outcome::{Cause, Cleared, Failure, Outcome, Verdict, Witness};
use self::pool::{Attempt, Pool};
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
    /// Whether each proof comes with a certificate.
    pub certify: bool,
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

/// What to do for each implementation of a program.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    /// The query that gives the verdicts.
    pub request: Request<'a>,
    /// The language that the program was written in.
    pub dialect: &'a dyn Dialect,
    /// Whether to find out why each failure fails.
    pub explain: bool,
}

/// Why the run cannot go on: nothing can be solved on this machine, or the solver has contradicted itself.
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
        task: Task,
        digest: impl Fn(Outcome) -> T + Sync,
    ) -> Result<Vec<T>, Unusable> {
        order::largest_first(program, &mut implementations);
        let generator = Generator::new(program);
        // With one lane more than there are workers, the next query is ready when a worker is.
        let results = threads::map(&implementations, self.settings.jobs + 1, |_, &id| {
            let (started, time_limit, mut request) =
                (Instant::now(), self.settings.time_limit(program, id), task.request);
            request.deadline = Some(started + time_limit);
            let generated = generator.generate_for(id, &request);
            let generating = started.elapsed();
            let outcome = match generated {
                Ok(generated) => {
                    let outcome = self.decide(id, &generated.conditions, time_limit, generating)?;
                    self.inquire(&generator, task, time_limit, Outcome { generating, ..outcome })?
                }
                Err(_) if generating >= time_limit => too_large(program, id, out_of_time(time_limit), generating),
                Err(limit) => too_large(program, id, limit.to_string(), generating),
            };
            Ok((id, digest(outcome)))
        });
        let mut results = results.into_iter().collect::<Result<Vec<_>, _>>()?;
        results.sort_by_key(|(id, _)| *id);
        Ok(results.into_iter().map(|(_, result)| result).collect())
    }

    /// Mends and explains an outcome's failures, as far as the task asks and the time allows.
    fn inquire(
        &self,
        generator: &Generator,
        task: Task,
        time_limit: Duration,
        mut outcome: Outcome,
    ) -> Result<Outcome, Unusable> {
        if outcome.failures.is_empty() {
            return Ok(outcome);
        }
        let end = Instant::now() + time_limit.saturating_sub(outcome.generating + outcome.solving);
        let (busy, fatal) = (Cell::new(Duration::ZERO), OnceCell::new());
        let ask = &|query: &Query, groups: &[usize], time| {
            let (events, elapsed) = self.ask(query, groups, time).unwrap_or_else(|reason| {
                fatal.get_or_init(|| reason);
                Default::default()
            });
            busy.set(busy.get() + elapsed);
            (events, elapsed)
        };
        let (id, Task { request, dialect, explain }) = (outcome.implementation, task);
        let inquiry = Inquiry { generator, dialect, ask, id, request, time_limit, deadline: Cell::new(end) };
        let proof = request.options.infer.then(|| inquiry.mend(&mut outcome.failures)).flatten();
        if let Some(proof) = proof.filter(|_| self.settings.certify && outcome.failures.is_empty()) {
            // A certificate covers one query, so every obligation is proved again beside the invariants.
            let attempt = self.attempt(&wire::encode(&proof), &self.plain_options(), extras(true, &[]), time_limit);
            if let Some(Fault::Unusable(reason)) = attempt.fault {
                return Err(Unusable(reason));
            }
            outcome.certificate = attempt.certificate;
        }
        if explain {
            inquiry.explain(&mut outcome.failures);
        }
        fatal.into_inner().map_or(Ok(Outcome { solving: outcome.solving + busy.get(), ..outcome }), Err)
    }

    /// Solves a query of an inquiry. A worker that fails leaves it unanswered.
    fn ask(&self, query: &Query, groups: &[usize], time: Duration) -> Result<(Vec<Event>, Duration), Unusable> {
        let (query, options) = (wire::encode(query), self.plain_options());
        let cache = self.cache.map(|cache| (cache, key(&wire::encode(&("inquiry", groups)), &options, &query)));
        if let Some(entry) = cache.and_then(|(cache, key)| cache.get::<Entry>(key))
            && entry.gave_up_under.is_none_or(|limit| limit >= time)
        {
            return Ok((entry.events, Duration::ZERO));
        }
        let attempt = self.attempt(&query, &options, extras(false, groups), time);
        let events = match attempt.fault {
            None | Some(Fault::Time) => attempt.events,
            Some(Fault::Unusable(reason)) => return Err(Unusable(reason)),
            Some(_) => Vec::new(),
        };
        let is_open = |event: &Event| !matches!(event, Event::Decided(_, Answer::Proved | Answer::Refuted(_)));
        let answers = || events.iter().filter(|event| matches!(event, Event::Decided(..)));
        let is_exhausted = answers().any(|event| matches!(event, Event::Decided(_, Answer::Exhausted(_))));
        if let Some((cache, key)) = cache.filter(|_| attempt.fault.is_none() && !is_exhausted) {
            cache.put(key, &Entry { events: events.clone(), gave_up_under: answers().any(is_open).then_some(time) });
        }
        Ok((events, attempt.elapsed))
    }

    /// The options of a query that is asked for its answers alone.
    fn plain_options(&self) -> Options {
        Options { vacuity: Vacuity::Off, explain: false, ..self.settings.solver.clone() }
    }

    fn attempt(&self, query: &[u8], options: &Options, extras: Extras, time_limit: Duration) -> Attempt {
        let request = wire::encode(&(Options { time_limit, ..options.clone() }, extras));
        let limits = Limits { time: time_limit + GRACE, memory: self.settings.memory.saturating_mul(1 << 20) };
        self.pool.solve(&[&request, query], limits)
    }

    /// `spent` is the part of the time limit that making the conditions took.
    fn decide(
        &self,
        id: ImplementationId,
        conditions: &Conditions,
        time_limit: Duration,
        spent: Duration,
    ) -> Result<Outcome, Unusable> {
        let Settings { solver: options, certify, .. } = self.settings;
        if conditions.obligations.is_empty() && !certify {
            return Ok(Outcome { fragment: Some(Fragment::Ground), ..Outcome::new(id) });
        }
        let query = wire::encode(&conditions.query);
        let cache = self.cache.map(|cache| (cache, key(b"proof", options, &query)));
        // The cache holds no certificates.
        if let Some(entry) = cache.filter(|_| !certify).and_then(|(cache, key)| cache.get::<Entry>(key))
            && entry.gave_up_under.is_none_or(|limit| limit == time_limit)
        {
            let outcome =
                Outcome::from_events(id, conditions, &entry.events, &Default::default(), "the cache holds no answer");
            return Ok(Outcome { cached: true, ..outcome });
        }

        let mut attempt = self.attempt(&query, options, extras(*certify, &[]), time_limit.saturating_sub(spent));
        let answers = outcome::answers(conditions.obligations.len(), &attempt.events);
        let all = |test: fn(&Answer) -> bool| {
            answers.as_ref().is_some_and(|answers| answers.iter().all(|answer| answer.is_some_and(test)))
        };
        let finished = attempt.fault.is_none()
            && !attempt.is_vacuity_unchecked
            && all(|answer| !matches!(answer, Answer::Exhausted(_)));
        let decided = all(|answer| matches!(answer, Answer::Proved | Answer::Refuted(_)));
        let proved = all(|answer| matches!(answer, Answer::Proved));

        let (reason, trusted) = match attempt.fault.or(answers.is_none().then_some(Fault::Nonsense)) {
            None | Some(Fault::Time) => (out_of_time(time_limit), true),
            // A procedure whose worker failed is never proved, even if every answer had arrived.
            Some(Fault::Memory) => (format!("stopped by the memory limit of {} MiB", self.settings.memory), !proved),
            Some(Fault::Died(status)) => (format!("the worker died ({status})"), !proved),
            Some(Fault::Nonsense) => ("the worker's answer made no sense".to_owned(), false),
            Some(Fault::Unusable(reason)) => return Err(Unusable(reason)),
        };
        if !trusted {
            attempt.events.clear();
        }
        let outcome = Outcome::from_events(id, conditions, &attempt.events, &attempt.culprits, &reason);
        if let Some((cache, key)) = cache.filter(|_| finished) {
            cache.put(key, &Entry { events: attempt.events, gave_up_under: (!decided).then_some(time_limit) });
        }
        let certificate = attempt.certificate.filter(|_| outcome.failures.is_empty());
        Ok(Outcome { solving: attempt.elapsed, certificate, ..outcome })
    }
}

fn extras(certify: bool, groups: &[usize]) -> Extras {
    let mut extras = Extras::default();
    (extras.certify, extras.groups) = (certify, groups.to_vec());
    extras
}

/// The key of a query in the cache. The time limit is no part of it.
fn key(kind: &[u8], options: &Options, query: &[u8]) -> Key {
    Key::of(&[kind, &wire::encode(&Options { time_limit: Duration::ZERO, ..options.clone() }), query])
}

fn out_of_time(limit: Duration) -> String {
    format!("stopped by the time limit of {} s", limit.as_secs_f64())
}

/// An implementation whose obligations could not even be listed fails as a whole, at its name.
fn too_large(program: &Program, id: ImplementationId, reason: String, generating: Duration) -> Outcome {
    let span = program.implementations[id.index()].span;
    let obligation = Obligation { kind: ObligationKind::Assertion, span, related: None, message: None };
    Outcome { failures: vec![Failure::new(obligation, Verdict::Timeout, Some(reason))], generating, ..Outcome::new(id) }
}
