//! Guesses loop invariants from the terms that execution has built, so that inlined calls hide nothing.
//!
//! These are candidates for Houdini (Flanagan and Leino, FME 2001). Each is checked on entry and after an iteration,
//! and counts only if all its checks are proved, so a bad guess costs time alone. One thing is trusted: a guess
//! mentions no value that an iteration chooses for itself, since induction would take that to stay the same.

mod motion;
mod numbers;
mod polynomial;
mod ranges;
mod rewrite;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use indexmap::IndexSet;
use pavane_frontend::ir::{ImplementationId, Name, Operator, Place, Span};

use self::motion::Motion;
use self::rewrite::{Substitution, Terms};
use crate::builder::{Builder, FALSE, TRUE};
use crate::limits;
use crate::query::{FunctionId, Role, Sort, Step, Term, TermId};
use crate::{Guess, LoopHead};

/// What execution saw of one loop.
pub(crate) struct Loop {
    pub span: Span,
    pub implementation: ImplementationId,
    pub guard: TermId,
    pub variables: Vec<Changed>,
    /// How many steps precede the assumptions at its head.
    pub head_step: usize,
    /// How many of the query's functions exist once its variables have their values at the head.
    pub functions: usize,
    pub backs: Vec<Back>,
    pub scope: Vec<(Name, TermId)>,
    /// Guesses from elsewhere.
    pub seeds: Vec<TermId>,
}

/// A variable that a loop may change.
pub(crate) struct Changed {
    pub place: Place,
    pub entry: TermId,
    /// The constant that stands for it at the head.
    pub head: TermId,
    /// Whether anything depends on that constant.
    pub is_live: bool,
}

/// An edge back to a loop's head.
pub(crate) struct Back {
    pub guard: TermId,
    /// How many steps precede it.
    pub step: usize,
    /// One for each variable.
    pub values: Vec<TermId>,
}

/// A point where a loop's guesses are checked or assumed.
#[derive(Clone, Copy)]
pub(crate) enum Site {
    Entry,
    Head,
    Back(usize),
}

/// The loops of one execution.
#[derive(Default)]
pub(crate) struct Loops {
    pub all: Vec<Loop>,
    /// In the order of execution: how many steps precede a site, its loop, and the site.
    pub sites: Vec<(usize, usize, Site)>,
}

/// The functions that are the same in every iteration, although the query may first mention them inside a loop.
struct Outside(BTreeSet<FunctionId>);

impl Outside {
    /// Whether a term has a value at the loop's head.
    fn is_known(&self, terms: &Terms, it: &Loop, term: TermId) -> bool {
        terms.parts([term]).into_iter().all(|part| match terms.builder.term(part) {
            Term::Apply(function, _) => function.index() < it.functions || self.0.contains(function),
            _ => true,
        })
    }
}

/// Adds guesses to a query that has its definitions. `initial` holds the values of the inputs and globals on entry.
pub(crate) fn guess(
    builder: &mut Builder<'_>,
    mut loops: Loops,
    initial: &[TermId],
    deadline: Option<Instant>,
) -> (Vec<Guess>, Vec<LoopHead>) {
    let constant = |&id: &TermId| if let Term::Apply(function, _) = builder.term(id) { Some(*function) } else { None };
    let outside =
        Outside(builder.reached.iter().map(|(_, id)| *id).chain(initial.iter().filter_map(constant)).collect());
    let terms = &mut Terms::new(builder);
    mark_live(terms, &mut loops.all);
    let all = &loops.all[..loops.all.len().min(limits::LOOPS)];
    let inside: Vec<Vec<usize>> = (0..all.len()).map(|outer| loops_inside(terms, all, outer)).collect();

    let (mut motions, mut last) = (Vec::new(), BTreeMap::new());
    for it in all.iter().rev() {
        let motion = Motion::of(terms, it, &outside, &last);
        last.extend(motion.last.clone());
        motions.insert(0, motion);
    }
    let mut guesses: Vec<Guess> = Vec::new();
    for (head, it) in all.iter().enumerate().take_while(|_| deadline.is_none_or(|end| Instant::now() < end)) {
        terms.span = it.span;
        let is_outer = |other: usize| inside[other].contains(&head);
        let forms = |other: usize| if is_outer(other) { &motions[other].running } else { &motions[other].last };
        let context = (0..head).flat_map(|other| forms(other).clone()).collect();
        let mut found = numbers::guesses(terms, &mut motions[head], &context);
        found.extend(it.seeds.iter().map(|&seed| terms.normal(seed)));
        for goal in goals(terms, it) {
            found.extend(ranges::from_goal(terms, &motions[head], goal));
        }
        found.extend(ranges::from_code(terms, &motions[head]));
        found.extend(ranges::from_cursors(terms, &motions[head]));
        let inherited = guesses.iter().filter(|guess| is_outer(guess.head));
        found.extend(inherited.map(|guess| inherit(terms, &all[guess.head], it, guess.condition)));
        let found = with_earlier_facts(terms, it, found);

        let heads: Vec<TermId> = it.variables.iter().map(|variable| variable.head).collect();
        let fits = |&guess: &TermId| terms.mentions(guess, &heads) && outside.is_known(terms, it, guess);
        guesses.extend(found.into_iter().filter(fits).take(limits::GUESSES).map(|condition| Guess { head, condition }));
    }
    insert(terms, &loops, &guesses);
    let describe = |(it, motion): (&Loop, &Motion)| LoopHead {
        span: it.span,
        implementation: it.implementation,
        is_short: motion.is_short,
        scope: it.scope.iter().map(|(name, value)| (name.clone(), terms.normal(*value))).collect(),
    };
    (guesses, all.iter().zip(&motions).map(describe).collect())
}

fn is_fact(step: &Step) -> bool {
    matches!(step.role, Role::Fact | Role::Premise(_))
}

/// Whether a condition only applies a function to one value, as a fact about the value's type does.
fn is_predicate(terms: &Terms, condition: TermId) -> bool {
    matches!(terms.builder.term(condition), Term::Apply(_, arguments) if arguments.len() == 1)
}

fn mark_live(terms: &Terms, loops: &mut [Loop]) {
    let steps = &terms.builder.query.steps;
    let matters = |step: &&Step| !is_fact(step) || !is_predicate(terms, step.condition);
    let mut roots: Vec<TermId> = steps.iter().filter(matters).flat_map(|step| [step.guard, step.condition]).collect();
    roots.extend(loops.iter().flat_map(|it| &it.backs).map(|back| back.guard));
    while !roots.is_empty() {
        let reached = terms.parts(std::mem::take(&mut roots));
        for it in &mut *loops {
            for (index, variable) in it.variables.iter_mut().enumerate() {
                if !variable.is_live && reached.binary_search(&variable.head).is_ok() {
                    variable.is_live = true;
                    roots.extend(it.backs.iter().map(|back| back.values[index]).chain([variable.entry]));
                }
            }
        }
    }
}

/// The later loops on which an iteration of this one depends.
fn loops_inside(terms: &Terms, loops: &[Loop], outer: usize) -> Vec<usize> {
    let parts = terms.parts(loops[outer].backs.iter().flat_map(|back| back.values.iter().copied().chain([back.guard])));
    let is_used = |variable: &Changed| parts.binary_search(&variable.head).is_ok();
    (outer + 1..loops.len()).filter(|&inner| loops[inner].variables.iter().any(is_used)).collect()
}

/// The conjuncts of the obligations after a loop's head. An implication is split on its right.
fn goals(terms: &mut Terms, it: &Loop) -> Vec<TermId> {
    let steps = terms.builder.query.steps.iter().skip(it.head_step);
    let obligations = steps.filter(|step| matches!(step.role, Role::Obligation { .. }));
    let conditions: Vec<TermId> = obligations.map(|step| step.condition).collect();
    // The paths that go round the loop are of no interest, and the tests on the way in tell which those are.
    let mut known = terms.assuming([it.guard]);
    let mut goals = IndexSet::new();
    for condition in conditions {
        let condition = terms.unfailing(condition);
        let condition = terms.substitute(condition, &mut known);
        for conjunct in terms.conjuncts(condition).into_iter().filter(|&conjunct| conjunct != FALSE) {
            let Some(&[premise, rest]) = terms.builder.operands(conjunct, Operator::Implies) else {
                goals.insert(conjunct);
                continue;
            };
            let parts = terms.conjuncts(rest);
            goals.extend(parts.into_iter().map(|part| terms.operate(Operator::Implies, &[premise, part])));
        }
    }
    let heads: Vec<TermId> = it.variables.iter().map(|variable| variable.head).collect();
    let mut goals = Vec::from_iter(goals);
    goals.sort_by_cached_key(|&goal| !terms.mentions(goal, &heads));
    goals.truncate(limits::GOALS);
    goals
}

/// An outer loop's guess, about the values that its variables have in an inner one.
fn inherit(terms: &mut Terms, outer: &Loop, inner: &Loop, guess: TermId) -> TermId {
    let is_same = |old: &Changed, new: &Changed| new.is_live && (new.entry == old.head || new.place == old.place);
    let renamed = |old: &Changed| {
        let sort = terms.builder.sort_of(old.head);
        let new = inner.variables.iter().find(|new| is_same(old, new) && terms.builder.sort_of(new.head) == sort)?;
        Some((old.head, new.head))
    };
    let pairs: Vec<_> = outer.variables.iter().filter_map(renamed).collect();
    terms.replace(guess, pairs)
}

/// Adds that what was assumed of a variable's first value still holds, and removes what the head assumes anyway.
fn with_earlier_facts(terms: &mut Terms, it: &Loop, guesses: Vec<TermId>) -> IndexSet<TermId> {
    let (before, after) = terms.builder.query.steps.split_at(it.head_step);
    let facts: IndexSet<TermId> = before.iter().filter(|step| is_fact(step)).map(|step| step.condition).collect();
    let assumed = after.iter().take_while(|step| step.guard == it.guard).filter(|step| is_fact(step));
    let assumed: Vec<TermId> = assumed.map(|step| step.condition).collect();
    let mut guesses = IndexSet::from_iter(guesses);
    for variable in it.variables.iter().filter(|variable| variable.is_live) {
        let is_literal = matches!(terms.builder.term(variable.entry), Term::Int(_) | Term::Bool(_) | Term::Bv(_));
        for &fact in facts.iter().rev().take(limits::GUESSES) {
            if is_predicate(terms, fact) {
                // A vector that is reversed or copied before the loop has the type of the one that it came from.
                let sort = terms.builder.sort_of(variable.head);
                let is_record = matches!(terms.builder.query.sorts[sort.index()], Sort::Data(..));
                let subject =
                    terms.builder.term(fact).children().find(|&it| is_record && terms.builder.sort_of(it) == sort);
                guesses.extend(subject.map(|subject| terms.rename(fact, subject, variable.head)));
                guesses.insert(terms.rename(fact, variable.entry, variable.head));
            } else if !is_literal && terms.mentions(fact, &[variable.entry]) {
                guesses.insert(terms.replace(fact, [(variable.entry, variable.head)]));
            }
        }
    }
    for fact in assumed {
        guesses.shift_remove(&fact);
        guesses.shift_remove(&terms.normal(fact));
    }
    guesses
}

/// Puts the steps that check and assume the guesses among the others.
fn insert(terms: &mut Terms, loops: &Loops, guesses: &[Guess]) {
    let (old, mut steps, mut taken) = (std::mem::take(&mut terms.builder.query.steps), Vec::new(), 0);
    for &(position, head, site) in &loops.sites {
        steps.extend_from_slice(&old[taken..position]);
        taken = position;
        let it = &loops.all[head];
        let (guard, values): (TermId, Vec<TermId>) = match site {
            Site::Entry => (it.guard, it.variables.iter().map(|variable| variable.entry).collect()),
            Site::Head => (it.guard, Vec::new()),
            Site::Back(index) => (it.backs[index].guard, it.backs[index].values.clone()),
        };
        let pairs = it.variables.iter().zip(values).map(|(variable, value)| (variable.head, terms.normal(value)));
        let mut there: Substitution = pairs.collect();
        for (number, guess) in (0..).zip(guesses).filter(|(_, guess)| guess.head == head) {
            let (condition, role) = match site {
                Site::Head => (guess.condition, Role::GuessFact(number)),
                _ => (terms.substitute(guess.condition, &mut there), Role::GuessCheck(number)),
            };
            steps.extend((condition != TRUE).then_some(Step { guard, condition, role }));
        }
    }
    steps.extend_from_slice(&old[taken..]);
    terms.builder.query.steps = steps;
}
