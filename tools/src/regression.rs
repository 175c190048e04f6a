//! `--tests`: writes the Move tests of a run into a folder, and says what became of each failure.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{env, fs};

use pavane_engine::Unusable;
use pavane_regression::{Case, Expected, Item, Sources, Test, patch};
use pavane_report::scan::Defect;
use pavane_report::{Place, Procedure, Verdict, console, files};

use crate::exit;

/// The file with the tests that must stand inside the user's modules.
const PATCH: &str = "pavane.patch";

/// The tests of one run.
pub struct Tests {
    folder: PathBuf,
    packages: BTreeMap<PathBuf, Sources>,
    /// By package and name, since two obligations may call for the same test.
    tests: BTreeMap<(PathBuf, String), Test>,
    /// Why a failure has none.
    refusals: BTreeSet<String>,
}

impl Tests {
    fn new(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), packages: BTreeMap::new(), tests: BTreeMap::new(), refusals: BTreeSet::new() }
    }

    /// A test for each concrete counterexample.
    pub fn of(folder: &Path, procedures: &[Procedure]) -> Self {
        let mut tests = Self::new(folder);
        for procedure in procedures {
            for failure in procedure.failures.iter().filter(|failure| failure.verdict == Verdict::Refuted) {
                let (function, place) = (&*procedure.title, failure.source.as_ref().unwrap_or(&failure.place));
                match (&procedure.source, Expected::of(failure)) {
                    (None, _) => tests.refuse(function, place, "it is not Move"),
                    _ if failure.diagnosis.is_concrete != Some(true) => {
                        tests.refuse(function, place, "its counterexample is abstract, and may be no real run")
                    }
                    (_, Err(obstacle)) => tests.refuse(function, place, obstacle),
                    (Some(declared), Ok(expected)) => {
                        let case = Case { function, inputs: &failure.inputs, message: &failure.message, expected };
                        tests.add(declared, place, case)
                    }
                }
            }
        }
        tests
    }

    /// A test for each finding that has a run.
    pub fn of_findings(folder: &Path, findings: &[Defect]) -> Self {
        let mut tests = Self::new(folder);
        for Defect { notice, inputs, .. } in findings {
            let (function, place) = (&*notice.title, &notice.place);
            // The mended code keeps the value from the shift. The other runs end in an abort, which it avoids.
            let expected = if notice.code == "lossy-shift" { Expected::Abort } else { Expected::Return };
            match inputs {
                Some(inputs) => {
                    let case = Case { function, inputs, message: &notice.message, expected };
                    tests.add(notice.function.as_ref().unwrap_or(place), place, case)
                }
                None => tests.refuse(function, place, "it rests on a proof about every run, and shows none"),
            }
        }
        tests
    }

    /// Adds the test of a failure at a place. The function that it calls belongs to the package of `declared`.
    fn add(&mut self, declared: &Place, place: &Place, case: Case) {
        let file = files::absolute(Path::new(&declared.file));
        let Some(package) = file.ancestors().find(|it| it.ends_with("sources")).and_then(Path::parent) else {
            return self.refuse(case.function, place, "its source is in no package's `sources` folder");
        };
        let sources = self.packages.entry(package.to_owned()).or_insert_with(|| Sources::read(package));
        match Test::write(sources, case) {
            Ok(test) => _ = self.tests.insert((test.package.clone(), test.name.clone()), test),
            Err(obstacle) => self.refuse(case.function, place, obstacle),
        }
    }

    /// Records why a failure has no test.
    fn refuse(&mut self, function: &str, place: &Place, reason: impl std::fmt::Display) {
        self.refusals.insert(format!("note: no test for {function} at {}:{}: {reason}", place.file, place.line));
    }

    /// Writes the files and the patch, and tells on standard error what to do with them. Returns the exit code.
    pub fn finish(self, code: u8) -> u8 {
        self.write().map_or_else(|Unusable(reason)| exit::fail(&reason), |()| code)
    }

    fn write(&self) -> Result<(), Unusable> {
        let folder = &self.folder;
        self.refusals.iter().for_each(|refusal| console::note(refusal));
        let packages: BTreeSet<_> = self.tests.keys().map(|(package, _)| package).collect();
        let mut items = BTreeSet::new();
        for test in self.tests.values() {
            let own = test.package.file_name().filter(|_| packages.len() > 1).unwrap_or_default();
            // A test's name follows from what it does, so one that is there already differs only by the user's edits.
            for (name, text) in test.files.iter().filter(|(name, _)| !folder.join(own).join(name).exists()) {
                write(&folder.join(own).join(name), text)?;
            }
            items.extend(test.items.iter().cloned());
        }
        console::note(&match self.tests.len() {
            0 => "note: no test was written".to_owned(),
            count => format!("note: wrote {} to {}", console::count(count, "test"), folder.join("").display()),
        });
        if !items.is_empty() {
            let (root, text) = difference(&items.into_iter().collect::<Vec<_>>())?;
            let path = folder.join(PATCH);
            write(&path, &text)?;
            let elsewhere = root.map(|root| format!(" -d {}", root.display())).unwrap_or_default();
            console::note(&format!(
                "help: some need private code; add those with: patch -p1{elsewhere} < {}",
                path.display()
            ));
        }
        Ok(())
    }
}

/// The patch that adds items, and the folder that it applies in unless that is the current one.
fn difference(items: &[Item]) -> Result<(Option<PathBuf>, String), Unusable> {
    let current = env::current_dir().unwrap_or_default();
    let root =
        current.ancestors().find(|root| items.iter().all(|item| item.file.starts_with(root))).unwrap_or(&current);
    let mut text = String::new();
    for group in items.chunk_by(|a, b| a.file == b.file) {
        let file = &group[0].file;
        let old =
            fs::read_to_string(file).map_err(|error| Unusable(format!("cannot read {}: {error}", file.display())))?;
        text += &patch::diff(file.strip_prefix(root).unwrap_or(file), &old, &patch::insert(&old, group));
    }
    Ok(((root != current).then(|| root.to_owned()), text))
}

fn write(path: &Path, text: &str) -> Result<(), Unusable> {
    files::write(path, text).map_err(|error| Unusable(format!("cannot write {}: {error}", path.display())))
}
