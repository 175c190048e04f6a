//! Runs Pavane or a peer on a file, and reads what it reports.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde::Deserialize;

use crate::measure::{self, Cost};

/// The commands to compare.
#[derive(clap::Args, Debug)]
pub struct Verifiers {
    /// The `pavane` executable.
    #[arg(long, global = true, default_value = "target/release/pavane")]
    pub pavane: PathBuf,
    /// A flag for `pavane verify`. May be repeated.
    #[arg(long, global = true, allow_hyphen_values = true)]
    pub flag: Vec<String>,
    /// Another build of `pavane`, to run beside it.
    #[arg(long, global = true)]
    pub baseline: Option<PathBuf>,
    /// An executable that takes a file and then Boogie's flags.
    #[arg(long, global = true)]
    pub peer: Option<PathBuf>,
    /// A flag for the peer. May be repeated.
    #[arg(long, global = true, allow_hyphen_values = true)]
    pub peer_flag: Vec<String>,
    /// How many procedures each solves at once.
    #[arg(long, global = true, default_value_t = std::thread::available_parallelism().map_or(1, usize::from))]
    pub jobs: usize,
}

/// A verdict. The peer cannot tell a bug from a missing proof, so its errors are `Unproved`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
#[allow(missing_docs, reason = "docs/cli.md defines them")]
pub enum Verdict {
    Proved,
    Timeout,
    Unproved,
    Refuted,
}

/// An obligation that was not proved.
#[derive(Debug, PartialEq, Deserialize)]
pub struct Failure {
    /// Never `Proved`.
    pub verdict: Verdict,
    /// The text of its `{:msg}`.
    pub label: Option<String>,
    /// Why it is undecided.
    pub reason: Option<String>,
}

/// The result for one procedure.
#[derive(Debug, PartialEq, Deserialize)]
pub struct Procedure {
    /// Its name.
    pub name: String,
    /// The worst verdict of its obligations.
    pub verdict: Verdict,
    /// The time spent on it alone.
    pub seconds: f64,
    /// Of the peer's, only those that the Move provers label.
    pub failures: Vec<Failure>,
}

/// The result for one file.
#[derive(Debug, Default, Deserialize)]
pub struct Report {
    /// Its procedures.
    pub procedures: Vec<Procedure>,
    /// Seconds by stage, summed over all threads and workers. The peer has none.
    #[serde(default)]
    pub stages: BTreeMap<String, f64>,
    /// What the whole command cost.
    #[serde(skip)]
    pub cost: Cost,
}

impl Verifiers {
    /// Runs Pavane without its cache.
    pub fn run_pavane(&self, file: &Path) -> io::Result<Report> {
        self.run_build(&self.pavane, file)
    }

    /// Runs the other build in the same way, if there is one.
    pub fn run_baseline(&self, file: &Path) -> io::Result<Option<Report>> {
        self.baseline.as_ref().map(|build| self.run_build(build, file)).transpose()
    }

    fn run_build(&self, build: &Path, file: &Path) -> io::Result<Report> {
        let mut command = Command::new(build);
        command.args(["verify", "--no-cache", "--format", "json", "--jobs", &self.jobs.to_string()]);
        let (output, cost) = run(command.args(&self.flag).arg(file))?;
        let report = serde_json::from_str::<Report>(&output).ok().filter(|report| !report.procedures.is_empty());
        Ok(Report { cost, ..report.ok_or_else(|| refused("pavane", file, &output))? })
    }

    /// Lets the peer read a file, so that work which it does only once stays out of a timed run.
    pub fn warm_peer(&self, file: &Path) -> io::Result<()> {
        self.peer.iter().try_for_each(|peer| run(Command::new(peer).arg(file).arg("/noVerify")).map(drop))
    }

    /// Runs the peer, if there is one.
    pub fn run_peer(&self, file: &Path) -> io::Result<Option<Report>> {
        let Some(peer) = &self.peer else { return Ok(None) };
        let flags = ["/trace", "/errorLimit:100", &format!("/vcsCores:{}", self.jobs)];
        let (output, cost) = run(Command::new(peer).arg(file).args(flags).args(&self.peer_flag))?;
        let procedures = read_trace(&output).ok_or_else(|| refused("the peer", file, &output))?;
        Ok(Some(Report { procedures, cost, ..Report::default() }))
    }
}

fn run(command: &mut Command) -> io::Result<(String, Cost)> {
    measure::run(command).map_err(|error| io::Error::other(format!("{}: {error}", command.get_program().display())))
}

fn refused(who: &str, file: &Path, output: &str) -> io::Error {
    io::Error::other(format!("{who} verified nothing in {}: {output:.500}", file.display()))
}

/// Reads Boogie's output under `/trace`. There is no result unless it finished.
fn read_trace(output: &str) -> Option<Vec<Procedure>> {
    let procedure = |block: &str| {
        let (name, rest) = block.split_once(" ...")?;
        let summary = rest.lines().find(|line| line.starts_with("  [") && line.contains("proof obligation"))?;
        let seconds = summary[3..].split_once(' ')?.0.parse().ok()?;
        let verdict = match summary.rsplit_once(']')?.1.trim() {
            "verified" => Verdict::Proved,
            "error" | "errors" => Verdict::Unproved,
            _ => Verdict::Timeout,
        };
        let failure = |line: &str| {
            let late = line.strip_prefix("Timed out on: ");
            let label = Some(late.unwrap_or(line)).filter(|label| label.starts_with("assert_failed("))?.to_owned();
            let verdict = if late.is_some() { Verdict::Timeout } else { Verdict::Unproved };
            Some(Failure { verdict, label: Some(label), reason: None })
        };
        Some(Procedure {
            name: name.to_owned(),
            verdict,
            seconds,
            failures: rest.lines().filter_map(failure).collect(),
        })
    };
    output.split_once("verifier finished with")?.0.split("\nVerifying ").skip(1).map(procedure).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const TRACE: &str = "Parsing a.bpl\n
Verifying Pay ...\n  [0.250 s, 2 proof obligations]  verified\n
Verifying Steal ...\n  [1.500 s, 1 proof obligation]  error\nassert_failed(1,2,3): no\n
Verifying Slow ...\n  [40.000 s, 1 proof obligation]  timed out\nTimed out on: assert_failed(4,5,6): late\n";

    #[test]
    fn the_peers_trace_gives_verdicts_times_and_labels() {
        let procedures = read_trace(&format!("{TRACE}\nBoogie program verifier finished with 1 verified")).unwrap();
        let summary: Vec<_> = procedures.iter().map(|p| (&*p.name, p.verdict, p.seconds, p.failures.len())).collect();
        let (proved, unproved, timeout) = (Verdict::Proved, Verdict::Unproved, Verdict::Timeout);
        assert_eq!(summary, [("Pay", proved, 0.25, 0), ("Steal", unproved, 1.5, 1), ("Slow", timeout, 40.0, 1)]);
        assert_eq!(procedures[1].failures[0].label.as_deref(), Some("assert_failed(1,2,3): no"));
        assert_eq!(procedures[2].failures[0].verdict, timeout);
    }

    #[test]
    fn a_peer_that_did_not_finish_has_no_result() {
        assert_eq!(read_trace(TRACE), None);
    }
}
