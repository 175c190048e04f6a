//! Stubs for the functions that a prover cannot translate, so that the rest of a package can still be read.
//!
//! A stub keeps the length and the lines of the body that it replaces, since places are counted in both. No run gets
//! past one, and a proof must take it to do anything.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::code::{Code, Literal, Operation};

/// The code with which a stub aborts in Move. It spells the name of this tool.
const CODE: u64 = 0x7061_7661_6e65;

/// Replaces a range of a text by other words, then its line ends, then spaces. Fails if the words are too long.
pub(crate) fn overwrite(text: &mut String, range: Range<usize>, words: &str) -> Option<()> {
    let ends = text.get(range.clone())?.matches('\n').count();
    // What follows the range keeps its column too, if there is room.
    let spaces = range.len().checked_sub(words.len() + ends)?;
    let last = text[range.clone()].rsplit('\n').next().map_or(0, str::len).min(spaces);
    let padding = [" ".repeat(spaces - last), "\n".repeat(ends), " ".repeat(last)].concat();
    text.replace_range(range, &(words.to_owned() + &padding));
    Some(())
}

/// Makes a stub of the Move body in a range.
pub(crate) fn in_move(text: &mut String, body: Range<usize>) -> Option<()> {
    overwrite(text, body, &format!("{{abort {CODE:#x}}}"))
}

/// Generated Boogie with a stub for the Move function at each offset, unless one of them is in no such function.
pub fn in_boogie(text: &str, offsets: impl Iterator<Item = usize>) -> Option<String> {
    let body = |offset: usize| {
        let function = text.get(..offset)?.rfind("\n// fun ")?;
        let start = function + text[function..].find("\n{\n")? + 1;
        let end = start + text[start..].find("\n}\n")? + 2;
        (start..end).contains(&offset).then_some((start, end))
    };
    let mut edited = text.to_owned();
    for (start, end) in offsets.map(body).collect::<Option<BTreeSet<_>>>()? {
        overwrite(&mut edited, start..end, "{ assume false; }")?;
    }
    Some(edited)
}

impl Code<'_> {
    /// Whether the body of a Move function is a stub of either kind.
    pub fn is_stub(&self) -> bool {
        let marker = Operation::Constant(Literal::Integer(CODE.into()));
        self.listing.instructions.is_empty() || self.instructions().any(|(_, it)| it.kind == marker)
    }
}
