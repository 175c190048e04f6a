//! Quantifiers: what is known of each, its instances, and the trait through which procedures choose them.

mod guards;
pub(crate) mod nested;
pub(crate) mod pattern;
mod procedure;
mod survey;

use std::rc::Rc;

use pavane_vcgen::query::{Name, SortId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::reduce::{Args, Dag, FALSE, Id, Node, Source, Symbol};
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

/// How a lemma follows from the query.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Rule {
    /// It is a clause of this quantifier's instance at these slots.
    Instance(Id, Args),
    Witness(Id),
    /// It is weaker than this lemma.
    Weakening(Id),
}

fn note(rules: &mut Option<FxHashMap<Id, Rule>>, lemma: Id, rule: impl FnOnce() -> Rule) {
    if let Some(rules) = rules {
        rules.entry(lemma).or_insert_with(rule);
    }
}

/// What has been worked out about the quantifiers of one query. It outlasts rounds and obligations.
pub(crate) struct Quantifiers {
    /// The least common multiple of the moduli met so far.
    pub period: u32,
    /// Quantifiers that are facts, whose instances need no guard.
    pub given: FxHashSet<Id>,
    /// Whether an integer witness is the least one that is not negative, if there is such a one.
    pub least_witnesses: bool,
    /// Where each lemma came from, if that is recorded.
    pub rules: Option<FxHashMap<Id, Rule>>,
    opened: FxHashMap<Id, Opened>,
    patterns: FxHashMap<Id, Rc<Pattern>>,
    instances: FxHashMap<(Id, Args), Rc<[Id]>>,
    /// The lemma and the constants of each witness.
    witnesses: FxHashMap<Id, (Id, Args)>,
}

impl Quantifiers {
    pub fn new() -> Self {
        Self {
            period: 1,
            given: FxHashSet::default(),
            least_witnesses: false,
            rules: None,
            opened: FxHashMap::default(),
            patterns: FxHashMap::default(),
            instances: FxHashMap::default(),
            witnesses: FxHashMap::default(),
        }
    }

    /// Forgets what was derived from the facts.
    pub fn forget_instances(&mut self) {
        self.given.clear();
        self.instances.clear();
        self.rules.iter_mut().for_each(|rules| rules.retain(|_, rule| matches!(rule, Rule::Witness(_))));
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
    pub fn instance(&mut self, dag: &mut Dag<'_>, quantifier: Id, slots: Args, generation: u16) -> Rc<[Id]> {
        let known = self.instances.entry((quantifier, slots)).or_insert_with_key(|(_, slots)| {
            dag.in_generation(generation, |dag| {
                let unless = if self.given.contains(&quantifier) { FALSE } else { dag.not(quantifier) };
                let body = dag.instantiate(quantifier, slots, None);
                let clauses = dag.clauses(unless, body);
                self.given.extend(clauses.iter().filter(|&&clause| dag[clause].is_quantifier()));
                clauses
                    .iter()
                    .for_each(|&clause| note(&mut self.rules, clause, || Rule::Instance(quantifier, slots.clone())));
                clauses.into()
            })
        });
        known.clone()
    }

    /// A clause of an instance, unless something holds.
    pub fn weaken(&mut self, dag: &mut Dag<'_>, clause: Id, unless: Id) -> Id {
        if unless == FALSE {
            return clause;
        }
        let weakened = dag.or([unless, clause]);
        note(&mut self.rules, weakened, || Rule::Weakening(clause));
        weakened
    }

    /// The lemma that a quantifier holds or fails at new constants. It is sound because nothing else mentions them.
    pub fn witness(&mut self, dag: &mut Dag<'_>, quantifier: Id) -> Id {
        let known = self.witnesses.entry(quantifier).or_insert_with(|| {
            dag.in_generation(dag.info(quantifier).generation, |dag| {
                let values: Args = dag.bound_sorts(quantifier).iter().map(|&sort| dag.fresh("witness", sort)).collect();
                let slots = dag.flatten(&values);
                let body = dag.instantiate(quantifier, &slots, None);
                let mut fails = dag.not(body);
                if self.least_witnesses
                    && dag.sort(values[0]) == SortId::INT
                    && !matches!(dag[quantifier], Node::Below(_))
                {
                    let least = dag.intern(Node::Below([quantifier, values[0]]), SortId::BOOL);
                    fails = dag.and([fails, least]);
                }
                (dag.or([quantifier, fails]), values)
            })
        });
        note(&mut self.rules, known.0, || Rule::Witness(quantifier));
        known.0
    }

    /// The constants of a quantifier's witness, if it has one.
    pub fn witnessed_at(&self, quantifier: Id) -> &[Id] {
        self.witnesses.get(&quantifier).map_or(&[], |(_, values)| values)
    }

    /// The quantifier that a constant is a witness for.
    pub fn witnessed_by(&self, constant: Id) -> Option<Id> {
        self.witnesses.iter().find(|(_, (_, values))| values.contains(&constant)).map(|(quantifier, _)| *quantifier)
    }

    /// Clauses that say that a recursive function's application equals its definition.
    pub fn unfolding(&mut self, dag: &mut Dag<'_>, application: Id) -> Rc<[Id]> {
        let known = self.instances.entry((application, Args::new())).or_insert_with(|| {
            dag.in_generation(dag.info(application).generation.saturating_add(1), |dag| {
                let Node::App(symbol, slots) = dag[application].clone() else { return Rc::from([]) };
                let Source::Function(function) = dag[symbol].source else { return Rc::from([]) };
                let definition = dag.unfold(function, &slots).unwrap_or(application);
                let equation = dag.equal(application, definition);
                dag.clauses(FALSE, equation).into()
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
