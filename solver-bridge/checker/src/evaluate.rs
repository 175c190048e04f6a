//! Evaluates terms in a model, exactly, in Kleene's logic of three values.
//!
//! A value that is not unknown is the term's value in every total model that agrees with what the [`World`] fixes.
//! Running out of a budget gives an unknown value too, so it can never turn into a verdict.

mod operators;
mod quantifiers;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use dashu_int::IBig;
use pavane_vcgen::query::{Binder, FunctionId, Operator, Signature, Sort, SortId, Term, TermId};
use pavane_vcgen::symbols::Symbol;
use rustc_hash::FxHashMap;

use crate::cells::Cells;
use crate::limits::DEEPEST_CALL;
use crate::model::Model;
use crate::terms::Terms;
use crate::value::{Map, Value, all};

/// How a closed quantifier that an extension accounts for gets its truth, from a formula about finitely many points.
#[derive(Clone, Copy)]
pub(crate) enum Meaning {
    /// It is as true as the formula.
    Same(TermId),
    /// It is true if the formula is.
    If(TermId),
    /// It counts as true unless the formula is false.
    Unless(TermId),
}

/// How much of a model counts.
#[derive(Default)]
pub(crate) struct World {
    /// Symbols that the model has no say in.
    pub open: BTreeSet<Symbol>,
    /// Functions that are fixed only at the model's points.
    pub extended: BTreeSet<FunctionId>,
    pub meanings: BTreeMap<TermId, Meaning>,
    /// The axioms that must hold of a record for its field at an index to be read.
    pub invariants: BTreeMap<(SortId, u32), Vec<TermId>>,
}

/// The values of the levels in scope, and of the terms that were evaluated under them.
#[derive(Default)]
struct Frame {
    levels: Vec<(u32, Value)>,
    values: FxHashMap<TermId, Value>,
}

impl Frame {
    fn of(levels: impl Iterator<Item = u32>, values: impl Iterator<Item = Value>) -> Self {
        Self { levels: levels.zip(values).collect(), values: FxHashMap::default() }
    }

    fn get(&self, level: u32) -> Value {
        self.levels.iter().find(|(known, _)| *known == level).map_or(Value::Unknown, |(_, value)| value.clone())
    }
}

pub(crate) struct Evaluator<'a, 'q> {
    pub terms: &'a Terms<'q>,
    pub model: &'a Model,
    world: &'a World,
    /// How many more terms may be evaluated.
    pub fuel: u64,
    /// A symbol or quantifier that first left something unknown.
    pub culprit: Option<Culprit>,
    closed: FxHashMap<TermId, Value>,
    calls: FxHashMap<(FunctionId, Vec<IBig>), Value>,
    cells: Cells,
    /// For each `Value::Other` in use, what it has been compared with.
    others: Vec<Vec<Value>>,
    depth: u32,
    recursion: u32,
    /// How often a recursive definition has been unfolded.
    unfoldings: u64,
    /// Whether a record is being held to its invariants, which read it too.
    is_validating: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Culprit {
    Symbol(Symbol),
    Quantifier(TermId),
}

impl<'a, 'q> Evaluator<'a, 'q> {
    pub fn new(terms: &'a Terms<'q>, model: &'a Model, world: &'a World) -> Self {
        let (closed, calls, cells) = Default::default();
        Self {
            terms,
            model,
            world,
            fuel: 0,
            culprit: None,
            closed,
            calls,
            cells,
            others: vec![],
            depth: 0,
            recursion: 0,
            unfoldings: 0,
            is_validating: false,
        }
    }

    /// The value of a closed term.
    pub fn value(&mut self, id: TermId) -> Value {
        self.evaluate(id, &mut Frame::default())
    }

    pub fn truth(&mut self, id: TermId) -> Option<bool> {
        self.value(id).truth()
    }

    /// Makes a closed term unknown from now on.
    pub fn forget(&mut self, id: TermId) {
        self.closed.insert(id, Value::Unknown);
    }

    fn unknown(&mut self, culprit: Culprit) -> Value {
        self.culprit.get_or_insert(culprit);
        Value::Unknown
    }

    /// Spends one unit, and says whether there was one.
    fn spend(&mut self) -> bool {
        self.fuel = self.fuel.saturating_sub(1);
        self.fuel > 0
    }

    fn evaluate(&mut self, id: TermId, frame: &mut Frame) -> Value {
        if let Term::Bound(level) = self.terms.term(id) {
            return frame.get(*level);
        }
        let is_closed = self.terms.free(id).is_empty();
        if let Some(known) = if is_closed { self.closed.get(&id) } else { frame.values.get(&id) } {
            return known.clone();
        }
        let value = if self.spend() { self.compute(id, frame) } else { Value::Unknown };
        if self.fuel > 0 {
            if is_closed { &mut self.closed } else { &mut frame.values }.insert(id, value.clone());
        }
        value
    }

    fn each(&mut self, ids: &[TermId], frame: &mut Frame) -> Vec<Value> {
        ids.iter().map(|&id| self.evaluate(id, frame)).collect()
    }

    fn compute(&mut self, id: TermId, frame: &mut Frame) -> Value {
        let terms = self.terms;
        match terms.term(id) {
            Term::Bool(value) => Value::Bool(*value),
            Term::Int(value) => Value::Int(value.clone().into()),
            Term::Real(value) => Value::Real(Rc::new((**value).clone())),
            Term::Bv(value) => Value::Bits(value.clone().into()),
            Term::EmptySeq => Value::Seq(Rc::new([])),
            Term::Bound(level) => frame.get(*level),
            Term::Construct(constructor, fields) => Value::Data(*constructor, self.each(fields, frame).into()),
            Term::Apply(function, arguments) => {
                let arguments = self.each(arguments, frame);
                self.call(*function, arguments)
            }
            Term::Operate(operator, operands) => self.operation(*operator, operands, terms.sort_of(id), frame),
            Term::Bind(binding) => {
                let scope: Vec<Value> = terms.free(id).iter().map(|&level| frame.get(level)).collect();
                let truth = match self.world.meanings.get(&id) {
                    _ if binding.binder == Binder::Lambda => return Value::Map(Rc::new(Map::Lambda(id, scope))),
                    Some(&Meaning::Same(formula)) => self.truth(formula),
                    Some(&Meaning::If(formula)) => self.truth(formula).filter(|&holds| holds),
                    Some(&Meaning::Unless(formula)) => self.truth(formula).or((self.fuel > 0).then_some(true)),
                    None => self.quantifier(id, binding, &scope),
                };
                truth.map_or_else(|| self.unknown(Culprit::Quantifier(id)), Value::Bool)
            }
        }
    }

    /// The body of a binder, given the values of its free levels and of its own variables.
    fn enter(&mut self, id: TermId, scope: &[Value], values: &[Value]) -> Value {
        let Some(binding) = self.terms.binding(id) else { return Value::Unknown };
        let levels = self.terms.free(id).iter().copied().chain(binding.level..);
        self.nested(binding.body, Frame::of(levels, scope.iter().chain(values).cloned()))
    }

    fn nested(&mut self, body: TermId, mut frame: Frame) -> Value {
        self.depth += 1;
        let value = if self.depth > DEEPEST_CALL { Value::Unknown } else { self.evaluate(body, &mut frame) };
        self.depth -= 1;
        value
    }

    fn operation(&mut self, operator: Operator, operands: &[TermId], sort: SortId, frame: &mut Frame) -> Value {
        let mut signed =
            |this: &mut Self, id, positive| this.evaluate(id, frame).truth().map(|truth| truth == positive);
        match (operator, operands) {
            (Operator::Not, &[operand]) => signed(self, operand, false).into(),
            (Operator::And, _) => all(operands.iter().map(|&operand| signed(self, operand, true))).into(),
            (Operator::Or, _) => all(operands.iter().map(|&o| signed(self, o, false))).map(|none| !none).into(),
            (Operator::Implies, &[premise, conclusion]) => {
                let parts = [(premise, true), (conclusion, false)].into_iter();
                all(parts.map(|(id, positive)| signed(self, id, positive))).map(|fails| !fails).into()
            }
            (Operator::Ite, &[condition, then, otherwise]) => match signed(self, condition, true) {
                Some(holds) => self.evaluate(if holds { then } else { otherwise }, frame),
                // A recursion would not end.
                None if self.recursion > 0 => Value::Unknown,
                None => self.evaluate(then, frame).either(&self.evaluate(otherwise, frame), 4),
            },
            _ => {
                let values = self.each(operands, frame);
                if let Operator::Field(_, field) = operator
                    && let Some(broken) = self.broken_invariant(self.terms.sort_of(operands[0]), field, &values)
                {
                    return self.unknown(Culprit::Quantifier(broken));
                }
                self.operate(operator, operands, values, sort)
            }
        }
    }

    /// A read of a field matches the trigger of an axiom about all records. No model may break that instance.
    fn broken_invariant(&mut self, sort: SortId, field: u32, record: &[Value]) -> Option<TermId> {
        let axioms = self.world.invariants.get(&(sort, field)).filter(|_| !self.is_validating)?;
        self.is_validating = true;
        let broken = axioms.iter().copied().find(|&axiom| self.enter(axiom, &[], record).truth() != Some(true));
        self.is_validating = false;
        broken
    }

    /// A recursive definition is unfolded. If that ends, every solution of it has the value that was found.
    fn call(&mut self, id: FunctionId, arguments: Vec<Value>) -> Value {
        let function = self.terms.function(id);
        let Some(body) = function.body else { return self.chosen(id, arguments) };
        let number = |value: &Value| match value {
            Value::Int(value) if value.is_constant() => Some(value.value.clone()),
            Value::Bits(value) => Some(value.clone()),
            Value::Bool(value) => Some((*value).into()),
            _ => None,
        };
        let key = arguments.iter().map(number).collect::<Option<Vec<IBig>>>().map(|numbers| (id, numbers));
        if let Some(known) = key.as_ref().and_then(|key| self.calls.get(key)) {
            return known.clone();
        }
        self.unfoldings += u64::from(function.recursive.is_some());
        self.recursion += u32::from(function.recursive.is_some());
        let value = self.nested(body, Frame::of(0.., arguments.into_iter()));
        self.recursion -= u32::from(function.recursive.is_some());
        self.calls.extend(key.filter(|_| self.fuel > 0).map(|key| (key, value.clone())));
        value
    }

    /// The value that the model gives a function.
    fn chosen(&mut self, id: FunctionId, arguments: Vec<Value>) -> Value {
        let (function, model) = (self.terms.function(id), self.model);
        if let Some(&number) = model.elements.get(&id).filter(|_| id.index() >= self.terms.query().functions.len()) {
            let (size, is_opaque) =
                (Symbol::Size(function.result), matches!(self.terms.sort(function.result), Sort::Opaque(_)));
            let counts = is_opaque && !self.world.open.contains(&size);
            return if counts { Value::Element(number) } else { self.unknown(Culprit::Symbol(size)) };
        }
        let world = self.world;
        let is_point = |point: &Vec<TermId>| {
            point.len() == arguments.len()
                && point.iter().zip(&arguments).zip(&function.parameters).all(|((&term, argument), &sort)| {
                    let value = self.value(term);
                    self.equal(&value, argument, sort) == Some(true)
                })
        };
        let is_fixed = !world.extended.contains(&id) || model.points.get(&id).into_iter().flatten().any(is_point);
        self.interpret(
            Symbol::Function(id),
            model.functions.get(&id).filter(|&&body| is_fixed && self.terms.sort_of(body) == function.result),
            arguments,
        )
    }

    fn interpret(&mut self, symbol: Symbol, body: Option<&TermId>, arguments: Vec<Value>) -> Value {
        match body.filter(|_| !self.world.open.contains(&symbol)) {
            Some(&body) => self.nested(body, Frame::of(0.., arguments.into_iter())),
            None => self.unknown(Culprit::Symbol(symbol)),
        }
    }
}
