//! The report as a table, for a job summary or a comment.

use crate::Report;
use crate::console::{count, printable};

/// GitHub refuses a summary of more than a mebibyte.
const MAX_ROWS: usize = 100;
const MAX_CELL: usize = 500;

pub fn render(report: &Report) -> String {
    let mut rows = Vec::new();
    for problem in &report.errors {
        let message = problem.message.lines().take(2).collect::<Vec<_>>().join(" ");
        rows.push([format!("error[{}]", problem.code), String::new(), problem.place.to_string(), message]);
    }
    for procedure in &report.procedures {
        for finding in procedure.digest() {
            let reason = finding.reason.as_ref().map_or_else(String::new, |reason| format!(" ({reason})"));
            let (verdict, place) = (finding.code().to_owned(), procedure.locate(&finding).to_string());
            rows.push([verdict, procedure.title.clone(), place, finding.message + &reason]);
        }
    }

    let mut out = format!("### Pavane\n\n{}\n", report.summary());
    if !rows.is_empty() {
        out += "\n| Verdict | Function | Place | What fails |\n|---|---|---|---|\n";
    }
    for row in rows.iter().take(MAX_ROWS) {
        out += &format!("| {} |\n", row.each_ref().map(|text| cell(text)).join(" | "));
    }
    if rows.len() > MAX_ROWS {
        out += &format!("\nThe log has {}.\n", count(rows.len() - MAX_ROWS, "more failure"));
    }
    out
}

/// Text that can be no link, image, mention or markup, and that stays in its cell.
fn cell(text: &str) -> String {
    let text: String = printable(text).chars().take(MAX_CELL).collect();
    let fence = "`".repeat(text.split(|c| c != '`').map(str::len).max().unwrap_or(0) + 1);
    if text.is_empty() { text } else { format!("{fence} {} {fence}", text.replace('|', "\\|")) }
}
