//! The syntax tree. It lives in an arena, so nodes are `Copy` and dropping a deep tree needs no stack.

use super::Symbol;
use crate::ir::{Binder, Span};

/// The declarations of a program by kind, each in source order.
#[derive(Debug, Default)]
pub(crate) struct Program<'a> {
    pub types: Vec<TypeDeclaration<'a>>,
    /// Constants and global variables, which share their names.
    pub globals: Vec<Global<'a>>,
    pub functions: Vec<Function<'a>>,
    pub axioms: Vec<Clause<'a>>,
    pub procedures: Vec<Procedure<'a>>,
    pub implementations: Vec<Implementation<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Ident {
    pub symbol: Symbol,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Attribute<'a> {
    pub name: Ident,
    pub arguments: &'a [Expr<'a>],
}

pub(crate) type Attributes<'a> = &'a [Attribute<'a>];

#[derive(Clone, Copy, Debug)]
pub(crate) struct TypeDeclaration<'a> {
    pub attributes: Attributes<'a>,
    pub name: Ident,
    pub parameters: &'a [Ident],
    pub definition: TypeDefinition<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum TypeDefinition<'a> {
    None,
    Synonym(&'a Type<'a>),
    Data(&'a [Constructor<'a>]),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Constructor<'a> {
    pub name: Ident,
    pub fields: &'a [Variable<'a>],
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Type<'a> {
    pub span: Span,
    pub kind: TypeKind<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum TypeKind<'a> {
    Bool,
    Int,
    Real,
    Named(Symbol, &'a [Type<'a>]),
    /// The keys, then the value.
    Map(&'a [Type<'a>]),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Variable<'a> {
    pub attributes: Attributes<'a>,
    pub name: Ident,
    pub ty: &'a Type<'a>,
    pub constraint: Option<&'a Expr<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Global<'a> {
    pub variable: Variable<'a>,
    pub kind: GlobalKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GlobalKind {
    Variable,
    Constant,
    UniqueConstant,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Function<'a> {
    pub attributes: Attributes<'a>,
    pub name: Ident,
    pub type_parameters: &'a [Ident],
    pub parameters: &'a [Formal<'a>],
    pub result: &'a Formal<'a>,
    pub body: Option<&'a Expr<'a>>,
}

/// A function's parameter or result, which needs no name.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Formal<'a> {
    pub attributes: Attributes<'a>,
    pub name: Option<Ident>,
    pub ty: &'a Type<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Signature<'a> {
    pub attributes: Attributes<'a>,
    pub name: Ident,
    pub type_parameters: &'a [Ident],
    pub inputs: &'a [Variable<'a>],
    pub outputs: &'a [Variable<'a>],
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Procedure<'a> {
    pub signature: &'a Signature<'a>,
    pub contract: &'a [Specification<'a>],
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Specification<'a> {
    Requires(&'a Clause<'a>),
    Ensures(&'a Clause<'a>),
    Modifies(&'a [Ident]),
}

/// A condition under a keyword: an axiom, a part of a contract, an invariant, an assertion or an assumption.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clause<'a> {
    pub attributes: Attributes<'a>,
    pub condition: Expr<'a>,
    /// Whether it is only assumed.
    pub free: bool,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Implementation<'a> {
    pub signature: &'a Signature<'a>,
    pub locals: &'a [Variable<'a>],
    pub body: Block<'a>,
}

/// Statements between braces.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block<'a> {
    pub statements: &'a [Statement<'a>],
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Statement<'a> {
    pub span: Span,
    pub kind: StatementKind<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum StatementKind<'a> {
    Label(Ident),
    /// An assertion, or an assumption if it is free.
    Claim(&'a Clause<'a>),
    Havoc(&'a [Ident]),
    Assign(&'a Assign<'a>),
    Unpack(&'a Unpack<'a>),
    Call(&'a Call<'a>),
    If(&'a If<'a>),
    While(&'a While<'a>),
    Break(Option<Ident>),
    /// A `goto`, or a `return` if it has no labels.
    Jump(&'a Jump<'a>),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Assign<'a> {
    pub attributes: Attributes<'a>,
    /// Names under any number of `Select` and `Field`.
    pub targets: &'a [Expr<'a>],
    pub values: &'a [Expr<'a>],
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Unpack<'a> {
    pub attributes: Attributes<'a>,
    pub constructor: Ident,
    pub targets: &'a [Ident],
    pub value: Expr<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Call<'a> {
    pub attributes: Attributes<'a>,
    pub free: bool,
    pub results: &'a [Ident],
    pub callee: Ident,
    pub arguments: &'a [Expr<'a>],
}

/// What stands in the parentheses of `if` or `while`. There is no condition for `*`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Guard<'a> {
    pub condition: Option<&'a Expr<'a>>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct If<'a> {
    pub attributes: Attributes<'a>,
    pub guard: Guard<'a>,
    pub then: Block<'a>,
    pub otherwise: Option<Block<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct While<'a> {
    pub guard: Guard<'a>,
    pub invariants: &'a [&'a Clause<'a>],
    pub body: Block<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Jump<'a> {
    pub attributes: Attributes<'a>,
    pub labels: &'a [Ident],
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Expr<'a> {
    pub span: Span,
    pub kind: ExprKind<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum ExprKind<'a> {
    Bool(bool),
    Int(Symbol),
    Real(Symbol),
    Bv(Symbol),
    String(Symbol),
    Name(Symbol),
    Apply(Symbol, &'a [Expr<'a>]),
    Unary(Unary, &'a Expr<'a>),
    /// Two operands, or more of `&&` and `||`.
    Binary(Binary, &'a [Expr<'a>]),
    If(&'a [Expr<'a>; 3]),
    /// The map, then its keys.
    Select(&'a [Expr<'a>]),
    /// The map, its keys, then the value.
    Store(&'a [Expr<'a>]),
    /// `high:low`, which belongs only in the brackets of an extraction.
    Bounds(Symbol, Symbol),
    Field(&'a Expr<'a>, Ident),
    /// The record and the field's new value.
    Update(&'a [Expr<'a>; 2], Ident),
    Is(&'a Expr<'a>, Ident),
    Coerce(&'a Expr<'a>, &'a Type<'a>),
    Bind(&'a Binding<'a>),
    Let(&'a Let<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unary {
    Not,
    Neg,
    Old,
    ToInt,
    ToReal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    Iff,
    Implies,
    Explies,
    And,
    Or,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Concat,
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    RealDiv,
    Power,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Binding<'a> {
    pub binder: Binder,
    pub type_parameters: &'a [Ident],
    pub variables: &'a [Variable<'a>],
    pub annotations: &'a [Annotation<'a>],
    pub body: Expr<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Annotation<'a> {
    Attribute(Attribute<'a>),
    Trigger(Span, &'a [Expr<'a>]),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Let<'a> {
    pub names: &'a [(Attributes<'a>, Ident)],
    pub values: &'a [Expr<'a>],
    pub attributes: Attributes<'a>,
    pub body: Expr<'a>,
}
