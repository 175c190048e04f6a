//! The formats for CI services.

use serde_json::json;

use crate::support::{SHOP_BOOGIE, SHOP_MOVE, Sandbox, column};

const AWKWARD: &str = "procedure P() {\n  assert {:msg \"100% [a](b) {0}\"} false;\n}\n";

#[test]
fn annotations_escape_names_and_messages() {
    let run = Sandbox::with(&[("a, b:c.bpl", AWKWARD)]).run("verify --format github");
    run.shows(&["::error file=a%2C b%3Ac.bpl,line=2,col=3,title=refuted%3A P::100%25 [a](b) {0}"]);
    assert_eq!((run.code, run.out.lines().count()), (1, 2));
}

#[test]
fn sarif_escapes_names_and_messages_and_lists_its_rules() {
    let log =
        Sandbox::with(&[("a é#.bpl", AWKWARD), ("b.bpl", "const c: float24e8;")]).run("verify --format sarif").json();
    let run = &log["runs"][0];
    assert_eq!(column(&run["results"], "ruleId"), "unsupported refuted");
    assert_eq!(column(&run["tool"]["driver"]["rules"], "id"), "refuted unsupported");
    assert_eq!(run["results"][1]["message"]["text"], r"P: 100% \[a\](b) {{0}}");
    assert_eq!(run["results"][1]["locations"][0]["physicalLocation"]["artifactLocation"]["uri"], "a%20%C3%A9%23.bpl");
}

#[test]
fn both_point_into_move() {
    let sandbox = Sandbox::with(&[("out.bpl", SHOP_BOOGIE), ("sources/shop.move", SHOP_MOVE)]);
    sandbox.run("verify --format github").shows(&["::error file=sources/shop.move,line=11,col=17,", "paid = 9"]);
    let log = sandbox.run("verify --format sarif").json();
    let result = &log["runs"][0]["results"][0];
    assert_eq!(result["locations"][0]["physicalLocation"]["region"], json!({ "startLine": 11, "startColumn": 17 }));
    assert!(result["codeFlows"].to_string().contains("paid = 9"));
}
