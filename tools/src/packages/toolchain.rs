//! Has the user's toolchain turn a package into Boogie.
//!
//! The toolchain's own prove command runs on a temporary copy, with this executable as its Boogie in a mode that only
//! records what it is given. So the package's options apply, the working tree stays as it was, and no file from an
//! earlier run can be mistaken for the output.

use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, io};

use serde::Deserialize;

use super::capture::{self, Generated};
use super::package::{MANIFEST, Manifest, PROVER_OPTIONS, Snapshot};
use crate::cache::{Cache, Key};
use crate::files;
use crate::report::Problem;

/// The table `[move]`.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Packages {
    /// The toolchain, in place of the one that a manifest suggests.
    pub toolchain: Option<Toolchain>,
    /// More arguments for its command.
    pub args: Vec<String>,
}

/// A family of Move.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Toolchain {
    /// `aptos move prove`.
    Aptos,
    /// `sui-prover`.
    Sui,
    /// `move prove`.
    Move,
}

impl Toolchain {
    fn command(self) -> (&'static str, &'static [&'static str]) {
        match self {
            Self::Aptos => ("aptos", &["move", "prove"]),
            Self::Sui => ("sui-prover", &[]),
            Self::Move => ("move", &["prove"]),
        }
    }

    fn advice(self) -> &'static str {
        match self {
            Self::Aptos => "the Aptos CLI (`aptos`)",
            Self::Sui => "the Sui Prover (`sui-prover`)",
            Self::Move => "the Move CLI (`move`)",
        }
    }

    /// The toolchains that may suit a package, best first.
    fn candidates(manifests: &[Manifest]) -> &'static [Self] {
        let mentions = |prefixes: &[&str], repositories: &[&str]| {
            manifests.iter().flat_map(Manifest::dependencies).any(|(name, entry)| {
                let git = entry.get("git").and_then(toml::Value::as_str).unwrap_or_default().to_lowercase();
                prefixes.iter().any(|prefix| name == prefix) || repositories.iter().any(|part| git.contains(part))
            })
        };
        if mentions(&["AptosFramework", "AptosStdlib"], &["/aptos-core", "/aptos-framework"]) {
            &[Self::Aptos]
        } else if mentions(&["Sui", "SuiProver"], &["mystenlabs/", "/sui-prover"])
            // Sui's framework is an implicit dependency, but only Sui has editions.
            || manifests.iter().any(|manifest| manifest.package.contains_key("edition"))
        {
            &[Self::Sui]
        } else if mentions(&[], &["move-language/move", "diem/move"]) {
            &[Self::Move]
        } else {
            &[Self::Aptos, Self::Move, Self::Sui]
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

/// One run of a toolchain.
struct Job {
    toolchain: Toolchain,
    executable: PathBuf,
    arguments: Vec<String>,
    /// The package's absolute folder.
    root: PathBuf,
    snapshot: Snapshot,
}

/// The programs of a package, from the cache if none of its inputs changed.
pub fn compile(package: &Path, config: &Packages, cache: Option<&Cache>) -> Result<Vec<Generated>, Problem> {
    let manifest = files::tidy(&package.join(MANIFEST));
    let problem = |message: String| Problem::new(manifest.display(), "toolchain", message);
    let root = files::absolute(package);
    let snapshot = Snapshot::take(&root)?;

    let candidates = config.toolchain.as_ref().map_or(Toolchain::candidates(&snapshot.manifests), std::slice::from_ref);
    let Some((toolchain, executable)) = candidates.iter().find_map(|&one| Some((one, one.executable()?))) else {
        let advice: Vec<_> = candidates.iter().map(|one| one.advice()).collect();
        let help = format!("install {} on the PATH; Boogie, Z3 and .NET are not needed", advice.join(" or "));
        return Err(problem("the toolchain that compiles this package was not found".to_owned()).help(help));
    };
    let mut arguments: Vec<String> = toolchain.command().1.iter().map(|&word| word.to_owned()).collect();
    if toolchain == Toolchain::Aptos && config.args.is_empty() && needs_dev_addresses(&snapshot.manifests) {
        arguments.push("--dev".to_owned());
    }
    arguments.extend(config.args.iter().cloned());
    let job = Job { toolchain, executable, arguments, root, snapshot };

    // One entry for each package, since it is large and an older one is of no use.
    let key = Key::of(&[b"package", job.root.as_os_str().as_encoded_bytes()]);
    if let Some((digest, programs)) = cache.and_then(|cache| cache.get::<([u8; 32], _)>(key))
        && digest == job.digest()
    {
        return Ok(programs);
    }
    let command = format!("{} {}", toolchain.command().0, job.arguments.join(" "));
    let command = command.trim_end();
    let programs = match job.run() {
        Ok(Ok(programs)) => programs,
        Ok(Err(failure)) => return Err(problem(format!("`{command}` {failure}"))),
        Err(error) => return Err(problem(format!("cannot run `{command}`: {error}"))),
    };
    if let Some(cache) = cache {
        cache.put(key, &(job.digest(), &programs));
    }
    Ok(programs)
}

/// The other toolchains always prove in development mode. Aptos refuses an unassigned address outside it.
fn needs_dev_addresses(manifests: &[Manifest]) -> bool {
    manifests.first().is_some_and(|manifest| !manifest.dev_addresses.is_empty())
        && manifests.iter().any(|manifest| manifest.addresses.values().any(|value| value.as_str() == Some("_")))
}

impl Job {
    /// Covers the toolchain, its arguments, the package's files, and the commits of fetched dependencies.
    fn digest(&self) -> [u8; 32] {
        let stamp = fs::metadata(&self.executable).map(|file| (file.len(), file.mtime(), file.mtime_nsec())).ok();
        let mut hasher = blake3::Hasher::new();
        hasher.update(format!("{:?}", (&self.executable, stamp, &self.arguments, checkouts())).as_bytes());
        for (path, bytes) in &self.snapshot.files {
            hasher.update(format!("{path:?} {} ", bytes.len()).as_bytes()).update(bytes);
        }
        hasher.finalize().into()
    }

    /// The programs, or else what went wrong, with the toolchain's own words.
    fn run(&self) -> io::Result<Result<Vec<Generated>, String>> {
        let scratch = tempfile::Builder::new().prefix("pavane-").tempdir()?;
        let scratch_path = fs::canonicalize(scratch.path())?;
        let (tree, captured) = (scratch_path.join("tree"), scratch_path.join("captured"));
        // Each copy keeps its whole path, so relative dependencies resolve, and dropping a prefix restores a path.
        let copy = |path: &Path| tree.join(path.strip_prefix("/").unwrap_or(path));
        let restore = |text: &str| text.replace(&*tree.to_string_lossy(), "");
        fs::create_dir(&captured)?;
        for (path, bytes) in &self.snapshot.files {
            let redirected = path.ends_with(PROVER_OPTIONS).then(|| without_tools(bytes)).flatten();
            fs::create_dir_all(copy(path.parent().unwrap_or(path)))?;
            fs::write(copy(path), redirected.as_ref().map_or(&bytes[..], String::as_bytes))?;
        }

        let this = env::current_exe()?;
        let output = Command::new(&self.executable)
            .args(&self.arguments)
            .current_dir(copy(&self.root))
            .env(capture::VARIABLE, &captured)
            .env("BOOGIE_EXE", &this)
            // Sui insists on a solver. Aptos insists on an exact version of it, unless there is none.
            .envs(
                ["Z3_EXE", "CVC5_EXE"]
                    .map(|name| (name, if self.toolchain == Toolchain::Sui { &this } else { Path::new("") })),
            )
            .env("NO_COLOR", "1")
            .stdin(Stdio::null())
            .output()?;
        let log = restore(String::from_utf8_lossy(&[output.stderr, output.stdout].concat()).trim_end());
        if !output.status.success() {
            return Ok(Err(format!("failed ({})\n{log}", output.status)));
        }
        let mut programs = capture::collect(&captured)?;
        programs.iter_mut().for_each(|program| program.text = restore(&program.text));
        Ok(if programs.is_empty() { Err(format!("gave nothing to verify\n{log}")) } else { Ok(programs) })
    }
}

/// A `Prover.toml` without the options that would keep the prover from calling us, or have it call several times.
fn without_tools(bytes: &[u8]) -> Option<String> {
    let mut options: toml::Table = toml::from_slice(bytes).ok()?;
    options.remove("output_path");
    for section in options.iter_mut().filter_map(|(_, section)| section.as_table_mut()) {
        for key in ["boogie_exe", "use_exp_boogie", "z3_exe", "cvc5_exe", "num_instances", "generate_only"] {
            section.remove(key);
        }
    }
    toml::to_string(&options).ok()
}

/// The commit of each repository that a toolchain has fetched. A branch can move while a manifest stays the same.
fn checkouts() -> Vec<(PathBuf, String)> {
    let home = env::var_os("MOVE_HOME").map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".move")));
    let walk = home.into_iter().flat_map(|home| walkdir::WalkDir::new(home).max_depth(2).sort_by_file_name());
    let commit = |entry: walkdir::DirEntry| {
        let git = entry.path().join(".git");
        let head = fs::read_to_string(git.join("HEAD")).ok()?;
        let branch = head.trim_end().strip_prefix("ref: ").and_then(|name| fs::read_to_string(git.join(name)).ok());
        Some((entry.into_path(), branch.unwrap_or(head)))
    };
    walk.flatten().filter_map(commit).collect()
}
