//! The user's names for the variables and functions of generated Boogie, and where they can be used.

use pavane_frontend::ir::Span;

use crate::limits::{LONGEST_CONDITION, NAME_SEARCH};
use crate::source_map::Comment;
use crate::{SourceMap, text};

/// Whether the user can have written a variable's name. The prover's start with `$`, and the compiler's with `_`.
pub fn is_written(name: &str) -> bool {
    !name.starts_with(['$', '_'])
}

impl<'a> SourceMap<'a> {
    /// The user's name for the variable in a comment such as `trace_local[x]($t0)`, which stands above a span.
    ///
    /// The compiler numbers the variables of a tuple, and lets one slot serve several variables in turn under the
    /// first one's name. So the name in the comment counts only where the source gives none.
    pub(super) fn local_name(&self, comment: &Comment<'a>, span: Span) -> Option<String> {
        let (slot, operand) = comment.subject.strip_prefix("trace_local[")?.split_once("](")?;
        let routine = self.routine(span)?;
        let own = routine.slots.before(slot, span.start as usize)?;
        let (before, after) = routine.slots.around(slot, own);
        let assigned = |offset: usize| {
            let trace = self.parse(self.text[offset..].lines().next()?, "")?;
            let previous = self.text[..offset].rsplit("// ").next()?;
            // A variable that was borrowed is traced at the expression that changed it.
            let (file, range) = self
                .source(&trace)
                .filter(|_| !previous.starts_with("write_back") && !previous.starts_with("drop("))?;
            text::assigned_at(&file.text, range.start).map(str::to_owned)
        };
        let mut later = after.iter().copied().take(NAME_SEARCH);
        let earlier = || before.iter().rev().copied().take(NAME_SEARCH).find_map(assigned);
        let havoc = routine.havocs.before(operand.trim_end_matches(')'), own);
        let havoc = havoc.and_then(|at| self.parse(self.text[at..].lines().next()?, ""));
        let is_reference = self.text[own..].lines().take(3).any(|line| line.contains(":= $Dereference("));
        let written = slot.split('#').next().filter(|name| !name.contains(['$', '%'])).map(str::to_owned);
        match havoc {
            _ if is_reference && written.is_some() => written,
            // At a loop's header, it is the variable that the loop goes on to assign.
            Some(havoc) if havoc.is_at(comment) => later.skip(1).find_map(assigned).or_else(earlier).or(written),
            _ => assigned(own).or_else(earlier).or(written).or_else(|| later.find_map(assigned)),
        }
    }

    /// The text of the condition of a branch such as `if ($t5) goto L1 else goto L0`.
    pub(crate) fn condition(&self, branch: &Comment<'a>, span: Span) -> Option<String> {
        let operand = branch.subject.strip_prefix("if (")?.split(')').next()?;
        let routine = self.routine(span)?;
        // A variable that is tested as it is goes by the user's name.
        let flag = || {
            let trace = self.below(routine.traces.before(operand, span.start as usize)?)?;
            self.local_name(&self.comment(trace)?, trace).filter(|name| !name.starts_with("__"))
        };
        let Some(defined) = routine.definitions.before(operand, span.start as usize) else { return flag() };
        let definition = self.comment(self.below(defined)?)?;
        let operation = definition.subject.split_once(" := ")?.1.split('(').next()?;
        let is_operator = !operation.contains(text::is_word);
        if !is_operator && !operation.contains("::") {
            return flag();
        }
        let source = self.expression_text(&definition)?;
        let is_written = !is_operator || source.contains(operation);
        (is_written && source.len() <= LONGEST_CONDITION && !source.starts_with("for ")).then_some(source)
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
        self.comment(span).filter(|comment| comment.subject.ends_with("spec fun"))?;
        let source = self.source_text(span)?;
        Some(text::word(source.split_once("fun ").map_or(&*source, |(_, rest)| rest)).0.to_owned())
    }
}
