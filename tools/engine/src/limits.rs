//! The engine's budgets.

use std::time::Duration;

/// How long after its time limit a worker is killed. It uses this time to report what it has.
pub const GRACE: Duration = Duration::from_millis(250);

/// An invariant is offered only if it is proved for every caller. Past this many, that takes longer than it is worth.
pub const CALLERS_OF_AN_INVARIANT: usize = 32;

/// The work that one question may take. A unit is about a millisecond of an idle core.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Effort(pub u32);

impl Effort {
    /// For a question that only explains. A user waits for a few of these after each failure.
    pub const BRIEF: Self = Self(2000);
}
