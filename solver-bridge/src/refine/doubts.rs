//! What keeps a round from showing that a model is real.

use crate::reduce::Id;

#[derive(Default)]
pub(super) struct Doubts {
    /// The first reason, and the quantifier or application that it concerns.
    pub reason: Option<(String, Option<Id>)>,
    /// Whether instances were left out because of their generation.
    pub truncated: bool,
    /// Terms that would let the check finish if they were small.
    pub too_large: Vec<Id>,
    /// How many instances axioms without a reason have got beyond their triggers.
    pub widened: usize,
}

impl Doubts {
    pub fn raise(&mut self, reason: String, about: Option<Id>) {
        self.reason.get_or_insert((reason, about));
    }
}
