//! Text to tokens.

use logos::{FilterResult, Lexer, Logos};

use super::tree::Binary;
use super::{Names, Symbol};

/// Why some text is no token of the subset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Fault {
    #[default]
    Character,
    OpenComment,
    OpenString,
    Float,
    RoundingMode,
    CodeExpression,
    ParallelCall,
    Directive,
    Nesting,
    TooMany,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Logos)]
#[logos(error = Fault, extras = Names<'s>)]
#[logos(skip r"[ \t\n]+")]
#[rustfmt::skip]
pub(crate) enum Token {
    #[regex(r"[A-Za-z'~#$^_.?`][A-Za-z0-9'~#$^_.?`]*", |lexer| lexer.extras.intern(lexer.slice()))]
    #[regex(r"\\[A-Za-z'~#$^_.?`][A-Za-z0-9'~#$^_.?`]*", |lexer| lexer.extras.intern(&lexer.slice()[1..]))]
    Ident(Symbol),
    #[regex("[0-9]+", |lexer| lexer.extras.intern(lexer.slice()))]
    Digits(Symbol),
    #[regex(r"[0-9]+(e-?[0-9]+|\.[0-9]+(e-?[0-9]+)?)", |lexer| lexer.extras.intern(lexer.slice()))]
    Decimal(Symbol),
    #[regex("[0-9]+bv[0-9]+", |lexer| lexer.extras.intern(lexer.slice()))]
    Bits(Symbol),
    #[token("\"", string)]
    String(Symbol),

    /// An operator that has no other use in the grammar.
    #[token("<==>", |_| Binary::Iff)] #[token("⇔", |_| Binary::Iff)]
    #[token("==>", |_| Binary::Implies)] #[token("⇒", |_| Binary::Implies)]
    #[token("<==", |_| Binary::Explies)] #[token("⇐", |_| Binary::Explies)]
    #[token("&&", |_| Binary::And)] #[token("∧", |_| Binary::And)]
    #[token("||", |_| Binary::Or)] #[token("∨", |_| Binary::Or)]
    #[token("==", |_| Binary::Eq)]
    #[token("!=", |_| Binary::Ne)] #[token("≠", |_| Binary::Ne)]
    #[token("<=", |_| Binary::Le)] #[token("≤", |_| Binary::Le)]
    #[token(">=", |_| Binary::Ge)] #[token("≥", |_| Binary::Ge)]
    #[token("++", |_| Binary::Concat)] #[token("+", |_| Binary::Add)]
    #[token("div", |_| Binary::Div)] #[token("mod", |_| Binary::Mod)]
    #[token("/", |_| Binary::RealDiv)] #[token("**", |_| Binary::Power)]
    Operator(Binary),

    /// Never produced: each of these patterns is skipped or is a fault.
    #[token("//", line_comment)]
    #[token("/*", block_comment)]
    #[regex(r"0x[0-9a-fA-F]+\.[0-9a-fA-F]+e-?[0-9]+f[0-9]+e[0-9]+", |_| refuse(Fault::Float))]
    #[regex(r"0(NaN|nan|\+oo|-oo)[0-9]+e[0-9]+", |_| refuse(Fault::Float))]
    #[regex("RN[EA]|RT[PNZ]", |_| refuse(Fault::RoundingMode))]
    #[regex("roundNearestTiesTo(Even|Away)|roundToward(Positive|Negative|Zero)", |_| refuse(Fault::RoundingMode))]
    #[token("|{", |_| refuse(Fault::CodeExpression))]
    #[token("|", |_| refuse(Fault::ParallelCall))]
    #[regex("#(line|if|elsif|else|endif)", |_| refuse(Fault::Directive))]
    Nothing,

    #[token("(")] OpenParen,
    #[token(")")] CloseParen,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    #[token("<")] Less,
    #[token(">")] Greater,
    #[token(",")] Comma,
    #[token(";")] Semicolon,
    #[token(":")] Colon,
    #[token("::")] #[token("•")] Separator,
    #[token(":=")] Becomes,
    #[token("=")] Equals,
    #[token("->")] Arrow,
    #[token("-")] Minus,
    #[token("*")] Star,
    #[token("!")] #[token("¬")] Not,

    #[token("assert")] Assert,
    #[token("assume")] Assume,
    #[token("axiom")] Axiom,
    #[token("bool")] Bool,
    #[token("break")] Break,
    #[token("call")] Call,
    #[token("const")] Const,
    #[token("datatype", |lexer| lexer.extras.intern(lexer.slice()))] Datatype(Symbol),
    #[token("else")] Else,
    #[token("ensures")] Ensures,
    #[token("exists")] #[token("∃")] Exists,
    #[token("false")] False,
    #[token("forall")] #[token("∀")] Forall,
    #[token("free")] Free,
    #[token("function")] Function,
    #[token("goto")] Goto,
    #[token("havoc")] Havoc,
    #[token("hideable")] Hideable,
    #[token("if")] If,
    #[token("implementation")] Implementation,
    #[token("int")] Int,
    #[token("invariant")] Invariant,
    #[token("is")] Is,
    #[token("lambda")] #[token("λ")] Lambda,
    #[token("modifies")] Modifies,
    #[token("old")] Old,
    #[token("procedure")] Procedure,
    #[token("real")] Real,
    #[token("requires")] Requires,
    #[token("return")] Return,
    #[token("returns")] Returns,
    #[token("revealed")] Revealed,
    #[token("then")] Then,
    #[token("true")] True,
    #[token("type")] Type,
    #[token("unique")] Unique,
    #[token("uses")] Uses,
    #[token("var")] Var,
    #[token("where")] Where,
    #[token("while")] While,
}

fn refuse(fault: Fault) -> Result<(), Fault> {
    Err(fault)
}

fn line_comment(lexer: &mut Lexer<Token>) -> FilterResult<(), Fault> {
    let rest = lexer.remainder();
    lexer.bump(rest.find('\n').unwrap_or(rest.len()));
    FilterResult::Skip
}

/// These comments nest.
fn block_comment(lexer: &mut Lexer<Token>) -> FilterResult<(), Fault> {
    let rest = lexer.remainder().as_bytes();
    let (mut at, mut depth) = (0, 1);
    while depth > 0 && at < rest.len() {
        match rest[at..] {
            [b'/', b'*', ..] => (at, depth) = (at + 2, depth + 1),
            [b'*', b'/', ..] => (at, depth) = (at + 2, depth - 1),
            _ => at += 1,
        }
    }
    lexer.bump(at);
    if depth == 0 { FilterResult::Skip } else { FilterResult::Error(Fault::OpenComment) }
}

/// A quote after a backslash ends the string only if no later quote on the line can.
fn string(lexer: &mut Lexer<Token>) -> Result<Symbol, Fault> {
    let rest = lexer.remainder();
    let mut end = None;
    for (at, byte) in rest.bytes().enumerate().take_while(|&(_, byte)| byte != b'\n') {
        if byte == b'"' {
            end = Some(at);
            if !rest[..at].ends_with('\\') {
                break;
            }
        }
    }
    let end = end.ok_or(Fault::OpenString)?;
    lexer.bump(end + 1);
    Ok(lexer.extras.intern(&rest[..end]))
}
