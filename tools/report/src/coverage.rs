//! What a run has established about each Move function, and what it has not.

use crate::document::{Notice, Region};
use crate::place::Place;
use crate::verdict::{Standing, Verdict};

/// A Move function, however many procedures it became.
#[derive(Clone)]
pub struct Function {
    /// `module::name`.
    pub name: String,
    /// Where it starts.
    pub place: Place,
    /// Its last line.
    pub last_line: u32,
    /// Whether it is public or an entry function. Only its source tells.
    pub is_exposed: Option<bool>,
    /// What became of it.
    pub status: Status,
    /// How far its specification covers its aborts.
    pub aborts: Aborts,
    /// What its proof takes on trust.
    pub assumptions: Vec<Assumption>,
}

/// What became of a function.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// It meets a specification of its own.
    Proved,
    /// Those of its procedures that were selected are proved, and it has others.
    ProvedInPart,
    /// An obligation has this verdict.
    Failed(Verdict),
    /// Its premises contradict each other.
    Vacuous,
    /// It has no specification, and so no obligation.
    Unspecified,
    /// It has no specification, but keeps invariants and its callees' preconditions.
    Incidental,
    /// The user turned its proof off with this pragma or attribute.
    Skipped(&'static str),
    /// It has a specification, but the prover wrote no procedure for it.
    Absent,
    /// It is native or intrinsic, so the prover's model stands in for it.
    Assumed,
    /// It is expanded where it is called, and is checked only there.
    Inline,
}

/// How far a specification says when its function aborts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aborts {
    /// It covers every abort, or there is none.
    Checked,
    /// It lets the function abort in cases that it does not name.
    Partial,
    /// It is silent.
    Unchecked,
}

/// Something that a proof may use, and that the run has not proved.
#[derive(Clone, Debug)]
pub struct Assumption {
    /// What it is.
    pub kind: Trusted,
    /// A function's name, or the place of a clause.
    pub name: String,
    /// Where it is stated.
    pub place: Option<Place>,
}

/// The kinds of assumption.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trusted {
    /// The contract of an opaque function.
    Contract,
    /// The prover's model of a native or intrinsic function.
    Native,
    /// An `axiom` of a specification.
    Axiom,
    /// An `assume` in a function's body.
    Assume,
    /// That a loop ends within the rounds of `pragma unroll`.
    Bound,
}

impl Status {
    /// Its name in JSON.
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Proved => "proved",
            Self::ProvedInPart => "proved-in-part",
            Self::Failed(verdict) => verdict.name(),
            Self::Vacuous => "vacuous",
            Self::Unspecified => "unspecified",
            Self::Incidental => "invariants-only",
            Self::Skipped(_) => "skipped",
            Self::Absent => "not-generated",
            Self::Assumed => "assumed",
            Self::Inline => "inline",
        }
    }

    /// The same for people.
    pub(crate) fn words(&self) -> String {
        let words = match self {
            Self::Proved => "proved against its specification",
            Self::ProvedInPart => "proved as far as selected",
            Self::Failed(Verdict::Timeout) => "timed out",
            Self::Failed(verdict) => verdict.name(),
            Self::Vacuous => "proved only from premises that contradict each other",
            Self::Unspecified => "no specification, so nothing to prove",
            Self::Incidental => "checked only for invariants and preconditions",
            Self::Skipped(by) => return format!("skipped by {by}"),
            Self::Absent => "specified, but not in the prover's output",
            Self::Assumed => "native or intrinsic, so assumed",
            Self::Inline => "inline, so checked only where called",
        };
        words.to_owned()
    }

    /// Whether a specification of the function's own was put to the test.
    pub(crate) fn is_checked(&self) -> bool {
        matches!(self, Self::Proved | Self::ProvedInPart | Self::Failed(_))
    }
}

impl Aborts {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Checked => "checked",
            Self::Partial => "partial",
            Self::Unchecked => "unchecked",
        }
    }

    /// The caveat, if there is one.
    pub(crate) fn caveat(self) -> Option<&'static str> {
        match self {
            Self::Checked => None,
            Self::Partial => Some("aborts are checked only in part"),
            Self::Unchecked => Some("aborts are not checked"),
        }
    }
}

impl Trusted {
    /// Its name in JSON, and in words.
    pub(crate) fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Contract => ("contract", "contract that this run does not prove"),
            Self::Native => ("native", "model of a native function"),
            Self::Axiom => ("axiom", "axiom"),
            Self::Assume => ("assume", "condition, by `assume`"),
            Self::Bound => ("bound", "bound on loops, by `pragma unroll`"),
        }
    }
}

impl Function {
    /// Whether it was proved, so that its aborts and assumptions qualify something.
    pub(crate) fn has_proof(&self) -> bool {
        matches!(self.status, Status::Proved | Status::ProvedInPart)
    }

    /// What `--deny-unchecked` has against it. A function whose source is missing may be public.
    pub(crate) fn objection(&self) -> Option<Notice> {
        let advice = match self.status {
            _ if self.is_exposed == Some(false) => return None,
            // A failure is reported by itself, and no prover takes a specification of an inline function.
            Status::Proved | Status::ProvedInPart | Status::Failed(_) | Status::Inline => return None,
            Status::Vacuous => "correct one of the premises that the warning names",
            Status::Unspecified | Status::Incidental => "write one, or make the function private",
            Status::Skipped(_) => "let it be verified, or make it private",
            Status::Absent => "see whether a filter of the toolchain leaves it out",
            Status::Assumed => "no proof can cover it, so make it private or leave out `--deny-unchecked`",
        };
        let message = match self.is_exposed {
            Some(_) => "it can be called from outside, and is not proved against a specification",
            None => "it is not proved against a specification, and without its source it counts as public",
        };
        let help = Some(format!("{}\n{advice}", self.status.words()));
        Some(Notice {
            standing: Standing::Unchecked,
            help,
            ..Notice::new("unchecked", &self.name, message, self.place.clone())
        })
    }

    pub(crate) fn region(&self) -> Region {
        let standing = match self.status {
            Status::Proved => Standing::Proved,
            Status::Failed(verdict) => verdict.standing(),
            _ => Standing::Unchecked,
        };
        let aborts = self.aborts.caveat().filter(|_| self.has_proof()).map(|text| (text.to_owned(), None));
        let assumed = |it: &Assumption| (format!("assumed {}: {}", it.kind.names().1, it.name), it.place.clone());
        let notes = aborts.into_iter().chain(self.assumptions.iter().map(assumed)).collect();
        let (name, place, status) = (self.name.clone(), self.place.clone(), self.status.words());
        Region { name, place, last_line: self.last_line, standing, status, notes }
    }
}
