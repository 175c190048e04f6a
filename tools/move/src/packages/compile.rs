//! Has the user's toolchain turn a package into Boogie.
//!
//! The toolchain's own prove command runs on a copy, with this executable as its Boogie in a mode that only
//! records what it is given. So the package's options apply, the working tree stays as it was, and no file from an
//! earlier run can be mistaken for the output.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};
use std::{env, fs, io};

use pavane_frontend::Source;
use pavane_report::{Problem, files};
use serde::{Deserialize, Serialize};

use super::capture::{self, Generated};
use super::child::{self, Interruption};
use super::log;
use super::manifest::{MANIFEST, PROVER_OPTIONS};
use super::scanning::{self, Sources};
use super::snapshot::Snapshot;
use super::targets::{TARGET_FOLDER, Targets, Wanted};
use super::toolchain::{Choice, Invocation, Toolchain};
use super::workspace::Workspace;

/// How the names of the variables start that toolchains read.
const VARIABLES: [&str; 5] = ["APTOS_", "MOVE_", "MOVEMENT_", "MVP_", "SUI_"];

/// The exit code of a toolchain that does not know one of its arguments.
const USAGE: i32 = 2;

/// What a toolchain made of a package.
#[derive(Serialize, Deserialize)]
pub struct Compiled {
    /// None if the package has nothing to verify.
    pub programs: Vec<Generated>,
    /// The command that was run.
    pub command: String,
    /// What it printed, if it gave no program.
    pub log: String,
    /// For a scan, the functions that the prover rejected, each with its reason.
    pub skipped: BTreeMap<String, String>,
    /// If it left out what a change cannot affect, the modules that remain.
    pub affected: Option<BTreeSet<String>>,
    /// How long it took in this run.
    #[serde(skip)]
    pub elapsed: Duration,
}

/// News from a toolchain that is running.
pub enum Progress<'a> {
    /// What it is doing.
    Line(&'a str),
    /// It has written this program. It may still fail.
    Program(&'a Generated),
}

/// A toolchain that ended without success.
struct Failed {
    exit: ExitStatus,
    /// Its own words.
    log: String,
}

/// Keeps bytes between runs, under a key of several parts. It may forget any of them.
pub trait Store {
    /// What was saved under a key.
    fn load(&self, key: &[&[u8]]) -> Option<Vec<u8>>;

    /// Saves bytes, in place of any others.
    fn save(&self, key: &[&[u8]], bytes: &[u8]);

    /// The path of a folder that lasts between runs.
    fn workspace(&self, key: &[&[u8]]) -> PathBuf;
}

/// One run of a toolchain.
struct Job<'a> {
    invocation: Invocation,
    /// The package's real folder.
    root: PathBuf,
    snapshot: Snapshot,
    /// The digest of the snapshot before any edit for a scan.
    contents: [u8; 32],
    /// The part that is generated, if not all.
    targets: Option<Targets>,
    cache: Option<&'a dyn Store>,
    tell: &'a dyn Fn(Progress),
}

/// The programs of a package, from the cache if none of its inputs changed. They cover at least what is wanted.
pub fn compile(
    package: &Path,
    choice: Choice,
    wanted: Wanted,
    cache: Option<&dyn Store>,
    tell: &dyn Fn(Progress),
) -> Result<Compiled, Problem> {
    let manifest = files::tidy(&package.join(MANIFEST));
    let problem = |message: String| Problem::new(manifest.display(), "toolchain", message);
    let root = files::absolute(package);
    let mut snapshot = Snapshot::take(&root)?;
    let invocation = Invocation::find(&snapshot.manifests, choice).map_err(|advice| {
        let help = format!("install {advice} on the PATH; Boogie, Z3 and .NET are not needed");
        problem("the toolchain that compiles this package was not found".to_owned()).help(help)
    })?;
    if invocation.toolchain == Toolchain::Sui {
        snapshot.add_sui_framework(&root)?;
    } else {
        snapshot.edit(&root.join(PROVER_OPTIONS), without_tools)?;
    }
    let mut sources =
        choice.is_for_scan.then(|| Sources::new(&snapshot, &root, invocation.toolchain == Toolchain::Sui));
    let contents = digest(&snapshot.contents());
    // A toolchain's filters know nothing of the wrappers and stubs of a scan.
    let wanted = if choice.is_for_scan { Wanted::default() } else { wanted };
    let targets = Targets::of(&snapshot, &root, invocation.toolchain, choice.arguments, wanted);
    let mut job = Job { invocation, root: root.clone(), contents, snapshot, targets, cache, tell };

    // A package has one entry for all of it and one for a part, since they are large and an older one is of no use.
    let key = |is_part: bool| {
        let kind: &[u8] = if choice.is_for_scan {
            b"scanned package"
        } else if is_part {
            b"part"
        } else {
            b"package"
        };
        [kind, root.as_os_str().as_encoded_bytes()]
    };
    let stored = |targets: Option<&Targets>| {
        let (digest, compiled) = postcard::from_bytes::<([u8; 32], _)>(&cache?.load(&key(targets.is_some()))?).ok()?;
        (digest == job.digest(targets)).then_some(compiled)
    };
    let is_by_name = job.targets.as_ref().is_some_and(|targets| targets.affected.is_none());
    if let Some(compiled) = stored(job.targets.as_ref()).or_else(|| is_by_name.then(|| stored(None))?) {
        return Ok(compiled);
    }
    let (command, started) = (job.invocation.to_string(), Instant::now());
    job.targets.iter().for_each(|targets| job.snapshot.relocate(&targets.files, TARGET_FOLDER, true));
    let compiled = loop {
        sources.iter().for_each(|sources| sources.write(&mut job.snapshot));
        match child::deferring_signals(|interruption| job.run(interruption)) {
            Ok(Ok(compiled)) => {
                let skipped = sources.map(|it| it.skipped).unwrap_or_default();
                break Compiled { skipped, elapsed: started.elapsed(), ..compiled };
            }
            // An older toolchain has no filter.
            Ok(Err(failed)) if let Some(targets) = job.targets.take_if(|_| failed.exit.code() == Some(USAGE)) => {
                job.snapshot.relocate(&targets.files, TARGET_FOLDER, false);
            }
            // Each further round has one function fewer.
            Ok(Err(failed)) if sources.as_mut().is_some_and(|it| it.skip_blamed(&failed.log, &root)) => {}
            Ok(Err(Failed { exit, log })) => {
                let help = scanning::advice(&log).map(str::to_owned);
                return Err(Problem { help, ..problem(format!("`{command}` failed ({exit})\n{log}")) });
            }
            Err(error) => return Err(problem(format!("cannot run `{command}`: {error}"))),
        }
    };
    // Digested again, since the toolchain may have fetched.
    if let Some(cache) = cache
        && let Ok(bytes) = postcard::to_stdvec(&(job.digest(job.targets.as_ref()), &compiled))
    {
        cache.save(&key(job.targets.is_some()), &bytes);
    }
    Ok(compiled)
}

impl Job<'_> {
    /// Tells this toolchain from another version of it.
    fn version(&self) -> impl Serialize {
        let executable = &self.invocation.executable;
        let stamp = fs::metadata(executable).map(|file| (file.len(), file.mtime(), file.mtime_nsec())).ok();
        (executable.as_os_str(), stamp)
    }

    /// Covers the toolchain, its arguments and variables, the package's files, and the commits of fetched dependencies.
    fn digest(&self, targets: Option<&Targets>) -> [u8; 32] {
        let is_read = |name: &str| VARIABLES.iter().any(|prefix| name.starts_with(prefix));
        let variables: BTreeMap<_, _> = env::vars_os().filter(|(name, _)| is_read(&name.to_string_lossy())).collect();
        digest(&(self.version(), &self.invocation.arguments, targets, variables, checkouts(), self.contents))
    }

    /// The programs, or else what went wrong, with the toolchain's own words.
    ///
    /// No answer about the solver suits every prover. Sui and the newest Aptos insist on one, and each older Aptos on
    /// a version of its own unless there is none. So none is offered until a prover has asked, which is remembered.
    fn run(&self, interruption: &Interruption) -> io::Result<Result<Compiled, Failed>> {
        let version = digest(&self.version());
        let key = [&b"wants a solver"[..], &version];
        let is_sui = self.invocation.toolchain == Toolchain::Sui;
        let offer = is_sui || self.cache.is_some_and(|cache| cache.load(&key).is_some());
        match self.attempt(offer, interruption)? {
            Err(failed) if !is_sui && failed.log.to_lowercase().contains(if offer { "z3" } else { "z3_exe" }) => {
                let second = self.attempt(!offer, interruption)?;
                if let Some(cache) = self.cache.filter(|_| second.is_ok() && !offer) {
                    cache.save(&key, &[]);
                }
                Ok(second)
            }
            first => Ok(first),
        }
    }

    fn attempt(&self, offer_solver: bool, interruption: &Interruption) -> io::Result<Result<Compiled, Failed>> {
        let lasting = self.cache.map(|cache| cache.workspace(&[self.root.as_os_str().as_encoded_bytes()]));
        let workspace = Workspace::open(lasting.as_deref())?;
        let (captured, restore) =
            (workspace.fresh_captures()?, |text: &str| workspace.restore(text).replace(TARGET_FOLDER, ""));
        self.snapshot.write(&workspace, &self.root)?;

        let this = env::current_exe()?;
        let solver = if offer_solver { &this } else { Path::new("") };
        let mut command = Command::new(&self.invocation.executable);
        command.args(&self.invocation.arguments).current_dir(workspace.copy_of(&self.root));
        command.args(self.targets.iter().flat_map(|targets| &targets.arguments));
        command.env(capture::VARIABLE, &captured).env("BOOGIE_EXE", &this);
        command.env("Z3_EXE", solver).env("CVC5_EXE", solver).env("NO_COLOR", "1");
        // `TMPDIR` stays as it is: toolchains guard their shared dependencies with a lock there.
        let status =
            |line: &str| (self.tell)(Progress::Line(&format!("{}: {}", self.invocation, restore(&log::plain(line)))));
        // A set, since provers race several seeds on one program.
        let mut programs = BTreeSet::new();
        let mut collect = || {
            for program in capture::take(&captured)? {
                let program = Generated { text: restore(&program.text), ..program };
                if !programs.contains(&program) {
                    (self.tell)(Progress::Program(&program));
                    programs.insert(program);
                }
            }
            Ok(())
        };
        let (exit, output) = child::run(command, interruption, &status, &mut collect)?;
        let log = log::errors_first(&restore(&log::plain(&output)));
        if !exit.success() {
            return Ok(Err(Failed { exit, log }));
        }
        collect()?;
        Ok(Ok(Compiled {
            log: if programs.is_empty() { log } else { String::new() },
            programs: programs.into_iter().collect(),
            command: self.invocation.to_string(),
            skipped: BTreeMap::new(),
            affected: self.targets.as_ref().and_then(|targets| targets.affected.clone()),
            elapsed: Duration::ZERO,
        }))
    }
}

fn digest(value: &impl Serialize) -> [u8; 32] {
    blake3::hash(&postcard::to_stdvec(value).expect("it holds only plain data")).into()
}

/// A `Prover.toml` without the options that would keep the prover from calling us, or have it call several times.
fn without_tools(source: &Source) -> Result<String, Problem> {
    const KEYS: [&str; 7] =
        ["boogie_exe", "use_exp_boogie", "z3_exe", "cvc5_exe", "use_cvc5", "num_instances", "generate_only"];
    let mut options: toml::Table = files::parse_toml(source, "manifest")?;
    options.remove("output_path");
    for section in options.iter_mut().filter_map(|(_, section)| section.as_table_mut()) {
        section.retain(|key, _| !KEYS.contains(&key));
    }
    Ok(options.to_string())
}

/// The commit of each repository that a toolchain has fetched. A branch can move while a manifest stays the same.
fn checkouts() -> Vec<(OsString, String)> {
    let home = env::var_os("MOVE_HOME").map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".move")));
    let walk = home.into_iter().flat_map(|home| walkdir::WalkDir::new(home).max_depth(2).sort_by_file_name());
    let commit = |entry: walkdir::DirEntry| {
        let git = entry.path().join(".git");
        let head = fs::read_to_string(git.join("HEAD")).ok()?;
        let branch = head.trim_end().strip_prefix("ref: ").and_then(|name| fs::read_to_string(git.join(name)).ok());
        Some((entry.into_path().into(), branch.unwrap_or(head)))
    };
    walk.flatten().filter_map(commit).collect()
}
