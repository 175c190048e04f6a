//! `pavane mutate`, on a module and on Boogie that is written for it in each prover's manner.

use serde_json::Value;

use crate::support::{GOOD, Sandbox, column};

const MOVE: &str = include_str!("fair/fair.move");
const PRELUDE: &str = include_str!("fair/prelude.txt");
const APTOS: &str = include_str!("fair/aptos.txt");
const SUI: &str = include_str!("fair/sui.txt");

/// Boogie in which each `«PIECE»` has become the place of that piece of source, looked for from the last function on.
/// In a piece, `…` is any text, `¶` a line break, and `⌫` takes back the character before it.
fn placed(template: &str, source: &str) -> String {
    let (mut parts, mut function) = (template.split(['«', '»']), 0);
    let mut text = PRELUDE.to_owned();
    while let Some(boogie) = parts.next() {
        text += boogie;
        let Some(piece) = parts.next().map(|piece| piece.replace('¶', "\n")) else { break };
        let (head, tail) = piece.trim_end_matches('⌫').split_once('…').unwrap_or((piece.trim_end_matches('⌫'), ""));
        let from = if tail.is_empty() || head == "while" { function } else { 0 };
        let start = from + source[from..].find(head).unwrap();
        let length = head.len() + source[start + head.len()..].find(tail).unwrap() + tail.len();
        function = if head.starts_with("fun ") { start } else { function };
        let (line, column) =
            (source[..start].matches('\n').count() + 1, source[..start].rsplit('\n').next().unwrap().len() + 1);
        text += &format!("sources/fair.move:{line}:{column}+{}", length - usize::from(piece.ends_with('⌫')));
    }
    text
}

fn package(template: &str, source: &str) -> Sandbox {
    Sandbox::with(&[("fair.bpl", &placed(template, source)), ("sources/fair.move", source)])
}

/// A line for each mutant.
fn statuses(report: &Value) -> Vec<String> {
    let line = |it: &Value| format!("{}: {}", it["status"].as_str().unwrap(), it["change"].as_str().unwrap());
    report["mutants"].as_array().unwrap().iter().map(line).collect()
}

fn mutant<'a>(report: &'a Value, change: &str) -> &'a Value {
    report["mutants"].as_array().unwrap().iter().find(|it| it["change"] == change).unwrap()
}

#[test]
fn a_complete_specification_leaves_only_equivalent_mutants() {
    let (code, report) = package(APTOS, MOVE).json("mutate fair.bpl --only least");
    let expected = [
        "caught: `a < b` became `false`",
        "caught: `a < b` became `true`",
        "equivalent: `<` became `<=`",
        "caught: `<` became `>`",
    ];
    assert_eq!((code, statuses(&report)), (0, expected.map(String::from).into()));

    let weakened = APTOS.replace(" && ($ret0 == $t0 || $ret0 == $t1)", "").replace(" && $ret0 <= $t1", "");
    let (code, report) = package(&weakened, MOVE).json("mutate fair.bpl --only least");
    assert_eq!((code, column(&report["mutants"], "status")), (1, "caught survived equivalent caught".to_owned()));
}

#[test]
fn a_survivor_names_what_differs() {
    let sandbox = package(APTOS, MOVE);
    let (code, report) = sandbox.json("mutate fair.bpl --only close");
    assert_eq!((code, &report["functions"][0]["score"]), (1, &33.into()));
    for (change, difference) in [
        ("deleted `assert!(booth.is_open, 7);`", "the original aborts with code 7, the mutant returns"),
        ("`7` became `8`", "the original aborts with code 7, the mutant aborts with code 8"),
        ("deleted `booth.is_open = false;`", "booth.is_open is false in the original, true in the mutant"),
    ] {
        assert_eq!(
            (&mutant(&report, change)["difference"], &mutant(&report, change)["witness"]),
            (&difference.into(), &"concrete".into())
        );
    }
    assert_eq!(mutant(&report, "deleted `booth.tickets = booth.tickets - sold;`")["status"], "caught");
    sandbox.run("mutate fair.bpl --only close").shows(&[
        "survived: fair::close",
        "sources/fair.move:12:9",
        "no clause fixes booth.is_open",
        "also survived on this line: `false` became `true`",
        "is_open: true",
        "33%  fair::close  2 caught, 4 survived",
    ]);
}

#[test]
fn a_caller_catches_a_change_to_what_it_inlines() {
    let (_, report) = package(APTOS, MOVE).json("mutate fair.bpl --only step");
    assert_eq!(mutant(&report, "`1` became `2`")["caught_by"], "fair::count");
    assert_eq!(mutant(&report, "`1` became `0`")["status"], "survived");
}

#[test]
fn a_loop_that_never_ends_is_not_equivalent() {
    let (_, report) = package(APTOS, MOVE).json("mutate fair.bpl --only count");
    assert_eq!(mutant(&report, "deleted `i = step(i);`")["status"], "undecided");
    assert_eq!(mutant(&report, "`<` became `<=`")["status"], "caught");
    // The invariant shows that both are equal by then.
    assert_eq!(mutant(&report, "swapped `i` and `n`")["status"], "equivalent");
    let call = mutant(&report, "deleted `announce(i, n);`");
    assert_eq!(
        (&call["difference"], &call["witness"]),
        (&"only the original calls fair::announce".into(), &"abstract".into())
    );
}

#[test]
fn the_same_mutants_are_found_without_the_source() {
    let (with, without) = (package(APTOS, MOVE), Sandbox::with(&[("fair.bpl", &placed(APTOS, MOVE))]));
    let counts = [with, without].map(|sandbox| sandbox.json("mutate fair.bpl").1["functions"].clone());
    assert_eq!(counts[0], counts[1]);
    assert_eq!(column(&counts[0], "function"), "fair::least fair::close fair::step fair::count");
}

#[test]
fn a_mutant_must_pass_both_programs_of_sui() {
    let program = |parts: [&str; 3]| {
        placed(&SUI.replace("<abort>", parts[0]).replace("<before>", parts[1]).replace("<after>", parts[2]), MOVE)
    };
    let sandbox = Sandbox::with(&[
        ("check.bpl", &program(["assert", "assume _$t0 < 255;", "assert $ret0 >= _$t0;"])),
        ("assume.bpl", &program(["assume", "", "assert _$t0 < 255;"])),
        ("sources/fair.move", MOVE),
    ]);
    let status = |files| mutant(&sandbox.json(&format!("mutate {files}")).1, "`1` became `0`")["status"].clone();
    assert_eq!([status("check.bpl"), status("check.bpl assume.bpl")], ["survived", "caught"]);
}

#[test]
fn a_comment_with_a_reason_allows_a_survivor() {
    let code = |comment: &str| {
        let source = MOVE.replace("    fun step", &format!("    // pavane: allow{comment}\n    fun step"));
        package(APTOS, &source).run("mutate fair.bpl --only step").code
    };
    let comments =
        ["(survivor) it only has to end", "(constant, operator) likewise", "(constant) not all", "(survivor)"];
    assert_eq!(comments.map(code), [0, 0, 1, 1]);
}

#[test]
fn shards_share_out_the_functions() {
    let sandbox = package(APTOS, MOVE);
    let mut parts = ["1/2", "2/2"].map(|shard| statuses(&sandbox.json(&format!("mutate fair.bpl --shard {shard}")).1));
    assert!(parts.iter().all(|part| !part.is_empty()));
    let (mut whole, [joined, second]) = (statuses(&sandbox.json("mutate fair.bpl").1), &mut parts);
    joined.append(second);
    whole.sort();
    joined.sort();
    assert_eq!(&whole, joined);
}

#[test]
fn what_is_not_proved_or_not_move_is_not_mutated() {
    let run =
        package(&APTOS.replace("assert $t1 >= $t0", "assert $t1 > $t0"), MOVE).run("mutate fair.bpl --only count");
    run.shows(&["not-mutated: fair::count", "0 mutants", "1 function not mutated"]);
    let (code, report) = Sandbox::with(&[("good.bpl", GOOD)]).json("mutate");
    assert_eq!((run.code, code, column(&report["errors"], "code")), (0, 2, "nothing-to-mutate".to_owned()));
}

#[test]
fn a_clause_is_unused_only_if_the_proof_holds_without_it() {
    let unused = |template: &str| {
        let clauses = package(template, MOVE).json("mutate fair.bpl --unused").1["clauses"].clone();
        [column(&clauses, "kind"), column(&clauses, "unused")]
    };
    assert_eq!(unused(APTOS), ["requires invariant invariant", "true true true"]);
    let stronger = APTOS
        .replace("assert $t1 >= $t0", "assert $t1 == $t0")
        .replace("->$tickets - $t1;", "->$tickets - $t1 && $t1 < 255;");
    assert_eq!(unused(&stronger)[1], "false false true");
}
