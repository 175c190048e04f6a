//! Which instances a round looks at, and which of them it sends.

use super::relevancy::Sending;
use crate::budget::Budget;
use crate::local::Extensions;
use crate::quantifiers::Procedure;
use pavane_vcgen::query::SortId;

#[derive(Clone, Copy)]
pub(super) struct Policy<'p, 'q> {
    pub extensions: &'p Extensions<'q>,
    pub procedure: &'p dyn Procedure,
    /// The sorts that injective functions draw new values from.
    pub infinite: &'p [SortId],
    pub eager: bool,
    /// Whether what the written triggers match is spent, so that axioms may go beyond them.
    pub is_widened: bool,
    /// The last generation of instances that may be sent.
    pub generations: u16,
    pub budget: Budget,
}

impl Policy<'_, '_> {
    /// Eager instances are those at the query's own terms. Later ones would never run out.
    pub fn sending(&self, generation: u16) -> Sending {
        match generation {
            _ if generation > self.generations => Sending::Never,
            ..=1 if self.eager => Sending::Always,
            _ => Sending::IfBroken,
        }
    }
}
