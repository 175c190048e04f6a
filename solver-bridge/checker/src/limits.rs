//! The checker's budgets. All count work, and running out of one gives a doubt, never a verdict.

/// How many terms are evaluated for one axiom. One that needs more is put to the prover instead.
pub(crate) const AXIOM_FUEL: u64 = 2_000_000;
/// How many terms are evaluated for the path. It is a few times the most terms that a query may have.
pub(crate) const PATH_FUEL: u64 = 30_000_000;
/// How deep definitions may call each other, which is what the stack has room for.
pub(crate) const DEEPEST_CALL: u32 = 5_000;
/// The most bits in a number that is computed. Repeated squaring would otherwise fill the memory.
pub(crate) const LONGEST_NUMBER: usize = 1 << 20;
/// The longest sequence that is built. Repeated doubling would do the same.
pub(crate) const LONGEST_SEQUENCE: usize = 1 << 16;

/// The most cells of one quantified integer. A body that is not linear has one for each point.
pub(crate) const CELLS: usize = 1024;
/// The most cells on which a body may be unknown before the search for a false one stops.
pub(crate) const UNKNOWN_CELLS: usize = 16;
/// The most unfoldings for one quantified integer. Each cell of a recursion is one point, and costs more than the last.
pub(crate) const UNFOLDINGS: u64 = 5_000;
/// The most values that a quantified one is set apart from.
pub(crate) const SET_APART: usize = 4000;
/// The widest bit-vector that is enumerated. Soundness needs a wider one to have more than [`SET_APART`] values.
pub(crate) const WIDEST_ENUMERATED: u32 = 12;

/// The most points of one extension. An axiom that relates two applications has an instance for each pair.
pub(crate) const POINTS: usize = 512;
/// The most variables that an induction moves. It has a hypothesis for each subset of them.
pub(crate) const MOVED: usize = 5;
/// The most measures that are tried for an induction. Each costs a search, which is long if it fails.
pub(crate) const INDUCTIONS: usize = 3;
/// The most measures that are tried for a recursive definition. Each costs a few small ground proofs.
pub(crate) const MEASURES: usize = 8;
/// The most terms of a recursive body that are visited. A shared term is visited once for each way to it.
pub(crate) const VISITS: usize = 20_000;

/// The longest vector that a counterexample lists whole. Nobody reads a longer one.
pub(crate) const LONGEST_VECTOR: u32 = 256;
/// The most parts that one value is shown with. Nested maps multiply theirs.
pub(crate) const SHOWN_PARTS: usize = 4096;
