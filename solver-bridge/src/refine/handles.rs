//! Holds handles to the maps that they name: extensionality, on demand.
//!
//! Equal maps must have equal handles. The converse matters only inside native values, whose equality must imply
//! that of their maps. A function may well give two different maps one value, so its arguments may share a handle.

use pavane_kernel::rules;

use super::doubts::Doubts;
use super::relevancy::{Candidate, Relevancy, Sending};
use crate::reduce::Id;

/// Compares the handles that can meet. Unless `thorough` is set, it only does so where that needs no new quantifier.
pub(super) fn relate(relevancy: &mut Relevancy<'_, '_>, doubts: &mut Doubts, generations: u16, thorough: bool) {
    for ((place, _), group) in relevancy.handles.clone() {
        for (index, &left) in group.iter().enumerate() {
            for &right in group.iter().take(index) {
                let same = relevancy.model.value(left) == relevancy.model.value(right);
                if same && place.is_some() {
                    continue;
                }
                relevancy.visit();
                let dag = &*relevancy.model.dag;
                let generation = dag.info(left).generation.max(dag.info(right).generation);
                if generation > generations || relevancy.is_spent() {
                    doubts.truncated = true;
                    doubts.raise("comparing maps keeps raising new ones".to_owned(), None);
                } else {
                    compare(relevancy, [left, right], same, generation + 1, thorough);
                }
            }
        }
    }
}

fn compare(relevancy: &mut Relevancy<'_, '_>, [left, right]: [Id; 2], same: bool, generation: u16, thorough: bool) {
    let maps = relevancy.model.dag.in_generation(generation, |dag| {
        let maps = (dag.map_named(left), dag.map_named(right));
        dag.equal(maps.0, maps.1)
    });
    if (thorough || !relevancy.model.dag[maps].is_quantifier() || relevancy.contains(maps))
        && let Some(lemma) =
            relevancy.model.dag.in_generation(generation, |dag| rules::extensionality(dag, [left, right], same))
    {
        relevancy.consider(Candidate { lemma, causes: [Some(left), Some(right)], instance: None }, Sending::IfBroken);
    }
}
