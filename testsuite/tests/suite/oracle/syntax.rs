//! The syntax of generated programs.

use super::value::{Type, Value};

/// Numbers a clause, a call, a body or a choice of value, so that a run and a verdict can be compared.
pub type Site = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variable {
    Global(usize),
    /// Inputs, then outputs, then locals.
    Local(usize),
}

/// A constructor's field: the datatype, the constructor's index and the field's.
pub type Field = (Type, usize, usize);

#[derive(Clone, Debug)]
pub enum Expr {
    Literal(Value, Type),
    Variable(Variable),
    /// Every binder and parameter of a program has a number of its own.
    Bound(usize),
    Old(Box<Expr>),
    Prefix(&'static str, Box<Expr>),
    Infix(&'static str, Box<[Expr; 2]>),
    If(Box<[Expr; 3]>),
    /// An operator of `bits`.
    Builtin(&'static str, Vec<Expr>),
    /// This many low bits of the first, above the high bits of the second.
    Splice(u8, Box<[Expr; 2]>),
    Apply(usize, Vec<Expr>),
    Construct(Type, usize, Vec<Expr>),
    Is(Type, usize, Box<Expr>),
    Field(Field, Box<Expr>),
    Update(Field, Box<[Expr; 2]>),
    Select(Box<[Expr; 2]>),
    Store(Box<[Expr; 3]>),
    Let(usize, Box<[Expr; 2]>),
    /// True for `forall`.
    Quantifier(bool, Box<Binder>),
    /// Over integers, it agrees with the given map outside the range.
    Lambda(Box<Binder>, Option<Box<Expr>>),
}

#[derive(Clone, Debug)]
pub struct Binder {
    pub variable: usize,
    pub ty: Type,
    /// An integer runs from the first up to, but without, the second.
    pub range: Option<[Expr; 2]>,
    pub body: Expr,
}

impl Expr {
    pub fn int(value: i128) -> Self {
        Self::Literal(Value::Int(value), Type::Int)
    }

    pub fn truth(value: bool) -> Self {
        Self::Literal(Value::Bool(value), Type::Bool)
    }

    pub fn infix(self, operator: &'static str, right: Self) -> Self {
        Self::Infix(operator, Box::new([self, right]))
    }

    pub fn negated(self) -> Self {
        Self::Prefix("!", Box::new(self))
    }
}

#[derive(Debug)]
pub enum Statement {
    /// Each target is a variable under fields and indices.
    Assign(Vec<(Expr, Expr)>),
    Havoc(Site, Variable),
    /// Assigns the result of an uninterpreted function, which a counterexample can then show.
    Observe(Site, Variable, usize, Vec<Expr>),
    /// Assumes that a variable with an arbitrary value equals an expression without it. If true, a `havoc` comes first.
    Equate(bool, Variable, Expr),
    Assume(Site),
    Assert(Site),
    /// Without a condition, either branch may be taken.
    If(Option<Expr>, Body, Body),
    While(Option<Expr>, Vec<Site>, Body),
    /// Labelled blocks with the targets of their `goto`. The first is the entry, and the target past the last leaves.
    Graph(Vec<(Body, Vec<usize>)>, Body),
    Break,
    Return,
    Call(Site, usize, Vec<Expr>, Vec<Variable>),
}

#[derive(Debug, Default)]
pub struct Body {
    pub site: Site,
    pub statements: Vec<Statement>,
}

#[derive(Debug)]
pub struct Function {
    pub parameters: Vec<(usize, Type)>,
    pub result: Type,
    pub body: Option<Expr>,
}

#[derive(Debug, Default)]
pub struct Procedure {
    pub variables: Vec<Type>,
    pub inputs: usize,
    pub outputs: usize,
    pub inline: Option<usize>,
    pub requires: Vec<Site>,
    pub ensures: Vec<Site>,
    /// It may change the globals below this index.
    pub modifies: usize,
    pub body: Body,
}

#[derive(Debug, Default)]
pub struct Program {
    pub globals: Vec<Type>,
    pub functions: Vec<Function>,
    pub procedures: Vec<Procedure>,
    /// By site. It is `true` where the site is no clause.
    pub conditions: Vec<Expr>,
    /// Whether no loop is cut and no call counts by its contract, so that a counterexample is a run.
    pub replayable: bool,
}

impl Program {
    pub fn type_of(&self, procedure: &Procedure, variable: Variable) -> Type {
        match variable {
            Variable::Global(index) => self.globals[index],
            Variable::Local(index) => procedure.variables[index],
        }
    }

    /// The variables whose values on entry to a procedure are arbitrary.
    pub fn inputs(&self, procedure: &Procedure) -> impl Iterator<Item = Variable> + use<> {
        (0..self.globals.len()).map(Variable::Global).chain((0..procedure.inputs).map(Variable::Local))
    }
}
