//! Checks that the fragments are decided: each mode gives a verdict, all agree, and so does brute force.

mod local;
mod nested;
pub mod problem;
mod records;
pub mod search;

use std::time::Duration;

use fastrand::Rng;
use pavane_solver_bridge::Vacuity;

use self::problem::Problem;
use crate::campaign::{Campaign, Tally};
use crate::pipeline::{Mode, Verdict, verify};

/// A search that ends takes a small part of this.
const TIME_LIMIT: Duration = Duration::from_secs(20);
/// For a search that need not end.
const BRIEF: Duration = Duration::from_millis(50);

fn check(problem: &Problem, seed: u64, tally: &mut Tally) -> Result<(), String> {
    let (text, valid) = (problem.text(), search::is_valid(problem));
    let mut expected = valid.map(|valid| if valid { Verdict::Proved } else { Verdict::Refuted });
    for mode in [Mode::Incremental, Mode::Eager, Mode::Impolite] {
        let fault = |what: String| format!("{mode:?}: {what}\n// Brute force says that valid is {valid:?}.\n{text}");
        let must_decide = match mode {
            _ if problem.fragments.contains(&"general") => false,
            // Eager instantiation of arrays meets new indices in each round.
            Mode::Eager => problem.window.is_none(),
            Mode::Impolite => !problem.has_map_field,
            _ => true,
        };
        let mut settings = mode.settings(if must_decide { TIME_LIMIT } else { BRIEF });
        (settings.solver.seed, settings.solver.vacuity) = (seed as u32 % 4, Vacuity::Off);
        let outcome = verify(&text, &settings).map_err(fault)?.remove(0);
        // vcgen lists no obligation that is plainly out of reach.
        let (verdict, reason) = outcome.decisions.first().map_or((Verdict::Proved, ""), |d| (d.verdict, &d.reason));
        let is_decided = matches!(verdict, Verdict::Proved | Verdict::Refuted);
        let is_right = if is_decided { verdict == *expected.get_or_insert(verdict) } else { !must_decide };
        if !is_right {
            return Err(fault(format!("{verdict:?} {reason}, where {expected:?} is expected")));
        }
        if must_decide
            && !outcome.fragment.as_ref().is_some_and(|fragment| problem.fragments.contains(&fragment.name()))
        {
            return Err(fault(format!("the fragment is {:?}", outcome.fragment)));
        }
    }
    tally.count(match valid {
        Some(true) => "valid",
        Some(false) => "invalid",
        None => "beyond brute force",
    });
    Ok(())
}

fn check_many(generate: fn(&mut Rng) -> Problem) {
    let tally = Campaign::new(30).run(|seed, tally| check(&generate(&mut Rng::with_seed(seed)), seed, tally));
    tally.assert_share("valid", "cases", 20);
    tally.assert_share("invalid", "cases", 20);
}

#[test]
fn chains_of_local_extensions_are_decided() {
    check_many(local::generate);
}

#[test]
fn nested_formulas_are_decided() {
    check_many(nested::generate);
}

#[test]
fn records_with_finite_fields_are_decided() {
    check_many(records::generate);
}
