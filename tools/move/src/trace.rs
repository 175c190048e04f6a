//! Retells a counterexample's path in Move, from the `{:print}` commands that a prover leaves along it.

use std::collections::BTreeMap;

use pavane_frontend::ir::{Name, Span};
use pavane_report::{Finding, Iterations, Place, Step};
use pavane_solver_bridge::Value;
use pavane_vcgen::{Mark, MarkKind, Observed};

use crate::clause::ADDRESS;
use crate::source_map::Comment;
use crate::values::{Notation, is_address};
use crate::{Encoding, Shape, SourceMap, text};

/// A longer condition is not repeated.
const LONGEST_CONDITION: usize = 100;

struct Teller<'t, 'a> {
    map: &'t SourceMap<'a>,
    notation: Notation<'t>,
    /// The folders of the user's packages.
    own: Vec<&'a str>,
    path: Vec<Step>,
    /// The offset of the procedure that the path goes through.
    root: Option<usize>,
    is_real: bool,
    /// The last value shown under each name.
    shown: BTreeMap<String, String>,
    iterations: Iterations,
    /// The last place in the user's code.
    here: Option<Place>,
    /// Whether the path has been in a dependency since then.
    is_away: bool,
    abort: Option<(Place, String)>,
}

impl<'a> SourceMap<'a> {
    /// Fills in a finding's path, and where it aborts. The packages of `procedures` are the user's, and the path is
    /// one through the first of them.
    pub fn retell(&self, trace: &[(Observed, Vec<Value>)], procedures: &[Span], finding: &mut Finding) {
        let functions: Vec<Comment> = procedures.iter().filter_map(|&span| self.comment(span)).collect();
        let mut teller = Teller {
            map: self,
            notation: Notation { structs: self.structs(), keys: trace.iter().filter_map(Encoding::of).collect() },
            own: functions.iter().map(Comment::package).collect(),
            root: procedures.first().and_then(|&span| self.procedure_start(span)),
            is_real: finding.diagnosis.is_concrete == Some(true),
            path: Vec::new(),
            shown: BTreeMap::new(),
            iterations: Iterations::default(),
            here: None,
            is_away: false,
            abort: None,
        };
        let mut resources = Vec::new();
        for (index, (observed, values)) in trace.iter().enumerate() {
            match (observed, Mark::of(observed)) {
                (Observed::Entry(names), _) => resources = teller.resources(names, values),
                // The clauses that held are no part of the path.
                (_, Some(mark)) if mark.kind == MarkKind::Clause && !is_last(&trace[index + 1..]) => {}
                (_, Some(mark)) => teller.mark(&mark, values),
                (Observed::Print { parts, span }, None) => {
                    let head = parts.first().and_then(Option::as_deref).unwrap_or_default();
                    teller.print(head, *span, values.first().unwrap_or(&Value::Unknown));
                }
                _ => {}
            }
        }
        let Teller { mut path, abort, .. } = teller;
        if let Some(start) = functions.first().map(|function| self.position(function)).filter(|_| !resources.is_empty())
        {
            match path.first_mut().filter(|first| first.place.line == start.line && first.place.file == start.file) {
                Some(Step { facts, .. }) => {
                    let inputs = facts
                        .iter()
                        .take_while(|fact| text::word(fact).1.starts_with(" = ") && !fact.starts_with("result"))
                        .count();
                    facts.splice(inputs..inputs, resources);
                }
                None => path.insert(0, Step { place: start, facts: resources }),
            }
        }
        finding.path = path;
        finding.related.extend(abort);
    }

    /// Where the user's code calls the contract that has a mark at this span. Sui's is in a function of its own.
    pub fn call_site(&self, trace: &[(Observed, Vec<Value>)], mark: Span) -> Span {
        let mut lines = self.text.get(mark.start as usize..).unwrap_or_default().lines().take(3);
        if !lines.any(|line| line.contains("$opaque(")) {
            return mark;
        }
        let spans =
            trace.iter().filter_map(|(it, _)| if let Observed::Print { span, .. } = it { Some(*span) } else { None });
        let before: Vec<Span> = spans.take_while(|&span| span != mark).collect();
        let is_outside =
            |span: &Span| self.procedure_start(*span) != self.procedure_start(mark) && self.comment(*span).is_some();
        let site = before.into_iter().rfind(is_outside).and_then(|last| {
            // The call may come some instructions after the last position that was printed.
            let header = self.text[self.procedure_start(mark)?..].split_once('(')?.0;
            let rest = self.text.get(last.start as usize..)?.split("\n}").next()?;
            let start = last.start + rest.find(&format!(" {}(", header.rsplit(' ').next()?))? as u32;
            Some(Span { start, end: start })
        });
        site.unwrap_or(mark)
    }
}

/// A function's name without its type arguments.
fn plain(name: &str) -> &str {
    name.split('<').next().unwrap_or(name)
}

/// Whether nothing but positions follows.
fn is_last(rest: &[(Observed, Vec<Value>)]) -> bool {
    rest.iter().all(|(observed, values)| values.is_empty() && Mark::of(observed).is_none())
}

impl<'a> Teller<'_, 'a> {
    /// Adds facts at a comment's place, or folds them into one line if that is in a dependency.
    fn tell(&mut self, comment: &Comment<'a>, span: Span, facts: Vec<String>) {
        if self.is_own(comment) {
            let place = self.map.position(comment);
            (self.here, self.is_away) = (Some(place.clone()), false);
            return Step::extend(&mut self.path, place, facts);
        }
        let Some(here) = self.here.clone().filter(|_| !std::mem::replace(&mut self.is_away, true)) else { return };
        let function = self.map.enclosing(span).filter(|function| !self.own.contains(&function.package()));
        let fact = match function.as_ref().and_then(Comment::function) {
            Some(name) => format!("calls {}", plain(name)),
            None => format!("runs code from {}", comment.file_name()),
        };
        if self.path.last().is_none_or(|last| last.place.line != here.line || !last.facts.contains(&fact)) {
            Step::extend(&mut self.path, here, vec![fact]);
        }
    }

    fn print(&mut self, head: &str, span: Span, value: &Value) {
        let Some(comment) = self.map.comment(span) else { return };
        let kind = head.split('(').next().unwrap_or_default();
        let facts = match kind {
            "$track_exp" if comment.subject.starts_with("trace_exp[user") => {
                let fact = |source| format!("{source} = {}", self.notation.show(value, false));
                self.map.source_text(span).map(fact).into_iter().collect()
            }
            // After an abort, the code only unwinds.
            _ if self.abort.is_some() => return,
            "$track_abort" => return self.aborts(&comment, span, value),
            "$track_local" | "$track_return" => self.variable(&comment, span, value).into_iter().collect(),
            "$info" if head.contains("enter loop") => return self.forgets(span),
            "$info" if head.contains("loop invariant holds") => return,
            "$info" => head.split_once(':').map(|(_, text)| text.trim().to_owned()).into_iter().collect(),
            "$at" if !["assert ", "assume "].iter().any(|word| comment.subject.starts_with(word)) => Vec::new(),
            _ => return,
        };
        self.tell(&comment, span, facts);
    }

    fn aborts(&mut self, comment: &Comment<'a>, span: Span, code: &Value) {
        let cause = match code {
            Value::Int(code) if *code < 0.into() => " with an execution failure".to_owned(),
            Value::Int(code) => format!(" with code {code:#x}"),
            _ => String::new(),
        };
        self.tell(comment, span, Vec::new());
        let position = self.map.position(comment);
        Step::extend(&mut self.path, self.here.clone().unwrap_or(position.clone()), vec![format!("aborts{cause}")]);
        self.abort = Some((self.map.place(span).unwrap_or(position), format!("aborts here{cause}")));
    }

    fn forgets(&mut self, span: Span) {
        self.shown.clear();
        self.at_loop(span, Some(Iterations::ANY.to_owned()));
    }

    fn at_loop(&mut self, span: Span, fact: Option<String>) {
        let Some(comment) = self.map.comment(span) else { return };
        self.tell(&comment, span, Vec::new());
        if let Some((place, fact)) = self.map.loop_place(span).zip(fact).filter(|_| !self.is_away) {
            self.path.push(Step { place: Place { excerpt: None, ..place }, facts: vec![fact] });
        }
    }

    fn mark(&mut self, mark: &Mark, values: &[Value]) {
        let Some(comment) = self.map.comment(mark.span) else { return };
        let facts = match mark.kind {
            MarkKind::Clause => return self.clause(&comment, mark, values),
            _ if self.abort.is_some() => return,
            // The values that a joined loop still forgets have no names.
            MarkKind::Loop if mark.names.iter().any(|name| !name.is_empty()) => return self.forgets(mark.span),
            MarkKind::Entry | MarkKind::Iteration => {
                let fact = self.iterations.count(mark);
                return self.at_loop(mark.span, fact);
            }
            // A scope also stands at the head of a loop that is unrolled, which forgets nothing.
            MarkKind::Scope if self.path.last().is_some_and(|last| last.facts == [Iterations::ANY]) => {
                let changed = mark.names.iter().zip(values).take(mark.subject.parse().unwrap_or(0));
                let changed = changed.filter(|(name, _)| !name.starts_with("__"));
                let facts = changed.map(|(name, value)| format!("{name} = {}", self.notation.show(value, false)));
                let facts: Vec<String> = facts.collect();
                return self.path.last_mut().into_iter().for_each(|last| last.facts.extend(facts.clone()));
            }
            MarkKind::Branch => self.condition(&comment, mark.span).map(|it| format!("{it} is {}", mark.subject)),
            MarkKind::Call => {
                let verb = if self.is_real { "returns" } else { "may return" };
                let results = mark.names.iter().zip(values).filter(|(name, _)| name.ends_with(" result"));
                let results: Vec<String> = results.map(|(_, value)| self.notation.show(value, false)).collect();
                (!results.is_empty()).then(|| format!("{} {verb} {}", plain(&mark.subject), results.join(", ")))
            }
            _ => return,
        };
        if let Some(fact) = facts {
            self.tell(&comment, mark.span, vec![fact]);
        }
    }

    /// The parts of the failing clause. They are shown even if the clause is a dependency's.
    fn clause(&mut self, comment: &Comment<'a>, mark: &Mark, values: &[Value]) {
        let mut facts = Vec::new();
        for (name, value) in mark.names.iter().zip(values) {
            if name.ends_with("_$memory") {
                facts.extend(self.resources(std::slice::from_ref(name), std::slice::from_ref(value)));
            } else {
                let value = self.notation.show(value, name.starts_with(ADDRESS));
                facts.push(format!("{} = {value}", name.trim_start_matches(ADDRESS)));
            }
        }
        // A result is shown once, beside what it is compared with.
        if let Some(last) = self.path.last_mut() {
            last.facts.retain(|fact| !(fact.starts_with("result") && facts.contains(fact)));
        }
        self.path.retain(|step| !step.facts.is_empty());
        Step::extend(&mut self.path, self.map.position(comment), facts);
    }

    /// The text of the condition of a branch such as `if ($t5) goto L1 else goto L0`.
    fn condition(&self, branch: &Comment<'a>, span: Span) -> Option<String> {
        let operand = branch.subject.strip_prefix("if (")?.split(')').next()?;
        let start = self.map.procedure_start(span)?;
        let body = self.map.text.get(start..span.start as usize)?;
        let Some(defined) = body.rfind(&format!("// {operand} := ")) else { return self.flag(body, start, operand) };
        let below = (start + defined + body[defined..].find('\n')? + 1) as u32;
        let definition = self.map.comment(Span { start: below, end: below })?;
        let operation = definition.subject.split_once(" := ")?.1.split('(').next()?;
        let is_operator = !operation.contains(text::is_word);
        if !is_operator && !operation.contains("::") {
            return self.flag(body, start, operand);
        }
        let source = self.map.expression_text(&definition)?;
        let is_written = !is_operator || source.contains(operation);
        (is_written && source.len() <= LONGEST_CONDITION && !source.starts_with("for ")).then_some(source)
    }

    /// The user's name for a variable that is tested as it is.
    fn flag(&self, body: &str, start: usize, operand: &str) -> Option<String> {
        let traced = body.rfind(&format!("]({operand}) at "))?;
        let below = (start + traced + body[traced..].find('\n')? + 1) as u32;
        let span = Span { start: below, end: below };
        self.map.local_name(&self.map.comment(span)?, span).filter(|name| !name.starts_with("__"))
    }

    /// A local that has changed, or a result, from a comment such as `trace_local[x]($t0)` or `trace_return[0]($t0)`.
    fn variable(&mut self, comment: &Comment<'a>, span: Span, value: &Value) -> Option<String> {
        let (index, operand) = comment.subject.split_once('[')?.1.split_once("](")?;
        let start = self.map.procedure_start(span)?;
        let body = self.map.text[start..].split("\n}").next()?;
        let value = self.notation.show(value, is_address(body, operand));
        let Ok(index) = index.parse::<u32>() else {
            let name = self.map.local_name(comment, span).filter(|name| !name.starts_with("__"))?;
            let is_new =
                self.is_own(comment) && self.shown.insert(name.clone(), value.clone()).as_ref() != Some(&value);
            return is_new.then(|| format!("{name} = {value}"));
        };
        let result = if body.contains("// trace_return[1]") {
            format!("result_{}", u64::from(index) + 1)
        } else {
            "result".to_owned()
        };
        let function = self.map.enclosing(span).filter(|_| self.root != Some(start)).and_then(|it| it.function());
        Some(match function.map(plain) {
            Some(function) if result == "result" => format!("{function} returns {value}"),
            Some(function) => format!("{function} returns {result} = {value}"),
            None => format!("{result} = {value}"),
        })
    }

    fn is_own(&self, comment: &Comment<'a>) -> bool {
        self.own.is_empty() || self.own.contains(&comment.package())
    }

    /// The resources in the values of those globals that are memories.
    fn resources(&self, globals: &[Name], values: &[Value]) -> Vec<String> {
        let mut facts = Vec::new();
        for (global, value) in globals.iter().zip(values) {
            let (Some(declared), Some(Shape::Table { entries, .. })) =
                (global.strip_suffix("_$memory"), Shape::of(value))
            else {
                continue;
            };
            let (name, show) = (self.notation.structs.name(declared), |value| self.notation.show(value, false));
            facts.extend(entries.into_iter().map(|(at, value)| format!("global<{name}>(@{at:#x}) = {}", show(value))));
        }
        facts
    }
}
