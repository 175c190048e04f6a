//! Considers the instances of the quantifiers that a model relies on.
//!
//! Matching finds the likely ones. To be tested in earnest, a quantifier is part of a local extension, or has a short
//! range whose every index is tried, or has points that represent all values. Otherwise it is a doubt.

use std::time::Instant;

use dashu_int::IBig;
use pavane_vcgen::query::SortId;
use smallvec::smallvec;

use super::doubts::Doubts;
use super::matching::{Match, Matcher};
use super::relevancy::{INSTANCES, Relevancy, Sending};
use super::triggers;
use crate::local::{Extensions, Membership, Reach};
use crate::quantifiers::pattern::Pattern;
use crate::quantifiers::{Obstacle, Points, Procedure, obstacle};
use crate::reduce::{Args, Id, Node};

/// The longest range that is checked index by index.
const LONGEST_RANGE: u32 = 64;
/// How many broken instances of one quantifier at test points are enough for one round.
const BROKEN_POINTS: usize = 4;

/// Which instances a round looks at.
#[derive(Clone, Copy)]
pub(super) struct Policy<'p, 'q> {
    pub extensions: &'p Extensions<'q>,
    pub procedure: &'p dyn Procedure,
    /// The sorts that injective functions draw new values from.
    pub infinite: &'p [SortId],
    pub eager: bool,
    /// The last generation of instances that may be sent.
    pub generations: u16,
    pub deadline: Instant,
}

impl Policy<'_, '_> {
    /// Eager instances are those at the query's own terms. Later ones would never run out.
    pub fn sending(&self, generation: u16) -> Sending {
        match generation {
            _ if generation > self.generations => Sending::Never,
            ..=1 if self.eager => Sending::Always,
            _ => Sending::IfBroken,
        }
    }
}

struct Instances<'i, 'a, 'q, 'e> {
    relevancy: &'i mut Relevancy<'a, 'q>,
    doubts: &'i mut Doubts,
    policy: Policy<'i, 'e>,
}

/// Considers the instances at matching terms.
pub(super) fn match_all(relevancy: &mut Relevancy<'_, '_>, doubts: &mut Doubts, policy: Policy<'_, '_>) {
    Instances { relevancy, doubts, policy }.each_active(Instances::match_one);
}

/// Considers those at the likely test points.
pub(super) fn test_all(relevancy: &mut Relevancy<'_, '_>, doubts: &mut Doubts, policy: Policy<'_, '_>) {
    Instances { relevancy, doubts, policy }.each_active(|this, quantifier, membership| {
        if membership == Membership::None
            && let Some(pattern) = this.pattern(quantifier)
        {
            this.test(quantifier, &pattern, false);
        }
    });
}

/// Considers all that it takes for each quantifier to hold.
pub(super) fn check_all(relevancy: &mut Relevancy<'_, '_>, doubts: &mut Doubts, policy: Policy<'_, '_>) {
    Instances { relevancy, doubts, policy }.each_active(Instances::check_one);
}

/// The lengths of the ranges of quantifiers that test points may never finish with.
pub(super) fn open_ranges(relevancy: &mut Relevancy<'_, '_>, policy: Policy<'_, '_>) -> Vec<Id> {
    let mut lengths = Vec::new();
    Instances { relevancy, doubts: &mut Doubts::default(), policy }.each_active(|this, quantifier, _| {
        let Some(pattern) = this.pattern(quantifier) else { return };
        let is_open = pattern.loose.is_some() || this.obstacle(&pattern).is_some();
        let range = this.range(&pattern).filter(|_| is_open);
        lengths.extend(range.map(|(lower, upper)| this.relevancy.model.dag.subtract(upper, lower)));
    });
    lengths
}

impl Instances<'_, '_, '_, '_> {
    /// Visits the active quantifiers, those that the visits activate included.
    fn each_active(&mut self, mut visit: impl FnMut(&mut Self, Id, Membership)) {
        let mut next = 0;
        while let Some(&quantifier) = self.relevancy.active.get(next) {
            next += 1;
            if self.relevancy.is_spent() || next % 64 == 0 && Instant::now() > self.policy.deadline {
                let reason = format!("a model needs more than {INSTANCES} instances to be checked");
                return self.doubts.raise(reason, Some(quantifier));
            }
            visit(self, quantifier, self.policy.extensions.membership(self.relevancy.model.dag, quantifier));
        }
    }

    /// How the quantifier uses its variable, unless it says nothing in this model.
    fn pattern(&mut self, quantifier: Id) -> Option<std::rc::Rc<Pattern>> {
        let Relevancy { model, quantifiers, .. } = &mut *self.relevancy;
        let pattern = quantifiers.pattern(model.dag, quantifier);
        let mut escapes = pattern.guards.escapes.iter().filter(|_| !self.policy.eager);
        match escapes.find(|&&escape| !model.dag.info(escape).quantified && model.holds(escape)) {
            Some(&escape) => {
                self.relevancy.rely_on(escape);
                None
            }
            None => Some(pattern),
        }
    }

    fn obstacle(&self, pattern: &Pattern) -> Option<Obstacle> {
        obstacle(
            self.relevancy.model.dag,
            self.policy.procedure,
            &|function| self.policy.extensions.extends(function),
            pattern,
        )
    }

    fn generation(&self, found: &Match, is_free: bool) -> u16 {
        let dag = &*self.relevancy.model.dag;
        // Solving for an offset makes a new index, which would soon match again.
        let is_solved = |source: Id| !found.slots.iter().all(|slot| dag[source].children().contains(slot));
        let cost = |source: Id| 1 + u16::from(found.slots.len() == 1 && is_solved(source));
        let after =
            |source: Id| dag.info(source).generation.saturating_add(if is_free { 0 } else { cost(source) }).max(1);
        found.source.map_or(0, after)
    }

    /// Each match comes with the terms that must matter for the instance to count.
    fn matches(&mut self, quantifier: Id, membership: Membership) -> Vec<(Match, Args)> {
        let (extensions, eager) = (self.policy.extensions, self.policy.eager);
        let dag = &*self.relevancy.model.dag;
        // A false axiom must not speak of a term on a path that never computes it, where it may be out of range.
        let is_distrusted = extensions.reach == Reach::Distrusted;
        if let Some(written) = extensions.written(dag, quantifier).filter(|_| membership == Membership::Matched) {
            let is_whole = matches!(dag[quantifier], Node::Forall(_, 0, _));
            let mut found = if is_whole { triggers::matches(self.relevancy, written) } else { Vec::new() };
            found
                .iter_mut()
                .filter(|_| !is_distrusted && !written.is_on_definitions())
                .for_each(|(_, terms)| terms.clear());
            return found;
        }
        let Some(pattern) = self.pattern(quantifier) else { return Vec::new() };
        let mut matcher = Matcher { relevancy: self.relevancy, eager };
        let mut found = match membership {
            Membership::Invariant => matcher.of_sort(quantifier),
            Membership::Extension(head) => matcher.matches(quantifier, &pattern, Some(head)),
            Membership::Matched | Membership::None => matcher.matches(quantifier, &pattern, None),
        };
        let is_guarded = is_distrusted && extensions.is_axiom(self.relevancy.model.dag, quantifier);
        found.retain(|found| !is_guarded || found.source.is_some());
        found
            .into_iter()
            .map(|found| (found.clone(), found.source.filter(|_| is_guarded).into_iter().collect()))
            .collect()
    }

    fn match_one(&mut self, quantifier: Id, membership: Membership) {
        for (found, terms) in self.matches(quantifier, membership) {
            // A chain of extensions ends by itself, so it costs no generation and all of it can be eager.
            let in_chain = matches!(membership, Membership::Extension(_));
            let generation = self.generation(&found, in_chain);
            if generation <= self.policy.generations {
                let sending = self.policy.sending(if in_chain { 0 } else { generation });
                self.relevancy.instance_where(&terms, quantifier, found.slots, found.source, generation, sending);
            } else {
                self.doubts.truncated = true;
            }
        }
    }

    fn check_one(&mut self, quantifier: Id, membership: Membership) {
        for anchor in self.policy.extensions.anchors(self.relevancy.model.dag, quantifier) {
            let value = self.relevancy.model.dag.reduce(anchor);
            self.relevancy.model.dag.flatten(&[value]).into_iter().for_each(|slot| self.relevancy.rely_on(slot));
        }
        match membership {
            Membership::None => self.check_alone(quantifier),
            Membership::Matched => self.match_one(quantifier, membership),
            Membership::Invariant | Membership::Extension(_) => {
                for (found, terms) in self.matches(quantifier, membership) {
                    let generation = self.generation(&found, membership != Membership::Invariant);
                    self.relevancy.instance_where(
                        &terms,
                        quantifier,
                        found.slots,
                        found.source,
                        generation,
                        Sending::IfBroken,
                    );
                }
            }
        }
    }

    fn check_alone(&mut self, quantifier: Id) {
        let Some(pattern) = self.pattern(quantifier) else { return };
        let obstacle = self.obstacle(&pattern);
        let range = self.range(&pattern).filter(|_| obstacle.is_some() || pattern.loose.is_some());
        if let Some((lower, upper)) = range {
            let model = &mut self.relevancy.model;
            let length = model.integer(upper) - model.integer(lower) + IBig::ONE;
            if let Some(length) = u32::try_from(length.max(IBig::ZERO)).ok().filter(|&length| length <= LONGEST_RANGE) {
                [lower, upper].into_iter().for_each(|end| self.relevancy.rely_on(end));
                for step in 0..length {
                    let index = self.relevancy.model.dag.offset(lower, step);
                    self.relevancy.instance(quantifier, smallvec![index], None, 1, Sending::IfBroken);
                }
                return;
            }
            self.doubts.too_large.push(model.dag.subtract(upper, lower));
        }
        match obstacle {
            Some(obstacle) => self.doubts.raise(obstacle.reason(), Some(quantifier)),
            None => self.test(quantifier, &pattern, true),
        }
    }

    /// The tightest bounds that the guards put on the index.
    fn range(&mut self, pattern: &Pattern) -> Option<(Id, Id)> {
        let model = &mut self.relevancy.model;
        let lower = pattern.guards.lower.iter().copied().max_by_key(|&end| model.integer(end))?;
        let upper = pattern.guards.upper.iter().copied().min_by_key(|&end| model.integer(end))?;
        Some((lower, upper))
    }

    /// Considers the instances at the procedure's points, up to the first few that are broken.
    fn test(&mut self, quantifier: Id, pattern: &Pattern, thorough: bool) {
        let Relevancy { model, elements, .. } = &mut *self.relevancy;
        let mut points = Points { model, elements, infinite: self.policy.infinite, thorough };
        let mut tuples = vec![(Args::new(), 0)];
        for variable in &pattern.variables {
            let choices = self.policy.procedure.instantiate(variable, &mut points);
            if tuples.len() * choices.len() > INSTANCES / 16 {
                return self.doubts.raise("its variable has too many parts to check".to_owned(), Some(quantifier));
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
            let sending = self.policy.sending(generation);
            if !self.relevancy.instance(quantifier, slots, None, generation, sending) {
                broken += usize::from(sending == Sending::IfBroken);
                if sending == Sending::Never {
                    self.doubts.truncated = true;
                    let reason = pattern.loose.as_ref().map(Obstacle::reason);
                    self.doubts
                        .raise(reason.unwrap_or("its instances keep breaking each model".to_owned()), Some(quantifier));
                }
            }
            if broken >= BROKEN_POINTS {
                break;
            }
        }
    }
}
