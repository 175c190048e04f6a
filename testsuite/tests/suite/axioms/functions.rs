//! Axioms about functions: each local family, and its near misses.

use std::collections::BTreeMap;

use super::draft::{Constants, Draft, Family, Function, Number, VALUES};

/// An argument and the value there.
type Entry = [i64; 2];

fn entries(arguments: &[Number], constants: Constants, values: &[i64]) -> Vec<Entry> {
    arguments.iter().zip(values).map(|(argument, &value)| [argument.at(constants), value]).collect()
}

/// Whether the entries belong to one function, and any two of them are related.
fn agree(entries: &[Entry], related: impl Fn(Entry, Entry) -> bool) -> bool {
    entries.iter().all(|&p| entries.iter().all(|&q| (p[0] != q[0] || p[1] == q[1]) && related(p, q)))
}

/// `left operator right + offset`, over the value `f(x)`, then `x`, a closed application of `f` and two numbers.
#[derive(Clone, Copy)]
struct Atom {
    left: usize,
    operator: &'static str,
    right: usize,
    offset: i64,
}

const VALUE: usize = 0;
const ANCHOR: usize = 2;

/// A set of integers from -64 up.
fn only(value: i64) -> u128 {
    1 << (value + 64)
}

impl Atom {
    /// The values of `f(x)` that meet it.
    fn values(self, operands: &[i64; 5]) -> u128 {
        let at = only(operands[self.right] + self.offset);
        let meeting = match self.operator {
            "<" => at - 1,
            "<=" => at | (at - 1),
            "==" => at,
            "!=" => !at,
            ">=" => !(at - 1),
            _ => !(at | (at - 1)),
        };
        match self.left {
            VALUE => meeting,
            left if meeting & only(operands[left]) != 0 => u128::MAX,
            _ => 0,
        }
    }
}

/// Definitions and bounds. Some leave no value at some point, and some lead back to their function.
pub fn pointwise(draft: &mut Draft) -> Family {
    let function = draft.function();
    clauses(draft, &function, true)
}

/// The same about an operator where it has no meaning.
pub fn partial(draft: &mut Draft) -> Family {
    let (declaration, template) = draft.pick(&[
        ("", "(# div 0)"),
        ("", "(# mod 0)"),
        ("function ratio(n: int, d: int): int { n div d }", "ratio(#, a - a)"),
        ("", "int(real# / 0.0)"),
        ("datatype Either { Left(left: int), Right(right: int) }", "Left#->right"),
        (
            "type {:builtin \"Seq\"} Seq _; function {:builtin \"seq.empty\"} Empty<E>(): Seq E; \
             function {:builtin \"seq.nth\"} Nth<E>(Seq E, int): E;",
            "Nth(Empty(): Seq int, #)",
        ),
    ]);
    draft.declare(declaration);
    clauses(draft, &Function(template.to_owned()), false)
}

fn clauses(draft: &mut Draft, f: &Function, has_triggers: bool) -> Family {
    let ([point, p, q], arguments) = ([(); 3].map(|()| draft.number()), draft.arguments());
    let rights: &[usize] = if draft.one_in(2) { &[1, ANCHOR, ANCHOR, 3, 4] } else { &[1, 3, 4] };
    let atom = |draft: &mut Draft, left| Atom {
        left,
        operator: draft.pick(&["<", "<=", "<=", "==", "!=", ">=", ">=", ">"]),
        right: draft.pick(&rights[usize::from(left != VALUE)..]),
        offset: draft.pick(&[0, 0, 1, -1]),
    };
    let clause = |draft: &mut Draft| {
        let second = draft.pick(&[None, None, Some(1), Some(1), Some(VALUE)]);
        second.into_iter().chain([VALUE]).map(|left| atom(draft, left)).collect()
    };
    let clauses: Vec<Vec<Atom>> = (0..draft.rng.u8(1..4)).map(|_| clause(draft)).collect();
    let mut operands = [f.of("x"), "x".to_owned(), draft.hidden(f.of(point)), p.to_string(), q.to_string()];
    let mut trigger = if has_triggers { f.of("x") } else { String::new() };
    if draft.one_in(3) {
        // The axioms speak of a second function, which is defined by the first or defines it.
        trigger = draft.function().of("x");
        draft.state("x: int", &trigger, &format!("{trigger} == {} + 1", operands[VALUE]));
        operands[VALUE] = format!("{trigger} - 1");
    }
    for clause in &clauses {
        let show = |a: &Atom| format!("{} {} {} + {}", operands[a.left], a.operator, operands[a.right], a.offset);
        let body = match &clause[..] {
            [first, second] => draft.implication(&format!("!({})", show(first)), &show(second)),
            _ => show(&clause[0]),
        };
        draft.state("x: int", &trigger, &body);
    }
    let has_anchor = clauses.iter().flatten().any(|atom| atom.right == ANCHOR);
    let values = move |constants, anchor, x| {
        let operands = [0, x, anchor, p.at(constants), q.at(constants)];
        let own = if has_anchor && x == point.at(constants) { only(anchor) } else { u128::MAX };
        clauses.iter().fold(own, |all, clause| all & clause.iter().fold(0, |any, atom| any | atom.values(&operands)))
    };
    // Atoms compare differences with small numbers, so nothing new happens outside these windows.
    let anchors = |constants| {
        let window = if has_anchor { -18..=18 } else { 0..=0 };
        (constants, window.filter(|&anchor| (-28..=28).all(|x| values(constants, anchor, x) != 0)).collect())
    };
    let anchors: BTreeMap<Constants, Vec<i64>> =
        VALUES.flat_map(|a| VALUES.map(move |b| [a, b])).map(anchors).collect();
    Family {
        probes: arguments.iter().map(|argument| f.of(argument)).collect(),
        allows: Box::new(move |constants, probes| {
            let entries = entries(&arguments, constants, probes);
            let fits = |&anchor: &i64| entries.iter().all(|&[x, y]| values(constants, anchor, x) & only(y) != 0);
            agree(&entries, |_, _| true) && anchors[&constants].iter().any(fits)
        }),
    }
}

/// A fact about any two entries of a function.
#[derive(Clone, Copy, PartialEq)]
enum Relation {
    Injective,
    Rising,
    Falling,
    StrictlyRising,
    Lipschitz,
    Periodic,
}

impl Relation {
    fn state(draft: &mut Draft, f: &Function, domain: &str) -> Self {
        use Relation::*;
        let (relation, premise, operator, slack) = draft.pick(&[
            (Injective, "x != y", "!=", ""),
            (Injective, "x < y", "!=", ""),
            (Rising, "x <= y", "<=", ""),
            (Falling, "x < y", ">=", ""),
            (StrictlyRising, "x < y", "<", ""),
            (Lipschitz, "true", "<=", " + (if x < y then y - x else x - y)"),
            (Periodic, "x mod 2 == y mod 2", "==", ""),
        ]);
        let (x, y) = (f.of("x"), f.of("y"));
        let body = draft.implication(&format!("{domain}{premise}"), &format!("{x} {operator} {y}{slack}"));
        draft.state("x: int, y: int", &format!("{x}, {y}"), &body);
        relation
    }

    /// Whether the two entries leave room for those between them.
    fn holds(self, [x, fx]: Entry, [y, fy]: Entry) -> bool {
        match self {
            Self::Injective => x == y || fx != fy,
            Self::Rising => x > y || fx <= fy,
            Self::Falling => x > y || fx >= fy,
            Self::StrictlyRising => x > y || fy - fx >= y - x,
            Self::Lipschitz => (fx - fy).abs() <= (x - y).abs(),
            Self::Periodic => (x - y) % 2 != 0 || fx == fy,
        }
    }
}

/// A relation on all integers, with bounds that hold for some constants and may leave it no room.
pub fn related(draft: &mut Draft) -> Family {
    let (f, arguments) = (draft.function(), draft.arguments());
    let relation = Relation::state(draft, &f, "");
    let bounds = [">=", "<="].map(|operator| {
        let (switch, bound) = draft.one_in(2).then(|| (draft.number(), draft.number()))?;
        let body = draft.implication(&format!("{switch} >= 0"), &format!("{} {operator} {bound}", f.of("x")));
        draft.state("x: int", &f.of("x"), &body);
        Some((switch, bound))
    });
    Family {
        probes: arguments.iter().map(|argument| f.of(argument)).collect(),
        allows: Box::new(move |constants, probes| {
            let [low, high] = bounds.map(|b| b.filter(|b| b.0.at(constants) >= 0).map(|b| b.1.at(constants)));
            let has_room = match relation {
                Relation::StrictlyRising => low.is_none() && high.is_none(),
                Relation::Injective => low.is_none() || high.is_none(),
                _ => true,
            };
            let range = low.unwrap_or(i64::MIN)..=high.unwrap_or(i64::MAX);
            has_room
                && !range.is_empty()
                && probes.iter().all(|value| range.contains(value))
                && agree(&entries(&arguments, constants, probes), |p, q| relation.holds(p, q))
        }),
    }
}

/// A relation on three arguments, within bounds. Every table is tried.
pub fn table(draft: &mut Draft) -> Family {
    let (f, arguments, low, high) = (draft.function(), draft.arguments(), draft.number(), draft.number());
    let relation = Relation::state(draft, &f, "0 <= x && x <= 2 && 0 <= y && y <= 2 && ");
    draft.state("x: int", &f.of("x"), &format!("{low} <= {0} && {0} <= {high}", f.of("x")));
    Family {
        probes: arguments.iter().map(|argument| f.of(argument)).collect(),
        allows: Box::new(move |constants, probes| {
            let (range, known) = (low.at(constants)..=high.at(constants), entries(&arguments, constants, probes));
            let values =
                |x| range.clone().map(move |y| [x, y]).filter(|&e| known.iter().all(|k| k[0] != e[0] || *k == e));
            let fits = |table: [Entry; 3]| agree(&table, |p, q| relation.holds(p, q));
            probes.iter().all(|value| range.contains(value))
                && agree(&known, |_, _| true)
                && values(0).any(|p| values(1).any(|q| values(2).any(|r| fits([p, q, r]))))
        }),
    }
}

/// Bounds on a real function, which leave room where those on an integer would not. A probe is a value's floor.
pub fn real(draft: &mut Draft) -> Family {
    let (f, arguments, low, high) = (draft.name("f"), draft.arguments(), draft.number(), draft.number());
    draft.declare(format!("function {f}(real): real;"));
    let (trigger, probes) = (format!("{f}(x)"), arguments.iter().map(|at| format!("int({f}(real({at})))")).collect());
    if draft.one_in(3) {
        let operator = draft.pick(&["<", "<="]);
        let body = draft.implication("x < y", &format!("{f}(x) {operator} {f}(y)"));
        draft.state("x: real, y: real", &format!("{f}(x), {f}(y)"), &body);
        let allows = move |constants, probes: &[i64]| {
            agree(&entries(&arguments, constants, probes), |p, q| Relation::Rising.holds(p, q))
        };
        return Family { probes, allows: Box::new(allows) };
    }
    let strict = [(); 2].map(|()| draft.rng.usize(..2));
    let [above, below] = strict.map(|strict| ["<=", "<"][strict]);
    draft.state("x: real", &trigger, &format!("real({low}) {above} {f}(x) && {f}(x) {below} real({high})"));
    let margin = draft.one_in(2).then(|| draft.number());
    if let Some(margin) = margin {
        draft.state("x: real", &trigger, &format!("{f}(x) >= {f}(0.5) + real({margin})"));
    }
    let allows = move |constants, probes: &[i64]| {
        let halves = 2 * low.at(constants) + strict[0] as i64..=2 * high.at(constants) - strict[1] as i64;
        !halves.is_empty()
            && margin.is_none_or(|margin| margin.at(constants) <= 0)
            && probes.iter().all(|floor| halves.contains(&(2 * floor)) || halves.contains(&(2 * floor + 1)))
            && agree(&entries(&arguments, constants, probes), |_, _| true)
    };
    Family { probes, allows: Box::new(allows) }
}

/// A recursion, with a fact beside it that follows only for some constants.
pub fn recursion(draft: &mut Draft) -> Family {
    let (s, arguments, base, step) = (draft.name("s"), draft.arguments(), draft.number(), draft.number());
    let (trigger, value) = (format!("{s}(x)"), format!("if x <= 0 then {base} else {s}(x - 1) + {step}"));
    let spelling = draft.rng.u8(..4);
    draft.declare(format!(
        "function {s}(x: int): int{}",
        if spelling == 0 { format!(" {{ {value} }}") } else { ";".into() }
    ));
    match spelling {
        0 => {}
        1 => draft.state("x: int", &trigger, &format!("{s}(x) == ({value})")),
        2 => draft.state("x: int", &trigger, &format!("x > 0 ==> {s}(x) == {s}(x - 1) + {step}")),
        _ => {
            let body = format!("x > 0 && y + 1 == x ==> {s}(x) == {s}(y) + {step}");
            draft.state("x: int, y: int", &format!("{s}(x), {s}(y)"), &body);
        }
    }
    if spelling > 1 {
        draft.state("x: int", &trigger, &format!("x <= 0 ==> {s}(x) == {base}"));
    }
    type Follows = fn(i64, i64) -> bool;
    let facts: [(String, Follows); 5] = [
        ("true".to_owned(), |_, _| true),
        (format!("{s}(x) >= 0"), |base, step| base >= 0 && step >= 0),
        (format!("{s}(x) <= 40"), |_, step| step <= 0),
        (format!("{s}(x) <= {s}(x + 1)"), |_, step| step >= 0),
        (format!("{step} >= 0 ==> {s}(x) >= {base}"), |_, _| true),
    ];
    let (fact, follows) = draft.pick(&facts);
    draft.state("x: int", "", &fact);
    Family {
        probes: arguments.iter().map(|at| format!("{s}({at})")).collect(),
        allows: Box::new(move |constants, probes| {
            let (base, step) = (base.at(constants), step.at(constants));
            follows(base, step)
                && entries(&arguments, constants, probes).iter().all(|&[x, y]| y == base + x.max(0) * step)
        }),
    }
}

/// A recursion that is not well founded, and has a solution only if its step is zero.
pub fn endless(draft: &mut Draft) -> Family {
    let (s, base, step) = (draft.name("s"), draft.number(), draft.number());
    let next = draft.pick(&["x", "0 - x", "if x mod 2 == 0 then x - 1 else x + 1"]);
    let value = format!("if -2 <= x && x <= 2 then {base} else {s}({next}) + {step}");
    if draft.one_in(3) {
        draft.declare(format!("function {s}(x: int): int {{ {value} }}"));
    } else {
        draft.declare(format!("function {s}(int): int;"));
        draft.state("x: int", &format!("{s}(x)"), &format!("{s}(x) == ({value})"));
    }
    let allows = move |constants, probes: &[i64]| step.at(constants) == 0 && probes[0] == base.at(constants);
    Family { probes: vec![format!("{s}(a)")], allows: Box::new(allows) }
}
