//! Checks verdicts on generated programs against an interpreter that shares no code with the verifier.
//!
//! An obligation that a run breaks must not be proved, and a counterexample must replay as a run that breaks it.
//! The same goes for what diagnosis then says: that no real run fails, or that this one does.

pub mod bits;
mod clauses;
mod evaluate;
mod expressions;
mod interpret;
mod print;
mod replay;
mod statements;
mod syntax;
pub mod value;

use std::collections::BTreeMap;
use std::time::Duration;

use fastrand::Rng;
use pavane_solver_bridge::Vacuity;
use pavane_vcgen::ObligationKind;

use self::evaluate::Stop;
use self::interpret::Chance;
use self::print::Listing;
pub use self::print::Literal;
use self::replay::replay;
use self::statements::Shape;
use self::syntax::{Procedure, Program, Site};
use crate::campaign::{Campaign, Tally};
use crate::pipeline::{Mode, Outcome, Settings, Verdict, verify};

/// The runs that try to break each program. The first of them shaped its clauses.
const RUNS: u64 = 2 * clauses::RUNS;
/// An undecided obligation is no fault here.
const TIME_LIMIT: Duration = Duration::from_millis(300);

fn check(seed: u64, tally: &mut Tally) -> Result<(), String> {
    let mut rng = Rng::with_seed(seed);
    let mode = [Mode::Eager, Mode::Solver, Mode::Impolite].get(rng.usize(..10)).copied().unwrap_or(Mode::Incremental);
    let is_small = rng.u8(..3) > 0;
    let shape = Shape { loops: !is_small && rng.bool(), contracts: !is_small && rng.u8(..3) == 0, is_small };
    let mut settings = mode.settings(if mode == Mode::Incremental && !is_small { TIME_LIMIT } else { TIME_LIMIT / 3 });
    settings.solver.vacuity = Vacuity::Off;
    settings.conditions.unroll = (shape.loops && rng.u8(..4) == 0).then_some(2);
    settings.conditions.infer = shape.loops && rng.u8(..3) == 0;
    settings.diagnose = shape.loops && settings.conditions.unroll.is_none() && !shape.contracts;
    let (mut generator, blanks) = statements::outline(rng, shape);
    let contingent = clauses::fill(&mut generator, &blanks);
    let mut program = generator.program;
    program.replayable = !shape.contracts;

    let listing = print::print(&program);
    let fault = |what: String| format!("{what}\n// {mode:?}, {:?}\n{}", settings.conditions, listing.text);
    let outcomes = verify(&listing.text, &settings).map_err(fault)?;
    let (mut verdicts, mut cut_short) = (BTreeMap::new(), false);
    let mut cleared = BTreeMap::new();
    for (outcome, decision) in outcomes.iter().flat_map(|outcome| outcome.decisions.iter().map(move |d| (outcome, d))) {
        if decision.kind == ObligationKind::UnrollingDepth {
            cut_short |= decision.verdict != Verdict::Proved;
            continue;
        }
        let site = listing.sites[&decision.line];
        let worst = verdicts.entry(site).or_insert(Verdict::Proved);
        *worst = decision.verdict.max(*worst);
        *cleared.entry(site).or_insert(true) &= decision.is_cleared || decision.verdict == Verdict::Proved;
        // A real run ends at a broken invariant, before the note that opens the head's block.
        let is_at_head = matches!(decision.kind, ObligationKind::InvariantOnEntry | ObligationKind::InvariantKept);
        let is_a_run = !settings.diagnose || decision.is_concrete && !is_at_head;
        if decision.verdict == Verdict::Refuted && program.replayable && is_a_run {
            if decision.is_concrete {
                tally.count("concrete witnesses");
            }
            match replay(&program, procedure(&program, outcome), &decision.trace) {
                Err(Stop::Broke(broken)) if broken == site => tally.count("counterexamples replayed"),
                Err(Stop::Unknown) => tally.count("counterexamples with unspecified or huge values"),
                // A search that runs out of time keeps a certain verdict, but not the check of its path.
                _ if replays_without_haste(&program, &listing, &settings, outcome, decision.line) => {
                    tally.count("counterexamples replayed");
                }
                end => {
                    let (line, trace) = (decision.line, &decision.trace);
                    return Err(fault(format!("line {line} is refuted, but the replay ends in {end:?}: {trace:?}")));
                }
            }
        }
    }
    // A call past its depth that stays unproved answers for all that follows it.
    let is_excused = |site: &Site| verdicts.get(site).is_some_and(|&verdict| verdict != Verdict::Proved);
    let runs = (0..RUNS).map(|seed| Chance::new(seed).run(&program));
    let broken: Vec<_> = runs.filter(|run| !run.deep_calls.iter().any(is_excused)).map(|run| run.end).collect();
    for (line, site) in &listing.sites {
        let is_broken = broken.contains(&Err(Stop::Broke(*site)));
        // An obligation that vcgen finds unreachable is not listed, which is as good as a proof.
        let verdict = verdicts.get(site).copied();
        if is_broken && !cut_short && verdict.is_none_or(|verdict| verdict == Verdict::Proved) {
            return Err(fault(format!("line {line} is proved, but a run breaks it")));
        }
        let Some(verdict) = verdict else { continue };
        if verdict != Verdict::Proved && cleared[site] {
            tally.count("cleared by diagnosis");
            if is_broken {
                return Err(fault(format!("no real run is said to fail at line {line}, but one does")));
            }
        }
        tally.count("obligations");
        if verdict != Verdict::Timeout {
            tally.count("answered in time");
        }
        tally.count(match verdict {
            Verdict::Proved if contingent.contains(site) => "proved from the code",
            Verdict::Proved => "proved otherwise",
            Verdict::Refuted => "refuted",
            Verdict::Unproved => "unproved",
            Verdict::Timeout => "timed out",
        });
        if is_broken {
            tally.count("broken by a run");
        }
    }
    Ok(())
}

fn replays_without_haste(program: &Program, listing: &Listing, settings: &Settings, of: &Outcome, line: u32) -> bool {
    let mut settings = settings.clone();
    settings.solver.time_limit *= 100;
    let again = verify(&listing.text, &settings).unwrap().into_iter().filter(|outcome| outcome.name == of.name);
    let decisions = again.flat_map(|outcome| outcome.decisions).filter(|decision| decision.line == line);
    let ends = [Stop::Broke(listing.sites[&line]), Stop::Unknown].map(Err);
    let refuted: Vec<_> = decisions
        .filter(|decision| decision.verdict == Verdict::Refuted && decision.is_concrete == settings.diagnose)
        .collect();
    !refuted.is_empty() && refuted.iter().all(|d| ends.contains(&replay(program, procedure(program, of), &d.trace)))
}

fn procedure<'a>(program: &'a Program, outcome: &Outcome) -> &'a Procedure {
    &program.procedures[outcome.name[1..].parse::<usize>().unwrap()]
}

#[test]
fn verdicts_agree_with_the_interpreter() {
    let tally = Campaign::new(200).run(check);
    for kind in ["proved from the code", "broken by a run", "counterexamples replayed"] {
        tally.assert_share(kind, "answered in time", 10);
    }
}
