//! Decides the queries that come up beside an obligation, each by a search of its own: the side conditions of a
//! counterexample, stronger queries that may have one, and whether some axioms have a model.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::time::Instant;

use pavane_checker::{Counterexample, Doubt, Failure, Prover, Terms};
use pavane_kernel::{Given, Invariants, Proof, Refusal, SolverMode};
use pavane_vcgen::query::{Binder, Query, Role, Term, TermId, invariant, reading};
use rustc_hash::FxHashMap;

use crate::budget::{Budget, Exhausted};
use crate::limits::{OBSTACLES, REMEMBERED_QUESTIONS, SCOPES, SIDE_CONDITION, SIDE_MODEL};
use crate::quantifiers::nested::{Elements, Nested, Presburger};
use crate::refine::{Ending, Goal, Referee, Search};
use crate::{Instantiation, Options, strengthen};

const PROCEDURE: Nested<Elements, Presburger> = Nested { nesting: Elements, base: Presburger };

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Question {
    IsProved(Query),
    IsRefuted(Query),
}

thread_local! {
    /// The procedures of one program ask the same questions. An answer depends on nothing but its question, so this
    /// changes how long a verdict takes and never what it is.
    static ANSWERS: RefCell<FxHashMap<Question, bool>> = RefCell::default();
}

pub(crate) struct Side {
    options: Options,
    mode: SolverMode,
    /// The first bug that the kernel found in a search of these.
    pub fault: Option<Refusal>,
    pub deadline: Instant,
    /// The questions that time ran out on.
    pub interrupted: Vec<Question>,
}

impl Side {
    pub fn new(options: &Options, mode: SolverMode, deadline: Instant) -> Self {
        let options = Options { instantiation: Instantiation::Incremental, polite: true, seed: 0, ..options.clone() };
        Self { options, mode, fault: None, deadline, interrupted: Vec::new() }
    }

    /// Whether the checker accepts a model of these axioms. One that is read as an invariant of records counts as true.
    pub fn have_model(&mut self, query: &Query, axioms: &BTreeSet<TermId>) -> bool {
        let axioms: Vec<TermId> = axioms.iter().copied().filter(|&axiom| invariant(query, axiom).is_none()).collect();
        axioms.is_empty()
            || axioms.iter().all(|&axiom| reading(query, axiom).is_none())
                && self.answer(Question::IsRefuted(Terms::new(query).consistency(&axioms)))
    }

    /// Looks for a counterexample in stronger queries, each of which removes what the checker doubted in the last.
    pub fn refute_stronger(&mut self, query: &Query, failure: Failure<'_>, doubt: &Doubt) -> Option<Counterexample> {
        'sizes: for size in SCOPES {
            let (mut stronger, mut origin, mut seen) = (Cow::Borrowed(query), doubt.origin, BTreeSet::new());
            let mut is_small = false;
            while seen.len() < OBSTACLES && seen.insert(origin) {
                let defined = strengthen::define(&stronger, origin, self);
                is_small |= defined.is_none();
                stronger = Cow::Owned(defined.or_else(|| strengthen::shrink(&stronger, failure.step, origin, size))?);
                match self.refute(&stronger, failure) {
                    Ending::Refuted(counterexample) => return Some(counterexample),
                    Ending::Unproved(doubt, _) => origin = doubt.origin,
                    Ending::Proved(_) if is_small => continue 'sizes,
                    _ => return None,
                }
            }
            break;
        }
        None
    }

    fn refute(&mut self, query: &Query, failure: Failure<'_>) -> Ending {
        let (options, budget) = (self.options.clone(), Budget::until(self.deadline).at_most(SIDE_MODEL));
        let mut search = match Search::new(query, &PROCEDURE, &options) {
            Ok(search) => search,
            Err(limit) => return Ending::Exhausted(limit),
        };
        search.context.session.mode = self.mode;
        search.find_extensions();
        let assumed = (0..failure.step).filter(|&index| query.steps[index].role.is_assumed(failure.guesses));
        for given in (0..query.axioms.len()).map(Given::Axiom).chain(assumed.map(Given::Step)) {
            search.context.assume(given);
        }
        let formula = search.context.claim(failure.step).failure();
        let referee = Referee { failure, prover: self, warn: &mut drop };
        let ending = search.decide(Goal { formula, watched: &[], budget }, Some(referee));
        if !matches!(ending, Ending::Refuted(_)) && budget.is_late() {
            self.interrupted.push(Question::IsRefuted(query.clone()));
        }
        ending
    }

    /// Whether the last step has a counterexample. There is no answer if time runs out.
    fn is_refuted(&mut self, query: &Query) -> Option<bool> {
        let failure = Failure { step: query.steps.len().checked_sub(1)?, guesses: &BTreeSet::new() };
        let is_refuted = match self.refute(query, failure) {
            Ending::Unproved(doubt, _) => self.refute_stronger(query, failure, &doubt).is_some(),
            ending => matches!(ending, Ending::Refuted(_)),
        };
        (is_refuted || self.interrupted.is_empty()).then_some(is_refuted)
    }

    /// There is no answer if a budget runs out.
    fn is_proved(&mut self, query: &Query) -> Option<bool> {
        let mut search = Search::new(query, &PROCEDURE, &self.options).ok()?;
        search.context.session.mode = self.mode;
        // A choice function is often the least number with some property.
        let asks_for_value = |step: &pavane_vcgen::query::Step| matches!(query.term(step.condition), Term::Bind(b) if b.binder == Binder::Exists);
        search.context.quantifiers.least_witnesses = query.steps.iter().any(asks_for_value);
        let (deadline, budget) = (self.deadline, Budget::until(self.deadline).at_most(SIDE_CONDITION));
        for (index, step) in query.steps.iter().enumerate() {
            if step.role == Role::Fact {
                search.context.assume(Given::Step(index));
                continue;
            }
            let claim = search.context.claim(index);
            match search.decide(Goal { formula: claim.failure(), watched: &[], budget }, None) {
                Ending::Proved(core) => {
                    let proof =
                        Proof::new(&mut search.context.dag, &claim, core, &Invariants::default(), self.mode, deadline);
                    proof
                        .map_err(|refusal| self.fault = self.fault.take().or(refusal.is_fault().then_some(refusal)))
                        .ok()?;
                }
                Ending::Unproved(..) | Ending::Exhausted(Exhausted::Work) if !budget.is_late() => return Some(false),
                _ => return None,
            }
        }
        Some(true)
    }

    fn answer(&mut self, question: Question) -> bool {
        if let Some(known) = ANSWERS.with_borrow(|answers| answers.get(&question).copied()) {
            return known;
        }
        let answer = match &question {
            _ if self.interrupted.contains(&question) => None,
            Question::IsProved(query) => self.is_proved(query),
            Question::IsRefuted(query) => self.is_refuted(query),
        };
        match answer {
            Some(answer) => ANSWERS.with_borrow_mut(|answers| {
                if answers.len() >= REMEMBERED_QUESTIONS {
                    answers.clear();
                }
                answers.insert(question, answer);
            }),
            None => self.interrupted.push(question),
        }
        answer == Some(true)
    }
}

impl Prover for Side {
    fn proves(&mut self, query: &Query) -> bool {
        self.answer(Question::IsProved(query.clone()))
    }
}
