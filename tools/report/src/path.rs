//! The run that a counterexample describes.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use dashu_int::IBig;
use pavane_frontend::ir::Span;
use pavane_vcgen::{Mark, MarkKind};

use crate::console::count;
use crate::datum::Datum;
use crate::place::Place;

/// A point on a counterexample's path.
#[derive(Clone)]
pub struct Step {
    /// Where.
    pub place: Place,
    /// What is known there.
    pub facts: Vec<Fact>,
}

/// Something that is known at a step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fact {
    /// A name or an expression has a value.
    Value {
        /// What part it plays.
        role: Role,
        /// The name or the expression.
        name: String,
        /// The value.
        value: Datum,
    },
    /// The run passes through a dependency, as in `calls coin::split`.
    Library(String),
    /// Anything else, such as `i < n is true`.
    Note(String),
}

/// The part that a value plays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A parameter or a resource, on entry.
    Input,
    /// A variable that has changed, or the result.
    Variable,
    /// What a call gives. Its name is a phrase such as `coin::value returns`.
    Returned,
    /// A part of the clause that fails.
    Clause,
}

/// What a Move function starts with, and what it makes of that.
#[derive(Clone, Default)]
pub struct Inputs {
    /// Its parameters, in order. Without the prover's traces they have the prover's names.
    pub arguments: Vec<(String, Datum)>,
    /// The resources that are stored.
    pub resources: Vec<Resource>,
    /// Its results, if the run gets that far and is traced.
    pub results: Vec<Datum>,
}

/// A value in global storage.
#[derive(Clone)]
pub struct Resource {
    /// Its type.
    pub ty: String,
    /// Where it is stored.
    pub address: IBig,
    /// The value.
    pub value: Datum,
}

/// How a run aborts.
#[derive(Clone)]
pub struct Abort {
    /// Where.
    pub place: Place,
    /// Its code. A failure of arithmetic or of the virtual machine has none.
    pub code: Option<IBig>,
}

impl Fact {
    /// A name has a value.
    pub fn value(role: Role, name: impl Into<String>, value: Datum) -> Self {
        Self::Value { role, name: name.into(), value }
    }

    /// The part that it plays, if it is a value.
    pub fn role(&self) -> Option<Role> {
        if let Self::Value { role, .. } = self { Some(*role) } else { None }
    }
}

impl Role {
    /// What stands before a value.
    pub(crate) fn head(self, name: &str) -> String {
        if self == Self::Returned { format!("{name} ") } else { format!("{name} = ") }
    }
}

impl From<String> for Fact {
    fn from(text: String) -> Self {
        Self::Note(text)
    }
}

impl Display for Fact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Value { role, name, value } => write!(f, "{}{value}", role.head(name)),
            Self::Library(text) | Self::Note(text) => f.write_str(text),
        }
    }
}

impl Resource {
    /// How a specification names it.
    pub fn name(&self) -> String {
        format!("global<{}>(@{:#x})", self.ty, self.address)
    }
}

impl From<Resource> for Fact {
    fn from(resource: Resource) -> Self {
        Self::value(Role::Input, resource.name(), resource.value)
    }
}

impl Step {
    /// Adds to a path, which has one step for each visit to a line that has something to tell.
    pub fn extend(path: &mut Vec<Self>, place: Place, facts: impl IntoIterator<Item = impl Into<Fact>>) {
        for fact in facts.into_iter().map(Into::into) {
            match path.last_mut().filter(|last| last.place.is_on_line(&place)) {
                Some(last) if last.facts.last() == Some(&fact) => {}
                Some(last) => last.facts.push(fact),
                None => path.push(Self { place: place.clone(), facts: vec![fact] }),
            }
        }
    }
}

/// Counts the iterations of the loops on a path.
#[derive(Default)]
pub struct Iterations(BTreeMap<Span, usize>);

impl Iterations {
    /// What to say where a loop forgets its variables.
    pub const ANY: &str = "after any number of iterations:";

    /// What to say where a run reaches the head of a loop.
    pub fn count(&mut self, mark: &Mark) -> Option<String> {
        let done = self.0.entry(mark.span).or_default();
        *done = if mark.kind == MarkKind::Iteration { *done + 1 } else { 0 };
        (*done > 0).then(|| format!("after {}:", count(*done, "iteration")))
    }
}
