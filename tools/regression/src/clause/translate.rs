//! Turns an expression of a specification into Move that a test runs after the call.
//!
//! `old(..)` needs no snapshot: the inputs are known, so the test builds a second copy of what the clause reads.

use std::collections::BTreeMap;

use pavane_report::Resource;

use super::numbers::{Number, largest};
use super::syntax::{self, Expr};
use super::value::{Operand, Value, shared};
use crate::call::Call;
use crate::draft::Draft;
use crate::obstacle::{Result, obstacle};
use crate::sources::Scope;
use crate::types::{self, Type};

pub struct Translator<'t, 'a> {
    pub call: &'t Call<'a>,
    pub draft: &'t mut Draft<'a>,
    /// What is left of the budget.
    pub steps: usize,
}

/// What names mean at one point of a specification.
#[derive(Clone)]
pub struct Frame<'t, 'a> {
    pub scope: Scope<'a>,
    pub names: BTreeMap<String, Meaning<'t, 'a>>,
    pub state: State,
    /// How many quantifiers are around it. That numbers their variables.
    pub quantifiers: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    Before,
    After,
    /// In a recursive function, which sees its arguments only.
    None,
}

#[derive(Clone)]
pub enum Meaning<'t, 'a> {
    Value(Value),
    /// A `let` or a schema's argument, and its state if that is fixed. One that no clause needs is never translated.
    Deferred(Result<Expr>, &'t Frame<'t, 'a>, Option<State>),
}

impl<'a> Translator<'_, 'a> {
    pub fn translate(&mut self, expr: &Expr, frame: &Frame<'_, 'a>) -> Result<Value> {
        self.steps =
            self.steps.checked_sub(1).ok_or_else(|| obstacle!("the clause is too large to state in a test"))?;
        match expr {
            Expr::Number(number) => Number::literal(number.clone()).map(Value::Number),
            Expr::Address(text) => Value::of(text.clone(), &Type::Address),
            Expr::Bytes(text) => Value::of(text.clone(), &Type::Vector(Type::Unsigned(8).into())),
            Expr::Name(name) => self.name(name, frame),
            Expr::Call { path, types, arguments } => self.apply(path, types, arguments, frame),
            Expr::Field(record, name) => self.translate(record, frame)?.operand().and_then(|it| self.field(&it, name)),
            Expr::Index(parts) => {
                let vector = self.translate(&parts[0], frame)?.operand()?;
                vector.at(&self.translate(&parts[1], frame)?.number()?.cast(64))
            }
            Expr::Not(inner) => Ok(Value::Truth(format!("!{}", self.translate(inner, frame)?.bracketed()?), true)),
            Expr::Binary(operator, sides) => {
                binary(self.translate(&sides[0], frame)?, operator, self.translate(&sides[1], frame)?)
            }
            Expr::If(parts) => {
                let condition = self.translate(&parts[0], frame)?.truth()?;
                choose(&condition, self.translate(&parts[1], frame)?, self.translate(&parts[2], frame)?)
            }
            Expr::Let(name, parts) => {
                let value = self.translate(&parts[0], frame)?;
                self.translate(&parts[1], &frame.with(name, value))
            }
            Expr::Quantifier { is_universal, variable, parts } => {
                self.quantifier(*is_universal, variable, parts, frame)
            }
        }
    }

    fn name(&mut self, name: &str, frame: &Frame<'_, 'a>) -> Result<Value> {
        match frame.names.get(name) {
            Some(Meaning::Value(value)) => return Ok(value.clone()),
            Some(Meaning::Deferred(expr, outer, state)) => {
                let state = state.unwrap_or(frame.state);
                return self
                    .translate(&expr.clone()?, &Frame { state, quantifiers: frame.quantifiers, ..(*outer).clone() });
            }
            None => {}
        }
        if let Some(parameter) = self.call.parameters.iter().find(|parameter| parameter.name == name) {
            let is_changed = matches!(parameter.ty, Type::Reference { is_mutable: true, .. });
            let is_current = is_changed && frame.state == State::After;
            let variable = if is_current { parameter.variable.clone() } else { parameter.on_entry(self.draft)? };
            return Value::of(variable, parameter.ty.referent());
        }
        if let Some((_, ty)) = self.call.results.iter().find(|(result, _)| result == name) {
            return Value::of(name.to_owned(), ty);
        }
        if matches!(name, "true" | "false") {
            return Value::of(name.to_owned(), &Type::Bool);
        }
        let member = frame.scope.resolve(name);
        let owner = frame.scope.sources.owner(&member);
        match owner.and_then(|owner| Some((owner, owner.constant(&member.name)?))) {
            Some((owner, (ty, _))) if self.draft.owns(&member) => {
                Value::of(self.draft.member(&member), &Type::parse(ty, owner, &self.call.instance)?)
            }
            Some((owner, (_, text))) => {
                let frame = Frame { scope: owner, names: BTreeMap::new(), ..*frame };
                self.translate(&syntax::parse(text, syntax::expression)?, &frame)
            }
            None => match name.strip_prefix("MAX_U").and_then(|bits| bits.parse().ok()).filter(|&bits| bits <= 256) {
                Some(bits) => Number::literal(largest(bits)).map(Value::Number),
                None => Err(obstacle!("the clause names `{name}`, which a test cannot see")),
            },
        }
    }

    fn field(&mut self, record: &Operand, name: &str) -> Result<Value> {
        if let Type::Struct(member, arguments) = record.ty.referent()
            && let Some((owner, declared)) =
                self.call.scope.sources.datatype(member).filter(|_| self.draft.owns(member))
            && let Some(field) = declared.fields.iter().find(|field| field.name == name)
        {
            self.draft.is_inside = true;
            let ty = Type::parse(&field.ty, owner, &types::instance(&declared.type_parameters, arguments))?;
            return Value::of(format!("{}.{name}", record.text), &ty);
        }
        Err(obstacle!("the clause reads the field `{name}`, which the module under test cannot see"))
    }

    /// A loop over a range of numbers, or over a vector's indices or elements.
    fn quantifier(&mut self, is_all: bool, variable: &str, parts: &[Expr; 2], frame: &Frame<'_, 'a>) -> Result<Value> {
        let index = format!("{variable}_{}", frame.quantifiers + 1);
        let (position, zero) = (Number::unsigned(&index, 64), Number::literal(0_u8.into())?);
        let (from, to, element) = match &parts[0] {
            Expr::Binary("..", ends) => {
                (self.translate(&ends[0], frame)?.number()?, self.translate(&ends[1], frame)?.number()?, None)
            }
            Expr::Call { path, arguments, .. } if path == "range" && arguments.len() == 1 => {
                (zero, self.translate(&arguments[0], frame)?.operand()?.length(), None)
            }
            vector => {
                let vector = self.translate(vector, frame)?.operand()?;
                (zero, vector.length(), Some(vector.at(&index)?))
            }
        };
        let (start, test) = (from.cast(64), position.compare("<", &to));
        let inner = Frame {
            quantifiers: frame.quantifiers + 1,
            ..frame.with(variable, element.unwrap_or(Value::Number(position)))
        };
        let body = self.translate(&parts[1], &inner)?.bracketed()?;
        let (goes_on, stopped) = if is_all { ("", "!") } else { ("!", "") };
        let search = format!("while ({test} && {goes_on}{body}) {index} = {index} + 1;");
        Ok(Value::Truth(format!("{{ let {index}: u64 = {start}; {search} {stopped}({test}) }}"), false))
    }

    /// `global<TYPE>(ADDRESS)`, or else `exists<TYPE>(ADDRESS)`.
    pub fn resource(&mut self, is_global: bool, ty: &Type, at: &str, state: State) -> Result<Value> {
        let call = self.call;
        let stored = call.resources.iter().filter(|(_, other)| other == ty);
        let stored: Vec<&Resource> = stored.map(|(resource, _)| *resource).collect();
        let is_at = |resource: &Resource| format!("{at} == @{:#x}", resource.address);
        let is_own = matches!(ty, Type::Struct(member, _) if self.draft.owns(member));
        match state {
            State::After if is_own && is_global => {
                Value::of(format!("borrow_global<{}>({at})", self.draft.ty(ty)), &shared(ty))
            }
            State::After if is_own => Value::of(format!("exists<{}>({at})", self.draft.ty(ty)), &Type::Bool),
            State::Before if !is_global => {
                let text = stored.iter().map(|it| is_at(it)).reduce(|a, b| format!("{a} || {b}"));
                Ok(Value::Truth(text.unwrap_or_else(|| "false".to_owned()), false))
            }
            // At any other address the specification gives no value, so any will do.
            State::Before => {
                let mut chosen = None;
                for resource in stored {
                    let stem =
                        if let Type::Struct(member, _) = ty { member.name.to_lowercase() } else { String::new() };
                    let number = call.resources.iter().take_while(|(other, _)| !std::ptr::eq(*other, resource)).count();
                    let name = format!("old_{stem}_{}", number + 1);
                    self.draft.declare(&name, ty, &resource.value, false)?;
                    let here = Value::of(name, ty)?;
                    chosen = Some(if let Some(rest) = chosen { choose(&is_at(resource), here, rest)? } else { here });
                }
                chosen.ok_or_else(|| obstacle!("the clause reads a resource that does not exist before the call"))
            }
            _ => Err(obstacle!("the clause reads a stored `{}`, which the test cannot see", self.draft.ty(ty))),
        }
    }
}

impl Frame<'_, '_> {
    fn with(&self, name: &str, value: Value) -> Self {
        let mut frame = self.clone();
        frame.names.insert(name.to_owned(), Meaning::Value(value));
        frame
    }
}

fn binary(left: Value, operator: &str, right: Value) -> Result<Value> {
    let text = match (operator, left, right) {
        ("==" | "!=" | "<" | "<=" | ">" | ">=", Value::Number(left), Value::Number(right)) => {
            left.compare(operator, &right)
        }
        (_, Value::Number(left), Value::Number(right)) => return left.operate(operator, right).map(Value::Number),
        ("==" | "!=", Value::Other(left), Value::Other(right)) => match left.ty.referent() {
            Type::Address => format!("{} {operator} {}", left.copied(), right.copied()),
            _ => format!("{} {operator} {}", left.borrowed(), right.borrowed()),
        },
        ("==>", left, right) => format!("!{} || {}", left.bracketed()?, right.bracketed()?),
        (_, left, right) => format!("{} {} {}", left.bracketed()?, operator.replace("<==>", "=="), right.bracketed()?),
    };
    Ok(Value::Truth(text, false))
}

fn choose(condition: &str, then: Value, otherwise: Value) -> Result<Value> {
    let text = |then, otherwise| format!("(if ({condition}) {then} else {otherwise})");
    match then {
        Value::Truth(..) => Value::of(text(then.bracketed()?, otherwise.bracketed()?), &Type::Bool),
        Value::Number(then) => Ok(Value::Number(Number::choose(condition, &then, &otherwise.number()?))),
        Value::Other(then) => Value::of(text(then.borrowed(), otherwise.operand()?.borrowed()), &shared(&then.ty)),
    }
}
