//! The points at which two versions must agree. Each travels as a `{:print}` that no program can spell.

use pavane_frontend::ir::{Command, Expr, Name, Place, Printed, Span};
use pavane_vcgen::Observed;

pub(super) const CHECKPOINT: &str = "\ncheckpoint";

/// What happens at a checkpoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Station {
    /// The function ends. The first two values say whether it aborts, and with which code.
    Exit,
    /// It calls a function whose code is not there, for the results.
    Query,
    /// It calls such a function only for its effect.
    Effect,
    /// A path comes to the head of a loop.
    Loop,
    /// A path cannot be followed any further.
    Stop,
}

const STATIONS: [(Station, &str); 5] = [
    (Station::Exit, "exit"),
    (Station::Query, "query"),
    (Station::Effect, "effect"),
    (Station::Loop, "loop"),
    (Station::Stop, "stop"),
];

/// A point at which two versions must agree.
#[derive(Clone, Debug)]
pub struct Checkpoint {
    /// What happens there.
    pub station: Station,
    /// The function that is called.
    pub callee: Name,
    /// One for each value. It is empty if the user has no name for it, as with ghost state.
    pub names: Vec<Name>,
}

impl Checkpoint {
    /// The checkpoint that an observation stands for, if any.
    pub fn of(observed: &Observed) -> Option<Self> {
        let Observed::Print { parts, .. } = observed else { return None };
        let [Some(head), Some(station), Some(callee), names @ ..] = &parts[..] else { return None };
        let (station, _) = *STATIONS.iter().find(|(_, known)| *known == &**station && &**head == CHECKPOINT)?;
        Some(Self { station, callee: callee.clone(), names: names.iter().flatten().cloned().collect() })
    }

    pub(super) fn command(
        station: Station,
        callee: &str,
        values: impl IntoIterator<Item = (String, Place)>,
    ) -> Command {
        let station = STATIONS.iter().find(|(known, _)| *known == station).map_or("", |(_, name)| name);
        let head = [CHECKPOINT, station, callee].map(|text| Printed::Text(text.into()));
        let part = |(name, place): (String, Place)| [Printed::Text(name.into()), Printed::Value(Expr::Variable(place))];
        Command::Print(Span::default(), head.into_iter().chain(values.into_iter().flat_map(part)).collect())
    }
}

pub(super) fn is_headed(command: &Command, head: &str) -> bool {
    matches!(command, Command::Print(_, parts) if matches!(parts.first(), Some(Printed::Text(text)) if &**text == head))
}

pub(super) fn unnamed(places: impl IntoIterator<Item = Place>) -> impl Iterator<Item = (String, Place)> {
    places.into_iter().map(|place| (String::new(), place))
}
