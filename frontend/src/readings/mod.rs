//! Reads the false axioms of Move preludes as their authors meant them.
//!
//! Those authors rely on triggers: an axiom is instantiated only at the terms that a program has, and is false at
//! others. Taken as written it would make every assertion valid and no counterexample real. This pass, from program to
//! program, is the only place where the origin of a program changes its meaning. It knows no names. It looks for what
//! makes an axiom false, and leaves every other axiom as it is.
//!
//! An axiom that is read gets one more trigger, a constant that is named after its [`Reading`]. No source can
//! spell that name. The checker holds such an axiom only to the values and applications that a counterexample has.

mod events;
mod evidence;
mod sample;

use std::collections::BTreeMap;

use self::evidence::Group;
use self::sample::Sampler;
use crate::ir::{Binder, Binding, Expr, Function, FunctionId, Program, Span, Type, TypeId};

/// How a false axiom is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reading {
    /// It gives a constructor the equality of a quotient type.
    Quotient,
    /// It holds of the records that a program is given, and of those whose field its trigger reads.
    Invariant,
    /// It holds at the arguments to which the program applies a function.
    AtUses,
}

impl Reading {
    /// The name of its mark, which also says it in words.
    pub fn name(self) -> &'static str {
        match self {
            Self::Quotient => "read as the equality of a quotient type",
            Self::Invariant => "read as true of the values that the program is given",
            Self::AtUses => "read as true at the arguments that the program uses",
        }
    }

    /// The reading that a constant is the mark of.
    pub fn marked_by(name: &str) -> Option<Self> {
        [Self::Quotient, Self::Invariant, Self::AtUses].into_iter().find(|reading| reading.name() == name)
    }
}

pub(crate) fn read(program: &mut Program) {
    if !program.from_move {
        return;
    }
    let mut readings: BTreeMap<usize, Reading> =
        events::read(program).into_iter().map(|axiom| (axiom, Reading::Quotient)).collect();
    let (sampler, mut by_head) = (&Sampler::new(program), BTreeMap::<FunctionId, Vec<(usize, &Binding)>>::new());
    for (index, binding) in triggered(program) {
        if evidence::is_false_of_a_record(sampler, binding) {
            readings.insert(index, Reading::Invariant);
        } else if let Some(head) = evidence::head(program, binding) {
            by_head.entry(head).or_default().push((index, binding));
        }
    }
    for (head, axioms) in by_head {
        let (indices, axioms): (Vec<usize>, _) = axioms.into_iter().unzip();
        if (Group { sampler, head, axioms }).is_false_somewhere() {
            readings.extend(indices.into_iter().map(|index| (index, Reading::AtUses)));
        }
    }
    let mut marks = BTreeMap::new();
    for (index, reading) in readings {
        let boolean = basic(program, Type::Bool);
        let mark = *marks.entry(reading).or_insert_with(|| {
            declare(program, reading.name().to_owned(), Vec::new(), boolean, Some(Expr::Bool(true)))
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

/// How an axiom is read, if it has a mark.
fn reading(program: &Program, axiom: &Binding) -> Option<Reading> {
    match axiom.triggers.last()?[..] {
        [Expr::Apply(mark, ref arguments)] if arguments.is_empty() => {
            Reading::marked_by(&program.functions[mark.index()].name)
        }
        _ => None,
    }
}

impl Program {
    /// The axioms that do not count as they are written, each with how it is read.
    pub fn readings(&self) -> impl Iterator<Item = (Span, &str)> {
        triggered(self).filter_map(|(index, axiom)| Some((self.axioms[index].span, reading(self, axiom)?.name())))
    }

    /// The records that an axiom is read as an invariant of.
    #[doc(hidden)]
    pub fn records_with_invariants(&self) -> Vec<TypeId> {
        let invariants = triggered(self).filter(|(_, axiom)| reading(self, axiom) == Some(Reading::Invariant));
        invariants.map(|(_, axiom)| axiom.variables[0].1).collect()
    }
}
