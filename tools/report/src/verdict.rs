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
