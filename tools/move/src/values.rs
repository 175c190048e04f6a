//! A counterexample's values in Move's notation.

use std::collections::BTreeMap;

use dashu_int::IBig;
use pavane_report::values as boogie;
use pavane_solver_bridge::Value;

use crate::Encoding;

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
pub struct Structs(BTreeMap<String, Struct>);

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
        Self(sections.filter_map(parse).collect())
    }

    /// The Move name of a datatype.
    pub fn name<'b>(&'b self, declared: &'b str) -> &'b str {
        self.0.get(declared).map_or(declared, |found| &found.name)
    }
}

/// Shows the values of one counterexample.
pub struct Notation<'a> {
    /// The program's datatypes.
    pub structs: &'a Structs,
    /// The keys of tables that the path uses.
    pub keys: Vec<Encoding<'a>>,
}

impl Notation<'_> {
    /// A value on one line. `?` is any value, and `..` stands for elements that do not matter.
    pub fn show(&self, value: &Value, is_address: bool) -> String {
        match (Shape::of(value), value) {
            (Some(Shape::Vector { elements, length }), _) => self.vector(elements, length, is_address),
            (Some(Shape::Table { entries, length }), _) => {
                let entry = |&(number, value)| format!("{} => {}", self.key(number), self.show(value, false));
                let mut shown: Vec<_> = entries.iter().map(entry).collect();
                shown.sort();
                if length != Some(&Value::Int(entries.len().into())) {
                    shown.push(length.map_or("..".to_owned(), |length| format!(".. {} in all", boogie::show(length))));
                }
                format!("table[{}]", shown.join(", "))
            }
            (None, Value::Int(number)) if is_address => format!("@{number:#x}"),
            (None, Value::Bv(number, _)) => number.to_string(),
            (None, Value::Opaque(_, number)) => format!("<generic value {number}>"),
            (None, Value::Seq(elements)) => {
                let elements: Vec<_> = elements.iter().map(|element| self.show(element, is_address)).collect();
                format!("vector[{}]", elements.join(", "))
            }
            (None, Value::Data { constructor, fields }) => self.record(constructor, fields),
            (None, other) => boogie::show(other),
        }
    }

    /// The key behind a number. Keys of two types can share one, and then it is not known which is meant.
    fn key(&self, number: &IBig) -> String {
        let mut found = self.keys.iter().filter(|encoding| encoding.number == Some(number));
        match found.next() {
            // A key that holds a table would lead back here.
            Some(first) if found.all(|other| other.encoder == first.encoder) => {
                Notation { structs: self.structs, keys: Vec::new() }
                    .show(first.key, first.encoder.ends_with("'address'"))
            }
            _ => "?".to_owned(),
        }
    }

    fn vector(&self, elements: &Entries, length: &Value, is_address: bool) -> String {
        let Value::Int(length) = length else { return "vector[..]".to_owned() };
        let known: BTreeMap<_, _> = elements
            .iter()
            .filter_map(|(key, value)| match &key[..] {
                [Value::Int(index)] if (&IBig::ZERO..length).contains(&index) => Some((index, value)),
                _ => None,
            })
            .collect();
        let is_whole = IBig::from(known.len()) == *length;
        let element = |(index, value)| {
            let value = self.show(value, is_address);
            if is_whole { value } else { format!("{index} => {value}") }
        };
        let shown = known.into_iter().map(element).chain((!is_whole).then(|| format!(".. {length} in all")));
        format!("vector[{}]", shown.collect::<Vec<_>>().join(", "))
    }

    fn record(&self, constructor: &str, fields: &[(String, Value)]) -> String {
        match (constructor, fields) {
            ("$signer" | "$permissioned_signer", [(_, address), ..]) => {
                return format!("signer({})", self.show(address, true));
            }
            ("$Mutation", [.., (_, value)]) => return format!("&mut {}", self.show(value, false)),
            // Aptos wraps a map that has ghost fields. No field of a Move struct is named like this.
            (_, [(name, table), ghosts @ ..]) if name == "$$t" => {
                let ghost = |(name, value): &(String, Value)| {
                    format!(" with ghost {}: {}", name.trim_start_matches('$'), self.show(value, false))
                };
                return self.show(table, false) + &ghosts.iter().map(ghost).collect::<String>();
            }
            _ => {}
        }
        // A variant's constructor is the enum's name and then its own, which also ends the names of its fields.
        // Newer provers join them with dots.
        let cuts = constructor.rmatch_indices(['_', '.']).map(|(at, _)| at);
        let found = [constructor.len()].into_iter().chain(cuts).find_map(|at| {
            let (declared, variant) = constructor.split_at(at);
            Some((self.structs.0.get(declared)?, variant))
        });
        let (name, validity, variant) =
            found.map_or((constructor, "", ""), |(found, variant)| (&found.name, &found.validity, variant));

        let field = |(name, value): &(String, Value)| {
            let is_address = is_address(validity, &format!("s->{name})")) || is_address(validity, &format!("{name}#"));
            let name = name.strip_suffix(variant).unwrap_or(name).trim_start_matches('$');
            format!("{name}: {}", self.show(value, is_address))
        };
        let fields: Vec<_> = fields.iter().filter(|(name, _)| name != "$dummy_field").map(field).collect();
        let name = format!("{name}{}", variant.get(1..).map_or_else(String::new, |variant| format!("::{variant}")));
        if fields.is_empty() { name } else { format!("{name} {{ {} }}", fields.join(", ")) }
    }
}

/// Whether the code checks an operand that starts with this text as an address, or as a vector of them.
pub fn is_address(code: &str, operand: &str) -> bool {
    ["'address'", "'vec'address''"].iter().any(|suffix| code.contains(&format!("$IsValid{suffix}({operand}")))
}
