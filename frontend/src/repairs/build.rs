//! Builds the expressions and declarations that repairs add to a program.

use dashu_int::IBig;
use dashu_int::ops::RemEuclid;
use petgraph::graph::DiGraph;

use crate::ir::{
    Block, BvOperator, Call, Command, Edge, Expr, Function, FunctionId, Implementation, Name, Operator, Place,
    ProcedureId, Program, Span, Type, TypeId,
};

pub(super) fn int(value: impl Into<IBig>) -> Expr {
    Expr::Int(value.into())
}

pub(super) fn two_to(exponent: u32) -> IBig {
    IBig::ONE << exponent as usize
}

/// The bit-vector of a number modulo two to the width.
pub(super) fn bv(value: IBig, width: u32) -> Expr {
    Expr::Bv(Box::new(value.rem_euclid(two_to(width))), width)
}

pub(super) fn local(index: usize) -> Expr {
    Expr::Variable(Place::Local(index as u32))
}

pub(super) fn op<const N: usize>(operator: Operator, operands: [&Expr; N]) -> Expr {
    Expr::Operate(operator, operands.map(Expr::clone).into())
}

pub(super) fn bv_op<const N: usize>(operator: BvOperator, operands: [&Expr; N]) -> Expr {
    op(Operator::Bv(operator), operands)
}

/// What an operator does.
#[derive(Clone)]
pub(super) struct Meaning {
    /// When it aborts.
    pub aborts: Expr,
    /// Its value otherwise.
    pub result: Expr,
}

impl Program {
    /// The id of a type, which is added if it is new.
    pub(crate) fn type_id(&mut self, ty: Type) -> TypeId {
        TypeId(self.types.iter().position(|known| *known == ty).unwrap_or_else(|| {
            self.types.push(ty);
            self.types.len() - 1
        }) as u32)
    }

    /// Adds a function that has no place in the source.
    pub(crate) fn declare(
        &mut self,
        name: Name,
        parameters: Vec<TypeId>,
        result: TypeId,
        body: Option<Expr>,
    ) -> FunctionId {
        let (span, type_arguments) = (Span::default(), Vec::new());
        self.functions.push(Function { name, span, type_arguments, parameters, result, body, unique: false });
        FunctionId(self.functions.len() as u32 - 1)
    }
}

/// The procedure by which a prelude aborts with an arithmetic error.
pub(super) fn failure(program: &Program) -> Option<ProcedureId> {
    let found = program.procedures.iter().position(|it| &*it.name == "$ExecFailureAbort" && it.parameters.is_empty());
    found.map(|index| ProcedureId(index as u32))
}

/// A call that has no place in the source.
pub(super) fn call(procedure: ProcedureId, arguments: Vec<Expr>, results: Vec<Place>) -> Command {
    Command::Call(Box::new(Call { procedure, arguments, results, free: false, span: Span::default(), message: None }))
}

/// Makes a body with one output do what a meaning says. The operands are its first variables.
pub(super) fn implement(body: &mut Implementation, output: usize, meaning: Meaning, failure: ProcedureId) {
    let block = |commands, condition| Block { label: None, span: body.span, end: body.span, commands, condition };
    let mut graph = DiGraph::new();
    let assign = Command::Assign(vec![(Place::Local(output as u32), meaning.result)]);
    // No caller reads the result of an operator that aborts, so it may be assigned on both paths.
    body.entry = graph.add_node(block(vec![assign], Some(meaning.aborts)));
    for (edge, commands) in [(Edge::Then, vec![call(failure, Vec::new(), Vec::new())]), (Edge::Else, Vec::new())] {
        let next = graph.add_node(block(commands, None));
        graph.add_edge(body.entry, next, edge);
    }
    body.graph = graph;
}

/// Whether a type is that of mutable references.
pub(super) fn is_reference(program: &Program, ty: TypeId) -> bool {
    matches!(&program.types[ty.index()], Type::Data(name, ..) if &**name == "$Mutation")
}
