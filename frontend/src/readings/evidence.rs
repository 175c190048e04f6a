//! What makes an axiom with triggers false.
//!
//! For a record or a constructor it is a value at which the axiom fails. Axioms about a function fail only by counting
//! or at the end of a long recursion, so there we recognise the parts of that argument, by their shape and at samples.

use std::collections::BTreeSet;

use dashu_int::IBig;

use super::sample::{Sample, Sampler};
use crate::ir::{Binder, Binding, Expr, FunctionId, Operator, Program, Type, TypeId};
use crate::limits::SAMPLES;

/// Calls `visit` on an expression's parts, and on those of the definitions that it uses.
fn walk_through<'a>(program: &'a Program, expr: &'a Expr, visit: &mut impl FnMut(&'a Expr)) {
    let (mut pending, mut seen) = (vec![expr], BTreeSet::new());
    while let Some(expr) = pending.pop() {
        expr.walk(&mut |part| {
            if let Expr::Apply(id, _) = part {
                pending.extend(program.functions[id.index()].body.as_ref().filter(|_| seen.insert(*id)));
            }
            visit(part);
        });
    }
}

/// Whether a formula speaks of the elements in a range only, as the equality and the validity of vectors do.
fn is_ranged(program: &Program, expr: &Expr) -> bool {
    let mut found = false;
    walk_through(program, expr, &mut |part| {
        found |= matches!(part, Expr::Bind(b) if b.binder == Binder::Forall && matches!(b.body, Expr::Operate(Operator::Implies, _)));
    });
    found
}

/// Whether a type or one of its parts passes a test.
fn has_part(program: &Program, ty: TypeId, test: impl Fn(&Type) -> bool) -> bool {
    let (mut pending, mut seen) = (vec![ty], BTreeSet::new());
    while let Some(ty) = pending.pop() {
        match &program.types[ty.index()] {
            _ if !seen.insert(ty) => {}
            part if test(part) => return true,
            Type::Map(_, element) | Type::Seq(element) => pending.push(*element),
            _ => pending.extend(fields(program, ty)),
        }
    }
    false
}

/// Whether a type has infinitely many values, whatever the uninterpreted types are.
pub(super) fn has_numbers(program: &Program, ty: TypeId) -> bool {
    has_part(program, ty, |part| matches!(part, Type::Int | Type::Real | Type::Seq(_)))
}

/// The field that a trigger reads from the first variable, directly or through a function that does just that.
fn reads_field(program: &Program, trigger: &Expr) -> bool {
    match trigger {
        Expr::Operate(Operator::Field(..), operands) => matches!(operands[..], [Expr::Bound(0)]),
        Expr::Apply(id, arguments) if matches!(arguments[..], [Expr::Bound(0)]) => {
            let body = program.functions[id.index()].body.as_ref();
            body.is_some_and(|body| matches!(body, Expr::Operate(..)) && reads_field(program, body))
        }
        _ => false,
    }
}

/// "A table with a key is not empty": a fact about the fields of all records, and some record breaks it.
pub(super) fn is_false_of_a_record(sampler: &Sampler<'_>, axiom: &Binding) -> bool {
    let (program, &[(_, ty)]) = (sampler.program, &axiom.variables[..]) else { return false };
    let breaks = |mut digits: usize| {
        let record = sampler.of(ty, &mut |leaf, _| {
            let digit = digits % 3;
            digits /= 3;
            match leaf {
                Type::Int => Sample::int([IBig::ZERO, IBig::NEG_ONE, Sample::huge()][digit].clone()),
                Type::Bool => Sample::Bool(digit != 1),
                _ => Sample::Any,
            }
        });
        sampler.truth(&axiom.body, vec![record], None) == Some(false)
    };
    matches!(&program.types[ty.index()], Type::Data(_, _, constructors) if constructors.len() == 1)
        && axiom.triggers.iter().flatten().all(|trigger| reads_field(program, trigger))
        && (0..SAMPLES).any(breaks)
}

/// Whether a relation between variables holds of different values: those whose vectors are all empty, whatever the
/// maps behind them hold.
pub(super) fn overlooks_padding(sampler: &Sampler<'_>, axiom: &Binding, relation: &Expr) -> bool {
    let samples: Vec<Sample> = axiom.variables.iter().map(|&(_, ty)| sampler.empty(ty)).collect();
    let has_padding = |(&(_, ty), sample): (&(_, TypeId), &Sample)| sample.has_map() && has_choice(sampler.program, ty);
    axiom.variables.iter().zip(&samples).any(has_padding) && sampler.truth(relation, samples, None) == Some(true)
}

/// Whether each map in a type has elements of more than one value.
fn has_choice(program: &Program, ty: TypeId) -> bool {
    let varies = |part: &Type| match part {
        Type::Data(_, _, constructors) => constructors.len() > 1,
        other => !matches!(other, Type::Map(..)),
    };
    !has_part(program, ty, |part| matches!(part, Type::Map(_, element) if !has_part(program, *element, varies)))
}

/// The first uninterpreted function in the triggers.
pub(super) fn head(program: &Program, axiom: &Binding) -> Option<FunctionId> {
    let mut found = None;
    axiom.triggers.first()?.first()?.walk(&mut |part| match part {
        Expr::Apply(id, arguments) if program.functions[id.index()].body.is_none() && !arguments.is_empty() => {
            found.get_or_insert(*id);
        }
        _ => {}
    });
    found
}

/// The axioms whose triggers start with one function.
pub(super) struct Group<'g, 'p> {
    pub sampler: &'g Sampler<'p>,
    pub head: FunctionId,
    pub axioms: Vec<&'p Binding>,
}

impl Group<'_, '_> {
    /// Whether they contradict each other at some arguments.
    pub fn is_false_somewhere(&self) -> bool {
        self.crowds() || self.outgrows() || self.overreaches() || self.is_ambiguous()
    }

    fn any(&self, test: impl Fn(&Binding) -> bool) -> bool {
        self.axioms.iter().any(|axiom| test(axiom))
    }

    fn result(&self) -> TypeId {
        self.sampler.program.functions[self.head.index()].result
    }

    /// Whether an axiom rules out, at all arguments, every vector with such a length and such elements.
    fn rejects(&self, length: &Sample, element: &Sample) -> bool {
        let vector = self.sampler.of(self.result(), &mut |leaf, in_map| match leaf {
            Type::Int => if in_map { element } else { length }.clone(),
            _ => Sample::Any,
        });
        vector.has_map()
            && self.any(|axiom| {
                let arguments = vec![Sample::Any; axiom.variables.len()];
                self.sampler.truth(&axiom.body, arguments, Some((self.head, vector.clone()))) == Some(false)
            })
    }

    /// Infinitely many arguments must all get different values, among the finitely many valid vectors.
    fn crowds(&self) -> bool {
        let (program, sampler) = (self.sampler.program, self.sampler);
        let is_injective = |axiom: &Binding| {
            let Expr::Operate(Operator::Eq, sides) = &axiom.body else { return false };
            let far_apart = axiom.variables.iter().enumerate().map(|(index, &(_, ty))| {
                sampler.of(ty, &mut |leaf, in_map| match leaf {
                    Type::Int if !in_map => Sample::int(Sample::huge() + index),
                    Type::Opaque(..) if !in_map => Sample::Element(index),
                    _ => Sample::Any,
                })
            });
            let (anywhere, empty) = (vec![Sample::Any; axiom.variables.len()], sampler.empty(self.result()));
            applications(self.head, &sides[1]).len() == 2
                && sampler.truth(&sides[0], far_apart.collect(), None) == Some(false)
                && sampler.truth(&sides[1], anywhere, Some((self.head, empty))) == Some(true)
        };
        let extremes = [Sample::Int(Some(Sample::huge()), None), Sample::Int(None, Some(-Sample::huge()))];
        let holds_numbers = |part: &Type| matches!(part, Type::Map(_, element) if has_numbers(program, *element));
        self.any(is_injective)
            && extremes.iter().all(|extreme| {
                self.rejects(extreme, &Sample::Any)
                    && (!has_part(program, self.result(), holds_numbers) || self.rejects(&Sample::int(1), extreme))
            })
    }

    /// A vector of bounded length grows with a range that has no bound.
    fn outgrows(&self) -> bool {
        let is_endless =
            |body| premises(body).into_iter().all(|premise| !has_ceiling(self.sampler.program, premise, 6));
        self.axioms.iter().any(|axiom| is_step(self.head, &axiom.body) && grows(&axiom.body) && is_endless(&axiom.body))
            && self.rejects(&Sample::Int(Some(Sample::huge()), None), &Sample::Any)
    }

    /// A fold must agree on equal vectors, yet its range can reach beyond them, where they differ.
    fn overreaches(&self) -> bool {
        let ignores_range = |axiom: &Binding| {
            let Expr::Operate(Operator::Implies, sides) = &axiom.body else { return false };
            let [left, right] = applications(self.head, &sides[1])[..] else { return false };
            let is_free = |pair: &(&Expr, &Expr)| matches!(pair, (Expr::Bound(a), Expr::Bound(b)) if a == b && !mentions(&sides[0], *a));
            left.iter().zip(right).filter(is_free).count() >= 2 && overlooks_padding(self.sampler, axiom, &sides[0])
        };
        let reads_anywhere = |axiom: &Binding| {
            let mut vectors = (0..).zip(&axiom.variables).filter(|(_, (_, ty))| self.sampler.empty(*ty).has_map());
            is_step(self.head, &axiom.body)
                && vectors.any(|(level, _)| premises(&axiom.body).iter().all(|premise| !mentions(premise, level)))
        };
        self.any(ignores_range) && self.any(reads_anywhere)
    }

    /// A name is spliced from vectors of any length and content, so it can spell that of another constructor.
    fn is_ambiguous(&self) -> bool {
        let program = self.sampler.program;
        let [ty] = program.functions[self.head.index()].parameters[..] else { return false };
        let Type::Data(_, _, constructors) = &program.types[ty.index()] else { return false };
        let splices = |axiom: &Binding, built: u32| {
            let mut found = false;
            conclusion(&axiom.body).walk(&mut |part| {
                found |= matches!(part, Expr::Operate(Operator::Field(from, index), of)
                    if *from == built && matches!(of[..], [Expr::Bound(0)])
                        && constructors[built as usize].fields.get(*index as usize).is_some_and(|f| f.1 == self.result()));
            });
            found
        };
        let told: Vec<u32> = self.axioms.iter().filter_map(|axiom| told_constructor(program, &axiom.body)).collect();
        (0..constructors.len() as u32)
            .any(|built| told.iter().any(|&other| other != built) && self.any(|axiom| splices(axiom, built)))
    }
}

/// The constructor in `spells(f(x), text) ==> x is C`.
fn told_constructor(program: &Program, body: &Expr) -> Option<u32> {
    let Expr::Operate(Operator::Implies, sides) = body else { return None };
    let Expr::Operate(Operator::Is(built), _) = sides[1] else { return None };
    is_ranged(program, &sides[0]).then_some(built)
}

fn fields(program: &Program, ty: TypeId) -> impl Iterator<Item = TypeId> {
    let constructors = if let Type::Data(_, _, all) = &program.types[ty.index()] { &all[..] } else { &[] };
    constructors.iter().flat_map(|constructor| &constructor.fields).map(|(_, field)| *field)
}

fn premises(body: &Expr) -> Vec<&Expr> {
    match body {
        Expr::Operate(Operator::Implies, sides) => [vec![&sides[0]], premises(&sides[1])].concat(),
        _ => Vec::new(),
    }
}

fn conclusion(body: &Expr) -> &Expr {
    match body {
        Expr::Operate(Operator::Implies, sides) => conclusion(&sides[1]),
        _ => body,
    }
}

/// The arguments of each application of the function.
fn applications(head: FunctionId, expr: &Expr) -> Vec<&[Expr]> {
    let mut found = Vec::new();
    expr.walk(&mut |part| match part {
        Expr::Apply(id, arguments) if *id == head => found.push(&arguments[..]),
        _ => {}
    });
    found
}

fn mentions(expr: &Expr, level: u32) -> bool {
    let mut found = false;
    expr.walk(&mut |part| found |= matches!(part, Expr::Bound(other) if *other == level));
    found
}

/// Whether a conjunct outside all quantifiers keeps a number below a closed term.
fn has_ceiling(program: &Program, expr: &Expr, depth: u32) -> bool {
    let inside = |part: &Expr| depth > 0 && has_ceiling(program, part, depth - 1);
    match expr {
        Expr::Operate(Operator::And, parts) => parts.iter().any(inside),
        Expr::Operate(Operator::Le | Operator::Lt, sides) => varies(&sides[0]) && !varies(&sides[1]),
        Expr::Apply(id, _) => program.functions[id.index()].body.as_ref().is_some_and(inside),
        _ => false,
    }
}

fn varies(expr: &Expr) -> bool {
    let mut found = false;
    expr.walk(&mut |part| found |= matches!(part, Expr::Bound(_)));
    found
}

/// Whether something other than an index rises by one.
fn grows(body: &Expr) -> bool {
    let mut found = false;
    body.walk(&mut |part| {
        found |= matches!(part, Expr::Operate(Operator::Add, sides)
            if matches!(&sides[1], Expr::Int(by) if by.is_one()) && varies(&sides[0]) && !matches!(sides[0], Expr::Bound(_)));
    });
    found
}

/// A guarded fact about two applications, with an increment somewhere.
fn is_step(head: FunctionId, body: &Expr) -> bool {
    let mut has_increment = false;
    body.walk(&mut |part| {
        has_increment |=
            matches!(part, Expr::Operate(Operator::Add | Operator::Sub, sides) if matches!(sides[1], Expr::Int(_)));
    });
    has_increment && applications(head, conclusion(body)).len() == 2
}
