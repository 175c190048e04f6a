//! How a command ends.

use std::io::ErrorKind;

use crate::console;

/// The exit code for bad input or usage.
pub const BAD_INPUT: u8 = 2;

/// The exit code for a fault of Pavane's or of the machine.
pub const INTERNAL_FAILURE: u8 = 4;

/// Prints a command's output and returns its exit code. A reader that stops early, such as `head`, is no failure.
pub fn finish(output: &str, code: u8) -> u8 {
    match console::print(output) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => fail(&format!("cannot write the output: {error}")),
        _ => code,
    }
}

/// Reports an internal failure, and returns its exit code.
pub fn fail(message: &str) -> u8 {
    console::note(&format!("error: {message}"));
    INTERNAL_FAILURE
}
