//! An invariant for the Sui prover, whose specifications are Move that it runs.
//!
//! So arithmetic on machine integers could abort, and integers of two widths cannot be compared. So values are
//! widened to `u256`, which also spares the compiler from inferring their types first, and arithmetic is done in the
//! prover's unbounded `Integer`.
//! A quantifier would need a function of its own, and is not written.

use dashu_int::IBig;
use pavane_vcgen::LoopHead;
use pavane_vcgen::query::{Operator, Query, Sort, SortId, Term, TermId};

use crate::locals::ON_ENTRY;
use crate::text;

/// Spells a formula that is known to be of a readable size, if Sui has a way to say it. `function` is the source of
/// the function that has the loop.
pub fn write(query: &Query, head: &LoopHead, term: TermId, function: &str) -> Option<String> {
    Writer { query, head, function }.formula(term)
}

/// The parameter, if a name at a loop stands for the first value behind it.
pub fn old(name: &str) -> Option<&str> {
    name.strip_prefix("old(")?.strip_suffix(')')
}

struct Writer<'a> {
    query: &'a Query,
    head: &'a LoopHead,
    function: &'a str,
}

/// A variable, or a part of one.
struct Path {
    text: String,
    /// Whether the text is a reference to the value.
    is_borrowed: bool,
}

impl Path {
    fn value(&self) -> String {
        format!("{}{}", if self.is_borrowed { "*" } else { "" }, self.text)
    }
}

impl Writer<'_> {
    fn formula(&self, id: TermId) -> Option<String> {
        use Operator as O;
        if let Some(path) = self.path(id) {
            return Some(path.value());
        }
        let (operator, operands) = match self.query.term(id) {
            Term::Bool(value) => return Some(value.to_string()),
            Term::Operate(operator, operands) => (*operator, &operands[..]),
            _ => return None,
        };
        match (operator, operands) {
            (O::And | O::Or, _) => {
                let parts = operands.iter().map(|&it| self.operand(it)).collect::<Option<Vec<_>>>()?;
                Some(parts.join(if operator == O::And { " && " } else { " || " }))
            }
            (O::Implies, &[premise, conclusion]) => {
                Some(format!("{} || {}", self.negation(premise)?, self.operand(conclusion)?))
            }
            (O::Not, &[inner]) => self.negation(inner),
            (O::Ite, &[condition, then, otherwise]) => Some(format!(
                "if ({}) {} else {}",
                self.formula(condition)?,
                self.operand(then)?,
                self.operand(otherwise)?
            )),
            _ => self.comparison(id, true),
        }
    }

    fn operand(&self, id: TermId) -> Option<String> {
        let is_comparison = self.comparison(id, true).is_some();
        self.formula(id).map(|text| if is_comparison || self.path(id).is_some() { text } else { format!("({text})") })
    }

    fn negation(&self, id: TermId) -> Option<String> {
        self.comparison(id, false).or_else(|| Some(format!("!{}", self.operand(id)?)))
    }

    /// A comparison, or else its negation.
    fn comparison(&self, id: TermId, holds: bool) -> Option<String> {
        let Term::Operate(operator, sides) = self.query.term(id) else { return None };
        let &[left, right] = &sides[..] else { return None };
        let (symbol, method) = match (operator, holds) {
            (Operator::Eq, true) => ("==", None),
            (Operator::Eq, false) => ("!=", None),
            (Operator::Lt, true) => ("<", Some("lt")),
            (Operator::Lt, false) => (">=", Some("gte")),
            (Operator::Le, true) => ("<=", Some("lte")),
            (Operator::Le, false) => (">", Some("gt")),
            _ => return None,
        };
        if let Some([left, right]) = self.of_one_type(left, right) {
            return Some(format!("{left} {symbol} {right}"));
        }
        Some(match method {
            _ if self.query.sort_of(left) == SortId::BOOL => {
                format!("({}) {symbol} ({})", self.formula(left)?, self.formula(right)?)
            }
            _ if let (Some(left), Some(right)) = (self.widened(left), self.widened(right)) => {
                format!("{left} {symbol} {right}")
            }
            Some(method) => format!("{}.{method}({})", self.integer(left)?, self.integer(right)?),
            None => format!("{} {symbol} {}", self.integer(left)?, self.integer(right)?),
        })
    }

    /// Two values as they are, if they certainly have one type in Move.
    fn of_one_type(&self, left: TermId, right: TermId) -> Option<[String; 2]> {
        let byte = |id| match self.query.term(id) {
            Term::Int(value) => u8::try_from(value).ok().map(|value| value.to_string()),
            _ => None,
        };
        let field = |id| match self.query.term(id) {
            Term::Operate(operator @ Operator::Field(..), record) => Some((*operator, self.query.sort_of(record[0]))),
            _ => None,
        };
        match (self.path(left), self.path(right)) {
            (Some(path), None) => Some([path.value(), byte(right)?]),
            (None, Some(path)) => Some([byte(left)?, path.value()]),
            // A comparison of references copies nothing.
            (Some(one), Some(other)) if !matches!(self.query.sort_of(left), SortId::INT | SortId::BOOL) => {
                Some([one, other].map(|it| if it.is_borrowed { it.text } else { format!("&{}", it.text) }))
            }
            (Some(one), Some(other)) => {
                let is_same_field = field(left).is_some() && field(left) == field(right) && !one.is_borrowed;
                is_same_field.then(|| [one.value(), other.value()])
            }
            (None, None) => None,
        }
    }

    /// A variable or a literal as a `u256`.
    fn widened(&self, id: TermId) -> Option<String> {
        match self.query.term(id) {
            Term::Int(value) => (*value >= 0.into() && *value < IBig::ONE << 256).then(|| format!("{value}u256")),
            _ => self.path(id).map(|path| format!("({} as u256)", path.value())),
        }
    }

    /// A number as an `Integer`.
    fn integer(&self, id: TermId) -> Option<String> {
        if let Some(widened) = self.widened(id) {
            return Some(widened + ".to_int()");
        }
        let (operator, operands) = match self.query.term(id) {
            Term::Int(value) => return u128::try_from(-value).ok().map(|size| format!("{size}u256.to_int().neg()")),
            Term::Operate(operator, operands) => (*operator, &operands[..]),
            _ => return None,
        };
        let method = match (operator, operands) {
            (Operator::Neg, &[inner]) => return Some(self.integer(inner)? + ".neg()"),
            (Operator::Ite, &[condition, then, otherwise]) => {
                let (then, otherwise) = (self.integer(then)?, self.integer(otherwise)?);
                return Some(format!("(if ({}) {then} else {otherwise})", self.formula(condition)?));
            }
            (Operator::Add, _) => "add",
            (Operator::Sub, _) => "sub",
            (Operator::Mul, _) => "mul",
            (Operator::Div, _) => "div",
            (Operator::Mod, _) => "mod",
            _ => return None,
        };
        let &[left, right] = operands else { return None };
        Some(format!("{}.{method}({})", self.integer(left)?, self.integer(right)?))
    }

    /// Boogie has such a reference as its value, so only its declaration tells.
    fn is_shared_reference(&self, name: &str) -> bool {
        let before = |at: usize| self.function[..at].ends_with(text::is_word);
        let uses = self.function.match_indices(name).filter(|(at, _)| !before(*at));
        let mut declarations =
            uses.filter_map(|(at, _)| self.function[at + name.len()..].trim_start().strip_prefix([':', '=']));
        declarations.any(|rest| ["&", "clone!"].iter().any(|start| rest.trim_start().starts_with(start)))
    }

    /// An element of a vector is none, since reading one can abort.
    fn path(&self, id: TermId) -> Option<Path> {
        let term = self.query.term(id);
        let named = self.head.scope.iter().find(|(_, value)| *value == id);
        if let Some((name, _)) = named.filter(|_| !matches!(term, Term::Int(_) | Term::Bool(_))) {
            let text = old(name).map_or(name.to_string(), |parameter| format!("{parameter}{ON_ENTRY}"));
            return Some(Path { is_borrowed: self.is_shared_reference(name), text });
        }
        let Term::Operate(Operator::Field(0, field), record) = term else { return None };
        let Sort::Data(_, constructors) = &self.query.sorts[self.query.sort_of(record[0]).index()] else { return None };
        let ([constructor], Path { text, .. }) = (&constructors[..], self.path(record[0])?) else { return None };
        let text = match (&*constructor.name, &*constructor.fields.get(*field as usize)?.0) {
            ("$Mutation", "v") => return Some(Path { text, is_borrowed: true }),
            ("Vec", "l") => text + ".length()",
            (_, field) => format!("{text}.{}", field.strip_prefix('$')?),
        };
        Some(Path { text, is_borrowed: false })
    }
}
