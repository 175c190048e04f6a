//! What makes an axiom with triggers false.

use std::collections::BTreeSet;

use crate::ir::{Binder, Binding, Expr, FunctionId, Operator, Program, Type, TypeId};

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

/// Whether a formula speaks of every element of something, as the equality and the validity of vectors do.
pub(super) fn is_quantified(program: &Program, expr: &Expr) -> bool {
    let mut found = false;
    walk_through(program, expr, &mut |part| found |= matches!(part, Expr::Bind(b) if b.binder != Binder::Lambda));
    found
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

/// "A table with a key is not empty": a record can have any fields, so a fact about the fields of all records is false
/// unless it says nothing, and then reading it changes nothing. It may mention a generic filler, but no other symbol.
pub(super) fn constrains_every_record(program: &Program, axiom: &Binding) -> bool {
    let mut is_free = true;
    walk_through(program, &axiom.body, &mut |part| {
        if let Expr::Apply(id, arguments) = part {
            let function = &program.functions[id.index()];
            is_free &= function.body.is_some() || arguments.is_empty() && !function.type_arguments.is_empty();
        }
    });
    let is_record = |ty: TypeId| matches!(&program.types[ty.index()], Type::Data(_, _, all) if all.len() == 1);
    is_free
        && matches!(axiom.variables[..], [(_, ty)] if is_record(ty))
        && axiom.triggers.iter().flatten().all(|trigger| reads_field(program, trigger))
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

/// Whether the axioms about a function contradict each other at some arguments.
pub(super) fn is_false_somewhere(program: &Program, head: FunctionId, axioms: &[&Binding]) -> bool {
    let any = |test: &dyn Fn(&Expr) -> bool| axioms.iter().any(|axiom| test(&axiom.body));
    let parameters = &program.functions[head.index()].parameters;
    let is_infinite = parameters.iter().any(|&ty| is_infinite(program, ty, 4));
    // There are only finitely many valid vectors, yet they must be all different, or grow with a range.
    let is_valid = any(&|body| states_validity(program, head, body));
    let outgrows =
        is_valid && (is_infinite && any(&|body| is_injective(head, body)) || any(&|body| is_step(head, body)));
    // A range can reach beyond its vector, where equal vectors differ.
    let overreaches = any(&|body| ignores_range(program, head, body)) && any(&|body| is_step(head, body));
    // A name is spliced from vectors of any length and content, so it can spell that of another constructor.
    let is_ambiguous = matches!(parameters[..], [ty] if has_vector_field(program, ty))
        && any(&|body| matches!(conclusion(body), Expr::Operate(Operator::Is(_), _)));
    outgrows || overreaches || is_ambiguous
}

/// An uninterpreted type counts, since it stands for every type.
fn is_infinite(program: &Program, ty: TypeId, depth: u32) -> bool {
    match &program.types[ty.index()] {
        Type::Bool | Type::Bv(_) => false,
        Type::Data(_, _, all) => {
            depth > 0 && all.iter().flat_map(|c| &c.fields).any(|(_, field)| is_infinite(program, *field, depth - 1))
        }
        _ => true,
    }
}

fn fields(program: &Program, ty: TypeId) -> impl Iterator<Item = TypeId> {
    let constructors = if let Type::Data(_, _, all) = &program.types[ty.index()] { &all[..] } else { &[] };
    constructors.iter().flat_map(|constructor| &constructor.fields).map(|(_, field)| *field)
}

fn has_vector_field(program: &Program, ty: TypeId) -> bool {
    fields(program, ty)
        .flat_map(|field| fields(program, field))
        .any(|part| matches!(program.types[part.index()], Type::Map(..)))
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

/// `valid(f(x))` for every `x`, where `valid` is about all elements.
fn states_validity(program: &Program, head: FunctionId, body: &Expr) -> bool {
    match body {
        Expr::Let(values, body) => {
            matches!(values[..], [Expr::Apply(id, _)] if id == head) && states_validity(program, head, body)
        }
        Expr::Operate(Operator::And, parts) => parts.iter().any(|part| states_validity(program, head, part)),
        Expr::Apply(_, arguments) => arguments.len() == 1 && is_quantified(program, body),
        _ => false,
    }
}

/// `same(x, y) <==> same(f(x), f(y))`.
fn is_injective(head: FunctionId, body: &Expr) -> bool {
    matches!(body, Expr::Operate(Operator::Eq, sides)
        if applications(head, &sides[0]).is_empty() && applications(head, &sides[1]).len() == 2)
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

/// `same(u, v) ==> f(u, a, b) == f(v, a, b)`, for all `a` and `b`.
fn ignores_range(program: &Program, head: FunctionId, body: &Expr) -> bool {
    let Expr::Operate(Operator::Implies, sides) = body else { return false };
    let [left, right] = applications(head, &sides[1])[..] else { return false };
    let is_free =
        |pair: &(&Expr, &Expr)| matches!(pair, (Expr::Bound(a), Expr::Bound(b)) if a == b && !mentions(&sides[0], *a));
    is_quantified(program, &sides[0]) && left.iter().zip(right).filter(is_free).count() >= 2
}
