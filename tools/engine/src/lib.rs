//! The one pipeline: from a program's text to its outcomes, with workers, limits, the cache and diagnosis.
//!
//! The command line, the plug-in and the test suite all drive it.

pub mod cache;
mod describe;
mod diagnosis;
mod job;
mod limits;
mod mutate;
mod order;
mod outcome;
mod pipeline;
mod queries;
pub mod scan;
mod settings;
mod solving;
pub mod threads;
mod unit;
mod workers;

pub use self::describe::Describer;
pub use self::mutate::Campaign;
pub use self::outcome::{Failure, Outcome};
pub use self::pipeline::Engine;
pub use self::settings::{DEFAULT_MEMORY, Settings};
pub use self::solving::Unusable;
pub use self::unit::{Reading, Rejected, Unit, name, targets};
pub use self::workers::worker;
