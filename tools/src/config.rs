//! `pavane.toml`, and the settings that it makes together with the flags.

use std::collections::BTreeMap;
use std::num::{NonZeroU16, NonZeroU64};
use std::path::{Path, PathBuf};
use std::time::Duration;

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use pavane_engine::scan::CHECKS;
use pavane_engine::threads;
use pavane_move::packages::{Choice, MANIFEST, Toolchain};
use pavane_report::{Problem, console, files};
use pavane_solver_bridge::{Instantiation, Options, SolverMode};
use serde::Deserialize;

use crate::cli;

const FILE: &str = "pavane.toml";
const VERSION: u32 = 1;

/// The file's contents.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Config {
    version: u32,
    jobs: Option<NonZeroU16>,
    timeout: Option<u32>,
    memory: Option<NonZeroU64>,
    /// As the flag.
    pub infer: bool,
    /// As the flag.
    pub check_vacuity: bool,
    /// As the flag.
    pub deny_vacuity: bool,
    /// As the flag.
    pub deny_unchecked: bool,
    exclude: Vec<String>,
    /// The table `[scan]`.
    pub scan: Scan,
    /// Where the file is, if there is one.
    #[serde(skip)]
    folder: PathBuf,
    #[serde(rename = "move")]
    moves: Moves,
    #[serde(skip)]
    excluded: Option<Gitignore>,
}

/// The table `[move]`: how packages are compiled.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Moves {
    toolchain: Option<Toolchain>,
    args: Vec<String>,
    /// By their folders, which are made real once the file is read.
    packages: BTreeMap<PathBuf, Package>,
}

/// A table `[move.packages.FOLDER]`. Each key that it has replaces the one in `[move]`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Package {
    toolchain: Option<Toolchain>,
    args: Option<Vec<String>>,
}

/// The table `[scan]` of `pavane.toml`.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Scan {
    pub checks: Option<Vec<CheckName>>,
    pub disable: Vec<CheckName>,
    pub baseline: Option<PathBuf>,
}

/// The name of a check that exists.
#[derive(Deserialize)]
#[serde(try_from = "String")]
pub struct CheckName(pub String);

impl TryFrom<String> for CheckName {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        let known = CHECKS.map(|check| check.rule.code);
        let unknown = format!("`{name}` is no check; there are {}", known.join(", "));
        if known.contains(&name.as_str()) { Ok(Self(name)) } else { Err(unknown) }
    }
}

impl Config {
    /// Reads the nearest file in the current folder or above it, within the repository.
    pub fn load() -> Result<Self, Problem> {
        std::env::current_dir().map_err(|error| Problem::io(Path::new("."), error))?;
        Self::locate().as_deref().and_then(Path::parent).map_or_else(|| Ok(Self::default()), Self::read)
    }

    /// The path of that file.
    pub fn locate() -> Option<PathBuf> {
        let current = std::env::current_dir().ok()?;
        files::within_repository(&current).into_iter().map(|folder| folder.join(FILE)).find(|file| file.exists())
    }

    fn read(folder: &Path) -> Result<Self, Problem> {
        let path = files::relative(&folder.join(FILE));
        let bytes = files::read_bytes(&path)?;
        // Its patterns and folders would match nothing if the guess were wrong.
        if str::from_utf8(&bytes).is_err() && !bytes.contains(&0) {
            console::note(&format!(
                "warning: {} is not UTF-8, and is read as Latin-1; save it as UTF-8",
                path.display()
            ));
        }
        let source = files::decode(&path, bytes)?;
        let mut config: Self = files::parse_toml(&source, "config")?;
        if config.version != VERSION {
            let problem = Problem::new(path.display(), "config", "its version is missing or unknown");
            return Err(problem.help(format!("this Pavane reads files that start with `version = {VERSION}`")));
        }
        config.folder = folder.to_owned();
        let mut patterns = GitignoreBuilder::new(folder);
        let added = config.exclude.iter().try_for_each(|pattern| patterns.add_line(None, pattern).map(drop));
        let excluded = added.and_then(|()| patterns.build());
        config.excluded = Some(excluded.map_err(|error| Problem::new(path.display(), "config", error.to_string()))?);
        for (name, package) in std::mem::take(&mut config.moves.packages) {
            let real = files::absolute(&folder.join(&name));
            let fault = if !real.join(MANIFEST).exists() {
                format!("has no {MANIFEST}")
            } else if config.moves.packages.insert(real, package).is_some() {
                "is there twice".to_owned()
            } else {
                continue;
            };
            let problem =
                Problem::new(path.display(), "config", format!("`{}` in [move.packages] {fault}", name.display()));
            return Err(problem.help("name each package once, by its folder as seen from this file"));
        }
        Ok(config)
    }

    /// How the package in a folder is to be compiled.
    pub fn choice(&self, package: &Path) -> Choice<'_> {
        let own = self.moves.packages.get(&files::absolute(package));
        Choice {
            toolchain: own.and_then(|own| own.toolchain).or(self.moves.toolchain),
            arguments: own.and_then(|own| own.args.as_ref()).unwrap_or(&self.moves.args),
            is_for_scan: false,
        }
    }

    /// A path that is written in the file, as seen from the current folder.
    pub fn path(&self, written: &Path) -> PathBuf {
        files::relative(&self.folder.join(written))
    }

    /// Whether `exclude` covers an absolute path.
    pub fn excludes(&self, path: &Path, is_folder: bool) -> bool {
        let patterns = self.excluded.as_ref().filter(|patterns| path.starts_with(patterns.path()));
        patterns.is_some_and(|patterns| patterns.matched_path_or_any_parents(path, is_folder).is_ignore())
    }

    /// The engine's settings. A flag wins over the file.
    pub fn settings(&self, search: &cli::Search) -> pavane_engine::Settings {
        let instantiation = match search.instantiation {
            cli::Instantiation::Incremental => Instantiation::Incremental,
            cli::Instantiation::Eager => Instantiation::Eager,
            cli::Instantiation::Solver => Instantiation::Solver,
        };
        pavane_engine::Settings {
            mode: match search.solver {
                cli::Solver::Confirmed => SolverMode::Confirmed,
                cli::Solver::Cvc5 => SolverMode::Cvc5,
                cli::Solver::Builtin => SolverMode::Builtin,
            },
            certify: false,
            diagnose: true,
            jobs: search.jobs.or(self.jobs).map_or_else(threads::cores, |jobs| jobs.get().into()),
            timeout: search.timeout.or(self.timeout.map(|seconds| Duration::from_secs(seconds.into()))),
            memory: search.memory.or(self.memory).map_or(pavane_engine::DEFAULT_MEMORY, NonZeroU64::get),
            solver: Options { seed: search.seed, instantiation, polite: !search.no_polite, ..Options::default() },
        }
    }
}
