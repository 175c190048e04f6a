//! Generates formulas about arrays, with bounds, moduli, offsets, sortedness and two levels.
//!
//! Every ground index and bound lies in 0 to 3, every offset in 0 to 1, and every element in 0 to 2.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::problem::{Problem, Term, all, comparison, int, pick};

struct Array {
    symbol: usize,
    levels: usize,
    /// What quantifiers add to its first index. One offset for each array keeps them consistent.
    offset: Option<Term>,
}

struct Formulas<'a> {
    rng: &'a mut Rng,
    problem: Problem,
    constants: Vec<Term>,
    arrays: Vec<Array>,
    period: i64,
    /// It reaches two periods past the window on each side, which is room for two variables in either order.
    range: RangeInclusive<i64>,
}

pub fn generate(rng: &mut Rng) -> Problem {
    let has_matrix = rng.u8(..4) == 0;
    let period = if has_matrix { 1 } else { pick(rng, &[1, 1, 2, 3]) };
    let mut problem =
        Problem { fragments: &["nested"], window: Some((-period..=4 + period, period)), ..Problem::default() };
    let constants: Vec<_> = (0..3).map(|_| problem.constant(2)).collect();
    let (shift, range) = (problem.constant(1), -2 * period - 1..=4 + 2 * period);
    let mut formulas = Formulas { rng, problem, constants, arrays: Vec::new(), period, range };
    for index in 0..formulas.rng.usize(1..=2) {
        let offset = pick(formulas.rng, &[None, None, Some(int(1)), Some(shift.clone())]);
        formulas.array(index, if has_matrix && index == 0 { 2 } else { 1 }, offset);
    }
    for _ in 0..formulas.rng.usize(1..=4) {
        let property = formulas.property(false);
        formulas.problem.formulas.push(property);
    }
    for _ in 0..formulas.rng.usize(..=2) {
        let atom = formulas.ground_atom();
        formulas.problem.formulas.push(atom);
    }
    let claim = if formulas.rng.bool() { formulas.ground_atom() } else { formulas.property(true) };
    formulas.problem.formulas.push(claim);
    formulas.problem
}

impl Formulas<'_> {
    fn array(&mut self, index: usize, levels: usize, offset: Option<Term>) {
        let (ty, template) = match (levels, self.rng.bool()) {
            (1, true) => ("[int]int", "[#]"),
            (1, false) => ("[int]Row", "[#]->size"),
            (_, true) => ("[int][int]int", "[#][#]"),
            (_, false) => ("[int]Row", "[#]->cells[#]"),
        };
        self.problem.has_map_field |= ty.ends_with("Row");
        if index == 0 {
            self.problem.declarations.push("datatype Row { Row(cells: [int]int, size: int) }".into());
        }
        let symbol = self.problem.symbol(format!("const a{index}: {ty};"), format!("a{index}{template}"), 0..=2);
        // The search gives no element another value, so it needs no instance of this.
        let bounds = Term::Apply(symbol, (0..levels).map(Term::Variable).collect()).within(int(0), int(2));
        let variables = ["i", "j"][..levels].join(", ");
        self.problem.declarations.push(format!("axiom (forall {variables}: int :: {});", self.problem.show(&bounds)));
        self.arrays.push(Array { symbol, levels, offset });
    }

    fn index(&mut self) -> Term {
        match self.rng.u8(..6) {
            0 => int(self.rng.i64(0..=3)),
            1 => pick(self.rng, &self.constants).infix("+", int(1)),
            _ => pick(self.rng, &self.constants),
        }
    }

    fn ground_read(&mut self) -> Term {
        let Array { symbol, levels, .. } = self.arrays[self.rng.usize(..self.arrays.len())];
        Term::Apply(symbol, (0..levels).map(|_| self.index()).collect())
    }

    fn element(&mut self) -> Term {
        match self.rng.u8(..3) {
            0 => self.ground_read(),
            1 => int(1),
            _ => pick(self.rng, &self.constants),
        }
    }

    fn ground_atom(&mut self) -> Term {
        self.ground_read().infix(comparison(self.rng), self.element())
    }

    /// An element at a variable. The second index of a matrix is `j` if the quantifier has it to spare.
    fn read(&mut self, array: usize, variable: usize, has_column: bool) -> Term {
        let Array { symbol, levels, ref offset } = self.arrays[array];
        let mut indices = vec![offset.iter().fold(Term::Variable(variable), |i, offset| i.infix("+", offset.clone()))];
        if levels == 2 {
            indices.push(if has_column { Term::Variable(1) } else { self.index() });
        }
        Term::Apply(symbol, indices)
    }

    fn guards(&mut self, variable: usize, is_bounded: bool) -> Vec<Term> {
        let (variable, mut guards) = (Term::Variable(variable), Vec::new());
        for operators in [["<=", "<"], [">=", ">"]] {
            if is_bounded || self.rng.bool() {
                guards.push(variable.clone().infix(pick(self.rng, &operators), self.index()));
            }
        }
        if self.rng.u8(..6) == 0 {
            guards.push(variable.clone().infix(pick(self.rng, &["!=", "!=", "=="]), self.index()));
        }
        if self.period > 1 && self.rng.bool() {
            let residue = if self.rng.u8(..4) == 0 { self.index() } else { int(self.rng.i64(0..self.period)) };
            guards.push(variable.infix("mod", int(self.period)).infix("==", residue));
        }
        guards
    }

    /// A claim is bounded on both sides, so that the search sees every index that could break it.
    fn property(&mut self, is_claim: bool) -> Term {
        let [first, second] = [(); 2].map(|()| self.rng.usize(..self.arrays.len()));
        let has_column = self.arrays[first].levels == 2 && self.rng.u8(..4) > 0;
        let is_order = !has_column && self.rng.u8(..4) == 0;
        let (mut guards, left) = (self.guards(0, is_claim), self.read(first, 0, has_column));
        let body = if is_order {
            guards.push(Term::Variable(0).infix("<=", Term::Variable(1)));
            left.infix(pick(self.rng, &["<=", ">="]), self.read(second, 1, false))
        } else {
            let right = if first == second { self.element() } else { self.read(second, 0, has_column) };
            left.infix(comparison(self.rng), right)
        };
        let variables = 1 + usize::from(has_column || is_order);
        if variables == 2 {
            guards.extend(self.guards(1, is_claim));
        }
        let quantify = |body, variable| Term::Forall(variable, "int", self.range.clone(), Box::new(body));
        (0..variables).rev().fold(all(guards).infix("==>", body), quantify)
    }
}
