//! Retells a counterexample's path in Move, from the `{:print}` commands that a prover leaves along it.

use pavane_frontend::ir::Span;
use pavane_solver_bridge::Value;
use pavane_vcgen::Observed;

use super::source_map::Comment;
use super::values::{Notation, is_address};
use super::{Encoding, Shape, SourceMap};
use crate::report::{Finding, Step};

impl SourceMap<'_> {
    /// Fills in a finding's path, and where it aborts.
    pub fn retell(&self, trace: &[(Observed, Vec<Value>)], procedure: Span, finding: &mut Finding) {
        let notation = Notation { structs: self.structs(), keys: trace.iter().filter_map(Encoding::of).collect() };
        let mut has_aborted = false;
        for (observed, values) in trace {
            let (span, head) = match observed {
                Observed::Entry(_) => (procedure, ""),
                Observed::Print { parts, span } => {
                    (*span, parts.first().and_then(Option::as_deref).unwrap_or_default())
                }
                Observed::Block { .. } | Observed::State(_) => continue,
            };
            let Some(comment) = self.comment(span) else { continue };
            let value = values.first().unwrap_or(&Value::Unknown);
            let facts = match (observed, head.split('(').next().unwrap_or_default()) {
                (Observed::Entry(names), _) => {
                    names.iter().zip(values).flat_map(|(name, value)| resources(&notation, name, value)).collect()
                }
                (_, "$track_exp") if comment.subject.starts_with("trace_exp[user") => {
                    self.expression(&notation, span, value).into_iter().collect()
                }
                // After an abort, the code only unwinds.
                _ if has_aborted => continue,
                (_, "$track_abort") => {
                    has_aborted = true;
                    let cause = match value {
                        Value::Int(code) if *code < 0.into() => " with an execution failure".to_owned(),
                        Value::Int(code) => format!(" with code {code:#x}"),
                        _ => String::new(),
                    };
                    finding.related.extend(self.place(span).map(|place| (place, format!("aborts here{cause}"))));
                    vec![format!("aborts{cause}")]
                }
                (_, "$track_local" | "$track_return") => {
                    self.variable(&notation, &comment, span, value).into_iter().collect()
                }
                (_, "$info") => head.split_once(':').map(|(_, text)| text.trim().to_owned()).into_iter().collect(),
                // The clauses that held are no part of the path.
                (_, "$at") if !["assert ", "assume "].iter().any(|word| comment.subject.starts_with(word)) => {
                    Vec::new()
                }
                _ => continue,
            };
            Step::extend(&mut finding.path, self.position(&comment), facts);
        }
    }

    /// The value of a `TRACE` in a specification.
    fn expression(&self, notation: &Notation, span: Span, value: &Value) -> Option<String> {
        let excerpt = self.place(span)?.excerpt?;
        let words: Vec<_> = excerpt.text[excerpt.marked].split_whitespace().collect();
        Some(format!("{} = {}", words.join(" "), notation.show(value, false)))
    }

    /// The value of a local or a result, from a comment such as `trace_local[x]($t0)` or `trace_return[0]($t0)`.
    fn variable(&self, notation: &Notation, comment: &Comment, span: Span, value: &Value) -> Option<String> {
        let (name, operand) = comment.subject.split_once('[')?.1.split_once("](")?;
        let name = match name.parse::<u32>() {
            Ok(0) => "result".to_owned(),
            Ok(index) => format!("result_{}", u64::from(index) + 1),
            // The compiler's own temporaries.
            Err(_) if name.contains('$') => return None,
            Err(_) => name.split('#').next()?.to_owned(),
        };
        let before = self.text.get(..span.start as usize)?;
        let body = &before[before.rfind("\nprocedure")?..];
        Some(format!("{name} = {}", notation.show(value, is_address(body, operand))))
    }
}

/// The resources in a global's value, if it is a memory.
fn resources(notation: &Notation, global: &str, value: &Value) -> Vec<String> {
    let (Some(declared), Some(Shape::Table { entries, .. })) = (global.strip_suffix("_$memory"), Shape::of(value))
    else {
        return Vec::new();
    };
    let name = notation.structs.name(declared);
    let resource = |(address, value)| format!("global<{name}>(@{address:#x}) = {}", notation.show(value, false));
    entries.into_iter().map(resource).collect()
}
