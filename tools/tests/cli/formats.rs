//! The formats for CI services.

use serde_json::json;

use crate::support::{BAD, SHOP_BOOGIE, SHOP_MOVE, Sandbox, column, hard};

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
    assert!(run["tool"]["driver"]["rules"][0]["help"]["text"].as_str().unwrap().contains("code flow"));
    assert_eq!(
        run["results"][1]["message"]["text"],
        r"P: 100% \[a\](b) {{0}} (the code itself fails on the inputs shown)"
    );
    assert_eq!(run["results"][1]["locations"][0]["physicalLocation"]["artifactLocation"]["uri"], "a%20%C3%A9%23.bpl");
}

#[test]
fn both_point_into_move() {
    let sandbox = Sandbox::with(&[("out.bpl", SHOP_BOOGIE), ("sources/shop.move", SHOP_MOVE)]);
    sandbox.run("verify --format github").shows(&["::error file=sources/shop.move,line=11,col=17,", "paid = 9"]);
    let log = sandbox.run("verify --format sarif").json();
    let result = &log["runs"][0]["results"][0];
    let region = json!({ "startLine": 11, "startColumn": 17, "endLine": 11, "endColumn": 33 });
    assert_eq!(result["locations"][0]["physicalLocation"]["region"], region);
    assert!(result["codeFlows"].to_string().contains("paid = 9"));
}

#[test]
fn a_failure_in_a_dependency_is_shown_at_the_users_function() {
    let boogie = SHOP_BOOGIE.replace("at sources/shop.move:11", "at /elsewhere/std/sources/vector.move:11");
    let sandbox = Sandbox::with(&[("out.bpl", &boogie), ("sources/shop.move", SHOP_MOVE)]);
    sandbox.run("verify --format github").shows(&[
        "::error file=sources/shop.move,line=5,",
        "%0A/elsewhere/std/sources/vector.move:11:17: it fails here, in a dependency",
    ]);
    let result = &sandbox.run("verify --format sarif").json()["runs"][0]["results"][0];
    let uri = |list: &str| result[list][0]["physicalLocation"]["artifactLocation"]["uri"].clone();
    assert_eq!(
        [uri("locations"), uri("relatedLocations")],
        ["sources/shop.move", "file:///elsewhere/std/sources/vector.move"]
    );
}

#[test]
fn a_timeout_names_its_function_in_the_log() {
    Sandbox::with(&[("a.bpl", &hard())]).run("verify --format github --timeout 0.1").shows(&["::Hard timed out: "]);
}

#[test]
fn fingerprints_tell_results_apart_and_survive_edits_around_them() {
    let twins = "procedure P(x: int, b: bool) {\n  if (b) { assert x >\n 0; } else { assert x > 0; }\n}\n";
    let results = |text: &str| {
        Sandbox::with(&[("a.bpl", text)]).run("verify --format sarif").json()["runs"][0]["results"].clone()
    };
    let (before, after) = (results(twins), results(&format!("{BAD}{}", twins.replace("\n  ", "\n\n\t"))));
    let print = |results: &serde_json::Value, index: usize| results[index]["partialFingerprints"].to_string();
    assert_eq!([print(&before, 0), print(&before, 1)], [print(&after, 1), print(&after, 2)]);
    assert!(print(&after, 0) != print(&after, 1) && print(&after, 1) != print(&after, 2));
    let region = json!({ "startLine": 2, "startColumn": 12, "endLine": 3, "endColumn": 4 });
    assert_eq!(before[0]["locations"][0]["physicalLocation"]["region"], region);
}

#[test]
fn one_run_writes_several_reports() {
    let sandbox = Sandbox::with(&[("a.bpl", &AWKWARD.replace("100%", "a | `b` <img>"))]);
    let run = sandbox.run("verify --report sarif=out/a.sarif --report markdown=a.md");
    run.shows(&["refuted: P"]);
    let read = |name| std::fs::read_to_string(sandbox.path(name)).unwrap();
    assert!(run.code == 1 && read("out/a.sarif").contains("\"ruleId\": \"refuted\""));
    assert!(read("a.md").ends_with("| ` refuted ` | ` P ` | ` a.bpl:2:3 ` | `` a \\| `b` <img> [a](b) {0} (the code itself fails on the inputs shown) `` |\n"));
    assert_eq!((sandbox.run("verify --report sarif=a.md/b").code, sandbox.run("verify --report a.md").code), (4, 2));
}

#[test]
fn no_text_of_the_users_becomes_a_workflow_command() {
    let text = "procedure P() { // ##[error]a\n  assume {:print \"::warning::b\"} true;\n  \
        assert {:msg \"::warning::c ##[error]d\"} false;\n}\n";
    let sandbox = Sandbox::with(&[("::notice::e.bpl", text), ("##[group]f.bpl", "::warning::g")]);
    let formats =
        ["human", "json", "sarif", "github", "markdown", "html"].map(|format| format!("verify --format {format}"));
    for arguments in formats.iter().map(String::as_str).chain(["explain", "boogie ::notice::e.bpl", "boogie ##[g].bpl"])
    {
        let run = sandbox.run(arguments);
        let is_ours = |line: &str| arguments.ends_with("github") && line.starts_with("::error file=");
        let is_command = |line: &str| line.contains("##[") || (line.trim_start().starts_with("::") && !is_ours(line));
        let text = run.out + &run.err;
        assert!(!text.is_empty() && !text.lines().any(is_command), "{arguments}: {text}");
    }
}

#[test]
fn the_last_annotation_that_github_shows_lists_the_others() {
    let long = format!("procedure P0() {{ assert {{:msg \"{}\"}} false; }}\n", "𝄞".repeat(3000));
    let annotations = |failures: usize| {
        let rest: String = (1..failures).map(|n| format!("procedure P{n}() {{ assert false; }}\n")).collect();
        let out = Sandbox::with(&[("a.bpl", &(long.clone() + &rest))]).run("verify --format github").out;
        out.lines().filter_map(|line| line.strip_prefix("::error ")).map(str::to_owned).collect::<Vec<_>>()
    };
    let (ten, eleven) = (annotations(10), annotations(11));
    assert!(ten.len() == 10 && ten.iter().all(|line| line.starts_with("file=")));
    assert_eq!(eleven[9], "title=2 more errors%2C in the log::a.bpl:10:18: refuted: P9%0Aa.bpl:11:19: refuted: P10");
    assert!(ten[0].split_once("::").unwrap().1.encode_utf16().count() <= 4096);
}

#[test]
fn a_long_code_flow_keeps_its_ends() {
    let steps: String = (0..1200).map(|n| format!("assume {{:print \"step {n}\"}} true;\n")).collect();
    let sandbox = Sandbox::with(&[("a.bpl", &format!("procedure P() {{\n{steps} assert false; }}"))]);
    let result = &sandbox.run("verify --format sarif").json()["runs"][0]["results"][0];
    let flow = result["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap();
    let texts = [0, 500, 999].map(|index| flow[index]["location"]["message"]["text"].as_str().unwrap());
    assert_eq!((flow.len(), texts), (1000, ["step 0", "201 steps left out", "step 1199"]));
    assert!(result["partialFingerprints"]["primaryLocationLineHash"].is_string());

    let (brief, full) = (sandbox.run("verify"), sandbox.run("verify --full"));
    brief.shows(&["step 0", "which --full shows", "step 1199"]);
    assert!(brief.out.lines().count() <= 26 && full.out.lines().count() > 1200);
}

#[test]
fn a_long_line_is_cut_around_the_failure() {
    let text = format!("procedure P(x: int) {{ {0} assert x > 0; {0} }}", "assume true;".repeat(12));
    let out = Sandbox::with(&[("a.bpl", &text)]).run("verify").out;
    assert!(out.lines().all(|line| line.chars().count() <= 100), "{out}");
    let column = |part: &str| out.lines().find_map(|line| Some(line[..line.find(part)?].chars().count()));
    assert_eq!(column("assert x > 0;"), column(&"─".repeat("assert x > 0;".len())), "{out}");
}

#[test]
fn a_page_marks_the_source_and_keeps_it_text() {
    let source = format!("{SHOP_MOVE}// </code><script>alert(1)</script> \u{202e}\n");
    let run = Sandbox::with(&[("out.bpl", SHOP_BOOGIE), ("sources/shop.move", &source)]).run("verify --format html");
    run.shows(&["line failed\" id=\"line-0-5\"", "line failed noticed\" id=\"line-0-11\"", "<details", "paid = 9"]);
    run.shows(&["&lt;/code&gt;&lt;script&gt;alert(1)&lt;/script&gt; \\u{202e}"]);
    assert!(run.code == 1 && !run.out.contains("<script"));
}

#[test]
fn a_page_shows_no_file_that_is_not_source() {
    let boogie = SHOP_BOOGIE.replace("sources/shop.move", "notes.txt");
    let run =
        Sandbox::with(&[("out.bpl", &boogie), ("notes.txt", &"private\n".repeat(20))]).run("verify --format html");
    run.shows(&["<details", "paid = 9"]);
    assert!(!run.out.contains("private"));
}

#[test]
fn an_operator_that_aborts_shows_its_operands() {
    let boogie = "var $abort_flag: bool; procedure {:inline 1} $InitVerification() { $abort_flag := false; }
procedure {:inline 1} $Sub(a: int, b: int) returns (c: int) { $abort_flag := a < b; c := a - b; }
// fun m::f [verification] at m.move:1:1+3
procedure $f$verify($t0: int, $t1: int) returns ($t2: int) {
    assume $t0 == 7 && $t1 == 18446744073709551614;
    // $t2 := -($t0, $t1) at m.move:1:13+1
    call $t2 := $Sub($t0, $t1);
    assert {:msg \"assert_failed(2,12,13): code should not abort\"} !$abort_flag;
}";
    let sandbox = Sandbox::with(&[("a.bpl", boogie), ("m.move", "fun f() { a - b }")]);
    sandbox.run("verify").shows(&["the left operand = 7", "the right operand = MAX_U64 - 1"]);
    sandbox.run("verify --full").shows(&["the right operand = 18446744073709551614"]);
}
