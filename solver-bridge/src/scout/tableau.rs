//! Bounds on sums of integers, by the simplex of Dutertre and de Moura (CAV 2006).
//!
//! We pivot only on coefficients of 1 and -1, so every value stays an integer and there are no fractions to reduce.
//! A row that has no such pivot is repaired by moving a variable, and if that goes on, the
//! search is asked to branch on the variable.

use std::collections::BTreeSet;

use dashu_int::IBig;
use dashu_int::ops::{Abs, DivEuclid};

use super::literal::{Lit, Sum, Var, combine};

/// The most repairs in one check, and how many are made before Bland's rule ensures that pivots do not cycle.
/// Both grow with the number of variables, since each may need a repair.
const REPAIRS: usize = 2000;
const HASTY_REPAIRS: usize = 200;
/// The most repairs without a pivot.
const MOVES: u32 = 8;

type Bound = Option<(IBig, Lit)>;

#[derive(Default)]
struct Column {
    value: IBig,
    /// The lower one, then the upper.
    bounds: [Bound; 2],
    /// What it equals, if it is basic.
    row: Option<Sum>,
    /// The basic variables whose rows mention it.
    uses: Vec<Var>,
}

pub(super) enum Trouble {
    /// The bounds of these literals sum to a false inequality, with these multipliers.
    Conflict(Vec<(Lit, i64)>),
    /// It has to be decided whether this variable is at most this number.
    Branch(Var, IBig),
    /// The repairs do not end, or a coefficient overflows.
    Lost,
}

#[derive(Default)]
pub(super) struct Tableau {
    columns: Vec<Column>,
    /// For each change of a bound: the length of the trail before its literal, and what it replaced.
    changes: Vec<(usize, Var, usize, Bound)>,
    /// The basic variables that may be out of their bounds.
    suspects: BTreeSet<Var>,
}

impl Tableau {
    pub fn variable(&mut self, value: IBig) -> Var {
        self.columns.push(Column { value, ..Column::default() });
        self.columns.len() - 1
    }

    /// A variable that equals a sum.
    pub fn slack(&mut self, sum: &[(Var, i64)]) -> Option<Var> {
        let mut row = Sum::new();
        for &(var, coefficient) in sum {
            row = combine(&row, coefficient, self.columns[var].row.as_deref().unwrap_or(&[(var, 1)]))?;
        }
        let slack = self.variable(self.evaluate(sum));
        row.iter().for_each(|&(var, _)| self.columns[var].uses.push(slack));
        self.columns[slack].row = Some(row);
        Some(slack)
    }

    pub fn value(&self, var: Var) -> &IBig {
        &self.columns[var].value
    }

    pub fn evaluate(&self, sum: &[(Var, i64)]) -> IBig {
        sum.iter().map(|&(var, coefficient)| self.value(var) * coefficient).sum()
    }

    /// Bounds a variable because of the literal at a position on the trail.
    pub fn bound(&mut self, var: Var, is_upper: bool, limit: IBig, lit: Lit, position: usize) -> Result<(), Trouble> {
        let (column, side) = (&mut self.columns[var], usize::from(is_upper));
        let exceeds = |value: &IBig| if is_upper { *value > limit } else { *value < limit };
        if let Some((_, other)) = column.bounds[1 - side].as_ref().filter(|(opposite, _)| exceeds(opposite)) {
            return Err(Trouble::Conflict(vec![(lit, 1), (*other, 1)]));
        }
        if column.bounds[side].as_ref().is_some_and(|(known, _)| !exceeds(known)) {
            return Ok(());
        }
        let excess = exceeds(&column.value).then(|| &limit - &column.value);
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

    fn coefficient(&self, basic: Var, var: Var) -> i64 {
        let row = self.columns[basic].row.as_deref().unwrap_or(&[]);
        row.binary_search_by_key(&var, |entry| entry.0).map_or(0, |at| row[at].1)
    }

    /// Moves a variable that is not basic.
    fn shift(&mut self, var: Var, by: &IBig) {
        self.columns[var].value += by;
        for at in 0..self.columns[var].uses.len() {
            let basic = self.columns[var].uses[at];
            let change = by * self.coefficient(basic, var);
            self.columns[basic].value += change;
            if self.violated(basic).is_some() {
                self.suspects.insert(basic);
            }
        }
    }

    /// The bound that a variable is beyond, and whether it has to rise to meet it.
    fn violated(&self, var: Var) -> Option<(&(IBig, Lit), bool)> {
        let Column { value, bounds: [lower, upper], .. } = &self.columns[var];
        let below = lower.as_ref().filter(|bound| *value < bound.0).map(|bound| (bound, true));
        below.or_else(|| upper.as_ref().filter(|bound| *value > bound.0).map(|bound| (bound, false)))
    }

    /// Brings every variable within its bounds.
    pub fn repair(&mut self) -> Result<(), Trouble> {
        let (mut repairs, mut moves) = (0, 0);
        while let Some(&basic) = self.suspects.first() {
            let (Some(((limit, lit), rises)), Some(row)) = (self.violated(basic), &self.columns[basic].row) else {
                self.suspects.remove(&basic);
                continue;
            };
            let bound =
                |&(var, coefficient): &(Var, i64)| &self.columns[var].bounds[usize::from(rises == (coefficient > 0))];
            let can_move =
                |entry: &&(Var, i64)| bound(entry).as_ref().is_none_or(|bound| bound.0 != *self.value(entry.0));
            let cost = |entry: &&(Var, i64)| {
                let is_hasty = repairs < HASTY_REPAIRS + self.columns.len();
                (
                    entry.1.abs() != 1,
                    is_hasty && bound(entry).is_some(),
                    if is_hasty { self.columns[entry.0].uses.len() } else { 0 },
                )
            };
            let Some(&(var, coefficient)) = row.iter().filter(can_move).min_by_key(cost) else {
                let reasons = row.iter().filter_map(|entry| Some((bound(entry).as_ref()?.1, entry.1.abs())));
                return Err(Trouble::Conflict(reasons.chain([(*lit, 1)]).collect()));
            };
            (repairs, moves) = (repairs + 1, moves + u32::from(coefficient.abs() != 1));
            if repairs > REPAIRS + 2 * self.columns.len() {
                return Err(Trouble::Lost);
            }
            let distance = -(-(limit - self.value(basic)).abs()).div_euclid(IBig::from(coefficient.abs()));
            let mut by = if rises == (coefficient > 0) { distance } else { -distance };
            if let Some((end, _)) = bound(&(var, coefficient)).as_ref().filter(|_| coefficient.abs() != 1) {
                by = std::cmp::min_by_key(by, end - self.value(var), |by| by.abs());
            }
            if moves > MOVES {
                return Err(Trouble::Branch(var, self.value(var) + &by - IBig::from(by > IBig::ZERO)));
            }
            self.shift(var, &by);
            if coefficient.abs() == 1 {
                self.pivot(basic, var, coefficient).ok_or(Trouble::Lost)?;
            }
        }
        Ok(())
    }

    /// Swaps the roles of a basic variable and one of its row. After an overflow the tableau is of no further use.
    fn pivot(&mut self, basic: Var, var: Var, sign: i64) -> Option<()> {
        let old = self.columns[basic].row.take()?;
        old.iter().for_each(|&(other, _)| self.columns[other].uses.retain(|&user| user != basic));
        // This sum is zero, and has `var` with the coefficient -1.
        let zero = combine(&[(basic, sign)], -sign, &old)?;
        for user in std::mem::take(&mut self.columns[var].uses) {
            let factor = self.coefficient(user, var);
            let before = self.columns[user].row.take()?;
            let after = combine(&before, factor, &zero)?;
            for &(other, _) in zero.iter().filter(|entry| entry.0 != var) {
                match [&before, &after].map(|row| row.binary_search_by_key(&other, |entry| entry.0).is_ok()) {
                    [false, true] => self.columns[other].uses.push(user),
                    [true, false] => self.columns[other].uses.retain(|&known| known != user),
                    _ => {}
                }
            }
            self.columns[user].row = Some(after);
        }
        let row = combine(&zero, 1, &[(var, 1)])?;
        row.iter().for_each(|&(other, _)| self.columns[other].uses.push(var));
        self.columns[var].row = Some(row);
        self.suspects.insert(var);
        Some(())
    }
}
