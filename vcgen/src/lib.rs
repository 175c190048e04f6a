//! Turns an implementation's CFG into obligations over a hash-consed term DAG. It knows no solver.

mod conditions;
pub mod query;

pub use conditions::{Conditions, LimitExceeded, Obligation, ObligationKind, Observed, Options};
