//! The work on one implementation: any number of queries, within one time limit.

use std::cell::{Cell, OnceCell};
use std::time::{Duration, Instant};

use pavane_frontend::ir::ImplementationId;
use pavane_move::Bodies;
use pavane_solver_bridge::Answer;
use pavane_vcgen::query::Query;
use pavane_vcgen::{Conditions, Generated, Generator, LimitExceeded, Purpose, Request};

use crate::describe::Describer;
use crate::limits::{BEFORE_INFERENCE, Effort};
use crate::outcome::{Outcome, answers};
use crate::queries::is_obligation;
use crate::solving::{Reply, Solver, Unusable};

/// Makes and solves the queries about one implementation.
pub struct Job<'a> {
    pub solver: &'a Solver<'a>,
    pub describer: &'a Describer<'a>,
    pub id: ImplementationId,
    /// The request that gives the verdicts.
    pub request: Request<'a>,
    pub time_limit: Duration,
    generator: &'a Generator<'a>,
    /// It moves on by the time spent waiting for a worker.
    deadline: Cell<Instant>,
    busy: Cell<Duration>,
    is_cut_short: Cell<bool>,
    fatal: OnceCell<Unusable>,
}

impl<'a> Job<'a> {
    /// Starts the clock.
    pub fn new(solver: &'a Solver, generator: &'a Generator, describer: &'a Describer, id: ImplementationId) -> Self {
        let time_limit = solver.settings.time_limit(describer.program, id);
        let (mut request, deadline) = (describer.unit.request(), Cell::new(Instant::now() + time_limit));
        request.memory = usize::try_from(solver.settings.memory).ok();
        let (busy, is_cut_short, fatal) = Default::default();
        Self { solver, describer, id, request, time_limit, generator, deadline, busy, is_cut_short, fatal }
    }

    /// Works on another implementation, perhaps of another program, in this job's time.
    pub fn about<T>(&self, other: Option<&Describer>, id: ImplementationId, work: impl FnOnce(&Job) -> T) -> T {
        let generator = other.map(|describer| Generator::new(describer.program));
        let (generator, describer) = (generator.as_ref().unwrap_or(self.generator), other.unwrap_or(self.describer));
        let job = Job { deadline: self.deadline.clone(), ..Job::new(self.solver, generator, describer, id) };
        let result = work(&job);
        self.deadline.set(job.deadline.get());
        self.busy.set(self.busy() + job.busy());
        self.is_cut_short.update(|earlier| earlier || job.is_cut_short());
        job.fatal.into_inner().into_iter().for_each(|reason| _ = self.fatal.set(reason));
        result
    }

    /// Fails if a query has shown that no answer of this run can be trusted.
    pub fn finish(self) -> Result<(), Unusable> {
        self.fatal.into_inner().map_or(Ok(()), Err)
    }

    /// How long workers have spent on it.
    pub fn busy(&self) -> Duration {
        self.busy.get()
    }

    /// Whether some question has gone without the answer that it would have had with more time or memory.
    pub fn is_cut_short(&self) -> bool {
        self.is_cut_short.get() || self.left().is_zero()
    }

    /// What is left of the time limit.
    pub fn left(&self) -> Duration {
        self.deadline.get().saturating_duration_since(Instant::now())
    }

    /// The query that gives the verdicts.
    pub fn generate_plain(&self) -> Result<Generated, LimitExceeded> {
        let mut request = self.request;
        request.deadline = Some(self.deadline.get());
        self.generator.generate_for(self.id, &request)
    }

    /// A query for some purpose, with these bodies in place of the program's, unless it is too large.
    pub fn generate(&self, purpose: Purpose, bodies: &Bodies) -> Option<Generated> {
        let mut request = self.request;
        (request.purpose, request.bodies) = (purpose, Some(bodies));
        self.generate_for(request)
    }

    /// The query that a request asks for, unless it is too large.
    pub fn generate_for(&self, mut request: Request) -> Option<Generated> {
        request.deadline = Some(self.deadline.get());
        self.generator.generate_for(self.id, &request).ok()
    }

    /// The verdicts on some conditions, with all the time that is left.
    pub fn decide(&self, conditions: &Conditions) -> Result<Outcome, Unusable> {
        let started = Instant::now();
        let outcome = self.solver.decide(self.id, conditions, self.time_limit, self.time_limit - self.left())?;
        self.account(started, outcome.solving);
        Ok(outcome)
    }

    /// The same with a part of the time. What that leaves open is to be asked again.
    pub fn decide_briefly(&self, conditions: &Conditions) -> Result<Outcome, Unusable> {
        let (started, time) = (Instant::now(), (self.time_limit / 4).min(BEFORE_INFERENCE));
        let outcome = self.solver.decide(self.id, conditions, time, time.saturating_sub(self.left()))?;
        self.account(started, outcome.solving);
        Ok(outcome)
    }

    /// One answer for each of a query's obligations. One that the effort does not suffice for is unproved.
    pub fn solve(&self, query: &Query, effort: Effort) -> Vec<Option<Answer>> {
        self.solve_groups(query, &[], effort)
    }

    /// The same, but of the obligations that have the same number, only the first that fails is refuted.
    pub fn solve_groups(&self, query: &Query, groups: &[usize], effort: Effort) -> Vec<Option<Answer>> {
        let count = query.steps.iter().filter(|step| is_obligation(step)).count();
        let (started, time) = (Instant::now(), self.left());
        if count == 0 || time.is_zero() {
            return vec![None; count];
        }
        let Reply { events, busy, is_cut_short } =
            self.solver.ask(query, groups, effort, time).unwrap_or_else(|reason| {
                self.fatal.get_or_init(|| reason);
                Reply::default()
            });
        self.account(started, busy);
        self.is_cut_short.update(|earlier| earlier || is_cut_short);
        answers(count, &events).map_or(vec![None; count], |all| all.into_iter().map(|answer| answer.cloned()).collect())
    }

    fn account(&self, started: Instant, busy: Duration) {
        self.busy.set(self.busy.get() + busy);
        self.deadline.set(self.deadline.get() + started.elapsed().saturating_sub(busy));
    }
}
