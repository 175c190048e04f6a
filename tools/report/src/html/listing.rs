//! The source on a page: each line with its mark, a function's status above it, and each notice below its line.

use super::markup::{escaped, notice_details, region_details};
use super::sources::Sources;
use crate::document::Document;
use crate::verdict::Standing;

#[derive(Clone, Default)]
struct Line {
    standing: Option<Standing>,
    /// Whether a notice is about this very line.
    is_noticed: bool,
    above: String,
    below: String,
}

pub(super) fn render(document: &Document, sources: &Sources) -> String {
    let mut files: Vec<Vec<Line>> = sources.files.iter().map(|(_, lines)| vec![Line::default(); lines.len()]).collect();
    for region in &document.regions {
        let Some(file) = sources.number(&region.place) else { continue };
        let lines = &mut files[file][region.place.line as usize - 1..];
        lines[0].above += &region_details(region, &format!("{}: ", region.name), sources);
        for line in lines.iter_mut().take(region.last_line.saturating_sub(region.place.line) as usize + 1) {
            line.standing = line.standing.max(Some(region.standing));
        }
    }
    for (index, notice) in document.notices.iter().enumerate() {
        let Some(file) = sources.number(&notice.place) else { continue };
        let line = &mut files[file][notice.place.line as usize - 1];
        line.standing = line.standing.filter(|_| line.is_noticed).max(Some(notice.standing));
        line.is_noticed = true;
        line.below += &notice_details(index, notice, sources);
    }

    let mut page = String::new();
    for (file, ((path, texts), lines)) in sources.files.iter().zip(files).enumerate() {
        page += &format!("<section>\n<h3>{}</h3>\n", escaped(path));
        for ((number, text), Line { standing, is_noticed, above, below }) in (1..).zip(texts).zip(lines) {
            let (mark, noticed) = (standing.map_or("", Standing::name), if is_noticed { " noticed" } else { "" });
            let (id, text) = (format!("line-{file}-{number}"), escaped(text));
            page += &format!(
                "{above}<div class=\"line {mark}{noticed}\" id=\"{id}\" title=\"{mark}\">\
                 <a href=\"#{id}\">{number}</a><code>{text}</code></div>{below}\n"
            );
        }
        page += "</section>\n";
    }
    page
}
