//! The terms of the DAG, and the symbols that they apply.

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use pavane_vcgen::query::{FunctionId, Name, Operator, SortId, TermId};
use smallvec::SmallVec;

/// A term of the reduced formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(pub(super) u32);

pub const FALSE: Id = Id(0);
pub const TRUE: Id = Id(1);

impl Id {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn truth(value: bool) -> Self {
        if value { TRUE } else { FALSE }
    }
}

pub type Args = SmallVec<[Id; 4]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Bool(bool),
    Int(IBig),
    Real(Box<RBig>),
    Bv(UBig),
    /// A value of an uninterpreted sort, which only a model has.
    Element(u32),
    /// A sequence value. A term has only the empty one.
    Sequence(Args),
    /// Stands for one scalar of a quantifier's variable while its body is analysed. Later ones have higher numbers.
    Var(u32),
    /// An uninterpreted function of scalars. With an aggregate sort, it is an unknown aggregate.
    App(Symbol, Args),
    /// An operator. `Field` counts slots, and `Store` has the map, its keys and the value.
    Op(Operator, Args),
    /// A record with its fields, or a value of a native datatype with its slots.
    Construct(u32, Args),
    /// The map with this value everywhere.
    Fill(Id),
    /// A `lambda` with its environment.
    Lambda(TermId, Args),
    /// A binder from the variable at this index on, with its environment. It is universal: for `exists`, the body
    /// is negated.
    Forall(TermId, u32, Args),
    /// Two maps agree everywhere. It is a universal quantifier too.
    SameMap([Id; 2]),
    /// A quantifier over one integer holds from 0 up to a bound, without it. It is a universal quantifier too.
    Below([Id; 2]),
}

impl Node {
    pub fn children(&self) -> &[Id] {
        match self {
            Self::Sequence(all) | Self::App(_, all) | Self::Op(_, all) | Self::Construct(_, all) => all,
            Self::Lambda(_, all) | Self::Forall(_, _, all) => all,
            Self::SameMap(both) | Self::Below(both) => both,
            Self::Fill(value) => std::slice::from_ref(value),
            _ => &[],
        }
    }

    pub fn is_quantifier(&self) -> bool {
        matches!(self, Self::Forall(..) | Self::SameMap(_) | Self::Below(_))
    }
}

/// What is known of a node when it is made.
#[derive(Clone, Copy)]
pub struct Info {
    /// The highest `Var` below it, or 0.
    pub variable: u32,
    /// How many instantiations it took to make it.
    pub generation: u16,
    pub constant: bool,
    /// Whether it is a tree of `ite`s whose leaves are literals or constructors.
    pub cases: bool,
    pub quantified: bool,
    /// Whether it is closed, and has no value that only a model has.
    pub is_term: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(pub u32);

/// An uninterpreted function, or one component of one whose result is an aggregate.
pub struct SymbolInfo {
    pub name: Name,
    pub arity: usize,
    pub result: SortId,
    pub parent: Option<Symbol>,
    /// How it is reached from its parent.
    pub component: Option<Component>,
    pub root: Symbol,
    pub source: Source,
}

/// Where a symbol's root comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Function(FunctionId),
    /// A Skolem constant or an arbitrary value, by number.
    Fresh(u32),
    Spare(SortId, u32),
    Reader(SortId),
    /// The map of this sort that a handle names.
    Named(SortId),
    /// The handle of a store, a filled map, or a `lambda` with its environment.
    Naming(SortId, Option<TermId>, u32),
}

/// A step from an aggregate to one of its components.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Component {
    Field(u32),
    Element,
    Handle,
}
