//! Tells the failures of generated Boogie in the terms of its Move source.

mod bodies;
mod clause;
mod contracts;
mod keys;
mod label;
mod listing;
mod loops;
mod names;
mod source_map;
mod text;
mod trace;
mod values;

pub use self::keys::{Encoding, observe_keys};
pub use self::label::Label;
pub use self::loops::ON_ENTRY;
pub use self::source_map::SourceMap;
pub use self::values::Shape;
