//! The lemmas that contradict a goal, and who says so.

use rustc_hash::FxHashMap;

use crate::reduce::{Id, Lemma, Stamp};

/// How much of a term cvc5 needs to see.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// Only that it is the same term wherever it occurs.
    Opaque,
    /// Its operator, and as much of each operand as the outline says.
    Open,
    /// The same, and a connective may be merged with one of its kind that it is an operand of.
    Merged,
}

/// The terms that a contradiction depends on, without their negations. Any other becomes an unknown, and those in one
/// connective become a single unknown. The formula is an instance of the result, so a wrong outline can only leave that
/// satisfiable.
pub type Outline = FxHashMap<Id, Detail>;

#[derive(Debug)]
pub(crate) enum Evidence {
    /// The search's word.
    Proposed(Option<Outline>),
    /// cvc5 answered unsat for the lemmas and these assumptions.
    Refuted { assumptions: Vec<Id>, has_quantifiers: bool, dag: Option<Stamp> },
}

/// Lemmas that are said to contradict a goal.
#[derive(Debug)]
pub struct Core {
    pub(crate) lemmas: Vec<Lemma>,
    pub(crate) evidence: Evidence,
}

impl Core {
    /// One that cvc5 has not seen.
    pub fn proposed(lemmas: Vec<Lemma>, outline: Option<Outline>) -> Self {
        Self { lemmas, evidence: Evidence::Proposed(outline) }
    }

    /// [`Dag::closure`](crate::reduce::Dag::closure) adds those that they were derived from.
    pub fn lemmas(&self) -> &[Lemma] {
        &self.lemmas
    }
}
