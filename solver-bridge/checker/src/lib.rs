//! Stands between the search and the verdict: the search proposes, and this crate decides.
//!
//! It reads a query as `vcgen` wrote it, and shares no code with the reduction or the search. [`check`] is the only
//! source of a [`Counterexample`]. A [`Certificate`] holds nothing but consequences of the query, whatever it is told.
//!
//! It is an inner part of `pavane-solver-bridge`, and its items may change with any release.

mod cells;
mod certificate;
mod check;
mod evaluate;
mod extension;
mod member;
mod model;
mod prover;
mod recursion;
mod show;
pub mod smtlib;
mod terms;
mod value;

pub use certificate::{Certificate, Closure};
pub use check::{Counterexample, Doubt, Failure, candidate, check};
pub use extension::{Extension, Form, Order};
pub use member::Member;
pub use model::Model;
pub use prover::Prover;
pub use show::{Trace, Value};
pub use terms::{Replacements, Terms};
