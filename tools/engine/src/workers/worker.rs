//! The worker process: solves one query after another for as long as its standard input, a socket, stays open.

use std::io::{self, BufReader};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::sync::mpsc;

use rustix::process::{Signal, getpid, kill_process};

use super::platform;
use super::wire::{self, Reply};
use crate::threads;

/// The hidden command that starts a worker.
pub const COMMAND: &str = "__worker";

/// Serves requests. It returns only if it could not start.
pub fn serve() -> io::Result<()> {
    platform::name_process(c"pavane-worker");
    let socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    let replies = socket.try_clone()?;
    let ready = pavane_solver_bridge::prepare();

    let (sender, requests) = mpsc::channel::<(Vec<u8>, Vec<u8>)>();
    threads::builder().spawn(move || {
        for (number, (options, query)) in (1_u64..).zip(requests) {
            let reply = |reply| wire::send(&replies, &[&wire::encode(&(number, reply))]).unwrap_or_else(|_| stop());
            let (Ok((options, extras)), Ok(query)) = (postcard::from_bytes(&options), postcard::from_bytes(&query))
            else {
                stop()
            };
            match &ready {
                Ok(()) => {
                    pavane_solver_bridge::solve_fully(&query, &options, &extras, &mut |news| reply(Reply::News(news)))
                }
                Err(reason) => reply(Reply::Unusable(reason.clone())),
            }
        }
    })?;

    // This thread is always reading, so it sees the end of input at once, however the parent died.
    let mut input = BufReader::new(socket);
    while let (Ok(options), Ok(query)) = (wire::receive(&mut input), wire::receive(&mut input)) {
        if sender.send((options, query)).is_err() {
            break;
        }
    }
    stop()
}

/// An ordinary exit would run cvc5's destructors under the thread that is still using it.
fn stop() -> ! {
    let _ = kill_process(getpid(), Signal::KILL);
    std::process::abort()
}
