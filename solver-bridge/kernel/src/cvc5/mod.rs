//! The hand-off to cvc5: a safe binding, the encoding of reduced terms, an incremental solver, and the check of a core.

mod binding;
mod confirm;
mod core;
mod encode;
mod library;
mod platform;
mod solver;
mod unpack;

pub(crate) use self::core::Evidence;
pub use self::core::{Core, Detail, Outline};
pub use binding::Outcome;
pub(crate) use confirm::{confirm, is_late};
pub use encode::is_nonlinear;
pub use library::{VERSION, load};
pub use solver::{Assertion, Solver};
