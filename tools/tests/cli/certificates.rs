//! `--certify`, and the readings that `explain` names.

use crate::support::{BAD, GOOD, Sandbox, column};

#[test]
fn each_proof_gets_a_file_even_from_a_warm_cache() {
    let sandbox = Sandbox::with(&[("a.bpl", &format!("{GOOD}{BAD}procedure Empty() {{ }}")), ("b.bpl", GOOD)]);
    sandbox.run("verify");
    let (code, report) = sandbox.json("verify --certify out --jobs 1");
    assert_eq!(code, 1);
    assert_eq!(column(&report["procedures"], "certificate"), "out/Good.smt2 null out/Empty.smt2 out/Good-2.smt2");
    assert_eq!(sandbox.files("out").len(), 3);
    assert!(std::fs::read_to_string(sandbox.path("out/Good.smt2")).unwrap().contains("(check-sat"));
}

#[test]
fn a_certificate_covers_inferred_invariants_and_every_obligation() {
    let text = "procedure P(n: int) returns (s: int) requires n >= 0; ensures s == 2 * n;
        { var i: int; assert n + 1 > 0; i, s := 0, 0; while (i < n) { i, s := i + 1, s + 2; } }";
    let sandbox = Sandbox::with(&[("a.bpl", text)]);
    let (code, report) = sandbox.json("verify --infer --certify out");
    assert_eq!((code, column(&report["procedures"], "certificate").as_str()), (0, "out/P.smt2"));
    let certificate = std::fs::read_to_string(sandbox.path("out/P.smt2")).unwrap();
    assert!(certificate.matches("(check-sat").count() >= 3, "{certificate}");
}

#[test]
fn a_proof_without_a_certificate_is_named() {
    let text = "function f(int): int; axiom (forall x: int :: f(x) > x); procedure P() { assert f(1) > 0; }";
    let run = Sandbox::with(&[("a.bpl", text)]).run("verify --certify out --instantiation solver --format json");
    assert!(run.code == 0 && run.err.contains("P is proved, but has no certificate"), "{}", run.err);
    assert!(run.json()["procedures"][0]["uncertified"].is_string());
}

#[test]
fn explain_names_a_reading_once() {
    let text = "procedure {:inline 1} $InitVerification() { }
        datatype Bag { Bag(size: int) }
        function {:inline} Size(b: Bag): int { b->size }
        axiom (forall b: Bag :: {Size(b)} Size(b) >= 0);
        procedure P() { } procedure Q() { }";
    let run = Sandbox::with(&[("a.bpl", text)]).run("explain");
    run.shows(&["false as written, and are read as", "a.bpl:4:", "P (", "Q ("]);
    assert_eq!(run.out.matches("false as written").count(), 1);
}

#[test]
fn a_procedure_that_now_fails_loses_its_certificate() {
    let sandbox = Sandbox::with(&[("a.bpl", &format!("{GOOD}procedure Other() {{ }}"))]);
    sandbox.run("verify --certify out");
    sandbox.write("a.bpl", format!("{}procedure Other() {{ }}", GOOD.replace("x + x", "x")));
    sandbox.run("verify --certify out --only Good");
    assert_eq!(sandbox.files("out"), [sandbox.path("out/Other.smt2")]);
}

#[test]
fn a_certificate_that_cannot_be_written_costs_no_verdict() {
    let (code, report) = Sandbox::with(&[("a.bpl", &format!("{GOOD}{BAD}"))]).json("verify --certify a.bpl/out");
    assert_eq!((code, column(&report["procedures"], "verdict").as_str()), (4, "proved refuted"));
    assert!(report["procedures"][0]["uncertified"].as_str().unwrap().starts_with("cannot write"));
}
