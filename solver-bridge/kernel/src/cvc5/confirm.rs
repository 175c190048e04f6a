//! Has cvc5 confirm a core that the search found.
//!
//! Starting a solver costs more than most cores do, so each thread keeps one warm. It has no assertions: a core is one
//! assumption, cut down to its outline. The unknowns are numbered in the order in which they occur, so cores that
//! differ only in names are one term to cvc5, and that term is refuted once. Whatever the warm solver does not refute
//! goes whole to a new one, so what it has seen before can only save time.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use super::binding::{Outcome, Term};
use super::core::Outline;
use super::encode::{Encoder, Theories};
use super::solver::{Assertion, Solver, first_budget};
use crate::limits::{CONFIRMING_WORK, WARM_CHECKS, WARM_TERMS};
use crate::reduce::{Dag, Id, Lemma};

const OPTIONS: [(&str, &str); 7] = [
    ("incremental", "true"),
    ("verbosity", "-1"),
    ("dt-nested-rec", "true"),
    ("sat-solver", "minisat"),
    ("decision", "internal"),
    ("simplification", "none"),
    ("static-learning", "false"),
];

thread_local! {
    static WARM: RefCell<Option<Warm>> = const { RefCell::new(None) };
}

struct Warm {
    encoder: Encoder,
    refuted: FxHashSet<Term>,
    /// The theories of its solver and the checks that it has made, if it is running.
    live: Option<(Theories, u32)>,
}

/// cvc5 counts whole milliseconds, so it can stop just short of a deadline.
pub(crate) fn is_late(deadline: Instant) -> bool {
    Instant::now() + Duration::from_millis(2) >= deadline
}

/// Checks a goal together with some lemmas, within a budget of work.
pub(crate) fn confirm(
    dag: &mut Dag<'_>,
    goal: Id,
    lemmas: &[Lemma],
    outline: Option<Outline>,
    deadline: Instant,
) -> Outcome {
    let formulas: Vec<Id> = lemmas.iter().map(|lemma| lemma.formula()).chain([goal]).collect();
    let is_refuted = WARM.with_borrow_mut(|warm| {
        warm.take_if(|warm| !warm.encoder.manager.has_room(WARM_TERMS));
        if warm.is_none() {
            *warm = Encoder::new(0).ok().map(|encoder| Warm { encoder, refuted: FxHashSet::default(), live: None });
        }
        warm.as_mut().is_some_and(|warm| warm.refutes(dag, &formulas, outline, deadline))
    });
    if is_refuted {
        return Outcome::Unsat;
    }
    Solver::new(0, true).map_or_else(Outcome::Failed, |mut solver| {
        lemmas.iter().for_each(|&lemma| solver.assert(dag, Assertion::Lemma(lemma)));
        solver.allowance = CONFIRMING_WORK;
        solver.check(dag, &[goal], deadline.saturating_duration_since(Instant::now()), true)
    })
}

impl Warm {
    fn refutes(&mut self, dag: &mut Dag<'_>, formulas: &[Id], outline: Option<Outline>, deadline: Instant) -> bool {
        let formula = self.encoder.conjunction(dag, formulas, outline);
        if self.refuted.contains(&formula) {
            return true;
        }
        let (theories, budget) = (self.encoder.theories, first_budget(self.encoder.size()));
        let manager = &mut self.encoder.manager;
        let checks =
            self.live.filter(|&(same, checks)| same == theories && checks < WARM_CHECKS).map(|(_, checks)| checks);
        if checks.is_none() {
            manager.restart(&theories.logic(), &OPTIONS);
        }
        let outcome = manager.check_within(&[formula], budget, deadline.saturating_duration_since(Instant::now()));
        let is_refuted = outcome == Outcome::Unsat;
        self.live = matches!(outcome, Outcome::Sat | Outcome::Unsat).then_some((theories, checks.unwrap_or(0) + 1));
        self.refuted.extend(is_refuted.then_some(formula));
        is_refuted
    }
}
