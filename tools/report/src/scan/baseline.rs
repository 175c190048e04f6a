//! The findings that a team already has, so that only new ones fail a run.
//!
//! An entry names a check, a function and a line's text, and no line number or path. So it survives moved code, and
//! lapses when the line itself is changed.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Defect, Scan};
use crate::{Problem, files};

const VERSION: u32 = 1;

/// A baseline file.
#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Baseline {
    version: u32,
    #[serde(default, rename = "finding", skip_serializing_if = "Vec::is_empty")]
    entries: Vec<Entry>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    function: String,
    check: String,
    code: String,
}

impl Entry {
    fn of(defect: &Defect) -> Self {
        let line = defect.notice.place.excerpt.as_ref().and_then(|it| it.text.lines().next()).unwrap_or_default();
        let code = line.split("//").next().unwrap_or_default().split_whitespace().collect::<Vec<_>>().join(" ");
        Self { function: defect.holder.clone(), check: defect.notice.code.to_owned(), code }
    }
}

impl Baseline {
    /// Reads a file.
    pub fn read(path: &Path) -> Result<Self, Problem> {
        let source = files::read(path).map_err(|it| it.help("`pavane scan --update-baseline` writes it"))?;
        let baseline: Self = files::parse_toml(&source, "baseline")?;
        let unknown = || Problem::new(path.display(), "baseline", format!("its version is not {VERSION}"));
        if baseline.version == VERSION { Ok(baseline) } else { Err(unknown()) }
    }

    /// Takes a scan's findings in place of the entries that it has looked for. `is_whole` says that it has left out
    /// no function on purpose, so that those which it did not meet are gone.
    pub fn update(&mut self, scan: &Scan, is_whole: bool) {
        let is_checked = |it: &Entry| scan.rules.iter().any(|rule| rule.code == it.check);
        let is_open = |it: &Entry| scan.open.iter().any(|open| Entry::of(open) == *it);
        let is_seen = |it: &Entry| {
            let function = scan.functions.iter().find(|function| function.name == it.function);
            function.map_or(is_whole, |function| function.skipped().is_none())
        };
        let found: Vec<Entry> = scan.findings.iter().map(Entry::of).collect();
        self.entries.retain(|it| !found.contains(it) && (!is_checked(it) || !is_seen(it) || is_open(it)));
        self.entries.extend(found);
        self.entries.sort();
        self.version = VERSION;
    }

    /// Sets aside the findings of a scan that it holds. An entry stands for one finding.
    pub fn apply(mut self, scan: &mut Scan) {
        let mut take = |it: &Defect| {
            self.entries.iter().position(|entry| *entry == Entry::of(it)).map(|at| self.entries.remove(at))
        };
        (scan.known, scan.findings) = std::mem::take(&mut scan.findings).into_iter().partition(|it| take(it).is_some());
    }

    /// The file's text.
    pub fn text(&self) -> String {
        format!("# Findings of `pavane scan` that do not fail it.\n{}", toml::to_string(self).unwrap_or_default())
    }
}
