//! Checks invariants as they will stand in the user's source, before they are offered.
//!
//! They were found as terms, for one copy of a loop in one procedure. Once written, their names are resolved again,
//! and they are checked in every copy, in every procedure that inlines the loop. Boogie is patched and read again.
//! Move would need its toolchain for that, so there the names are resolved in each copy that the prover has made.

use std::collections::BTreeSet;

use pavane_frontend::Source;
use pavane_frontend::ir::{Command, ImplementationId, Program, Span};
use pavane_move::{Bodies, Invariant, SourceMap};
use pavane_report::Verdict;
use pavane_solver_bridge::Answer;
use pavane_vcgen::{Obligation, Purpose};

use super::invariants;
use crate::describe::Describer;
use crate::job::Job;
use crate::limits::{CALLERS_OF_AN_INVARIANT, Effort};
use crate::outcome::{Failure, Identity, identity};
use crate::queries::focus;
use crate::unit::{Unit, targets};

/// Invariants by the head of their loop, in source order.
type Offer = [(Span, Vec<Invariant>)];

/// Whether an offer would hold once written. `mended` is what it must prove, and `bodies` are those it was found in.
pub(super) fn holds(job: &Job, bodies: &Bodies, offer: &Offer, mended: &[Identity]) -> bool {
    let checked = match &job.describer.map {
        _ if offer.is_empty() => return true,
        Some(map) => holds_in_move(job, map, bodies, offer),
        None => holds_in_boogie(job, offer, mended),
    };
    checked == Some(true)
}

fn holds_in_boogie(job: &Job, offer: &Offer, mended: &[Identity]) -> Option<bool> {
    let Describer { program, source, unit, .. } = job.describer;
    let (mut text, mut copied, mut pasted) = (String::new(), 0, Vec::new());
    for (head, invariants) in offer {
        let at = insertion_point(source.text(), *head, job.describer.is_while(*head))?;
        text += source.text().get(copied..at)?;
        let start = text.len() as u32;
        text.extend(invariants.iter().map(|it| format!(" {} ", job.describer.clause(*head, &it.text))));
        pasted.push((at as u32, start..text.len() as u32));
        copied = at;
    }
    text += source.text().get(copied..)?;
    let patched = Unit::read(Source::decode(String::new(), text.into()).ok()?, unit.reading.clone()).ok()?;

    let shift = |old: u32| old + pasted.iter().filter(|it| it.0 <= old).map(|it| it.1.len() as u32).sum::<u32>();
    let owners = offer.iter().flat_map(|(head, _)| owners(program, *head)).collect();
    let proves = |id: ImplementationId| {
        let is_wanted = |it: &Obligation| {
            pasted.iter().any(|(_, range)| range.contains(&it.span.start))
                || (id == job.id && mended.iter().any(|goal| (shift(goal.0.start), goal.1) == (it.span.start, it.kind)))
        };
        let unproved = job.about(Some(&Describer::new(&patched)), id, |job| unproved(job, &Bodies::new(), is_wanted));
        unproved.is_some_and(|unproved| unproved.is_empty())
    };
    Some(callers(program, owners)?.into_iter().all(proves))
}

/// The offset after the condition of a `while`, or after a label.
fn insertion_point(text: &str, head: Span, is_while: bool) -> Option<usize> {
    let mut depth = 0_usize;
    let is_last = |c: char| {
        depth = depth.saturating_add_signed(isize::from(c == '(') - isize::from(c == ')'));
        if is_while { c == ')' && depth == 0 } else { c == ':' }
    };
    Some(head.end as usize + text.get(head.end as usize..)?.find(is_last)? + 1)
}

fn holds_in_move(job: &Job, map: &SourceMap, bodies: &Bodies, offer: &Offer) -> Option<bool> {
    let program = job.describer.program;
    let originals = offer.iter().map(|(head, _)| owners(program, *head).next()).collect::<Option<Vec<_>>>()?;
    // The prover writes a function once for its own proof, and once more for each type that it is called with.
    let function = |id: ImplementationId| map.function(program.implementations[id.index()].span)?.split('<').next();
    let functions: BTreeSet<_> = originals.iter().filter_map(|&id| function(id)).collect();
    let copies =
        all(program).filter(|&id| originals.contains(&id) || function(id).is_some_and(|it| functions.contains(it)));
    let mut callers = callers(program, copies.collect())?;
    if originals.iter().all(|&id| id == job.id) {
        // Its only copies are those that the invariants were proved for.
        callers.remove(&job.id);
    }
    for id in callers {
        let mut pasted = job.describer.bodies(id, &[], false);
        for (&original, (head, invariants)) in originals.iter().zip(offer) {
            let original = (bodies.get(&original)?, *head);
            pasted.values_mut().try_for_each(|body| map.paste(body, original, invariants, Span::default()))?;
        }
        // What the prover knows of a loop without being told, such as types, is inferred for one that is joined.
        let proves = |job: &Job| {
            let open = unproved(job, &pasted, |it| it.span == Span::default())?;
            let open: Vec<Failure> = open.into_iter().map(|it| Failure::new(it, Verdict::Unproved, None)).collect();
            let mended =
                if open.is_empty() { Vec::new() } else { invariants::prove(job, &pasted, &Vec::from_iter(&open))?.0 };
            Some(open.iter().all(|failure| mended.contains(&identity(&failure.obligation))))
        };
        if !job.about(None, id, proves)? {
            return Some(false);
        }
    }
    Some(true)
}

/// The wanted obligations that are not proved.
fn unproved(job: &Job, bodies: &Bodies, is_wanted: impl Fn(&Obligation) -> bool) -> Option<Vec<Obligation>> {
    let conditions = job.generate(Purpose::Proof, bodies)?.conditions;
    let chosen: Vec<usize> =
        (0..conditions.obligations.len()).filter(|&at| is_wanted(&conditions.obligations[at])).collect();
    let answers = job.solve(&focus(&conditions, &chosen), Effort::BRIEF).into_iter().zip(chosen);
    let open = answers.filter(|(answer, _)| !matches!(answer, Some(Answer::Proved)));
    Some(open.map(|(_, at)| conditions.obligations[at].clone()).collect())
}

fn all(program: &Program) -> impl Iterator<Item = ImplementationId> + use<> {
    (0..program.implementations.len() as u32).map(ImplementationId)
}

/// The bodies that have a loop's head. A polymorphic procedure has one for each instance.
fn owners(program: &Program, head: Span) -> impl Iterator<Item = ImplementationId> {
    all(program).filter(move |id| program.implementations[id.index()].graph.node_weights().any(|it| it.span == head))
}

/// The implementations that are verified and run one of these bodies, unless there are too many to check.
fn callers(program: &Program, mut bodies: BTreeSet<ImplementationId>) -> Option<BTreeSet<ImplementationId>> {
    loop {
        let inlines = |command: &Command| {
            let Command::Call(call) = command else { return false };
            program.procedures[call.procedure.index()].inline.is_some_and(|(body, _)| bodies.contains(&body))
        };
        let commands =
            |id: ImplementationId| program.implementations[id.index()].graph.node_weights().flat_map(|it| &it.commands);
        let more: Vec<_> = all(program).filter(|id| !bodies.contains(id) && commands(*id).any(inlines)).collect();
        if more.is_empty() {
            let verified: BTreeSet<_> = targets(program).filter(|id| bodies.contains(id)).collect();
            return (verified.len() <= CALLERS_OF_AN_INVARIANT).then_some(verified);
        }
        bodies.extend(more);
    }
}
