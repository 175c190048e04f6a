//! The types of generated programs, and their concrete values.

use std::rc::Rc;

use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Int,
    Bool,
    /// `bv4`, which is narrow enough for random operands to meet the corner cases.
    Bits,
    /// An index into [`DATATYPES`].
    Data(usize),
    /// The key is `Int` or finite.
    Map(&'static Type, &'static Type),
}

pub type Fields = &'static [(&'static str, Type)];

pub const COLOR: Type = Type::Data(0);
pub const FLAGS: Type = Type::Data(1);
pub const COIN: Type = Type::Data(2);
pub const OFFER: Type = Type::Data(3);
pub const VECTOR: Type = Type::Data(4);
pub const PURSE: Type = Type::Data(5);
pub const LIST: Type = Type::Data(6);

/// Each datatype's name and constructors. No first constructor is recursive.
pub const DATATYPES: [(&str, &[(&str, Fields)]); 7] = [
    ("Color", &[("Red", &[]), ("Green", &[]), ("Blue", &[])]),
    ("Flags", &[("Flags", &[("on", Type::Bool), ("color", COLOR)])]),
    ("Coin", &[("Coin", &[("value", Type::Int), ("frozen", Type::Bool)])]),
    ("Offer", &[("None", &[]), ("Bid", &[("price", Type::Int)]), ("Swap", &[("coin", COIN), ("mask", Type::Bits)])]),
    ("Vector", &[("Vector", &[("items", Type::Map(&Type::Int, &Type::Int)), ("length", Type::Int)])]),
    ("Purse", &[("Purse", &[("offer", OFFER), ("coins", Type::Map(&Type::Int, &COIN))])]),
    ("List", &[("Nil", &[]), ("Cons", &[("head", Type::Int), ("tail", LIST)])]),
];

/// Equal values have equal representations.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    Int(i128),
    Bool(bool),
    Bits(u8),
    /// The index of a constructor, and its fields.
    Data(usize, Rc<[Value]>),
    /// Sorted by key. Finite keys are all listed. An integer key's value holds up to the next one, and differs from it.
    Map(Rc<[(Value, Value)]>),
}

impl Type {
    pub fn constructors(self) -> &'static [(&'static str, Fields)] {
        if let Self::Data(index) = self { DATATYPES[index].1 } else { &[] }
    }

    /// Every value in order, for the types that serve as finite keys.
    pub fn values(self) -> Vec<Value> {
        match self {
            Self::Bool => vec![Value::Bool(false), Value::Bool(true)],
            Self::Bits => (0..16).map(Value::Bits).collect(),
            Self::Data(_) => {
                let build = |(index, (_, fields)): (usize, &(&str, Fields))| {
                    let rows = product(fields.iter().map(|(_, ty)| ty.values()));
                    rows.into_iter().map(move |row| Value::Data(index, row.into()))
                };
                self.constructors().iter().enumerate().flat_map(build).collect()
            }
            Self::Map(key, element) => {
                let rows = product(key.values().iter().map(|_| element.values()));
                rows.into_iter().map(|row| Value::Map(key.values().into_iter().zip(row).collect())).collect()
            }
            Self::Int => panic!("the integers cannot be listed"),
        }
    }

    /// Whether fields and elements lead from this type to the other.
    pub fn contains(self, other: Self) -> bool {
        let mut fields = self.constructors().iter().flat_map(|(_, fields)| *fields);
        self == other
            || matches!(self, Self::Map(_, element) if element.contains(other))
            || fields.any(|&(_, field)| field != self && field.contains(other))
    }

    pub fn has_unbounded_map(self) -> bool {
        matches!(self, Self::Map(Self::Int, _) | VECTOR | PURSE)
    }

    /// Zero, false or the first constructor throughout.
    pub fn plainest(self) -> Value {
        match self {
            Self::Int => Value::Int(0),
            Self::Bool => Value::Bool(false),
            Self::Bits => Value::Bits(0),
            Self::Data(_) => Value::Data(0, self.constructors()[0].1.iter().map(|(_, ty)| ty.plainest()).collect()),
            Self::Map(Self::Int, element) => Value::steps(vec![(Value::Int(0), element.plainest())]),
            Self::Map(key, element) => Value::Map(key.values().into_iter().map(|k| (k, element.plainest())).collect()),
        }
    }

    /// Values are small, so that they often coincide.
    pub fn random(self, rng: &mut Rng) -> Value {
        match self {
            Self::Int => Value::Int(if rng.u8(..8) == 0 { rng.i128(-20..=20) } else { rng.i128(-2..=4) }),
            Self::Bool => Value::Bool(rng.bool()),
            Self::Bits => Value::Bits(rng.u8(..16)),
            Self::Data(_) => {
                let index = rng.usize(..self.constructors().len());
                Value::Data(index, self.constructors()[index].1.iter().map(|(_, ty)| ty.random(rng)).collect())
            }
            Self::Map(Self::Int, element) => {
                let keys: Vec<i128> = (-2..=4).filter(|&key| key == -2 || rng.u8(..3) == 0).collect();
                Value::steps(keys.into_iter().map(|key| (Value::Int(key), element.random(rng))).collect())
            }
            Self::Map(key, element) => Value::Map(key.values().into_iter().map(|k| (k, element.random(rng))).collect()),
        }
    }
}

fn product(columns: impl Iterator<Item = Vec<Value>>) -> Vec<Vec<Value>> {
    columns.fold(vec![Vec::new()], |rows, column| {
        rows.iter().flat_map(|row| column.iter().map(|last| row.iter().chain([last]).cloned().collect())).collect()
    })
}

impl Value {
    /// A map from sorted integer keys. The first value also holds below its key.
    pub fn steps(mut entries: Vec<(Value, Value)>) -> Self {
        entries[0].0 = Self::Int(i128::MIN);
        entries.dedup_by(|later, earlier| later.1 == earlier.1);
        Self::Map(entries.into())
    }

    pub fn int(&self) -> i128 {
        if let Self::Int(value) = self { *value } else { panic!("{self:?} is no integer") }
    }

    pub fn bits(&self) -> u8 {
        if let Self::Bits(value) = self { *value } else { panic!("{self:?} is no bit-vector") }
    }

    pub fn holds(&self) -> bool {
        if let Self::Bool(value) = self { *value } else { panic!("{self:?} is no Boolean") }
    }

    pub fn data(&self) -> (usize, &[Value]) {
        if let Self::Data(index, fields) = self { (*index, fields) } else { panic!("{self:?} is no record") }
    }

    pub fn entries(&self) -> &[(Value, Value)] {
        if let Self::Map(entries) = self { entries } else { panic!("{self:?} is no map") }
    }

    pub fn select(&self, key: &Value) -> Value {
        let entries = self.entries();
        entries[entries.partition_point(|(start, _)| start <= key) - 1].1.clone()
    }

    pub fn store(&self, key: Value, element: Value) -> Value {
        let mut entries: std::collections::BTreeMap<_, _> = self.entries().iter().cloned().collect();
        entries.insert(key.clone(), element);
        let Self::Int(key) = key else { return Self::Map(entries.into_iter().collect()) };
        let next = Self::Int(key + 1);
        entries.insert(next.clone(), self.select(&next));
        Self::steps(entries.into_iter().collect())
    }

    pub fn with_field(&self, field: usize, value: Value) -> Value {
        let (constructor, fields) = self.data();
        let mut fields = fields.to_vec();
        fields[field] = value;
        Self::Data(constructor, fields.into())
    }
}
