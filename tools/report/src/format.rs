//! The formats that a report is printed in.

use crate::console::inert;
use crate::model::Report;
use crate::{github, human, json, markdown, sarif};

/// How to print a report.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Source excerpts and a summary line
    Human,
    /// One JSON document
    Json,
    /// SARIF 2.1.0, for code scanning
    Sarif,
    /// Annotations for GitHub Actions
    Github,
    /// A table, for a job summary
    Markdown,
}

impl Report {
    /// The report's text.
    pub fn render(&self, format: Format, colours: bool) -> String {
        match format {
            Format::Human => inert(&human::render(self, colours)),
            Format::Json => json::render(self),
            Format::Sarif => sarif::render(self),
            Format::Github => github::render(self),
            Format::Markdown => inert(&markdown::render(self)),
        }
    }
}
