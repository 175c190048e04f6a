//! Reads the false axioms of Move preludes as their authors meant them.
//!
//! Those authors rely on triggers: an axiom is instantiated only at the terms that a program has, and is false at
//! others. Taken as written it would make every assertion valid and no counterexample real. This pass, from program to
//! program, is the only place where the origin of a program changes its meaning. It knows no names. It looks for what
//! makes an axiom false, and leaves every other axiom as it is.
//!
//! An axiom that is read gets one more trigger, a constant whose name is [`READING`] and the reason. No source can
//! spell that name. The checker holds such an axiom only to the values and applications that a counterexample has.

mod events;
mod evidence;

use std::collections::BTreeMap;

use crate::ir::{Binder, Binding, Expr, Function, FunctionId, Program, Span, Type, TypeId};

/// How the name of the mark of a reading starts.
pub const READING: &str = "read as ";

pub(crate) fn read(program: &mut Program) {
    if !program.from_move {
        return;
    }
    let mut reasons: BTreeMap<usize, &str> = BTreeMap::new();
    reasons.extend(events::read(program).into_iter().map(|axiom| (axiom, "the equality of a quotient type")));
    let mut by_head: BTreeMap<FunctionId, Vec<(usize, &Binding)>> = BTreeMap::new();
    for (index, binding) in triggered(program) {
        if evidence::constrains_every_record(program, binding) {
            reasons.insert(index, "true of the values that the program is given");
        } else if let Some(head) = evidence::head(program, binding) {
            by_head.entry(head).or_default().push((index, binding));
        }
    }
    for (head, axioms) in by_head {
        let bindings: Vec<&Binding> = axioms.iter().map(|(_, binding)| *binding).collect();
        if evidence::is_false_somewhere(program, head, &bindings) {
            reasons.extend(axioms.iter().map(|(index, _)| (*index, "true at the arguments that the program uses")));
        }
    }
    let mut marks = BTreeMap::new();
    for (index, reason) in reasons {
        let boolean = basic(program, Type::Bool);
        let mark = *marks.entry(reason).or_insert_with(|| {
            declare(program, format!("{READING}{reason}"), Vec::new(), boolean, Some(Expr::Bool(true)))
        });
        if let Expr::Bind(binding) = &mut program.axioms[index].condition {
            binding.triggers.push(vec![Expr::Apply(mark, [].into())]);
        }
    }
}

/// The axioms that are a `forall` with triggers, by index.
fn triggered(program: &Program) -> impl Iterator<Item = (usize, &Binding)> {
    program.axioms.iter().enumerate().filter_map(|(index, axiom)| match &axiom.condition {
        Expr::Bind(binding) if binding.binder == Binder::Forall && !binding.triggers.is_empty() => {
            Some((index, &**binding))
        }
        _ => None,
    })
}

fn basic(program: &mut Program, ty: Type) -> TypeId {
    TypeId(program.types.iter().position(|known| *known == ty).unwrap_or_else(|| {
        program.types.push(ty);
        program.types.len() - 1
    }) as u32)
}

fn declare(
    program: &mut Program,
    name: String,
    parameters: Vec<TypeId>,
    result: TypeId,
    body: Option<Expr>,
) -> FunctionId {
    let (name, span, type_arguments) = (name.into(), Span::default(), Vec::new());
    program.functions.push(Function { name, span, type_arguments, parameters, result, body, unique: false });
    FunctionId(program.functions.len() as u32 - 1)
}

impl Program {
    /// The axioms that do not count as they are written, each with how it is read.
    pub fn readings(&self) -> impl Iterator<Item = (Span, &str)> {
        triggered(self).filter_map(|(index, binding)| match binding.triggers.last()?[..] {
            [Expr::Apply(mark, _)] if self.functions[mark.index()].name.starts_with(READING) => {
                Some((self.axioms[index].span, &*self.functions[mark.index()].name))
            }
            _ => None,
        })
    }
}
