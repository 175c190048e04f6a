//! An invariant as the user would write it.

mod paste;
mod specification;
mod sui;

use pavane_frontend::ir::{Expr, Name, Program};
use pavane_vcgen::LoopHead;
use pavane_vcgen::query::{Query, TermId};

use crate::SourceMap;
use crate::locals::ON_ENTRY;

/// A longer invariant helps nobody.
const MOST_TERMS: usize = 200;

/// What a program's invariants are written in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    /// Boogie.
    Boogie,
    /// The specification language of Aptos and Diem.
    Aptos,
    /// Move itself, which the Sui prover runs.
    Sui,
}

impl Language {
    /// That of a program with this way back to Move, if it has one.
    pub fn of(map: Option<&SourceMap>) -> Self {
        match map {
            None => Self::Boogie,
            Some(map) if map.is_sui() => Self::Sui,
            Some(_) => Self::Aptos,
        }
    }
}

/// What can be made of an invariant in the user's language.
pub enum Spelling {
    /// It can be written.
    Text(Invariant),
    /// The user's prover knows it without being told.
    Implied,
    /// It mentions something that has no name there.
    Impossible,
}

/// An invariant that the user can write.
#[derive(Clone)]
pub struct Invariant {
    /// The expression.
    pub text: String,
    /// The statements that its function must start with, to keep the first values of parameters.
    pub declarations: Vec<String>,
    /// In Move: the names that it uses, and its meaning with the local `i` for the `i`-th of them.
    meaning: Option<(Vec<Name>, Expr)>,
}

impl PartialEq for Invariant {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

/// Gives the user's name for a function or a constant of the program, if there is one.
type Functions<'a> = dyn Fn(&str) -> Option<String> + 'a;

/// Spells a term with the names at a loop's head.
pub fn spell(
    program: &Program,
    query: &Query,
    head: &LoopHead,
    term: TermId,
    functions: &Functions,
    map: Option<&SourceMap>,
) -> Spelling {
    let language = Language::of(map);
    let invariant = || {
        let text = specification::write(query, head, term, functions, language != Language::Boogie)?;
        if language == Language::Boogie {
            return Ok(Invariant { text, declarations: Vec::new(), meaning: None });
        }
        let (names, condition) = paste::meaning(program, query, head, term).ok_or(Spelling::Impossible)?;
        let text = match map.filter(|_| language == Language::Sui) {
            Some(map) => {
                let source = map.enclosing(head.span).and_then(|function| map.source(&function));
                let function = source.as_ref().map_or("", |(file, range)| &file.text[range.clone()]);
                sui::write(query, head, term, function).ok_or(Spelling::Impossible)?
            }
            None => text,
        };
        let declaration = |name: &Name| match (name.strip_suffix(ON_ENTRY), sui::old(name)) {
            (Some(parameter), _) => Some(format!("let {name} = {parameter};")),
            (_, Some(parameter)) if language == Language::Sui => {
                Some(format!("let {parameter}{ON_ENTRY} = clone!({parameter});"))
            }
            _ => None,
        };
        let declarations = names.iter().filter_map(declaration).collect();
        Ok(Invariant { text, declarations, meaning: Some((names, condition)) })
    };
    invariant().map_or_else(|other| other, Spelling::Text)
}
