//! The kernel's budgets. None of them bears on what is true: past one, a term stays less simple or a proof is not made.

/// The number of nodes at which a reduction gives up. They take about a gigabyte.
pub const NODE_LIMIT: usize = 4_000_000;
/// Past this many remembered results, a bound is no longer pushed into a long table. Each bound costs its length.
pub const PUSHED_BOUNDS: usize = 200_000;

/// The budget of a small formula's first attempt, in cvc5's own units. It lasts about a tenth of a second.
pub const FIRST_BUDGET: u64 = 20_000;
/// What each term adds to that, since cvc5 also counts the work of taking a formula in.
pub const BUDGET_PER_TERM: u64 = 10;
/// The attempts at a check that has to be answered. The budget doubles every second time, so the time limit comes first.
pub const ATTEMPTS: u32 = 48;
/// The attempts at a core that the warm solver did not confirm: each configuration once, and the first one again.
pub const CONFIRMING_ATTEMPTS: u32 = 6;
/// The checks after which the warm solver starts afresh, since each leaves something behind that slows the next.
pub const WARM_CHECKS: u32 = 64;
/// The terms after which it also forgets the formulas that it has refuted, which returns their memory.
pub const WARM_TERMS: usize = 200_000;
