//! Gives `&`, `|` and `^` their values, where a prelude knows them only by axioms.
//!
//! Sui's prelude writes each with an uninterpreted function on all integers, and users add axioms for the masks that
//! they need. Once the operator is defined at each width, an axiom that speaks of nothing else is either true, and says
//! nothing, or false of Move. So it is dropped, which no proof can be made wrong by.

use std::collections::BTreeSet;

use super::rules::{self, Integer};
use super::{Repair, RepairKind, Used, normal};
use crate::ir::{BvOperator, Expr, FunctionId, Program, Type};

/// The uninterpreted functions. The name of one at a width has the type after it, in quotes.
const UNSIZED: [(&str, BvOperator); 3] =
    [("$andInt", BvOperator::And), ("$orInt", BvOperator::Or), ("$xorInt", BvOperator::Xor)];

/// The operator and the type of a function such as `$andInt'u8'`.
pub(super) fn sized(name: &str) -> Option<(BvOperator, Integer)> {
    let (stem, ty) = name.strip_suffix('\'')?.split_once('\'')?;
    Some((UNSIZED.iter().find(|(known, _)| *known == stem)?.1, Integer::named(ty)?))
}

pub(super) fn repair(program: &mut Program, used: &Used) -> Vec<Repair> {
    let (mut repairs, mut defined, mut stems) = (Vec::new(), BTreeSet::new(), BTreeSet::new());
    for (stem, operator) in UNSIZED {
        let found = program.functions.iter().position(|it| &*it.name == stem && it.body.is_none());
        // A specification that applies it to unbounded integers needs the axioms that tie it to each width.
        let Some(stem) = found.filter(|&index| !used.has_function(index)) else { continue };
        stems.insert(FunctionId(stem as u32));
        let number = program.type_id(Type::Int);
        for index in 0..program.functions.len() {
            let it = &program.functions[index];
            let has_signature = it.parameters == [number; 2] && it.result == number;
            let Some((_, ty)) = sized(&it.name).filter(|(own, _)| *own == operator && has_signature) else { continue };
            repairs.extend(used.has_function(index).then(|| Repair {
                kind: RepairKind::Bitwise,
                span: it.span,
                name: it.name.clone(),
            }));
            program.type_id(Type::Bv(ty.width));
            program.functions[index].body = Some(rules::bitwise(operator, ty, &Expr::Bound(0), &Expr::Bound(1)));
            defined.insert(FunctionId(index as u32));
        }
    }
    if !defined.is_empty() {
        stems.extend(normal::constants(program).into_keys());
        let axioms = std::mem::take(&mut program.axioms);
        program.axioms =
            axioms.into_iter().filter(|axiom| !is_settled(program, &axiom.condition, &defined, &stems)).collect();
    }
    repairs
}

/// Whether an axiom applies an operator that is now defined, and reaches no function without a body but those `known`.
fn is_settled(program: &Program, axiom: &Expr, defined: &BTreeSet<FunctionId>, known: &BTreeSet<FunctionId>) -> bool {
    let applied = |expr: &Expr| {
        let mut found = Vec::new();
        expr.walk(&mut |part| found.extend(if let Expr::Apply(id, _) = part { Some(*id) } else { None }));
        found
    };
    let (mut pending, mut seen) = (applied(axiom), BTreeSet::new());
    if !pending.iter().any(|id| defined.contains(id)) {
        return false;
    }
    while let Some(id) = pending.pop() {
        match &program.functions[id.index()].body {
            _ if !seen.insert(id) || known.contains(&id) => {}
            Some(body) => pending.extend(applied(body)),
            None => return false,
        }
    }
    true
}
