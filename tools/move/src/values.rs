//! From a counterexample's values in the prelude's datatypes to Move's.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::IBig;
use pavane_report::{Datum, Resource, values as boogie};
use pavane_solver_bridge::Value;

use crate::Encoding;
use crate::routine::{checked_as_addresses, selected_fields};

/// Ends the name of a global that holds the resources of one type.
pub(crate) const MEMORY: &str = "_$memory";

type Entries = [(Vec<Value>, Value)];

/// A value of one of the datatypes in the provers' prelude.
pub enum Shape<'a> {
    /// A vector.
    Vector {
        /// Its elements, by index.
        elements: &'a Entries,
        /// How many there are.
        length: &'a Value,
    },
    /// A table, or the resources of one type.
    Table {
        /// The entries that are known to be present, by key or address.
        entries: Vec<(&'a IBig, &'a Value)>,
        /// How many there are in all. Resources have no count.
        length: Option<&'a Value>,
    },
}

impl<'a> Shape<'a> {
    /// Recognises a value.
    pub fn of(value: &'a Value) -> Option<Self> {
        let Value::Data { constructor, fields } = value else { return None };
        let entries = |map: &'a Value| if let Value::Map(entries) = map { &entries[..] } else { &[] };
        let table = |values, present, length| {
            let entries = entries(present).iter().filter_map(|(key, present)| match (&key[..], present) {
                ([Value::Int(number)], Value::Bool(true)) => {
                    let value = entries(values).iter().find(|(other, _)| other == key);
                    Some((number, value.map_or(&Value::Unknown, |(_, value)| value)))
                }
                _ => None,
            });
            Self::Table { entries: entries.collect(), length }
        };
        match (constructor.as_str(), &fields[..]) {
            ("Vec", [(_, elements), (_, length)]) => Some(Self::Vector { elements: entries(elements), length }),
            ("Table", [(_, values), (_, present), (_, length)]) => Some(table(values, present, Some(length))),
            ("$Memory", [(_, present), (_, values)]) => Some(table(values, present, None)),
            _ => None,
        }
    }
}

/// The structs and enums of a program, by their names in Boogie.
pub struct Structs {
    declared: BTreeMap<String, Struct>,
    /// The fields that specification functions select. Those leave no trace on a path.
    specified: BTreeSet<String>,
}

struct Struct {
    /// Its name in Move.
    name: String,
    /// The body of the function that says when a value is well-formed. It alone tells addresses from numbers.
    validity: String,
}

impl Structs {
    /// Reads the comments above the datatypes.
    pub fn new(text: &str) -> Self {
        let parse = |rest: &str| {
            let (comment, rest) = rest.split_once('\n')?;
            let (name, _) = comment.split_once(" at ")?;
            let rest = rest.strip_prefix("datatype ").or_else(|| rest.strip_prefix("type {:datatype} "))?;
            let (declared, rest) = rest.split_once([' ', ';'])?;
            let section = rest.split("\n//").next()?;
            let validity = section.split_once("$IsValid'").and_then(|(_, rest)| rest.split("\n}").next());
            Some((
                declared.to_owned(),
                Struct { name: name.to_owned(), validity: validity.unwrap_or_default().to_owned() },
            ))
        };
        let sections = ["\n// struct ", "\n// enum "].into_iter().flat_map(|start| text.split(start).skip(1));
        let is_function =
            |section: &&str| section.split_once('\n').is_some_and(|(_, code)| code.starts_with("function"));
        let functions = ["\n// spec fun ", "\n// fun "].into_iter().flat_map(|start| text.split(start).skip(1));
        let bodies = functions.filter(is_function).filter_map(|section| section.split("\n}").next());
        Self {
            declared: sections.filter_map(parse).collect(),
            specified: bodies.flat_map(selected_fields).map(str::to_owned).collect(),
        }
    }

    /// The Move name of a datatype. One of the prelude has no comment, and is named like `$2_table_Table'u64_u8'`.
    pub fn name(&self, declared: &str) -> String {
        let spelt = || {
            let (_address, path) = declared.strip_prefix('$')?.split('\'').next()?.split_once('_')?;
            let (at, _) = path.match_indices('_').find(|(at, _)| path[at + 1..].starts_with(char::is_uppercase))?;
            Some(format!("{}::{}", &path[..at], &path[at + 1..]))
        };
        self.declared.get(declared).map(|found| found.name.to_owned()).or_else(spelt).unwrap_or(declared.to_owned())
    }
}

/// Translates the values of one counterexample.
pub struct Decoder<'a> {
    /// The program's datatypes.
    pub structs: &'a Structs,
    /// The keys of tables that the path uses.
    pub keys: Vec<Encoding<'a>>,
    /// The fields that the procedures on the path select.
    pub fields: BTreeSet<String>,
    /// What the path has read of Sui's transaction context, by field.
    pub context: BTreeMap<&'a str, &'a Value>,
}

impl<'a> Decoder<'a> {
    /// One that knows of no path.
    pub fn new(structs: &'a Structs) -> Self {
        Self { structs, keys: Vec::new(), fields: BTreeSet::new(), context: BTreeMap::new() }
    }

    /// A value in Move's terms. `is_address` also holds of a vector of addresses.
    pub fn datum(&self, value: &Value, is_address: bool) -> Datum {
        let integer = |value: &Value| if let Value::Int(number) = value { Some(number.clone()) } else { None };
        match (Shape::of(value), value) {
            (Some(Shape::Vector { elements, length }), _) => {
                let length = integer(length);
                let element = |(key, value): &(Vec<Value>, Value)| {
                    let index = integer(key.first()?).filter(|index| *index >= IBig::ZERO)?;
                    (index < *length.as_ref()?).then(|| (index, self.datum(value, is_address)))
                };
                Datum::Vector { known: elements.iter().filter_map(element).collect(), length }
            }
            (Some(Shape::Table { entries, length }), _) => {
                let entry = |(number, value)| (self.key(number), self.datum(value, false));
                let mut entries: Vec<_> = entries.into_iter().map(entry).collect();
                entries.sort_by(|(left, _), (right, _)| left.cmp(right));
                Datum::Table { entries, length: length.and_then(integer) }
            }
            (None, Value::Bool(value)) => Datum::Bool(*value),
            (None, Value::Int(number)) if is_address => Datum::Address(number.clone()),
            (None, Value::Int(number)) => Datum::Number(number.clone()),
            (None, Value::Bv(number, _)) => Datum::Number(number.clone().into()),
            (None, Value::Opaque(_, number)) => Datum::Generic(*number),
            (None, Value::Seq(elements)) => {
                let element = |(index, element): (usize, _)| (index.into(), self.datum(element, is_address));
                let known = elements.iter().enumerate().map(element).collect();
                Datum::Vector { known, length: Some(elements.len().into()) }
            }
            (None, Value::Data { constructor, fields }) => self.record(constructor, fields),
            (None, Value::Unknown) => Datum::Any,
            (None, other) => Datum::Other(boogie::show(other)),
        }
    }

    /// The resources in the value of a global, if it is a memory.
    pub fn resources(&self, global: &str, value: &Value) -> Vec<Resource> {
        let (Some(declared), Some(Shape::Table { entries, .. })) = (global.strip_suffix(MEMORY), Shape::of(value))
        else {
            return Vec::new();
        };
        let resource = |(address, value): (&IBig, _)| Resource {
            ty: self.structs.name(declared),
            address: address.clone(),
            value: self.datum(value, false),
        };
        entries.into_iter().map(resource).collect()
    }

    /// The key behind a number. Keys of two types can share one, and then it is not known which is meant.
    fn key(&self, number: &IBig) -> Datum {
        let mut found = self.keys.iter().filter(|encoding| encoding.number == Some(number));
        match found.next() {
            // A key that holds a table would lead back here.
            Some(first) if found.all(|other| other.encoder == first.encoder) => {
                Self::new(self.structs).datum(first.key, first.encoder.ends_with("'address'"))
            }
            _ => Datum::Any,
        }
    }

    fn record(&self, constructor: &str, fields: &[(String, Value)]) -> Datum {
        match (constructor, fields) {
            ("$signer" | "$permissioned_signer", [(_, address), ..]) => {
                return if let Value::Int(address) = address { Datum::Signer(address.clone()) } else { Datum::Any };
            }
            ("$Mutation", [.., (_, value)]) => return Datum::Reference(self.datum(value, false).into()),
            // Aptos wraps a map that has ghost fields. No field of a Move struct is named like this.
            (_, [(name, table), ghosts @ ..]) if name == "$$t" => {
                let ghost = |(name, value): &(String, Value)| {
                    format!(" with ghost {}: {}", name.trim_start_matches('$'), self.datum(value, false))
                };
                let ghosts: String = ghosts.iter().map(ghost).collect();
                return Datum::Other(format!("{}{ghosts}", self.datum(table, false)));
            }
            _ => {}
        }
        // A variant's constructor is the enum's name and then its own, which also ends the names of its fields.
        // Newer provers join them with dots.
        let cuts = constructor.rmatch_indices(['_', '.']).map(|(at, _)| at);
        let mut splits = [constructor.len()].into_iter().chain(cuts).map(|at| constructor.split_at(at));
        let (declared, variant) =
            splits.find(|(declared, _)| self.structs.declared.contains_key(*declared)).unwrap_or((constructor, ""));
        let validity = self.structs.declared.get(declared).map_or("", |found| &found.validity);

        let (mut decoded, mut idle) = (Vec::new(), BTreeSet::new());
        for (field, value) in fields.iter().filter(|(name, _)| name != "$dummy_field") {
            let selections = [format!("s->{field})"), format!("{field}#")];
            let is_address = checked_as_addresses(validity).any(|it| selections.iter().any(|own| it.starts_with(own)));
            let name = field.strip_suffix(variant).unwrap_or(field).trim_start_matches('$');
            let read = self.context.get(name).copied().filter(|_| constructor == crate::context::CONTEXT);
            if read.is_none() && !self.fields.contains(&**field) && !self.structs.specified.contains(&**field) {
                idle.insert(name.to_owned());
            }
            decoded.push((name.to_owned(), self.datum(read.unwrap_or(value), is_address)));
        }
        let (name, variant) = (self.structs.name(declared), variant.get(1..).map(str::to_owned));
        Datum::Struct { name, variant, fields: decoded, idle }
    }
}
