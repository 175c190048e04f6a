//! Decides a quantifier by evaluating its body at values that stand for all the others.
//!
//! A sort with few values is enumerated, the integers are cut into cells, and a datatype is split by constructor.
//! Any other variable gets a value that differs from all that the body compares it with, and then each of those. If
//! the body does anything else with such a value, the result is unknown.

use std::collections::BTreeSet;

use dashu_int::IBig;
use pavane_vcgen::query::{Binder, Binding, Signature, Sort, SortId, TermId};
use pavane_vcgen::symbols::Symbol;

use super::Evaluator;
use crate::cells::{Affine, Next};
use crate::limits::{CELLS, SET_APART, UNFOLDINGS, UNKNOWN_CELLS, WIDEST_ENUMERATED};
use crate::value::{Value, all};

type Body<'b, 'a, 'q, T> = &'b mut dyn FnMut(&mut Evaluator<'a, 'q>, &T) -> Option<bool>;

impl<'a, 'q> Evaluator<'a, 'q> {
    pub(super) fn quantifier(&mut self, id: TermId, binding: &Binding, scope: &[Value]) -> Option<bool> {
        let is_universal = binding.binder == Binder::Forall;
        let body =
            &mut |this: &mut Self, values: &[Value]| Some(this.enter(id, scope, values).truth()? == is_universal);
        Some(self.every(&binding.variables, Some(id), body)? == is_universal)
    }

    /// Whether the body holds of all values of these sorts. The model may suggest values for the quantifier.
    pub(super) fn every(
        &mut self,
        sorts: &[SortId],
        id: Option<TermId>,
        body: Body<'_, 'a, 'q, [Value]>,
    ) -> Option<bool> {
        self.tuples(sorts, id, &[], &mut Vec::new(), body)
    }

    /// The values are those chosen so far, inside values of the `outer` sorts.
    fn tuples(
        &mut self,
        sorts: &[SortId],
        id: Option<TermId>,
        outer: &[SortId],
        values: &mut Vec<Value>,
        body: Body<'_, 'a, 'q, [Value]>,
    ) -> Option<bool> {
        let Some(&sort) = sorts.get(values.len()) else { return body(self, values) };
        let skolems = id.and_then(|id| self.model.skolems.get(&(id, values.len())));
        let mut rest = |this: &mut Self, value: &Value| {
            values.push(value.clone());
            let truth = if this.spend() { this.tuples(sorts, id, outer, values, body) } else { None };
            values.pop();
            truth
        };
        let truth = self.each_value(sort, outer, &mut rest);
        for &skolem in skolems
            .filter(|_| truth.is_none())
            .into_iter()
            .flatten()
            .filter(|&&skolem| self.terms.sort_of(skolem) == sort)
        {
            let skolem = self.value(skolem);
            if rest(self, &skolem) == Some(false) {
                return Some(false);
            }
        }
        truth
    }

    fn each_value(&mut self, sort: SortId, outer: &[SortId], body: Body<'_, 'a, 'q, Value>) -> Option<bool> {
        let (terms, model) = (self.terms, self.model);
        match terms.sort(sort) {
            Sort::Bool => all([false, true].into_iter().map(|value| body(self, &Value::Bool(value)))),
            Sort::Int => self.each_cell(body),
            Sort::Opaque(_) if self.world.open.contains(&Symbol::Size(sort)) => body(self, &Value::Unknown),
            Sort::Opaque(_) if model.finite.contains(&sort) => {
                let elements = model.elements.iter().filter(|(id, _)| terms.function(**id).result == sort);
                let numbers: BTreeSet<u32> = elements.map(|(_, number)| *number).collect();
                // No sort is empty.
                numbers.first()?;
                all(numbers.into_iter().map(|number| body(self, &Value::Element(number))))
            }
            Sort::Bv(width @ ..=WIDEST_ENUMERATED) => self
                .each_compared(false, body)
                .or_else(|| all((0..1_u32 << width).map(|value| body(self, &Value::Bits(value.into()))))),
            Sort::Data(_, constructors) if !outer.contains(&sort) => {
                let outer = [outer, &[sort]].concat();
                let by_constructor = all((0..).zip(constructors).map(|(index, constructor)| {
                    let sorts: Vec<SortId> = constructor.fields.iter().map(|(_, sort)| *sort).collect();
                    let built = &mut |this: &mut Self, fields: &[Value]| body(this, &Value::Data(index, fields.into()));
                    self.tuples(&sorts, None, &outer, &mut Vec::new(), built)
                }));
                by_constructor.or_else(|| self.each_compared(false, body))
            }
            _ => self.each_compared(self.is_plentiful(sort, 4), body),
        }
    }

    /// Whether the sort surely has more values than can be set apart.
    fn is_plentiful(&self, sort: SortId, depth: u32) -> bool {
        let inside = |part: SortId| depth > 0 && self.is_plentiful(part, depth - 1);
        match self.terms.sort(sort) {
            Sort::Bool => false,
            Sort::Int | Sort::Real | Sort::Seq(_) => true,
            Sort::Bv(width) => *width > WIDEST_ENUMERATED,
            Sort::Opaque(_) => !self.model.finite.contains(&sort) && !self.world.open.contains(&Symbol::Size(sort)),
            Sort::Map(keys, value) => inside(*value) || *value == SortId::BOOL && keys.iter().any(|&key| inside(key)),
            Sort::Data(_, all) => all.iter().flat_map(|c| &c.fields).any(|&(_, field)| field == sort || inside(field)),
        }
    }

    /// Goes up from each residue, and then down.
    fn each_cell(&mut self, body: Body<'_, 'a, 'q, Value>) -> Option<bool> {
        let (period, mut unknown) = (i64::from(self.model.period.max(1)), 0);
        let rays = (0..period).map(|start| (start, period)).chain((-period..0).map(|start| (start, -period)));
        let (mut is_finished, most) = (true, self.unfoldings + UNFOLDINGS);
        for (start, step) in rays {
            let (mut start, step) = (Affine::from(start), IBig::from(step));
            for cell in 1.. {
                let point = self.cells.enter(&start, &step);
                let truth = body(self, &Value::Int(point));
                let next = self.cells.leave(&start, &step);
                unknown += usize::from(truth.is_none());
                match next {
                    _ if truth == Some(false) => return truth,
                    _ if unknown > UNKNOWN_CELLS || self.fuel == 0 || self.unfoldings > most => return None,
                    Next::All => return truth.filter(|_| is_finished && unknown == 0),
                    Next::Cell(next) if cell < CELLS => start = next,
                    Next::Cell(_) | Next::End => {
                        is_finished &= matches!(next, Next::End);
                        break;
                    }
                }
            }
        }
        (is_finished && unknown == 0).then_some(true)
    }

    /// Unless the sort is plentiful, there may be no value that differs from all those compared.
    fn each_compared(&mut self, is_plentiful: bool, body: Body<'_, 'a, 'q, Value>) -> Option<bool> {
        self.others.push(Vec::new());
        let elsewhere = body(self, &Value::Other(self.others.len() - 1)).filter(|&holds| holds || is_plentiful);
        let compared = self.others.pop().unwrap_or_default();
        all([elsewhere].into_iter().chain(compared.iter().map(|value| body(self, value))))
    }

    /// Takes a `Value::Other` to differ from a value, which then gets its own turn.
    pub(super) fn set_apart(&mut self, depth: usize, value: &Value) -> Option<bool> {
        let compared = self.others.get_mut(depth).filter(|compared| compared.len() < SET_APART)?;
        if !compared.iter().any(|known| known.is(value)) {
            (matches!(value, Value::Other(_)) || value.is_settled(&mut 4096)).then(|| compared.push(value.clone()))?;
        }
        Some(false)
    }
}
