//! The stage between checking and instantiation: a resolved, typed program that is still generic.
//!
//! Its code has the shape of [`ir`], so that instantiation can rewrite the great mass of it, which is not generic,
//! in place. But here every `TypeId` indexes [`Program::types`], and the id in an `Apply` or a `Call` indexes
//! [`Program::uses`].

use crate::ir::{self, Name, Span, TypeId};
use crate::types::{Parts, Types};

pub(crate) struct Program {
    pub types: Types,
    pub uses: Vec<Use>,
    pub functions: Vec<Function>,
    pub globals: Vec<ir::Variable>,
    pub axioms: Vec<ir::Axiom>,
    pub schemes: Vec<Scheme>,
    pub procedures: Vec<Procedure>,
    /// Each names its procedure by an index into [`Program::procedures`], and shares its type parameters.
    pub implementations: Vec<ir::Implementation>,
    pub from_move: bool,
}

/// A place whose meaning depends on types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Use {
    pub target: Target,
    pub ty: TypeId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    /// A function or a constant, with a list of type arguments.
    Function(u32),
    /// A procedure, with a list of type arguments.
    Procedure(u32),
    /// A constructor of the datatype.
    Constructor(u32),
    /// Equality at a list of two types, which only some instances make the same.
    Equal,
    /// The one operand, a `lambda`, has this type.
    Lambda,
    /// A string literal. The operands are its code points.
    String,
    /// A quantifier over types.
    Scheme(u32),
}

/// A function or a constant.
pub(crate) struct Function {
    pub name: Name,
    pub span: Span,
    pub type_parameters: usize,
    pub parameters: Parts,
    pub result: TypeId,
    pub definition: Definition,
}

pub(crate) enum Definition {
    None,
    Constant {
        unique: bool,
    },
    Body(ir::Expr),
    /// The text of `{:builtin}` or `{:bvbuiltin}`.
    Builtin(Name),
}

/// A quantifier over types, in a place where keeping only some of its instances is sound.
pub(crate) struct Scheme {
    /// The number of type parameters in scope in the body. Its own come last.
    pub parameters: usize,
    /// `And` or `Or`.
    pub connective: ir::Operator,
    /// The quantifier over its other variables, or its body if it has none.
    pub body: ir::Expr,
    pub span: Span,
}

pub(crate) struct Procedure {
    pub span: Span,
    pub type_parameters: Parts,
    /// Its `inline` indexes [`Program::implementations`].
    pub template: ir::Procedure,
}
