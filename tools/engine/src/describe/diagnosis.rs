//! Says what a counterexample shows, and what would mend the failure.

use std::collections::BTreeSet;

use pavane_frontend::ir::Span;
use pavane_move::{Invariant, Language, Open};
use pavane_report::{Diagnosis, Place};

use super::Describer;
use crate::outcome::{Cause, Cleared, Failure, Witness};

impl Describer<'_> {
    pub(super) fn diagnose(&self, failure: &Failure) -> Diagnosis {
        let mut diagnosis = Diagnosis::default();
        let sentences = &mut diagnosis.sentences;
        match &failure.witness {
            None => {}
            Some(Witness::Concrete) => sentences.push("the code itself fails on the inputs shown".to_owned()),
            Some(Witness::Abstract { causes, cleared }) => {
                let rests_on = match [false, true].map(|call| causes.iter().any(|it| it.callee.is_some() == call)) {
                    [true, false] => "rests on what a loop forgets",
                    [false, true] => "rests on what a callee's contract leaves open",
                    [true, true] => "rests on what a loop forgets and a callee's contract leaves open",
                    [false, false] => "may rest on what a loop forgets or a callee's contract leaves open",
                };
                sentences.push(format!("this counterexample {rests_on}"));
                sentences.extend(match cleared {
                    _ if failure.remedy.is_some() => None,
                    Cleared::No => Some("no real run that fails was found".to_owned()),
                    Cleared::UpTo(depth) => Some(format!("no real run fails within {depth} iterations")),
                    // The procedure that verifies a Move function can assume more than its callers give it.
                    Cleared::Always if causes.iter().any(|cause| cause.callee.is_some()) => {
                        Some("no run through the callee's body fails, so its contract may be too weak".to_owned())
                    }
                    Cleared::Always => {
                        Some("no real run fails, so it is the specification that is too weak".to_owned())
                    }
                });
                if failure.is_diagnosis_cut_short && failure.remedy.is_none() && *cleared != Cleared::Always {
                    sentences
                        .push("a limit stopped the search for a run or an invariant; raise `--timeout`".to_owned());
                }
                diagnosis.causes = causes.iter().map(|cause| self.cause(failure, cause)).collect();
            }
        }
        diagnosis.is_concrete = failure.witness.as_ref().map(|witness| matches!(witness, Witness::Concrete));
        if let Some(remedy) = &failure.remedy {
            let how = if remedy.invariants.is_empty() { "" } else { ", and so do these invariants" };
            sentences.push(format!("the code meets this obligation: `--infer` proves it{how}"));
            let declarations = remedy.invariants.iter().flat_map(|(_, all)| all).flat_map(|it| &it.declarations);
            for declaration in declarations.collect::<BTreeSet<_>>() {
                sentences.push(format!("if the function starts with `{declaration}`"));
            }
            let clauses = |head: Span, all: &[Invariant]| {
                let clauses = all.iter().map(|invariant| self.clause(head, &invariant.text));
                match self.language() {
                    Language::Sui => {
                        let inside = clauses.map(|clause| format!("    {clause}"));
                        ["invariant!(|| {".to_owned()].into_iter().chain(inside).chain(["});".to_owned()]).collect()
                    }
                    Language::Boogie | Language::Aptos => clauses.collect(),
                }
            };
            let located = remedy.invariants.iter().map(|(head, all)| (self.loop_place(*head), clauses(*head, all)));
            diagnosis.invariants = located.collect();
        }
        diagnosis
    }

    fn loop_place(&self, head: Span) -> Place {
        self.map.as_ref().and_then(|map| map.loop_place(head)).unwrap_or_else(|| self.place(head))
    }

    fn cause(&self, failure: &Failure, cause: &Cause) -> (Place, String) {
        let describe = |name: &str| match (&self.map, &cause.callee) {
            (Some(_), Some(_)) => Some(Open::of(name).words().to_owned()),
            (Some(_), None) if !pavane_move::is_written(name) => None,
            _ => Some(format!("`{name}`")),
        };
        let mut names: Vec<String> = cause.names.iter().filter_map(|name| describe(name)).collect();
        names.sort();
        names.dedup();
        let list = match &names[..] {
            [] => None,
            [only] => Some(only.clone()),
            [first @ .., last] => Some(format!("{} and {last}", first.join(", "))),
        };
        let Some(callee) = &cause.callee else {
            let forgotten = list.unwrap_or("what it changes".to_owned());
            return (self.loop_place(cause.span), format!("this loop forgets {forgotten}"));
        };
        let site = self.map.as_ref().map_or(cause.span, |map| map.call_site(&failure.trace, cause.span));
        let callee = self.map.as_ref().and_then(|map| map.callee(cause.span, callee)).unwrap_or(callee);
        let open = list.unwrap_or("the result".to_owned());
        (self.place(site), format!("the contract of `{callee}` leaves {open} open"))
    }
}
