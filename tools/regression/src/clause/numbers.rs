//! A specification's integers, which have no bounds, in Move's, which abort at theirs.
//!
//! A test must fail by its `assert!` alone, and pass once the code is mended. So a number is computed in `u256` only
//! if the types of its parts show that it fits. What is subtracted is kept apart, and moves to the other side of a
//! comparison. All else goes through the module of unbounded integers.

use dashu_int::UBig;

use crate::draft::NUM;
use crate::obstacle::{Result, obstacle};

/// An expression of type `u256` that does not overflow.
#[derive(Clone)]
pub struct Term {
    text: String,
    /// Whether it needs no brackets as an operand.
    is_atom: bool,
    most: UBig,
    /// What it was before it was widened.
    origin: Origin,
}

#[derive(Clone)]
enum Origin {
    /// A literal, which takes any type that holds it.
    Literal,
    /// An expression of the type with this many bits.
    Typed(String, usize),
    Computed,
}

#[derive(Clone)]
pub enum Number {
    /// The sum of the first terms, less that of the second.
    Narrow(Vec<Term>, Vec<Term>),
    /// An expression of the unbounded type.
    Wide(String),
}

/// The largest number of this many bits.
pub fn largest(bits: usize) -> UBig {
    (UBig::ONE << bits) - UBig::ONE
}

impl Term {
    fn operand(&self) -> String {
        if self.is_atom { self.text.clone() } else { format!("({})", self.text) }
    }

    /// Itself in a type, if that needs no cast.
    fn exactly(&self, bits: usize) -> Option<String> {
        match &self.origin {
            Origin::Literal => (self.most <= largest(bits)).then(|| self.most.to_string()),
            Origin::Typed(text, own) => (*own == bits).then(|| text.clone()),
            Origin::Computed => None,
        }
    }

    fn sum(terms: &[Self]) -> Option<Self> {
        let (first, rest) = match terms {
            [] => return Self::literal(UBig::ZERO),
            [only] => return Some(only.clone()),
            [first, rest @ ..] => (first, rest),
        };
        let text = rest.iter().fold(first.operand(), |text, term| format!("{text} + {}", term.operand()));
        Self::fitting(text, terms.iter().map(|term| &term.most).sum())
    }

    fn literal(value: UBig) -> Option<Self> {
        Some(Self { is_atom: true, origin: Origin::Literal, ..Self::fitting(format!("{value}u256"), value)? })
    }

    fn fitting(text: String, most: UBig) -> Option<Self> {
        (most <= largest(256)).then_some(Self { text, is_atom: false, most, origin: Origin::Computed })
    }

    fn wide(&self) -> String {
        match &self.origin {
            Origin::Literal => format!("{NUM}::from_u256({})", self.most),
            Origin::Typed(text, bits) => format!("{NUM}::from_u{bits}({text})"),
            Origin::Computed => format!("{NUM}::from_u256({})", self.text),
        }
    }
}

impl Number {
    pub fn literal(value: UBig) -> Result<Self> {
        let term = Term::literal(value).ok_or_else(|| obstacle!("the clause has a number of more than 256 bits"))?;
        Ok(Self::Narrow(vec![term], Vec::new()))
    }

    /// An expression of an unsigned type.
    pub fn unsigned(text: &str, bits: usize) -> Self {
        let origin = Origin::Typed(text.to_owned(), bits);
        let text = if bits == 256 { text.to_owned() } else { format!("({text} as u256)") };
        Self::Narrow(vec![Term { text, is_atom: true, most: largest(bits), origin }], Vec::new())
    }

    /// Itself as one term, if it is known to be one.
    fn term(&self) -> Option<Term> {
        if let Self::Narrow(plus, minus) = self { Term::sum(plus).filter(|_| minus.is_empty()) } else { None }
    }

    /// Itself in the unbounded type.
    pub fn wide(&self) -> String {
        match self {
            Self::Wide(text) => text.clone(),
            Self::Narrow(plus, minus) => {
                let mut added = plus.iter().map(Term::wide);
                let first = added.next().unwrap_or_else(|| format!("{NUM}::from_u256(0)"));
                let sum = added.fold(first, |sum, term| format!("{sum}.add({term})"));
                minus.iter().fold(sum, |sum, term| format!("{sum}.sub({})", term.wide()))
            }
        }
    }

    /// Itself in an unsigned type, for an index or an argument. That aborts where the specification gives no value.
    pub fn cast(&self, bits: usize) -> String {
        if let Some(text) = self.term().and_then(|term| term.exactly(bits)) {
            return text;
        }
        let exact = match self {
            Self::Narrow(plus, minus) if !minus.is_empty() => Term::sum(plus)
                .zip(Term::sum(minus))
                .map(|(plus, minus)| format!("({} - {})", plus.text, minus.operand())),
            _ => self.term().map(|term| term.operand()),
        };
        format!("({} as u{bits})", exact.unwrap_or_else(|| format!("{}.to_u256()", self.wide())))
    }

    pub fn choose(condition: &str, then: &Self, otherwise: &Self) -> Self {
        let text = |then: &str, otherwise: &str| format!("(if ({condition}) {then} else {otherwise})");
        match then.term().zip(otherwise.term()) {
            Some((a, b)) => {
                let text = text(&a.operand(), &b.operand());
                Self::Narrow(
                    vec![Term { text, is_atom: true, most: a.most.max(b.most), origin: Origin::Computed }],
                    Vec::new(),
                )
            }
            None => Self::Wide(text(&then.wide(), &otherwise.wide())),
        }
    }

    pub fn operate(self, operator: &str, other: Self) -> Result<Self> {
        if let ("+" | "-", Self::Narrow(a, b), Self::Narrow(c, d)) = (operator, &self, &other) {
            let (c, d) = if operator == "+" { (c, d) } else { (d, c) };
            return Ok(Self::Narrow([&a[..], c].concat(), [&b[..], d].concat()));
        }
        if let Some(term) = self.term().zip(other.term()).and_then(|(a, b)| narrow(&a, operator, &b)) {
            return Ok(Self::Narrow(vec![term], Vec::new()));
        }
        let method = match operator {
            "+" => "add",
            "-" => "sub",
            "*" => "mul",
            "/" => "div",
            "%" => "mod",
            "<<" => "shl",
            ">>" => "shr",
            _ => {
                return Err(obstacle!(
                    "the clause applies `{operator}` to a number that may be negative or very large"
                ));
            }
        };
        Ok(Self::Wide(format!("{}.{method}({})", self.wide(), other.wide())))
    }

    pub fn compare(&self, operator: &str, other: &Self) -> String {
        if let (Self::Narrow(a, b), Self::Narrow(c, d)) = (self, other)
            && let Some((left, right)) = Term::sum(&[&a[..], d].concat()).zip(Term::sum(&[&c[..], b].concat()))
        {
            let width = [&left, &right].into_iter().find_map(|side| match side.origin {
                Origin::Typed(_, bits) => left.exactly(bits).zip(right.exactly(bits)),
                _ => None,
            });
            let (left, right) = width.unwrap_or((left.text, right.text));
            return format!("{left} {operator} {right}");
        }
        let method = match operator {
            "<" => "lt",
            "<=" => "lte",
            ">" => "gt",
            ">=" => "gte",
            _ => return format!("{} {operator} {}", self.wide(), other.wide()),
        };
        format!("{}.{method}({})", self.wide(), other.wide())
    }
}

/// An operation in `u256`, if it cannot overflow.
fn narrow(left: &Term, operator: &str, right: &Term) -> Option<Term> {
    let shift = u8::try_from(&right.most).ok();
    let most = match operator {
        "*" => &left.most * &right.most,
        "/" | "%" | "&" => left.most.clone(),
        "|" | "^" => (&left.most + &right.most).min(largest(256)),
        "<<" => &left.most << usize::from(shift?),
        ">>" => shift.map(|_| left.most.clone())?,
        _ => return None,
    };
    let right = if matches!(operator, "<<" | ">>") { format!("({} as u8)", right.operand()) } else { right.operand() };
    Term::fitting(format!("{} {operator} {right}", left.operand()), most)
}
