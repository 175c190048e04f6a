//! The processes that solve queries, so that a crash or an overrun of the solver costs one query.

mod platform;
mod pool;
mod process;
pub mod wire;
pub mod worker;

pub use self::pool::{Attempt, Pool};
pub use self::process::{Fault, Limits};
