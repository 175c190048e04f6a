//! A Move source file.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use pavane_report::{Excerpt, Place, files};

use crate::outline::Outline;

/// A file of Move.
pub struct MoveFile {
    /// Its path, as the user would type it.
    pub path: PathBuf,
    /// Line ends are kept, because the provers count bytes.
    pub text: String,
    /// The offset of each line.
    pub(crate) starts: Vec<usize>,
    outline: OnceLock<Outline>,
}

impl MoveFile {
    /// Reads a file, which goes by its path from the current folder.
    pub fn read(path: &Path) -> Option<Self> {
        let text = String::from_utf8(files::read_bytes(path).ok()?).ok()?;
        let starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        Some(Self { path: files::relative(path), text, starts, outline: OnceLock::new() })
    }

    /// Its declarations.
    pub fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| Outline::of(&self.text))
    }

    /// The line of an offset.
    pub fn line(&self, offset: usize) -> u32 {
        self.starts.partition_point(|&start| start <= offset) as u32
    }

    /// The place of some bytes.
    pub fn place(&self, range: Range<usize>) -> Place {
        let line = self.line(range.start);
        let column = self.text[self.starts[line as usize - 1]..range.start].chars().count() as u32 + 1;
        let excerpt = Some(Excerpt::new(&self.text, range).into());
        Place { file: self.path.display().to_string(), line, column, excerpt }
    }
}
