//! What a callee's contract leaves open.

use crate::values::MEMORY;

/// A value that a call gives, and that its contract need not fix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Open {
    /// Its only result.
    Result,
    /// One of its results.
    OneResult,
    /// Whether it aborts.
    Aborts,
    /// The code that it aborts with.
    AbortCode,
    /// The value behind a mutable reference.
    Borrowed,
    /// A resource.
    Resource,
}

const ALL: [Open; 6] = [Open::Result, Open::OneResult, Open::Aborts, Open::AbortCode, Open::Borrowed, Open::Resource];

impl Open {
    /// What a name in the mark of a call stands for. It is a [`key`](Self::key), or a variable of the prelude.
    pub fn of(name: &str) -> Self {
        let variable = || match name {
            "$abort_flag" | "$abort_code" => Self::Aborts,
            _ if name.ends_with(MEMORY) => Self::Resource,
            _ => Self::Result,
        };
        ALL.into_iter().find(|open| open.key() == name).unwrap_or_else(variable)
    }

    /// Its name in a mark, which no variable can have.
    pub(crate) fn key(self) -> &'static str {
        ["<result>", "<one result>", "<aborts>", "<abort code>", "<borrowed>", "<resource>"][self as usize]
    }

    /// The same for people.
    pub fn words(self) -> &'static str {
        match self {
            Self::Result => "the result",
            Self::OneResult => "a result",
            Self::Aborts => "whether it aborts",
            Self::AbortCode => "its abort code",
            Self::Borrowed => "the value behind a `&mut` argument",
            Self::Resource => "a resource that it modifies",
        }
    }

    /// Whether a name in a mark is that of a Move function's result.
    pub(crate) fn is_result(name: &str) -> bool {
        [Self::Result, Self::OneResult].iter().any(|open| open.key() == name)
    }
}
