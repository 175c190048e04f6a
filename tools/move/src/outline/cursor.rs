//! A run of tokens that is read from its start.

use std::ops::Range;

use super::{Token, TokenKind};

/// What is left of a run of tokens. Past its end, every method finds nothing.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    text: &'a str,
    rest: &'a [Token],
    /// The end of the last token that was taken.
    pub end: usize,
}

impl<'a> Cursor<'a> {
    /// The tokens must be those of the text.
    pub fn new(text: &'a str, tokens: &'a [Token]) -> Self {
        Self { text, rest: tokens, end: 0 }
    }

    /// Whether no token is left.
    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    /// The text of a token ahead, which is empty past the end.
    pub fn ahead(&self, count: usize) -> &'a str {
        self.rest.get(count).map_or("", |token| &self.text[token.span.clone()])
    }

    /// The text of the next token.
    pub fn peek(&self) -> &'a str {
        self.ahead(0)
    }

    /// Where the next token starts.
    pub fn start(&self) -> usize {
        self.rest.first().map_or(self.end, |token| token.span.start)
    }

    /// The bytes of all that is left.
    pub fn span(&self) -> Range<usize> {
        self.start()..self.rest.last().map_or(self.end, |token| token.span.end)
    }

    /// All that is left, on one line and without comments.
    pub fn text(&self) -> String {
        let mut text = String::new();
        for (index, token) in self.rest.iter().enumerate() {
            if index > 0 && self.rest[index - 1].span.end < token.span.start {
                text.push(' ');
            }
            text += &self.text[token.span.clone()];
        }
        text
    }

    /// Takes some tokens.
    fn split_off(&mut self, count: usize) -> Self {
        let (taken, rest) = self.rest.split_at(count.min(self.rest.len()));
        let taken = Self { rest: taken, ..*self };
        (self.rest, self.end) = (rest, taken.span().end);
        taken
    }

    /// Takes the next token.
    pub fn take(&mut self) -> &'a str {
        self.split_off(1).peek()
    }

    /// Takes the next token if it is this one.
    pub fn eat(&mut self, token: &str) -> bool {
        let is_next = self.peek() == token;
        self.split_off(usize::from(is_next));
        is_next
    }

    /// Takes a name, or nothing if none is next.
    pub fn name(&mut self) -> String {
        let is_name = self.rest.first().is_some_and(|token| matches!(token.kind, TokenKind::Word | TokenKind::Number));
        self.split_off(usize::from(is_name)).peek().trim_matches('`').to_owned()
    }

    /// Takes all up to the first token outside brackets at which `stops` holds. With `angles`, `<` is a bracket too.
    fn scan(&mut self, angles: bool, stops: impl Fn(&Self) -> bool) -> Self {
        let (mut probe, mut depth) = (*self, 0_usize);
        while !(probe.is_empty() || depth == 0 && stops(&probe)) {
            depth = match probe.take() {
                "(" | "[" | "{" => depth + 1,
                "<" if angles => depth + 1,
                ")" | "]" | "}" => depth.saturating_sub(1),
                ">" if angles => depth.saturating_sub(1),
                _ => depth,
            };
        }
        self.split_off(self.rest.len() - probe.rest.len())
    }

    /// Takes all up to the first of these tokens outside brackets.
    pub fn until(&mut self, stops: &[&str]) -> Self {
        self.scan(false, |rest| stops.contains(&rest.peek()))
    }

    /// If this bracket is next, takes it and its partner, and returns what they hold.
    pub fn group(&mut self, open: &str) -> Option<Self> {
        let close = [("(", ")"), ("[", "]"), ("{", "}"), ("<", ">")].into_iter().find(|pair| pair.0 == open)?.1;
        let inner = self.eat(open).then(|| self.scan(open == "<", |rest| rest.peek() == close))?;
        self.eat(close);
        Some(inner)
    }

    /// Takes an item or a clause: all up to a `;`, or through a block if that may end it.
    pub(super) fn statement(&mut self, ends_with_block: bool) {
        self.until(if ends_with_block { &[";", "{"] } else { &[";"] });
        self.group("{");
        self.eat(";");
    }

    /// The parts between those commas outside brackets that `separates` accepts. It is given what follows one.
    pub(super) fn parts(mut self, separates: impl Fn(Self) -> bool) -> Vec<Self> {
        let is_comma = |rest: &Self| {
            let mut after = *rest;
            after.eat(",") && (after.is_empty() || separates(after))
        };
        let mut parts = Vec::new();
        while !self.is_empty() {
            parts.extend(Some(self.scan(true, is_comma)).filter(|part| !part.is_empty()));
            self.take();
        }
        parts
    }

    /// The parts between commas.
    pub fn list(self) -> Vec<Self> {
        self.parts(|_| true)
    }
}
