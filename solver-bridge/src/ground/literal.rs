//! Literals and sums, which the search and the replay of its proofs share.

use std::ops::Not;

use smallvec::SmallVec;

use super::weight::Weight;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Lit(u32);

impl Lit {
    pub const TRUE: Self = Self(0);

    pub fn of(variable: usize) -> Self {
        Self(2 * variable as u32)
    }

    /// A number that tells it from every other literal.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn variable(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    pub fn signed(self, positive: bool) -> Self {
        if positive { self } else { !self }
    }
}

impl Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

pub(super) type Lits = SmallVec<[Lit; 4]>;

pub(super) type Var = usize;
/// Variables with their coefficients, in ascending order.
pub(super) type Sum = SmallVec<[(Var, Weight); 3]>;

pub(super) fn single(var: Var) -> Sum {
    let mut sum = Sum::new();
    sum.push((var, Weight::ONE));
    sum
}

/// `left + factor * right`.
pub(super) fn combine(left: &[(Var, Weight)], factor: &Weight, right: &[(Var, Weight)]) -> Sum {
    let (mut sum, mut left) = (Sum::with_capacity(left.len() + right.len()), left.iter().peekable());
    for (var, weight) in right {
        while let Some(entry) = left.next_if(|entry| entry.0 < *var) {
            sum.push(entry.clone());
        }
        let total = left.next_if(|entry| entry.0 == *var).map_or(&Weight::ZERO, |own| &own.1).plus(factor, weight);
        if total != Weight::ZERO {
            sum.push((*var, total));
        }
    }
    left.for_each(|entry| sum.push(entry.clone()));
    sum
}

pub(super) fn negated(sum: &[(Var, Weight)]) -> Sum {
    combine(&[], &Weight::MINUS_ONE, sum)
}
