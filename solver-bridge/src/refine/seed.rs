//! Sends the obvious instances for a goal before there is a model.
//!
//! A goal that restates an invariant needs that invariant at its own witnesses, and often nothing else. Matching
//! those by syntax saves the costliest kind of check, the one that builds a model.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use super::context::Context;
use crate::local::{Extensions, Membership};
use crate::quantifiers::pattern::{Position, Trigger};
use crate::reduce::{Dag, Head, Id, Node};

/// Instantiates the quantified facts at the applications that the solver gets with this goal, where that brings no
/// further term. Returns how many instances it sent.
pub(super) fn seed(context: &mut Context<'_>, extensions: &Extensions<'_>, goal: Id) -> u64 {
    let before: Vec<usize> = context.session.applications.values().map(Vec::len).collect();
    context.session.introduce(&mut context.dag, goal);
    context.attend();
    let tables = context.session.applications.iter().zip(before.into_iter().chain(std::iter::repeat(0)));
    let new: FxHashMap<Head, Vec<Id>> = tables.map(|((&head, all), old)| (head, all[old..].to_vec())).collect();
    let pending: Vec<Id> = context
        .facts()
        .keys()
        .copied()
        .filter(|&f| context.dag[f].is_quantifier() && !extensions.is_axiom(&context.dag, f))
        .collect();
    send(context, pending, &new, |context, quantifier| {
        let is_limited = matches!(context.dag[quantifier], Node::Forall(term, ..) if context.written.limits(term));
        !is_limited && extensions.membership(&context.dag, quantifier) == Membership::None
    })
}

/// The same for the members of extensions, at all the applications that the solver has.
pub(super) fn seed_extensions(context: &mut Context<'_>, extensions: &Extensions<'_>) -> u64 {
    let all = context.session.applications.iter().map(|(&head, all)| (head, all.clone())).collect();
    let pending = context.facts().keys().copied().filter(|&fact| context.dag[fact].is_quantifier()).collect();
    send(context, pending, &all, |context, quantifier| {
        matches!(extensions.membership(&context.dag, quantifier), Membership::Extension(_))
    })
}

fn send(
    context: &mut Context<'_>,
    mut pending: Vec<Id>,
    applications: &FxHashMap<Head, Vec<Id>>,
    is_wanted: impl Fn(&Context<'_>, Id) -> bool,
) -> u64 {
    let mut sent = 0;
    let (mut known, mut seen) = (FxHashMap::default(), FxHashSet::default());
    while let Some(quantifier) = pending.pop() {
        let pattern = context.quantifiers.pattern(&mut context.dag, quantifier);
        if pattern.variables.len() != 1 || !is_wanted(context, quantifier) {
            continue;
        }
        for trigger in &pattern.triggers {
            for &application in applications.get(&Head::Symbol(trigger.symbol)).into_iter().flatten() {
                let Some(term) =
                    match_exactly(&context.dag, trigger, application).filter(|&t| seen.insert((quantifier, t)))
                else {
                    continue;
                };
                let generation = context.dag.info(application).generation.saturating_add(1);
                let mut clauses =
                    context.quantifiers.instance(&mut context.dag, quantifier, smallvec![term], generation).to_vec();
                let nested = clauses.extract_if(.., |clause| context.dag[clause.formula()].is_quantifier());
                pending.extend(nested.map(|clause| clause.formula()));
                clauses.retain(|&c| {
                    context.session.knows_leaves(&context.dag, c.formula(), &mut known)
                        && context.session.assert(&mut context.dag, c)
                });
                sent += u64::from(!clauses.is_empty());
            }
        }
    }
    sent
}

fn match_exactly(dag: &Dag<'_>, trigger: &Trigger, application: Id) -> Option<Id> {
    let mut found = None;
    for (position, &argument) in trigger.positions.iter().zip(dag[application].children()) {
        match *position {
            Position::Ground(term) if term != argument => return None,
            Position::Slot(_, _, None) => found = Some(argument),
            _ => {}
        }
    }
    found
}
