//! Sends the obvious instances for a goal before there is a model.
//!
//! A goal that restates an invariant needs that invariant at its own witnesses, and often nothing else. Matching
//! those by syntax saves the costliest kind of check, the one that builds a model.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use super::Search;
use crate::cvc5::Head;
use crate::instantiate::pattern::{Position, Trigger};
use crate::local::Membership;
use crate::reduce::Id;

impl Search<'_> {
    /// Instantiates the quantified facts at the applications that cvc5 gets with this goal, where that brings no
    /// further term.
    pub(super) fn prime(&mut self, goal: Id) {
        let before: Vec<usize> = self.session.applications.values().map(Vec::len).collect();
        self.session.introduce(&mut self.dag, goal);
        self.attend();
        let tables = self.session.applications.iter().zip(before.into_iter().chain(std::iter::repeat(0)));
        let new: FxHashMap<Head, Vec<Id>> = tables.map(|((&head, all), old)| (head, all[old..].to_vec())).collect();
        let mut pending: Vec<Id> =
            self.quantified_facts.iter().copied().filter(|&f| self.dag[f].is_quantifier()).collect();
        let (mut known, mut seen) = (FxHashMap::default(), FxHashSet::default());
        while let Some(quantifier) = pending.pop() {
            let pattern = self.quantifiers.pattern(&mut self.dag, quantifier);
            if pattern.variables.len() != 1 || self.extensions.membership(&self.dag, quantifier) != Membership::None {
                continue;
            }
            for trigger in &pattern.triggers {
                for &application in new.get(&Head::Symbol(trigger.symbol)).into_iter().flatten() {
                    let Some(term) = self.match_exactly(trigger, application).filter(|&t| seen.insert((quantifier, t)))
                    else {
                        continue;
                    };
                    let generation = self.dag.info(application).generation.saturating_add(1);
                    let mut clauses =
                        self.quantifiers.instance(&mut self.dag, quantifier, smallvec![term], generation).to_vec();
                    pending.extend(clauses.extract_if(.., |clause| self.dag[*clause].is_quantifier()));
                    clauses.retain(|&c| {
                        self.session.knows_leaves(&self.dag, c, &mut known) && self.session.assert(&mut self.dag, c)
                    });
                    self.instances += u64::from(!clauses.is_empty());
                }
            }
        }
    }

    fn match_exactly(&self, trigger: &Trigger, application: Id) -> Option<Id> {
        let mut found = None;
        for (position, &argument) in trigger.positions.iter().zip(self.dag[application].children()) {
            match *position {
                Position::Ground(term) if term != argument => return None,
                Position::Slot(_, _, None) => found = Some(argument),
                _ => {}
            }
        }
        found
    }
}
