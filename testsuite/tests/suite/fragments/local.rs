//! Generates chains of local extensions, with ground claims about them.
//!
//! Each family is built so that every partial function that fits it extends to a total one. The search therefore
//! needs only the applications that the ground formulas reach.

use fastrand::Rng;

use super::problem::{Problem, Relation, Term, comparison, int, pick};

/// The greatest value of an application whose axiom leaves it unbounded.
const MOST: i64 = 3;

const RELATIONS: [(&str, Relation); 4] = [
    ("i <= j ==> #(i) <= #(j)", |[i, a], [j, b]| i > j || a <= b),
    ("i < j ==> #(j) <= #(i)", |[i, a], [j, b]| i >= j || b <= a),
    ("#(i) == #(j) ==> i == j", |[i, a], [j, b]| a != b || i == j),
    ("i != j ==> #(i) != #(j)", |[i, a], [j, b]| a != b || i == j),
];

struct Chain<'a> {
    rng: &'a mut Rng,
    problem: Problem,
    constants: Vec<Term>,
    functions: Vec<usize>,
}

pub fn generate(rng: &mut Rng) -> Problem {
    let mut problem = Problem { fragments: &["local"], ..Problem::default() };
    let constants = (0..3).map(|_| problem.constant(2)).collect();
    let mut chain = Chain { rng, problem, constants, functions: Vec::new() };
    if chain.rng.u8(..8) == 0 {
        chain.strictly_monotone();
        return chain.problem;
    }
    for level in 0..chain.rng.usize(1..=3) {
        let name = format!("f{level}");
        let function = chain.problem.symbol(format!("function {name}(int): int;"), format!("{name}(#)"), 0..=MOST);
        match chain.rng.u8(..6) {
            0..3 if level == 0 => chain.relational(function, &name),
            3 => chain.lipschitz(function),
            _ => chain.pointwise(function),
        }
        chain.functions.push(function);
    }
    for _ in 0..chain.rng.usize(2..=5) {
        let mut formula = chain.atom();
        if chain.rng.u8(..4) == 0 {
            formula = formula.infix("||", chain.atom());
        }
        chain.problem.formulas.push(formula);
    }
    chain.problem
}

impl Chain<'_> {
    fn axiom(&mut self, body: &Term) {
        self.problem.declarations.push(format!("axiom (forall i: int :: {});", self.problem.show(body)));
    }

    fn small(&mut self) -> Term {
        if self.rng.u8(..3) == 0 { int(self.rng.i64(0..=2)) } else { pick(self.rng, &self.constants) }
    }

    fn relational(&mut self, function: usize, name: &str) {
        let (body, relation) = pick(self.rng, &RELATIONS);
        self.problem.declarations.push(format!("axiom (forall i, j: int :: {});", body.replace('#', name)));
        self.problem.symbols[function].relation = Some(relation);
    }

    /// Two exclusive cases, each a definition or a pair of bounds.
    fn pointwise(&mut self, function: usize) {
        let (i, pivot) = (Term::Variable(0), self.small());
        let mut cases = Vec::new();
        for operator in pick(self.rng, &[["<", ">="], ["==", "!="], [">", "<="]]) {
            let low = match self.functions.last() {
                Some(&lower) => {
                    // Nothing bounds the lower function at these arguments.
                    self.problem.is_partial |= self.problem.symbols[lower].relation.is_some();
                    let read = Term::Apply(lower, vec![i.clone().infix("+", int(self.rng.i64(-1..=1)))]);
                    read.infix(pick(self.rng, &["+", "-"]), self.small())
                }
                None => int(self.rng.i64(-1..=2)).infix("*", i.clone()).infix("+", self.small()),
            };
            let (guard, slack) = (i.clone().infix(operator, pivot.clone()), self.rng.i64(0..=2));
            let (value, high) = (Term::Apply(function, vec![i.clone()]), low.clone().infix("+", int(slack)));
            let bounds =
                if slack == 0 { value.infix("==", low.clone()) } else { value.within(low.clone(), high.clone()) };
            self.axiom(&guard.clone().infix("==>", bounds));
            cases.push([guard, low, high]);
        }
        self.problem.symbols[function].cases = cases;
    }

    fn lipschitz(&mut self, function: usize) {
        let (i, point, slope) = (Term::Variable(0), pick(self.rng, &self.constants), self.rng.i64(1..=2));
        let (value, center) = (Term::Apply(function, vec![i.clone()]), Term::Apply(function, vec![point.clone()]));
        let mut cases = vec![[i.clone().infix("==", point.clone()), int(0), int(1)]];
        for (operator, slope) in [(">=", slope), ("<", -slope)] {
            let reach = int(slope).infix("*", i.clone().infix("-", point.clone()));
            let (low, high) = (center.clone().infix("-", reach.clone()), center.clone().infix("+", reach));
            let guard = i.clone().infix(operator, point.clone());
            self.axiom(&guard.clone().infix("==>", value.clone().within(low.clone(), high.clone())));
            cases.push([guard, low, high]);
        }
        self.problem.formulas.push(center.within(int(0), int(1)));
        self.problem.symbols[function].cases = cases;
    }

    /// Real values are only compared with each other, so integers can stand for their ranks.
    fn strictly_monotone(&mut self) {
        let function = self.problem.symbol("function f(int): real;".into(), "f(#)".into(), 0..=3);
        self.problem.declarations.push("axiom (forall i, j: int :: i < j ==> f(i) < f(j));".into());
        self.problem.symbols[function].relation = Some(|[i, a], [j, b]| i >= j || a < b);
        for _ in 0..self.rng.usize(2..=4) {
            let sides =
                [(); 2].map(|()| Term::Apply(function, vec![self.small().infix("+", int(self.rng.i64(0..=1)))]));
            self.problem.formulas.push(Term::Infix(comparison(self.rng), Box::new(sides)));
        }
    }

    fn application(&mut self, may_nest: bool) -> Term {
        let argument = if may_nest && self.rng.u8(..5) == 0 { self.application(false) } else { self.small() };
        let top = self.functions[self.functions.len() - 1];
        let function = if self.rng.bool() { top } else { pick(self.rng, &self.functions) };
        let application = Term::Apply(function, vec![argument]);
        if self.problem.symbols[function].relation.is_some() {
            self.problem.formulas.push(application.clone().within(int(0), int(MOST)));
        }
        application
    }

    fn atom(&mut self) -> Term {
        let right = if self.rng.bool() { self.application(true) } else { self.small() };
        self.application(true).infix(comparison(self.rng), right)
    }
}
