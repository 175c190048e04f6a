//! Verdicts, and the exit codes that are not about them.

/// The exit code for bad input or usage.
pub const BAD_INPUT: u8 = 2;

/// The exit code for a fault of Pavane's or of the machine.
pub const INTERNAL_FAILURE: u8 = 4;

/// The verdict on an obligation or a procedure. A procedure's is the greatest among its obligations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// The solver answered unsat.
    Proved,
    /// A budget ran out, or the worker failed.
    Timeout,
    /// There is no proof, and no certain counterexample.
    Unproved,
    /// There is a counterexample.
    Refuted,
}

impl Verdict {
    /// How it marks a line.
    pub(crate) fn standing(self) -> Standing {
        match self {
            Self::Proved => Standing::Proved,
            Self::Timeout | Self::Unproved => Standing::Undecided,
            Self::Refuted => Standing::Failed,
        }
    }

    /// Its name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Proved => "proved",
            Self::Timeout => "timeout",
            Self::Unproved => "unproved",
            Self::Refuted => "refuted",
        }
    }
}

/// What is known of some lines. Where several things are, the greatest shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    /// They meet their specification.
    Proved,
    /// Nothing is known.
    Unchecked,
    /// A question about them stayed open.
    Undecided,
    /// Their specification does not notice a change to them.
    Survived,
    /// They have a counterexample or a defect.
    Failed,
}

impl Standing {
    /// Its name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Proved => "proved",
            Self::Unchecked => "unchecked",
            Self::Undecided => "undecided",
            Self::Survived => "survived",
            Self::Failed => "failed",
        }
    }
}
