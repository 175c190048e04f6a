//! Proves the side conditions of a local extension, by handing a query of their own to the search.
//!
//! - Pointwise axioms: for all arguments, some value meets all of them. A new argument then gets such a value.
//! - Relational axioms: both relations are equivalences, the guards are the same on both sides, and for injectivity
//!   the results fall into infinitely many classes. A new argument then gets the value of a related old one, or else
//!   a value of a new class.
//!
//! Functions lower in the chain stay uninterpreted, so the conditions hold however those are extended.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use pavane_vcgen::query::{Binder, Binding, Function, FunctionId, Operator, Query, Role, Sort, SortId, Term, TermId};

use super::shape::{Form, Member, Relation};
use crate::instantiate::Quantifiers;
use crate::instantiate::nested::{Elements, Nested, Presburger};
use crate::reduce::{Dag, TRUE};
use crate::search::{Goal, Search};
use crate::{Answer, Instantiation, Options};

/// The side conditions of one extension get at most this part of a procedure's time.
const SHARE: u32 = 4;
/// cvc5 counts whole milliseconds, so it can stop just short of a deadline.
const SLACK: Duration = Duration::from_millis(2);

/// There is no answer if a budget runs out.
pub(super) fn hold(dag: &mut Dag<'_>, members: &[Member], options: &Options, deadline: Instant) -> Option<bool> {
    if members.iter().any(|member| matches!(member.form, Form::Monotone)) {
        return Some(members.len() == 1);
    }
    let hypotheses = hypotheses(dag);
    let query = Query { steps: Vec::new(), observations: Vec::new(), ..dag.query.clone() };
    let mut side = Side { dag, query, claims: Vec::new() };
    if side.state(members).is_none() {
        return Some(false);
    }
    let options = Options { instantiation: Instantiation::Incremental, polite: true, ..options.clone() };
    let procedure = Nested { nesting: Elements, base: Presburger };
    let mut search = Search::new(&side.query, &procedure, &options).ok()?;
    search.quantifiers = Quantifiers::new(true);
    for hypothesis in hypotheses {
        let hypothesis = search.dag.reduce(hypothesis);
        search.assume(TRUE, hypothesis);
    }
    let deadline = Instant::now().checked_add(options.time_limit / SHARE).map_or(deadline, |own| own.min(deadline));
    for &claim in &side.claims {
        let claim = search.dag.reduce(claim);
        let formula = search.failure(TRUE, claim);
        match search.decide(&Goal { formula, step: None, deadline }) {
            Answer::Proved => {}
            Answer::Exhausted(_) => return None,
            Answer::Unproved { .. } if Instant::now() + SLACK >= deadline => return None,
            Answer::Refuted(_) | Answer::Unproved { .. } => return Some(false),
        }
    }
    Some(true)
}

/// The axioms and premises without quantifiers. Every counterexample meets them.
fn hypotheses(dag: &mut Dag<'_>) -> Vec<TermId> {
    let query = dag.query;
    let premises = query.steps.iter().filter(|step| matches!(step.role, Role::Premise(_))).map(|step| step.condition);
    let mut stated: Vec<TermId> = query.axioms.iter().map(|&(term, _)| term).chain(premises).collect();
    stated.retain(|&term| {
        let reduced = dag.reduce(term);
        !dag.info(reduced).quantified
    });
    stated
}

type Substitution = BTreeMap<TermId, TermId>;

struct Side<'s, 'q> {
    dag: &'s Dag<'q>,
    /// A copy of the query, which grows by the terms of the claims.
    query: Query,
    claims: Vec<TermId>,
}

impl Side<'_, '_> {
    fn state(&mut self, members: &[Member]) -> Option<()> {
        let mut relations =
            members.iter().filter_map(|m| if let Form::Relational(relation) = &m.form { Some(relation) } else { None });
        let pointwise: Vec<(TermId, TermId)> = members
            .iter()
            .filter_map(|m| {
                if let Form::Pointwise(app) = m.form { Some((self.dag.binding(m.term)?.body, app)) } else { None }
            })
            .collect();
        let Some(first) = relations.next() else { return self.has_value(&pointwise, true) };
        let mut measure = first.measure.as_ref();
        for other in relations {
            let same = (other.applications, &other.guards, other.arguments, other.results);
            (same == (first.applications, &first.guards, first.arguments, first.results)).then_some(())?;
            measure = measure.or(other.measure.as_ref());
        }
        if !pointwise.is_empty() {
            // Bounds could leave too few values for an injective function, and related arguments must be free to share one.
            measure.is_none().then_some(())?;
            self.has_value(&pointwise, false)?;
        }
        self.relational(first, measure)
    }

    /// Claims that some value in place of the application meets every body.
    fn has_value(&mut self, bodies: &[(TermId, TermId)], may_depend: bool) -> Option<()> {
        let first = bodies.first()?.1;
        let levels = self.query.terms.iter().filter_map(|(term, _)| self.next_level(term));
        let (level, sort) = (levels.max().unwrap_or(0), self.query.sort_of(first));
        let (value, arguments) = (self.add(Term::Bound(level), sort), self.arguments(first));
        let mut parts = Vec::new();
        for &(body, application) in bodies {
            let mut substitution = if may_depend { self.bind(application, &arguments) } else { Substitution::new() };
            substitution.insert(application, value);
            parts.push(self.substitute(body, body, &mut substitution)?);
        }
        let body = self.operate(Operator::And, &parts);
        let exists = Binding { binder: Binder::Exists, level, variables: vec![sort], triggers: Vec::new(), body };
        let claim = self.add(Term::Bind(Box::new(exists)), SortId::BOOL);
        self.claims.push(claim);
        Some(())
    }

    fn next_level(&self, term: &Term) -> Option<u32> {
        if let Term::Bind(binding) = term { Some(binding.level + binding.variables.len() as u32) } else { None }
    }

    fn relational(&mut self, relation: &Relation, measure: Option<&Vec<u32>>) -> Option<()> {
        let [left, right] = relation.applications;
        let points = [(); 3].map(|()| self.arguments(left));
        self.equivalence(|side, a, b| {
            let mut substitution = side.bind(left, &points[a]);
            substitution.extend(side.bind(right, &points[b]));
            side.substitute(relation.arguments, relation.arguments, &mut substitution)
        })?;
        let values = [(); 3].map(|()| self.constant(self.query.sort_of(left)));
        let related = |side: &mut Self, a: usize, b: usize| {
            side.substitute(
                relation.results,
                relation.results,
                &mut Substitution::from([(left, values[a]), (right, values[b])]),
            )
        };
        self.equivalence(related)?;
        let mut guards = Vec::new();
        for (application, all) in relation.applications.into_iter().zip(&relation.guards) {
            let mut parts = vec![self.add(Term::Bool(true), SortId::BOOL)];
            for &guard in all {
                parts.push(self.substitute(guard, guard, &mut self.bind(application, &points[0]))?);
            }
            guards.push(self.operate(Operator::And, &parts));
        }
        self.claim(Operator::Eq, &guards);
        if let Some(path) = measure {
            let parts = [self.project(values[0], path)?, self.project(values[1], path)?];
            let implication = [related(self, 0, 1)?, self.operate(Operator::Eq, &parts)];
            self.claim(Operator::Implies, &implication);
        }
        Some(())
    }

    /// Claims that a relation is reflexive and Euclidean, which makes it an equivalence.
    fn equivalence(&mut self, mut related: impl FnMut(&mut Self, usize, usize) -> Option<TermId>) -> Option<()> {
        let (reflexive, premises) = (related(self, 0, 0)?, [related(self, 0, 1)?, related(self, 0, 2)?]);
        let implication = [self.operate(Operator::And, &premises), related(self, 1, 2)?];
        self.claims.push(reflexive);
        self.claim(Operator::Implies, &implication);
        Some(())
    }

    fn project(&mut self, value: TermId, path: &[u32]) -> Option<TermId> {
        path.iter().try_fold(value, |value, &field| {
            let Sort::Data(_, constructors) = &self.query.sorts[self.query.sort_of(value).index()] else { return None };
            let sort = constructors[0].fields[field as usize].1;
            Some(self.add(Term::Operate(Operator::Field(0, field), [value][..].into()), sort))
        })
    }

    fn add(&mut self, term: Term, sort: SortId) -> TermId {
        self.query.terms.push((term, sort));
        TermId(self.query.terms.len() as u32 - 1)
    }

    fn operate(&mut self, operator: Operator, operands: &[TermId]) -> TermId {
        self.add(Term::Operate(operator, operands.into()), SortId::BOOL)
    }

    fn claim(&mut self, operator: Operator, operands: &[TermId]) {
        let claim = self.operate(operator, operands);
        self.claims.push(claim);
    }

    fn constant(&mut self, result: SortId) -> TermId {
        self.query.functions.push(Function {
            name: "any".into(),
            parameters: Vec::new(),
            result,
            body: None,
            recursive: None,
        });
        self.add(Term::Apply(FunctionId(self.query.functions.len() as u32 - 1), [][..].into()), result)
    }

    /// New constants for the arguments of an application.
    fn arguments(&mut self, application: TermId) -> Vec<TermId> {
        let query = self.dag.query;
        query.term(application).children().map(|argument| self.constant(query.sort_of(argument))).collect()
    }

    fn bind(&self, application: TermId, values: &[TermId]) -> Substitution {
        self.query.term(application).children().zip(values.iter().copied()).collect()
    }

    /// Replaces terms below `top`. It fails if one of the axiom's variables would be left. Nothing is captured: the
    /// replacements are closed or use a new level, and an open term binds only levels above the axiom's.
    fn substitute(&mut self, top: TermId, id: TermId, substitution: &mut Substitution) -> Option<TermId> {
        if let Some(&known) = substitution.get(&id) {
            return Some(known);
        }
        if !self.dag.free_levels(id).iter().any(|level| self.dag.free_levels(top).contains(level)) {
            return Some(id);
        }
        let (mut term, sort) = self.query.terms[id.index()].clone();
        match &mut term {
            Term::Apply(_, operands) | Term::Operate(_, operands) | Term::Construct(_, operands) => {
                for operand in operands {
                    *operand = self.substitute(top, *operand, substitution)?;
                }
            }
            Term::Bind(binding) => {
                binding.triggers.clear();
                binding.body = self.substitute(top, binding.body, substitution)?;
            }
            _ => return None,
        }
        let new = self.add(term, sort);
        substitution.insert(id, new);
        Some(new)
    }
}
