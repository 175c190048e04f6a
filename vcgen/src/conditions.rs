//! What [`crate::generate`] returns: a query for the solver, and what its parts mean in the source.

use pavane_frontend::ir::{Name, Span};

use crate::query::Query;

/// The verification conditions of one implementation.
#[derive(Debug)]
pub struct Conditions {
    /// The logical content. It holds no source position, so moving code leaves it unchanged.
    pub query: Query,
    /// The meaning of each of the query's obligations, by index. Inlining can repeat a position.
    pub obligations: Vec<Obligation>,
    /// The meaning of each of the query's observations, by index.
    pub observations: Vec<Observed>,
    /// The position of each quantifier, axiom or function that the query numbers as an origin.
    pub origins: Vec<Span>,
    /// The position of each assumption that the query numbers as a premise: axioms and preconditions.
    pub premises: Vec<Span>,
}

/// Something to prove.
#[derive(Clone, Debug)]
pub struct Obligation {
    /// Why it must hold.
    pub kind: ObligationKind,
    /// The `assert`, `ensures` or `invariant`; for a precondition or an inlining depth, the `call`.
    pub span: Span,
    /// The `requires` of a precondition, or where the path returns for a postcondition.
    pub related: Option<Span>,
    /// The text of `{:msg}`.
    pub message: Option<Name>,
}

/// Why an obligation must hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ObligationKind {
    /// An `assert`.
    Assertion,
    /// An `ensures`.
    Postcondition,
    /// A callee's `requires`.
    Precondition,
    /// A loop invariant, on entry.
    InvariantOnEntry,
    /// A loop invariant, after an iteration.
    InvariantKept,
    /// No path may reach a call that is too deep to inline. It is never refuted.
    InliningDepth,
    /// No path may need more iterations than were unrolled. It is never refuted.
    UnrollingDepth,
}

/// A point that a counterexample's path can pass, and the meaning of the values seen there.
#[derive(Clone, Debug)]
pub enum Observed {
    /// The start of a block of the implementation itself. It has no values.
    Block {
        /// Its label.
        label: Option<Name>,
        /// Where it starts.
        span: Span,
    },
    /// A `{:print}`. It has one value for each `None`.
    Print {
        /// Its arguments.
        parts: Vec<Option<Name>>,
        /// Its command.
        span: Span,
    },
    /// The inputs, and the globals that the implementation reads, on entry. It has one value for each name.
    Entry(Vec<Name>),
    /// The variables that the next obligation mentions. It has one value for each name.
    State(Vec<Name>),
}

/// How to generate conditions.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Guess interval invariants. The query assumes only those that it also proves.
    pub infer: bool,
    /// Unroll loops this many times instead of cutting them.
    pub unroll: Option<u32>,
}

/// A limit that the implementation goes past.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LimitExceeded {
    /// What is counted.
    pub what: &'static str,
    /// How many are allowed.
    pub limit: usize,
}

impl std::fmt::Display for LimitExceeded {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "the limit of {} {} is exceeded", self.limit, self.what)
    }
}

impl std::error::Error for LimitExceeded {}
