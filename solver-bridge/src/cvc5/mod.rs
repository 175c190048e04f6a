//! The hand-off to cvc5: a safe binding, the encoding of reduced terms, and the incremental session.

mod binding;
mod encode;
mod library;
mod platform;
mod solver;
mod unpack;

pub(crate) use binding::Outcome;
pub(crate) use encode::is_nonlinear;
pub(crate) use library::load;
pub(crate) use solver::{Assertion, Solver};
