//! The comment by which Move source accepts one finding: `// pavane: allow(NAME) REASON`.

/// The reason for which a line allows a name. It is empty if the comment gives none.
///
/// The comment ends the line itself, or stands among the comments and attributes just above it. Lines count from 1.
pub fn allowance<'t>(text: &'t str, line: u32, name: &str) -> Option<&'t str> {
    let mut lines: Vec<&str> = text.lines().take(line as usize).collect();
    let own = lines.pop()?;
    let above =
        lines.into_iter().rev().take_while(|line| ["//", "#["].iter().any(|it| line.trim_start().starts_with(it)));
    [own].into_iter().chain(above).find_map(|line| {
        let (_, comment) = line.split_once("//")?;
        let (names, reason) = comment.split_once("pavane: allow(")?.1.split_once(')')?;
        names.split(',').any(|it| it.trim() == name).then(|| reason.trim_start_matches([':', '-', ' ']).trim())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_comment_covers_one_line() {
        let text = "// pavane: allow(a, b) it wraps\n// More.\nx;\ny; // pavane: allow(a)\nz;";
        let allowed = [(3, "b"), (3, "c"), (4, "a"), (4, "b"), (5, "a")].map(|(line, it)| allowance(text, line, it));
        assert_eq!(allowed, [Some("it wraps"), None, Some(""), None, None]);
    }
}
