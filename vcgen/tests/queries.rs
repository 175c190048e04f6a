//! The size of a query, and what it may depend on.

use pavane_frontend::ir::ImplementationId;
use pavane_frontend::{Source, read};
use pavane_vcgen::query::Query;
use pavane_vcgen::{Generator, Options};

/// The query of the last implementation.
fn query(text: &str) -> Query {
    let source = Source::decode("test.bpl".to_owned(), text.into()).unwrap();
    let program = read(&source, &Default::default()).unwrap();
    let last = ImplementationId(program.implementations.len() as u32 - 1);
    Generator::new(&program).generate(last, &Options::default()).unwrap().query
}

#[test]
fn early_exits_and_inlined_branches_take_linear_size() {
    let size = |calls: usize| {
        let step = "call x := Step(x); if (failed) { goto Out; } assert x > 0;".repeat(calls);
        let text = format!(
            "var failed: bool;
             procedure {{:inline 1}} Step(a: int) returns (b: int) modifies failed;
             {{ if (a < 0) {{ failed := true; return; }} b := a + 1; }}
             procedure P(n: int) returns (x: int) modifies failed; ensures failed || x > n;
             {{ x := n; {step} Out: }}"
        );
        query(&text).terms.len()
    };
    assert!(size(100) <= 10 * size(10));
    assert!(size(100) > 100);
}

#[test]
fn a_query_holds_only_what_the_procedure_reaches() {
    let procedure = "procedure P(x: int) { assert f(x) > 0; }";
    let axiom = "function f(int): int; axiom (forall x: int :: f(x) > 0);";
    let alone = query(&format!("{axiom} {procedure}")).to_string();
    let unrelated = "function g(int): int; axiom g(0) == 1;\n\nprocedure Q() { assert g(1) == 1; }";
    assert_eq!(alone, query(&format!("{unrelated}\n{axiom}\n{procedure}")).to_string());
    assert_ne!(alone, query(&format!("{axiom} axiom f(0) == 1; {procedure}")).to_string());
}
