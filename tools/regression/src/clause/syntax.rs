//! Parses the expressions of Aptos's specifications.

use dashu_int::UBig;
use pavane_move::outline::{Cursor, tokens};

use crate::limits::CLAUSE_TOKENS;
use crate::obstacle::{Result, obstacle};
use crate::sources::path;

/// The binary operators, from the loosest to the tightest. Implication groups to the right.
const LEVELS: [&[&str]; 11] = [
    &["==>", "<==>"],
    &["||"],
    &["&&"],
    &["==", "!=", "<=", ">=", "<", ">"],
    &[".."],
    &["|"],
    &["^"],
    &["&"],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

/// An expression. Casts, borrows and dereferences mean nothing in a specification, and leave no trace.
#[derive(Clone)]
pub enum Expr {
    Number(UBig),
    Address(String),
    Bytes(String),
    Name(String),
    Call {
        path: String,
        types: Vec<String>,
        arguments: Vec<Expr>,
    },
    Field(Box<Expr>, String),
    Index(Box<[Expr; 2]>),
    Not(Box<Expr>),
    Binary(&'static str, Box<[Expr; 2]>),
    If(Box<[Expr; 3]>),
    /// A name, its value, and the body.
    Let(String, Box<[Expr; 2]>),
    /// A variable, what it ranges over, and the body.
    Quantifier {
        is_universal: bool,
        variable: String,
        parts: Box<[Expr; 2]>,
    },
}

/// A specification function that has a body.
pub struct Definition {
    /// The name and type of each.
    pub parameters: Vec<(String, String)>,
    pub result: String,
    pub body: Expr,
    pub is_recursive: bool,
}

/// What `read` makes of all of a text.
pub fn parse<T>(text: &str, read: impl FnOnce(&mut Cursor) -> Option<T>) -> Result<T> {
    let tokens = tokens(text);
    let mut cursor = Cursor::new(text, &tokens);
    let shown = cursor.text();
    let parsed = (tokens.len() <= CLAUSE_TOKENS).then(|| read(&mut cursor)).flatten();
    cursor.eat(";");
    parsed.filter(|_| cursor.is_empty()).ok_or_else(|| obstacle!("`{shown}` cannot be stated in a test"))
}

/// `KEYWORD [PROPERTIES] CONDITION`.
pub fn condition(cursor: &mut Cursor) -> Option<Expr> {
    cursor.take();
    cursor.group("[");
    expression(cursor)
}

/// `let [post] NAME`, and whether it is about the state after the call.
pub fn bound_name(cursor: &mut Cursor) -> (String, bool) {
    cursor.take();
    let is_post = cursor.ahead(1) != "=" && cursor.eat("post");
    (cursor.name(), is_post)
}

/// `let [post] NAME = VALUE`.
pub fn binding(cursor: &mut Cursor) -> Option<(String, Expr)> {
    let (name, _) = bound_name(cursor);
    cursor.until(&["="]);
    cursor.take();
    Some((name, expression(cursor)?))
}

/// `include SCHEMA { NAME: VALUE, .. }`, with no condition.
pub fn inclusion(cursor: &mut Cursor) -> Option<(String, Vec<(String, Expr)>)> {
    cursor.take();
    let (schema, mut arguments) = (path(cursor), Vec::new());
    if let Some(mut inner) = cursor.group("{") {
        while !inner.is_empty() {
            let name = inner.name();
            let value = if inner.eat(":") { expression(&mut inner)? } else { Expr::Name(name.clone()) };
            (inner.eat(",") || inner.is_empty()).then(|| arguments.push((name, value)))?;
        }
    }
    Some((schema, arguments))
}

/// `[spec] fun NAME(PARAMETERS): TYPE { BODY }`.
pub fn definition(cursor: &mut Cursor) -> Option<Definition> {
    cursor.until(&["fun"]);
    cursor.take();
    let name = cursor.name();
    cursor.group("<");
    let parameter = |mut it: Cursor| {
        let name = it.name();
        it.eat(":").then(|| (name, it.text()))
    };
    let parameters = cursor.group("(")?.list().into_iter().map(parameter).collect::<Option<_>>()?;
    cursor.eat(":");
    let result = cursor.until(&["{"]).text();
    let body = cursor.group("{")?;
    let is_recursive = (0..CLAUSE_TOKENS).any(|at| body.ahead(at) == name && body.ahead(at + 1) == "(");
    Some(Definition { parameters, result, body: block(body)?, is_recursive })
}

pub fn expression(cursor: &mut Cursor) -> Option<Expr> {
    binary(cursor, 0)
}

/// Precedence climbing, over the operators from a level on.
fn binary(cursor: &mut Cursor, least: usize) -> Option<Expr> {
    let mut left = unary(cursor)?;
    loop {
        let is_shift = matches!((cursor.peek(), cursor.ahead(1)), ("<", "<") | (">", ">"));
        let written = cursor.peek().repeat(1 + usize::from(is_shift));
        let mut levels = LEVELS.iter().enumerate().skip(least);
        let found = levels.find_map(|(level, group)| Some((level, *group.iter().find(|&&it| it == written)?)));
        let Some((level, operator)) = found else { return Some(left) };
        (0..=usize::from(is_shift)).for_each(|_| _ = cursor.take());
        left = Expr::Binary(operator, [left, binary(cursor, level + usize::from(level > 0))?].into());
    }
}

fn unary(cursor: &mut Cursor) -> Option<Expr> {
    if cursor.eat("!") {
        return Some(Expr::Not(unary(cursor)?.into()));
    }
    if cursor.eat("*") || cursor.eat("&") {
        return unary(cursor);
    }
    let mut value = primary(cursor)?;
    loop {
        if cursor.eat(".") {
            let name = cursor.name();
            value = match cursor.group("(") {
                Some(rest) => Expr::Call {
                    path: format!(".{name}"),
                    types: Vec::new(),
                    arguments: [vec![value], arguments(rest)?].concat(),
                },
                None => Expr::Field(value.into(), name),
            };
        } else if let Some(index) = cursor.group("[") {
            value = Expr::Index([value, block(index)?].into());
        } else {
            return Some(value);
        }
    }
}

fn primary(cursor: &mut Cursor) -> Option<Expr> {
    if let Some(inner) = cursor.group("(").or_else(|| cursor.group("{")) {
        return block(inner);
    }
    if cursor.eat("@") {
        return Some(Expr::Address(format!("@{}", cursor.name())));
    }
    if cursor.peek().ends_with('"') {
        return Some(Expr::Bytes(cursor.take().to_owned()));
    }
    if cursor.eat("if") {
        let (condition, then) = (block(cursor.group("(")?)?, expression(cursor)?);
        cursor.eat("else").then_some(())?;
        return Some(Expr::If([condition, then, expression(cursor)?].into()));
    }
    if ["forall", "exists"].contains(&cursor.peek()) && cursor.ahead(2) == "in" {
        let is_universal = cursor.take() == "forall";
        return quantifier(cursor, is_universal);
    }
    let path = path(cursor);
    if path.starts_with(|c: char| c.is_ascii_digit()) && !path.contains("::") {
        return number(&path).map(Expr::Number);
    }
    let mut after = *cursor;
    let types = after.group("<").map(Cursor::list).unwrap_or_default();
    let is_type = |text: &String| text.chars().all(|c| c.is_ascii_alphanumeric() || "_:<>, ".contains(c));
    let types: Vec<String> = types.iter().map(Cursor::text).collect();
    match after.group("(").filter(|_| types.iter().all(is_type)) {
        _ if path.is_empty() => None,
        Some(inner) => {
            *cursor = after;
            Some(Expr::Call { path, types, arguments: arguments(inner)? })
        }
        None => Some(Expr::Name(path)),
    }
}

/// `NAME in RANGE, .. [TRIGGERS] [where GUARD]: BODY`.
fn quantifier(cursor: &mut Cursor, is_universal: bool) -> Option<Expr> {
    let variable = cursor.name();
    cursor.eat("in").then_some(())?;
    let range = expression(cursor)?;
    let body = if cursor.eat(",") {
        quantifier(cursor, is_universal)?
    } else {
        while cursor.group("{").is_some() {}
        let guard = if cursor.eat("where") { Some(expression(cursor)?) } else { None };
        cursor.eat(":").then_some(())?;
        let body = expression(cursor)?;
        match guard {
            Some(guard) => Expr::Binary(if is_universal { "==>" } else { "&&" }, [guard, body].into()),
            None => body,
        }
    };
    Some(Expr::Quantifier { is_universal, variable, parts: [range, body].into() })
}

/// What brackets hold: any `let`s, an expression, and any cast.
fn block(mut inner: Cursor) -> Option<Expr> {
    if inner.peek() == "let" {
        let (name, value) = binding(&mut inner)?;
        inner.eat(";").then_some(())?;
        return Some(Expr::Let(name, [value, block(inner)?].into()));
    }
    let value = expression(&mut inner)?;
    if inner.eat("as") {
        inner.name();
    }
    inner.is_empty().then_some(value)
}

fn arguments(mut inner: Cursor) -> Option<Vec<Expr>> {
    let mut all = Vec::new();
    while !inner.is_empty() {
        all.push(expression(&mut inner)?);
        (inner.eat(",") || inner.is_empty()).then_some(())?;
    }
    Some(all)
}

/// A literal, with any underscores and suffix.
pub fn number(literal: &str) -> Option<UBig> {
    let digits = literal.split('u').next()?.replace('_', "");
    digits.strip_prefix("0x").map_or_else(|| digits.parse().ok(), |digits| UBig::from_str_radix(digits, 16).ok())
}
