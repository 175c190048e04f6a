//! Reads a path and its values off a model.

use std::collections::BTreeSet;

use pavane_vcgen::query::{Operator, Sort, SortId};

use super::model::{Model, order};
use crate::cvc5::Head;
use crate::reduce::{Args, Dag, Id, Node};
use crate::{Trace, Value};

/// The longest vector that is listed whole, and the most parts that one value is shown with.
const LONGEST_VECTOR: u32 = 256;
const PARTS: usize = 4096;

/// The observations on the model's path, up to a step.
pub(super) fn trace(model: &mut Model<'_, '_>, step: usize) -> Trace {
    let mut trace = Trace::new();
    for (index, observation) in (0..).zip(&model.dag.query.observations).take_while(|(_, o)| o.step as usize <= step) {
        let guard = model.dag.reduce(observation.guard);
        if model.holds(guard) {
            let show = |&term| {
                let term = model.dag.reduce(term);
                Reader { model, parts: 0 }.value(term, 0)
            };
            trace.push((index, observation.values.iter().map(show).collect()));
        }
    }
    trace
}

/// The guards and scalar values of a trace that depend on a quantifier.
pub(super) fn quantified(dag: &mut Dag<'_>, step: usize) -> Vec<Id> {
    let observations = dag.query.observations.iter().take_while(|observation| observation.step as usize <= step);
    let mut terms: Vec<Id> =
        observations.flat_map(|o| o.values.iter().chain([&o.guard])).map(|&term| dag.reduce(term)).collect();
    terms.retain(|&term| dag.info(term).quantified && dag.sorts.is_scalar(dag.sort(term)));
    terms
}

struct Reader<'r, 'a, 'q> {
    model: &'r mut Model<'a, 'q>,
    parts: usize,
}

impl Reader<'_, '_, '_> {
    /// If the term is a map with integer keys, the indices below `length` are listed too.
    fn value(&mut self, term: Id, length: u32) -> Value {
        self.parts += 1;
        let (term, sort) = (self.taken(term), self.model.dag.sort(term));
        match self.model.dag.sorts[sort] {
            _ if self.parts > PARTS => Value::Unknown,
            Sort::Map(..) => self.map(term, length),
            Sort::Data(..) => self.data(term, sort),
            _ => {
                let value = self.model.value(term);
                match (self.model.dag[value].clone(), &self.model.dag.sorts[sort]) {
                    (Node::Bool(value), _) => Value::Bool(value),
                    (Node::Int(value), _) => Value::Int(value),
                    (Node::Real(value), _) => Value::Real(*value),
                    (Node::Bv(value), Sort::Bv(width)) => Value::Bv(value, *width),
                    (Node::Element(number), Sort::Opaque(name)) if !self.model.dag.sorts.is_handle(sort) => {
                        Value::Opaque(name.to_string(), number)
                    }
                    (Node::Sequence(elements), _) => {
                        Value::Seq(elements.into_iter().map(|e| self.value(e, 0)).collect())
                    }
                    _ => Value::Unknown,
                }
            }
        }
    }

    fn taken(&mut self, mut term: Id) -> Id {
        while let Some(&[condition, then, otherwise]) = self.model.dag.operands(term, Operator::Ite) {
            term = if self.model.holds(condition) { then } else { otherwise };
        }
        term
    }

    fn data(&mut self, term: Id, sort: SortId) -> Value {
        let mut all = 0..self.model.dag.sorts.constructors(sort).len() as u32;
        let is = |constructor: &u32| {
            let test = self.model.dag.is(term, *constructor);
            self.model.holds(test)
        };
        let Some(index) = all.find(is) else { return Value::Unknown };
        let constructor = self.model.dag.sorts.constructors(sort)[index as usize].clone();
        let terms: Args =
            (0..constructor.fields.len() as u32).map(|field| self.model.dag.field(term, index, field)).collect();
        let length = match terms[..] {
            [map, length]
                if self.model.dag.sorts.is_map(self.model.dag.sort(map))
                    && self.model.dag.sort(length) == SortId::INT =>
            {
                u32::try_from(self.model.integer(length)).ok().filter(|&length| length <= LONGEST_VECTOR).unwrap_or(0)
            }
            _ => 0,
        };
        let fields =
            constructor.fields.iter().zip(terms).map(|((name, _), term)| (name.to_string(), self.value(term, length)));
        Value::Data { constructor: constructor.name.to_string(), fields: fields.collect() }
    }

    fn map(&mut self, map: Id, length: u32) -> Value {
        let sorts = self.model.dag.sorts.map_parts(self.model.dag.sort(map)).0.to_vec();
        let mut keys = self.keys(map);
        if sorts == [SortId::INT] {
            keys.extend((0..length).map(|index| Args::from_slice(&[self.model.dag.int(index)])));
        }
        let mut rows: Vec<(Args, Args)> = keys.into_iter().map(|slots| (self.model.values(&slots), slots)).collect();
        rows.sort_by(|(a, _), (b, _)| {
            a.iter().zip(b).map(|(&a, &b)| order(self.model.dag, a, b)).find(|o| o.is_ne()).unwrap_or(a.cmp(b))
        });
        rows.dedup_by(|(a, _), (b, _)| a == b);
        let entry = |(_, slots): (Args, Args)| {
            let mut slots = slots.into_iter();
            let keys: Args = sorts.iter().map(|&sort| self.model.dag.rebuild(sort, &mut slots)).collect();
            let element = self.model.dag.read(map, &keys);
            (keys.into_iter().map(|key| self.value(key, 0)).collect(), self.value(element, 0))
        };
        Value::Map(rows.into_iter().map(entry).collect())
    }

    /// The slots of the keys that were stored to, or at which cvc5 knows an element.
    fn keys(&mut self, mut map: Id) -> BTreeSet<Args> {
        let mut keys = BTreeSet::new();
        while let Some(operands) = self.model.dag.operands(map, Operator::Store).map(Args::from_slice) {
            keys.insert(self.model.dag.flatten(&operands[1..operands.len() - 1]));
            map = self.taken(operands[0]);
        }
        let Node::App(symbol, prefix) = self.model.dag[map].clone() else { return keys };
        let (dag, sort) = (&*self.model.dag, self.model.dag.sort(map));
        let end =
            prefix.len() + dag.sorts.map_parts(sort).0.iter().map(|&key| dag.sorts.slots(key).len()).sum::<usize>();
        let inside = |head: &Head| matches!(head, Head::Symbol(leaf) if dag[*leaf].arity >= end && dag.ancestors(*leaf).any(|a| a == symbol));
        let heads: Vec<Head> = self.model.session.applications.keys().copied().filter(inside).collect();
        for head in heads {
            let table = self.model.table(head);
            for (_, application) in self.model.narrow(&table, &prefix) {
                keys.insert(self.model.dag[*application].children()[prefix.len()..end].into());
            }
        }
        keys
    }
}
