//! Evaluates an axiom at sample values, to show that it is false or that it overlooks a part of a value.
//!
//! This is abstract interpretation with intervals, in Kleene's logic. A sample stands for a set of values, and a truth
//! value that comes out holds for all of them, in every model. So to give up is always safe.

use std::collections::BTreeMap;

use dashu_int::IBig;

use crate::ir::{Binder, Binding, Constructor, Expr, FunctionId, Operator, Program, Type, TypeId};
use crate::limits::{Budget, SAMPLE_DEPTH, SAMPLE_STEPS};

/// A set of values that is not empty.
#[derive(Clone)]
pub(super) enum Sample {
    Any,
    Bool(bool),
    /// The integers from the first to the second. A missing end is infinite.
    Int(Option<IBig>, Option<IBig>),
    /// A bit-vector, or a value of an uninterpreted type. That stands for every type, so it has as many as are needed.
    Element(usize),
    Data(u32, Vec<Sample>),
    /// The maps with all their elements in a set.
    Map(Box<Sample>),
}

impl Sample {
    pub fn int(value: impl Into<IBig>) -> Self {
        let value = value.into();
        Self::Int(Some(value.clone()), Some(value))
    }

    /// A number beyond the range of every integer type of Move.
    pub fn huge() -> IBig {
        IBig::ONE << 512
    }

    fn truth(&self) -> Option<bool> {
        if let Self::Bool(truth) = self { Some(*truth) } else { None }
    }

    /// Whether a map is among its parts.
    pub fn has_map(&self) -> bool {
        matches!(self, Self::Map(_)) || matches!(self, Self::Data(_, fields) if fields.iter().any(Self::has_map))
    }
}

/// Gives a sample of a type without parts, or, if the flag is set, of the elements of a map.
pub(super) type Leaves<'l> = &'l mut dyn FnMut(&Type, bool) -> Sample;

pub(super) struct Sampler<'p> {
    pub program: &'p Program,
    /// The constants that an axiom equates with a number.
    numbers: BTreeMap<FunctionId, &'p Expr>,
}

impl<'p> Sampler<'p> {
    pub fn new(program: &'p Program) -> Self {
        let number = |condition: &'p Expr| match condition {
            Expr::Operate(Operator::Eq, sides) => match &sides[..] {
                [Expr::Apply(id, arguments), value @ Expr::Int(_)] if arguments.is_empty() => Some((*id, value)),
                _ => None,
            },
            _ => None,
        };
        Self { program, numbers: program.axioms.iter().filter_map(|axiom| number(&axiom.condition)).collect() }
    }

    /// A sample of a type. Of the constructors it takes one with the most to look at: a map, or else a field.
    pub fn of(&self, ty: TypeId, leaves: Leaves<'_>) -> Sample {
        self.build(ty, 0, &mut Budget::new(SAMPLE_STEPS), leaves)
    }

    fn build(&self, ty: TypeId, depth: u32, budget: &mut Budget, leaves: Leaves<'_>) -> Sample {
        match &self.program.types[ty.index()] {
            _ if depth > SAMPLE_DEPTH || !budget.spend(1) => Sample::Any,
            Type::Map(_, element) => Sample::Map(Box::new(leaves(&self.program.types[element.index()], true))),
            Type::Data(_, _, constructors) => {
                let built = |(index, constructor): (u32, &Constructor)| {
                    let fields = constructor.fields.iter().map(|f| self.build(f.1, depth + 1, budget, leaves));
                    (!constructor.fields.is_empty(), Sample::Data(index, fields.collect()))
                };
                let all = (0..).zip(constructors).map(built);
                all.min_by_key(|(has_fields, sample)| (!sample.has_map(), !has_fields)).map_or(Sample::Any, |c| c.1)
            }
            leaf => leaves(leaf, false),
        }
    }

    /// The values in which every number is 0, but for those in maps. Of vectors, that is the empty ones.
    pub fn empty(&self, ty: TypeId) -> Sample {
        self.of(ty, &mut |leaf, in_map| match leaf {
            _ if in_map => Sample::Any,
            Type::Int => Sample::int(0),
            Type::Bool => Sample::Bool(false),
            Type::Opaque(..) | Type::Bv(_) => Sample::Element(0),
            _ => Sample::Any,
        })
    }

    /// The truth of a formula, given samples of its variables, and perhaps one for every value of a function.
    pub fn truth(&self, formula: &Expr, mut bound: Vec<Sample>, given: Option<(FunctionId, Sample)>) -> Option<bool> {
        Run { sampler: self, given, budget: Budget::new(SAMPLE_STEPS), depth: 0 }.value(formula, &mut bound).truth()
    }
}

struct Run<'s, 'p> {
    sampler: &'s Sampler<'p>,
    given: Option<(FunctionId, Sample)>,
    budget: Budget,
    depth: u32,
}

impl Run<'_, '_> {
    fn each(&mut self, exprs: &[Expr], bound: &mut Vec<Sample>) -> Vec<Sample> {
        exprs.iter().map(|expr| self.value(expr, bound)).collect()
    }

    fn value(&mut self, expr: &Expr, bound: &mut Vec<Sample>) -> Sample {
        match expr {
            _ if !self.budget.spend(1) => Sample::Any,
            Expr::Bool(truth) => Sample::Bool(*truth),
            Expr::Int(number) => Sample::int(number.clone()),
            Expr::Bound(level) => bound.get(*level as usize).cloned().unwrap_or(Sample::Any),
            Expr::Construct(_, constructor, fields) => Sample::Data(*constructor, self.each(fields, bound)),
            Expr::Operate(operator, operands) => operate(*operator, &self.each(operands, bound)),
            Expr::Apply(id, arguments) => {
                let arguments = self.each(arguments, bound);
                self.call(*id, arguments)
            }
            Expr::Let(values, body) => {
                let (outer, values) = (bound.len(), self.each(values, bound));
                bound.extend(values);
                let value = self.value(body, bound);
                bound.truncate(outer);
                value
            }
            Expr::Bind(binding) if binding.binder != Binder::Lambda => {
                let is_universal = binding.binder == Binder::Forall;
                known(self.always(binding, 0, bound).map(|always| always == is_universal))
            }
            _ => Sample::Any,
        }
    }

    fn call(&mut self, id: FunctionId, mut arguments: Vec<Sample>) -> Sample {
        let body = self.sampler.program.functions[id.index()].body.as_ref().or(self.sampler.numbers.get(&id).copied());
        match (&self.given, body) {
            (Some((function, sample)), _) if *function == id => sample.clone(),
            (_, Some(body)) if self.depth < SAMPLE_DEPTH => {
                self.depth += 1;
                let value = self.value(body, &mut arguments);
                self.depth -= 1;
                value
            }
            _ => Sample::Any,
        }
    }

    /// Whether the body of a `forall` always holds, or that of an `exists` never does. Integers are split at zero.
    fn always(&mut self, binding: &Binding, next: usize, bound: &mut Vec<Sample>) -> Option<bool> {
        let Some((_, ty)) = binding.variables.get(next) else {
            return Some(self.value(&binding.body, bound).truth()? == (binding.binder == Binder::Forall));
        };
        let parts = match self.sampler.program.types[ty.index()] {
            _ if !self.budget.spend(1) => return None,
            Type::Int => {
                vec![Sample::Int(None, Some(IBig::NEG_ONE)), Sample::int(0), Sample::Int(Some(IBig::ONE), None)]
            }
            _ => vec![Sample::Any],
        };
        all(parts.into_iter().map(|part| {
            bound.push(part);
            let holds = self.always(binding, next + 1, bound);
            bound.pop();
            holds
        }))
    }
}

fn known(truth: Option<bool>) -> Sample {
    truth.map_or(Sample::Any, Sample::Bool)
}

fn all(parts: impl IntoIterator<Item = Option<bool>>) -> Option<bool> {
    let parts = Vec::from_iter(parts);
    if parts.contains(&Some(false)) { Some(false) } else { parts.iter().all(Option::is_some).then_some(true) }
}

fn operate(operator: Operator, operands: &[Sample]) -> Sample {
    let fails = |sample: &Sample| sample.truth().map(|truth| !truth);
    let sum = |a: &Option<IBig>, b: &Option<IBig>, sign: i32| Some(a.as_ref()? + b.as_ref()? * sign);
    match (operator, operands) {
        (Operator::Not, [operand]) => known(fails(operand)),
        (Operator::And, _) => known(all(operands.iter().map(Sample::truth))),
        (Operator::Or, _) => known(all(operands.iter().map(fails)).map(|none| !none)),
        (Operator::Implies, [premise, conclusion]) => {
            known(all([premise.truth(), fails(conclusion)]).map(|both| !both))
        }
        (Operator::Ite, [Sample::Bool(condition), then, otherwise]) => {
            if *condition { then } else { otherwise }.clone()
        }
        (Operator::Eq, [left, right]) => known(equal(left, right)),
        (Operator::Le, [left, right]) => known(at_most(left, right)),
        (Operator::Lt, [left, right]) => known(at_most(right, left).map(|holds| !holds)),
        (Operator::Neg, [number]) => operate(Operator::Sub, &[Sample::int(0), number.clone()]),
        (Operator::Add, [Sample::Int(a, b), Sample::Int(c, d)]) => Sample::Int(sum(a, c, 1), sum(b, d, 1)),
        (Operator::Sub, [Sample::Int(a, b), Sample::Int(c, d)]) => Sample::Int(sum(a, d, -1), sum(b, c, -1)),
        (Operator::Select, [Sample::Map(element), ..]) => (**element).clone(),
        (Operator::Is(wanted), [Sample::Data(built, _)]) => Sample::Bool(wanted == *built),
        (Operator::Field(wanted, index), [Sample::Data(built, fields)]) if wanted == *built => {
            fields.get(index as usize).cloned().unwrap_or(Sample::Any)
        }
        _ => Sample::Any,
    }
}

fn at_most(left: &Sample, right: &Sample) -> Option<bool> {
    match (left, right) {
        (Sample::Int(_, Some(highest)), Sample::Int(Some(lowest), _)) if highest <= lowest => Some(true),
        (Sample::Int(Some(lowest), _), Sample::Int(_, Some(highest))) if lowest > highest => Some(false),
        _ => None,
    }
}

fn equal(left: &Sample, right: &Sample) -> Option<bool> {
    match (left, right) {
        (Sample::Bool(a), Sample::Bool(b)) => Some(a == b),
        (Sample::Element(a), Sample::Element(b)) => Some(a == b),
        (Sample::Data(i, a), Sample::Data(j, b)) if i == j => all(a.iter().zip(b).map(|(a, b)| equal(a, b))),
        (Sample::Data(..), Sample::Data(..)) => Some(false),
        _ => all([at_most(left, right), at_most(right, left)]),
    }
}
