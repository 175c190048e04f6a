//! Fits a path on a screen.
//!
//! A value that changes is shown by the parts that change. If the path is still too long, the facts of a step share
//! lines, and then the middle goes: the inputs and the end tell most.

use std::collections::{BTreeMap, BTreeSet};

use crate::console::{columns, count, printable, wrap};
use crate::datum::Datum;
use crate::limits::{COLUMNS, DIFFERENCES, VALUE_LINES};
use crate::path::{Fact, Role, Step};

const MARGIN: usize = 4;
const GAP: usize = 2;
/// A longer place pushes its own line to the right, and no other.
const PLACE_COLUMNS: usize = 40;

/// A step as text.
struct Row {
    place: String,
    /// The lines of each fact.
    facts: Vec<Vec<String>>,
}

/// Every fact, each on one line.
pub(crate) fn whole(path: &[Step]) -> String {
    let row = |step: &Step| Row {
        place: format!("{}:{}", step.place.file, step.place.line),
        facts: step.facts.iter().map(|fact| vec![fact.to_string()]).collect(),
    };
    text(&path.iter().map(row).collect::<Vec<_>>(), usize::MAX)
}

/// What matters most, in about this many lines.
pub(crate) fn brief(path: &[Step], lines: usize) -> String {
    let places = short_places(path);
    let width = COLUMNS - MARGIN - GAP - place_columns(places.iter(), PLACE_COLUMNS);
    // A library is mentioned only if the run ends there, with at most a word on how.
    let ending = path.last().and_then(|last| last.facts.iter().rev().take(2).find(|it| !matches!(it, Fact::Note(_))));
    let (last_library, mut known) = (ending.filter(|it| matches!(it, Fact::Library(_))), BTreeMap::new());
    let row = |(step, place)| Row { place, facts: facts(step, last_library, &mut known, width) };
    let mut rows: Vec<Row> = path.iter().zip(places).map(row).filter(|row| !row.facts.is_empty()).collect();
    if height(&rows) > lines {
        rows.iter_mut().for_each(|row| row.pack(width));
    }
    if height(&rows) > lines {
        shorten(&mut rows, lines);
    }
    text(&rows, PLACE_COLUMNS)
}

/// The place of each step, by its file's name alone unless two files have it.
fn short_places(path: &[Step]) -> Vec<String> {
    let name = |file: &str| file.rsplit('/').next().unwrap_or(file).to_owned();
    let files: BTreeSet<&str> = path.iter().map(|step| &*step.place.file).collect();
    let is_clear = files.iter().map(|file| name(file)).collect::<BTreeSet<_>>().len() == files.len();
    let file = |step: &Step| if is_clear { name(&step.place.file) } else { step.place.file.clone() };
    path.iter().map(|step| format!("{}:{}", file(step), step.place.line)).collect()
}

/// `known` has the last value of each variable.
fn facts<'a>(
    step: &'a Step,
    last_library: Option<&Fact>,
    known: &mut BTreeMap<&'a str, &'a Datum>,
    width: usize,
) -> Vec<Vec<String>> {
    let (mut shown, mut sides) = (Vec::new(), Vec::new());
    for fact in &step.facts {
        let (role, name, value) = match fact {
            Fact::Value { role, name, value } => (*role, name, value),
            Fact::Library(_) if last_library.is_none_or(|last| !std::ptr::eq(last, fact)) => continue,
            Fact::Library(text) | Fact::Note(text) => {
                shown.push(cut(wrap(text, width), VALUE_LINES));
                continue;
            }
        };
        let before = matches!(role, Role::Input | Role::Variable).then(|| known.insert(name, value)).flatten();
        let changes = before.map_or_else(Vec::new, |before| before.differences(value));
        if (1..=DIFFERENCES).contains(&changes.len()) {
            let change = |(part, _, value): (String, _, &Datum)| value.lines(&format!("{name}{part} = "), width);
            shown.extend(changes.into_iter().map(change));
        } else {
            shown.push(cut(value.lines(&role.head(name), width), VALUE_LINES));
        }
        sides.extend((role == Role::Clause).then_some(value));
    }
    // Between two large values the eye does not find the difference, and folding may have hidden it.
    if let [left, right, ..] = sides[..]
        && columns(&left.brief()) > width / 2
    {
        let inner = left.differences(right).into_iter().filter(|(part, ..)| !part.is_empty()).take(DIFFERENCES);
        let told =
            inner.map(|(part, left, right)| format!("they differ in {part}: {} and {}", left.brief(), right.brief()));
        shown.extend(told.map(|text| cut(wrap(&text, width), 1)));
    }
    shown
}

fn cut(mut lines: Vec<String>, most: usize) -> Vec<String> {
    if lines.len() > most {
        lines.truncate(most);
        lines.last_mut().into_iter().for_each(|line| line.push('…'));
    }
    lines
}

impl Row {
    fn height(&self) -> usize {
        self.facts.iter().map(Vec::len).sum()
    }

    fn pack(&mut self, width: usize) {
        for fact in std::mem::take(&mut self.facts) {
            match (self.facts.last_mut().map(Vec::as_mut_slice), &fact[..]) {
                (Some([line]), [next]) if columns(line) + 2 + columns(next) <= width => {
                    *line += if line.ends_with(':') { " " } else { "; " };
                    *line += next;
                }
                _ => self.facts.push(fact),
            }
        }
    }

    /// Keeps the first and the last facts of a row that is too tall by itself, as a loop on one line is.
    fn shorten(&mut self, lines: usize) {
        if self.height() > lines {
            let heights: Vec<usize> = self.facts.iter().map(Vec::len).collect();
            let first = fitting(heights.iter(), lines / 2).max(1);
            let last = fitting(heights[first..].iter().rev(), lines.saturating_sub(lines / 2 + 1)).max(1);
            if first + last < heights.len() {
                self.facts.splice(first..heights.len() - last, [vec![omission(heights.len() - first - last, "line")]]);
            }
        }
    }
}

/// How many of these heights fit.
fn fitting<'a>(heights: impl Iterator<Item = &'a usize>, mut lines: usize) -> usize {
    heights.map_while(|&height| lines.checked_sub(height).map(|left| lines = left)).count()
}

fn omission(number: usize, noun: &str) -> String {
    format!("… {}, which --full shows", count(number, &format!("more {noun}")))
}

/// Keeps the first row, the last, and as many before the last as fit.
fn shorten(rows: &mut Vec<Row>, lines: usize) {
    let [first, middle @ .., last] = &mut rows[..] else { return rows.iter_mut().for_each(|row| row.shorten(lines)) };
    let room = lines.saturating_sub(usize::from(!middle.is_empty()));
    first.shorten(room - last.height().min(room / 2));
    last.shorten(room.saturating_sub(first.height()));
    let heights: Vec<usize> = middle.iter().map(Row::height).collect();
    let omitted = heights.len() - fitting(heights.iter().rev(), room.saturating_sub(first.height() + last.height()));
    if omitted > 0 {
        rows.splice(1..=omitted, [Row { place: String::new(), facts: vec![vec![omission(omitted, "step")]] }]);
    }
}

fn height(rows: &[Row]) -> usize {
    rows.iter().map(Row::height).sum()
}

fn place_columns<'a>(places: impl Iterator<Item = &'a String>, most: usize) -> usize {
    places.map(|place| columns(place)).max().unwrap_or(0).min(most)
}

fn text(rows: &[Row], most: usize) -> String {
    let (width, mut text) = (place_columns(rows.iter().map(|row| &row.place), most), String::new());
    for row in rows {
        for (index, line) in row.facts.iter().flatten().enumerate() {
            let place = if index == 0 { &*row.place } else { "" };
            let gap = " ".repeat(width.saturating_sub(columns(place)) + GAP);
            text += printable(&format!("{:MARGIN$}{place}{gap}{line}", "")).trim_end();
            text.push('\n');
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Place;

    fn pair(x: u32, y: u32) -> Datum {
        let fields = [("x", x), ("y", y)].map(|(name, value)| (name.to_owned(), Datum::Number(value.into()))).into();
        Datum::Struct { name: "m::Pair".to_owned(), variant: None, fields, idle: BTreeSet::new() }
    }

    /// `p.x` counts up, on lines that `line` chooses.
    fn path(steps: u32, line: fn(u32) -> u32) -> Vec<Step> {
        let mut path = Vec::new();
        for x in 0..steps {
            let fact = Fact::value(if x == 0 { Role::Input } else { Role::Variable }, "p", pair(x, 7));
            Step::extend(&mut path, Place { line: line(x), ..Place::file("sources/m.move") }, [fact]);
        }
        path
    }

    #[test]
    fn a_change_is_shown_by_its_field() {
        assert_eq!(brief(&path(2, |x| x + 1), 9), "    m.move:1  p = Pair { x: 0, y: 7 }\n    m.move:2  p.x = 1\n");
    }

    #[test]
    fn a_long_path_keeps_its_start_and_its_end() {
        let lines: [fn(u32) -> u32; 3] = [|x| x + 1, |_| 1, |x| x.min(1) + 1];
        for line in lines {
            let (path, screen) = (path(500, line), brief(&path(500, line), 10));
            assert!(screen.lines().count() <= 10 && screen.lines().all(|line| columns(line) <= COLUMNS), "{screen}");
            assert!(["x: 0, y: 7", "--full", "p.x = 499"].iter().all(|part| screen.contains(part)), "{screen}");
            assert_eq!(whole(&path).lines().count(), 500);
        }
    }
}
