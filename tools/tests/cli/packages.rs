//! Finding, compiling and caching Move packages, with a script for a toolchain. Its "Move" is Boogie.

use std::fs;

use crate::support::{BAD, GOOD, PAVANE, Run, Sandbox, column};

const PLAIN: &str = "[package]\nname = \"p\"\n";
const APTOS: &str =
    "[dependencies]\nAptosFramework = { git = \"https://example.org/framework.git\", rev = \"main\" }\n";
const SUI: &str = "[package]\nname = \"p\"\nedition = \"2024.beta\"\n";

fn repository(files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::with(files);
    for name in ["aptos", "sui-prover", "move"] {
        sandbox.install(name, include_str!("toolchain.sh"));
    }
    sandbox
}

fn calls(sandbox: &Sandbox) -> Vec<String> {
    fs::read_to_string(sandbox.path("../calls")).unwrap_or_default().lines().map(str::to_owned).collect()
}

#[test]
fn each_package_gets_its_toolchain_and_the_tree_stays_as_it_was() {
    let sandbox = repository(&[
        ("a/Move.toml", APTOS),
        ("a/sources/a.move", GOOD),
        ("a/build/x/Move.toml", APTOS),
        ("b/Move.toml", SUI),
        ("b/sources/b.move", BAD),
    ]);
    let before = sandbox.files("");
    let (code, report) = sandbox.json("verify");
    assert_eq!((code, column(&report["procedures"], "name").as_str()), (1, "Good Bad"));
    assert_eq!(calls(&sandbox), ["aptos move prove Z3_EXE=", "sui-prover  Z3_EXE=set"]);
    assert_eq!(sandbox.files(""), before);
}

#[test]
fn files_stand_for_their_packages_once_each() {
    let files = [("a/Move.toml", PLAIN), ("a/sources/a.move", GOOD), ("a/sources/b.move", ""), ("c.move", "")];
    let sandbox = repository(&files);
    sandbox.run("verify --no-cache a/sources/a.move a/sources/b.move a/Move.toml a/sources").shows(&["1 of 1"]);
    assert_eq!(calls(&sandbox).len(), 1);
    assert_eq!(column(&sandbox.json("verify c.move").1["errors"], "code"), "no-package");
}

#[test]
fn the_toolchain_runs_again_only_when_an_input_changes() {
    let sandbox = repository(&[
        ("app/Move.toml", "[dependencies]\nLib = { local = \"../lib\" }\n"),
        ("app/sources/a.move", "procedure P() { assert limit > 0; }\n"),
        ("lib/Move.toml", PLAIN),
        ("lib/sources/l.move", "const limit: int; axiom limit == 1;\n"),
    ]);
    let run = || (sandbox.run("verify app").code, calls(&sandbox).len());
    assert_eq!(run(), (0, 1));
    sandbox.write("app/README.md", "Not an input.");
    assert_eq!(run(), (0, 1));
    sandbox.write("lib/sources/l.move", "const limit: int; axiom limit == 0;\n");
    assert_eq!(run(), (1, 2));
    sandbox.write("../.move/framework/.git/HEAD", "a newer commit");
    assert_eq!(run(), (1, 3));
    sandbox.install("aptos", &format!("{}# A newer version.\n", include_str!("toolchain.sh")));
    assert_eq!(run(), (1, 4));
}

#[test]
fn stale_output_is_never_verified() {
    let files =
        [("a/Move.toml", PLAIN), ("a/sources/a.move", "unspecified"), ("a/boogie.bpl", GOOD), ("boogie.bpl", GOOD)];
    let run = repository(&files).run("verify");
    run.shows(&["a/Move.toml: `aptos move prove` gave nothing to verify", "0 of 0"]);
    assert_eq!(run.code, 2);
}

#[test]
fn compiler_errors_pass_through_with_the_real_paths() {
    let sandbox = repository(&[("Move.toml", PLAIN), ("sources/a.move", "broken")]);
    let run = sandbox.run("verify");
    run.shows(&[&format!(" {}:1:broken", sandbox.path("sources/a.move").canonicalize().unwrap().display())]);
    assert_eq!(run.code, 2);
}

#[test]
fn a_missing_toolchain_is_named() {
    for (manifest, advice) in [(APTOS, "install the Aptos CLI"), (SUI, "install the Sui Prover")] {
        let run = Sandbox::with(&[("Move.toml", manifest), ("sources/a.move", GOOD)]).run("verify");
        run.shows(&[advice]);
        assert_eq!(run.code, 2);
    }
}

#[test]
fn prover_options_apply_but_cannot_choose_another_boogie() {
    let source = "procedure P() { var i: int; i := 0; while (i < 2) { i := i + 1; } assert i == 2; }";
    let sandbox = repository(&[("Move.toml", PLAIN), ("sources/a.move", source)]);
    assert_eq!(sandbox.run("verify").code, 1);
    sandbox.write("Prover.toml", "[prover]\ngenerate_only = true\n[backend]\nboogie_exe = \"b\"\nloop_unroll = 5\n");
    assert_eq!(sandbox.run("verify").code, 0);
}

#[test]
fn a_dependency_inside_a_package_is_skipped_aloud() {
    let sandbox = repository(&[
        ("Move.toml", "[dependencies]\nDep = { local = \"deps/dep\" }\n"),
        ("sources/a.move", GOOD),
        ("deps/dep/Move.toml", PLAIN),
        ("deps/dep/sources/d.move", BAD),
    ]);
    let run = sandbox.run("verify");
    assert!(run.code == 0 && run.err.contains("deps/dep is a dependency"), "{}", run.err);
    assert_eq!(sandbox.run("verify deps/dep").code, 1);
}

#[test]
fn the_configuration_chooses_the_toolchain_and_excludes_packages() {
    let sandbox = repository(&[
        (
            "pavane.toml",
            "version = 1\nexclude = [\"old\"]\n[move]\ntoolchain = \"move\"\nargs = [\"--target\", \"a\"]\n",
        ),
        ("a/Move.toml", APTOS),
        ("a/sources/a.move", GOOD),
        ("old/Move.toml", APTOS),
        ("old/sources/a.move", BAD),
    ]);
    assert_eq!((sandbox.run("verify").code, sandbox.run("verify old/sources/a.move").code), (0, 0));
    assert_eq!(calls(&sandbox), ["move prove --target a Z3_EXE="]);
}

#[test]
fn unassigned_aptos_addresses_take_their_development_values() {
    let manifest = format!("[addresses]\nme = \"_\"\n[dev-addresses]\nme = \"0x1\"\n{APTOS}");
    let sandbox = repository(&[("Move.toml", &manifest), ("sources/a.move", GOOD)]);
    let mut command = sandbox.command(PAVANE, &["check"]);
    Run::from(command.current_dir(sandbox.path("sources")).output().unwrap()).shows(&["1 program well-formed"]);
    assert_eq!(calls(&sandbox), ["aptos move prove --dev Z3_EXE="]);
}
