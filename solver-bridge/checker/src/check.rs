//! Decides whether a model is a counterexample.
//!
//! The path must evaluate to true and the failing condition to false. Each axiom needs one of these reasons:
//!
//! - It evaluates to true. A quantifier that an extension accounts for is evaluated at the model's points alone.
//! - It is a theorem, which the prover confirms.
//! - It is independent. Its symbols then count as unknown, in the path and in all other axioms. What is still true
//!   holds in every model of the independent axioms, and we take it that they have one.

use std::collections::{BTreeMap, BTreeSet};

use pavane_vcgen::query::{Operator, Role, Signature, Sort, Term, TermId};
use pavane_vcgen::symbols::{Symbol, Symbols};

use crate::evaluate::{Culprit, Evaluator, Meaning, World};
use crate::extension::{Extension, Form};
use crate::model::Model;
use crate::prover::Prover;
use crate::recursion;
use crate::show::{Trace, trace};
use crate::terms::Terms;
use crate::value::Value;

/// How many terms are evaluated for one axiom, and for the path.
const AXIOM_FUEL: u64 = 2_000_000;
const PATH_FUEL: u64 = 30_000_000;
/// The most points of one extension.
const POINTS: usize = 512;

/// The obligation that should fail.
#[derive(Clone, Copy)]
pub struct Failure<'a> {
    /// The index of its step.
    pub step: usize,
    /// The guessed invariants that the path must meet.
    pub guesses: &'a BTreeSet<u32>,
}

/// A model that has passed the check. Nothing else can make one.
#[derive(Debug)]
pub struct Counterexample {
    trace: Trace,
    is_whole: bool,
}

impl Counterexample {
    /// Whether the model settles every branch and value on the way.
    pub fn is_whole(&self) -> bool {
        self.is_whole
    }

    /// The observations on its path.
    pub fn trace(&self) -> &Trace {
        &self.trace
    }

    /// The same, by value.
    pub fn into_trace(self) -> Trace {
        self.trace
    }
}

/// Why a model has not passed.
#[derive(Clone, Debug)]
pub struct Doubt {
    /// The reason, in words.
    pub reason: String,
    /// The origin of the quantifier responsible, if there is one.
    pub origin: Option<u32>,
    /// Whether an axiom without a reason is in the way, rather than this model.
    pub is_about_axiom: bool,
}

impl Doubt {
    /// One that is about the model.
    pub fn new(reason: String, origin: Option<u32>) -> Self {
        Self { reason, origin, is_about_axiom: false }
    }
}

/// Checks a model. The extensions come lowest first.
pub fn check(
    terms: &mut Terms<'_>,
    model: &Model,
    extensions: &[&Extension],
    failure: Failure<'_>,
    prover: &mut dyn Prover,
) -> Result<Counterexample, Doubt> {
    let query = terms.query();
    let invariants = invariants(terms, model);
    let mut axioms: Vec<TermId> = query.axioms.iter().flat_map(|&(axiom, _)| terms.conjuncts(axiom)).collect();
    axioms.retain(|axiom| !invariants.contains_key(axiom));
    let mut extensions = confirm(terms, model, extensions, prover);
    // An axiom that does not follow from an extension can be true only of the model's own function.
    extensions.retain(|Confirmed { extension, meanings, .. }| {
        extension.all().all(|m| !axioms.contains(&m.quantifier) || meanings.iter().any(|(id, _)| *id == m.quantifier))
    });
    // For each unknown symbol, the axiom or definition that has no other reason than independence.
    let mut open: BTreeMap<Symbol, TermId> = recursion::constrained(terms, prover);
    let terms = &*terms;
    loop {
        let mut world = World { open: open.keys().copied().collect(), ..World::default() };
        for Confirmed { extension, meanings, .. } in &extensions {
            let size = extension.supply(terms).map(Symbol::Size);
            if !size.into_iter().chain([Symbol::Function(extension.head())]).any(|symbol| open.contains_key(&symbol)) {
                world.extended.insert(extension.head());
                world.meanings.extend(meanings.iter().copied());
            }
        }
        let mut evaluator = Evaluator::new(terms, model, &world);
        evaluator.fuel = PATH_FUEL;
        for &(value, instance) in invariants.values().flatten() {
            if evaluator.truth(instance) != Some(true) {
                evaluator.forget(value);
            }
        }
        let before = open.len();
        // Claims take an anchor as given, so it must not be at a point whose value is chosen later.
        for &anchor in extensions.iter().flat_map(|confirmed| &confirmed.anchors) {
            let (quantifier, application) = anchor;
            if matches!(evaluator.value(application), Value::Unknown)
                && let Term::Apply(function, _) = terms.term(application)
            {
                open.entry(Symbol::Function(*function)).or_insert(quantifier);
            }
        }
        for axiom in std::mem::take(&mut axioms) {
            (evaluator.fuel, evaluator.culprit) = (AXIOM_FUEL, None);
            let truth = evaluator.truth(axiom);
            if truth == Some(true) {
                axioms.push(axiom);
                continue;
            }
            let cause = match evaluator.culprit {
                Some(Culprit::Symbol(symbol)) => open.get(&symbol).copied(),
                _ => None,
            };
            let mut symbols = Symbols::of(terms, [axiom]);
            let is_scalar =
                |id| matches!(terms.sort(terms.sort_of(id)), Sort::Bool | Sort::Int | Sort::Real | Sort::Bv(_));
            // Such a fact of arithmetic is independent of everything, and may be hard to prove.
            let is_arithmetic = symbols.is_empty() && terms.below(&[axiom], true, |_| true).into_iter().all(is_scalar);
            if truth.is_none() && (is_arithmetic || prover.proves(&terms.question(&[], &[axiom]))) {
                continue;
            }
            if symbols.is_empty() {
                return Err(blame(terms, "an axiom that leaves a model no choice may be false", Some(axiom)));
            }
            symbols.extend(
                model
                    .finite
                    .iter()
                    .filter(|&&s| symbols.contains(&Symbol::Values(s)))
                    .map(|&s| Symbol::Size(s))
                    .collect::<Vec<_>>(),
            );
            symbols.into_iter().for_each(|symbol| _ = open.entry(symbol).or_insert(cause.unwrap_or(axiom)));
        }
        if open.len() == before {
            (evaluator.fuel, evaluator.culprit) = (PATH_FUEL, None);
            follow(&mut evaluator, failure, &open)?;
            evaluator.fuel = PATH_FUEL;
            let (trace, is_whole) = trace(&mut evaluator, failure.step);
            return Ok(Counterexample { trace, is_whole });
        }
    }
}

/// The observations on a model's path, unchecked.
pub fn candidate(terms: &Terms<'_>, model: &Model, step: usize) -> Trace {
    let world = World::default();
    let mut evaluator = Evaluator::new(terms, model, &world);
    evaluator.fuel = AXIOM_FUEL;
    trace(&mut evaluator, step).0
}

/// Evaluates the steps up to the failing one.
fn follow(
    evaluator: &mut Evaluator<'_, '_>,
    failure: Failure<'_>,
    open: &BTreeMap<Symbol, TermId>,
) -> Result<(), Doubt> {
    let (terms, mut culprit) = (evaluator.terms, None);
    let steps = terms.query().steps.get(..=failure.step).ok_or_else(|| blame(terms, "there is no such step", None))?;
    for (index, step) in steps.iter().enumerate() {
        let truth = if index == failure.step {
            let parts = [evaluator.truth(step.guard), evaluator.truth(step.condition).map(|holds| !holds)];
            crate::value::all(parts)
        } else if !step.role.is_assumed(failure.guesses) || evaluator.truth(step.guard) == Some(false) {
            Some(true)
        } else {
            evaluator.truth(step.condition)
        };
        culprit = evaluator.culprit.take().or(culprit);
        return Err(match (truth, culprit) {
            (Some(true), _) if index < failure.step || matches!(step.role, Role::Obligation { .. }) => continue,
            (None, Some(Culprit::Symbol(symbol))) if open.contains_key(&symbol) => blame(
                terms,
                "no model could be shown to meet an axiom that the failure depends on",
                open.get(&symbol).copied(),
            ),
            (None, Some(Culprit::Quantifier(id))) => {
                blame(terms, "a quantifier could not be checked in the model", Some(id))
            }
            (None, _) => blame(terms, "a value on the path could not be computed", None),
            (Some(_), _) => blame(terms, "the solver's model does not lead to the failure", None),
        });
    }
    Ok(())
}

fn blame(terms: &Terms<'_>, reason: &str, about: Option<TermId>) -> Doubt {
    let inside = terms.below(about.as_slice(), true, |_| true);
    let origin = inside.iter().rev().find_map(|id| terms.query().origins.get(id)).copied();
    let is_about_axiom =
        terms.query().axioms.iter().any(|&(axiom, _)| about.is_some_and(|id| terms.conjuncts(axiom).contains(&id)));
    Doubt { reason: reason.to_owned(), origin, is_about_axiom }
}

/// An extension whose claims hold.
struct Confirmed<'e> {
    extension: &'e Extension,
    meanings: Vec<(TermId, Meaning)>,
    /// Its anchors, each with its quantifier.
    anchors: Vec<(TermId, TermId)>,
}

fn confirm<'e>(
    terms: &mut Terms<'_>,
    model: &Model,
    all: &[&'e Extension],
    prover: &mut dyn Prover,
) -> Vec<Confirmed<'e>> {
    // The model must be fixed before any extension is completed.
    let bodies =
        model.functions.values().chain(model.operators.values()).chain(model.points.values().flatten().flatten());
    let given = Symbols::of(&*terms, bodies.copied());
    let mut confirmed: Vec<Confirmed<'e>> = Vec::new();
    for (index, &extension) in all.iter().enumerate() {
        let (head, lower) = (extension.head(), extension.lower(terms));
        let points = model.points.get(&head).map_or(&[][..], Vec::as_slice);
        let is_read = extension.is_read(terms);
        let fits = |point: &Vec<TermId>| {
            point.iter().map(|&id| terms.sort_of(id)).eq(terms.function(head).parameters.iter().copied())
                && point.iter().all(|&id| terms.free(id).is_empty())
        };
        let is_sound = terms.function(head).body.is_none()
            && !given.contains(&Symbol::Function(head))
            && points.len() <= POINTS
            && points.iter().all(fits)
            && all[index..].iter().all(|later| !lower.contains(&later.head()))
            && all[..index].iter().all(|earlier| earlier.head() != head)
            && (is_read
                || extension.supply(terms).is_none_or(|sort| !model.finite.contains(&sort))
                    && extension.conditions(terms).is_some_and(|claims| prover.proves(&claims)));
        if !is_sound {
            continue;
        }
        let parts: Vec<TermId> = extension.members.iter().map(|m| extension.at_points(terms, m, points)).collect();
        let together = terms.formula(Operator::And, &parts);
        let mut meanings = Vec::new();
        for (member, part) in extension.members.iter().zip(parts) {
            // One member of a recursion needs the others at the smaller points, and one of a monotony all of them.
            let needs_all = matches!(extension.form, Form::Recursive(_) | Form::Monotone { .. } | Form::Related(_));
            meanings.push((member.quantifier, if needs_all { Meaning::If(together) } else { Meaning::Same(part) }));
        }
        for consequence in &extension.consequences {
            if is_read {
                meanings
                    .push((consequence.quantifier, Meaning::Unless(extension.at_points(terms, consequence, points))));
            } else if prover.proves(&extension.entailment(terms, consequence)) {
                meanings.push((consequence.quantifier, Meaning::If(together)));
            }
        }
        let is_late =
            |id: TermId| matches!(terms.term(id), Term::Apply(f, _) if all[index..].iter().any(|e| e.head() == *f));
        let anchors = extension.members.iter().flat_map(|m| m.anchors.iter().map(|&anchor| (m.quantifier, anchor)));
        confirmed.push(Confirmed { extension, meanings, anchors: anchors.filter(|&(_, id)| is_late(id)).collect() });
    }
    confirmed
}

/// The axioms that are read as invariants of the values that a program is given, each with the model's values of its
/// type and its instances at those.
fn invariants(terms: &mut Terms<'_>, model: &Model) -> BTreeMap<TermId, Vec<(TermId, TermId)>> {
    let (query, mut found) = (terms.query(), BTreeMap::new());
    for &(axiom, _) in &query.axioms {
        let Some(sort) = pavane_vcgen::query::invariant(query, axiom) else { continue };
        let mut values = terms.below(&Vec::from_iter(model.functions.values().copied()), false, |_| true);
        values.retain(|&id| terms.sort_of(id) == sort && matches!(terms.term(id), Term::Construct(..)));
        found.insert(axiom, values.into_iter().map(|value| (value, terms.open(axiom, &[value]))).collect());
    }
    found
}
