//! Holds handles to the maps that they name: extensionality, on demand.
//!
//! Equal maps must have equal handles. The converse matters only inside native values, whose equality must imply
//! that of their maps. A function may well give two different maps one value, so its arguments may share a handle.

use super::round::{INSTANCES, Round};
use super::select::{Lemma, Sending};
use crate::reduce::Id;

impl Round<'_, '_> {
    /// Compares the handles that can meet. Unless `thorough` is set, it only does so where that needs no new quantifier.
    pub(super) fn relate_handles(&mut self, thorough: bool) {
        for ((place, _), group) in self.selection.handles.clone() {
            for (index, &left) in group.iter().enumerate() {
                group.iter().take(index).for_each(|&right| self.relate(left, right, place.is_none(), thorough));
            }
        }
    }

    fn relate(&mut self, left: Id, right: Id, native: bool, thorough: bool) {
        let same = self.model.value(left) == self.model.value(right);
        if same && !native {
            return;
        }
        self.visits += 1;
        let generation = self.model.dag.info(left).generation.max(self.model.dag.info(right).generation);
        if generation > self.generations || self.visits > INSTANCES {
            self.doubts.truncated = true;
            return self.doubt("comparing maps keeps raising new ones".to_owned(), None);
        }
        let dag = &mut *self.model.dag;
        let (maps, handles) = dag.in_generation(generation + 1, |dag| {
            let maps = (dag.map_named(left), dag.map_named(right));
            (dag.equal(maps.0, maps.1), dag.equal(left, right))
        });
        if thorough || !dag[maps].is_quantifier() || self.selection.contains(maps) {
            let formula = if same { dag.implies(handles, maps) } else { dag.implies(maps, handles) };
            self.consider(Lemma { formula, causes: [Some(left), Some(right)], instance: None }, Sending::IfBroken);
        }
    }
}
