//! The edit loop: what a toolchain is asked to generate, work on its output while it runs, and `--watch`.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::packages::{PLAIN, SUI};
use crate::support::{BAD, GOOD, PAVANE, Sandbox};

/// Records its arguments and the files that Aptos's filter would choose. It is too old for filters if `~/old` exists.
const TOOLCHAIN: &str = r#"#!/bin/sh
    PATH=/usr/bin:/bin
    echo "$*" $(find sources -path '*pavane-target/*' -name '*.move' | sed 's,.*/,,' | sort) >>"$HOME/calls"
    case "$*" in *--*) [ ! -e "$HOME/old" ] || exit 2;; esac
    echo 'procedure deposit() {}' >a.bpl
    "$BOOGIE_EXE" a.bpl"#;

fn package(manifest: &str, sources: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::with(&[("Move.toml", manifest)]);
    sources.iter().for_each(|(name, text)| sandbox.write(&format!("sources/{name}.move"), text));
    ["aptos", "sui-prover"].iter().for_each(|name| sandbox.install(name, TOOLCHAIN));
    sandbox
}

/// The calls that one run makes.
fn asked(sandbox: &Sandbox, flags: &str) -> String {
    sandbox.write("../calls", "");
    sandbox.run(&format!("verify {flags}"));
    fs::read_to_string(sandbox.path("../calls")).unwrap().replace("move prove", "aptos").trim().to_owned()
}

const APTOS: [(&str, &str); 4] = [
    ("bank", "module a::bank { public fun deposit() {} public fun withdraw() {} }"),
    ("bank.spec", "spec a::bank { spec deposit {} }"),
    ("shop", "module a::shop { fun buy() { a::bank::withdraw() } }"),
    ("clock", "module a::clock { fun tick() {} }"),
];

#[test]
fn aptos_generates_only_the_selected_function() {
    let sandbox = package(PLAIN, &APTOS);
    let one = "aptos --filter=pavane-target/ --only=bank::deposit bank.move bank.spec.move";
    assert_eq!(asked(&sandbox, "--only deposit"), one);
    assert_eq!(asked(&sandbox, "--only deposit"), "");
    assert_eq!(asked(&sandbox, "--only *::?[ui]* --no-cache"), "aptos");
    assert_eq!(asked(&sandbox, "--only deposit --shard 1/2"), "aptos");
    // The whole package is in the cache now, and has every part.
    assert_eq!(asked(&sandbox, "--only tick"), "");
}

#[test]
fn a_change_selects_its_module_and_those_that_use_it() {
    let sandbox = package(PLAIN, &APTOS);
    let changed = |file: &str| asked(&sandbox, &format!("--no-cache --changed {file}"));
    assert_eq!(changed("sources/clock.move"), "aptos --filter=pavane-target/ clock.move");
    assert_eq!(changed("sources/bank.spec.move"), "aptos --filter=pavane-target/ bank.move bank.spec.move shop.move");
    for other in ["Move.toml", "sources/deleted.move", "sources"] {
        assert_eq!(changed(&format!("sources/clock.move {other}")), "aptos", "{other}");
    }
}

#[test]
fn a_global_invariant_is_never_left_out() {
    let sandbox = package(PLAIN, &APTOS);
    sandbox.write("sources/rules.move", "module a::rules { spec module { invariant a::bank::total() > 0; } }");
    assert!(asked(&sandbox, "--only deposit").ends_with("bank.spec.move rules.move"));
    assert!(asked(&sandbox, "--changed sources/rules.move").ends_with("bank.spec.move rules.move shop.move"));
}

#[test]
fn sui_generates_the_specifications_of_the_selected_function() {
    let specs = "module a::specs; #[spec(prove, target = bank::deposit)] fun first() {} #[spec(prove)] fun other() {}";
    let sandbox = package(SUI, &[APTOS[0], APTOS[3], ("specs", specs)]);
    assert_eq!(asked(&sandbox, "--only deposit"), "--functions=bank::deposit --functions=specs::first");
    assert_eq!(asked(&sandbox, "--changed sources/bank.move"), "--modules=bank --modules=specs");
    sandbox.write("sources/specs.move", specs.replace("(prove)", "(prove, focus)"));
    assert_eq!(asked(&sandbox, "--only deposit"), "");
}

#[test]
fn a_toolchain_without_filters_generates_everything() {
    let sandbox = package(PLAIN, &APTOS);
    sandbox.write("../old", "");
    assert!(asked(&sandbox, "--only deposit").ends_with("\naptos"));
    assert_eq!(sandbox.run("verify --only deposit").code, 0);
}

#[test]
fn programs_are_solved_while_the_toolchain_runs() {
    // It writes its second program only once the first has a certificate.
    let script = r#"#!/bin/sh
        PATH=/usr/bin:/bin
        "$BOOGIE_EXE" sources/a.move
        for _ in $(seq 1200); do [ -z "$(ls ~/work/proofs)" ] || exec "$BOOGIE_EXE" sources/b.move; sleep 0.1; done"#;
    let sandbox = package(PLAIN, &[("a", GOOD), ("b", BAD)]);
    sandbox.install("aptos", script);
    sandbox.run("verify --certify proofs").shows(&["1 of 2 procedures proved, 1 refuted", "s in the toolchain"]);
}

#[test]
fn a_watch_tells_what_each_save_changed() {
    let sandbox = Sandbox::with(&[("a.bpl", BAD)]);
    let mut command = sandbox.command(PAVANE, &["verify", "--watch"]);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let mut round = || lines.by_ref().take_while(|line| !line.starts_with("watching")).collect::<Vec<_>>();
    let save = |name: &str, text: &str| {
        sandbox.write("../saved", text);
        fs::rename(sandbox.path("../saved"), sandbox.path(name)).unwrap();
    };
    round();
    save("a.bpl", &BAD.replace("x < 7;", "x < 8;"));
    let mended = round();
    save("b.bpl", GOOD);
    let added = round();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(mended, ["changed: a.bpl", "Bad: proved, was refuted"]);
    assert_eq!(added, ["changed: b.bpl", "Good: proved, and new"]);
}
