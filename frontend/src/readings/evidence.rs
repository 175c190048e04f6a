//! What makes an axiom with triggers false.

use std::collections::BTreeSet;

use crate::ir::{Binder, Binding, Expr, Function, FunctionId, Operator, Program, Type, TypeId};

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
pub(super) fn is_ranged(program: &Program, expr: &Expr) -> bool {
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

/// "A table with a key is not empty": a record can have any fields, so a fact about the fields of all records is false
/// unless it says nothing, and then reading it changes nothing. One that can constrain a symbol may be true instead. So
/// it may mention only a filler for the elements of a generic record, and no other function, division or type's size.
pub(super) fn constrains_every_record(program: &Program, axiom: &Binding) -> bool {
    let [(_, ty)] = axiom.variables[..] else { return false };
    let Type::Data(_, elements, constructors) = &program.types[ty.index()] else { return false };
    let (mut is_free, mut compares) = (true, false);
    walk_through(program, &axiom.body, &mut |part| match part {
        Expr::Apply(id, arguments) => {
            let Function { body, type_arguments, .. } = &program.functions[id.index()];
            let is_filler = matches!(type_arguments[..], [element] if elements.contains(&element));
            is_free &= body.is_some() || arguments.is_empty() && is_filler;
        }
        Expr::Operate(Operator::Div | Operator::Mod | Operator::RealDiv, sides) => {
            is_free &= matches!(&sides[1], Expr::Int(divisor) if !divisor.is_zero());
        }
        Expr::Operate(Operator::Eq, _) => compares = true,
        _ => {}
    });
    let is_sized = |field: TypeId| has_part(program, field, |part| matches!(part, Type::Opaque(..)));
    let may_bound_size = compares && elements.is_empty() && is_sized(ty);
    is_free
        && !may_bound_size
        && constructors.len() == 1
        && fields(program, ty).any(|field| program.types[field.index()] == Type::Int)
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
    // An uninterpreted type counts, since it stands for every type.
    let is_large = |part: &Type| !matches!(part, Type::Bool | Type::Bv(_) | Type::Data(..));
    let is_infinite = parameters.iter().any(|&ty| has_part(program, ty, is_large));
    // There are only finitely many valid vectors, yet they must be all different, or grow with a range.
    let is_valid = any(&|body| states_validity(program, head, body));
    let outgrows = is_valid
        && (is_infinite && any(&|body| is_injective(head, body)) || any(&|body| is_step(head, body) && grows(body)));
    // A range can reach beyond its vector, where equal vectors differ.
    let overreaches = any(&|body| ignores_range(program, head, body)) && any(&|body| is_step(head, body));
    // A name is spliced from vectors of any length and content, so it can spell that of another constructor.
    let is_ambiguous = matches!(parameters[..], [ty] if has_vector_field(program, ty))
        && any(&|body| tells_constructor(program, body));
    outgrows || overreaches || is_ambiguous
}

/// `spells(f(x), text) ==> x is C`.
fn tells_constructor(program: &Program, body: &Expr) -> bool {
    matches!(body, Expr::Operate(Operator::Implies, sides)
        if matches!(sides[1], Expr::Operate(Operator::Is(_), _)) && is_ranged(program, &sides[0]))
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

/// `valid(f(x))` for every `x`, where `valid` is about the elements and limits the length.
fn states_validity(program: &Program, head: FunctionId, body: &Expr) -> bool {
    match body {
        Expr::Let(values, body) => {
            matches!(values[..], [Expr::Apply(id, _)] if id == head) && states_validity(program, head, body)
        }
        Expr::Operate(Operator::And, parts) => parts.iter().any(|part| states_validity(program, head, part)),
        Expr::Apply(_, arguments) => arguments.len() == 1 && is_ranged(program, body) && has_ceiling(program, body, 6),
        _ => false,
    }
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
    is_ranged(program, &sides[0]) && left.iter().zip(right).filter(is_free).count() >= 2
}
