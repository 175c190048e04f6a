//! Quantifiers: what is known of each, its instances, and the trait through which procedures choose them.

mod guards;
pub(crate) mod nested;
pub(crate) mod pattern;
mod procedure;
mod survey;

use std::rc::Rc;

use pavane_kernel::{Lemma, rules};
use pavane_vcgen::query::Name;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::planted::{Bug, is_planted};
use crate::reduce::{Args, Dag, Id, Node, Source, Symbol};
use pattern::{Opened, Pattern};
pub(crate) use procedure::{Argument, Bound, solve_for};
pub use procedure::{Coverage, Point, Points, Procedure, Variable, VariableSort};
pub(crate) use survey::{Visit, obstacle, universals};

/// What keeps a quantifier out of the nested fragment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Obstacle {
    Arithmetic,
    Map,
    ManyRelated,
    Sort,
    NestedIndex(Name),
    Offsets(Name),
    Disequality,
    Alternation,
    Cardinality,
    Extension(Name),
    Recursive(Name),
}

impl Obstacle {
    pub fn reason(&self) -> String {
        match self {
            Self::Arithmetic => "a bound variable is used other than as an index, or against a ground bound".to_owned(),
            Self::Map => "it ranges over maps, or builds one from a bound variable".to_owned(),
            Self::ManyRelated => "it compares more than four bound variables with each other".to_owned(),
            Self::Sort => "no instantiation procedure covers how it compares a variable of this type".to_owned(),
            Self::NestedIndex(name) => format!("an index of `{name}` is computed from other elements"),
            Self::Offsets(name) => format!("`{name}` is read at indices whose offsets disagree"),
            Self::Disequality => {
                "it relates elements at different indices, so no element can stand for its neighbours".to_owned()
            }
            Self::Alternation => "it asks for a witness for each value of its variable".to_owned(),
            Self::Cardinality => {
                "it may bound the size of a type that an injective function needs to be infinite".to_owned()
            }
            Self::Extension(name) => format!("it applies `{name}`, which other axioms extend, to a bound variable"),
            Self::Recursive(name) => format!("it depends on the recursive function `{name}`"),
        }
    }

    pub fn suggestion(&self) -> Option<&'static str> {
        match self {
            Self::Offsets(_) => Some("relate any two indices, as in `i <= j ==> a[i] <= a[j]`, instead of neighbours"),
            Self::Arithmetic => Some("if it defines a function, give that function a body instead"),
            Self::Alternation => Some("name the witness with a function or a ghost map"),
            Self::Disequality => {
                Some("bound the indices by a small constant, or state injectivity of a whole function")
            }
            _ => None,
        }
    }
}

/// What has been worked out about the quantifiers of one query. It outlasts rounds and obligations.
pub(crate) struct Quantifiers {
    /// The least common multiple of the moduli met so far.
    pub period: u32,
    /// Quantifiers that are facts, whose instances need no guard.
    pub given: FxHashMap<Id, Lemma>,
    /// Whether an integer witness is the least one that is not negative, if there is such a one.
    pub least_witnesses: bool,
    /// The instances that a written trigger allows.
    pub licensed: FxHashSet<Lemma>,
    opened: FxHashMap<Id, Opened>,
    patterns: FxHashMap<Id, Rc<Pattern>>,
    instances: FxHashMap<(Id, Args), Rc<[Lemma]>>,
    /// The lemma and the constants of each witness.
    witnesses: FxHashMap<Id, (Lemma, Args)>,
}

impl Quantifiers {
    pub fn new() -> Self {
        Self {
            period: 1,
            given: FxHashMap::default(),
            least_witnesses: false,
            licensed: FxHashSet::default(),
            opened: FxHashMap::default(),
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

    pub fn open(&mut self, dag: &mut Dag<'_>, quantifier: Id) -> Opened {
        let opened = self.opened.entry(quantifier);
        opened
            .or_insert_with(|| dag.in_generation(dag.info(quantifier).generation, |dag| pattern::open(dag, quantifier)))
            .clone()
    }

    pub fn pattern(&mut self, dag: &mut Dag<'_>, quantifier: Id) -> Rc<Pattern> {
        if let Some(known) = self.patterns.get(&quantifier) {
            return known.clone();
        }
        let pattern = Rc::new(pattern::analyse(dag, self, quantifier));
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
