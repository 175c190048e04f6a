//! How a command ends.

use std::io::ErrorKind;

use pavane_report::{INTERNAL_FAILURE, console};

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
