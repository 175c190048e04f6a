//! `pavane verify` and `pavane check`.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::Instant;

use pavane_engine::{Unusable, threads};
use pavane_report::Report;
use pavane_solver_bridge::Vacuity;

use crate::certificates::Certificates;
use crate::config::Config;
use crate::regression::Tests;
use crate::run::Run;
use crate::{cli, exit, watch};

/// `pavane verify`.
pub fn verify(arguments: &cli::Verify) -> u8 {
    if !arguments.watch {
        return verify_once(arguments, None).0;
    }
    watch::watch(&arguments.check.inputs.paths, |changed| match verify_once(arguments, changed) {
        (_, Some(report)) => Ok(report),
        (code, None) => Err(code),
    })
}

/// `changed` has the files that were saved since a run that verified everything.
fn verify_once(arguments: &cli::Verify, changed: Option<BTreeSet<PathBuf>>) -> (u8, Option<Report>) {
    let mut tests = None;
    let (code, report) = conclude(&arguments.check, |config| {
        let deny_vacuity = arguments.deny_vacuity || config.deny_vacuity;
        let mut settings = config.settings(&arguments.search);
        if deny_vacuity || arguments.check_vacuity || config.check_vacuity {
            settings.solver.vacuity = Vacuity::Full;
        }
        settings.certify = arguments.certify.is_some();
        let certificates = arguments.certify.as_deref().map(Certificates::new);
        let mut run = Run::new(&arguments.check.inputs, config).selecting(&arguments.search, arguments.shard);
        (run.changed, run.is_last) = (changed.or(run.changed), !arguments.watch);
        let (report, procedures) =
            run.verify(&settings, &arguments.search, arguments.shard, |describer, mut outcome| {
                let certificate = outcome.certificate.take();
                let procedure = describer.procedure(outcome, deny_vacuity);
                match &certificates {
                    Some(certificates) => certificates.file(procedure, certificate),
                    None => procedure,
                }
            })?;
        let functions = run.functions();
        let deny_unchecked = arguments.deny_unchecked || config.deny_unchecked;
        let has_lost_files = certificates.as_ref().is_some_and(Certificates::is_incomplete);
        tests = arguments.tests.as_deref().map(|folder| Tests::of(folder, &procedures));
        Ok(Report { procedures, functions, deny_unchecked, has_lost_files, ..report })
    });
    (tests.map_or(code, |tests| tests.finish(code)), report)
}

/// `pavane check`.
pub fn check(arguments: &cli::Check) -> u8 {
    conclude(arguments, |config| {
        let (report, _) = Run::new(&arguments.inputs, config).read(threads::cores(), false, |_, _| ());
        Ok(Report { check_only: true, ..report })
    })
    .0
}

/// Prints the report. There is none if the run could not go on.
fn conclude(arguments: &cli::Check, run: impl FnOnce(&Config) -> Result<Report, Unusable>) -> (u8, Option<Report>) {
    let started = Instant::now();
    let report = match Config::load().map(|config| run(&config)) {
        Ok(Ok(report)) => report,
        Ok(Err(Unusable(reason))) => return (exit::fail(&reason), None),
        Err(problem) => Report { errors: vec![problem], ..Report::default() },
    };
    let report = Report { elapsed: started.elapsed(), is_full: arguments.full, ..report };
    (exit::report(arguments, report.exit_code(), |format, colours| report.render(format, colours)), Some(report))
}
