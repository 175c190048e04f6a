//! Which values the program's text alone decides. A test of such a value is a switch, and no mistake.

use pavane_frontend::ir::ImplementationId;
use pavane_move::code::Operation;

use super::function::Library;
use crate::limits;

/// Whether a temporary is computed from constants only.
pub fn is_constant(library: &Library, body: ImplementationId, name: &str) -> bool {
    Walk { library, steps: limits::SCAN_STEPS }.is_constant(body, name, None)
}

struct Walk<'l, 'a> {
    library: &'l Library<'a>,
    steps: usize,
}

impl Walk<'_, '_> {
    /// `arguments` says which parameters are constant, in a callee.
    fn is_constant(&mut self, body: ImplementationId, name: &str, arguments: Option<&[bool]>) -> bool {
        let Some(steps) = self.steps.checked_sub(1) else { return false };
        self.steps = steps;
        let code = self.library.code(body);
        match (code.parameter(name), code.writers(name), arguments) {
            (Some(position), [], Some(arguments)) => arguments.get(position) == Some(&true),
            // A callee that chooses between constants does so by its arguments.
            (Some(_), ..) | (_, [], _) | (_, [_, _, ..], Some(_)) => false,
            (None, writers, _) => writers.iter().all(|&index| self.writes_constant(body, index, arguments)),
        }
    }

    fn writes_constant(&mut self, body: ImplementationId, index: usize, arguments: Option<&[bool]>) -> bool {
        let (library, code) = (self.library, self.library.code(body));
        let mut operands = code.at(index).operands().into_iter().map(|name| self.is_constant(body, name, arguments));
        match (&code.at(index).kind, code.callee(library.program, index)) {
            (Operation::Constant(_), _) => true,
            (Operation::Call(_), Some(callee)) if !library.code(callee).listing.instructions.is_empty() => {
                let given: Vec<bool> = operands.collect();
                let returns = library.code(callee).instructions().filter(|(_, it)| it.kind == Operation::Return);
                let returns: Vec<_> = returns.collect();
                matches!(returns[..], [(_, it)] if it.operands().iter().all(|it| self.is_constant(callee, it, Some(&given))))
            }
            // A native without arguments reads the state of the chain.
            (Operation::Call(_), _) if code.at(index).operands().is_empty() => false,
            (Operation::Copy | Operation::Binary(_) | Operation::Not | Operation::Negate | Operation::Cast(_), _)
            | (Operation::Field(_) | Operation::Pack | Operation::Call(_), _) => operands.all(|it| it),
            _ => false,
        }
    }
}
