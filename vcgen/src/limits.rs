//! The budgets that keep generation bounded on any input, each with its reason.

use crate::LimitExceeded;

// Sizes. Past one of these a procedure gets no conditions. The largest procedure of the Move frameworks needs under a
// tenth of each.

/// What loops with several entries, or unrolling, may copy. The former can double a graph for each label.
pub(crate) const COPIES: LimitExceeded =
    LimitExceeded { what: "blocks and edges in a procedure with its loops copied", limit: 2_000_000 };
pub(crate) const COMMANDS: LimitExceeded =
    LimitExceeded { what: "blocks and commands after inlining", limit: 3_000_000 };
pub(crate) const TERMS: LimitExceeded = LimitExceeded { what: "terms after inlining", limit: 10_000_000 };
/// Inlining recurses, and this depth fits the stack that the frontend asks for.
pub(crate) const INLINING: LimitExceeded = LimitExceeded { what: "inlined calls inside each other", limit: 10_000 };
/// The bytes that a term, or a command with its steps and observations, takes while tables grow. A request's memory is
/// counted in these, so that the answer is the same on every machine.
pub(crate) const BYTES_PER_ITEM: usize = 160;
/// The commands between two looks at the clock, which costs about as much as one command.
pub(crate) const BETWEEN_CLOCKS: usize = 256;

// Execution. These only decide how simple the terms are, or how far a search for runs goes.

/// The consequences of one branch condition that are remembered. An abort flag has one for each call before it.
pub(crate) const CONSEQUENCES: usize = 64;
/// The places that know a condition and are tried. The one that dominates is nearly always the last.
pub(crate) const PLACES: usize = 4;
/// The stores that are looked at to tell whether a chain is long. Most of them must have keys of their own.
pub(crate) const LONG_CHAIN: usize = 32;
/// How deep a search for runs follows the recursion of procedures that count by their contracts.
pub(crate) const RECURSION: usize = 3;

// Intervals. Running out costs guesses, and nothing else.

/// The expressions evaluated and the ranges copied for one implementation.
pub(crate) const INTERVAL_STEPS: usize = 2_000_000;
/// How often a loop's head may widen to a threshold. After that, bounds that move are dropped.
pub(crate) const WIDENINGS: u32 = 32;
/// The depth of the recursion over expressions and the bodies of functions.
pub(crate) const INTERVAL_DEPTH: u32 = 200;
/// A bound with more bits than this is dropped, so that repeated squaring stays cheap.
pub(crate) const BOUND_BITS: usize = 1024;

// Guesses. Each that is false costs the solver a model, so they are kept few.

/// The loops of one execution that get guesses.
pub(crate) const LOOPS: usize = 24;
/// The goals that are weakened for each loop.
pub(crate) const GOALS: usize = 16;
/// The guesses that each loop keeps.
pub(crate) const GUESSES: usize = 120;
/// The counters, and the other cursors, that a goal's bound gives way to. Two close in from both ends.
pub(crate) const CURSORS: usize = 2;
/// The quantifiers of one goal that are narrowed.
pub(crate) const QUANTIFIERS: usize = 3;
/// With more integers that change, pairs of them are not ordered.
pub(crate) const ORDERED_INTEGERS: usize = 5;
/// The bounds on a summand that are tried.
pub(crate) const SUMMAND_BOUNDS: usize = 4;
/// How deep records and branches are taken apart. A vector in a struct behind a reference needs 3.
pub(crate) const NESTING: usize = 4;
/// The parts of one loop's variables that are looked at.
pub(crate) const CELLS: usize = 48;
/// A comparison with a larger number is taken for a check of overflow.
pub(crate) const LARGE: i32 = i32::MAX - 1;
/// A loop that counts no further than this is short: it may go once over the bits of a `u256`.
pub(crate) const SHORT_LOOP: u32 = 256;
/// The terms that unfolding definitions may visit for one implementation.
pub(crate) const UNFOLDING: usize = 500_000;
/// A term with more monomials stays one factor.
pub(crate) const MONOMIALS: usize = 32;
/// So does one that takes more steps to expand.
pub(crate) const EXPANSION_STEPS: usize = 2_000;
/// The conditions of a polynomial whose combinations are all tried for its range.
pub(crate) const CONDITIONS: usize = 8;
