//! Records, maps and datatypes.
//!
//! A read of a constructor, a store, a `lambda` or an `ite` reduces by the axioms of datatypes and arrays. An unknown
//! aggregate is a family of functions, one for each scalar on the way down: `accounts[a].coins[i]` is a function of
//! `a` and `i`. Equality is equality of the components.

use pavane_vcgen::query::{Name, Operator, Sort, SortId};
use rustc_hash::FxHashSet;
use smallvec::smallvec;

use super::{Args, Component, Dag, Expansion, FALSE, Id, Node, Symbol, SymbolInfo, TRUE};
use crate::limits;

impl Dag<'_> {
    pub(super) fn component(&mut self, parent: Symbol, component: Component, result: SortId) -> Symbol {
        if let Some(&known) = self.components.get(&(parent, component)) {
            return known;
        }
        let above = &self[parent];
        let (name, keys): (Name, usize) = match component {
            Component::Field(index) => {
                (format!("{}.{}", above.name, self.sorts.fields(above.result, 0)[index as usize].0).into(), 0)
            }
            Component::Handle => (format!("{}.handle", above.name).into(), 0),
            Component::Element => {
                let keys = self.sorts.map_parts(above.result).0.iter().map(|&key| self.sorts.slots(key).len()).sum();
                (above.name.clone(), keys)
            }
        };
        let symbol = Symbol(self.symbols.len() as u32);
        self.symbols.push(SymbolInfo {
            name,
            arity: above.arity + keys,
            result,
            parent: Some(parent),
            component: Some(component),
            ..*above
        });
        self.components.insert((parent, component), symbol);
        symbol
    }

    pub fn construct(&mut self, sort: SortId, constructor: u32, fields: Args) -> Id {
        if !self.sorts.is_record(sort) {
            let slots = self.flatten(&fields);
            return self.intern(Node::Construct(constructor, slots), sort);
        }
        // A record rebuilt from all the fields of an unknown one is that record.
        if let Some(&Node::App(symbol, ref arguments)) = fields.first().map(|&first| &self[first])
            && let Some(parent) = self[symbol].parent.filter(|&parent| self[parent].result == sort)
            && (0..).zip(&fields).all(|(index, &field)| {
                matches!(&self[field], Node::App(leaf, same)
                    if same == arguments && self.components.get(&(parent, Component::Field(index))) == Some(leaf))
            })
        {
            return self.app(parent, arguments.clone());
        }
        self.intern(Node::Construct(0, fields), sort)
    }

    pub fn field(&mut self, value: Id, constructor: u32, index: u32) -> Id {
        let owner = self.sort(value);
        let fields = self.sorts.fields(owner, constructor);
        let sort = fields[index as usize].1;
        if !self.sorts.is_record(owner) {
            let first: usize = fields[..index as usize].iter().map(|(_, sort)| self.sorts.slots(*sort).len()).sum();
            let slots = first..first + self.sorts.slots(sort).len();
            let slots: Args = slots.map(|slot| self.slot(value, constructor, slot as u32)).collect();
            return self.rebuild(sort, &mut slots.into_iter());
        }
        match &self[value] {
            Node::Construct(_, fields) => fields[index as usize],
            &Node::App(symbol, ref arguments) => {
                let arguments = arguments.clone();
                let symbol = self.component(symbol, Component::Field(index), sort);
                self.app(symbol, arguments)
            }
            _ => self.remember(Operator::Field(0, index), &[value], sort, |dag| {
                dag.branches(value, |dag, branch| dag.field(branch, 0, index))
                    .unwrap_or_else(|| dag.fresh("field", sort))
            }),
        }
    }

    /// One slot of a native datatype. On another constructor it stays as it is, an unspecified function.
    pub(super) fn slot(&mut self, value: Id, constructor: u32, slot: u32) -> Id {
        if let Node::Construct(built, slots) = &self[value]
            && *built == constructor
        {
            return slots[slot as usize];
        }
        let operator = Operator::Field(constructor, slot);
        let sort = self.sorts.constructor_slots(self.sort(value), constructor)[slot as usize];
        self.remember(operator, &[value], sort, |dag| {
            let pushed = dag.branches(value, |dag, branch| dag.slot(branch, constructor, slot));
            pushed.unwrap_or_else(|| dag.intern(Node::Op(operator, smallvec![value]), sort))
        })
    }

    pub fn is(&mut self, value: Id, constructor: u32) -> Id {
        match self[value] {
            _ if self.sorts.constructors(self.sort(value)).len() == 1 => TRUE,
            Node::Construct(built, _) => Id::truth(built == constructor),
            _ => self.remember(Operator::Is(constructor), &[value], SortId::BOOL, |dag| {
                let pushed = dag.branches(value, |dag, branch| dag.is(branch, constructor));
                pushed
                    .unwrap_or_else(|| dag.intern(Node::Op(Operator::Is(constructor), smallvec![value]), SortId::BOOL))
            }),
        }
    }

    /// The operands are the map, its keys and the value.
    pub fn store(&mut self, operands: Args) -> Id {
        let sort = self.sort(operands[0]);
        let (mut operands, keys) = (operands.clone(), 1..operands.len() - 1);
        // The later of two stores to the same keys wins.
        if let Some(earlier) = self.operands(operands[0], Operator::Store).filter(|e| e[keys.clone()] == operands[keys])
        {
            operands[0] = earlier[0];
        }
        self.intern(Node::Op(Operator::Store, operands), sort)
    }

    pub fn read(&mut self, map: Id, keys: &[Id]) -> Id {
        let sort = self.sorts.map_parts(self.sort(map)).1;
        match &self[map] {
            Node::Fill(value) => *value,
            &Node::App(symbol, ref arguments) => {
                let mut arguments = arguments.clone();
                arguments.extend(self.flatten(keys));
                let symbol = self.component(symbol, Component::Element, sort);
                self.app(symbol, arguments)
            }
            _ => {
                let key: Args = [map].into_iter().chain(keys.iter().copied()).collect();
                self.remember(Operator::Select, &key, sort, |dag| dag.read_through(map, keys, sort))
            }
        }
    }

    fn read_through(&mut self, map: Id, keys: &[Id], sort: SortId) -> Id {
        match self[map].clone() {
            Node::Op(Operator::Store, operands) => {
                let same: Args =
                    keys.iter().zip(&operands[1..]).map(|(&key, &stored)| self.equal(key, stored)).collect();
                let (same, value) = (self.and(same), operands[operands.len() - 1]);
                let earlier = if same == TRUE { value } else { self.read(operands[0], keys) };
                match self
                    .earlier_read(operands[0], &operands[1..operands.len() - 1])
                    .filter(|_| !self.info(same).constant)
                {
                    Some(old) => self.overwrite(same, value, earlier, old),
                    None => self.ite(same, value, earlier),
                }
            }
            Node::Lambda(term, environment) => {
                self.record(&[&[map], keys].concat(), || Expansion::Read(map, keys.into()));
                self.apply_lambda(term, &environment, keys)
            }
            _ => self.branches(map, |dag, branch| dag.read(branch, keys)).unwrap_or_else(|| self.fresh("read", sort)),
        }
    }

    /// A read that costs nothing. Making one for every store would be quadratic in a chain of them.
    fn earlier_read(&mut self, map: Id, keys: &[Id]) -> Option<Id> {
        match self[map] {
            Node::App(..) => Some(self.read(map, keys)),
            _ => self.pushed.get(&(Operator::Select, [&[map], keys].concat().into())).copied(),
        }
    }

    /// `ite(condition, new, otherwise)`, given that `old` equals `otherwise` under the condition. Most updates keep
    /// most fields, or add to them. A kept field then reads as before, and no case split is left.
    pub(super) fn overwrite(&mut self, condition: Id, new: Id, otherwise: Id, old: Id) -> Id {
        if new == old {
            return otherwise;
        }
        if self.sort(new) == SortId::INT && !self.info(old).cases {
            let (before, change) = (self.linear(old), self.difference(new, old));
            if !change.terms.iter().any(|(term, _)| before.terms.iter().any(|(kept, _)| kept == term)) {
                let (change, zero) = (self.sum(change), self.int(0));
                let change = self.ite(condition, change, zero);
                return self.operate(Operator::Add, &[otherwise, change], SortId::INT);
            }
        }
        let result = self.ite(condition, new, otherwise);
        if self.operands(result, Operator::Ite) == Some(&[condition, new, otherwise])
            && !self.sorts.is_scalar(self.sort(new))
        {
            self.overwritten.entry(result).or_insert(old);
        }
        result
    }

    pub fn equal(&mut self, left: Id, right: Id) -> Id {
        let sort = self.sort(left);
        let (low, high) = (left.min(right), left.max(right));
        match self.sorts[sort] {
            _ if left == right => TRUE,
            Sort::Bool => self.iff(left, right),
            // Constants are hash-consed, so different ones have different values.
            _ if self.info(left).constant && self.info(right).constant => FALSE,
            Sort::Int => match self.equal_bits(left, right).or_else(|| self.equal_bits(right, left)) {
                Some(same) => same,
                None => self.compare(Operator::Eq, self.difference(left, right)),
            },
            Sort::Map(..) => self.remember(Operator::Eq, &[low, high], SortId::BOOL, |dag| dag.equal_maps(low, high)),
            Sort::Data(..) if self.sorts.is_record(sort) || self.is_worth_splitting(left, right) => {
                self.remember(Operator::Eq, &[low, high], SortId::BOOL, |dag| dag.equal_data(low, high))
            }
            _ => self.intern(Node::Op(Operator::Eq, smallvec![low, high]), SortId::BOOL),
        }
    }

    /// An equation that defines a list or a tree is easier for cvc5 whole.
    fn is_worth_splitting(&self, left: Id, right: Id) -> bool {
        let sort = self.sort(left);
        let is_node = |id: Id| matches!(&self[id], Node::Construct(_, slots) if slots.iter().any(|&slot| self.sort(slot) == sort));
        match (self.info(left).cases, self.info(right).cases) {
            (true, true) => true,
            (false, false) => false,
            _ => !is_node(left) && !is_node(right),
        }
    }

    fn equal_data(&mut self, left: Id, right: Id) -> Id {
        let sort = self.sort(left);
        let constructor = match (&self[left], &self[right]) {
            _ if self.sorts.is_record(sort) => 0,
            (Node::Construct(constructor, _), _) | (_, Node::Construct(constructor, _)) => *constructor,
            _ => {
                let (cases, other) = if self.info(left).cases { (left, right) } else { (right, left) };
                let pushed = self.branches(cases, |dag, branch| dag.equal(branch, other));
                return pushed
                    .unwrap_or_else(|| self.intern(Node::Op(Operator::Eq, smallvec![left, right]), SortId::BOOL));
            }
        };
        let mut parts: Args = smallvec![self.is(left, constructor), self.is(right, constructor)];
        for index in 0..self.sorts.fields(sort, constructor).len() as u32 {
            if parts.contains(&FALSE) {
                break;
            }
            let (left, right) = (self.field(left, constructor, index), self.field(right, constructor, index));
            parts.push(self.equal(left, right));
        }
        self.and(parts)
    }

    /// Two maps made from one map by stores can differ only at the keys stored to.
    fn equal_maps(&mut self, left: Id, right: Id) -> Id {
        let (mut seen, mut pending, mut bases, mut stored) = (FxHashSet::default(), vec![left, right], 0, Vec::new());
        while let Some(map) = pending.pop().filter(|_| bases < 2 && stored.len() <= limits::STORES) {
            match &self[map] {
                _ if !seen.insert(map) => {}
                Node::Op(Operator::Ite, operands) => pending.extend(&operands[1..]),
                Node::Op(Operator::Store, operands) => {
                    let keys = Args::from_slice(&operands[1..operands.len() - 1]);
                    stored.extend((!stored.contains(&keys)).then_some(keys));
                    pending.push(operands[0]);
                }
                _ => bases += 1,
            }
        }
        if bases > 1 || stored.len() > limits::STORES {
            return self.intern(Node::SameMap([left, right]), SortId::BOOL);
        }
        let same: Args = stored.iter().map(|keys| self.agree(left, right, keys)).collect();
        self.and(same)
    }

    pub(super) fn agree(&mut self, left: Id, right: Id, keys: &[Id]) -> Id {
        let (left, right) = (self.read(left, keys), self.read(right, keys));
        self.equal(left, right)
    }
}
