//! Runs a command, and measures its time and the memory of all its processes.

use std::fs;
use std::io;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

/// Sampling starts fast, to catch short runs, and slows to this, to leave long ones alone.
const LONGEST_PAUSE: Duration = Duration::from_millis(50);

/// What a command cost.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    /// Elapsed time.
    pub seconds: f64,
    /// The largest sampled sum of its processes' resident memory, in MiB. Shared pages count once for each.
    pub memory: f64,
}

/// Returns the command's standard output, whatever its exit code. Memory is 0 without Linux's `/proc`.
pub fn run(command: &mut Command) -> io::Result<(String, Cost)> {
    let started = Instant::now();
    let child = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn()?;
    let (pid, (running, ended)) = (child.id(), mpsc::channel::<()>());
    let sampler = std::thread::spawn(move || {
        let (mut cost, mut pause) = (Cost::default(), Duration::from_millis(1));
        while ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
            cost.memory = cost.memory.max(tree_memory(pid));
            pause = pause.mul_f64(1.1).min(LONGEST_PAUSE);
        }
        cost
    });
    let output = child.wait_with_output()?;
    let seconds = started.elapsed().as_secs_f64();
    drop(running);
    let cost = sampler.join().map_err(|_| io::Error::other("sampling memory failed"))?;
    Ok((String::from_utf8_lossy(&output.stdout).into_owned(), Cost { seconds, ..cost }))
}

/// A size from a process's status, in MiB. The process may have ended.
fn status(pid: u32, field: &str) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    let kib: f64 = status.split_once(field)?.1.split_whitespace().next()?.parse().ok()?;
    Some(kib / 1024.0)
}

fn tree_memory(pid: u32) -> f64 {
    let threads = fs::read_dir(format!("/proc/{pid}/task")).into_iter().flatten().flatten();
    let lists: String = threads.filter_map(|thread| fs::read_to_string(thread.path().join("children")).ok()).collect();
    let children = lists.split_whitespace().filter_map(|child| child.parse().ok());
    status(pid, "VmRSS:").unwrap_or(0.0) + children.map(tree_memory).sum::<f64>()
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn the_memory_of_descendants_counts() {
        // `dd` holds its block until the pipe is read, and the reader waits until this process has seen it.
        let script = "dd if=/dev/zero bs=32M count=1 2>/dev/null | { head -c 1; read -r _ <&3; }";
        let mut command = Command::new("sh");
        command.args(["-c", &format!("exec 3<&0; {script}")]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().unwrap();
        io::Read::read_exact(child.stdout.as_mut().unwrap(), &mut [0]).unwrap();
        let (all, first) = (tree_memory(child.id()), status(child.id(), "VmHWM:").unwrap());
        child.wait().unwrap();
        assert!(all > 32.0 && first < 32.0, "{all} MiB in all, {first} MiB in the shell");
    }
}
