//! Bad input.

use pavane_frontend::{Diagnostic, Source};

use crate::place::Place;

/// Bad input.
pub struct Problem {
    /// Where.
    pub place: Place,
    /// Its kind.
    pub code: &'static str,
    /// What is wrong. Further lines hold the output of another tool.
    pub message: String,
    /// What to do.
    pub help: Option<String>,
}

impl Problem {
    /// A problem with a whole file or folder.
    pub fn new(file: impl ToString, code: &'static str, message: impl Into<String>) -> Self {
        Self { place: Place::file(file), code, message: message.into(), help: None }
    }

    /// Adds advice.
    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// A file or folder that cannot be read.
    pub fn io(path: &std::path::Path, error: impl std::fmt::Display) -> Self {
        Self::new(path.display(), "io", format!("cannot read it: {error}"))
    }

    /// A fault that the frontend found.
    pub fn of(source: &Source, diagnostic: Diagnostic) -> Self {
        let Diagnostic { code, message, span, help, .. } = diagnostic;
        Self { place: Place::of(source, span), code, message, help }
    }
}
