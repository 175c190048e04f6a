//! Turns an implementation's CFG into obligations over a hash-consed term DAG. It knows no solver.
//!
//! Loops are cut (`plan`), the acyclic graph is executed symbolically with calls inlined on the way (`execute`),
//! and the axioms that the result reaches are added (`reach`).
//!
//! ```
//! use pavane_frontend::{Source, ir::ImplementationId, read};
//! use pavane_vcgen::{Generator, ObligationKind, Options};
//!
//! let text = "procedure Double(x: int) returns (y: int) ensures y == 2 * x; { y := x + x; }";
//! let source = Source::decode("double.bpl".into(), text.into()).unwrap();
//! let program = read(&source, &Default::default()).unwrap();
//! let conditions = Generator::new(&program).generate(ImplementationId(0), &Options::default()).unwrap();
//! assert_eq!(conditions.obligations[0].kind, ObligationKind::Postcondition);
//! ```

mod builder;
mod conditions;
mod execute;
mod guard;
mod infer;
mod intervals;
mod limits;
mod marks;
mod plan;
mod print;
pub mod query;
mod reach;
mod request;
mod store;
#[doc(hidden)]
pub mod symbols;
mod translate;

use std::sync::OnceLock;

use pavane_frontend::ir::{ImplementationId, Program};

pub use conditions::{Conditions, LimitExceeded, Obligation, ObligationKind, Observed, Options};
pub use marks::{Mark, MarkKind};
pub use request::{Generated, Guess, LoopHead, Purpose, Request};

/// Generates conditions for the implementations of one program, and keeps the analyses that they share.
pub struct Generator<'a> {
    program: &'a Program,
    index: reach::Index,
    /// The plans with loops cut, by implementation. An inlined body is planned once.
    plans: Vec<OnceLock<Result<plan::Plan, LimitExceeded>>>,
}

impl<'a> Generator<'a> {
    /// Indexes the program's functions and axioms.
    pub fn new(program: &'a Program) -> Self {
        let plans = program.implementations.iter().map(|_| OnceLock::new()).collect();
        Self { program, index: reach::Index::new(program), plans }
    }

    /// The conditions of one implementation. Inlining recurses, so give this a large stack.
    pub fn generate(&self, id: ImplementationId, options: &Options) -> Result<Conditions, LimitExceeded> {
        Ok(self.generate_for(id, &Request::new(*options))?.conditions)
    }

    /// The query that a request asks for. This too needs a large stack.
    pub fn generate_for(&self, id: ImplementationId, request: &Request) -> Result<Generated, LimitExceeded> {
        let mut execution = execute::Execution::new(self, *request);
        execution.verify(id)?;
        Ok(execution.finish())
    }
}
