//! Looks for premises that contradict each other, so that a procedure's proofs say nothing.
//!
//! They do if no run that meets them returns. A dead branch leaves the others, so it is not blamed. Axioms count at
//! the terms that the proofs used them at, which may be the goal's own.

use std::time::Instant;

use pavane_checker::Prover;
use pavane_vcgen::query::{Role, Term};

use crate::Vacuity;
use crate::budget::Budget;
use crate::cvc5::Outcome;
use crate::local::Reach;
use crate::reduce::{FALSE, Id, TRUE};
use crate::refine::{Goal, Search};
use crate::steps::{self, Step};

/// The most terms for which one more check counts as cheap.
const CHEAP_CHECK: usize = 1000;

pub(crate) enum Finding {
    Clean,
    /// None of these premises can be spared.
    Vacuous(Vec<u32>),
    CutShort,
}

/// What the premises should allow.
struct Question<'a> {
    /// The assumptions that cannot be blamed.
    background: Vec<Step>,
    exit: Id,
    watched: &'a [Id],
    deadline: Instant,
}

/// Call it when every obligation has been proved. It leaves the search without its facts.
pub(crate) fn find(search: &mut Search<'_>, steps: &[Step], prover: &mut dyn Prover, deadline: Instant) -> Finding {
    let is_premise = |step: &&Step| matches!(step.role, Role::Premise(_)) && step.condition != TRUE;
    let premises: Vec<Step> = steps::relevant(steps).iter().filter(is_premise).copied().collect();
    if search.options.vacuity == Vacuity::Off || premises.is_empty() {
        return Finding::Clean;
    }
    let is_last = |step: &&Step| step.role == Role::Fact && step.condition == TRUE;
    let exit = steps.last().filter(is_last).map_or(TRUE, |step| step.guard);
    let background = steps::relevant(steps).iter().filter(|step| step.role == Role::Fact).copied().collect();
    let watched = Vec::from_iter(search.sent.sources.iter().copied());
    let mut question = Question { background, exit, watched: &watched, deadline };
    let finding =
        match if search.options.vacuity == Vacuity::Full { Some(true) } else { is_suspect(search, exit, deadline) } {
            Some(true) => question.minimise(search, premises.clone()),
            Some(false) => Finding::Clean,
            None => Finding::CutShort,
        };
    if !matches!(finding, Finding::Clean) {
        return finding;
    }
    let used = std::mem::take(&mut search.sent.axioms);
    if search.extensions.have_model(&used, prover) {
        return Finding::Clean;
    }
    // The proofs need not have met the instance or the precondition that clashes with those that they used.
    let dag = &search.context.dag;
    let is_given = |step: &Step| {
        matches!(step.given, pavane_kernel::Given::Axiom(_))
            || step.guard == TRUE && !dag.info(step.condition).quantified
    };
    let given: Vec<Step> = premises.into_iter().filter(is_given).collect();
    let is_untriggered = |axiom| matches!(dag.query.term(axiom), Term::Bind(binding) if binding.triggers.is_empty());
    // Only a trigger excuses an axiom that is false elsewhere.
    let is_inexcusable = search.extensions.reach == Reach::Triggers && used.into_iter().any(is_untriggered);
    search.extensions.reach = if is_inexcusable { Reach::Wide } else { Reach::Triggers };
    (question.background, question.exit) = (Vec::new(), TRUE);
    question.minimise(search, given)
}

/// Whether the facts may contradict each other, as far as one cheap check of what the solver has can tell.
fn is_suspect(search: &mut Search<'_>, exit: Id, deadline: Instant) -> Option<bool> {
    let context = &mut search.context;
    context.session.relax(&context.dag);
    context.session.may_use_builtin = true;
    let blocked = context.dag.not(exit);
    if context.facts().contains_key(&FALSE) || context.facts().contains_key(&blocked) {
        return Some(true);
    }
    if context.session.size() > CHEAP_CHECK || context.session.size() == 0 && exit == TRUE {
        return Some(false);
    }
    Some(context.check(&[exit], Budget::until(deadline), false).ok()? == Outcome::Unsat)
}

impl Question<'_> {
    fn clash(&self, search: &mut Search<'_>, premises: &[Step]) -> Option<bool> {
        search.context.forget();
        self.background.iter().chain(premises).for_each(|step| search.context.assume(step.given));
        search
            .decide(Goal { formula: self.exit, watched: self.watched, budget: Budget::until(self.deadline) }, None)
            .is_proof()
    }

    fn minimise(&self, search: &mut Search<'_>, mut needed: Vec<Step>) -> Finding {
        match self.clash(search, &needed) {
            None => return Finding::CutShort,
            Some(false) => return Finding::Clean,
            Some(true) => {}
        }
        // Halves are tried before single premises, since most of a long list is beside the point.
        let mut chunk = 2 * needed.len().next_power_of_two();
        while chunk > 1 {
            chunk /= 2;
            let mut start = 0;
            while start < needed.len() {
                let rest = [&needed[..start], &needed[needed.len().min(start + chunk)..]].concat();
                if self.clash(search, &rest) == Some(true) { needed = rest } else { start += chunk }
            }
        }
        let number = |step: Step| if let Role::Premise(number) = step.role { Some(number) } else { None };
        // With none left, the code itself never returns.
        if needed.is_empty() {
            Finding::Clean
        } else {
            Finding::Vacuous(needed.into_iter().filter_map(number).collect())
        }
    }
}
