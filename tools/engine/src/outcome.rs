//! From a worker's events to a procedure's verdict. Nothing but an explicit `Answer::Proved` counts as a proof.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use pavane_frontend::ir::{ImplementationId, Name, Span};
use pavane_move::Invariant;
use pavane_report::Verdict;
use pavane_solver_bridge::{Answer, DecidedBy, Event, Fragment, Statistics, Trace, Value};
use pavane_vcgen::query::{Query, Role, Term};
use pavane_vcgen::{Conditions, Obligation, ObligationKind, Observed};

/// An obligation that was not proved.
pub struct Failure {
    /// Which one.
    pub obligation: Obligation,
    /// Never `Proved`.
    pub verdict: Verdict,
    /// Why it is undecided.
    pub reason: Option<String>,
    /// The quantifier or arithmetic that kept it undecided.
    pub origin: Option<(Span, Obstacle)>,
    /// A counterexample's path. Unless the verdict is `Refuted`, it is only a candidate.
    pub trace: Vec<(Observed, Vec<Value>)>,
    /// What the counterexample shows, once that has been looked into.
    pub witness: Option<Witness>,
    /// What would prove it.
    pub remedy: Option<Remedy>,
    /// Whether more time might have found a run or a remedy.
    pub is_diagnosis_cut_short: bool,
}

/// What can keep an obligation undecided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// A quantifier or an axiom.
    Quantifier,
    /// A recursive function.
    Recursion,
    /// A product or a quotient.
    Arithmetic,
}

impl Obstacle {
    /// The kind of one of a query's origins.
    fn of(query: &Query, origin: u32) -> Self {
        match query.origins.iter().find(|(_, known)| **known == origin).map(|(&term, _)| query.term(term)) {
            Some(Term::Bind(_)) => Self::Quantifier,
            Some(_) => Self::Arithmetic,
            None => Self::Recursion,
        }
    }
}

/// What a counterexample shows.
pub enum Witness {
    /// The code itself fails on its inputs.
    Concrete,
    /// It rests on what a loop forgets or a contract leaves open.
    Abstract {
        /// Those loops and calls, as far as they are known.
        causes: Vec<Cause>,
        /// Which real runs are known not to fail.
        cleared: Cleared,
    },
}

/// A loop or a call that an abstract counterexample rests on.
pub struct Cause {
    /// Where it is.
    pub span: Span,
    /// For a call, what it calls.
    pub callee: Option<Name>,
    /// The values that it leaves open and that matter.
    pub names: BTreeSet<Name>,
}

/// The real runs that have been shown to meet an obligation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cleared {
    /// None in particular.
    No,
    /// Those in which no nest of loops makes more iterations than this.
    UpTo(u32),
    /// All of them.
    Always,
}

/// Invariants that prove an obligation.
#[derive(Clone)]
pub struct Remedy {
    /// By loop. There are none if the user could not write them, or if they would not hold once written.
    pub invariants: Vec<(Span, Vec<Invariant>)>,
}

/// For the obligations that had hard arithmetic, that in words, and its origin.
pub(crate) type Culprits = BTreeMap<u32, (String, Option<u32>)>;

/// What tells one failure from another.
pub type Identity = (Span, ObligationKind, Option<Span>, Option<Name>);

/// Inlining repeats an obligation, but each `requires` at one call is an obligation of its own.
pub fn identity(obligation: &Obligation) -> Identity {
    let clause = obligation.related.filter(|_| obligation.kind == ObligationKind::Precondition);
    (obligation.span, obligation.kind, clause, obligation.message.clone())
}

impl Failure {
    /// A failure about which nothing more is known.
    pub(crate) fn new(obligation: Obligation, verdict: Verdict, reason: Option<String>) -> Self {
        Self {
            obligation,
            verdict,
            reason,
            origin: None,
            trace: Vec::new(),
            witness: None,
            remedy: None,
            is_diagnosis_cut_short: false,
        }
    }
}

/// All that is known about one implementation.
pub struct Outcome {
    /// Which one.
    pub implementation: ImplementationId,
    /// What it had to prove. Inlining repeats an obligation.
    pub obligations: Vec<Obligation>,
    /// The axioms and preconditions in its query.
    pub premises: Vec<Span>,
    /// In source order.
    pub failures: Vec<Failure>,
    /// The class of its query, if the search got that far.
    pub fragment: Option<Fragment>,
    /// The quantifier that makes the query general.
    pub outlier: Option<Span>,
    /// What its proofs rest on.
    pub decided_by: DecidedBy,
    /// Premises that contradict each other.
    pub vacuous: Option<Vec<Span>>,
    /// Whether it is proved, and a budget ran out in the search for those.
    pub is_vacuity_unchecked: bool,
    /// Its last obligation, which follows every premise.
    pub last_obligation: Option<Span>,
    /// What the search cost, when it was run.
    pub statistics: Statistics,
    /// Time spent on making the query.
    pub generating: Duration,
    /// Time spent on a worker in this run.
    pub solving: Duration,
    /// Whether the answers came from the cache.
    pub cached: bool,
    /// Its certificate or the reason for none, if one was asked for and it is proved.
    pub certificate: Option<Result<String, String>>,
}

impl Outcome {
    /// An outcome without failures.
    pub(crate) fn new(implementation: ImplementationId) -> Self {
        Self {
            implementation,
            obligations: Vec::new(),
            premises: Vec::new(),
            failures: Vec::new(),
            fragment: None,
            outlier: None,
            decided_by: DecidedBy::default(),
            vacuous: None,
            is_vacuity_unchecked: false,
            last_obligation: None,
            statistics: Statistics::default(),
            generating: Duration::ZERO,
            solving: Duration::ZERO,
            cached: false,
            certificate: None,
        }
    }

    /// Reads events that [`answers`] accepts. An obligation without an answer has timed out, for the given reason.
    pub(crate) fn from_events(
        id: ImplementationId,
        conditions: &Conditions,
        events: &[Event],
        culprits: &Culprits,
        reason: &str,
    ) -> Self {
        let mut outcome = Self::new(id);
        let origin = |origin: Option<u32>| conditions.origins.get(origin? as usize).copied();
        for event in events {
            match event {
                Event::Classified(fragment) => {
                    if let Fragment::General { origin: index, .. } = fragment {
                        outcome.outlier = origin(*index);
                    }
                    outcome.fragment = Some(fragment.clone());
                }
                Event::Vacuous(premises) => {
                    let spans = premises.iter().filter_map(|&index| conditions.premises.get(index as usize));
                    outcome.vacuous = Some(spans.copied().collect());
                }
                Event::Finished(statistics) => outcome.statistics = statistics.clone(),
                Event::Decided(..) => {}
            }
        }

        outcome.last_obligation = conditions.obligations.last().map(|obligation| obligation.span);
        let count = conditions.obligations.len();
        let answers = answers(count, events).unwrap_or_else(|| vec![None; count]);
        let mut failures = BTreeMap::<_, Failure>::new();
        let mut roles =
            conditions.query.steps.iter().map(|step| step.role).filter(|it| matches!(it, Role::Obligation { .. }));
        for ((number, obligation), answer) in (0..).zip(&conditions.obligations).zip(answers) {
            let late = |reason: &str| match culprits.get(&number) {
                Some((words, origin)) => {
                    (Verdict::Timeout, Some(format!("{reason}, while working on {words}")), *origin, None)
                }
                None => (Verdict::Timeout, Some(reason.to_owned()), None, None),
            };
            let is_depth = matches!(obligation.kind, ObligationKind::InliningDepth | ObligationKind::UnrollingDepth);
            let is_past_depth = matches!(roles.next(), Some(Role::Obligation { refutable: false, .. })) && !is_depth;
            let (verdict, reason, index, trace) = match answer {
                Some(Answer::Proved) => continue,
                Some(Answer::Refuted(trace)) => (Verdict::Refuted, None, None, Some(trace)),
                Some(Answer::Unproved { origin: None, candidate, .. }) if is_past_depth => {
                    let reason = "it rests on a call that goes deeper than its `{:inline}` allows".to_owned();
                    (Verdict::Unproved, Some(reason), None, candidate.as_ref())
                }
                Some(Answer::Unproved { reason, origin, candidate }) => {
                    (Verdict::Unproved, Some(reason.clone()), *origin, candidate.as_ref())
                }
                Some(Answer::Exhausted(budget)) => late(&format!("stopped by {budget}")),
                None => late(reason),
            };
            let key = identity(obligation);
            if failures.get(&key).is_none_or(|known| known.verdict < verdict) {
                let trace = trace.map_or_else(Vec::new, |trace| resolve(conditions, trace));
                let obstacle = index.map(|index| Obstacle::of(&conditions.query, index));
                let failure = Failure::new(obligation.clone(), verdict, reason);
                failures.insert(key, Failure { origin: origin(index).zip(obstacle), trace, ..failure });
            }
        }
        outcome.failures = failures.into_values().collect();
        outcome
    }
}

/// The answer for each obligation, unless the events name one that does not exist or answer one twice.
pub(crate) fn answers(count: usize, events: &[Event]) -> Option<Vec<Option<&Answer>>> {
    let mut answers = vec![None; count];
    for event in events {
        let Event::Decided(indices, answer) = event else { continue };
        for &index in indices {
            if answers.get_mut(index as usize)?.replace(answer).is_some() {
                return None;
            }
        }
    }
    Some(answers)
}

pub(crate) fn resolve(conditions: &Conditions, trace: &Trace) -> Vec<(Observed, Vec<Value>)> {
    let step = |(index, values): &(u32, Vec<Value>)| {
        Some((conditions.observations.get(*index as usize)?.clone(), values.clone()))
    };
    trace.iter().filter_map(step).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The failures among assertions at these offsets. There is one origin, at 99.
    fn outcome(offsets: &[u32], events: &[Event], culprits: &Culprits) -> Vec<Failure> {
        let assertion = |&start: &u32| Obligation {
            kind: ObligationKind::Assertion,
            span: Span { start, end: start },
            related: None,
            message: None,
        };
        let conditions = Conditions {
            query: Default::default(),
            obligations: offsets.iter().map(assertion).collect(),
            observations: Vec::new(),
            origins: vec![Span { start: 99, end: 99 }],
            premises: Vec::new(),
        };
        Outcome::from_events(ImplementationId(0), &conditions, events, culprits, "late").failures
    }

    fn failures(offsets: &[u32], events: &[Event]) -> Vec<(u32, Verdict)> {
        let all = outcome(offsets, events, &Culprits::new());
        all.iter().map(|failure| (failure.obligation.span.start, failure.verdict)).collect()
    }

    #[test]
    fn a_timeout_points_at_its_own_hard_arithmetic() {
        let culprits = [0, 1, 2].map(|obligation| (obligation, ("the product".to_owned(), Some(0)))).into();
        let events =
            [Event::Decided(vec![0], Answer::Proved), Event::Decided(vec![1], Answer::Exhausted("time".into()))];
        let all = outcome(&[1, 2, 3, 4], &events, &culprits);
        let told: Vec<_> =
            all.iter().map(|it| (it.reason.as_deref().unwrap(), it.origin.map(|(at, _)| at.start))).collect();
        let named = ["stopped by time, while working on the product", "late, while working on the product"];
        assert_eq!(told, [(named[0], Some(99)), (named[1], Some(99)), ("late", None)]);
    }

    #[test]
    fn silence_is_a_timeout() {
        let events = [Event::Decided(vec![0], Answer::Proved), Event::Finished(Statistics::default())];
        assert_eq!(failures(&[1, 2], &events), [(2, Verdict::Timeout)]);
    }

    #[test]
    fn a_repeated_obligation_takes_its_worst_verdict() {
        let events = [Event::Decided(vec![0], Answer::Proved), Event::Decided(vec![2], Answer::Refuted(Vec::new()))];
        assert_eq!(failures(&[5, 5, 5, 5], &events), [(5, Verdict::Refuted)]);
    }

    #[test]
    fn impossible_answers_void_all_others() {
        assert_eq!(failures(&[1], &[Event::Decided(vec![0, 1], Answer::Proved)]), [(1, Verdict::Timeout)]);
        let twice = [Event::Decided(vec![0], Answer::Refuted(Vec::new())), Event::Decided(vec![0], Answer::Proved)];
        assert_eq!(failures(&[1], &twice), [(1, Verdict::Timeout)]);
    }
}
