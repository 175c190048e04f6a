//! `pavane verify` and `pavane check`: takes each program of a run from its text to its part of the report.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use pavane_engine::cache::Cache;
use pavane_engine::{Describer, Engine, Outcome, Reading, Rejected, Unit, Unusable, threads};
use pavane_frontend::Source;
use pavane_move::packages::{self, Compiled, Generated, MANIFEST};
use pavane_move::{Census, Survey};
use pavane_report::{Place, Problem, Report, files};
use pavane_solver_bridge::Vacuity;

use crate::certificates::Certificates;
use crate::config::Config;
use crate::inputs::{self, Inputs};
use crate::progress::Progress;
use crate::regression::Tests;
use crate::selection::{self, Shard};
use crate::{cli, exit};

/// How many programs are held in memory at once. A few keep the workers busy when each has few procedures.
const PROGRAMS_AT_ONCE: usize = 4;

/// `pavane verify`.
pub fn verify(arguments: &cli::Verify) -> u8 {
    let mut tests = None;
    let code = conclude(&arguments.check, |config| {
        let deny_vacuity = arguments.deny_vacuity || config.deny_vacuity;
        let mut settings = config.settings(&arguments.search);
        if deny_vacuity || arguments.check_vacuity || config.check_vacuity {
            settings.solver.vacuity = Vacuity::Full;
        }
        settings.certify = arguments.certify.is_some();
        let certificates = arguments.certify.as_deref().map(Certificates::new);
        let run = Run::new(&arguments.check.inputs, config);
        let (report, procedures) =
            run.verify(&settings, &arguments.search, arguments.shard, |describer, mut outcome| {
                let certificate = outcome.certificate.take();
                let procedure = describer.procedure(outcome, deny_vacuity);
                match &certificates {
                    Some(certificates) => certificates.file(procedure, certificate),
                    None => procedure,
                }
            })?;
        let only = arguments.search.only.as_ref();
        let functions = run.census.functions(|name| only.is_none_or(|only| selection::matches(only, name)));
        let deny_unchecked = arguments.deny_unchecked || config.deny_unchecked;
        let has_lost_files = certificates.as_ref().is_some_and(Certificates::is_incomplete);
        tests = arguments.tests.as_deref().map(|folder| Tests::of(folder, &procedures));
        Ok(Report { procedures, functions, deny_unchecked, has_lost_files, ..report })
    });
    tests.map_or(code, |tests| tests.finish(code))
}

/// `pavane check`.
pub fn check(arguments: &cli::Check) -> u8 {
    conclude(arguments, |config| {
        let (report, _) = Run::new(&arguments.inputs, config).read(threads::cores(), false, |_, _| ());
        Ok(Report { check_only: true, ..report })
    })
}

fn conclude(arguments: &cli::Check, run: impl FnOnce(&Config) -> Result<Report, Unusable>) -> u8 {
    let started = Instant::now();
    let report = match Config::load().map(|config| run(&config)) {
        Ok(Ok(report)) => report,
        Ok(Err(Unusable(reason))) => return exit::fail(&reason),
        Err(problem) => Report { errors: vec![problem], ..Report::default() },
    };
    let report = Report { elapsed: started.elapsed(), is_full: arguments.full, ..report };
    exit::report(arguments, report.exit_code(), |format, colours| report.render(format, colours))
}

/// Where a program's text comes from.
enum Origin {
    Files(Vec<PathBuf>),
    Package(PathBuf, Generated),
}

/// The inputs of one command.
pub struct Run<'a> {
    arguments: &'a cli::Inputs,
    config: &'a Config,
    pub cache: Option<Cache>,
    pub progress: Progress,
    census: Census,
    /// For a scan: the functions that a prover has rejected, each with its reason.
    pub rejected: Option<Mutex<BTreeMap<String, String>>>,
}

impl<'a> Run<'a> {
    /// Shows progress on standard error, if that is a terminal.
    pub fn new(arguments: &'a cli::Inputs, config: &'a Config) -> Self {
        let cache = if arguments.no_cache { None } else { Cache::locate() };
        Self { arguments, config, cache, progress: Progress::new(), census: Census::default(), rejected: None }
    }

    /// Verifies the chosen procedures. Returns the bad input, and what `digest` makes of each outcome.
    pub fn verify<T: Send>(
        &self,
        settings: &pavane_engine::Settings,
        search: &cli::Search,
        shard: Option<Shard>,
        digest: impl Fn(&Describer, Outcome) -> T + Sync,
    ) -> Result<(Report, Vec<T>), Unusable> {
        let engine = Engine::new(settings, self.cache.as_ref());
        let matched = AtomicBool::new(false);
        let (mut report, results) = self.read(settings.jobs, search.infer || self.config.infer, |index, describer| {
            let program = describer.program;
            let wanted = |&id: &_| {
                let names = [pavane_engine::name(program, id), describer.title(id)];
                search.only.as_ref().is_none_or(|only| names.iter().any(|name| selection::matches(only, name)))
            };
            let mut chosen: Vec<_> = pavane_engine::targets(program).filter(wanted).collect();
            matched.fetch_or(!chosen.is_empty(), Ordering::Relaxed);
            if let Some(shard) = shard {
                chosen = shard.keep(index, chosen, |&id| pavane_engine::name(program, id));
            }
            self.progress.expect(chosen.len());
            let survey = describer.map.as_ref().map(|map| Survey::new(program, map));
            if let Some(survey) = &survey {
                pavane_engine::targets(program).for_each(|id| self.census.expect(survey, id));
            }
            engine.verify(describer, chosen, |outcome| {
                if let Some(survey) = &survey {
                    let (verdict, is_vacuous) = (describer.verdict(&outcome), outcome.vacuous.is_some());
                    self.census.record(survey, outcome.implementation, &outcome.premises, verdict, is_vacuous);
                }
                self.progress.done(describer.title(outcome.implementation));
                digest(describer, outcome)
            })
        });
        if report.errors.is_empty() && report.programs > 0 && !matched.into_inner() && !self.arguments.changed {
            let message = match &search.only {
                Some(only) => format!("no procedure matches `{only}`"),
                None => "it has no procedure to verify".to_owned(),
            };
            report.errors.push(Problem::new(self.arguments.paths[0].display(), "nothing-to-verify", message));
        }
        let results = results.into_iter().collect::<Result<Vec<_>, _>>()?;
        Ok((report, results.into_iter().flatten().collect()))
    }

    /// Reads every program, and returns what `then` makes of each one that is well-formed, given its position.
    pub fn read<T: Send>(
        &self,
        jobs: usize,
        infer: bool,
        then: impl Fn(usize, &Describer) -> T + Sync,
    ) -> (Report, Vec<T>) {
        let mut report = Report::default();
        let origins = self.origins(&mut report.errors);
        self.progress.doing("reading");
        let results = threads::map(&origins, jobs.min(PROGRAMS_AT_ONCE), |index, origin| {
            let started = Instant::now();
            let unit = match origin.read(self.arguments, infer, self.rejected.is_some()) {
                Ok(read) => read,
                Err(problems) => return (started.elapsed(), Err(problems)),
            };
            let reading = started.elapsed();
            let result = then(index, &Describer::new(&unit));
            let repairs =
                Vec::from_iter(unit.repairs.iter().map(|it| (Place::bare(&unit.source, it.span), it.clone())));
            if index + 1 == origins.len() {
                // The process is about to end, which frees it faster.
                std::mem::forget(unit);
            }
            (reading, Ok((result, repairs)))
        });
        self.progress.finish();

        let mut digests = Vec::new();
        for (reading, result) in results {
            report.reading += reading;
            match result {
                Ok((digest, repairs)) => {
                    digests.push(digest);
                    report.repairs.extend(repairs);
                }
                Err(problems) => report.errors.extend(problems),
            }
        }
        report.programs = digests.len();
        (report, digests)
    }

    fn origins(&self, problems: &mut Vec<Problem>) -> Vec<Origin> {
        let find = if self.arguments.changed { Inputs::affected_by } else { Inputs::find };
        let inputs = find(&self.arguments.paths, self.config);
        problems.extend(inputs.problems);
        self.progress.start();
        let group = if self.arguments.join { usize::MAX } else { 1 };
        let mut origins: Vec<_> = inputs.files.chunks(group).map(|files| Origin::Files(files.to_vec())).collect();
        let mut idle = Vec::new();
        // One at a time, because toolchains share their checkouts of dependencies.
        for package in inputs.packages {
            let status = |text: &str| self.progress.doing(&format!("{}: {text}", package.display()));
            status("reading");
            match packages::compile(
                &package,
                packages::Choice { is_for_scan: self.rejected.is_some(), ..self.config.choice(&package) },
                self.cache.as_ref().map(|cache| cache as _),
                &status,
            ) {
                Ok(compiled) if compiled.programs.is_empty() && self.rejected.is_none() => {
                    idle.push((package, compiled))
                }
                Ok(Compiled { programs, skipped, .. }) => {
                    if let Some(rejected) = &self.rejected {
                        rejected.lock().unwrap_or_else(PoisonError::into_inner).extend(skipped);
                    }
                    self.census.add_package(&package);
                    origins.extend(programs.into_iter().map(|one| Origin::Package(package.clone(), one)));
                }
                Err(problem) => problems.push(problem),
            }
        }
        let is_all = origins.is_empty() && problems.is_empty() && !self.arguments.changed;
        for (package, compiled) in idle {
            self.census.add_package(&package);
            if is_all {
                problems.push(self.without_specifications(&package, &compiled));
            } else {
                self.progress.note(&format!("note: {} has no specification to verify", package.display()));
            }
        }
        origins
    }

    /// A package that gave nothing to verify, in a run that has nothing else.
    fn without_specifications(&self, package: &Path, compiled: &Compiled) -> Problem {
        let message = format!("`{}` gave nothing to verify\n{}", compiled.command, compiled.log);
        let manifest = files::tidy(&package.join(MANIFEST));
        let problem = Problem::new(manifest.display(), "nothing-to-verify", message.trim_end());
        let others: Vec<_> =
            inputs::dependents(package, self.config).iter().map(|one| one.display().to_string()).collect();
        if others.is_empty() {
            return problem;
        }
        problem.help(format!("its specifications may be in a package that depends on it: {}", others.join(", ")))
    }
}

impl Origin {
    fn read(&self, arguments: &cli::Inputs, infer: bool, is_for_scan: bool) -> Result<Unit, Vec<Problem>> {
        let source = match self {
            Self::Files(paths) => {
                paths.iter().map(|path| files::read(path)).collect::<Result<_, _>>().map(Source::join)
            }
            Self::Package(folder, generated) => {
                files::decode(&files::tidy(&folder.join(&generated.name)), generated.text.clone().into_bytes())
            }
        };
        let source = source.map_err(|problem| vec![problem])?;
        let infer_modifies = arguments.infer_modifies || matches!(self, Self::Package(..));
        let mut options = self.options();
        options.infer |= infer;
        let reading = Reading {
            infer_modifies,
            as_generated: arguments.as_generated,
            options,
            folder: self.folder().to_owned(),
            ..Reading::default()
        };
        let read = if is_for_scan { pavane_engine::scan::read } else { Unit::read };
        read(source, reading).map_err(|Rejected { source, faults }| {
            faults.into_iter().map(|fault| Problem::of(&source, fault)).collect()
        })
    }

    /// Where to start looking for Move sources.
    fn folder(&self) -> &Path {
        match self {
            Self::Files(paths) => paths[0].parent().unwrap_or(Path::new("")),
            Self::Package(folder, _) => folder,
        }
    }

    fn options(&self) -> pavane_vcgen::Options {
        match self {
            Self::Files(_) => pavane_vcgen::Options::default(),
            Self::Package(_, generated) => pavane_vcgen::Options { infer: generated.infer, unroll: generated.unroll },
        }
    }
}
