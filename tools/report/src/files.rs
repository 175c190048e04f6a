//! Paths as a user would write them, and the reading of files.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use pavane_frontend::Source;
use pavane_frontend::ir::Span;

use crate::{Place, Problem};

/// A folder and those above it, up to the top of its Git repository if it is in one.
pub fn within_repository(folder: &Path) -> Vec<&Path> {
    let top = folder.ancestors().position(|folder| folder.join(".git").exists());
    folder.ancestors().take(top.map_or(usize::MAX, |top| top + 1)).collect()
}

/// The path with links resolved, if it exists.
pub fn absolute(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

/// An absolute path from the current folder, if it lies beneath it.
pub fn relative(path: &Path) -> PathBuf {
    tidy(std::env::current_dir().ok().and_then(|current| path.strip_prefix(current).ok()).unwrap_or(path))
}

/// The path without any needless `./`.
pub fn tidy(path: &Path) -> PathBuf {
    let tidy: PathBuf = path.components().filter(|component| *component != Component::CurDir).collect();
    if tidy.as_os_str().is_empty() { ".".into() } else { tidy }
}

/// The bytes of a file. Of one that is too large, just enough is read to show that it is.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, Problem> {
    let read = || {
        let file = File::open(path)?;
        let limit = Source::MAX_BYTES as u64 + 1;
        let mut bytes = Vec::with_capacity(file.metadata()?.len().min(limit) as usize + 1);
        file.take(limit).read_to_end(&mut bytes).map(|_| bytes)
    };
    read().map_err(|error| Problem::io(path, error))
}

/// The text of a file.
pub fn read(path: &Path) -> Result<Source, Problem> {
    decode(path, read_bytes(path)?)
}

/// The text of these bytes, which go by the given path.
pub fn decode(path: &Path, bytes: Vec<u8>) -> Result<Source, Problem> {
    Source::decode(path.display().to_string(), bytes)
        .map_err(|fault| Problem { help: fault.help, ..Problem::new(path.display(), fault.code, fault.message) })
}

/// Writes a file, and any folders that it needs.
pub fn write(path: &Path, text: &str) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    fs::write(path, text)
}

/// A file name for a procedure that is safe in a shell, and that no earlier procedure has.
pub fn unique_stem(name: &str, taken: &mut BTreeSet<String>) -> String {
    let safe: String = name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).take(200).collect();
    let mut stem = safe.clone();
    for number in 2.. {
        if taken.insert(stem.clone()) {
            break;
        }
        stem = format!("{safe}-{number}");
    }
    stem
}

/// Parses TOML, and reports a fault at its place under the given code.
pub fn parse_toml<T: serde::de::DeserializeOwned>(source: &Source, code: &'static str) -> Result<T, Problem> {
    toml::from_str(source.text()).map_err(|error| {
        let range = error.span().unwrap_or_default();
        let place = Place::of(source, Span { start: range.start as u32, end: range.end as u32 });
        Problem { place, code, message: error.message().to_owned(), help: None }
    })
}
