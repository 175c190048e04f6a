//! The kernel's budgets. None of them bears on what is true: past one, a term stays less simple or a proof is not made.

/// The number of nodes at which a reduction gives up. They take about a gigabyte.
pub const NODE_LIMIT: usize = 4_000_000;
/// Past this many remembered results, a bound is no longer pushed into a long table. Each bound costs its length.
pub(crate) const PUSHED_BOUNDS: usize = 200_000;
/// How many stores two maps may differ by for their equality to be spelled out. Each is read through all the others.
pub(crate) const STORES: usize = 32;
/// A longer sum counts as one term of the next, so that a long chain of additions stays linear in size.
pub(crate) const WIDEST_SUM: usize = 16;
/// The most factors that a product is spread into, since repeated squaring doubles them.
pub(crate) const HIGHEST_DEGREE: usize = 16;
/// A constant with more bits is not multiplied out, since repeated squaring doubles its length.
pub(crate) const WIDEST_CONSTANT: usize = 1 << 14;
/// How deep a recursive definition is expanded without the search. It covers a recursion over 256 bits.
pub(crate) const RECURSION: u32 = 300;
/// How many clauses one formula is split into at most, since shared parts can double them. The rest stays whole.
pub(crate) const CLAUSES: usize = 2048;
/// A record with more slots than this stays whole, since nesting can double its width with each level.
pub(crate) const WIDEST_RECORD: usize = 512;
/// The widest vector whose shifts by an unknown are spelt out, with two cases for each bit. It is Move's widest.
pub(crate) const WIDEST_SHIFT: usize = 256;
/// How far below a vector we look for bits that are zero. The walk does not share its work.
pub(crate) const ZERO_BITS_DEPTH: u32 = 8;
/// cvc5 flattens nested connectives, which is quadratic on a chain of guards. Wider ones get a name.
pub(crate) const WIDEST_CONNECTIVE: u32 = 12;

/// The budget of a small formula's first attempt, in cvc5's own units. It lasts about a tenth of a second.
pub(crate) const FIRST_BUDGET: u64 = 20_000;
/// What each term adds to that, since cvc5 also counts the work of taking a formula in.
pub(crate) const BUDGET_PER_TERM: u64 = 10;
/// The attempts at a check that has to be answered. The budget doubles every second time, so the time limit comes
/// first.
pub(crate) const ATTEMPTS: u32 = 48;
/// The work for a core that the warm solver did not refute, which lasts a few seconds. A core that needs more has the
/// kind of case splits that cvc5 does not finish, and the proof should not be lost to the time limit over it.
pub(crate) const CONFIRMING_WORK: u64 = 250_000;
/// The checks after which the warm solver starts afresh, since each leaves something behind that slows the next.
pub(crate) const WARM_CHECKS: u32 = 64;
/// The terms after which it also forgets the formulas that it has refuted, which returns their memory.
pub(crate) const WARM_TERMS: usize = 200_000;
