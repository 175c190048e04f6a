//! Reads Boogie: text, then syntax, then a resolved, typed, monomorphic [`ir::Program`].

mod diagnostic;
pub mod ir;
mod limits;
mod source;

pub use diagnostic::{Diagnostic, Stage};
pub use source::{Position, Source};

/// The stack that a thread needs to read, walk and drop any program that [`read`] accepts.
pub const STACK_SIZE: usize = 256 << 20;

/// Choices that change how a program is read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Whether to work out `modifies` clauses. This is always done for the output of a Move prover.
    pub infer_modifies: bool,
}

/// Reads a program, or says what is wrong with it. Call it on a thread with a stack of [`STACK_SIZE`].
pub fn read(source: &Source, _options: &Options) -> Result<ir::Program, Vec<Diagnostic>> {
    Err(source.files().map(|file| diagnostic::Problem::Unsupported.at(file, "declarations")).collect())
}

/// An implementation's control-flow graph in Graphviz's language.
pub fn dot(program: &ir::Program, implementation: ir::ImplementationId) -> String {
    format!("{:?}", petgraph::dot::Dot::new(&program.implementations[implementation.index()].graph))
}

impl ir::Program {
    /// A type as Boogie spells it.
    pub fn type_name(&self, ty: ir::TypeId) -> String {
        format!("{:?}", self.types[ty.index()])
    }
}
