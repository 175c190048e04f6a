//! The self-contained logical problem that goes to a solver.
//!
//! A procedure is a list of [`Step`]s. Guards are built from branch conditions and fresh choices alone, so any
//! valuation selects one path, and the steps of that path come in the order in which it takes them. An obligation
//! fails if the axioms hold, every earlier step holds where its guard does, its own guard holds and its condition
//! does not.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
#[doc(hidden)]
pub use pavane_frontend::Reading;
pub use pavane_frontend::ir::{Binder, BvOperator, Name, Operator, SeqOperator};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

pavane_frontend::ids! {
    /// An index into [`Query::sorts`].
    #[derive(Serialize, Deserialize)]
    SortId,
    /// An index into [`Query::functions`].
    #[derive(Serialize, Deserialize)]
    FunctionId,
    /// An index into [`Query::terms`].
    #[derive(Serialize, Deserialize)]
    TermId,
}

impl SortId {
    /// Every query starts with this sort.
    pub const BOOL: Self = Self(0);
    /// The second sort of every query.
    pub const INT: Self = Self(1);
    /// The third sort of every query.
    pub const REAL: Self = Self(2);
}

/// The operands of a term.
pub type Operands = SmallVec<[TermId; 4]>;

/// The obligations of one implementation, with everything that they reach.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Query {
    /// The sorts.
    pub sorts: Vec<Sort>,
    /// Functions, constants, and a constant for each arbitrary value of a variable.
    pub functions: Vec<Function>,
    /// The terms with their sorts. Operands come before the terms that use them.
    pub terms: Vec<(Term, SortId)>,
    /// The axioms, each with its number as a premise.
    pub axioms: Vec<(TermId, u32)>,
    /// What the procedure assumes and asserts.
    pub steps: Vec<Step>,
    /// What a counterexample shows.
    pub observations: Vec<Observation>,
    /// The origin of each quantifier.
    pub origins: BTreeMap<TermId, u32>,
}

/// A sort.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Sort {
    /// The Booleans.
    Bool,
    /// The integers.
    Int,
    /// The reals.
    Real,
    /// Bit-vectors of this width.
    Bv(u32),
    /// Total maps from keys to a value, equal if they agree everywhere.
    Map(Vec<SortId>, SortId),
    /// Finite sequences.
    Seq(SortId),
    /// An uninterpreted sort.
    Opaque(Name),
    /// A datatype.
    Data(Name, Vec<Constructor>),
}

/// One way to build a value of a datatype.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Constructor {
    /// Its name.
    pub name: Name,
    /// Its fields, in order.
    pub fields: Vec<(Name, SortId)>,
}

/// A function or a constant.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Function {
    /// Its name, which need not be unique.
    pub name: Name,
    /// The sorts of its parameters.
    pub parameters: Vec<SortId>,
    /// The sort of its result.
    pub result: SortId,
    /// Its definition, with parameter `i` at level `i`.
    pub body: Option<TermId>,
    /// If the definition can reach itself, the function's origin.
    pub recursive: Option<u32>,
}

/// A term.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Term {
    /// `true` or `false`.
    Bool(bool),
    /// An integer.
    Int(IBig),
    /// A real.
    Real(Box<RBig>),
    /// A bit-vector's value.
    Bv(UBig),
    /// The empty sequence.
    EmptySeq,
    /// The variable that the innermost binder of this level binds.
    Bound(u32),
    /// A function applied, or a constant.
    Apply(FunctionId, Operands),
    /// An operator applied.
    Operate(Operator, Operands),
    /// The index of a constructor, and its fields.
    Construct(u32, Operands),
    /// A quantifier or a `lambda`.
    Bind(Box<Binding>),
}

/// A quantifier or a `lambda`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Binding {
    /// Which of them it is.
    pub binder: Binder,
    /// The level of the first variable. The others follow.
    pub level: u32,
    /// The sorts of the variables.
    pub variables: Vec<SortId>,
    /// The terms of all its triggers, with `false` between one trigger and the next.
    pub triggers: Vec<TermId>,
    /// The body.
    pub body: TermId,
}

impl Term {
    /// The terms directly below this one. A binder's are its body and triggers.
    pub fn children(&self) -> impl Iterator<Item = TermId> + '_ {
        let (first, rest): (Option<TermId>, &[TermId]) = match self {
            Self::Apply(_, operands) | Self::Operate(_, operands) | Self::Construct(_, operands) => (None, operands),
            Self::Bind(binding) => (Some(binding.body), &binding.triggers),
            _ => (None, &[]),
        };
        first.into_iter().chain(rest.iter().copied())
    }
}

/// An assumption or an assertion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Step {
    /// Whether the path passes here.
    pub guard: TermId,
    /// What holds, or must hold, if it does.
    pub condition: TermId,
    /// Which of the two it is.
    pub role: Role,
}

/// What a step does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Role {
    /// An assumption.
    Fact,
    /// An assumption that has a position, with its number as a premise.
    Premise(u32),
    /// The next obligation.
    Obligation {
        /// Whether later steps may assume it.
        subsumes: bool,
        /// Whether a path that breaks it shows a bug, rather than a limit of the search.
        refutable: bool,
    },
    /// A check of the guessed invariant with this number.
    GuessCheck(u32),
    /// That invariant as an assumption. It counts only if all of its checks are proved.
    GuessFact(u32),
}

impl Role {
    /// Whether it checks or assumes a guessed invariant.
    pub fn is_guess(self) -> bool {
        matches!(self, Self::GuessCheck(_) | Self::GuessFact(_))
    }

    /// Whether later steps may rely on it, given the guesses that hold.
    #[doc(hidden)]
    pub fn is_assumed(self, guesses: &BTreeSet<u32>) -> bool {
        match self {
            Self::Fact | Self::Premise(_) => true,
            Self::Obligation { subsumes, .. } => subsumes,
            Self::GuessFact(guess) => guesses.contains(&guess),
            Self::GuessCheck(_) => false,
        }
    }
}

/// Values to show if a counterexample's path passes a point.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Observation {
    /// Whether the path passes here.
    pub guard: TermId,
    /// How many steps come before.
    pub step: u32,
    /// The values.
    pub values: Vec<TermId>,
}

impl Query {
    /// The term with this id.
    pub fn term(&self, id: TermId) -> &Term {
        &self.terms[id.index()].0
    }

    /// The sort of the term with this id.
    pub fn sort_of(&self, id: TermId) -> SortId {
        self.terms[id.index()].1
    }
}

/// A query, or one that is still growing.
#[doc(hidden)]
pub trait Signature {
    /// The term with this id.
    fn term(&self, id: TermId) -> &Term;
    /// The sort of the term with this id.
    fn sort_of(&self, id: TermId) -> SortId;
    /// The function with this id.
    fn function(&self, id: FunctionId) -> &Function;
    /// The sort with this id.
    fn sort(&self, id: SortId) -> &Sort;
}

impl Signature for Query {
    fn term(&self, id: TermId) -> &Term {
        self.term(id)
    }

    fn sort_of(&self, id: TermId) -> SortId {
        self.sort_of(id)
    }

    fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.index()]
    }

    fn sort(&self, id: SortId) -> &Sort {
        &self.sorts[id.index()]
    }
}

/// How an axiom is read, if it does not count as it is written.
#[doc(hidden)]
pub fn reading(signature: &impl Signature, axiom: TermId) -> Option<Reading> {
    let Term::Bind(binding) = signature.term(axiom) else { return None };
    let Term::Apply(mark, _) = signature.term(*binding.triggers.last()?) else { return None };
    Reading::marked_by(&signature.function(*mark).name)
}

/// The record, if an axiom is read as true of those of its values that a program is given.
#[doc(hidden)]
pub fn invariant(query: &Query, axiom: TermId) -> Option<SortId> {
    let Term::Bind(binding) = query.term(axiom) else { return None };
    binding.variables.first().copied().filter(|_| reading(query, axiom) == Some(Reading::Invariant))
}
