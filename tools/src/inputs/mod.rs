//! From the paths on the command line to Boogie files and Move packages.

mod search;

use std::cell::LazyCell;
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use pavane_move::packages::{self, MANIFEST, Snapshot};
use pavane_report::files::{absolute, relative, tidy, within_repository};
use pavane_report::{Problem, console};

use self::search::{Found, is_boogie};
use crate::config::Config;

/// What the paths name, each thing once, in the order of the paths and then of file names.
#[derive(Default)]
pub struct Inputs {
    /// Boogie files.
    pub files: Vec<PathBuf>,
    /// The folders of Move packages.
    pub packages: Vec<PathBuf>,
    /// Paths that name nothing of use.
    pub problems: Vec<Problem>,
    seen: BTreeSet<PathBuf>,
}

impl Inputs {
    /// Searches the paths.
    pub fn find(paths: &[PathBuf], config: &Config) -> Self {
        let mut inputs = Self::default();
        for path in paths {
            match fs::metadata(path) {
                Ok(metadata) if metadata.is_dir() => inputs.search(path, config),
                Ok(_) if packages::is_package_file(path) => inputs.add_owner(path, config),
                Ok(_) => inputs.add(path.clone(), false),
                Err(error) => inputs.problems.push(Problem::io(path, error)),
            }
        }
        inputs
    }

    /// What a change to these files can break. They may be of any kind, and may have been deleted.
    pub fn affected_by(paths: &[PathBuf], config: &Config) -> Self {
        let mut inputs = Self::default();
        let repository = LazyCell::new(|| repository_packages(config));
        let snapshots = LazyCell::new(|| snapshots(&*repository));
        let mut changed = BTreeSet::new();
        for path in paths {
            if path.is_dir() {
                inputs.search(path, config);
                changed.extend(Found::beneath(path, config).packages.iter().map(|package| absolute(package)));
                continue;
            }
            if packages::is_leftover(path) && !repository.is_empty()
                || !(packages::is_package_file(path) || is_boogie(path))
            {
                continue;
            }
            let real = absolute(&std::path::absolute(path).unwrap_or_else(|_| path.clone()));
            let is_wanted = !config.excludes(&real, false);
            if let Some(package) = packages::enclosing_package(&real) {
                // The packages that depend on an excluded one are not excluded with it.
                if is_wanted || config.excludes(package, true) {
                    changed.insert(package.to_owned());
                    inputs.add_package(package, config);
                }
            } else if is_wanted && path.exists() {
                let users: Vec<_> = snapshots.iter().filter(|(_, snapshot)| snapshot.holds(&real)).collect();
                users.iter().for_each(|(package, _)| inputs.add_package(package, config));
                match users[..] {
                    [] if is_boogie(path) => inputs.add(path.clone(), false),
                    [] => inputs.add_owner(path, config),
                    _ => {}
                }
            }
        }
        if !changed.is_empty() {
            let dependents = repository.iter().filter(|one| !packages::dependencies(one).is_disjoint(&changed));
            dependents.for_each(|package| inputs.add_package(package, config));
        }
        inputs
    }

    fn add(&mut self, path: PathBuf, is_package: bool) {
        if self.seen.insert(absolute(&path)) {
            if is_package { &mut self.packages } else { &mut self.files }.push(path);
        }
    }

    /// Adds the package in a real folder, unless it is excluded.
    fn add_package(&mut self, package: &Path, config: &Config) {
        if !config.excludes(package, true) {
            self.add(relative(package), true);
        } else if self.seen.insert(package.to_owned()) {
            console::note(&format!("note: pavane.toml excludes {}", relative(package).display()));
        }
    }

    fn add_owner(&mut self, file: &Path, config: &Config) {
        match packages::enclosing_package(&absolute(file)) {
            Some(package) => self.add_package(package, config),
            None => {
                let problem = Problem::new(file.display(), "no-package", "it belongs to no Move package");
                self.problems.push(problem.help(format!("a package has a {MANIFEST} in the folder above `sources`")));
            }
        }
    }

    fn search(&mut self, root: &Path, config: &Config) {
        let mut found = Found::beneath(root, config);
        self.problems.append(&mut found.problems);
        let enclosing = packages::enclosing_package(&absolute(root)).map(relative);
        // Boogie in or beside a package is an earlier run's output or a part of its prelude, not a program.
        let is_beside = |file: &Path| !found.packages.is_empty() && packages::is_leftover(file);
        found.files.retain(|file| !is_beside(file) && !found.packages.iter().any(|package| file.starts_with(package)));
        if !found.files.is_empty() {
            let snapshots = snapshots(found.packages.iter().chain(&enclosing));
            let is_fragment = |file: &Path| snapshots.iter().any(|(_, snapshot)| snapshot.names(&absolute(file)));
            found.files.retain(|file| !is_fragment(file));
        }
        if found.packages.is_empty() && found.files.is_empty() {
            found.packages.extend(enclosing);
            if found.packages.is_empty() {
                let message = format!("it holds no .bpl file and no {MANIFEST}");
                self.problems.push(Problem::new(root.display(), "nothing-to-verify", message));
            }
        }

        found.files.iter().for_each(|file| self.add(tidy(file), false));
        for package in &found.packages {
            match found.vendor(package) {
                Some(outer) => console::note(&format!(
                    "note: {} is a dependency inside {}; name it to verify it too",
                    tidy(package).display(),
                    outer.display()
                )),
                None => self.add(tidy(package), true),
            }
        }
    }
}

/// The other packages of the repository that depend on one.
pub fn dependents(package: &Path, config: &Config) -> Vec<PathBuf> {
    let real = absolute(package);
    let others = repository_packages(config).into_iter().filter(|other| *other != real);
    others.filter(|other| packages::dependencies(other).contains(&real)).map(|other| relative(&other)).collect()
}

/// The real folders of the packages that a run at the top of the repository would verify.
fn repository_packages(config: &Config) -> Vec<PathBuf> {
    let current = absolute(Path::new("."));
    let top = within_repository(&current).pop().filter(|top| top.join(".git").exists());
    let found = Found::beneath(top.unwrap_or(&current), config);
    found.packages.iter().filter(|package| found.vendor(package).is_none()).map(|package| absolute(package)).collect()
}

/// A package that cannot be read is reported when it is compiled.
fn snapshots<'a>(packages: impl IntoIterator<Item = &'a PathBuf>) -> Vec<(PathBuf, Snapshot)> {
    packages.into_iter().filter_map(|package| Some((package.clone(), Snapshot::take(package).ok()?))).collect()
}
