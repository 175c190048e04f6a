//! Move's equality, as a goal.
//!
//! Boogie's is finer: it also compares what lies beyond the end of a vector, and at the keys that a table lacks. Move's
//! is a universal formula, but here it is only ever to be proved. So a Skolem constant takes the place of each bound
//! variable, and no quantifier is added to a query.

use pavane_vcgen::query::{Constructor, Operator, Sort, SortId, Term, TermId};

use super::terms::Terms;
use crate::limits::COMPARED_PARTS;

/// A term of the function, and its counterpart in the mutant.
pub(super) type Pair = [TermId; 2];

/// What two memories have at one address.
pub(super) struct Cell {
    pub address: TermId,
    pub exists: Pair,
    pub values: Pair,
}

impl Terms {
    /// A formula that is valid just if two values are equal in Move. There is none if they have too many parts.
    pub fn same(&mut self, pair: Pair) -> Option<TermId> {
        self.same_within(pair, &mut { COMPARED_PARTS })
    }

    /// The same of two resources, either of which may be absent.
    pub fn same_cell(&mut self, cell: &Cell) -> Option<TermId> {
        let values = self.same(cell.values)?;
        let parts = [self.equal(cell.exists), self.implies(cell.exists[0], values)];
        Some(self.and(&parts))
    }

    /// What two values have at an arbitrary address, if they are memories.
    pub fn cell(&mut self, pair: Pair) -> Option<Cell> {
        let Sort::Data(name, constructors) = self.sort(pair[0]) else { return None };
        let ("$Memory", &[domain, contents]) = (&*name, &self.fields(pair, 0, constructors.first()?)[..]) else {
            return None;
        };
        let address = self.fresh(SortId::INT);
        Some(Cell { address, exists: self.select(domain, address)?, values: self.select(contents, address)? })
    }

    fn same_within(&mut self, pair: Pair, budget: &mut u32) -> Option<TermId> {
        *budget = budget.checked_sub(1)?;
        let Sort::Data(name, constructors) = self.sort(pair[0]) else { return Some(self.equal(pair)) };
        if pair[0] == pair[1] {
            return Some(self.truth(true));
        } else if let Some(cell) = self.cell(pair) {
            return self.same_cell(&cell);
        }
        let mut parts = Vec::new();
        for (index, constructor) in (0..).zip(&constructors) {
            let alike = match (&*name, &self.fields(pair, index, constructor)[..]) {
                ("Vec", &[elements, length]) => {
                    let (at, zero) = (self.fresh(SortId::INT), self.intern(Term::Int(0.into()), SortId::INT));
                    let bounds = [(Operator::Le, [zero, at]), (Operator::Lt, [at, length[0]])];
                    let bounds = bounds.map(|(operator, sides)| self.operate(operator, &sides, SortId::BOOL));
                    let (is_within, elements) = (self.and(&bounds), self.select(elements, at)?);
                    let elements = self.same_within(elements, budget)?;
                    vec![self.equal(length), self.implies(is_within, elements)]
                }
                ("Table", &[values, keys, length]) => {
                    let Sort::Map(domain, _) = self.sort(keys[0]) else { return None };
                    let key = self.fresh(*domain.first()?);
                    let (has, values) = (self.select(keys, key)?, self.select(values, key)?);
                    let values = self.same_within(values, budget)?;
                    vec![self.equal(length), self.equal(has), self.implies(has[0], values)]
                }
                (_, fields) => fields.iter().map(|&field| self.same_within(field, budget)).collect::<Option<_>>()?,
            };
            if constructors.len() == 1 {
                parts = alike;
            } else {
                let (is, alike) =
                    (pair.map(|it| self.operate(Operator::Is(index), &[it], SortId::BOOL)), self.and(&alike));
                parts.extend([self.equal(is), self.implies(is[0], alike)]);
            }
        }
        Some(self.and(&parts))
    }

    fn sort(&self, term: TermId) -> Sort {
        self.query.sorts[self.query.sort_of(term).index()].clone()
    }

    fn fields(&mut self, pair: Pair, index: u32, constructor: &Constructor) -> Vec<Pair> {
        let field = |(at, (_, sort)): (u32, &(_, SortId))| {
            pair.map(|it| self.operate(Operator::Field(index, at), &[it], *sort))
        };
        (0..).zip(&constructor.fields).map(field).collect()
    }

    fn select(&mut self, maps: Pair, key: TermId) -> Option<Pair> {
        let Sort::Map(keys, value) = self.sort(maps[0]) else { return None };
        (keys == [self.query.sort_of(key)]).then(|| maps.map(|map| self.operate(Operator::Select, &[map, key], value)))
    }
}
