//! `pavane scan`: chooses the checks and the functions, and holds the findings against the baseline.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::time::Instant;

use pavane_engine::scan::{CHECKS, Check};
use pavane_engine::{Engine, Unusable};
use pavane_report::scan::{Baseline, Scan, Scanned, Status};
use pavane_report::{Problem, files};

use crate::config::{self, CheckName, Config};
use crate::regression::Tests;
use crate::run::Run;
use crate::selection;
use crate::{cli, exit};

/// Where `--update-baseline` writes if no file is named. It is read from there too, if it exists.
const BASELINE: &str = "pavane-baseline.toml";

/// `pavane scan`.
pub fn main(arguments: &cli::Scan) -> u8 {
    let started = Instant::now();
    let failed = |problem| Ok(Scan { errors: vec![problem], ..Scan::default() });
    let scan =
        match Config::load().map_or_else(failed, |config| with_baseline(arguments, &config).unwrap_or_else(failed)) {
            Ok(scan) => Scan { elapsed: started.elapsed(), is_full: arguments.check.full, ..scan },
            Err(Unusable(reason)) => return exit::fail(&reason),
        };
    let code = exit::report(&arguments.check, scan.exit_code(), |format, colours| scan.render(format, colours));
    arguments.tests.as_deref().map_or(code, |folder| Tests::of_findings(folder, &scan.findings).finish(code))
}

fn with_baseline(arguments: &cli::Scan, config: &Config) -> Result<Result<Scan, Unusable>, Problem> {
    let named = arguments.baseline.clone().or_else(|| config.scan.baseline.as_ref().map(|it| config.path(it)));
    let is_needed = named.is_some() && !arguments.update_baseline;
    let path = named.unwrap_or_else(|| config.path(BASELINE.as_ref()));
    let mut baseline = if is_needed || path.exists() { Baseline::read(&path)? } else { Baseline::default() };
    Ok(scan(arguments, config).and_then(|mut scan| {
        if arguments.update_baseline && scan.errors.is_empty() {
            let inputs = &arguments.check.inputs;
            let is_everywhere = inputs.paths.iter().any(|it| files::absolute(&path).starts_with(files::absolute(it)));
            let is_part = inputs.changed || arguments.search.only.is_some() || arguments.shard.is_some();
            baseline.update(&scan, is_everywhere && !is_part);
            files::write(&path, &baseline.text())
                .map_err(|it| Unusable(format!("cannot write {}: {it}", path.display())))?;
        }
        baseline.apply(&mut scan);
        Ok(scan)
    }))
}

fn scan(arguments: &cli::Scan, config: &Config) -> Result<Scan, Unusable> {
    let is_wanted = |check: &&Check| {
        let (code, config::Scan { checks, disable, .. }) = (check.rule.code, &config.scan);
        let has = |names: &Vec<CheckName>| names.iter().any(|name| name.0 == code);
        match &arguments.checks[..] {
            [] => checks.as_ref().is_none_or(has) && !has(disable),
            named => named.iter().any(|name| name == code),
        }
    };
    let checks: Vec<&Check> = CHECKS.iter().filter(is_wanted).collect();
    let (inputs, only) = (&arguments.check.inputs, arguments.search.only.as_deref());
    let (settings, mut run) = (config.settings(&arguments.search), Run::new(inputs, config));
    run.rejected = Some(Mutex::default());
    let engine = Engine::new(&settings, run.cache.as_ref());
    let (read, results) = run.read(settings.jobs, false, |index, describer| {
        let choose = |names: BTreeSet<String>| {
            let mut names: Vec<_> =
                names.into_iter().filter(|it| only.is_none_or(|only| selection::matches(only, it))).collect();
            if let Some(shard) = arguments.shard {
                names = shard.keep(index, names.iter().collect(), |name| name.as_str()).into_iter().cloned().collect();
            }
            run.progress.expect(names.len());
            names.into_iter().collect()
        };
        engine.scan(describer, &checks, choose, |name| run.progress.done(name))
    });
    let mut scanned: Vec<Scanned> = results.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect();
    let rejected = run.rejected.and_then(|it| it.into_inner().ok()).unwrap_or_default();
    for function in scanned.iter_mut().filter(|it| matches!(it.status, Status::Skipped(_))) {
        if let Some(reason) = rejected.get(&function.name) {
            function.status = Status::Skipped(format!("the prover rejects it: {reason}"));
        }
    }
    let mut errors = read.errors;
    if errors.is_empty() && scanned.is_empty() && !inputs.changed && arguments.shard.is_none() {
        let message = only.map_or("it has no Move function".to_owned(), |only| format!("no function matches `{only}`"));
        let problem = Problem::new(inputs.paths[0].display(), "nothing-to-scan", message);
        errors.push(problem.help("name a Move package, or the Boogie that a Move prover wrote for one"));
    }
    Ok(Scan::new(errors, checks.iter().map(|check| check.rule).collect(), scanned))
}
