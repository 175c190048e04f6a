//! Reads Boogie: text, then syntax, then a resolved, typed, monomorphic [`ir::Program`].

mod check;
mod checked;
mod diagnostic;
mod instantiate;
pub mod ir;
mod limits;
mod source;
mod syntax;
mod types;
mod walk;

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
pub fn read(source: &Source, options: &Options) -> Result<ir::Program, Vec<Diagnostic>> {
    source::check_size(source.text().len()).map_err(|error| vec![error])?;
    let checked = {
        let arena = bumpalo::Bump::new();
        let (syntax, names) = syntax::parse(source, &arena)?;
        check::check(&syntax, &names, options)?
    };
    instantiate::instantiate(checked)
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
