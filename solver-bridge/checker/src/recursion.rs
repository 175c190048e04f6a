//! Finds the recursive definitions that may constrain other symbols.
//!
//! A definition is an axiom, which we take to have a solution. But `f(x) = f(x) + c` has one only for some values of
//! `c`, and so has `f(n) = 3 * f(n - 1) + c` on the integers. So a definition that mentions other symbols must have a
//! solution whatever those are. There are three reasons for that:
//!
//! - Every chain of calls ends, since a measure falls to a bound or an argument gives way to a part of it.
//! - Each point makes at most one call, and passes on one fixed value unchanged. All endless chains get that value.
//! - Each point makes at most one call and adds to its value, and a measure falls, so that no chain is a circle. One
//!   point of an endless chain gets any value, and the rest follow by addition and subtraction.

use std::collections::{BTreeMap, BTreeSet};

use pavane_vcgen::query::{FunctionId, Operator, SeqOperator, Signature, Sort, SortId, Term, TermId};
use pavane_vcgen::symbols::{Symbol, Symbols};

use crate::limits::{MEASURES, VISITS};
use crate::member::functions;
use crate::prover::Prover;
use crate::terms::Terms;
use crate::theorem::falls;

/// The symbols that a definition without a reason may constrain, each with that definition's body.
pub(crate) fn constrained(terms: &mut Terms<'_>, prover: &mut dyn Prover) -> BTreeMap<Symbol, TermId> {
    let (query, mut found, mut done) = (terms.query(), BTreeMap::new(), BTreeSet::new());
    for (id, function) in (0..).map(FunctionId).zip(&query.functions) {
        let Some(body) = function.body.filter(|_| function.recursive.is_some() && !done.contains(&id)) else {
            continue;
        };
        let mut group = functions(terms, body);
        group.retain(|other| query.functions[other.index()].body.is_some_and(|b| functions(terms, b).contains(&id)));
        let mut symbols = Symbols::of(query, [body]);
        symbols.retain(|symbol| match symbol {
            Symbol::Function(other) => query.functions[other.index()].body.is_none(),
            other => !matches!(other, Symbol::Values(_)),
        });
        if !symbols.is_empty() && !Recursion::of(terms, prover, &group).is_some_and(|mut all| all.has_solution()) {
            found.extend(symbols.into_iter().map(|symbol| (symbol, body)));
        }
        done.extend(group);
    }
    found
}

/// A recursive call.
#[derive(Clone)]
struct Call {
    term: TermId,
    /// The body that it stands in, and the condition under which its value counts there.
    body: TermId,
    guard: TermId,
    /// Whether it stands under a binder, and so for many calls.
    is_quantified: bool,
}

/// Functions that call each other, opened at the same constants.
struct Recursion<'r, 'q> {
    terms: &'r mut Terms<'q>,
    prover: &'r mut dyn Prover,
    group: &'r BTreeSet<FunctionId>,
    parameters: Vec<TermId>,
    calls: Vec<Call>,
}

impl<'r, 'q> Recursion<'r, 'q> {
    /// The functions must have the same parameters.
    fn of(terms: &'r mut Terms<'q>, prover: &'r mut dyn Prover, group: &'r BTreeSet<FunctionId>) -> Option<Self> {
        let sorts = terms.function(*group.first()?).parameters.clone();
        group.iter().all(|&id| terms.function(id).parameters == sorts).then_some(())?;
        let (parameters, mut all) = (terms.constants(&sorts), Vec::new());
        for &id in group {
            let body = terms.unfold(id, &parameters)?;
            all.extend(calls(terms, body, group)?);
        }
        Some(Self { terms, prover, group, parameters, calls: all })
    }

    fn has_solution(&mut self) -> bool {
        let measures = self.measures();
        (0..self.parameters.len()).any(|at| self.takes_apart(at))
            || measures.iter().any(|&measure| self.moves(measure, falls))
            || self.calls_once()
                && (self.has_fixed_value()
                    || self.adds()
                        && measures.iter().any(|&measure| {
                            self.moves(measure, |terms, now, next| terms.formula(Operator::Lt, &[next, now]))
                        }))
    }

    /// Whether a claim holds at each call that counts. The prover must not unfold the definitions that are in doubt.
    fn at_each_call(&mut self, mut claim: impl FnMut(&mut Terms<'q>, &Call) -> Option<TermId>) -> bool {
        let guarded = |call: &Call| claim(self.terms, call).map(|claim| self.terms.implies(&[call.guard], claim));
        let Some(claims) = self.calls.iter().map(guarded).collect::<Option<Vec<TermId>>>() else { return false };
        let mut question = self.terms.question(&[], &claims);
        for function in question.functions.iter_mut().filter(|function| function.recursive.is_some()) {
            (function.body, function.recursive) = (None, None);
        }
        self.prover.proves(&question)
    }

    fn takes_apart(&mut self, at: usize) -> bool {
        let whole = self.parameters[at];
        self.at_each_call(|terms, call| is_part(terms, terms.children(call.term)[at], whole))
    }

    fn moves(&mut self, measure: TermId, order: fn(&mut Terms<'q>, TermId, TermId) -> TermId) -> bool {
        let parameters = self.parameters.clone();
        self.at_each_call(|terms, call| {
            let next = terms.replace(measure, &mut parameters.iter().copied().zip(terms.children(call.term)).collect());
            Some(order(terms, measure, next))
        })
    }

    /// The integer parameters, and the differences that guards compare, each with both signs.
    fn measures(&mut self) -> Vec<TermId> {
        let zero = self.terms.int(0);
        let terms = &*self.terms;
        let is_parametric = |part: &TermId| match terms.term(*part) {
            Term::Apply(id, _) if id.index() >= terms.query().functions.len() => self.parameters.contains(part),
            Term::Apply(id, _) => !self.group.contains(id),
            _ => true,
        };
        let integers = self.parameters.iter().filter(|&&parameter| terms.sort_of(parameter) == SortId::INT);
        let mut pairs: Vec<[TermId; 2]> = integers.map(|&parameter| [parameter, zero]).collect();
        for id in terms.below(&Vec::from_iter(self.calls.iter().map(|call| call.guard)), false, |_| true) {
            if let Term::Operate(Operator::Le | Operator::Lt | Operator::Eq, sides) = terms.term(id)
                && terms.sort_of(sides[0]) == SortId::INT
                && terms.free(id).is_empty()
                && terms.below(&[id], false, |_| true).iter().all(is_parametric)
            {
                pairs.push([sides[0], sides[1]]);
            }
        }
        let signed = pairs.into_iter().take(MEASURES).flat_map(|[a, b]| [[a, b], [b, a]]);
        signed.map(|sides| self.terms.operate(Operator::Sub, &sides, SortId::INT)).collect()
    }

    /// Whether each point makes at most one call, which does not depend on the value of another, and all have one sort.
    fn calls_once(&mut self) -> bool {
        let (all, group) = (self.calls.clone(), self.group);
        self.at_each_call(|terms, call| {
            let is_simple = !call.is_quantified
                && group.iter().all(|&id| terms.function(id).result == terms.sort_of(call.term))
                && terms
                    .children(call.term)
                    .iter()
                    .chain([&call.guard])
                    .all(|&t| functions(terms, t).is_disjoint(group));
            let others = all.iter().filter(|other| other.body == call.body && other.term != call.term);
            let any = terms.formula(Operator::Or, &Vec::from_iter(others.map(|other| other.guard)));
            is_simple.then(|| terms.formula(Operator::Not, &[any]))
        })
    }

    /// Whether each body that makes a call has the second value if the call has the first.
    fn passes_on(&mut self, values: impl Fn(&mut Terms<'q>, &Call) -> [TermId; 2]) -> bool {
        self.at_each_call(|terms, call| {
            let [given, wanted] = values(terms, call);
            let result = with_value(terms, call, given);
            Some(terms.formula(Operator::Eq, &[result, wanted]))
        })
    }

    fn has_fixed_value(&mut self) -> bool {
        let values = match self.calls.first().map(|call| self.terms.sort_of(call.term)) {
            Some(SortId::INT) => vec![self.terms.int(0)],
            Some(SortId::BOOL) => [false, true].map(|value| self.terms.add(Term::Bool(value), SortId::BOOL)).into(),
            sort => Vec::from_iter(sort.map(|sort| self.terms.constant(sort))),
        };
        values.into_iter().any(|value| self.passes_on(|_, _| [value; 2]))
    }

    fn adds(&mut self) -> bool {
        let (zero, any) = (self.terms.int(0), self.terms.constant(SortId::INT));
        self.calls.iter().all(|call| self.terms.sort_of(call.term) == SortId::INT)
            && self.passes_on(|terms, call| {
                let rest = with_value(terms, call, zero);
                [any, terms.operate(Operator::Add, &[any, rest], SortId::INT)]
            })
    }
}

/// The body around a call, if the call has this value.
fn with_value(terms: &mut Terms<'_>, call: &Call, value: TermId) -> TermId {
    terms.replace(call.body, &mut [(call.term, value)].into_iter().collect())
}

/// The condition under which a term is a proper part of another. A field of the wrong constructor, or an element
/// outside a sequence, may be any value.
fn is_part(terms: &mut Terms<'_>, mut part: TermId, whole: TermId) -> Option<TermId> {
    let mut conditions = Vec::new();
    loop {
        let Term::Operate(operator, operands) = terms.term(part).clone() else { return None };
        part = operands[0];
        match (operator, terms.sort(terms.sort_of(part))) {
            (Operator::Select, _) => {}
            (Operator::Field(..), Sort::Data(_, constructors)) if constructors.len() == 1 => {}
            (Operator::Field(built, _), _) => conditions.push(terms.formula(Operator::Is(built), &[part])),
            (Operator::Seq(SeqOperator::Nth), _) => {
                let (zero, length) =
                    (terms.int(0), terms.operate(Operator::Seq(SeqOperator::Len), &[part], SortId::INT));
                conditions.push(terms.formula(Operator::Le, &[zero, operands[1]]));
                conditions.push(terms.formula(Operator::Lt, &[operands[1], length]));
            }
            _ => return None,
        }
        if part == whole {
            return Some(terms.formula(Operator::And, &conditions));
        }
    }
}

fn calls(terms: &mut Terms<'_>, body: TermId, group: &BTreeSet<FunctionId>) -> Option<Vec<Call>> {
    let (mut found, mut pending) = (Vec::new(), vec![(body, Vec::new(), false)]);
    for _ in 0..VISITS {
        let Some((id, guards, is_quantified)) = pending.pop() else { return Some(found) };
        if let Some(sorts) = terms.binding(id).map(|binding| binding.variables.clone()) {
            let constants = terms.constants(&sorts);
            pending.push((terms.open(id, &constants), guards, true));
            continue;
        }
        let (term, children) = (terms.term(id).clone(), terms.children(id));
        for (at, &child) in children.iter().enumerate() {
            let more = match (&term, at) {
                (Term::Operate(Operator::And | Operator::Implies, _), _) | (Term::Operate(Operator::Ite, _), 1) => {
                    children[..at].to_vec()
                }
                (Term::Operate(Operator::Or, _), _) => {
                    children[..at].iter().map(|&earlier| terms.formula(Operator::Not, &[earlier])).collect()
                }
                (Term::Operate(Operator::Ite, _), 2) => vec![terms.formula(Operator::Not, &children[..1])],
                _ => Vec::new(),
            };
            pending.push((child, [&guards[..], &more].concat(), is_quantified));
        }
        if matches!(term, Term::Apply(function, _) if group.contains(&function)) {
            found.push(Call { term: id, body, guard: terms.formula(Operator::And, &guards), is_quantified });
        }
    }
    None
}
