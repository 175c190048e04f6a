//! What Pavane knows of Move: toolchains, packages, and the way from generated Boogie back to names, traces and text.
//!
//! ```
//! let label = pavane_move::Label::parse("assert_failed(2,310,338): post-condition does not hold").unwrap();
//! assert_eq!(label.text(), "post-condition does not hold");
//! ```

mod allowance;
mod bodies;
mod clause;
pub mod code;
mod contracts;
mod keys;
mod label;
mod listing;
mod loops;
mod names;
pub mod outline;
pub mod packages;
mod source_map;
mod spelling;
mod text;
mod trace;
mod values;

pub use self::allowance::allowance;
pub use self::bodies::Bodies;
pub use self::keys::{Encoding, observe_keys};
pub use self::label::Label;
pub use self::loops::ON_ENTRY;
pub use self::source_map::{MoveFile, SourceMap};
pub use self::spelling::{Spelling, spell};
pub use self::values::Shape;
