//! Decides a problem by trying every value of each cell that its formulas read, with backjumping.

use std::collections::BTreeMap;

use super::problem::{Problem, Term};

/// The most terms that one search evaluates.
const BUDGET: u32 = 400_000;

/// A symbol and its arguments.
type Cell = (usize, [i64; 2]);
/// A set of assigned cells, with a bit for each depth of the search.
type Causes = u128;
/// A value with the cells that it rests on, or a cell that needs a value first.
type Partial = Result<(i64, Causes), Cell>;

enum Found {
    Model,
    Conflict(Causes),
    TooLarge,
}

/// Whether the claim follows from the assumptions, if the search can tell.
pub fn is_valid(problem: &Problem) -> Option<bool> {
    let search = |repeats| Search { problem, repeats, cells: BTreeMap::new(), steps: 0 }.run();
    match search(false) {
        Found::Conflict(_) => (!problem.is_partial).then_some(true),
        Found::Model if problem.window.is_none() => Some(false),
        Found::Model => matches!(search(true), Found::Model).then_some(false),
        Found::TooLarge => None,
    }
}

struct Search<'a> {
    problem: &'a Problem,
    /// Whether arrays repeat outside the problem's window.
    repeats: bool,
    cells: BTreeMap<Cell, (i64, Causes)>,
    steps: u32,
}

impl Search<'_> {
    fn run(&mut self) -> Found {
        let (formulas, last) = (&self.problem.formulas, self.problem.formulas.len() - 1);
        let parts = formulas.iter().enumerate().map(|(index, formula)| {
            self.value(formula, [0; 2]).map(|(value, causes)| (value ^ i64::from(index == last), causes))
        });
        let mut cell = match conjunction(parts) {
            Ok((0, causes)) => return Found::Conflict(causes),
            Ok(_) => return Found::Model,
            Err(cell) => cell,
        };
        let (values, mut conflict) = loop {
            match self.domain(cell) {
                Ok(domain) => break domain,
                Err(earlier) => cell = earlier,
            }
        };
        let Some(this) = Causes::checked_shl(1, self.cells.len() as u32).filter(|_| self.steps < BUDGET) else {
            return Found::TooLarge;
        };
        for value in values {
            self.cells.insert(cell, (value, this));
            let found = self.run();
            self.cells.remove(&cell);
            match found {
                Found::Conflict(causes) if causes & this != 0 => conflict |= causes & !this,
                found => return found,
            }
        }
        Found::Conflict(conflict)
    }

    /// The values that a cell may have, and the cells that rule out the others.
    fn domain(&mut self, (index, arguments): Cell) -> Result<(Vec<i64>, Causes), Cell> {
        let (symbol, mut causes) = (&self.problem.symbols[index], 0);
        let mut value = |term| self.value(term, arguments).map(|(value, more)| (value, causes |= more).0);
        let mut values = Vec::new();
        for [guard, low, high] in &symbol.cases {
            if value(guard)? == 1 {
                values.extend(value(low)?..=value(high)?);
                break;
            }
        }
        if let Some(allows) = symbol.relation {
            for ((_, other), &(result, cause)) in self.cells.iter().filter(|(cell, _)| cell.0 == index) {
                let old = [other[0], result];
                values.retain(|&value| allows([arguments[0], value], old) && allows(old, [arguments[0], value]));
                causes |= cause;
            }
        }
        Ok((values, causes))
    }

    fn representative(&self, index: i64) -> i64 {
        match &self.problem.window {
            Some((window, period)) if self.repeats && index < *window.start() => {
                window.start() + (index - window.start()).rem_euclid(*period)
            }
            Some((window, period)) if self.repeats && index > *window.end() => {
                window.end() - (window.end() - index).rem_euclid(*period)
            }
            _ => index,
        }
    }

    fn value(&mut self, term: &Term, bound: [i64; 2]) -> Partial {
        self.steps += 1;
        match term {
            Term::Literal(value, _) => Ok((*value, 0)),
            Term::Variable(index) => Ok((bound[*index], 0)),
            Term::Apply(symbol, arguments) => {
                let (mut cell, mut causes) = ((*symbol, [0; 2]), 0);
                for (slot, argument) in cell.1.iter_mut().zip(arguments) {
                    let (value, more) = self.value(argument, bound)?;
                    (*slot, causes) = (self.representative(value), causes | more);
                }
                self.cells.get(&cell).map(|&(value, cause)| (value, causes | cause)).ok_or(cell)
            }
            Term::Digit(record, _, weight, base) => {
                self.value(record, bound).map(|(v, causes)| (v / weight % base, causes))
            }
            Term::Forall(variable, _, values, body) => conjunction(
                values
                    .clone()
                    .map(|value| self.value(body, if *variable == 0 { [value, bound[1]] } else { [bound[0], value] })),
            ),
            Term::Infix(operator @ ("&&" | "||" | "==>"), sides) => {
                // Each is a conjunction, with some of the two sides and the result negated.
                let (first, rest) = (i64::from(*operator == "||"), i64::from(*operator != "&&"));
                let parts = sides
                    .iter()
                    .zip([first, rest])
                    .map(|(side, flip)| self.value(side, bound).map(|(v, c)| (v ^ flip, c)));
                conjunction(parts).map(|(value, causes)| (value ^ rest, causes))
            }
            Term::Infix(operator, sides) => {
                let ((a, left), (b, right)) = (self.value(&sides[0], bound)?, self.value(&sides[1], bound)?);
                let value = match *operator {
                    "+" => a + b,
                    "-" => a - b,
                    "*" => a * b,
                    "div" => a.div_euclid(b),
                    "mod" => a.rem_euclid(b),
                    "<" => (a < b).into(),
                    "<=" => (a <= b).into(),
                    "==" => (a == b).into(),
                    "!=" => (a != b).into(),
                    ">=" => (a >= b).into(),
                    ">" => (a > b).into(),
                    _ => panic!("{operator} is no operator"),
                };
                Ok((value, left | right))
            }
        }
    }
}

/// One false part settles it, even while others wait for a cell.
fn conjunction(parts: impl Iterator<Item = Partial>) -> Partial {
    let mut result = Ok((1, 0));
    for part in parts {
        if matches!(part, Ok((0, _))) {
            return part;
        }
        result = result.and_then(|(_, causes)| part.map(|(_, more)| (1, causes | more)));
    }
    result
}
