//! Decides whether a model is a counterexample.
//!
//! The path must evaluate to true and the failing condition to false. Each axiom needs one of these reasons:
//!
//! - It evaluates to true. A quantifier that an extension accounts for is evaluated at the model's points alone.
//! - It is a theorem, which the prover confirms. That is a reason for an assumption too.
//! - It is independent. Its symbols then count as unknown, in the path and in all other axioms. What is still true
//!   holds in every model of the independent axioms, and we take it that they have one.

use std::collections::{BTreeMap, BTreeSet};

use pavane_vcgen::query::{Operator, Role, Signature, Sort, Term, TermId};
use pavane_vcgen::symbols::{Symbol, Symbols};

use crate::confirm::{Confirmed, confirm};
use crate::evaluate::{Culprit, Evaluator, Meaning, World};
use crate::extension::Extension;
use crate::limits::{AXIOM_FUEL, PATH_FUEL};
use crate::member::functions;
use crate::model::Model;
use crate::prover::Prover;
use crate::recursion;
use crate::show::{Trace, trace};
use crate::terms::Terms;
use crate::theorem::{is_about_recursion, is_theorem};
use crate::value::{Value, all};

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
    let mut open = recursion::constrained(terms, prover);
    let terms = &*terms;
    loop {
        let world = world(terms, &extensions, invariants.keys().copied(), &open);
        let (mut evaluator, before) = (Evaluator::new(terms, model, &world), open.len());
        evaluator.fuel = PATH_FUEL;
        for &(value, instance) in invariants.values().flatten() {
            if evaluator.truth(instance) != Some(true) {
                evaluator.forget(value);
            }
        }
        // Claims take an anchor as given, so it must not be at a point whose value is chosen later.
        for &(quantifier, application) in extensions.iter().flat_map(|confirmed| &confirmed.anchors) {
            if matches!(evaluator.value(application), Value::Unknown)
                && let Term::Apply(function, _) = terms.term(application)
            {
                open.entry(Symbol::Function(*function)).or_insert(quantifier);
            }
        }
        for axiom in std::mem::take(&mut axioms) {
            (evaluator.fuel, evaluator.culprit) = (AXIOM_FUEL, None);
            match evaluator.truth(axiom) {
                Some(true) => axioms.push(axiom),
                None if is_arithmetic(terms, axiom) || is_theorem(terms, axiom, prover) => {}
                _ => set_aside(&evaluator, axiom, &mut open)?,
            }
        }
        if open.len() == before {
            (evaluator.fuel, evaluator.culprit) = (PATH_FUEL, None);
            follow(&mut evaluator, failure, &open, prover)?;
            evaluator.fuel = PATH_FUEL;
            let (trace, is_whole) = trace(&mut evaluator, failure.step);
            return Ok(Counterexample { trace, is_whole });
        }
    }
}

/// For each unknown symbol, the axiom or definition that has no other reason than independence.
type Open = BTreeMap<Symbol, TermId>;

/// What counts while some symbols are unknown.
fn world(terms: &Terms<'_>, all: &[Confirmed<'_>], invariants: impl Iterator<Item = TermId>, open: &Open) -> World {
    let mut world = World { open: open.keys().copied().collect(), ..World::default() };
    for Confirmed { extension, meanings, .. } in all {
        let size = extension.supply(terms).map(Symbol::Size);
        if !size.into_iter().chain([Symbol::Function(extension.head())]).any(|symbol| open.contains_key(&symbol)) {
            world.extended.insert(extension.head());
            // Instances that an unknown symbol leaves undecided may be false for all its values.
            let counts = |(_, meaning): &&(TermId, Meaning)| match *meaning {
                Meaning::Unless(instances) => Symbols::of(terms, [instances]).is_disjoint(&world.open),
                Meaning::Same(_) | Meaning::If(_) => true,
            };
            world.meanings.extend(meanings.iter().filter(counts).copied());
        }
    }
    for axiom in invariants {
        let triggers = terms.binding(axiom).map_or(&[][..], |binding| &binding.triggers);
        for id in terms.below(triggers, true, |_| true) {
            if let Term::Operate(Operator::Field(_, field), record) = terms.term(id) {
                world.invariants.entry((terms.sort_of(record[0]), *field)).or_default().push(axiom);
            }
        }
    }
    world
}

/// A fact of arithmetic is independent of everything, and may be hard to prove.
fn is_arithmetic(terms: &Terms<'_>, axiom: TermId) -> bool {
    let is_scalar = |id| matches!(terms.sort(terms.sort_of(id)), Sort::Bool | Sort::Int | Sort::Real | Sort::Bv(_));
    Symbols::of(terms, [axiom]).is_empty() && terms.below(&[axiom], true, |_| true).into_iter().all(is_scalar)
}

/// Takes an axiom that has just failed to evaluate to true as independent, which makes its symbols unknown.
fn set_aside(evaluator: &Evaluator<'_, '_>, axiom: TermId, open: &mut Open) -> Result<(), Doubt> {
    let symbols = Symbols::of(evaluator.terms, [axiom]);
    if symbols.is_empty() {
        return Err(blame(evaluator.terms, "an axiom that leaves a model no choice may be false", Some(axiom)));
    }
    let cause = match evaluator.culprit {
        Some(Culprit::Symbol(symbol)) => open.get(&symbol).copied(),
        _ => None,
    };
    // It may need more values than the model gives a sort.
    let crowded = evaluator.model.finite.iter().filter(|&&sort| symbols.contains(&Symbol::Values(sort)));
    for symbol in crowded.map(|&sort| Symbol::Size(sort)).chain(symbols.iter().copied()) {
        open.entry(symbol).or_insert(cause.unwrap_or(axiom));
    }
    Ok(())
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
    open: &Open,
    prover: &mut dyn Prover,
) -> Result<(), Doubt> {
    let (terms, mut culprit) = (evaluator.terms, None);
    let steps = terms.query().steps.get(..=failure.step).ok_or_else(|| blame(terms, "there is no such step", None))?;
    for (index, step) in steps.iter().enumerate() {
        let truth = if index == failure.step {
            let parts = [evaluator.truth(step.guard), evaluator.truth(step.condition).map(|holds| !holds)];
            all(parts)
        } else if !step.role.is_assumed(failure.guesses) || evaluator.truth(step.guard) == Some(false) {
            Some(true)
        } else {
            evaluator.truth(step.condition).or_else(|| are_lemmas(evaluator, step.condition, prover).then_some(true))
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

/// Whether each part of an assumption is true or a theorem. The prover is asked only about those that may be lemmas.
fn are_lemmas(evaluator: &mut Evaluator<'_, '_>, assumption: TermId, prover: &mut dyn Prover) -> bool {
    let terms = evaluator.terms;
    terms.conjuncts(assumption).into_iter().all(|part| {
        evaluator.truth(part).unwrap_or_else(|| {
            let may_be_lemma = terms.query().axioms.iter().any(|&(axiom, _)| axiom == part)
                || terms.below(&[part], true, |_| true).into_iter().any(|id| terms.binding(id).is_some())
                    && (is_about_recursion(terms, part) || functions(terms, part).is_empty());
            may_be_lemma && is_theorem(terms, part, prover)
        })
    })
}

fn blame(terms: &Terms<'_>, reason: &str, about: Option<TermId>) -> Doubt {
    let inside = terms.below(about.as_slice(), true, |_| true);
    let origin = inside.iter().rev().find_map(|id| terms.query().origins.get(id)).copied();
    let is_about_axiom =
        terms.query().axioms.iter().any(|&(axiom, _)| about.is_some_and(|id| terms.conjuncts(axiom).contains(&id)));
    Doubt { reason: reason.to_owned(), origin, is_about_axiom }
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
