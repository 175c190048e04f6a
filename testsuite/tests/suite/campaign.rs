//! Runs a seeded check many times, and counts what it met.
//!
//! `PAVANE_TEST_CASES` replaces the number of cases, and `PAVANE_TEST_SEED` the first seed.

use std::collections::BTreeMap;
use std::path::Path;

/// A run ends at this many faults.
const MOST_FAULTS: usize = 40;
/// Fewer cases than this say nothing about a generator.
const FAIR_SAMPLE: u64 = 20;

#[derive(Debug, Default)]
pub struct Tally(BTreeMap<&'static str, u64>);

impl Tally {
    pub fn count(&mut self, kind: &'static str) {
        *self.0.entry(kind).or_default() += 1;
    }

    fn get(&self, kind: &str) -> u64 {
        self.0.get(kind).copied().unwrap_or(0)
    }

    /// Guards against a generator whose cases have stopped testing anything.
    pub fn assert_share(&self, part: &str, whole: &str, percent: u64) {
        let is_enough = self.get(part) > 0 && 100 * self.get(part) >= percent * self.get(whole);
        assert!(is_enough || self.get("cases") < FAIR_SAMPLE, "under {percent}% of {whole} are {part}: {self:?}");
    }
}

pub struct Campaign {
    first: u64,
    cases: u64,
}

impl Campaign {
    pub fn new(cases: u64) -> Self {
        let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().expect(name));
        Self { first: setting("PAVANE_TEST_SEED", 0), cases: setting("PAVANE_TEST_CASES", cases) }
    }

    /// Whether it is longer than an ordinary test can be.
    pub fn is_long(&self) -> bool {
        self.cases >= 1000
    }

    /// A fault is a line that says what is wrong, and then the program. Each is saved as a file.
    pub fn run(&self, mut check: impl FnMut(u64, &mut Tally) -> Result<(), String>) -> Tally {
        let test = std::thread::current().name().unwrap_or("case").replace("::", "-");
        let (mut tally, mut faults) = (Tally::default(), 0);
        for seed in self.first..self.first + self.cases {
            tally.count("cases");
            if let Err(fault) = check(seed, &mut tally) {
                let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{test}-{seed}.bpl"));
                let (summary, rest) = fault.split_once('\n').unwrap_or((&fault, ""));
                let (notes, program) = rest.split_once('\n').unwrap_or((rest, ""));
                // The notes go last, so that line numbers stay right.
                std::fs::write(&path, format!("{program}\n{notes}\n// {summary}\n")).unwrap();
                println!("{}: {summary:.100}", path.display());
                faults += 1;
            }
            if faults == MOST_FAULTS {
                break;
            }
            if tally.get("cases") % 1000 == 0 {
                println!("{tally:?}");
            }
        }
        println!("{tally:#?}");
        assert_eq!(faults, 0, "some cases have faults");
        tally
    }
}
