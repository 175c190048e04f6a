//! Arithmetic. Integer sums and comparisons get a normal form, so that equal bounds are one atom and an index
//! shows its offset. Each rewrite is an identity of the integers. Division by zero is never folded.

use dashu_int::IBig;
use dashu_int::ops::{DivEuclid, RemEuclid};
use dashu_ratio::RBig;
use pavane_vcgen::query::{Operator, SortId};
use smallvec::{SmallVec, smallvec};

use super::{Args, Dag, Id, Node};
use crate::limits;

/// A constant plus multiples of distinct terms, in the order of their ids.
#[derive(Clone, Default)]
pub struct Linear {
    pub terms: SmallVec<[(Id, IBig); 3]>,
    pub constant: IBig,
}

impl Linear {
    pub fn plus(mut self, factor: &IBig, other: Self) -> Self {
        self.constant += factor * other.constant;
        for (term, coefficient) in other.terms {
            match self.terms.binary_search_by_key(&term, |(id, _)| *id) {
                Ok(index) => self.terms[index].1 += factor * coefficient,
                Err(index) => self.terms.insert(index, (term, factor * coefficient)),
            }
        }
        self.terms.retain(|(_, coefficient)| !coefficient.is_zero());
        self
    }

    pub fn times(self, factor: &IBig) -> Self {
        Self::default().plus(factor, self)
    }
}

fn is_huge(value: &IBig) -> bool {
    value.as_sign_words().1.len() * 64 > limits::WIDEST_CONSTANT
}

impl Dag<'_> {
    pub fn int(&mut self, value: impl Into<IBig>) -> Id {
        self.intern(Node::Int(value.into()), SortId::INT)
    }

    pub fn real(&mut self, value: RBig) -> Id {
        self.intern(Node::Real(Box::new(value)), SortId::REAL)
    }

    pub fn as_int(&self, id: Id) -> Option<&IBig> {
        if let Node::Int(value) = &self[id] { Some(value) } else { None }
    }

    pub fn linear(&self, id: Id) -> Linear {
        match &self[id] {
            Node::Int(value) => Linear { terms: SmallVec::new(), constant: value.clone() },
            Node::Op(Operator::Add, operands) if operands.len() <= limits::WIDEST_SUM => {
                let mut sum = Linear::default();
                for &operand in operands {
                    match self.as_int(operand) {
                        Some(constant) => sum.constant += constant,
                        None => sum.terms.push(self.monomial(operand)),
                    }
                }
                sum
            }
            _ => Linear { terms: smallvec![self.monomial(id)], constant: IBig::ZERO },
        }
    }

    fn monomial(&self, id: Id) -> (Id, IBig) {
        match self.operands(id, Operator::Mul).map(|operands| (self.as_int(operands[0]), operands[1])) {
            Some((Some(coefficient), term)) if self.as_int(term).is_none() => (term, coefficient.clone()),
            _ => (id, IBig::ONE),
        }
    }

    pub fn difference(&self, left: Id, right: Id) -> Linear {
        self.linear(left).plus(&IBig::NEG_ONE, self.linear(right))
    }

    pub fn sum(&mut self, linear: Linear) -> Id {
        if let [(cases, coefficient)] = &linear.terms[..]
            && coefficient.is_one()
            && !linear.constant.is_zero()
            && self.is_small_tree(*cases)
        {
            let constant = self.int(linear.constant);
            return self.lift(Operator::Add, *cases, constant, SortId::INT);
        }
        let mut operands = Args::new();
        for (term, coefficient) in linear.terms {
            operands.push(if coefficient.is_one() { term } else { self.scaled(coefficient, term) });
        }
        if !linear.constant.is_zero() || operands.is_empty() {
            operands.push(self.int(linear.constant));
        }
        if let [only] = operands[..] { only } else { self.intern(Node::Op(Operator::Add, operands), SortId::INT) }
    }

    /// Whether the term picks one of a few literals. A counter that branches bump would grow quadratically otherwise.
    fn is_small_tree(&self, id: Id) -> bool {
        self.info(id).cases && self.has_few_branches(id)
    }

    /// Whether the term picks one of many literals, and there is room to bound it case by case. Most such bounds hold
    /// of every literal, and vanish.
    fn is_table(&self, id: Id) -> bool {
        self.info(id).cases && self.pushed.len() < crate::limits::PUSHED_BOUNDS
    }

    fn has_few_branches(&self, id: Id) -> bool {
        let mut pending: Args = smallvec![id];
        for _ in 0..16 {
            let Some(next) = pending.pop() else { return true };
            pending
                .extend(self.operands(next, Operator::Ite).into_iter().flat_map(|operands| [operands[1], operands[2]]));
        }
        false
    }

    fn scaled(&mut self, coefficient: IBig, term: Id) -> Id {
        let coefficient = self.int(coefficient);
        self.intern(Node::Op(Operator::Mul, smallvec![coefficient, term]), SortId::INT)
    }

    pub fn offset(&mut self, term: Id, by: impl Into<IBig>) -> Id {
        let mut linear = self.linear(term);
        linear.constant += by.into();
        self.sum(linear)
    }

    pub fn subtract(&mut self, left: Id, right: Id) -> Id {
        self.sum(self.difference(left, right))
    }

    /// Applies a hard operation to each of the few literals that one operand picks from. With `residues` set, a
    /// remainder by a small constant counts as picking one.
    pub(super) fn by_cases(
        &mut self,
        operands: &[Id],
        residues: bool,
        apply: impl Fn(&mut Self, &[Id]) -> Id,
    ) -> Option<Id> {
        let with = |dag: &mut Self, index: usize, case: Id| {
            let mut operands = Args::from_slice(operands);
            operands[index] = case;
            apply(dag, &operands)
        };
        let is_choice = |id: Id| self.sort(id) == SortId::INT && self.as_int(id).is_none() && self.is_small_tree(id);
        if let Some(index) = operands.iter().position(|&operand| is_choice(operand)) {
            return self.branches(operands[index], |dag, case| with(dag, index, case));
        }
        let modulus = |id: Id| {
            u8::try_from(self.as_int(self.operands(id, Operator::Mod)?[1])?).ok().filter(|m| (1..=8).contains(m))
        };
        let (index, modulus) =
            operands.iter().enumerate().find_map(|(index, &id)| Some((index, modulus(id).filter(|_| residues)?)))?;
        let cases: Args = (0..modulus).map(|residue| self.int(residue)).collect();
        cases.into_iter().fold(None, |rest, case| {
            let (test, value) = (self.equal(operands[index], case), with(self, index, case));
            Some(rest.map_or(value, |rest| self.ite(test, value, rest)))
        })
    }

    /// `(x + c) mod m` by way of `x mod m`, so that neighbouring indices share one quotient.
    fn shifted_remainder(&mut self, dividend: Id, divisor: Id) -> Option<Id> {
        let modulus = self.as_int(divisor).filter(|m| u8::try_from(*m).is_ok())?.clone();
        let mut linear = Some(self.linear(dividend)).filter(|linear| !linear.constant.is_zero())?;
        let shift = IBig::from(std::mem::take(&mut linear.constant).rem_euclid(modulus.clone()));
        let base = self.sum(linear);
        let (remainder, room) =
            (self.operate(Operator::Mod, &[base, divisor], SortId::INT), self.int(&modulus - &shift));
        if shift.is_zero() {
            return Some(remainder);
        }
        let fits = self.operate(Operator::Lt, &[remainder, room], SortId::BOOL);
        let (plain, wrapped) = (self.offset(remainder, shift.clone()), self.offset(remainder, shift - modulus));
        Some(self.ite(fits, plain, wrapped))
    }

    /// Takes what two sums share out of an `ite` between them, where it can cancel.
    pub(super) fn factor(&mut self, condition: Id, then: Id, otherwise: Id) -> Option<Id> {
        let is_sum = |id: Id| self.operands(id, Operator::Add).is_some();
        if self.sort(then) != SortId::INT || !is_sum(then) && !is_sum(otherwise) {
            return None;
        }
        let (then, otherwise) = (self.linear(then), self.linear(otherwise));
        let terms = then.terms.iter().filter(|term| otherwise.terms.contains(term)).cloned().collect();
        let shared = Some(Linear { terms, constant: IBig::ZERO }).filter(|shared| !shared.terms.is_empty())?;
        let [then, otherwise] = [then, otherwise].map(|branch| self.sum(branch.plus(&IBig::NEG_ONE, shared.clone())));
        let rest = self.ite(condition, then, otherwise);
        Some(self.sum(shared.plus(&IBig::ONE, self.linear(rest))))
    }

    /// Applies an operator to each literal of a tree of `ite`s.
    fn lift(&mut self, operator: Operator, cases: Id, constant: Id, sort: SortId) -> Id {
        self.remember(operator, &[cases, constant], sort, |dag| {
            let apply = |dag: &mut Self, branch| match dag.as_int(branch) {
                Some(_) => dag.operate(operator, &[branch, constant], sort),
                None => dag.lift(operator, branch, constant, sort),
            };
            dag.branches(cases, apply)
                .unwrap_or_else(|| dag.intern(Node::Op(operator, smallvec![cases, constant]), sort))
        })
    }

    /// `linear <= 0` or `linear == 0`, with a positive first coefficient and the constant on the right.
    pub(super) fn compare(&mut self, operator: Operator, mut linear: Linear) -> Id {
        let Some((_, first)) = linear.terms.first() else {
            return Id::truth(if operator == Operator::Eq {
                linear.constant.is_zero()
            } else {
                linear.constant <= IBig::ZERO
            });
        };
        if *first < IBig::ZERO {
            linear = linear.times(&IBig::NEG_ONE);
            if operator == Operator::Le {
                linear.constant += 1;
                let opposite = self.compare(operator, linear);
                return self.not(opposite);
            }
        }
        let bound = self.int(-std::mem::take(&mut linear.constant));
        let sides = match &linear.terms[..] {
            [(cases, one)]
                if one.is_one()
                    && (self.is_small_tree(*cases) || operator == Operator::Le && self.is_table(*cases)) =>
            {
                return self.lift(operator, *cases, bound, SortId::BOOL);
            }
            [(left, one), (right, minus)]
                if operator == Operator::Eq && one.is_one() && *minus == IBig::NEG_ONE && self.int(0) == bound =>
            {
                smallvec![*left, *right]
            }
            _ => smallvec![self.sum(linear), bound],
        };
        self.intern(Node::Op(operator, sides), SortId::BOOL)
    }

    pub(super) fn arithmetic(&mut self, operator: Operator, operands: &[Id], sort: SortId) -> Id {
        let (left, right) = (operands[0], operands[operands.len() - 1]);
        let simplified = match self.sort(left) {
            SortId::INT => self.integer_operation(operator, operands, left, right),
            _ => self.real_operation(operator, left, right),
        };
        simplified.unwrap_or_else(|| self.intern(Node::Op(operator, operands.into()), sort))
    }

    fn integer_operation(&mut self, operator: Operator, operands: &[Id], left: Id, right: Id) -> Option<Id> {
        Some(match operator {
            Operator::Le => self.compare(Operator::Le, self.difference(left, right)),
            Operator::Lt => {
                let mut linear = self.difference(left, right);
                linear.constant += 1;
                self.compare(Operator::Le, linear)
            }
            Operator::Neg => self.sum(self.linear(left).times(&IBig::NEG_ONE)),
            Operator::Sub => self.subtract(left, right),
            Operator::Add => {
                self.sum(operands.iter().fold(Linear::default(), |sum, &term| sum.plus(&IBig::ONE, self.linear(term))))
            }
            Operator::Mul => self.multiply(left, right)?,
            Operator::Div | Operator::Mod => {
                let divisor = self.as_int(right).filter(|divisor| !divisor.is_zero())?.clone();
                match (self.as_int(left).cloned(), operator) {
                    (Some(dividend), Operator::Div) => self.int(dividend.div_euclid(divisor)),
                    (Some(dividend), _) => self.int(dividend.rem_euclid(divisor)),
                    (None, Operator::Div) if divisor.is_one() => left,
                    (None, _) if divisor.is_one() => self.int(0),
                    (None, Operator::Mod) => self.shifted_remainder(left, right)?,
                    (None, _) => return None,
                }
            }
            Operator::ToReal => self.real(self.as_int(left)?.clone().into()),
            _ => return None,
        })
    }

    /// A product keeps its factors as they were written, since their signs and bounds would be lost in a sum of
    /// monomials. Only constant coefficients move out of it.
    fn multiply(&mut self, left: Id, right: Id) -> Option<Id> {
        let sums = [left, right].map(|side| self.linear(side));
        if sums.iter().flat_map(|sum| sum.terms.iter().map(|(_, c)| c).chain([&sum.constant])).any(is_huge) {
            return None;
        }
        if let Some(side) = sums.iter().position(|sum| sum.terms.is_empty()) {
            return Some(self.sum(sums[1 - side].clone().times(&sums[side].constant)));
        }
        let [(left, a), (right, b)] = [left, right].map(|side| self.monomial(side));
        let product = self.product(smallvec![left, right]);
        Some(self.sum(Linear { terms: smallvec![(product, a * b)], constant: IBig::ZERO }))
    }

    /// The factors of a product, and of the first few products among them.
    pub fn factors(&self, id: Id) -> Args {
        let (mut factors, mut pending) = (Args::new(), vec![id]);
        while let Some(next) = pending.pop() {
            match self.operands(next, Operator::Mul) {
                Some(inner) if factors.len() + pending.len() < limits::HIGHEST_DEGREE => pending.extend(inner),
                _ => factors.push(next),
            }
        }
        factors
    }

    /// The product of integers that are not constant, which is the same term in whatever order they come.
    pub fn product(&mut self, mut factors: Args) -> Id {
        factors.sort_unstable();
        let nest = |rest: Id, factor: Id| {
            self.intern(Node::Op(Operator::Mul, smallvec![rest.min(factor), rest.max(factor)]), SortId::INT)
        };
        factors.into_iter().reduce(nest).unwrap_or_else(|| self.int(1))
    }

    fn real_operation(&mut self, operator: Operator, left: Id, right: Id) -> Option<Id> {
        let (Node::Real(a), Node::Real(b)) = (&self[left], &self[right]) else { return None };
        let (a, b) = (&**a, &**b);
        if [a, b].into_iter().any(|value| is_huge(value.numerator()) || is_huge(value.denominator().as_ibig())) {
            return None;
        }
        let value = match operator {
            Operator::Le => return Some(Id::truth(a <= b)),
            Operator::Lt => return Some(Id::truth(a < b)),
            Operator::ToInt => return Some(self.int(a.floor())),
            Operator::Neg => -a,
            Operator::Add => a + b,
            Operator::Sub => a - b,
            Operator::Mul => a * b,
            Operator::RealDiv if !b.is_zero() => a / b,
            _ => return None,
        };
        Some(self.real(value))
    }
}
