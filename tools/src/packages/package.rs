//! A Move package as its toolchain will see it: its own files and those of its local dependencies.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};

use serde::Deserialize;
use toml::Value;
use walkdir::{DirEntry, WalkDir};

use crate::files::{self, parse_toml};
use crate::report::Problem;

/// The file that makes a folder a package.
pub const MANIFEST: &str = "Move.toml";

/// The file with a package's options for its prover.
pub const PROVER_OPTIONS: &str = "Prover.toml";

/// The parts of a manifest that matter here.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Manifest {
    pub package: toml::Table,
    pub addresses: toml::Table,
    pub dev_addresses: toml::Table,
    dependencies: toml::Table,
    dev_dependencies: toml::Table,
}

impl Manifest {
    fn read(folder: &Path) -> Result<Self, Problem> {
        parse_toml(&files::read(&files::relative(&folder.join(MANIFEST)))?, "manifest")
    }

    /// The name and description of each dependency.
    pub fn dependencies(&self) -> impl Iterator<Item = (&String, &Value)> {
        self.dependencies.iter().chain(&self.dev_dependencies)
    }

    fn local_dependencies(&self, folder: &Path) -> impl Iterator<Item = PathBuf> {
        self.dependencies().filter_map(|(_, entry)| Some(normalise(&folder.join(entry.get("local")?.as_str()?))))
    }
}

/// The inputs of a package, read once, so that what is compiled is exactly what was digested.
pub struct Snapshot {
    /// The package's own manifest, then those of its local dependencies.
    pub manifests: Vec<Manifest>,
    /// The contents of each file, by absolute path.
    pub files: BTreeMap<PathBuf, Vec<u8>>,
}

impl Snapshot {
    /// Reads the package in an absolute folder.
    pub fn take(root: &Path) -> Result<Self, Problem> {
        let mut snapshot = Self { manifests: Vec::new(), files: BTreeMap::new() };
        let (mut pending, mut seen) = (vec![root.to_owned()], BTreeSet::new());
        while let Some(folder) = pending.pop() {
            if seen.insert(folder.clone()) {
                let manifest = Manifest::read(&folder)?;
                // The toolchain reports a dependency that is missing.
                pending.extend(manifest.local_dependencies(&folder).filter(|other| other.join(MANIFEST).exists()));
                snapshot.manifests.push(manifest);
                snapshot.add_files(&folder)?;
            }
        }
        Ok(snapshot)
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
                Ok(entry) => {
                    let extension = entry.path().extension().and_then(|extension| extension.to_str());
                    if entry.file_type().is_file() && matches!(extension, Some("move" | "toml" | "lock" | "bpl")) {
                        self.files.insert(entry.path().to_owned(), files::read_bytes(entry.path())?);
                    }
                }
                Err(error) => {
                    if let (Some(path), Some(cause)) = (error.path().filter(|path| path.exists()), error.io_error()) {
                        return Err(Problem::io(path, cause));
                    }
                }
            }
        }
        Ok(())
    }
}

/// Resolves `..` by the text alone, as it will resolve in a copy that has no links.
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

/// Whether naming this file means naming its package.
pub fn is_package_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "move")
        || [MANIFEST, PROVER_OPTIONS, "Move.lock", "prelude_extra.bpl"].iter().any(|name| path.ends_with(name))
}

/// Whether a file has a name that a prover gives to its output.
pub fn is_leftover(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.ends_with(".bpl") && (name == "boogie.bpl" || name == "output.bpl" || name.starts_with("boogie.shard_"))
}

/// The innermost package that holds an absolute path.
pub fn enclosing_package(path: &Path) -> Option<&Path> {
    path.ancestors().find(|folder| folder.join(MANIFEST).is_file())
}

/// Whether one package names another as a local dependency.
pub fn depends_on(package: &Path, other: &Path) -> bool {
    let (package, other) = (files::absolute(package), files::absolute(other));
    Manifest::read(&package).is_ok_and(|manifest| manifest.local_dependencies(&package).any(|path| path == other))
}
