//! The operators on four bits, written from their definitions in SMT-LIB.

use super::value::Value;

pub const UNARY: [&str; 2] = ["bvnot", "bvneg"];
pub const BINARY: [&str; 17] = [
    "bvand", "bvor", "bvxor", "bvnand", "bvnor", "bvxnor", "bvadd", "bvsub", "bvmul", "bvudiv", "bvurem", "bvsdiv",
    "bvsrem", "bvsmod", "bvshl", "bvlshr", "bvashr",
];
pub const COMPARISONS: [&str; 8] = ["bvult", "bvule", "bvugt", "bvuge", "bvslt", "bvsle", "bvsgt", "bvsge"];

/// The declaration of the function that has the operator's name.
pub fn declare(name: &str) -> String {
    let (builtin, signature) = match name {
        "bv2nat" => (name, "(bv4): int"),
        "int2bv" => ("(_ int2bv 4)", "(int): bv4"),
        _ if UNARY.contains(&name) => (name, "(bv4): bv4"),
        _ if BINARY.contains(&name) => (name, "(bv4, bv4): bv4"),
        _ => (name, "(bv4, bv4): bool"),
    };
    format!("function {{:bvbuiltin \"{builtin}\"}} {name}{signature};")
}

pub fn apply(name: &str, operands: &[Value]) -> Value {
    let wrap = |value: i128| Value::Bits(value.rem_euclid(16) as u8);
    if name == "int2bv" {
        return wrap(operands[0].int());
    }
    let (a, b) = (i128::from(operands[0].bits()), i128::from(operands[operands.len() - 1].bits()));
    let (s, t) = ((a + 8) % 16 - 8, (b + 8) % 16 - 8);
    match name {
        "bv2nat" => Value::Int(a),
        "bvnot" => wrap(!a),
        "bvneg" => wrap(-a),
        "bvand" => wrap(a & b),
        "bvor" => wrap(a | b),
        "bvxor" => wrap(a ^ b),
        "bvnand" => wrap(!(a & b)),
        "bvnor" => wrap(!(a | b)),
        "bvxnor" => wrap(!(a ^ b)),
        "bvadd" => wrap(a + b),
        "bvsub" => wrap(a - b),
        "bvmul" => wrap(a * b),
        "bvudiv" => wrap(a.checked_div(b).unwrap_or(15)),
        "bvurem" => wrap(a.checked_rem(b).unwrap_or(a)),
        "bvsdiv" => wrap(s.checked_div(t).unwrap_or(if s < 0 { 1 } else { -1 })),
        "bvsrem" => wrap(s.checked_rem(t).unwrap_or(s)),
        "bvsmod" => wrap(if t == 0 { s } else { (s % t + t) % t }),
        "bvshl" => wrap(a << b),
        "bvlshr" => wrap(a >> b),
        "bvashr" => wrap(s >> b),
        "bvult" => Value::Bool(a < b),
        "bvule" => Value::Bool(a <= b),
        "bvugt" => Value::Bool(a > b),
        "bvuge" => Value::Bool(a >= b),
        "bvslt" => Value::Bool(s < t),
        "bvsle" => Value::Bool(s <= t),
        "bvsgt" => Value::Bool(s > t),
        "bvsge" => Value::Bool(s >= t),
        _ => panic!("{name} is no operator"),
    }
}
