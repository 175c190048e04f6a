//! Guesses a value that meets a function's axioms at a new point, where the prover would not find one.
//!
//! It can find a number by itself, but not a map, and not a value that must do whatever the larger points get. Such
//! axioms mostly say what the value is, part by part and case by case. So this collects their guarded equations, and
//! builds the value that they describe. A wrong guess only makes the side condition fail.

use pavane_checker::{Extension, Form, Replacements, Terms};
use pavane_vcgen::query::{Binder, Operator, Signature, Sort, SortId, Term, TermId};

/// The most formulas that are looked at, and how deep a value is built.
const FORMULAS: usize = 2000;
const DEPTH: u32 = 6;

/// Under the guards, and for all values of the variables, a part of the unknown has a value.
#[derive(Clone)]
struct Equation {
    variables: Vec<TermId>,
    guards: Vec<TermId>,
    /// From the unknown outwards.
    path: Vec<Access>,
    value: TermId,
}

#[derive(Clone, Copy, PartialEq)]
enum Access {
    Field(u32),
    Element(TermId),
}

pub(super) fn find(terms: &mut Terms<'_>, extension: &Extension) -> Option<TermId> {
    let sort = terms.function(extension.head()).result;
    let is_needed = match extension.form {
        Form::Pointwise => has_map(terms, sort, DEPTH),
        Form::Recursive(_) => true,
        _ => false,
    };
    let unknown = is_needed.then(|| terms.constant(sort))?;
    let constraint = extension.constraint(terms, unknown);
    let constraint = terms.expand(constraint, &|_| true, &mut Replacements::default());
    let equations = equations(terms, constraint, unknown);
    if equations.is_empty() {
        return None;
    }
    // Guards may mention other parts of the unknown, such as its length. A second pass sees the first's.
    let (first, blank) = (build(terms, sort, &equations, DEPTH), build(terms, sort, &[], DEPTH));
    let rough = terms.replace(first, &mut [(unknown, blank)].into_iter().collect());
    Some(terms.replace(first, &mut [(unknown, rough)].into_iter().collect()))
}

fn has_map(terms: &Terms<'_>, sort: SortId, depth: u32) -> bool {
    match terms.sort(sort) {
        Sort::Map(..) => true,
        Sort::Data(_, all) if all.len() == 1 => {
            depth > 0 && all[0].fields.iter().any(|f| has_map(terms, f.1, depth - 1))
        }
        _ => false,
    }
}

fn mentions(terms: &Terms<'_>, id: TermId, part: TermId) -> bool {
    terms.below(&[id], false, |_| true).contains(&part)
}

fn path(terms: &Terms<'_>, id: TermId, unknown: TermId) -> Option<Vec<Access>> {
    let (whole, access) = match terms.term(id) {
        _ if id == unknown => return Some(Vec::new()),
        Term::Operate(Operator::Field(0, index), whole) => (whole[0], Access::Field(*index)),
        Term::Operate(Operator::Select, parts) if parts.len() == 2 => (parts[0], Access::Element(parts[1])),
        _ => return None,
    };
    Some([path(terms, whole, unknown)?, vec![access]].concat())
}

fn equations(terms: &mut Terms<'_>, constraint: TermId, unknown: TermId) -> Vec<Equation> {
    let (mut found, mut pending) = (Vec::new(), vec![(constraint, Vec::new(), Vec::new())]);
    for _ in 0..FORMULAS {
        let Some((id, variables, guards)) = pending.pop() else { break };
        let mut under = |part, guard: Option<TermId>| {
            pending.push((part, variables.clone(), guards.iter().copied().chain(guard).collect()))
        };
        let (side, value) = match terms.term(id).clone() {
            Term::Operate(Operator::And, parts) => {
                parts.into_iter().rev().for_each(|part| under(part, None));
                continue;
            }
            Term::Operate(Operator::Implies, sides) => {
                under(sides[1], Some(sides[0]));
                continue;
            }
            Term::Operate(Operator::Ite, parts) => {
                under(parts[2], Some(terms.formula(Operator::Not, &parts[..1])));
                under(parts[1], Some(parts[0]));
                continue;
            }
            Term::Bind(binding) if binding.binder == Binder::Forall => {
                let constants = terms.constants(&binding.variables);
                pending.push((terms.open(id, &constants), [variables, constants].concat(), guards));
                continue;
            }
            Term::Operate(Operator::Eq, sides) if path(terms, sides[0], unknown).is_some() => (sides[0], sides[1]),
            Term::Operate(Operator::Eq, sides) => (sides[1], sides[0]),
            Term::Operate(Operator::Not, inner) => (inner[0], terms.formula(Operator::Or, &[])),
            _ => (id, terms.formula(Operator::And, &[])),
        };
        found.extend(path(terms, side, unknown).map(|path| Equation { variables, guards, path, value }));
    }
    found
}

/// The value of a variable that makes a term equal to another, if the term is the variable plus or minus something.
fn solve(terms: &mut Terms<'_>, variable: TermId, term: TermId, other: TermId) -> Option<TermId> {
    let (operator, inner, rest) = match terms.term(term) {
        _ if term == variable => return Some(other).filter(|&other| !mentions(terms, other, variable)),
        Term::Operate(Operator::Add, sides) if mentions(terms, sides[0], variable) => {
            (Operator::Sub, sides[0], sides[1])
        }
        Term::Operate(Operator::Add, sides) => (Operator::Sub, sides[1], sides[0]),
        Term::Operate(Operator::Sub, sides) => (Operator::Add, sides[0], sides[1]),
        _ => return None,
    };
    let other = terms.operate(operator, &[other, rest], terms.sort_of(term));
    solve(terms, variable, inner, other)
}

impl Equation {
    /// Uses an equation among the guards to get rid of each variable. One that is left gets any value.
    fn solved(&self, terms: &mut Terms<'_>) -> (TermId, TermId) {
        let (mut guard, mut value) = (terms.formula(Operator::And, &self.guards), self.value);
        for &variable in &self.variables {
            let equations = terms.conjuncts(guard).into_iter().filter_map(|part| terms.operands(part, Operator::Eq));
            let sides: Vec<[TermId; 2]> =
                equations.flat_map(|sides| [[sides[0], sides[1]], [sides[1], sides[0]]]).collect();
            if let Some(solution) = sides.into_iter().find_map(|[one, other]| solve(terms, variable, one, other)) {
                let mut replacements = [(variable, solution)].into_iter().collect();
                [guard, value] = [guard, value].map(|term| terms.replace(term, &mut replacements));
            }
        }
        (guard, value)
    }
}

/// The first equation whose guards hold gives the value. Those about the whole come before those about its parts.
fn build(terms: &mut Terms<'_>, sort: SortId, equations: &[Equation], depth: u32) -> TermId {
    let parts = match terms.sort(sort).clone() {
        Sort::Data(_, all) if all.len() == 1 && depth > 0 => {
            let field = |(index, (_, sort)): (u32, &(_, SortId))| {
                let inside = equations.iter().filter(|equation| equation.path.first() == Some(&Access::Field(index)));
                let inside: Vec<Equation> =
                    inside.map(|e| Equation { path: e.path[1..].to_vec(), ..e.clone() }).collect();
                build(terms, *sort, &inside, depth - 1)
            };
            let fields = (0..).zip(&all[0].fields).map(field).collect();
            terms.add(Term::Construct(0, fields), sort)
        }
        Sort::Map(keys, element) if keys.len() == 1 && depth > 0 => {
            let (key, mut inside) = (terms.constant(keys[0]), Vec::new());
            for equation in equations {
                let Some(&Access::Element(index)) = equation.path.first() else { continue };
                let guards = [&[terms.formula(Operator::Eq, &[index, key])], &equation.guards[..]].concat();
                inside.push(Equation { guards, path: equation.path[1..].to_vec(), ..equation.clone() });
            }
            let body = build(terms, element, &inside, depth - 1);
            terms.close(Binder::Lambda, &[key], body, sort)
        }
        Sort::Int => terms.int(0),
        _ => terms.constant(sort),
    };
    equations.iter().rev().filter(|equation| equation.path.is_empty()).fold(parts, |otherwise, equation| {
        let (guard, value) = equation.solved(terms);
        terms.ite(guard, value, otherwise)
    })
}
