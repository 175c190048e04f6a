//! Values that a sort has without any term of the query.

use pavane_vcgen::query::{Sort, SortId};

use super::{Args, Dag, FALSE, Id, Node, TRUE};

impl Dag<'_> {
    /// Every value of a sort that is built from Booleans and narrow bit-vectors, unless there are more than `limit`.
    pub fn all_values(&mut self, sort: SortId, limit: usize) -> Option<Vec<Id>> {
        let values = match self.sorts[sort] {
            Sort::Bool => vec![FALSE, TRUE],
            Sort::Bv(width @ ..=8) => (0..1 << width).map(|value: u32| self.bv(value.into(), sort)).collect(),
            Sort::Data(..) if self.sorts.is_finite(sort) => {
                let mut values = Vec::new();
                for constructor in 0..self.sorts.constructors(sort).len() as u32 {
                    let mut tuples = vec![Args::new()];
                    for slot in self.sorts.constructor_slots(sort, constructor) {
                        let choices = self.all_values(slot, limit / tuples.len())?;
                        tuples = tuples
                            .iter()
                            .flat_map(|tuple| choices.iter().map(|&c| [&tuple[..], &[c]].concat().into()))
                            .collect();
                    }
                    values
                        .extend(tuples.into_iter().map(|slots| self.intern(Node::Construct(constructor, slots), sort)));
                }
                values
            }
            _ => return None,
        };
        (values.len() <= limit).then_some(values)
    }

    /// The simplest value of a scalar sort, for a model.
    pub fn default_value(&mut self, sort: SortId) -> Id {
        self.simplest(sort, &mut |dag, sort| dag.intern(Node::Element(0), sort))
    }

    /// The simplest term of a scalar sort, for an instance. Maps in it are filled down to the given depth.
    pub fn default_term(&mut self, sort: SortId, depth: u32) -> Id {
        self.simplest(sort, &mut |dag, sort| {
            if !dag.sorts.is_handle(sort) || depth == 0 {
                return dag.spare(sort, 0);
            }
            let map = dag.sorts.map_sort(sort);
            let value = dag.sorts.map_parts(map).1;
            let slots: Args =
                dag.sorts.slots(value).to_vec().into_iter().map(|s| dag.default_term(s, depth - 1)).collect();
            let value = dag.rebuild(value, &mut slots.into_iter());
            let filled = dag.intern(Node::Fill(value), map);
            dag.handle(filled)
        })
    }

    fn simplest(&mut self, sort: SortId, opaque: &mut dyn FnMut(&mut Self, SortId) -> Id) -> Id {
        match self.sorts[sort] {
            Sort::Bool => FALSE,
            Sort::Int => self.int(0),
            Sort::Real => self.real(0.into()),
            Sort::Bv(_) => self.bv(0.into(), sort),
            Sort::Seq(_) => self.intern(Node::Sequence(Args::new()), sort),
            Sort::Opaque(_) | Sort::Map(..) => opaque(self, sort),
            Sort::Data(..) => {
                let constructor = self.sorts.ground_constructor(sort);
                let (mut slots, mut last) = (Args::new(), None);
                for slot in self.sorts.constructor_slots(sort, constructor) {
                    // Pairs of pairs would double the work with each level.
                    let value =
                        last.filter(|&last| self.sort(last) == slot).unwrap_or_else(|| self.simplest(slot, opaque));
                    slots.push(*last.insert(value));
                }
                self.intern(Node::Construct(constructor, slots), sort)
            }
        }
    }
}
