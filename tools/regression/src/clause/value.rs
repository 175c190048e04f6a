//! The Move that computes a part of a clause.

use super::numbers::Number;
use crate::obstacle::{Result, obstacle};
use crate::types::Type;

#[derive(Clone)]
pub enum Value {
    /// An expression of type `bool`, and whether it needs no brackets as an operand.
    Truth(String, bool),
    Number(Number),
    /// Any other. It is only ever borrowed, since it may lack `copy`.
    Other(Operand),
}

#[derive(Clone)]
pub struct Operand {
    pub text: String,
    /// The type of the text, which may be a reference.
    pub ty: Type,
}

impl Value {
    /// The value of an expression that needs no brackets.
    pub fn of(text: String, ty: &Type) -> Result<Self> {
        let operand = Operand { text, ty: ty.clone() };
        Ok(match ty.referent() {
            Type::Bool => Self::Truth(operand.copied(), true),
            Type::Unsigned(bits) => Self::Number(Number::unsigned(&operand.copied(), *bits)),
            Type::Num => Self::Number(Number::Wide(operand.text)),
            Type::Signed(_) => return Err(obstacle!("the clause computes with a signed integer")),
            _ => Self::Other(operand),
        })
    }

    pub fn truth(self) -> Result<String> {
        let Self::Truth(text, _) = self else { return Err(obstacle!("a part of the clause should be a condition")) };
        Ok(text)
    }

    /// A condition, fit to be an operand.
    pub fn bracketed(self) -> Result<String> {
        let is_atom = matches!(self, Self::Truth(_, true));
        self.truth().map(|text| if is_atom { text } else { format!("({text})") })
    }

    pub fn number(self) -> Result<Number> {
        let Self::Number(number) = self else { return Err(obstacle!("a part of the clause should be a number")) };
        Ok(number)
    }

    pub fn operand(self) -> Result<Operand> {
        let Self::Other(operand) = self else { return Err(obstacle!("a part of the clause should be no number")) };
        Ok(operand)
    }

    /// Itself as an argument of a type.
    pub fn argument(self, ty: &Type) -> Result<String> {
        let borrow = if matches!(ty, Type::Reference { .. }) { "&" } else { "" };
        Ok(match ty.referent() {
            Type::Bool => format!("{borrow}{}", self.bracketed()?),
            Type::Unsigned(bits) => format!("{borrow}{}", self.number()?.cast(*bits)),
            Type::Num => self.number()?.wide(),
            _ if borrow.is_empty() => self.operand()?.copied(),
            _ => self.operand()?.borrowed(),
        })
    }
}

impl Operand {
    pub fn borrowed(&self) -> String {
        if matches!(self.ty, Type::Reference { .. }) { self.text.clone() } else { format!("&{}", self.text) }
    }

    pub fn copied(&self) -> String {
        if matches!(self.ty, Type::Reference { .. }) { format!("*{}", self.text) } else { self.text.clone() }
    }

    /// The type of its elements, if it is a vector.
    pub fn element(&self) -> Result<&Type> {
        let Type::Vector(element) = self.ty.referent() else {
            return Err(obstacle!("the clause indexes or ranges over something other than a vector"));
        };
        Ok(element)
    }

    pub fn length(&self) -> Number {
        Number::unsigned(&format!("std::vector::length({})", self.borrowed()), 64)
    }

    pub fn at(&self, index: &str) -> Result<Value> {
        Value::of(format!("std::vector::borrow({}, {index})", self.borrowed()), &shared(self.element()?))
    }
}

/// `&TYPE`.
pub fn shared(ty: &Type) -> Type {
    Type::Reference { is_mutable: false, to: ty.referent().clone().into() }
}
