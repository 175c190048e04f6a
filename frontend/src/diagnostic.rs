//! What is wrong with a program, and the catalogue of codes and help texts.

use std::fmt;

use crate::ir::Span;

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
}
