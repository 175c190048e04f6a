//! Accounts for every Move function of a run.
//!
//! A prover writes a procedure for a function that has nothing to prove, several for a generic one, and none for one
//! that is skipped. So a count of procedures says little. The Boogie tells what was checked, the source tells what
//! was left out and why, and the two are joined by a function's file and name.

mod declared;
mod survey;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use pavane_frontend::ir::{ImplementationId, Span};
use pavane_report::{Aborts, Function, Place, Status, Trusted, Verdict};

use self::declared::Declared;
pub use self::survey::Survey;
use self::survey::{Checks, Named};
use crate::label::Topic;

/// A function's file and name.
type Key = (String, String);

/// Gathers what the threads of a run learn about functions.
#[derive(Default)]
pub struct Census(Mutex<Entries>);

#[derive(Default)]
struct Entries {
    packages: BTreeSet<PathBuf>,
    /// By the function that the procedures were generated from.
    origins: BTreeMap<Key, Entry>,
}

/// The procedures of one function.
struct Entry {
    function: Named,
    /// The function that it specifies, on Sui.
    target: Option<Named>,
    /// How many there are, and how many of them were run.
    procedures: usize,
    run: usize,
    /// Whether one is not auxiliary.
    is_verified: bool,
    /// What those that were run checked of the code.
    checks: Option<Checks>,
    verdict: Verdict,
    is_vacuous: bool,
}

impl Census {
    /// Counts the functions of a package, even if it gives nothing to verify.
    pub fn add_package(&self, folder: &Path) {
        self.entries().packages.insert(folder.to_owned());
    }

    /// Counts a procedure, whether or not it will be run.
    pub fn expect(&self, survey: &Survey, id: ImplementationId) {
        let Some(owner) = survey.owner(id) else { return };
        let mut entries = self.entries();
        let entry = entries.origins.entry(key(&owner.origin)).or_insert_with(|| Entry::new(owner.origin));
        entry.procedures += 1;
        entry.is_verified |= !owner.is_auxiliary;
        entry.target = entry.target.take().or(owner.target);
    }

    /// Notes the result of a procedure that was expected. `premises` are the axioms and preconditions in its query.
    pub fn record(&self, survey: &Survey, id: ImplementationId, premises: &[Span], verdict: Verdict, is_vacuous: bool) {
        let Some(owner) = survey.owner(id) else { return };
        let checks = (!owner.is_auxiliary).then(|| survey.checks(id, premises));
        let mut entries = self.entries();
        let Some(entry) = entries.origins.get_mut(&key(&owner.origin)) else { return };
        entry.add_results(1, checks, verdict, is_vacuous);
    }

    /// Reads the sources, and lists the functions in their order. One that has no procedure must be `wanted` by name.
    pub fn functions(&self, wanted: impl Fn(&str) -> bool) -> Vec<Function> {
        let Entries { packages, origins } = std::mem::take(&mut *self.entries());
        let mut declared: BTreeMap<Key, Declared> = BTreeMap::new();
        for function in declared::functions(files(packages, origins.values()).into_iter()) {
            declared.insert((function.place.file.clone(), function.name.clone()), function);
        }
        let abstracted: BTreeSet<String> =
            declared.values().filter(|it| it.is_abstract).map(|it| it.name.clone()).collect();

        let mut functions = Vec::new();
        for (key, entry) in by_subject(origins, &declared) {
            let source = declared.remove(&key);
            functions.extend(entry.function(source));
        }
        let rest = declared.into_values().filter(|it| !it.is_helper && wanted(&it.name));
        functions.extend(rest.map(|source| function(source.unverified.clone(), source)));
        functions.sort_by(|a, b| (&a.place.file, a.place.line).cmp(&(&b.place.file, b.place.line)));

        // A contract is no assumption where every function of its name is proved against it.
        let mut is_proved = BTreeMap::new();
        for Function { name, status, .. } in &functions {
            *is_proved.entry(name.clone()).or_insert(!abstracted.contains(name)) &= *status == Status::Proved;
        }
        for function in &mut functions {
            function.assumptions.retain(|it| it.kind != Trusted::Contract || is_proved.get(&it.name) != Some(&true));
        }
        functions
    }

    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn key(function: &Named) -> Key {
    (function.place.file.clone(), function.name.clone())
}

/// The files of the packages, and those outside any that hold a function which has a procedure.
fn files<'a>(mut packages: BTreeSet<PathBuf>, entries: impl Iterator<Item = &'a Entry>) -> BTreeSet<PathBuf> {
    let named = entries.flat_map(|entry| [Some(&entry.function), entry.target.as_ref()]).flatten();
    let mut files: BTreeSet<PathBuf> = named.filter_map(|function| function.file.clone()).collect();
    packages.extend(files.iter().filter_map(|file| declared::package(file)));
    files.extend(files.iter().map(|file| file.with_extension("spec.move")).collect::<Vec<_>>());
    files.extend(packages.iter().flat_map(|package| declared::sources(package)));
    files
}

/// Gives the procedures of Sui's specifications to the functions that they are about, and those of a lambda to the
/// function around it.
fn by_subject(origins: BTreeMap<Key, Entry>, declared: &BTreeMap<Key, Declared>) -> BTreeMap<Key, Entry> {
    let mut subjects = BTreeMap::<Key, Entry>::new();
    // An auxiliary procedure counts only if it fails.
    for entry in origins.into_values().filter(|entry| entry.is_verified || entry.verdict != Verdict::Proved) {
        let function = entry.target.clone().unwrap_or(entry.function);
        let Place { file, line, .. } = &function.place;
        let holds = |it: &&Declared| it.place.file == *file && (it.place.line..=it.last_line).contains(line);
        let around = (!entry.is_verified).then(|| declared.values().find(holds)).flatten();
        let key = around.map_or_else(|| key(&function), |it| (file.clone(), it.name.clone()));
        let subject = subjects.entry(key).or_insert_with(|| Entry::new(function));
        subject.procedures += entry.procedures;
        subject.target = subject.target.take().or(entry.target);
        subject.add_results(entry.run, entry.checks, entry.verdict, entry.is_vacuous);
    }
    subjects
}

fn function(status: Status, source: Declared) -> Function {
    let Declared { name, place, last_line, aborts, assumptions, .. } = source;
    Function { name, place, last_line, is_exposed: Some(source.is_exposed), status, aborts, assumptions }
}

impl Entry {
    fn new(function: Named) -> Self {
        let (target, procedures, run, is_verified, checks, is_vacuous) = Default::default();
        Self { function, target, procedures, run, is_verified, checks, verdict: Verdict::Proved, is_vacuous }
    }

    fn add_results(&mut self, run: usize, checks: Option<Checks>, verdict: Verdict, is_vacuous: bool) {
        self.run += run;
        checks.into_iter().for_each(|checks| self.checks.get_or_insert_default().add(checks));
        self.verdict = self.verdict.max(verdict);
        self.is_vacuous |= is_vacuous;
    }

    /// The function, unless none of its procedures was selected.
    fn function(self, source: Option<Declared>) -> Option<Function> {
        let is_judged = self.checks.is_some();
        let Checks { topics, can_abort, assumptions } = self.checks.unwrap_or_default();
        let denies_aborts = source.as_ref().is_some_and(|it| it.has_spec_function && it.aborts == Aborts::Checked);
        let aborts = match source.as_ref().map_or(Aborts::Checked, |source| source.aborts) {
            _ if denies_aborts => Aborts::Checked,
            _ if !can_abort && !topics.contains(&Topic::EveryAbort) => Aborts::Checked,
            most if topics.contains(&Topic::EveryAbort) => most,
            _ if topics.contains(&Topic::SomeAborts) => Aborts::Partial,
            _ => Aborts::Unchecked,
        };
        let is_specified = topics.iter().any(|&it| it != Topic::Incidental) || denies_aborts;
        let status = match self.verdict {
            _ if self.run == 0 => return None,
            Verdict::Proved if is_judged && !is_specified && topics.is_empty() => Status::Unspecified,
            Verdict::Proved if is_judged && !is_specified => Status::Incidental,
            Verdict::Proved if self.is_vacuous => Status::Vacuous,
            Verdict::Proved if self.run < self.procedures => Status::ProvedInPart,
            Verdict::Proved => Status::Proved,
            verdict => Status::Failed(verdict),
        };
        let mut function = match source {
            Some(source) => function(status, source),
            None => {
                let Named { name, place: place @ Place { line, .. }, .. } = self.function;
                Function { name, place, last_line: line, is_exposed: None, status, aborts, assumptions: Vec::new() }
            }
        };
        function.aborts = aborts;
        function.assumptions.extend(assumptions.into_values());
        Some(function)
    }
}
