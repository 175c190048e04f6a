//! Matches a quantifier's triggers against the selected terms, modulo the equalities of the model.
//!
//! This is the matching of Bansal et al., "Deciding Local Theory Extensions via E-matching" (CAV 2015), with the
//! model's values in place of an E-graph. Triggers are the applications in the body that take the variable.

use pavane_vcgen::query::{FunctionId, Operator, Term};
use rustc_hash::FxHashSet;
use smallvec::smallvec;

use super::relevancy::Relevancy;
use crate::limits;
use crate::quantifiers::pattern::{Pattern, Position, Trigger};
use crate::quantifiers::solve_for;
use crate::reduce::{Args, Dag, Head, Id, Node, Source, Symbol};

/// Slots to instantiate a quantifier with, and the application that they came from.
#[derive(Clone)]
pub(super) struct Match {
    pub slots: Args,
    pub source: Option<Id>,
}

type Partial = (Vec<Option<Id>>, Id);

pub(super) struct Matcher<'m, 'a, 'q> {
    pub relevancy: &'m mut Relevancy<'a, 'q>,
    /// Whether every term that the solver knows counts, whatever its value.
    pub eager: bool,
}

impl Matcher<'_, '_, '_> {
    /// With `head` set, only the triggers of that function count.
    pub fn matches(&mut self, quantifier: Id, pattern: &Pattern, head: Option<FunctionId>) -> Vec<Match> {
        let count = pattern.variables.len();
        let mut partial = Vec::new();
        let mut covered = false;
        for trigger in &pattern.triggers {
            if head.is_none_or(|head| self.relevancy.model.dag[trigger.symbol].source == Source::Function(head)) {
                covered |= (0..count).all(|slot| trigger.positions.iter().any(|position| position.binds(slot)));
                self.match_trigger(trigger, count, &mut partial);
            }
        }
        let whole = |(slots, source): &Partial| {
            Some(Match { slots: slots.iter().copied().collect::<Option<_>>()?, source: Some(*source) })
        };
        let has_maps = pattern.variables.iter().any(|variable| self.relevancy.model.dag.sorts.is_handle(variable.sort));
        let found = match count {
            _ if covered && (count > 1 || head.is_some()) => partial.iter().filter_map(whole).collect(),
            _ if has_maps && !covered => [self.of_sort(quantifier), self.taken_apart(quantifier)].concat(),
            _ => self.slot_by_slot(pattern, &partial),
        };
        self.distinct(found)
    }

    fn match_trigger(&mut self, trigger: &Trigger, count: usize, found: &mut Vec<Partial>) {
        'next: for application in self.candidates(trigger.symbol) {
            let (arguments, mut slots) = (self.relevancy.model.dag.children(application), vec![None; count]);
            for (position, argument) in trigger.positions.iter().zip(arguments) {
                match *position {
                    Position::Ground(term)
                        if term != argument
                            && !self.eager
                            && self.relevancy.model.value(term) != self.relevancy.model.value(argument) =>
                    {
                        continue 'next;
                    }
                    Position::Slot(slot, negated, offset) if slots[slot].is_none() => {
                        let generation = self.relevancy.model.dag.info(application).generation;
                        slots[slot] = Some(
                            self.relevancy
                                .model
                                .dag
                                .in_generation(generation, |dag| solve_for(dag, argument, negated, offset)),
                        );
                    }
                    Position::Built(constructor, ref fields) => {
                        let (value, dag) = (self.relevancy.model.value(argument), &mut *self.relevancy.model.dag);
                        if !self.eager && !matches!(dag[value], Node::Construct(built, _) if built == constructor) {
                            continue 'next;
                        }
                        let sorts = dag.sorts.constructor_slots(dag.sort(argument), constructor);
                        for &(field, slot) in fields {
                            let read = |dag: &mut Dag<'_>| {
                                dag.operate(Operator::Field(constructor, field), &[argument], sorts[field as usize])
                            };
                            slots[slot] =
                                slots[slot].or_else(|| Some(dag.in_generation(dag.info(application).generation, read)));
                        }
                    }
                    _ => {}
                }
            }
            found.push((slots, application));
        }
    }

    fn candidates(&self, symbol: Symbol) -> Vec<Id> {
        let mut found = self.relevancy.applications.get(&symbol).cloned().unwrap_or_default();
        if self.eager {
            let dag = &*self.relevancy.model.dag;
            let below = |(head, _): &(&Head, _)| matches!(head, Head::Symbol(leaf) if *leaf == symbol || dag[*leaf].root == symbol);
            found.extend(self.relevancy.model.session.applications.iter().filter(below).flat_map(|(_, all)| all));
        }
        found
    }

    /// Every combination of what each slot matches or is equated with.
    fn slot_by_slot(&mut self, pattern: &Pattern, partial: &[Partial]) -> Vec<Match> {
        let mut tuples = vec![Match { slots: Args::new(), source: None }];
        for (index, variable) in pattern.variables.iter().enumerate() {
            let matched = partial.iter().filter_map(|(slots, source)| Some((slots[index]?, Some(*source))));
            let equated = variable.bounds.iter().filter(|bound| bound.equality).map(|bound| (bound.term, None));
            let mut choices: Vec<Match> =
                matched.chain(equated).map(|(term, source)| Match { slots: smallvec![term], source }).collect();
            if choices.is_empty()
                && variable.arguments.is_empty()
                && (variable.bounds.is_empty() || pattern.variables.len() > 1)
            {
                choices.push(Match {
                    slots: smallvec![self.relevancy.model.dag.default_term(variable.sort, 3)],
                    source: None,
                });
            }
            if pattern.variables.len() == 1 {
                return choices;
            }
            let choices = self.distinct(choices);
            let extend = |tuple: &Match, choice: &Match| Match {
                slots: tuple.slots.iter().chain(&choice.slots).copied().collect(),
                source: tuple.source.max(choice.source),
            };
            tuples = tuples
                .iter()
                .flat_map(|tuple| choices.iter().map(|choice| extend(tuple, choice)))
                .take(limits::TUPLES)
                .collect();
        }
        tuples
    }

    /// The unknown aggregates of the variable's sort that have a selected component.
    pub fn of_sort(&mut self, quantifier: Id) -> Vec<Match> {
        let dag = &mut *self.relevancy.model.dag;
        let [sort] = dag.bound_sorts(quantifier)[..] else { return Vec::new() };
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        for &application in self.relevancy.applications.values().flatten() {
            let Node::App(symbol, arguments) = dag[application].clone() else { continue };
            let Some(ancestor) = dag.ancestors(symbol).find(|&ancestor| dag[ancestor].result == sort) else { continue };
            let value = dag.truncate_arguments(ancestor, &arguments);
            if seen.insert(value) {
                found.push(Match { slots: dag.flatten(&[value]), source: Some(application) });
            }
        }
        found
    }

    /// If the body compares a closed value with a constructor of the variable, that value's field.
    fn taken_apart(&mut self, quantifier: Id) -> Vec<Match> {
        let dag = &mut *self.relevancy.model.dag;
        let (query, mut found) = (dag.query, Vec::new());
        let Node::Forall(term, ..) = dag[quantifier] else { return found };
        let [sort] = dag.bound_sorts(quantifier)[..] else { return found };
        let (mut pending, mut seen) = (Vec::from_iter(query.term(term).children()), FxHashSet::default());
        while let Some(id) = pending.pop() {
            if dag.free_levels(id).is_empty() || !seen.insert(id) {
                continue;
            }
            pending.extend(query.term(id).children());
            let Term::Operate(Operator::Eq, sides) = query.term(id) else { continue };
            for [built, whole] in [[sides[0], sides[1]], [sides[1], sides[0]]] {
                let Term::Construct(constructor, fields) = query.term(built) else { continue };
                for (index, &field) in (0..).zip(fields) {
                    let is_variable = matches!(query.term(field), Term::Bound(_)) && query.sort_of(field) == sort;
                    if is_variable && dag.free_levels(whole).is_empty() {
                        let value = dag.reduce(whole);
                        let part = dag.field(value, *constructor, index);
                        found.push(Match { slots: dag.flatten(&[part]), source: None });
                    }
                }
            }
        }
        found
    }

    /// Drops matches that repeat another's values. Those from terms that the solver knows come first.
    fn distinct(&mut self, mut found: Vec<Match>) -> Vec<Match> {
        let (mut terms, mut values) = (FxHashSet::default(), FxHashSet::default());
        let is_known =
            |this: &Self, found: &Match| found.source.is_none_or(|source| this.relevancy.model.session.has(source));
        found.sort_by_key(|found| !is_known(self, found));
        found.retain(|found| terms.insert(found.slots.clone()));
        if found.len() <= 1 || self.eager {
            return found;
        }
        let mut kept = 0;
        found.retain(|found| {
            let has_maps = found
                .slots
                .iter()
                .any(|&slot| self.relevancy.model.dag.sorts.is_handle(self.relevancy.model.dag.sort(slot)));
            let keep = has_maps
                || values.insert(self.relevancy.model.values(&found.slots))
                || kept < limits::FEW_TERMS && is_known(self, found);
            kept += usize::from(keep);
            keep
        });
        found
    }
}
