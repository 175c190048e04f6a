//! How far the search for one goal has gone.

use pavane_vcgen::query::{Operator, SortId};

use super::ending::Ending;
use crate::budget::{Budget, Work};
use crate::limits;
use crate::reduce::{Dag, FALSE, Id, TRUE};

pub(super) struct Progress {
    /// The formula that a counterexample satisfies.
    pub formula: Id,
    pub watched: Vec<Id>,
    /// What the goal may spend in all, and the session's work when it began.
    budget: Budget,
    started: Work,
    pub generations: u16,
    pub models: u32,
    /// The rounds that added instances, and those among them that only axioms without a reason asked for.
    pub rounds: u32,
    pub restless_rounds: u32,
    /// Assumptions that make a model small. They narrow the search for a counterexample, and no proof may use them.
    pub size_bounds: Vec<Id>,
    /// How often no model was as small as that.
    pub refusals: usize,
    /// Why the last model was no counterexample, once the search has been given only a little more work.
    pub verdict_so_far: Option<Ending>,
    /// The unknowns that the last counterexample shows as negative.
    pub negatives: Vec<Id>,
    /// Whether cvc5's own instantiation might find a proof where this search does not.
    pub may_hand_over: bool,
    /// Whether a model of the built-in solver is reason enough to give up.
    pub is_hasty: bool,
}

impl Progress {
    pub fn new(formula: Id, watched: &[Id], budget: Budget, started: Work) -> Self {
        Self {
            formula,
            watched: watched.to_vec(),
            budget,
            started,
            generations: limits::FIRST_GENERATIONS,
            models: 0,
            rounds: 0,
            restless_rounds: 0,
            size_bounds: Vec::new(),
            refusals: 0,
            verdict_so_far: None,
            negatives: Vec::new(),
            may_hand_over: true,
            is_hasty: false,
        }
    }

    /// What is left when the session has done this much work.
    pub fn left(&self, work: Work) -> Budget {
        self.budget.less(work - self.started)
    }

    /// Leaves as much work again as has been spent, or a little.
    pub fn shorten(&mut self, work: Work) {
        let spent = work - self.started;
        self.budget = self.budget.at_most(spent + spent.max(limits::AFTERTHOUGHT));
    }

    /// An axiom stands in the way of any counterexample, and a proof is seldom far off if there is one.
    pub fn give_up_soon(&mut self, ending: Ending, work: Work) {
        if self.verdict_so_far.is_none() {
            self.verdict_so_far = Some(ending);
            self.shorten(work);
        }
    }

    /// Asks for a model in which these terms are small, and says whether that is news.
    pub fn bound_sizes(&mut self, dag: &mut Dag<'_>, terms: &[Id]) -> bool {
        let Some(&size) = limits::SMALL_SIZES.get(self.refusals) else { return false };
        let (size, before) = (dag.int(size), self.size_bounds.len());
        for &term in terms {
            let bound = dag.operate(Operator::Le, &[term, size], SortId::BOOL);
            let is_new = bound != TRUE && bound != FALSE && !self.size_bounds.contains(&bound);
            self.size_bounds.extend((is_new && self.size_bounds.len() < limits::SIZE_BOUNDS).then_some(bound));
        }
        self.size_bounds.len() > before
    }
}
