//! What the checker asks of its caller.

use pavane_vcgen::query::Query;

/// Decides the claims that a reason rests on. A wrong yes is a wrong proof.
pub trait Prover {
    /// Whether every obligation of the query was proved.
    fn proves(&mut self, query: &Query) -> bool;
}
