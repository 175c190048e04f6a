//! What a run found, as plain data.

use std::collections::BTreeMap;
use std::time::Duration;

use pavane_frontend::ir::Span;
use pavane_vcgen::{Mark, MarkKind};

use crate::console::count;
use crate::place::Place;
use crate::problem::Problem;
use crate::verdict::{BAD_INPUT, Verdict};

/// The result of `verify` or `check`.
#[derive(Default)]
pub struct Report {
    /// Bad input.
    pub errors: Vec<Problem>,
    /// In the order of the inputs.
    pub procedures: Vec<Procedure>,
    /// How many programs were read without error.
    pub programs: usize,
    /// Whether verifying was not asked for.
    pub check_only: bool,
    /// Time spent on reading programs, added up over threads.
    pub reading: Duration,
    /// The time that the run took.
    pub elapsed: Duration,
}

/// A verified implementation.
pub struct Procedure {
    /// Its name in Boogie.
    pub name: String,
    /// Its name for people, which is that of its Move function if it has one.
    pub title: String,
    /// Where its name stands.
    pub place: Place,
    /// Where its Move function stands.
    pub source: Option<Place>,
    /// The class of its query.
    pub fragment: &'static str,
    /// Instances given to cvc5.
    pub instances: u64,
    /// Calls to cvc5.
    pub rounds: u64,
    /// Time spent on it in this run.
    pub stages: Stages,
    /// Whether the cache answered.
    pub cached: bool,
    /// Under `--certify`, the file of its certificate or the reason for none.
    pub certificate: Option<Result<String, String>>,
    /// The obligations that were not proved.
    pub failures: Vec<Finding>,
    /// Doubts about its proof.
    pub warnings: Vec<Finding>,
}

/// Time by stage.
#[derive(Clone, Copy, Default)]
pub struct Stages {
    /// Making the query.
    pub generate: Duration,
    /// On a worker, outside cvc5. All the time of a worker that was killed counts here.
    pub bridge: Duration,
    /// Inside cvc5.
    pub cvc5: Duration,
}

/// A failure or a warning.
#[derive(Clone)]
pub struct Finding {
    /// `Proved` for a warning.
    pub verdict: Verdict,
    /// Where it is in the Boogie text.
    pub place: Place,
    /// Where it is in Move.
    pub source: Option<Place>,
    /// What fails.
    pub message: String,
    /// The text of `{:msg}`.
    pub label: Option<String>,
    /// Why it is undecided.
    pub reason: Option<String>,
    /// Other places that bear on it, and how.
    pub related: Vec<(Place, String)>,
    /// The counterexample, or a candidate.
    pub path: Vec<Step>,
    /// What the counterexample shows, and what would mend it.
    pub diagnosis: Diagnosis,
}

/// What diagnosis found out about a failure.
#[derive(Clone, Default)]
pub struct Diagnosis {
    /// Whether the code itself fails on the inputs shown, if there is a counterexample.
    pub is_concrete: Option<bool>,
    /// The same in words, and what to do.
    pub sentences: Vec<String>,
    /// The loops and calls that an abstract counterexample rests on, and how.
    pub causes: Vec<(Place, String)>,
    /// The clauses that prove it, by loop.
    pub invariants: Vec<(Place, Vec<String>)>,
}

/// A point on a counterexample's path.
#[derive(Clone)]
pub struct Step {
    /// Where.
    pub place: Place,
    /// What is known there, such as `x = 1`.
    pub facts: Vec<String>,
}

impl Procedure {
    /// The worst verdict among its obligations.
    pub fn verdict(&self) -> Verdict {
        self.failures.iter().map(|failure| failure.verdict).max().unwrap_or(Verdict::Proved)
    }

    /// The place that a person should look at for a finding.
    pub(crate) fn locate<'a>(&'a self, finding: &'a Finding) -> &'a Place {
        finding.source.as_ref().or(self.source.as_ref()).unwrap_or(&finding.place)
    }

    /// Its findings for people. One budget can leave hundreds of obligations open, and those become one finding.
    pub(crate) fn digest(&self) -> Vec<Finding> {
        const SHOWN: usize = 3;
        let (late, mut findings): (Vec<_>, Vec<_>) =
            self.failures.iter().cloned().partition(|failure| failure.verdict == Verdict::Timeout);
        if late.len() <= 1 {
            findings.extend(late);
        } else {
            let open = late.iter().take(SHOWN).map(|failure| (self.locate(failure).clone(), "left open".to_owned()));
            findings.push(Finding {
                place: self.place.clone(),
                source: self.source.clone(),
                message: format!("{} were left open", count(late.len(), "obligation")),
                related: open.collect(),
                ..late[0].clone()
            });
        }
        findings.iter_mut().for_each(Finding::spell_out);
        findings.extend(self.warnings.iter().cloned());
        findings
    }
}

impl Finding {
    /// Its verdict, or `vacuous` for a warning.
    pub(crate) fn code(&self) -> &'static str {
        if self.verdict == Verdict::Proved { "vacuous" } else { self.verdict.name() }
    }

    /// What to call its path.
    pub(crate) fn path_heading(&self) -> &'static str {
        match (self.verdict, self.diagnosis.is_concrete) {
            (Verdict::Refuted, Some(false)) => "Abstract counterexample, which may be no real run",
            (Verdict::Refuted, _) => "Counterexample",
            _ => "Candidate, which may be spurious",
        }
    }

    /// Moves its diagnosis into the fields that every format for people prints.
    pub(crate) fn spell_out(&mut self) {
        let Diagnosis { sentences, causes, invariants, .. } = &mut self.diagnosis;
        let mut lines: Vec<String> = self.reason.take().into_iter().chain(sentences.drain(..)).collect();
        for (place, clauses) in invariants.drain(..) {
            lines.push(format!("for the loop at {}:{}:", place.file, place.line));
            lines.extend(clauses.iter().map(|clause| format!("    {clause}")));
        }
        self.reason = (!lines.is_empty()).then(|| lines.join("\n"));
        self.related.append(causes);
    }
}

impl Step {
    /// Adds to a path, which has one step for each visit to a line that has something to tell.
    pub fn extend(path: &mut Vec<Self>, place: Place, facts: Vec<String>) {
        match path.last_mut() {
            _ if facts.is_empty() => {}
            Some(last) if last.place.line == place.line && last.place.file == place.file => {
                last.facts.extend(facts);
                last.facts.dedup();
            }
            _ => path.push(Self { place, facts }),
        }
    }
}

/// Counts the iterations of the loops on a path.
#[derive(Default)]
pub struct Iterations(BTreeMap<Span, usize>);

impl Iterations {
    /// What to say where a loop forgets its variables.
    pub const ANY: &str = "after any number of iterations:";

    /// What to say where a run reaches the head of a loop.
    pub fn count(&mut self, mark: &Mark) -> Option<String> {
        let done = self.0.entry(mark.span).or_default();
        *done = if mark.kind == MarkKind::Iteration { *done + 1 } else { 0 };
        (*done > 0).then(|| format!("after {}:", count(*done, "iteration")))
    }
}

impl Report {
    /// The exit code that it calls for.
    pub fn exit_code(&self) -> u8 {
        match self.procedures.iter().map(Procedure::verdict).max() {
            _ if !self.errors.is_empty() => BAD_INPUT,
            Some(Verdict::Refuted) => 1,
            Some(Verdict::Unproved | Verdict::Timeout) => 3,
            Some(Verdict::Proved) | None => 0,
        }
    }

    /// One line with the counts and the time.
    pub(crate) fn summary(&self) -> String {
        let tally = |verdict| self.procedures.iter().filter(|procedure| procedure.verdict() == verdict).count();
        let mut parts = Vec::new();
        if self.check_only {
            parts.push(format!("{} well-formed", count(self.programs, "program")));
        } else if self.procedures.is_empty() && self.errors.is_empty() {
            parts.push("nothing to verify".to_owned());
        } else {
            parts.push(format!("{} of {} proved", tally(Verdict::Proved), count(self.procedures.len(), "procedure")));
        }
        for (verdict, name) in
            [(Verdict::Refuted, "refuted"), (Verdict::Unproved, "unproved"), (Verdict::Timeout, "timed out")]
        {
            parts.extend(Some(tally(verdict)).filter(|&number| number > 0).map(|number| format!("{number} {name}")));
        }
        let warnings = self.procedures.iter().map(|procedure| procedure.warnings.len()).sum();
        for (number, noun) in [(self.errors.len(), "input error"), (warnings, "warning")] {
            parts.extend((number > 0).then(|| count(number, noun)));
        }
        let cached = self.procedures.iter().filter(|procedure| procedure.cached).count();
        let cached = if cached > 0 { format!(", {cached} from the cache") } else { String::new() };
        format!("{} ({:.2} s{cached})", parts.join(", "), self.elapsed.as_secs_f64())
    }
}
