//! Has the cache or a worker answer a query.

use std::sync::Arc;
use std::time::Duration;

use pavane_frontend::ir::ImplementationId;
use pavane_solver_bridge::{Answer, DecidedBy, Event, Extras, Fragment, Options, Vacuity};
use pavane_vcgen::Conditions;
use pavane_vcgen::query::Query;
use serde::{Deserialize, Serialize};

use crate::cache::{Cache, Key};
use crate::limits::{Effort, GRACE};
use crate::outcome::{self, Outcome};
use crate::settings::Settings;
use crate::workers::{Attempt, Fault, Limits, Pool, wire};

/// Why the run cannot go on: nothing can be solved on this machine, or the solver has contradicted itself.
#[derive(Debug)]
pub struct Unusable(pub String);

/// The workers and the cache of one run.
pub struct Solver<'a> {
    pub settings: &'a Settings,
    pub cache: Option<&'a Cache>,
    pub pool: Arc<Pool>,
}

/// A finished search, as the cache holds it.
#[derive(Serialize, Deserialize)]
struct Entry {
    events: Vec<Event>,
    decided_by: DecidedBy,
}

/// What came of a query beyond the plain one.
#[derive(Default)]
pub struct Reply {
    pub events: Vec<Event>,
    /// How long a worker spent on it.
    pub busy: Duration,
    /// Whether the time, the memory or a worker gave out.
    pub is_cut_short: bool,
}

impl Solver<'_> {
    /// Solves a query beyond the plain one. Its effort bounds it, so only what the clock or a failing worker has cut
    /// short depends on the machine, and that is not stored.
    pub fn ask(&self, query: &Query, groups: &[usize], effort: Effort, time: Duration) -> Result<Reply, Unusable> {
        let (query, options, mut extras) = (wire::encode(query), self.plain_options(), extras(false, groups));
        extras.effort = Some(effort.0);
        let cache = self.cache.map(|cache| (cache, self.key(&wire::encode(&("question", &extras)), &options, &query)));
        if let Some(events) = cache.and_then(|(cache, key)| cache.get(key)) {
            return Ok(Reply { events, ..Reply::default() });
        }
        let attempt = self.attempt(&query, &options, extras, time);
        let events = match attempt.fault {
            None | Some(Fault::Time) => attempt.events,
            Some(Fault::Unusable(reason)) => return Err(Unusable(reason)),
            Some(_) => Vec::new(),
        };
        let is_exhausted = events.iter().any(|event| matches!(event, Event::Decided(_, Answer::Exhausted(_))));
        let is_cut_short = attempt.fault.is_some() || is_exhausted;
        if let Some((cache, key)) = cache.filter(|_| !is_cut_short) {
            cache.put(key, &events);
        }
        Ok(Reply { events, busy: attempt.elapsed, is_cut_short })
    }

    /// The options of a query that is asked for its answers alone.
    fn plain_options(&self) -> Options {
        Options { vacuity: Vacuity::Off, explain: false, ..self.settings.solver.clone() }
    }

    /// The key of a query in the cache. The time limit is no part of it.
    fn key(&self, kind: &[u8], options: &Options, query: &[u8]) -> Key {
        let options = Options { time_limit: Duration::ZERO, ..options.clone() };
        Key::of(&[kind, &wire::encode(&(options, self.settings.mode)), query])
    }

    fn attempt(&self, query: &[u8], options: &Options, mut extras: Extras, time_limit: Duration) -> Attempt {
        extras.solver = self.settings.mode;
        let request = wire::encode(&(Options { time_limit, ..options.clone() }, extras));
        let limits = Limits { time: time_limit + GRACE, memory: self.settings.memory.saturating_mul(1 << 20) };
        self.pool.solve(&[&request, query], limits)
    }

    /// `spent` is the part of the time limit that making the conditions took.
    pub fn decide(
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
        let cache = self.cache.map(|cache| (cache, self.key(b"proof", options, &query)));
        // The cache holds no certificates.
        if let Some(entry) = cache.filter(|_| !certify).and_then(|(cache, key)| cache.get::<Entry>(key)) {
            let outcome =
                Outcome::from_events(id, conditions, &entry.events, &Default::default(), "the cache holds no answer");
            return Ok(Outcome { cached: true, decided_by: entry.decided_by, ..outcome });
        }

        let mut attempt = self.attempt(&query, options, extras(*certify, &[]), time_limit.saturating_sub(spent));
        let answers = outcome::answers(conditions.obligations.len(), &attempt.events);
        let all = |test: fn(&Answer) -> bool| {
            answers.as_ref().is_some_and(|answers| answers.iter().all(|answer| answer.is_some_and(test)))
        };
        let finished = attempt.fault.is_none()
            && !attempt.is_vacuity_unchecked
            && all(|answer| !matches!(answer, Answer::Exhausted(_)));
        // A worker that is stopped after its last answer was looking for contradictory premises.
        let is_cut_short = attempt.is_vacuity_unchecked || attempt.fault.is_some() && options.vacuity != Vacuity::Off;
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
        let decided_by = attempt.decided_by;
        if let Some((cache, key)) = cache.filter(|_| finished) {
            cache.put(key, &Entry { events: attempt.events, decided_by });
        }
        let certificate = attempt.certificate.filter(|_| outcome.failures.is_empty());
        let is_vacuity_unchecked = is_cut_short && outcome.failures.is_empty() && outcome.vacuous.is_none();
        Ok(Outcome { solving: attempt.elapsed, certificate, decided_by, is_vacuity_unchecked, ..outcome })
    }
}

fn extras(certify: bool, groups: &[usize]) -> Extras {
    let mut extras = Extras::default();
    (extras.certify, extras.groups) = (certify, groups.to_vec());
    extras
}

pub fn out_of_time(limit: Duration) -> String {
    format!("stopped by the time limit of {} s", limit.as_secs_f64())
}
