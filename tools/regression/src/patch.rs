//! The unified diff that puts functions into the user's modules.

use std::path::Path;

use similar::TextDiff;

use crate::test::Item;

/// A file's text with items put in. They are in the order of their offsets.
pub fn insert(text: &str, items: &[Item]) -> String {
    let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let (mut changed, mut copied) = (String::new(), 0);
    for group in items.chunk_by(|a, b| a.offset == b.offset) {
        // A line that has no more code stays whole.
        let line = text.get(group[0].offset..).and_then(|rest| rest.split_inclusive('\n').next());
        let blank = line.filter(|line| line.trim().is_empty() || line.trim().starts_with("//")).map_or(0, str::len);
        let Some(before) = text.get(copied..group[0].offset + blank) else { continue };
        // The brace that ends the module keeps its line and its indentation.
        let kept = before.trim_end_matches([' ', '\t']);
        changed += kept;
        if !changed.ends_with('\n') {
            changed += line_end;
        }
        changed.extend(group.iter().map(|item| format!("\n{}", item.text).replace('\n', line_end)));
        copied += kept.len();
    }
    changed + &text[copied..]
}

/// The difference between two texts of a file, for `git apply` or `patch -p1`.
pub fn diff(file: &Path, old: &str, new: &str) -> String {
    let name =
        |side| format!("{side}/{}{}", file.display(), if file.to_string_lossy().contains(' ') { "\t" } else { "" });
    TextDiff::from_lines(old, new).unified_diff().header(&name("a"), &name("b")).to_string()
}
