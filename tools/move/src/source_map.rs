//! The way back from generated Boogie to Move.
//!
//! A prover writes a comment that ends in `at PATH:LINE:COLUMN+BYTES` above each declaration and instruction. Each index
//! of them is made when it is first needed.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use pavane_frontend::Source;
use pavane_frontend::ir::Span;
use pavane_report::{Excerpt, Place, files};

use crate::file::MoveFile;
use crate::routine::Routine;
use crate::text;
use crate::values::Structs;

/// The Move behind one program.
pub struct SourceMap<'a> {
    pub(super) text: &'a str,
    folder: &'a Path,
    /// By the path in the comments.
    files: Mutex<BTreeMap<String, Option<Arc<MoveFile>>>>,
    structs: OnceLock<Structs>,
    /// The offset of each procedure.
    starts: OnceLock<Vec<usize>>,
    routines: Mutex<BTreeMap<usize, Arc<Routine>>>,
}

/// A generated comment.
pub(crate) struct Comment<'a> {
    /// What it says before the position.
    pub subject: &'a str,
    path: &'a str,
    pub line: u32,
    column: u32,
    length: usize,
    /// The Boogie between it and the end of the line that was asked about.
    code: &'a str,
}

impl<'a> SourceMap<'a> {
    /// A relative path in the comments is looked for from the folder, from those above it, and from the current one.
    pub fn new(source: &'a Source, folder: &'a Path) -> Self {
        let (files, structs, starts, routines) = Default::default();
        Self { text: source.text(), folder, files, structs, starts, routines }
    }

    /// Whether the Sui prover wrote the program. Only its prelude has unbounded integers.
    pub fn is_sui(&self) -> bool {
        self.text.contains("$1_integer_from_u8")
    }

    /// The name of the Move function behind the procedure whose name has this span.
    pub fn function(&self, span: Span) -> Option<&'a str> {
        self.comment(span)?.function()
    }

    /// The offset of the procedure that holds a span.
    pub(super) fn procedure_start(&self, span: Span) -> Option<usize> {
        let starts = self.starts.get_or_init(|| self.text.match_indices("\nprocedure").map(|(at, _)| at + 1).collect());
        starts[..starts.partition_point(|&start| start < span.start as usize)].last().copied()
    }

    /// The text of the procedure that starts at an offset.
    pub(crate) fn code(&self, start: usize) -> &'a str {
        self.text[start..].split("\n}").next().unwrap_or_default()
    }

    /// The index of the procedure that holds a span.
    pub(crate) fn routine(&self, span: Span) -> Option<Arc<Routine>> {
        let start = self.procedure_start(span)?;
        let mut routines = self.routines.lock().unwrap_or_else(PoisonError::into_inner);
        Some(routines.entry(start).or_insert_with(|| Routine::new(self.code(start), start).into()).clone())
    }

    /// A span on the line after the one that holds an offset.
    pub(crate) fn below(&self, offset: usize) -> Option<Span> {
        let start = (offset + self.text.get(offset..)?.find('\n')? + 1) as u32;
        Some(Span { start, end: start })
    }

    /// The comment on the procedure that holds a span.
    pub(super) fn enclosing(&self, span: Span) -> Option<Comment<'a>> {
        let start = self.procedure_start(span)? as u32;
        self.comment(Span { start, end: start })
    }

    /// The file and the bytes that a comment names.
    pub(super) fn source(&self, comment: &Comment<'a>) -> Option<(Arc<MoveFile>, Range<usize>)> {
        let file = self.file_of(comment)?;
        let start = comment.start(&file)?;
        let end = file.text.floor_char_boundary(start.saturating_add(comment.length));
        Some((file, start..end))
    }

    /// The file that a comment names.
    pub(crate) fn file_of(&self, comment: &Comment<'a>) -> Option<Arc<MoveFile>> {
        self.file(comment.path)
    }

    /// The Move that a span was generated from, on one line.
    pub(super) fn source_text(&self, span: Span) -> Option<String> {
        self.source(&self.comment(span)?).map(|(file, range)| text::tidy(&file.text[range]))
    }

    /// The expression that an instruction computes. Sui gives the position of its operator alone.
    pub(super) fn expression_text(&self, comment: &Comment<'a>) -> Option<String> {
        let (file, range) = self.source(comment)?;
        let own = &file.text[range.clone()];
        Some(text::tidy(if own.contains(text::is_word) { own } else { text::around(&file.text, range) }))
    }

    /// The keyword of the loop whose head is at a span.
    pub fn loop_place(&self, span: Span) -> Option<Place> {
        let comment = self.comment(span)?;
        let source = self.source(&comment);
        let keyword = source.and_then(|(file, range)| Some(file.place(text::loop_keyword(&file.text, range.start)?)));
        keyword.or_else(|| self.place(span))
    }

    /// The Move that a span was generated from. It has no excerpt if the file is missing or has changed since.
    pub fn place(&self, span: Span) -> Option<Place> {
        let comment = self.comment(span)?;
        let excerpt = self.file(comment.path).and_then(|file| comment.excerpt(&file)).map(Box::new);
        Some(Place { excerpt, ..self.position(&comment) })
    }

    pub(super) fn position(&self, comment: &Comment<'a>) -> Place {
        let file = self.file(comment.path).map_or(comment.path.to_owned(), |file| file.path.display().to_string());
        Place { file, line: comment.line, column: comment.column, excerpt: None }
    }

    pub(super) fn structs(&self) -> &Structs {
        self.structs.get_or_init(|| Structs::new(self.text))
    }

    /// The nearest comment above a span, within its declaration or just before that.
    pub(super) fn comment(&self, span: Span) -> Option<Comment<'a>> {
        let is_header = |line: &str| ["procedure", "function", "axiom"].iter().any(|word| line.starts_with(word));
        let mut end = self.text.get(..span.start as usize)?.rfind('\n')?;
        let mut is_last = is_header(&self.text[end + 1..]);
        let code_end =
            self.text.get(span.end as usize..)?.find('\n').map_or(self.text.len(), |at| span.end as usize + at);
        loop {
            let start = self.text[..end].rfind('\n').map_or(0, |at| at + 1);
            let line = &self.text[start..end];
            let comment = self.parse(line, self.text.get(end..code_end).unwrap_or_default());
            if comment.is_some() || is_last || start == 0 {
                return comment.filter(|comment| !comment.path.starts_with('<'));
            }
            (end, is_last) = (start - 1, is_header(line));
        }
    }

    pub(super) fn parse(&self, line: &'a str, code: &'a str) -> Option<Comment<'a>> {
        let (rest, length) = line.trim().strip_prefix("// ")?.rsplit_once('+')?;
        let (rest, column) = rest.rsplit_once(':')?;
        let (rest, line) = rest.rsplit_once(':')?;
        let (line, column, length) = (line.parse().ok()?, column.parse().ok()?, length.parse().ok()?);
        // Both the subject and the path may contain the word.
        let mut cuts = rest.rmatch_indices(" at ").map(|(at, word)| (&rest[..at], &rest[at + word.len()..]));
        let (subject, path) = cuts.clone().find(|(_, path)| self.file(path).is_some()).or_else(|| cuts.next())?;
        Some(Comment { subject, path, line, column, length, code })
    }

    fn file(&self, path: &str) -> Option<Arc<MoveFile>> {
        let read = || {
            let start = files::absolute(&files::tidy(self.folder));
            let candidates = start.ancestors().chain([Path::new(".")]).map(|folder| folder.join(path));
            let found = candidates.map(|path| files::absolute(&path)).find(|path| path.is_file())?;
            found.extension().filter(|extension| *extension == "move")?;
            MoveFile::read(&found).map(Arc::new)
        };
        self.files.lock().unwrap_or_else(PoisonError::into_inner).entry(path.to_owned()).or_insert_with(read).clone()
    }
}

/// The piece of source that a comment names. Pieces are ordered as they start.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Extent<'a> {
    pub path: &'a str,
    /// Its line and column.
    pub start: (u32, u32),
    pub length: usize,
}

impl<'a> Comment<'a> {
    pub fn extent(&self) -> Extent<'a> {
        Extent { path: self.path, start: (self.line, self.column), length: self.length }
    }

    /// The function's name, if the comment is on one.
    pub fn function(&self) -> Option<&'a str> {
        let name = self.subject.strip_prefix("fun ")?;
        Some(name.rsplit_once(" [").map_or(name, |(name, _variant)| name))
    }

    /// The folder of the package that its file is in.
    pub fn package(&self) -> &'a str {
        let sources = self
            .path
            .rmatch_indices("sources/")
            .map(|(at, _)| at)
            .find(|&at| at == 0 || self.path[..at].ends_with('/'));
        &self.path[..sources.unwrap_or(self.path.len() - self.file_name().len())]
    }

    pub fn file_name(&self) -> &'a str {
        self.path.rsplit('/').next().unwrap_or_default()
    }

    /// Whether both name the same place.
    pub fn is_at(&self, other: &Self) -> bool {
        (self.path, self.line, self.column) == (other.path, other.line, other.column)
    }

    /// Its offset in the file's text, unless the file has changed.
    fn start(&self, file: &MoveFile) -> Option<usize> {
        let before = *file.starts.get((self.line as usize).checked_sub(1)?)?;
        let line = file.text[before..].split_inclusive('\n').next()?;
        let (within, _) = line.char_indices().nth((self.column as usize).checked_sub(1)?)?;
        let start = before + within;
        if self.offsets().is_some_and(|(from, to)| to.checked_sub(from) == Some(self.length) && from != start) {
            return None;
        }
        Some(start)
    }

    fn excerpt(&self, file: &MoveFile) -> Option<Excerpt> {
        let (text, start) = (&file.text, self.start(file)?);
        // A function is known by its first line.
        let line = text[start..].split_inclusive('\n').next().unwrap_or_default();
        let length = if self.function().is_some() { self.length.min(line.len()) } else { self.length };
        Some(Excerpt::new(text, start..start.saturating_add(length)))
    }

    /// The byte offsets that the code gives for the same place.
    fn offsets(&self) -> Option<(usize, usize)> {
        let (_, rest) = self.code.split_once("\"assert_failed(").or_else(|| self.code.split_once("\"$at("))?;
        let mut numbers = rest.split_once(')')?.0.split(',').skip(1).map(|number| number.parse().ok());
        Some((numbers.next()??, numbers.next()??))
    }
}
