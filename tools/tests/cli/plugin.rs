//! `pavane-boogie`, called as the Move provers call it.

use crate::support::{BAD, GOOD, PAVANE_BOOGIE, Run, SHOP_BOOGIE, Sandbox, hard};

const COMMON: &str = "-printVerifiedProceduresCount:0 -printModel:1 -enhancedErrorMessages:1";

fn boogie(program: &str, arguments: &str) -> Run {
    let sandbox = Sandbox::with(&[("m::f_Check.bpl", program)]);
    let arguments = arguments.replace("FILE", sandbox.path("m::f_Check.bpl").to_str().unwrap());
    let mut run =
        Run::from(sandbox.command(PAVANE_BOOGIE, &arguments.split(' ').collect::<Vec<_>>()).output().unwrap());
    run.out = run.out.replace(sandbox.path("m::f_Check.bpl").to_str().unwrap(), "FILE");
    run
}

fn prover(program: &str, flags: &str) -> Run {
    let run = boogie(program, format!("{COMMON} -inferModifies FILE {flags}").trim_end());
    assert_eq!(run.code, 0, "{}", run.err);
    run
}

#[test]
fn the_handshake_satisfies_every_prover() {
    boogie("", "-version").shows(&["Boogie program verifier version 3.0.1.0,"]);
    boogie("", "/version").shows(&["Boogie program verifier version 3.0.1.0,"]);
    assert!(boogie("", "--version").out.split_once("version ").unwrap().1.starts_with("4.13.0\n"));
}

#[test]
fn the_provers_flags_are_accepted_in_any_order() {
    let flags = "-doModSetAnalysis -monomorphize -infer:j -proverOpt:PROVER_PATH= -useArrayAxioms -useArrayTheory FILE \
        /proverOpt:O:smt.array.extensional=false -proverOpt:SOLVER=cvc5 -errorLimit:5 -vcsCores:4 -trace -traceverify \
        -proverOpt:O:smt.random_seed=7 -proverLog:@PROC@.smt -vcsSplitOnEveryAssert -vcsMaxKeepGoingSplits:3 \
        -vcsFinalAssertTimeout:600 -verifySeparately -vcsMaxSplits:100 -inline:spec";
    let run = boogie(GOOD, &format!("{flags} {COMMON}"));
    assert_eq!((run.code, run.out.as_str()), (0, "\nBoogie program verifier finished with 0 errors\n"));
}

#[test]
fn what_cannot_be_done_exits_with_1() {
    for arguments in ["-contractInfer FILE", "-errorLimit:many FILE", "-inferModifies", "missing.bpl"] {
        assert_eq!(boogie(GOOD, arguments).code, 1, "{arguments}");
    }
}

#[test]
fn an_error_has_both_traces_and_a_model_that_decodes_its_values() {
    let run = prover(SHOP_BOOGIE, "");
    assert!(run.out.starts_with("assert_failed(2,"));
    run.shows(&[
        "): abort not covered\nExecution trace:\n    FILE(",
        "\nAugmented execution trace:\n$at(2,",
        "\n$track_local(1,0,0):($42_shop_Item 11 (Vec_0 |T@[Int]Element!val!0| 2))\n$track_local(1,0,1):9\n",
        "\n$track_abort(1,0):17\n",
        "\n*** MODEL\n",
        "Select__T@[Int]Element_ -> {\n  |T@[Int]Element!val!0| 0 -> 4\n  |T@[Int]Element!val!0| 1 -> 5\n",
        "*** END_MODEL\n",
    ]);
}

#[test]
fn tables_and_resources_can_be_decoded() {
    let program = r#"
        datatype Table<K, V> { Table(v: [K]V, e: [K]bool, l: int) }
        datatype $Memory<T> { $Memory(domain: [int]bool, contents: [int]T) }
        datatype $1_m_R { $1_m_R($x: int) }
        var $1_m_R_$memory: $Memory $1_m_R;
        function $EncodeKey'u8'(k: int): int;
        procedure P(t: Table int int) {
            var key: int;
            key := $EncodeKey'u8'(3);
            assume key == -8 && t->e[key] && t->v[key] == 30 && t->l == 1;
            assume $1_m_R_$memory->domain[6] && $1_m_R_$memory->contents[6]->$x == 60;
            assume {:print "$track_local(1,0,0):", t} true;
            assume {:print "$track_global_mem(9):", $1_m_R_$memory} true;
            assert {:msg "assert_failed(2,3,4): wrong"} false;
        }"#;
    prover(program, "").shows(&[
        "$track_local(1,0,0):(Table_0 |T@[Int]Element!val!0| |T@[Int]Bool!val!1| 1)\n",
        "$track_global_mem(9):($Memory_0 |T@[Int]Bool!val!3| |T@[Int]$1_m_R!val!2|)\n",
        "$EncodeKey'u8' -> {\n  3 -> 0\n",
        "|T@[Int]$1_m_R!val!2| 6 -> ($1_m_R 60)\n",
        "|T@[Int]Bool!val!1| 0 -> true\n",
        "|T@[Int]Bool!val!3| 6 -> true\n",
        "|T@[Int]Element!val!0| 0 -> 30\n",
    ]);
}

#[test]
fn errors_are_limited_and_none_lacks_a_part() {
    let asserts: String =
        (0..7).map(|n| format!("assert {{:msg \"assert_failed(2,{n},9): no\"}} x != {n};\n")).collect();
    let program = format!("procedure P(x: int) {{\n{asserts}}}");
    for (flags, errors) in [("", 5), ("-errorLimit:2", 2), ("-errorLimit:0", 7)] {
        let out = prover(&program, flags).out;
        for part in
            ["assert_failed(", "\nExecution trace:\n    ", "\nAugmented execution trace:\n$at(", "*** MODEL\nSelect"]
        {
            assert_eq!(out.matches(part).count(), errors, "{part:?} in {out}");
        }
    }
}

#[test]
fn no_outcome_short_of_a_proof_is_silent() {
    prover(BAD, "").shows(&["\nFILE(1,11): Verification inconclusive (Bad)\n"]);
    prover(&hard(), "-timeLimit:1").shows(&["FILE(1,11): Verification ", "Hard"]);
    let endless = "procedure P(n: int) { var i: int; i := 0; while (i < n) { i := i + 1; } }";
    prover(endless, "-loopUnroll:2").shows(&["Verification inconclusive (P)"]);
    prover("procedure", "").shows(&["1 parse errors detected in FILE"]);
    prover("axiom x;", "-noVerify").shows(&["FILE(1,7): Error: ", "1 name resolution errors detected in FILE"]);
    prover("axiom 1;", "").shows(&["1 type checking errors detected in FILE"]);
}

#[test]
fn an_inconsistent_function_is_reported_by_the_plugin_and_by_verify() {
    let program = |assumption| {
        format!(
            "{}procedure {{:msg_if_verifies \"inconsistency_detected(2,3,4)\"}} P$verify_inconsistency(x: int) {{
                assume {assumption};
                assert {{:msg \"assert_failed(2,3,4): expected to fail\"}} false;
            }}",
            SHOP_BOOGIE.replace("$t1 == 9", "$t1 == 19")
        )
    };
    assert!(prover(&program("x < x"), "").out.starts_with("inconsistency_detected(2,3,4)\n"));
    assert!(prover(&program("x < 0"), "").out.starts_with("assert_failed(2,3,4): expected to fail\n"));
    let verify = |assumption| Sandbox::with(&[("a.bpl", &program(assumption))]).run("verify").code;
    assert_eq!((verify("x < x"), verify("x < 0")), (1, 0));
}

#[test]
fn plain_programs_get_the_usual_lines() {
    let program = format!("{BAD}procedure Post() returns (r: int)\n  ensures r > 0;\n{{\n  r := 0;\n}}\n{GOOD}");
    boogie(&program, "FILE").shows(&[
        "FILE(4,3): Error: this assertion could not be proved\nExecution trace:\n",
        "FILE(10,1): Error: a postcondition could not be proved on this return path\n",
        "FILE(7,3): Related location: this is the postcondition that could not be proved\n",
        "\nBoogie program verifier finished with 1 verified, 2 errors\n",
    ]);
    boogie(&program, "-proc:*o* -noProc:Post FILE").shows(&["with 1 verified, 0 errors"]);
    boogie(&program, "-noVerify FILE").shows(&["with 0 verified, 0 errors"]);
}
