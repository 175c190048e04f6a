//! Checks terms over sequences and non-linear arithmetic, which the bridge rewrites or abstracts.
//!
//! Each term is built together with its value at one point. With the variables confined to that point, the value must
//! be possible, and no other may be.

use std::time::Duration;

use fastrand::Rng;

use crate::campaign::{Campaign, Tally};
use crate::pipeline::{Mode, Verdict, verify};

const SEQUENCES: &str = r#"type {:builtin "Seq"} Seq _;
function {:builtin "seq.empty"} Empty(): Seq int;
function {:builtin "seq.unit"} Unit(int): Seq int;
function {:builtin "seq.++"} Join(Seq int, Seq int): Seq int;
function {:builtin "seq.len"} Length(Seq int): int;
function {:builtin "seq.nth"} Nth(Seq int, int): int;
function {:builtin "seq.extract"} Slice(Seq int, int, int): Seq int;
function {:builtin "seq.update"} Update(Seq int, int, Seq int): Seq int;
function {:builtin "seq.at"} At(Seq int, int): Seq int;
function {:builtin "seq.contains"} Contains(Seq int, Seq int): bool;
function {:builtin "seq.indexof"} Find(Seq int, Seq int, int): int;
function {:builtin "seq.replace"} Replace(Seq int, Seq int, Seq int): Seq int;
function {:builtin "seq.rev"} Reverse(Seq int): Seq int;
function {:builtin "seq.prefixof"} Starts(Seq int, Seq int): bool;
function {:builtin "seq.suffixof"} Ends(Seq int, Seq int): bool;
"#;

struct Terms {
    rng: Rng,
    /// The values of `x0`, `x1` and `x2`.
    numbers: [i128; 3],
    /// The value of `s`.
    sequence: Vec<i128>,
}

fn literal(values: &[i128]) -> String {
    values.iter().rfold("Empty()".to_owned(), |rest, value| format!("Join(Unit({value}), {rest})"))
}

fn slice(values: &[i128], start: i128, length: i128) -> Vec<i128> {
    let skipped = usize::try_from(start).unwrap_or(usize::MAX);
    values.iter().copied().skip(skipped).take(length.max(0) as usize).collect()
}

fn find(values: &[i128], part: &[i128], start: i128) -> Option<usize> {
    (usize::try_from(start).ok()?..=values.len()).find(|&at| values[at..].starts_with(part))
}

impl Terms {
    fn atom(&mut self) -> (String, i128) {
        let (index, value) = (self.rng.usize(..5), self.rng.i128(-1..=3));
        self.numbers.get(index).map_or((format!("({value})"), value), |&value| (format!("x{index}"), value))
    }

    fn arithmetic(&mut self, depth: u32) -> (String, i128) {
        if depth == 0 || self.rng.u8(..5) == 0 {
            return self.atom();
        }
        let ((left, a), (right, b)) = (self.arithmetic(depth - 1), self.arithmetic(depth - 1));
        let (operator, value) = match self.rng.u8(..8) {
            0 => ("+", a + b),
            1 => ("-", a - b),
            2 | 3 if b != 0 => ("div", a.div_euclid(b)),
            4 if b != 0 => ("mod", a.rem_euclid(b)),
            5 => return (format!("(if {left} < {right} then 2 else -3)"), if a < b { 2 } else { -3 }),
            _ => ("*", a * b),
        };
        (format!("({left} {operator} {right})"), value)
    }

    fn sequence(&mut self, depth: u32) -> (String, Vec<i128>) {
        let ((index, at), (other, count)) = (self.atom(), self.atom());
        let Some(depth) = depth.checked_sub(1) else {
            return match self.rng.u8(..6) {
                0 => ("Empty()".to_owned(), Vec::new()),
                1 | 2 => ("s".to_owned(), self.sequence.clone()),
                3 => (format!("Unit({index})"), vec![at]),
                _ => (format!("Join(Unit({index}), Unit({other}))"), vec![at, count]),
            };
        };
        let ((left, mut a), (right, b)) = (self.sequence(depth), self.sequence(0));
        match self.rng.u8(..8) {
            0 | 1 => (format!("Slice({left}, {index}, {other})"), slice(&a, at, count)),
            2 => (format!("At({left}, {index})"), slice(&a, at, 1)),
            3 => (format!("Reverse({left})"), a.into_iter().rev().collect()),
            4 => {
                a.iter_mut().skip(usize::try_from(at).unwrap_or(usize::MAX)).zip(b).for_each(|(old, new)| *old = new);
                (format!("Update({left}, {index}, {right})"), a)
            }
            5 => {
                if let Some(start) = find(&a, &b, 0) {
                    a.splice(start..start + b.len(), [count]);
                }
                (format!("Replace({left}, {right}, Unit({other}))"), a)
            }
            _ => (format!("Join({left}, {right})"), [a, b].concat()),
        }
    }

    /// A term about a sequence, and its value as text.
    fn observation(&mut self) -> (String, String) {
        let depth = self.rng.u32(1..=2);
        let ((left, a), (right, b), (index, at)) = (self.sequence(depth), self.sequence(0), self.atom());
        match self.rng.u8(..10) {
            0..4 if let [element] = slice(&a, at, 1)[..] => (format!("Nth({left}, {index})"), element.to_string()),
            0..5 => (format!("Length({left})"), a.len().to_string()),
            5 => (format!("Find({left}, {right}, {index})"), find(&a, &b, at).map_or(-1, |at| at as i64).to_string()),
            6 => (format!("Contains({left}, {right})"), find(&a, &b, 0).is_some().to_string()),
            7 if self.rng.bool() => (format!("Starts({right}, {left})"), a.starts_with(&b).to_string()),
            7 => (format!("Ends({right}, {left})"), a.ends_with(&b).to_string()),
            _ => (left, literal(&a)),
        }
    }
}

fn check(seed: u64, tally: &mut Tally) -> Result<(), String> {
    let mut rng = Rng::with_seed(seed);
    let (numbers, sequence) =
        ([(); 3].map(|()| rng.i128(-3..=3)), (0..rng.usize(..4)).map(|_| rng.i128(0..3)).collect());
    let mut terms = Terms { rng, numbers, sequence };
    let (term, value) = if seed.is_multiple_of(2) {
        terms.observation()
    } else {
        let (term, value) = terms.arithmetic(3);
        (term, value.to_string())
    };
    // Bounds confine a variable without giving the bridge a value to substitute.
    let bounds =
        (0..).zip(numbers).map(|(index, value)| format!("{} < x{index} && x{index} < {}", value - 1, value + 1));
    let (bounds, known) = (bounds.collect::<Vec<_>>().join(" && "), literal(&terms.sequence));
    let text = format!(
        "{SEQUENCES}procedure P(x0: int, x1: int, x2: int, s: Seq int)
  requires {bounds};
  requires Starts(s, {known}) && Length(s) >= {};
{{
  assert {term} == {value};
  assert {term} != {value};
}}",
        terms.sequence.len()
    );
    let fault = |what: String| format!("{what}\n// The first assertion holds, and the second does not.\n{text}");
    let outcome = verify(&text, &Mode::Incremental.settings(Duration::from_secs(1))).map_err(fault)?.remove(0);
    match outcome.decisions.iter().map(|decision| decision.verdict).collect::<Vec<_>>()[..] {
        [Verdict::Proved, Verdict::Refuted] => tally.count("decided"),
        [Verdict::Refuted, _] | [_, Verdict::Proved] | [] | [_] => {
            return Err(fault(format!("{:?}", outcome.decisions)));
        }
        [Verdict::Timeout, _] | [_, Verdict::Timeout] => return Ok(()),
        _ => {}
    }
    tally.count("answered in time");
    Ok(())
}

#[test]
fn terms_have_their_values() {
    Campaign::new(60).run(check).assert_share("decided", "answered in time", 90);
}
