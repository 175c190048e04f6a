//! Runs a toolchain apart from the user's repository, and so that a signal stops all of its processes before we end.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};
use std::thread::sleep;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, WaitOptions, kill_process_group, test_kill_process_group, waitpid};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTTIN, SIGTTOU};

const POLL: Duration = Duration::from_millis(5);

/// How long a toolchain has to end by itself. Git uses this time to remove a clone that it has not finished.
const GRACE: Duration = Duration::from_secs(1);

/// What ties Git to one repository, and what it therefore exports to a hook. With any of these, the `git fetch` and
/// `git reset --hard` that a toolchain means for a dependency act on the user's branch and index. The list is that of
/// `git rev-parse --local-env-vars` and of the server's hooks, but for `-c` settings, which may hold credentials.
const REPOSITORY_VARIABLES: [&str; 16] = [
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_COMMON_DIR",
    "GIT_CONFIG",
    "GIT_DIR",
    "GIT_GRAFT_FILE",
    "GIT_IMPLICIT_WORK_TREE",
    "GIT_INDEX_FILE",
    "GIT_INTERNAL_SUPER_PREFIX",
    "GIT_NAMESPACE",
    "GIT_NO_REPLACE_OBJECTS",
    "GIT_OBJECT_DIRECTORY",
    "GIT_PREFIX",
    "GIT_QUARANTINE_PATH",
    "GIT_REPLACE_REF_BASE",
    "GIT_SHALLOW_FILE",
    "GIT_WORK_TREE",
];

/// Whether the user wants this process to end.
pub struct Interruption {
    /// While it is set, a signal ends the process at once.
    immediate: Arc<AtomicBool>,
    /// The signal that was put off, or 0.
    signal: Arc<AtomicUsize>,
}

static INTERRUPTION: LazyLock<Interruption> = LazyLock::new(|| {
    let state = Interruption { immediate: Arc::new(true.into()), signal: Arc::default() };
    let hangup = (!is_hangup_ignored()).then_some(SIGHUP);
    for signal in [SIGINT, SIGTERM, SIGQUIT].into_iter().chain(hangup) {
        let _ = signal_hook::flag::register_conditional_default(signal, state.immediate.clone())
            .and_then(|_| signal_hook::flag::register_usize(signal, state.signal.clone(), signal as usize));
    }
    state
});

/// Whether we were started as by `nohup`. A child inherits that, and so outlives a hang-up that it sends itself.
fn is_hangup_ignored() -> bool {
    Command::new("/bin/sh").args(["-c", "kill -HUP $$"]).status().is_ok_and(|status| status.success())
}

/// Does the work. A signal that would end the process does so only after it, when its destructors have run.
pub fn deferring_signals<T>(work: impl FnOnce(&Interruption) -> T) -> T {
    INTERRUPTION.immediate.store(false, Ordering::SeqCst);
    let result = work(&INTERRUPTION);
    INTERRUPTION.immediate.store(true, Ordering::SeqCst);
    if let signal @ 1.. = INTERRUPTION.signal.load(Ordering::SeqCst) {
        let _ = signal_hook::low_level::emulate_default_handler(signal as i32);
    }
    result
}

/// Runs a command to its end, and returns what it printed. `status` hears its latest line, and `poll` is called
/// again and again while it runs.
pub fn run(
    mut command: Command,
    interruption: &Interruption,
    status: &dyn Fn(&str),
    poll: &mut dyn FnMut() -> io::Result<()>,
) -> io::Result<(ExitStatus, String)> {
    REPOSITORY_VARIABLES.iter().for_each(|name| _ = command.env_remove(name));
    // A file, since a pipe stays open for as long as any descendant lives.
    let output = tempfile::tempfile()?;
    command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output.try_clone()?);
    let group = Pid::from_child(&command.process_group(0).spawn()?);
    let exit = watch(group, &output, interruption, status, poll).inspect_err(|_| stop(group))?;
    Ok((exit, tail(&output, u64::MAX)?))
}

fn watch(
    child: Pid,
    output: &File,
    interruption: &Interruption,
    status: &dyn Fn(&str),
    poll: &mut dyn FnMut() -> io::Result<()>,
) -> io::Result<ExitStatus> {
    let mut seen = None;
    while interruption.signal.load(Ordering::SeqCst) == 0 {
        match waitpid(Some(child), WaitOptions::NOHANG | WaitOptions::UNTRACED)? {
            Some((_, state)) if !state.stopped() => return Ok(ExitStatus::from_raw(state.as_raw())),
            Some((_, state)) if matches!(state.stopping_signal(), Some(SIGTTIN | SIGTTOU)) => {
                let advice = "give Git its passwords through an agent or a credential helper";
                return Err(io::Error::other(format!("it asks for input at the terminal; {advice}")));
            }
            _ => sleep(POLL),
        }
        poll()?;
        let length = Some(output.metadata()?.len());
        if std::mem::replace(&mut seen, length) != length {
            status(tail(output, 400)?.trim_end().lines().last().unwrap_or("compiling"));
        }
    }
    Err(io::ErrorKind::Interrupted.into())
}

/// Ends a process group, whose leader is our child.
fn stop(group: Pid) {
    for signal in [Signal::TERM, Signal::KILL] {
        let _ = kill_process_group(group, signal).and_then(|()| kill_process_group(group, Signal::CONT));
        let started = Instant::now();
        while started.elapsed() < GRACE {
            let _ = waitpid(Some(group), WaitOptions::NOHANG);
            if test_kill_process_group(group).is_err() {
                return;
            }
            sleep(POLL);
        }
    }
}

/// Up to so many bytes from the end of a file. Its offset is the child's too, and does not move.
fn tail(file: &File, limit: u64) -> io::Result<String> {
    let length = file.metadata()?.len();
    let mut bytes = vec![0; length.min(limit) as usize];
    file.read_exact_at(&mut bytes, length.saturating_sub(limit))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
