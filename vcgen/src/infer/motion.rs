//! How one iteration of a loop moves its variables, and what that adds up to.
//!
//! All of it is only a basis for guesses, so it may be wrong: it takes no account of overflow or of early exits.

use std::collections::BTreeMap;

use dashu_int::IBig;
use pavane_frontend::ir::Operator;

use super::polynomial::Polynomial;
use super::rewrite::{Substitution, Terms};
use super::{Loop, Outside};
use crate::query::{Sort, SortId, TermId};

/// How deep records are taken apart, and how many parts of one loop's variables are looked at.
const NESTING: usize = 4;
const CELLS: usize = 48;
/// A comparison with a larger number is taken for a check of overflow.
const LARGE: i32 = i32::MAX - 1;

/// A variable, a field of one, or an integer that the loop compares.
pub(super) struct Cell {
    /// Its value at the head.
    pub head: TermId,
    pub entry: TermId,
    /// Its value after an iteration.
    pub next: TermId,
    /// For an integer, what an iteration adds.
    pub delta: Option<Polynomial>,
    /// For a map in a record with one integer, as in a vector, that integer.
    pub length: Option<TermId>,
}

impl Cell {
    /// What an iteration adds, if that is one number other than 0.
    pub fn step(&self) -> Option<IBig> {
        self.delta.as_ref()?.as_constant().filter(|step| !step.is_zero())
    }

    pub fn is_still(&self) -> bool {
        self.head == self.next || self.delta.as_ref().is_some_and(|delta| delta.0.is_empty())
    }
}

/// A comparison of integers that an iteration makes.
pub(super) struct Test {
    pub sides: [TermId; 2],
    /// If the sides approach each other by a fixed step: a polynomial that the test keeps at or below 0, and the step.
    pub slack: Option<(Polynomial, IBig)>,
}

pub(super) struct Motion {
    pub cells: Vec<Cell>,
    pub tests: Vec<Test>,
    /// The conditions under which an iteration comes back to the head.
    pub continues: Vec<TermId>,
    /// The cells that move by 1 or -1, those that the loop tests first.
    pub counters: Vec<usize>,
    /// Cells as polynomials over the first counter, while the loop runs.
    pub running: BTreeMap<TermId, Polynomial>,
    /// Cells as polynomials over what precedes the loop, once it has ended.
    pub last: BTreeMap<TermId, Polynomial>,
    pub to_entry: Substitution,
}

struct Study<'s, 'b, 'a> {
    terms: &'s mut Terms<'b, 'a>,
    to_entry: Substitution,
    to_next: Substitution,
    /// What the loops inside this one leave behind.
    inner: &'s BTreeMap<TermId, Polynomial>,
    cells: Vec<Cell>,
}

impl Motion {
    /// `inner` gives the last values of the loops inside this one.
    pub fn of(terms: &mut Terms, it: &Loop, outside: &Outside, inner: &BTreeMap<TermId, Polynomial>) -> Self {
        let choices: Vec<TermId> = it.backs.iter().map(|_| terms.builder.fresh("back".into(), SortId::BOOL)).collect();
        let (mut entries, mut nexts) = (Vec::new(), Vec::new());
        for (index, variable) in it.variables.iter().enumerate().filter(|(_, variable)| variable.is_live) {
            let mut next = None;
            for (back, &choice) in it.backs.iter().zip(&choices) {
                let value = terms.normal(back.values[index]);
                next = Some(next.map_or(value, |other| terms.builder.ite(choice, value, other)));
            }
            entries.push((variable.head, terms.normal(variable.entry)));
            nexts.push((variable.head, next.unwrap_or(variable.head)));
        }
        let heads: Vec<TermId> = entries.iter().map(|(head, _)| *head).collect();
        let (to_entry, to_next) = (entries.into_iter().collect(), nexts.into_iter().collect());
        let mut study = Study { terms, to_entry, to_next, inner, cells: Vec::new() };
        heads.iter().for_each(|&head| study.take_apart(head, None, 0));

        let continues = continues(study.terms, it, &heads);
        let tests = study.tests(&continues, it, outside, &heads);
        let Study { terms, cells, to_entry, .. } = study;
        let is_unit = |step: IBig| step.is_one() || step == IBig::NEG_ONE;
        let mut counters: Vec<usize> = (0..cells.len()).filter(|&at| cells[at].step().is_some_and(is_unit)).collect();
        counters.sort_by_key(|&at| !tests.iter().any(|test| test.sides.contains(&cells[at].head)));
        let (running, last) = Default::default();
        let mut motion = Self { cells, tests, continues, counters, running, last, to_entry };
        motion.add_up(terms, it, outside, &heads);
        motion
    }

    /// Works out `running` and `last`, for the cells to which each iteration adds the same.
    fn add_up(&mut self, terms: &mut Terms, it: &Loop, outside: &Outside, heads: &[TermId]) {
        let still = self.cells.iter().filter(|cell| cell.delta.is_some() && cell.is_still());
        let still: BTreeMap<_, _> = still.map(|cell| (cell.head, terms.polynomial(cell.entry))).collect();
        (self.running, self.last) = (still.clone(), still.clone());
        let Some(counter) = self.counters.first().map(|&at| &self.cells[at]) else { return };
        let steady = |polynomial: &Polynomial| {
            let is_fixed = |&factor: &TermId| outside.is_known(terms, it, factor) && !terms.mentions(factor, heads);
            Some(terms.compose(polynomial, &still)).filter(|steady| steady.factors().iter().all(is_fixed))
        };
        let done = (terms.polynomial(counter.head) - &terms.polynomial(counter.entry))
            .scaled(&counter.step().unwrap_or(IBig::ONE));
        // The loop ends when a test has no slack left.
        let mut slacks = self.tests.iter().filter_map(|test| test.slack.as_ref()).filter(|(_, step)| step.is_one());
        let all = slacks.find_map(|(slack, _)| steady(&(done.clone() - slack)));
        for cell in self.cells.iter().filter(|cell| !cell.is_still()) {
            let Some(delta) = cell.delta.as_ref().and_then(steady) else { continue };
            let after = |count: &Polynomial| terms.polynomial(cell.entry) + &terms.product(&delta, count);
            self.running.extend((cell.head != counter.head).then(|| (cell.head, after(&done))));
            self.last.extend(all.iter().map(|all| (cell.head, after(all))));
        }
    }
}

/// The conjuncts of the branch conditions and assumptions, inside the loop, that depend on its variables.
fn continues(terms: &mut Terms, it: &Loop, heads: &[TermId]) -> Vec<TermId> {
    let mut conditions: Vec<TermId> = it.backs.iter().map(|back| back.guard).collect();
    let on_the_way = terms.parts(conditions.iter().copied());
    let steps = terms.builder.query.steps.iter().skip(it.head_step);
    // A program written with `goto` tests by assuming.
    let assumed = steps.filter(|step| super::is_fact(step) && on_the_way.contains(&step.guard));
    conditions.extend(assumed.map(|step| step.condition).filter(|&fact| !super::is_predicate(terms, fact)));
    let all = terms.builder.and(conditions);
    let all = terms.normal(all);
    let mut conjuncts = terms.conjuncts(all);
    conjuncts.retain(|&conjunct| terms.mentions(conjunct, heads));
    conjuncts
}

impl Study<'_, '_, '_> {
    fn cell(&mut self, head: TermId, length: Option<TermId>) -> Cell {
        let entry = self.terms.substitute(head, &mut self.to_entry);
        let next = self.terms.substitute(head, &mut self.to_next);
        let delta = (self.terms.builder.sort_of(head) == SortId::INT).then(|| {
            let next = (0..NESTING).fold(self.terms.polynomial(next), |next, _| self.terms.compose(&next, self.inner));
            next - &self.terms.polynomial(head)
        });
        Cell { head, entry, next, delta, length }
    }

    /// Adds the largest parts of a value that stay the same, and the smallest that do not.
    fn take_apart(&mut self, head: TermId, length: Option<TermId>, depth: usize) {
        let cell = self.cell(head, length);
        let fields = match &self.terms.builder.query.sorts[self.terms.builder.sort_of(head).index()] {
            _ if self.cells.len() >= CELLS => return,
            Sort::Data(_, all) if all.len() == 1 && depth < NESTING && !cell.is_still() => all[0].fields.len() as u32,
            _ => return self.cells.push(cell),
        };
        let parts: Vec<TermId> =
            (0..fields).map(|field| self.terms.operate(Operator::Field(0, field), &[head])).collect();
        let length = Some(&parts).filter(|parts| parts.len() == 2).map(|parts| parts[1]);
        let length = length.filter(|&length| self.terms.builder.sort_of(length) == SortId::INT);
        parts.into_iter().for_each(|part| self.take_apart(part, length, depth + 1));
    }

    fn tests(&mut self, continues: &[TermId], it: &Loop, outside: &Outside, heads: &[TermId]) -> Vec<Test> {
        let mut tests = Vec::new();
        for part in self.terms.parts(continues.iter().copied()) {
            let comparison = [Operator::Lt, Operator::Le, Operator::Eq].into_iter().find_map(|operator| {
                Some((operator, <[TermId; 2]>::try_from(self.terms.builder.operands(part, operator)?).ok()?))
            });
            let Some((operator, sides)) = comparison else { continue };
            let is_large = |&side: &TermId| self.terms.literal(side).is_some_and(|value| *value > IBig::from(LARGE));
            let is_index = self.terms.builder.sort_of(sides[0]) == SortId::INT && !sides.iter().any(is_large);
            if !is_index || !self.terms.is_closed(part) || tests.len() >= CELLS {
                continue;
            }
            if !self.terms.mentions(part, heads) || !outside.is_known(self.terms, it, part) {
                continue;
            }
            let [left, right] = sides.map(|side| self.cell(side, None));
            let gap = self.terms.polynomial(left.head) - &self.terms.polynomial(right.head);
            let step = left.delta.clone().zip(right.delta.as_ref()).and_then(|(a, b)| (a - b).as_constant());
            let slack = step.filter(|step| !step.is_zero()).map(|step| {
                let rises = step > IBig::ZERO;
                let (gap, step) = if rises { (gap, step) } else { (gap.scaled(&IBig::NEG_ONE), -step) };
                // The last iteration starts inside the test, and adds one more step.
                let reach = match (operator, rises) {
                    (Operator::Eq, _) => IBig::ZERO,
                    (Operator::Lt, true) | (Operator::Le, false) => &step - 1,
                    _ => step.clone(),
                };
                (gap - &Polynomial::constant(reach), step)
            });
            for side in [left, right].into_iter().filter(|side| side.step().is_some()) {
                let own = self.terms.polynomial(side.head);
                let is_offset = |cell: &Cell| (self.terms.polynomial(cell.head) - &own).as_constant().is_some();
                // A `for` loop counts by a sum of its variable and a flag.
                if !self.cells.iter().any(is_offset) {
                    self.cells.push(side);
                }
            }
            tests.push(Test { sides, slack });
        }
        tests
    }
}
