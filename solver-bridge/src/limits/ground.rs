//! The budgets of the built-in solver.

/// The most steps of justification in one check, beside a hundred for each gate. cvc5 is better at what is left.
pub(crate) const GROUND_STEPS: usize = 3_000_000;
/// After this many conflicts in one check, bounds are carried, which an easy check would not repay. It happens again at
/// four times as many.
pub(crate) const HARD_CONFLICTS: usize = 64;
/// About the most gates that this adds at a time. Each slows every later check.
pub(crate) const CARRIED_GATES: usize = 50_000;
/// The most branches on integers in one check. They need not end.
pub(crate) const BRANCHES: usize = 40;
/// The most repairs in one check of the tableau. It grows with the number of variables, since each may need one.
pub(crate) const REPAIRS: usize = 2000;
/// How many of them come before Bland's rule, which is slower and ensures that pivots do not cycle.
pub(crate) const HASTY_REPAIRS: usize = 200;
/// The most repairs without a pivot. Those are cheap, and can undo each other.
pub(crate) const MOVES: u32 = 8;
/// The most bits in a denominator. Each pivot can double them.
pub(crate) const WIDEST_DENOMINATOR: usize = 4096;
/// How deep a value of a datatype is read. The built-in solver does not rule out cycles.
pub(crate) const VALUE_DEPTH: u32 = 6;
