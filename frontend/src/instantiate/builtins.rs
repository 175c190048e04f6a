//! Definitions for the functions that `{:builtin}` and `{:bvbuiltin}` map to the solver's own.
//!
//! Boogie passes the name on unread. We must know it, and the declared signature must be one that it has.

use super::strings::Strings;
use crate::ir::{Binder, Binding, BvOperator as Bv, Expr, Function, Operator, SeqOperator as Seq, Type, TypeId};
use crate::limits;

/// The body of a function that is the built-in `name`, if we know one with this signature.
pub(super) fn define(name: &str, function: &Function, types: &[Type], strings: Option<Strings>) -> Option<Expr> {
    let of = |ty: &TypeId| &types[ty.index()];
    let (parameters, result): (Vec<_>, _) = (function.parameters.iter().map(of).collect(), of(&function.result));
    let operands: Vec<_> = (0..parameters.len() as u32).map(Expr::Bound).collect();
    if let Some(combinator) = name.strip_prefix("Map") {
        return pointwise(combinator, function, types);
    }
    // In `(as const (Array Int Int))`, the sort can only repeat the declared result.
    if name
        .trim()
        .strip_prefix('(')
        .is_some_and(|inner| inner.split([' ', '(']).filter(|word| !word.is_empty()).take(2).eq(["as", "const"]))
    {
        return pointwise("Const", function, types);
    }
    // `(_ zero_extend 8)` and `zero_extend 8` are the same.
    let bare = name.trim().strip_prefix("(_").and_then(|inner| inner.strip_suffix(')')).unwrap_or(name);
    let mut words = bare.split_whitespace();
    let name = words.next()?;
    let indices: Vec<u32> = words.map(|word| word.parse().ok()).collect::<Option<_>>()?;
    let signature: Vec<TypeId> = function.parameters.iter().copied().chain([function.result]).collect();
    match name.split_once('.') {
        _ if !indices.is_empty() => indexed(name, &indices, &parameters, result),
        Some(("seq", name)) => sequence(name, &signature, types, operands),
        Some(("str", name)) => string(name, &signature, types, strings?, operands),
        _ => scalar(name, &parameters, result, operands.clone()).or_else(|| bits(name, &parameters, result, operands)),
    }
}

fn operate(operator: Operator, operands: impl Into<Box<[Expr]>>) -> Expr {
    Expr::Operate(operator, operands.into())
}

fn reversed(mut operands: Vec<Expr>) -> Vec<Expr> {
    operands.reverse();
    operands
}

/// `MapConst`, and the combinators that apply an operator at each key.
fn pointwise(combinator: &str, function: &Function, types: &[Type]) -> Option<Expr> {
    let Type::Map(keys, value) = &types[function.result.index()] else { return None };
    let first_key = function.parameters.len() as u32;
    let body = if combinator == "Const" {
        (function.parameters == [*value]).then_some(Expr::Bound(0))?
    } else {
        let element = |ty: &TypeId| match &types[ty.index()] {
            Type::Map(same, element) if same == keys => Some(&types[element.index()]),
            _ => None,
        };
        let elements: Vec<_> = function.parameters.iter().map(element).collect::<Option<_>>()?;
        let levels = |map| [map].into_iter().chain(first_key..first_key + keys.len() as u32);
        let reads = (0..first_key).map(|map| operate(Operator::Select, Vec::from_iter(levels(map).map(Expr::Bound))));
        let name = match combinator {
            "Add" => "+",
            "Sub" => "-",
            "Mul" => "*",
            "Div" => "div",
            "Mod" => "mod",
            "And" => "and",
            "Or" => "or",
            "Not" => "not",
            "Imp" => "=>",
            "Eq" | "Iff" => "=",
            "Ite" => "ite",
            "Lt" => "<",
            "Le" => "<=",
            "Gt" => ">",
            "Ge" => ">=",
            _ => return None,
        };
        scalar(name, &elements, &types[value.index()], reads.collect())?
    };
    let variables = keys.iter().map(|&key| ("key".into(), key)).collect();
    let binding = Binding { binder: Binder::Lambda, variables, triggers: Vec::new(), body, span: function.span };
    Some(Expr::Bind(Box::new(binding)))
}

/// The operators of the core theory and of arithmetic.
fn scalar(name: &str, parameters: &[&Type], result: &Type, operands: Vec<Expr>) -> Option<Expr> {
    use Type::{Bool, Int, Real};
    let zero = || Expr::Int(0.into());
    let operator = match (name, parameters, result) {
        ("not", [Bool], Bool) => Operator::Not,
        ("and", [Bool, Bool], Bool) => Operator::And,
        ("or", [Bool, Bool], Bool) => Operator::Or,
        ("=>", [Bool, Bool], Bool) => Operator::Implies,
        ("=", [a, b], Bool) if a == b => Operator::Eq,
        ("xor", [Bool, Bool], Bool) => return Some(operate(Operator::Not, [operate(Operator::Eq, operands)])),
        ("distinct", [a, b], Bool) if a == b => return Some(operate(Operator::Not, [operate(Operator::Eq, operands)])),
        ("ite", [Bool, a, b], _) if a == b && *a == result => Operator::Ite,
        ("-", [Int], Int) | ("-", [Real], Real) => Operator::Neg,
        ("+", [Int, Int], Int) | ("+", [Real, Real], Real) => Operator::Add,
        ("-", [Int, Int], Int) | ("-", [Real, Real], Real) => Operator::Sub,
        ("*", [Int, Int], Int) | ("*", [Real, Real], Real) => Operator::Mul,
        ("div", [Int, Int], Int) => Operator::Div,
        ("mod", [Int, Int], Int) => Operator::Mod,
        ("/", [Real, Real], Real) => Operator::RealDiv,
        ("to_int", [Real], Int) => Operator::ToInt,
        ("to_real", [Int], Real) => Operator::ToReal,
        ("<", [Int, Int] | [Real, Real], Bool) => Operator::Lt,
        ("<=", [Int, Int] | [Real, Real], Bool) => Operator::Le,
        (">", [Int, Int] | [Real, Real], Bool) => return Some(operate(Operator::Lt, reversed(operands))),
        (">=", [Int, Int] | [Real, Real], Bool) => return Some(operate(Operator::Le, reversed(operands))),
        // Z3's remainder takes the sign of the divisor.
        ("abs", [Int], Int) | ("rem", [Int, Int], Int) => {
            let negative = operate(Operator::Lt, [operands.last()?.clone(), zero()]);
            let value = if name == "abs" { operands[0].clone() } else { operate(Operator::Mod, operands) };
            return Some(operate(Operator::Ite, [negative, operate(Operator::Neg, [value.clone()]), value]));
        }
        _ => return None,
    };
    Some(operate(operator, operands))
}

fn bits(name: &str, parameters: &[&Type], result: &Type, operands: Vec<Expr>) -> Option<Expr> {
    let apply = |operator, operands| operate(Operator::Bv(operator), operands);
    let operator = match (name, parameters, result) {
        ("bv2nat" | "bv2int" | "ubv_to_int", [Type::Bv(_)], Type::Int) => Bv::ToInt,
        ("bvnot", [a @ Type::Bv(_)], _) if *a == result => Bv::Not,
        ("bvneg", [a @ Type::Bv(_)], _) if *a == result => Bv::Neg,
        ("concat", [Type::Bv(a), Type::Bv(b)], Type::Bv(sum)) if a + b == *sum => Bv::Concat,
        ("bvcomp", [a @ Type::Bv(_), b], Type::Bv(1)) if a == b => {
            let bit = |value: u8| Expr::Bv(Box::new(value.into()), 1);
            return Some(operate(Operator::Ite, [operate(Operator::Eq, operands), bit(1), bit(0)]));
        }
        ("ext_rotate_left" | "ext_rotate_right", [a @ Type::Bv(width), b], _) if a == b && *a == result => {
            let (toward, around) = if name == "ext_rotate_left" { (Bv::Shl, Bv::Lshr) } else { (Bv::Lshr, Bv::Shl) };
            // A width always fits in that many bits, and a shift by all of it gives zero.
            let all = || Expr::Bv(Box::new((*width).into()), *width);
            let by = apply(Bv::Urem, vec![Expr::Bound(1), all()]);
            let rest = apply(Bv::Sub, vec![all(), by.clone()]);
            let parts = vec![apply(toward, vec![Expr::Bound(0), by]), apply(around, vec![Expr::Bound(0), rest])];
            return Some(apply(Bv::Or, parts));
        }
        (_, [a @ Type::Bv(_), b], Type::Bool) if a == b => match name {
            "bvult" => Bv::Ult,
            "bvule" => Bv::Ule,
            "bvslt" => Bv::Slt,
            "bvsle" => Bv::Sle,
            "bvugt" => return Some(apply(Bv::Ult, reversed(operands))),
            "bvuge" => return Some(apply(Bv::Ule, reversed(operands))),
            "bvsgt" => return Some(apply(Bv::Slt, reversed(operands))),
            "bvsge" => return Some(apply(Bv::Sle, reversed(operands))),
            _ => return None,
        },
        (_, [a @ Type::Bv(_), b], _) if a == b && *a == result => match name {
            "bvand" => Bv::And,
            "bvor" => Bv::Or,
            "bvxor" => Bv::Xor,
            "bvadd" => Bv::Add,
            "bvsub" => Bv::Sub,
            "bvmul" => Bv::Mul,
            "bvudiv" => Bv::Udiv,
            "bvurem" => Bv::Urem,
            "bvsdiv" => Bv::Sdiv,
            "bvsrem" => Bv::Srem,
            "bvsmod" => Bv::Smod,
            "bvshl" => Bv::Shl,
            "bvlshr" => Bv::Lshr,
            "bvashr" => Bv::Ashr,
            "bvnand" => return Some(apply(Bv::Not, vec![apply(Bv::And, operands)])),
            "bvnor" => return Some(apply(Bv::Not, vec![apply(Bv::Or, operands)])),
            "bvxnor" => return Some(apply(Bv::Not, vec![apply(Bv::Xor, operands)])),
            _ => return None,
        },
        _ => return None,
    };
    Some(apply(operator, operands))
}

/// The operators on bit-vectors that carry numbers.
fn indexed(name: &str, indices: &[u32], parameters: &[&Type], result: &Type) -> Option<Expr> {
    let &Type::Bv(width) = result else { return None };
    let apply = |operator| operate(Operator::Bv(operator), [Expr::Bound(0)]);
    Some(match (name, indices, parameters) {
        ("int2bv" | "int_to_bv", &[bits], [Type::Int]) if bits == width => apply(Bv::FromInt(width)),
        ("zero_extend", &[more], &[&Type::Bv(from)]) if from.checked_add(more)? == width => apply(Bv::ZeroExtend(more)),
        ("sign_extend", &[more], &[&Type::Bv(from)]) if from.checked_add(more)? == width => apply(Bv::SignExtend(more)),
        ("extract", &[top, low], &[&Type::Bv(from)]) if top < from && (top + 1).checked_sub(low)? == width => {
            apply(Bv::Extract(top + 1, low))
        }
        ("rotate_left" | "rotate_right", &[by], &[&Type::Bv(from)]) if from == width => {
            let left = if name == "rotate_left" { by % width } else { (width - by % width) % width };
            let shift = |operator, by: u32| {
                operate(Operator::Bv(operator), [Expr::Bound(0), Expr::Bv(Box::new(by.into()), width)])
            };
            operate(Operator::Bv(Bv::Or), [shift(Bv::Shl, left), shift(Bv::Lshr, width - left)])
        }
        _ => return None,
    })
}

/// The operators on strings that are those of their sequences of characters. The signature ends with the result.
fn string(name: &str, signature: &[TypeId], types: &[Type], strings: Strings, operands: Vec<Expr>) -> Option<Expr> {
    let name = match name {
        "substr" => "extract",
        "++" | "len" | "at" | "update" | "contains" | "indexof" | "replace" | "rev" | "prefixof" | "suffixof" => name,
        _ => return None,
    };
    let is_string = |ty: &TypeId| *ty == strings.string;
    let opened = |(operand, ty)| if is_string(ty) { Strings::characters_of(operand) } else { operand };
    let operands = operands.into_iter().zip(signature).map(opened).collect();
    let inner: Vec<TypeId> = signature.iter().map(|ty| if is_string(ty) { strings.characters } else { *ty }).collect();
    let value = sequence(name, &inner, types, operands).filter(|_| signature.iter().any(is_string))?;
    Some(if signature.last().is_some_and(is_string) { strings.wrap(value) } else { value })
}

fn sequence(name: &str, signature: &[TypeId], types: &[Type], mut operands: Vec<Expr>) -> Option<Expr> {
    let seq = *signature.iter().find(|ty| matches!(types[ty.index()], Type::Seq(_)))?;
    let Type::Seq(element) = types[seq.index()] else { return None };
    // A shape has a letter for each parameter and one for the result: sequence, element, integer or Boolean.
    let (operator, shape) = match (name, operands.len()) {
        ("empty", 0) => return Some(Expr::EmptySeq(seq)),
        ("unit", _) => (Seq::Unit, "es"),
        ("++", 2..=limits::CONCATENATED) if signature.iter().all(|&ty| ty == seq) => {
            return operands.into_iter().reduce(|left, right| operate(Operator::Seq(Seq::Concat), [left, right]));
        }
        ("len", _) => (Seq::Len, "si"),
        ("nth", _) => (Seq::Nth, "sie"),
        ("extract", _) => (Seq::Extract, "siis"),
        ("update", _) => (Seq::Update, "siss"),
        ("at", _) => (Seq::At, "sis"),
        ("contains", _) => (Seq::Contains, "ssb"),
        ("indexof", 2) => {
            operands.push(Expr::Int(0.into()));
            (Seq::IndexOf, "ssi")
        }
        ("indexof", _) => (Seq::IndexOf, "ssii"),
        ("replace", _) => (Seq::Replace, "ssss"),
        ("rev", _) => (Seq::Rev, "ss"),
        ("prefixof", _) => (Seq::PrefixOf, "ssb"),
        ("suffixof", _) => (Seq::SuffixOf, "ssb"),
        _ => return None,
    };
    let fits = |(letter, &ty): (char, &TypeId)| match letter {
        's' => ty == seq,
        'e' => ty == element,
        'i' => types[ty.index()] == Type::Int,
        _ => types[ty.index()] == Type::Bool,
    };
    (shape.len() == signature.len() && shape.chars().zip(signature).all(fits))
        .then(|| operate(Operator::Seq(operator), operands))
}
