//! `--watch`: verifies again after each save, and says what that changed.
//!
//! It looks at dates a few times a second, which works on every file system, those of containers included. Contents
//! are read only when a date has moved.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use std::{fs, thread};

use pavane_move::packages::Snapshot;
use pavane_report::{Report, Verdict, console, files};

use crate::config::Config;
use crate::inputs::Inputs;

const POLL: Duration = Duration::from_millis(200);

/// A hash of each input, by its real path.
type Contents = BTreeMap<PathBuf, u64>;

/// Runs until it is interrupted, or until `run` gives an exit code. `run` is told which files have changed, unless
/// everything is to be verified.
pub fn watch(paths: &[PathBuf], mut run: impl FnMut(Option<BTreeSet<PathBuf>>) -> Result<Report, u8>) -> u8 {
    let (mut contents, mut verdicts, mut pending) = (read(paths), BTreeMap::new(), None::<BTreeSet<PathBuf>>);
    loop {
        let report = match run(pending.clone()) {
            Ok(report) => report,
            Err(code) => return code,
        };
        // A change that did not compile has not been verified yet.
        if report.errors.is_empty() {
            compare(&mut verdicts, &report, pending.is_none()).iter().for_each(|line| console::note(line));
            pending = Some(BTreeSet::new());
        }
        console::note("watching for changes; Ctrl-C ends it");
        let changed = wait(paths, &mut contents);
        let names: Vec<String> = changed.iter().map(|path| files::relative(path).display().to_string()).collect();
        console::note(&format!("changed: {}", names.join(", ")));
        let is_source = |path: &PathBuf| path.extension().is_some_and(|it| it == "move") && path.exists();
        pending = pending.filter(|_| changed.iter().all(is_source)).map(|earlier| &earlier | &changed);
    }
}

/// Records a run's verdicts, and tells how they differ from those before. A run may cover only a part.
fn compare(known: &mut BTreeMap<String, Verdict>, report: &Report, is_whole: bool) -> Vec<String> {
    let mut now = BTreeMap::<String, Verdict>::new();
    for procedure in &report.procedures {
        let worst = now.entry(procedure.title.clone()).or_insert(Verdict::Proved);
        *worst = procedure.verdict().max(*worst);
    }
    let change = |(name, verdict): (&String, &Verdict)| match known.get(name) {
        Some(before) if before != verdict => Some(format!("{name}: {}, was {}", verdict.name(), before.name())),
        None if !known.is_empty() => Some(format!("{name}: {}, and new", verdict.name())),
        _ => None,
    };
    let mut lines: Vec<String> = now.iter().filter_map(change).collect();
    if lines.is_empty() && !known.is_empty() {
        lines.push("no verdict has changed".to_owned());
    }
    // A function that is missing from a module that was verified is gone.
    let module = |name: &str| name.split_once("::").map(|(module, _)| module.to_owned());
    let covered: BTreeSet<_> = now.keys().map(|name| module(name)).collect();
    known.retain(|name, _| !is_whole && !covered.contains(&module(name)));
    let failing: Vec<&str> = known.iter().filter(|(_, it)| **it != Verdict::Proved).map(|(name, _)| &**name).collect();
    lines.extend((!failing.is_empty()).then(|| format!("not affected, and still not proved: {}", failing.join(", "))));
    known.append(&mut now);
    lines
}

/// Returns once some contents differ, with their paths.
fn wait(paths: &[PathBuf], contents: &mut Contents) -> BTreeSet<PathBuf> {
    loop {
        // Dates are taken first, so a save between the two is seen by one or the other.
        let before = dates(paths, contents);
        let now = read(paths);
        let changed = contents.keys().chain(now.keys()).filter(|path| contents.get(*path) != now.get(*path));
        let changed: BTreeSet<PathBuf> = changed.cloned().collect();
        if !changed.is_empty() {
            *contents = now;
            return changed;
        }
        while dates(paths, contents) == before {
            thread::sleep(POLL);
        }
        // An editor may save in several steps.
        thread::sleep(POLL / 4);
    }
}

/// The dates of the inputs, and of the folders in which new ones would appear.
fn dates(paths: &[PathBuf], contents: &Contents) -> Vec<Option<(SystemTime, u64)>> {
    let near = contents.keys().flat_map(|path| path.ancestors().take(3)).chain(paths.iter().map(PathBuf::as_path));
    let date = |path: &Path| fs::metadata(path).and_then(|file| Ok((file.modified()?, file.len()))).ok();
    near.collect::<BTreeSet<_>>().into_iter().map(date).collect()
}

fn read(paths: &[PathBuf]) -> Contents {
    let inputs = Inputs::find(paths, &Config::load().unwrap_or_default());
    let mut all: BTreeSet<PathBuf> = inputs.files.iter().map(|file| files::absolute(file)).collect();
    all.extend(Config::locate());
    for package in &inputs.packages {
        all.insert(files::absolute(&package.join(pavane_move::packages::MANIFEST)));
        all.extend(Snapshot::take(package).iter().flat_map(Snapshot::paths).map(Path::to_owned));
    }
    let hash = |path: PathBuf| {
        let mut hasher = DefaultHasher::new();
        fs::read(&path).ok()?.hash(&mut hasher);
        Some((path, hasher.finish()))
    };
    all.into_iter().filter_map(hash).collect()
}
