//! Traversals of the IR.

use crate::ir::{Clause, Command, Expr, Implementation, Printed, Procedure, Variable};

impl Expr {
    /// Calls `visit` on this expression and all those inside it, triggers included, parents first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        match self {
            Expr::Bool(_) | Expr::Int(_) | Expr::Real(_) | Expr::Bv(..) => {}
            Expr::Variable(_) | Expr::Bound(_) | Expr::EmptySeq(_) => {}
            Expr::Old(inner) => inner.walk(visit),
            Expr::Apply(_, operands) | Expr::Operate(_, operands) | Expr::Construct(_, _, operands) => {
                operands.iter().for_each(|operand| operand.walk(visit));
            }
            Expr::Let(values, body) => values.iter().chain([&**body]).for_each(|part| part.walk(visit)),
            Expr::Bind(binding) => {
                binding.triggers.iter().flatten().chain([&binding.body]).for_each(|part| part.walk(visit));
            }
        }
    }

    pub(crate) fn size(&self) -> usize {
        let mut size = 0;
        self.walk(&mut |_| size += 1);
        size
    }

    pub(crate) fn for_each_child(&mut self, mut visit: impl FnMut(&mut Expr)) {
        match self {
            Expr::Bool(_) | Expr::Int(_) | Expr::Real(_) | Expr::Bv(..) => {}
            Expr::Variable(_) | Expr::Bound(_) | Expr::EmptySeq(_) => {}
            Expr::Old(inner) => visit(inner),
            Expr::Apply(_, operands) | Expr::Operate(_, operands) | Expr::Construct(_, _, operands) => {
                operands.iter_mut().for_each(visit);
            }
            Expr::Let(values, body) => values.iter_mut().chain([&mut **body]).for_each(visit),
            Expr::Bind(binding) => binding.triggers.iter_mut().flatten().chain([&mut binding.body]).for_each(visit),
        }
    }
}

fn constraints(variables: &mut [Variable]) -> impl Iterator<Item = &mut Expr> {
    variables.iter_mut().filter_map(|variable| variable.constraint.as_deref_mut())
}

impl Procedure {
    /// Visits each whole expression.
    pub(crate) fn for_each_expr(&mut self, visit: impl FnMut(&mut Expr)) {
        let clauses = self.requires.iter_mut().chain(&mut self.ensures).map(|Clause { condition, .. }| condition);
        constraints(&mut self.parameters).chain(clauses).for_each(visit);
    }
}

impl Implementation {
    /// Visits each whole expression.
    pub(crate) fn for_each_expr(&mut self, mut visit: impl FnMut(&mut Expr)) {
        constraints(&mut self.variables).for_each(&mut visit);
        for block in self.graph.node_weights_mut() {
            for command in &mut block.commands {
                match command {
                    Command::Assume(condition) => visit(condition),
                    Command::Assert(clause) => visit(&mut clause.condition),
                    Command::Print(_, items) => items.iter_mut().for_each(|item| {
                        if let Printed::Value(value) = item {
                            visit(value);
                        }
                    }),
                    Command::Assign(pairs) => pairs.iter_mut().for_each(|(_, value)| visit(value)),
                    Command::Havoc(_) => {}
                    Command::Call(call) => call.arguments.iter_mut().for_each(&mut visit),
                }
            }
            block.condition.iter_mut().for_each(&mut visit);
        }
    }
}
