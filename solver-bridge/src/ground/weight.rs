//! The coefficients of sums. Nearly all are small, and long procedures spend their time on copying and adding them.

use dashu_int::IBig;

/// A number that fits is always `Small`, so equal numbers are equal values.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Weight {
    Small(i64),
    Large(Box<IBig>),
}

impl From<&IBig> for Weight {
    fn from(number: &IBig) -> Self {
        i64::try_from(number).map_or_else(|_| Self::Large(Box::new(number.clone())), Self::Small)
    }
}

impl Weight {
    pub const ZERO: Self = Self::Small(0);
    pub const ONE: Self = Self::Small(1);
    pub const MINUS_ONE: Self = Self::Small(-1);

    pub fn number(&self) -> IBig {
        match self {
            Self::Small(small) => (*small).into(),
            Self::Large(large) => (**large).clone(),
        }
    }

    pub fn is_positive(&self) -> bool {
        match self {
            Self::Small(small) => *small > 0,
            Self::Large(large) => **large > IBig::ZERO,
        }
    }

    pub fn is_unit(&self) -> bool {
        matches!(self, Self::Small(1 | -1))
    }

    /// `self + factor * other`.
    pub fn plus(&self, factor: &Self, other: &Self) -> Self {
        if let (Self::Small(own), Self::Small(factor), Self::Small(other)) = (self, factor, other)
            && let Some(sum) = factor.checked_mul(*other).and_then(|product| product.checked_add(*own))
        {
            return Self::Small(sum);
        }
        Self::from(&(self.number() + factor.number() * other.number()))
    }

    /// Adds its product with a number to a total.
    pub fn add_to(&self, total: &mut IBig, number: &IBig) {
        match self {
            Self::Small(1) => *total += number,
            Self::Small(-1) => *total -= number,
            _ => *total += self.number() * number,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_agree_with_exact_numbers_at_the_ends_of_a_word() {
        let ends = [0, 1, i128::from(i64::MAX), 1 << 63, 1 << 100].into_iter().flat_map(|end| [end, -end]);
        let numbers: Vec<IBig> = ends.map(IBig::from).collect();
        for (a, b) in numbers.iter().flat_map(|a| numbers.iter().map(move |b| (a, b))) {
            assert_eq!(Weight::from(a).is_positive(), *a > IBig::ZERO);
            for c in &numbers {
                let (exact, mut total) = (a + b * c, a.clone());
                Weight::from(b).add_to(&mut total, c);
                assert!(Weight::from(a).plus(&b.into(), &c.into()) == (&exact).into() && total == exact);
            }
        }
    }
}
