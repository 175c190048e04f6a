//! Bounds on sums of integers, by the simplex of Dutertre and de Moura (CAV 2006).
//!
//! A variable that is not basic always has a whole value, and each row has one denominator, so no single number is a
//! fraction. We keep the denominators at 1 while we can: a row without a coefficient that allows this is first
//! repaired by moving a variable.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use dashu_int::IBig;
use dashu_int::ops::{Abs, BitTest, DivEuclid, Gcd};

use super::literal::{Lit, Lits, Sum, Var, combine, negated, single};
use super::weight::Weight;
use crate::limits;

type Bound = Option<(IBig, Lit)>;

/// A sum over a positive denominator.
struct Row {
    sum: Sum,
    denominator: IBig,
}

impl Row {
    fn coefficient(&self, var: Var) -> Option<&Weight> {
        self.sum.binary_search_by_key(&var, |entry| entry.0).ok().map(|at| &self.sum[at].1)
    }

    /// The same number, with `factor / divisor` times a sum added above the line.
    fn plus(&self, factor: &Weight, divisor: &IBig, other: &[(Var, Weight)]) -> Self {
        let mut row = if divisor.is_one() {
            Self { sum: combine(&self.sum, factor, other), denominator: self.denominator.clone() }
        } else {
            let sum = combine(&combine(&[], &divisor.into(), &self.sum), factor, other);
            Self { sum, denominator: &self.denominator * divisor }
        };
        let mut shared = row.denominator.clone();
        for (_, coefficient) in &row.sum {
            if shared.is_one() {
                return row;
            }
            shared = shared.gcd(coefficient.number()).into();
        }
        row.sum.iter_mut().for_each(|entry| entry.1 = (&(entry.1.number() / &shared)).into());
        row.denominator /= shared;
        row
    }
}

#[derive(Default)]
struct Column {
    /// Its value, times the denominator of its row.
    numerator: IBig,
    /// The lower one, then the upper.
    bounds: [Bound; 2],
    /// What it equals, if it is basic.
    row: Option<Row>,
    /// The basic variables whose rows mention it.
    uses: Vec<Var>,
}

impl Column {
    /// Unless that is 1.
    fn denominator(&self) -> Option<&IBig> {
        self.row.as_ref().map(|row| &row.denominator).filter(|denominator| !denominator.is_one())
    }

    fn compare(&self, limit: &IBig) -> Ordering {
        self.denominator().map_or_else(|| self.numerator.cmp(limit), |below| self.numerator.cmp(&(limit * below)))
    }

    /// The bound that it is beyond, and whether it has to rise to meet it.
    fn violated(&self) -> Option<(&(IBig, Lit), bool)> {
        let [lower, upper] = &self.bounds;
        let below = lower.as_ref().filter(|bound| self.compare(&bound.0).is_lt()).map(|bound| (bound, true));
        below.or_else(|| upper.as_ref().filter(|bound| self.compare(&bound.0).is_gt()).map(|bound| (bound, false)))
    }
}

pub(super) enum Trouble {
    /// The bounds of these literals sum to a false inequality, with these multipliers.
    Conflict(Vec<(Lit, IBig)>),
    /// This clause is valid, and false.
    Broken(Lits),
    /// The repairs do not end, or the numbers grow too long.
    Lost,
}

#[derive(Default)]
pub(super) struct Tableau {
    columns: Vec<Column>,
    /// For each change of a bound: the length of the trail before its literal, and what it replaced.
    changes: Vec<(usize, Var, usize, Bound)>,
    /// The basic variables that may be out of their bounds.
    suspects: BTreeSet<Var>,
    /// What the pivots on fractions have cost since this was last taken, in steps of the search.
    pub work: usize,
    /// The entries of rows that pivots have written. Each takes about as long as a step of propagation.
    pub entries: usize,
}

impl Tableau {
    pub fn variable(&mut self, value: IBig) -> Var {
        self.columns.push(Column { numerator: value, ..Column::default() });
        self.columns.len() - 1
    }

    /// A variable that equals a sum.
    pub fn slack(&mut self, sum: &[(Var, Weight)]) -> Var {
        let mut row = Row { sum: Sum::new(), denominator: IBig::ONE };
        for (var, coefficient) in sum {
            let factor = Weight::ZERO.plus(coefficient, &(&row.denominator).into());
            row = match &self.columns[*var].row {
                Some(own) => row.plus(&factor, &own.denominator, &own.sum),
                None => row.plus(&factor, &IBig::ONE, &single(*var)),
            };
        }
        let slack = self.variable(IBig::ZERO);
        row.sum.iter().for_each(|&(var, _)| self.columns[var].uses.push(slack));
        self.define(slack, row);
        slack
    }

    fn define(&mut self, basic: Var, row: Row) {
        let mut numerator = IBig::ZERO;
        row.sum.iter().for_each(|(var, weight)| weight.add_to(&mut numerator, &self.columns[*var].numerator));
        (self.columns[basic].numerator, self.columns[basic].row) = (numerator, Some(row));
        self.suspect(basic);
    }

    fn suspect(&mut self, basic: Var) {
        if self.columns[basic].violated().is_some() {
            self.suspects.insert(basic);
        }
    }

    pub fn compare(&self, var: Var, limit: &IBig) -> Ordering {
        self.columns[var].compare(limit)
    }

    pub fn is_whole(&self, var: Var) -> bool {
        self.columns[var].denominator().is_none_or(|below| (&self.columns[var].numerator % below).is_zero())
    }

    /// Rounded down.
    pub fn value(&self, var: Var) -> IBig {
        let column = &self.columns[var];
        column.denominator().map_or_else(|| column.numerator.clone(), |below| (&column.numerator).div_euclid(below))
    }

    pub fn evaluate(&self, sum: &[(Var, Weight)]) -> IBig {
        sum.iter().map(|(var, coefficient)| self.value(*var) * coefficient.number()).sum()
    }

    /// For a variable that is not whole, a sum that lies strictly between a number and the next, and that number.
    ///
    /// With `by_row`, the sum is the variable less the whole parts of its row. It then moves little within the bounds,
    /// so one side or both are soon ruled out. This is the split that a Gomory cut comes from.
    pub fn gap(&self, var: Var, by_row: bool) -> (Sum, IBig) {
        let mut sum = single(var);
        if let Some(Row { sum: parts, denominator }) = self.columns[var].row.as_ref().filter(|_| by_row) {
            let nearest = |(part, by): &(Var, Weight)| {
                (*part, Weight::from(&(by.number() + (denominator >> 1)).div_euclid(denominator)))
            };
            sum = combine(&sum, &Weight::MINUS_ONE, &parts.iter().map(nearest).collect::<Sum>());
        }
        let limit = self.evaluate(&sum);
        (sum, limit)
    }

    /// Bounds a variable because of the literal at a position on the trail.
    pub fn bound(&mut self, var: Var, is_upper: bool, limit: IBig, lit: Lit, position: usize) -> Result<(), Trouble> {
        let (column, side) = (&mut self.columns[var], usize::from(is_upper));
        let beyond = if is_upper { Ordering::Greater } else { Ordering::Less };
        if let Some((_, other)) = column.bounds[1 - side].as_ref().filter(|(other, _)| other.cmp(&limit) == beyond) {
            return Err(Trouble::Conflict(vec![(lit, IBig::ONE), (*other, IBig::ONE)]));
        }
        if column.bounds[side].as_ref().is_some_and(|(known, _)| known.cmp(&limit) != beyond) {
            return Ok(());
        }
        let excess = (column.compare(&limit) == beyond).then(|| &limit - &column.numerator);
        self.changes.push((position, var, side, column.bounds[side].replace((limit, lit))));
        match excess {
            Some(_) if column.row.is_some() => _ = self.suspects.insert(var),
            Some(by) => self.shift(var, &by),
            None => {}
        }
        Ok(())
    }

    /// Takes back the bounds of the literals from this position on. The values stay, as a start for the next repair.
    pub fn retract(&mut self, length: usize) {
        while let Some((_, var, side, old)) = self.changes.pop_if(|change| change.0 >= length) {
            self.columns[var].bounds[side] = old;
        }
    }

    /// Moves a variable that is not basic.
    fn shift(&mut self, var: Var, by: &IBig) {
        self.columns[var].numerator += by;
        for at in 0..self.columns[var].uses.len() {
            let basic = self.columns[var].uses[at];
            let Column { numerator, row, .. } = &mut self.columns[basic];
            row.iter().filter_map(|row| row.coefficient(var)).for_each(|weight| weight.add_to(numerator, by));
            self.suspect(basic);
        }
    }

    /// Brings every variable within its bounds.
    pub fn repair(&mut self) -> Result<(), Trouble> {
        let (mut repairs, mut moves) = (0, 0);
        while let Some(&basic) = self.suspects.first() {
            let column = &self.columns[basic];
            let (Some(((limit, lit), rises)), Some(row)) = (column.violated(), &column.row) else {
                self.suspects.remove(&basic);
                continue;
            };
            let is_hasty = repairs < limits::HASTY_REPAIRS + self.columns.len();
            let is_up = |coefficient: &Weight| rises == coefficient.is_positive();
            let bound =
                |(var, coefficient): &(Var, Weight)| &self.columns[*var].bounds[usize::from(is_up(coefficient))];
            let can_move = |entry: &&(Var, Weight)| {
                bound(entry).as_ref().is_none_or(|end| end.0 != self.columns[entry.0].numerator)
            };
            let cost = |entry: &&(Var, Weight)| {
                is_hasty.then(|| (!entry.1.is_unit(), bound(entry).is_some(), self.columns[entry.0].uses.len()))
            };
            let Some(entry @ (var, coefficient)) = row.sum.iter().filter(can_move).min_by_key(cost) else {
                let reasons =
                    row.sum.iter().filter_map(|entry| Some((bound(entry).as_ref()?.1, entry.1.number().abs())));
                return Err(Trouble::Conflict(reasons.chain([(*lit, row.denominator.clone())]).collect()));
            };
            repairs += 1;
            if repairs > limits::REPAIRS + 2 * self.columns.len()
                || row.denominator.bit_len() > limits::WIDEST_DENOMINATOR
            {
                return Err(Trouble::Lost);
            }
            if coefficient.is_unit() || !row.denominator.is_one() || moves == limits::MOVES {
                self.pivot(basic, limit.clone(), *var).ok_or(Trouble::Lost)?;
                continue;
            }
            let distance = -(-(limit - &column.numerator).abs()).div_euclid(coefficient.number().abs());
            let by = if is_up(coefficient) { distance } else { -distance };
            let room = bound(entry).as_ref().map(|(end, _)| end - &self.columns[*var].numerator);
            moves += 1;
            self.shift(*var, &room.filter(|room| room.abs() < (&by).abs()).unwrap_or(by));
        }
        Ok(())
    }

    /// Gives a basic variable a value, and swaps its role with one of its row.
    fn pivot(&mut self, basic: Var, value: IBig, var: Var) -> Option<()> {
        let old = self.columns[basic].row.take()?;
        self.columns[basic].numerator = value;
        old.sum.iter().for_each(|&(other, _)| self.columns[other].uses.retain(|&user| user != basic));
        // This sum is zero, and has `var` with the coefficient `-weight`.
        let (weight, zero) =
            (old.coefficient(var)?.number().abs(), combine(&old.sum, &(&-&old.denominator).into(), &single(basic)));
        let zero = if old.coefficient(var)?.is_positive() { negated(&zero) } else { zero };
        for user in std::mem::take(&mut self.columns[var].uses) {
            let before = self.columns[user].row.take()?;
            let after = before.plus(before.coefficient(var)?, &weight, &zero);
            for &(other, _) in zero.iter().filter(|entry| entry.0 != var) {
                match [&before, &after].map(|row| row.coefficient(other).is_some()) {
                    [false, true] => self.columns[other].uses.push(user),
                    [true, false] => self.columns[other].uses.retain(|&known| known != user),
                    _ => {}
                }
            }
            self.work += after.sum.len() * after.denominator.bit_len() / 256;
            self.entries += after.sum.len();
            self.define(user, after);
        }
        let row = Row { sum: combine(&zero, &(&weight).into(), &single(var)), denominator: weight };
        row.sum.iter().for_each(|&(other, _)| self.columns[other].uses.push(var));
        self.define(var, row);
        Some(())
    }
}
