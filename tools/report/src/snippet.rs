//! Presents the excerpts of several places to miette as one source, each line under its own file and number.

use std::ops::Range;

use miette::{LabeledSpan, MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents};

use crate::Place;
use crate::console::printable;

/// The room for a line's number, miette's frame and an ellipsis.
const GUTTER: usize = 11;
/// The further room for the arrows of a label that has several lines.
const ARROWS: usize = 4;
/// What follows a label is shown this far, so that an operator keeps its right operand.
const CONTEXT: usize = 12;

/// Lines from one or more files.
#[derive(Debug, Default)]
pub struct Snippet {
    text: String,
    lines: Vec<Line>,
    /// The offset and true column of each label, since a long line is shown only in part.
    columns: Vec<(usize, u32)>,
}

#[derive(Debug)]
struct Line {
    file: String,
    number: u32,
    start: usize,
    end: usize,
}

impl Snippet {
    /// The snippet and a label for each place that has an excerpt. The first place is the primary one. Lines are cut to
    /// fit the columns.
    pub fn new(places: &[(&Place, Option<&str>)], columns: usize) -> (Self, Vec<LabeledSpan>) {
        let primary = places.first().map(|(place, _)| &place.file);
        let keys = |place: &Place| -> Vec<_> {
            let lines = place.excerpt.iter().flat_map(|excerpt| excerpt.text.split('\n')).zip(place.line..);
            lines
                .map(|(text, line)| (Some(&place.file) != primary, place.file.clone(), line, text.to_owned()))
                .collect()
        };
        let mut all: Vec<_> = places.iter().flat_map(|(place, _)| keys(place)).collect();
        all.sort();
        all.dedup();

        // Where each label starts and ends, as the index of a line and an offset in it.
        let ends = |(place, _): &(&Place, Option<&str>)| {
            let (excerpt, keys) = (place.excerpt.as_ref()?, keys(place));
            Some([excerpt.marked.start, excerpt.marked.end].map(|within| {
                let before = &excerpt.text[..within];
                let line = all.partition_point(|key| *key < keys[before.matches('\n').count()]);
                (line, before.rsplit('\n').next().map_or(0, str::len))
            }))
        };
        let ends: Vec<_> = places.iter().map(ends).collect();

        let texts = all.iter().map(|(.., text)| text).filter(|text| !text.trim().is_empty());
        let indent = texts.map(|text| text.len() - text.trim_start_matches(' ').len()).min().unwrap_or(0);
        let has_arrows = ends.iter().flatten().any(|[first, last]| first.0 != last.0);
        let width = columns - GUTTER - if has_arrows { ARROWS } else { 0 };
        let (mut snippet, mut windows) = (Self::default(), Vec::new());
        for (index, (_, file, number, text)) in all.iter().enumerate() {
            let needed = places.iter().zip(&ends).filter_map(|((_, label), ends)| {
                let [(_, from), (_, to)] = ends.filter(|[first, last]| first.0 == index && last.0 == index)?;
                Some(from..to.max(label.map_or(0, |label| from.midpoint(to) + "+-- ".len() + label.len())))
            });
            let window = window(text, indent, width, needed.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)));
            let start = snippet.text.len();
            snippet.text += if window.start > indent { "…" } else { "" };
            windows.push((snippet.text.len(), window.clone()));
            snippet.text.extend([&text[window.clone()], if window.end < text.len() { "…\n" } else { "\n" }]);
            let file = printable(file).into_owned();
            snippet.lines.push(Line { file, number: *number, start, end: snippet.text.len() });
        }

        let mut labels = Vec::new();
        for (index, ((place, text), ends)) in places.iter().zip(ends).enumerate() {
            let offset = |(line, within): (usize, usize)| {
                let (start, window) = &windows[line];
                start + within.clamp(window.start, window.end) - window.start
            };
            let Some([from, to]) = ends.map(|ends| ends.map(offset)) else { continue };
            snippet.columns.push((from, place.column));
            let label = if index == 0 { LabeledSpan::new_primary_with_span } else { LabeledSpan::new_with_span };
            labels.push(label(text.map(|text| printable(text).into_owned()), from..to));
        }
        (snippet, labels)
    }
}

/// The bytes of a line that are shown: those that fit after the common indentation, moved right for its labels.
fn window(text: &str, indent: usize, width: usize, labels: Option<Range<usize>>) -> Range<usize> {
    let Range { start, end } = labels.unwrap_or_default();
    let from =
        text.floor_char_boundary(end.max(text.len().min(end + CONTEXT)).saturating_sub(width).min(start).max(indent));
    from..text.floor_char_boundary(from.saturating_add(width))
}

impl SourceCode for Snippet {
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        _lines_before: usize,
        _lines_after: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let line_at = |offset| self.lines.partition_point(|line| line.end <= offset);
        let lines = self.lines.get(line_at(span.offset())..=line_at(span.offset() + span.len())).unwrap_or_default();
        let (Some(first), Some(last)) = (lines.first(), lines.last()) else { return Err(MietteError::OutOfBounds) };
        // Refusing makes miette show the labels apart.
        if lines.windows(2).any(|pair| pair[0].file != pair[1].file || pair[0].number + 1 != pair[1].number) {
            return Err(MietteError::OutOfBounds);
        }
        let column = self.columns.iter().find(|(offset, _)| *offset == span.offset()).map_or(1, |(_, column)| *column);
        Ok(Box::new(MietteSpanContents::new_named(
            first.file.clone(),
            &self.text.as_bytes()[first.start..last.end],
            (first.start..last.end).into(),
            first.number.saturating_sub(1) as usize,
            column.saturating_sub(1) as usize,
            lines.len(),
        )))
    }
}
