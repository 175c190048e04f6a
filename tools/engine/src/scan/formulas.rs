//! Writes the conditions of probes.

use dashu_int::IBig;
use pavane_frontend::ir::{Expr, Operator};

pub fn number(value: impl Into<IBig>) -> Expr {
    Expr::Int(value.into())
}

pub fn power_of_two(exponent: u32) -> Expr {
    number(IBig::ONE << exponent as usize)
}

pub fn apply<const N: usize>(operator: Operator, operands: [Expr; N]) -> Expr {
    Expr::Operate(operator, operands.into())
}

pub fn at_most(smaller: Expr, larger: Expr) -> Expr {
    apply(Operator::Le, [smaller, larger])
}

pub fn below(smaller: Expr, larger: Expr) -> Expr {
    apply(Operator::Lt, [smaller, larger])
}

pub fn equal(left: Expr, right: Expr) -> Expr {
    apply(Operator::Eq, [left, right])
}

pub fn not(condition: Expr) -> Expr {
    apply(Operator::Not, [condition])
}

pub fn all(conditions: impl IntoIterator<Item = Expr>) -> Expr {
    Expr::Operate(Operator::And, conditions.into_iter().collect())
}

pub fn any(conditions: impl IntoIterator<Item = Expr>) -> Expr {
    Expr::Operate(Operator::Or, conditions.into_iter().collect())
}
