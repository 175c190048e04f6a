//! A Move package as its toolchain will see it: its own files, and those of its local dependencies.
//!
//! A snapshot holds each file under its real path, beside the links and folders on the way to it. So any path leads
//! to the same file in a copy as in the original, whether a toolchain resolves `..` by the text or by the disk.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};
use std::{env, fs, io, mem};

use pavane_frontend::Source;
use pavane_report::{Problem, files};
use serde::Serialize;
use walkdir::{DirEntry, WalkDir};

use super::manifest::{MANIFEST, Manifest, is_leftover, is_package_file};
use super::workspace::Workspace;

/// Names a folder of packages that the Sui prover takes in place of the framework that it would fetch.
const SUI_FRAMEWORK: &str = "SUI_PROVER_FRAMEWORK_PATH";

/// The inputs of a package, read once, so that what is compiled is exactly what was digested.
#[derive(Default)]
pub struct Snapshot {
    /// The package's own manifest, then those of its local dependencies.
    pub(super) manifests: Vec<Manifest>,
    packages: BTreeSet<PathBuf>,
    files: BTreeMap<PathBuf, Vec<u8>>,
    /// The Boogie files that sources name.
    fragments: BTreeSet<PathBuf>,
    /// Each symbolic link, and the real path of its target.
    links: BTreeMap<PathBuf, PathBuf>,
    /// Folders that a path enters only to leave by `..`.
    passed: BTreeSet<PathBuf>,
}

/// The real folders of a package and of all that it depends on locally, as far as their manifests can be read.
pub fn dependencies(package: &Path) -> BTreeSet<PathBuf> {
    let mut snapshot = Snapshot::default();
    let _ = snapshot.find_packages(files::absolute(package), &mut Vec::new());
    snapshot.packages
}

impl Snapshot {
    /// Reads the package in a folder.
    pub fn take(package: &Path) -> Result<Self, Problem> {
        let mut snapshot = Self::default();
        snapshot.manifests = snapshot.add_package(files::absolute(package))?;
        Ok(snapshot)
    }

    /// Whether the file at a real path is an input.
    pub fn holds(&self, file: &Path) -> bool {
        self.files.contains_key(file)
    }

    /// Whether a source names the Boogie file at a real path as an addition to its prelude.
    pub fn names(&self, file: &Path) -> bool {
        self.fragments.contains(file)
    }

    /// Adds the framework that the environment names, if it does. The prover reads a relative path from the package.
    pub(super) fn add_sui_framework(&mut self, root: &Path) -> Result<(), Problem> {
        let entries = env::var_os(SUI_FRAMEWORK).and_then(|folder| fs::read_dir(root.join(folder)).ok());
        entries.into_iter().flatten().flatten().try_for_each(|entry| self.add_package(entry.path()).map(drop))
    }

    /// All of it, as a part of a key.
    pub(super) fn contents(&self) -> impl Serialize {
        let links: Vec<_> = self.links.iter().map(|(link, target)| [link.as_os_str(), target.as_os_str()]).collect();
        let files = self.files.iter().map(|(path, bytes)| (path.as_os_str(), *blake3::hash(bytes).as_bytes()));
        (links, files.collect::<Vec<_>>())
    }

    /// Replaces the text of a file, if there is one at the path.
    pub(super) fn edit(
        &mut self,
        path: &Path,
        edit: impl Fn(&Source) -> Result<String, Problem>,
    ) -> Result<(), Problem> {
        if let Some(bytes) = self.files.get_mut(&files::absolute(path)) {
            *bytes = edit(&files::decode(&files::relative(path), mem::take(bytes))?)?.into();
        }
        Ok(())
    }

    /// The text of each Move file beneath the `sources` of the package in a real folder.
    pub(super) fn sources(&self, package: &Path) -> impl Iterator<Item = (&Path, &str)> {
        let folder = files::absolute(&package.join("sources"));
        self.move_files().filter(move |(path, _)| path.starts_with(&folder))
    }

    /// The text of each Move file, those of dependencies included.
    pub(super) fn move_files(&self) -> impl Iterator<Item = (&Path, &str)> {
        let all = self.files.iter().filter(|(path, _)| path.extension().is_some_and(|it| it == "move"));
        all.filter_map(|(path, bytes)| Some((path.as_path(), str::from_utf8(bytes).ok()?)))
    }

    /// The real path of each input.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.keys().map(PathBuf::as_path)
    }

    /// Whether a change at a real path, which may be a folder or be gone, can be a change to an input.
    pub(super) fn concerns(&self, path: &Path) -> bool {
        let is_input = is_package_file(path) && !path.exists() || path.is_dir();
        self.holds(path) || is_input && self.packages.iter().any(|it| path.starts_with(it) || it.starts_with(path))
    }

    pub(super) fn has_links(&self) -> bool {
        !self.links.is_empty()
    }

    /// Moves files into a folder of this name beside them, or back out of it.
    pub(super) fn relocate(&mut self, files: &[PathBuf], folder: &str, inwards: bool) {
        for outside in files {
            let inside = outside.with_file_name(folder).join(outside.file_name().unwrap_or_default());
            let (from, to) = if inwards { (outside, &inside) } else { (&inside, outside) };
            if let Some(bytes) = self.files.remove(from) {
                self.files.insert(to.clone(), bytes);
            }
        }
    }

    /// Gives the file at a real path another text.
    pub(super) fn replace(&mut self, path: &Path, text: String) {
        self.files.insert(path.to_owned(), text.into());
    }

    /// Brings the copy in a workspace up to date. `package` is the real folder of the package itself.
    pub(super) fn write(&self, workspace: &Workspace, package: &Path) -> io::Result<()> {
        let copies: BTreeMap<_, _> = self.files.iter().map(|(path, bytes)| (workspace.copy_of(path), bytes)).collect();
        let is_current =
            |copy: &Path| copies.get(copy).is_some_and(|bytes| fs::read(copy).is_ok_and(|it| it == **bytes));
        workspace.prune(package, is_current)?;
        let parents = self.files.keys().chain(self.links.keys()).filter_map(|path| path.parent());
        for folder in parents.chain(self.passed.iter().map(PathBuf::as_path)) {
            fs::create_dir_all(workspace.copy_of(folder))?;
        }
        for (copy, bytes) in copies.iter().filter(|(copy, _)| !is_current(copy)) {
            fs::write(copy, bytes)?;
        }
        for (link, target) in &self.links {
            let _ = fs::remove_file(workspace.copy_of(link));
            std::os::unix::fs::symlink(workspace.copy_of(target), workspace.copy_of(link))?;
        }
        Ok(())
    }

    fn add_package(&mut self, folder: PathBuf) -> Result<Vec<Manifest>, Problem> {
        let mut found = Vec::new();
        self.find_packages(folder, &mut found)?;
        found.into_iter().map(|(folder, manifest)| self.add_files(&folder).map(|()| manifest)).collect()
    }

    /// Lists the new packages that one reaches, itself first. A manifest that cannot be read stops no other.
    fn find_packages(&mut self, start: PathBuf, found: &mut Vec<(PathBuf, Manifest)>) -> Result<(), Problem> {
        let (mut pending, mut result) = (vec![start], Ok(()));
        while let Some(written) = pending.pop() {
            // The toolchain reports a dependency that is missing.
            let Some(real) = self.resolve(&written).filter(|real| real.join(MANIFEST).exists()) else { continue };
            if !self.packages.insert(real.clone()) {
                continue;
            }
            match Manifest::read(&real) {
                Ok(manifest) => {
                    for path in manifest.local_dependencies() {
                        pending.extend([normalise(&written.join(path)), real.join(path)]);
                    }
                    found.push((real, manifest));
                }
                Err(problem) => result = result.and(Err(problem)),
            }
        }
        result
    }

    fn add_files(&mut self, folder: &Path) -> Result<(), Problem> {
        // Compilers take everything beneath these folders, whatever it is called.
        let is_source = |entry: &DirEntry| {
            ["sources", "scripts", "tests"].iter().any(|name| entry.path().starts_with(folder.join(name)))
        };
        let is_apart = |entry: &DirEntry| {
            let name = entry.file_name().to_string_lossy();
            let is_generated = matches!(&*name, "build" | "output" | "target" | "node_modules");
            name.starts_with('.') || is_generated || is_leftover(entry.path()) || entry.path().join(MANIFEST).exists()
        };
        let walk = WalkDir::new(folder).follow_links(true).into_iter();
        for entry in walk.filter_entry(|entry| entry.depth() == 0 || is_source(entry) || !is_apart(entry)) {
            match entry {
                Ok(entry) => match entry.path().extension().and_then(|extension| extension.to_str()) {
                    Some("move") => {
                        for fragment in self.add_file(entry.path())?.map(fragments).unwrap_or_default() {
                            let path = entry.path().with_file_name(fragment);
                            self.add_file(&path)?;
                            self.fragments.insert(files::absolute(&path));
                        }
                    }
                    Some("toml" | "lock" | "bpl") => drop(self.add_file(entry.path())?),
                    _ => {}
                },
                Err(error) => {
                    if let (Some(path), Some(cause)) = (error.path().filter(|path| path.exists()), error.io_error()) {
                        return Err(Problem::io(path, cause));
                    }
                }
            }
        }
        Ok(())
    }

    /// Adds a file, if there is one at the path, and returns its contents.
    fn add_file(&mut self, path: &Path) -> Result<Option<&[u8]>, Problem> {
        let Some(real) = self.resolve(path).filter(|real| real.is_file()) else { return Ok(None) };
        let bytes = files::read_bytes(&real)?;
        Ok(Some(self.files.entry(real).or_insert(bytes)))
    }

    /// Where an absolute path leads on the disk. Keeps what a copy needs in order to lead there too.
    fn resolve(&mut self, path: &Path) -> Option<PathBuf> {
        fs::metadata(path).ok()?;
        let mut real = PathBuf::new();
        for component in path.components() {
            if component == Component::ParentDir {
                self.passed.insert(real.clone());
                real.pop();
                continue;
            }
            real.push(component);
            if real.is_symlink() {
                let target = fs::canonicalize(&real).ok()?;
                self.links.insert(mem::replace(&mut real, target.clone()), target);
            }
        }
        Some(real)
    }
}

/// The Boogie files that a source names, as Sui's `extra_bpl = b"PATH"` does. They may lie outside the package.
fn fragments(source: &[u8]) -> Vec<String> {
    let source = String::from_utf8_lossy(source);
    let literals = source.split("b\"").skip(1).filter_map(|rest| Some(rest.split_once('"')?.0));
    literals.filter(|text| text.ends_with(".bpl")).map(str::to_owned).collect()
}

/// Resolves `..` by the text alone.
fn normalise(path: &Path) -> PathBuf {
    let mut result = PathBuf::new();
    for component in path.components() {
        if component == Component::ParentDir {
            result.pop();
        } else {
            result.push(component);
        }
    }
    result
}
