//! The formats that a report is printed in.

use serde_json::Value;

use crate::console::inert;
use crate::document::Document;
use crate::model::Report;
use crate::{github, html, human, json, markdown, sarif};

/// How to print a report.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Source excerpts and a summary
    Human,
    /// One JSON document
    Json,
    /// SARIF 2.1.0, for code scanning
    Sarif,
    /// Annotations for GitHub Actions
    Github,
    /// A table, for a job summary
    Markdown,
    /// One page with the marked source, which needs no network
    Html,
}

impl Document<'_> {
    /// Its text. Each command has a JSON document of its own, which `json` makes. A page reads the files that it shows.
    pub fn render(&self, format: Format, colours: bool, json: impl FnOnce() -> Value) -> String {
        match format {
            Format::Human => inert(&human::render(self, colours)),
            Format::Json => json::document(&json()),
            Format::Sarif => json::document(&sarif::render(self)),
            Format::Github => github::render(self),
            Format::Markdown => inert(&markdown::render(self)),
            Format::Html => html::render(self, &html::Sources::read(self)),
        }
    }
}

impl Report {
    /// The report's text.
    pub fn render(&self, format: Format, colours: bool) -> String {
        self.document(format == Format::Human && !self.is_full).render(format, colours, || json::report(self))
    }
}
