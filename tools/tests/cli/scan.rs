//! `pavane scan`. Each check's cases are the Move file beside it, in which a line that has a finding says so.

use std::collections::BTreeSet;
use std::fs;

use pavane_engine::scan::CHECKS;
use serde_json::Value;

use crate::support::{GOOD, Sandbox, column};
use crate::toy;

const RATES: &str = "module 0x42::rates {
    public fun per(total: u64, parts: u64): u64 {
        total / parts
    }

    public fun pack(high: u64): u64 {
        assert!(high <= 0x100000000, 1);
        high << 32
    }
}
";

fn write(sandbox: &Sandbox, source: &str) {
    sandbox.write("sources/m.move", source);
    sandbox.write("m.bpl", toy::boogie("sources/m.move", source));
}

fn with(source: &str) -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    write(&sandbox, source);
    sandbox
}

/// The exit code, and the check of each finding.
fn found(sandbox: &Sandbox, flags: &str) -> (i32, String) {
    let (code, report) = sandbox.json(format!("scan m.bpl {flags}").trim_end());
    (code, column(&report["findings"], "check"))
}

#[test]
fn each_check_finds_what_its_cases_mark_and_nothing_else() {
    for check in CHECKS.map(|check| check.rule.code) {
        let path = format!("{}/engine/src/scan/checks/{}.move", env!("CARGO_MANIFEST_DIR"), check.replace('-', "_"));
        let source = fs::read_to_string(path).unwrap();
        let marked = source.lines().zip(1..).filter(|(line, _)| line.ends_with(&format!("// FINDS {check}")));
        let marked: BTreeSet<u64> = marked.map(|(_, number)| number).collect();
        let (code, report) = with(&source).json(&format!("scan m.bpl --checks {check}"));
        let lines = report["findings"].as_array().unwrap().iter().map(|it| it["source"]["line"].as_u64().unwrap());
        assert_eq!((code, lines.collect()), (1, marked), "{check}: {report:#}");
    }
}

#[test]
fn a_dropped_bit_comes_first_with_its_run_and_the_right_bound() {
    let run = with(RATES).run("scan m.bpl");
    run.shows(&["lossy-shift: rates::pack", "below 2^32", "high = ", "division-by-zero", "2 findings in 2 functions"]);
    let (_, report) = with(RATES).json("scan m.bpl");
    assert_eq!(column(&report["findings"], "rank"), "high low");
    assert_eq!(report["findings"][0]["inputs"]["arguments"][0]["value"], "4294967296");
}

#[test]
fn a_comment_allows_one_finding_if_it_gives_a_reason() {
    let allowing = |comment| with(&RATES.replace("high << 32", &format!("// pavane: {comment}\n high << 32")));
    assert_eq!(found(&allowing("allow(lossy-shift) it wraps"), ""), (1, "division-by-zero".into()));
    assert_eq!(found(&allowing("allow(lossy-shift) it wraps"), "--only pack"), (0, String::new()));
    assert_eq!(found(&allowing("allow(always-aborts) it wraps"), "--only pack").0, 1);
    allowing("allow(lossy-shift)").run("scan m.bpl").shows(&["counts only with a reason"]);
}

#[test]
fn the_baseline_survives_moved_lines_and_hides_no_new_finding() {
    let sandbox = with(RATES);
    assert_eq!(found(&sandbox, "--update-baseline"), (0, String::new()));
    write(&sandbox, &RATES.replace("    public fun per", "\n\n  public fun per"));
    sandbox.run("scan m.bpl").shows(&["0 findings", "2 more in the baseline"]);
    // A run on a part keeps the entries of the rest.
    assert_eq!(found(&sandbox, "--update-baseline --only pack").0, 0);
    assert_eq!(found(&sandbox, "").0, 0);
    write(&sandbox, &RATES.replace("total / parts", "let rest = total % parts;\n total / parts"));
    assert_eq!(found(&sandbox, ""), (1, "division-by-zero".into()));
    assert_eq!(column(&sandbox.json("scan m.bpl --baseline absent.toml").1["errors"], "code"), "io");
}

#[test]
fn the_file_chooses_checks_and_a_flag_wins() {
    let sandbox = with(RATES);
    sandbox.write("pavane.toml", "version = 1\n[scan]\ndisable = [\"lossy-shift\"]\n");
    assert_eq!(found(&sandbox, "").1, "division-by-zero");
    assert_eq!(found(&sandbox, "--checks lossy-shift").1, "lossy-shift");
    sandbox.write("pavane.toml", "version = 1\n[scan]\nchecks = [\"lossy\"]\n");
    sandbox.run("scan m.bpl").shows(&["`lossy` is no check"]);
}

#[test]
fn sarif_has_the_help_of_each_check() {
    let sarif: Value = with(RATES).run("scan m.bpl --format sarif").json();
    let rules = sarif["runs"][0]["tool"]["driver"]["rules"].as_array().unwrap();
    let rule = rules.iter().find(|rule| rule["id"] == "lossy-shift").unwrap();
    assert!(rule["help"]["text"].as_str().unwrap().contains("2^(N - K)"));
    assert_eq!(column(&sarif["runs"][0]["results"], "ruleId"), "lossy-shift division-by-zero");
}

#[test]
fn test_code_has_no_findings() {
    let sandbox = with(&RATES.replace("public fun pack", "#[test_only] public fun pack"));
    assert_eq!(found(&sandbox, "").1, "division-by-zero");
}

#[test]
fn what_cannot_be_read_is_skipped_and_proves_nothing_of_its_callers() {
    let source = RATES.replace("\n}\n", "\n public fun check(a: u64) { assert!(per(a, 1) <= a, 1); }\n}\n");
    let sandbox = with(&source);
    assert_eq!(found(&sandbox, "").1, "lossy-shift constant-condition division-by-zero");
    let broken = toy::boogie("sources/m.move", &source).replace(":= $ToyDivU64(", ":= $Unknown(");
    sandbox.write("m.bpl", broken);
    let (_, report) = sandbox.json("scan m.bpl");
    assert_eq!(column(&report["findings"], "check"), "lossy-shift");
    assert_eq!(column(&report["skipped"], "function"), "rates::per");
}

#[test]
fn a_specification_that_wraps_a_function_stands_for_it_and_restricts_nothing() {
    let wrapper = "#[spec(prove)] fun wrap(a: u64, b: u64): u64 { assert!(b > 0, 1); per(a, b) }";
    let source = RATES.replace("\n}\n", &format!("\n{wrapper}\n}}\n"));
    let sandbox = with(&source);
    let boogie = toy::boogie("sources/m.move", &source.replace("assert!(b > 0, 1);", "spec{assume b>0;};"));
    sandbox.write("m.bpl", boogie.replace("procedure $per$verify", "procedure {:verify false} $per$verify"));
    let run = sandbox.run("scan m.bpl --only per");
    run.shows(&["division-by-zero: rates::per", "parts = 0", "1 finding in 1 function"]);
    assert!(!run.out.contains("b = 0"), "{}", run.out);
}

#[test]
fn boogie_that_is_not_from_move_is_bad_input() {
    let (code, report) = Sandbox::with(&[("a.bpl", GOOD)]).json("scan a.bpl");
    assert_eq!((code, column(&report["errors"], "code").as_str()), (2, "nothing-to-scan"));
}
