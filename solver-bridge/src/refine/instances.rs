//! Considers the instances of the quantifiers that a model relies on.
//!
//! Matching finds the likely ones. To be tested in earnest, a quantifier is part of a local extension, or has a short
//! range whose every index is tried, or has points that represent all values. Otherwise it is a doubt.

use dashu_int::IBig;
use smallvec::smallvec;

use super::doubts::Doubts;
use super::matching::{Match, Matcher};
use super::policy::Policy;
use super::relevancy::{Instance, Relevancy, Sending};
use super::triggers::Triggering;
use crate::limits;
use crate::local::{Membership, Reach};
use crate::quantifiers::pattern::Pattern;
use crate::quantifiers::{Obstacle, Points, obstacle};
use crate::reduce::{Args, Id, Source, TRUE};

struct Instances<'i, 'a, 'q, 'e> {
    relevancy: &'i mut Relevancy<'a, 'q>,
    doubts: &'i mut Doubts,
    policy: Policy<'i, 'e>,
}

/// Considers the instances at matching terms.
pub(super) fn match_all(
    relevancy: &mut Relevancy<'_, '_>,
    triggering: &mut Triggering<'_>,
    doubts: &mut Doubts,
    policy: Policy<'_, '_>,
) {
    triggering.is_behind = true;
    Instances { relevancy, doubts, policy }
        .each_active(|this, quantifier, membership| this.match_one(triggering, quantifier, membership));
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
pub(super) fn check_all(
    relevancy: &mut Relevancy<'_, '_>,
    triggering: &mut Triggering<'_>,
    doubts: &mut Doubts,
    policy: Policy<'_, '_>,
) {
    triggering.is_behind = true;
    Instances { relevancy, doubts, policy }
        .each_active(|this, quantifier, membership| this.check_one(triggering, quantifier, membership));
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
            if self.relevancy.is_spent() || next % 64 == 0 && self.policy.budget.is_late() {
                let reason = format!("a model needs more than {} instances to be checked", limits::INSTANCES);
                return self.doubts.raise(reason, Some(quantifier));
            }
            let (membership, before) = (self.membership(quantifier), self.relevancy.visits);
            let is_widened = self.policy.is_widened
                && membership == Membership::None
                && self.policy.extensions.has_triggers(self.relevancy.model.dag, quantifier);
            if is_widened && self.doubts.widened > limits::WIDENED_INSTANCES {
                self.doubts.raise("its instances keep raising new terms".to_owned(), Some(quantifier));
                continue;
            }
            visit(self, quantifier, membership);
            self.doubts.widened += if is_widened { self.relevancy.visits - before } else { 0 };
        }
    }

    /// A variable that an extension's function does not take is left over from its points, like any other.
    fn membership(&mut self, quantifier: Id) -> Membership {
        let Relevancy { model, quantifiers, .. } = &mut *self.relevancy;
        let membership = self.policy.extensions.membership(model.dag, quantifier);
        let Membership::Extension(head) = membership else { return membership };
        let pattern = quantifiers.pattern(model.dag, quantifier);
        let is_taken = pattern.roots.iter().any(|&root| model.dag[root].source == Source::Function(head));
        if is_taken { membership } else { Membership::None }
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

    /// Matches the applications in the quantifier's body, whatever its written triggers say.
    fn matches(&mut self, quantifier: Id, membership: Membership) -> Vec<Match> {
        let Some(pattern) = self.pattern(quantifier) else { return Vec::new() };
        let mut matcher = Matcher { relevancy: self.relevancy, eager: self.policy.eager };
        match membership {
            Membership::Invariant => matcher.of_sort(quantifier),
            Membership::Extension(head) => matcher.matches(quantifier, &pattern, Some(head)),
            Membership::Matched | Membership::None => matcher.matches(quantifier, &pattern, None),
        }
    }

    /// Considers the instances that written triggers allow, and says whether any others are due.
    fn match_written(&mut self, triggering: &mut Triggering<'_>, quantifier: Id, membership: Membership) -> bool {
        let (dag, extensions) = (&*self.relevancy.model.dag, self.policy.extensions);
        // The instances of an extension run out by themselves, and make its counterexamples.
        if !triggering.limits(dag, quantifier) || matches!(membership, Membership::Extension(_)) {
            return true;
        }
        let is_confined = extensions.reach == Reach::Triggers
            || membership == Membership::Matched && extensions.is_on_definitions(dag, quantifier);
        triggering.instantiate(self.relevancy, self.doubts, self.policy, quantifier);
        match membership {
            Membership::Invariant => return true,
            _ if is_confined => {}
            _ if !self.policy.is_widened => triggering.has_held_back = true,
            Membership::Matched => triggering.instantiate_widely(self.relevancy, self.doubts, self.policy, quantifier),
            _ => return true,
        }
        false
    }

    /// The reading of an invariant is its licence for the records that the program is given.
    fn consider(&mut self, quantifier: Id, membership: Membership, found: Match, generation: u16, sending: Sending) {
        let Match { slots, source } = found;
        if membership == Membership::Invariant {
            self.relevancy.licensed_instance(Instance { quantifier, slots, source, generation }, TRUE, sending);
        } else {
            self.relevancy.instance(quantifier, slots, source, generation, sending);
        }
    }

    fn match_one(&mut self, triggering: &mut Triggering<'_>, quantifier: Id, membership: Membership) {
        if !self.match_written(triggering, quantifier, membership) {
            return;
        }
        for found in self.matches(quantifier, membership) {
            // A chain of extensions ends by itself, so it costs no generation and all of it can be eager.
            let in_chain = matches!(membership, Membership::Extension(_));
            let generation = self.generation(&found, in_chain);
            if generation <= self.policy.generations {
                let sending = self.policy.sending(if in_chain { 0 } else { generation });
                self.consider(quantifier, membership, found, generation, sending);
            } else {
                self.doubts.truncated = true;
            }
        }
    }

    fn check_one(&mut self, triggering: &mut Triggering<'_>, quantifier: Id, membership: Membership) {
        for anchor in self.policy.extensions.anchors(self.relevancy.model.dag, quantifier) {
            let value = self.relevancy.model.dag.reduce(anchor);
            self.relevancy.model.dag.flatten(&[value]).into_iter().for_each(|slot| self.relevancy.rely_on(slot));
        }
        match membership {
            Membership::None => self.check_alone(quantifier),
            Membership::Matched => self.match_one(triggering, quantifier, membership),
            Membership::Invariant | Membership::Extension(_) => {
                self.match_written(triggering, quantifier, membership);
                for found in self.matches(quantifier, membership) {
                    let generation = self.generation(&found, membership != Membership::Invariant);
                    self.consider(quantifier, membership, found, generation, Sending::IfBroken);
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
            if let Some(length) =
                u32::try_from(length.max(IBig::ZERO)).ok().filter(|&length| length <= limits::LONGEST_RANGE)
            {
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
            if tuples.len() * choices.len() > limits::INSTANCES / 16 {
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
            if broken >= limits::BROKEN_POINTS {
                break;
            }
        }
    }
}
