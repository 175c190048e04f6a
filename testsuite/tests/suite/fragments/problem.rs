//! Formulas that can be printed as Boogie and searched by brute force. For the search, every value is an integer.

use std::ops::RangeInclusive;

use fastrand::Rng;

#[derive(Clone, Debug)]
pub enum Term {
    /// A value and its text.
    Literal(i64, String),
    /// One of the two bound variables.
    Variable(usize),
    Apply(usize, Vec<Term>),
    Infix(&'static str, Box<[Term; 2]>),
    /// A field of a record, as the text that follows the record, and the weight and base of its digit.
    Digit(Box<Term>, String, i64, i64),
    /// The variable, its type, and the values that the search gives it.
    Forall(usize, &'static str, RangeInclusive<i64>, Box<Term>),
}

pub fn int(value: i64) -> Term {
    Term::Literal(value, format!("({value})"))
}

pub fn truth(value: bool) -> Term {
    Term::Literal(value.into(), value.to_string())
}

pub fn all(terms: impl IntoIterator<Item = Term>) -> Term {
    terms.into_iter().reduce(|left, right| left.infix("&&", right)).unwrap_or(truth(true))
}

pub fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

pub fn comparison(rng: &mut Rng) -> &'static str {
    pick(rng, &["<", "<=", "<=", "==", "!=", ">=", ">=", ">"])
}

impl Term {
    pub fn infix(self, operator: &'static str, right: Self) -> Self {
        Self::Infix(operator, Box::new([self, right]))
    }

    pub fn within(self, low: Self, high: Self) -> Self {
        all([low.infix("<=", self.clone()), self.infix("<=", high)])
    }
}

/// Whether a function may have these two pairs of argument and value.
pub type Relation = fn([i64; 2], [i64; 2]) -> bool;

/// A constant, a function or an array.
pub struct Symbol {
    /// How it is applied, with `#` for each argument.
    pub template: String,
    /// A guard, and the least and greatest value under it, with the argument as variable 0. The first that fits counts.
    pub cases: Vec<[Term; 3]>,
    pub relation: Option<Relation>,
}

#[derive(Default)]
pub struct Problem {
    /// The fragments that it may be reported in.
    pub fragments: &'static [&'static str],
    pub declarations: Vec<String>,
    pub symbols: Vec<Symbol>,
    /// The assumptions. The claim to prove is the last.
    pub formulas: Vec<Term>,
    /// If set, quantifiers over the integers are searched in part. Arrays that repeat with this period outside this
    /// window then give real models, while free arrays give real contradictions.
    pub window: Option<(RangeInclusive<i64>, i64)>,
    /// Whether the search leaves out some values that a model may need.
    pub is_partial: bool,
    /// Whether a record holds a map, which only the polite reduction takes apart.
    pub has_map_field: bool,
}

impl Problem {
    pub fn symbol(&mut self, declaration: String, template: String, values: RangeInclusive<i64>) -> usize {
        self.declarations.push(declaration);
        let cases = vec![[truth(true), int(*values.start()), int(*values.end())]];
        self.symbols.push(Symbol { template, cases, relation: None });
        self.symbols.len() - 1
    }

    /// A new integer constant, with the assumption that it is between 0 and `most`.
    pub fn constant(&mut self, most: i64) -> Term {
        let name = format!("c{}", self.symbols.len());
        let constant = Term::Apply(self.symbol(format!("const {name}: int;"), name, 0..=most), Vec::new());
        self.formulas.push(constant.clone().within(int(0), int(most)));
        constant
    }

    pub fn show(&self, term: &Term) -> String {
        match term {
            Term::Literal(_, text) => text.clone(),
            Term::Variable(index) => ["i", "j"][*index].to_owned(),
            Term::Apply(symbol, arguments) => {
                let fill = |text: String, argument| text.replacen('#', &self.show(argument), 1);
                arguments.iter().fold(self.symbols[*symbol].template.clone(), fill)
            }
            Term::Infix(operator, sides) => format!("({} {operator} {})", self.show(&sides[0]), self.show(&sides[1])),
            Term::Digit(record, field, ..) => self.show(record) + field,
            Term::Forall(variable, ty, _, body) => {
                format!("(forall {}: {ty} :: {})", self.show(&Term::Variable(*variable)), self.show(body))
            }
        }
    }

    pub fn text(&self) -> String {
        let (claim, assumptions) = self.formulas.split_last().unwrap();
        let requires: String = assumptions.iter().map(|term| format!("  requires {};\n", self.show(term))).collect();
        format!("{}\nprocedure P()\n{requires}{{\n  assert {};\n}}\n", self.declarations.join("\n"), self.show(claim))
    }
}
