//! Move packages: what they consist of, and having their toolchain compile them.

pub mod capture;
mod child;
mod compile;
mod log;
mod manifest;
mod scanning;
mod snapshot;
mod targets;
mod toolchain;
mod workspace;

pub use self::capture::Generated;
pub use self::compile::{Compiled, Progress, Store, compile};
pub use self::manifest::{MANIFEST, enclosing_package, is_for_sui, is_leftover, is_package_file};
pub use self::snapshot::{Snapshot, dependencies};
pub use self::targets::Wanted;
pub use self::toolchain::{Choice, Toolchain};
pub use self::workspace::WORKSPACE_LOCK;
