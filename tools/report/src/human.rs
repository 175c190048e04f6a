//! The report for people: a miette diagnostic for each problem and finding, then one summary line.

use std::fmt::{self, Display};

use miette::{Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, Severity, SourceCode};

use crate::console::{printable, printable_lines};
use crate::snippet::Snippet;
use crate::{Finding, Place, Problem, Report, Verdict};

/// A longer path is shown by its first and last steps.
const MAX_STEPS: usize = 40;

pub fn render(report: &Report, colours: bool) -> String {
    let mut out = render_problems(&report.errors, colours);
    for procedure in &report.procedures {
        for finding in procedure.digest() {
            out += &Message::of(&finding, procedure.locate(&finding), &procedure.title).render(colours);
            out += &path(&finding);
            out.push('\n');
        }
    }
    out + &report.summary() + "\n"
}

/// A diagnostic for each piece of bad input.
pub fn render_problems(problems: &[Problem], colours: bool) -> String {
    let render = |problem: &Problem| {
        let mut text = printable_lines(&problem.message);
        if problem.place.excerpt.is_none() {
            text = format!("{}: {text}", printable(&problem.place.file));
        }
        let (snippet, labels) = Snippet::new(&[(&problem.place, None)]);
        let (heading, help) = (format!("error[{}]", problem.code), problem.help.as_deref().map(printable_lines));
        Message { severity: Severity::Error, heading, text, help, snippet, labels }.render(colours) + "\n"
    };
    problems.iter().map(render).collect()
}

/// A finding's path, one place to a line.
pub(super) fn path(finding: &Finding) -> String {
    if finding.path.is_empty() {
        return String::new();
    }
    let skipped = MAX_STEPS / 4..finding.path.len().saturating_sub(MAX_STEPS - MAX_STEPS / 4);
    let mut rows = Vec::new();
    for (index, step) in finding.path.iter().enumerate() {
        if !skipped.contains(&index) {
            let mut facts = step.facts.iter().map(|fact| printable(fact));
            rows.push((
                format!("{}:{}", printable(&step.place.file), step.place.line),
                facts.next().unwrap_or_default(),
            ));
            rows.extend(facts.map(|fact| (String::new(), fact)));
        } else if index == skipped.start {
            rows.push((format!("({} more)", skipped.len()), "".into()));
        }
    }
    let width = rows.iter().map(|(place, _)| place.chars().count()).max().unwrap_or(0).min(60);
    let rows = rows.iter().map(|(place, fact)| format!("    {place:width$}  {fact}").trim_end().to_owned() + "\n");
    format!("  {}:\n{}", finding.path_heading(), rows.collect::<String>())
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

    fn of(finding: &Finding, place: &Place, procedure: &str) -> Self {
        let mut places = vec![(place, None)];
        places.extend(finding.related.iter().map(|(place, text)| (place, Some(text.as_str()))));
        let mut text = printable(&finding.message).into_owned();
        for (place, relation) in places.iter().filter(|(place, _)| place.excerpt.is_none()) {
            let relation = relation.map_or_else(String::new, |relation| format!(": {relation}"));
            text.extend(["\n", &printable(&format!("at {place}{relation}"))]);
        }
        let (snippet, labels) = Snippet::new(&places);
        Self {
            severity: if finding.verdict == Verdict::Proved { Severity::Warning } else { Severity::Error },
            heading: format!("{}: {}", finding.code(), printable(procedure)),
            text,
            help: finding.reason.as_deref().map(printable_lines),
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
