//! One round of the search: finds lemmas that a model breaks, or shows that it extends to a real model.
//!
//! Cheap sources of lemmas come first: facts, matches, the meaning of abstracted operators, likely test points.
//! If the model survives those, all that it relies on is checked in earnest. Whatever cannot be checked is a doubt.

use pavane_vcgen::query::Sort;

use super::model::Model;
use super::select::{GOAL, Lemma, Selection, Sending};
use crate::arithmetic::Arithmetic;
use crate::instantiate::{Procedure, Quantifiers};
use crate::local::Extensions;
use crate::reduce::Id;

/// How many times the terms of instances that hold are matched in turn.
const PASSES: usize = 3;
/// How many times the thorough check goes on with the terms that it raised itself.
const THOROUGH_PASSES: usize = 64;
/// Matching goes this deep before test points are tried.
const MATCHED_GENERATIONS: u16 = 5;
/// The most instances that one round looks at.
pub(super) const INSTANCES: usize = 1_000_000;

pub(super) enum Finding {
    /// Lemmas to send.
    Broken(Vec<Lemma>),
    /// Applications of abstracted operators that have the wrong value.
    Inexact(Vec<Id>),
    /// Arithmetic has a new guess, with these lemmas.
    Guess(Vec<Lemma>),
    /// The model is real, if these extensions meet their side conditions.
    Real(Vec<usize>),
    Doubtful(Doubts),
    /// Matching should go on for another generation.
    Deeper,
}

#[derive(Default)]
pub(super) struct Doubts {
    /// The first reason, and the quantifier or application that it concerns.
    pub reason: Option<(String, Option<Id>)>,
    /// Whether instances were left out because of their generation.
    pub truncated: bool,
    /// Terms that would let the check finish if they were small.
    pub too_large: Vec<Id>,
}

pub(super) struct Round<'a, 'q> {
    pub model: Model<'a, 'q>,
    pub quantifiers: &'a mut Quantifiers,
    pub arithmetic: &'a mut Arithmetic,
    pub extensions: &'a Extensions,
    pub procedure: &'a dyn Procedure,
    pub selection: Selection,
    pub eager: bool,
    /// The last generation of instances that may be sent.
    pub generations: u16,
    pub doubts: Doubts,
    pub visits: usize,
    /// Whether the likely test points have been tried.
    pub tested: bool,
    /// Whether to send only the lemmas that bring the fewest new terms.
    pub focused: bool,
}

impl Round<'_, '_> {
    /// The `watched` terms get their real values too, whatever those are.
    pub fn run(&mut self, goal: Id, facts: &[Id], watched: &[Id]) -> Finding {
        self.model.faithful &= self.model.holds(goal);
        [goal].iter().chain(watched).for_each(|&term| self.select(term, GOAL));
        facts.iter().rev().for_each(|&fact| _ = self.consider(Lemma::fact(fact), self.sending(0)));
        for _ in 0..PASSES {
            let before = self.selection.size();
            self.each_active(Self::match_active);
            self.unfold(false);
            self.relate_handles(false);
            if self.selection.size() == before {
                break;
            }
        }
        if let Some(finding) = self.fault() {
            return finding;
        }
        if self.doubts.truncated && self.generations < MATCHED_GENERATIONS {
            return Finding::Deeper;
        }
        self.each_active(|round, quantifier, pattern| round.test(quantifier, pattern, false));
        (self.tested, self.eager) = (true, false);
        let sorts = &self.model.dag.sorts;
        let is_cyclic = sorts.recurse_through_maps();
        if is_cyclic {
            self.doubt("a datatype contains itself through a map, so a model may be cyclic".to_owned(), None);
        } else if sorts.ids().any(|sort| matches!(sorts[sort], Sort::Seq(_)) && sorts.holds_handles(sort)) {
            self.doubt("maps inside sequences are not compared with each other".to_owned(), None);
        }
        for _ in 0..THOROUGH_PASSES {
            if let Some(finding) = self.fault() {
                return finding;
            }
            let before = (self.selection.size(), self.selection.lemmas.len());
            self.relate_handles(!is_cyclic);
            self.unfold(true);
            self.each_active(Self::check_active);
            if (self.selection.size(), self.selection.lemmas.len()) == before {
                return self.fault().unwrap_or_else(|| self.conclude());
            }
        }
        self.doubt("checking a model keeps raising new terms".to_owned(), None);
        self.fault().unwrap_or_else(|| self.conclude())
    }

    /// Eager instances are those at the query's own terms. Later ones would never run out.
    pub(super) fn sending(&self, generation: u16) -> Sending {
        match generation {
            _ if generation > self.generations => Sending::Never,
            ..=1 if self.eager => Sending::Always,
            _ => Sending::IfBroken,
        }
    }

    fn fault(&mut self) -> Option<Finding> {
        let wrong = self.inexact();
        if !self.selection.broken.is_empty() {
            return Some(Finding::Broken(self.lemmas_to_send()));
        }
        if !wrong.is_empty() && !self.tested {
            return None;
        }
        self.last_resort(wrong)
    }

    fn conclude(&mut self) -> Finding {
        if !self.model.faithful {
            self.doubt("cvc5's model has a value that cannot be checked".to_owned(), None);
        }
        if self.doubts.reason.is_some() {
            return Finding::Doubtful(std::mem::take(&mut self.doubts));
        }
        Finding::Real(
            self.selection
                .active
                .iter()
                .filter_map(|&q| self.extensions.membership(self.model.dag, q).group())
                .collect(),
        )
    }

    pub(super) fn doubt(&mut self, reason: String, about: Option<Id>) {
        self.doubts.reason.get_or_insert((reason, about));
    }
}
