//! Axioms that have no model, and that are true wherever their triggers lead in some run.
//!
//! Such an axiom allows `f(x)` a few values, and none at some `x`. A run counts if each application that it executes
//! has an allowed value. The inputs have few values, so all runs can be listed.

use std::ops::RangeInclusive;

use fastrand::Rng;

const INPUTS: RangeInclusive<i64> = -2..=2;

/// The values that the axioms allow at an argument.
type Allowed = Box<dyn Fn(i64) -> Vec<i64>>;

/// The inputs `m` and `n`, then the result `r`.
type Run = [i64; 3];
const NAMES: [&str; 3] = ["m", "n", "r"];

pub struct Case {
    pub text: String,
    /// Whether the assertion holds in every run that counts.
    pub is_valid: bool,
    /// Whether it reads the result of every application. One that nothing reads is no part of the query.
    pub reads_all: bool,
}

fn axioms(rng: &mut Rng) -> (String, Allowed) {
    let k = rng.i64(-1..=1);
    let from = move |x: i64, values: Vec<i64>| if x >= k { values } else { Vec::new() };
    match rng.u8(..6) {
        0 => (
            format!("function f(int): int;\naxiom (forall x: int :: {{f(x)}} {k} <= f(x) && f(x) <= x);"),
            Box::new(move |x| (k..=x).collect()),
        ),
        1 => (
            format!(
                "function f(int): int;\naxiom (forall x: int :: {{f(x)}} f(x) == x + 1);\n\
                 axiom (forall x: int :: {{f(x)}} f(x) > {k});"
            ),
            Box::new(move |x| from(x, vec![x + 1])),
        ),
        2 => (
            format!(
                "function f(x: int): int {{ if x < {k} then {k} else x }}\naxiom (forall x: int :: {{f(x)}} f(x) == x);"
            ),
            Box::new(move |x| from(x, vec![x])),
        ),
        // A choice that is not always there.
        3 => (
            format!(
                "function gives(int, int): bool; function f(int): int;\n\
                 axiom (forall x, y: int :: {{gives(x, y)}} gives(x, y) <==> x >= {k} && y == 2 * x);\n\
                 axiom (forall x: int :: {{f(x)}} gives(x, f(x)));"
            ),
            Box::new(move |x| from(x, vec![2 * x])),
        ),
        // A quotient that is defined by its product, even for zero.
        4 => (
            "function f(int): int;\naxiom (forall x: int :: {f(x)} f(x) * x == 2);".to_owned(),
            Box::new(|x| (-2..=2).filter(|y| y * x == 2).collect()),
        ),
        // A clash about another function, which only a trigger that nothing matches ties to this one.
        _ => (
            format!(
                "function f(int): int; function g(int): int; function tie(int): int;\n\
                 axiom (forall x: int :: {{f(x)}} x <= f(x) && f(x) <= x + 1);\n\
                 axiom (forall x: int :: {{g(x)}} {k} <= g(x) && g(x) <= x);\n\
                 axiom (forall x: int :: {{tie(x)}} tie(x) == f(x) + g(x));"
            ),
            Box::new(|x| vec![x, x + 1]),
        ),
    }
}

/// A bound on one variable.
fn bound(rng: &mut Rng, variables: usize) -> (String, impl Fn(Run) -> bool + use<>) {
    let (at, is_upper, end) = (rng.usize(..variables), rng.bool(), rng.i64(INPUTS));
    let text = format!("{} {} {end}", NAMES[at], if is_upper { "<=" } else { ">=" });
    (text, move |run: Run| if is_upper { run[at] <= end } else { run[at] >= end })
}

impl Case {
    pub fn new(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let (axioms, allowed) = axioms(rng);
        let (mut body, mut runs) = (String::new(), Vec::new());
        runs.extend(INPUTS.flat_map(|m| INPUTS.map(move |n| [m, n, 0])));
        // Each statement has an input of its own, with an offset that keeps its arguments apart from the other's.
        let statements = rng.usize(1..=2);
        for (input, offset) in [(0, 0), (1, 5)].into_iter().take(statements) {
            let ((condition, is_taken), argument) = (bound(rng, 2), format!("{} + {offset}", NAMES[input]));
            let apply = match rng.u8(..3) {
                0 => format!("call r := Apply({argument});"),
                1 => format!("havoc r; assume r == f({argument});"),
                _ => format!("r := f({argument});"),
            };
            body += &format!("  if ({condition}) {{ {apply} }}\n");
            let step = |run: Run| match run {
                [m, n, _] if is_taken(run) => allowed(run[input] + offset).into_iter().map(|r| [m, n, r]).collect(),
                _ => vec![run],
            };
            runs = runs.into_iter().flat_map(step).collect();
        }
        let [(one, first), (other, second)] = [(); 2].map(|()| bound(rng, 3));
        let (low, high) = INPUTS.into_inner();
        let text = format!(
            "{axioms}\nprocedure P(m: int, n: int) returns (r: int)\n  \
             requires {low} <= m && m <= {high} && {low} <= n && n <= {high};\n\
             {{\n  r := 0;\n{body}  assert {one} || {other};\n}}\n\
             procedure {{:inline 1}} Apply(x: int) returns (y: int) {{ y := f(x); }}\n"
        );
        let reads_all = statements == 1 && [one, other].iter().any(|bound| bound.starts_with(NAMES[2]));
        Self { text, reads_all, is_valid: runs.into_iter().all(|run| first(run) || second(run)) }
    }
}
