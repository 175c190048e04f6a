//! Presents the excerpts of several places to miette as one source, each line under its own file and number.

use miette::{LabeledSpan, MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents};

use crate::Place;
use crate::console::printable;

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
    /// The snippet and a label for each place that has an excerpt. The first place is the primary one.
    pub fn new(places: &[(&Place, Option<&str>)]) -> (Self, Vec<LabeledSpan>) {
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

        let mut snippet = Self::default();
        for (_, file, number, text) in &all {
            let start = snippet.text.len();
            snippet.text.extend([text, "\n"]);
            let file = printable(file).into_owned();
            snippet.lines.push(Line { file, number: *number, start, end: snippet.text.len() });
        }

        let mut labels = Vec::new();
        for (index, (place, text)) in places.iter().enumerate() {
            let Some(excerpt) = &place.excerpt else { continue };
            let keys = keys(place);
            let offset = |within: usize| {
                let before = &excerpt.text[..within];
                let line = all.partition_point(|key| *key < keys[before.matches('\n').count()]);
                snippet.lines[line].start + before.rsplit('\n').next().map_or(0, str::len)
            };
            let range = offset(excerpt.marked.start)..offset(excerpt.marked.end);
            snippet.columns.push((range.start, place.column));
            let label = if index == 0 { LabeledSpan::new_primary_with_span } else { LabeledSpan::new_with_span };
            labels.push(label(text.map(|text| printable(text).into_owned()), range));
        }
        (snippet, labels)
    }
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
