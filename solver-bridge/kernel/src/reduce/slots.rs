//! Takes values apart into scalar slots, and puts them together again.
//!
//! Where a map must be a scalar, as the argument of a function or inside a native datatype, a handle stands for it.
//! Handles are equal just if their maps are, which the search adds as lemmas.

use pavane_vcgen::query::SortId;
use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::{Args, Component, Dag, Id, Node, Source};

/// The handle of each map, and the map that each handle names.
#[derive(Default)]
pub(super) struct Handles {
    of_map: FxHashMap<Id, Id>,
    named: FxHashMap<Id, Id>,
}

impl Dag<'_> {
    /// The scalar slots of some values, in order. Equal slots mean equal values.
    pub fn flatten(&mut self, values: &[Id]) -> Args {
        let mut slots = Args::new();
        for &value in values {
            let sort = self.sort(value);
            if self.sorts.is_record(sort) {
                let fields: Args =
                    (0..self.sorts.fields(sort, 0).len() as u32).map(|i| self.field(value, 0, i)).collect();
                slots.extend(self.flatten(&fields));
            } else {
                slots.push(if self.sorts.is_map(sort) { self.handle(value) } else { value });
            }
        }
        slots
    }

    /// The value with the next slots. It undoes `flatten`.
    pub fn rebuild(&mut self, sort: SortId, slots: &mut dyn Iterator<Item = Id>) -> Id {
        if self.sorts.is_record(sort) {
            let sorts: Vec<SortId> = self.sorts.fields(sort, 0).iter().map(|(_, sort)| *sort).collect();
            let fields = sorts.into_iter().map(|sort| self.rebuild(sort, slots)).collect();
            return self.construct(sort, 0, fields);
        }
        match slots.next() {
            Some(handle) if self.sorts.is_map(sort) => self.map_named(handle),
            Some(slot) => slot,
            None => self.fresh("slot", sort),
        }
    }

    /// A term that names the map. Those of built maps are functions of their parts, so congruence relates them.
    pub(super) fn handle(&mut self, map: Id) -> Id {
        if let Some(&known) = self.handles.of_map.get(&map) {
            return known;
        }
        let sort = self.sorts.handle_sort(self.sort(map));
        let handle = match self[map].clone() {
            Node::App(symbol, arguments)
                if symbol == self[symbol].root && matches!(self[symbol].source, Source::Named(_)) =>
            {
                arguments[0]
            }
            Node::App(symbol, arguments) => {
                let symbol = self.component(symbol, Component::Handle, sort);
                self.app(symbol, arguments)
            }
            node => self.branches(map, Self::handle).unwrap_or_else(|| {
                let source = match node {
                    Node::Lambda(term, _) => Source::Naming(sort, Some(term), 0),
                    _ => Source::Naming(sort, None, node.children().len() as u32),
                };
                let parts = self.flatten(node.children());
                let symbol = self.root(source, || "handle".into(), parts.len(), sort);
                self.app(symbol, parts)
            }),
        };
        self.handles.of_map.insert(map, handle);
        self.handles.named.entry(handle).or_insert(map);
        handle
    }

    pub fn map_named(&mut self, handle: Id) -> Id {
        if let Some(&known) = self.handles.named.get(&handle) {
            return known;
        }
        let sort = self.sorts.map_sort(self.sort(handle));
        let map = self.branches(handle, Self::map_named).unwrap_or_else(|| {
            let symbol = self.root(Source::Named(sort), || "named".into(), 1, sort);
            self.app(symbol, smallvec![handle])
        });
        self.handles.named.insert(handle, map);
        map
    }
}
