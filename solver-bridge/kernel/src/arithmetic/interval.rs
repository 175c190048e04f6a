//! Closed intervals of rationals.

use dashu_int::ops::SquareRoot;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

/// A missing end is infinite.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Interval {
    pub low: Option<RBig>,
    pub high: Option<RBig>,
}

impl Interval {
    pub fn point(value: RBig) -> Self {
        Self { low: Some(value.clone()), high: Some(value) }
    }

    pub fn at_least(low: RBig) -> Self {
        Self { low: Some(low), high: None }
    }

    pub fn at_most(high: RBig) -> Self {
        Self { low: None, high: Some(high) }
    }

    pub fn value(&self) -> Option<&RBig> {
        self.low.as_ref().filter(|_| self.low == self.high)
    }

    pub fn is_empty(&self) -> bool {
        matches!((&self.low, &self.high), (Some(low), Some(high)) if low > high)
    }

    pub fn contains(&self, value: &RBig) -> bool {
        self.low.as_ref().is_none_or(|low| low <= value) && self.high.as_ref().is_none_or(|high| value <= high)
    }

    pub fn is_natural(&self) -> bool {
        self.low.as_ref().is_some_and(|low| *low >= RBig::ZERO)
    }

    pub fn width(&self) -> Option<RBig> {
        Some(self.high.as_ref()? - self.low.as_ref()?)
    }

    /// The value in it that is nearest to this one.
    pub fn clamp(&self, value: RBig) -> RBig {
        self.high.iter().cloned().fold(self.low.iter().cloned().fold(value, RBig::max), RBig::min)
    }

    pub fn negated(&self) -> Self {
        Self { low: self.high.as_ref().map(|high| -high), high: self.low.as_ref().map(|low| -low) }
    }

    pub fn meet(&self, other: Self) -> Self {
        Self { low: self.low.clone().max(other.low), high: self.high.iter().cloned().chain(other.high).min() }
    }

    pub fn plus(self, other: Self) -> Self {
        let sum = |one: Option<RBig>, other: Option<RBig>| Some(one? + other?);
        Self { low: sum(self.low, other.low), high: sum(self.high, other.high) }
    }

    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.zip(other.high).map(|(one, other)| one.max(other)) }
    }

    /// The least interval with the same integers.
    pub fn rounded(self) -> Self {
        Self { low: self.low.map(|low| low.ceil().into()), high: self.high.map(|high| high.floor().into()) }
    }

    /// The magnitudes of its values on each side of zero, with whether that is the negative side.
    fn sides(&self) -> impl Iterator<Item = (Self, bool)> {
        let natural = || Self::at_least(RBig::ZERO);
        let negative = (!self.is_natural()).then(|| (self.negated().meet(natural()), true));
        [(self.meet(natural()), false)].into_iter().chain(negative).filter(|(side, _)| !side.is_empty())
    }

    pub fn times(&self, other: &Self) -> Self {
        let zero = Some(RBig::ZERO);
        let end = |one: &Option<RBig>, other: &Option<RBig>| {
            if *one == zero || *other == zero { zero.clone() } else { Some(one.as_ref()? * other.as_ref()?) }
        };
        let mut all: Option<Self> = None;
        for (left, first) in self.sides() {
            for (right, second) in other.sides() {
                let part = Self { low: end(&left.low, &right.low), high: end(&left.high, &right.high) };
                let part = if first == second { part } else { part.negated() };
                all = Some(all.map_or(part.clone(), |all| all.hull(part)));
            }
        }
        all.unwrap_or_default()
    }

    pub fn squared(&self) -> Self {
        self.sides().map(|(side, _)| side.times(&side)).reduce(Self::hull).unwrap_or_default()
    }

    /// Holds every number whose product with one of the divisors is in this interval.
    pub fn over(&self, divisors: &Self) -> Self {
        if divisors.contains(&RBig::ZERO) || divisors.is_empty() {
            return Self::default();
        }
        let inverse = |end: &Option<RBig>| Some(end.as_ref().map_or(RBig::ZERO, |end| RBig::ONE / end));
        self.times(&Self { low: inverse(&divisors.high), high: inverse(&divisors.low) })
    }

    /// Holds every integer among the candidates whose square is in this interval.
    pub fn roots(&self, candidates: &Self) -> Self {
        let root = |value: IBig| UBig::try_from(value).ok().map(|value| RBig::from(value.sqrt()));
        let high = self.high.as_ref().and_then(|high| root(high.floor()));
        let low = self.low.as_ref().and_then(|low| Some(root(low.ceil() - 1)? + RBig::ONE));
        Self { low: if candidates.is_natural() { low } else { high.as_ref().map(|high| -high) }, high }
    }
}
