//! Finds a few inequalities among many that contradict each other over the rationals.
//!
//! This is the revised dual simplex method in exact arithmetic. Each unknown is kept as a sum of parameters, which
//! are all zero at the current point: unknowns that are still free, and the slacks of the inequalities that are
//! tight. An inequality costs nothing until it is the first that the point breaks, so the earliest are preferred.

use std::cmp::Ordering;

use dashu_int::ops::{Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use pavane_kernel::arithmetic::polynomial::Sign;

/// The unknown that is 1.
pub(super) const ONE: usize = 0;
/// The unknown that is positive, and smaller than every positive number.
const TINY: usize = 1;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Parameter {
    One,
    Tiny,
    Slack(u32),
    Free(u32),
}

/// A sum of parameters in ascending order, over a positive denominator.
#[derive(Clone)]
struct Sum {
    terms: Vec<(Parameter, IBig)>,
    denominator: IBig,
}

impl Sum {
    fn of(terms: Vec<(Parameter, IBig)>) -> Self {
        Self { terms, denominator: IBig::ONE }
    }

    fn position(&self, parameter: Parameter) -> Option<usize> {
        self.terms.binary_search_by_key(&parameter, |(known, _)| *known).ok()
    }

    /// Adds `numerator / denominator` times another.
    fn add(&mut self, numerator: &IBig, denominator: &IBig, other: &Self) {
        let below = denominator * &other.denominator;
        let shared = IBig::from((&below).gcd(&self.denominator));
        let (ours, theirs) = (below / &shared, &self.denominator / shared * numerator);
        let mut added = other.terms.iter().peekable();
        for (parameter, mut coefficient) in std::mem::take(&mut self.terms) {
            while let Some((next, value)) = added.next_if(|(next, _)| *next < parameter) {
                self.terms.push((*next, value * &theirs));
            }
            coefficient *= &ours;
            if let Some((_, value)) = added.next_if(|(next, _)| *next == parameter) {
                coefficient += value * &theirs;
            }
            self.terms.extend((!coefficient.is_zero()).then_some((parameter, coefficient)));
        }
        self.terms.extend(added.map(|(next, value)| (*next, value * &theirs)));
        self.denominator *= ours;
    }

    fn cancel(&mut self) {
        let mut divisor: UBig = (&self.denominator).unsigned_abs();
        for (_, coefficient) in &self.terms {
            if divisor.is_one() {
                return;
            }
            divisor = (&divisor).gcd(coefficient);
        }
        let divisor = IBig::from(divisor);
        self.terms.iter_mut().for_each(|(_, coefficient)| *coefficient /= &divisor);
        self.denominator /= divisor;
    }

    /// Puts a sum in place of a parameter, and says whether it was there.
    fn replace(&mut self, parameter: Parameter, value: &Self) -> bool {
        let Some(position) = self.position(parameter) else { return false };
        let (_, coefficient) = self.terms.remove(position);
        self.add(&coefficient, &self.denominator.clone(), value);
        self.cancel();
        true
    }

    /// What it costs to work with.
    fn weight(&self) -> u64 {
        self.terms.iter().map(|(_, coefficient)| 1 + coefficient.as_sign_words().1.len().pow(2) as u64 / 8).sum()
    }
}

struct Row {
    terms: Vec<(usize, IBig)>,
    is_equation: bool,
    /// The step at which the point was last seen to satisfy it.
    checked: u32,
}

pub(super) struct Simplex {
    rows: Vec<Row>,
    unknowns: Vec<Sum>,
    /// The step at which each unknown last changed its value.
    moved: Vec<u32>,
    /// Any cost that rises with each step keeps the method from going round in circles.
    cost: Sum,
    step: u32,
}

impl Simplex {
    pub fn new() -> Self {
        let unknowns = [Parameter::One, Parameter::Tiny].map(|own| Sum::of(vec![(own, IBig::ONE)])).into();
        Self { rows: Vec::new(), unknowns, moved: vec![1; 2], cost: Sum::of(Vec::new()), step: 1 }
    }

    pub fn unknown(&mut self) -> usize {
        self.unknowns.push(Sum::of(vec![(Parameter::Free(self.unknowns.len() as u32), IBig::ONE)]));
        self.moved.push(self.step);
        self.unknowns.len() - 1
    }

    /// Adds the constraint that a sum of unknowns has a sign. Rows are numbered from zero.
    pub fn constrain(&mut self, mut terms: Vec<(usize, IBig)>, sign: Sign) {
        terms.retain(|(_, coefficient)| !coefficient.is_zero());
        terms.extend((sign == Sign::Positive).then_some((TINY, IBig::NEG_ONE)));
        self.rows.push(Row { terms, is_equation: sign == Sign::Zero, checked: 0 });
    }

    /// The numbers of rows that contradict each other, unless none do or the fuel runs out.
    pub fn conflict(&mut self, fuel: &mut u64) -> Option<Vec<usize>> {
        while *fuel > 0 {
            let (index, direction) = self.broken(fuel)?;
            let mut slack = Sum::of(Vec::new());
            for (unknown, coefficient) in &self.rows[index].terms {
                slack.add(&(coefficient * &direction), &IBig::ONE, &self.unknowns[*unknown]);
                *fuel = fuel.saturating_sub(slack.weight());
            }
            slack.cancel();
            let Some(position) = self.entering(&slack) else {
                let tight = |(parameter, _): &(Parameter, IBig)| match parameter {
                    Parameter::Slack(row) => Some(*row as usize),
                    _ => None,
                };
                return Some(slack.terms.iter().filter_map(tight).chain([index]).collect());
            };
            self.pivot(index, slack, position, fuel);
        }
        None
    }

    /// The first row that the point breaks, and the sign that makes its value negative.
    fn broken(&mut self, fuel: &mut u64) -> Option<(usize, IBig)> {
        for (index, row) in self.rows.iter_mut().enumerate() {
            if row.terms.iter().all(|(unknown, _)| self.moved[*unknown] <= row.checked) {
                continue;
            }
            *fuel = fuel.saturating_sub(row.terms.len() as u64);
            let part = |parameter: Parameter| {
                let (mut above, mut below) = (IBig::ZERO, IBig::ONE);
                for (unknown, coefficient) in &row.terms {
                    let sum = &self.unknowns[*unknown];
                    let Some((_, value)) = sum.terms.iter().take(2).find(|(own, _)| *own == parameter) else {
                        continue;
                    };
                    if sum.denominator == below {
                        above += coefficient * value;
                    } else {
                        above = above * &sum.denominator + coefficient * value * &below;
                        below *= &sum.denominator;
                    }
                }
                above.cmp(&IBig::ZERO)
            };
            match part(Parameter::One).then_with(|| part(Parameter::Tiny)) {
                Ordering::Less => return Some((index, IBig::ONE)),
                Ordering::Greater if row.is_equation => return Some((index, IBig::NEG_ONE)),
                _ => row.checked = self.step,
            }
        }
        None
    }

    /// The position of the parameter that can raise a sum most cheaply.
    fn entering(&self, sum: &Sum) -> Option<usize> {
        if let Some((Parameter::Free(_), _)) = sum.terms.last() {
            return Some(sum.terms.len() - 1);
        }
        let can_raise = |&position: &usize| match &sum.terms[position] {
            (Parameter::Slack(row), coefficient) => *coefficient > IBig::ZERO && !self.rows[*row as usize].is_equation,
            _ => false,
        };
        let zero = IBig::ZERO;
        let cost =
            |position: usize| self.cost.position(sum.terms[position].0).map_or(&zero, |at| &self.cost.terms[at].1);
        (0..sum.terms.len())
            .filter(can_raise)
            .min_by(|&one, &other| (cost(one) * &sum.terms[other].1).cmp(&(cost(other) * &sum.terms[one].1)))
    }

    /// Makes a row tight, by solving its slack for the parameter at a position.
    fn pivot(&mut self, row: usize, mut slack: Sum, position: usize, fuel: &mut u64) {
        let (leaving, coefficient) = slack.terms.remove(position);
        let own = Sum::of(vec![(Parameter::Slack(row as u32), IBig::ONE)]);
        slack.add(&IBig::NEG_ONE, &IBig::ONE, &own);
        let mut value = Sum::of(Vec::new());
        value.add(&(-coefficient.signum() * &slack.denominator), &coefficient.unsigned_abs().into(), &slack);
        value.cancel();
        self.step += 1;
        for (sum, moved) in self.unknowns.iter_mut().zip(&mut self.moved) {
            if sum.replace(leaving, &value) {
                *moved = self.step;
                *fuel = fuel.saturating_sub(2 * sum.weight());
            }
        }
        self.cost.replace(leaving, &value);
        if let Parameter::Free(_) = leaving {
            self.cost.add(&IBig::from(8 + self.step * 7 % 13), &IBig::ONE, &own);
        }
        *fuel = fuel.saturating_sub(self.cost.weight() + (self.rows.len() + self.unknowns.len()) as u64 / 16 + 1);
    }
}
