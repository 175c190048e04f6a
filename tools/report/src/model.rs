//! What a run found, as plain data.

use std::time::Duration;

use crate::coverage::Function;
use crate::path::{Abort, Inputs, Step};
use crate::place::Place;
use crate::problem::Problem;
use crate::verdict::{BAD_INPUT, INTERNAL_FAILURE, Verdict};

/// The result of `verify` or `check`.
#[derive(Default)]
pub struct Report {
    /// Bad input.
    pub errors: Vec<Problem>,
    /// In the order of the inputs.
    pub procedures: Vec<Procedure>,
    /// The Move functions behind them, and the others of their packages.
    pub functions: Vec<Function>,
    /// Whether a public or entry function that is not proved against a specification is a failure.
    pub deny_unchecked: bool,
    /// Whether nothing is folded or merged for people.
    pub is_full: bool,
    /// Whether a file that was asked for could not be written.
    pub has_lost_files: bool,
    /// Where a Move prover's output was given Move's meaning.
    pub repairs: Vec<(Place, pavane_frontend::Repair)>,
    /// How many programs were read without error.
    pub programs: usize,
    /// Whether verifying was not asked for.
    pub check_only: bool,
    /// The time that Move toolchains took.
    pub compiling: Duration,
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
    /// The line of its last statement.
    pub last_line: u32,
    /// Whether it is counted by its Move function.
    pub is_move: bool,
    /// Where its Move function stands.
    pub source: Option<Place>,
    /// How many obligations it had to prove.
    pub obligations: usize,
    /// The class of its query.
    pub fragment: &'static str,
    /// The instances that the search made.
    pub instances: u64,
    /// How often the search had a solver check its formulas.
    pub rounds: u64,
    /// What its proof rests on, if it is proved.
    pub decided_by: Option<DecidedBy>,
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

/// What a proof rests on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DecidedBy {
    /// No solver was needed.
    Simplification,
    /// cvc5 found or confirmed every contradiction.
    Cvc5,
    /// Some contradiction has only the built-in solver's word.
    Builtin,
}

impl DecidedBy {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Simplification => "simplification",
            Self::Cvc5 => "cvc5",
            Self::Builtin => "builtin",
        }
    }
}

/// A doubt about a proof.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Warning {
    /// Its premises contradict each other.
    #[default]
    Vacuous,
    /// The search for such premises was cut short.
    VacuityUnchecked,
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
    /// Which warning it is, if it is one.
    pub warning: Warning,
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
    /// What its Move function starts with, and returns.
    pub inputs: Inputs,
    /// How its run aborts, if it does.
    pub abort: Option<Abort>,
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

impl Procedure {
    /// The worst verdict among its obligations.
    pub fn verdict(&self) -> Verdict {
        self.failures.iter().map(|failure| failure.verdict).max().unwrap_or(Verdict::Proved)
    }
}

impl Finding {
    /// One about which nothing more is known.
    pub fn new(verdict: Verdict, place: Place, message: impl Into<String>) -> Self {
        let (warning, source, label, reason, related, path, inputs, abort, diagnosis) = Default::default();
        Self {
            verdict,
            warning,
            place,
            source,
            message: message.into(),
            label,
            reason,
            related,
            path,
            inputs,
            abort,
            diagnosis,
        }
    }
}

impl Report {
    /// The exit code that it calls for.
    pub fn exit_code(&self) -> u8 {
        let is_denied = || self.deny_unchecked && self.functions.iter().any(|function| function.objection().is_some());
        match self.procedures.iter().map(Procedure::verdict).max() {
            _ if self.has_lost_files => INTERNAL_FAILURE,
            _ if !self.errors.is_empty() => BAD_INPUT,
            Some(Verdict::Refuted) => 1,
            Some(Verdict::Proved) | None if !is_denied() => 0,
            _ => 3,
        }
    }
}
