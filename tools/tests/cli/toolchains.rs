//! What a toolchain's process gets from us: its environment, its folder and our signals.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use rustix::process::{Pid, Signal, kill_process};

use crate::packages::PLAIN;
use crate::support::{BAD, GOOD, PAVANE, Run, Sandbox, eventually};

/// A toolchain that does something before it gives every source to Boogie.
fn package_with(first: &str) -> Sandbox {
    let sandbox = Sandbox::with(&[("Move.toml", PLAIN), ("sources/a.move", GOOD)]);
    let script = format!("#!/bin/sh\nset -e\nPATH=/usr/bin:/bin\n{first}\ncat sources/* >a.bpl\n\"$BOOGIE_EXE\" a.bpl");
    sandbox.install("aptos", &script);
    sandbox
}

fn shell(sandbox: &Sandbox, script: &str) -> String {
    let mut command = sandbox.command("/bin/sh", &["-ec", script]);
    command.env("PATH", format!("{}:/usr/bin:/bin", sandbox.path("../bin").display())).env("GIT_CONFIG_NOSYSTEM", "1");
    let run = Run::from(command.output().unwrap());
    assert_eq!(run.code, 0, "{}{}", run.out, run.err);
    run.out
}

#[test]
fn in_a_hook_the_toolchains_git_leaves_the_users_repository_alone() {
    let sandbox = package_with("git -C ~/dep fetch -q origin; git -C ~/dep reset -q --hard origin/main; echo >>~/ran");
    sandbox.write("../.gitconfig", "[user]\nname = t\nemail = t@example.org\n[init]\ndefaultBranch = main\n");
    let setup =
        "git init -q ~/lib; touch ~/lib/lib; git -C ~/lib add .; git -C ~/lib commit -qm lib; git clone -q ~/lib ~/dep
        git init -q; git add .; git commit -qm pushed; git clone -q . ~/clone; git -C ~/clone worktree add -q ~/linked";
    shell(&sandbox, setup);
    sandbox.install("../clone/.git/hooks/pre-commit", &format!("#!/bin/sh\nexec '{PAVANE}' verify --no-cache"));
    for tree in ["linked", "clone"] {
        let commits = "for n in one two; do echo // $n >>sources/a.move; git commit -qam $n >/dev/null; done";
        let state = "git log --format=%s; git ls-tree -r --name-only HEAD; git status --short; ls ~/dep";
        let told = shell(&sandbox, &format!("cd ~/{tree}; {commits}; {state}"));
        assert_eq!(told, "two\none\npushed\nMove.toml\nsources/a.move\nlib\n", "{tree}");
    }
    assert_eq!(fs::read(sandbox.path("../ran")).unwrap().len(), 4);
}

#[test]
fn the_toolchain_shares_the_users_temporary_folder() {
    let sandbox = package_with("touch \"$TMPDIR/packages.lock\"");
    shell(&sandbox, &format!("mkdir ~/tmp; TMPDIR=~/tmp '{PAVANE}' verify --no-cache"));
    assert_eq!(sandbox.files("../tmp"), [sandbox.path("../tmp/packages.lock")]);
}

#[test]
fn the_build_lasts_between_runs_and_a_deleted_source_does_not() {
    let sandbox = package_with("test ! -e a.bpl; mkdir -p build; echo >>build/runs; wc -l <build/runs >~/runs");
    let run = || (sandbox.run("verify").code, fs::read_to_string(sandbox.path("../runs")).unwrap().trim().to_owned());
    sandbox.write("sources/b.move", BAD);
    assert_eq!(run(), (1, "1".to_owned()));
    fs::remove_file(sandbox.path("sources/b.move")).unwrap();
    assert_eq!(run(), (0, "2".to_owned()));
    sandbox.run("cache clean");
    assert_eq!(run(), (0, "1".to_owned()));
}

/// Pavane, with a hang-up set to `DEFAULT` or `IGNORE` whatever the tests were started with.
fn with_hangup(sandbox: &Sandbox, disposition: &str) -> Command {
    let script = format!("$SIG{{HUP}} = '{disposition}'; exec @ARGV");
    sandbox.command("/usr/bin/perl", &["-e", &script, PAVANE, "verify", "--no-cache"])
}

#[test]
fn a_signal_stops_the_toolchain_and_leaves_nothing_behind() {
    for signal in [Signal::INT, Signal::TERM, Signal::HUP] {
        // The child holds a pipe open for as long as it lives, and is deaf to polite signals.
        let sandbox = package_with("(trap '' INT TERM; exec sleep 600 >\"$HOME/pipe\") &\nwait");
        shell(&sandbox, "mkdir ~/tmp; mkfifo ~/pipe");
        let mut child = with_hangup(&sandbox, "DEFAULT").env("TMPDIR", sandbox.path("../tmp")).spawn().unwrap();
        let pipe = fs::File::open(sandbox.path("../pipe")).unwrap();
        kill_process(Pid::from_child(&child), signal).unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(signal.as_raw()));
        rustix::fs::fcntl_setfl(&pipe, rustix::fs::OFlags::NONBLOCK).unwrap();
        eventually(|| std::io::Read::read(&mut &pipe, &mut [0]).ok());
        eventually(|| fs::read_dir(sandbox.path("../tmp")).unwrap().next().is_none().then_some(()));
    }
}

#[test]
fn a_hangup_that_the_user_ignores_stops_nothing() {
    let sandbox = package_with("kill -HUP $PPID");
    Run::from(with_hangup(&sandbox, "IGNORE").output().unwrap()).shows(&["1 of 1"]);
    assert_eq!(with_hangup(&sandbox, "DEFAULT").output().unwrap().status.signal(), Some(Signal::HUP.as_raw()));
}
