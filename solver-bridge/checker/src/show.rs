//! The values that a counterexample shows.

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use pavane_vcgen::query::{Signature, Sort, SortId};
use serde::{Deserialize, Serialize};

use crate::evaluate::Evaluator;
use crate::limits::{LONGEST_VECTOR, SHOWN_PARTS};
use crate::value::{Map, Value as Exact};

/// The observations on a path, in order: the index of each and its values.
pub type Trace = Vec<(u32, Vec<Value>)>;

/// A value in a counterexample.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Value {
    /// A Boolean.
    Bool(bool),
    /// An integer.
    Int(IBig),
    /// A real.
    Real(RBig),
    /// A bit-vector's value and width.
    Bv(UBig, u32),
    /// An element of the named uninterpreted type, by number.
    Opaque(String, u32),
    /// A value of a datatype.
    Data {
        /// The constructor's name, without type arguments.
        constructor: String,
        /// The names and values of its fields.
        fields: Vec<(String, Value)>,
    },
    /// A map at the keys that matter. Where a record holds a map and a small length, as a vector does,
    /// those include every index below the length.
    Map(Vec<(Vec<Value>, Value)>),
    /// A sequence.
    Seq(Vec<Value>),
    /// A value that is too large to show, or that the model leaves open.
    Unknown,
}

/// The observations on the model's path up to a step, and whether it settles all their guards and values.
pub(crate) fn trace(evaluator: &mut Evaluator<'_, '_>, step: usize) -> (Trace, bool) {
    let (query, mut trace, mut is_whole) = (evaluator.terms.query(), Trace::new(), true);
    for (index, observation) in (0..).zip(&query.observations).take_while(|(_, o)| o.step as usize <= step) {
        let is_passed = evaluator.truth(observation.guard);
        is_whole &= is_passed.is_some();
        if is_passed == Some(true) {
            let show = |&term| {
                let value = evaluator.value(term);
                is_whole &= !matches!(value, Exact::Unknown);
                Reader { evaluator, parts: 0 }.show(&value, query.sort_of(term), 0)
            };
            trace.push((index, observation.values.iter().map(show).collect()));
        }
    }
    (trace, is_whole)
}

struct Reader<'r, 'a, 'q> {
    evaluator: &'r mut Evaluator<'a, 'q>,
    parts: usize,
}

impl Reader<'_, '_, '_> {
    /// If the value is a map with integer keys, the indices below `length` are listed too.
    fn show(&mut self, value: &Exact, sort: SortId, length: u32) -> Value {
        self.parts += 1;
        match (value, self.evaluator.terms.sort(sort)) {
            _ if self.parts > SHOWN_PARTS => Value::Unknown,
            (Exact::Bool(value), _) => Value::Bool(*value),
            (Exact::Int(value), _) => Value::Int(value.value.clone()),
            (Exact::Real(value), _) => Value::Real((**value).clone()),
            (Exact::Bits(value), Sort::Bv(width)) => Value::Bv(value.clone().try_into().unwrap_or_default(), *width),
            (Exact::Element(number), Sort::Opaque(name)) => Value::Opaque(name.to_string(), *number),
            (Exact::Seq(all), Sort::Seq(sort)) => Value::Seq(all.iter().map(|one| self.show(one, *sort, 0)).collect()),
            (Exact::Data(index, values), Sort::Data(_, all)) if let Some(constructor) = all.get(*index as usize) => {
                let length = match &values[..] {
                    [Exact::Map(_), Exact::Int(length)] => u32::try_from(&length.value).ok(),
                    _ => None,
                };
                let length = length.filter(|&length| length <= LONGEST_VECTOR).unwrap_or(0);
                let fields = constructor.fields.iter().zip(&**values);
                let fields =
                    fields.map(|((name, sort), value)| (name.to_string(), self.show(value, *sort, length))).collect();
                Value::Data { constructor: constructor.name.to_string(), fields }
            }
            (Exact::Map(_), Sort::Map(sorts, element)) => {
                let indices = (0..length).filter(|_| sorts[..] == [SortId::INT]).map(|i| vec![Exact::Int(i.into())]);
                let mut rows = std::collections::BTreeMap::new();
                for keys in self.keys(value).into_iter().chain(indices) {
                    let shown =
                        |(key, &sort)| Reader { evaluator: self.evaluator, parts: self.parts }.show(key, sort, 0);
                    rows.entry(keys.iter().zip(sorts).map(shown).collect()).or_insert(keys);
                }
                let entry = |(shown, keys): (Vec<Value>, Vec<Exact>)| {
                    let value = self.evaluator.read(value, &keys, sort);
                    (shown, self.show(&value, *element, 0))
                };
                Value::Map(rows.into_iter().map(entry).collect())
            }
            _ => Value::Unknown,
        }
    }

    /// The keys that were stored to, and those that the model names.
    fn keys(&mut self, mut value: &Exact) -> Vec<Vec<Exact>> {
        let mut keys = Vec::new();
        while let Exact::Map(map) = value {
            match &**map {
                Map::Store(parts) => {
                    keys.push(parts[1..parts.len() - 1].to_vec());
                    value = &parts[0];
                }
                Map::Lambda(term, _) => {
                    let named = self.evaluator.model.keys.get(term).into_iter().flatten();
                    keys.extend(named.map(|key| key.iter().map(|&part| self.evaluator.value(part)).collect()));
                    break;
                }
            }
        }
        keys
    }
}
