//! Expressions: the dispatch on their forms, then names, applications and maps.

use smallvec::SmallVec;

use super::functions::Callable;
use super::scope::{States, Value};
use super::{Checker, Typed, WRONG};
use crate::checked::Target;
use crate::diagnostic::Problem;
use crate::ir::{Expr, Operator, Place, Span, TypeId};
use crate::syntax::tree::{self, ExprKind, Ident};
use crate::types::{BOOL, ERROR, Head, NO_ARGUMENTS, Parts};

/// What may soundly stand in for a formula. It decides where a quantifier over types can be replaced by some of
/// its instances.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Polarity {
    /// Anything that it implies, as for an assumption.
    Weaker,
    /// Anything that implies it, as for a goal.
    Stronger,
    Exact,
}

impl Polarity {
    pub(super) fn negated(self) -> Polarity {
        match self {
            Polarity::Weaker => Polarity::Stronger,
            Polarity::Stronger => Polarity::Weaker,
            Polarity::Exact => Polarity::Exact,
        }
    }
}

impl Checker<'_> {
    /// Checks an expression that is part of no other, and ends inference.
    pub(super) fn whole(&mut self, expr: &tree::Expr, what: &str, expected: TypeId, polarity: Polarity) -> Expr {
        let checked = self.typed(expr, what, expected, polarity);
        self.settle(expr.span);
        checked
    }

    pub(super) fn condition(&mut self, expr: &tree::Expr, what: &str, polarity: Polarity) -> Expr {
        self.whole(expr, what, BOOL, polarity)
    }

    pub(super) fn typed(&mut self, expr: &tree::Expr, what: &str, expected: TypeId, polarity: Polarity) -> Expr {
        let (checked, ty) = self.expr(expr, polarity);
        self.expect(expr.span, what, expected, ty);
        checked
    }

    pub(super) fn expr(&mut self, expr: &tree::Expr, polarity: Polarity) -> Typed {
        let span = expr.span;
        self.nested(span, WRONG, |this| match expr.kind {
            ExprKind::Bool(value) => (Expr::Bool(value), BOOL),
            ExprKind::Int(text) => this.integer(span, text),
            ExprKind::Real(text) => this.decimal(span, text),
            ExprKind::Bv(text) => this.bits(span, text),
            ExprKind::String(text) => this.string_literal(span, text),
            ExprKind::Bounds(..) => {
                this.errors.report(Problem::Syntax, span, "bounds belong alone in brackets, as in `x[8:0]`");
                WRONG
            }
            ExprKind::Name(symbol) => this.name(Ident { symbol, span }),
            ExprKind::Apply(symbol, arguments) => this.application(Ident { symbol, span }, arguments),
            ExprKind::Unary(operator, operand) => this.unary(span, operator, operand, polarity),
            ExprKind::Binary(operator, operands) => this.binary(span, operator, operands, polarity),
            ExprKind::If(parts) => this.conditional(parts, polarity),
            ExprKind::Select([operand, tree::Expr { kind: ExprKind::Bounds(high, low), .. }]) => {
                this.extraction(span, operand, *high, *low)
            }
            ExprKind::Select(operands) => this.access(span, operands, None),
            ExprKind::Store(operands) => this.access(span, &operands[..operands.len() - 1], operands.last()),
            ExprKind::Field(record, name) => this.field_access(span, record, name),
            ExprKind::Update([record, value], name) => this.field_update(span, record, name, value),
            ExprKind::Is(operand, name) => this.constructor_test(operand, name),
            ExprKind::Coerce(operand, ty) => {
                let ty = this.ty(ty);
                (this.typed(operand, "this", ty, polarity), ty)
            }
            ExprKind::Bind(binding) => this.binding(span, binding, polarity),
            ExprKind::Let(binding) => this.let_binding(span, binding, polarity),
        })
    }

    fn name(&mut self, name: Ident) -> Typed {
        let Some((value, ty)) = self.scope.get(name.symbol) else {
            self.undeclared("variable or constant", name);
            return WRONG;
        };
        let expr = match value {
            Value::Constant(index) => self.apply(Target::Function(index), NO_ARGUMENTS, []),
            Value::Input(index) => Expr::Variable(Place::Local(index)),
            Value::Bound(level) => Expr::Bound(level),
            Value::Mutable(place) => {
                if self.scope.states == States::None {
                    let message = format!("the global variable `{}` cannot be read here", self.text(name.symbol));
                    self.errors.report(Problem::State, name.span, message);
                }
                Expr::Variable(place)
            }
        };
        (expr, ty)
    }

    pub(super) fn arguments(&mut self, arguments: &[tree::Expr]) -> (Vec<Expr>, SmallVec<[(Span, TypeId); 8]>) {
        let (mut checked, mut types) = (Vec::with_capacity(arguments.len()), SmallVec::new());
        for argument in arguments {
            let (expr, ty) = self.expr(argument, Polarity::Exact);
            checked.push(expr);
            types.push((argument.span, ty));
        }
        (checked, types)
    }

    fn application(&mut self, name: Ident, arguments: &[tree::Expr]) -> Typed {
        let (arguments, actual) = self.arguments(arguments);
        let Some(callable) = self.callables.get(name.symbol) else {
            self.undeclared("function", name);
            return WRONG;
        };
        let arity = |datatype| self.program.types.get(datatype).1.len();
        let (generics, declared, result) = match callable {
            Callable::Function(index) => {
                let function = &self.program.functions[index as usize];
                (function.type_parameters, Parts::from_slice(&function.parameters), function.result)
            }
            Callable::Constructor(datatype, index) => (arity(datatype), self.field_types(datatype, index), datatype),
            Callable::Selector(datatype, index, field) => {
                let (_, ty) = self.program.types.constructors(datatype)[index as usize].fields[field as usize];
                (arity(datatype), Parts::from_slice(&[datatype]), ty)
            }
            Callable::Tester(datatype, _) => (arity(datatype), Parts::from_slice(&[datatype]), BOOL),
        };
        if !self.counted(name, "parameter", declared.len(), arguments.len()) {
            return WRONG;
        }
        let types = self.infer(generics, &declared, &actual);
        let result = self.program.types.substitute(result, &types);
        let expr = match callable {
            Callable::Function(index) => {
                let types = if generics == 0 { NO_ARGUMENTS } else { self.program.types.make(Head::List, &types) };
                self.apply(Target::Function(index), types, arguments)
            }
            Callable::Constructor(_, index) => self.apply(Target::Constructor(index), result, arguments),
            Callable::Selector(_, index, field) => Expr::Operate(Operator::Field(index, field), arguments.into()),
            Callable::Tester(_, index) => Expr::Operate(Operator::Is(index), arguments.into()),
        };
        (expr, result)
    }

    fn conditional(&mut self, [condition, then, otherwise]: &[tree::Expr; 3], polarity: Polarity) -> Typed {
        let condition = self.typed(condition, "a condition", BOOL, Polarity::Exact);
        let (then, ty) = self.expr(then, polarity);
        let otherwise = self.typed(otherwise, "like the other branch, this", ty, polarity);
        (Expr::Operate(Operator::Ite, Box::new([condition, then, otherwise])), ty)
    }

    /// A selection from the first operand, or with a value an update of it.
    fn access(&mut self, span: Span, operands: &[tree::Expr], value: Option<&tree::Expr>) -> Typed {
        let (map, ty) = self.expr(&operands[0], Polarity::Exact);
        let mut checked = Vec::with_capacity(operands.len() + usize::from(value.is_some()));
        checked.push(map);
        let element = self.keys(span, ty, &operands[1..], &mut checked);
        let Some(value) = value else { return (Expr::Operate(Operator::Select, checked.into()), element) };
        checked.push(self.typed(value, "the new element", element, Polarity::Exact));
        (Expr::Operate(Operator::Store, checked.into()), ty)
    }

    /// Checks the keys of a map, adds them to `checked`, and gives the type of the element.
    pub(super) fn keys(&mut self, span: Span, map: TypeId, keys: &[tree::Expr], checked: &mut Vec<Expr>) -> TypeId {
        let mut map = self.shallow(map);
        if let Head::Unknown(_) = self.program.types.head(map)
            && !keys.is_empty()
        {
            let parts: Parts = (0..=keys.len()).map(|_| self.unknown()).collect();
            let shape = self.program.types.make(Head::Map, &parts);
            self.unify(map, shape);
            map = shape;
        }
        let mut parts = self.program.types.parts(map);
        let is_map = self.program.types.head(map) == Head::Map;
        if !is_map || parts.len() != keys.len() + 1 {
            let shown = self.show(map);
            if is_map {
                let message = format!("a map of type `{shown}` cannot take {} keys", keys.len());
                self.errors.report(Problem::Arity, span, message);
            } else if map != ERROR {
                self.errors.report(Problem::Mismatch, span, format!("only a map can be indexed, not `{shown}`"));
            }
            parts = Parts::from_elem(ERROR, keys.len() + 1);
        }
        for (key, &ty) in keys.iter().zip(&parts) {
            checked.push(self.typed(key, "this key", ty, Polarity::Exact));
        }
        parts[keys.len()]
    }
}
