//! The Move that an instruction was generated from.

use std::ops::Range;
use std::sync::Arc;

use super::Instruction;
use crate::{MoveFile, SourceMap, text};

/// A range of a file. For an operator, Aptos gives its whole expression and Sui the operator alone.
pub struct Origin {
    /// The file.
    pub file: Arc<MoveFile>,
    /// The bytes.
    pub range: Range<usize>,
}

impl Origin {
    /// The identifier or keyword that it starts with.
    pub fn word(&self) -> &str {
        text::word(&self.file.text[self.range.start..]).0
    }

    /// Whether the two start in different statements.
    pub fn is_apart_from(&self, other: &Self) -> bool {
        let (one, two) = (self.range.start, other.range.start);
        self.file.path != other.file.path || text::tidy(&self.file.text[one.min(two)..one.max(two)]).contains(';')
    }
}

impl<'a> SourceMap<'a> {
    /// Where an instruction comes from, unless the file is missing or has changed since.
    pub fn origin(&self, instruction: &Instruction<'a>) -> Option<Origin> {
        self.source(&instruction.comment).map(|(file, range)| Origin { file, range })
    }

    /// The expression that an instruction computes, on one line.
    pub fn expression(&self, instruction: &Instruction<'a>) -> Option<String> {
        self.expression_text(&instruction.comment)
    }
}
