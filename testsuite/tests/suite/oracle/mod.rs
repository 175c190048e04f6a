//! Checks verdicts on generated programs against an interpreter that shares no code with the verifier.
//!
//! An obligation that a run breaks must not be proved, and a counterexample must replay as a run that breaks it.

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
pub use self::print::Literal;
use self::statements::Shape;
use crate::campaign::{Campaign, Tally};
use crate::pipeline::{Mode, Verdict, verify};

/// The runs that try to break each program. The first of them shaped its clauses.
const RUNS: u64 = 2 * clauses::RUNS;
/// An undecided obligation is no fault here.
const TIME_LIMIT: Duration = Duration::from_millis(400);

fn check(seed: u64, tally: &mut Tally) -> Result<(), String> {
    let mut rng = Rng::with_seed(seed);
    let mode = [Mode::Eager, Mode::Solver, Mode::Impolite].get(rng.usize(..10)).copied().unwrap_or(Mode::Incremental);
    let shape = Shape { loops: rng.u8(..5) < 2, contracts: rng.u8(..4) == 0 };
    let mut settings = mode.settings(TIME_LIMIT);
    settings.solver.vacuity = Vacuity::Off;
    settings.conditions.unroll = (shape.loops && rng.u8(..4) == 0).then_some(2);
    settings.conditions.infer = shape.loops && rng.u8(..3) == 0;
    let (mut generator, blanks) = statements::outline(rng, shape);
    let contingent = clauses::fill(&mut generator, &blanks);
    let mut program = generator.program;
    program.replayable = !shape.contracts && (!shape.loops || settings.conditions.unroll.is_some());

    let listing = print::print(&program);
    // The path of a counterexample does not check a quantifier that the failure does not depend on.
    let branches_on_quantifier = ["forall", "exists", "lambda", "[int]"].iter().any(|word| listing.text.contains(word));
    let fault = |what: String| format!("{what}\n// {mode:?}, {:?}\n{}", settings.conditions, listing.text);
    let outcomes = verify(&listing.text, &settings).map_err(fault)?;
    let (mut verdicts, mut cut_short) = (BTreeMap::new(), false);
    for (outcome, decision) in outcomes.iter().flat_map(|outcome| outcome.decisions.iter().map(move |d| (outcome, d))) {
        if decision.kind == ObligationKind::UnrollingDepth {
            cut_short |= decision.verdict != Verdict::Proved;
            continue;
        }
        let site = listing.sites[&decision.line];
        let worst = verdicts.entry(site).or_insert(Verdict::Proved);
        *worst = decision.verdict.max(*worst);
        if decision.verdict == Verdict::Refuted && program.replayable {
            let procedure = &program.procedures[outcome.name[1..].parse::<usize>().unwrap()];
            match replay::replay(&program, procedure, &decision.trace) {
                Err(Stop::Broke(broken)) if broken == site => tally.count("counterexamples replayed"),
                Err(Stop::Blocked) if branches_on_quantifier => tally.count("counterexamples off their path"),
                Err(Stop::Unknown) => tally.count("counterexamples with unspecified or huge values"),
                end => {
                    let (line, trace) = (decision.line, &decision.trace);
                    return Err(fault(format!("line {line} is refuted, but the replay ends in {end:?}: {trace:?}")));
                }
            }
        }
    }
    let mut broken: Vec<_> = (0..RUNS).map(|seed| Chance::new(seed).run(&program).0).collect();
    broken.retain(|end| matches!(end, Err(Stop::Broke(_))));
    for (line, site) in &listing.sites {
        let is_broken = broken.contains(&Err(Stop::Broke(*site)));
        // An obligation that vcgen finds unreachable is not listed, which is as good as a proof.
        let verdict = verdicts.get(site).copied();
        if is_broken && !cut_short && verdict.is_none_or(|verdict| verdict == Verdict::Proved) {
            return Err(fault(format!("line {line} is proved, but a run breaks it")));
        }
        let Some(verdict) = verdict else { continue };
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

#[test]
fn verdicts_agree_with_the_interpreter() {
    let tally = Campaign::new(100).run(check);
    for kind in ["proved from the code", "broken by a run", "counterexamples replayed"] {
        tally.assert_share(kind, "answered in time", 10);
    }
}
