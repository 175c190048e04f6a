//! Move's rule for each operator: the values that it takes, when it aborts, and its result.

use dashu_int::IBig;

use super::build::{Meaning, bv, bv_op, int, op, two_to};
use crate::ir::{BvOperator as Bv, Expr, FunctionId, Operator, Type};

/// The widths of Move's integers.
const WIDTHS: [u32; 6] = [8, 16, 32, 64, 128, 256];

/// One of Move's integer types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Integer {
    pub is_signed: bool,
    pub width: u32,
}

/// The values of an operand.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Domain {
    Of(Integer),
    /// Those of every integer type that the prelude has.
    AnyInteger,
    /// All integers.
    Unbounded,
    Bits(u32),
}

/// An operator at given widths.
#[derive(Clone, Copy)]
pub(super) enum Rule {
    /// Whether a number is of a type.
    Valid(Integer),
    Cast(Integer),
    Negate(Integer),
    /// A sum, a difference or a product, which must fit.
    Checked(Operator, Integer),
    /// The difference of two unsigned integers of any width.
    Difference,
    /// A quotient or a remainder. Without a type, it is of two unsigned integers of any width.
    Divide(Operator, Option<Integer>),
    /// `<<` or `>>`.
    Shift(Bv, Integer),
    /// A comparison, with its operands in reverse if the flag is set.
    Compare(Operator, Domain, bool),
    BvValid(u32),
    /// From one width to another.
    BvCast(u32, u32),
    BvBinary(Bv, u32),
    /// With the widths of the value and of the distance.
    BvShift(Bv, u32, u32),
    ToBits(u32),
    FromBits(u32),
}

pub(super) fn width(text: &str) -> Option<u32> {
    text.parse().ok().filter(|width| WIDTHS.contains(width))
}

impl Integer {
    const U8: Self = Self { is_signed: false, width: 8 };
    pub const U256: Self = Self { is_signed: false, width: 256 };

    /// Reads `u8` or `U8`, and the like.
    pub fn named(name: &str) -> Option<Self> {
        let is_signed = name.starts_with(['i', 'I']);
        Some(Self { is_signed, width: width(name.strip_prefix(['u', 'U', 'i', 'I'])?)? })
    }

    pub fn least(self) -> IBig {
        if self.is_signed { -two_to(self.width - 1) } else { IBig::ZERO }
    }

    pub fn greatest(self) -> IBig {
        two_to(self.width - u32::from(self.is_signed)) - IBig::ONE
    }

    fn excludes(self, value: &Expr) -> Expr {
        op(
            Operator::Or,
            [&op(Operator::Lt, [value, &int(self.least())]), &op(Operator::Lt, [&int(self.greatest()), value])],
        )
    }
}

impl Domain {
    pub fn ty(self) -> Type {
        if let Self::Bits(width) = self { Type::Bv(width) } else { Type::Int }
    }
}

impl Rule {
    /// The rule that a prelude's procedure or function stands for.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.strip_prefix('$')?;
        if let Some(ty) = name.strip_prefix("IsValid'").and_then(|rest| rest.strip_suffix('\'')) {
            return Integer::named(ty).map(Self::Valid).or(ty.strip_prefix("bv").and_then(width).map(Self::BvValid));
        }
        if let Some((verb, widths)) = name.split_once("Bv") {
            return Self::on_bits(verb, widths);
        }
        let (verb, ty) = name.find(['U', 'I']).map_or((name, None), |at| (&name[..at], Integer::named(&name[at..])));
        Some(match (verb, ty) {
            ("Cast", Some(ty)) => Self::Cast(ty),
            ("Negate", Some(ty)) if ty.is_signed => Self::Negate(ty),
            ("Add", Some(ty)) => Self::Checked(Operator::Add, ty),
            ("Sub", Some(ty)) => Self::Checked(Operator::Sub, ty),
            ("Mul", Some(ty)) => Self::Checked(Operator::Mul, ty),
            ("Shl", Some(ty)) if !ty.is_signed => Self::Shift(Bv::Shl, ty),
            ("Shr", Some(ty)) if !ty.is_signed => Self::Shift(Bv::Lshr, ty),
            ("Div", Some(_)) => Self::Divide(Operator::Div, ty),
            ("Mod", Some(_)) => Self::Divide(Operator::Mod, ty),
            _ if verb != name => return None,
            ("Sub", _) => Self::Difference,
            ("Div", _) => Self::Divide(Operator::Div, None),
            ("Mod", _) => Self::Divide(Operator::Mod, None),
            _ if let Some(bits) = name.strip_prefix("int2bv") => Self::ToBits(width(bits)?),
            _ if let Some(bits) = name.strip_prefix("bv2int") => Self::FromBits(width(bits)?),
            _ => Self::comparison(verb, [Operator::Lt, Operator::Le], Domain::Unbounded)?,
        })
    }

    fn on_bits(verb: &str, widths: &str) -> Option<Self> {
        let pair = |word| widths.split_once(word).and_then(|(first, second)| width(first).zip(width(second)));
        let operator = match verb {
            "Cast" | "cast" => return pair("to").map(|(from, to)| Self::BvCast(from, to)),
            "Shl" => return pair("From").map(|(value, by)| Self::BvShift(Bv::Shl, value, by)),
            "Shr" => return pair("From").map(|(value, by)| Self::BvShift(Bv::Lshr, value, by)),
            "Add" => Bv::Add,
            "Sub" => Bv::Sub,
            "Mul" => Bv::Mul,
            "Div" => Bv::Udiv,
            "Mod" => Bv::Urem,
            "And" => Bv::And,
            "Or" => Bv::Or,
            "Xor" => Bv::Xor,
            _ => return Self::comparison(verb, [Bv::Ult, Bv::Ule].map(Operator::Bv), Domain::Bits(width(widths)?)),
        };
        Some(Self::BvBinary(operator, width(widths)?))
    }

    fn comparison(verb: &str, [strict, weak]: [Operator; 2], domain: Domain) -> Option<Self> {
        let at = ["Lt", "Le", "Gt", "Ge"].iter().position(|known| *known == verb)?;
        Some(Self::Compare(if at % 2 == 0 { strict } else { weak }, domain, at >= 2))
    }

    /// The values of the operands, and the type of the result.
    pub fn signature(self) -> (Vec<Domain>, Type) {
        use Domain::{AnyInteger, Bits, Of, Unbounded};
        match self {
            Self::Valid(_) => (vec![Unbounded], Type::Bool),
            Self::Cast(_) => (vec![AnyInteger], Type::Int),
            Self::Negate(ty) => (vec![Of(ty)], Type::Int),
            Self::Checked(_, ty) | Self::Divide(_, Some(ty)) => (vec![Of(ty); 2], Type::Int),
            Self::Difference | Self::Divide(_, None) => (vec![Of(Integer::U256); 2], Type::Int),
            Self::Shift(_, ty) => (vec![Of(ty), Of(Integer::U8)], Type::Int),
            Self::Compare(_, domain, _) => (vec![domain; 2], Type::Bool),
            Self::BvValid(width) => (vec![Bits(width)], Type::Bool),
            Self::BvCast(from, to) => (vec![Bits(from)], Type::Bv(to)),
            Self::BvBinary(_, width) => (vec![Bits(width); 2], Type::Bv(width)),
            Self::BvShift(_, width, by) => (vec![Bits(width), Bits(by)], Type::Bv(width)),
            Self::ToBits(width) => (vec![Of(Integer::U256)], Type::Bv(width)),
            Self::FromBits(width) => (vec![Bits(width)], Type::Int),
        }
    }

    /// The rule at these operands. `power` is a function that raises its first argument to its second.
    pub fn meaning(self, operands: &[Expr], power: FunctionId) -> Meaning {
        use Operator::{Eq, Le, Lt, Mod, Mul};
        let (a, b, never) = (&operands[0], &operands[operands.len() - 1], Expr::Bool(false));
        let greatest = |width| two_to(width) - IBig::ONE;
        let (aborts, result) = match self {
            Self::Valid(ty) => {
                (never, op(Operator::And, [&op(Le, [&int(ty.least()), a]), &op(Le, [a, &int(ty.greatest())])]))
            }
            Self::Cast(ty) => (ty.excludes(a), a.clone()),
            Self::Negate(ty) => (op(Le, [a, &int(ty.least())]), op(Operator::Neg, [a])),
            Self::Checked(operator, ty) => (ty.excludes(&op(operator, [a, b])), op(operator, [a, b])),
            Self::Difference => (op(Lt, [a, b]), op(Operator::Sub, [a, b])),
            Self::Divide(operator, Some(ty)) if ty.is_signed => {
                (op(Operator::Or, [&op(Eq, [b, &int(0)]), &quotient_overflows(ty, a, b)]), truncated(operator, a, b))
            }
            Self::Divide(operator, _) => (op(Eq, [b, &int(0)]), op(operator, [a, b])),
            Self::Shift(direction, ty) => {
                let factor = Expr::Apply(power, [int(2), b.clone()].into());
                let result = match direction {
                    Bv::Shl => op(Mod, [&op(Mul, [a, &factor]), &int(two_to(ty.width))]),
                    _ => op(Operator::Div, [a, &factor]),
                };
                (op(Le, [&int(ty.width), b]), result)
            }
            Self::Compare(operator, _, is_reversed) => (never, op(operator, if is_reversed { [b, a] } else { [a, b] })),
            Self::BvValid(_) => (never, Expr::Bool(true)),
            Self::BvCast(from, to) if from <= to => (never, resized(a, from, to)),
            Self::BvCast(from, to) => (bv_op(Bv::Ult, [&bv(greatest(to), from), a]), resized(a, from, to)),
            Self::BvBinary(operator, width) => {
                let result = bv_op(operator, [a, b]);
                let aborts = match operator {
                    // A sum that wraps loses more than either operand can be.
                    Bv::Add => bv_op(Bv::Ult, [&result, a]),
                    Bv::Sub => bv_op(Bv::Ult, [a, b]),
                    Bv::Mul => {
                        op(Lt, [&int(greatest(width)), &op(Mul, [&bv_op(Bv::ToInt, [a]), &bv_op(Bv::ToInt, [b])])])
                    }
                    Bv::Udiv | Bv::Urem => op(Eq, [b, &bv(IBig::ZERO, width)]),
                    _ => never,
                };
                (aborts, result)
            }
            Self::BvShift(direction, width, by) => {
                let can_reach = IBig::from(width) <= greatest(by);
                let aborts = if can_reach { bv_op(Bv::Ule, [&bv(width.into(), by), b]) } else { never };
                (aborts, bv_op(direction, [a, &resized(b, by, width)]))
            }
            Self::ToBits(width) => (op(Lt, [&int(greatest(width)), a]), bv_op(Bv::FromInt(width), [a])),
            Self::FromBits(_) => (never, bv_op(Bv::ToInt, [a])),
        };
        Meaning { aborts, result }
    }
}

/// The low bits of a bit-vector, or the same number in more bits.
fn resized(value: &Expr, from: u32, to: u32) -> Expr {
    match from.cmp(&to) {
        std::cmp::Ordering::Less => bv_op(Bv::Concat, [&bv(IBig::ZERO, to - from), value]),
        std::cmp::Ordering::Equal => value.clone(),
        std::cmp::Ordering::Greater => bv_op(Bv::Extract(to, 0), [value]),
    }
}

/// Move's quotient or remainder: the quotient rounds toward zero, and the remainder has the dividend's sign. Euclid's
/// are the same for a dividend that is not negative.
pub(super) fn truncated(operator: Operator, a: &Expr, b: &Expr) -> Expr {
    let mirrored = op(Operator::Neg, [&op(operator, [&op(Operator::Neg, [a]), b])]);
    op(Operator::Ite, [&op(Operator::Lt, [a, &int(0)]), &mirrored, &op(operator, [a, b])])
}

/// Whether the quotient of two integers of a signed type does not fit it. Move's `%` aborts then too.
pub(super) fn quotient_overflows(ty: Integer, a: &Expr, b: &Expr) -> Expr {
    op(Operator::And, [&op(Operator::Eq, [a, &int(ty.least())]), &op(Operator::Eq, [b, &int(-1)])])
}

/// `&`, `|` or `^` of two integers, in two's complement at the type's width.
pub(super) fn bitwise(operator: Bv, ty: Integer, a: &Expr, b: &Expr) -> Expr {
    let [a, b] = [a, b].map(|operand| bv_op(Bv::FromInt(ty.width), [operand]));
    let value = bv_op(Bv::ToInt, [&bv_op(operator, [&a, &b])]);
    if !ty.is_signed {
        return value;
    }
    let wrapped = op(Operator::Sub, [&value, &int(two_to(ty.width))]);
    op(Operator::Ite, [&op(Operator::Le, [&value, &int(ty.greatest())]), &value, &wrapped])
}
