//! The false axioms of Move preludes, which count as they are meant, and true ones that look like them.

use super::draft::{Allows, Draft, Family, bit};

const VECTORS: &str = "datatype Vec { Vec(at: [int]int, length: int) } const w0, w1: Vec; \
    function same(u: Vec, v: Vec): bool \
    { u->length == v->length && (forall i: int :: 0 <= i && i < u->length ==> u->at[i] == v->at[i]) } \
    function natural(v: Vec): bool { 0 <= v->length && (forall i: int :: 0 <= i && i < v->length ==> 0 <= v->at[i]) } \
    function valid(v: Vec): bool \
    { natural(v) && v->length <= 255 && (forall i: int :: 0 <= i && i < v->length ==> v->at[i] <= 255) }";

pub fn reading(draft: &mut Draft) -> Family {
    let (p, q, least) = (draft.number(), draft.number(), draft.rng.i64(0..3));
    draft.is_from_move = true;
    draft.declare(VECTORS);
    let (declarations, probes, allows): (String, Vec<String>, Allows) = match draft.rng.u8(..7) {
        0 => (
            format!(
                "datatype Table {{ Table(has: [int]bool, size: int) }} const table: Table;\n\
                 axiom (forall t: Table :: {{t->size}} (exists k: int :: t->has[k]) ==> t->size >= {least});"
            ),
            vec![bit(&format!("table->has[{p}]")), "table->size".to_owned()],
            Box::new(move |_, probes| probes[0] == 0 || probes[0] == 1 && probes[1] >= least),
        ),
        1 => (
            "datatype Event { Sent(sent: Vec), Idle() }\n\
             axiom (forall u, v: Vec :: {Sent(u), Sent(v)} same(u, v) <==> Sent(u) == Sent(v));"
                .to_owned(),
            vec![bit("same(w0, w1)"), bit("Sent(w0) == Sent(w1)")],
            Box::new(|_, probes| matches!(probes, [0, 0] | [1, 1])),
        ),
        2 => (
            "function encode(int): Vec;\n\
             axiom (forall m, n: int :: {encode(m), encode(n)} m == n <==> same(encode(m), encode(n)));\n\
             axiom (forall n: int :: {encode(n)} valid(encode(n)));"
                .to_owned(),
            vec![bit(&format!("same(encode({p}), encode({q}))")), format!("encode({p})->length")],
            Box::new(move |c, probes| probes[0] == i64::from(p.at(c) == q.at(c)) && probes[1] >= 0),
        ),
        // The rest are true.
        3 => (
            "datatype Vote { Vote(yes: bool) }\n\
             axiom (forall u, v: bool :: {Vote(u), Vote(v)} (forall w: bool :: u == w ==> v == w) <==> Vote(u) == Vote(v));"
                .to_owned(),
            vec![bit("(exists v: Vote :: v != Vote(true) && v != Vote(false))")],
            Box::new(|_, probes| probes[0] == 0),
        ),
        4 => (
            format!(
                "function trail(int): Vec;\naxiom (forall n: int :: {{trail(n)}} {}(trail(n)));\n\
                 axiom (forall n: int :: {{trail(n)}} n > 0 ==> trail(n)->length == trail(n - 1)->length + {p});",
                ["natural", "valid"][usize::from(least == 0)]
            ),
            vec!["trail(0)->length".to_owned()],
            Box::new(move |c, probes| probes[0] >= 0 && (p.at(c) == 0 || least > 0 && p.at(c) > 0)),
        ),
        5 => (
            format!(
                "datatype Memo {{ Blank(), Written(text: Vec) }} function kind(Memo): int;\n\
                 axiom (forall m: Memo :: {{kind(m)}} kind(m) >= {p});\n\
                 axiom (forall m: Memo :: {{kind(m)}} kind(m) >= {q} ==> m is Written);"
            ),
            vec!["kind(Written(w0))".to_owned()],
            Box::new(move |c, probes| p.at(c) < q.at(c) && probes[0] >= p.at(c)),
        ),
        _ => (
            "type Admin; const root, other: Admin; datatype Pair { Pair(one: Admin, two: Admin) } const pair: Pair;\n\
             axiom (forall r: Pair :: {r->one} r->one == r->two);"
                .to_owned(),
            vec![bit("pair->one == root"), bit("root == other")],
            Box::new(|_, probes| probes == [1, 1]),
        ),
    };
    draft.declare(declarations);
    Family { probes, allows }
}
