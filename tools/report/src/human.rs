//! The report for people: a miette diagnostic for each problem and notice, then the summary.

use std::fmt::{self, Display};

use miette::{Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, Severity, SourceCode};

use crate::console::{printable, printable_lines, wrap};
use crate::document::{Document, Notice};
use crate::limits::{COLUMNS, LEAST_PATH_LINES, LINES};
use crate::place::Place;
use crate::problem::Problem;
use crate::screen;
use crate::snippet::Snippet;

/// What miette puts before a line of the message, and of the help.
const TEXT_MARGIN: usize = "  x ".len();
const HELP_MARGIN: usize = "  help: ".len();

pub fn render(document: &Document, colours: bool) -> String {
    let mut out = render_problems(document.errors, colours);
    for notice in &document.notices {
        let head = Message::of(notice, if document.is_full { usize::MAX } else { COLUMNS }).render(colours);
        // The path's heading and the blank line after it count too.
        let lines = LINES.saturating_sub(head.lines().count() + 2).max(LEAST_PATH_LINES);
        out.extend([head, path(notice, (!document.is_full).then_some(lines)), "\n".to_owned()]);
    }
    out + &summary(document)
}

/// The remarks, and then the line that has the counts.
pub(crate) fn summary(document: &Document) -> String {
    document.remarks.iter().chain([&document.summary]).map(|line| format!("{}\n", printable(line))).collect()
}

/// A diagnostic for each piece of bad input.
pub fn render_problems(problems: &[Problem], colours: bool) -> String {
    let render = |problem: &Problem| {
        let mut text = printable_lines(&problem.message);
        if problem.place.excerpt.is_none() {
            text = format!("{}: {text}", printable(&problem.place.file));
        }
        let (snippet, labels) = Snippet::new(&[(&problem.place, None)], COLUMNS);
        let (heading, help) = (format!("error[{}]", problem.code), problem.help.as_deref().map(printable_lines));
        Message { severity: Severity::Error, heading, text, help, snippet, labels }.render(colours) + "\n"
    };
    problems.iter().map(render).collect()
}

/// A notice's path, whole or within some lines.
pub(crate) fn path(notice: &Notice, lines: Option<usize>) -> String {
    let text = lines.map_or_else(|| screen::whole(&notice.path), |lines| screen::brief(&notice.path, lines));
    if text.is_empty() { text } else { format!("  {}:\n{text}", notice.path_heading) }
}

#[derive(Debug)]
struct Message {
    severity: Severity,
    heading: String,
    text: String,
    help: Option<String>,
    snippet: Snippet,
    labels: Vec<LabeledSpan>,
}

impl Message {
    fn render(&self, colours: bool) -> String {
        let theme = if colours { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
        let handler = GraphicalReportHandler::new_themed(theme).with_links(false).with_wrap_lines(false);
        let mut out = String::new();
        handler.render_report(&mut out, self).map_or_else(|_| format!("{self}\n"), |()| out)
    }

    fn of(notice: &Notice, columns: usize) -> Self {
        let mut places: Vec<(&Place, Option<&str>)> = vec![(&notice.place, None)];
        for (place, relation) in &notice.related {
            match &mut places[0] {
                (first, unlabelled @ None) if *first == place => *unlabelled = Some(relation),
                _ => places.push((place, Some(relation))),
            }
        }
        let mut text = printable(&notice.message).into_owned();
        for (place, relation) in places.iter().filter(|(place, _)| place.excerpt.is_none()) {
            let relation = relation.map_or_else(String::new, |relation| format!(": {relation}"));
            text.extend(["\n", &printable(&format!("at {place}{relation}"))]);
        }
        let fitted = |text: &str, margin: usize| {
            text.lines().flat_map(|line| wrap(line, columns - margin)).collect::<Vec<_>>().join("\n")
        };
        let (snippet, labels) = Snippet::new(&places, columns);
        Self {
            severity: if notice.is_warning { Severity::Warning } else { Severity::Error },
            heading: format!("{}: {}", notice.code, printable(&notice.title)),
            text: fitted(&text, TEXT_MARGIN),
            help: notice.help.as_deref().map(|help| fitted(&printable_lines(help), HELP_MARGIN)),
            snippet,
            labels,
        }
    }
}

impl Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl std::error::Error for Message {}

impl Diagnostic for Message {
    fn code<'a>(&'a self) -> Option<Box<dyn Display + 'a>> {
        Some(Box::new(&self.heading))
    }

    fn severity(&self) -> Option<Severity> {
        Some(self.severity)
    }

    fn help<'a>(&'a self) -> Option<Box<dyn Display + 'a>> {
        self.help.as_ref().map(|help| Box::new(help) as _)
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(&self.snippet)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.labels.iter().cloned()))
    }
}
