//! The last lines of a verification: what was proved, and what a reader must not take for proved.

use std::collections::{BTreeMap, BTreeSet};

use crate::console::{columns, count};
use crate::coverage::Status;
use crate::limits::COLUMNS;
use crate::model::{DecidedBy, Procedure, Report};
use crate::verdict::Verdict;

impl Report {
    /// One line with the counts and the time. Move is counted in functions, and other Boogie in procedures.
    pub(crate) fn summary(&self) -> String {
        let mut parts = Vec::new();
        let plain = self.procedures.iter().filter(|procedure| !procedure.is_move);
        let verdicts: Vec<Verdict> = plain.map(Procedure::verdict).collect();
        if self.check_only {
            parts.push(format!("{} well-formed", count(self.programs, "program")));
        } else if self.procedures.is_empty() && self.functions.is_empty() && self.errors.is_empty() {
            parts.push("nothing to verify".to_owned());
        } else {
            parts.extend(self.function_counts());
            if !verdicts.is_empty() || self.functions.is_empty() {
                let tally = |verdict| verdicts.iter().filter(|&&it| it == verdict).count();
                let functions = parts.pop().map_or_else(String::new, |last| last + "; ");
                let procedures = count(verdicts.len(), "procedure");
                parts.push(format!("{functions}{} of {procedures} proved", tally(Verdict::Proved)));
                parts.extend(failure_counts(tally));
            }
        }
        let warnings = self.procedures.iter().map(|procedure| procedure.warnings.len()).sum();
        for (number, noun) in [(self.errors.len(), "input error"), (warnings, "warning")] {
            parts.extend((number > 0).then(|| count(number, noun)));
        }
        let cached = self.procedures.iter().filter(|procedure| procedure.cached).count();
        let cached = if cached > 0 { format!(", {cached} from the cache") } else { String::new() };
        let toolchain = match self.compiling.as_secs_f64() {
            0.0 => String::new(),
            seconds => format!(", {seconds:.2} s in the toolchain"),
        };
        format!("{} ({:.2} s{toolchain}{cached})", parts.join(", "), self.elapsed.as_secs_f64())
    }

    fn function_counts(&self) -> Vec<String> {
        let tally = |status: Status| self.functions.iter().filter(|function| function.status == status).count();
        let (all, unchecked) =
            (self.functions.len(), self.functions.iter().filter(|it| !it.status.is_checked()).count());
        let functions = count(all, "function");
        if unchecked == all {
            let nothing = format!("nothing was proved: 0 of {functions} checked against a specification");
            return Vec::from_iter((all > 0).then_some(nothing));
        }
        let mut parts = vec![format!("{} of {functions} proved against a specification", tally(Status::Proved))];
        parts.extend(failure_counts(|verdict| tally(Status::Failed(verdict))));
        for (number, words) in [(tally(Status::ProvedInPart), "proved in part"), (unchecked, "unchecked")] {
            parts.extend((number > 0).then(|| format!("{number} {words}")));
        }
        parts
    }

    /// A line for each reason that functions went unchecked, and for each caveat on the proofs.
    pub(crate) fn remarks(&self) -> Vec<String> {
        let mut unchecked = BTreeMap::<_, Vec<&str>>::new();
        let (mut aborts, mut assumed) = (BTreeMap::<_, Vec<&str>>::new(), BTreeMap::<_, BTreeSet<&str>>::new());
        for function in &self.functions {
            if !function.status.is_checked() {
                unchecked.entry(&function.status).or_default().push(&function.name);
            }
            if let Some(caveat) = function.aborts.caveat().filter(|_| function.has_proof()) {
                aborts.entry(caveat).or_default().push(&function.name);
            }
            for assumption in function.assumptions.iter().filter(|_| function.has_proof()) {
                assumed.entry(assumption.kind).or_default().insert(&assumption.name);
            }
        }
        let mut lines = Vec::from_iter(self.repair_note());
        lines.extend(unchecked.iter().map(|(status, names)| self.list(&status.words(), names)));
        lines.extend(aborts.iter().map(|(caveat, names)| self.list(&format!("proved, but {caveat}"), names)));
        for (kind, names) in assumed {
            lines.push(self.list(&format!("assumed {}", kind.names().1), &Vec::from_iter(names)));
        }
        let unconfirmed = self.procedures.iter().filter(|procedure| procedure.decided_by == Some(DecidedBy::Builtin));
        let unconfirmed: Vec<&str> = unconfirmed.map(|procedure| &*procedure.title).collect();
        if !unconfirmed.is_empty() {
            lines.push(self.list("proved by the built-in solver, and not confirmed by cvc5", &unconfirmed));
        }
        if self.functions.iter().any(|function| function.is_exposed.is_none()) {
            lines.push(
                "some Move sources were not found, so functions that the prover skipped may be missing here".into(),
            );
        }
        if unchecked.contains_key(&Status::Unspecified) || unchecked.contains_key(&Status::Incidental) {
            lines.push("`pavane scan` looks for defects in code that has no specification".to_owned());
        }
        lines
    }

    /// A heading, a count, and the names that fit on the line.
    fn list(&self, heading: &str, names: &[&str]) -> String {
        let mut line = format!("{heading} ({})", names.len());
        for (index, name) in names.iter().enumerate() {
            line += if index == 0 { ": " } else { ", " };
            let rest = if index + 1 < names.len() { ", …" } else { "" };
            if index > 0 && !self.is_full && columns(&line) + columns(name) + columns(rest) > COLUMNS {
                return line + "…";
            }
            line += name;
        }
        line
    }
}

fn failure_counts(tally: impl Fn(Verdict) -> usize) -> impl Iterator<Item = String> {
    let part =
        move |verdict| (tally(verdict) > 0).then(|| format!("{} {}", tally(verdict), Status::Failed(verdict).words()));
    [Verdict::Refuted, Verdict::Unproved, Verdict::Timeout].into_iter().filter_map(part)
}
