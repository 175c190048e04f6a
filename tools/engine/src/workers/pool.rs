//! A bounded set of workers, shared by all the programs of a run and started when needed.

use std::io;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use pavane_solver_bridge::{DecidedBy, Event, News};

use super::platform;
use super::process::{Fault, Limits, Process};
use super::worker;
use crate::outcome::Culprits;

/// A worker that holds more than this between queries is replaced, which returns the memory for certain.
const RETIRING_SIZE: u64 = 384 << 20;

/// The workers.
pub struct Pool {
    /// One slot for each worker that is free to take, whether or not it runs yet.
    free: Mutex<Vec<Option<Process>>>,
    returned: Condvar,
    /// What is started, if not this executable.
    executable: Option<PathBuf>,
}

/// What came of one query.
#[derive(Default)]
pub struct Attempt {
    /// What the worker said.
    pub events: Vec<Event>,
    /// What its proofs rest on.
    pub decided_by: DecidedBy,
    /// What it was working on.
    pub culprits: Culprits,
    /// Its certificate or the reason for none, if one was asked for and all was proved.
    pub certificate: Option<Result<String, String>>,
    /// Whether a budget cut its search for contradictory premises short.
    pub is_vacuity_unchecked: bool,
    /// Why it did not finish.
    pub fault: Option<Fault>,
    /// How long it had.
    pub elapsed: Duration,
}

impl Attempt {
    fn new(all: Vec<News>, fault: Option<Fault>, elapsed: Duration) -> Self {
        let mut attempt = Self { fault, elapsed, ..Self::default() };
        all.into_iter().for_each(|news| attempt.add(news));
        attempt
    }

    fn add(&mut self, news: News) {
        match news {
            News::Culprit(obligation, words, origin) => _ = self.culprits.insert(obligation, (words, origin)),
            News::Event(event) => self.events.push(event),
            News::DecidedBy(decided_by) => self.decided_by = decided_by,
            News::Certificate(certificate) => self.certificate = Some(certificate),
            News::VacuityUnchecked => self.is_vacuity_unchecked = true,
            // No verdict of a solver that contradicts itself should be relied on.
            News::InternalFailure(text) => self.fault = Some(Fault::Unusable(format!("internal failure: {text}"))),
            _ => self.fault = Some(Fault::Nonsense),
        }
    }
}

impl Pool {
    /// Starts one worker at once, so that it loads cvc5 while the input is parsed. Most programs from a prover that
    /// runs us for each function need no second, and an idle one would take a core from the parser.
    ///
    /// The executable, which is this one by default, must answer [`worker::COMMAND`] with [`worker::serve`].
    pub fn new(size: usize, executable: Option<PathBuf>) -> Self {
        let first = || spawn(executable.as_deref()).ok();
        let free = (0..size).rev().map(|index| if index == 0 { first() } else { None }).collect();
        Self { free: Mutex::new(free), returned: Condvar::new(), executable }
    }

    /// Waits for a free worker, and has it solve a query.
    pub(crate) fn solve(&self, request: &[&[u8]], limits: Limits) -> Attempt {
        let waiting = self.returned.wait_while(self.slots(), |free| free.is_empty());
        let mut slot = waiting.unwrap_or_else(PoisonError::into_inner).pop().flatten();
        slot.take_if(|process| !process.is_alive());

        let started = Instant::now();
        let mut news = Vec::new();
        let result = slot
            .map_or_else(|| spawn(self.executable.as_deref()), Ok)
            .map_err(|error| Fault::Unusable(format!("cannot start a worker: {error}")))
            .and_then(|mut process| process.solve(request, limits, &mut news).map(|()| process));
        let elapsed = started.elapsed();

        let (process, fault) = match result {
            Ok(process) => (Some(process).filter(|process| process.memory() < RETIRING_SIZE.min(limits.memory)), None),
            Err(fault) => (None, Some(fault)),
        };
        self.slots().push(process);
        self.returned.notify_one();
        Attempt::new(news, fault, elapsed)
    }

    fn slots(&self) -> MutexGuard<'_, Vec<Option<Process>>> {
        self.free.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn spawn(executable: Option<&Path>) -> io::Result<Process> {
    let mut command = Command::new(executable.map_or_else(platform::this_executable, |path| Ok(path.to_owned()))?);
    command.arg0("pavane").arg(worker::COMMAND);
    Process::spawn(command)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_internal_failure_ends_the_run() {
        let attempt = Attempt::new(vec![News::InternalFailure("two answers".to_owned())], None, Duration::ZERO);
        assert_eq!(attempt.fault, Some(Fault::Unusable("internal failure: two answers".to_owned())));
    }
}
