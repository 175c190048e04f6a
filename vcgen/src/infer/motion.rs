//! How one iteration of a loop moves its variables, and what that adds up to.
//!
//! All of it is only a basis for guesses, so it may be wrong: it takes no account of overflow or of early exits.

use std::collections::BTreeMap;

use dashu_int::IBig;
use pavane_frontend::ir::Operator;

use super::polynomial::Polynomial;
use super::rewrite::{Substitution, Terms};
use super::{Back, Loop, Outside};
use crate::limits;
use crate::query::{BvOperator, Role, Sort, SortId, TermId};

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

/// An integer that moves one way, and that the loop tests.
pub(super) struct Cursor {
    pub head: TermId,
    pub entry: TermId,
    pub rises: bool,
    /// The conditions under which it moves, if it is a variable that does not move in every iteration.
    pub moves_if: Vec<TermId>,
}

pub(super) struct Motion {
    pub cells: Vec<Cell>,
    pub tests: Vec<Test>,
    /// The conditions under which an iteration comes back to the head.
    pub continues: Vec<TermId>,
    /// The cells that move by 1 or -1, those that the loop tests first.
    pub counters: Vec<usize>,
    /// The cursors that have no fixed step, as in a bisection.
    pub cursors: Vec<Cursor>,
    pub is_short: bool,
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
        let (mut entries, mut nexts, mut moves) = (Vec::new(), Vec::new(), BTreeMap::<TermId, Vec<Vec<TermId>>>::new());
        let mut known: Vec<Substitution> = it.backs.iter().map(|back| known_at(terms, it, back)).collect();
        for (index, variable) in it.variables.iter().enumerate().filter(|(_, variable)| variable.is_live) {
            let mut next = None;
            for ((back, &choice), known) in it.backs.iter().zip(&choices).zip(&mut known) {
                let value = terms.normal(back.values[index]);
                let value = terms.substitute(value, known);
                if terms.builder.sort_of(value) == SortId::INT {
                    changes(terms, value, variable.head, vec![back.guard], moves.entry(variable.head).or_default());
                }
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
        let (running, last, cursors, is_short) = Default::default();
        let mut motion = Self { cells, tests, continues, counters, cursors, is_short, running, last, to_entry };
        motion.cursors = motion.cursors(terms, &moves);
        motion.is_short = motion.is_short(terms);
        motion.add_up(terms, it, outside, &heads);
        motion
    }

    /// Of the two sides of a test that must hold for the loop to go on, the smaller is taken to rise.
    fn cursors(&self, terms: &mut Terms, moves: &BTreeMap<TermId, Vec<Vec<TermId>>>) -> Vec<Cursor> {
        let mut found: Vec<Cursor> = Vec::new();
        for &condition in &self.continues {
            let (atom, holds) = terms.builder.literal(condition);
            let Some((operator, sides)) = comparison(terms, atom) else { continue };
            let smaller = usize::from(!holds && operator != Operator::Eq);
            for (at, head) in sides.into_iter().enumerate() {
                let is_unsteady = |cell: &&Cell| cell.head == head && cell.step().is_none() && !cell.is_still();
                let Some(cell) = self.cells.iter().find(is_unsteady) else { continue };
                if found.len() < limits::CURSORS && found.iter().all(|known| known.head != head) {
                    let moves_if =
                        if let Some([only]) = moves.get(&head).map(Vec::as_slice) { only.clone() } else { Vec::new() };
                    found.push(Cursor { head, entry: cell.entry, rises: at == smaller, moves_if });
                }
            }
        }
        found
    }

    fn is_short(&mut self, terms: &mut Terms) -> bool {
        let is_scaled = |terms: &Terms, cell: &Cell| {
            use {BvOperator as Bv, Operator as O};
            let scalings = [O::Div, O::Mul, O::Bv(Bv::Lshr), O::Bv(Bv::Shl), O::Bv(Bv::Udiv)];
            let scales =
                |part: TermId| scalings.iter().any(|&operator| terms.builder.operands(part, operator).is_some());
            terms.parts([cell.next]).into_iter().any(|part| scales(part) && terms.mentions(part, &[cell.head]))
        };
        let tested = terms.parts(self.continues.iter().copied());
        let decides = |cell: &&Cell| {
            self.cursors.iter().any(|it| it.head == cell.head)
                || self.counters.is_empty() && tested.contains(&cell.head)
        };
        let mut slacks = self.tests.iter().filter_map(|test| test.slack.as_ref());
        self.cells.iter().filter(decides).any(|cell| is_scaled(terms, cell))
            || slacks.any(|(slack, step)| {
                let slack = terms.term_of(slack);
                let first = terms.substitute(slack, &mut self.to_entry);
                terms.polynomial(first).as_constant().is_some_and(|first| -first <= step * limits::SHORT_LOOP)
            })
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

/// What holds where an edge leads back, as far as the tests and the assertions on the way tell. So a callee that must not
/// abort counts by what it does otherwise.
fn known_at(terms: &mut Terms, it: &Loop, back: &Back) -> Substitution {
    let steps = terms.builder.query.steps[it.head_step..back.step].iter();
    let asserted = steps.filter(|step| matches!(step.role, Role::Obligation { .. })).map(|step| step.condition);
    terms.assuming(Vec::from_iter(asserted.chain([back.guard])))
}

/// Adds the conditions of each branch of a value that differs from the head, after those on the way there.
fn changes(terms: &mut Terms, value: TermId, head: TermId, way: Vec<TermId>, found: &mut Vec<Vec<TermId>>) {
    match terms.builder.operands(value, Operator::Ite) {
        Some(&[condition, then, otherwise]) if way.len() <= limits::NESTING => {
            for (condition, value) in [(condition, then), (terms.builder.not(condition), otherwise)] {
                changes(terms, value, head, [&way[..], &[condition]].concat(), found);
            }
        }
        _ => found.extend((value != head).then_some(way)),
    }
}

fn comparison(terms: &Terms, term: TermId) -> Option<(Operator, [TermId; 2])> {
    let of = |operator| Some((operator, <[TermId; 2]>::try_from(terms.builder.operands(term, operator)?).ok()?));
    [Operator::Lt, Operator::Le, Operator::Eq]
        .into_iter()
        .find_map(of)
        .filter(|(_, sides)| terms.builder.sort_of(sides[0]) == SortId::INT)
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
    let all = terms.unfailing(all);
    let mut conjuncts = terms.conjuncts(all);
    conjuncts.retain(|&conjunct| terms.mentions(conjunct, heads));
    conjuncts
}

impl Study<'_, '_, '_> {
    fn cell(&mut self, head: TermId, length: Option<TermId>) -> Cell {
        let entry = self.terms.substitute(head, &mut self.to_entry);
        let next = self.terms.substitute(head, &mut self.to_next);
        let delta = (self.terms.builder.sort_of(head) == SortId::INT).then(|| {
            let next =
                (0..limits::NESTING).fold(self.terms.polynomial(next), |next, _| self.terms.compose(&next, self.inner));
            next - &self.terms.polynomial(head)
        });
        Cell { head, entry, next, delta, length }
    }

    /// Adds the largest parts of a value that stay the same, and the smallest that do not.
    fn take_apart(&mut self, head: TermId, length: Option<TermId>, depth: usize) {
        let cell = self.cell(head, length);
        let fields = match &self.terms.builder.query.sorts[self.terms.builder.sort_of(head).index()] {
            _ if self.cells.len() >= limits::CELLS => return,
            Sort::Data(_, all) if all.len() == 1 && depth < limits::NESTING && !cell.is_still() => {
                all[0].fields.len() as u32
            }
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
            let Some((operator, sides)) = comparison(self.terms, part) else { continue };
            let is_large =
                |&side: &TermId| self.terms.literal(side).is_some_and(|value| *value > IBig::from(limits::LARGE));
            if sides.iter().any(is_large) || !self.terms.is_closed(part) || tests.len() >= limits::CELLS {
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
