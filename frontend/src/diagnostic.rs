//! What is wrong with a program, and the catalogue of codes and help texts.

use std::fmt;

use crate::ir::Span;
use crate::limits;

/// The part of the frontend that refused a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// Decoding, lexing and parsing.
    Parse,
    /// Finding what each name refers to.
    Resolve,
    /// Type checking and instantiation.
    Type,
}

/// One reason why a program is refused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// Who found it.
    pub stage: Stage,
    /// Its kind. `unsupported` is valid Boogie outside the subset, and `limit` is an exceeded limit.
    pub code: &'static str,
    /// What is wrong.
    pub message: String,
    /// Where.
    pub span: Span,
    /// What to do about it.
    pub help: Option<String>,
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Diagnostic {}

impl miette::Diagnostic for Diagnostic {
    fn code<'a>(&'a self) -> Option<Box<dyn fmt::Display + 'a>> {
        Some(Box::new(self.code))
    }

    fn help<'a>(&'a self) -> Option<Box<dyn fmt::Display + 'a>> {
        self.help.as_ref().map(|help| Box::new(help) as _)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = miette::LabeledSpan> + '_>> {
        let label = miette::LabeledSpan::underline(self.span.start as usize..self.span.end as usize);
        Some(Box::new(std::iter::once(label)))
    }
}

macro_rules! problems {
    ($($name:ident $stage:ident $code:literal $help:literal,)*) => {
        /// A kind of diagnostic.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Problem {
            $($name),*
        }

        impl Problem {
            /// A diagnostic of this kind, with its usual help.
            #[cold]
            pub(crate) fn at(self, span: Span, message: impl Into<String>) -> Diagnostic {
                let (stage, code, help) = match self {
                    $(Problem::$name => (Stage::$stage, $code, $help)),*
                };
                Diagnostic { stage, code, message: message.into(), span, help: Some(help.to_owned()) }
            }
        }
    };
}

problems! {
    Limit Parse "limit" "split or simplify the program; docs/language.md lists the limits",
    Unsupported Parse "unsupported" "this is outside the subset of Boogie that docs/language.md describes",
    Token Parse "invalid-token" "a string ends on the line where it starts, and every `/*` needs its `*/`",
    Syntax Parse "syntax" "look for a missing `;` or bracket just before this place",
    Precedence Parse "precedence" "add parentheses to say which operator comes first",
    Undeclared Resolve "undeclared" "declare it, or correct its spelling",
    Duplicate Resolve "duplicate" "rename or remove one of the two",
    Label Resolve "label" "`goto` names a label of the same body; `break` leaves a statement that encloses it",
    State Resolve "state" "axioms and functions see only constants; `old` belongs in postconditions and bodies",
    Trigger Resolve "trigger" "a trigger lists terms, not formulas, which together mention every bound variable",
    Attribute Resolve "attribute" "docs/language.md lists the attributes and their arguments",
    Cycle Resolve "cycle" "a definition that is expanded wherever it is used cannot refer to itself",
    TypeParameter Resolve "type-parameter" "use the type parameter in the signature, or remove it",
    Arity Type "arity" "give one for each that is declared",
    Mismatch Type "type-mismatch" "Boogie converts nothing by itself; `int(e)` and `real(e)` convert numbers",
    Member Type "member" "use a field or a constructor that the datatype declares",
    Signature Type "signature" "an implementation repeats the types of its procedure, in the same order",
    Immutable Type "immutable" "copy it to a local variable and change that",
    Modifies Type "modifies" "a `modifies` clause lists every global variable that the body or a callee changes",
    Uninhabited Type "empty-datatype" "add a constructor that does not need a value of the type itself",
}

/// The diagnostics of a run, of which only the first are kept.
#[derive(Default)]
pub(crate) struct Diagnostics {
    kept: Vec<Diagnostic>,
    count: usize,
}

impl Diagnostics {
    #[cold]
    pub(crate) fn report(&mut self, problem: Problem, span: Span, message: impl Into<String>) {
        self.push(problem.at(span, message));
    }

    #[cold]
    pub(crate) fn unsupported(&mut self, span: Span, constructs: &str) {
        self.report(Problem::Unsupported, span, format!("{constructs} are not supported"));
    }

    /// Reports an exceeded limit, once however often it is met.
    #[cold]
    pub(crate) fn limit(&mut self, span: Span, what: &str, limit: impl fmt::Display) {
        let message = format!("the limit on {what} ({limit}) is exceeded");
        if self.kept.iter().any(|earlier| earlier.message == message) {
            self.count += 1;
        } else {
            self.report(Problem::Limit, span, message);
        }
    }

    pub(crate) fn push(&mut self, diagnostic: Diagnostic) {
        if !self.is_full() && !self.kept.contains(&diagnostic) {
            self.kept.push(diagnostic);
        }
        self.count += 1;
    }

    /// How many were reported, kept or not.
    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// Whether looking for more is pointless.
    pub(crate) fn is_full(&self) -> bool {
        self.count >= limits::DIAGNOSTICS
    }

    /// Fails with the diagnostics in source order, if there are any.
    pub(crate) fn finish(mut self) -> Result<(), Vec<Diagnostic>> {
        self.kept.sort_by_key(|diagnostic| diagnostic.span.start);
        if self.kept.is_empty() { Ok(()) } else { Err(self.kept) }
    }
}
