//! Instantiates axioms where their written triggers match the terms that one model computes.

use pavane_vcgen::query::{self, FunctionId, TermId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::doubts::Doubts;
use super::policy::Policy;
use super::relevancy::{Instance, Relevancy, Sending};
use crate::local::Reach;
use crate::reduce::{Args, Dag, Id, Node, Source, TRUE};
use crate::triggers::{self, Computed, Head, Match, Occurrence, Origin, Terms, Written};

/// The terms that the program computes in one model, as far as the round has come.
pub(super) struct Triggering<'t> {
    written: &'t Written,
    computed: &'t mut Computed,
    terms: Terms,
    /// The quantifiers among them, each with its condition.
    quantifiers: FxHashMap<Id, Id>,
    has_steps: bool,
    /// Whether the round has gone on since the terms were gathered.
    pub is_behind: bool,
    /// The bodies that have been looked into.
    entered: FxHashSet<Origin>,
    /// The instances of the round whose quantifiers are not known to be computed.
    waiting: Vec<(Id, Args, u16)>,
    /// Whether an axiom is yet to go beyond its triggers.
    pub has_held_back: bool,
}

impl<'t> Triggering<'t> {
    pub fn new(written: &'t Written, computed: &'t mut Computed) -> Self {
        let (terms, quantifiers, entered, waiting) = Default::default();
        Self {
            written,
            computed,
            terms,
            quantifiers,
            has_steps: false,
            is_behind: true,
            entered,
            waiting,
            has_held_back: false,
        }
    }

    pub fn limits(&self, dag: &Dag<'_>, quantifier: Id) -> bool {
        term_of(dag, quantifier).is_some_and(|term| self.written.limits(term))
    }

    /// Considers the licensed instances. Equalities of the model are often chance, so those that need one come last.
    pub fn instantiate(
        &mut self,
        relevancy: &mut Relevancy<'_, '_>,
        doubts: &mut Doubts,
        policy: Policy<'_, '_>,
        quantifier: Id,
    ) {
        if std::mem::take(&mut self.is_behind) {
            self.catch_up(relevancy, doubts, policy);
        }
        for found in triggers::matches(&mut relevancy.model, self.written, &self.terms, quantifier) {
            if (!found.is_modulo_model || !relevancy.is_broken())
                && let Some(instance) = instance(relevancy, doubts, policy, quantifier, &found)
            {
                let generation = instance.generation;
                relevancy.licensed_instance(instance, found.licence, policy.sending(generation));
                self.enter(relevancy, policy, Origin::Instance(quantifier, found.values), found.licence, generation);
            }
        }
    }

    /// Considers the instances at any application that the model relies on, whether or not it is computed.
    pub fn instantiate_widely(
        &mut self,
        relevancy: &mut Relevancy<'_, '_>,
        doubts: &mut Doubts,
        policy: Policy<'_, '_>,
        quantifier: Id,
    ) {
        let Some(term) = term_of(relevancy.model.dag, quantifier) else { return };
        let mut terms = Terms::default();
        for head in self.written.heads_of(term) {
            let mut known = self.terms.get(&head).cloned().unwrap_or_default();
            if let Head::Function(function) = head {
                known.extend(selected(relevancy, function).into_iter().map(|(call, _)| (call.operands.clone(), call)));
            }
            terms.insert(head, known);
        }
        for found in triggers::matches(&mut relevancy.model, self.written, &terms, quantifier) {
            if let Some(Instance { slots, source, generation, .. }) =
                instance(relevancy, doubts, policy, quantifier, &found)
            {
                relevancy.instance(quantifier, slots, source, generation, policy.sending(generation));
            }
        }
    }

    /// The condition under which a function is computed at the slots of these arguments.
    pub fn condition(&self, dag: &mut Dag<'_>, function: FunctionId, point: &[Args]) -> Option<Id> {
        let (mut calls, slots) = (self.terms.get(&Head::Function(function))?.values(), point.concat());
        calls.find(|call| dag.flatten(&call.operands)[..] == slots[..]).map(|call| call.condition)
    }

    /// Considers an instance on the way from a call down to the base of its recursion. An axiom that is read as true of
    /// the arguments that the program uses holds there under the call's condition, which is its licence.
    pub fn descend(
        &mut self,
        relevancy: &mut Relevancy<'_, '_>,
        policy: Policy<'_, '_>,
        instance: Instance,
        condition: Option<Id>,
    ) {
        let (&Instance { quantifier, source, generation, .. }, dag) = (&instance, &mut *relevancy.model.dag);
        let is_read = term_of(dag, quantifier).is_some_and(|term| query::reading(dag.query, term).is_some());
        if let Some(licence) = condition.filter(|_| is_read) {
            let body = Origin::Instance(quantifier, values(dag, quantifier, &instance.slots));
            relevancy.licensed_instance(instance, licence, Sending::IfBroken);
            self.enter(relevancy, policy, body, licence, generation);
        } else if policy.extensions.reach != Reach::Triggers || !self.limits(dag, quantifier) {
            relevancy.instance(quantifier, instance.slots, source, generation, Sending::IfBroken);
        }
    }

    /// Adds the terms of the steps, and of the bodies that the round has come to since the last call.
    fn catch_up(&mut self, relevancy: &mut Relevancy<'_, '_>, doubts: &mut Doubts, policy: Policy<'_, '_>) {
        if !std::mem::replace(&mut self.has_steps, true) {
            let in_steps = self.computed.in_steps(relevancy.model.dag, self.written).to_vec();
            self.admit(relevancy, policy, &in_steps);
        }
        loop {
            let before = self.entered.len();
            self.follow_instances(relevancy, policy);
            self.follow_recursions(relevancy, doubts, policy);
            self.follow_inferred_triggers(relevancy, policy);
            if self.entered.len() == before {
                return;
            }
        }
    }

    /// The body of one of the program's quantifiers is computed wherever the quantifier is.
    fn follow_instances(&mut self, relevancy: &mut Relevancy<'_, '_>, policy: Policy<'_, '_>) {
        let mut opened = std::mem::take(&mut self.waiting);
        opened.append(&mut relevancy.opened);
        for (quantifier, slots, generation) in opened {
            let dag = &mut *relevancy.model.dag;
            let Some(term) = term_of(dag, quantifier).filter(|&term| self.written.leads_to_match(term)) else {
                continue;
            };
            let is_axiom = self.written.limits(term) || self.written.is_unlimited(term);
            if is_axiom && relevancy.model.holds(quantifier) {
                continue;
            }
            let Some(&condition) = self.quantifiers.get(&quantifier) else {
                self.waiting.push((quantifier, slots, generation));
                continue;
            };
            let values = values(relevancy.model.dag, quantifier, &slots);
            self.enter(relevancy, policy, Origin::Instance(quantifier, values), condition, generation);
        }
    }

    fn follow_recursions(&mut self, relevancy: &mut Relevancy<'_, '_>, doubts: &mut Doubts, policy: Policy<'_, '_>) {
        let query = relevancy.model.dag.query;
        let recursive = |call: &Occurrence| match call.head? {
            Head::Function(id) if query.functions[id.index()].recursive.is_some() => Some((id, call.clone())),
            _ => None,
        };
        let calls: Vec<_> = self.terms.values().flat_map(|calls| calls.values()).filter_map(recursive).collect();
        for (function, call) in calls {
            if call.generation < policy.generations {
                self.enter(
                    relevancy,
                    policy,
                    Origin::Unfolding(function, call.operands),
                    call.condition,
                    call.generation + 1,
                );
            } else {
                doubts.truncated = true;
            }
        }
    }

    /// An axiom without triggers holds everywhere, but its terms are computed only where it speaks of a computed one.
    fn follow_inferred_triggers(&mut self, relevancy: &mut Relevancy<'_, '_>, policy: Policy<'_, '_>) {
        for axiom in self.written.with_inferred_triggers() {
            let quantifier = relevancy.model.dag.reduce(axiom);
            for found in triggers::matches(&mut relevancy.model, self.written, &self.terms, quantifier) {
                if found.generation < policy.generations {
                    self.enter(
                        relevancy,
                        policy,
                        Origin::Instance(quantifier, found.values),
                        found.licence,
                        found.generation + 1,
                    );
                }
            }
        }
    }

    fn enter(
        &mut self,
        relevancy: &mut Relevancy<'_, '_>,
        policy: Policy<'_, '_>,
        body: Origin,
        condition: Id,
        generation: u16,
    ) {
        if self.entered.insert(body.clone()) {
            let found = self.computed.in_body(relevancy.model.dag, self.written, body, condition, generation);
            self.admit(relevancy, policy, &found);
        }
    }

    /// Where nothing else speaks of a term, the model has to be right about not computing it.
    fn admit(&mut self, relevancy: &mut Relevancy<'_, '_>, policy: Policy<'_, '_>, occurrences: &[Occurrence]) {
        for occurrence in occurrences {
            match occurrence.head {
                _ if !relevancy.model.holds(occurrence.condition) => {
                    if policy.extensions.reach == Reach::Triggers {
                        relevancy.rely_on(occurrence.condition);
                    }
                }
                Some(head) => {
                    let known = self.terms.entry(head).or_default();
                    known.entry(occurrence.operands.clone()).or_insert_with(|| occurrence.clone());
                }
                None => _ = self.quantifiers.entry(occurrence.value).or_insert(occurrence.condition),
            }
        }
    }
}

/// There is none past the last generation.
fn instance(
    relevancy: &mut Relevancy<'_, '_>,
    doubts: &mut Doubts,
    policy: Policy<'_, '_>,
    quantifier: Id,
    found: &Match,
) -> Option<Instance> {
    doubts.truncated |= found.generation >= policy.generations;
    (found.generation < policy.generations).then(|| {
        let slots = relevancy.model.dag.in_generation(found.generation, |dag| dag.flatten(&found.values));
        Instance { quantifier, slots, source: Some(found.source), generation: found.generation + 1 }
    })
}

fn term_of(dag: &Dag<'_>, quantifier: Id) -> Option<TermId> {
    if let Node::Forall(term, ..) = dag[quantifier] { Some(term) } else { None }
}

/// The values of as many variables as the slots cover.
fn values(dag: &mut Dag<'_>, quantifier: Id, slots: &[Id]) -> Args {
    let Node::Forall(term, index, _) = dag[quantifier] else { return Args::new() };
    let (mut slots, mut values) = (slots.iter().copied().peekable(), Args::new());
    for &sort in dag.binding(term).iter().flat_map(|binding| &binding.variables[index as usize..]) {
        if values.is_empty() || slots.peek().is_some() {
            values.push(dag.rebuild(sort, &mut slots));
        }
    }
    values
}

/// The calls of an uninterpreted function that the model relies on, each with a selected part of its value.
fn selected(relevancy: &mut Relevancy<'_, '_>, function: FunctionId) -> Vec<(Occurrence, Id)> {
    let dag = &mut *relevancy.model.dag;
    let Some(symbol) = dag.symbol_of(Source::Function(function)) else { return Vec::new() };
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    for &application in relevancy.applications.get(&symbol).into_iter().flatten() {
        let (slots, generation) = (dag.children(application), dag.info(application).generation);
        dag.in_generation(generation, |dag| {
            let (value, mut slots) = (dag.truncate_arguments(symbol, &slots), slots.iter().copied());
            if seen.insert(value) {
                let sorts = dag.query.functions[function.index()].parameters.iter();
                let operands = sorts.map(|&sort| dag.rebuild(sort, &mut slots)).collect();
                let head = Some(Head::Function(function));
                found.push((Occurrence { head, operands, value, condition: TRUE, generation }, application));
            }
        });
    }
    found
}

/// The same as the slots of each argument, with the application.
pub(super) fn uses(relevancy: &mut Relevancy<'_, '_>, function: FunctionId) -> Vec<(Vec<Args>, Id)> {
    let (calls, dag) = (selected(relevancy, function), &mut *relevancy.model.dag);
    calls
        .iter()
        .map(|(call, part)| (call.operands.iter().map(|&operand| dag.flatten(&[operand])).collect(), *part))
        .collect()
}
