//! Partitions the sorts, and lays out each one as a list of scalar slots.
//!
//! This is the witness of Sheng et al., "Politeness and Stable Infiniteness: Stronger Together" (CADE 2021): a
//! value of a datatype is replaced by its constructor and its fields. We apply it to records, that is, datatypes
//! with one constructor, and a field becomes a term only when something reads or compares it. Other datatypes stay
//! with cvc5's own solver. A map takes one slot, a handle of an uninterpreted sort that names it.

use std::rc::Rc;

use pavane_vcgen::query::{Constructor, Name, Sort, SortId};

use crate::limits;

pub struct Sorts {
    /// The query's sorts, then a sort of handles for each of its map sorts.
    all: Vec<Sort>,
    /// For a map sort its handles, and the other way round.
    partner: Vec<Option<SortId>>,
    record: Vec<bool>,
    slots: Vec<Option<Rc<[SortId]>>>,
    /// For a datatype, a constructor that leads to a finite value.
    ground: Vec<Option<u32>>,
    holds_handles: Vec<bool>,
    /// Whether some datatype contains itself by way of a map. A handle hides such a cycle from cvc5.
    pub recurse_through_maps: bool,
}

impl std::ops::Index<SortId> for Sorts {
    type Output = Sort;

    fn index(&self, sort: SortId) -> &Sort {
        &self.all[sort.index()]
    }
}

impl Sorts {
    pub fn new(declared: &[Sort], polite: bool) -> Self {
        let (mut all, mut partner) = (declared.to_vec(), vec![None; declared.len()]);
        let mut record: Vec<bool> =
            all.iter().map(|s| polite && matches!(s, Sort::Data(_, c) if c.len() == 1)).collect();
        for (index, sort) in declared.iter().enumerate() {
            match sort {
                Sort::Map(..) => {
                    partner[index] = Some(SortId(all.len() as u32));
                    partner.push(Some(SortId(index as u32)));
                    all.push(Sort::Opaque("map".into()));
                }
                Sort::Seq(element) => record[element.index()] = false,
                _ => {}
            }
        }
        record.resize(all.len(), false);
        let mut sorts = Self {
            slots: vec![None; all.len()],
            ground: vec![None; all.len()],
            holds_handles: vec![false; all.len()],
            recurse_through_maps: false,
            all,
            partner,
            record,
        };
        sorts.ids().for_each(|sort| _ = sorts.lay_out(sort));
        while sorts.ids().filter(|&sort| sorts.find_ground(sort)).count() > 0 {}
        while let Some(sort) = sorts.ids().find(|&sort| !sorts.holds_handles(sort) && sorts.has_handle_part(sort)) {
            sorts.holds_handles[sort.index()] = true;
        }
        sorts.recurse_through_maps = sorts.ids().any(|sort| sorts.is_map(sort) && sorts.is_inside(sort, [sort]));
        sorts
    }

    /// The slots of the values that a native value is built from.
    fn inner_slots(&self, sort: SortId) -> impl Iterator<Item = SortId> {
        let fields = self
            .constructors(sort)
            .iter()
            .flat_map(|c| &c.fields)
            .map(|(_, field)| *field)
            .filter(move |_| !self.is_record(sort));
        let element = if let Sort::Seq(element) = self[sort] { Some(element) } else { None };
        fields.chain(element).flat_map(|part| self.slots(part).iter().copied())
    }

    fn has_handle_part(&self, sort: SortId) -> bool {
        self.inner_slots(sort).any(|slot| self.is_handle(slot) || self.holds_handles(slot))
    }

    /// Whether the sort is native, and has handles inside.
    pub fn holds_handles(&self, sort: SortId) -> bool {
        self.holds_handles[sort.index()]
    }

    /// Whether a simplest value of some datatype has more parts than the limit. cvc5 would spell them all out.
    pub fn exceed(&self, limit: usize) -> bool {
        let mut sizes = vec![None; self.all.len()];
        self.ids().any(|sort| self.size(sort, &mut sizes) > limit)
    }

    fn size(&self, sort: SortId, sizes: &mut [Option<usize>]) -> usize {
        if let Some(known) = sizes[sort.index()].or(self.constructors(sort).is_empty().then_some(1)) {
            return known;
        }
        let slots = self.constructor_slots(sort, self.ground_constructor(sort));
        let size = slots.into_iter().fold(1_usize, |sum, slot| sum.saturating_add(self.size(slot, sizes)));
        *sizes[sort.index()].insert(size)
    }

    pub fn ids(&self) -> impl Iterator<Item = SortId> + use<> {
        (0..self.all.len() as u32).map(SortId)
    }

    /// Ends, since a record that contained itself directly would have no finite value.
    fn lay_out(&mut self, sort: SortId) -> Rc<[SortId]> {
        if let Some(known) = &self.slots[sort.index()] {
            return known.clone();
        }
        let mut slots = vec![if self.is_map(sort) { self.handle_sort(sort) } else { sort }];
        if self.is_record(sort) {
            let fields: Vec<SortId> = self.fields(sort, 0).iter().map(|(_, field)| *field).collect();
            let flat: Vec<SortId> = fields.into_iter().flat_map(|field| self.lay_out(field).to_vec()).collect();
            self.record[sort.index()] = flat.len() <= limits::WIDEST_RECORD;
            if self.is_record(sort) {
                slots = flat;
            }
        }
        self.slots[sort.index()].insert(slots.into()).clone()
    }

    fn find_ground(&mut self, sort: SortId) -> bool {
        if self.ground[sort.index()].is_some() {
            return false;
        }
        let has_value = |slot: &SortId| self.constructors(*slot).is_empty() || self.ground[slot.index()].is_some();
        let mut constructors = 0..self.constructors(sort).len() as u32;
        self.ground[sort.index()] = constructors.find(|&c| self.constructor_slots(sort, c).iter().all(has_value));
        self.ground[sort.index()].is_some()
    }

    pub fn ground_constructor(&self, sort: SortId) -> u32 {
        self.ground[sort.index()].unwrap_or(0)
    }

    pub fn is_record(&self, sort: SortId) -> bool {
        self.record[sort.index()]
    }

    pub fn is_map(&self, sort: SortId) -> bool {
        matches!(self[sort], Sort::Map(..))
    }

    pub fn is_handle(&self, sort: SortId) -> bool {
        !self.is_map(sort) && self.partner[sort.index()].is_some()
    }

    pub fn is_scalar(&self, sort: SortId) -> bool {
        !self.is_map(sort) && !self.is_record(sort)
    }

    pub fn handle_sort(&self, map: SortId) -> SortId {
        self.partner[map.index()].unwrap_or(map)
    }

    pub fn map_sort(&self, handle: SortId) -> SortId {
        self.partner[handle.index()].unwrap_or(handle)
    }

    /// The keys and the value of a map sort.
    pub fn map_parts(&self, sort: SortId) -> (&[SortId], SortId) {
        match &self[sort] {
            Sort::Map(keys, value) => (keys, *value),
            _ => (&[], sort),
        }
    }

    pub fn width(&self, sort: SortId) -> u32 {
        if let Sort::Bv(width) = self[sort] { width } else { 0 }
    }

    pub fn constructors(&self, sort: SortId) -> &[Constructor] {
        if let Sort::Data(_, constructors) = &self[sort] { constructors } else { &[] }
    }

    pub fn fields(&self, sort: SortId, constructor: u32) -> &[(Name, SortId)] {
        &self.constructors(sort)[constructor as usize].fields
    }

    pub fn slots(&self, sort: SortId) -> &[SortId] {
        self.slots[sort.index()].as_deref().unwrap_or(&[])
    }

    pub fn constructor_slots(&self, sort: SortId, constructor: u32) -> Vec<SortId> {
        self.fields(sort, constructor).iter().flat_map(|(_, field)| self.slots(*field)).copied().collect()
    }

    /// Whether values of the sort can lie inside a native datatype or a sequence.
    pub fn is_enclosed(&self, sort: SortId) -> bool {
        self.is_inside(sort, self.ids().filter(|&outer| self.is_scalar(outer)))
    }

    fn is_inside(&self, sort: SortId, outer: impl IntoIterator<Item = SortId>) -> bool {
        let parts = |sort: SortId| -> Vec<SortId> {
            match &self[sort] {
                Sort::Map(keys, value) => keys.iter().chain([value]).copied().collect(),
                Sort::Seq(element) => vec![*element],
                _ => self.constructors(sort).iter().flat_map(|c| &c.fields).map(|(_, field)| *field).collect(),
            }
        };
        let mut pending: Vec<SortId> = outer.into_iter().flat_map(parts).collect();
        let mut seen = vec![false; self.all.len()];
        while let Some(next) = pending.pop() {
            if !std::mem::replace(&mut seen[next.index()], true) {
                pending.extend(parts(next));
            }
        }
        seen[sort.index()]
    }

    /// Whether the sort has finitely many values in every model.
    pub fn is_finite(&self, sort: SortId) -> bool {
        let mut state = vec![None; self.all.len()];
        self.finite(sort, &mut state)
    }

    fn finite(&self, sort: SortId, state: &mut [Option<bool>]) -> bool {
        if let Some(known) = state[sort.index()] {
            return known;
        }
        // A sort that is met again inside itself is recursive, and so infinite.
        state[sort.index()] = Some(false);
        let finite = match &self[sort] {
            Sort::Bool | Sort::Bv(_) => true,
            Sort::Int | Sort::Real | Sort::Seq(_) => false,
            Sort::Opaque(_) => self.is_handle(sort) && self.finite(self.map_sort(sort), state),
            Sort::Map(keys, value) => keys.iter().chain([value]).all(|&part| self.finite(part, state)),
            Sort::Data(_, all) => all.iter().flat_map(|c| &c.fields).all(|(_, field)| self.finite(*field, state)),
        };
        *state[sort.index()].insert(finite)
    }
}
