//! Holds handles to the maps that they name: extensionality, on demand.

use pavane_vcgen::query::{Operator, SortId};

use super::round::{INSTANCES, Round};
use super::select::{Lemma, Sending};
use crate::reduce::Id;

impl Round<'_, '_> {
    /// Requires handles that can meet to be equal just if their maps are. At first, only where the model already
    /// relies on the maps being equal.
    pub(super) fn relate_handles(&mut self, thorough: bool) {
        let groups: Vec<Vec<Id>> =
            self.selection.handles.values().filter(|g| g.len() > 1).map(|g| g.iter().copied().collect()).collect();
        for group in groups {
            for (&left, &right) in
                group.iter().enumerate().flat_map(|(i, left)| group[..i].iter().map(move |right| (left, right)))
            {
                self.visits += 1;
                let generation = self.model.dag.info(left).generation.max(self.model.dag.info(right).generation);
                if generation > self.generations || self.visits > INSTANCES {
                    self.doubts.truncated = true;
                    self.doubt("comparing maps keeps raising new ones".to_owned(), None);
                    continue;
                }
                let dag = &mut *self.model.dag;
                let (maps, handles) = dag.in_generation(generation + 1, |dag| {
                    let maps = (dag.map_named(left), dag.map_named(right));
                    (dag.equal(maps.0, maps.1), dag.equal(left, right))
                });
                let spelled_out = !dag[maps].is_quantifier();
                if thorough || spelled_out || self.selection.contains(maps) {
                    let (premise, conclusion) =
                        if self.model.holds(handles) { (handles, maps) } else { (maps, handles) };
                    let formula = self.model.dag.operate(Operator::Implies, &[premise, conclusion], SortId::BOOL);
                    self.consider(
                        Lemma { formula, causes: [Some(left), Some(right)], instance: None },
                        Sending::IfBroken,
                    );
                }
            }
        }
    }
}
