//! Takes each program of a command's inputs from its text, or from its package, to the engine.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError, mpsc};
use std::thread;
use std::time::Instant;

use pavane_engine::cache::Cache;
use pavane_engine::{Describer, Engine, Outcome, Unusable, threads};
use pavane_move::packages::{self, Compiled, MANIFEST, Wanted};
use pavane_move::{Census, Survey};
use pavane_report::{Function, Place, Problem, Report, files};

use crate::cli;
use crate::config::Config;
use crate::inputs::{self, Inputs};
use crate::origin::Origin;
use crate::progress::Progress;
use crate::selection::{self, Shard};

/// How many programs are held in memory at once. A few keep the workers busy when each has few procedures.
const PROGRAMS_AT_ONCE: usize = 4;

/// The inputs of one command.
pub struct Run<'a> {
    arguments: &'a cli::Inputs,
    config: &'a Config,
    pub cache: Option<Cache>,
    pub progress: Progress,
    census: Census,
    /// The pattern of `--only`.
    only: Option<&'a str>,
    /// Whether every program must be there, and know its position. So it is with shards.
    is_positional: bool,
    /// The real paths of the changed files, if only what they affect is wanted.
    pub changed: Option<BTreeSet<PathBuf>>,
    /// For each package that has been compiled, the modules that were generated, if not all.
    generated: Mutex<Vec<Option<BTreeSet<String>>>>,
    /// Whether the process ends after this run.
    pub is_last: bool,
    /// For a scan: the functions that a prover has rejected, each with its reason.
    pub rejected: Option<Mutex<BTreeMap<String, String>>>,
}

impl<'a> Run<'a> {
    /// Shows progress on standard error, if that is a terminal.
    pub fn new(arguments: &'a cli::Inputs, config: &'a Config) -> Self {
        let cache = if arguments.no_cache { None } else { Cache::locate() };
        let real = |path: &PathBuf| files::absolute(&std::path::absolute(path).unwrap_or_else(|_| path.clone()));
        Self {
            arguments,
            config,
            cache,
            progress: Progress::new(),
            census: Census::default(),
            only: None,
            is_positional: true,
            changed: arguments.changed.then(|| arguments.paths.iter().map(real).collect()),
            generated: Mutex::default(),
            is_last: true,
            rejected: None,
        }
    }

    /// Lets toolchains generate only what the flags select, and has their programs worked on as they arrive.
    pub fn selecting(self, search: &'a cli::Search, shard: Option<Shard>) -> Self {
        Self { only: search.only.as_deref(), is_positional: shard.is_some(), ..self }
    }

    /// The Move functions that were selected, with what became of each.
    pub fn functions(&self) -> Vec<Function> {
        let generated = self.generated.lock().unwrap_or_else(PoisonError::into_inner);
        self.census.functions(|name| {
            let module = name.split("::").next().unwrap_or_default();
            let has_module = |modules: &Option<BTreeSet<String>>| modules.as_ref().is_none_or(|it| it.contains(module));
            (generated.is_empty() || generated.iter().any(has_module))
                && self.only.is_none_or(|only| selection::matches(only, name))
        })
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
        if report.errors.is_empty() && report.programs > 0 && !matched.into_inner() && self.changed.is_none() {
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
        let work = |index: usize, origin: &Origin, is_last: bool| {
            let started = Instant::now();
            let unit = match origin.read(self.arguments, infer, self.rejected.is_some()) {
                Ok(read) => read,
                Err(problems) => return (started.elapsed(), Err(problems)),
            };
            let reading = started.elapsed();
            let result = then(index, &Describer::new(&unit));
            let repairs =
                Vec::from_iter(unit.repairs.iter().map(|it| (Place::bare(&unit.source, it.span), it.clone())));
            if is_last {
                // The process is about to end, which frees it faster.
                std::mem::forget(unit);
            }
            (reading, Ok((result, repairs)))
        };
        let (origins, early) = self.origins_with_early_work(&mut report, |origin| work(0, origin, false));
        self.progress.doing("reading");
        let early = Mutex::new(early);
        let results = threads::map(&origins, jobs.min(PROGRAMS_AT_ONCE), |index, origin| {
            let done = early.lock().unwrap_or_else(PoisonError::into_inner).remove(origin);
            done.unwrap_or_else(|| work(index, origin, self.is_last && index + 1 == origins.len()))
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

    /// Works on programs, one at a time, for as long as a toolchain is still writing others.
    fn origins_with_early_work<T: Send>(
        &self,
        report: &mut Report,
        work: impl Fn(&Origin) -> T + Sync,
    ) -> (Vec<Origin>, BTreeMap<Origin, T>) {
        let ((sender, written), is_over) = (mpsc::channel(), AtomicBool::new(false));
        let lane = || {
            let written = written.into_iter().take_while(|_| !is_over.load(Ordering::Relaxed));
            written.map(|origin| (work(&origin), origin)).map(|(result, origin)| (origin, result)).collect()
        };
        thread::scope(|scope| {
            // Without a thread, the channel is closed and all the work is left for later.
            let lane = (!self.is_positional)
                .then_some(lane)
                .and_then(|lane| threads::builder().spawn_scoped(scope, lane).ok());
            let origins = self.origins(report, &move |origin| _ = sender.send(origin));
            is_over.store(true, Ordering::Relaxed);
            (origins, lane.and_then(|lane| lane.join().ok()).unwrap_or_default())
        })
    }

    fn origins(&self, report: &mut Report, written: &dyn Fn(Origin)) -> Vec<Origin> {
        let problems = &mut report.errors;
        // Such a pattern is about the names of instances, which only the prover knows.
        let only = self.only.filter(|only| !only.contains(['$', '<', '\'']));
        let names = |name: &str| only.is_some_and(|only| selection::matches(only, name));
        let wanted = Wanted { names: only.map(|_| &names as _), changed: self.changed.as_ref() };
        let wanted = if self.is_positional { Wanted::default() } else { wanted };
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
            let tell = |progress: packages::Progress| match progress {
                packages::Progress::Line(line) => status(line),
                packages::Progress::Program(program) => written(Origin::Package(package.clone(), program.clone())),
            };
            let compiled = packages::compile(
                &package,
                packages::Choice { is_for_scan: self.rejected.is_some(), ..self.config.choice(&package) },
                wanted,
                self.cache.as_ref().map(|cache| cache as _),
                &tell,
            );
            if let Ok(compiled) = &compiled {
                report.compiling += compiled.elapsed;
                self.generated.lock().unwrap_or_else(PoisonError::into_inner).push(compiled.affected.clone());
            }
            match compiled {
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
        let is_all = origins.is_empty() && problems.is_empty() && self.changed.is_none();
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
        let selected = self.only.map(|only| format!(" that matches `{only}`")).unwrap_or_default();
        let message = format!("`{}` gave nothing to verify{selected}\n{}", compiled.command, compiled.log);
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
