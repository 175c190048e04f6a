//! Runs the parser, words its errors, and resumes at the next declaration after each.

use bumpalo::Bump;
use lalrpop_util::ParseError;
use logos::{Lexer, Logos};

use super::builder::{Builder, span};
use super::grammar::ProgramParser;
use super::lexer::{Fault, Token};
use super::{Names, tree};
use crate::diagnostic::{Diagnostic, Diagnostics, Problem};
use crate::ir::Span;
use crate::{Source, limits};

/// Parses every file of a source into one tree.
pub(crate) fn parse<'a>(
    source: &'a Source,
    arena: &'a Bump,
) -> Result<(tree::Program<'a>, Names<'a>), Vec<Diagnostic>> {
    let mut builder = Builder::new(arena);
    let mut names = Names::default();
    for file in source.files() {
        let mut lexer = Token::lexer_with_extras(&source.text()[..file.end as usize], names);
        lexer.bump(file.start as usize);
        let start = span(file.start, file.start);
        let mut tokens = Tokens { lexer, depth: 0, count: 0, previous: start, current: start, pending: None };
        while let Err(error) = ProgramParser::new().parse(&mut builder, &mut tokens) {
            let culprit = tokens.report(error, &mut builder.errors);
            if builder.errors.is_full() || tokens.count > limits::TOKENS || !tokens.resume(culprit) {
                break;
            }
        }
        names = tokens.lexer.extras;
    }
    builder.errors.finish()?;
    Ok((builder.program, names))
}

struct Tokens<'a> {
    lexer: Lexer<'a, Token>,
    /// How many brackets are open.
    depth: u32,
    count: usize,
    previous: Span,
    current: Span,
    /// The keyword at which parsing resumes.
    pending: Option<Token>,
}

impl Iterator for Tokens<'_> {
    type Item = Result<(u32, Token, u32), (Fault, Span)>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if let Some(token) = self.pending.take() {
            return Some(Ok((self.current.start, token, self.current.end)));
        }
        let mut token = self.lexer.next()?;
        let range = self.lexer.span();
        self.previous = self.current;
        self.current = span(range.start as u32, range.end as u32);
        self.count += 1;
        match token {
            _ if self.count > limits::TOKENS => token = Err(Fault::TooMany),
            Ok(Token::OpenParen | Token::OpenBracket | Token::OpenBrace) => {
                self.depth += 1;
                if self.depth > limits::NESTING {
                    token = Err(Fault::Nesting);
                }
            }
            Ok(Token::CloseParen | Token::CloseBracket | Token::CloseBrace) => {
                self.depth = self.depth.saturating_sub(1);
            }
            _ => {}
        }
        Some(token.map(|token| (self.current.start, token, self.current.end)).map_err(|fault| (fault, self.current)))
    }
}

impl Tokens<'_> {
    fn text(&self, span: Span) -> &str {
        &self.lexer.source()[span.start as usize..span.end as usize]
    }

    /// Returns the token that did not fit, if that was the trouble.
    fn report(&self, error: ParseError<u32, Token, (Fault, Span)>, errors: &mut Diagnostics) -> Option<Token> {
        let (token, expected) = match error {
            ParseError::User { error: (fault, at) } => {
                report_fault(fault, at, self.text(at), errors);
                return None;
            }
            ParseError::UnrecognizedToken { token: (_, token, _), expected } => (Some(token), expected),
            ParseError::UnrecognizedEof { expected, .. } => (None, expected),
            ParseError::InvalidToken { .. } | ParseError::ExtraToken { .. } => (None, Vec::new()),
        };
        if let Some((at, constructs)) = token.and_then(|token| self.foreign_syntax(token, &expected)) {
            errors.unsupported(at, constructs);
            return token;
        }
        let found = match token {
            Some(Token::String(_)) => "a string".to_owned(),
            Some(_) => format!("`{:.60}`", self.text(self.current)),
            None => "the end of the file".to_owned(),
        };
        errors.report(Problem::Syntax, self.current, format!("expected {}, found {found}", describe(&expected)));
        token
    }

    /// Recognises Boogie that the grammar leaves out. Its keywords are ordinary names wherever a name fits.
    fn foreign_syntax(&self, token: Token, expected: &[String]) -> Option<(Span, &'static str)> {
        const CIVL: &str = "Civl's concurrency constructs";
        let expects = |terminal: &str| expected.iter().any(|one| one.trim_matches('"') == terminal);
        let (before, here) = (self.text(self.previous), self.text(self.current));
        let by_keyword = |word| match word {
            "yield" | "action" | "pure" | "async" | "refines" | "preserves" | "asserts" => Some(CIVL),
            "measure" => Some("`measure` clauses"),
            _ => None,
        };
        match token {
            Token::Less if expects("[") && expects("bool") => Some((self.current, "polymorphic maps")),
            Token::OpenBracket if before == ">" => Some((self.previous, "polymorphic maps")),
            Token::Invariant if expects("procedure") => Some((self.current, CIVL)),
            Token::Call if matches!(before, "requires" | "ensures" | "invariant") => Some((self.current, CIVL)),
            Token::Ident(_) if expects("procedure") && matches!(here, "left" | "right" | "both" | "atomic") => {
                Some((self.current, CIVL))
            }
            _ if expects(":=") && expects(":") && matches!(before, "hide" | "reveal" | "push" | "pop") => {
                Some((self.previous, "`hide`, `reveal`, `push` and `pop` statements"))
            }
            _ => by_keyword(here).map(|what| (self.current, what)).or(by_keyword(before).map(|w| (self.previous, w))),
        }
    }

    /// Skips to a keyword that starts a declaration, and says whether there is one.
    fn resume(&mut self, culprit: Option<Token>) -> bool {
        let starts_declaration = |token: Token, depth: u32| match token {
            Token::Procedure | Token::Implementation | Token::Function => true,
            Token::Axiom | Token::Var | Token::Const | Token::Type | Token::Datatype(_) => depth == 0,
            _ => false,
        };
        let mut token = culprit;
        while !token.is_some_and(|token| starts_declaration(token, self.depth)) {
            let Some(next) = self.next() else { return false };
            token = next.ok().map(|(_, token, _)| token);
        }
        (self.pending, self.depth) = (token, 0);
        true
    }
}

fn report_fault(fault: Fault, at: Span, text: &str, errors: &mut Diagnostics) {
    match fault {
        Fault::Character => errors.report(Problem::Token, at, format!("`{:.60}` is no token", text.escape_debug())),
        Fault::OpenComment => errors.report(Problem::Token, span(at.start, at.start + 2), "this comment never ends"),
        Fault::OpenString => errors.report(Problem::Token, at, "this string never ends"),
        Fault::Float => errors.unsupported(at, "floating-point numbers"),
        Fault::RoundingMode => errors.unsupported(at, "floating-point rounding modes"),
        Fault::CodeExpression => errors.unsupported(at, "code expressions"),
        Fault::ParallelCall => errors.unsupported(at, "Civl's parallel calls"),
        Fault::Directive => errors.unsupported(at, "`#line` and `#if` directives"),
        Fault::TooMany => errors.limit(at, "the tokens of a file", limits::TOKENS),
        Fault::Nesting => errors.limit(at, "nesting", limits::NESTING),
    }
}

/// Words the terminals that could have come next, naming a whole class by one of its members.
fn describe(expected: &[String]) -> String {
    let terminals: Vec<&str> = expected.iter().map(|terminal| terminal.trim_matches('"')).collect();
    let classes =
        [("procedure", "a declaration"), ("havoc", "a statement"), ("true", "an expression"), ("bool", "a type")];
    let has = |terminal| terminals.contains(&terminal);
    let after_name_of_type = has("bool") && [";", ",", ")", "{", "]"].into_iter().any(has);
    if let Some((_, class)) = classes.iter().find(|(member, _)| has(member)).filter(|_| !after_name_of_type) {
        return (*class).to_owned();
    }
    let continues = |terminal: &str| match terminal {
        "(" | "[" | "<" | ">" | "-" | "*" | "->" | ":" | "is" if has("operator") => true,
        "(" | "[" | "bool" | "int" | "real" | "name" => after_name_of_type,
        _ => false,
    };
    let words = terminals.iter().filter(|terminal| !continues(terminal)).map(|&terminal| match terminal {
        "name" => "a name".to_owned(),
        "operator" => "an operator".to_owned(),
        _ => format!("`{terminal}`"),
    });
    match &words.collect::<Vec<_>>()[..] {
        [] => "something else".to_owned(),
        [only] => only.clone(),
        [others @ .., last] => format!("{} or {last}", others.join(", ")),
    }
}
