//! Finds the Boogie files and Move packages beneath a folder.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use ignore::gitignore::Gitignore;
use pavane_move::packages::{self, MANIFEST};
use pavane_report::Problem;
use pavane_report::files::{absolute, tidy, within_repository};
use walkdir::{DirEntry, WalkDir};

use crate::config::Config;

/// What lies beneath a folder, in the order of file names.
#[derive(Default)]
pub struct Found {
    /// Boogie files, whether or not they are programs.
    pub files: Vec<PathBuf>,
    /// The folders of packages.
    pub packages: Vec<PathBuf>,
    /// What could not be read.
    pub problems: Vec<Problem>,
}

impl Found {
    /// Searches a folder.
    pub fn beneath(root: &Path, config: &Config) -> Self {
        let mut found = Self::default();
        let mut filter = Filter::new(root, config);
        let walk = WalkDir::new(root).follow_links(true).sort_by_file_name().into_iter();
        for entry in walk.filter_entry(|entry| filter.admits(entry)) {
            match entry {
                Ok(entry) if entry.file_type().is_dir() && entry.path().join(MANIFEST).exists() => {
                    found.packages.push(entry.into_path());
                }
                Ok(entry) if entry.file_type().is_file() && is_boogie(entry.path()) => {
                    found.files.push(entry.into_path());
                }
                Ok(_) => {}
                Err(error) => {
                    // A link that loops or leads nowhere hides nothing, unless its name promises a program.
                    let path = error.path().unwrap_or(root);
                    if let Some(cause) = error.io_error().filter(|_| is_boogie(path) || path.is_dir()) {
                        found.problems.push(Problem::io(path, cause));
                    }
                }
            }
        }
        found
    }

    /// The package that holds this one as a dependency. That is someone else's code, which is not verified unasked.
    pub fn vendor(&self, package: &Path) -> Option<PathBuf> {
        let real = absolute(package);
        let mut outer = self.packages.iter().filter(|outer| *outer != package && package.starts_with(outer));
        outer.find(|outer| packages::dependencies(outer).contains(&real)).map(|outer| tidy(outer))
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

/// Whether a file's name says that it holds Boogie.
pub fn is_boogie(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("bpl"))
}
