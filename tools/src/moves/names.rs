//! The user's names for the variables and functions of generated Boogie, and where they can be used.

use pavane_frontend::ir::Span;

use super::source_map::Comment;
use super::{SourceMap, text};

impl<'a> SourceMap<'a> {
    /// The name of the variable in a comment such as `trace_local[x]($t0)`, which stands above a span.
    pub(super) fn local_name(&self, comment: &Comment<'a>, span: Span) -> Option<String> {
        let name = comment.subject.strip_prefix("trace_local[")?.split_once("](")?.0;
        if !name.contains('$') {
            return name.split('#').next().filter(|name| !name.contains('%')).map(str::to_owned);
        }
        // The compiler numbers its own temporaries, and also the variables of a tuple. Only the source tells which.
        let body = self.text.get(self.procedure_start(span)?..)?.split("\n}").next()?;
        let start = format!("// trace_local[{name}](");
        let traces = body.lines().filter(|line| line.trim_start().starts_with(&start));
        traces.filter_map(|line| self.parse(line, "")).find_map(|trace| {
            let (file, range) = self.source(&trace)?;
            text::assigned_at(&file.text, range.start).map(str::to_owned)
        })
    }

    /// Where a variable that is first traced at a comment is declared, if it is in scope at the head of a loop.
    pub(super) fn declared_before(&self, comment: &Comment<'a>, head: Span) -> Option<usize> {
        let (declared, head) = (self.source(comment), self.comment(head).and_then(|head| self.source(&head)));
        let Some(((file, declared), (other, head))) = declared.zip(head) else { return Some(0) };
        let is_here = file.path == other.path;
        let Some(between) = file.text.get(declared.start..head.start) else {
            // A `for` declares its variable inside its head.
            let inside =
                file.text.get(head.start..declared.start).filter(|it| it.starts_with("for") && !it.contains('{'));
            return inside.filter(|_| is_here).map(|_| declared.start);
        };
        let depth = |depth: usize, c| if c == '}' { depth.checked_sub(1) } else { Some(depth + usize::from(c == '{')) };
        between.chars().try_fold(0, depth).filter(|_| is_here).map(|_| declared.start)
    }

    /// The Move name of the procedure that is called at a span, if it is known by its name in Boogie.
    pub fn callee(&self, span: Span, name: &str) -> Option<&'a str> {
        let subject = self.comment(span).filter(|_| name.starts_with('$'))?.subject;
        let operation = subject.split_once(" := ").map_or(subject, |(_, operation)| operation);
        operation.split('(').next().filter(|name| name.contains("::"))
    }

    /// The name of the specification function that is declared at a span.
    pub fn spec_function(&self, span: Span) -> Option<String> {
        self.comment(span).filter(|comment| comment.subject == "spec fun")?;
        let source = self.source_text(span)?;
        Some(text::word(source.split_once("fun ").map_or(&*source, |(_, rest)| rest)).0.to_owned())
    }
}
