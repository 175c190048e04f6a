//! What the cache remembers, and what it must not.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::process::Stdio;
use std::time::Duration;

use crate::support::{BAD, GOOD, PAVANE, Run, Sandbox, column, hard};

fn cached(sandbox: &Sandbox, arguments: &str) -> String {
    column(&sandbox.json(arguments).1["procedures"], "cached")
}

#[test]
fn moving_code_proves_nothing_again_and_reports_the_new_lines() {
    let sandbox = Sandbox::with(&[("a.bpl", &format!("{GOOD}{BAD}"))]);
    assert_eq!(cached(&sandbox, "verify"), "false false");
    sandbox.write("b.bpl", format!("// A comment.\nconst unrelated: int;\n{BAD}{GOOD}"));
    sandbox.run("verify b.bpl").shows(&["b.bpl:6:3", "x = 7", "2 from the cache"]);
}

#[test]
fn an_edit_proves_again_only_what_it_reaches() {
    let program =
        |body| format!("function f(x: int): int {{ {body} }}\nprocedure P(x: int) {{ assert f(x) > x; }}\n{GOOD}");
    let sandbox = Sandbox::with(&[("a.bpl", &program("x + 1"))]);
    assert_eq!(sandbox.run("verify").code, 0);
    sandbox.write("a.bpl", program("x - 1"));
    let (code, report) = sandbox.json("verify");
    assert_eq!((code, column(&report["procedures"], "cached").as_str()), (1, "false true"));
}

#[test]
fn only_options_that_change_the_search_are_part_of_the_key() {
    let sandbox = Sandbox::with(&[("a.bpl", GOOD)]);
    assert_eq!(cached(&sandbox, "verify"), "false");
    assert_eq!(cached(&sandbox, "verify --jobs 3 --timeout 99"), "true");
    for flags in
        ["--seed 1", "--no-polite", "--solver builtin", "--instantiation eager", "--check-vacuity", "--no-cache"]
    {
        assert_eq!(cached(&sandbox, &format!("verify {flags}")), "false", "{flags}");
    }
}

#[test]
fn nothing_is_written_for_a_timeout_or_under_no_cache() {
    let sandbox = Sandbox::with(&[("good.bpl", GOOD), ("hard.bpl", &hard())]);
    assert_eq!(sandbox.run("verify hard.bpl --timeout 0.2").code, 3);
    assert_eq!(sandbox.run("verify good.bpl --no-cache").code, 0);
    assert!(sandbox.files("../cache").is_empty());
}

#[test]
fn a_damaged_or_misplaced_entry_is_a_miss() {
    let sandbox = Sandbox::with(&[("a.bpl", &format!("{GOOD}{BAD}"))]);
    let damages: [fn(&mut [Vec<u8>]); 4] = [
        |entries| entries.iter_mut().for_each(Vec::clear),
        |entries| entries.iter_mut().for_each(|entry| entry.truncate(entry.len() - 1)),
        |entries| entries.iter_mut().for_each(|entry| entry[36] ^= 1),
        |entries| entries.rotate_left(1),
    ];
    sandbox.run("verify");
    for damage in damages {
        let paths = sandbox.files("../cache");
        let mut entries: Vec<_> = paths.iter().map(|path| fs::read(path).unwrap()).collect();
        damage(&mut entries);
        paths.iter().zip(entries).for_each(|(path, entry)| fs::write(path, entry).unwrap());
        let procedures = &sandbox.json("verify").1["procedures"];
        assert_eq!(
            (column(procedures, "cached"), column(procedures, "verdict")),
            ("false false".into(), "proved refuted".into())
        );
    }
}

#[test]
fn runs_can_share_a_cache() {
    let sandbox = Sandbox::with(&[("a.bpl", &format!("{GOOD}{BAD}"))]);
    let spawn = || sandbox.command(PAVANE, &["verify"]).stdout(Stdio::piped()).spawn().unwrap();
    for child in [spawn(), spawn(), spawn(), spawn()] {
        Run::from(child.wait_with_output().unwrap()).shows(&["1 of 2 procedures proved, 1 refuted"]);
    }
    // The third entry explains the failure.
    assert_eq!((cached(&sandbox, "verify").as_str(), sandbox.files("../cache").len()), ("true true", 3));
}

#[test]
fn a_cache_that_cannot_be_written_costs_one_warning() {
    let sandbox = Sandbox::with(&[("a.bpl", &format!("{GOOD}{BAD}")), ("../cache", "a file, not a folder")]);
    let mut command = sandbox.command(PAVANE, &["verify"]);
    // cvc5 cannot be unpacked there either.
    let run = Run::from(command.env("XDG_CACHE_HOME", sandbox.path("../cache")).output().unwrap());
    run.shows(&["1 of 2 procedures proved, 1 refuted"]);
    assert_eq!(run.err.matches("warning: cannot write to the cache").count(), 1);
}

#[test]
fn the_entries_that_were_used_longest_ago_make_room() {
    let sandbox = Sandbox::with(&[]);
    let verify = |n: u32| {
        sandbox.write("a.bpl", GOOD.replace("> 0", &format!("> {n}")));
        let mut command = sandbox.command(PAVANE, &["verify", "--format", "json"]);
        // Room for three entries. The clock of a file system is too coarse to order them unaided.
        let run = Run::from(command.env("PAVANE_CACHE_LIMIT", "0.015").output().unwrap());
        for file in sandbox.files("../cache").iter().map(|path| fs::File::open(path).unwrap()) {
            file.set_modified(file.metadata().unwrap().modified().unwrap() - Duration::from_secs(60)).unwrap();
        }
        column(&run.json()["procedures"], "cached") == "true"
    };
    assert_eq!([1, 2, 3, 1, 4].map(verify), [false, false, false, true, false]);
    assert_eq!([1, 3, 4, 2].map(verify), [true, true, true, false]);
    assert_eq!(sandbox.files("../cache").len(), 3);
}

#[test]
fn the_cache_command_counts_and_removes_entries_of_any_build_and_nothing_else() {
    let older = format!("../cache/v1/a/{}", "0".repeat(63));
    let sandbox = Sandbox::with(&[("a.bpl", GOOD), (&older, "of another build"), ("../cache/v1/a/notes.txt", "")]);
    assert_eq!(cached(&sandbox, "verify"), "false");
    sandbox.run("cache").shows(&["cache/v1", "entries  2", "limit    512.0 MiB"]);
    sandbox.run("cache clean").shows(&["entries  0"]);
    assert_eq!(sandbox.files("../cache"), [sandbox.path("../cache/v1/a/notes.txt")]);
}

#[test]
fn the_umask_decides_who_can_use_an_entry() {
    for (umask, mode) in [("002", 0o664), ("077", 0o600)] {
        let sandbox = Sandbox::with(&[("a.bpl", GOOD)]);
        let mut command = sandbox.command("/bin/sh", &["-c", &format!("umask {umask}; exec \"$0\" verify"), PAVANE]);
        assert!(command.env("XDG_CACHE_HOME", sandbox.path("../cache")).output().unwrap().status.success());
        let modes: Vec<_> =
            sandbox.files("../cache").iter().filter_map(|file| Some(file.metadata().ok()?.mode() & 0o777)).collect();
        assert!(modes.len() > 1 && modes.iter().all(|found| *found == mode), "{modes:?}");
    }
}
