//! The command line.

use std::ffi::OsString;
use std::num::{NonZeroU16, NonZeroU64};
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{FalseyValueParser, PossibleValue, PossibleValuesParser};
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use pavane_engine::scan::CHECKS;
use pavane_report::Format;

use crate::selection::Shard;

/// A verifier for Move packages and Boogie programs
#[derive(Parser)]
#[command(name = "pavane", version)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Verify Boogie files, folders of them, and Move packages
    #[command(after_help = "Exit codes: 0 all proved, 1 refuted, 2 bad input, 3 undecided, 4 internal failure")]
    Verify(Verify),
    /// Find defects in Move code that has no specification
    #[command(after_help = "Exit codes: 0 no finding, 1 a finding, 2 bad input, 4 internal failure")]
    Scan(Scan),
    /// Find changes to Move code that its specification does not notice
    #[command(after_help = "Exit codes: 0 no mutant survived, 1 one did, 2 bad input, 4 internal failure")]
    Mutate(Mutate),
    /// Parse, resolve and type-check only
    Check(Check),
    /// Show how each procedure is decided: its fragment, instances and arrangement set
    Explain(Explain),
    /// Take Boogie's command line and print Boogie's output, as pavane-boogie does
    #[command(disable_help_flag = true)]
    Boogie {
        /// Boogie's flags and files
        #[arg(allow_hyphen_values = true, value_hint = ValueHint::FilePath)]
        arguments: Vec<OsString>,
    },
    /// Show the cache's place and size, or empty it
    Cache {
        /// What to do
        #[arg(value_enum, default_value_t = CacheAction::Show)]
        action: CacheAction,
    },
    /// Print a completion script
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
    /// Print the licence notices of the software inside this executable
    Licenses,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum CacheAction {
    /// Print its folder, size and limit
    Show,
    /// Remove every entry
    Clean,
}

#[derive(Args)]
pub struct Inputs {
    /// Boogie files, Move files, packages, or folders to search
    #[arg(value_name = "PATH", default_value = ".", value_hint = ValueHint::AnyPath)]
    pub paths: Vec<PathBuf>,
    /// Take the paths for files that have changed, and work on all that they affect, which may be nothing
    #[arg(long)]
    pub changed: bool,
    /// Read all the Boogie files as one program
    #[arg(long)]
    pub join: bool,
    /// Infer `modifies` clauses, as is always done for a Move prover's output
    #[arg(long)]
    pub infer_modifies: bool,
    /// Take a Move prover's output as it is, also where it departs from Move
    #[arg(long, env = "PAVANE_AS_GENERATED", value_parser = FalseyValueParser::new())]
    pub as_generated: bool,
    /// Neither read nor write the cache
    #[arg(long, env = "PAVANE_NO_CACHE", value_parser = FalseyValueParser::new())]
    pub no_cache: bool,
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub inputs: Inputs,
    /// How to print the report
    #[arg(long, value_enum, default_value_t = Format::Human)]
    pub format: Format,
    /// Print every step and value of a counterexample, and every failure by itself
    #[arg(long)]
    pub full: bool,
    /// Also write the report to a file, in any format; may be repeated
    #[arg(long, value_name = "FORMAT=FILE", value_parser = report)]
    pub report: Vec<(Format, PathBuf)>,
}

#[derive(Args)]
pub struct Verify {
    #[command(flatten)]
    pub check: Check,
    #[command(flatten)]
    pub search: Search,
    /// Verify only the I-th of N equal parts, counted from 1
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Search for premises that contradict each other, beyond those that a proof happens to show
    #[arg(long)]
    pub check_vacuity: bool,
    /// Like --check-vacuity, but count a vacuous proof as unproved
    #[arg(long)]
    pub deny_vacuity: bool,
    /// Fail if a public or entry Move function is not proved against a specification
    #[arg(long)]
    pub deny_unchecked: bool,
    /// Verify again after each save, and say which verdicts changed
    #[arg(long, conflicts_with_all = ["changed", "shard"])]
    pub watch: bool,
    /// Write a certificate of each proof into this folder: ground SMT-LIB that any solver can check
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    pub certify: Option<PathBuf>,
    /// Write a Move test for each concrete counterexample into this folder, usually the package's `tests`
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    pub tests: Option<PathBuf>,
}

#[derive(Args)]
#[command(mut_arg("timeout", |it| it.help("The time for each question about a mutant, or 0 for no limit [default: 2]")))]
#[command(mut_arg("only", |it| it.help("Only functions whose name contains this text, or matches it if it has * or ?")))]
pub struct Mutate {
    #[command(flatten)]
    pub check: Check,
    #[command(flatten)]
    pub search: Search,
    /// Mutate only the functions of the I-th of N parts, counted from 1
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Leave the code alone, and name each `requires`, assumption and loop invariant that no proof needs
    #[arg(long)]
    pub unused: bool,
}

#[derive(Args)]
pub struct Scan {
    #[command(flatten)]
    pub check: Check,
    #[command(flatten)]
    pub search: Search,
    /// Scan only the I-th of N equal parts, counted from 1
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Run only these checks, separated by commas
    #[arg(long, value_name = "NAMES", value_delimiter = ',', value_parser = checks())]
    pub checks: Vec<String>,
    /// Do not fail on the findings that this file holds [default: pavane-baseline.toml, if there is one]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub baseline: Option<PathBuf>,
    /// Write the present findings to the baseline
    #[arg(long)]
    pub update_baseline: bool,
    /// Write a Move test for each finding that has a run into this folder, usually the package's `tests`
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    pub tests: Option<PathBuf>,
}

#[derive(Args)]
pub struct Explain {
    #[command(flatten)]
    pub inputs: Inputs,
    #[command(flatten)]
    pub search: Search,
    /// Write each procedure's control-flow graph into this folder, for Graphviz
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    pub dot: Option<PathBuf>,
    /// Write each procedure's reduced query into this folder, as SMT-LIB
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    pub smtlib: Option<PathBuf>,
}

#[derive(Args)]
pub struct Search {
    /// Only procedures whose name contains this text, or matches it if it has * or ?
    #[arg(long, value_name = "PATTERN")]
    pub only: Option<String>,
    /// How many procedures to solve at once [default: the number of cores]
    #[arg(long, short, value_name = "N")]
    pub jobs: Option<NonZeroU16>,
    /// The time for each procedure, or 0 for no limit [default: its {:timeLimit}, or 40]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// The memory for each worker [default: 2048]
    #[arg(long, value_name = "MIB")]
    pub memory: Option<NonZeroU64>,
    /// Guess interval invariants for loops, and use those that can be proved
    #[arg(long)]
    pub infer: bool,
    /// Vary the search
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u32,
    /// Which solver a proof rests on
    #[arg(long, value_enum, value_name = "MODE", default_value_t = Solver::Confirmed)]
    pub solver: Solver,
    /// Who instantiates quantifiers
    #[arg(long, value_enum, value_name = "MODE", default_value_t = Instantiation::Incremental)]
    pub instantiation: Instantiation,
    /// Hand records to cvc5 whole, and turn off its own polite combination
    #[arg(long)]
    pub no_polite: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Solver {
    /// The built-in solver searches, and cvc5 confirms each proof
    Confirmed,
    /// cvc5 alone, which is slower
    Cvc5,
    /// The built-in solver, where it can decide, without confirmation
    Builtin,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Instantiation {
    /// Pavane, adding only instances that the current model breaks
    Incremental,
    /// Pavane, adding every instance over the ground terms
    Eager,
    /// cvc5
    Solver,
}

fn checks() -> PossibleValuesParser {
    CHECKS.map(|check| PossibleValue::new(check.rule.code).help(check.rule.description)).into()
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds")
}

fn report(text: &str) -> Result<(Format, PathBuf), &'static str> {
    let parts = text.split_once('=').filter(|(_, file)| !file.is_empty());
    parts
        .and_then(|(format, file)| Some((Format::from_str(format, false).ok()?, file.into())))
        .ok_or("expected a format of --format, then = and a file, as in sarif=pavane.sarif")
}
