//! Real bugs told from weak specifications, and the invariants that are inferred and offered.

use serde_json::{Value, json};

use crate::support::{PAVANE_BOOGIE, Run, Sandbox, column};

const TILL_MOVE: &str = include_str!("till/sources/till.move");
const TILL: &str = include_str!("till/till.bpl");

/// The first failure of the first procedure that has one.
fn failure(text: &str, flags: &str) -> Value {
    let sandbox = Sandbox::with(&[("a.bpl", text), ("sources/till.move", TILL_MOVE)]);
    let (code, report) = sandbox.json(format!("verify a.bpl {flags}").trim_end());
    assert!(code < 2 || code == 3, "{report}");
    let failures = report["procedures"].as_array().unwrap().iter().map(|procedure| &procedure["failures"][0]);
    failures.into_iter().find(|failure| !failure.is_null()).cloned().unwrap_or_default()
}

fn told(text: &str, arguments: &str) -> Run {
    Sandbox::with(&[("a.bpl", text), ("sources/till.move", TILL_MOVE)]).run(&format!("verify a.bpl {arguments}"))
}

/// Checks a program in which each `LOOP` stands for a loop's invariants. It is right, but only they prove it. Its twin
/// differs by one replacement, and has a bug.
#[track_caller]
fn check_loop(text: &str, (right, wrong): (&str, &str)) {
    let bare = text.replace("LOOP", "");
    let weak = failure(&bare, "");
    assert_eq!(weak["witness"], "abstract", "{weak}");
    assert_eq!(failure(&bare, "--infer"), Value::Null);

    let mut pasted = text.lines().map(str::to_owned).collect::<Vec<_>>();
    for offer in weak["invariants"].as_array().unwrap_or_else(|| panic!("no offer in {weak}")) {
        let clauses: String = offer["clauses"].as_array().unwrap().iter().map(|it| it.as_str().unwrap()).collect();
        let line = &mut pasted[offer["line"].as_u64().unwrap() as usize - 1];
        *line = line.replace("LOOP", &clauses);
    }
    assert_eq!(failure(&pasted.join("\n").replace("LOOP", ""), ""), Value::Null);

    assert!(bare.contains(right));
    for flags in ["", "--infer"] {
        let bug = failure(&bare.replace(right, wrong), flags);
        assert_eq!((&bug["witness"], &bug["invariants"]), (&json!("concrete"), &Value::Null), "{bug}");
    }
}

#[test]
fn affine_equalities_and_fields_that_stay() {
    let text = "datatype Pot { Pot(coins: int, owner: int) }
        procedure P(n: int, start: Pot) returns (pot: Pot, spent: int) requires n >= 0;
          ensures pot->coins + spent == start->coins; ensures spent == 2 * n && pot->owner == start->owner;
        { var i: int; i, spent, pot := 0, 0, start;
          while (i < n) LOOP { pot->coins := pot->coins - 2; spent := spent + 2; i := i + 1; } }";
    check_loop(text, ("spent + 2;", "spent + (if i == 4 then 1 else 2);"));
}

#[test]
fn nested_loops() {
    let text = "procedure P(rows: int, columns: int) returns (cells: int) requires rows >= 0 && columns >= 0;
          ensures cells == rows * columns;
        { var r, c: int; r, cells := 0, 0;
          while (r < rows) LOOP { c := 0;
            while (c < columns) LOOP { cells, c := cells + 1, c + 1; }
            r := r + 1; } }";
    check_loop(text, ("c := 0;", "c := r;"));
}

#[test]
fn the_visited_part_of_an_array_and_the_rest() {
    let text = "procedure P(a: [int]int, n: int) returns (b: [int]int)
          ensures (forall j: int :: 0 <= j && j < n ==> b[j] == a[j] + 1);
        { var i: int; i, b := 0, a;
          while (i < n) LOOP { b[i] := b[i] + 1; i := i + 1; } }";
    check_loop(text, ("b[i] + 1", "b[0] + 1"));
}

#[test]
fn inference_sees_through_inlined_calls() {
    let text = "var full: bool;
        procedure {:inline 1} Next(i: int) returns (j: int) modifies full; { if (i == 9) { full := true; } j := i + 1; }
        procedure P(n: int) requires n <= 9 && !full; modifies full; ensures !full;
        { var i: int; i := 0;
          while (i < n) LOOP { call i := Next(i); } }";
    check_loop(text, ("n <= 9", "n <= 10"));
}

#[test]
fn a_guess_never_takes_one_iterations_choice_for_all() {
    let text = "procedure P(n: int) returns (a: [int]int) ensures n == 2 ==> a[0] == a[1];
        { var i, x: int; i := 0; while (i < n) { havoc x; a[i] := x; i := i + 1; } }";
    assert_eq!(failure(text, "--infer")["witness"], "concrete");
}

#[test]
fn a_bug_too_deep_to_find_is_still_not_proved() {
    let text = "procedure P(n: int) returns (s: int) requires n >= 0; ensures s == n;
        { var i: int; i, s := 0, 0; while (i < n) { if (i != 1000) { s := s + 1; } i := i + 1; } }";
    let deep = failure(text, "--infer");
    assert_eq!((&deep["verdict"], &deep["witness"]), (&json!("refuted"), &json!("abstract")));
    assert_eq!(column(&deep["causes"], "message"), "this loop forgets `s`");
}

#[test]
fn loops_with_two_entries() {
    let text = "procedure P(n: int) returns (s: int) requires n >= 0; ensures s != 3;
        { s := 0; goto A, B; A: s := s + 2; goto B, Done; B: s := s + 4; goto A, Done; Done: }";
    assert_eq!(failure(text, "")["witness"], "abstract");
    assert_eq!(failure(&text.replace("!= 3", "!= 10"), "")["witness"], "concrete");
}

#[test]
fn an_invariant_that_is_true_but_not_inductive_is_abstract() {
    let text = "procedure P() { var i: int; i := 0; while (*) invariant i != 3; { i := i + 2; } }";
    assert_eq!(failure(text, "")["witness"], "abstract");
    assert_eq!(failure(&text.replace("!= 3", "!= 4"), "")["witness"], "concrete");
}

#[test]
fn a_call_is_abstract_only_where_its_contract_decides() {
    let witness = |callee: &str, rest: &str| {
        let caller = format!("procedure P(x: int) {{ var r: int; call r := F(x); {rest} }}");
        failure(&format!("{caller} procedure F(x: int) returns (r: int){callee}"), "")
    };
    let open = witness(";", "assert r > x;");
    assert_eq!(open["witness"], "abstract");
    assert_eq!(column(&open["causes"], "message"), "the contract of `F` leaves `r` open");
    assert_eq!(witness(";", "goto A, B; A: assume r > 0; assert false; B:")["witness"], "abstract");
    assert_eq!(witness(" { r := x + 1; }", "assert r > x;")["witness"], "abstract");
    assert_eq!(witness(";", "assert x > 0;")["witness"], "concrete");
    assert_eq!(witness("; ensures r == x - 1;", "assert r > x;")["witness"], "concrete");
    assert_eq!(witness(" { r := x * 2; }", "assert r > x;")["witness"], "concrete");
}

#[test]
fn a_cut_loop_gets_invariants_in_the_users_names() {
    let weak = failure(TILL, "--only *total*");
    assert_eq!(weak["witness"], "abstract");
    assert_eq!(column(&weak["causes"], "message"), "this loop forgets `sum`");
    let clauses = ["invariant sum == 3 * i;", "invariant i <= n;"];
    assert_eq!(
        weak["invariants"],
        json!([{ "file": "sources/till.move", "line": 4, "column": 9, "clauses": clauses }])
    );
    assert_eq!(failure(TILL, "--only *total* --infer"), Value::Null);
    for format in ["human", "sarif", "github", "markdown"] {
        told(TILL, &format!("--only *total* --format {format}")).shows(&["what a loop forgets", clauses[0]]);
    }
}

#[test]
fn a_cut_loop_is_unrolled_to_its_shortest_failing_run() {
    let run = told(&TILL.replace("$t2 + 3", "$t2 + (if $t1 == 1 then 2 else 3)"), "--only *total* --infer");
    run.shows(&["the code itself fails", "n = 2", "i = 0", "sum = 0", "i < n is true", "sum = 3", "after 1 iteration"]);
    run.shows(&["sum = 5", "after 2 iterations", "i < n is false", "result = 5", "due = 6"]);
    assert!(!run.out.contains("$t"));
}

#[test]
fn nothing_is_inferred_where_a_back_edge_or_a_variable_is_lost() {
    let unexplained = TILL.replace("// Loop invariant checking block", "// A block");
    let untraced = TILL.replace("$track_local(1,0,2)", "$other(1,0,2)");
    for text in [unexplained, untraced] {
        assert_eq!(failure(&text, "--only *total* --infer")["witness"], "abstract");
    }
}

#[test]
fn an_opaque_call_counts_by_its_body_in_the_search_for_a_bug() {
    let weak = failure(TILL, "--only *share*");
    assert_eq!((&weak["witness"], &weak["causes"][0]["line"]), (&json!("abstract"), &json!(15)));
    assert_eq!(column(&weak["causes"], "message"), "the contract of `till::tip` leaves the result open");
    assert_eq!(failure(&TILL.replace("div 10", "+ 10"), "--only *share*")["witness"], "concrete");
}

#[test]
fn an_unproved_failure_is_not_said_to_fail() {
    let text = format!(
        "{TILL} procedure {{:inline 1}} Again() returns (r: int) {{ call r := Again(); }}
        procedure Doubt() {{ var r: int; call r := Again(); assert {{:msg \"assert_failed(2,0,1): it does not hold\"}} r > 0; }}"
    );
    let doubt = failure(&text, "--only Doubt");
    assert_eq!((&doubt["verdict"], &doubt["witness"]), (&json!("unproved"), &Value::Null));
    assert_eq!(doubt["message"], "it could not be proved");
}

#[test]
fn inline_spec_verifies_inlined_bodies_and_uses_their_contracts() {
    let text = "procedure {:inline 1} Twice(n: int) returns (r: int) requires n >= 0; ensures r == 2 * n;
        { r := 0; if (n > 0) { call r := Twice(n - 1); r := r + 2; } }
        procedure P() { var r: int; call r := Twice(7); assert r == 14; }";
    let run = |text: &str, flag: &str| {
        let sandbox = Sandbox::with(&[("a.bpl", text)]);
        Run::from(sandbox.command(PAVANE_BOOGIE, &[flag, "a.bpl"]).output().unwrap())
    };
    run(text, "-inline:spec").shows(&["2 verified, 0 errors"]);
    run(text, "-inline:assume").shows(&["0 verified, 1 error"]);
    run(&text.replace("r := 0;", "r := 1;"), "-inline:spec").shows(&["1 verified, 1 error"]);
}

#[test]
fn making_conditions_counts_towards_the_time_limit() {
    let labels: Vec<String> = (0..24).map(|label| format!("L{label}")).collect();
    let blocks: String = labels.iter().map(|it| format!("{it}: x := x + 1; goto {};\n", labels.join(", "))).collect();
    let text = format!("procedure P() {{ var x: int; assert x > 0; goto {}; {blocks} }}", labels.join(", "));
    assert_eq!(failure(&text, "--timeout 0.01")["reason"], "stopped by the time limit of 0.01 s");
}

#[test]
fn a_concrete_run_gets_through_its_callees() {
    let text = "procedure Gate(n: int) { assume n != 4; } procedure P(n: int) { call Gate(n); assert n != 4; }";
    assert_eq!(failure(text, "")["witness"], "abstract");
    assert_eq!(failure(&text.replace("assume n != 4", "assume n != 5"), "")["witness"], "concrete");
}

#[test]
fn a_concrete_run_passes_the_obligations_before_it() {
    let second = |first: &str| {
        let text = format!(
            "procedure F() returns (r: int); procedure P(n: int) {{ var r: int; call r := F();\n assert {first};\n assert n == 1; }}"
        );
        Sandbox::with(&[("a.bpl", &text)]).json("verify a.bpl").1["procedures"][0]["failures"][1]["witness"].clone()
    };
    assert_eq!([second("r == n"), second("n > 0")], ["abstract", "concrete"]);
}

#[test]
fn a_later_contract_does_not_excuse_an_earlier_assumption() {
    let text = "procedure F() returns (r: int); procedure G(r: int); ensures r > 0;
        procedure P(n: int) { var r: int; call r := F(); assume r > 0; call G(r); assert n > 0; }";
    assert_eq!(failure(text, "")["witness"], "abstract");
    assert_eq!(failure(&text.replace("assume r > 0;", ""), "")["witness"], "concrete");
}

#[test]
fn an_offered_quantifier_captures_no_constant() {
    let text = "const k: int; procedure P(n: int) returns (a: [int]int)
          ensures (forall j: int :: 0 <= j && j < n ==> a[j] > k);
        { var i: int; i := 0;
          while (i < n) LOOP { a[i] := k + 1; i := i + 1; } }";
    check_loop(text, ("k + 1", "k"));
}

#[test]
fn an_invariant_is_offered_only_if_it_holds_for_every_caller() {
    let text = "procedure {:inline 1} Count(n: int) returns (i: int) { i := 0; while (i < n) { i := i + 1; } }
        procedure P(n: int) requires n >= 0; { var r: int; call r := Count(n); assert r == n; }
        procedure Q(n: int) requires n >= 3; { var r: int; call r := Count(n); }";
    assert_eq!(failure(text, "")["invariants"][0]["clauses"], json!(["invariant i <= n;"]));
    let broken = failure(&text.replace("n >= 3", "n >= -3"), "");
    assert!(broken["invariants"].is_null() && broken["explanation"].as_str().unwrap().contains("`--infer` proves it"));
}

#[test]
fn a_loop_of_labels_is_offered_an_assertion() {
    let text = "procedure P(n: int) returns (i: int) requires n >= 0; ensures i == n;
        { i := 0; Head: if (i < n) { i := i + 1; goto Head; } }";
    assert_eq!(failure(text, "")["invariants"][0]["clauses"], json!(["assert i <= n;"]));
}

#[test]
fn each_iteration_of_a_joined_loop_has_its_own_opaque_result() {
    let call = "// $t2 := opaque begin: till::rate($t1) at sources/till.move:4:31+7
        assume $t2 == 3 * $t1 + 3;
        // $t2 := opaque end: till::rate($t1) at sources/till.move:4:31+7
        $t4 := $t2;";
    let right = TILL.replace("// $t4 := +($t2, 3) at sources/till.move:4:31+7\n    $t4 := $t2 + 3;", call);
    assert_eq!(failure(&right, "--only *total*")["witness"], "abstract");
    assert_eq!(failure(&right.replace("* $t1 + 3", "* $t1 + 4"), "--only *total* --infer")["witness"], "concrete");
}

#[test]
fn each_iteration_of_a_joined_loop_has_its_own_let() {
    let assumed = "assume $t8 == $t1 + 1; if ($t8 > 100) { assume $t8 > 0; return; } $t5 := $t8;";
    let text = TILL.replace("$t5 := $t1 + 1;", assumed).replace("var $t7: bool;", "var $t7: bool; var $t8: int;");
    assert_eq!(failure(&text, "--only *total* --infer"), Value::Null);
    let wrong = text.replace("$t2 + 3", "$t2 + (if $t1 == 2 then 0 else 3)");
    assert_eq!(failure(&wrong, "--only *total* --infer")["witness"], "concrete");
}

#[test]
fn a_joined_loop_keeps_the_writes_through_a_reference_from_before_it() {
    let text = include_str!("till/tally.bpl");
    assert_eq!((&failure(text, "")["witness"], failure(text, "--infer")), (&json!("abstract"), Value::Null));
    assert_eq!(failure(&text.replace("$t2->v + 1", "$t2->v + 2"), "")["witness"], "concrete");
    // Without a way back to the variable, what the reference holds stays open.
    assert_eq!(failure(&text.replace("// write_back", "// copy"), "")["witness"], "abstract");
}

#[test]
fn sui_is_offered_move() {
    let offer = failure(&format!("{TILL} procedure $1_integer_from_u8();"), "--only *total*");
    let clauses = [
        "invariant!(|| {",
        "    ensures((sum as u256).to_int() == 3u256.to_int().mul((i as u256).to_int()));",
        "    ensures((i as u256) <= (n as u256));",
        "});",
    ];
    assert_eq!(offer["invariants"][0]["clauses"], json!(clauses));
}
