//! Axioms that reach a procedure through no function: `unique` constants, the size of a type, and generic axioms.

use super::draft::{Draft, Family, bit};

pub fn unique(draft: &mut Draft) -> Family {
    let (p, q) = (draft.number(), draft.number());
    if draft.one_in(2) {
        draft.declare("datatype Colour { Red(), Green(), Blue() } const unique u0, u1, u2: Colour;");
        draft.axiom(format!("{p} > 0 ==> u0 != Blue()"));
        draft.axiom(format!("{q} > 0 ==> !(u1 is Blue)"));
        let allows = move |c, probes: &[i64]| probes[0] == 1 || probes[0] == 0 && (p.at(c) <= 0 || q.at(c) <= 0);
        return Family { probes: vec![bit("u2 == Blue()")], allows: Box::new(allows) };
    }
    draft.declare("const unique u0, u1, u2: int;");
    let [first, second] = ["u0", "u1"].map(|name| draft.hidden(name.to_owned()));
    let width = draft.rng.i64(0..2);
    draft.axiom(format!("{first} == {p}"));
    draft.axiom(format!("{q} <= {second} && {second} <= {q} + {width}"));
    let allows = move |c, probes: &[i64]| {
        !probes.contains(&p.at(c)) && (q.at(c)..=q.at(c) + width).any(|u1| u1 != p.at(c) && !probes.contains(&u1))
    };
    Family { probes: Vec::from_iter(draft.rng.bool().then(|| "u2".to_owned())), allows: Box::new(allows) }
}

/// It stands for every larger size too.
const INFINITE: i64 = 4;

/// An upper and a lower bound on the size of a type, each of which holds for some constants.
pub fn sizes(draft: &mut Draft) -> Family {
    let (p, q) = (draft.number(), draft.number());
    draft.declare("type T; const e0, e1, t0, t1, t2: T; datatype Box { Box(boxed: T) }");
    draft.declare("function side(T): bool; function pick(bool): T; function mark(T): bool; function make(int): T;");
    let (most, variables, bound) = draft.pick(&[
        (1, "x: T", "x == e0"),
        (1, "x: T, y: T", "x == y"),
        (1, "x: Box, y: Box", "x == y"),
        (1, "x: T", "Box(x) == Box(e0)"),
        (1, "x: T", "(lambda y: T :: false)[e0 := true][x]"),
        (1, "x: bool", "(lambda y: T :: x)[e0 := true] == (lambda y: T :: true)"),
        (1, "m: [T]int, x: T", "m[x] == m[e0]"),
        (2, "x: T", "x == e0 || x == e1"),
        (2, "x: T", "x == (if side(x) then e0 else e1)"),
        (2, "x: T", "pick(side(x)) == x"),
        (2, "x: T, y: T", "side(x) == side(y) ==> x == y"),
    ]);
    if draft.one_in(2) {
        let bound = draft.forall(variables, "", bound);
        draft.axiom(format!("{p} >= 0 ==> {bound}"));
    } else {
        draft.state(variables, "", &format!("{p} >= 0 ==> ({bound})"));
    }
    let (least, is_conditional, declaration) = draft.pick(&[
        (1, false, String::new()),
        (2, false, "const unique v0, v1: T;".to_owned()),
        (2, false, "const unique v0, v1: Box;".to_owned()),
        (3, false, "const unique v0, v1, v2: T;".to_owned()),
        (2, true, format!("const v0, v1: T; axiom {q} > 0 ==> mark(v0) != mark(v1);")),
        (INFINITE, true, format!("axiom (forall x, y: int :: {q} > 0 && make(x) == make(y) ==> x == y);")),
    ]);
    draft.declare(declaration);
    // Whether the probe may be true, and whether it may be false, at a size.
    type Outcomes = fn(i64) -> [bool; 2];
    let probes: [(&str, Outcomes); 4] = [
        ("t0 != t1", |size| [size >= 2, true]),
        ("t0 != t1 && t1 != t2 && t0 != t2", |size| [size >= 3, true]),
        ("(exists z: T :: z != t0)", |size| [size >= 2, size < 2]),
        ("a == a", |_| [true, false]),
    ];
    let (probe, outcomes) = draft.pick(&probes);
    let allows = move |c, probes: &[i64]| {
        let least = if is_conditional && q.at(c) <= 0 { 1 } else { least };
        let most = if p.at(c) >= 0 { most } else { INFINITE };
        (least..=most).any(|size| matches!((probes[0], outcomes(size)), (1, [true, _]) | (0, [_, true])))
    };
    Family { probes: vec![bit(probe)], allows: Box::new(allows) }
}

/// Bounds at every type, of which the procedure may use none.
pub fn generic(draft: &mut Draft) -> Family {
    let (low, high, trigger) = (draft.number(), draft.number(), draft.pick(&["", "{tag(x)}"]));
    draft.declare("function tag<X>(x: X): int; function zero<X>(): X;");
    draft.axiom(format!("(forall<X> x: X :: {trigger} {low} <= tag(x) && tag(x) <= {high})"));
    let probes = draft.pick(&[&[][..], &["tag(a)"], &["tag(true)", "tag(zero(): real)"]]);
    let allows = move |c, probes: &[i64]| {
        low.at(c) <= high.at(c) && probes.iter().all(|value| (low.at(c)..=high.at(c)).contains(value))
    };
    Family { probes: probes.iter().map(|&probe| probe.to_owned()).collect(), allows: Box::new(allows) }
}
