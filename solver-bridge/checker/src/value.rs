//! Values during an evaluation, and the operators on bit-vectors.

use std::rc::Rc;

use dashu_int::IBig;
use dashu_int::ops::RemEuclid;
use dashu_ratio::RBig;
use pavane_vcgen::query::{BvOperator, TermId};

use crate::cells::Affine;

#[derive(Clone, Debug)]
pub(crate) enum Value {
    /// The model does not say, or it could not be computed. Whatever is not unknown holds however this is filled in.
    Unknown,
    Bool(bool),
    Int(Affine),
    Real(Rc<RBig>),
    /// A bit-vector's unsigned value.
    Bits(IBig),
    /// A value of an uninterpreted sort.
    Element(u32),
    /// A quantified value that differs from all that it is compared with, by its depth among such values.
    Other(usize),
    Data(u32, Rc<[Value]>),
    Seq(Rc<[Value]>),
    Map(Rc<Map>),
}

#[derive(Debug)]
pub(crate) enum Map {
    /// A `lambda`, with the values of its free levels.
    Lambda(TermId, Vec<Value>),
    /// A map, some keys and the value there.
    Store(Vec<Value>),
}

impl Value {
    pub fn truth(&self) -> Option<bool> {
        if let Self::Bool(value) = self { Some(*value) } else { None }
    }

    /// Whether two values are plainly one and the same. It compares no integers that vary, so it relies on nothing.
    pub fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Bool(a), Self::Bool(b)) => a == b,
            (Self::Int(a), Self::Int(b)) => a == b,
            (Self::Real(a), Self::Real(b)) => a == b,
            (Self::Bits(a), Self::Bits(b)) => a == b,
            (Self::Element(a), Self::Element(b)) => a == b,
            (Self::Other(a), Self::Other(b)) => a == b,
            (Self::Data(i, a), Self::Data(j, b)) => i == j && (a.is_empty() || Rc::ptr_eq(a, b)),
            (Self::Seq(a), Self::Seq(b)) => Rc::ptr_eq(a, b),
            (Self::Map(a), Self::Map(b)) => Rc::ptr_eq(a, b),
            _ => false,
        }
    }

    /// What two values have in common, for a choice between them that is unknown.
    pub fn either(&self, other: &Self, depth: u32) -> Self {
        match (self, other) {
            _ if self.is(other) => self.clone(),
            (Self::Data(i, a), Self::Data(j, b)) if i == j && depth > 0 => {
                Self::Data(*i, a.iter().zip(&**b).map(|(a, b)| a.either(b, depth - 1)).collect())
            }
            _ => Self::Unknown,
        }
    }

    /// Whether it is the same at every point of every cell. The budget counts its parts.
    pub fn is_settled(&self, budget: &mut u32) -> bool {
        let parts: &[Self] = match self {
            Self::Unknown | Self::Other(_) => return false,
            Self::Int(value) => return value.is_constant(),
            Self::Data(_, parts) | Self::Seq(parts) => parts,
            Self::Map(map) => match &**map {
                Map::Lambda(_, parts) | Map::Store(parts) => parts,
            },
            _ => &[],
        };
        *budget = budget.saturating_sub(1);
        *budget > 0 && parts.iter().all(|part| part.is_settled(budget))
    }
}

impl From<Option<bool>> for Value {
    fn from(truth: Option<bool>) -> Self {
        truth.map_or(Self::Unknown, Self::Bool)
    }
}

/// Kleene's conjunction: false if a part is, and otherwise unknown if a part is.
pub(crate) fn all(parts: impl IntoIterator<Item = Option<bool>>) -> Option<bool> {
    let mut known = true;
    for part in parts {
        match part {
            Some(false) => return part,
            _ => known &= part.is_some(),
        }
    }
    known.then_some(true)
}

/// An operator of SMT-LIB on unsigned values. The widths are those of the two operands and of the result. An
/// operator with one operand gets it twice.
pub(crate) fn bits(operator: BvOperator, a: &IBig, b: &IBig, [width, second, result]: [usize; 3]) -> Value {
    use BvOperator as B;
    let power = |bits: usize| IBig::ONE << bits;
    let signed = |value: &IBig| if *value >= power(width - 1) { value - power(width) } else { value.clone() };
    let distance = || usize::try_from(b).unwrap_or(width).min(width);
    let value = match operator {
        B::Ult => return Value::Bool(a < b),
        B::Ule => return Value::Bool(a <= b),
        B::Slt => return Value::Bool(signed(a) < signed(b)),
        B::Sle => return Value::Bool(signed(a) <= signed(b)),
        B::ToInt => return Value::Int(a.clone().into()),
        B::FromInt(_) | B::ZeroExtend(_) => a.clone(),
        B::SignExtend(_) => signed(a),
        B::Extract(_, low) => a / power(low as usize),
        B::Concat => a * power(second) + b,
        B::Not => -a - IBig::ONE,
        B::Neg => -a,
        B::And => a & b,
        B::Or => a | b,
        B::Xor => a ^ b,
        B::Add => a + b,
        B::Sub => a - b,
        B::Mul => a * b,
        B::Shl => a * power(distance()),
        B::Lshr => a / power(distance()),
        B::Ashr => signed(a) >> distance(),
        B::Sdiv if b.is_zero() && signed(a) < IBig::ZERO => IBig::ONE,
        B::Udiv | B::Sdiv if b.is_zero() => IBig::NEG_ONE,
        B::Urem | B::Srem | B::Smod if b.is_zero() => a.clone(),
        B::Udiv => a / b,
        B::Urem => a % b,
        B::Sdiv => signed(a) / signed(b),
        B::Srem => signed(a) % signed(b),
        B::Smod if signed(b) > IBig::ZERO => signed(a).rem_euclid(b).into(),
        B::Smod => -IBig::from((-signed(a)).rem_euclid(signed(b))),
    };
    Value::Bits(value.rem_euclid(power(result)).into())
}
