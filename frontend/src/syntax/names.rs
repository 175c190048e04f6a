//! Interned spellings of identifiers, numbers and strings.

use rustc_hash::FxHashMap;

use crate::ir::Name;

/// A spelling. Symbols are dense, so a table of them is a vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Symbol(u32);

impl Symbol {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Every spelling in a source text.
#[derive(Default)]
pub(crate) struct Names<'a> {
    symbols: FxHashMap<&'a str, Symbol>,
    spellings: Vec<Name>,
}

impl<'a> Names<'a> {
    pub(crate) fn intern(&mut self, text: &'a str) -> Symbol {
        *self.symbols.entry(text).or_insert_with(|| {
            self.spellings.push(text.into());
            Symbol(self.spellings.len() as u32 - 1)
        })
    }

    /// The symbol of a spelling, if the source has it.
    pub(crate) fn find(&self, text: &str) -> Option<Symbol> {
        self.symbols.get(text).copied()
    }

    pub(crate) fn text(&self, symbol: Symbol) -> &str {
        &self.spellings[symbol.index()]
    }

    pub(crate) fn name(&self, symbol: Symbol) -> Name {
        self.spellings[symbol.index()].clone()
    }

    pub(crate) fn count(&self) -> usize {
        self.spellings.len()
    }
}
