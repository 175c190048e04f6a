//! Considers the instances of the quantifiers that a model relies on.
//!
//! Matching finds the likely ones. To be checked in earnest, a quantifier is part of a local extension, or has a short
//! range whose every index is tried, or has points that represent all values. Otherwise it is a doubt.

use std::rc::Rc;

use dashu_int::IBig;
use smallvec::smallvec;

use super::matching::Match;
use super::round::{INSTANCES, Round};
use super::select::{GOAL, Lemma, Sending};
use crate::classify::obstacle;
use crate::instantiate::Points;
use crate::instantiate::pattern::Pattern;
use crate::local::Membership;
use crate::reduce::{Args, Id, Node, Source};

/// The longest range that is checked index by index.
const LONGEST_RANGE: u32 = 64;
/// How many broken instances of one quantifier at test points are enough for one round.
const BROKEN_POINTS: usize = 4;

impl Round<'_, '_> {
    /// Visits the active quantifiers that say something, those that the visits activate included.
    pub(super) fn each_active(&mut self, mut visit: impl FnMut(&mut Self, Id, &Pattern)) {
        let mut next = 0;
        while let Some(&quantifier) = self.selection.active.get(next) {
            next += 1;
            if self.visits > INSTANCES || self.model.dag.is_exhausted() {
                return self
                    .doubt(format!("a model needs more than {INSTANCES} instances to be checked"), Some(quantifier));
            }
            let pattern: Rc<Pattern> = self.quantifiers.pattern(self.model.dag, quantifier);
            let model = &mut self.model;
            let mut escapes = pattern.guards.escapes.iter().filter(|_| !self.eager);
            match escapes.find(|&&escape| !model.dag.info(escape).quantified && model.holds(escape)) {
                Some(&escape) => self.select(escape, GOAL),
                None => visit(self, quantifier, &pattern),
            }
        }
    }

    /// Considers an instance, and says whether it holds.
    fn instance(&mut self, quantifier: Id, slots: Args, source: Option<Id>, generation: u16, sending: Sending) -> bool {
        self.visits += 1;
        let generation = generation.max(self.model.dag.info(quantifier).generation);
        let clauses = self.quantifiers.instance(self.model.dag, quantifier, slots, generation);
        let instance = Some(self.visits);
        let lemma = |formula| Lemma { formula, causes: [Some(quantifier), source], instance };
        clauses.iter().filter(|&&clause| !self.consider(lemma(clause), sending)).count() == 0
    }

    fn generation(&self, found: &Match) -> u16 {
        // Solving for an offset makes a new index, which would soon match again.
        let is_solved = |source: Id| !found.slots.iter().all(|slot| self.model.dag[source].children().contains(slot));
        let cost = |source: Id| 1 + u16::from(found.slots.len() == 1 && is_solved(source));
        found.source.map_or(0, |source| self.model.dag.info(source).generation.saturating_add(cost(source)))
    }

    /// The lengths of the ranges of quantifiers that test points may never finish with.
    pub fn open_ranges(&mut self) -> Vec<Id> {
        let mut lengths = Vec::new();
        self.each_active(|round, _, pattern| {
            let is_open = pattern.loose.is_some()
                || obstacle(round.model.dag, round.procedure, round.extensions, pattern).is_some();
            lengths.extend(
                round.range(pattern).filter(|_| is_open).map(|(lower, upper)| round.model.dag.subtract(upper, lower)),
            );
        });
        lengths
    }

    pub(super) fn match_active(&mut self, quantifier: Id, pattern: &Pattern) {
        let found = match self.extensions.membership(self.model.dag, quantifier) {
            Membership::Invariant => self.of_sort(quantifier),
            Membership::Extension(_, head) => self.matches(quantifier, pattern, Some(head)),
            Membership::Distrusted => {
                self.matches(quantifier, pattern, None).into_iter().filter(|m| m.source.is_some()).collect()
            }
            Membership::None => self.matches(quantifier, pattern, None),
        };
        for found in found {
            let generation = self.generation(&found);
            if generation <= self.generations {
                // A chain of extensions ends by itself, so all of it can be eager.
                let in_chain = self.extensions.membership(self.model.dag, quantifier).group().is_some();
                let sending = self.sending(if in_chain { 0 } else { generation });
                self.instance(quantifier, found.slots, found.source, generation, sending);
            } else {
                self.doubts.truncated = true;
            }
        }
    }

    pub(super) fn check_active(&mut self, quantifier: Id, pattern: &Pattern) {
        let found = match self.extensions.membership(self.model.dag, quantifier) {
            Membership::Invariant => self.of_sort(quantifier),
            Membership::Extension(_, head) => {
                // The side conditions take these as given, so they must be points at which the axioms are checked.
                for &ground in &pattern.ground {
                    if let Node::App(symbol, _) = self.model.dag[ground]
                        && self.model.dag[symbol].source == Source::Function(head)
                    {
                        self.model.dag.flatten(&[ground]).into_iter().for_each(|slot| self.select(slot, GOAL));
                    }
                }
                self.matches(quantifier, pattern, Some(head))
            }
            Membership::None => return self.check_alone(quantifier, pattern),
            Membership::Distrusted => {
                return self.doubt(
                    "the axioms contradict each other, at terms that the procedure does not mention".to_owned(),
                    Some(quantifier),
                );
            }
        };
        for found in found {
            let generation = self.generation(&found);
            self.instance(quantifier, found.slots, found.source, generation, Sending::IfBroken);
        }
    }

    fn check_alone(&mut self, quantifier: Id, pattern: &Pattern) {
        let obstacle = obstacle(self.model.dag, self.procedure, self.extensions, pattern);
        let range = self.range(pattern).filter(|_| obstacle.is_some() || pattern.loose.is_some());
        if let Some((lower, upper)) = range {
            let length = self.model.integer(upper) - self.model.integer(lower) + IBig::ONE;
            if let Some(length) = u32::try_from(length.max(IBig::ZERO)).ok().filter(|&length| length <= LONGEST_RANGE) {
                [lower, upper].into_iter().for_each(|end| self.select(end, GOAL));
                for step in 0..length {
                    let index = self.model.dag.offset(lower, step);
                    self.instance(quantifier, smallvec![index], None, 1, Sending::IfBroken);
                }
                return;
            }
            self.doubts.too_large.push(self.model.dag.subtract(upper, lower));
        }
        match obstacle {
            Some(obstacle) => self.doubt(obstacle.reason(), Some(quantifier)),
            None => self.test(quantifier, pattern, true),
        }
    }

    /// The tightest bounds that the guards put on the index.
    fn range(&mut self, pattern: &Pattern) -> Option<(Id, Id)> {
        let model = &mut self.model;
        let lower = pattern.guards.lower.iter().copied().max_by_key(|&end| model.integer(end))?;
        let upper = pattern.guards.upper.iter().copied().min_by_key(|&end| model.integer(end))?;
        Some((lower, upper))
    }

    /// Considers the instances at the procedure's points, up to the first few that are broken.
    pub(super) fn test(&mut self, quantifier: Id, pattern: &Pattern, thorough: bool) {
        if self.extensions.membership(self.model.dag, quantifier) != Membership::None {
            return;
        }
        let infinite = self.extensions.infinite_sorts();
        let mut points =
            Points { model: &mut self.model, elements: &self.selection.elements, infinite: &infinite, thorough };
        let mut tuples = vec![(Args::new(), 0)];
        for variable in &pattern.variables {
            let choices = self.procedure.instantiate(variable, &mut points);
            if tuples.len() * choices.len() > INSTANCES / 16 {
                return self.doubt("its variable has too many parts to check".to_owned(), Some(quantifier));
            }
            let choices = choices.iter().filter(|point| points.model.dag.sort(point.term) == variable.sort);
            let extend = |(slots, generation): &(Args, u16), term, new: u16| {
                (slots.iter().copied().chain([term]).collect(), new.max(*generation))
            };
            tuples = choices
                .flat_map(|point| tuples.iter().map(|tuple| extend(tuple, point.term, point.generation)))
                .collect();
        }
        let mut broken = 0;
        for (slots, generation) in tuples {
            let sending = self.sending(generation);
            if !self.instance(quantifier, slots, None, generation, sending) {
                broken += usize::from(sending == Sending::IfBroken);
                if sending == Sending::Never {
                    self.doubts.truncated = true;
                    let obstacle = pattern
                        .loose
                        .clone()
                        .map_or("its instances keep breaking each model".to_owned(), |o| o.reason());
                    self.doubt(obstacle, Some(quantifier));
                }
            }
            if broken >= BROKEN_POINTS {
                break;
            }
        }
    }
}
