//! Says that a proof is vacuous, or that this is not known.

use pavane_report::{Finding, Verdict, Warning};

use super::Describer;
use crate::outcome::Outcome;

impl Describer<'_> {
    /// A warning, or with `is_denied` a failure. That stands at an obligation, but in Move at the function.
    pub(super) fn vacuity(&self, outcome: &Outcome, is_denied: bool) -> Option<Finding> {
        let (warning, verdict, message) = match outcome.vacuous.as_deref() {
            Some([]) => {
                (Warning::Vacuous, Verdict::Unproved, "the proof is vacuous: no run returns under its assumptions")
            }
            Some(_) => {
                (Warning::Vacuous, Verdict::Unproved, "the proof is vacuous: no run returns under these premises")
            }
            None if outcome.is_vacuity_unchecked => (
                Warning::VacuityUnchecked,
                Verdict::Timeout,
                "the proof may be vacuous: the search for contradictory premises was cut short",
            ),
            None => return None,
        };
        let name = self.program.implementations[outcome.implementation.index()].span;
        let span = outcome.last_obligation.filter(|_| is_denied && self.map.is_none()).unwrap_or(name);
        let premise = |&span| (self.place(span), "part of the contradiction".to_owned());
        let related = outcome.vacuous.iter().flatten().map(premise).collect();
        Some(Finding {
            warning,
            related,
            ..self.finding(if is_denied { verdict } else { Verdict::Proved }, span, message)
        })
    }
}
