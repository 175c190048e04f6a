//! Generated loops in the form in which a Move prover cuts them, against the runs of the loops themselves.
//!
//! The prover replaces the back edge by a header that forgets, and a block that stops. It drops the assignments that
//! this makes dead, only assumes the result of an opaque callee, and may fail to forget a resource. The inputs have few
//! values, so every real run is known.

use std::fmt::Write;
use std::time::Duration;

use fastrand::Rng;

use crate::campaign::{Campaign, Tally};
use crate::pipeline::{Mode, Verdict, on_large_stack, verify};

/// The most iterations, and the greatest value that `x` starts with.
const ROUNDS: i64 = 3;
const START: i64 = 2;

/// The counter, two locals, a local that only an opaque callee sets, and a field of a resource.
type State = [i64; 5];
const PLACES: [&str; 5] = ["$t2", "$t3", "$t4", "$t5", "$42_m_R_$memory[66]"];
const LOCALS: [&str; 4] = ["i", "x", "y", "last"];
const COUNTER: usize = 0;
const LAST: usize = 3;
const RESOURCE: usize = 4;

#[derive(Clone, Copy)]
enum Statement {
    /// The first place becomes the second plus a number.
    Set(usize, usize, i64),
    /// The same, if the counter has this value.
    SetAt(i64, usize, usize, i64),
    /// An inlined callee adds a number to the resource.
    Deposit(i64),
    /// `last` becomes what an opaque callee returns, which is the counter plus a number.
    Opaque(i64),
    /// The loop ends if a place has this value.
    Break(usize, i64),
}

impl Statement {
    fn draw(rng: &mut Rng) -> Self {
        let (target, source, number) =
            ([1, 2, RESOURCE][rng.usize(..3)], rng.choice([0, 1, 2, RESOURCE]), rng.i64(-1..=2));
        let source = source.filter(|_| rng.bool()).unwrap_or(target);
        match rng.u8(..7) {
            0 => Self::SetAt(rng.i64(0..ROUNDS), target, source, number),
            1 => Self::Deposit(number),
            2 => Self::Break(source, number),
            _ => Self::Set(target, source, number),
        }
    }

    fn target(self) -> Option<usize> {
        match self {
            Self::Set(target, ..) | Self::SetAt(_, target, ..) => Some(target),
            Self::Deposit(_) => Some(RESOURCE),
            Self::Opaque(_) => Some(LAST),
            Self::Break(..) => None,
        }
    }

    /// Says whether the loop goes on.
    fn run(self, state: &mut State) -> bool {
        match self {
            Self::SetAt(round, ..) if state[COUNTER] != round => {}
            Self::Set(target, source, by) | Self::SetAt(_, target, source, by) => state[target] = state[source] + by,
            Self::Deposit(amount) => state[RESOURCE] += amount,
            Self::Opaque(by) => state[LAST] = state[COUNTER] + by,
            Self::Break(place, value) => return state[place] != value,
        }
        true
    }

    fn text(self, label: usize) -> String {
        match self {
            Self::Set(target, source, by) => set(target, &format!("{} + {by}", PLACES[source])),
            Self::SetAt(round, target, source, by) => format!(
                "    if ($t2 == {round}) {{ goto L{label}0; }} else {{ goto L{label}1; }}\nL{label}0:\n{}L{label}1:\n",
                Self::Set(target, source, by).text(label)
            ),
            Self::Deposit(amount) => format!("    call $42_m_deposit({amount});\n"),
            Self::Opaque(by) => format!(
                "    // $t5 := opaque begin: m::fee($t2) at m.move:4:1+1\n    assume $t5 == $t2 + {by};\n    \
                 // $t5 := opaque end: m::fee($t2) at m.move:4:1+1\n{}",
                trace(LAST, PLACES[LAST])
            ),
            Self::Break(place, value) => {
                format!("    if ({} == {value}) {{ goto L0; }} else {{ goto L{label}0; }}\nL{label}0:\n", PLACES[place])
            }
        }
    }
}

fn trace(place: usize, value: &str) -> String {
    let Some(name) = LOCALS.get(place) else { return String::new() };
    format!(
        "    // trace_local[{name}]({value}) at m.move:3:1+1\n    \
         assume {{:print \"$track_local(4,0,{}):\", {value}}} {value} == {value};\n",
        place + 2
    )
}

fn set(place: usize, value: &str) -> String {
    format!("    {} := {value};\n{}", PLACES[place], trace(place, PLACES[place]))
}

/// The final state of each real run.
fn runs(body: &[Statement]) -> Vec<State> {
    let run = |rounds, start| {
        let mut state = [0, start, 0, 0, 0];
        while state[COUNTER] < rounds && body.iter().all(|statement| statement.run(&mut state)) {
            state[COUNTER] += 1;
        }
        state
    };
    (0..=ROUNDS).flat_map(|rounds| (0..=START).map(move |start| run(rounds, start))).collect()
}

fn program(rng: &mut Rng, body: &[Statement], claim: &str) -> String {
    let is_written = |&place: &usize| place == COUNTER || body.iter().any(|it| it.target() == Some(place));
    let mut header = String::new();
    for place in (0..LOCALS.len()).filter(is_written).map(|place| PLACES[place]) {
        writeln!(header, "    // {place} := havoc[val]() at m.move:3:1+1\n    havoc {place};").unwrap();
    }
    if is_written(&RESOURCE) && rng.bool() {
        header += "    // havoc_global<R>() at m.move:3:1+1\n    havoc $42_m_R_$memory;\n";
    }
    header.extend((0..LOCALS.len()).filter(is_written).map(|place| trace(place, PLACES[place])));
    // The header forgets the counter, so the prover may keep only the traces of its assignments.
    let drops_dead = rng.bool();
    let count = |value: &str| match drops_dead {
        true => format!("    $t6 := {value};\n{}", trace(COUNTER, "$t6")),
        false => set(COUNTER, value),
    };
    let (start, next) = ([count("0"), set(1, "_$t1"), set(2, "0"), set(LAST, "0")].concat(), count("$t2 + 1"));
    let body: String = body.iter().enumerate().map(|(index, statement)| statement.text(index + 1)).collect();
    format!(
        "var $42_m_R_$memory: [int]int;\nprocedure {{:inline 1}} $InitVerification() {{}}\n\
         // fun m::f [verification] at m.move:2:1+1\n\
         procedure $42_m_f$verify(_$t0: int, _$t1: int)\n{{\n    var $t2, $t3, $t4, $t5, $t6: int;\n    \
         assume 0 <= _$t0 && _$t0 <= {ROUNDS} && 0 <= _$t1 && _$t1 <= {START} && $42_m_R_$memory[66] == 0;\n\
         {start}L2:\n{header}    if ($t2 < _$t0) {{ goto L1; }} else {{ goto L0; }}\nL1:\n{body}{next}    goto L3;\n\
         L0:\n    assert {claim};\n    return;\n    \
         // Loop invariant checking block for the loop started with header: L2\nL3:\n    assume false;\n    return;\n}}\n\
         // fun m::deposit [baseline] at m.move:9:1+1\n\
         procedure {{:inline 1}} $42_m_deposit(_$t0: int) {{ $42_m_R_$memory[66] := $42_m_R_$memory[66] + _$t0; }}\n"
    )
}

#[test]
fn nothing_false_is_said_of_a_cut_loop() {
    let check = |seed, tally: &mut Tally| {
        let rng = &mut Rng::with_seed(seed);
        let mut body: Vec<Statement> = (0..rng.usize(1..4)).map(|_| Statement::draw(rng)).collect();
        if rng.u8(..3) == 0 {
            body.insert(rng.usize(..=body.len()), Statement::Opaque(rng.i64(1..3)));
        }
        // The bound is the tightest true one, or one step too tight.
        let place = body.iter().filter_map(|statement| statement.target()).nth(rng.usize(..2)).unwrap_or(COUNTER);
        let (values, is_valid) = (runs(&body).into_iter().map(|state| state[place]), rng.bool());
        let claim = match rng.bool() {
            true => format!("{} <= {}", PLACES[place], values.max().unwrap() - i64::from(!is_valid)),
            false => format!("{} >= {}", PLACES[place], values.min().unwrap() + i64::from(!is_valid)),
        };
        let (text, mut settings) = (program(rng, &body, &claim), Mode::Incremental.settings(Duration::from_secs(20)));
        (settings.conditions.infer, settings.diagnose) = (seed % 2 == 0, true);
        let fault = |what: &str| format!("{what}\n// With --infer: {}.\n{text}", seed % 2 == 0);
        let outcomes = verify(&text, &settings).map_err(|errors| fault(&errors.replace('\n', " ")))?;
        for decision in &outcomes[0].decisions {
            let (is_proved, is_cleared) = (decision.verdict == Verdict::Proved, decision.is_cleared);
            if !is_valid && (is_proved || is_cleared) {
                return Err(fault(if is_proved { "falsely proved" } else { "falsely said to fail in no real run" }));
            }
            if is_valid && decision.is_concrete {
                return Err(fault("falsely said to fail in a real run"));
            }
            tally.count(if is_proved || is_cleared {
                "shown true"
            } else if decision.is_concrete {
                "concrete"
            } else {
                "open"
            });
        }
        Ok(())
    };
    let tally = on_large_stack(|| Campaign::new(60).run(check));
    tally.assert_share("shown true", "cases", 10);
    tally.assert_share("concrete", "cases", 10);
}
