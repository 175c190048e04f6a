//! The limits that keep the time, memory and stack of a run bounded on any input.

/// The size of a program's text.
pub(crate) const SOURCE_BYTES: usize = 256 << 20;
