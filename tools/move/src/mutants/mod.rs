//! Changes to a Move function, made in the Boogie that a prover has already generated for it.
//!
//! Each change is one that could be made in the source, and has a place there. All the copies of that place change
//! together: the function's own proof, its generic instances, and the bodies that its callers inline. Specifications,
//! contracts and the code that a compiler makes up are never changed.
//!
//! `subjects` finds the functions, `view` reads a body, `expressions` and `statements` propose changes, `source` spells
//! them, and `detour` makes them. `comparison` prepares bodies in which two versions can be compared, and `difference`
//! tells the result. `clauses` takes parts of a specification away instead.

mod checkpoint;
mod clauses;
mod comparison;
mod detour;
mod difference;
mod expressions;
mod flow;
mod source;
mod statements;
mod subjects;
mod view;

use std::collections::BTreeMap;

use pavane_frontend::ir::{ImplementationId, Program};
use pavane_report::mutate::Change;

pub use self::checkpoint::{Checkpoint, Station};
pub use self::clauses::Clause;
pub use self::comparison::{Comparison, SELECTOR};
use self::detour::Detour;
pub use self::subjects::{Catalogue, Subject};
use crate::Bodies;

/// One change to a function.
pub struct Mutant {
    /// What it is in Move.
    pub change: Change,
    /// What it is in each of the function's bodies.
    detours: BTreeMap<ImplementationId, Vec<Detour>>,
}

impl Mutant {
    /// The bodies that it changes.
    pub fn bodies(&self, program: &Program) -> Bodies {
        let changed = |(&id, detours): (&ImplementationId, &Vec<Detour>)| {
            let mut body = program.implementations[id.index()].clone();
            detour::take(&mut body, detours, None);
            (id, body)
        };
        self.detours.iter().map(changed).collect()
    }
}

impl Catalogue<'_> {
    /// The changes that can be made to a function, in the order of its source.
    pub fn mutants(&self, subject: &Subject) -> Vec<Mutant> {
        let mut mutants = BTreeMap::new();
        for &id in &subject.bodies {
            let Some(view) = view::View::new(self, id) else { continue };
            let sites =
                view.own().flat_map(|index| [expressions::sites(&view, index), statements::sites(&view, index)]);
            for (change, detours) in sites.flatten() {
                let mutant = mutants.entry(change.key()).or_insert_with(|| Mutant { change, detours: BTreeMap::new() });
                mutant.detours.entry(id).or_default().extend(detours);
            }
        }
        mutants.into_values().collect()
    }
}
