//! The guesses for small loops, and the arithmetic of ranges against that of their members.

use dashu_ratio::RBig;
use pavane_frontend::ir::{Command, Operator};
use pavane_frontend::{Options, Source, read};

use super::guess;
use super::range::Range;

/// The guesses for the first implementation, as printed assumptions would show them.
fn guesses(text: &str) -> Vec<String> {
    let source = Source::decode("loop.bpl".into(), text.into()).unwrap();
    let mut program = read(&source, &Options::default()).unwrap();
    let guesses = guess(&program, &program.implementations[0]);
    let graph = &mut program.implementations[0].graph;
    for block in graph.node_indices() {
        graph[block].commands = guesses.get(&block).into_iter().flatten().cloned().map(Command::Assume).collect();
    }
    let printed = program.to_string();
    printed.lines().filter_map(|line| Some(line.strip_prefix("  assume ")?.strip_suffix(';')?.to_owned())).collect()
}

#[test]
fn a_counter_stops_at_the_number_that_it_is_compared_with() {
    let up = "procedure P() { var i, same: int; i, same := 0, 5; while (i < 200) { i := i + 1; } }";
    assert_eq!(guesses(up), ["0 <= i", "i <= 200"]);
    let down = "const N: int; axiom N == 9; procedure P() { var i: int; i := N; while (i != 0) { i := i - 1; } }";
    assert_eq!(guesses(down), ["0 <= i", "i <= 9"]);
}

#[test]
fn reals_booleans_functions_and_postconditions() {
    let text = "function twice(x: int): int { 2 * x }
        procedure Next() returns (n: int); ensures n > 1;
        procedure P() { var r: real; var seen: bool; var sum, n: int; r, seen, sum := 1.0, false, 3;
          while (*) { r, seen := r + 0.5, seen && r > 0.0; call n := Next(); sum := sum + twice(n); } }";
    assert_eq!(guesses(text), ["1.0 <= r", "!seen", "3 <= sum"]);
}

#[test]
fn a_loop_that_squares_forever_ends() {
    assert_eq!(guesses("procedure P() { var x: int; x := 2; L: x := x * x; goto L; }"), ["2 <= x"]);
}

#[test]
fn every_result_lies_in_the_range_of_its_operator() {
    let bounds = || [None, Some(-3), Some(-1), Some(0), Some(1), Some(2)].into_iter();
    let pairs = bounds().flat_map(|low| bounds().map(move |high| (low, high)));
    let members = |(low, high): (Option<i32>, Option<i32>)| low.unwrap_or(-6)..=high.unwrap_or(6);
    let ranges: Vec<_> = pairs.filter(|&pair| !members(pair).is_empty()).collect();
    let range =
        |(low, high): (Option<i32>, Option<i32>)| Range { low: low.map(RBig::from), high: high.map(RBig::from) };
    // Division by zero may give anything.
    let exact = |operator, a: i32, b: i32| match operator {
        Operator::Sub => a - b,
        Operator::Mul => a * b,
        Operator::Div => a.checked_div_euclid(b).unwrap_or(-99),
        Operator::Mod => a.checked_rem_euclid(b).unwrap_or(-99),
        Operator::Lt => i32::from(a < b),
        _ => i32::from(a == b),
    };
    for operator in [Operator::Sub, Operator::Mul, Operator::Div, Operator::Mod, Operator::Lt, Operator::Eq] {
        for (&left, &right) in ranges.iter().flat_map(|left| ranges.iter().map(move |right| (left, right))) {
            let result = Range::apply(operator, &[range(left), range(right)]);
            for (a, b) in members(left).flat_map(|a| members(right).map(move |b| (a, b))) {
                let value = Range::point(exact(operator, a, b).into());
                assert!(result.meet(&value).is_some(), "{a} {operator:?} {b} is outside {result:?}");
            }
        }
    }
}
