//! What `pavane scan` found.

mod baseline;
mod json;

use std::collections::BTreeMap;
use std::time::Duration;

pub use self::baseline::Baseline;
use crate::console::count;
use crate::{BAD_INPUT, Document, Format, Inputs, Notice, Place, Problem, Region, Rule, Standing};

/// How many skipped functions the formats for people name.
const NAMED: usize = 10;

/// How soon a finding should be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    /// A result is wrong in silence, or a function cannot be used at all.
    High,
    /// A function aborts where it need not, or a check does nothing.
    Medium,
    /// The caller could have known.
    Low,
}

/// A finding, or a question that would be one if it were answered.
#[derive(Clone)]
pub struct Defect {
    /// How soon to read it.
    pub rank: Rank,
    /// What it says. Its title is the function at which its run or proof starts.
    pub notice: Notice,
    /// The function in whose text it stands.
    pub holder: String,
    /// What its run starts with. A finding that rests on proofs alone has no run.
    pub inputs: Option<Inputs>,
    /// The reason that a comment gives for allowing it.
    pub allowed: Option<String>,
}

/// How far a function was looked at.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// With every check.
    Scanned,
    /// With the checks that need no source.
    WithoutSource,
    /// Not at all, for this reason.
    Skipped(String),
}

/// One function, at one instance of its type parameters.
pub struct Scanned {
    /// Its name.
    pub name: String,
    /// Where it starts.
    pub place: Place,
    /// Where it ends.
    pub last_line: u32,
    /// How far it was looked at.
    pub status: Status,
    /// Its findings.
    pub defects: Vec<Defect>,
    /// The questions that stayed open.
    pub open: Vec<Defect>,
}

/// The result of `pavane scan`.
#[derive(Default)]
pub struct Scan {
    /// Bad input.
    pub errors: Vec<Problem>,
    /// The checks that were run.
    pub rules: Vec<Rule>,
    /// Each function once, without its findings.
    pub functions: Vec<Scanned>,
    /// The findings that fail the run, the most urgent first.
    pub findings: Vec<Defect>,
    /// Those that a comment allows.
    pub allowed: Vec<Defect>,
    /// Those that the baseline holds.
    pub known: Vec<Defect>,
    /// The questions that stayed open.
    pub open: Vec<Defect>,
    /// The time that the run took.
    pub elapsed: Duration,
    /// Whether runs are printed whole.
    pub is_full: bool,
}

impl Scanned {
    /// A function without findings.
    pub fn new(name: String, place: Place, status: Status) -> Self {
        Self { name, last_line: place.line, place, status, defects: Vec::new(), open: Vec::new() }
    }

    fn skipped(&self) -> Option<&str> {
        if let Status::Skipped(reason) = &self.status { Some(reason) } else { None }
    }
}

impl Defect {
    /// Several functions can lead to one defect, and one expression can show it more than once.
    fn key(&self) -> (&'static str, String, u32) {
        (self.notice.code, self.notice.place.file.clone(), self.notice.place.line)
    }
}

impl Scan {
    /// Joins the instances of each function, and keeps each finding once.
    pub fn new(errors: Vec<Problem>, rules: Vec<Rule>, mut all: Vec<Scanned>) -> Self {
        let mut scan = Self { errors, rules, ..Self::default() };
        all.sort_by(|a, b| (&a.place.file, &a.name, &a.status).cmp(&(&b.place.file, &b.name, &b.status)));
        let (mut defects, mut open) = (Vec::new(), BTreeMap::new());
        for instances in all.chunk_by(|a, b| (&a.place.file, &a.name) == (&b.place.file, &b.name)) {
            let says = |one: &Scanned, it: &Defect| {
                one.defects.iter().any(|other| (other.key(), &other.notice.message) == (it.key(), &it.notice.message))
            };
            // One run is enough for a finding, but a proof must hold of every instance.
            let holds = |it: &&Defect| {
                it.inputs.is_some() || instances.iter().all(|one| one.skipped().is_some() || says(one, it))
            };
            defects.extend(instances.iter().flat_map(|one| &one.defects).filter(holds).cloned());
            open.extend(instances.iter().flat_map(|one| &one.open).map(|it| (it.key(), it.clone())));
            let Scanned { name, place, last_line, status, .. } = &instances[0];
            scan.functions
                .push(Scanned { last_line: *last_line, ..Scanned::new(name.clone(), place.clone(), status.clone()) });
        }
        defects.sort_by_key(|it| (it.key(), it.holder != it.notice.title, it.rank));
        defects.dedup_by_key(|it| it.key());
        defects.iter().for_each(|it| drop(open.remove(&it.key())));
        defects.sort_by_key(|it| (it.rank, scan.rules.iter().position(|rule| rule.code == it.notice.code)));
        (scan.allowed, scan.findings) = defects.into_iter().partition(|it| it.allowed.is_some());
        Self { open: open.into_values().collect(), ..scan }
    }

    /// The exit code that it calls for.
    pub fn exit_code(&self) -> u8 {
        if self.errors.is_empty() { u8::from(!self.findings.is_empty()) } else { BAD_INPUT }
    }

    /// The report's text.
    pub fn render(&self, format: Format, colours: bool) -> String {
        let document = Document {
            command: "scan",
            errors: &self.errors,
            notices: self.findings.iter().map(|it| it.notice.clone()).collect(),
            rules: self.rules.clone(),
            regions: self.functions.iter().map(|it| self.region(it)).collect(),
            remarks: self.remarks(),
            summary: self.summary(),
            is_full: self.is_full,
        };
        document.render(format, colours, || json::scan(self))
    }

    fn scanned(&self) -> usize {
        self.functions.iter().filter(|it| it.skipped().is_none()).count()
    }

    /// A scan proves nothing about a function in which it finds nothing, so no line is marked as proved.
    fn region(&self, function: &Scanned) -> Region {
        let is_own = |it: &&Defect| it.notice.title == function.name;
        let note = |it: &Defect, what: &str| (format!("{}: {what}", it.notice.code), Some(it.notice.place.clone()));
        let allowed = self.allowed.iter().filter(is_own);
        let notes = (self.open.iter().filter(is_own).map(|it| note(it, "the question stayed open")))
            .chain(self.known.iter().filter(is_own).map(|it| note(it, "in the baseline")))
            .chain(allowed.map(|it| note(it, &format!("allowed: {}", it.allowed.as_deref().unwrap_or_default()))));
        let found = self.findings.iter().filter(is_own).count();
        Region {
            name: function.name.clone(),
            place: function.place.clone(),
            last_line: function.last_line,
            standing: Standing::Unchecked,
            status: function
                .skipped()
                .map_or(format!("scanned, {}", count(found, "finding")), |it| format!("skipped: {it}")),
            notes: notes.collect(),
        }
    }

    fn remarks(&self) -> Vec<String> {
        let skipped = self.functions.iter().filter_map(|it| Some(format!("skipped {}: {}", it.name, it.skipped()?)));
        let mut remarks: Vec<String> = skipped.collect();
        if let Some(more) = remarks.len().checked_sub(NAMED).filter(|&more| more > 1) {
            remarks.splice(NAMED.., [format!("skipped {more} more, which `--format json` names")]);
        }
        let without = self.functions.iter().filter(|it| it.status == Status::WithoutSource).count();
        if without > 0 {
            remarks.push(format!(
                "the source of {} was not found: conditions are not checked there, and one that no other calls is \
                 taken to be public",
                count(without, "function")
            ));
        }
        remarks
    }

    fn summary(&self) -> String {
        let mut parts =
            vec![format!("{} in {}", count(self.findings.len(), "finding"), count(self.scanned(), "function"))];
        let counts = [
            (self.known.len(), format!("{} more in the baseline", self.known.len())),
            (self.allowed.len(), format!("{} allowed", self.allowed.len())),
            (self.open.len(), format!("{} open", count(self.open.len(), "question"))),
            (
                self.functions.len() - self.scanned(),
                format!("{} skipped", count(self.functions.len() - self.scanned(), "function")),
            ),
            (self.errors.len(), count(self.errors.len(), "input error")),
        ];
        parts.extend(counts.into_iter().filter(|(number, _)| *number > 0).map(|(_, words)| words));
        format!("{} ({:.2} s)", parts.join(", "), self.elapsed.as_secs_f64())
    }
}
