//! Checks each bit-vector operator on four bits: folded at every operand, and worked out by cvc5 at a spread of them.

use std::time::Duration;

use crate::oracle::value::{Type, Value};
use crate::oracle::{Literal, bits};
use crate::pipeline::{Mode, Verdict, verify};

fn check_table(name: &str, arity: usize, result: Type) {
    let rows: Vec<Vec<Value>> = (0..1u16 << (4 * arity))
        .map(|row| (0..arity).map(|at| Value::Bits((row >> (4 * at)) as u8 & 15)).collect())
        .collect();
    let operands = |row: &[Value]| row.iter().map(|v| Literal(v, Type::Bits, 0).to_string()).collect::<Vec<_>>();
    let expected = |row: &[Value]| Literal(&bits::apply(name, row), result, 0).to_string();
    let symbolic = format!("{name}({})", ["a", "b"][..arity].join(", "));
    let folded = rows.iter().map(|row| format!("{name}({}) == {}", operands(row).join(", "), expected(row)));
    // A test of the operands' bits together gives the bridge no value to substitute.
    let key = ["a", "b"][..arity].join(" ++ ");
    let solved = rows
        .iter()
        .step_by(2 * arity + 1)
        .map(|row| format!("({key} == {} ==> r == {})", operands(row).join(" ++ "), expected(row)));
    let text = format!(
        "{}
         procedure Folded() {{ assert {}; }}
         procedure Solved(a: bv4, b: bv4) returns (r: {result}) {{ r := {symbolic}; assert {}; assert r == {}; }}",
        bits::declare(name),
        folded.collect::<Vec<_>>().join(" && "),
        solved.collect::<Vec<_>>().join(" && "),
        expected(&rows[0]),
    );
    let outcomes = verify(&text, &Mode::Incremental.settings(Duration::from_secs(120))).unwrap();
    let verdicts: Vec<_> = outcomes.iter().flat_map(|outcome| &outcome.decisions).map(|d| d.verdict).collect();
    assert_eq!(verdicts, [Verdict::Proved, Verdict::Proved, Verdict::Refuted], "{name}");
}

#[test]
fn bit_vector_operators_have_their_tables() {
    bits::UNARY.iter().for_each(|name| check_table(name, 1, Type::Bits));
    bits::BINARY.iter().for_each(|name| check_table(name, 2, Type::Bits));
    bits::COMPARISONS.iter().for_each(|name| check_table(name, 2, Type::Bool));
    check_table("bv2nat", 1, Type::Int);
}
