//! Workflow commands that GitHub Actions turns into annotations.

use crate::console::{count, inert, printable, printable_lines};
use crate::document::{Document, Notice};
use crate::human;
use crate::limits::{ANNOTATION_MESSAGE, ANNOTATION_TITLE, ANNOTATIONS, LINES};
use crate::place::Place;
use crate::problem::Problem;

struct Annotation<'a> {
    level: &'static str,
    place: Option<&'a Place>,
    title: String,
    message: String,
}

pub fn render(document: &Document) -> String {
    let problems = document.errors.iter().map(Annotation::of_problem);
    let all = problems.chain(document.notices.iter().map(|notice| Annotation::of(notice, document.is_full)));
    let (errors, warnings): (Vec<_>, Vec<_>) = all.partition(|annotation| annotation.level == "error");
    let commands = [errors, warnings].into_iter().flat_map(with_overflow).map(|annotation| annotation.command());
    commands.chain([inert(&human::summary(document))]).collect()
}

/// GitHub drops the annotations past its limit without a word, and leaves them only in the log. So the last one that
/// it shows lists them.
fn with_overflow(mut annotations: Vec<Annotation>) -> Vec<Annotation> {
    if annotations.len() > ANNOTATIONS {
        let rest = &annotations[ANNOTATIONS - 1..];
        let lines = rest.iter().filter_map(|it| Some(format!("{}: {}\n", it.place?, it.title)));
        let title = format!("{}, in the log", count(rest.len(), &format!("more {}", rest[0].level)));
        let list = Annotation { level: rest[0].level, place: None, title, message: lines.collect() };
        annotations.insert(ANNOTATIONS - 1, list);
    }
    annotations
}

impl<'a> Annotation<'a> {
    fn of_problem(problem: &'a Problem) -> Self {
        let help = problem.help.as_ref().map_or_else(String::new, |help| format!("\nhelp: {help}"));
        let (title, message) = (problem.code.to_owned(), format!("{}{help}", problem.message));
        Self { level: "error", place: Some(&problem.place), title, message }
    }

    fn of(notice: &'a Notice, is_full: bool) -> Self {
        // A log shows the message without the title, and a time-out says nothing of the clause where it struck.
        let subject = if notice.is_timeout { format!("{} timed out: ", notice.title) } else { String::new() };
        let (mut lines, own) = (vec![subject + &notice.message], notice.own_place());
        lines.extend(own.map(|_| format!("{}: it fails here, in a dependency", notice.place)));
        lines.extend(notice.help.clone());
        lines.extend(notice.related.iter().map(|(place, relation)| format!("{place}: {relation}")));
        lines.push(human::path(notice, (!is_full).then_some(LINES)));
        let title = format!("{}: {}", notice.code, notice.title);
        Self { level: notice.level(), place: Some(own.unwrap_or(&notice.place)), title, message: lines.join("\n") }
    }

    fn command(&self) -> String {
        let data = |text: &str, most| cut(&inert(text), most).replace('%', "%25").replace('\n', "%0A");
        let property = |text: &str, most| data(&printable(text), most).replace(':', "%3A").replace(',', "%2C");
        let position =
            |at: &Place| format!("file={},line={},col={},", property(&at.file, usize::MAX), at.line, at.column);
        let (place, title) = (self.place.map_or_else(String::new, position), property(&self.title, ANNOTATION_TITLE));
        let message = data(&printable_lines(self.message.trim_end()), ANNOTATION_MESSAGE);
        format!("::{} {place}title={title}::{message}\n", self.level)
    }
}

/// A text of at most so many UTF-16 units, which ends in `…` if it was longer.
fn cut(text: &str, most: usize) -> String {
    if text.encode_utf16().count() <= most {
        return text.to_owned();
    }
    let mut room = most - 1;
    text.chars()
        .take_while(|c| room.checked_sub(c.len_utf16()).map(|left| room = left).is_some())
        .chain(['…'])
        .collect()
}
