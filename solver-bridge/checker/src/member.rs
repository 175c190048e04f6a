//! A closed `forall`, seen as a constraint on the applications of one function.

use std::collections::BTreeSet;

use pavane_vcgen::query::{Binder, FunctionId, Operator, Signature, SortId, Term, TermId};
use pavane_vcgen::symbols::{Symbol, Symbols};

use crate::terms::{Replacements, Terms};

/// A quantifier, opened at new constants.
#[derive(Clone, Debug)]
pub struct Member {
    pub(crate) quantifier: TermId,
    pub(crate) head: FunctionId,
    pub(crate) variables: Vec<TermId>,
    pub(crate) body: TermId,
    /// The applications of the function that mention a variable.
    pub(crate) applications: Vec<TermId>,
    /// The other functions whose values it needs at arguments that we cannot list.
    pub(crate) lower: BTreeSet<FunctionId>,
    /// The applications, of any function, that mention no variable.
    pub(crate) anchors: Vec<TermId>,
}

impl Member {
    /// Fails unless the quantifier fixes each application of `head` by its own leading variables.
    pub fn new(terms: &mut Terms<'_>, quantifier: TermId, head: FunctionId) -> Option<Self> {
        (is_universal(terms, quantifier) && terms.free(quantifier).is_empty()).then_some(())?;
        let (variables, mut body) = open_universal(terms, quantifier);
        let mut inside = definitions(terms, body);
        if inside.iter().any(|(_, used)| used.contains(&head)) {
            let chosen = |function| inside.iter().any(|(id, used)| *id == function && used.contains(&head));
            body = terms.expand(body, &chosen, &mut Replacements::default());
            inside = definitions(terms, body);
        }
        let mut lower: BTreeSet<FunctionId> = inside.into_iter().flat_map(|(_, used)| used).collect();
        let (mut varying, mut applications, mut anchors) = (BTreeSet::from_iter(variables.clone()), vec![], vec![]);
        for id in terms.below(&[body], false, |_| true) {
            let varies = terms.children(id).iter().any(|child| varying.contains(child));
            varying.extend(varies.then_some(id));
            match terms.term(id) {
                Term::Apply(function, arguments)
                    if terms.function(*function).body.is_none() && !arguments.is_empty() =>
                {
                    match (terms.free(id).is_empty(), varies) {
                        (true, false) => anchors.push(id),
                        (true, true) if *function == head => applications.push(id),
                        _ => _ = lower.insert(*function),
                    }
                }
                _ => {}
            }
        }
        (!lower.contains(&head) && !applications.is_empty()).then_some(Self {
            quantifier,
            head,
            variables,
            body,
            applications,
            lower,
            anchors,
        })
    }

    /// The term of the query.
    pub fn quantifier(&self) -> TermId {
        self.quantifier
    }

    /// The constants that stand for its variables.
    pub fn variables(&self) -> &[TermId] {
        &self.variables
    }

    /// Its body at those.
    pub fn body(&self) -> TermId {
        self.body
    }

    /// The applications of the function that mention a variable. A definition is about the first.
    pub fn applications(&self) -> &[TermId] {
        &self.applications
    }

    /// The functions that must come earlier in a chain of extensions.
    pub fn lower(&self) -> &BTreeSet<FunctionId> {
        &self.lower
    }

    /// The applications, of any function, that mention no variable. They must be among the model's points.
    pub fn anchors(&self) -> &[TermId] {
        &self.anchors
    }

    /// Makes one application the first.
    pub fn lead_with(&mut self, application: TermId) {
        self.applications.sort_by_key(|&other| other != application);
    }

    /// Replacements that move applications to these points, and the equations that are left to say so.
    pub(crate) fn place(
        &self,
        terms: &mut Terms<'_>,
        keys: &[(TermId, &[TermId])],
    ) -> (Replacements, Vec<[TermId; 2]>) {
        let (mut placed, mut equations) = (Replacements::default(), Vec::new());
        for (application, point) in keys {
            for (argument, &value) in terms.children(*application).into_iter().zip(*point) {
                if !self.bind(terms, argument, value, &mut placed) {
                    equations.push([argument, value]);
                }
            }
        }
        (placed, equations)
    }

    /// Gives variables the only values under which an argument can equal a value, and says whether it then does.
    fn bind(&self, terms: &mut Terms<'_>, argument: TermId, value: TermId, placed: &mut Replacements) -> bool {
        if let Term::Construct(constructor, fields) = terms.term(argument).clone() {
            for (index, field) in (0..).zip(fields) {
                if let Some(part) = terms.field(value, constructor, index) {
                    self.bind(terms, field, part, placed);
                }
            }
        }
        let is_free = self.variables.contains(&argument) && !placed.contains_key(&argument);
        placed.extend(is_free.then_some((argument, value)));
        is_free
    }

    /// All its instances under a placement. The `unknown` constants are quantified too.
    pub(crate) fn instances(
        &self,
        terms: &mut Terms<'_>,
        (mut placed, equations): (Replacements, Vec<[TermId; 2]>),
        mut unknown: Vec<TermId>,
    ) -> TermId {
        let mut rest: Vec<TermId> = self.variables.iter().copied().filter(|v| !placed.contains_key(v)).collect();
        rest.append(&mut unknown);
        let mut guards = Vec::new();
        for [argument, value] in equations {
            let argument = terms.replace(argument, &mut placed);
            guards.extend((argument != value).then(|| terms.formula(Operator::Eq, &[argument, value])));
        }
        let body = terms.replace(self.body, &mut placed);
        let body = terms.implies(&guards, body);
        terms.close(Binder::Forall, &rest, body, SortId::BOOL)
    }

    /// Its instances in which the leading applications are at these points, and have these values if any are given.
    pub(crate) fn at(&self, terms: &mut Terms<'_>, points: &[&[TermId]], values: &[TermId]) -> TermId {
        let keys: Vec<_> = self.applications.iter().copied().zip(points.iter().copied()).collect();
        let mut placement = self.place(terms, &keys);
        placement.0.extend(self.applications.iter().copied().zip(values.iter().copied()));
        self.instances(terms, placement, Vec::new())
    }
}

fn is_universal(terms: &Terms<'_>, id: TermId) -> bool {
    terms.binding(id).is_some_and(|binding| binding.binder == Binder::Forall)
}

/// New constants for the leading `forall`s of a closed formula, also those behind premises, and its body at them.
pub(crate) fn open_universal(terms: &mut Terms<'_>, mut body: TermId) -> (Vec<TermId>, TermId) {
    let (mut variables, mut guards) = (Vec::new(), Vec::new());
    loop {
        let (mut inner, mut premises) = (body, Vec::new());
        while let Some(&[premise, conclusion]) = terms.operands(inner, Operator::Implies) {
            premises.push(premise);
            inner = conclusion;
        }
        let Some(binding) = terms.binding(inner).filter(|_| is_universal(terms, inner)) else {
            return (variables, terms.implies(&guards, body));
        };
        let constants = terms.constants(&binding.variables.clone());
        body = terms.open(inner, &constants);
        variables.extend(constants);
        guards.extend(premises);
    }
}

/// The defined functions that a term calls, each with the functions that its definition leaves open.
fn definitions(terms: &Terms<'_>, body: TermId) -> Vec<(FunctionId, BTreeSet<FunctionId>)> {
    let called = |id| if let Term::Apply(function, _) = terms.term(id) { Some(*function) } else { None };
    let called: BTreeSet<FunctionId> = terms.below(&[body], true, |_| true).into_iter().filter_map(called).collect();
    called.into_iter().filter_map(|id| Some((id, functions(terms, terms.function(id).body?)))).collect()
}

/// The functions and constants among a term's symbols.
pub(crate) fn functions(terms: &Terms<'_>, term: TermId) -> BTreeSet<FunctionId> {
    let function = |symbol| if let Symbol::Function(id) = symbol { Some(id) } else { None };
    Symbols::of(terms, [term]).into_iter().filter_map(function).collect()
}
