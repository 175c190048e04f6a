//! The report as one page: a summary, an index, and the source with a mark on each line.
//!
//! The page has no script and loads nothing, and its policy forbids both. All text goes through `escaped`.

mod listing;
mod markup;
mod sources;

use self::markup::{badge, escaped, link, notice_details, prose, region_details};
pub(crate) use self::sources::Sources;
use crate::document::{Document, Region};
use crate::verdict::Standing;

const STYLE: &str = include_str!("style.css");
const STANDINGS: [Standing; 5] =
    [Standing::Failed, Standing::Survived, Standing::Undecided, Standing::Unchecked, Standing::Proved];

pub(crate) fn render(document: &Document, sources: &Sources) -> String {
    let (command, summary) = (document.command, escaped(&document.summary));
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>pavane {command}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n\
         <h1>pavane {command} <small>{}</small></h1>\n<p id=\"summary\">{summary}</p>\n<ul id=\"remarks\">\n",
        env!("CARGO_PKG_VERSION"),
    );
    page.extend(document.remarks.iter().map(|remark| format!("<li>{}</li>\n", prose(remark))));
    page += "</ul>\n";

    let problems = document.errors.iter().map(|problem| {
        let text = [Some(&problem.message), problem.help.as_ref()].into_iter().flatten().map(|text| escaped(text));
        let text = format!("<pre>{}</pre>", text.collect::<Vec<_>>().join("\n"));
        [badge(Standing::Failed, problem.code), link(&problem.place, sources), text]
    });
    page += &table("Bad input", ["Kind", "Place", "Message"], problems);

    let notices = document.notices.iter().enumerate().map(|(index, notice)| {
        let message = if sources.number(&notice.place).is_some() {
            format!("<a href=\"#notice-{index}\">{}</a>", prose(&notice.message))
        } else {
            notice_details(index, notice, sources)
        };
        [badge(notice.standing, notice.code), escaped(&notice.title), message, link(&notice.place, sources)]
    });
    page += &table("Findings", ["Kind", "Function", "What", "Place"], notices);

    let mut regions: Vec<_> = document.regions.iter().map(|region| (worst(region, document), region)).collect();
    regions.sort_by_key(|(standing, _)| std::cmp::Reverse(*standing));
    let regions = regions.into_iter().map(|(standing, region)| {
        let mark = badge(standing, standing.name());
        [mark, escaped(&region.name), region_details(region, "", sources), link(&region.place, sources)]
    });
    page += &table("Functions", ["Mark", "Function", "Status", "Place"], regions);

    if !sources.files.is_empty() {
        let legend = STANDINGS.map(|standing| badge(standing, standing.name())).join(" ");
        page += &format!("<h2>Source</h2>\n<p>{legend}</p>\n{}", listing::render(document, sources));
    }
    page + "</body>\n</html>\n"
}

/// In the index, a function has the mark of its worst line.
fn worst(region: &Region, document: &Document) -> Standing {
    let lines = region.place.line..=region.last_line;
    let within =
        document.notices.iter().filter(|it| lines.contains(&it.place.line) && it.place.file == region.place.file);
    within.map(|notice| notice.standing).fold(region.standing, Standing::max)
}

fn table<const N: usize>(heading: &str, columns: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let rows: String = rows.map(|cells| format!("<tr><td>{}</td></tr>\n", cells.join("</td><td>"))).collect();
    if rows.is_empty() {
        return rows;
    }
    format!("<h2>{heading}</h2>\n<table>\n<tr><th>{}</th></tr>\n{rows}</table>\n", columns.join("</th><th>"))
}
