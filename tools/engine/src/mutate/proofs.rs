//! Proves again, with changed bodies, what held of the program as it is.

use std::collections::BTreeMap;
use std::sync::{Mutex, OnceLock, PoisonError};

use pavane_frontend::ir::ImplementationId;
use pavane_move::Bodies;
use pavane_solver_bridge::Answer;
use pavane_vcgen::query::Query;
use pavane_vcgen::{Generator, Purpose};

use super::samples::Samples;
use crate::describe::Describer;
use crate::job::Job;
use crate::limits::{Effort, FIRST_TRY};
use crate::queries::is_obligation;
use crate::solving::{Solver, Unusable};

/// What becomes of some proofs.
pub(super) enum Fate {
    Proved,
    /// This one has a counterexample.
    Refuted(ImplementationId),
    /// This one has neither that nor a proof.
    Open(ImplementationId),
}

/// The proofs of one program.
pub(super) struct Proofs<'a> {
    solver: &'a Solver<'a>,
    pub describer: &'a Describer<'a>,
    /// What one question may take.
    pub effort: Effort,
    /// What it may take before samples are tried.
    pub brief: Effort,
    generator: Generator<'a>,
    holds: BTreeMap<ImplementationId, OnceLock<bool>>,
    fatal: Mutex<Option<Unusable>>,
}

impl<'a> Proofs<'a> {
    pub fn new(solver: &'a Solver, describer: &'a Describer) -> Self {
        let given = solver.settings.timeout.map(|limit| u32::try_from(limit.as_millis()).ok().filter(|&it| it > 0));
        let effort = given.map_or(Effort::MUTANT, |given| Effort(given.unwrap_or(u32::MAX)));
        let holds = crate::targets(describer.program).map(|id| (id, OnceLock::new())).collect();
        Self {
            solver,
            describer,
            effort,
            brief: Effort(effort.0.div_ceil(FIRST_TRY)),
            generator: Generator::new(describer.program),
            holds,
            fatal: Mutex::default(),
        }
    }

    /// Fails if a query has shown that no answer of this run can be trusted.
    pub fn finish(self) -> Result<(), Unusable> {
        self.fatal.into_inner().unwrap_or_else(PoisonError::into_inner).map_or(Ok(()), Err)
    }

    /// Does some work on an implementation, which gets its time limit afresh.
    pub fn with_job<T>(&self, id: ImplementationId, work: impl FnOnce(&Job) -> T) -> T {
        let job = Job::new(self.solver, &self.generator, self.describer, id);
        let result = work(&job);
        job.finish().unwrap_or_else(|reason| self.fail(reason));
        result
    }

    fn fail(&self, reason: Unusable) {
        self.fatal.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(reason);
    }

    /// Whether an implementation is proved as it is, and not vacuously.
    pub fn holds(&self, id: ImplementationId) -> bool {
        let decide = |job: &Job| {
            let outcome =
                job.decide(&job.generate_plain().ok()?.conditions).map_err(|reason| self.fail(reason)).ok()?;
            Some(outcome.failures.is_empty() && outcome.vacuous.is_none())
        };
        self.holds.get(&id).is_some_and(|holds| *holds.get_or_init(|| self.with_job(id, decide) == Some(true)))
    }

    /// Proves with other bodies. A proof that fails anyway says nothing about them.
    pub fn again(&self, proofs: impl IntoIterator<Item = ImplementationId>, bodies: &Bodies) -> Fate {
        let mut fate = Fate::Proved;
        for id in proofs {
            match self.with_job(id, |job| self.prove(job, bodies)) {
                Some(true) => {}
                _ if !self.holds(id) => {}
                Some(false) => return Fate::Refuted(id),
                None => fate = Fate::Open(id),
            }
        }
        fate
    }

    /// Whether a job's implementation is proved with other bodies. A sample may refute what a search cannot.
    fn prove(&self, job: &Job, bodies: &Bodies) -> Option<bool> {
        let query = job.generate(Purpose::Proof, bodies)?.conditions.query;
        let ask = |query: &Query, effort| self.with_job(job.id, |job| Self::decide(job, query, effort));
        let refuted = || {
            let mut samples = Samples::new(job, &query).all.into_iter();
            samples.any(|sample| ask(&sample.restrict(job, &query), self.brief) == Some(false)).then_some(false)
        };
        ask(&query, self.brief).or_else(refuted).or_else(|| ask(&query, self.effort))
    }

    /// Whether all of a query's obligations hold, if that is found out. One counterexample ends the search.
    pub fn decide(job: &Job, query: &Query, effort: Effort) -> Option<bool> {
        let group = vec![0; query.steps.iter().filter(|step| is_obligation(step)).count()];
        let answers = job.solve_groups(query, &group, effort);
        if answers.iter().any(|answer| matches!(answer, Some(Answer::Refuted(_)))) {
            return Some(false);
        }
        answers.iter().all(|answer| matches!(answer, Some(Answer::Proved))).then_some(true)
    }
}
