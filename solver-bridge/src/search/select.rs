//! Selects the literals that a model relies on, and collects the lemmas that it breaks.
//!
//! A lemma that holds in the completed model is not sent. Its reason is selected instead: one true operand of a
//! disjunction, all of a conjunction, the taken branch of an `ite`. So every lemma follows from the selected
//! literals, and only their terms and quantifiers need further attention.

use indexmap::{IndexMap, IndexSet};
use pavane_vcgen::query::{Operator, SeqOperator, Sort, SortId};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::round::Round;
use crate::cvc5::{Session, is_abstracted};
use crate::instantiate::is_recursive;
use crate::reduce::{Id, Node, Source, Symbol};

/// Handles that can meet: those passed at one position of one function, or else those inside native values.
type Meeting = (Option<(Symbol, usize)>, SortId);

#[derive(Clone, Copy)]
pub(super) struct Lemma {
    pub formula: Id,
    /// The selected quantifier and application that gave rise to it.
    pub causes: [Option<Id>; 2],
    /// The number, within the round, of the instance that it is a clause of.
    pub instance: Option<usize>,
}

impl Lemma {
    pub fn fact(formula: Id) -> Self {
        Self { formula, causes: [None; 2], instance: None }
    }
}

#[derive(Default)]
pub(super) struct Selection {
    pub lemmas: Vec<Lemma>,
    pub broken: Vec<usize>,
    /// The lemmas that hold, and that cvc5 does not have.
    pub kept: Vec<usize>,
    considered: FxHashSet<Id>,
    exposed: FxHashSet<Id>,
    /// For each selected term, the lemma that first relied on it.
    reasons: FxHashMap<Id, usize>,
    /// Applications, under their symbol and under its root.
    pub applications: IndexMap<Symbol, Vec<Id>, FxBuildHasher>,
    /// Quantifiers that are relied on to hold.
    pub active: Vec<Id>,
    pub recursive: IndexSet<Id, FxBuildHasher>,
    pub abstracted: Vec<Id>,
    pub handles: IndexMap<Meeting, IndexSet<Id, FxBuildHasher>, FxBuildHasher>,
    pub elements: Vec<Id>,
}

impl Selection {
    pub fn contains(&self, id: Id) -> bool {
        self.reasons.contains_key(&id)
    }

    pub fn terms(&self) -> Vec<Id> {
        self.reasons.keys().copied().collect()
    }

    pub fn size(&self) -> usize {
        self.reasons.len()
    }
}

/// When a lemma goes to cvc5.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sending {
    Never,
    IfBroken,
    Always,
}

/// The reason for terms that no lemma brought in.
pub(super) const GOAL: usize = usize::MAX;

impl Round<'_, '_> {
    /// Checks a lemma against the model, and says whether it needs no further attention.
    pub(super) fn consider(&mut self, lemma: Lemma, sending: Sending) -> bool {
        if !self.selection.considered.insert(lemma.formula) {
            return true;
        }
        let index = self.selection.lemmas.len();
        self.selection.lemmas.push(lemma);
        let asserted = self.model.session.is_asserted(lemma.formula);
        let wanted = sending != Sending::Never && !asserted;
        if (asserted || sending != Sending::Always) && self.model.holds(lemma.formula) {
            self.select(lemma.formula, index);
            self.selection.kept.extend(wanted.then_some(index));
            return true;
        }
        self.model.faithful &= !asserted;
        self.selection.broken.extend(wanted.then_some(index));
        false
    }

    /// The broken lemmas, with those that led to them, since cvc5 could otherwise evade a lemma by denying its cause.
    /// Facts and their direct instances come along if they bring no new term: they cost less than another round.
    pub(super) fn lemmas_to_send(&mut self) -> Vec<Lemma> {
        let Selection { lemmas, broken, kept, reasons, .. } = &self.selection;
        let nearest =
            [Session::knows_leaves, Session::knows_a_leaf].into_iter().filter(|_| self.focused).find_map(|is_near| {
                let (mut near, mut known) = (broken.clone(), FxHashMap::default());
                near.retain(|&index| is_near(self.model.session, self.model.dag, lemmas[index].formula, &mut known));
                (!near.is_empty()).then_some(near)
            });
        let (mut wanted, mut pending) = (vec![false; lemmas.len()], nearest.unwrap_or_else(|| broken.clone()));
        while let Some(index) = pending.pop() {
            if index != GOAL && !std::mem::replace(&mut wanted[index], true) {
                pending.extend(lemmas[index].causes.iter().flatten().filter_map(|cause| reasons.get(cause)));
            }
        }
        let (dag, session) = (&mut *self.model.dag, &mut *self.model.session);
        lemmas
            .iter()
            .zip(&wanted)
            .filter(|(_, wanted)| **wanted)
            .for_each(|(lemma, _)| session.introduce(dag, lemma.formula));
        let mut known = FxHashMap::default();
        for &index in kept {
            let is_direct = lemmas[index].causes[0]
                .is_none_or(|q| self.quantifiers.given.contains(&q) && dag.info(q).generation == 0);
            wanted[index] |= is_direct && session.knows_leaves(dag, lemmas[index].formula, &mut known);
        }
        lemmas.iter().zip(wanted).filter_map(|(&lemma, wanted)| wanted.then_some(lemma)).collect()
    }

    pub(super) fn select(&mut self, id: Id, reason: usize) {
        if self.model.dag.info(id).constant || self.selection.contains(id) {
            return;
        }
        self.selection.reasons.insert(id, reason);
        let children = self.model.dag.children(id);
        match self.model.dag[id] {
            Node::Op(operator @ (Operator::And | Operator::Or), _) => {
                let value = self.model.holds(id);
                match self.deciding(&children, value).filter(|_| value == (operator == Operator::Or)) {
                    Some(child) => self.select(child, reason),
                    None => children.iter().for_each(|&child| self.select(child, reason)),
                }
            }
            Node::Op(Operator::Ite, _) => {
                self.select(children[0], reason);
                let branch = if self.model.holds(children[0]) { children[1] } else { children[2] };
                self.select(branch, reason);
            }
            Node::App(symbol, _) => self.application(id, symbol, &children, reason),
            ref node if node.is_quantifier() => {
                if self.model.holds(id) {
                    self.selection.active.push(id);
                } else {
                    let formula = self.quantifiers.witness(self.model.dag, id);
                    self.consider(Lemma { formula, causes: [Some(id), None], instance: None }, Sending::IfBroken);
                }
            }
            ref node => {
                let is_equation = matches!(node, Node::Op(Operator::Eq, _));
                let encloses =
                    matches!(node, Node::Construct(..) | Node::Op(Operator::Field(..) | Operator::Seq(_), _));
                if matches!(node, Node::Op(Operator::Seq(SeqOperator::Nth), _)) {
                    let reader = self.model.dag.reader(self.model.dag.sort(children[0]));
                    self.selection.applications.entry(reader).or_default().push(id);
                }
                self.selection.abstracted.extend(is_abstracted(self.model.dag, id).then_some(id));
                children.iter().for_each(|&child| self.select(child, reason));
                if encloses {
                    children.iter().chain([&id]).for_each(|&term| self.note_handle(term, None));
                }
                if is_equation {
                    children.iter().for_each(|&side| self.expose(side, reason));
                }
            }
        }
    }

    /// The operand with this value that brings in the least.
    fn deciding(&mut self, operands: &[Id], value: bool) -> Option<Id> {
        let cost = |round: &Self, operand: Id| {
            let (atom, _) = round.model.dag.literal(operand);
            let quantified = round.model.dag.info(atom).quantified;
            if round.selection.contains(atom) {
                0
            } else {
                1 + 2 * u8::from(quantified) + u8::from(!round.model.session.has(atom))
            }
        };
        (0..5).find_map(|level| {
            operands.iter().copied().find(|&o| cost(self, o) == level && self.model.holds(o) == value)
        })
    }

    fn application(&mut self, id: Id, symbol: Symbol, arguments: &[Id], reason: usize) {
        let dag = &mut *self.model.dag;
        let (root, source) = (dag[symbol].root, dag[symbol].source);
        if matches!(dag.sorts[dag.sort(id)], Sort::Opaque(_)) {
            self.selection.elements.push(id);
        }
        // What a handle was made from matters only through the lemmas that compare its map with others.
        if matches!(source, Source::Naming(..)) {
            return;
        }
        if is_recursive(dag, symbol) {
            let whole = dag.in_generation(dag.info(id).generation, |dag| dag.truncate_arguments(root, arguments));
            self.selection.recursive.insert(whole);
        }
        self.selection.applications.entry(symbol).or_default().push(id);
        if root != symbol && dag[root].arity > 0 {
            self.selection.applications.entry(root).or_default().push(id);
        }
        for (position, &argument) in arguments.iter().enumerate() {
            self.select(argument, reason);
            self.expose(argument, reason);
            let native = position == 0 && matches!(source, Source::Named(_));
            self.note_handle(argument, (!native).then_some((root, position)));
        }
    }

    /// Selects the handles inside a native value that is compared, so that they are held to their maps.
    fn expose(&mut self, term: Id, reason: usize) {
        let sort = self.model.dag.sort(term);
        if !self.model.dag.sorts.holds_handles(sort) || !self.selection.exposed.insert(term) {
            return;
        }
        let value = self.model.value(term);
        let Node::Construct(constructor, _) = self.model.dag[value] else { return };
        for (slot, sort) in (0..).zip(self.model.dag.sorts.constructor_slots(sort, constructor)) {
            if self.model.dag.sorts.is_handle(sort) || self.model.dag.sorts.holds_handles(sort) {
                let generation = self.model.dag.info(term).generation;
                let part = self
                    .model
                    .dag
                    .in_generation(generation, |dag| dag.operate(Operator::Field(constructor, slot), &[term], sort));
                self.select(part, reason);
                self.note_handle(part, None);
                self.expose(part, reason);
            }
        }
    }

    fn note_handle(&mut self, mut term: Id, place: Option<(Symbol, usize)>) {
        let sort = self.model.dag.sort(term);
        if self.model.dag.sorts.is_handle(sort) {
            while let Some(&[condition, then, otherwise]) = self.model.dag.operands(term, Operator::Ite) {
                term = if self.model.holds(condition) { then } else { otherwise };
            }
            self.selection.handles.entry((place, sort)).or_default().insert(term);
        }
    }
}
