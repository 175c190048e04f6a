//! The frontend's result: a resolved, typed, monomorphic program with one CFG for each implementation.
//!
//! Nothing here is generic and nothing is sugar. Every id indexes the list of that name in [`Program`].

use std::sync::Arc;

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use petgraph::graph::{DiGraph, NodeIndex};
use serde::{Deserialize, Serialize};

/// A name as the source spells it. Instances of one generic declaration share its name.
pub type Name = Arc<str>;

/// A range of bytes in the decoded source text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The first byte.
    pub start: u32,
    /// One past the last byte.
    pub end: u32,
}

/// Declares typed indices. It is shared with `vcgen`, and is no part of the public interface.
#[doc(hidden)]
#[macro_export]
macro_rules! ids {
    ($($(#[$attribute:meta])* $name:ident),* $(,)?) => {$(
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            /// The position in its list.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// A type. Equal types have equal ids.
    TypeId,
    /// A function or a constant.
    FunctionId,
    /// A global variable.
    GlobalId,
    /// A procedure.
    ProcedureId,
    /// An implementation.
    ImplementationId,
}

/// A whole program.
#[derive(Debug, Default)]
pub struct Program {
    /// Every type in use, with synonyms expanded. That includes the type of every expression.
    pub types: Vec<Type>,
    /// Functions and constants. A constant is a function without parameters.
    pub functions: Vec<Function>,
    /// Global variables.
    pub globals: Vec<Variable>,
    /// Axioms, those of `uses` clauses and the instances of generic ones included.
    pub axioms: Vec<Axiom>,
    /// Procedures.
    pub procedures: Vec<Procedure>,
    /// Implementations, in source order.
    pub implementations: Vec<Implementation>,
    /// Whether a Move prover generated the text.
    pub from_move: bool,
}

/// A type without parameters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// `bool`.
    Bool,
    /// `int`.
    Int,
    /// `real`.
    Real,
    /// A bit-vector of this width, which is at least 1.
    Bv(u32),
    /// A map from one or more keys to a value.
    Map(Vec<TypeId>, TypeId),
    /// The built-in sequence of these elements.
    Seq(TypeId),
    /// An uninterpreted type, or a type parameter of the implementation under proof, with its arguments.
    Opaque(Name, Vec<TypeId>),
    /// A datatype with its type arguments and constructors. It has a finite value.
    Data(Name, Vec<TypeId>, Vec<Constructor>),
}

/// One way to build a value of a datatype.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Constructor {
    /// Its name.
    pub name: Name,
    /// Its fields, in order.
    pub fields: Vec<(Name, TypeId)>,
}

/// A function or a constant.
#[derive(Debug)]
pub struct Function {
    /// Its name.
    pub name: Name,
    /// Where its name is declared.
    pub span: Span,
    /// The type arguments of this instance; empty unless the declaration is generic.
    pub type_arguments: Vec<TypeId>,
    /// The types of its parameters.
    pub parameters: Vec<TypeId>,
    /// The type of its result.
    pub result: TypeId,
    /// Its definition, with parameter `i` as `Expr::Bound(i)`. It may be recursive. The map combinators
    /// (`MapConst`, `MapIte` and so on) are defined by a `lambda`, and other built-ins by their operator.
    pub body: Option<Expr>,
    /// Whether it is a `unique` constant, which differs from every other one of its type.
    pub unique: bool,
}

/// An axiom.
#[derive(Debug)]
pub struct Axiom {
    /// What it states.
    pub condition: Expr,
    /// Where it stands.
    pub span: Span,
}

/// A global, a parameter or a local.
#[derive(Clone, Debug)]
pub struct Variable {
    /// Its name.
    pub name: Name,
    /// Its type.
    pub ty: TypeId,
    /// Its `where` clause.
    pub constraint: Option<Box<Expr>>,
}

/// A variable that a command can change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Place {
    /// A global.
    Global(GlobalId),
    /// An index into the inputs, then the outputs, then the locals.
    Local(u32),
}

/// A procedure's signature and contract.
#[derive(Clone, Debug, Default)]
pub struct Procedure {
    /// Its name.
    pub name: Name,
    /// Inputs, then outputs. The contract names them by `Place::Local`.
    pub parameters: Vec<Variable>,
    /// How many of the parameters are inputs.
    pub inputs: usize,
    /// Preconditions.
    pub requires: Vec<Clause>,
    /// Postconditions.
    pub ensures: Vec<Clause>,
    /// The globals that it may change, declared or inferred, in ascending order.
    pub modifies: Vec<GlobalId>,
    /// The body that replaces calls, and the depth of recursion allowed, under `{:inline N}`.
    pub inline: Option<(ImplementationId, u32)>,
}

/// A `requires`, `ensures`, `invariant` or `assert`.
#[derive(Clone, Debug)]
pub struct Clause {
    /// What must hold.
    pub condition: Expr,
    /// From the keyword to the semicolon.
    pub span: Span,
    /// Whether it is assumed and never checked. Never set on an assertion.
    pub free: bool,
    /// Whether later obligations may assume it. `{:subsumption 0}` clears this.
    pub subsumes: bool,
    /// The text of `{:msg}`.
    pub message: Option<Name>,
}

/// A procedure's body.
#[derive(Clone, Debug)]
pub struct Implementation {
    /// The procedure that it implements.
    pub procedure: ProcedureId,
    /// Where its name stands.
    pub span: Span,
    /// Inputs, outputs, then locals. Parameters carry the `where` clauses of the procedure.
    pub variables: Vec<Variable>,
    /// Its blocks. One without successors returns.
    pub graph: DiGraph<Block, Edge>,
    /// The first block. It has no predecessor.
    pub entry: NodeIndex,
    /// Whether it is to be verified. It is not under `{:verify false}`, if it is only there to be inlined,
    /// or if it is one instance of a generic body, which is verified once over opaque types.
    pub verify: bool,
    /// The seconds of `{:timeLimit}`.
    pub time_limit: Option<u32>,
    /// The text of `{:msg_if_verifies}`.
    pub message_if_verified: Option<Name>,
}

/// Straight-line code. At a loop's head, the leading assertions and assumptions are the invariants.
#[derive(Clone, Debug, Default)]
pub struct Block {
    /// The label, if the source gives one.
    pub label: Option<Name>,
    /// Where the block starts.
    pub span: Span,
    /// Where it ends: its `return`, `goto`, condition or closing brace.
    pub end: Span,
    /// Its commands.
    pub commands: Vec<Command>,
    /// If set, the block has one `Then` edge and one `Else` edge. Otherwise all its edges are `Jump`s.
    pub condition: Option<Expr>,
}

/// How control passes between blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    /// Any one of a block's jumps may be taken.
    Jump,
    /// Taken if the block's condition holds.
    Then,
    /// Taken if it does not.
    Else,
}

/// A command.
#[derive(Clone, Debug)]
pub enum Command {
    /// `assume`, or a free invariant.
    Assume(Expr),
    /// `assert`, or an invariant.
    Assert(Box<Clause>),
    /// The arguments of `{:print}`. It comes just before the command that carried the attribute.
    Print(Span, Vec<Printed>),
    /// Parallel assignment to whole variables.
    Assign(Vec<(Place, Expr)>),
    /// `havoc`.
    Havoc(Vec<Place>),
    /// `call`.
    Call(Box<Call>),
}

/// An argument of `{:print}`.
#[derive(Clone, Debug)]
pub enum Printed {
    /// A string, without its quotes.
    Text(Name),
    /// An expression.
    Value(Expr),
}

/// A call.
#[derive(Clone, Debug)]
pub struct Call {
    /// The callee.
    pub procedure: ProcedureId,
    /// One for each input.
    pub arguments: Vec<Expr>,
    /// One for each output.
    pub results: Vec<Place>,
    /// Whether it is a `free call`, whose preconditions go unchecked.
    pub free: bool,
    /// From the keyword to the semicolon.
    pub span: Span,
    /// The text of `{:msg}`.
    pub message: Option<Name>,
}

/// An expression.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expr {
    /// `true` or `false`.
    Bool(bool),
    /// An integer.
    Int(IBig),
    /// A real.
    Real(Box<RBig>),
    /// A bit-vector's value, which fits, and its width.
    Bv(Box<UBig>, u32),
    /// A program variable.
    Variable(Place),
    /// A bound variable by de Bruijn level: function parameters, quantifiers, `lambda` and let each take the
    /// next free levels, counted from the outside of the whole expression.
    Bound(u32),
    /// `old`.
    Old(Box<Expr>),
    /// A function applied, or a constant.
    Apply(FunctionId, Box<[Expr]>),
    /// An operator applied.
    Operate(Operator, Box<[Expr]>),
    /// The datatype, the index of a constructor, and its fields.
    Construct(TypeId, u32, Box<[Expr]>),
    /// The empty sequence of this sequence type.
    EmptySeq(TypeId),
    /// Values, bound in parallel to the next levels, and the body that sees them.
    Let(Box<[Expr]>, Box<Expr>),
    /// A quantifier or a `lambda`.
    Bind(Box<Binding>),
}

/// A quantifier or a `lambda`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binding {
    /// Which of them it is.
    pub binder: Binder,
    /// The variables, which take the next levels. There is at least one.
    pub variables: Vec<(Name, TypeId)>,
    /// The triggers.
    pub triggers: Vec<Vec<Expr>>,
    /// The body.
    pub body: Expr,
    /// Where it stands.
    pub span: Span,
}

/// What binds a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Binder {
    /// `forall`.
    Forall,
    /// `exists`.
    Exists,
    /// `lambda`.
    Lambda,
}

/// An operator with its SMT-LIB meaning. `a > b` is `b < a`, `a != b` is `!(a == b)`, and `<==>` is `Eq`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the bare names are those of SMT-LIB")]
pub enum Operator {
    Not,
    /// Takes any number of operands, so that a long chain is not a deep tree.
    And,
    /// Takes any number of operands.
    Or,
    Implies,
    Ite,
    Eq,
    Lt,
    Le,
    Neg,
    Add,
    Sub,
    Mul,
    /// Euclidean division of integers.
    Div,
    Mod,
    /// Division of two reals.
    RealDiv,
    ToInt,
    ToReal,
    /// The map, then its keys.
    Select,
    /// The map, its keys, then the value.
    Store,
    /// The field at the second index of the constructor at the first. It is unspecified on other constructors.
    Field(u32, u32),
    /// Whether the constructor at this index built the value.
    Is(u32),
    /// An operator on bit-vectors.
    Bv(BvOperator),
    /// An operator on sequences.
    Seq(SeqOperator),
}

/// An operator on bit-vectors. The others of SMT-LIB are written with these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the bare names are those of SMT-LIB")]
pub enum BvOperator {
    Not,
    Neg,
    And,
    Or,
    Xor,
    Add,
    Sub,
    Mul,
    Udiv,
    Urem,
    Sdiv,
    Srem,
    Smod,
    Shl,
    Lshr,
    Ashr,
    Ult,
    Ule,
    Slt,
    Sle,
    Concat,
    /// The bits below the first index, down to and with the second, as in Boogie's `x[high:low]`. Never empty.
    Extract(u32, u32),
    /// Adds this many bits.
    ZeroExtend(u32),
    /// Adds this many bits.
    SignExtend(u32),
    /// An integer modulo two to this width.
    FromInt(u32),
    /// The unsigned value.
    ToInt,
}

/// An operator on sequences.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the bare names are those of SMT-LIB")]
pub enum SeqOperator {
    Unit,
    Concat,
    Len,
    Nth,
    Extract,
    Update,
    At,
    Contains,
    IndexOf,
    Replace,
    Rev,
    PrefixOf,
    SuffixOf,
}
