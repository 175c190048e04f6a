//! From a verification's findings, one for each obligation, to notices, one for each thing that a person must mend.

use std::collections::BTreeMap;

use crate::console::count;
use crate::coverage::Function;
use crate::document::{Document, Notice, Region, Rule};
use crate::limits::PLACES;
use crate::model::{Diagnosis, Finding, Procedure, Report, Warning};
use crate::place::Place;
use crate::verdict::Verdict;

const RULES: [Rule; 6] = [
    Rule {
        code: "refuted",
        description: "The specification has a counterexample",
        help: "Follow the code flow, which has the values that break the condition. Fix the code, or state the missing \
               precondition. If the values come out of a loop or a call, strengthen its invariant or its contract.",
    },
    Rule {
        code: "unproved",
        description: "There is no proof, and no certain counterexample",
        help: "The code may be right. A code flow here is only a candidate. `pavane explain` names the quantifier that \
               keeps the answer open; an assertion that states the missing step often settles it.",
    },
    Rule {
        code: "timeout",
        description: "A budget ran out before there was a verdict",
        help: "Raise `--timeout` or `--memory`, or make the function smaller by giving its callees contracts.",
    },
    Rule {
        code: "vacuous",
        description: "The proof rests on premises that contradict each other",
        help: "Anything follows from these premises, so the proof says nothing. Correct one of the related locations.",
    },
    Rule {
        code: "vacuity-unchecked",
        description: "The search for premises that contradict each other was cut short",
        help: "The proof stands, and it may say nothing. Run with `--check-vacuity` and a larger `--timeout`.",
    },
    Rule {
        code: "unchecked",
        description: "A public or entry function is not proved against a specification",
        help: "Give it a specification and let it be verified, or make it private.",
    },
];

impl Report {
    /// With `merges`, failures that have one cause are one notice.
    pub(crate) fn document(&self, merges: bool) -> Document<'_> {
        let mut notices: Vec<Notice> = self.procedures.iter().flat_map(|procedure| procedure.notices(merges)).collect();
        if merges {
            notices = merge_instances(notices);
        }
        notices.extend(self.functions.iter().filter(|_| self.deny_unchecked).filter_map(Function::objection));
        let procedures = self.procedures.iter().filter(|procedure| !procedure.is_move).map(Procedure::region);
        Document {
            command: if self.check_only { "check" } else { "verify" },
            errors: &self.errors,
            notices,
            rules: RULES.into(),
            regions: self.functions.iter().map(Function::region).chain(procedures).collect(),
            remarks: self.remarks(),
            summary: self.summary(),
            is_full: self.is_full,
        }
    }
}

impl Procedure {
    fn notices(&self, merges: bool) -> Vec<Notice> {
        let (late, failures): (Vec<_>, Vec<_>) = self.failures.iter().partition(|it| it.verdict == Verdict::Timeout);
        let mut groups: Vec<Vec<&Finding>> = Vec::new();
        for failure in failures {
            let is_alike = |group: &&mut Vec<&Finding>| group[0].diagnosis.invariants == failure.diagnosis.invariants;
            let is_mended = merges && !failure.diagnosis.invariants.is_empty();
            match is_mended.then(|| groups.iter_mut().find(is_alike)).flatten() {
                Some(group) => group.push(failure),
                None => groups.push(vec![failure]),
            }
        }
        let mut notices: Vec<Notice> = groups.iter().map(|group| self.mended_together(group)).collect();
        notices.extend(self.left_open(&late));
        notices.extend(self.warnings.iter().map(|warning| self.notice(warning)));
        notices
    }

    fn function(&self) -> &Place {
        self.source.as_ref().unwrap_or(&self.place)
    }

    fn notice(&self, finding: &Finding) -> Notice {
        let place = finding.source.as_ref().or(self.source.as_ref()).unwrap_or(&finding.place);
        Notice { function: Some(self.function().clone()), place: place.clone(), ..finding.notice(&self.title) }
    }

    /// The same missing invariants account for all of these.
    fn mended_together(&self, group: &[&Finding]) -> Notice {
        let mut notice = self.notice(group[0]);
        if group.len() > 1 {
            let others = group[1..].iter().map(|other| self.notice(other));
            let lines = others.take(PLACES).map(|other| format!("\n    {}: {}", other.place, other.message));
            let heading = format!("\nthey also mend {}:", count(group.len() - 1, "more failure"));
            notice.help.get_or_insert_default().extend([heading].into_iter().chain(lines));
        }
        notice
    }

    /// One budget can leave hundreds of obligations open.
    fn left_open(&self, late: &[&Finding]) -> Option<Notice> {
        let first = self.notice(late.first()?);
        if late.len() == 1 {
            return Some(first);
        }
        let related = late.iter().take(PLACES).map(|it| (self.notice(it).place, "left open".to_owned())).collect();
        let message = format!("{} were left open", count(late.len(), "obligation"));
        Some(Notice { place: self.function().clone(), message, related, ..first })
    }

    fn region(&self) -> Region {
        let (name, place, verdict) = (self.title.clone(), self.place.clone(), self.verdict());
        let status = if self.warnings.is_empty() { verdict.name() } else { "proved, with a warning" }.to_owned();
        Region { name, place, last_line: self.last_line, standing: verdict.standing(), status, notes: Vec::new() }
    }
}

impl Finding {
    /// Its verdict, or the name of a warning.
    pub(crate) fn code(&self) -> &'static str {
        match (self.verdict, self.warning) {
            (Verdict::Proved, Warning::Vacuous) => "vacuous",
            (Verdict::Proved, Warning::VacuityUnchecked) => "vacuity-unchecked",
            (verdict, _) => verdict.name(),
        }
    }

    /// The notice about it, in the function of this name.
    pub fn notice(&self, title: &str) -> Notice {
        let Diagnosis { is_concrete, sentences, causes, invariants } = &self.diagnosis;
        let mut lines: Vec<String> = self.reason.iter().chain(sentences).cloned().collect();
        for (place, clauses) in invariants {
            lines.push(format!("for the loop at {}:{}:", place.file, place.line));
            lines.extend(clauses.iter().map(|clause| format!("    {clause}")));
        }
        let is_warning = self.verdict == Verdict::Proved;
        Notice {
            standing: if is_warning { Verdict::Unproved } else { self.verdict }.standing(),
            is_warning,
            is_timeout: self.verdict == Verdict::Timeout,
            help: (!lines.is_empty()).then(|| lines.join("\n")),
            related: self.related.iter().chain(causes).cloned().collect(),
            path: self.path.clone(),
            path_heading: match (self.verdict, is_concrete) {
                (Verdict::Refuted, Some(false)) => "Abstract counterexample, which may be no real run",
                (Verdict::Refuted, _) => "Counterexample",
                _ => "Candidate, which may be spurious",
            },
            ..Notice::new(self.code(), title, &self.message, self.source.as_ref().unwrap_or(&self.place).clone())
        }
    }
}

/// A prover verifies a generic function once for each of several types, and Sui's a specification in several ways.
/// Notices that say the same of one place in one function are the first of them.
fn merge_instances(notices: Vec<Notice>) -> Vec<Notice> {
    let (mut merged, mut seen) = (Vec::<(Notice, Vec<String>)>::new(), BTreeMap::new());
    for notice in notices {
        let position = |place: &Place| (place.file.clone(), place.line, place.column);
        let related: Vec<_> = notice.related.iter().map(|(place, _)| position(place)).collect();
        let places = (notice.function.as_ref().map(position), position(&notice.place), related);
        let index =
            *seen.entry((notice.code, notice.path_heading, notice.message.clone(), places)).or_insert(merged.len());
        match merged.get_mut(index) {
            Some((first, others)) => others.extend(Some(notice.title).filter(|title| *title != first.title)),
            None => merged.push((notice, Vec::new())),
        }
    }
    let mention = |(mut notice, others): (Notice, Vec<String>)| {
        if let Some(example) = others.first() {
            let line = format!("the same holds for {}, such as {example}", count(others.len(), "more instantiation"));
            notice.help = Some(notice.help.into_iter().chain([line]).collect::<Vec<_>>().join("\n"));
        }
        notice
    };
    merged.into_iter().map(mention).collect()
}
