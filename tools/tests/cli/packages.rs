//! Finding, compiling and caching Move packages, with a script for a toolchain. Its "Move" is Boogie.

use std::fs;

use crate::support::{BAD, GOOD, PAVANE, Run, Sandbox, column};

pub const PLAIN: &str = "[package]\nname = \"p\"\n";
const APTOS: &str =
    "[dependencies]\nAptosFramework = { git = \"https://example.org/framework.git\", rev = \"main\" }\n";
pub const SUI: &str = "[package]\nname = \"p\"\nedition = \"2024.beta\"\n";

pub fn repository(files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::with(files);
    for name in ["aptos", "sui-prover", "move"] {
        sandbox.install(name, include_str!("toolchain.sh"));
    }
    sandbox
}

pub fn calls(sandbox: &Sandbox) -> Vec<String> {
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
    let sandbox = repository(&[("a/Move.toml", PLAIN), ("a/sources/a.move", "unspecified")]);
    for name in ["a/boogie.bpl", "boogie.bpl", "boogie.shard_2.bpl", "boogie.vc_0001.bpl", "output.vc_0012.bpl"] {
        sandbox.write(name, GOOD);
    }
    let run = sandbox.run("verify");
    run.shows(&["a/Move.toml: `aptos move prove` gave nothing to verify", "0 of 0"]);
    assert_eq!(run.code, 2);
}

#[test]
fn compiler_errors_pass_through_with_the_real_paths() {
    let sandbox = repository(&[("Move.toml", PLAIN), ("sources/a.move", "broken")]);
    let run = sandbox.run("verify");
    let error = format!("error: {}:1:broken", sandbox.path("sources/a.move").canonicalize().unwrap().display());
    run.shows(&[&error, "warning: an unused alias"]);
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
    sandbox.write(
        "Prover.toml",
        "[prover]\ngenerate_only = true\n[backend]\nboogie_exe = \"b\"\nuse_cvc5 = true\nloop_unroll = 5\n",
    );
    assert_eq!(sandbox.run("verify").code, 0);
    // Options that cannot be read cannot be made safe.
    sandbox.write("Prover.toml", "[prover]\ngenerate_only =\n");
    sandbox.run("verify").shows(&["error[manifest]", "Prover.toml:2:"]);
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

#[test]
fn each_package_can_have_its_own_toolchain_and_arguments() {
    let config = "version = 1\n[move]\nargs = [\"--all\"]\n\
        [move.packages.b]\ntoolchain = \"move\"\n[move.packages.\"./deep/c/\"]\nargs = [\"--own\"]\n";
    let sandbox = repository(&[("pavane.toml", config)]);
    for name in ["a", "b", "deep/c"] {
        sandbox.write(&format!("{name}/Move.toml"), APTOS);
        sandbox.write(&format!("{name}/sources/a.move"), GOOD);
    }
    assert_eq!(sandbox.run("verify").code, 0);
    let expected = ["aptos move prove --all Z3_EXE=", "move prove --all Z3_EXE=", "aptos move prove --own Z3_EXE="];
    assert_eq!(calls(&sandbox), expected);

    sandbox.write("pavane.toml", config.replace("packages.b", "packages.typo"));
    sandbox.run("verify").shows(&["error[config]", "`typo` in [move.packages] has no Move.toml"]);
}

#[test]
fn movement_is_preferred_for_its_own_framework_and_stands_in_for_aptos() {
    let fork = APTOS.replace("example.org/framework", "example.org/movement-network/aptos-core");
    let files =
        [("a/Move.toml", APTOS), ("a/sources/a.move", GOOD), ("m/Move.toml", &fork), ("m/sources/a.move", GOOD)];
    let sandbox = repository(&files);
    sandbox.install("movement", include_str!("toolchain.sh"));
    sandbox.run("verify");
    fs::remove_file(sandbox.path("../bin/aptos")).unwrap();
    sandbox.run("verify a");
    let programs: Vec<_> = calls(&sandbox).iter().map(|call| call.replace(" move prove Z3_EXE=", "")).collect();
    assert_eq!(programs, ["aptos", "movement", "movement"]);
}

#[test]
fn a_prover_that_insists_on_a_solver_gets_one_and_may_call_once_for_each_function() {
    let script = r#"#!/bin/sh
        PATH=/usr/bin:/bin
        echo "Z3_EXE=${Z3_EXE:+set}" >>"$HOME/calls"
        [ -n "$Z3_EXE" ] || { echo "timeout analysis needs Z3_EXE"; exit 1; }
        "$Z3_EXE" --version | grep -q 'version 4\.13\.0$' || exit 1
        for source in sources/*.move; do
            file=$(mktemp -d)/output.vc_000$(basename "$source" .move).bpl
            cp "$source" "$file"
            for seed in 1 2; do "$BOOGIE_EXE" -vcsCores:1 "-proverLog:x.seed-$seed.@PROC@.smt" "$file" & done
        done
        wait"#;
    let sandbox = Sandbox::with(&[("Move.toml", APTOS), ("sources/1.move", GOOD), ("sources/2.move", BAD)]);
    sandbox.install("aptos", script);
    sandbox.run("verify").shows(&["1 of 2 procedures proved, 1 refuted"]);
    sandbox.write("sources/2.move", GOOD);
    sandbox.run("verify").shows(&["2 of 2 procedures proved"]);
    assert_eq!(calls(&sandbox), ["Z3_EXE=", "Z3_EXE=set", "Z3_EXE=set"]);
}

#[test]
fn another_sui_framework_is_another_program() {
    let sandbox = Sandbox::with(&[("p/Move.toml", SUI), ("p/sources/a.move", "procedure P() { assert n == 1; }")]);
    let script =
        "#!/bin/sh\n/bin/cat sources/* \"$SUI_PROVER_FRAMEWORK_PATH\"/std/sources/* >a.bpl\n\"$BOOGIE_EXE\" a.bpl";
    sandbox.install("sui-prover", script);
    let framework = |name: &str, n: u8| {
        sandbox.write(&format!("{name}/std/Move.toml"), PLAIN);
        sandbox.write(&format!("{name}/std/sources/s.move"), format!("const n: int; axiom n == {n};"));
    };
    let verify = |folder: &std::path::Path| {
        sandbox
            .command(PAVANE, &["verify", "p"])
            .env("SUI_PROVER_FRAMEWORK_PATH", folder)
            .output()
            .unwrap()
            .status
            .code()
    };
    framework("one", 1);
    framework("two", 2);
    assert_eq!([verify(&sandbox.path("one")), verify(&sandbox.path("two"))], [Some(0), Some(1)]);
    framework("two", 1);
    assert_eq!([verify(&sandbox.path("two")), verify("../two".as_ref())], [Some(0), Some(0)]);
    framework("two", 2);
    assert_eq!(verify("../two".as_ref()), Some(1));
}

#[test]
fn any_key_of_suis_own_chooses_its_prover() {
    for key in ["published-at = \"0x1\"", "[environments]", "[dependencies]\nx = { r.mvr = \"@a/b\" }", ""] {
        let sandbox = repository(&[("Move.toml", &format!("{PLAIN}{key}\n")), ("sources/a.move", GOOD)]);
        sandbox.run("verify");
        assert_eq!(calls(&sandbox)[0].starts_with("sui-prover"), !key.is_empty(), "{key}");
    }
}
