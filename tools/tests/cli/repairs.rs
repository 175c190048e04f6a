//! A Move prover's output counts by Move's meaning, unless it is asked for as generated.

use crate::support::{PAVANE, PAVANE_BOOGIE, Sandbox};

/// In a procedure's name, `ok` or `bug` is Move's verdict, and `flipped` says that the Boogie has the other one.
const DEPARTURES: &str = include_str!("repairs/departures.bpl");

/// Operators that are right, in words of their own.
const MENDED: &str = include_str!("repairs/mended.bpl");

/// Checks each procedure's verdict against its name, and returns the report.
pub fn verdicts(text: &str, flags: &[&str]) -> serde_json::Value {
    let sandbox = Sandbox::with(&[("a.bpl", text)]);
    let mut command = sandbox.command(PAVANE, &["verify", "a.bpl", "--format", "json"]);
    let output = command.args(flags).output().unwrap();
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(report["errors"], serde_json::json!([]));
    for procedure in report["procedures"].as_array().unwrap() {
        let name = procedure["name"].as_str().unwrap();
        let holds = name.starts_with("ok") != (flags.contains(&"--as-generated") && name.ends_with("flipped"));
        assert_eq!(procedure["verdict"], if holds { "proved" } else { "refuted" }, "{name}");
    }
    report
}

fn printed(program: &str, arguments: &[&str], variable: &str) -> String {
    let sandbox = Sandbox::with(&[("a.bpl", DEPARTURES)]);
    let output = sandbox.command(program, arguments).env("PAVANE_AS_GENERATED", variable).output().unwrap();
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn departures_get_moves_verdicts() {
    let repairs = verdicts(DEPARTURES, &[])["repairs"].to_string();
    for part in ["`$MulBv8`", "`$IsValid'bv16'`", "`$SubU8`", "signed division", "`$andInt'u8'`", "a loop of"] {
        assert!(repairs.contains(part), "{part} is not in {repairs}");
    }
    assert!(!repairs.contains("$AddU8") && !repairs.contains("ok_loop_that_only_reads"), "{repairs}");
}

#[test]
fn as_generated_keeps_them() {
    assert_eq!(verdicts(DEPARTURES, &["--as-generated"])["repairs"], serde_json::json!([]));
}

#[test]
fn a_mended_prelude_needs_no_repair() {
    assert_eq!(verdicts(MENDED, &[])["repairs"], serde_json::json!([]));
}

#[test]
fn one_line_tells_of_all_repairs() {
    let notes = |variable| printed(PAVANE, &["verify", "a.bpl"], variable).matches("repaired to mean").count();
    assert_eq!((notes("0"), notes("1")), (1, 0));
}

#[test]
fn the_plug_in_repairs_too() {
    let run = |variable| printed(PAVANE_BOOGIE, &["-proc:bug_product_flipped", "a.bpl"], variable);
    assert!(run("0").contains("0 verified, 1 error"), "{}", run("0"));
    assert!(run("1").contains("1 verified, 0 errors"), "{}", run("1"));
}
