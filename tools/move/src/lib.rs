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
mod context;
mod contracts;
mod coverage;
mod entries;
mod file;
mod keys;
mod label;
mod limits;
mod listing;
mod locals;
mod loops;
pub mod mutants;
mod names;
mod open;
mod operation;
pub mod outline;
pub mod packages;
mod routine;
mod source_map;
mod spelling;
pub mod stubs;
mod text;
mod trace;
pub mod unspecified;
mod values;

pub use self::allowance::allowance;
pub use self::bodies::Bodies;
pub use self::context::{context_field, observe_context};
pub use self::coverage::{Census, Survey};
pub use self::entries::{Declaration, Entry};
pub use self::file::MoveFile;
pub use self::keys::{Encoding, observe_keys};
pub use self::label::Label;
pub use self::names::is_written;
pub use self::open::Open;
pub use self::source_map::SourceMap;
pub use self::spelling::{Invariant, Language, Spelling, spell};
pub use self::values::Shape;
