//! Source text: decoding the bytes of a file, and turning offsets back into lines and columns.

use std::sync::OnceLock;

use crate::diagnostic::{Diagnostic, Problem};
use crate::ir::Span;
use crate::limits;

/// The decoded text of a program. Lines end in `\n`, whatever the files used.
#[derive(Debug)]
pub struct Source {
    text: String,
    /// The offset at which each file starts, and its name. The first starts at 0.
    files: Vec<(u32, String)>,
    /// The offset of each line. A run without errors never needs it.
    lines: OnceLock<Vec<u32>>,
}

/// A place in a file, as an editor shows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position<'a> {
    /// The file's name.
    pub file: &'a str,
    /// The line, from 1.
    pub line: u32,
    /// The character in the line, from 1.
    pub column: u32,
}

impl Source {
    /// The size of the largest file that is read, in bytes.
    pub const MAX_BYTES: usize = limits::SOURCE_BYTES;

    /// Decodes a file as UTF-16 if it looks so, and otherwise as UTF-8 in which stray bytes are Latin-1.
    pub fn decode(name: String, bytes: Vec<u8>) -> Result<Source, Diagnostic> {
        check_size(bytes.len())?;
        let mut text = match bytes[..] {
            [0xff, 0xfe, ..] | [1..=255, 0, ..] => from_utf16(&bytes, u16::from_le_bytes),
            [0xfe, 0xff, ..] | [0, 1..=255, ..] => from_utf16(&bytes, u16::from_be_bytes),
            _ => String::from_utf8(bytes).unwrap_or_else(|error| from_mixed(error.as_bytes())),
        };
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        Ok(Source { text, files: vec![(0, name)], lines: OnceLock::new() })
    }

    /// Makes one program of several files. Each starts on a line of its own.
    pub fn join(sources: Vec<Source>) -> Source {
        let mut sources = sources.into_iter();
        let (mut text, mut files) = match sources.next() {
            Some(first) => (first.text, first.files),
            None => (String::new(), vec![(0, String::new())]),
        };
        for source in sources {
            // `read` refuses a text this long, and stopping here keeps every offset within 32 bits.
            if check_size(text.len()).is_err() {
                break;
            }
            text.push('\n');
            let base = text.len() as u32;
            files.extend(source.files.into_iter().map(|(start, name)| (base + start, name)));
            text.push_str(&source.text);
        }
        Source { text, files, lines: OnceLock::new() }
    }

    /// The text that spans index.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Where an offset lies. One past the end lies at the end.
    pub fn position(&self, offset: u32) -> Position<'_> {
        let offset = self.text.floor_char_boundary(offset as usize) as u32;
        let lines = self.lines.get_or_init(|| {
            std::iter::once(0).chain(self.text.match_indices('\n').map(|(at, _)| at as u32 + 1)).collect()
        });
        let line_of = |offset| lines.partition_point(|&start| start <= offset) - 1;
        let (start, file) = &self.files[self.files.partition_point(|(start, _)| *start <= offset) - 1];
        let line = line_of(offset);
        let column = self.text[lines[line] as usize..offset as usize].chars().count();
        Position { file, line: (line - line_of(*start)) as u32 + 1, column: column as u32 + 1 }
    }

    /// The range of each file, so that a comment or a bracket left open in one cannot swallow the next.
    pub(crate) fn files(&self) -> impl Iterator<Item = Span> {
        let ends = self.files.iter().skip(1).map(|(start, _)| start - 1).chain([self.text.len() as u32]);
        self.files.iter().zip(ends).map(|(&(start, _), end)| Span { start, end })
    }
}

pub(crate) fn check_size(bytes: usize) -> Result<(), Diagnostic> {
    if bytes <= limits::SOURCE_BYTES {
        return Ok(());
    }
    let message = format!("the input exceeds the size limit of {} MiB", limits::SOURCE_BYTES >> 20);
    Err(Problem::Limit.at(Span::default(), message))
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (pairs, _) = bytes.as_chunks();
    char::decode_utf16(pairs.iter().copied().map(unit)).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn from_mixed(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().copied().map(char::from));
    }
    text
}
