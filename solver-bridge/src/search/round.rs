//! One round of the search: finds lemmas that a model breaks, or shows that it extends to a real model.
//!
//! Cheap sources of lemmas come first: facts, matches, the meaning of abstracted operators, likely test points.
//! If the model survives those, every selected quantifier is checked in earnest: as part of a local extension, at
//! each index of a short range, or at points that represent all values. Whatever cannot be checked is a doubt.

use std::rc::Rc;

use dashu_int::IBig;
use pavane_vcgen::query::{Operator, Sort, SortId};
use smallvec::smallvec;

use super::matching::Match;
use super::model::Model;
use super::select::{GOAL, Lemma, Selection};
use crate::classify::obstacle;
use crate::instantiate::pattern::Pattern;
use crate::instantiate::{Obstacle, Points, Procedure, Quantifiers};
use crate::local::{Extensions, Membership};
use crate::reduce::{Args, Id, Node, Source};

/// How many times the terms of instances that hold are matched in turn.
const PASSES: usize = 3;
/// How many times the thorough check goes on with the terms that it raised itself.
const THOROUGH_PASSES: usize = 64;
/// Matching goes this deep before test points are tried.
const MATCHED_GENERATIONS: u16 = 5;
/// The longest range that is checked index by index.
const LONGEST_RANGE: u32 = 64;
/// The most instances that one round looks at.
const INSTANCES: usize = 1_000_000;

pub(super) enum Finding {
    /// Lemmas to send.
    Broken(Vec<Lemma>),
    /// Applications of abstracted operators that have the wrong value.
    Inexact(Vec<Id>),
    /// Equations to try once, and the lemmas that go with them.
    Guess(Vec<Id>, Vec<Lemma>),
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
    pub may_guess: bool,
    /// Whether to send only the lemmas that bring the fewest new terms.
    pub focused: bool,
    /// How many more rounds may be spent on linear lemmas about products alone.
    pub linear_rounds: u32,
}

impl Round<'_, '_> {
    /// The `watched` terms get their real values too, whatever those are.
    pub fn run(&mut self, goal: Id, facts: &[Id], watched: &[Id]) -> Finding {
        self.model.faithful &= self.model.holds(goal);
        [goal].iter().chain(watched).for_each(|&term| self.select(term, GOAL));
        facts.iter().rev().for_each(|&fact| _ = self.consider(Lemma::fact(fact), true));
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

    fn fault(&mut self) -> Option<Finding> {
        let mut wrong = self.inexact();
        if !wrong.is_empty() && self.linear_rounds > 0 {
            self.linear_rounds -= u32::from(self.selection.broken.is_empty());
            self.linearise(&wrong);
        }
        if !self.selection.broken.is_empty() {
            return Some(Finding::Broken(self.to_send()));
        }
        if !wrong.is_empty() && !self.tested {
            return None;
        }
        if self.may_guess {
            let (equations, lemmas) = self.guess(&wrong);
            if !lemmas.is_empty() {
                return Some(Finding::Guess(equations, lemmas));
            }
        }
        wrong.extend(&self.model.stray);
        (!wrong.is_empty()).then_some(Finding::Inexact(wrong))
    }

    fn conclude(&mut self) -> Finding {
        if !self.model.faithful {
            self.doubt("cvc5's model has a value that cannot be checked".to_owned(), None);
        }
        if self.doubts.reason.is_some() {
            return Finding::Doubtful(std::mem::take(&mut self.doubts));
        }
        Finding::Real(self.selection.active.iter().filter_map(|&q| self.extensions.membership(self.model.dag, q).group()).collect())
    }

    fn doubt(&mut self, reason: String, about: Option<Id>) {
        self.doubts.reason.get_or_insert((reason, about));
    }

    /// Visits the active quantifiers that say something, those that the visits activate included.
    fn each_active(&mut self, mut visit: impl FnMut(&mut Self, Id, &Pattern)) {
        let mut next = 0;
        while let Some(&quantifier) = self.selection.active.get(next) {
            next += 1;
            if self.visits > INSTANCES || self.model.dag.is_exhausted() {
                return self.doubt(format!("a model needs more than {INSTANCES} instances to be checked"), Some(quantifier));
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
    fn instance(&mut self, quantifier: Id, slots: Args, source: Option<Id>, generation: u16, wanted: bool) -> bool {
        self.visits += 1;
        let generation = generation.max(self.model.dag.info(quantifier).generation);
        let clauses = self.quantifiers.instance(self.model.dag, quantifier, slots, generation);
        let instance = Some(self.visits);
        let lemma = |formula| Lemma { formula, causes: [Some(quantifier), source], instance };
        clauses.iter().fold(true, |all, &clause| self.consider(lemma(clause), wanted) && all)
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
            let is_open = pattern.loose.is_some() || obstacle(round.model.dag, round.procedure, round.extensions, pattern).is_some();
            lengths.extend(round.range(pattern).filter(|_| is_open).map(|(lower, upper)| round.model.dag.subtract(upper, lower)));
        });
        lengths
    }

    fn match_active(&mut self, quantifier: Id, pattern: &Pattern) {
        let found = match self.extensions.membership(self.model.dag, quantifier) {
            Membership::Invariant => self.of_sort(quantifier),
            Membership::Extension(_, head) => self.matches(quantifier, pattern, Some(head)),
            Membership::None | Membership::Distrusted => self.matches(quantifier, pattern, None),
        };
        for found in found {
            let generation = self.generation(&found);
            if generation <= self.generations {
                let eager = self.eager;
                self.eager &= generation <= 2 || self.extensions.membership(self.model.dag, quantifier) != Membership::None;
                self.instance(quantifier, found.slots, found.source, generation, true);
                self.eager = eager;
            } else {
                self.doubts.truncated = true;
            }
        }
    }

    fn check_active(&mut self, quantifier: Id, pattern: &Pattern) {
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
                return self.doubt("the axioms contradict each other at terms that their triggers do not match".to_owned(), Some(quantifier));
            }
        };
        for found in found {
            let generation = self.generation(&found);
            self.instance(quantifier, found.slots, found.source, generation, true);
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
                    self.instance(quantifier, smallvec![index], None, 1, true);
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
    fn test(&mut self, quantifier: Id, pattern: &Pattern, thorough: bool) {
        if self.extensions.membership(self.model.dag, quantifier) != Membership::None {
            return;
        }
        let infinite = self.extensions.infinite_sorts();
        let mut points = Points { model: &mut self.model, elements: &self.selection.elements, infinite: &infinite, thorough };
        let mut tuples = vec![(Args::new(), 0)];
        for variable in &pattern.variables {
            let choices = self.procedure.instantiate(variable, &mut points);
            if tuples.len() * choices.len() > INSTANCES / 16 {
                return self.doubt("its variable has too many parts to check".to_owned(), Some(quantifier));
            }
            let choices = choices.iter().filter(|point| points.model.dag.sort(point.term) == variable.sort);
            let extend = |(slots, generation): &(Args, u16), term, new: u16| (slots.iter().copied().chain([term]).collect(), new.max(*generation));
            tuples = choices.flat_map(|point| tuples.iter().map(|tuple| extend(tuple, point.term, point.generation))).collect();
        }
        let mut broken = 0;
        for (slots, generation) in tuples {
            let (wanted, eager) = (generation <= self.generations, self.eager);
            // Eager instances are those at the query's own terms. Later points would never run out.
            self.eager &= generation <= 1;
            let holds = self.instance(quantifier, slots, None, generation, wanted);
            self.eager = eager;
            if !holds {
                broken += usize::from(wanted);
                if !wanted {
                    self.doubts.truncated = true;
                    let obstacle = pattern.loose.clone().map_or("its instances keep breaking each model".to_owned(), |o| o.reason());
                    self.doubt(obstacle, Some(quantifier));
                }
            }
            if broken >= 4 && !self.eager {
                break;
            }
        }
    }

    /// Holds the selected applications of recursive functions to their definitions.
    fn unfold(&mut self, thorough: bool) {
        let mut next = 0;
        while let Some(&application) = self.selection.recursive.get_index(next) {
            next += 1;
            self.visits += 1;
            let instance = Some(self.visits);
            let lemma = |formula| Lemma { formula, causes: [Some(application), None], instance };
            if self.model.dag.info(application).generation < self.generations && !self.model.dag.is_exhausted() {
                for &clause in self.quantifiers.unfolding(self.model.dag, application).iter() {
                    self.consider(lemma(clause), true);
                }
            } else if thorough && let Some(point) = self.value_at_point(application) {
                self.consider(lemma(point), true);
            } else if thorough && let Node::App(symbol, arguments) = self.model.dag[application].clone() {
                self.doubts.truncated = true;
                self.doubts.too_large.extend(arguments.into_iter().filter(|&a| self.model.dag.sort(a) == SortId::INT));
                self.doubt(Obstacle::Recursive(self.model.dag[symbol].name.clone()).reason(), Some(application));
            }
        }
    }

    /// A lemma that gives an application its value for the model's arguments, if the definition computes one.
    fn value_at_point(&mut self, application: Id) -> Option<Id> {
        let Node::App(symbol, arguments) = self.model.dag[application].clone() else { return None };
        let Source::Function(function) = self.model.dag[symbol].source else { return None };
        let values = self.model.values(&arguments);
        let dag = &mut *self.model.dag;
        let is_literal = |value: &Id| matches!(dag[*value], Node::Bool(_) | Node::Int(_) | Node::Real(_) | Node::Bv(_));
        let result = values.iter().all(is_literal).then(|| dag.unfold(function, &values))??;
        let mut literals: Args = arguments.iter().zip(values).map(|(&argument, value)| dag.equal(argument, value)).collect();
        literals.iter_mut().for_each(|literal| *literal = dag.not(*literal));
        literals.push(dag.equal(application, result));
        dag.info(result).constant.then(|| dag.or(literals))
    }

    /// Requires handles that can meet to be equal just if their maps are. At first, only where the model already
    /// relies on the maps being equal.
    fn relate_handles(&mut self, thorough: bool) {
        let groups: Vec<Vec<Id>> = self.selection.handles.values().filter(|g| g.len() > 1).map(|g| g.iter().copied().collect()).collect();
        for group in groups {
            for (&left, &right) in group.iter().enumerate().flat_map(|(i, left)| group[..i].iter().map(move |right| (left, right))) {
                self.visits += 1;
                let generation = self.model.dag.info(left).generation.max(self.model.dag.info(right).generation);
                if generation > self.generations || self.visits > INSTANCES {
                    self.doubts.truncated = true;
                    self.doubt("comparing maps keeps raising new ones".to_owned(), None);
                    continue;
                }
                let dag = &mut *self.model.dag;
                let (maps, handles) = dag.in_generation(generation + 1, |dag| {
                    let maps = (dag.map_named(left), dag.map_named(right));
                    (dag.equal(maps.0, maps.1), dag.equal(left, right))
                });
                let spelled_out = !dag[maps].is_quantifier();
                if thorough || spelled_out || self.selection.contains(maps) {
                    let (premise, conclusion) = if self.model.holds(handles) { (handles, maps) } else { (maps, handles) };
                    let formula = self.model.dag.operate(Operator::Implies, &[premise, conclusion], SortId::BOOL);
                    self.consider(Lemma { formula, causes: [Some(left), Some(right)], instance: None }, true);
                }
            }
        }
    }
}
