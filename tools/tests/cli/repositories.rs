//! Repositories of several packages, and what a change to one of their files affects.

use std::os::unix::fs::symlink;

use crate::packages::{PLAIN, SUI, repository};
use crate::support::{BAD, GOOD, Sandbox, column};

fn depending_on(path: &str) -> String {
    format!("{SUI}[dependencies]\nOther = {{ local = \"{path}\" }}\n")
}

/// The exit code of `verify`, and the procedures that it verified.
fn verified(sandbox: &Sandbox, arguments: &str) -> (i32, String) {
    let (code, report) = sandbox.json(format!("verify {arguments}").trim_end());
    (code, column(&report["procedures"], "name"))
}

/// Code without specifications, a package with them, one that depends on that, and one apart.
fn layered() -> Sandbox {
    repository(&[
        ("code/Move.toml", SUI),
        ("code/sources/a.move", "unspecified"),
        ("code/specs/Move.toml", &depending_on("..")),
        ("code/specs/sources/a.move", GOOD),
        ("outer/Move.toml", &depending_on("../code/specs")),
        ("outer/sources/a.move", "procedure Outer() {}"),
        ("apart/Move.toml", SUI),
        ("apart/sources/a.move", BAD),
    ])
}

#[test]
fn a_package_without_specifications_is_a_note_unless_it_is_all_there_is() {
    let sandbox = layered();
    let run = sandbox.run("verify code");
    assert_eq!((run.code, run.err.as_str()), (0, "note: code has no specification to verify\n"));
    let run = sandbox.run("verify code/Move.toml");
    run.shows(&["error[nothing-to-verify]", "a package that depends on it: code/specs, outer"]);
    assert_eq!(run.code, 2);
}

#[test]
fn a_run_without_procedures_is_bad_input_but_an_empty_shard_is_not() {
    let sandbox = Sandbox::with(&[("empty.bpl", "const n: int;"), ("good.bpl", GOOD)]);
    let code = |arguments| sandbox.run(arguments).code;
    assert_eq!([code("verify empty.bpl"), code("verify"), code("verify good.bpl --shard 2/2")], [2, 0, 0]);
}

#[test]
fn a_change_affects_the_packages_that_depend_on_it() {
    let sandbox = layered();
    assert_eq!(verified(&sandbox, "--changed code/sources/a.move"), (0, "Good Outer".into()));
    assert_eq!(verified(&sandbox, "--changed code/sources/deleted.move"), (0, "Good Outer".into()));
    assert_eq!(verified(&sandbox, "--changed outer/Move.toml"), (0, "Outer".into()));
    assert_eq!(verified(&sandbox, "--changed apart/sources/a.move"), (1, "Bad".into()));
    assert_eq!(verified(&sandbox, "--changed README.md deleted.bpl"), (0, String::new()));

    sandbox.write("pavane.toml", "version = 1\nexclude = [\"code/\", \"*.draft.bpl\"]\n");
    sandbox.write("a.draft.bpl", BAD);
    assert_eq!(verified(&sandbox, "--changed code/sources/a.move a.draft.bpl"), (0, "Outer".into()));
    assert_eq!(verified(&sandbox, "a.draft.bpl"), (1, "Bad".into()));
}

#[test]
fn a_fragment_of_a_prelude_stands_for_the_packages_that_use_it() {
    let sandbox = Sandbox::with(&[
        ("p/Move.toml", SUI),
        ("p/sources/a.move", "// extra_bpl = b\"../../common/n.bpl\"\nprocedure P() { assert n == 1; }\n"),
        ("p/sources/own.bpl", "const n: int;"),
        ("common/n.bpl", "axiom n == 1;"),
    ]);
    sandbox.install("sui-prover", "#!/bin/sh\n/bin/cat sources/* ../common/n.bpl >a.bpl\n\"$BOOGIE_EXE\" a.bpl");
    for arguments in ["", "--changed p/sources/own.bpl", "--changed common/n.bpl"] {
        assert_eq!(verified(&sandbox, arguments), (0, "P".into()), "{arguments}");
    }
    sandbox.write("common/n.bpl", "axiom n == 2;");
    assert_eq!(verified(&sandbox, "--changed common/n.bpl"), (1, "P".into()));
}

#[test]
fn dependencies_are_found_through_links_and_parents() {
    let sandbox = Sandbox::with(&[
        ("app/Move.toml", &depending_on("empty/../link")),
        ("app/empty/README.md", ""),
        ("app/sources/a.move", "procedure P() { assert n == 1; }"),
        ("far/lib/Move.toml", &depending_on("../base")),
        ("far/base/Move.toml", PLAIN),
        ("shared/n.move", "const n: int; axiom n == 1;"),
    ]);
    symlink("../far/lib", sandbox.path("app/link")).unwrap();
    symlink(sandbox.path("shared"), sandbox.path("far/base/sources")).unwrap();
    let script = "#!/bin/sh\n/bin/cat sources/* empty/../link/../base/sources/* >a.bpl && \"$BOOGIE_EXE\" a.bpl";
    sandbox.install("sui-prover", script);
    assert_eq!(verified(&sandbox, "app/Move.toml"), (0, "P".into()));
    sandbox.write("shared/n.move", "const n: int; axiom n == 2;");
    sandbox.write("pavane.toml", "version = 1\nexclude = [\"far\", \"link\"]\n");
    assert_eq!(verified(&sandbox, "--changed shared/n.move"), (1, "P".into()));
}
