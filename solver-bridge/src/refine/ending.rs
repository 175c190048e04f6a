//! How the search for one goal ends.

use pavane_checker::{Counterexample, Doubt, Trace};
use pavane_kernel::Core;

use crate::budget::Exhausted;

pub(crate) enum Ending {
    /// The kernel has yet to accept the core.
    Proved(Core),
    Refuted(Counterexample),
    /// A solver answered unsat although the checker had accepted a counterexample. One of the two is wrong.
    Contradicted,
    Unproved(Doubt, Option<Trace>),
    Exhausted(Exhausted),
}

impl Ending {
    pub(crate) fn unproved(reason: &str) -> Self {
        Self::Unproved(Doubt::new(reason.to_owned(), None), None)
    }

    /// There is no answer if a budget ran out.
    pub fn is_proof(&self) -> Option<bool> {
        (!matches!(self, Self::Exhausted(_))).then_some(matches!(self, Self::Proved(_)))
    }
}
