//! The one pipeline: from a program's text to its outcomes, with workers, limits, the cache and diagnosis.
//!
//! The command line, the plug-in and the test suite all drive it. Each worker is a process, by default of the same
//! executable, whose `main` must therefore hand [`worker::COMMAND`] to [`worker::serve`].
//!
//! ```no_run
//! use pavane_engine::{Describer, Engine, Reading, Settings, Unit};
//!
//! let text = b"procedure P(x: int) { assert x > 0; }".to_vec();
//! let source = pavane_frontend::Source::decode("a.bpl".into(), text).unwrap();
//! let unit = Unit::read(source, Reading::default()).ok().unwrap();
//! let (settings, targets) = (Settings::default(), pavane_engine::targets(&unit.program).collect());
//! let failures = Engine::new(&settings, None).verify(&Describer::new(&unit), targets, |it| it.failures.len());
//! assert_eq!(failures.unwrap(), [1]);
//! ```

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
pub use self::outcome::{Cleared, Failure, Outcome, Witness, identity};
pub use self::pipeline::Engine;
pub use self::settings::{DEFAULT_MEMORY, Settings};
pub use self::solving::Unusable;
pub use self::unit::{Reading, Rejected, Unit, name, targets};
pub use self::workers::{Pool, worker};
