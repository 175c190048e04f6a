//! Text to syntax: a logos lexer under a lalrpop grammar.

mod builder;
mod lexer;
mod names;
mod parse;
mod precedence;
pub(crate) mod tree;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, reason = "generated code")]
    grammar,
    "/syntax/grammar.rs"
);

pub(crate) use names::{Names, Symbol};
pub(crate) use parse::parse;
