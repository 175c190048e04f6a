//! The hand-off to cvc5: a safe binding, the encoding of reduced terms, and the incremental session.

mod binding;
mod encode;
mod library;
mod platform;
mod session;
mod unpack;

pub(crate) use binding::Outcome;
pub(crate) use encode::{Head, is_abstracted};
pub(crate) use library::load;
pub(crate) use session::Session;
