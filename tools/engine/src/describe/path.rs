//! Tells a counterexample's path in Boogie.

use std::collections::BTreeMap;

use pavane_frontend::ir::{Name, Span};
use pavane_report::{Iterations, Place, Step, values};
use pavane_solver_bridge::Value;
use pavane_vcgen::{Mark, MarkKind, Observed};

use super::Describer;

impl Describer<'_> {
    pub(super) fn path(&self, trace: &[(Observed, Vec<Value>)], procedure: Span, end: Span) -> Vec<Step> {
        let bindings = |names: &[Name], values: &[Value]| -> Vec<String> {
            names.iter().zip(values).map(|(name, value)| format!("{name} = {}", values::show(value))).collect()
        };
        let (mut path, mut iterations, mut at_head) = (Vec::new(), Iterations::default(), BTreeMap::new());
        for (index, (observed, values)) in trace.iter().enumerate() {
            let (span, facts): (Span, Vec<String>) = match (observed, Mark::of(observed)) {
                (_, Some(mark)) => {
                    let known = bindings(&mark.names, values);
                    let facts = match mark.kind {
                        MarkKind::Branch => vec![format!("{} is {}", self.condition(mark.span), mark.subject)],
                        MarkKind::Loop => [Iterations::ANY.to_owned()].into_iter().chain(known).collect(),
                        MarkKind::Entry | MarkKind::Iteration => {
                            let before =
                                at_head.insert(mark.span, known.clone()).filter(|_| mark.kind != MarkKind::Entry);
                            let changed =
                                known.into_iter().filter(|fact| !before.iter().flatten().any(|it| it == fact));
                            iterations.count(&mark).into_iter().chain(changed).collect()
                        }
                        MarkKind::Call | MarkKind::Return if !known.is_empty() => {
                            let verb = if mark.kind == MarkKind::Call { "may give" } else { "gives" };
                            vec![format!("{} {verb} {}", mark.subject, known.join(", "))]
                        }
                        _ => continue,
                    };
                    (mark.span, facts)
                }
                (Observed::Block { label, span }, _) => {
                    (*span, label.iter().map(|label| format!("{label}:")).collect())
                }
                (Observed::Print { parts, span }, _) => (*span, vec![values::interpolate(parts, values, values::show)]),
                (Observed::Entry(names), _) => (procedure, bindings(names, values)),
                // The states before it belong to obligations that held.
                (Observed::State(_), _) if index + 1 < trace.len() => continue,
                (Observed::State(names), _) => (end, bindings(names, values)),
            };
            Step::extend(&mut path, Place::bare(self.source, span), facts);
        }
        path
    }

    /// The text of a branch's condition, on one line.
    fn condition(&self, span: Span) -> String {
        let text = self.source.text().get(span.start as usize..span.end as usize).unwrap_or_default();
        let text = text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')).unwrap_or(text);
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    }
}
