//! Candidate invariants for a loop that a repair makes forget more.
//!
//! The loop's author had no reason to state what stays true of the variables that the header kept. So the body's own
//! assumptions and assertions about them are offered as invariants. Each counts only if it is proved before the loop
//! and after an iteration. They travel as a `{:print}` that no program can spell.

use crate::ir::{Command, Expr, Name, Printed, Span};

const CHECKED: &str = "\nchecked candidates";
const ASSUMED: &str = "\nassumed candidates";

/// The candidates of one loop, at a point where they are checked or assumed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Candidates<'a> {
    /// The label of the loop's header.
    pub header: &'a Name,
    /// Whether they are assumed here. That is sound for one that is proved wherever it is checked.
    pub are_assumed: bool,
    /// The conditions, in the same order at each point.
    pub conditions: Vec<&'a Expr>,
}

impl<'a> Candidates<'a> {
    /// The candidates that the arguments of a `{:print}` stand for, if any.
    pub fn of(arguments: &'a [Printed]) -> Option<Self> {
        let [Printed::Text(head), Printed::Text(header), values @ ..] = arguments else { return None };
        let are_assumed = [CHECKED, ASSUMED].iter().position(|known| *known == &**head)? == 1;
        let conditions = values.iter().filter_map(|it| if let Printed::Value(value) = it { Some(value) } else { None });
        Some(Self { header, are_assumed, conditions: conditions.collect() })
    }

    pub(super) fn command(&self) -> Command {
        let head = if self.are_assumed { ASSUMED } else { CHECKED };
        let texts = [head.into(), self.header.clone()].map(Printed::Text);
        let values = self.conditions.iter().map(|&condition| Printed::Value(condition.clone()));
        Command::Print(Span::default(), texts.into_iter().chain(values).collect())
    }
}
