//! Guesses a stronger query, in which a counterexample that the checker doubted is easy to find and to check.
//!
//! The search completes a model by making each function constant between its keys. No such function is injective, and
//! no such set is finite. So this gives closed forms to the functions of an axiom that stands in the way, or asks for a
//! small scope (Jackson, "Software Abstractions") for the quantifier or recursion that does. Nothing here is trusted.

use std::collections::BTreeSet;

use pavane_checker::strengthen::{self, Definition};
use pavane_checker::{Prover, Replacements, Terms};
use pavane_vcgen::query::{Binder, FunctionId, Operator, Query, Signature, Sort, SortId, Term, TermId};
use pavane_vcgen::symbols::{Symbol, Symbols};

use crate::limits::{SCOPED_QUANTIFIERS, UNROLLED_VARIABLES};

/// Gives closed forms to the functions that axioms tie to the quantifier at an origin. Axioms that relate views of one
/// operation are often met by a projection, and so is injectivity.
pub(crate) fn define(query: &Query, origin: Option<u32>, prover: &mut dyn Prover) -> Option<Query> {
    let terms = Terms::new(query);
    let blamed = query.origins.iter().filter(|(_, at)| Some(**at) == origin).map(|(&term, _)| term);
    let (mut near, mut tied) = (uninterpreted(&terms, blamed), BTreeSet::new());
    let axioms = query.axioms.iter().flat_map(|&(axiom, _)| terms.conjuncts(axiom));
    let mut axioms: Vec<_> = axioms.map(|axiom| uninterpreted(&terms, [axiom])).collect();
    while let Some(at) = axioms.iter().position(|functions| !functions.is_disjoint(&near)) {
        near.extend(&axioms[at]);
        tied.extend(axioms.swap_remove(at));
    }
    (!tied.is_empty()).then_some(())?;
    let mut choices = (0..).map_while(|choice| {
        let forms = tied.iter().map(|&id| (id, closed_forms(query, id)));
        let forms: Vec<_> =
            forms.map(|(id, all)| Some((id, *all.get(choice).or(all.last())?, all.len()))).collect::<Option<_>>()?;
        forms.iter().any(|&(.., count)| choice < count).then(|| forms.iter().map(|&(id, form, _)| (id, form)).collect())
    });
    choices.find_map(|bodies| strengthen::define(query, &bodies, prover))
}

/// The functions with parameters and without a body.
fn uninterpreted(terms: &Terms<'_>, roots: impl IntoIterator<Item = TermId>) -> BTreeSet<FunctionId> {
    let function = |symbol| if let Symbol::Function(id) = symbol { Some(id) } else { None };
    let is_open = |&id: &FunctionId| terms.function(id).body.is_none() && !terms.function(id).parameters.is_empty();
    Symbols::of(terms, roots).into_iter().filter_map(function).filter(is_open).collect()
}

/// Projections come first, since they rule out fewer runs than a constant does.
fn closed_forms(query: &Query, id: FunctionId) -> Vec<Definition> {
    let function = &query.functions[id.index()];
    let projections = (0..).zip(&function.parameters).filter(|(_, sort)| **sort == function.result);
    let constants = match function.result {
        SortId::INT => &[Definition::Int(0), Definition::Int(1)][..],
        SortId::BOOL => &[Definition::Bool(true), Definition::Bool(false)],
        _ => &[],
    };
    projections.map(|(at, _)| Definition::Projection(at)).take(2).chain(constants.iter().copied()).collect()
}

/// Keeps the arguments of recursions within a size, and also the ranges and sets of the quantifier at an origin.
pub(crate) fn shrink(query: &Query, step: usize, origin: Option<u32>, size: u32) -> Option<Query> {
    let mut scope = Scope { terms: Terms::new(query), size, facts: BTreeSet::new(), members: Vec::new() };
    let roots: Vec<TermId> = query.steps.get(..=step)?.iter().flat_map(|step| [step.guard, step.condition]).collect();
    let (mut is_blamed, mut quantifiers) = (BTreeSet::new(), Vec::new());
    for id in scope.terms.below(&roots, true, |_| true) {
        let body =
            if let Term::Apply(called, _) = query.term(id) { query.functions[called.index()].body } else { None };
        let has_blame = origin.is_some() && query.origins.get(&id).copied() == origin
            || query.term(id).children().chain(body).any(|part| is_blamed.contains(&part));
        is_blamed.extend(has_blame.then_some(id));
        if scope.terms.free(id).is_empty() {
            scope.bound_recursion(id);
            quantifiers.extend((has_blame && (body.is_some() || scope.terms.binding(id).is_some())).then_some(id));
        }
    }
    for id in quantifiers.into_iter().take(SCOPED_QUANTIFIERS) {
        let expanded = scope.terms.expand(id, &|_| true, &mut Replacements::default());
        for part in scope.terms.below(&[expanded], false, |part| scope.terms.free(part).is_empty()) {
            scope.confine(part);
        }
    }
    (!scope.facts.is_empty()).then_some(())?;
    strengthen::restrict(scope.terms, step, &Vec::from_iter(scope.facts))
}

/// The facts that make a model small.
struct Scope<'q> {
    terms: Terms<'q>,
    size: u32,
    facts: BTreeSet<TermId>,
    /// Constants for the members of all small sets.
    members: Vec<TermId>,
}

impl Scope<'_> {
    fn is_unknown(&self, id: TermId) -> bool {
        self.terms.free(id).is_empty()
            && Symbols::of(&self.terms, [id]).iter().any(|s| matches!(s, Symbol::Function(_)))
    }

    fn at_most(&mut self, left: TermId, right: TermId) {
        self.facts.insert(self.terms.formula(Operator::Le, &[left, right]));
    }

    fn bound_recursion(&mut self, id: TermId) {
        if matches!(self.terms.term(id), Term::Apply(function, _) if self.terms.function(*function).recursive.is_some())
        {
            for argument in self.terms.children(id) {
                if self.terms.sort_of(argument) == SortId::INT && self.is_unknown(argument) {
                    let [low, high] = [-i64::from(self.size), self.size.into()].map(|end| self.terms.int(end));
                    self.at_most(low, argument);
                    self.at_most(argument, high);
                }
            }
        }
    }

    /// States a closed quantifier again with its ranges written out, and at the members of the sets that it reads.
    fn confine(&mut self, quantifier: TermId) {
        let Some(binding) = self.terms.binding(quantifier).filter(|b| b.binder != Binder::Lambda).cloned() else {
            return;
        };
        let unrolled = self.unroll(quantifier, UNROLLED_VARIABLES);
        if unrolled != quantifier {
            self.facts.insert(self.terms.formula(Operator::Eq, &[quantifier, unrolled]));
        }
        if self.terms.binding(unrolled).is_none() {
            return;
        }
        for read in self.terms.below(&[binding.body], false, |id| !self.terms.free(id).is_empty()) {
            self.bound_set(read);
        }
        for member in self.members.clone() {
            if binding.binder == Binder::Forall && binding.variables == [self.terms.sort_of(member)] {
                let instance = self.terms.open(unrolled, &[member]);
                self.facts.insert(self.terms.implies(&[quantifier], instance));
            }
        }
    }

    /// If the term asks whether a closed set or a predicate has a key, allows that only a few keys.
    fn bound_set(&mut self, read: TermId) {
        let key = match self.terms.term(read) {
            Term::Operate(Operator::Select, parts) if parts.len() == 2 && self.is_unknown(parts[0]) => parts[1],
            Term::Apply(id, arguments) if arguments.len() == 1 && self.terms.function(*id).body.is_none() => {
                arguments[0]
            }
            _ => return,
        };
        let sort = self.terms.sort_of(key);
        if self.terms.sort_of(read) != SortId::BOOL || matches!(self.terms.sort(sort), Sort::Map(..)) {
            return;
        }
        if self.members.iter().all(|&member| self.terms.sort_of(member) != sort) {
            self.members.extend(self.terms.constants(&vec![sort; self.size as usize]));
        }
        let (any, mut cases) = (self.terms.constant(sort), Vec::new());
        for member in self.members.clone() {
            cases
                .extend((self.terms.sort_of(member) == sort).then(|| self.terms.formula(Operator::Eq, &[any, member])));
        }
        let holds = self.terms.replace(read, &mut [(key, any)].into_iter().collect());
        let is_member = self.terms.formula(Operator::Or, &cases);
        let body = self.terms.implies(&[holds], is_member);
        self.facts.insert(self.terms.close(Binder::Forall, &[any], body, SortId::BOOL));
    }

    /// Writes out each variable that lies below an unknown, from 0 up to the size, and keeps that unknown small.
    fn unroll(&mut self, id: TermId, variables: usize) -> TermId {
        let Some(binding) = self.terms.binding(id).filter(|binding| binding.binder != Binder::Lambda).cloned() else {
            let is_quantifier =
                |part: &TermId| self.terms.binding(*part).is_some() && self.terms.free(*part).is_empty();
            let mut inner = self.terms.below(&[id], false, |part| self.terms.free(part).is_empty());
            inner.retain(|part| *part != id && is_quantifier(part));
            let mut unrolled = inner.into_iter().map(|part| (part, self.unroll(part, variables))).collect();
            return self.terms.replace(id, &mut unrolled);
        };
        let constants = self.terms.constants(&binding.variables);
        let body = self.terms.open(id, &constants);
        let ranged: Vec<TermId> = self.ranged(body, &constants).into_iter().take(variables).collect();
        let inner = self.unroll(body, variables - ranged.len());
        if ranged.is_empty() && inner == body {
            return id;
        }
        let connective = if binding.binder == Binder::Forall { Operator::And } else { Operator::Or };
        let written = ranged.iter().fold(inner, |body, &variable| {
            let case = |index| {
                let index = self.terms.int(index);
                self.terms.replace(body, &mut [(variable, index)].into_iter().collect())
            };
            let cases: Vec<TermId> = (0..=self.size).map(case).collect();
            self.terms.formula(connective, &cases)
        });
        let rest: Vec<TermId> = constants.into_iter().filter(|constant| !ranged.contains(constant)).collect();
        self.terms.close(binding.binder, &rest, written, SortId::BOOL)
    }

    /// The variables that are indices of maps to values, and lie below an unknown of the query or below another such.
    fn ranged(&mut self, body: TermId, variables: &[TermId]) -> BTreeSet<TermId> {
        let (parts, known) = (self.terms.below(&[body], false, |_| true), self.terms.query().functions.len());
        let is_index = |terms: &Terms<'_>, variable| {
            let reads =
                |&id: &TermId| terms.operands(id, Operator::Select).is_some() && terms.sort_of(id) != SortId::BOOL;
            parts
                .iter()
                .filter(|id| reads(id))
                .any(|&read| terms.below(&terms.children(read)[1..], false, |_| true).contains(&variable))
        };
        let mut found = BTreeSet::new();
        for &id in parts.iter().rev() {
            let Term::Operate(Operator::Lt | Operator::Le, sides) = self.terms.term(id) else { continue };
            let (variable, end) = (sides[0], sides[1]);
            if !variables.contains(&variable)
                || self.terms.sort_of(end) != SortId::INT
                || !is_index(&self.terms, variable)
            {
                continue;
            }
            let is_own = |symbol: &Symbol| matches!(symbol, Symbol::Function(id) if id.index() >= known);
            if self.is_unknown(end) && !Symbols::of(&self.terms, [end]).iter().any(is_own) {
                let size = self.terms.int(self.size);
                self.at_most(end, size);
                found.insert(variable);
            } else if found.contains(&end) {
                found.insert(variable);
            }
        }
        found
    }
}
