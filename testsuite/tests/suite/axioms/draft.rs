//! A program in the making, and the many ways to spell one axiom.

use std::fmt;
use std::ops::RangeInclusive;

use fastrand::Rng;

/// The values that a procedure allows its two constants and its probes.
pub const VALUES: RangeInclusive<i64> = -1..=2;

/// The values of the constants `a` and `b`, which all axioms share.
pub type Constants = [i64; 2];

/// A literal, or one of the constants plus a literal.
#[derive(Clone, Copy)]
pub struct Number {
    constant: Option<usize>,
    offset: i64,
}

impl Number {
    pub fn at(self, constants: Constants) -> i64 {
        self.constant.map_or(0, |index| constants[index]) + self.offset
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.constant.map(|index| ["a", "b"][index]), self.offset) {
            (None, offset) => write!(f, "({offset})"),
            (Some(name), 0) => write!(f, "{name}"),
            (Some(name), offset) => write!(f, "({name} + {offset})"),
        }
    }
}

/// Any way to get an integer from an integer, with `#` for the argument.
#[derive(Clone)]
pub struct Function(pub String);

impl Function {
    pub fn of(&self, argument: impl fmt::Display) -> String {
        self.0.replace('#', &format!("({argument})"))
    }
}

/// Some axioms, seen from outside.
pub struct Family {
    /// Integer terms over their symbols, which the procedure mentions.
    pub probes: Vec<String>,
    pub allows: Allows,
}

/// Whether some model of the axioms has these values of the constants and of the probes.
pub type Allows = Box<dyn Fn(Constants, &[i64]) -> bool>;

/// A formula as a probe.
pub fn bit(formula: &str) -> String {
    format!("(if {formula} then 1 else 0)")
}

pub struct Draft {
    pub rng: Rng,
    pub declarations: Vec<String>,
    /// The functions that axioms speak of.
    pub functions: Vec<Function>,
    pub is_from_move: bool,
    names: u32,
}

impl Draft {
    pub fn new(mut rng: Rng) -> Self {
        let (is_from_move, declarations) = (rng.u8(..4) == 0, vec!["const a, b: int;".to_owned()]);
        Self { rng, declarations, functions: Vec::new(), is_from_move, names: 0 }
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    pub fn one_in(&mut self, cases: u8) -> bool {
        self.rng.u8(..cases) == 0
    }

    pub fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    pub fn declare(&mut self, text: impl Into<String>) {
        self.declarations.push(text.into());
    }

    pub fn axiom(&mut self, formula: impl fmt::Display) {
        self.declare(format!("axiom {formula};"));
    }

    pub fn number(&mut self) -> Number {
        match self.rng.u8(..4) {
            0 => Number { constant: None, offset: self.rng.i64(VALUES) },
            _ => Number { constant: Some(self.rng.usize(..2)), offset: self.pick(&[0, 0, 0, 1, -1]) },
        }
    }

    /// The arguments of up to two probes. With none, the procedure shares only constants with the axioms.
    pub fn arguments(&mut self) -> Vec<Number> {
        (0..self.rng.u8(..3)).map(|_| self.number()).collect()
    }

    /// An uninterpreted function, a map, or a part of either.
    pub fn function(&mut self) -> Function {
        let f = self.name("f");
        let (declaration, template) = match self.rng.u8(..9) {
            0 => (format!("const {f}: [int]int;"), format!("{f}[#]")),
            1 => (
                format!("datatype K{f} {{ K{f}(n: int, on: bool) }} const {f}: [K{f}]int;"),
                format!("{f}[K{f}(#, true)]"),
            ),
            2 => (format!("datatype R{f} {{ R{f}(n: int, on: bool) }} function {f}(int): R{f};"), format!("{f}#->n")),
            3 => (format!("function {f}(int, bool): int;"), format!("{f}(#, false)")),
            4 => (format!("function r{f}(int): int; function {f}(x: int): int {{ r{f}(x) }}"), format!("{f}#")),
            _ => (format!("function {f}(int): int;"), format!("{f}#")),
        };
        self.declare(declaration);
        self.functions.push(Function(template.clone()));
        Function(template)
    }

    /// A closed term, perhaps behind a definition or a ground axiom.
    pub fn hidden(&mut self, term: String) -> String {
        let name = self.name("c");
        match self.rng.u8(..5) {
            0 => (self.declare(format!("function {name}(): int {{ {term} }}")), format!("{name}()")).1,
            1 => (self.declare(format!("const {name}: int; axiom {name} == {term};")), name).1,
            _ => term,
        }
    }

    /// A universal formula. The variables are written `x: int, y: int`, and the trigger may be empty.
    pub fn forall(&mut self, variables: &str, trigger: &str, body: &str) -> String {
        match self.rng.u8(..8) {
            0 => format!("!(exists {variables} :: !({body}))"),
            1 => {
                let names: Vec<&str> =
                    variables.split(", ").filter_map(|variable| variable.split(':').next()).collect();
                let holds = self.name("holds");
                self.declare(format!("function {holds}({variables}): bool {{ {body} }}"));
                format!("(forall {variables} :: {holds}({}))", names.join(", "))
            }
            2..5 if !trigger.is_empty() => format!("(forall {variables} :: {{{trigger}}} {body})"),
            _ => format!("(forall {variables} :: {body})"),
        }
    }

    /// Adds such a formula as an axiom.
    pub fn state(&mut self, variables: &str, trigger: &str, body: &str) {
        let formula = self.forall(variables, trigger, body);
        self.axiom(formula);
    }

    pub fn implication(&mut self, premise: &str, conclusion: &str) -> String {
        match self.rng.u8(..6) {
            0 => format!("!({premise}) || ({conclusion})"),
            1 => format!("!({conclusion}) ==> !({premise})"),
            _ => format!("({premise}) ==> ({conclusion})"),
        }
    }
}
