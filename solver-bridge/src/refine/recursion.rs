//! Unfolds recursions where a model relies on them: definitions, and axioms that amount to one.

use pavane_kernel::{Lemma, rules};
use pavane_vcgen::query::{FunctionId, Operator, SortId, TermId};

use super::doubts::Doubts;
use super::policy::Policy;
use super::relevancy::{Candidate, Instance, Relevancy, Sending};
use super::triggers::{self, Triggering};
use crate::limits;
use crate::local::{Descent, Limit, Origin, Step};
use crate::nonlinear::Ranges;
use crate::quantifiers::Obstacle;
use crate::reduce::{Args, Id, Node};

/// Holds the selected applications of recursive functions to their definitions, up to the last generation.
pub(super) fn unfold(relevancy: &mut Relevancy<'_, '_>, doubts: &mut Doubts, generations: u16, thorough: bool) {
    let (mut next, mut ranges) = (0, None);
    while let Some(&application) = relevancy.recursive.get_index(next) {
        next += 1;
        let instance = Some(relevancy.visit());
        let lemma = |lemma| Candidate { lemma, causes: [Some(application), None], instance };
        if let Some([summary, table]) = tabulate(relevancy, &mut ranges, application) {
            // A proof from the summary covers all the cases at once.
            relevancy.consider(lemma(summary), Sending::IfBroken);
            if thorough || relevancy.model.session.is_asserted(table.formula()) {
                relevancy.consider(lemma(table), Sending::IfBroken);
            }
            continue;
        }
        if relevancy.model.dag.info(application).generation < generations && !relevancy.model.dag.is_exhausted() {
            for &clause in relevancy.quantifiers.unfolding(relevancy.model.dag, application).iter() {
                relevancy.consider(lemma(clause), Sending::IfBroken);
            }
        } else if thorough && let Some(point) = value_at_point(relevancy, application) {
            relevancy.consider(lemma(point), Sending::IfBroken);
        } else if thorough && let Node::App(symbol, arguments) = relevancy.model.dag[application].clone() {
            let dag = &*relevancy.model.dag;
            doubts.truncated = true;
            doubts.too_large.extend(arguments.into_iter().filter(|&argument| dag.sort(argument) == SortId::INT));
            doubts.raise(Obstacle::Recursive(dag[symbol].name.clone()).reason(), Some(application));
        } else {
            // Arithmetic would take the application for a free factor, and model search for values that it cannot have.
            let dag = &*relevancy.model.dag;
            doubts.truncated |= relevancy.abstracted.iter().any(|&id| dag.operands(id, Operator::Mul).is_some());
        }
    }
}

/// If a recursion goes on beyond the last generation, the numbers that all recursions start from.
pub(super) fn open_arguments(relevancy: &Relevancy<'_, '_>, generations: u16) -> Vec<Id> {
    let (dag, all) = (&*relevancy.model.dag, &relevancy.recursive);
    let is_open = all.iter().any(|&application| dag.info(application).generation >= generations);
    let first = all.iter().filter(|&&application| is_open && dag.info(application).generation == 0);
    first.flat_map(|&application| dag.children(application)).filter(|&term| dag.sort(term) == SortId::INT).collect()
}

/// Has every table sent, and says whether one is new.
pub(super) fn complete_tables(relevancy: &mut Relevancy<'_, '_>) -> bool {
    let mut ranges = None;
    for application in relevancy.recursive.clone() {
        if let Some([_, lemma]) = tabulate(relevancy, &mut ranges, application) {
            relevancy.consider(Candidate { lemma, causes: [Some(application), None], instance: None }, Sending::Always);
        }
    }
    relevancy.is_broken()
}

/// If an application's one unknown argument has few values, a lemma for the range of its own, and one for each of them.
fn tabulate(relevancy: &mut Relevancy<'_, '_>, ranges: &mut Option<Ranges>, application: Id) -> Option<[Lemma; 2]> {
    let dag = &*relevancy.model.dag;
    let arguments = dag.children(application);
    let mut unknown = (0..arguments.len()).filter(|&position| !dag.info(arguments[position]).constant);
    let (Some(position), None, SortId::INT) = (unknown.next(), unknown.next(), dag.sort(application)) else {
        return None;
    };
    let argument = Some(arguments[position]).filter(|&argument| dag.sort(argument) == SortId::INT)?;
    let ranges = ranges.get_or_insert_with(|| {
        let terms = relevancy.terms();
        Ranges::new(&mut relevancy.model, &terms)
    });
    let range = ranges.of(relevancy.model.dag, argument)?;
    (range.start().abs_diff(*range.end()) <= limits::LONGEST_TABLE).then_some(())?;
    rules::table(relevancy.model.dag, application, position, range)
}

/// A lemma that gives an application its value for the model's arguments, if the definition computes one.
fn value_at_point(relevancy: &mut Relevancy<'_, '_>, application: Id) -> Option<Lemma> {
    let model = &mut relevancy.model;
    let values = model.values(&model.dag.children(application));
    let is_literal =
        |&value: &Id| matches!(model.dag[value], Node::Bool(_) | Node::Int(_) | Node::Real(_) | Node::Bv(_));
    values.iter().all(is_literal).then(|| rules::value_at(model.dag, application, &values))?
}

/// Follows the axioms of each recursive extension from every selected application down to their base.
pub(super) fn descend(
    relevancy: &mut Relevancy<'_, '_>,
    triggering: &mut Triggering<'_>,
    doubts: &mut Doubts,
    policy: Policy<'_, '_>,
) {
    for (head, members, step) in policy.extensions.recursions() {
        for (point, source) in triggers::uses(relevancy, head) {
            let (generation, source) = (relevancy.model.dag.info(source).generation, Some(source));
            let condition = triggering.condition(relevancy.model.dag, head, &point);
            let mut consider = |relevancy: &mut Relevancy<'_, '_>, point: &[Args], generation| {
                for (quantifier, slots) in instances(relevancy, members, point) {
                    triggering.descend(
                        relevancy,
                        policy,
                        Instance { quantifier, slots, source, generation },
                        condition,
                    );
                }
            };
            let size = match step {
                Step::Shift(descent) => {
                    let distance = distance(relevancy, &point, descent);
                    let length = i32::try_from(relevancy.model.integer(distance).max(0.into()));
                    if let Some(length) = length.ok().filter(|&length| length <= limits::LONGEST_DESCENT) {
                        // All the way at once, since a step that the model breaks would hide the next.
                        for steps in 0..=length / descent.step.abs() {
                            let (mut point, dag) = (point.clone(), &mut *relevancy.model.dag);
                            point[descent.parameter][0] = dag.offset(point[descent.parameter][0], steps * descent.step);
                            consider(relevancy, &point, generation.max(1));
                        }
                        continue;
                    }
                    Some(distance)
                }
                Step::Quotient(index) | Step::Part(index)
                    if generation < policy.generations
                        || point[index].first().is_some_and(|&part| is_base(relevancy, part)) =>
                {
                    consider(relevancy, &point, generation + 1);
                    continue;
                }
                Step::Quotient(index) | Step::Part(index) => {
                    doubts.truncated = true;
                    point[index].first().map(|&argument| size(relevancy, argument))
                }
            };
            doubts.too_large.extend(size);
            doubts.raise(Obstacle::Recursive(name(relevancy, head)).reason(), source);
        }
    }
}

/// Whether the model gives a term a value of a datatype that holds no other.
fn is_base(relevancy: &mut Relevancy<'_, '_>, term: Id) -> bool {
    let (value, dag) = (relevancy.model.value(term), &*relevancy.model.dag);
    matches!(&dag[value], Node::Construct(_, slots) if slots.iter().all(|&slot| dag.sort(slot) != dag.sort(value)))
}

/// A number itself. A value of a datatype is large while it has the constructor that the model gives it.
fn size(relevancy: &mut Relevancy<'_, '_>, argument: Id) -> Id {
    let (value, dag) = (relevancy.model.value(argument), &mut *relevancy.model.dag);
    let Node::Construct(constructor, _) = dag[value] else { return argument };
    let (is_same, large, small) = (dag.is(argument, constructor), dag.int(limits::LONGEST_DESCENT), dag.int(0));
    dag.ite(is_same, large, small)
}

fn name(relevancy: &Relevancy<'_, '_>, function: FunctionId) -> pavane_vcgen::query::Name {
    relevancy.model.dag.query.functions[function.index()].name.clone()
}

/// How far the moving argument is from its limit.
fn distance(relevancy: &mut Relevancy<'_, '_>, point: &[Args], descent: Descent) -> Id {
    let dag = &mut *relevancy.model.dag;
    let limit = match descent.limit {
        Limit::Parameter(index) => point[index][0],
        Limit::Term(term) => dag.reduce(term),
        Limit::Zero => dag.int(0),
    };
    let moving = point[descent.parameter][0];
    if descent.step > 0 { dag.subtract(limit, moving) } else { dag.subtract(moving, limit) }
}

/// The quantifiers of the members that hold, each with its slots at a point.
fn instances(relevancy: &mut Relevancy<'_, '_>, members: &[(TermId, Vec<Origin>)], point: &[Args]) -> Vec<(Id, Args)> {
    let mut found = Vec::new();
    for (term, origins) in members.iter().filter(|(_, origins)| !origins.is_empty()) {
        let (dag, mut slots) = (&mut *relevancy.model.dag, Args::new());
        for &(index, by) in origins {
            slots.extend(point[index].iter().map(|&slot| if by == 0 { slot } else { dag.offset(slot, by) }));
        }
        let quantifier = dag.reduce(*term);
        if relevancy.contains(quantifier) && relevancy.model.holds(quantifier) {
            found.push((quantifier, slots));
        }
    }
    found
}
