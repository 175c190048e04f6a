//! Literals and sums, which the search and the replay of its proofs share.

use std::ops::Not;

use dashu_int::IBig;
use smallvec::SmallVec;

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
pub(super) type Sum = SmallVec<[(Var, IBig); 2]>;

pub(super) fn single(var: Var) -> Sum {
    Sum::from_iter([(var, IBig::ONE)])
}

/// `left + factor * right`.
pub(super) fn combine(left: &[(Var, IBig)], factor: &IBig, right: &[(Var, IBig)]) -> Sum {
    let (mut sum, mut left) = (Sum::with_capacity(left.len() + right.len()), left.iter().peekable());
    for (var, coefficient) in right {
        sum.extend(std::iter::from_fn(|| left.next_if(|entry| entry.0 < *var)).cloned());
        let mut total = coefficient * factor;
        if let Some((_, own)) = left.next_if(|entry| entry.0 == *var) {
            total += own;
        }
        if !total.is_zero() {
            sum.push((*var, total));
        }
    }
    sum.extend(left.cloned());
    sum
}

pub(super) fn negated(sum: &[(Var, IBig)]) -> Sum {
    sum.iter().map(|(var, coefficient)| (*var, -coefficient)).collect()
}
