//! Points that satisfy a system, and what they suggest about it. Nothing that they suggest counts until it is proved.

use std::collections::BTreeSet;

use dashu_ratio::RBig;
use pavane_kernel::arithmetic::polynomial::{Constraint, Polynomial, Sign};
use pavane_vcgen::query::Operator;

use super::model_search::Solution;
use crate::limits;
use crate::reduce::{Dag, Id};

/// A polynomial's value at each point.
pub(super) type Values = Vec<RBig>;

/// A constraint that holds at every point.
#[derive(Clone)]
pub(super) struct Sampled {
    pub constraint: Constraint,
    pub values: Values,
}

pub(super) struct Diagram(pub Vec<Solution>);

impl Diagram {
    pub fn size(&self) -> usize {
        self.0.len()
    }

    pub fn values(&self, polynomial: &Polynomial) -> Values {
        self.0.iter().map(|point| point.value(polynomial).unwrap_or_default()).collect()
    }

    pub fn sample(&self, constraint: Constraint) -> Option<Sampled> {
        let values = self.values(&constraint.polynomial);
        values.iter().all(|value| constraint.sign.admits(value)).then_some(Sampled { constraint, values })
    }

    /// The polynomial or its negation, with the strongest sign that the points bear out, and whether it is the former.
    pub fn sign(&self, polynomial: &Polynomial) -> Option<(Sampled, bool)> {
        let mut values = self.values(polynomial);
        let rises = *values.iter().find(|value| !value.is_zero())? > RBig::ZERO;
        values.iter_mut().filter(|_| !rises).for_each(|value| *value = -&*value);
        let sign =
            [Sign::Positive, Sign::NotNegative].into_iter().find(|sign| values.iter().all(|v| sign.admits(v)))?;
        let constraint = Constraint::new(if rises { polynomial.clone() } else { polynomial.negated() }, sign);
        Some((Sampled { constraint, values }, rises))
    }

    /// That one quotient is at most another with the same divisor or dividend. Rounding keeps such an order, while the
    /// quotients' bounds miss it by one.
    pub fn orders(&self, dag: &Dag<'_>, atoms: &BTreeSet<Id>) -> Vec<Constraint> {
        let quotients: Vec<(Id, &[Id])> =
            atoms.iter().filter_map(|&id| Some((id, dag.operands(id, Operator::Div)?))).collect();
        let pairs =
            quotients.iter().enumerate().flat_map(|(at, one)| quotients[..at].iter().map(move |other| (one, other)));
        let alike = pairs.filter(|((_, ours), (_, theirs))| ours[0] == theirs[0] || ours[1] == theirs[1]);
        let signs = alike
            .filter_map(|((one, _), (other, _))| self.sign(&Polynomial::atom(*one).minus(&Polynomial::atom(*other))));
        signs
            .map(|(gap, _)| Constraint::new(gap.constraint.polynomial, Sign::NotNegative))
            .take(limits::ORDERS)
            .collect()
    }
}
