//! Cuts the integers into cells on which an evaluation takes the same course.
//!
//! A quantified integer stands for a whole cell: its first point, plus a distance that is not negative. Arithmetic
//! carries the distance along, and each comparison records how far it may grow before the outcome changes. The next
//! cell starts just beyond. Where that place depends on an outer variable, so does the next start, and the outer cell
//! ends where the inner cells would change their order. This is model-based projection, as in Bjørner and Janota,
//! "Playing with Quantified Satisfaction" (LPAR 2015), with evaluation in place of a solver. An operation that is not
//! linear pins its operand, so that the cell has one point and a short range is enumerated.

use std::cmp::Ordering;

use dashu_int::IBig;
use dashu_int::ops::{DivEuclid, RemEuclid};
use smallvec::SmallVec;

/// An integer: its value at the first point of every cell, and its slope in the distance of each level.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Affine {
    pub value: IBig,
    /// In ascending order of the level. No slope is zero.
    slopes: SmallVec<[(usize, IBig); 1]>,
}

impl<T: Into<IBig>> From<T> for Affine {
    fn from(value: T) -> Self {
        Self { value: value.into(), slopes: SmallVec::new() }
    }
}

impl Affine {
    pub fn is_constant(&self) -> bool {
        self.slopes.is_empty()
    }

    /// `self + factor * other`.
    pub fn plus(&self, factor: &IBig, other: &Self) -> Self {
        let mut sum = Self { value: &self.value + factor * &other.value, slopes: self.slopes.clone() };
        for (level, slope) in &other.slopes {
            match sum.slopes.binary_search_by_key(level, |(level, _)| *level) {
                Ok(at) => sum.slopes[at].1 += factor * slope,
                Err(at) => sum.slopes.insert(at, (*level, factor * slope)),
            }
        }
        sum.slopes.retain(|(_, slope)| !slope.is_zero());
        sum
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&IBig::NEG_ONE, other)
    }

    fn offset(mut self, by: i32) -> Self {
        self.value += by;
        self
    }
}

/// What the evaluation of one cell has relied on.
#[derive(Default)]
struct Level {
    /// Each is at most zero.
    limits: Vec<Affine>,
    /// Whether anything has looked at the variable.
    seen: bool,
}

/// What follows a cell.
pub(crate) enum Next {
    Cell(Affine),
    /// The cell has no end.
    End,
    /// The variable played no part, so the cell stands for every integer.
    All,
}

/// The cells that are being evaluated, outermost first.
#[derive(Default)]
pub(crate) struct Cells(Vec<Level>);

impl Cells {
    /// The points `start + step * distance`.
    pub fn enter(&mut self, start: &Affine, step: &IBig) -> Affine {
        let mut point = start.clone();
        point.slopes.push((self.0.len(), step.clone()));
        self.0.push(Level::default());
        point
    }

    /// Ends the innermost cell. What its extent rests on passes to the outer ones.
    pub fn leave(&mut self, start: &Affine, step: &IBig) -> Next {
        let level = self.0.pop().unwrap_or_default();
        let mut ends = Vec::new();
        for mut limit in level.limits {
            let slope = limit.slopes.pop().map_or(IBig::ZERO, |(_, slope)| slope);
            self.rely(limit.clone());
            if slope > IBig::ZERO {
                ends.push(self.quotient(&Affine::default().minus(&limit), &slope));
            }
        }
        let Some(end) = ends.iter().min_by_key(|end| &end.value) else {
            return if level.seen { Next::End } else { Next::All };
        };
        ends.iter().for_each(|other| self.rely(end.minus(other)));
        Next::Cell(start.plus(step, &end.clone().offset(1)))
    }

    /// Keeps the cells to where a term stays at most zero, as it is at their first points.
    fn rely(&mut self, limit: Affine) {
        limit.slopes.iter().for_each(|(level, _)| self.0[*level].seen = true);
        if let Some(&(level, _)) = limit.slopes.last()
            && limit.slopes.iter().any(|(_, slope)| *slope > IBig::ZERO)
        {
            self.0[level].limits.push(limit);
        }
    }

    pub fn at_most(&mut self, left: &Affine, right: &Affine) -> bool {
        let holds = left.value <= right.value;
        if !left.is_constant() || !right.is_constant() {
            self.rely(if holds { left.minus(right) } else { right.minus(left).offset(1) });
        }
        holds
    }

    pub fn equal(&mut self, left: &Affine, right: &Affine) -> bool {
        match left.value.cmp(&right.value) {
            Ordering::Less => self.at_most(right, left),
            Ordering::Equal => self.at_most(left, right) && self.at_most(right, left),
            Ordering::Greater => self.at_most(left, right),
        }
    }

    /// The value, with the cells kept to where it does not change.
    pub fn pin(&mut self, term: &Affine) -> IBig {
        self.equal(term, &term.value.clone().into());
        term.value.clone()
    }

    /// The Euclidean quotient by a divisor that is not zero.
    pub fn quotient(&mut self, dividend: &Affine, divisor: &IBig) -> Affine {
        let value = (&dividend.value).div_euclid(divisor);
        if dividend.slopes.iter().all(|(_, slope)| slope.rem_euclid(divisor).is_zero()) {
            // The cell covers one residue only, even if the remainder then hides that.
            dividend.slopes.iter().for_each(|(level, _)| self.0[*level].seen = true);
            return Affine { value, slopes: dividend.slopes.iter().map(|(l, slope)| (*l, slope / divisor)).collect() };
        }
        let remainder = dividend.minus(&(&value * divisor).into());
        self.at_most(&0.into(), &remainder);
        self.at_most(&divisor.clone().max(-divisor).into(), &remainder);
        value.into()
    }
}
