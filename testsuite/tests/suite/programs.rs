//! Checks the programs in `testsuite/programs` and `examples` against the marks in their comments.
//!
//! A mark follows `//~` on the line that it concerns. An obligation without a mark must be proved.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use pavane_solver_bridge::{Fragment, Vacuity};
use pavane_vcgen::ObligationKind;

use crate::pipeline::{Decision, Mode, Outcome, Settings, Verdict, verify};

/// The default mode must give the marked verdict, so it gets far more time than it needs.
const AMPLE: Duration = Duration::from_secs(120);
/// The other modes may give up.
const BRIEF: Duration = Duration::from_millis(250);

/// What a mark says of the obligations on its line.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Claim {
    Proved,
    Refuted,
    /// Neither a proof nor a counterexample would be sound.
    Unproved,
    /// It holds, but a proof may be out of reach.
    Valid,
    /// It fails, but a certain counterexample may be out of reach.
    Invalid,
}

impl Claim {
    fn admits(self, verdict: Verdict, exactly: bool) -> bool {
        match verdict {
            Verdict::Proved => matches!(self, Self::Proved | Self::Valid),
            Verdict::Refuted => matches!(self, Self::Refuted | Self::Invalid),
            _ if !exactly || matches!(self, Self::Valid | Self::Invalid) => true,
            verdict => self == Self::Unproved && verdict == Verdict::Unproved,
        }
    }
}

/// What the marks say of the procedure whose name is on their line.
#[derive(Default)]
struct Profile {
    fragment: Option<String>,
    instances: Option<u64>,
    vacuous: bool,
}

#[derive(Default)]
struct Marks {
    /// By line, and by kind where the mark names one.
    claims: BTreeMap<(u32, Option<ObligationKind>), Claim>,
    profiles: BTreeMap<u32, Profile>,
    /// The lines of the premises that vacuity warnings blame.
    blamed: Vec<u32>,
}

impl Marks {
    /// The marks that are flags go to the settings.
    fn read(text: &str, settings: &mut Settings) -> Self {
        let mut marks = Self::default();
        for (line, comment) in (1..).zip(text.lines()).filter_map(|(n, line)| Some((n, line.split_once("//~")?.1))) {
            comment.split(',').for_each(|mark| marks.add(line, mark.trim(), settings));
        }
        marks
    }

    fn add(&mut self, line: u32, mark: &str, settings: &mut Settings) {
        let (word, rest) = mark.split_once(' ').unwrap_or((mark, ""));
        let kind = match rest {
            "on entry" => Some(ObligationKind::InvariantOnEntry),
            "after an iteration" => Some(ObligationKind::InvariantKept),
            _ => None,
        };
        let mut claim = |claim| {
            assert!(kind.is_some() || rest.is_empty(), "line {line}: unknown mark `{mark}`");
            self.claims.insert((line, kind), claim);
        };
        match word {
            "refuted" => claim(Claim::Refuted),
            "unproved" => claim(Claim::Unproved),
            "valid" => claim(Claim::Valid),
            "invalid" => claim(Claim::Invalid),
            "ground" | "local" | "nested" | "general" => self.profile(line).fragment = Some(mark.to_owned()),
            "instances" => self.profile(line).instances = Some(rest.parse().unwrap()),
            "vacuous" => self.profile(line).vacuous = true,
            "blamed" => self.blamed.push(line),
            "--infer" => settings.conditions.infer = true,
            "--unroll" => settings.conditions.unroll = Some(rest.parse().unwrap()),
            "--check-vacuity" => settings.solver.vacuity = Vacuity::Full,
            _ => panic!("line {line}: unknown mark `{mark}`"),
        }
    }

    fn profile(&mut self, line: u32) -> &mut Profile {
        self.profiles.entry(line).or_default()
    }

    fn check_verdicts(&self, outcomes: &[Outcome], exactly: bool, faults: &mut Vec<String>) {
        // Inlining repeats an obligation, and its worst verdict counts.
        let mut worst: BTreeMap<_, &Decision> = BTreeMap::new();
        for decision in outcomes.iter().flat_map(|outcome| &outcome.decisions) {
            let kind = Some(decision.kind).filter(|&kind| self.claims.contains_key(&(decision.line, Some(kind))));
            let known = worst.entry((decision.line, kind)).or_insert(decision);
            if known.verdict < decision.verdict {
                *known = decision;
            }
        }
        for (key, Decision { line, verdict, reason, .. }) in &worst {
            let claim = self.claims.get(key).copied().unwrap_or(Claim::Proved);
            if !claim.admits(*verdict, exactly) {
                faults.push(format!("{line}: expected {claim:?}, got {verdict:?} {reason}"));
            }
        }
        let unused = self.claims.keys().filter(|key| !worst.contains_key(key));
        faults.extend(unused.map(|(line, _)| format!("{line}: the mark has no obligation")));
    }

    fn check_profiles(&self, outcomes: &[Outcome], exactly: bool, faults: &mut Vec<String>) {
        let unmarked = Profile::default();
        for outcome in outcomes {
            let profile = self.profiles.get(&outcome.line).unwrap_or(&unmarked);
            let mut expect = |holds: bool, what: String| {
                faults.extend((!holds).then(|| format!("{}: {} has {what}", outcome.line, outcome.name)));
            };
            expect(!outcome.too_large, "passed a limit".to_owned());
            let vacuous = outcome.vacuous.is_some();
            expect(vacuous == profile.vacuous || !exactly && !vacuous, format!("vacuous = {vacuous}"));
            if exactly {
                let fragment = outcome.fragment.as_ref().map_or(String::new(), describe);
                let fits = |marked: &String| *marked == fragment || fragment.split(' ').next() == Some(marked);
                expect(profile.fragment.as_ref().is_none_or(fits), format!("the fragment {:?}", outcome.fragment));
                let instances = outcome.instances;
                expect(profile.instances.is_none_or(|most| instances <= most), format!("{instances} instances"));
            }
        }
        let unused = self.profiles.keys().filter(|&&line| outcomes.iter().all(|outcome| outcome.line != line));
        faults.extend(unused.map(|line| format!("{line}: the mark has no procedure")));
        let mut blamed: Vec<u32> = outcomes.iter().flat_map(|outcome| &outcome.vacuous).flatten().copied().collect();
        blamed.sort_unstable();
        blamed.dedup();
        if exactly && blamed != self.blamed {
            faults.push(format!("1: the warnings blame the lines {blamed:?}"));
        }
    }
}

/// The fragment's name, then the functions of its chain from the lowest up.
fn describe(fragment: &Fragment) -> String {
    let chain = if let Fragment::Local(chain) | Fragment::Nested(chain) = fragment { &chain[..] } else { &[] };
    chain.iter().fold(fragment.name().to_owned(), |text, link| text + " " + &link.symbol)
}

/// Each way in which the verdicts depart from the marks, after its line number.
fn faults(text: &str, mode: Mode) -> Vec<String> {
    let exactly = mode == Mode::Incremental;
    let mut settings = mode.settings(if exactly { AMPLE } else { BRIEF });
    let marks = Marks::read(text, &mut settings);
    let outcomes = match verify(text, &settings) {
        Ok(outcomes) if outcomes.is_empty() => return vec!["1: there is nothing to verify".to_owned()],
        Ok(outcomes) => outcomes,
        Err(errors) => return vec![errors],
    };
    let mut faults = Vec::new();
    marks.check_verdicts(&outcomes, exactly, &mut faults);
    marks.check_profiles(&outcomes, exactly, &mut faults);
    faults
}

fn files(folder: &str) -> Vec<(PathBuf, String)> {
    let entries = walkdir::WalkDir::new(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).sort_by_file_name();
    let paths = entries.into_iter().map(|entry| entry.unwrap().into_path());
    let programs = paths.filter(|path| path.extension().is_some_and(|extension| extension == "bpl"));
    let files: Vec<_> = programs.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect();
    assert!(!files.is_empty(), "{folder} has no programs");
    files
}

fn check_all(mode: Mode) {
    let only = std::env::var("PAVANE_TEST_ONLY").unwrap_or_default();
    let mut all = [files("programs"), files("../examples")].concat();
    all.retain(|(path, _)| path.to_string_lossy().contains(&only));
    assert!(!all.is_empty(), "no path contains `{only}`");
    let mut report = String::new();
    for (path, text) in all {
        report.extend(faults(&text, mode).iter().map(|fault| format!("{}:{fault}\n", path.display())));
    }
    assert!(report.is_empty(), "in mode {mode:?}:\n{report}");
}

#[test]
fn incremental_instantiation_gives_the_marked_verdicts() {
    check_all(Mode::Incremental);
}

#[test]
fn eager_instantiation_contradicts_no_mark() {
    check_all(Mode::Eager);
}

#[test]
fn the_solvers_instantiation_contradicts_no_mark() {
    check_all(Mode::Solver);
}

#[test]
fn impolite_combination_contradicts_no_mark() {
    check_all(Mode::Impolite);
}

#[test]
fn every_program_has_a_failing_twin() {
    for (path, text) in files("programs") {
        let marks = Marks::read(&text, &mut Settings::default());
        let fails = marks.claims.values().any(|claim| !claim.admits(Verdict::Proved, true));
        assert!(fails, "{} would pass with a verifier that proves everything", path.display());
    }
}

#[test]
fn every_precondition_of_the_examples_is_needed() {
    for (path, text) in files("../examples") {
        let lines: Vec<&str> = text.lines().collect();
        for at in (0..lines.len()).filter(|&at| lines[at].trim_start().starts_with("requires")) {
            let twin = [&lines[..at], &[""], &lines[at + 1..]].concat().join("\n");
            let is_refuted = |limit| {
                let outcomes = verify(&twin, &Mode::Incremental.settings(limit)).unwrap();
                outcomes.iter().flat_map(|outcome| &outcome.decisions).any(|found| found.verdict == Verdict::Refuted)
            };
            // One failure is enough, and a later obligation may stay open for as long as it is allowed to.
            assert!(is_refuted(4 * BRIEF) || is_refuted(AMPLE), "{} without line {}", path.display(), at + 1);
        }
    }
}

#[test]
fn wrong_marks_are_noticed() {
    for text in [
        "procedure P(x: int) { assert x > 0; }",
        "procedure P(x: int) { assert x + 1 > x; } //~ refuted",
        "procedure P(x: int) { assert x > 0; } //~ valid",
        "procedure P(x: int) { assert x > 0; } //~ unproved",
        "procedure P(x: int) { assert x + 1 > x; } //~ nested",
        "procedure P(x: int) { assert x + 1 > x; } //~ vacuous",
        "procedure P(x: int) { assert x + 1 > x; }\n//~ refuted",
    ] {
        assert_eq!(faults(text, Mode::Incremental).len(), 1, "{text}");
    }
}
