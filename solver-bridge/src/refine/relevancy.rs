//! Selects the literals that a model relies on, and collects the lemmas that it breaks.
//!
//! A lemma that holds in the completed model is not sent. Its reason is selected instead: one true operand of a
//! disjunction, all of a conjunction, the taken branch of an `ite`. So every lemma follows from the selected
//! literals, and only their terms and quantifiers need further attention.

use indexmap::{IndexMap, IndexSet};
use pavane_kernel::Lemma;
use pavane_vcgen::query::{Operator, SeqOperator, Sort, SortId, TermId};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::budget::Work;
use crate::limits;
use crate::model::Model;
use crate::quantifiers::{Quantifiers, is_recursive};
use crate::reduce::{Args, Id, Node, Source, Symbol, is_abstracted};
use crate::session::Session;

/// Handles that can meet: those passed at one position of one function, or else those inside native values.
type Meeting = (Option<(Symbol, usize)>, SortId);

/// A lemma that a round looks at.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub lemma: Lemma,
    /// The selected quantifier and application that gave rise to it.
    pub causes: [Option<Id>; 2],
    /// The number, within the round, of the instance that it is a clause of.
    pub instance: Option<usize>,
}

impl Candidate {
    pub fn fact(lemma: Lemma) -> Self {
        Self { lemma, causes: [None; 2], instance: None }
    }

    pub fn formula(&self) -> Id {
        self.lemma.formula()
    }
}

pub(super) struct Instance {
    pub quantifier: Id,
    pub slots: Args,
    /// The term that it was matched with.
    pub source: Option<Id>,
    pub generation: u16,
}

pub(super) struct Relevancy<'a, 'q> {
    pub model: Model<'a, 'q>,
    pub quantifiers: &'a mut Quantifiers,
    lemmas: Vec<Candidate>,
    broken: Vec<usize>,
    /// The lemmas that hold, and that the solver does not have.
    kept: Vec<usize>,
    pub visits: usize,
    considered: FxHashSet<Id>,
    exposed: FxHashSet<Id>,
    /// For each selected term, the lemma that first relied on it.
    reasons: FxHashMap<Id, usize>,
    /// The instances that have been considered with a licence.
    licensed: FxHashSet<(Id, Args)>,
    /// The other instances and the Skolemised quantifiers, with their slots and generations, until someone takes them.
    pub opened: Vec<(Id, Args, u16)>,
    /// Quantifiers that are relied on to fail.
    failed: Vec<Id>,
    /// Applications, under their symbol and under its root.
    pub applications: IndexMap<Symbol, Vec<Id>, FxBuildHasher>,
    /// Quantifiers that are relied on to hold.
    pub active: Vec<Id>,
    pub recursive: IndexSet<Id, FxBuildHasher>,
    pub abstracted: Vec<Id>,
    pub handles: IndexMap<Meeting, IndexSet<Id, FxBuildHasher>, FxBuildHasher>,
    pub elements: Vec<Id>,
}

/// When a lemma goes to the solver.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sending {
    Never,
    IfBroken,
    Always,
}

/// The reason for terms that no lemma brought in.
const GOAL: usize = usize::MAX;

impl<'a, 'q> Relevancy<'a, 'q> {
    pub fn new(model: Model<'a, 'q>, quantifiers: &'a mut Quantifiers) -> Self {
        Self {
            model,
            quantifiers,
            lemmas: Vec::new(),
            broken: Vec::new(),
            kept: Vec::new(),
            visits: 0,
            considered: FxHashSet::default(),
            exposed: FxHashSet::default(),
            reasons: FxHashMap::default(),
            licensed: FxHashSet::default(),
            opened: Vec::new(),
            failed: Vec::new(),
            applications: IndexMap::default(),
            active: Vec::new(),
            recursive: IndexSet::default(),
            abstracted: Vec::new(),
            handles: IndexMap::default(),
            elements: Vec::new(),
        }
    }

    pub fn contains(&self, id: Id) -> bool {
        self.reasons.contains_key(&id)
    }

    /// The selected terms, in ascending order but with the goal's last.
    pub fn terms(&self) -> Vec<Id> {
        let mut terms: Vec<Id> = self.reasons.keys().copied().collect();
        terms.sort_by_cached_key(|term| (self.reasons[term] == GOAL, *term));
        terms
    }

    /// A number that grows with each new term and lemma.
    pub fn size(&self) -> usize {
        self.reasons.len() + self.lemmas.len()
    }

    /// What the round has cost so far.
    pub fn work(&self) -> Work {
        limits::SELECTION.times(self.size() + self.visits)
    }

    pub fn is_broken(&self) -> bool {
        !self.broken.is_empty()
    }

    /// The quantifier or application that each broken lemma stems from.
    pub fn broken_causes(&self) -> impl Iterator<Item = Option<Id>> {
        self.broken.iter().map(|&index| self.lemmas[index].causes[0])
    }

    /// The witness of each quantifier that is relied on to fail, with its term and the index of its variable.
    pub fn witnesses(&self) -> Vec<((TermId, usize), Id)> {
        let witness = |&id: &Id| match self.model.dag[id] {
            Node::Forall(term, index, _) => Some(((term, index as usize), *self.quantifiers.witnessed_at(id).first()?)),
            _ => None,
        };
        self.failed.iter().filter_map(witness).collect()
    }

    /// Counts one more instance, and returns its number.
    pub fn visit(&mut self) -> usize {
        self.visits += 1;
        self.visits
    }

    /// Whether the round's budget has run out.
    pub fn is_spent(&self) -> bool {
        self.visits > limits::INSTANCES || self.model.dag.is_exhausted()
    }

    /// Selects a term for its own sake.
    pub fn rely_on(&mut self, id: Id) {
        self.select(id, GOAL);
    }

    /// Considers an instance, and says whether it holds.
    pub fn instance(
        &mut self,
        quantifier: Id,
        slots: Args,
        source: Option<Id>,
        generation: u16,
        sending: Sending,
    ) -> bool {
        let (key, generation) = ((quantifier, slots), generation.max(self.model.dag.info(quantifier).generation));
        if !self.licensed.is_empty() && self.licensed.contains(&key) {
            return true;
        }
        self.opened.push((quantifier, key.1.clone(), generation));
        let clauses = self.quantifiers.instance(self.model.dag, quantifier, key.1, generation);
        self.consider_all(&clauses, [Some(quantifier), source], sending)
    }

    /// Considers an instance where its licence holds, as it does in this model.
    pub fn licensed_instance(&mut self, instance: Instance, licence: Id, sending: Sending) {
        let Instance { quantifier, slots, source, generation } = instance;
        if self.licensed.insert((quantifier, slots.clone())) {
            let generation = generation.max(self.model.dag.info(quantifier).generation);
            let clauses = self.quantifiers.licensed_instance(self.model.dag, quantifier, slots, generation, licence);
            self.consider_all(&clauses, [Some(quantifier), source], sending);
        }
    }

    fn consider_all(&mut self, clauses: &[Lemma], causes: [Option<Id>; 2], sending: Sending) -> bool {
        let instance = Some(self.visit());
        clauses.iter().filter(|&&lemma| !self.consider(Candidate { lemma, causes, instance }, sending)).count() == 0
    }

    /// Checks a lemma against the model, and says whether it needs no further attention.
    pub fn consider(&mut self, lemma: Candidate, sending: Sending) -> bool {
        if !self.considered.insert(lemma.formula()) {
            return true;
        }
        let index = self.lemmas.len();
        self.lemmas.push(lemma);
        let asserted = self.model.session.is_asserted(lemma.formula());
        let wanted = sending != Sending::Never && !asserted;
        if (asserted || sending != Sending::Always) && self.model.holds(lemma.formula()) {
            self.select(lemma.formula(), index);
            self.kept.extend(wanted.then_some(index));
            return true;
        }
        self.broken.extend(wanted.then_some(index));
        false
    }

    /// The broken lemmas, with those that led to them, or the solver could evade a lemma by denying its cause.
    /// Facts and their direct instances come along if they bring no new term: they cost less than another round.
    pub fn lemmas_to_send(&mut self, focused: bool) -> Vec<Candidate> {
        let Self { lemmas, broken, kept, reasons, .. } = self;
        let nearest =
            [Session::knows_leaves, Session::knows_a_leaf].into_iter().filter(|_| focused).find_map(|is_near| {
                let (mut near, mut known) = (broken.clone(), FxHashMap::default());
                near.retain(|&index| is_near(self.model.session, self.model.dag, lemmas[index].formula(), &mut known));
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
            .for_each(|(lemma, _)| session.introduce(dag, lemma.formula()));
        let mut known = FxHashMap::default();
        for &index in &*kept {
            let is_direct = lemmas[index].causes[0]
                .is_none_or(|q| self.quantifiers.given.contains_key(&q) && dag.info(q).generation == 0);
            wanted[index] |= is_direct && session.knows_leaves(dag, lemmas[index].formula(), &mut known);
        }
        lemmas.iter().zip(wanted).filter_map(|(&lemma, wanted)| wanted.then_some(lemma)).collect()
    }

    fn select(&mut self, id: Id, reason: usize) {
        if !self.model.dag.info(id).constant && !self.contains(id) {
            self.reasons.insert(id, reason);
            self.select_operands(id, reason);
        }
    }

    fn select_operands(&mut self, id: Id, reason: usize) {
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
                    self.active.push(id);
                } else {
                    self.failed.push(id);
                    let (lemma, dag) = (self.quantifiers.witness(self.model.dag, id), &mut *self.model.dag);
                    self.opened.push((id, dag.flatten(self.quantifiers.witnessed_at(id)), dag.info(id).generation));
                    self.consider(Candidate { lemma, causes: [Some(id), None], instance: None }, Sending::IfBroken);
                }
            }
            ref node => {
                let is_equation = matches!(node, Node::Op(Operator::Eq, _));
                let encloses =
                    matches!(node, Node::Construct(..) | Node::Op(Operator::Field(..) | Operator::Seq(_), _));
                if matches!(node, Node::Op(Operator::Seq(SeqOperator::Nth), _)) {
                    let reader = self.model.dag.reader(self.model.dag.sort(children[0]));
                    self.applications.entry(reader).or_default().push(id);
                }
                self.abstracted.extend(is_abstracted(self.model.dag, id).then_some(id));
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
        let cost = |this: &Self, operand: Id| {
            let (atom, _) = this.model.dag.literal(operand);
            let quantified = this.model.dag.info(atom).quantified;
            if this.contains(atom) { 0 } else { 1 + 2 * u8::from(quantified) + u8::from(!this.model.session.has(atom)) }
        };
        (0..5).find_map(|level| {
            operands.iter().copied().find(|&o| cost(self, o) == level && self.model.holds(o) == value)
        })
    }

    fn application(&mut self, id: Id, symbol: Symbol, arguments: &[Id], reason: usize) {
        let dag = &mut *self.model.dag;
        let (root, source) = (dag[symbol].root, dag[symbol].source);
        if matches!(dag.sorts[dag.sort(id)], Sort::Opaque(_)) {
            self.elements.push(id);
        }
        // What a handle was made from matters only through the lemmas that compare its map with others.
        if matches!(source, Source::Naming(..)) {
            return;
        }
        if is_recursive(dag, symbol) {
            let whole = dag.in_generation(dag.info(id).generation, |dag| dag.truncate_arguments(root, arguments));
            self.recursive.insert(whole);
        }
        self.applications.entry(symbol).or_default().push(id);
        if root != symbol && dag[root].arity > 0 {
            self.applications.entry(root).or_default().push(id);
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
        if !self.model.dag.sorts.holds_handles(sort) || !self.exposed.insert(term) {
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
            self.handles.entry((place, sort)).or_default().insert(term);
        }
    }
}
