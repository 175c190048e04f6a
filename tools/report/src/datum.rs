//! A value of a counterexample in the terms of Move.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::IBig;

/// A Move value.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Datum {
    /// A Boolean.
    Bool(bool),
    /// A number, or an address that was not known to be one.
    Number(IBig),
    /// An address.
    Address(IBig),
    /// The signer of an address.
    Signer(IBig),
    /// A vector.
    Vector {
        /// The elements that matter, by index.
        known: BTreeMap<IBig, Datum>,
        /// How many there are in all, if that matters.
        length: Option<IBig>,
    },
    /// A table.
    Table {
        /// The keys and values that matter.
        entries: Vec<(Datum, Datum)>,
        /// How many there are in all, if that matters.
        length: Option<IBig>,
    },
    /// A struct, or a variant of an enum.
    Struct {
        /// Its type, such as `coin::Coin<u64>`.
        name: String,
        /// Its variant.
        variant: Option<String>,
        /// Its fields.
        fields: Vec<(String, Datum)>,
        /// Those that no function on the path and no specification function selects.
        idle: BTreeSet<String>,
    },
    /// A mutable reference.
    Reference(Box<Datum>),
    /// A value of a type parameter, by number.
    Generic(u32),
    /// Any value.
    Any,
    /// One that Move has no notation for.
    Other(String),
}

impl Datum {
    /// The smallest parts in which two values differ, each with the selectors that lead to it.
    pub(crate) fn differences<'a>(&'a self, other: &'a Self) -> Vec<(String, &'a Self, &'a Self)> {
        let within = |selector: String, left: &'a Self, right: &'a Self| {
            let inner = left.differences(right).into_iter();
            inner.map(move |(rest, left, right)| (format!("{selector}{rest}"), left, right))
        };
        match (self, other) {
            _ if self == other => Vec::new(),
            (Self::Reference(left), Self::Reference(right)) => left.differences(right),
            (Self::Struct { name, variant, fields, .. }, Self::Struct { name: n, variant: v, fields: others, .. })
                if (name, variant) == (n, v) =>
            {
                let pairs = fields.iter().zip(others);
                pairs.flat_map(|((name, left), (_, right))| within(format!(".{name}"), left, right)).collect()
            }
            (Self::Vector { known, length }, Self::Vector { known: others, length: l })
                if length == l && known.keys().eq(others.keys()) =>
            {
                let pairs = known.iter().zip(others.values());
                pairs.flat_map(|((index, left), right)| within(format!("[{index}]"), left, right)).collect()
            }
            _ => vec![(String::new(), self, other)],
        }
    }
}
