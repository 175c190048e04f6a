//! The lemmas that define quotients and remainders. They say nothing about division by zero.

use dashu_int::ops::BitTest;
use pavane_vcgen::query::{Operator, SortId};

use super::definition::{Builder, Definition};
use crate::reduce::{Dag, Id, Schema, TRUE};

/// `q = n div d` is the integer with `d * q <= n < d * q + |d|`.
pub fn quotient(dag: &mut Dag<'_>, dividend: Id, divisor: Id) -> Definition {
    let mut b = Builder::new(dag, Schema::Division);
    let (zero, quotient) = (b.dag.int(0), b.number(Operator::Div, dividend, divisor));
    let multiple = b.number(Operator::Mul, divisor, quotient);
    for (sign, step) in [([zero, divisor], Operator::Add), ([divisor, zero], Operator::Sub)] {
        let (premise, next) = (b.less(sign[0], sign[1]), b.number(step, multiple, divisor));
        let between = b.between(multiple, dividend, next);
        b.case(&[premise], between);
    }
    if b.dag.as_int(divisor).is_none() {
        let (premises, beyond) = ([b.less(zero, divisor), b.at_most(zero, dividend)], b.dag.offset(dividend, 1));
        let between = b.between(zero, quotient, beyond);
        b.case(&premises, between);
    } else if b
        .dag
        .as_int(divisor)
        .is_some_and(|divisor| divisor.trailing_zeros() == Some(divisor.bit_len().max(1) - 1))
    {
        // A sign bit or a carry is then a matter of two comparisons, and not of branching on a fraction.
        let (one, positive, excess) = (b.dag.int(1), b.less(zero, divisor), b.dag.subtract(dividend, divisor));
        for (rest, value) in [(dividend, zero), (excess, one)] {
            let (below, at_most) = (b.less(rest, divisor), b.at_most(quotient, value));
            let (above, at_least) = (b.at_most(zero, rest), b.at_most(value, quotient));
            b.shortcut(&[positive, below], at_most);
            b.shortcut(&[positive, above], at_least);
        }
    }
    b.finish()
}

/// `n mod d` is `n - d * (n div d)`.
pub fn remainder(dag: &mut Dag<'_>, dividend: Id, divisor: Id) -> Definition {
    let mut b = Builder::new(dag, Schema::Division);
    let [quotient, remainder] = [Operator::Div, Operator::Mod].map(|operator| b.number(operator, dividend, divisor));
    let (zero, multiple) = (b.dag.int(0), b.number(Operator::Mul, divisor, quotient));
    let (undefined, rest) = (b.dag.equal(divisor, zero), b.dag.subtract(dividend, multiple));
    let (defined, same) = (b.dag.not(undefined), b.dag.equal(remainder, rest));
    b.case(&[defined], same);
    b.finish()
}

/// What can be said of a remainder without its quotient: its range, and its value if it wraps around at most once.
pub fn wrapping(dag: &mut Dag<'_>, dividend: Id, divisor: Id) -> Definition {
    let mut b = Builder::new(dag, Schema::Remainder);
    let (zero, remainder) = (b.dag.int(0), b.number(Operator::Mod, dividend, divisor));
    let (positive, inside) = (b.less(zero, divisor), b.between(zero, remainder, divisor));
    b.case(&[positive], inside);
    for rest in [dividend, b.dag.subtract(dividend, divisor), b.number(Operator::Add, dividend, divisor)] {
        let (inside, same) = (b.between(zero, rest, divisor), b.dag.equal(remainder, rest));
        b.shortcut(&[inside], same);
    }
    b.finish()
}

/// `d * (n / d)` is `n`.
pub fn ratio(dag: &mut Dag<'_>, dividend: Id, divisor: Id) -> Definition {
    let mut b = Builder::new(dag, Schema::Division);
    let (zero, ratio) = (b.dag.default_value(SortId::REAL), b.number(Operator::RealDiv, dividend, divisor));
    let (undefined, whole) = (b.dag.equal(divisor, zero), b.number(Operator::Mul, divisor, ratio));
    let (defined, same) = (b.dag.not(undefined), b.dag.equal(whole, dividend));
    b.case(&[defined], same);
    b.finish()
}

/// `int(x) <= x < int(x) + 1`.
pub fn floor(dag: &mut Dag<'_>, real: Id) -> Definition {
    let mut b = Builder::new(dag, Schema::Division);
    let floor = b.dag.operate(Operator::ToInt, &[real], SortId::INT);
    let [low, high] = [floor, b.dag.offset(floor, 1)].map(|end| b.dag.operate(Operator::ToReal, &[end], SortId::REAL));
    let between = b.between(low, real, high);
    b.case(&[TRUE], between);
    b.finish()
}
