//! Holds handles to the maps that they name: extensionality, on demand.
//!
//! Equal maps must have equal handles. The converse matters only inside native values, whose equality must imply
//! that of their maps. A function may well give two different maps one value, so its arguments may share a handle.

use super::doubts::Doubts;
use super::select::{Lemma, Selection, Sending};
use crate::reduce::Id;

/// Compares the handles that can meet. Unless `thorough` is set, it only does so where that needs no new quantifier.
pub(super) fn relate(selection: &mut Selection<'_, '_>, doubts: &mut Doubts, generations: u16, thorough: bool) {
    for ((place, _), group) in selection.handles.clone() {
        for (index, &left) in group.iter().enumerate() {
            for &right in group.iter().take(index) {
                let same = selection.model.value(left) == selection.model.value(right);
                if same && place.is_some() {
                    continue;
                }
                selection.visit();
                let dag = &*selection.model.dag;
                let generation = dag.info(left).generation.max(dag.info(right).generation);
                if generation > generations || selection.is_spent() {
                    doubts.truncated = true;
                    doubts.raise("comparing maps keeps raising new ones".to_owned(), None);
                } else {
                    compare(selection, [left, right], same, generation + 1, thorough);
                }
            }
        }
    }
}

fn compare(selection: &mut Selection<'_, '_>, [left, right]: [Id; 2], same: bool, generation: u16, thorough: bool) {
    let (maps, handles) = selection.model.dag.in_generation(generation, |dag| {
        let maps = (dag.map_named(left), dag.map_named(right));
        (dag.equal(maps.0, maps.1), dag.equal(left, right))
    });
    if thorough || !selection.model.dag[maps].is_quantifier() || selection.contains(maps) {
        let dag = &mut *selection.model.dag;
        let formula = if same { dag.implies(handles, maps) } else { dag.implies(maps, handles) };
        selection.consider(Lemma { formula, causes: [Some(left), Some(right)], instance: None }, Sending::IfBroken);
    }
}
