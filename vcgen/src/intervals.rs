//! Guesses interval invariants for loop heads. The solver keeps only those that it proves.

use std::collections::BTreeMap;

use pavane_frontend::ir::{Expr, Implementation, Operator, Place, Program, Type};
use petgraph::graph::NodeIndex;

/// Guesses that no integer variable is negative.
pub(crate) fn guess(program: &Program, implementation: &Implementation) -> BTreeMap<NodeIndex, Vec<Expr>> {
    let integers = (0..).zip(&implementation.variables).filter(|(_, v)| program.types[v.ty.index()] == Type::Int);
    let bound = |index| Expr::Operate(Operator::Le, [Expr::Int(0.into()), Expr::Variable(Place::Local(index))].into());
    let guesses: Vec<Expr> = integers.map(|(index, _)| bound(index)).collect();
    implementation.graph.node_indices().map(|block| (block, guesses.clone())).collect()
}
