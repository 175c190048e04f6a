//! From the paths on the command line to Boogie files and Move packages.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use ignore::gitignore::Gitignore;
use walkdir::{DirEntry, WalkDir};

use crate::config::Config;
use crate::console;
use crate::files::{absolute, relative, tidy, within_repository};
use crate::packages::{self, MANIFEST};
use crate::report::Problem;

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

    fn add(&mut self, path: PathBuf, is_package: bool) {
        if self.seen.insert(absolute(&path)) {
            if is_package { &mut self.packages } else { &mut self.files }.push(path);
        }
    }

    fn add_owner(&mut self, file: &Path, config: &Config) {
        match packages::enclosing_package(&absolute(file)) {
            // A hook passes every file that changed, whether or not its package is meant to be verified.
            Some(package) if config.excludes(package, true) => {
                if self.seen.insert(package.to_owned()) {
                    console::note(&format!("note: pavane.toml excludes {}", relative(package).display()));
                }
            }
            Some(package) => self.add(relative(package), true),
            None => {
                let problem = Problem::new(file.display(), "no-package", "it belongs to no Move package");
                self.problems.push(problem.help(format!("a package has a {MANIFEST} in the folder above `sources`")));
            }
        }
    }

    fn search(&mut self, root: &Path, config: &Config) {
        let (mut files, mut packages) = (Vec::new(), Vec::<PathBuf>::new());
        let mut filter = Filter::new(root, config);
        let walk = WalkDir::new(root).follow_links(true).sort_by_file_name().into_iter();
        for entry in walk.filter_entry(|entry| filter.admits(entry)) {
            match entry {
                Ok(entry) if entry.file_type().is_dir() && entry.path().join(MANIFEST).exists() => {
                    packages.push(entry.into_path());
                }
                Ok(entry) if entry.file_type().is_file() && is_boogie(entry.path()) => files.push(entry.into_path()),
                Ok(_) => {}
                Err(error) => {
                    // A link that loops or leads nowhere hides nothing, unless its name promises a program.
                    let path = error.path().unwrap_or(root);
                    if let Some(cause) = error.io_error().filter(|_| is_boogie(path) || path.is_dir()) {
                        self.problems.push(Problem::io(path, cause));
                    }
                }
            }
        }
        if packages.is_empty() && files.is_empty() {
            packages.extend(packages::enclosing_package(&absolute(root)).map(relative));
            if packages.is_empty() {
                let message = format!("it holds no .bpl file and no {MANIFEST}");
                self.problems.push(Problem::new(root.display(), "nothing-to-verify", message));
            }
        }

        // Boogie in or beside a package is an earlier run's output or a part of its prelude, not a program.
        files.retain(|file| !packages.iter().any(|package| file.starts_with(package) || packages::is_leftover(file)));
        files.into_iter().for_each(|file| self.add(tidy(&file), false));
        for package in &packages {
            let mut outer = packages.iter().filter(|outer| *outer != package && package.starts_with(outer));
            match outer.find(|outer| packages::depends_on(outer, package)) {
                Some(outer) => console::note(&format!(
                    "note: {} is a dependency inside {}; name it to verify it too",
                    tidy(package).display(),
                    tidy(outer).display()
                )),
                None => self.add(tidy(package), true),
            }
        }
    }
}

/// Decides what a search skips: hidden, generated, ignored and excluded things, and folders that it has seen.
struct Filter<'a> {
    config: &'a Config,
    root: &'a Path,
    absolute_root: PathBuf,
    /// The `.gitignore` of each folder that has one, outermost first.
    ignores: Vec<Gitignore>,
    visited: BTreeSet<PathBuf>,
}

impl<'a> Filter<'a> {
    fn new(root: &'a Path, config: &'a Config) -> Self {
        let absolute_root = absolute(root);
        let mut above = within_repository(&absolute_root);
        if !above.last().is_some_and(|top| top.join(".git").exists()) {
            above.truncate(1);
        }
        let ignores = above.into_iter().rev().filter_map(gitignore).collect();
        Self { config, root, visited: BTreeSet::from([absolute_root.clone()]), absolute_root, ignores }
    }

    fn admits(&mut self, entry: &DirEntry) -> bool {
        if entry.depth() == 0 {
            return true;
        }
        let is_folder = entry.file_type().is_dir();
        let name = entry.file_name().to_string_lossy();
        if name.starts_with('.') || (is_folder && matches!(&*name, "build" | "node_modules")) {
            return false;
        }
        let path = self.absolute_root.join(entry.path().strip_prefix(self.root).unwrap_or(entry.path()));
        self.ignores.retain(|ignore| path.starts_with(ignore.path()));
        let rule = self.ignores.iter().rev().map(|ignore| ignore.matched(&path, is_folder)).find(|m| !m.is_none());
        if rule.is_some_and(|rule| rule.is_ignore()) || self.config.excludes(&path, is_folder) {
            return false;
        }
        if is_folder {
            self.ignores.extend(gitignore(&path));
        }
        !is_folder || self.visited.insert(absolute(&path))
    }
}

fn gitignore(folder: &Path) -> Option<Gitignore> {
    Some(folder.join(".gitignore")).filter(|file| file.is_file()).map(|file| Gitignore::new(file).0)
}

fn is_boogie(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("bpl"))
}
