//! Standard output and standard error, and the escaping that keeps other people's text from driving a terminal.

use std::borrow::Cow;
use std::io::{self, IsTerminal, Write};

/// Whether a terminal or a log viewer would act on the character instead of showing it.
pub fn is_control(c: char) -> bool {
    let reorders_or_breaks = matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    (c.is_control() && c != '\t') || reorders_or_breaks
}

/// The text on one line, with each control character spelt out.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_control) {
        return text.into();
    }
    let mut result = String::with_capacity(text.len());
    for c in text.chars() {
        if is_control(c) {
            result.extend(c.escape_default());
        } else {
            result.push(c);
        }
    }
    result.into()
}

/// Like [`printable`], but keeps the line breaks.
pub fn printable_lines(text: &str) -> String {
    text.lines().map(printable).collect::<Vec<_>>().join("\n")
}

/// The text with a backslash in whatever a CI runner would obey: `::` at the start of a line, and `##[` anywhere.
pub fn inert(text: &str) -> String {
    let line = |line: &str| {
        let line = line.replace("##[", "##\\[").replace("##vso[", "##vso\\[");
        if line.trim_start().starts_with("::") { line.replacen("::", ":\\:", 1) } else { line }
    };
    text.split_inclusive('\n').map(line).collect()
}

/// Writes a line to standard error, if anyone listens there.
pub fn note(text: &str) {
    let _ = writeln!(io::stderr(), "{}", inert(&printable(text)));
}

/// Writes to standard output.
pub fn print(text: &str) -> io::Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(text.as_bytes()).and_then(|()| out.flush())
}

/// Whether standard output takes colours.
pub fn colours() -> bool {
    let unwanted = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    let dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
    io::stdout().is_terminal() && !unwanted && !dumb
}

/// "1 error" or "2 errors".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The width of a text.
pub(crate) fn columns(text: &str) -> usize {
    text.chars().count()
}

/// A line, broken at spaces to fit a width. Later lines are indented further than the first.
pub(crate) fn wrap(line: &str, width: usize) -> Vec<String> {
    let words = line.trim_start_matches(' ');
    let indent = &line[..line.len() - words.len()];
    let (mut lines, mut current) = (Vec::new(), indent.to_owned());
    for (index, word) in words.split(' ').enumerate() {
        if index > 0 && columns(&current) + 1 + columns(word) > width {
            lines.push(std::mem::replace(&mut current, format!("{indent} ")));
        }
        current.extend([if index > 0 { " " } else { "" }, word]);
    }
    lines.push(current);
    lines
}
