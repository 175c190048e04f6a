//! The report as a table, for a job summary or a comment.

use crate::console::{count, printable};
use crate::document::Document;
use crate::limits::{TABLE_CELL, TABLE_ROWS};

pub fn render(document: &Document) -> String {
    let mut rows = Vec::new();
    for problem in document.errors {
        let message = problem.message.lines().take(2).collect::<Vec<_>>().join(" ");
        rows.push([format!("error[{}]", problem.code), String::new(), problem.place.to_string(), message]);
    }
    for notice in &document.notices {
        let help = notice.help.as_ref().map_or_else(String::new, |help| format!(" ({})", help.replace('\n', "; ")));
        rows.push([
            notice.code.to_owned(),
            notice.title.clone(),
            notice.place.to_string(),
            format!("{}{help}", notice.message),
        ]);
    }

    let mut out = format!("### Pavane\n\n{}\n", document.summary);
    if !document.remarks.is_empty() {
        out.push('\n');
        out.extend(document.remarks.iter().map(|remark| format!("- {}\n", cell(remark))));
    }
    if !rows.is_empty() {
        out += "\n| Verdict | Function | Place | What fails |\n|---|---|---|---|\n";
    }
    for row in rows.iter().take(TABLE_ROWS) {
        out += &format!("| {} |\n", row.each_ref().map(|text| cell(text)).join(" | "));
    }
    if rows.len() > TABLE_ROWS {
        out += &format!("\nThe log has {}.\n", count(rows.len() - TABLE_ROWS, "more failure"));
    }
    out
}

/// Text that can be no link, image, mention or markup, and that stays in its cell.
fn cell(text: &str) -> String {
    let text: String = printable(text).chars().take(TABLE_CELL).collect();
    let fence = "`".repeat(text.split(|c| c != '`').map(str::len).max().unwrap_or(0) + 1);
    if text.is_empty() { text } else { format!("{fence} {} {fence}", text.replace('|', "\\|")) }
}
