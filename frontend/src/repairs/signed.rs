//! Makes `/` and `%` of signed integers round toward zero, and abort where the quotient does not fit.
//!
//! Older generators have one Euclidean procedure for each, without a width, and write `div` and `mod` in specifications.
//! So a call gets a procedure for the type of its operands. A clause that speaks of a signed value gets the same
//! rounding, or it could not say what the code computes.

use std::collections::{BTreeMap, BTreeSet};

use super::build::{self, Meaning, local, op};
use super::rules::{self, Integer, Rule};
use super::typing::{self, Scope, Typing};
use super::{Repair, RepairKind, Used};
use crate::ir::{
    Command, Expr, FunctionId, ImplementationId, Operator, Place, Procedure, ProcedureId, Program, Type, Variable,
};

pub(super) fn repair(program: &mut Program, used: &Used) -> Vec<Repair> {
    let (types, Some(failure)) = (signed_types(program, used), build::failure(program)) else { return Vec::new() };
    // A generator that divides by type does so in specifications too.
    let is_typed = |it: &Procedure| matches!(Rule::named(&it.name), Some(Rule::Divide(_, Some(_))));
    if types.is_empty() || program.procedures.iter().any(is_typed) {
        return Vec::new();
    }
    let typing = Typing::of(program, used);
    let number = program.type_id(Type::Int);
    let functions = [(Operator::Div, "quotient"), (Operator::Mod, "remainder")].map(|(operator, name)| {
        let body = rules::truncated(operator, &Expr::Bound(0), &Expr::Bound(1));
        program.declare(name.into(), vec![number; 2], number, Some(body))
    });
    let mut pass =
        Pass { typing, types, failure, functions, procedures: BTreeMap::new(), given_signed: BTreeSet::new() };
    let mut repairs = Vec::new();
    let mut note = |name, span| repairs.push(Repair { kind: RepairKind::SignedDivision, span, name });
    for &index in &used.implementations {
        if pass.body(program, index) {
            let body = &program.implementations[index];
            note(program.procedures[body.procedure.index()].name.clone(), body.span);
        }
    }
    let (mut pending, mut done) =
        (Vec::from_iter((0..used.functions.len()).filter(|&it| used.has_function(it))), BTreeSet::new());
    while let Some(index) = pending.pop() {
        let (Some(mut body), scope) = (program.functions[index].body.clone(), Scope::Function(index)) else { continue };
        let is_signed =
            pass.given_signed.contains(&index) || pass.mentions_signed(program, scope, &body, &BTreeSet::new());
        if is_signed && done.insert(index) {
            let is_given = pass.given_signed.contains(&index);
            pending.extend(pass.note_callees(program, scope, &body, &BTreeSet::new(), is_given));
            if pass.truncate(&mut body) {
                program.functions[index].body = Some(body);
                note(program.functions[index].name.clone(), program.functions[index].span);
            }
        }
    }
    repairs
}

/// The signed types that the program uses, the narrower first. Every signed value comes from one of these declarations.
fn signed_types(program: &Program, used: &Used) -> Vec<Integer> {
    let functions = program.functions.iter().zip(&used.functions).map(|(it, is_used)| (&it.name, is_used));
    let procedures = program.procedures.iter().zip(&used.procedures).map(|(it, is_used)| (&it.name, is_used));
    let types =
        functions.chain(procedures).filter(|(_, is_used)| **is_used).filter_map(|(name, _)| match Rule::named(name)? {
            Rule::Valid(ty) | Rule::Cast(ty) | Rule::Negate(ty) | Rule::Checked(_, ty) => Some(ty),
            _ => None,
        });
    Vec::from_iter(BTreeSet::from_iter(types.filter(|ty| ty.is_signed)))
}

struct Pass {
    typing: Typing,
    types: Vec<Integer>,
    failure: ProcedureId,
    /// The truncated quotient and remainder.
    functions: [FunctionId; 2],
    /// The procedure that replaces one, for operands of a type or of an unknown one.
    procedures: BTreeMap<(ProcedureId, Option<Integer>), ProcedureId>,
    /// The functions that get a signed argument.
    given_signed: BTreeSet<usize>,
}

impl Pass {
    /// Repairs an implementation, and says whether it has changed.
    fn body(&mut self, program: &mut Program, index: usize) -> bool {
        let (scope, mut has_changed) = (Scope::Body(index), false);
        let mut graph = std::mem::take(&mut program.implementations[index].graph);
        // The locals that a `let` of a specification has given a value from signed ones.
        let mut derived = BTreeSet::new();
        for command in graph.node_weights_mut().flat_map(|block| &mut block.commands) {
            let clause = match command {
                Command::Call(call) => {
                    let ty = call.arguments.iter().find_map(|it| self.typing.integer(program, scope, it));
                    if let Some(signed) =
                        ty.is_none_or(|ty| ty.is_signed).then(|| self.procedure(program, call.procedure, ty)).flatten()
                    {
                        (call.procedure, has_changed) = (signed, true);
                    }
                    continue;
                }
                Command::Assume(condition) => condition,
                Command::Assert(clause) => &mut clause.condition,
                _ => continue,
            };
            if self.mentions_signed(program, scope, clause, &derived) {
                self.note_callees(program, scope, clause, &derived, false);
                has_changed |= self.truncate(clause);
                if let Expr::Operate(Operator::Eq, sides) = clause
                    && let Expr::Variable(place) = sides[0]
                    && self.typing.integer(program, scope, &sides[0]).is_none()
                {
                    derived.insert(place);
                }
            }
        }
        program.implementations[index].graph = graph;
        has_changed
    }

    fn mentions_signed(&self, program: &Program, scope: Scope, expr: &Expr, derived: &BTreeSet<Place>) -> bool {
        let mut found = false;
        expr.walk(&mut |part| {
            let stated = if let Expr::Apply(id, _) = part {
                typing::instance(&program.functions[id.index()].name, "$IsValid")
            } else {
                None
            };
            found |= stated.or_else(|| self.typing.integer(program, scope, part)).is_some_and(|ty| ty.is_signed);
            found |= matches!(part, Expr::Variable(place) if derived.contains(place));
        });
        found
    }

    /// Notes the functions to which an expression gives a signed argument, or all that it applies. Returns the new ones.
    fn note_callees(
        &mut self,
        program: &Program,
        scope: Scope,
        expr: &Expr,
        derived: &BTreeSet<Place>,
        all: bool,
    ) -> Vec<usize> {
        let mut new = Vec::new();
        expr.walk(&mut |part| {
            if let Expr::Apply(id, arguments) = part
                && !self.functions.contains(id)
                && !self.given_signed.contains(&id.index())
                && arguments.iter().any(|argument| all || self.mentions_signed(program, scope, argument, derived))
            {
                self.given_signed.insert(id.index());
                new.push(id.index());
            }
        });
        new
    }

    /// Replaces `div` and `mod`, and says whether there was any.
    fn truncate(&self, expr: &mut Expr) -> bool {
        let mut found = false;
        expr.for_each_child(|child| found |= self.truncate(child));
        let Expr::Operate(operator @ (Operator::Div | Operator::Mod), operands) = expr else { return found };
        *expr = Expr::Apply(self.functions[usize::from(*operator == Operator::Mod)], std::mem::take(operands));
        true
    }

    /// What replaces a procedure for signed operands, if it divides. It has the same name.
    fn procedure(&mut self, program: &mut Program, id: ProcedureId, ty: Option<Integer>) -> Option<ProcedureId> {
        if let Some(&known) = self.procedures.get(&(id, ty)) {
            return Some(known);
        }
        let original = &program.procedures[id.index()];
        let rule @ Rule::Divide(operator, None) = Rule::named(&original.name)? else { return None };
        let is_on_integers = original.parameters.iter().all(|it| program.types[it.ty.index()] == Type::Int);
        let (template, _) =
            original.inline.filter(|_| is_on_integers && (original.inputs, original.parameters.len()) == (2, 3))?;
        let (new, inline) = (
            ProcedureId(program.procedures.len() as u32),
            Some((ImplementationId(program.implementations.len() as u32), 1)),
        );
        program.procedures.push(Procedure { inline, ..original.clone() });
        let mut body = program.implementations[template.index()].clone();
        (body.procedure, body.verify) = (new, false);

        let (a, b) = (&local(0), &local(1));
        let mut aborts = vec![rule.meaning(&[a.clone(), b.clone()], self.functions[0]).aborts];
        let types = if ty.is_some() { ty.as_slice() } else { &self.types };
        for (at, &ty) in types.iter().enumerate() {
            let mut overflows = rules::quotient_overflows(ty, a, b);
            // The least value of a narrower type is an ordinary one of a wider type, so both outcomes are allowed for.
            if at + 1 < types.len() {
                overflows = op(Operator::And, [&overflows, &local(body.variables.len())]);
                body.variables.push(Variable {
                    name: "is narrow".into(),
                    ty: program.type_id(Type::Bool),
                    constraint: None,
                });
            }
            aborts.push(overflows);
        }
        let meaning =
            Meaning { aborts: Expr::Operate(Operator::Or, aborts.into()), result: rules::truncated(operator, a, b) };
        build::implement(&mut body, 2, meaning, self.failure);
        program.implementations.push(body);
        Some(*self.procedures.entry((id, ty)).or_insert(new))
    }
}
