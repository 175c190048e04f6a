//! The triggers of the axioms as their authors wrote them, before any definition is expanded.

use std::collections::{BTreeMap, BTreeSet};

use pavane_vcgen::query::{self, Binder, Binding, FunctionId, Operator, Query, SortId, Term, TermId};
use rustc_hash::FxHashSet;

use crate::reduce::Dag;

/// What a term applies to its operands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Head {
    Function(FunctionId),
    /// With the sort of its first operand.
    Operator(Operator, SortId),
    Constructor(u32, SortId),
}

impl Head {
    pub(super) fn of(query: &Query, term: TermId) -> Option<Self> {
        match query.term(term) {
            Term::Apply(function, _) => Some(Self::Function(*function)),
            Term::Operate(operator, operands) => Some(Self::Operator(*operator, query.sort_of(*operands.first()?))),
            Term::Construct(constructor, _) => Some(Self::Constructor(*constructor, query.sort_of(term))),
            _ => None,
        }
    }
}

/// One term of a trigger.
pub(super) struct Application {
    pub head: Head,
    pub operands: Vec<Pattern>,
}

pub(super) enum Pattern {
    /// The quantifier's variable at this index.
    Variable(usize),
    /// A term without any of them.
    Fixed(TermId),
    Nested(Application),
}

/// The terms that must all be present.
pub(super) type Trigger = Vec<Application>;

#[derive(Default)]
pub(crate) struct Written {
    /// The quantifiers in axioms that have triggers.
    limited: BTreeMap<TermId, Vec<Trigger>>,
    /// The axioms without triggers whose instances have terms that a trigger could match, with the triggers that a
    /// solver would infer. Those say on which paths such terms count as computed.
    inferred: BTreeMap<TermId, Vec<Trigger>>,
    /// The outermost quantifiers of the axioms without triggers.
    unlimited: BTreeSet<TermId>,
    heads: FxHashSet<Head>,
    /// For each term, whether one of those heads occurs in it or in a definition that it uses.
    leads: Vec<bool>,
}

impl Written {
    pub fn of(dag: &Dag<'_>) -> Self {
        let (query, mut written, mut seen) = (dag.query, Self::default(), FxHashSet::default());
        let mut pending: Vec<(TermId, bool)> = query.axioms.iter().map(|&(axiom, _)| (axiom, true)).collect();
        while let Some((id, is_outermost)) = pending.pop() {
            let term = query.term(id);
            if !seen.insert((id, is_outermost)) {
                continue;
            }
            match term {
                Term::Bind(binding) if binding.binder == Binder::Lambda => pending.push((binding.body, false)),
                Term::Bind(binding) => {
                    if !binding.triggers.is_empty() {
                        written.limited.insert(id, triggers(dag, id, binding));
                    } else if is_outermost {
                        written.unlimited.insert(id);
                    }
                    // An invariant is read as true, with all that is in it.
                    pending.extend(query::invariant(query, id).is_none().then_some((binding.body, false)));
                }
                // An axiom may hide its quantifier in a predicate without parameters.
                Term::Apply(function, operands) if operands.is_empty() => {
                    pending.extend(query.functions[function.index()].body.map(|body| (body, is_outermost)));
                }
                _ => pending.extend(term.children().map(|child| (child, is_outermost))),
            }
        }
        written.limited.values().flatten().flatten().for_each(|term| term.add_heads(&mut written.heads));
        while written.infer(dag) {}
        written
    }

    /// Gives triggers to the axioms that have none and that mention a known head. Says whether there was one.
    fn infer(&mut self, dag: &Dag<'_>) -> bool {
        if self.heads.is_empty() {
            return false;
        }
        self.leads = leads(dag.query, &self.heads);
        let before = self.inferred.len();
        for &axiom in &self.unlimited {
            if let Some(binding) = dag.binding(axiom).filter(|_| self.leads[axiom.index()]) {
                let triggers = self.inferred.entry(axiom).or_insert_with(|| inferred(dag, binding));
                triggers.iter().flatten().for_each(|term| term.add_heads(&mut self.heads));
            }
        }
        self.inferred.len() > before
    }

    /// Whether a quantifier is in an axiom and has triggers.
    pub fn limits(&self, quantifier: TermId) -> bool {
        self.limited.contains_key(&quantifier)
    }

    /// Whether a quantifier is an axiom without triggers.
    pub fn is_unlimited(&self, quantifier: TermId) -> bool {
        self.unlimited.contains(&quantifier)
    }

    /// Whether a term, or an instance of it, can have a part that a trigger matches.
    pub fn leads_to_match(&self, term: TermId) -> bool {
        self.leads.get(term.index()) == Some(&true)
    }

    pub fn limited(&self) -> impl Iterator<Item = TermId> {
        self.limited.keys().copied()
    }

    pub fn with_inferred_triggers(&self) -> impl Iterator<Item = TermId> {
        self.inferred.keys().copied()
    }

    /// The heads in a quantifier's triggers, perhaps with repeats.
    pub fn heads_of(&self, quantifier: TermId) -> Vec<Head> {
        let mut heads = Vec::new();
        self.triggers(quantifier).iter().flatten().for_each(|term| term.add_heads(&mut heads));
        heads
    }

    pub(super) fn mentions(&self, head: Head) -> bool {
        self.heads.contains(&head)
    }

    pub(super) fn triggers(&self, quantifier: TermId) -> &[Trigger] {
        self.limited.get(&quantifier).or_else(|| self.inferred.get(&quantifier)).map_or(&[], Vec::as_slice)
    }

    /// Whether every function of a quantifier's triggers has a definition, so that no reduced term shows it.
    pub fn is_on_definitions(&self, query: &Query, quantifier: TermId) -> bool {
        let is_defined = |term: &Application| {
            matches!(term.head, Head::Function(id) if query.functions[id.index()].body.is_some()
                && query.functions[id.index()].recursive.is_none())
        };
        self.limited.get(&quantifier).is_some_and(|triggers| triggers.iter().flatten().all(is_defined))
    }
}

impl Application {
    fn add_heads(&self, heads: &mut impl Extend<Head>) {
        heads.extend([self.head]);
        for operand in &self.operands {
            if let Pattern::Nested(inner) = operand {
                inner.add_heads(heads);
            }
        }
    }
}

fn triggers(dag: &Dag<'_>, quantifier: TermId, binding: &Binding) -> Vec<Trigger> {
    let query = dag.query;
    // The mark of a reading is a last trigger of its own.
    let count = binding.triggers.len().saturating_sub(2 * usize::from(query::reading(query, quantifier).is_some()));
    let is_invariant = query::invariant(query, quantifier).is_some();
    let term = |&term: &TermId| {
        let found = application(dag, binding, term)?;
        Some(Application {
            head: field_read(query, found.head).filter(|_| is_invariant).unwrap_or(found.head),
            ..found
        })
    };
    let all = binding.triggers[..count].split(|&term| *query.term(term) == Term::Bool(false));
    all.filter_map(|terms| terms.iter().map(term).collect()).collect()
}

/// The field, if a function only reads one from its parameter. A prelude inlines those, so each read is a match.
fn field_read(query: &Query, head: Head) -> Option<Head> {
    let Head::Function(function) = head else { return None };
    let body = query.functions[function.index()].body?;
    let Term::Operate(Operator::Field(..), whole) = query.term(body) else { return None };
    (*query.term(whole[0]) == Term::Bound(0)).then(|| Head::of(query, body))?
}

/// Each application of an uninterpreted function that has all the variables.
fn inferred(dag: &Dag<'_>, binding: &Binding) -> Vec<Trigger> {
    let (mut pending, mut seen, mut found) = (vec![binding.body], FxHashSet::default(), Vec::new());
    let own: Vec<u32> = (binding.level..).take(binding.variables.len()).collect();
    while let Some(id) = pending.pop() {
        let (term, free) = (dag.query.term(id), dag.free_levels(id));
        if free.starts_with(&own) && seen.insert(id) {
            if free == own
                && matches!(term, Term::Apply(function, _) if dag.query.functions[function.index()].body.is_none())
            {
                found.extend(application(dag, binding, id).map(|term| vec![term]));
            }
            pending.extend(term.children());
        }
    }
    found
}

fn application(dag: &Dag<'_>, binding: &Binding, term: TermId) -> Option<Application> {
    let operand = |operand: TermId| match dag.query.term(operand) {
        _ if dag.free_levels(operand).iter().all(|&level| level < binding.level) => Some(Pattern::Fixed(operand)),
        Term::Bound(level) => Some(Pattern::Variable((level - binding.level) as usize)),
        _ => application(dag, binding, operand).map(Pattern::Nested),
    };
    let head = Head::of(dag.query, term)?;
    Some(Application { head, operands: dag.query.term(term).children().map(operand).collect::<Option<_>>()? })
}

/// Marks the terms with these heads, and all that use them.
fn leads(query: &Query, heads: &FxHashSet<Head>) -> Vec<bool> {
    let (mut users, mut pending) = (vec![Vec::new(); query.terms.len()], Vec::new());
    for (id, (term, _)) in (0..).map(TermId).zip(&query.terms) {
        pending.extend(Head::of(query, id).is_some_and(|head| heads.contains(&head)).then_some(id));
        let body = if let Term::Apply(function, _) = term { query.functions[function.index()].body } else { None };
        term.children().chain(body).for_each(|part| users[part.index()].push(id));
    }
    let mut leads = vec![false; query.terms.len()];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut leads[id.index()], true) {
            pending.append(&mut users[id.index()]);
        }
    }
    leads
}
