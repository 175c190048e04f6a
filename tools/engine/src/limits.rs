//! The engine's budgets.

use std::time::Duration;

/// How long after its time limit a worker is killed. It uses this time to report what it has.
pub const GRACE: Duration = Duration::from_millis(250);

/// An invariant is offered only if it is proved for every caller. Past this many, that takes longer than it is worth.
pub const CALLERS_OF_AN_INVARIANT: usize = 32;

/// How far a check follows the definitions of a value. Expressions in real code are a third as deep.
pub const SCAN_DEPTH: usize = 8;

/// How many values or calls one walk of a check visits. Following calls alone could take exponential time.
pub const SCAN_STEPS: usize = 500;

/// Through how many calls a function counts as retired because its callee is. Each level repeats a search.
pub const SCAN_CALLS: usize = 3;

/// How often loops are unrolled to dismiss a question before invariants are inferred, which costs far more.
pub const SCAN_ITERATIONS: [u32; 2] = [2, 9];

/// How often a scan reads a program again with more stubs. The frontend reports only so many errors at once.
pub const SCAN_READINGS: usize = 16;

/// The longest expression that a finding's message quotes. Its excerpt shows a longer one.
pub const SCAN_QUOTE: usize = 60;

/// How often loops are unrolled to tell a mutant from its function. Most differences show in the first iterations.
pub const MUTANT_DEPTHS: [u32; 2] = [2, 6];

/// The share of a mutant's effort that a question gets at first. Samples are cheaper than a search that needs more.
pub const FIRST_TRY: u32 = 16;

/// How often loops are unrolled for a sample. One over the bits of a `u64` fits.
pub const SAMPLE_DEPTH: u32 = 66;

/// The sizes of samples: small ones, which are easy to read, and then some on each side of each integer type's limit.
pub const SAMPLE_BITS: [usize; 11] = [3, 2, 7, 12, 24, 32, 35, 48, 64, 67, 120];

/// How many of a function's own literals serve as samples. Those of the prelude come after them.
pub const SAMPLE_LITERALS: usize = 10;

/// The samples for inputs that hold vectors or tables: the first three numbers, and all the others. An invariant often
/// ties sizes and indices together, and among small numbers some fit.
pub const SAMPLE_SIZES: [[u8; 4]; 10] = [
    [1, 1, 1, 0],
    [1, 1, 1, 1],
    [2, 2, 1, 1],
    [2, 2, 1, 0],
    [1, 2, 2, 1],
    [1, 1, 2, 0],
    [2, 3, 2, 2],
    [2, 1, 0, 1],
    [3, 2, 3, 3],
    [0, 0, 1, 1],
];

/// How many parts of two values are compared. The largest resources of the frameworks have a few hundred.
pub const COMPARED_PARTS: u32 = 4096;

/// The work that one question may take. A unit is about a millisecond of an idle core.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Effort(pub u32);

impl Effort {
    /// For a question that only explains. A user waits for a few of these after each failure.
    pub const BRIEF: Self = Self(2000);
    /// For one round of the search for invariants, on which a verdict depends.
    pub const INFERENCE: Self = Self(5000);
    /// For such a round at first. The guesses that a proof needs mostly take a few units each.
    pub const HASTY: Self = Self(400);
    /// For asking whether unrolled loops can go on. That rests on their tests, so it is easy or hopeless.
    pub const UNWINDING: Self = Self(500);

    /// For all the proofs that a scan tries in one function. One that succeeds takes a few milliseconds.
    pub const SCAN: Self = Self(400);

    /// For a question about a mutant. A package has thousands, and nearly all take a few milliseconds.
    pub const MUTANT: Self = Self(2000);
}

/// The longest that a procedure is tried without invariants before they are inferred. A loop that lacks one can make a
/// query endless. This only orders the work: a time-out here is tried again with what time is left.
pub const BEFORE_INFERENCE: Duration = Duration::from_secs(2);

/// How often loops are unrolled in the hope of covering all their runs. The last few allow for a round on each bit, or
/// each pair of bits, of Move's integers.
pub const UNROLLINGS: [u32; 7] = [4, 8, 16, 40, 72, 136, 264];
/// The most for a loop that does not look short. Each try that fails costs a model of that many rounds.
pub const SHALLOW_UNROLLING: u32 = 16;
