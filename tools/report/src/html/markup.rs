//! The pieces of a page.

use super::sources::Sources;
use crate::console::{count, printable, printable_lines};
use crate::document::{Notice, Region};
use crate::place::Place;
use crate::verdict::Standing;

/// Text that is no markup, hides no control character, and is no command to a CI runner.
pub(super) fn escaped(text: &str) -> String {
    let replacements = [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;"), ("##", "#&#35;")];
    let text = replacements.iter().fold(printable_lines(text), |text, (from, to)| text.replace(from, to));
    let line =
        |line: &str| if line.trim_start().starts_with("::") { line.replacen(':', "&#58;", 1) } else { line.into() };
    text.split_inclusive('\n').map(line).collect()
}

/// A sentence, in which backticks quote code.
pub(super) fn prose(text: &str) -> String {
    let parts: Vec<String> = text.split('`').map(escaped).collect();
    if parts.len().is_multiple_of(2) {
        return parts.join("`");
    }
    let part = |(index, part): (usize, String)| if index % 2 == 1 { format!("<code>{part}</code>") } else { part };
    parts.into_iter().enumerate().map(part).collect()
}

pub(super) fn badge(standing: Standing, text: &str) -> String {
    format!("<span class=\"badge {}\">{}</span>", standing.name(), escaped(text))
}

fn places<'a>(items: impl Iterator<Item = (&'a String, Option<&'a Place>)>, sources: &Sources) -> String {
    let suffix = |place: Option<&Place>| place.map_or_else(String::new, |place| format!(" ({})", link(place, sources)));
    items.map(|(text, place)| format!("<li>{}{}</li>", prose(text), suffix(place))).collect()
}

/// A function's status, which opens to its caveats.
pub(super) fn region_details(region: &Region, prefix: &str, sources: &Sources) -> String {
    let status = prose(&format!("{prefix}{}", region.status));
    if region.notes.is_empty() {
        return format!("<div class=\"status\">{status}</div>");
    }
    let notes = places(region.notes.iter().map(|(text, place)| (text, place.as_ref())), sources);
    let caveats = count(region.notes.len(), "caveat");
    format!("<details class=\"status\"><summary>{status}, with {caveats}</summary><ul>{notes}</ul></details>")
}

/// A notice's message, which opens to the rest. A link to what it holds opens it too.
pub(super) fn notice_details(index: usize, notice: &Notice, sources: &Sources) -> String {
    let mut body = notice.help.as_ref().map_or_else(String::new, |help| format!("<pre>{}</pre>", escaped(help)));
    body += &format!("<ul>{}</ul>", places(notice.related.iter().map(|(place, text)| (text, Some(place))), sources));
    if !notice.path.is_empty() {
        body += &format!("<h4>{}</h4><table>", notice.path_heading);
        for step in &notice.path {
            let facts: Vec<String> = step.facts.iter().map(|fact| printable(&fact.to_string()).into()).collect();
            let facts = escaped(&facts.join("\n"));
            body += &format!("<tr><td>{}</td><td><pre>{facts}</pre></td></tr>", link(&step.place, sources));
        }
        body += "</table>";
    }
    let (standing, heading) = (notice.standing.name(), prose(&format!("{}: {}", notice.title, notice.message)));
    let summary = format!("<summary>{} {heading}</summary>", badge(notice.standing, notice.code));
    format!("<details class=\"notice {standing}\">{summary}<div id=\"notice-{index}\">{body}</div></details>")
}

/// A place, as a link if the page has its line.
pub(super) fn link(place: &Place, sources: &Sources) -> String {
    let text = escaped(&format!("{}:{}", place.file, place.line));
    match sources.number(place) {
        Some(file) => format!("<a href=\"#line-{file}-{}\">{text}</a>", place.line),
        None => text,
    }
}
