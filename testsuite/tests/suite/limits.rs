//! Programs that are short to write and exponential for a careless verifier. Each must end, with the right answer.

use std::time::Duration;

use pavane_solver_bridge::{Answer, Event, Extras, News};
use pavane_testsuite::growth;

use crate::pipeline::{Mode, Outcome, Verdict, on_large_stack, query, verify};

fn outcome(text: &str) -> Outcome {
    verify(text, &Mode::Incremental.settings(Duration::from_secs(120))).unwrap().pop().unwrap()
}

/// The text ends in a valid assertion and then an invalid one.
fn assert_decided(text: &str) {
    let verdicts: Vec<_> = outcome(text).decisions.iter().map(|decision| decision.verdict).collect();
    assert_eq!(verdicts, [Verdict::Proved, Verdict::Refuted]);
}

fn repeat(times: u32, line: impl Fn(u32) -> String) -> String {
    (1..=times).map(|n| line(n) + "\n").collect()
}

#[test]
fn sixty_functions_that_each_double_the_last() {
    let functions = repeat(60, |n| format!("function f{n}(x: int): int {{ f{0}(x) + f{0}(x) }}", n - 1));
    assert_decided(&format!(
        "function f0(x: int): int {{ x }} {functions}
         procedure P(x: int) {{ assert f60(x) == {} * x; assert f60(x) == x; }}",
        1u64 << 60
    ));
}

#[test]
fn sixty_assignments_that_each_double_a_term() {
    let body = repeat(60, |_| "x := f(x, x); y := f(y, y);".to_owned());
    assert_decided(&format!(
        "function f(int, int): int;
         procedure P(a: int, b: int) returns (x: int, y: int) {{
           x, y := a, b; {body} assert a == b ==> x == y; assert x == y; }}"
    ));
}

#[test]
fn sixty_records_that_each_hold_the_last_twice_meet_a_limit() {
    let types = repeat(60, |n| format!("datatype R{n} {{ R{n}(left: R{0}, right: R{0}) }}", n - 1));
    let text = format!("type R0 = int; {types} procedure P(a: R60, b: R60) {{ assert a == b; }}");
    let decision = outcome(&text).decisions.remove(0);
    assert!(decision.verdict == Verdict::Timeout && decision.reason.contains("parts in a value"), "{decision:?}");
}

#[test]
fn a_hundred_ifs_in_a_row() {
    let body = repeat(100, |n| format!("if (c[{n}]) {{ x := x + 1; }}"));
    assert_decided(&format!(
        "procedure P(c: [int]bool) returns (x: int) {{ x := 0; {body} assert x >= 0; assert x != 100; }}"
    ));
}

#[test]
fn a_hundred_ifs_that_store_to_a_map() {
    let body = repeat(100, |n| format!("if (*) {{ m[{n}] := m[{}]; }}", n - 1));
    assert_decided(&format!(
        "procedure P(start: [int]bool) returns (m: [int]bool) {{
           m := start; {body} assert m[0] == start[0]; assert m[100] == start[100]; }}"
    ));
}

fn doubling_calls(levels: u32, padding: &str) -> String {
    let callers = repeat(levels, |n| {
        format!("procedure {{:inline 1}} Q{n}() modifies g; {{ call Q{0}(); call Q{0}(); }}", n - 1)
    });
    format!(
        "var g: int; procedure {{:inline 1}} Q0() modifies g; {{ g := g + 1; {padding} }} {callers}
         procedure P() modifies g; {{ call Q{levels}(); assert g == old(g) + {}; assert g == 0; }}",
        1u64 << levels
    )
}

#[test]
fn a_thousand_inlined_calls() {
    assert_decided(&doubling_calls(10, ""));
}

#[test]
fn exponential_inlining_meets_a_limit() {
    // Commands that no path reaches count too, and bring the limit within reach of a build without optimisation.
    let padding = format!("if (*) {{ assume false; {} }}", "g := 0; ".repeat(1000));
    assert!(outcome(&doubling_calls(60, &padding)).too_large);
}

#[test]
fn the_growth_benchmark_is_valid_and_not_vacuous() {
    let (text, settings) = (growth::program(2, 3), Mode::Incremental.settings(Duration::from_secs(120)));
    let verdicts = |text: &str| -> Vec<Verdict> {
        verify(text, &settings).unwrap().iter().flat_map(|outcome| &outcome.decisions).map(|d| d.verdict).collect()
    };
    assert_eq!(verdicts(&text), [Verdict::Proved; 6]);
    assert_eq!(verdicts(&text.replace("assert 0 <=", "assert 0 <")), [Verdict::Refuted; 6]);
}

/// All that the bridge says of a program's first implementation. A worker passes on only what a report needs.
fn news(text: &str, extras: &Extras) -> Vec<News> {
    let (query, mut all) = (query(text), Vec::new());
    let options = Mode::Incremental.settings(Duration::from_secs(120)).solver;
    on_large_stack(|| pavane_solver_bridge::solve_fully(&query, &options, extras, &mut |news| all.push(news)));
    all
}

#[test]
fn hard_arithmetic_is_named_before_its_answer_is_known() {
    let text = "procedure P(x: int, y: int, s: int, u: int, v: int, t: int) {
           assume x > 0 && y > 0 && s > 0 && t > 0 && s * s <= x * y && t * x <= s * u && t * y <= s * v;
           assert u > 0; assert t * t <= u * v; }";
    assert!(outcome(text).decisions.iter().all(|decision| decision.verdict == Verdict::Proved));
    // The first has a short proof.
    let first = news(text, &Extras::default()).into_iter().find(|news| matches!(news, News::Culprit(..)));
    assert!(matches!(&first, Some(News::Culprit(1, words, _)) if words.starts_with("the product")), "{first:?}");
}

#[test]
fn a_group_of_obligations_ends_at_its_first_counterexample() {
    let mut extras = Extras::default();
    extras.groups = vec![0, 0, 1, 0];
    let all = news("procedure P(x: int) { assert x == x; assert x != 1; assert x != 2; assert x != 3; }", &extras);
    let answer = |index| {
        all.iter().find_map(|news| match news {
            News::Event(Event::Decided(indices, answer)) if indices.contains(&index) => Some(answer),
            _ => None,
        })
    };
    let answers = [0, 1, 2, 3].map(|index| answer(index).unwrap());
    assert!(matches!(answers, [Answer::Proved, Answer::Refuted(_), Answer::Refuted(_), Answer::Unproved { .. }]));
}
