//! Declares sorts to cvc5. The handles of maps have an uninterpreted one.

use std::collections::BTreeSet;

use pavane_vcgen::query::{Sort as Declared, SortId};

use super::Encoder;
use crate::cvc5::binding::{Sort, SortShape};
use crate::reduce::Dag;

impl Encoder {
    pub(super) fn sort(&mut self, dag: &Dag<'_>, sort: SortId) -> Sort {
        if let Some(&known) = self.sorts.get(&sort) {
            return known;
        }
        let name = format!("s{}", sort.0);
        let shape = match &dag.sorts[sort] {
            Declared::Bool => SortShape::Bool,
            Declared::Int => SortShape::Int,
            Declared::Real => SortShape::Real,
            Declared::Bv(width) => SortShape::Bv(*width),
            Declared::Seq(element) => SortShape::Seq(self.sort(dag, dag.sorts.slots(*element)[0])),
            Declared::Opaque(_) | Declared::Map(..) => SortShape::Opaque(&name),
            Declared::Data(..) => return self.declare_datatypes(dag, sort),
        };
        self.theories.reals |= matches!(shape, SortShape::Real);
        self.theories.bits |= matches!(shape, SortShape::Bv(_));
        self.theories.sequences |= matches!(shape, SortShape::Seq(_));
        let made = match shape {
            // No other sort of this DAG has this number, and those of earlier DAGs are forgotten.
            SortShape::Opaque(_) => {
                *self.uninterpreted_sorts.entry(self.sorts.len()).or_insert_with(|| self.manager.sort(shape))
            }
            _ => self.manager.sort(shape),
        };
        *self.sorts.entry(sort).or_insert(made)
    }

    /// Declares a datatype together with the new ones that it reaches, since they may reach it in turn.
    fn declare_datatypes(&mut self, dag: &Dag<'_>, first: SortId) -> Sort {
        let slots = |sort: SortId| -> Vec<Vec<SortId>> {
            (0..dag.sorts.constructors(sort).len() as u32).map(|c| dag.sorts.constructor_slots(sort, c)).collect()
        };
        let (mut group, mut pending) = (BTreeSet::new(), vec![first]);
        while let Some(sort) = pending.pop() {
            match &dag.sorts[sort] {
                Declared::Seq(element) => pending.extend(dag.sorts.slots(*element)),
                Declared::Data(..) if !self.sorts.contains_key(&sort) && group.insert(sort) => {
                    pending.extend(slots(sort).concat())
                }
                _ => {}
            }
        }
        let mut declarations = Vec::new();
        for &sort in &group {
            let fields = |all: Vec<SortId>| all.into_iter().map(|slot| self.pending_sort(dag, slot, &group)).collect();
            declarations.push((format!("s{}", sort.0), slots(sort).into_iter().map(fields).collect()));
        }
        self.theories.datatypes = true;
        for (&id, (sort, constructors)) in group.iter().zip(self.manager.datatypes(&declarations)) {
            self.sorts.insert(id, sort);
            self.constructors.insert(id, constructors);
        }
        self.sorts[&first]
    }

    fn pending_sort(&mut self, dag: &Dag<'_>, sort: SortId, group: &BTreeSet<SortId>) -> Sort {
        match &dag.sorts[sort] {
            _ if group.contains(&sort) => self.manager.sort(SortShape::Pending(&format!("s{}", sort.0))),
            Declared::Seq(element) => {
                self.theories.sequences = true;
                let element = self.pending_sort(dag, dag.sorts.slots(*element)[0], group);
                self.manager.sort(SortShape::Seq(element))
            }
            _ => self.sort(dag, sort),
        }
    }
}
