//! Integer terms as polynomials. A condition among the factors stands for 1 where it holds, and for 0 elsewhere.
//!
//! So `if c then x + 1 else x` is `x + c`, and two variables that change under the same condition stay related
//! without any path being listed.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Add, Sub};

use dashu_int::IBig;
use pavane_frontend::ir::Operator;

use super::rewrite::Terms;
use crate::builder::{FALSE, TRUE};
use crate::limits;
use crate::query::{SortId, Term, TermId};

/// The coefficient of each monomial, which is a sorted list of factors. None is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Polynomial(pub BTreeMap<Vec<TermId>, IBig>);

impl Polynomial {
    pub fn constant(value: impl Into<IBig>) -> Self {
        let mut sum = Self::default();
        sum.add_monomial(Vec::new(), value.into());
        sum
    }

    fn factor(term: TermId) -> Self {
        Self([(vec![term], IBig::ONE)].into())
    }

    fn add_monomial(&mut self, monomial: Vec<TermId>, coefficient: IBig) {
        let sum = self.0.remove(&monomial).unwrap_or_default() + coefficient;
        if !sum.is_zero() {
            self.0.insert(monomial, sum);
        }
    }

    pub fn scaled(&self, by: &IBig) -> Self {
        Self(self.0.iter().filter(|_| !by.is_zero()).map(|(monomial, own)| (monomial.clone(), own * by)).collect())
    }

    pub fn as_constant(&self) -> Option<IBig> {
        self.0.keys().all(Vec::is_empty).then(|| self.0.values().next().cloned().unwrap_or_default())
    }

    pub fn factors(&self) -> BTreeSet<TermId> {
        self.0.keys().flatten().copied().collect()
    }
}

impl Add<&Polynomial> for Polynomial {
    type Output = Self;

    fn add(mut self, other: &Self) -> Self {
        other.0.iter().for_each(|(monomial, coefficient)| self.add_monomial(monomial.clone(), coefficient.clone()));
        self
    }
}

impl Sub<&Polynomial> for Polynomial {
    type Output = Self;

    fn sub(self, other: &Self) -> Self {
        self.add(&other.scaled(&IBig::NEG_ONE))
    }
}

impl Terms<'_, '_> {
    pub fn polynomial(&self, term: TermId) -> Polynomial {
        self.expand(term, &mut 0).unwrap_or_else(|| Polynomial::factor(term))
    }

    fn expand(&self, id: TermId, steps: &mut usize) -> Option<Polynomial> {
        *steps += 1;
        let is_condition = self.builder.sort_of(id) == SortId::BOOL;
        let one = || Polynomial::constant(1);
        let expanded = match self.builder.term(id) {
            _ if *steps > limits::EXPANSION_STEPS => return None,
            _ if id == TRUE || id == FALSE => Polynomial::constant(u8::from(id == TRUE)),
            Term::Int(value) => Polynomial::constant(value.clone()),
            Term::Operate(operator, operands) => {
                let mut part = |index: usize| self.expand(operands[index], steps);
                match (operator, operands.len()) {
                    (Operator::Add, 2) => part(0)? + &part(1)?,
                    (Operator::Sub, 2) => part(0)? - &part(1)?,
                    (Operator::Neg, _) => Polynomial::default() - &part(0)?,
                    (Operator::Not, _) => one() - &part(0)?,
                    (Operator::Mul | Operator::And, 2) => self.product(&part(0)?, &part(1)?),
                    (Operator::Or, 2) => one() - &self.product(&(one() - &part(0)?), &(one() - &part(1)?)),
                    (Operator::Ite, _) if !is_condition => {
                        let otherwise = part(2)?;
                        self.product(&part(0)?, &(part(1)? - &otherwise)) + &otherwise
                    }
                    _ => Polynomial::factor(id),
                }
            }
            _ => Polynomial::factor(id),
        };
        Some(if expanded.0.len() > limits::MONOMIALS { Polynomial::factor(id) } else { expanded })
    }

    pub fn product(&self, left: &Polynomial, right: &Polynomial) -> Polynomial {
        let mut product = Polynomial::default();
        for (first, a) in &left.0 {
            for (second, b) in &right.0 {
                let mut monomial = [&first[..], second].concat();
                monomial.sort_unstable();
                monomial.dedup_by(|a, b| a == b && self.builder.sort_of(*a) == SortId::BOOL);
                product.add_monomial(monomial, a * b);
            }
        }
        product
    }

    /// Replaces factors once. Gives the polynomial back if the result would be too large.
    pub fn compose(&self, polynomial: &Polynomial, forms: &BTreeMap<TermId, Polynomial>) -> Polynomial {
        let mut sum = Polynomial::default();
        for (monomial, coefficient) in &polynomial.0 {
            let mut product = Polynomial::constant(coefficient.clone());
            for factor in monomial {
                product = self.product(&product, forms.get(factor).unwrap_or(&Polynomial::factor(*factor)));
                if product.0.len() + sum.0.len() > limits::MONOMIALS {
                    return polynomial.clone();
                }
            }
            sum = sum + &product;
        }
        sum
    }

    /// The least and the greatest value, if only conditions vary.
    pub fn range(&self, polynomial: &Polynomial) -> Option<(IBig, IBig)> {
        let conditions = Vec::from_iter(polynomial.factors());
        if conditions.len() > limits::CONDITIONS
            || conditions.iter().any(|&id| self.builder.sort_of(id) != SortId::BOOL)
        {
            return None;
        }
        let value = |set: usize| -> IBig {
            let holds = |factor: &TermId| conditions.binary_search(factor).is_ok_and(|at| set >> at & 1 == 1);
            polynomial.0.iter().filter(|(monomial, _)| monomial.iter().all(holds)).map(|(_, value)| value).sum()
        };
        let values = (0..1 << conditions.len()).map(value);
        values.clone().min().zip(values.max())
    }

    pub fn term_of(&mut self, polynomial: &Polynomial) -> TermId {
        let [added, taken] = self.sides(polynomial);
        if self.literal(taken).is_some_and(IBig::is_zero) {
            added
        } else {
            self.operate(Operator::Sub, &[added, taken])
        }
    }

    /// The comparison of a polynomial with zero, written without a minus sign.
    pub fn compare(&mut self, operator: Operator, polynomial: &Polynomial) -> TermId {
        if operator == Operator::Le && polynomial.0.get(&Vec::new()) == Some(&IBig::ONE) {
            return self.compare(Operator::Lt, &(polynomial.clone() - &Polynomial::constant(1)));
        }
        let sides = self.sides(polynomial);
        self.operate(operator, &sides)
    }

    /// The sums of the positive monomials and of the negative ones, each with its constant last.
    fn sides(&mut self, polynomial: &Polynomial) -> [TermId; 2] {
        let mut sums = [None, None];
        let (constant, others): (Vec<_>, Vec<_>) = polynomial.0.iter().partition(|(monomial, _)| monomial.is_empty());
        for (monomial, coefficient) in others.into_iter().chain(constant) {
            let is_negative = *coefficient < IBig::ZERO;
            let size = if is_negative { -coefficient } else { coefficient.clone() };
            let (conditions, numbers): (Vec<TermId>, Vec<TermId>) =
                monomial.iter().partition(|&&factor| self.builder.sort_of(factor) == SortId::BOOL);
            let first = (!size.is_one() || numbers.is_empty()).then(|| self.int(size));
            let (zero, condition) = (self.int(0), self.builder.and(conditions));
            let product = first.into_iter().chain(numbers).reduce(|a, b| self.operate(Operator::Mul, &[a, b]));
            let term = self.builder.ite(condition, product.unwrap_or(zero), zero);
            let sum = &mut sums[usize::from(is_negative)];
            *sum = Some(sum.map_or(term, |sum| self.operate(Operator::Add, &[sum, term])));
        }
        sums.map(|sum| sum.unwrap_or_else(|| self.int(0)))
    }
}
