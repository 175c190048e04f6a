//! Closed intervals of rationals, and arithmetic on them.

use crate::limits;
use dashu_int::ops::BitTest;
use dashu_ratio::RBig;
use pavane_frontend::ir::Operator;

/// A set of numbers that is never empty. A missing bound is infinite.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Range {
    pub low: Option<RBig>,
    pub high: Option<RBig>,
}

fn both(left: &Option<RBig>, right: &Option<RBig>, combine: impl Fn(&RBig, &RBig) -> RBig) -> Option<RBig> {
    let bound = combine(left.as_ref()?, right.as_ref()?);
    (bound.numerator().bit_len() + bound.denominator().bit_len() <= limits::BOUND_BITS).then_some(bound)
}

impl Range {
    pub const ANY: Range = Range { low: None, high: None };

    pub fn point(value: RBig) -> Range {
        Range { low: Some(value.clone()), high: Some(value) }
    }

    /// A truth value, or either.
    pub fn boolean(truth: Option<bool>) -> Range {
        let bound = |default| Some(u8::from(truth.unwrap_or(default)).into());
        Range { low: bound(false), high: bound(true) }
    }

    pub fn truth(&self) -> Option<bool> {
        let is_true = self.low.as_ref().is_some_and(|low| *low > RBig::ZERO);
        let is_false = self.high.as_ref().is_some_and(|high| *high < RBig::ONE);
        (is_true || is_false).then_some(is_true)
    }

    pub fn join(&self, other: &Range) -> Range {
        Range {
            low: both(&self.low, &other.low, |left, right| left.min(right).clone()),
            high: both(&self.high, &other.high, |left, right| left.max(right).clone()),
        }
    }

    /// The numbers in both, if there are any.
    pub fn meet(&self, other: &Range) -> Option<Range> {
        let low = self.low.iter().chain(&other.low).max().cloned();
        let high = self.high.iter().chain(&other.high).min().cloned();
        low.as_ref().zip(high.as_ref()).is_none_or(|(low, high)| low <= high).then_some(Range { low, high })
    }

    /// Covers `next` too, moving a bound that it passes out to one of the ascending `stops`.
    pub fn widen(&self, next: &Range, stops: &[RBig]) -> Range {
        let Range { mut low, mut high } = self.join(next);
        if low != self.low {
            low = low.and_then(|low| stops[..stops.partition_point(|stop| *stop <= low)].last().cloned());
        }
        if high != self.high {
            high = high.and_then(|high| stops.get(stops.partition_point(|stop| *stop < high)).cloned());
        }
        Range { low, high }
    }

    /// Whether all of these numbers are below all of the other's, or equal unless `strict`; or whether none is.
    pub fn is_less(&self, other: &Range, strict: bool) -> Option<bool> {
        let below = |left: &Range, right: &Range, strict: bool| match (&left.high, &right.low) {
            (Some(high), Some(low)) => high < low || !strict && high == low,
            _ => false,
        };
        if below(self, other, strict) { Some(true) } else { below(other, self, !strict).then_some(false) }
    }

    fn negated(&self) -> Range {
        Range { low: self.high.clone().map(|high| -high), high: self.low.clone().map(|low| -low) }
    }

    fn plus(&self, other: &Range) -> Range {
        Range { low: both(&self.low, &other.low, |a, b| a + b), high: both(&self.high, &other.high, |a, b| a + b) }
    }

    /// The magnitudes of its numbers of each sign, and whether that sign is minus.
    fn by_sign(&self) -> impl Iterator<Item = (Range, bool)> {
        let natural = Range { low: Some(RBig::ZERO), high: None };
        let parts = [(self.meet(&natural), false), (self.negated().meet(&natural), true)];
        parts.into_iter().filter_map(|(part, negative)| Some((part?, negative)))
    }

    /// A product is monotone only where the signs are fixed, so it is taken for each pair of signs.
    fn times(&self, other: &Range) -> Range {
        let products = self.by_sign().flat_map(|(left, left_negative)| {
            other.by_sign().map(move |(right, right_negative)| {
                let zero = [&left, &right].iter().any(|factor| factor.high == Some(RBig::ZERO));
                let high = if zero { Some(RBig::ZERO) } else { both(&left.high, &right.high, |a, b| a * b) };
                let product = Range { low: both(&left.low, &right.low, |a, b| a * b), high };
                if left_negative == right_negative { product } else { product.negated() }
            })
        });
        products.reduce(|left, right| left.join(&right)).unwrap_or(Range::ANY)
    }

    fn floor(&self) -> Range {
        let [low, high] = [&self.low, &self.high].map(|bound| bound.as_ref().map(|bound| bound.floor().into()));
        Range { low, high }
    }

    /// One over its numbers, if they are all positive.
    fn reciprocal(&self) -> Option<Range> {
        let low = self.low.as_ref().filter(|&low| *low > RBig::ZERO)?;
        let least = self.high.as_ref().map_or(RBig::ZERO, |high| RBig::ONE / high);
        Some(Range { low: Some(least), high: Some(RBig::ONE / low) })
    }

    /// The range of an operator's result. Division is followed only for positive divisors.
    pub fn apply(operator: Operator, operands: &[Range]) -> Range {
        let decided_by = |decisive: bool| {
            let undecided = operands.iter().any(|operand| operand.truth().is_none());
            let decided = operands.iter().any(|operand| operand.truth() == Some(decisive));
            Range::boolean((decided || !undecided).then_some(decided == decisive))
        };
        match (operator, operands) {
            (Operator::Not, [operand]) => Range::boolean(operand.truth().map(|truth| !truth)),
            (Operator::And, _) => decided_by(false),
            (Operator::Or, _) => decided_by(true),
            (Operator::Implies, [left, right]) => {
                Range::apply(Operator::Or, &[Range::apply(Operator::Not, std::slice::from_ref(left)), right.clone()])
            }
            (Operator::Ite, [condition, then, otherwise]) => match condition.truth() {
                Some(truth) => if truth { then } else { otherwise }.clone(),
                None => then.join(otherwise),
            },
            (Operator::Lt | Operator::Le, [left, right]) => {
                Range::boolean(left.is_less(right, operator == Operator::Lt))
            }
            (Operator::Eq, [left, right]) => {
                let orders = [left.is_less(right, false), right.is_less(left, false)];
                Range::apply(Operator::And, &orders.map(Range::boolean))
            }
            (Operator::Neg, [operand]) => operand.negated(),
            (Operator::Add, [left, right]) => left.plus(right),
            (Operator::Sub, [left, right]) => left.plus(&right.negated()),
            (Operator::Mul, [left, right]) => left.times(right),
            (Operator::RealDiv, [left, right]) if let Some(inverse) = right.reciprocal() => left.times(&inverse),
            (Operator::Div, [left, right]) if let Some(inverse) = right.reciprocal() => left.times(&inverse).floor(),
            (Operator::Mod, [left, right]) if right.reciprocal().is_some() => {
                let natural = left.low.as_ref().is_some_and(|low| *low >= RBig::ZERO);
                let ceilings =
                    [right.high.as_ref().map(|high| high - RBig::ONE), left.high.clone().filter(|_| natural)];
                Range { low: Some(RBig::ZERO), high: ceilings.into_iter().flatten().min() }
            }
            (Operator::ToInt, [operand]) => operand.floor(),
            (Operator::ToReal, [operand]) => operand.clone(),
            _ => Range::ANY,
        }
    }
}
