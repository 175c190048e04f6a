//! The typing of unary and binary operators, and their translation to the fewer ones of the IR.

use super::expressions::Polarity;
use super::scope::States;
use super::{Checker, Typed, WRONG};
use crate::checked::Target;
use crate::diagnostic::Problem;
use crate::ir::{BvOperator, Expr, Operator, Span, TypeId};
use crate::syntax::Symbol;
use crate::syntax::tree::{self, Binary, Unary};
use crate::types::{BOOL, ERROR, Head, INT, Parts, REAL};

fn operate<const N: usize>(operator: Operator, operands: [Expr; N]) -> Expr {
    Expr::Operate(operator, Box::new(operands))
}

impl Checker<'_> {
    fn forbid_in_trigger(&mut self, span: Span, what: &str) {
        if self.scope.in_trigger {
            self.errors.report(Problem::Trigger, span, format!("a trigger cannot contain {what}"));
        }
    }

    /// `int` or `real`. An unknown type becomes `int`.
    fn numeric(&mut self, span: Span, ty: TypeId) -> TypeId {
        let ty = self.shallow(ty);
        match self.program.types.head(ty) {
            Head::Int | Head::Real | Head::Error => ty,
            Head::Unknown(_) if self.unify(ty, INT) => INT,
            _ => {
                let message = format!("this operand must have type `int` or `real`, not `{}`", self.show(ty));
                self.errors.report(Problem::Mismatch, span, message);
                ERROR
            }
        }
    }

    pub(super) fn unary(&mut self, span: Span, operator: Unary, operand: &tree::Expr, polarity: Polarity) -> Typed {
        let mut convert = |operator, from, polarity, to| {
            (operate(operator, [self.typed(operand, "this operand", from, polarity)]), to)
        };
        match operator {
            Unary::ToInt => convert(Operator::ToInt, REAL, Polarity::Exact, INT),
            Unary::ToReal => convert(Operator::ToReal, INT, Polarity::Exact, REAL),
            Unary::Not => {
                let negation = convert(Operator::Not, BOOL, polarity.negated(), BOOL);
                self.forbid_in_trigger(span, "a Boolean operator");
                negation
            }
            Unary::Neg => {
                let (inner, ty) = self.expr(operand, Polarity::Exact);
                (operate(Operator::Neg, [inner]), self.numeric(operand.span, ty))
            }
            Unary::Old => {
                if self.scope.states != States::Two {
                    self.errors.report(Problem::State, span, "`old` has no earlier state to refer to here");
                }
                let (inner, ty) = self.expr(operand, polarity);
                (Expr::Old(Box::new(inner)), ty)
            }
        }
    }

    pub(super) fn binary(
        &mut self,
        span: Span,
        operator: Binary,
        operands: &[tree::Expr],
        polarity: Polarity,
    ) -> Typed {
        let (ir, first, others) = match operator {
            Binary::And => (Operator::And, polarity, polarity),
            Binary::Or => (Operator::Or, polarity, polarity),
            Binary::Implies => (Operator::Implies, polarity.negated(), polarity),
            Binary::Explies => (Operator::Implies, polarity, polarity.negated()),
            Binary::Iff => (Operator::Eq, Polarity::Exact, Polarity::Exact),
            _ => {
                let left = self.expr(&operands[0], Polarity::Exact);
                let right = self.expr(&operands[1], Polarity::Exact);
                return self.on_terms(span, operator, [operands[0].span, operands[1].span], left, right);
            }
        };
        self.forbid_in_trigger(span, "a Boolean operator");
        let mut checked = Vec::with_capacity(operands.len());
        for operand in operands {
            let polarity = if checked.is_empty() { first } else { others };
            checked.push(self.typed(operand, "this operand", BOOL, polarity));
        }
        if operator == Binary::Explies {
            checked.reverse();
        }
        (Expr::Operate(ir, checked.into()), BOOL)
    }

    /// An operator other than a Boolean connective. It is out of line to keep the recursion's frames small.
    #[inline(never)]
    fn on_terms(&mut self, span: Span, operator: Binary, spans: [Span; 2], left: Typed, right: Typed) -> Typed {
        let ir = match operator {
            Binary::Eq => {
                self.forbid_in_trigger(span, "an equality");
                return (self.equality(span, left, right), BOOL);
            }
            Binary::Ne => return (operate(Operator::Not, [self.equality(span, left, right)]), BOOL),
            Binary::Concat => {
                let (Some(high), Some(low)) = (self.width(spans[0], left.1), self.width(spans[1], right.1)) else {
                    return WRONG;
                };
                return (operate(Operator::Bv(BvOperator::Concat), [left.0, right.0]), self.bv_type(span, high + low));
            }
            Binary::Div | Binary::Mod => {
                self.expect(spans[0], "this operand", INT, left.1);
                self.expect(spans[1], "this operand", INT, right.1);
                let ir = if operator == Binary::Div { Operator::Div } else { Operator::Mod };
                return (operate(ir, [left.0, right.0]), INT);
            }
            Binary::RealDiv => {
                let operands = [(spans[0], left), (spans[1], right)].map(|(span, (operand, ty))| {
                    if self.numeric(span, ty) == INT { operate(Operator::ToReal, [operand]) } else { operand }
                });
                return (operate(Operator::RealDiv, operands), REAL);
            }
            Binary::Lt | Binary::Gt => Operator::Lt,
            Binary::Le | Binary::Ge => Operator::Le,
            Binary::Add => Operator::Add,
            Binary::Sub => Operator::Sub,
            Binary::Mul => Operator::Mul,
            _ => {
                self.errors.unsupported(span, "powers (`**`)");
                return WRONG;
            }
        };
        let ty =
            if self.unify(left.1, right.1) { self.numeric(span, left.1) } else { self.clash(span, left.1, right.1) };
        let swapped = matches!(operator, Binary::Gt | Binary::Ge);
        let expr = operate(ir, if swapped { [right.0, left.0] } else { [left.0, right.0] });
        if matches!(ir, Operator::Lt | Operator::Le) {
            self.forbid_in_trigger(span, "a comparison");
            return (expr, BOOL);
        }
        (expr, ty)
    }

    fn clash(&mut self, span: Span, left: TypeId, right: TypeId) -> TypeId {
        let message = format!("the operands have different types, `{}` and `{}`", self.show(left), self.show(right));
        self.errors.report(Problem::Mismatch, span, message);
        ERROR
    }

    /// Boogie compares values of two types if some choice of the type parameters makes those equal.
    fn equality(&mut self, span: Span, (left, left_type): Typed, (right, right_type): Typed) -> Expr {
        if self.unify(left_type, right_type) {
            return operate(Operator::Eq, [left, right]);
        }
        let types = [self.solved(left_type), self.solved(right_type)];
        let pair = self.program.types.make(Head::List, &types);
        let inferred = !self.program.types.has_unknowns(pair);
        let anything: Parts = (0..self.scope.types.len()).map(|_| self.unknown()).collect();
        let [left_shape, right_shape] = types.map(|ty| self.program.types.substitute(ty, &anything));
        if !self.unify(left_shape, right_shape) {
            self.clash(span, types[0], types[1]);
        } else if !inferred {
            self.errors.unsupported(span, "comparisons between different types that are only partly known");
        }
        self.apply(Target::Equal, pair, [left, right])
    }

    fn width(&mut self, span: Span, ty: TypeId) -> Option<u32> {
        let ty = self.shallow(ty);
        match self.program.types.head(ty) {
            Head::Bv(width) => return Some(width),
            Head::Error => {}
            Head::Unknown(_) => self.errors.unsupported(span, "bit-vectors whose width has to be inferred"),
            _ => {
                let message = format!("this operand must be a bit-vector, not `{}`", self.show(ty));
                self.errors.report(Problem::Mismatch, span, message);
            }
        }
        None
    }

    pub(super) fn extraction(&mut self, span: Span, operand: &tree::Expr, high: Symbol, low: Symbol) -> Typed {
        let (checked, ty) = self.expr(operand, Polarity::Exact);
        let Some(width) = self.width(operand.span, ty) else { return WRONG };
        let [high, low] = [high, low].map(|digits| self.text(digits).parse().unwrap_or(u32::MAX));
        if low > high || high > width {
            self.errors.report(Problem::Mismatch, span, format!("the bounds must satisfy {width} >= high >= low"));
            return WRONG;
        }
        (operate(Operator::Bv(BvOperator::Extract(high, low)), [checked]), self.bv_type(span, high - low))
    }
}
