//! How a command ends.

use std::io::ErrorKind;

use pavane_report::{Format, INTERNAL_FAILURE, console, files};

use crate::cli;

/// Prints a report and writes its files, and returns the exit code. `render` is told whether to use colours.
pub fn report(arguments: &cli::Check, code: u8, render: impl Fn(Format, bool) -> String) -> u8 {
    let mut code = finish(&render(arguments.format, console::colours()), code);
    for (format, file) in &arguments.report {
        if let Err(error) = files::write(file, &render(*format, false)) {
            code = fail(&format!("cannot write {}: {error}", file.display()));
        }
    }
    code
}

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
