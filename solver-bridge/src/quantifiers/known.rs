//! What is known of each quantifier, and the lemmas that have been made from it.

use std::rc::Rc;

use pavane_kernel::{Lemma, rules};
use rustc_hash::{FxHashMap, FxHashSet};

use super::bodies::Bodies;
use super::pattern::{self, Pattern};
use crate::planted::{Bug, is_planted};
use crate::reduce::{Args, Dag, Id, Node, Source, Symbol};

/// What has been worked out about the quantifiers of one query. It outlasts rounds and obligations.
pub(crate) struct Quantifiers {
    pub bodies: Bodies,
    /// Quantifiers that are facts, whose instances need no guard.
    pub given: FxHashMap<Id, Lemma>,
    /// Whether an integer witness is the least one that is not negative, if there is such a one.
    pub least_witnesses: bool,
    /// The instances that a written trigger allows.
    pub licensed: FxHashSet<Lemma>,
    patterns: FxHashMap<Id, Rc<Pattern>>,
    instances: FxHashMap<(Id, Args), Rc<[Lemma]>>,
    /// The lemma and the constants of each witness.
    witnesses: FxHashMap<Id, (Lemma, Args)>,
}

impl Quantifiers {
    pub fn new() -> Self {
        Self {
            bodies: Bodies::new(),
            given: FxHashMap::default(),
            least_witnesses: false,
            licensed: FxHashSet::default(),
            patterns: FxHashMap::default(),
            instances: FxHashMap::default(),
            witnesses: FxHashMap::default(),
        }
    }

    /// Forgets what was derived from the facts.
    pub fn forget_instances(&mut self) {
        self.given.clear();
        self.licensed.clear();
        self.instances.clear();
    }

    pub fn pattern(&mut self, dag: &mut Dag<'_>, quantifier: Id) -> Rc<Pattern> {
        if let Some(known) = self.patterns.get(&quantifier) {
            return known.clone();
        }
        let pattern = Rc::new(pattern::analyse(dag, &mut self.bodies, quantifier));
        self.patterns.entry(quantifier).or_insert(pattern).clone()
    }

    /// Clauses that say that the quantifier implies its instance at these slots.
    pub fn instance(&mut self, dag: &mut Dag<'_>, quantifier: Id, slots: Args, generation: u16) -> Rc<[Lemma]> {
        let clauses = self.clauses(dag, quantifier, slots, generation);
        self.note_given(dag, &clauses);
        clauses
    }

    /// The same where a licence holds, which a written trigger has given.
    pub fn licensed_instance(
        &mut self,
        dag: &mut Dag<'_>,
        quantifier: Id,
        slots: Args,
        generation: u16,
        licence: Id,
    ) -> Vec<Lemma> {
        let (clauses, unless) = (self.clauses(dag, quantifier, slots, generation), dag.not(licence));
        let weakened: Vec<Lemma> = clauses.iter().map(|&clause| rules::weaken(dag, clause, unless)).collect();
        self.note_given(dag, &weakened);
        self.licensed.extend(&weakened);
        weakened
    }

    fn clauses(&mut self, dag: &mut Dag<'_>, quantifier: Id, slots: Args, generation: u16) -> Rc<[Lemma]> {
        let known = self.instances.entry((quantifier, slots)).or_insert_with_key(|(_, slots)| {
            let (mut premise, mut slots) = (self.given.get(&quantifier).copied(), slots.clone());
            if is_planted(Bug::UnguardedInstance) {
                premise = Some(rules::skolemise(dag, quantifier, false).0);
            }
            if is_planted(Bug::InstanceAtValues) {
                slots[0] = dag.opaque_value(quantifier.index() as u32, dag.sort(slots[0]));
            }
            dag.in_generation(generation, |dag| rules::instance(dag, quantifier, premise, &slots).into())
        });
        known.clone()
    }

    /// The quantifiers among these lemmas need no guard from now on.
    pub fn note_given(&mut self, dag: &Dag<'_>, lemmas: &[Lemma]) {
        for &lemma in lemmas.iter().filter(|lemma| dag[lemma.formula()].is_quantifier()) {
            self.given.entry(lemma.formula()).or_insert(lemma);
        }
    }

    /// The lemma that a quantifier holds, or fails at its Skolem constants.
    pub fn witness(&mut self, dag: &mut Dag<'_>, quantifier: Id) -> Lemma {
        let skolemise = |dag: &mut Dag<'_>| rules::skolemise(dag, quantifier, self.least_witnesses);
        self.witnesses
            .entry(quantifier)
            .or_insert_with(|| dag.in_generation(dag.info(quantifier).generation, skolemise))
            .0
    }

    /// The constants of a quantifier's witness, if it has one.
    pub fn witnessed_at(&self, quantifier: Id) -> &[Id] {
        self.witnesses.get(&quantifier).map_or(&[], |(_, values)| values)
    }

    /// Clauses that say that a recursive function's application equals its definition.
    pub fn unfolding(&mut self, dag: &mut Dag<'_>, application: Id) -> Rc<[Lemma]> {
        let known = self.instances.entry((application, Args::new())).or_insert_with(|| {
            dag.in_generation(dag.info(application).generation.saturating_add(1), |dag| {
                rules::unfolding(dag, application).into()
            })
        });
        known.clone()
    }
}

/// Whether the symbol is, or is a component of, a function with a recursive definition.
pub(crate) fn is_recursive(dag: &Dag<'_>, symbol: Symbol) -> bool {
    matches!(dag[symbol].source, Source::Function(id) if dag.query.functions[id.index()].recursive.is_some())
}

/// The position in the source that a quantifier stems from.
pub(crate) fn origin(dag: &Dag<'_>, quantifier: Id) -> Option<u32> {
    match dag[quantifier] {
        Node::Forall(term, ..) => dag.query.origins.get(&term).copied(),
        Node::App(symbol, _) if let Source::Function(id) = dag[symbol].source => {
            dag.query.functions[id.index()].recursive
        }
        _ => None,
    }
}
