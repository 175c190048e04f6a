//! Verdicts, exit codes and flags of `verify`, `check` and `explain`.

use crate::support::{BAD, GOOD, Sandbox, column, hard};

#[test]
fn a_proof_exits_with_0_and_prints_one_line() {
    let run = Sandbox::with(&[("a.bpl", GOOD)]).run("verify");
    run.shows(&["1 of 1 procedure proved"]);
    assert_eq!((run.code, run.out.lines().count(), run.err.as_str()), (0, 1, ""));
}

#[test]
fn a_counterexample_exits_with_1_and_shows_the_clause_and_values() {
    let sandbox = Sandbox::with(&[("a.bpl", BAD)]);
    let run = sandbox.run("verify a.bpl");
    run.shows(&["refuted: Bad", "assertion does not hold", "a.bpl:4:3", "assert x < 7;", "Counterexample", "x = 7"]);
    assert_eq!(run.code, 1);
    let (_, report) = sandbox.json("verify");
    let failure = &report["procedures"][0]["failures"][0];
    assert_eq!((&report["schema"], &failure["line"], &failure["column"]), (&1.into(), &4.into(), &3.into()));
}

#[test]
fn a_precondition_is_reported_at_the_call_once_for_each_clause() {
    let callee = "procedure P(x: int);\n  requires x > 0;\n  requires x < 5;\n";
    let sandbox = Sandbox::with(&[("a.bpl", &format!("{callee}procedure Q(y: int) {{\n  call P(y);\n}}\n"))]);
    assert_eq!(column(&sandbox.json("verify").1["procedures"][0]["failures"], "line"), "5 5");
    sandbox.run("verify").shows(&["requires x > 0;", "the precondition", "call P(y);", "requires x < 5;"]);
}

#[test]
fn a_timeout_exits_with_3_and_costs_only_its_procedure() {
    let text = format!("{}{GOOD}", hard().replace("procedure", "procedure {:timeLimit 1}"));
    let (code, report) = Sandbox::with(&[("a.bpl", &text)]).json("verify --jobs 1");
    assert_eq!((code, column(&report["procedures"], "verdict").as_str()), (3, "timeout proved"));
}

#[test]
fn bad_input_exits_with_2_and_other_files_are_still_verified() {
    let sandbox = Sandbox::with(&[("a.bpl", "procedure P() {\n  assert y;\n  assert z;\n}\n"), ("b.bpl", BAD)]);
    let (code, report) = sandbox.json("verify . missing.bpl");
    assert_eq!((code, column(&report["errors"], "file").as_str()), (2, "missing.bpl a.bpl a.bpl"));
    assert_eq!(column(&report["procedures"], "verdict"), "refuted");
    sandbox.run("check").shows(&["a.bpl:2:10", "help:", "a.bpl:3:10", "1 program well-formed, 2 input errors"]);
    assert_eq!(sandbox.run("check b.bpl").code, 0);
}

#[test]
fn finding_nothing_is_bad_input() {
    assert_eq!(Sandbox::with(&[]).run("verify").code, 2);
    assert_eq!(Sandbox::with(&[("a.bpl", GOOD)]).run("verify --only Other").code, 2);
}

#[test]
fn bad_flags_exit_with_2() {
    let sandbox = Sandbox::with(&[("a.bpl", GOOD)]);
    for flags in ["--jobs 0", "--shard 0/2", "--shard 3/2", "--timeout=-1", "--timeout nan", "--format xml"] {
        assert_eq!(sandbox.run(&format!("verify {flags}")).code, 2, "{flags}");
    }
}

#[test]
fn files_are_apart_unless_joined() {
    let sandbox = Sandbox::with(&[("a.bpl", "const n: int;\n"), ("b.bpl", "\nprocedure P() { assert n > 0; }\n")]);
    assert_eq!(sandbox.run("verify").code, 2);
    sandbox.run("verify --join").shows(&["refuted: P", "b.bpl:2:17"]);
}

#[test]
fn only_takes_a_part_of_a_name_or_a_wildcard() {
    let sandbox = Sandbox::with(&[("a.bpl", &format!("{GOOD}{BAD}"))]);
    assert_eq!(column(&sandbox.json("verify --only oo").1["procedures"], "name"), "Good");
    assert_eq!(column(&sandbox.json("verify --only B*").1["procedures"], "name"), "Bad");
}

#[test]
fn shards_are_even_cover_everything_and_ignore_the_order_of_code() {
    let program = |names: &str| names.chars().map(|name| format!("procedure {name}() {{}}\n")).collect::<String>();
    for order in ["ABCDEFG", "GFEDCBA"] {
        let sandbox = Sandbox::with(&[("a.bpl", &program(order))]);
        let shards = [1, 2, 3].map(|index| {
            let names = column(&sandbox.json(&format!("verify --shard {index}/3")).1["procedures"], "name");
            "ABCDEFG".chars().filter(|&name| names.contains(name)).collect::<String>()
        });
        assert_eq!(shards, ["ADG", "BE", "CF"]);
    }
}

#[test]
fn the_report_does_not_depend_on_jobs() {
    let text: String = (0..12).map(|n| format!("procedure P{n}(x: int) {{ assert x != {n}; }}\n")).collect();
    let sandbox = Sandbox::with(&[("a.bpl", &text), ("b.bpl", BAD)]);
    let report = |jobs| {
        let out = sandbox.run(&format!("verify --no-cache --jobs {jobs}")).out;
        out.split_once(" refuted (").unwrap().0.to_owned()
    };
    assert_eq!(report(1), report(4));
}

#[test]
fn infer_supplies_an_interval_invariant() {
    let text = "procedure P(n: int) { var i: int; i := 0; while (i < n) { i := i + 1; } assert i >= 0; }";
    let sandbox = Sandbox::with(&[("a.bpl", text)]);
    assert_eq!((sandbox.run("verify").code, sandbox.run("verify --infer").code), (1, 0));
}

#[test]
fn vacuity_is_a_warning_unless_denied() {
    let text = "procedure P(x: int)\n  requires x > 1;\n  requires x < 0;\n{ assert x == 5; }\n";
    let sandbox = Sandbox::with(&[("a.bpl", text), ("b.bpl", GOOD)]);
    let run = sandbox.run("verify --check-vacuity");
    run.shows(&["vacuous: P", "requires x > 1;", "requires x < 0;", "2 of 2 procedures proved, 1 warning"]);
    let (code, report) = sandbox.json("verify --deny-vacuity");
    assert_eq!((run.code, code, column(&report["procedures"], "verdict").as_str()), (0, 3, "unproved proved"));
}

#[test]
fn a_proof_by_inferred_invariants_is_checked_for_vacuity() {
    let text = "procedure Fee(a: int) returns (r: int); ensures r > a && r < a;
        procedure Pay(n: int) returns (r: int) requires n >= 0; {
          var i: int;
          i := 0; r := 0;
          while (i < n) { i := i + 1; r := r + 2; }
          assert r == 2 * n;
          call r := Fee(r);
          assert r == 1;
        }";
    let (code, report) = Sandbox::with(&[("a.bpl", text)]).json("verify --infer --deny-vacuity");
    assert_eq!((code, column(&report["procedures"][0]["failures"], "line").as_str()), (3, "8"));
    let sound = Sandbox::with(&[("a.bpl", &text.replace("r > a && r < a", "r == 1"))]);
    assert_eq!(sound.run("verify --infer --deny-vacuity").code, 0);
}

#[test]
fn the_report_says_which_solver_a_proof_rests_on() {
    let text = "procedure Plain(x: int) { assert x + 1 > x; }
        procedure Chain(x: int, y: int) requires 0 < x && x < y; { assert y > 1; }";
    let sandbox = Sandbox::with(&[("a.bpl", text)]);
    for (flags, solver) in [("", "cvc5"), (" --solver cvc5", "cvc5"), (" --solver builtin", "builtin")] {
        // The second run is answered by the cache.
        for _ in 0..2 {
            let (_, report) = sandbox.json(&format!("verify{flags}"));
            assert_eq!(column(&report["procedures"], "decided_by"), format!("simplification {solver}"));
        }
    }
    sandbox.run("verify --solver builtin").shows(&["not confirmed by cvc5 (1): Chain"]);
}

#[test]
fn the_configuration_applies_from_a_folder_above_and_flags_win() {
    let config = "version = 1\nmemory = 1\nexclude = [\"bad*\"]\n";
    let sandbox = Sandbox::with(&[("pavane.toml", config), ("x/bad.bpl", BAD), ("x/hard.bpl", &hard())]);
    let run = |flags: &[&str]| {
        let mut command = sandbox.command(crate::support::PAVANE, &["verify"]);
        crate::support::Run::from(command.args(flags).current_dir(sandbox.path("x")).output().unwrap())
    };
    run(&[]).shows(&["memory limit of 1 MiB", "0 of 1 procedure proved"]);
    run(&["--memory", "2"]).shows(&["memory limit of 2 MiB"]);
}

#[test]
fn a_faulty_configuration_is_bad_input() {
    for (config, line) in [("timeout = 1\n", "1"), ("version = 2\n", "1"), ("version = 1\ntimeuot = 1\n", "2")] {
        let (code, report) = Sandbox::with(&[("pavane.toml", config), ("a.bpl", GOOD)]).json("verify");
        assert_eq!(
            (code, column(&report["errors"], "code"), column(&report["errors"], "line")),
            (2, "config".into(), line.into())
        );
    }
}

#[test]
fn explain_describes_the_search_and_writes_the_graph_and_the_query() {
    let sandbox = Sandbox::with(&[("a.bpl", BAD)]);
    let run = sandbox.run("explain a.bpl --dot out --smtlib out");
    run.shows(&["Bad (a.bpl:1:11): refuted", "ground", "rounds", "instances", "eager", "arrangement"]);
    let read = |name| std::fs::read_to_string(sandbox.path(name)).unwrap();
    assert!(read("out/Bad.dot").contains("digraph") && read("out/Bad.smt2").contains("(check-sat"));
    assert_eq!(run.code, 0);
}

#[test]
fn completions_and_licences_are_printed() {
    Sandbox::with(&[]).run("completions bash").shows(&["--no-cache"]);
    Sandbox::with(&[]).run("licenses").shows(&["cvc5", "GNU LESSER GENERAL PUBLIC LICENSE"]);
}

#[test]
fn modifies_clauses_are_inferred_on_request() {
    let sandbox = Sandbox::with(&[("a.bpl", "var g: int;\nprocedure P() ensures g == 1; { g := 1; }\n")]);
    assert_eq!((sandbox.run("verify").code, sandbox.run("verify --infer-modifies").code), (2, 0));
}
