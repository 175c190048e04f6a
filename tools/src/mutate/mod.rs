//! `pavane mutate`: chooses the functions, follows the run, and reads the comments that allow a survivor.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use pavane_engine::{Campaign, Describer, Engine, Unusable};
use pavane_report::mutate::{Change, Clause, Function, Key, Report, Status};
use pavane_report::{Problem, files};

use crate::config::Config;
use crate::progress::Progress;
use crate::run::Run;
use crate::{cli, exit, selection};

/// The name by which a comment allows survivors of every kind.
const ANY_KIND: &str = "survivor";

/// Runs the command.
pub fn main(arguments: &cli::Mutate) -> u8 {
    let started = Instant::now();
    let report = match Config::load().map(|config| mutate(arguments, &config)) {
        Ok(Ok(report)) => report,
        Ok(Err(Unusable(reason))) => return exit::fail(&reason),
        Err(problem) => Report { errors: vec![problem], ..Report::default() },
    };
    let report = Report { elapsed: started.elapsed(), is_full: arguments.check.full, ..report };
    exit::report(&arguments.check, report.exit_code(), |format, colours| report.render(format, colours))
}

/// What the programs of one run share.
struct Shared<'a> {
    arguments: &'a cli::Mutate,
    progress: &'a Progress,
    /// Whether any function has passed `--only`, in whichever shard.
    has_match: Mutex<bool>,
    caught: Mutex<BTreeSet<Key>>,
}

impl Campaign for Shared<'_> {
    fn wants(&self, function: &str) -> bool {
        let matches = self.arguments.search.only.as_ref().is_none_or(|only| selection::matches(only, function));
        *self.has_match.lock().unwrap_or_else(PoisonError::into_inner) |= matches;
        matches && self.arguments.shard.is_none_or(|shard| shard.owns(function))
    }

    fn is_caught(&self, change: &Change) -> bool {
        self.caught.lock().unwrap_or_else(PoisonError::into_inner).contains(&change.key())
    }

    fn expect(&self, count: usize) {
        self.progress.expect(count);
    }

    fn done(&self, function: &str, mutant: Option<(&Change, &Status)>) {
        if let Some((change, Status::Caught(_))) = mutant {
            self.caught.lock().unwrap_or_else(PoisonError::into_inner).insert(change.key());
        }
        self.progress.done(function);
    }
}

fn mutate(arguments: &cli::Mutate, config: &Config) -> Result<Report, Unusable> {
    let (inputs, settings) = (&arguments.check.inputs, config.settings(&arguments.search));
    let run = Run::new(inputs, config);
    let engine = Engine::new(&settings, run.cache.as_ref());
    let shared = Shared { arguments, progress: &run.progress, has_match: Mutex::default(), caught: Mutex::default() };
    let work = |_, describer: &Describer| match arguments.unused {
        true => Ok::<_, Unusable>((Vec::new(), engine.prune(describer, &shared)?)),
        false => Ok((engine.mutate(describer, &shared)?, Vec::new())),
    };
    let (read, results) = run.read(settings.jobs, arguments.search.infer || config.infer, work);
    let (functions, clauses): (Vec<_>, Vec<_>) = results.into_iter().collect::<Result<_, Unusable>>()?;

    let (mut errors, mut functions) = (read.errors, Function::merge(functions.into_iter().flatten()));
    let has_match = shared.has_match.into_inner().unwrap_or_else(PoisonError::into_inner);
    // To have no clause that could be unused is no fault.
    if errors.is_empty() && !has_match && !inputs.changed && !arguments.unused {
        errors.push(nothing_to_mutate(arguments));
    }
    functions.iter_mut().for_each(allow);
    let clauses = arguments.unused.then(|| Clause::merge(clauses.into_iter().flatten()));
    Ok(Report { errors, functions, clauses, ..Report::default() })
}

fn nothing_to_mutate(arguments: &cli::Mutate) -> Problem {
    let problem = |message| Problem::new(arguments.check.inputs.paths[0].display(), "nothing-to-mutate", message);
    match &arguments.search.only {
        Some(only) => problem(format!("no Move function that a proof reaches matches `{only}`")),
        None => problem("no proof reaches a Move function".to_owned()).help(
            "`pavane mutate` takes Move packages with specifications, or the Boogie that a Move prover made of them",
        ),
    }
}

/// Notes the survivors that a comment allows with a reason, at their line or at their function.
fn allow(function: &mut Function) {
    let mut survivors = function.mutants.iter_mut().filter(|it| matches!(it.status, Status::Survived(_))).peekable();
    let Some(Ok(bytes)) = survivors.peek().map(|_| files::read_bytes(Path::new(&function.place.file))) else { return };
    let text = String::from_utf8_lossy(&bytes);
    for mutant in survivors {
        let (lines, names) = ([mutant.change.place.line, function.place.line], [mutant.change.kind.name(), ANY_KIND]);
        let reasons = lines.into_iter().flat_map(|line| names.map(|name| pavane_move::allowance(&text, line, name)));
        mutant.allowed = reasons.flatten().find(|reason| !reason.is_empty()).map(str::to_owned);
    }
}
