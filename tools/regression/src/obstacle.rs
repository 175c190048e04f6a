//! Why a run has no test.

use std::fmt;

/// The reason, in words for the user.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Obstacle(pub(crate) String);

pub type Result<T> = std::result::Result<T, Obstacle>;

/// An [`Obstacle`], from a format string.
macro_rules! obstacle {
    ($($text:tt)*) => { $crate::obstacle::Obstacle(format!($($text)*)) };
}
pub(crate) use obstacle;

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Obstacle {}
