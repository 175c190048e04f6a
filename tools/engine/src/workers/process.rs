//! One worker process, seen from the scheduler: hard limits on its time and memory, and distrust of what it says.

use std::io::{self, BufReader, ErrorKind, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use pavane_solver_bridge::{Event, News};

use super::platform;
use super::wire::{self, Reply};

/// How often a busy worker's memory is measured.
const TICK: Duration = Duration::from_millis(50);

/// Why a worker did not finish.
#[derive(Debug, PartialEq, Eq)]
pub enum Fault {
    /// It reached the deadline.
    Time,
    /// It went past the memory limit.
    Memory,
    /// It ended, with this status.
    Died(String),
    /// It broke the protocol.
    Nonsense,
    /// It cannot solve anything, for this reason.
    Unusable(String),
}

/// What a worker may use on one query.
#[derive(Clone, Copy)]
pub struct Limits {
    /// Elapsed time.
    pub time: Duration,
    /// Resident bytes.
    pub memory: u64,
}

/// A running worker.
pub struct Process {
    child: Child,
    socket: UnixStream,
    requests: u64,
}

impl Process {
    /// Starts a worker.
    pub fn spawn(mut command: Command) -> io::Result<Self> {
        let (socket, theirs) = UnixStream::pair()?;
        socket.set_read_timeout(Some(TICK))?;
        socket.set_write_timeout(Some(TICK))?;
        let child = command.stdin(OwnedFd::from(theirs)).stdout(Stdio::null()).spawn()?;
        Ok(Self { child, socket, requests: 0 })
    }

    /// Whether it is still running.
    pub fn is_alive(&mut self) -> bool {
        matches!(self.child.try_wait(), Ok(None))
    }

    /// Its resident bytes.
    pub fn memory(&self) -> u64 {
        platform::resident_bytes(self.child.id())
    }

    /// Sends a request and collects news until the last. After a fault, the worker is of no further use.
    pub fn solve(&mut self, request: &[&[u8]], limits: Limits, news: &mut Vec<News>) -> Result<(), Fault> {
        self.requests += 1;
        let request_number = self.requests;
        let started = Instant::now();
        let mut stream = BufReader::new(Watched { process: self, limits, started, measured: started });
        let mut exchange = || {
            wire::send(stream.get_mut(), request)?;
            loop {
                match postcard::take_from_bytes::<(u64, Reply)>(&wire::receive(&mut stream)?) {
                    Ok(((number, Reply::News(one)), [])) if number == request_number => news.push(one),
                    Ok(((_, Reply::Unusable(reason)), [])) => return Ok(Err(Fault::Unusable(reason))),
                    _ => return Ok(Err(Fault::Nonsense)),
                }
                if let Some(News::Event(Event::Finished(_))) = news.last() {
                    return Ok(if stream.buffer().is_empty() { Ok(()) } else { Err(Fault::Nonsense) });
                }
            }
        };
        exchange().unwrap_or_else(|error: io::Error| {
            Err(match error.kind() {
                ErrorKind::TimedOut => Fault::Time,
                ErrorKind::OutOfMemory => Fault::Memory,
                ErrorKind::InvalidData => Fault::Nonsense,
                _ => Fault::Died(self.kill()),
            })
        })
    }

    fn kill(&mut self) -> String {
        let _ = self.child.kill();
        self.child.wait().map_or_else(|error| error.to_string(), |status| status.to_string())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // An unused worker may still be unpacking cvc5. It finishes that, finds its socket closed, and ends.
        if self.requests > 0 {
            self.kill();
        }
    }
}

/// A worker's socket, on which reads and writes fail once a limit is passed.
struct Watched<'a> {
    process: &'a Process,
    limits: Limits,
    started: Instant,
    measured: Instant,
}

impl Watched<'_> {
    fn retry(&mut self, mut operation: impl FnMut(&UnixStream) -> io::Result<usize>) -> io::Result<usize> {
        loop {
            if self.started.elapsed() > self.limits.time {
                return Err(ErrorKind::TimedOut.into());
            }
            if self.measured.elapsed() >= TICK {
                self.measured = Instant::now();
                if self.process.memory() > self.limits.memory {
                    return Err(ErrorKind::OutOfMemory.into());
                }
            }
            match operation(&self.process.socket) {
                Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
                result => return result,
            }
        }
    }
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.retry(|mut socket| socket.read(buffer))
    }
}

impl Write for Watched<'_> {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        self.retry(|mut socket| socket.write(buffer))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use pavane_solver_bridge::{Answer, Statistics};

    use super::*;

    const AMPLE: Limits = Limits { time: Duration::from_secs(600), memory: u64::MAX };

    /// Talks to a shell that reads a request, sends these bytes and then runs the script.
    fn talk(bytes: &[u8], script: &str, limits: Limits) -> (Result<(), Fault>, usize) {
        let escaped: String = bytes.iter().map(|byte| format!("\\{byte:03o}")).collect();
        let mut command = Command::new("sh");
        command.args(["-c", &format!("read request; printf '{escaped}' >&0; {script}")]);
        let mut events = Vec::new();
        let result = Process::spawn(command).unwrap().solve(&[b"query\n"], limits, &mut events);
        (result, events.len())
    }

    fn frames(number: u64, events: Vec<Event>) -> Vec<u8> {
        let mut bytes = Vec::new();
        for event in events {
            wire::send(&mut bytes, &[&wire::encode(&(number, Reply::News(News::Event(event))))]).unwrap();
        }
        bytes
    }

    #[test]
    fn events_are_collected_until_the_last() {
        let bytes = frames(1, vec![Event::Decided(vec![0], Answer::Proved), Event::Finished(Statistics::default())]);
        assert_eq!(talk(&bytes, "read more", AMPLE), (Ok(()), 2));
    }

    #[test]
    fn a_death_keeps_earlier_events_and_names_the_status() {
        let bytes = frames(1, vec![Event::Decided(vec![0], Answer::Proved)]);
        assert_eq!(talk(&bytes, "exit 7", AMPLE), (Err(Fault::Died("exit status: 7".into())), 1));
    }

    #[test]
    fn noise_is_nonsense() {
        assert_eq!(talk(b"unsat\nunsat\n", "read more", AMPLE), (Err(Fault::Nonsense), 0));
        assert_eq!(talk(&[1, 0, 0, 0, 0, 0, 0, 0, 99], "read more", AMPLE), (Err(Fault::Nonsense), 0));
    }

    #[test]
    fn an_answer_to_another_request_is_nonsense() {
        let bytes = frames(2, vec![Event::Decided(vec![0], Answer::Proved)]);
        assert_eq!(talk(&bytes, "read more", AMPLE), (Err(Fault::Nonsense), 0));
    }

    #[test]
    fn silence_ends_at_the_deadline() {
        assert_eq!(talk(&[9], "read more", Limits { time: TICK, ..AMPLE }), (Err(Fault::Time), 0));
    }

    #[test]
    fn memory_is_limited() {
        assert_eq!(talk(&[], "read more", Limits { memory: 1, ..AMPLE }), (Err(Fault::Memory), 0));
    }
}
