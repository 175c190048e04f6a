//! A run that shows a fault, and what the mended code would do on it.

use pavane_move::Label;
use pavane_report::{Finding, Inputs, Place};

use crate::obstacle::{Result, obstacle};

/// A run to make a test of.
#[derive(Clone, Copy)]
pub struct Case<'a> {
    /// The function that it calls, as `module::name`.
    pub function: &'a str,
    /// What it starts from.
    pub inputs: &'a Inputs,
    /// What is wrong.
    pub message: &'a str,
    /// What should happen instead.
    pub expected: Expected<'a>,
}

/// What a test asks of the call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Expected<'a> {
    /// That it returns.
    Return,
    /// That it aborts.
    Abort,
    /// That the `ensures` at this place holds afterwards.
    Clause(&'a Place),
    /// That every `ensures` holds afterwards. This stands in for a condition inside the body, so it may pass at once.
    Postconditions,
}

impl<'a> Expected<'a> {
    /// What would meet a refuted obligation. The provers tell its kind only by the words of its label.
    pub fn of(failure: &'a Finding) -> Result<Self> {
        let text = failure.label.as_deref().and_then(Label::parse).map(Label::text).unwrap_or_default();
        let starts = |starts: &[&str]| starts.iter().any(|start| text.starts_with(start));
        match &failure.source {
            _ if starts(&["abort not covered", "code should not abort", "function code should not"]) => {
                Ok(Self::Return)
            }
            _ if starts(&["function does not abort"]) => Ok(Self::Abort),
            Some(place) if starts(&["post-condition", "prover::ensures"]) => Ok(Self::Clause(place)),
            _ if starts(&["base case", "induction case", "unknown assertion"]) => Ok(Self::Postconditions),
            _ => Err(obstacle!("a test can check only a postcondition, and whether the call aborts")),
        }
    }
}
