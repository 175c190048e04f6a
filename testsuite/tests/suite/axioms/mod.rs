//! Generated programs with axioms, against verdicts that are known by construction and brute force.

mod case;
mod draft;
mod functions;
mod readings;
mod symbols;
mod triggers;

use std::time::{Duration, Instant};

use pavane_solver_bridge::Vacuity;

use self::case::Case;
use crate::campaign::{Campaign, Tally};
use crate::pipeline::{Mode, Outcome, Settings, Verdict, on_large_stack, verify};
use crate::z3;

/// Many near misses have neither a proof nor a counterexample, and a long run cannot wait for them.
const BRIEF: Duration = Duration::from_millis(60);
/// For a verdict that must not depend on the machine's load.
const AMPLE: Duration = Duration::from_secs(20);

fn time_limit(default: Duration) -> Duration {
    std::env::var("PAVANE_TEST_MILLISECONDS").map_or(default, |text| Duration::from_millis(text.parse().unwrap()))
}

fn fault(case: &Case, what: &str) -> String {
    format!("{what}\n// The families are {:?}, and valid is {}.\n{}", case.families, case.is_valid, case.text())
}

/// Fails on a wrong verdict, and on a warning of vacuity.
fn decide(case: &Case, settings: &Settings) -> Result<(Verdict, Outcome), String> {
    let outcome = verify(&case.text(), settings).map_err(|errors| fault(case, &errors.replace('\n', " ")))?.remove(0);
    let verdict = outcome.decisions[0].verdict;
    if verdict == if case.is_valid { Verdict::Refuted } else { Verdict::Proved } {
        return Err(fault(case, &format!("falsely {verdict:?}")));
    }
    if outcome.vacuous.is_some() {
        return Err(fault(case, "falsely called vacuous"));
    }
    Ok((verdict, outcome))
}

fn count(tally: &mut Tally, case: &Case, verdict: Verdict) {
    tally.count(match verdict {
        Verdict::Proved => "proved",
        Verdict::Refuted => "refuted",
        Verdict::Timeout => "timed out",
        Verdict::Unproved if case.is_valid => "valid but unproved",
        Verdict::Unproved => "invalid but unproved",
    });
}

#[test]
fn no_verdict_is_wrong() {
    let campaign = Campaign::new(300);
    let (limit, sharing) = if campaign.is_long() { (time_limit(BRIEF), 4) } else { (time_limit(8 * BRIEF), 1) };
    let check = |seed, tally: &mut Tally| {
        let mode = match seed % 16 {
            7 => Mode::Eager,
            15 => Mode::Impolite,
            _ => Mode::Incremental,
        };
        let (case, mut settings) = (Case::sharing(seed, sharing), mode.settings(limit));
        settings.solver.vacuity = if seed % 5 == 0 { Vacuity::Cheap } else { Vacuity::Off };
        decide(&case, &settings).map(|(verdict, _)| count(tally, &case, verdict))
    };
    let tally = on_large_stack(|| campaign.run(check));
    tally.assert_share("proved", "cases", 20);
    tally.assert_share("refuted", "cases", 15);
}

#[test]
fn an_axiom_without_a_model_counts_just_where_its_trigger_leads() {
    let check = |seed, tally: &mut Tally| {
        let triggers::Case { text, is_valid, reads_all } = triggers::Case::new(seed);
        let fault = |what: &str| format!("{what}\n// Valid is {is_valid}.\n{text}");
        let outcomes = verify(&text, &Mode::Incremental.settings(time_limit(16 * BRIEF)));
        match (outcomes.map_err(|errors| fault(&errors.replace('\n', " ")))?[0].decisions[0].verdict, is_valid) {
            (Verdict::Proved, false) => return Err(fault("falsely proved")),
            (Verdict::Refuted, true) if reads_all => return Err(fault("falsely refuted")),
            (Verdict::Proved, true) => tally.count("proved"),
            _ => tally.count("not proved"),
        }
        Ok(())
    };
    let tally = on_large_stack(|| Campaign::new(120).run(check));
    tally.assert_share("proved", "cases", 10);
    tally.assert_share("not proved", "cases", 20);
}

#[test]
fn a_harmless_axiom_changes_no_verdict() {
    let check = |seed, tally: &mut Tally| {
        let mut case = Case::new(seed);
        let (started, limit) = (Instant::now(), time_limit(Duration::from_secs(2)));
        let (before, _) = decide(&case, &Mode::Incremental.settings(limit))?;
        count(tally, &case, before);
        // A verdict that came near a time limit may depend on it.
        if matches!(before, Verdict::Proved | Verdict::Refuted) && started.elapsed() < limit / 8 {
            tally.count("compared");
            case.append_harmless_axiom();
            let (after, outcome) = decide(&case, &Mode::Incremental.settings(AMPLE))?;
            if after != before {
                return Err(fault(&case, &format!("{before:?} became {after:?}: {}", outcome.decisions[0].reason)));
            }
        }
        Ok(())
    };
    let tally = on_large_stack(|| Campaign::new(100).run(check));
    tally.assert_share("compared", "cases", 20);
    tally.assert_share("refuted", "cases", 15);
}

/// A certificate for an invalid assertion counts against the checker only if Z3 accepts it.
#[test]
fn certificates_are_ground_and_z3_accepts_them() {
    let check = |seed, tally: &mut Tally| {
        let (case, mut settings) = (Case::new(seed), Mode::Incremental.settings(time_limit(16 * BRIEF)));
        (settings.certify, settings.solver.vacuity) = (true, Vacuity::Off);
        let outcome = verify(&case.text(), &settings).map_err(|errors| fault(&case, &errors))?.remove(0);
        let Some(Ok(certificate)) = outcome.certificate else { return Ok(()) };
        tally.count("certificates");
        if ["(forall", "(exists", "(lambda"].iter().any(|binder| certificate.contains(binder)) {
            return Err(fault(&case, "the certificate is not ground"));
        }
        match (z3::accepts(&certificate), case.is_valid) {
            (Some(Err(error)), _) => return Err(fault(&case, &error)),
            (Some(Ok(true)), false) => return Err(fault(&case, "Z3 accepts the certificate of an invalid assertion")),
            (Some(Ok(true)), true) => tally.count("accepted"),
            (Some(Ok(false)), true) => tally.count("true but not accepted"),
            (Some(Ok(false)), false) => tally.count("false and not accepted"),
            (None, _) => {}
        }
        Ok(())
    };
    let tally = on_large_stack(|| Campaign::new(100).run(check));
    tally.assert_share("certificates", "cases", 15);
    if z3::path().is_some() {
        tally.assert_share("accepted", "certificates", 90);
    }
}
