//! Builds a ground problem whose unsatisfiability implies a query's obligations.
//!
//! Definitions are expanded, and each binder becomes an uninterpreted function of its free variables. Give each of
//! those its real meaning, and every formula that this module can be made to add is true. So a wrong substitution can
//! leave a check satisfiable, and can never make it unsatisfiable.

use std::collections::{BTreeMap, BTreeSet};

use pavane_vcgen::query::{Binder, FunctionId, Operands, Operator, Query, Role, Signature, Sort, Term, TermId};
use rustc_hash::FxHashMap;

use crate::smtlib::{self, Command};
use crate::terms::{Replacements, Terms};

/// The most terms in a certificate.
const TERMS: usize = 5_000_000;

/// A binder of the query, with the values of its free levels and then of some of its variables.
#[derive(Clone)]
pub struct Closure {
    /// The binder. A quantifier counts as universal: for `exists`, the body is negated.
    pub binder: TermId,
    /// Closed terms.
    pub values: Vec<TermId>,
}

/// A certificate in the making.
pub struct Certificate<'q> {
    /// The query's terms. Those that are passed in must be made here.
    pub terms: Terms<'q>,
    guesses: BTreeSet<u32>,
    /// The steps before this one have been checked.
    next: usize,
    commands: Vec<Command>,
    /// The function for a binder with so many values.
    atoms: BTreeMap<(TermId, usize), FunctionId>,
    closed: Replacements,
    calls: FxHashMap<(FunctionId, Operands), TermId>,
    budget: usize,
}

impl<'q> Certificate<'q> {
    /// The checks of these guessed invariants count as obligations, so the invariants may be assumed.
    pub fn new(query: &'q Query, guesses: BTreeSet<u32>) -> Self {
        let (commands, atoms, closed, calls) = Default::default();
        Self { terms: Terms::new(query), guesses, next: 0, commands, atoms, closed, calls, budget: TERMS }
    }

    /// A closed term without binders and definitions, but for recursive ones.
    pub fn ground(&mut self, term: TermId) -> TermId {
        self.expand(term, &[], &mut Replacements::default())
    }

    fn expand(&mut self, id: TermId, scope: &[(u32, TermId)], done: &mut Replacements) -> TermId {
        let is_closed = self.terms.free(id).is_empty();
        if let Some(&known) = if is_closed { self.closed.get(&id) } else { done.get(&id) } {
            return known;
        }
        let Some(left) = self.budget.checked_sub(1) else { return id };
        self.budget = left;
        let value = |level: &u32| scope.iter().find(|(known, _)| known == level).map_or(id, |(_, value)| *value);
        let new = match self.terms.term(id) {
            Term::Bound(level) => value(level),
            Term::Bind(binding) => {
                let is_negated = binding.binder == Binder::Exists;
                let atom = self.atom(&Closure { binder: id, values: self.terms.free(id).iter().map(value).collect() });
                if is_negated { self.terms.formula(Operator::Not, &[atom]) } else { atom }
            }
            term => {
                let called = if let Term::Apply(function, _) = term { Some(*function) } else { None };
                let children: Operands =
                    self.terms.children(id).into_iter().map(|c| self.expand(c, scope, done)).collect();
                let call = called
                    .filter(|&f| self.terms.function(f).recursive.is_none())
                    .and_then(|f| self.call(f, &children));
                call.unwrap_or_else(|| self.terms.rebuild(id, children))
            }
        };
        if is_closed { &mut self.closed } else { done }.insert(id, new);
        new
    }

    fn call(&mut self, function: FunctionId, arguments: &[TermId]) -> Option<TermId> {
        let (body, key) = (self.terms.function(function).body?, (function, Operands::from_slice(arguments)));
        if let Some(&known) = self.calls.get(&key) {
            return Some(known);
        }
        let value = self.expand(body, &Vec::from_iter((0..).zip(key.1.clone())), &mut Replacements::default());
        self.calls.insert(key, value);
        Some(value)
    }

    /// The term that stands for a closure.
    pub fn atom(&mut self, closure: &Closure) -> TermId {
        let terms = &mut self.terms;
        let function = *self.atoms.entry((closure.binder, closure.values.len())).or_insert_with(|| {
            let is_map = matches!(terms.sort(terms.sort_of(closure.binder)), Sort::Map(..));
            let parameters = closure.values.iter().map(|&value| terms.sort_of(value)).collect();
            terms.declare(if is_map { "lambda" } else { "forall" }, parameters, terms.sort_of(closure.binder))
        });
        terms.apply(function, &closure.values)
    }

    /// What is left of a closure once more of its variables have values.
    fn enter(&mut self, closure: &Closure, more: &[TermId]) -> Option<TermId> {
        let (binding, free) = (self.terms.binding(closure.binder)?.clone(), self.terms.free(closure.binder).to_vec());
        let values: Vec<TermId> = closure.values.iter().chain(more).copied().collect();
        let sorts = values.get(free.len()..)?.iter().map(|&value| self.terms.sort_of(value));
        let is_sound = closure.values.len() >= free.len()
            && sorts.clone().eq(binding.variables.iter().copied().take(values.len() - free.len()))
            && values.iter().all(|&value| self.terms.free(value).is_empty());
        is_sound.then_some(())?;
        if sorts.len() < binding.variables.len() {
            return (binding.binder != Binder::Lambda).then(|| self.atom(&Closure { values, ..*closure }));
        }
        let scope: Vec<(u32, TermId)> = free.into_iter().chain(binding.level..).zip(values).collect();
        let body = self.expand(binding.body, &scope, &mut Replacements::default());
        Some(if binding.binder == Binder::Exists { self.terms.formula(Operator::Not, &[body]) } else { body })
    }

    /// Adds that a quantifier implies its instance, or that a `lambda` has its body's value at these keys.
    pub fn instance(&mut self, closure: &Closure, values: &[TermId]) -> Option<()> {
        let (body, atom) = (self.enter(closure, values)?, self.atom(closure));
        let fact = match self.terms.binding(closure.binder)?.binder {
            Binder::Lambda if closure.values.len() == self.terms.free(closure.binder).len() => {
                let element =
                    self.terms.operate(Operator::Select, &[&[atom], values].concat(), self.terms.sort_of(body));
                self.terms.formula(Operator::Eq, &[element, body])
            }
            Binder::Lambda => return None,
            _ => self.terms.implies(&[atom], body),
        };
        self.commands.push(Command::Assume(fact, "instance".to_owned()));
        Some(())
    }

    /// A new constant at which a quantifier fails, if it fails anywhere.
    pub fn skolemise(&mut self, closure: &Closure) -> Option<TermId> {
        let binding = self.terms.binding(closure.binder).filter(|binding| binding.binder != Binder::Lambda)?;
        let sort = *binding.variables.get(closure.values.len().checked_sub(self.terms.free(closure.binder).len())?)?;
        let constant = self.terms.constant(sort);
        let (body, atom) = (self.enter(closure, &[constant])?, self.atom(closure));
        self.commands.push(Command::Assume(self.terms.implies(&[body], atom), "skolem".to_owned()));
        Some(constant)
    }

    /// New keys at which two maps differ, if they differ anywhere.
    pub fn difference(&mut self, maps: [TermId; 2]) -> Option<Vec<TermId>> {
        let Sort::Map(keys, element) = self.terms.sort(self.terms.sort_of(maps[0])).clone() else { return None };
        let keys = self.terms.constants(&keys);
        let elements = maps.map(|map| self.terms.operate(Operator::Select, &[&[map], &keys[..]].concat(), element));
        let [agree, same] = [elements, maps].map(|sides| self.terms.formula(Operator::Eq, &sides));
        self.commands.push(Command::Assume(self.terms.implies(&[agree], same), "extensionality".to_owned()));
        Some(keys)
    }

    /// Adds that a recursive function meets its definition at these arguments.
    pub fn unfold(&mut self, function: FunctionId, arguments: &[TermId]) -> Option<()> {
        let sides = [self.terms.apply(function, arguments), self.call(function, arguments)?];
        self.commands.push(Command::Assume(self.terms.formula(Operator::Eq, &sides), "definition".to_owned()));
        Some(())
    }

    /// Checks a formula, and then assumes it.
    pub fn lemma(&mut self, formula: TermId, name: &str) {
        self.commands.push(Command::Lemma(formula, format!("lemma: {name}")));
    }

    /// Assumes the axiom at this index.
    pub fn axiom(&mut self, index: usize) -> Option<()> {
        let axiom = self.ground(self.terms.query().axioms.get(index)?.0);
        self.commands.push(Command::Assume(axiom, format!("axiom {index}")));
        Some(())
    }

    /// The next step that has to be checked.
    pub fn pending(&self) -> Option<usize> {
        let is_checked = |role| match role {
            Role::GuessCheck(guess) => self.guesses.contains(&guess),
            _ => matches!(role, Role::Obligation { .. }),
        };
        (self.next..self.terms.query().steps.len()).find(|&index| is_checked(self.terms.query().steps[index].role))
    }

    fn step(&mut self, index: usize) -> TermId {
        let step = self.terms.query().steps[index];
        let [guard, condition] = [step.guard, step.condition].map(|term| self.ground(term));
        self.terms.implies(&[guard], condition)
    }

    /// Assumes a step, if the pending one may rely on it.
    pub fn assume(&mut self, index: usize) -> Option<()> {
        (index < self.pending()? && self.terms.query().steps[index].role.is_assumed(&self.guesses)).then_some(())?;
        let holds = self.step(index);
        self.commands.push(Command::Assume(holds, format!("step {index}")));
        Some(())
    }

    /// Checks the pending step under what has been added so far.
    pub fn check(&mut self) {
        if let Some(index) = self.pending() {
            let holds = self.step(index);
            self.commands.push(Command::Check(holds, format!("obligation at step {index}")));
            self.next = index + 1;
        }
    }

    /// The text in SMT-LIB, with a check for every obligation.
    pub fn finish(mut self) -> Result<String, String> {
        while self.pending().is_some() {
            self.check();
        }
        if self.next == 0 {
            self.commands.push(Command::Check(self.terms.formula(Operator::And, &[]), "no obligation".to_owned()));
        }
        if self.budget == 0 {
            return Err(format!("it would have more than {TERMS} terms"));
        }
        smtlib::write(&self.terms, &self.commands).ok_or_else(|| "one of its terms is not ground".to_owned())
    }
}
