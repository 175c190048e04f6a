//! Observes the parts of a failing clause: its sides, and the `let`s, `old` values and resources that it mentions.
//!
//! The clause's text and its Boogie are walked together for as long as they have the same shape.

use pavane_frontend::ir::{Command, Expr, Name, Operator, Place, Program, Span};
use pavane_vcgen::{Mark, MarkKind};

use crate::limits::{CLAUSE_DEPTH, CLAUSE_VALUES};
use crate::listing::{Listing, Point};
use crate::values::MEMORY;
use crate::{SourceMap, text};

/// Starts the name of a value that is an address.
pub(super) const ADDRESS: char = '@';

/// Puts a mark before each of the assertions at these spans.
pub(super) fn observe(program: &Program, map: &SourceMap, listing: &mut Listing, clauses: &[Span]) {
    for (point, command) in listing.commands() {
        let Command::Assert(clause) = command else { continue };
        let Some(source) = clauses.contains(&clause.span).then(|| map.source_text(clause.span)).flatten() else {
            continue;
        };
        let (keyword, stated) = statement(&source);
        let mut parts = Parts { program, is_premise: false, values: Vec::new() };
        match (keyword, &definition(listing, point, &clause.condition)) {
            ("aborts_if", Expr::Operate(Operator::Not, inner)) => parts.align(stated, &inner[0], 0),
            ("ensures" | "requires" | "assert" | "asserts" | "invariant", condition) => {
                parts.align(stated, condition, 0)
            }
            ("", _) if !source.contains(text::is_word) => operands(&mut parts, listing, point),
            _ => continue,
        }
        parts.add_the_rest(map, listing, stated, &clause.condition);
        parts.values.truncate(CLAUSE_VALUES);
        listing.insert(point, Mark::command(MarkKind::Clause, clause.span, "", parts.values));
    }
}

/// Sui asserts at an operator that the call which stands for it has not aborted.
fn operands(parts: &mut Parts, listing: &Listing, (block, index): Point) {
    let Some(Command::Call(call)) = index.checked_sub(1).and_then(|before| listing.command((block, before))) else {
        return;
    };
    if let [left, right] = &call.arguments[..]
        && ![left, right].iter().any(|it| matches!(it, Expr::Variable(place) if call.results.contains(place)))
    {
        parts.add("the left operand", left, false);
        parts.add("the right operand", right, false);
    }
}

/// A clause's keyword and its condition.
fn statement(source: &str) -> (&str, &str) {
    let (keyword, rest) = text::word(source);
    let rest = rest.trim_start().trim_start_matches("update ");
    let rest = rest.strip_prefix('[').and_then(|rest| rest.split_once(']')).map_or(rest, |(_, rest)| rest);
    (keyword, rest.split(" with ").next().unwrap_or(rest).trim().trim_end_matches(';'))
}

/// Sui computes a condition as code, and then asserts the variable that has it.
fn definition(listing: &Listing, (block, index): Point, condition: &Expr) -> Expr {
    let before = listing.body.graph[block].commands[..index].iter().rev();
    let last = before.into_iter().find(|it| !matches!(it, Command::Print(..) | Command::Assume(_)));
    match (condition, last) {
        (Expr::Variable(place), Some(Command::Assign(pairs)))
            if let [(to, value)] = &pairs[..]
                && to == place =>
        {
            value.clone()
        }
        _ => condition.clone(),
    }
}

struct Parts<'a> {
    program: &'a Program,
    /// Whether the walk is on the left of `==>`, where the sides of a comparison are not what fails.
    is_premise: bool,
    values: Vec<(Name, Expr)>,
}

impl Parts<'_> {
    fn add(&mut self, name: &str, value: &Expr, is_address: bool) {
        // The value of a quantifier is as hard to find as a proof.
        let mut is_plain = !matches!(value, Expr::Int(_) | Expr::Bool(_) | Expr::Bv(..)) && !text::is_number(name);
        value.walk(&mut |part| is_plain &= !matches!(part, Expr::Bind(_) | Expr::Let(..)));
        if is_plain && !self.values.iter().any(|(known, _)| known.trim_start_matches(ADDRESS) == name) {
            let name = if is_address { format!("{ADDRESS}{name}") } else { name.to_owned() };
            self.values.push((name.into(), value.clone()));
        }
    }

    /// The function's name and the arguments, if the expression applies one.
    fn applied<'e>(&self, expr: &'e Expr) -> Option<(&str, &'e [Expr])> {
        let Expr::Apply(function, arguments) = expr else { return None };
        Some((&self.program.functions[function.index()].name, arguments))
    }

    fn align(&mut self, source: &str, expr: &Expr, depth: usize) {
        let depth = depth + 1;
        let expr = match self.applied(expr) {
            _ if depth > CLAUSE_DEPTH => return,
            Some(("$Dereference", [_])) if source.starts_with("old(") => return self.add(source, expr, false),
            _ => expr,
        };
        if let Some((left, operator, right)) = text::operation(source) {
            return self.binary(left, operator, right, expr, depth);
        }
        let operands = |wanted: fn(&Operator) -> bool| match expr {
            Expr::Operate(operator, operands) if wanted(operator) => operands.first(),
            _ => None,
        };
        if let (Some(inner), Some(operand)) = (source.strip_prefix('!'), operands(|it| *it == Operator::Not)) {
            return self.align(inner.trim_start(), operand, depth);
        }
        match text::bracketed(source) {
            Some(("", '(', inner)) => self.align(inner, expr, depth),
            Some(("old", ..)) => self.add(source, expr, false),
            Some((head, '(', _)) if ["global", "exists"].contains(&text::word(head).0) => self.add(source, expr, false),
            Some((head, bracket, inner)) => {
                let mut items = text::items(inner);
                items.splice(..0, (bracket == '[').then_some(head));
                // A specification function takes the memories that it reads first.
                let arguments = self.applied(expr).map_or(&[][..], |(_, arguments)| arguments);
                let Some(first) = arguments.len().checked_sub(items.len()) else { return };
                items
                    .into_iter()
                    .zip(&arguments[first..])
                    .for_each(|(item, argument)| self.align(item, argument, depth));
            }
            None => {
                let record = source.rsplit_once('.').zip(operands(|it| matches!(it, Operator::Field(..))));
                record.into_iter().for_each(|((record, _), value)| self.align(record, value, depth));
            }
        }
    }

    fn binary(&mut self, left: &str, symbol: &str, right: &str, expr: &Expr, depth: usize) {
        use Operator as O;
        let (function, sides) = match (symbol, expr) {
            ("!=", Expr::Operate(O::Not, inner)) => return self.binary(left, "==", right, &inner[0], depth),
            ("&&" | "||", Expr::Operate(operator @ (O::And | O::Or), all)) if let [first @ .., last] = &all[..] => {
                let first = if let [only] = first { only.clone() } else { Expr::Operate(*operator, first.into()) };
                ("", [first, last.clone()])
            }
            (">" | ">=", Expr::Operate(O::Lt | O::Le, sides)) => ("", [sides[1].clone(), sides[0].clone()]),
            ("==>", Expr::Operate(O::Implies, sides))
            | ("==" | "<==>", Expr::Operate(O::Eq, sides))
            | ("<", Expr::Operate(O::Lt, sides))
            | ("<=", Expr::Operate(O::Le, sides))
            | ("+", Expr::Operate(O::Add, sides))
            | ("-", Expr::Operate(O::Sub, sides))
            | ("*", Expr::Operate(O::Mul, sides))
            | ("/", Expr::Operate(O::Div, sides))
            | ("%", Expr::Operate(O::Mod, sides)) => ("", [sides[0].clone(), sides[1].clone()]),
            _ => match (symbol, self.applied(expr)) {
                ("==", Some((name, [a, b]))) if name.starts_with("$IsEqual'") => (name, [a.clone(), b.clone()]),
                ("<", Some(("$Lt", [a, b])))
                | ("<=", Some(("$Le", [a, b])))
                | (">", Some(("$Gt", [a, b])))
                | (">=", Some(("$Ge", [a, b]))) => ("", [a.clone(), b.clone()]),
                _ => return,
            },
        };
        let is_address = function.contains("'address'") && !function.contains("'$");
        if ["==", "<", "<=", ">", ">="].contains(&symbol) && !self.is_premise {
            [left, right].into_iter().zip(&sides).for_each(|(side, value)| self.add(side, value, is_address));
        }
        let outer = self.is_premise;
        self.is_premise |= symbol == "==>";
        self.align(left, &sides[0], depth);
        self.is_premise = outer;
        self.align(right, &sides[1], depth);
    }

    /// Adds the `let`s that a clause names, and whole memories if none of its resources could be followed.
    fn add_the_rest(&mut self, map: &SourceMap, listing: &Listing, source: &str, condition: &Expr) {
        let mut mentioned = Vec::new();
        condition
            .walk(&mut |part| mentioned.extend(if let Expr::Variable(place) = part { Some(*place) } else { None }));
        for instruction in listing.instructions.iter().filter(|it| it.operation().starts_with("assume Identical(")) {
            let variable = instruction.operation().split(['(', ',']).nth(1).and_then(|name| listing.place(name));
            let Some(place) = variable.filter(|place| mentioned.contains(place)) else { continue };
            let declaration = map.source_text(instruction.span).unwrap_or_default();
            let name = declaration.strip_prefix("let ").map(|rest| text::word(rest.trim_start_matches("post ")).0);
            if let Some(name) = name.filter(|name| source.split(|c| !text::is_word(c)).any(|word| word == *name)) {
                self.add(name, &Expr::Variable(place), false);
            }
        }
        if self.values.iter().any(|(name, _)| name.starts_with("global<") || name.starts_with("exists<")) {
            return;
        }
        for place in mentioned {
            let Place::Global(id) = place else { continue };
            let name = &self.program.globals[id.index()].name;
            if name.ends_with(MEMORY) {
                self.add(name, &Expr::Variable(place), false);
            }
        }
    }
}
