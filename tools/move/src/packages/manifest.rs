//! `Move.toml`, and the other files that a Move toolchain knows by name.

use std::path::Path;

use pavane_report::{Problem, files};
use serde::Deserialize;
use toml::Value;

/// The file that makes a folder a package.
pub const MANIFEST: &str = "Move.toml";

/// The file with a package's options for its prover.
pub const PROVER_OPTIONS: &str = "Prover.toml";

/// The parts of a manifest that matter here.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Manifest {
    package: toml::Table,
    pub addresses: toml::Table,
    pub dev_addresses: toml::Table,
    dependencies: toml::Table,
    dev_dependencies: toml::Table,
    environments: Option<toml::Table>,
    dep_replacements: Option<toml::Table>,
}

impl Manifest {
    /// Reads the manifest of the package in a folder.
    pub fn read(folder: &Path) -> Result<Self, Problem> {
        files::parse_toml(&files::read(&files::relative(&folder.join(MANIFEST)))?, "manifest")
    }

    /// The name and description of each dependency.
    pub fn dependencies(&self) -> impl Iterator<Item = (&String, &Value)> {
        self.dependencies.iter().chain(&self.dev_dependencies)
    }

    /// Whether it has a key that only Sui knows.
    pub fn has_keys_of_sui(&self) -> bool {
        let is_suis =
            |entry: &Value| ["r", "override", "rename-from", "system"].iter().any(|key| entry.get(key).is_some());
        ["edition", "flavor", "published-at", "implicit-dependencies"].iter().any(|key| self.package.contains_key(*key))
            || self.environments.is_some()
            || self.dep_replacements.is_some()
            || self.dependencies().any(|(_, entry)| is_suis(entry))
    }

    /// The path of each local dependency, as it is written.
    pub fn local_dependencies(&self) -> impl Iterator<Item = &str> {
        self.dependencies().filter_map(|(_, entry)| entry.get("local")?.as_str())
    }
}

/// Whether the package in a folder is written for Sui.
pub fn is_for_sui(folder: &Path) -> bool {
    Manifest::read(folder).is_ok_and(|manifest| manifest.has_keys_of_sui())
}

/// Whether naming this file means naming its package.
pub fn is_package_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "move")
        || [MANIFEST, PROVER_OPTIONS, "Move.lock", "prelude_extra.bpl"].iter().any(|name| path.ends_with(name))
}

/// Whether a file has a name that a prover gives to its output: to all of it, to a shard, or to one function.
pub fn is_leftover(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let parts: Vec<_> = name.split('.').collect();
    let is_numbered = |part: &&str| part.starts_with("shard_") || part.starts_with("vc_");
    matches!(&parts[..], ["boogie" | "output", middle @ .., "bpl"] if middle.iter().all(is_numbered))
}

/// The innermost package that holds an absolute path.
pub fn enclosing_package(path: &Path) -> Option<&Path> {
    path.ancestors().find(|folder| folder.join(MANIFEST).is_file())
}
