//! The checks. Each is a pass from a function to questions about it, and has its tests in the Move file of its name.

mod always_aborts;
mod constant_condition;
mod division_by_zero;
mod lossy_shift;
mod lost_precision;
mod needless_overflow;

use pavane_report::Rule;

use super::function::Function;
use super::question::Questions;

/// A kind of defect, and how to look for it.
pub struct Check {
    /// Its name and its help text.
    pub rule: Rule,
    pub(super) ask: fn(&Function, &mut Questions),
}

/// Every check. Among findings of one rank, those of an earlier check come first.
pub const CHECKS: [Check; 6] = [
    lossy_shift::CHECK,
    always_aborts::CHECK,
    lost_precision::CHECK,
    constant_condition::CHECK,
    needless_overflow::CHECK,
    division_by_zero::CHECK,
];
