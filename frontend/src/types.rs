//! Hash-consed types that may hold type parameters and, during inference, unknowns.

use std::fmt::Write;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::diagnostic::Diagnostics;
use crate::ir::{Constructor, Name, Span, TypeId};
use crate::limits;

/// The outermost constructor of a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Head {
    /// The type of something already reported. It agrees with every type.
    Error,
    Bool,
    Int,
    Real,
    String,
    Bv(u32),
    /// Its parts are the keys, then the value.
    Map,
    /// A declared type, by its index. Its parts are its arguments.
    Declared(u32),
    /// A type parameter: its position in the scope, and the index of its name.
    Parameter(u32, u32),
    /// A type still to be inferred.
    Unknown(u32),
    /// A list of type arguments, so that one id stands for a whole instantiation.
    List,
}

pub(crate) type Parts = SmallVec<[TypeId; 4]>;

/// A partial assignment to type parameters.
pub(crate) type Slots = SmallVec<[Option<TypeId>; 4]>;

#[derive(Clone, Copy)]
struct Summary {
    size: u32,
    parameters: bool,
    unknowns: bool,
}

/// A declared type other than a synonym.
pub(crate) struct Declaration {
    pub name: Name,
    pub span: Span,
    pub kind: Kind,
}

pub(crate) enum Kind {
    Opaque,
    Seq,
    /// The types of its fields mention its parameters.
    Data(Vec<Constructor>),
}

/// The table of types. No type in it is larger than the limit, which bounds every recursion over one.
pub(crate) struct Types {
    table: IndexMap<(Head, Parts), Summary, FxBuildHasher>,
    pub declarations: Vec<Declaration>,
    parameter_names: indexmap::IndexSet<Name, FxBuildHasher>,
    /// Whether a type was too large or one too many, and became [`ERROR`] instead.
    pub overflowed: bool,
}

pub(crate) const ERROR: TypeId = TypeId(0);
pub(crate) const BOOL: TypeId = TypeId(1);
pub(crate) const INT: TypeId = TypeId(2);
pub(crate) const REAL: TypeId = TypeId(3);
/// The empty list.
pub(crate) const NO_ARGUMENTS: TypeId = TypeId(4);

impl Types {
    pub(crate) fn new() -> Types {
        let mut types = Types {
            table: IndexMap::default(),
            declarations: Vec::new(),
            parameter_names: Default::default(),
            overflowed: false,
        };
        for head in [Head::Error, Head::Bool, Head::Int, Head::Real, Head::List] {
            types.make(head, &[]);
        }
        types
    }

    pub(crate) fn make(&mut self, head: Head, parts: &[TypeId]) -> TypeId {
        let key = (head, Parts::from_slice(parts));
        if let Some(index) = self.table.get_index_of(&key) {
            return TypeId(index as u32);
        }
        if parts.contains(&ERROR) {
            return ERROR;
        }
        let (parameters, unknowns) = (matches!(head, Head::Parameter(..)), matches!(head, Head::Unknown(_)));
        let mut summary = Summary { size: 1, parameters, unknowns };
        for part in parts.iter().map(|part| self.table[part.index()]) {
            summary.size = summary.size.saturating_add(part.size);
            summary.parameters |= part.parameters;
            summary.unknowns |= part.unknowns;
        }
        if summary.size > limits::TYPE_SIZE || self.count() == limits::TYPES {
            self.overflowed = true;
            return ERROR;
        }
        TypeId(self.table.insert_full(key, summary).0 as u32)
    }

    /// Reports the limit that was exceeded since the last call, if one was.
    pub(crate) fn report_overflow(&mut self, span: Span, errors: &mut Diagnostics) {
        match std::mem::take(&mut self.overflowed) {
            true if self.count() == limits::TYPES => errors.limit(span, "distinct types", limits::TYPES),
            true => errors.limit(span, "the size of a type", limits::TYPE_SIZE),
            false => {}
        }
    }

    pub(crate) fn parameter(&mut self, position: usize, name: Name) -> TypeId {
        let (name, _) = self.parameter_names.insert_full(name);
        self.make(Head::Parameter(position as u32, name as u32), &[])
    }

    pub(crate) fn count(&self) -> usize {
        self.table.len()
    }

    pub(crate) fn get(&self, ty: TypeId) -> (Head, &[TypeId]) {
        let ((head, parts), _) = self.table.get_index(ty.index()).expect("every id comes from `make`");
        (*head, parts)
    }

    pub(crate) fn head(&self, ty: TypeId) -> Head {
        self.get(ty).0
    }

    pub(crate) fn parts(&self, ty: TypeId) -> Parts {
        Parts::from_slice(self.get(ty).1)
    }

    pub(crate) fn has_parameters(&self, ty: TypeId) -> bool {
        self.table[ty.index()].parameters
    }

    pub(crate) fn has_unknowns(&self, ty: TypeId) -> bool {
        self.table[ty.index()].unknowns
    }

    /// The constructors of a datatype's declaration; none for any other type.
    pub(crate) fn constructors(&self, ty: TypeId) -> &[Constructor] {
        match self.head(ty) {
            Head::Declared(index) => match &self.declarations[index as usize].kind {
                Kind::Data(constructors) => constructors,
                Kind::Opaque | Kind::Seq => &[],
            },
            _ => &[],
        }
    }

    /// The positions of the parameters in a type, as a set of bits.
    pub(crate) fn parameters_in(&self, ty: TypeId) -> u64 {
        match self.get(ty) {
            _ if !self.has_parameters(ty) => 0,
            (Head::Parameter(position, _), _) => 1 << position,
            (_, parts) => parts.iter().fold(0, |set, &part| set | self.parameters_in(part)),
        }
    }

    /// Replaces each parameter by the argument at its position, all at once.
    pub(crate) fn substitute(&mut self, ty: TypeId, arguments: &[TypeId]) -> TypeId {
        match self.head(ty) {
            _ if !self.has_parameters(ty) => ty,
            Head::Parameter(position, _) => arguments.get(position as usize).copied().unwrap_or(ty),
            head => {
                let mut parts = self.parts(ty);
                for part in &mut parts {
                    *part = self.substitute(*part, arguments);
                }
                self.make(head, &parts)
            }
        }
    }

    /// Fills empty slots so that `pattern` becomes `actual`, and says whether it does.
    /// On a mismatch it still fills what it can.
    pub(crate) fn matches(&self, pattern: TypeId, actual: TypeId, slots: &mut [Option<TypeId>]) -> bool {
        match (self.get(pattern), self.get(actual)) {
            _ if !self.has_parameters(pattern) => pattern == actual,
            ((Head::Parameter(position, _), _), _) => {
                slots.get_mut(position as usize).is_some_and(|slot| *slot.get_or_insert(actual) == actual)
            }
            ((head, patterns), (other, actuals)) if head == other && patterns.len() == actuals.len() => {
                patterns.iter().zip(actuals).filter(|&(&p, &a)| !self.matches(p, a, slots)).count() == 0
            }
            _ => false,
        }
    }

    /// A type as Boogie spells it, cut short if it is very long.
    pub(crate) fn show(&self, ty: TypeId) -> String {
        let mut text = String::new();
        self.write(ty, &mut text);
        text
    }

    fn write(&self, ty: TypeId, text: &mut String) {
        const LONG: usize = 500;
        let (head, parts) = self.get(ty);
        match head {
            _ if text.len() > LONG => text.push('…'),
            Head::Error | Head::Unknown(_) | Head::List => text.push('?'),
            Head::Bool => text.push_str("bool"),
            Head::Int => text.push_str("int"),
            Head::Real => text.push_str("real"),
            Head::String => text.push_str("string"),
            Head::Bv(width) => _ = write!(text, "bv{width}"),
            Head::Parameter(_, name) => text.push_str(&self.parameter_names[name as usize]),
            Head::Map => {
                text.push('[');
                for (at, &part) in parts.iter().enumerate() {
                    text.push_str(if at + 1 == parts.len() {
                        "]"
                    } else if at > 0 {
                        ", "
                    } else {
                        ""
                    });
                    self.write(part, text);
                }
            }
            Head::Declared(index) => {
                text.push_str(&self.declarations[index as usize].name);
                for &part in parts {
                    let simple = self.get(part).1.is_empty();
                    text.push_str(if simple { " " } else { " (" });
                    self.write(part, text);
                    text.push_str(if simple { "" } else { ")" });
                }
            }
        }
    }
}
