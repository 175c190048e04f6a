//! Polynomials with rational coefficients over terms of the DAG, and constraints on their signs.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::ops::{Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use pavane_vcgen::query::{Operator, SortId};
use smallvec::smallvec;

use crate::reduce::{Args, Dag, Id, Linear, Node};

/// A product of atoms, in ascending order. The empty one is 1.
pub type Monomial = Args;

/// No coefficient is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Polynomial(BTreeMap<Monomial, RBig>);

fn join(left: &[Id], right: &[Id]) -> Monomial {
    let mut all: Monomial = left.iter().chain(right).copied().collect();
    all.sort_unstable();
    all
}

/// What is left of a monomial without a part of it, if it has that part.
fn without(whole: &[Id], part: &[Id]) -> Option<Monomial> {
    let mut rest = Monomial::from_slice(whole);
    for atom in part {
        rest.remove(rest.iter().position(|other| other == atom)?);
    }
    Some(rest)
}

impl Polynomial {
    pub fn constant(value: impl Into<RBig>) -> Self {
        let mut polynomial = Self::default();
        polynomial.add(Monomial::new(), value.into());
        polynomial
    }

    pub fn atom(atom: Id) -> Self {
        Self(BTreeMap::from([(smallvec![atom], RBig::ONE)]))
    }

    /// A number as a linear sum. Whatever is not a sum or a constant multiple is an atom.
    pub fn of(dag: &Dag<'_>, term: Id) -> Self {
        // Each term is visited once, after all that use it, so shared sums cost no more than their size.
        let (mut sum, mut pending) = (Self::default(), BTreeMap::from([(term, RBig::ONE)]));
        let number = |id: Id| match &dag[id] {
            Node::Int(value) => Some(RBig::from(value.clone())),
            Node::Real(value) => Some((**value).clone()),
            _ => None,
        };
        while let Some((term, weight)) = pending.pop_last() {
            let mut part = |id: Id, weight: RBig| *pending.entry(id).or_default() += weight;
            match (&dag[term], dag[term].children()) {
                _ if let Some(value) = number(term) => sum.add(Monomial::new(), weight * value),
                (Node::Op(Operator::Add | Operator::ToReal, _), all) => {
                    all.iter().for_each(|&id| part(id, weight.clone()))
                }
                (Node::Op(Operator::Neg, _), &[operand]) => part(operand, -weight),
                (Node::Op(Operator::Sub, _), &[left, right]) => {
                    part(right, -&weight);
                    part(left, weight);
                }
                (Node::Op(Operator::Mul, _), &[left, right]) if let Some(value) = number(left) => {
                    part(right, weight * value)
                }
                (Node::Op(Operator::Mul, _), &[left, right]) if let Some(value) = number(right) => {
                    part(left, weight * value)
                }
                (Node::Op(Operator::RealDiv, _), &[left, right])
                    if let Some(value) = number(right).filter(|value| !value.is_zero()) =>
                {
                    part(left, weight / value)
                }
                _ => sum.add(smallvec![term], weight),
            }
        }
        sum
    }

    fn add(&mut self, monomial: Monomial, coefficient: RBig) {
        let sum = self.0.remove(&monomial).map_or_else(|| coefficient.clone(), |known| known + &coefficient);
        if !sum.is_zero() {
            self.0.insert(monomial, sum);
        }
    }

    /// The terms, without the constant.
    pub fn terms(&self) -> impl Iterator<Item = (&Monomial, &RBig)> {
        self.0.iter().filter(|(monomial, _)| !monomial.is_empty())
    }

    pub fn offset(&self) -> RBig {
        self.0.get(&Monomial::new()).cloned().unwrap_or_default()
    }

    pub fn size(&self) -> usize {
        self.terms().count()
    }

    pub fn degree(&self) -> usize {
        self.0.keys().map(|monomial| monomial.len()).max().unwrap_or(0)
    }

    pub fn atoms(&self) -> BTreeSet<Id> {
        self.0.keys().flatten().copied().collect()
    }

    pub fn mentions(&self, atom: Id) -> bool {
        self.0.keys().any(|monomial| monomial.contains(&atom))
    }

    /// Whether the atom is a term of its own, with a positive coefficient.
    pub fn rises_with(&self, atom: Id) -> bool {
        self.0.get(&Monomial::from_slice(&[atom])).is_some_and(|coefficient| *coefficient > RBig::ZERO)
    }

    pub fn plus(mut self, factor: &RBig, other: &Self) -> Self {
        other.0.iter().for_each(|(monomial, coefficient)| self.add(monomial.clone(), coefficient * factor));
        self
    }

    pub fn minus(self, other: &Self) -> Self {
        self.plus(&RBig::NEG_ONE, other)
    }

    pub fn shifted(mut self, by: impl Into<RBig>) -> Self {
        self.add(Monomial::new(), by.into());
        self
    }

    pub fn scaled(&self, factor: &RBig) -> Self {
        Self::default().plus(factor, self)
    }

    pub fn negated(&self) -> Self {
        self.scaled(&RBig::NEG_ONE)
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = Self::default();
        for (left, a) in &self.0 {
            other.0.iter().for_each(|(right, b)| product.add(join(left, right), a * b));
        }
        product
    }

    pub fn derivative(&self, atom: Id) -> Self {
        let mut result = self.cofactor(&[atom]);
        let power = |rest: &Monomial| RBig::from(1 + rest.iter().filter(|&&other| other == atom).count());
        result.0.iter_mut().for_each(|(rest, coefficient)| *coefficient *= power(rest));
        result
    }

    /// The part that is a multiple of a monomial, divided by it.
    pub fn cofactor(&self, part: &[Id]) -> Self {
        Self(self.0.iter().filter_map(|(monomial, weight)| Some((without(monomial, part)?, weight.clone()))).collect())
    }

    /// Its positive terms, and its negative ones.
    pub fn parts(self) -> [Self; 2] {
        <[_; 2]>::from(self.0.into_iter().partition(|(_, weight)| *weight > RBig::ZERO)).map(Self)
    }

    /// The greatest monomial that divides it.
    pub fn content(&self) -> Monomial {
        let shared = |all: Monomial, next: Monomial| {
            let mut rest = next;
            all.into_iter().filter(|&atom| without(&rest, &[atom]).map(|left| rest = left).is_some()).collect()
        };
        self.0.keys().cloned().reduce(shared).unwrap_or_default()
    }

    /// What is left without its content and the divisor of its coefficients, if that is a sum.
    pub fn core(&self) -> Option<Self> {
        (self.0.len() > 1).then(|| self.cofactor(&self.content()).primitive())
    }

    /// The quotient, if nothing remains.
    pub fn over(&self, divisor: &Self) -> Option<Self> {
        // This order is kept by multiplication, so each step lowers the leading term.
        fn leading(polynomial: &Polynomial) -> Option<(&Monomial, &RBig)> {
            polynomial.0.iter().max_by_key(|(monomial, _)| (monomial.len(), *monomial))
        }
        let (head, weight) = leading(divisor)?;
        without(leading(self)?.0, head)?;
        let (mut rest, mut quotient) = (self.clone(), Self::default());
        while let Some((monomial, coefficient)) = leading(&rest) {
            let term = Self(BTreeMap::from([(without(monomial, head)?, coefficient / weight)]));
            rest = rest.minus(&term.times(divisor));
            quotient.0.extend(term.0);
        }
        Some(quotient)
    }

    /// Replaces the atoms that have a value.
    pub fn substituted<'a>(&self, value: impl Fn(Id) -> Option<&'a Self>) -> Self {
        self.0.iter().fold(Self::default(), |sum, (monomial, coefficient)| {
            let kept = monomial.iter().copied().filter(|&atom| value(atom).is_none()).collect();
            let kept = Self(BTreeMap::from([(kept, RBig::ONE)]));
            sum.plus(
                coefficient,
                &monomial.iter().filter_map(|&atom| value(atom)).fold(kept, |all, one| all.times(one)),
            )
        })
    }

    pub fn evaluate(&self, mut value: impl FnMut(Id) -> Option<RBig>) -> Option<RBig> {
        self.0.iter().try_fold(RBig::ZERO, |sum, (monomial, coefficient)| {
            Some(sum + monomial.iter().try_fold(coefficient.clone(), |product, &atom| Some(product * value(atom)?))?)
        })
    }

    /// The least positive multiple whose coefficients are whole.
    pub fn cleared(&self) -> Self {
        let multiple = |all: UBig, one: &UBig| &all / (&all).gcd(one) * one;
        self.scaled(&self.0.values().map(RBig::denominator).fold(UBig::ONE, multiple).into())
    }

    /// The positive multiple in which the atoms' coefficients are whole and share no divisor.
    pub fn primitive(&self) -> Self {
        let cleared = self.cleared();
        let divisor = cleared.terms().map(|(_, c)| c.numerator().unsigned_abs()).reduce(|all, one| all.gcd(one));
        cleared.scaled(&RBig::from_parts(IBig::ONE, divisor.unwrap_or(UBig::ONE)))
    }

    /// Whether every atom is an integer.
    pub fn is_discrete(&self, dag: &Dag<'_>) -> bool {
        self.0.keys().flatten().all(|&atom| dag.sort(atom) == SortId::INT)
    }

    /// A term for the least positive multiple whose coefficients are whole.
    pub fn term(&self, dag: &mut Dag<'_>) -> Id {
        if self.is_discrete(dag) { self.cleared().integer_term(dag) } else { self.cleared().real_term(dag) }
    }

    fn integer_term(&self, dag: &mut Dag<'_>) -> Id {
        let mut sum = Linear::default();
        for (monomial, coefficient) in &self.0 {
            let product = dag.product(monomial.clone());
            sum = sum.plus(coefficient.numerator(), dag.linear(product));
        }
        dag.sum(sum)
    }

    fn real_term(&self, dag: &mut Dag<'_>) -> Id {
        let mut sum = dag.real(self.offset());
        for (monomial, coefficient) in self.terms() {
            let (integers, mut factors): (Args, Args) =
                monomial.iter().copied().partition(|&atom| dag.sort(atom) == SortId::INT);
            if !integers.is_empty() {
                let product = dag.product(integers);
                factors.push(dag.operate(Operator::ToReal, &[product], SortId::REAL));
            }
            factors.push(dag.real(coefficient.clone()));
            let product = factors.into_iter().reduce(|all, one| dag.operate(Operator::Mul, &[all, one], SortId::REAL));
            sum = product.map_or(sum, |product| dag.operate(Operator::Add, &[sum, product], SortId::REAL));
        }
        sum
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sign {
    Zero,
    NotNegative,
    Positive,
}

impl Sign {
    pub fn admits(self, value: &RBig) -> bool {
        match self {
            Self::Zero => value.is_zero(),
            Self::NotNegative => *value >= RBig::ZERO,
            Self::Positive => *value > RBig::ZERO,
        }
    }
}

/// Says that a polynomial has a sign.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Constraint {
    pub polynomial: Polynomial,
    pub sign: Sign,
}

impl Constraint {
    pub fn new(polynomial: Polynomial, sign: Sign) -> Self {
        Self { polynomial, sign }
    }

    /// The strongest of the three signs that a polynomial with this value has, or else its negation has.
    pub fn matching(polynomial: &Polynomial, value: &RBig) -> Self {
        let sign = if value.is_zero() { Sign::Zero } else { Sign::Positive };
        Self::new(if *value < RBig::ZERO { polynomial.negated() } else { polynomial.clone() }, sign)
    }

    /// The inequality that holds where this one fails. It must be no equation.
    pub fn negated(&self) -> Self {
        Self::new(
            self.polynomial.negated(),
            if self.sign == Sign::Positive { Sign::NotNegative } else { Sign::Positive },
        )
    }

    /// An equivalent one with small coefficients. Over the integers, an inequality is rounded and is not strict.
    pub fn tightened(&self, dag: &Dag<'_>) -> Self {
        let polynomial = self.polynomial.primitive();
        if self.sign == Sign::Zero || !polynomial.is_discrete(dag) {
            return Self::new(polynomial, self.sign);
        }
        let offset = polynomial.offset();
        let rounded = if self.sign == Sign::Positive { offset.ceil() - 1 } else { offset.floor() };
        Self::new(polynomial.shifted(RBig::from(rounded) - offset), Sign::NotNegative)
    }

    /// An equation is written as two inequalities, which cvc5 settles without comparing terms.
    pub fn formula(&self, dag: &mut Dag<'_>) -> Id {
        let term = self.polynomial.term(dag);
        let zero = dag.default_value(dag.sort(term));
        let operator = if self.sign == Sign::Positive { Operator::Lt } else { Operator::Le };
        let above = dag.operate(operator, &[zero, term], SortId::BOOL);
        let below = (self.sign == Sign::Zero).then(|| dag.operate(Operator::Le, &[term, zero], SortId::BOOL));
        dag.and(below.into_iter().chain([above]))
    }
}
