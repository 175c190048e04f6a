//! Generates formulas about records with finite fields, where the number of values decides the verdict.
//!
//! For the search, a record is a number with one digit for each field.

use fastrand::Rng;

use super::problem::{Problem, Term, all, comparison, pick};

/// A field's type, and its parts: the text that selects each, and the text of each of its values.
type Kind = (&'static str, &'static [(&'static str, &'static [&'static str])]);

const BOOLEANS: &[&str] = &["false", "true"];
const KINDS: [Kind; 7] = [
    ("bool", &[("", BOOLEANS)]),
    ("bv1", &[("", &["0bv1", "1bv1"])]),
    ("Unit", &[("", &["Unit()"])]),
    ("Maybe", &[("", &["Nothing()", "Just(false)", "Just(true)"])]),
    ("Inner", &[("->bit", BOOLEANS)]),
    ("[Unit]bool", &[("[Unit()]", BOOLEANS)]),
    ("[bool]bool", &[("[false]", BOOLEANS), ("[true]", BOOLEANS)]),
];
const TYPES: &str = "datatype Unit { Unit() }
datatype Maybe { Nothing(), Just(it: bool) }
datatype Inner { Inner(bit: bool, unit: Unit) }";

struct Part {
    text: String,
    weight: i64,
    base: i64,
    /// It is empty for the integer field, which is only ever compared with itself.
    literals: &'static [&'static str],
}

impl Part {
    fn of(&self, record: &Term) -> Term {
        Term::Digit(Box::new(record.clone()), self.text.clone(), self.weight, self.base)
    }

    fn atom(&self, rng: &mut Rng, left: &Term, right: &Term) -> Term {
        let literal = rng.choice(self.literals.iter().enumerate()).filter(|_| rng.bool());
        let right = literal.map_or(self.of(right), |(value, text)| Term::Literal(value as i64, (*text).to_owned()));
        self.of(left).infix(pick(rng, &["==", "==", "!="]), right)
    }
}

pub fn generate(rng: &mut Rng) -> Problem {
    let (mut fields, mut parts, mut size, count) = (Vec::new(), Vec::new(), 1, rng.i64(3..=5));
    for index in 0..rng.usize(1..=2) {
        let (ty, selectors) = pick(rng, &KINDS);
        fields.push(format!("f{index}: {ty}"));
        for &(selector, literals) in selectors {
            parts.push(Part {
                text: format!("->f{index}{selector}"),
                weight: size,
                base: literals.len() as i64,
                literals,
            });
            size *= literals.len() as i64;
        }
    }
    let is_finite = rng.u8(..3) > 0;
    if !is_finite {
        fields.push("id: int".to_owned());
        parts.push(Part { text: "->id".to_owned(), weight: size, base: count, literals: &[] });
        size *= count;
    }
    let declarations = vec![TYPES.to_owned(), format!("datatype R {{ R({}) }}", fields.join(", "))];
    // A field that is a map makes equality a quantifier.
    let mut problem = Problem { fragments: &["ground", "nested"], declarations, ..Problem::default() };
    problem.has_map_field = fields.iter().any(|field| field.contains('['));
    let constant =
        |n| Term::Apply(problem.symbol(format!("const r{n}: R;"), format!("r{n}"), 0..=size - 1), Vec::new());
    let records: Vec<Term> = (0..count).map(constant).collect();
    // Its values are only compared with each other, so one for each record is enough.
    let (declaration, template) =
        pick(rng, &[("function rank(R): int;", "rank(#)"), ("const rank: [R]int;", "rank[#]")]);
    let rank = problem.symbol(declaration.into(), template.into(), 0..=count - 1);
    let rank = |record: &Term| Term::Apply(rank, vec![record.clone()]);

    let pairs = records.iter().enumerate().flat_map(|(at, a)| records[..at].iter().map(move |b| (a, b)));
    for (a, b) in pairs {
        match rng.u8(..10) {
            0..5 => problem.formulas.push(a.clone().infix("!=", b.clone())),
            5 | 6 => problem.formulas.push(rank(a).infix(comparison(rng), rank(b))),
            _ => {}
        }
        if rng.u8(..3) == 0 {
            problem.formulas.push(parts[rng.usize(..parts.len())].atom(rng, a, b));
        }
    }
    if !is_finite && rng.bool() {
        let id = &parts[parts.len() - 1];
        problem.formulas.push(all(records[1..].iter().map(|record| id.of(record).infix("==", id.of(&records[0])))));
    }
    if is_finite && rng.u8(..4) == 0 {
        let (i, part) = (Term::Variable(0), &parts[rng.usize(..parts.len())]);
        if problem.has_map_field {
            problem.fragments = &["ground", "nested", "general"];
        }
        let listed = records.iter().map(|record| i.clone().infix("!=", record.clone()));
        let body = all(listed).infix("==>", part.atom(rng, &i, &records[0]));
        problem.formulas.push(Term::Forall(0, "R", 0..=size - 1, Box::new(body)));
    }
    let (a, b) = (&records[0], &records[records.len() - 1]);
    let claims = [a.clone().infix("==", b.clone()), rank(a).infix("==", rank(b)), parts[0].atom(rng, a, b)];
    problem.formulas.push(pick(rng, &claims));
    problem
}
