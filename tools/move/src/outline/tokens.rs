//! Cuts Move text into tokens.

use std::ops::Range;

/// The symbols of several characters. One that starts another comes after it. `<<` and `>>` are left as two tokens,
/// since they may open and close lists of types.
const SYMBOLS: [&str; 13] = ["<==>", "==>", "==", "!=", "<=", ">=", "=>", "->", "::", "&&", "||", "..", "+="];

/// What a token is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    /// A name or a keyword.
    Word,
    /// A number, with any suffix.
    Number,
    /// A string, with any `b` or `x` before it.
    String,
    /// Anything else.
    Symbol,
}

/// One token.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token {
    /// What it is.
    pub kind: TokenKind,
    /// Its bytes.
    pub span: Range<usize>,
}

/// The tokens of a text, without its comments. A string or a comment that is never closed runs to the end.
pub fn tokens(text: &str) -> Vec<Token> {
    let (mut tokens, mut start) = (Vec::new(), 0);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let (kind, length) = match first {
            _ if first.is_whitespace() => (None, first.len_utf8()),
            '/' if rest.starts_with("//") => (None, rest.find('\n').unwrap_or(rest.len())),
            '/' if rest.starts_with("/*") => (None, comment_length(rest)),
            '"' => (Some(TokenKind::String), string_length(rest)),
            'b' | 'x' if rest[1..].starts_with('"') => (Some(TokenKind::String), 1 + string_length(&rest[1..])),
            // Sui quotes a keyword that serves as a name.
            '`' if rest[1 + word_length(&rest[1..])..].starts_with('`') => {
                (Some(TokenKind::Word), 2 + word_length(&rest[1..]))
            }
            '0'..='9' => (Some(TokenKind::Number), word_length(rest)),
            'a'..='z' | 'A'..='Z' | '_' | '$' => (Some(TokenKind::Word), 1 + word_length(&rest[1..])),
            '-' | '*' | '/' | '%' | '|' | '&' | '^' if rest[1..].starts_with('=') => (Some(TokenKind::Symbol), 2),
            _ => {
                let long = SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol));
                (Some(TokenKind::Symbol), long.map_or(first.len_utf8(), |symbol| symbol.len()))
            }
        };
        tokens.extend(kind.map(|kind| Token { kind, span: start..start + length }));
        start += length;
    }
    tokens
}

fn word_length(text: &str) -> usize {
    text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(text.len())
}

fn string_length(text: &str) -> usize {
    let mut is_escaped = false;
    let closes = |&(_, byte): &(usize, u8)| {
        let closes = byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        closes
    };
    text.bytes().enumerate().skip(1).find(closes).map_or(text.len(), |(at, _)| at + 1)
}

/// Block comments nest.
fn comment_length(text: &str) -> usize {
    let (mut depth, mut at) = (0_usize, 0);
    while let Some(pair) = text.as_bytes().get(at..at + 2) {
        (depth, at) = match pair {
            b"/*" => (depth + 1, at + 2),
            b"*/" if depth == 1 => return at + 2,
            b"*/" => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    text.len()
}
