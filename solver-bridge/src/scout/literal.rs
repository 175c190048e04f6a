//! Literals and sums, which the search and the replay of its proofs share.

use std::ops::Not;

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
pub(super) type Sum = SmallVec<[(Var, i64); 3]>;

/// `left + factor * right`, unless a coefficient overflows.
pub(super) fn combine(left: &[(Var, i64)], factor: i64, right: &[(Var, i64)]) -> Option<Sum> {
    let (mut sum, mut left) = (Sum::with_capacity(left.len() + right.len()), left.iter().copied().peekable());
    for &(var, coefficient) in right {
        sum.extend(std::iter::from_fn(|| left.next_if(|entry| entry.0 < var)));
        let total =
            coefficient.checked_mul(factor)?.checked_add(left.next_if(|entry| entry.0 == var).map_or(0, |e| e.1))?;
        (total != i64::MIN).then_some(())?;
        sum.extend((total != 0).then_some((var, total)));
    }
    sum.extend(left);
    Some(sum)
}
