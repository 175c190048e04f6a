//! Positions that carry their own source lines, so that a report outlives the programs that it is about.

use std::ops::Range;

use pavane_frontend::Source;
use pavane_frontend::ir::Span;

use crate::console::{printable, printable_lines};
use crate::limits::{EXCERPT_LINES, EXCERPT_WIDTH};

/// A position in a file. Lines and columns count characters from 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    /// The path, as the user would type it.
    pub file: String,
    /// The line.
    pub line: u32,
    /// The column.
    pub column: u32,
    /// The text there, if the file could be read.
    pub excerpt: Option<Box<Excerpt>>,
}

/// Whole lines around a range, cut to a readable size, with control characters spelt out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Excerpt {
    /// The lines.
    pub text: String,
    /// The range within them.
    pub marked: Range<usize>,
    /// How many lines below its start the range ends, before any cut.
    pub further_lines: u32,
    /// The column just after it.
    pub end_column: u32,
}

impl Place {
    /// The start of a file that has no text to show.
    pub fn file(file: impl ToString) -> Self {
        Self { file: file.to_string(), line: 1, column: 1, excerpt: None }
    }

    /// Whether both are on one line.
    pub fn is_on_line(&self, other: &Self) -> bool {
        self.line == other.line && self.file == other.file
    }

    /// A span of Boogie.
    pub fn of(source: &Source, span: Span) -> Self {
        let excerpt = Excerpt::new(source.text(), span.start as usize..span.end as usize);
        Self { excerpt: Some(excerpt.into()), ..Self::bare(source, span) }
    }

    /// A span of Boogie, without its text.
    pub fn bare(source: &Source, span: Span) -> Self {
        let position = source.position(span.start);
        Self { file: position.file.to_owned(), line: position.line, column: position.column, excerpt: None }
    }
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl Excerpt {
    /// The lines around a range of bytes, which need not lie within the text or on character boundaries.
    pub fn new(text: &str, range: Range<usize>) -> Self {
        let start = text.floor_char_boundary(range.start);
        let mut marked = text[start..text.ceil_char_boundary(range.end.clamp(start, text.len()))].trim_end();
        let further_lines = marked.matches('\n').count() as u32;
        let end_column = text[..start + marked.len()].chars().rev().take_while(|&c| c != '\n').count() as u32 + 1;
        if marked.lines().nth(EXCERPT_LINES).is_some() || marked.lines().any(|line| line.len() > EXCERPT_WIDTH) {
            let first = marked.lines().next().unwrap_or_default();
            marked = &first[..first.floor_char_boundary(EXCERPT_WIDTH)];
        }
        let before = text[..start].rsplit('\n').next().unwrap_or_default();
        let after = text[start + marked.len()..].lines().next().unwrap_or_default();

        let (from, to) = (
            before.ceil_char_boundary(before.len().saturating_sub(EXCERPT_WIDTH)),
            after.floor_char_boundary(EXCERPT_WIDTH),
        );
        let ellipsis = |cut| if cut { "…" } else { "" };
        let mut text = format!("{}{}", ellipsis(from > 0), printable(&before[from..]));
        let start = text.len();
        text += &printable_lines(marked);
        let marked = start..text.len();
        text += &printable(&after[..to]);
        text += ellipsis(to < after.len());
        Self { text, marked, further_lines, end_column }
    }
}
