//! The summary of Move: which functions were proved against what, and `--deny-unchecked`.

use serde_json::{Value, json};

use crate::support::{Sandbox, column};

const PRELUDE: &str = "var $abort_flag: bool; procedure {:inline 1} $InitVerification() { $abort_flag := false; }\n";
const ENSURES: &str = "assert {:msg \"assert_failed(2,0,0): post-condition does not hold\"} true;";
const ABORTS_IF: &str = "assert {:msg \"assert_failed(2,0,0): function does not abort under this condition\"} true;";
const COVERED: &str =
    "assert {:msg \"assert_failed(2,0,0): abort not covered by any of the `aborts_if` clauses\"} true;";
const INVARIANT: &str = "assert {:msg \"assert_failed(2,0,0): data invariant does not hold\"} true;";
const NO_ABORT: &str = "assert {:msg \"assert_failed(2,0,0): code should not abort\"} true;";
const MAY_ABORT: &str = "havoc $abort_flag; $abort_flag := !$abort_flag;";

/// A procedure as a prover would write it, for a function of `sources/m.move`.
fn procedure(function: &str, name: &str, body: &[&str]) -> String {
    let (variant, attribute) =
        if name.ends_with("$verify") { ("verification", "") } else { ("baseline", "{:inline 1} ") };
    let comment = format!("// fun m::{function} [{variant}] at sources/m.move:1:1+1");
    format!("\n{comment}\nprocedure {attribute}{name}()\n{{\n    {}\n}}\n", body.join("\n    "))
}

/// A package, with its prover's output in `out.bpl`.
fn package(items: &str, procedures: &[String]) -> Sandbox {
    let (source, boogie) = (format!("module 0x42::m {{\n{items}\n}}\n"), PRELUDE.to_owned() + &procedures.concat());
    Sandbox::with(&[("Move.toml", "[package]\nname = \"m\"\n"), ("sources/m.move", &source), ("out.bpl", &boogie)])
}

fn functions(sandbox: &Sandbox, flags: &str) -> Value {
    sandbox.json(&format!("verify out.bpl{flags}")).1["functions"].clone()
}

#[test]
fn a_package_without_specifications_is_not_called_proved() {
    let sandbox = package("public fun f() {}", &[procedure("f", "$f$verify", &[MAY_ABORT])]);
    let run = sandbox.run("verify out.bpl");
    run.shows(&["nothing to prove (1): m::f", "`pavane scan`", "nothing was proved: 0 of 1 function"]);
    assert_eq!((run.code, sandbox.run("verify out.bpl --deny-unchecked").code), (0, 3));
    assert_eq!(column(&sandbox.json("verify out.bpl").1["procedures"], "obligations"), "0");
}

#[test]
fn each_function_is_counted_once_by_what_was_checked() {
    let items = "public fun generic<T>() {} spec generic { ensures true; }
        public fun wrong() {}
        fun bare() {}
        fun packs() {}
        entry fun off() {} spec off { pragma verify = false; ensures false; }
        native fun hash();
        public inline fun each() {}
        #[test] public fun helper() {}";
    let sandbox = package(
        items,
        &[
            procedure("generic<#0>", "$a$verify", &[ENSURES]),
            procedure("generic<u8>", "$b$verify", &[ENSURES, ENSURES]),
            procedure("wrong", "$c$verify", &[&ENSURES.replace("true", "false")]),
            procedure("bare", "$d$verify", &[]),
            procedure("packs", "$e$verify", &[INVARIANT]),
        ],
    );
    let all = functions(&sandbox, "");
    assert_eq!(column(&all, "status"), "proved refuted unspecified invariants-only skipped assumed inline");
    assert_eq!(all[4]["skipped_by"], "pragma verify = false");
    let run = sandbox.run("verify out.bpl --deny-unchecked");
    run.shows(&["unchecked: m::off", "1 of 7 functions proved against a specification, 1 refuted, 5 unchecked"]);
    assert_eq!((run.code, run.out.matches("unchecked: ").count()), (1, 1));

    assert_eq!(sandbox.run("verify out.bpl --deny-unchecked --only generic").code, 0);
    assert_eq!(column(&functions(&sandbox, " --only $a$"), "status"), "proved-in-part");
}

#[test]
fn a_module_is_skipped_by_a_specification_in_another_file() {
    let sandbox = package("fun f() {}\npublic fun g() {}", &[procedure("f", "$f$verify", &[ENSURES])]);
    assert_eq!(column(&functions(&sandbox, ""), "status"), "proved unspecified");
    sandbox.write("sources/specs/all.move", "spec 0x42::m { spec module { pragma verify = false; } }");
    assert_eq!(column(&functions(&sandbox, ""), "status"), "proved skipped");
}

#[test]
fn aborts_count_as_checked_only_if_each_is_covered() {
    let bodies: [&[&str]; 4] = [&[ENSURES], &[MAY_ABORT, COVERED], &[MAY_ABORT, ABORTS_IF], &[MAY_ABORT, ENSURES]];
    let procedures: Vec<_> =
        (0..).zip(bodies).map(|(n, it)| procedure(&format!("f{n}"), &format!("${n}$verify"), it)).collect();
    let sandbox = package("fun f0() {}\nfun f1() {}\nfun f2() {}\nfun f3() {}", &procedures);
    assert_eq!(column(&functions(&sandbox, ""), "aborts"), "checked checked partial unchecked");
    sandbox.run("verify out.bpl").shows(&["only in part (1): m::f2", "not checked (1): m::f3", "4 of 4 functions"]);
}

#[test]
fn what_a_proof_takes_on_trust_is_named() {
    let axiom = "\nfunction h(): int;\n// axiom at sources/m.move:5:1+5, instance <u8>\naxiom h() > 0;\n".to_owned();
    let calls = [
        "// opaque begin: m::trusted() at sources/m.move:2:1+1",
        "// $t1 := opaque begin: m::sound<u8>() at sources/m.move:2:1+1",
        "// $t2 := hash::sha3_256($t1) on_abort goto L2 with $t3 at sources/m.move:2:1+1",
        &ENSURES.replace("true", "h() > 0"),
    ];
    let items = "fun f() { spec { assume 1 < 2; }; }\nfun sound() {}\nfun trusted() {} spec trusted { pragma opaque; }";
    let procedures = [axiom, procedure("f", "$f$verify", &calls), procedure("sound", "$g$verify", &[ENSURES])];
    let assumptions = &functions(&package(items, &procedures), "")[0]["assumptions"];
    assert_eq!(column(assumptions, "kind"), "assume contract native axiom");
    assert_eq!(column(assumptions, "name"), "m.move:2 m::trusted hash::sha3_256 m.move:5");

    let hidden = package(&format!("{items} spec sound {{ ensures [abstract] false; }}"), &procedures);
    hidden.run("verify out.bpl").shows(&["does not prove (2): m::sound, m::trusted"]);
}

#[test]
fn a_sui_specification_counts_for_its_target() {
    let items = "public fun pay() {}\npublic fun tip() {}\npublic fun ship() {}\npublic fun rest() {}
        #[spec(prove)] fun pay_spec() { pay() }
        #[spec(prove, ignore_abort, target = m::tip)] fun about_tip() { tip() }
        #[spec] fun ship_spec() { ship() }";
    let sandbox = package(
        items,
        &[
            procedure("pay", "$pay$impl", &[MAY_ABORT, NO_ABORT]),
            procedure("pay_spec", "$pay$verify", &["call $pay$impl();"]),
            procedure("pay_spec", "$pay$spec_no_abort_check$verify", &[]),
            procedure("tip", "$tip$impl", &[MAY_ABORT]),
            procedure("about_tip", "$tip$verify", &["call $tip$impl();", ENSURES]),
            procedure("ship_spec", "$ship$spec_no_abort_check$verify", &[NO_ABORT]),
        ],
    );
    let all = functions(&sandbox, "");
    assert_eq!(column(&all, "name"), "m::pay m::tip m::ship m::rest");
    assert_eq!(column(&all, "status"), "proved proved skipped unspecified");
    assert_eq!(column(&all, "aborts"), "checked unchecked null null");
}

#[test]
fn a_sui_function_that_is_called_by_its_specification_is_no_native() {
    let stand_in = ["// $t0 := m::ship() at sources/m.move:1:1+1", "assume $ship$opaque();"];
    let stand_in =
        procedure("ship_spec", "$ship", &stand_in).replace("procedure", "function $ship$opaque(): bool;\nprocedure");
    let caller = procedure("f", "$f$verify", &["// m::ship() at sources/m.move:1:1+1", "call $ship();", ENSURES]);
    let assumptions = &functions(&package("fun f() {}", &[stand_in, caller]), "")[0]["assumptions"];
    assert_eq!(assumptions, &json!([{ "kind": "contract", "name": "m::ship" }]));
}

#[test]
fn a_lambda_is_part_of_its_function_and_a_script_is_one() {
    let statuses = |body: &str| {
        let lambda = procedure("__lambda__1__f", "$__lambda__1__f$verify", &[body]).replace("move:1:", "move:2:");
        let script = procedure("main", "$main$verify", &[ENSURES]).replace("m::", "<SELF>_0::");
        let sandbox =
            package("fun f() {}\n} script { fun main() {}", &[lambda, procedure("f", "$f$verify", &[]), script]);
        let all = functions(&sandbox, "");
        assert_eq!(column(&all, "name"), "m::f script::main");
        column(&all, "status")
    };
    assert_eq!([statuses(""), statuses(&ENSURES.replace("true", "false"))], ["unspecified proved", "refuted proved"]);
}

#[test]
fn a_function_without_its_source_may_be_public() {
    let boogie = PRELUDE.to_owned() + &procedure("f", "$f$verify", &[]);
    let sandbox = Sandbox::with(&[("out.bpl", &boogie), ("pavane.toml", "version = 1\ndeny-unchecked = true\n")]);
    let run = sandbox.run("verify out.bpl");
    run.shows(&["unchecked: m::f", "sources were not found"]);
    assert_eq!((run.code, &functions(&sandbox, "")[0]["public"]), (3, &json!(null)));
}

#[test]
fn one_failure_of_several_instantiations_is_shown_once() {
    let wrong = ENSURES.replace("true", "false");
    let instance = |ty: &str| procedure(&format!("f<{ty}>"), &format!("${ty}$verify"), &[&wrong]);
    let sandbox = package("fun f<T>() {}", &["u8", "u16", "u32"].map(instance));
    let count = |flags: &str| sandbox.run(&format!("verify out.bpl{flags}")).out.matches("refuted: m::f").count();
    assert_eq!((count(""), count(" --full")), (1, 3));
    sandbox.run("verify out.bpl").shows(&["2 more instantiations, such as m::f<u16>"]);
}
