//! What names mean at the place being checked.

use super::Checker;
use crate::diagnostic::Problem;
use crate::ir::{Place, TypeId};
use crate::limits;
use crate::syntax::tree::{Attributes, Ident};
use crate::syntax::{Names, Symbol};
use crate::types::Parts;

/// A map from symbols that costs one index to read.
pub(super) struct Table<T>(Vec<Option<T>>);

impl<T: Copy> Table<T> {
    pub(super) fn new(names: &Names) -> Self {
        Table(vec![None; names.count()])
    }

    pub(super) fn get(&self, symbol: Symbol) -> Option<T> {
        self.0[symbol.index()]
    }

    /// Returns the earlier value.
    pub(super) fn set(&mut self, symbol: Symbol, value: T) -> Option<T> {
        self.0[symbol.index()].replace(value)
    }
}

/// What a name in an expression stands for.
#[derive(Clone, Copy)]
pub(super) enum Value {
    /// An index into the functions.
    Constant(u32),
    Input(u32),
    Mutable(Place),
    Bound(u32),
}

#[derive(Clone, Copy)]
struct Entry {
    value: Value,
    ty: TypeId,
    /// Its place among the variables in scope.
    position: u32,
}

/// How many states of the program an expression can see.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum States {
    None,
    One,
    Two,
}

/// The extent of the scope at one moment.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    variables: usize,
    types: usize,
    level: u32,
    states: States,
}

pub(super) struct Scope {
    variables: Table<Entry>,
    /// Each variable in scope, with what it hides.
    hidden: Vec<(Symbol, Option<Entry>)>,
    pub types: Vec<(Symbol, TypeId)>,
    /// The next free de Bruijn level.
    pub level: u32,
    pub states: States,
    pub in_trigger: bool,
}

impl Scope {
    pub(super) fn new(names: &Names) -> Scope {
        let (hidden, types) = (Vec::new(), Vec::new());
        Scope { variables: Table::new(names), hidden, types, level: 0, states: States::None, in_trigger: false }
    }

    pub(super) fn enter(&self) -> Frame {
        Frame { variables: self.hidden.len(), types: self.types.len(), level: self.level, states: self.states }
    }

    pub(super) fn leave(&mut self, frame: Frame) {
        for (symbol, entry) in self.hidden.drain(frame.variables..).rev() {
            self.variables.0[symbol.index()] = entry;
        }
        self.types.truncate(frame.types);
        (self.level, self.states) = (frame.level, frame.states);
    }

    pub(super) fn get(&self, symbol: Symbol) -> Option<(Value, TypeId)> {
        self.variables.get(symbol).map(|entry| (entry.value, entry.ty))
    }
}

impl Checker<'_> {
    /// Declares a variable, which may hide one from before `frame` but not one since.
    pub(super) fn declare(&mut self, frame: Frame, name: Ident, value: Value, ty: TypeId) {
        let position = self.scope.hidden.len() as u32;
        let earlier = self.scope.variables.set(name.symbol, Entry { value, ty, position });
        self.scope.hidden.push((name.symbol, earlier));
        if earlier.is_some_and(|earlier| earlier.position as usize >= frame.variables) {
            self.duplicate("variable", name);
        }
    }

    /// Declares a variable at the next de Bruijn level.
    pub(super) fn bind(&mut self, frame: Frame, name: Ident, ty: TypeId) {
        self.declare(frame, name, Value::Bound(self.scope.level), ty);
        self.scope.level += 1;
    }

    /// Declares type parameters at the next positions. They can hide neither a type nor one another.
    pub(super) fn bind_types(&mut self, names: &[Ident]) -> Parts {
        let mut parameters = Parts::new();
        for &name in names {
            if self.scope.types.len() == limits::TYPE_PARAMETERS {
                self.errors.limit(name.span, "type parameters", limits::TYPE_PARAMETERS);
                break;
            }
            if self.scope.types.iter().any(|&(symbol, _)| symbol == name.symbol) {
                self.duplicate("type parameter", name);
            }
            if self.type_names.get(name.symbol).is_some() {
                self.duplicate("type", name);
            }
            self.check_type_name(name);
            let parameter = self.program.types.parameter(self.scope.types.len(), self.names.name(name.symbol));
            self.scope.types.push((name.symbol, parameter));
            parameters.push(parameter);
        }
        parameters
    }

    /// Reports the type parameters, just declared as `names`, that occur in none of `types`.
    pub(super) fn require_occurrence(&mut self, names: &[Ident], types: &[TypeId], place: &str) {
        if names.is_empty() || types.contains(&crate::types::ERROR) {
            return;
        }
        let seen = types.iter().fold(0, |set, &ty| set | self.program.types.parameters_in(ty));
        let first = self.scope.types.len().saturating_sub(names.len());
        for (position, name) in (first..self.scope.types.len()).zip(names) {
            if seen & 1 << position == 0 {
                let message = format!("the type parameter `{}` does not occur in {place}", self.text(name.symbol));
                self.errors.report(Problem::TypeParameter, name.span, message);
            }
        }
    }

    pub(super) fn duplicate(&mut self, kind: &str, name: Ident) {
        let message = format!("the {kind} `{}` is declared more than once", self.text(name.symbol));
        self.errors.report(Problem::Duplicate, name.span, message);
    }

    pub(super) fn undeclared(&mut self, kind: &str, name: Ident) {
        self.errors.report(Problem::Undeclared, name.span, format!("no {kind} is named `{}`", self.text(name.symbol)));
    }

    /// Reports a list of the wrong length.
    pub(super) fn counted(&mut self, name: Ident, what: &str, expected: usize, found: usize) -> bool {
        if expected != found {
            let plural = if expected == 1 { "" } else { "s" };
            let message = format!("`{}` has {expected} {what}{plural}, not {found}", self.text(name.symbol));
            self.errors.report(Problem::Arity, name.span, message);
        }
        expected == found
    }

    /// The declarations of one namespace that count. Of two with one name, one under `{:extern}` gives way.
    pub(super) fn winners<'t, T: Copy>(
        &mut self,
        kind: &str,
        declarations: impl IntoIterator<Item = T>,
        describe: impl Fn(T) -> (Ident, Attributes<'t>),
    ) -> Vec<T> {
        let mut chosen = indexmap::IndexMap::<_, _, rustc_hash::FxBuildHasher>::default();
        for declaration in declarations {
            let (name, attributes) = describe(declaration);
            let external = self.flag(attributes, "extern");
            match chosen.get(&name.symbol) {
                Some(_) if external => {}
                Some((_, false)) => self.duplicate(kind, name),
                Some((_, true)) | None => _ = chosen.insert(name.symbol, (declaration, external)),
            }
        }
        chosen.into_values().map(|(declaration, _)| declaration).collect()
    }
}
