//! What a toolchain printed, made fit for a report.

/// The text without the sequences that colour it or move the cursor.
pub fn plain(text: &str) -> String {
    let mut pieces = text.split("\x1b[");
    let first = pieces.next().unwrap_or_default();
    let rest = pieces.map(|piece| piece.split_once(|c| ('@'..='~').contains(&c)).map_or("", |(_, rest)| rest));
    [first].into_iter().chain(rest).collect()
}

/// The errors, then other lines, then the warnings. A dependency alone can warn for pages, and viewers cut a report.
pub fn errors_first(log: &str) -> String {
    let [mut errors, mut others, mut warnings] = [const { String::new() }; 3];
    let mut current = &mut others;
    for line in log.lines() {
        // A diagnostic goes on over empty and indented lines, and numbered lines of source.
        let margin = line.trim_start_matches(|c: char| c.is_ascii_digit());
        let goes_on = line.is_empty() || line.starts_with(char::is_whitespace) || margin.starts_with(" │");
        if !goes_on {
            let word = line.trim_start_matches('[').split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
            current = match &*word.to_lowercase() {
                "error" | "bug" => &mut errors,
                "warning" | "warn" => &mut warnings,
                _ => &mut others,
            };
        }
        current.extend([line, "\n"]);
    }
    (errors + &others + &warnings).trim_end().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_diagnostic_moves_as_a_whole() {
        let warning = "warning[W09001]: unused alias\n   ┌─ a.move:12:5\n12 │ use error::x;\n   = a note\n";
        let error = "error[E03005]: unbound name\n    ┌─ b.move:100:1\n100 │ warning\n";
        let log = format!("BUILDING p\n\x1b[33m{warning}\x1b[0m\n{error}\nexiting\n");
        assert_eq!(errors_first(&plain(&log)), format!("{error}\nBUILDING p\nexiting\n{}", warning.trim_end()));
    }
}
