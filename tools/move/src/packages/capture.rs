//! The mode in which the plug-in only records its programs, for the `pavane verify` that started the toolchain.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::{fs, io};

use serde::{Deserialize, Serialize};

/// Names the folder to record into. Under it, the executable takes Boogie's command line with no command before it.
pub const VARIABLE: &str = "PAVANE_INTERNAL_CAPTURE";

const COMPLETE: &str = "program";

/// A program that a toolchain gave to its Boogie.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Generated {
    /// The name of its file.
    pub name: String,
    /// Its text.
    pub text: String,
    /// Whether interval invariants were asked for.
    pub infer: bool,
    /// How often loops were to be unrolled.
    pub unroll: Option<u32>,
}

/// Records the files of one call as one program.
pub fn record(folder: &Path, files: &[PathBuf], options: &pavane_vcgen::Options) -> io::Result<()> {
    let texts = files.iter().map(fs::read_to_string).collect::<io::Result<Vec<_>>>()?;
    let name = files.last().and_then(|file| file.file_name()).unwrap_or_default().to_string_lossy().into_owned();
    let program = Generated { name, text: texts.join("\n"), infer: options.infer, unroll: options.unroll };
    let bytes = postcard::to_stdvec(&program).map_err(io::Error::other)?;
    // It appears whole, since the folder is read while the toolchain runs.
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(&bytes)?;
    let path = file.path().with_extension(COMPLETE);
    file.persist(path).map(drop).map_err(|error| error.error)
}

/// Takes the programs that have been recorded since the last call.
pub(super) fn take(folder: &Path) -> io::Result<Vec<Generated>> {
    let mut programs = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == COMPLETE) {
            programs.push(postcard::from_bytes(&fs::read(&path)?).map_err(io::Error::other)?);
            fs::remove_file(path)?;
        }
    }
    Ok(programs)
}
