//! Finds defects in Move code that has no specification.
//!
//! A check is a pass from a function to questions. A question is a finding only if each of its probes has the evidence
//! that it asks for: a run that the checker has confirmed, or a proof. One that stays open is counted.

mod checks;
mod constants;
mod finding;
mod formulas;
mod function;
mod probing;
mod question;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use pavane_frontend::Source;
use pavane_move::stubs;
use pavane_report::scan::{Scanned, Status};

pub use self::checks::{CHECKS, Check};
use self::function::{Function, Library};
use self::probing::Reply;
use self::question::{Evidence, Questions};
use crate::job::Job;
use crate::{Describer, Engine, Reading, Rejected, Unit, Unusable, limits};

/// Reads a program, with a stub for each Move function whose Boogie is ill-formed.
pub fn read(source: Source, reading: Reading) -> Result<Unit, Rejected> {
    let mut result = Unit::read(source, reading.clone());
    for _ in 0..limits::SCAN_READINGS {
        let Err(Rejected { source, faults }) = &result else { break };
        let offsets = faults.iter().map(|fault| fault.span.start as usize);
        let Some(text) = stubs::in_boogie(source.text(), offsets) else { break };
        let Ok(source) = Source::decode(source.position(0).file.to_owned(), text.into()) else { break };
        result = Unit::read(source, reading.clone());
    }
    result
}

impl Engine<'_> {
    /// Puts the checks' questions to those functions of a program that `choose` keeps, by name.
    pub fn scan(
        &self,
        describer: &Describer,
        checks: &[&Check],
        choose: impl FnOnce(BTreeSet<String>) -> BTreeSet<String>,
        done: impl Fn(&str) + Sync,
    ) -> Result<Vec<Scanned>, Unusable> {
        let Some(map) = &describer.map else { return Ok(Vec::new()) };
        let (library, entries) = (Library::new(describer.program, map), map.entries(describer.program));
        let mut absent = map.without_entries(describer.program, &entries);
        let names = entries.iter().map(|it| it.name).chain(absent.iter().map(|(name, _)| name.as_str()));
        let chosen = choose(names.map(str::to_owned).collect());
        absent.retain(|(name, _)| chosen.contains(name));

        let called = LazyLock::new(|| {
            let calls = entries.iter().flat_map(|entry| library.calls(entry.body));
            BTreeSet::from_iter(calls.filter_map(|call| map.function_name(describer.program, call.1)))
        });
        let roots: BTreeMap<_, _> =
            entries.iter().filter(|it| chosen.contains(it.name)).map(|it| (it.root, it)).collect();
        let mut scanned = self.each(describer, roots.keys().copied().collect(), |job| {
            let entry = roots[&job.id];
            let scanned = scan(job, &Function::new(&library, entry, || called.contains(entry.name)), checks);
            done(entry.name);
            scanned
        })?;
        for (name, place) in absent {
            done(&name);
            scanned.push(Scanned::new(name, place, Status::Skipped("the prover wrote no code for it".into())));
        }
        Ok(scanned)
    }
}

fn scan(job: &Job, function: &Function, checks: &[&Check]) -> Scanned {
    let mut scanned = finding::scanned(job.describer, function);
    if function.library.is_stub(function.entry.body) {
        return Scanned { status: Status::Skipped("the prover could not translate it".into()), ..scanned };
    }
    let (mut questions, mut rules) = (Questions::default(), Vec::new());
    for check in checks {
        (check.ask)(function, &mut questions);
        rules.resize(questions.asked.len(), &check.rule);
    }
    let runs = probing::find_runs(job, function, &questions.runs);
    let proofs = probing::find_proofs(job, function, &questions.proofs);
    let mut told = BTreeSet::new();
    for (index, (question, rule)) in questions.asked.into_iter().zip(rules).enumerate() {
        // Whether a piece of evidence is there, if that is known.
        let is_there = |evidence: &Evidence| match *evidence {
            Evidence::Run(at) => runs[at].known().map(|it| matches!(it, Reply::Run(_))),
            Evidence::Never(at) => proofs[at].known().map(|it| matches!(it, Reply::Never)),
            Evidence::Unless(at) => Some(!matches!(proofs[at], Reply::Never)),
        };
        let known: Vec<Option<bool>> = question.evidence.iter().map(is_there).collect();
        if known.contains(&Some(false)) {
            continue;
        }
        let run = question.evidence.iter().find_map(|evidence| match evidence {
            Evidence::Run(at) if let Reply::Run(run) = &runs[*at] => Some(&**run),
            _ => None,
        });
        let defect = finding::defect(job.describer, function, rule, question, run);
        if known.contains(&None) {
            scanned.open.push(defect);
        } else if defect.allowed.is_some() || questions.causes.get(&index).is_none_or(|cause| told.insert(cause)) {
            scanned.defects.push(defect);
        }
    }
    scanned
}
