//! Queries beyond the plain one, which explain a failure or look for what would mend it.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use pavane_frontend::ir::{Implementation, ImplementationId, Name, Span};

use crate::query::TermId;
use crate::{Conditions, LimitExceeded, Options};

/// What is exceeded at a request's deadline.
pub(crate) const TIME: LimitExceeded = LimitExceeded { what: "steps past the deadline", limit: 0 };

/// Fails once a deadline has passed.
pub(crate) fn in_time(deadline: Option<Instant>) -> Result<(), LimitExceeded> {
    if deadline.is_some_and(|deadline| Instant::now() >= deadline) { Err(TIME) } else { Ok(()) }
}

/// What to generate for one implementation.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Request<'a> {
    /// The options of the plain query.
    pub options: Options,
    /// What the query is for.
    pub purpose: Purpose,
    /// Bodies to use in place of the program's. Each may add locals, and must keep its parameters.
    pub bodies: Option<&'a BTreeMap<ImplementationId, Implementation>>,
    /// Bodies whose loops are unrolled this often instead of being cut.
    pub unrolled: Option<(&'a BTreeSet<ImplementationId>, u32)>,
    /// The MiB that the conditions may take, by an estimate from their size.
    pub memory: Option<usize>,
    /// When to give up.
    pub deadline: Option<Instant>,
    /// Whether the caller verifies inlined bodies by themselves too. Then any call that is too deep to inline counts
    /// by its contract.
    pub inlined_are_verified: bool,
}

/// What a query is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// The verdicts.
    #[default]
    Proof,
    /// The same obligations, with a [`crate::Mark`] at each branch, loop and call by contract.
    Explanation,
    /// Only real runs, with marks: loops are unrolled this often, a callee counts by its body too if it has one, and
    /// paths that go further are left out. So a proof shows nothing.
    Runs(u32),
    /// The same obligations, with guessed invariants and without traces.
    Guesses,
}

/// The answer to a [`Request`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Generated {
    /// The query and its meaning.
    pub conditions: Conditions,
    /// The guessed invariants, by their numbers in the query. Of one loop's, the plainer come first.
    pub guesses: Vec<Guess>,
    /// The loops that the guesses belong to. Inlining can repeat one.
    pub loops: Vec<LoopHead>,
    /// Whether [`Purpose::Runs`] left a path out.
    pub is_partial: bool,
}

/// A guessed invariant.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Guess {
    /// Its loop, as an index into [`Generated::loops`].
    pub head: usize,
    /// What it says at the head.
    pub condition: TermId,
}

/// The head of a loop.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LoopHead {
    /// Where it stands.
    pub span: Span,
    /// The body that it is in.
    pub implementation: ImplementationId,
    /// Whether it looks as if it had few rounds: it counts to a small number, or halves or doubles what it tests.
    pub is_short: bool,
    /// The values that have names there, the better names first.
    pub scope: Vec<(Name, TermId)>,
}

impl Request<'_> {
    /// The plain query under these options.
    pub fn new(options: Options) -> Self {
        Self { options, ..Self::default() }
    }

    pub(crate) fn is_for_runs(&self) -> bool {
        matches!(self.purpose, Purpose::Runs(_))
    }

    pub(crate) fn wants_marks(&self) -> bool {
        self.is_for_runs() || self.purpose == Purpose::Explanation
    }
}
