//! Workers that die or grow, a parent that dies, and output that cannot be written.

use std::fs::{self, File};
use std::process::{Child, Stdio};

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{BAD, GOOD, PAVANE, Run, Sandbox, column, eventually, hard};

/// The fields of a live process's `/proc/PID/stat` that follow its name.
fn status(pid: &str) -> Option<Vec<String>> {
    let stat = fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
    let fields: Vec<_> = stat.rsplit_once(") ")?.1.split(' ').map(str::to_owned).collect();
    (fields[0] != "Z").then_some(fields)
}

/// Starts on a procedure that never ends. Returns the command, and its worker once that is solving.
fn start(sandbox: &Sandbox) -> (Child, String) {
    sandbox.write("a.bpl", hard());
    let mut command = sandbox.command(PAVANE, &["verify", "--jobs", "1", "--timeout", "300", "--format", "json"]);
    let child = command.stdout(Stdio::piped()).spawn().unwrap();
    let is_busy_child = |pid: &String| {
        let (parent, user_ticks) = (1, 11);
        status(pid).is_some_and(|s| s[parent] == child.id().to_string() && s[user_ticks].parse::<u32>().unwrap() > 30)
    };
    let pids =
        || fs::read_dir("/proc").unwrap().flatten().map(|entry| entry.file_name().to_string_lossy().into_owned());
    let worker = eventually(|| pids().find(is_busy_child));
    (child, worker)
}

#[test]
fn a_killed_worker_costs_one_procedure() {
    let sandbox = Sandbox::with(&[("b.bpl", GOOD)]);
    let (child, worker) = start(&sandbox);
    kill_process(Pid::from_raw(worker.parse().unwrap()).unwrap(), Signal::KILL).unwrap();
    let run = Run::from(child.wait_with_output().unwrap());
    run.shows(&["the worker died"]);
    assert_eq!((run.code, column(&run.json()["procedures"], "verdict").as_str()), (3, "timeout proved"));
}

#[test]
fn no_worker_outlives_its_parent() {
    for signal in [Signal::KILL, Signal::TERM] {
        let sandbox = Sandbox::with(&[]);
        let (mut child, worker) = start(&sandbox);
        kill_process(Pid::from_child(&child), signal).unwrap();
        assert!(!child.wait().unwrap().success());
        eventually(|| status(&worker).is_none().then_some(()));
        assert!(sandbox.files("../cache").is_empty());
    }
}

#[test]
fn the_memory_limit_is_named() {
    let run = Sandbox::with(&[("a.bpl", &hard())]).run("verify --memory 1");
    run.shows(&["timeout: Hard", "the memory limit of 1 MiB"]);
    assert_eq!(run.code, 3);
}

#[test]
fn a_missing_library_is_an_internal_failure() {
    let sandbox = Sandbox::with(&[("a.bpl", GOOD)]);
    for (arguments, code) in [(["verify", "a.bpl"], 4), (["boogie", "a.bpl"], 1)] {
        let run =
            Run::from(sandbox.command(PAVANE, &arguments).env("CVC5_LIB_DIR", sandbox.path("")).output().unwrap());
        assert!(run.code == code && run.err.contains("cannot load cvc5"), "{}", run.err);
    }
}

#[test]
fn a_closed_pipe_keeps_the_exit_code_and_a_full_disk_fails() {
    let sandbox = Sandbox::with(&[("a.bpl", BAD)]);
    let run =
        |command, out: Stdio| Run::from(sandbox.command(PAVANE, &[command, "a.bpl"]).stdout(out).output().unwrap());
    let closed = run("verify", std::io::pipe().unwrap().1.into());
    assert_eq!((closed.code, closed.err.as_str()), (1, ""));
    let full = || File::options().write(true).open("/dev/full").unwrap().into();
    assert_eq!((run("verify", full()).code, run("boogie", full()).code), (4, 1));
}
