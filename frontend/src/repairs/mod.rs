//! Gives the output of a Move prover Move's meaning, where the generator departs from it.
//!
//! A faithful proof of such a program is a wrong answer about the user's Move. So [`rules`] states each operator once,
//! and a prelude's own version counts only if it is shown to be the same. The generators' names say which operator a
//! declaration stands for, and at which width. They never say whether it is right.

mod bits;
mod build;
mod candidates;
mod cut;
mod loops;
mod normal;
mod operators;
mod rules;
mod signed;
mod typing;

use std::fmt;

pub use self::candidates::Candidates;
use crate::Source;
use crate::ir::{Command, Expr, FunctionId, Name, Program, Span};

/// A place where a program did not mean what its Move does.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repair {
    /// What departed.
    pub kind: RepairKind,
    /// The declaration, or the header of the loop.
    pub span: Span,
    /// The name of that declaration, or of the procedure that has the loop.
    pub name: Name,
}

/// What departed from Move.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum RepairKind {
    /// An operator or a type's range, which differs from Move's at some operands.
    Operator,
    /// Division or remainder of signed integers, which was Euclidean.
    SignedDivision,
    /// A bitwise operator that was known only by axioms.
    Bitwise,
    /// A cut loop, which kept the value of something that it writes.
    Loop,
}

impl fmt::Display for Repair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = &self.name;
        match self.kind {
            RepairKind::Operator => write!(f, "`{name}` follows Move's rule"),
            RepairKind::SignedDivision => write!(f, "signed division in `{name}` rounds toward zero"),
            RepairKind::Bitwise => write!(f, "`{name}` works on the bits of its operands"),
            RepairKind::Loop => write!(f, "a loop of `{name}` forgets all that it writes"),
        }
    }
}

/// Makes a Move prover's output mean what its Move does, and lists the changes that can affect a verdict. Any other
/// program stays as it is. `source` is the text that the program was read from.
///
/// A command that this adds has no position: it is a call, or a `{:print}` of [`Candidates`].
/// Call it on a thread with a stack of [`crate::STACK_SIZE`].
pub fn repair(program: &mut Program, source: &Source) -> Vec<Repair> {
    if !program.from_move {
        return Vec::new();
    }
    let used = Used::of(program);
    let mut repairs = operators::repair(program, &used);
    repairs.extend(signed::repair(program, &used));
    repairs.extend(bits::repair(program, &used));
    repairs.extend(loops::repair(program, source.text(), &used));
    repairs
}

/// What the implementations that are to be verified reach, by index.
struct Used {
    procedures: Vec<bool>,
    implementations: Vec<usize>,
    /// This leaves out what only the body of a bitwise operator reaches, since that body is replaced.
    functions: Vec<bool>,
}

impl Used {
    fn of(program: &mut Program) -> Self {
        let (mut procedures, mut functions) =
            (vec![false; program.procedures.len()], vec![false; program.functions.len()]);
        let (mut implementations, mut applied) = (Vec::new(), Vec::new());
        let mut note = |expr: &Expr, applied: &mut Vec<FunctionId>| {
            expr.walk(&mut |part| {
                if let Expr::Apply(id, _) = part
                    && !std::mem::replace(&mut functions[id.index()], true)
                {
                    applied.push(*id);
                }
            });
        };
        let mut seen: Vec<bool> = program.implementations.iter().map(|body| body.verify).collect();
        let mut pending: Vec<usize> = (0..seen.len()).filter(|&index| seen[index]).collect();
        while let Some(index) = pending.pop() {
            implementations.push(index);
            let body = &mut program.implementations[index];
            body.for_each_expr(|expr| note(expr, &mut applied));
            let commands = body.graph.node_weights().flat_map(|block| &block.commands);
            let callees =
                commands.filter_map(|it| if let Command::Call(call) = it { Some(call.procedure) } else { None });
            for id in callees.chain([body.procedure]) {
                if !std::mem::replace(&mut procedures[id.index()], true) {
                    let procedure = &mut program.procedures[id.index()];
                    procedure.for_each_expr(|expr| note(expr, &mut applied));
                    let inlined = procedure.inline.map(|(body, _)| body.index());
                    pending.extend(inlined.filter(|&body| !std::mem::replace(&mut seen[body], true)));
                }
            }
        }
        for constraint in program.globals.iter().filter_map(|global| global.constraint.as_deref()) {
            note(constraint, &mut applied);
        }
        while let Some(function) = applied.pop().map(|id| &program.functions[id.index()]) {
            if let Some(body) = function.body.as_ref().filter(|_| bits::sized(&function.name).is_none()) {
                note(body, &mut applied);
            }
        }
        implementations.sort_unstable();
        Self { procedures, implementations, functions }
    }

    /// Whether a function is reached. One that a repair has declared counts as not reached.
    fn has_function(&self, index: usize) -> bool {
        self.functions.get(index) == Some(&true)
    }
}
