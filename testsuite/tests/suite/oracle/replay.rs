//! Runs a program on a counterexample's inputs, along its path and with its choices of values.

use std::collections::{BTreeMap, VecDeque};

use pavane_solver_bridge::Value as Shown;
use pavane_vcgen::Observed;

use super::evaluate::{LARGEST, Stop, World};
use super::interpret::Interpreter;
use super::syntax::{Procedure, Program, Site};
use super::value::{Type, Value};

pub fn replay(program: &Program, procedure: &Procedure, trace: &[(Observed, Vec<Shown>)]) -> Result<(), Stop> {
    let (mut named, mut script) = (BTreeMap::new(), Script::default());
    for (observed, values) in trace {
        match observed {
            Observed::Entry(names) => named.extend(names.iter().map(|name| &**name).zip(values.chunks(1))),
            Observed::Print { parts, .. } if let Some(tag) = &parts[0] => match tag.parse() {
                Ok(site) => script.notes.push_back((site, values)),
                Err(_) => _ = named.insert(tag, values),
            },
            _ => {}
        }
    }
    // A global that the counterexample leaves out must not matter.
    let input = |input| {
        let ty = program.type_of(procedure, input);
        named.get(&*input.to_string()).map_or(Ok(ty.plainest()), |values| listed(values, ty))
    };
    let inputs = program.inputs(procedure).map(input).collect::<Result<_, _>>()?;
    Interpreter::new(program, &mut script).run(procedure, inputs)
}

/// Reads what a `{:print}` shows of a variable.
fn listed(values: &[Shown], ty: Type) -> Result<Value, Stop> {
    match ty {
        // A read that only a `{:print}` makes is not compared with the reads at equal keys that are maps.
        Type::Map(Type::Map(..), _) => Err(Stop::Unknown),
        Type::Map(&key, &element) if key != Type::Int => {
            let entries = key.values().into_iter().zip(values).map(|(key, value)| Ok((key, convert(value, element)?)));
            entries.collect::<Result<_, _>>().map(Value::Map)
        }
        _ => convert(&values[0], ty),
    }
}

fn convert(shown: &Shown, ty: Type) -> Result<Value, Stop> {
    Ok(match (shown, ty) {
        (Shown::Unknown, _) => return Err(Stop::Unknown),
        (Shown::Bool(value), Type::Bool) => Value::Bool(*value),
        (Shown::Int(value), Type::Int) => {
            Value::Int(i128::try_from(value).ok().filter(|value| value.abs() <= LARGEST).ok_or(Stop::Unknown)?)
        }
        (Shown::Bv(value, 4), Type::Bits) => Value::Bits(u8::try_from(value).unwrap()),
        (Shown::Data { constructor, fields }, Type::Data(_)) => {
            let index = ty.constructors().iter().position(|(name, _)| name == constructor).unwrap();
            let fields = fields.iter().zip(ty.constructors()[index].1).map(|((_, value), &(_, ty))| convert(value, ty));
            Value::Data(index, fields.collect::<Result<_, _>>()?)
        }
        (Shown::Map(entries), Type::Map(..)) if entries.is_empty() => ty.plainest(),
        // Such a row stands for a neighbour that the counterexample does not name.
        (Shown::Map(entries), _) if entries.iter().any(|(_, row)| has_empty_map(row)) => return Err(Stop::Unknown),
        (Shown::Map(entries), Type::Map(&key, &element)) => {
            let entry = |(keys, value): &(Vec<Shown>, Shown)| Ok((convert(&keys[0], key)?, convert(value, element)?));
            Value::steps(entries.iter().map(entry).collect::<Result<_, _>>()?)
        }
        _ => panic!("{shown:?} is not of type {ty}"),
    })
}

fn has_empty_map(shown: &Shown) -> bool {
    match shown {
        Shown::Map(entries) => entries.is_empty(),
        Shown::Data { fields, .. } => fields.iter().any(|(_, field)| has_empty_map(field)),
        _ => false,
    }
}

/// A world that follows a counterexample. A run that leaves its path is blocked.
#[derive(Default)]
struct Script<'a> {
    notes: VecDeque<(Site, &'a [Shown])>,
    results: BTreeMap<(usize, Vec<Value>), Value>,
}

impl<'a> Script<'a> {
    fn next(&mut self, site: Site) -> Result<&'a [Shown], Stop> {
        self.notes.pop_front().filter(|note| note.0 == site).map(|note| note.1).ok_or(Stop::Blocked)
    }
}

impl World for Script<'_> {
    fn enter(&mut self, site: Site) -> Result<(), Stop> {
        self.next(site).map(drop)
    }

    fn choose(&mut self, bodies: &[Option<Site>]) -> Result<usize, Stop> {
        let next = self.notes.front().map(|note| note.0);
        bodies.iter().position(|&body| body == next || body.is_none()).ok_or(Stop::Blocked)
    }

    fn havoc(&mut self, site: Site, ty: Type) -> Result<Value, Stop> {
        listed(self.next(site)?, ty)
    }

    fn apply(&mut self, site: Option<Site>, function: usize, arguments: Vec<Value>, ty: Type) -> Result<Value, Stop> {
        let Some(site) = site else { return self.results.get(&(function, arguments)).cloned().ok_or(Stop::Unknown) };
        let result = self.havoc(site, ty)?;
        let first = self.results.entry((function, arguments)).or_insert(result.clone());
        if *first == result { Ok(result) } else { Err(Stop::Blocked) }
    }
}
