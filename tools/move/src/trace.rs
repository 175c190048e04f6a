//! Retells a counterexample's path in Move, from the `{:print}` commands that a prover leaves along it.

use std::collections::{BTreeMap, BTreeSet};

use pavane_frontend::ir::{Name, Span};
use pavane_report::{Abort, Datum, Fact, Finding, Inputs, Iterations, Place, Role, Step};
use pavane_solver_bridge::Value;
use pavane_vcgen::{Mark, MarkKind, Observed};

use crate::clause::ADDRESS;
use crate::keys::Encoding;
use crate::open::Open;
use crate::source_map::{Comment, SourceMap};
use crate::text::without_type_arguments as plain;
use crate::values::{Decoder, MEMORY};

type Trace = [(Observed, Vec<Value>)];

struct Teller<'t, 'a> {
    map: &'t SourceMap<'a>,
    decoder: Decoder<'t>,
    /// The functions of the user's procedures. The path is one through the first.
    functions: Vec<Comment<'a>>,
    /// The offset of the first procedure.
    root: Option<usize>,
    is_real: bool,
    path: Vec<Step>,
    inputs: Inputs,
    /// The last value shown under each name.
    shown: BTreeMap<String, Datum>,
    iterations: Iterations,
    /// The last place in the user's code, and its command.
    here: Option<(Place, Span)>,
    /// The first command in a dependency since then.
    away: Option<Span>,
    /// The call whose contract gave the last results.
    call: Option<Place>,
    abort: Option<(Abort, String)>,
}

impl<'a> SourceMap<'a> {
    /// A value in Move's terms, without the keys of its tables.
    pub fn datum(&self, value: &Value) -> Datum {
        Decoder::new(self.structs()).datum(value, false)
    }

    /// Fills in a finding's path, its inputs, and where it aborts. The packages of `procedures` are the user's, and the
    /// path is one through the first of them.
    pub fn retell(&self, trace: &Trace, procedures: &[Span], finding: &mut Finding) {
        let visited: BTreeMap<_, _> = spans(trace).map(|span| (self.procedure_start(span), span)).collect();
        let routines = visited.into_values().filter_map(|span| self.routine(span));
        let fields: BTreeSet<String> = routines.flat_map(|routine| routine.fields.clone()).collect();
        let keys = trace.iter().filter_map(Encoding::of).collect();
        let context = trace.iter().filter_map(crate::context_field).collect();
        let mut teller = Teller {
            map: self,
            decoder: Decoder { structs: self.structs(), keys, fields, context },
            functions: procedures.iter().filter_map(|&span| self.comment(span)).collect(),
            root: procedures.first().and_then(|&span| self.procedure_start(span)),
            is_real: finding.diagnosis.is_concrete == Some(true),
            path: Vec::new(),
            inputs: Inputs::default(),
            shown: BTreeMap::new(),
            iterations: Iterations::default(),
            here: None,
            away: None,
            call: None,
            abort: None,
        };
        for (index, (observed, values)) in trace.iter().enumerate() {
            match (observed, Mark::of(observed), procedures.first()) {
                (Observed::Entry(names), _, Some(&root)) => teller.enter(root, names, values),
                // The clauses that held are no part of the path.
                (_, Some(mark), _) if mark.kind == MarkKind::Clause && !is_last(&trace[index + 1..]) => {}
                (_, Some(mark), _) => teller.mark(&mark, values),
                (Observed::Print { parts, span }, ..) => {
                    let head = parts.first().and_then(Option::as_deref).unwrap_or_default();
                    teller.print(head, *span, values.first().unwrap_or(&Value::Unknown));
                }
                _ => {}
            }
        }
        teller.finish(finding);
    }

    /// Where the user's code calls the contract that has a mark at this span. Sui's is in a function of its own.
    pub fn call_site(&self, trace: &Trace, mark: Span) -> Span {
        let mut lines = self.text.get(mark.start as usize..).unwrap_or_default().lines().take(3);
        if !lines.any(|line| line.contains("$opaque(")) {
            return mark;
        }
        let before: Vec<Span> = spans(trace).take_while(|&span| span != mark).collect();
        let is_outside =
            |span: &Span| self.procedure_start(*span) != self.procedure_start(mark) && self.comment(*span).is_some();
        before.into_iter().rfind(is_outside).and_then(|last| self.call_after(last, mark)).unwrap_or(mark)
    }

    /// The first call after `last` of the procedure that holds `inside`. Not every instruction prints its position.
    fn call_after(&self, last: Span, inside: Span) -> Option<Span> {
        let header = self.text[self.procedure_start(inside)?..].split_once('(')?.0;
        let rest = self.text.get(last.start as usize..)?.split("\n}").next()?;
        let start = last.start + rest.find(&format!(" {}(", header.rsplit(' ').next()?))? as u32;
        Some(Span { start, end: start })
    }
}

fn spans(trace: &Trace) -> impl Iterator<Item = Span> {
    trace.iter().filter_map(|(it, _)| if let Observed::Print { span, .. } = it { Some(*span) } else { None })
}

/// Whether nothing but positions follows.
fn is_last(rest: &Trace) -> bool {
    rest.iter().all(|(observed, values)| values.is_empty() && Mark::of(observed).is_none())
}

impl<'a> Teller<'_, 'a> {
    /// The parameter `_$t0` is copied to `$t0`, which is then traced under the user's name.
    fn enter(&mut self, root: Span, names: &[Name], values: &[Value]) {
        let Some(routine) = self.map.routine(root) else { return };
        for (name, value) in names.iter().zip(values) {
            self.inputs.resources.extend(self.decoder.resources(name, value));
            let operand = name.trim_start_matches('_');
            if operand.strip_prefix("$t").is_some_and(|number| number.parse::<u32>().is_ok()) {
                let trace = routine.traces.around(operand, 0).1.first().and_then(|&at| self.map.below(at));
                let name = trace.and_then(|span| self.map.local_name(&self.map.comment(span)?, span));
                let value = self.decoder.datum(value, routine.addresses.contains(operand));
                self.inputs.arguments.push((name.unwrap_or(operand.to_owned()), value));
            }
        }
    }

    fn finish(mut self, finding: &mut Finding) {
        let resources: Vec<Fact> = self.inputs.resources.iter().cloned().map(Fact::from).collect();
        if let Some(start) = self.functions.first().map(|it| self.map.position(it)).filter(|_| !resources.is_empty()) {
            match self.path.first_mut().filter(|first| first.place.is_on_line(&start)) {
                Some(Step { facts, .. }) => {
                    let parameters = facts.iter().take_while(|fact| fact.role() == Some(Role::Input)).count();
                    facts.splice(parameters..parameters, resources);
                }
                None => self.path.insert(0, Step { place: start, facts: resources }),
            }
        }
        // A path that ends in a library is known by the user's call.
        let call = self.here.zip(self.away).and_then(|((_, last), inside)| self.map.call_after(last, inside));
        let call = call.and_then(|span| self.map.place(span)).filter(|call| finding.source.as_ref() != Some(call));
        finding.related.extend(call.map(|place| (place, "inside this call".to_owned())));
        finding
            .related
            .extend(self.abort.as_ref().map(|(abort, how)| (abort.place.clone(), format!("aborts here{how}"))));
        (finding.path, finding.inputs, finding.abort) = (self.path, self.inputs, self.abort.map(|(abort, _)| abort));
    }

    /// Adds a fact at a comment's place, or folds it into one line if that is in a dependency.
    fn tell(&mut self, comment: &Comment<'a>, span: Span, fact: Option<Fact>) {
        if self.is_own(comment) {
            let place = self.map.position(comment);
            (self.here, self.away) = (Some((place.clone(), span)), None);
            return Step::extend(&mut self.path, place, fact);
        }
        let Some((here, _)) = self.here.clone().filter(|_| self.away.is_none()) else { return };
        self.away = Some(span);
        let function = self.map.enclosing(span).filter(|function| !self.is_own(function));
        let fact = Fact::Library(match function.as_ref().and_then(Comment::function) {
            Some(name) => format!("calls {}", plain(name)),
            None => format!("runs code from {}", comment.file_name()),
        });
        if self.path.last().is_none_or(|last| last.place.line != here.line || !last.facts.contains(&fact)) {
            Step::extend(&mut self.path, here, [fact]);
        }
    }

    fn print(&mut self, head: &str, span: Span, value: &Value) {
        let Some(comment) = self.map.comment(span) else { return };
        let fact = match head.split('(').next().unwrap_or_default() {
            "$track_exp" if comment.subject.starts_with("trace_exp[user") => {
                let source = self.map.source_text(span);
                source.map(|source| Fact::value(Role::Clause, source, self.decoder.datum(value, false)))
            }
            // After an abort, the code only unwinds.
            _ if self.abort.is_some() => return,
            "$track_abort" => return self.aborts(&comment, span, value),
            "$track_local" | "$track_return" => self.variable(&comment, span, value),
            "$info" if head.contains("enter loop") => return self.forgets(span),
            "$info" if head.contains("loop invariant holds") => return,
            "$info" => head.split_once(':').map(|(_, text)| text.trim().to_owned().into()),
            "$at" if !["assert ", "assume "].iter().any(|word| comment.subject.starts_with(word)) => None,
            _ => return,
        };
        self.tell(&comment, span, fact);
    }

    fn aborts(&mut self, comment: &Comment<'a>, span: Span, code: &Value) {
        let (code, how) = match code {
            Value::Int(code) if *code < 0.into() => (None, " with an execution failure".to_owned()),
            Value::Int(code) => (Some(code.clone()), format!(" with code {code:#x}")),
            _ => (None, String::new()),
        };
        self.tell(comment, span, None);
        let position = self.map.position(comment);
        // A contract's results are chosen before it aborts, and then mean nothing.
        if let Some(last) = self.path.last_mut().filter(|_| self.call.as_ref() == Some(&position)) {
            last.facts.pop_if(|fact| fact.role() == Some(Role::Returned));
        }
        let here = self.here.as_ref().map_or(&position, |(place, _)| place);
        Step::extend(&mut self.path, here.clone(), [format!("aborts{how}")]);
        self.abort = Some((Abort { place: self.map.place(span).unwrap_or(position), code }, how));
    }

    fn forgets(&mut self, span: Span) {
        self.shown.clear();
        self.at_loop(span, Some(Iterations::ANY.to_owned()));
    }

    fn at_loop(&mut self, span: Span, fact: Option<String>) {
        let Some(comment) = self.map.comment(span) else { return };
        self.tell(&comment, span, None);
        if let Some((place, fact)) = self.map.loop_place(span).zip(fact).filter(|_| self.away.is_none()) {
            self.path.push(Step { place: Place { excerpt: None, ..place }, facts: vec![fact.into()] });
        }
    }

    fn mark(&mut self, mark: &Mark, values: &[Value]) {
        let Some(comment) = self.map.comment(mark.span) else { return };
        let named = mark.names.iter().zip(values);
        let fact = match mark.kind {
            MarkKind::Clause => return self.clause(&comment, mark, values),
            _ if self.abort.is_some() => return,
            // The values that a joined loop still forgets have no names.
            MarkKind::Loop if mark.names.iter().any(|name| !name.is_empty()) => return self.forgets(mark.span),
            MarkKind::Entry | MarkKind::Iteration => {
                let fact = self.iterations.count(mark);
                return self.at_loop(mark.span, fact);
            }
            // A scope also stands at the head of a loop that is unrolled, which forgets nothing.
            MarkKind::Scope => {
                let forgets = |last: &&mut Step| last.facts == [Iterations::ANY.to_owned().into()];
                let Some(last) = self.path.last_mut().filter(forgets) else { return };
                let changed = named.take(mark.subject.parse().unwrap_or(0)).filter(|(name, _)| !name.starts_with("__"));
                let fact =
                    |(name, value): (&Name, _)| Fact::value(Role::Variable, &**name, self.decoder.datum(value, false));
                return last.facts.extend(changed.map(fact));
            }
            MarkKind::Branch => {
                let Some(condition) = self.map.condition(&comment, mark.span) else { return };
                format!("{condition} is {}", mark.subject).into()
            }
            MarkKind::Call => {
                let phrase =
                    format!("{} {}", plain(&mark.subject), if self.is_real { "returns" } else { "may return" });
                let results = named.filter(|(name, _)| Open::is_result(name));
                let value = match &results.map(|(_, value)| self.decoder.datum(value, false)).collect::<Vec<_>>()[..] {
                    [] => return,
                    [only] => only.clone(),
                    all => Datum::Other(all.iter().map(Datum::to_string).collect::<Vec<_>>().join(", ")),
                };
                self.call = Some(self.map.position(&comment));
                Fact::value(Role::Returned, phrase, value)
            }
            _ => return,
        };
        self.tell(&comment, mark.span, Some(fact));
    }

    /// The parts of the failing clause. They are shown even if the clause is a dependency's.
    fn clause(&mut self, comment: &Comment<'a>, mark: &Mark, values: &[Value]) {
        let mut parts = Vec::new();
        for (name, value) in mark.names.iter().zip(values) {
            if name.ends_with(MEMORY) {
                parts.extend(self.decoder.resources(name, value).into_iter().map(|it| (it.name(), it.value)));
            } else {
                let value = self.decoder.datum(value, name.starts_with(ADDRESS));
                parts.push((name.trim_start_matches(ADDRESS).to_owned(), value));
            }
        }
        // A value that was just shown moves beside what it is compared with.
        if let Some(last) = self.path.last_mut() {
            let is_part = |name: &String, value: &Datum| parts.iter().any(|part| (&part.0, &part.1) == (name, value));
            last.facts
                .retain(|it| !matches!(it, Fact::Value { role: Role::Variable, name, value } if is_part(name, value)));
        }
        self.path.retain(|step| !step.facts.is_empty());
        let facts = parts.into_iter().map(|(name, value)| Fact::value(Role::Clause, name, value));
        Step::extend(&mut self.path, self.map.position(comment), facts);
    }

    /// A local that has changed, or a result, from a comment such as `trace_local[x]($t0)` or `trace_return[0]($t0)`.
    fn variable(&mut self, comment: &Comment<'a>, span: Span, value: &Value) -> Option<Fact> {
        let (index, operand) = comment.subject.split_once('[')?.1.split_once("](")?;
        let (routine, is_root) = (self.map.routine(span)?, self.root == self.map.procedure_start(span));
        let value = self.decoder.datum(value, routine.addresses.contains(operand.trim_end_matches(')')));
        let Ok(index) = index.parse::<u32>() else {
            let name =
                self.map.local_name(comment, span).filter(|name| !name.starts_with("__") && self.is_own(comment))?;
            let before = self.shown.insert(name.clone(), value.clone());
            let is_input = is_root && before.is_none() && self.functions.first().is_some_and(|it| it.is_at(comment));
            let role = if is_input { Role::Input } else { Role::Variable };
            return (before.as_ref() != Some(&value)).then(|| Fact::value(role, name, value));
        };
        self.inputs.results.extend(is_root.then(|| value.clone()));
        let result = routine.has_several_results.then(|| format!("result_{}", u64::from(index) + 1));
        let function = self.map.enclosing(span).filter(|_| !is_root).and_then(|it| it.function());
        Some(match (function.map(plain), result) {
            (Some(function), None) => Fact::value(Role::Returned, format!("{function} returns"), value),
            (Some(function), Some(result)) => {
                Fact::value(Role::Returned, format!("{function} returns {result} ="), value)
            }
            (None, result) => Fact::value(Role::Variable, result.unwrap_or("result".to_owned()), value),
        })
    }

    fn is_own(&self, comment: &Comment<'a>) -> bool {
        self.functions.is_empty() || self.functions.iter().any(|function| function.package() == comment.package())
    }
}
