//! The mode in which the plug-in only records its programs, for the `pavane verify` that started the toolchain.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::{fs, io};

use serde::{Deserialize, Serialize};

/// Names the folder to record into. Under it, the executable takes Boogie's command line with no command before it.
pub const VARIABLE: &str = "PAVANE_INTERNAL_CAPTURE";

/// A program that a toolchain gave to its Boogie.
#[derive(Serialize, Deserialize)]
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
    tempfile::NamedTempFile::new_in(folder)?.keep()?.0.write_all(&bytes)
}

/// The programs that were recorded, in the order of their names.
pub fn collect(folder: &Path) -> io::Result<Vec<Generated>> {
    let mut programs: Vec<Generated> = Vec::new();
    for entry in fs::read_dir(folder)? {
        programs.push(postcard::from_bytes(&fs::read(entry?.path())?).map_err(io::Error::other)?);
    }
    programs.sort_by(|a, b| (&a.name, &a.text).cmp(&(&b.name, &b.text)));
    // Provers race several seeds on one program.
    programs.dedup_by(|a, b| (&a.name, &a.text) == (&b.name, &b.text));
    Ok(programs)
}
