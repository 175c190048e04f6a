//! Finds the recursive definitions that may constrain other symbols.
//!
//! A definition is an axiom, which we take to have a solution. One that can call itself at the same arguments, as in
//! `f(x) = f(x) + c`, may have one only for some values of `c`. So it needs a measure that falls at every call.

use std::collections::{BTreeMap, BTreeSet};

use pavane_vcgen::query::{FunctionId, Operator, SeqOperator, Signature, SortId, Term, TermId};
use pavane_vcgen::symbols::{Symbol, Symbols};

use crate::member::functions;
use crate::prover::Prover;
use crate::terms::Terms;

/// The most terms of one body that are visited, and the most measures that are tried.
const VISITS: usize = 20_000;
const MEASURES: usize = 8;

/// The symbols that a circular definition may constrain, each with that definition's body.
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
        if !symbols.is_empty() && descends(terms, id, &group, prover) != Some(true) {
            found.extend(symbols.into_iter().map(|symbol| (symbol, body)));
        }
        done.extend(group);
    }
    found
}

/// A recursive call, with the conditions under which its value counts.
struct Call {
    guards: Vec<TermId>,
    arguments: Vec<TermId>,
}

/// Whether one measure falls at every call within a group of functions, which must have the same parameters.
fn descends(
    terms: &mut Terms<'_>,
    first: FunctionId,
    group: &BTreeSet<FunctionId>,
    prover: &mut dyn Prover,
) -> Option<bool> {
    let sorts = terms.function(first).parameters.clone();
    group.iter().all(|&id| terms.function(id).parameters == sorts).then_some(())?;
    let (parameters, mut all) = (terms.constants(&sorts), Vec::new());
    for &id in group {
        let body = terms.unfold(id, &parameters)?;
        all.extend(calls(terms, body, group)?);
    }
    if (0..sorts.len()).any(|at| all.iter().all(|call| is_part(terms, call.arguments[at], parameters[at]))) {
        return Some(true);
    }
    let mut measures: Vec<TermId> = parameters.iter().copied().filter(|&p| terms.sort_of(p) == SortId::INT).collect();
    let guards: Vec<TermId> = all.iter().flat_map(|call| call.guards.clone()).collect();
    let is_parametric = |terms: &Terms<'_>, id| {
        let is_own = |part: TermId| matches!(terms.term(part), Term::Apply(f, _) if f.index() >= terms.query().functions.len() || group.contains(f));
        terms.free(id).is_empty()
            && terms.below(&[id], false, |_| true).iter().all(|part| !is_own(*part) || parameters.contains(part))
    };
    for id in terms.below(&guards, false, |_| true) {
        if let Term::Operate(Operator::Le | Operator::Lt | Operator::Eq, sides) = terms.term(id).clone()
            && terms.sort_of(sides[0]) == SortId::INT
            && is_parametric(terms, id)
        {
            measures.push(terms.operate(Operator::Sub, &sides, SortId::INT));
        }
    }
    let mut attempts = measures.into_iter().take(MEASURES).flat_map(|measure| [(measure, true), (measure, false)]);
    Some(attempts.any(|(measure, falls)| {
        let claim = |call: &Call| {
            let next = terms.replace(measure, &mut parameters.iter().copied().zip(call.arguments.clone()).collect());
            let moves = terms.formula(Operator::Lt, &if falls { [next, measure] } else { [measure, next] });
            terms.implies(&call.guards, moves)
        };
        let claims: Vec<TermId> = all.iter().map(claim).collect();
        prover.proves(&terms.question(&[], &claims))
    }))
}

/// Whether a term is read from another by one field or more.
fn is_part(terms: &Terms<'_>, part: TermId, whole: TermId) -> bool {
    matches!(terms.term(part), Term::Operate(Operator::Field(..) | Operator::Select | Operator::Seq(SeqOperator::Nth), of)
        if of[0] == whole || is_part(terms, of[0], whole))
}

fn calls(terms: &mut Terms<'_>, body: TermId, group: &BTreeSet<FunctionId>) -> Option<Vec<Call>> {
    let (mut found, mut pending) = (Vec::new(), vec![(body, Vec::new())]);
    for _ in 0..VISITS {
        let Some((id, guards)) = pending.pop() else { return Some(found) };
        if let Some(sorts) = terms.binding(id).map(|binding| binding.variables.clone()) {
            let constants = terms.constants(&sorts);
            pending.push((terms.open(id, &constants), guards));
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
            pending.push((child, [&guards[..], &more].concat()));
        }
        if matches!(term, Term::Apply(function, _) if group.contains(&function)) {
            found.push(Call { guards, arguments: children.to_vec() });
        }
    }
    None
}
