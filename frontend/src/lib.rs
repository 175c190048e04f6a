//! Reads Boogie: text, then syntax, then a checked program, then a monomorphic [`ir::Program`].
//! [`repair`] then gives the output of a Move prover the meaning of its Move.
//!
//! ```
//! use pavane_frontend::{Options, Source, read};
//!
//! let text = "procedure Double(x: int) returns (y: int) ensures y == 2 * x; { y := x + x; }";
//! let source = Source::decode("double.bpl".into(), text.into()).unwrap();
//! let program = read(&source, &Options::default()).unwrap();
//! assert!(program.to_string().contains("ensures y == (2 * x);"));
//! ```

mod check;
mod checked;
mod diagnostic;
mod instantiate;
pub mod ir;
mod limits;
mod print;
mod readings;
mod repairs;
mod source;
mod syntax;
mod types;
mod walk;

pub use diagnostic::{Diagnostic, Stage};
pub use print::dot;
#[doc(hidden)]
pub use readings::Reading;
pub use repairs::{Candidates, Repair, RepairKind, repair};
pub use source::{Position, Source};

/// The stack that a thread needs to read, walk and drop any program that [`read`] accepts.
///
/// It allows for the limit on nesting, and for the few levels that removing sugar adds to an expression.
pub const STACK_SIZE: usize = 256 << 20;

/// Choices that change how a program is read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Whether to work out `modifies` clauses. This is always done for the output of a Move prover.
    pub infer_modifies: bool,
}

/// Reads a program, or says what is wrong with it. Call it on a thread with a stack of [`STACK_SIZE`].
pub fn read(source: &Source, options: &Options) -> Result<ir::Program, Vec<Diagnostic>> {
    read_as(source, options, false)
}

/// Reads a program in which a body that is inlined is to be verified by itself too, as under Boogie's `-inline:spec`.
pub fn read_verifying_inlined(source: &Source, options: &Options) -> Result<ir::Program, Vec<Diagnostic>> {
    read_as(source, options, true)
}

fn read_as(source: &Source, options: &Options, verify_inlined: bool) -> Result<ir::Program, Vec<Diagnostic>> {
    source::check_size(source.text().len()).map_err(|error| vec![error])?;
    let checked = {
        let arena = bumpalo::Bump::new();
        let (syntax, names) = syntax::parse(source, &arena)?;
        check::check(&syntax, &names, options, verify_inlined)?
    };
    let mut program = instantiate::instantiate(checked)?;
    readings::read(&mut program);
    Ok(program)
}
