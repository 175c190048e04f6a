//! The mode in which the plug-in only records its programs, for the `pavane verify` that started the toolchain.

use std::io::Write;
use std::path::Path;
use std::{fs, io};

use super::flags::Flags;
use crate::moves::Generated;

/// Names the folder to record into. Under it, the executable takes Boogie's command line with no command before it.
pub const VARIABLE: &str = "PAVANE_INTERNAL_CAPTURE";

/// Records the files of one call as one program.
pub(super) fn record(folder: &Path, flags: &Flags) -> io::Result<()> {
    let texts = flags.files.iter().map(fs::read_to_string).collect::<io::Result<Vec<_>>>()?;
    let name = flags.files.last().and_then(|file| file.file_name()).unwrap_or_default().to_string_lossy().into_owned();
    let program = Generated { name, text: texts.join("\n"), infer: flags.options.infer, unroll: flags.options.unroll };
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
    Ok(programs)
}
