//! Workflow commands that GitHub Actions turns into annotations.

use crate::console::{inert, printable, printable_lines};
use crate::{Place, Report, Verdict, dependency, human};

pub fn render(report: &Report) -> String {
    let mut out = String::new();
    for problem in &report.errors {
        let help = problem.help.as_ref().map_or_else(String::new, |help| format!("\nhelp: {help}"));
        out += &annotation("error", &problem.place, problem.code, &format!("{}{help}", problem.message));
    }
    for procedure in &report.procedures {
        for finding in procedure.digest() {
            let mut lines = vec![finding.message.clone()];
            // A log shows the message without the title, and a time-out says nothing of the clause where it struck.
            if finding.verdict == Verdict::Timeout {
                lines[0] = format!("{} timed out: {}", procedure.title, finding.message);
            }
            lines.extend(finding.reason.clone());
            lines.extend(finding.related.iter().map(|(place, relation)| format!("{place}: {relation}")));
            lines.push(human::path(&finding));
            let level = if finding.verdict == Verdict::Proved { "warning" } else { "error" };
            let title = format!("{}: {}", finding.code(), procedure.title);
            let place = procedure.locate(&finding);
            out += &annotation(level, place, &title, lines.join("\n").trim_end());
            if let Some(own) = dependency::own_place(procedure, &finding) {
                lines.insert(1, format!("{place}: it fails here, in a dependency"));
                out += &annotation(level, own, &title, lines.join("\n").trim_end());
            }
        }
    }
    out + &report.summary() + "\n"
}

fn annotation(level: &str, place: &Place, title: &str, message: &str) -> String {
    let data = |text: &str| inert(text).replace('%', "%25").replace('\n', "%0A");
    let property = |text: &str| data(&printable(text)).replace(':', "%3A").replace(',', "%2C");
    let (file, title, message) = (property(&place.file), property(title), data(&printable_lines(message)));
    format!("::{level} file={file},line={},col={},title={title}::{message}\n", place.line, place.column)
}
