//! Points on a path that explain a counterexample. Each travels as a `{:print}` that no program can spell.

use pavane_frontend::ir::{Command, Expr, Name, Printed, Span};

use crate::Observed;

/// What a [`Mark`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MarkKind {
    /// A loop gives arbitrary values to the named variables.
    Loop,
    /// The contract of the subject gives arbitrary values to the named results and globals.
    Call,
    /// The body of the subject has given these values to the named results and globals.
    Return,
    /// A run enters a loop. The names are those of the variables that the loop changes.
    Entry,
    /// A run comes back to the head of a loop, with the same names.
    Iteration,
    /// A condition has the value that the subject spells.
    Branch,
    /// The next step is an assumption that the program makes itself, and no part of a contract.
    Assumption,
    /// At the start of a loop's head: the values that an invariant can name.
    Scope,
    /// The values of the named parts of the next obligation.
    Clause,
}

const HEADS: [(MarkKind, &str); 9] = [
    (MarkKind::Loop, "\nloop"),
    (MarkKind::Call, "\ncall"),
    (MarkKind::Return, "\nreturn"),
    (MarkKind::Entry, "\nentry"),
    (MarkKind::Iteration, "\niteration"),
    (MarkKind::Branch, "\nbranch"),
    (MarkKind::Assumption, "\nassumption"),
    (MarkKind::Scope, "\nscope"),
    (MarkKind::Clause, "\nclause"),
];

/// A point on a path, with one value for each name.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mark {
    /// What happens there.
    pub kind: MarkKind,
    /// Where.
    pub span: Span,
    /// What it concerns, if its kind has a subject.
    pub subject: Name,
    /// The names of its values.
    pub names: Vec<Name>,
}

impl Mark {
    /// The command that observes a mark with these named values.
    pub fn command(kind: MarkKind, span: Span, subject: &str, values: Vec<(Name, Expr)>) -> Command {
        Command::Print(span, Self::arguments(kind, subject, values))
    }

    pub(crate) fn arguments(kind: MarkKind, subject: &str, values: Vec<(Name, Expr)>) -> Vec<Printed> {
        let head = HEADS.iter().find(|(known, _)| *known == kind).map_or("", |(_, head)| head);
        let texts = [head, subject].map(|text| Printed::Text(text.into()));
        let values = values.into_iter().flat_map(|(name, value)| [Printed::Text(name), Printed::Value(value)]);
        texts.into_iter().chain(values).collect()
    }

    /// The named values of a command that observes a scope.
    #[doc(hidden)]
    pub fn scope(command: &Command) -> Option<Vec<(Name, Expr)>> {
        let Command::Print(_, arguments) = command else { return None };
        let [Printed::Text(head), _, values @ ..] = &arguments[..] else { return None };
        let pair = |pair: &[Printed]| match pair {
            [Printed::Text(name), Printed::Value(value)] => Some((name.clone(), value.clone())),
            _ => None,
        };
        HEADS.contains(&(MarkKind::Scope, head)).then(|| values.chunks(2).filter_map(pair).collect())
    }

    /// The mark that an observation stands for, if any.
    pub fn of(observed: &Observed) -> Option<Self> {
        let Observed::Print { parts, span } = observed else { return None };
        let [Some(head), Some(subject), names @ ..] = &parts[..] else { return None };
        let (kind, _) = *HEADS.iter().find(|(_, known)| *known == &**head)?;
        Some(Self { kind, span: *span, subject: subject.clone(), names: names.iter().flatten().cloned().collect() })
    }

    /// Whether its values are arbitrary only because the verifier looks no closer.
    pub fn is_open(&self) -> bool {
        matches!(self.kind, MarkKind::Loop | MarkKind::Call)
    }
}
