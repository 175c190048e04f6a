//! Tells a run that fails from a counterexample that only the loops' invariants and the callees' contracts allow.
//!
//! A witness is called concrete only when that has been shown. Whatever stays in doubt is abstract.

use std::ops::RangeInclusive;

use pavane_frontend::ir::Span;
use pavane_move::Bodies;
use pavane_report::Verdict;
use pavane_solver_bridge::{Answer, Trace, Value};
use pavane_vcgen::query::{Operator, Query, Role, Sort, SortId, Step, Term, TermId};
use pavane_vcgen::{Conditions, Mark, MarkKind, Obligation, ObligationKind, Observed, Purpose};

use super::dependence::Path;
use crate::job::Job;
use crate::limits::Effort;
use crate::outcome::{Cleared, Failure, Witness, identity, resolve};
use crate::queries::{add, focus, formula};

/// A run on a vector that is longer than the first gives way to one on vectors that are no longer than the second.
const LONG_VECTOR: u32 = 64;
const SHORT_VECTOR: u32 = 4;
/// How many parts of the inputs are searched for vectors.
const MOST_RECORDS: usize = 1024;

/// Whether a real run may still be found for a failure.
pub(super) fn is_in_doubt(failure: &Failure) -> bool {
    matches!(failure.witness, Some(Witness::Abstract { cleared, .. }) if cleared != Cleared::Always)
        && failure.remedy.is_none()
}

fn places(failures: &[Failure]) -> Vec<Span> {
    failures.iter().map(|failure| failure.obligation.span).collect()
}

/// Refutes the refuted failures again, this time with marks, and sees what each counterexample rests on.
pub(super) fn classify(job: &Job, bodies: &Bodies, failures: &mut [Failure]) {
    let failing = &places(failures);
    let mut refuted: Vec<&mut Failure> = failures
        .iter_mut()
        .filter(|it| it.verdict == Verdict::Refuted && !matches!(it.witness, Some(Witness::Concrete)))
        .collect();
    for failure in &mut refuted {
        failure.witness = Some(Witness::Abstract { causes: Vec::new(), cleared: Cleared::No });
    }
    let generated = (!refuted.is_empty()).then(|| job.generate(Purpose::Explanation, bodies)).flatten();
    let Some(conditions) = generated.as_ref().map(|generated| &generated.conditions) else { return };
    let answers = answer(job, conditions, &refuted, None, Effort::BRIEF);
    for (failure, answers) in refuted.into_iter().zip(answers) {
        let found = counterexample(&answers);
        // Without a counterexample, every path to the obligation is under suspicion.
        let paths: Vec<Path> = match found {
            Some((index, trace)) => vec![Path::new(conditions, index, Some(trace), failing)],
            None => answers.iter().map(|(index, _)| Path::new(conditions, *index, None, failing)).collect(),
        };
        let is_real =
            |path: &Path| !path.passes_a_loop() && !path.passes_over_a_body(job) && !path.depends_on_open_values(job);
        failure.witness = Some(match paths.iter().find(|path| !is_real(path)) {
            None if !paths.is_empty() => Witness::Concrete,
            path => Witness::Abstract { causes: path.map_or_else(Vec::new, Path::causes), cleared: Cleared::No },
        });
        if let Some((_, trace)) = found {
            failure.trace = resolve(conditions, trace);
        }
    }
}

/// The search for real runs that fail, with loops unrolled ever further.
pub(super) struct Search<'a> {
    runs: Runs<'a>,
    /// For each failure, whether a greater depth is worth trying. It is not once a depth has been left undecided.
    is_open: Vec<bool>,
}

impl<'a> Search<'a> {
    pub fn new(job: &'a Job<'a>, bodies: &'a Bodies, failures: &[Failure]) -> Self {
        Self { runs: Runs { job, bodies, failing: places(failures) }, is_open: vec![true; failures.len()] }
    }

    /// Unrolls to the end of a range of depths. No run of a depth below the range fails.
    pub fn deepen(&mut self, depths: RangeInclusive<u32>, failures: &mut [Failure]) {
        let (runs @ Runs { job, bodies, .. }, depth) = (&self.runs, *depths.end());
        let open = failures.iter_mut().zip(&mut self.is_open).filter(|(it, is_open)| **is_open && is_in_doubt(it));
        let (open, mut goes_on): (Vec<&mut Failure>, Vec<&mut bool>) = open.unzip();
        goes_on.iter_mut().for_each(|goes_on| **goes_on = false);
        let Some(unrolled) = (!open.is_empty()).then(|| job.generate(Purpose::Runs(depth), bodies)).flatten() else {
            return;
        };
        let conditions = &unrolled.conditions;
        let has_loops = conditions.observations.iter().filter_map(Mark::of).any(|mark| mark.kind == MarkKind::Entry);
        let answers = answer(job, conditions, &open, None, Effort(Effort::BRIEF.0 / 2));
        for ((failure, answers), goes_on) in open.into_iter().zip(answers).zip(goes_on) {
            if runs.adopt(conditions, &answers, failure) {
                runs.shorten(*depths.start(), failure);
            } else if answers.iter().all(|(_, answer)| matches!(answer, Some(Answer::Proved)))
                && let Some(Witness::Abstract { cleared, .. }) = &mut failure.witness
            {
                *cleared = match (unrolled.is_partial, has_loops) {
                    (false, _) => Cleared::Always,
                    (true, true) => Cleared::UpTo(depth),
                    (true, false) => Cleared::No,
                };
                *goes_on = unrolled.is_partial && has_loops;
            }
        }
    }

    /// Replaces a real run whose inputs hold a vector that nobody could write down, if a run with short ones fails too.
    pub fn shrink(&self, failure: &mut Failure) {
        if is_unwieldy(failure) {
            self.runs.rerun(SHORT_VECTOR + 1, Some(SHORT_VECTOR), failure);
        }
    }
}

/// What it takes to ask for a real run.
struct Runs<'a> {
    job: &'a Job<'a>,
    bodies: &'a Bodies,
    /// The places of all the failures.
    failing: Vec<Span>,
}

impl Runs<'_> {
    /// Makes the counterexample among a failure's answers its witness, if it is a real run.
    fn adopt(&self, runs: &Conditions, answers: &[(usize, Option<Answer>)], failure: &mut Failure) -> bool {
        let is_real = |&(index, trace): &(usize, &Trace)| {
            !Path::new(runs, index, Some(trace), &self.failing).depends_on_open_values(self.job)
        };
        let Some((_, trace)) = counterexample(answers).filter(is_real) else { return false };
        (failure.witness, failure.trace) = (Some(Witness::Concrete), resolve(runs, trace));
        true
    }

    /// Replaces a real run by one with as few iterations as possible, down to `least`.
    fn shorten(&self, mut least: u32, failure: &mut Failure) {
        let is_iteration = |mark: &Mark| mark.kind == MarkKind::Iteration;
        let mut most = failure.trace.iter().filter_map(|(it, _)| Mark::of(it)).filter(is_iteration).count() as u32;
        while least < most {
            let depth = least.midpoint(most);
            if self.rerun(depth, None, failure) { most = depth } else { least = depth + 1 }
        }
    }

    fn rerun(&self, depth: u32, longest: Option<u32>, failure: &mut Failure) -> bool {
        let Some(runs) = self.job.generate(Purpose::Runs(depth), self.bodies) else { return false };
        let answers = answer(self.job, &runs.conditions, &[failure], longest, Effort::BRIEF).concat();
        self.adopt(&runs.conditions, &answers, failure)
    }
}

pub(super) fn is_unwieldy(failure: &Failure) -> bool {
    fn is_long(value: &Value) -> bool {
        match value {
            Value::Data { fields, .. } => match &fields[..] {
                [(_, Value::Map(_)), (_, Value::Int(length))] if *length > LONG_VECTOR.into() => true,
                _ => fields.iter().any(|(_, field)| is_long(field)),
            },
            _ => false,
        }
    }
    let inputs = failure.trace.first().filter(|(observed, _)| matches!(observed, Observed::Entry(_)));
    matches!(failure.witness, Some(Witness::Concrete)) && inputs.is_some_and(|(_, values)| values.iter().any(is_long))
}

/// Assumes that no vector in the inputs is longer than this. A vector is a record of a map and an integer.
fn limit_vectors(query: &mut Query, longest: u32) {
    let mut pending = query.observations.first().map_or_else(Vec::new, |inputs| inputs.values.clone());
    let (longest, always) =
        (add(query, Term::Int(longest.into()), SortId::INT), add(query, Term::Bool(true), SortId::BOOL));
    let mut limits = vec![always];
    for _ in 0..MOST_RECORDS {
        let Some(value) = pending.pop() else { break };
        let Sort::Data(_, constructors) = query.sorts[query.sort_of(value).index()].clone() else { continue };
        let [record] = &constructors[..] else { continue };
        let field = |(index, (_, sort)): (u32, &(_, SortId))| {
            add(query, Term::Operate(Operator::Field(0, index), [value][..].into()), *sort)
        };
        let fields: Vec<TermId> = (0..).zip(&record.fields).map(field).collect();
        match fields[..] {
            [map, length]
                if matches!(query.sorts[query.sort_of(map).index()], Sort::Map(..))
                    && query.sort_of(length) == SortId::INT =>
            {
                limits.push(formula(query, Operator::Le, &[length, longest]));
            }
            _ => pending.extend(fields),
        }
    }
    let condition = formula(query, Operator::And, &limits);
    query.steps.insert(0, Step { guard: always, condition, role: Role::Fact });
    query.observations.iter_mut().skip(1).for_each(|observation| observation.step += 1);
}

/// For each failure, the indices of its obligations in another query, with their answers. `longest` limits vectors.
fn answer(
    job: &Job,
    conditions: &Conditions,
    failures: &[&mut Failure],
    longest: Option<u32>,
    effort: Effort,
) -> Vec<Vec<(usize, Option<Answer>)>> {
    let owner = |it: &Obligation| failures.iter().position(|failure| is_same(&failure.obligation, it));
    let owned = conditions.obligations.iter().enumerate().filter_map(|(index, it)| Some((index, owner(it)?)));
    let (chosen, owners): (Vec<usize>, Vec<usize>) = owned.unzip();
    let mut query = focus(conditions, &chosen);
    longest.into_iter().for_each(|longest| limit_vectors(&mut query, longest));
    let answers = job.solve_groups(&query, &owners, effort);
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
