//! The Move toolchains: which one a package needs, and how it is called.

use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::{env, fs};

use serde::Deserialize;

use super::manifest::Manifest;
use super::scanning::SUI_ARGUMENTS;

/// A family of Move.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Toolchain {
    /// `aptos move prove`.
    Aptos,
    /// `movement move prove`, from a fork of Aptos.
    Movement,
    /// `sui-prover`.
    Sui,
    /// `move prove`.
    Move,
}

/// What the user has chosen for a package.
#[derive(Clone, Copy)]
pub struct Choice<'a> {
    /// The toolchain, in place of the one that the manifest suggests.
    pub toolchain: Option<Toolchain>,
    /// More arguments for its command.
    pub arguments: &'a [String],
    /// Whether the code of every function is wanted, in place of the specifications.
    pub is_for_scan: bool,
}

/// A toolchain that is installed, and its arguments for one package.
pub struct Invocation {
    pub toolchain: Toolchain,
    pub executable: PathBuf,
    pub arguments: Vec<String>,
}

impl Invocation {
    /// The best toolchain on the `PATH` for a package with these manifests, or else what to install.
    pub fn find(manifests: &[Manifest], choice: Choice) -> Result<Self, String> {
        let candidates = choice.toolchain.as_ref().map_or(Toolchain::candidates(manifests), std::slice::from_ref);
        let Some((toolchain, executable)) = candidates.iter().find_map(|&one| Some((one, one.executable()?))) else {
            return Err(candidates.iter().map(|one| one.advice()).collect::<Vec<_>>().join(" or "));
        };
        let mut arguments: Vec<String> = toolchain.command().1.iter().map(|&word| word.to_owned()).collect();
        if matches!(toolchain, Toolchain::Aptos | Toolchain::Movement)
            && choice.arguments.is_empty()
            && needs_dev_addresses(manifests)
        {
            arguments.push("--dev".to_owned());
        }
        if toolchain == Toolchain::Sui && choice.is_for_scan {
            arguments.extend(SUI_ARGUMENTS.map(str::to_owned));
        }
        arguments.extend_from_slice(choice.arguments);
        Ok(Self { toolchain, executable, arguments })
    }
}

impl std::fmt::Display for Invocation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.toolchain.command().0)?;
        self.arguments.iter().try_for_each(|argument| write!(f, " {argument}"))
    }
}

impl Toolchain {
    fn command(self) -> (&'static str, &'static [&'static str]) {
        match self {
            Self::Aptos => ("aptos", &["move", "prove"]),
            Self::Movement => ("movement", &["move", "prove"]),
            Self::Sui => ("sui-prover", &[]),
            Self::Move => ("move", &["prove"]),
        }
    }

    fn advice(self) -> &'static str {
        match self {
            Self::Aptos => "the Aptos CLI (`aptos`)",
            Self::Movement => "the Movement CLI (`movement`)",
            Self::Sui => "the Sui Prover (`sui-prover`)",
            Self::Move => "the Move CLI (`move`)",
        }
    }

    /// The toolchains that may suit a package, best first.
    fn candidates(manifests: &[Manifest]) -> &'static [Self] {
        let mentions = |names: &[&str], repositories: &[&str]| {
            manifests.iter().flat_map(Manifest::dependencies).any(|(name, entry)| {
                let git = entry.get("git").and_then(toml::Value::as_str).unwrap_or_default().to_lowercase();
                names.contains(&name.as_str()) || repositories.iter().any(|part| git.contains(part))
            })
        };
        if mentions(&[], &["movement-network/", "movementlabsxyz/"]) {
            &[Self::Movement, Self::Aptos]
        } else if mentions(&["AptosFramework", "AptosStdlib"], &["/aptos-core", "/aptos-framework"]) {
            &[Self::Aptos, Self::Movement]
        } else if mentions(&["Sui", "SuiProver"], &["mystenlabs/", "/sui-prover"])
            // Sui's framework is an implicit dependency.
            || manifests.iter().any(Manifest::has_keys_of_sui)
        {
            &[Self::Sui]
        } else if mentions(&[], &["move-language/move", "diem/move"]) {
            &[Self::Move]
        } else {
            &[Self::Aptos, Self::Movement, Self::Move, Self::Sui]
        }
    }

    fn executable(self) -> Option<PathBuf> {
        let is_executable = |path: &PathBuf| {
            fs::metadata(path).is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
        };
        let path = env::var_os("PATH")?;
        std::path::absolute(env::split_paths(&path).map(|folder| folder.join(self.command().0)).find(is_executable)?)
            .ok()
    }
}

/// The other toolchains always prove in development mode. Aptos refuses an unassigned address outside it.
fn needs_dev_addresses(manifests: &[Manifest]) -> bool {
    manifests.first().is_some_and(|manifest| !manifest.dev_addresses.is_empty())
        && manifests.iter().any(|manifest| manifest.addresses.values().any(|value| value.as_str() == Some("_")))
}
