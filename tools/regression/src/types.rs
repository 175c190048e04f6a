//! Move's types, with their names resolved.

use std::collections::BTreeMap;

use pavane_move::outline::{Cursor, TypeParameter, tokens};

use crate::limits::TYPE_DEPTH;
use crate::obstacle::{Result, obstacle};
use crate::sources::{Member, Scope, Sources, path};

/// The frameworks' types that have `copy` and `drop` if their arguments do.
const PLAIN: [&str; 8] = [
    "ascii::String",
    "fixed_point32::FixedPoint32",
    "fixed_point64::FixedPoint64",
    "object::ID",
    "option::Option",
    "string::String",
    "vec_map::VecMap",
    "vec_set::VecSet",
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    Bool,
    /// With this many bits.
    Unsigned(usize),
    Signed(usize),
    /// The integers of specifications, which have no bound.
    Num,
    Address,
    Signer,
    Vector(Box<Type>),
    Struct(Member, Vec<Type>),
    Reference {
        is_mutable: bool,
        to: Box<Type>,
    },
}

/// The types that stand for type parameters.
pub type Instance = BTreeMap<String, Type>;

pub fn instance(parameters: &[TypeParameter], arguments: &[Type]) -> Instance {
    parameters.iter().map(|parameter| parameter.name.clone()).zip(arguments.iter().cloned()).collect()
}

impl Type {
    /// The type that a text means in a module.
    pub fn parse(text: &str, scope: Scope, instance: &Instance) -> Result<Self> {
        let tokens = tokens(text);
        Self::read(Cursor::new(text, &tokens), scope, instance, 0)
            .ok_or_else(|| obstacle!("a test cannot make a value of the type `{text}`"))
    }

    fn read(mut cursor: Cursor, scope: Scope, instance: &Instance, depth: usize) -> Option<Self> {
        let inner = |cursor| Self::read(cursor, scope, instance, (depth < TYPE_DEPTH).then_some(depth + 1)?);
        if cursor.eat("&") {
            let is_mutable = cursor.eat("mut");
            return Some(Self::Reference { is_mutable, to: inner(cursor)?.into() });
        }
        let name = path(&mut cursor);
        let arguments = cursor.group("<").map(Cursor::list).unwrap_or_default();
        let mut arguments: Vec<Self> = arguments.into_iter().map(inner).collect::<Option<_>>()?;
        let bits = |sign| name.strip_prefix(sign)?.parse().ok().filter(|bits| [8, 16, 32, 64, 128, 256].contains(bits));
        Some(match &*name {
            "" => return None,
            "bool" => Self::Bool,
            "num" => Self::Num,
            "address" => Self::Address,
            "signer" => Self::Signer,
            "vector" => Self::Vector(arguments.pop()?.into()),
            _ if let Some(bits) = bits('u') => Self::Unsigned(bits),
            _ if let Some(bits) = bits('i') => Self::Signed(bits),
            _ if let Some(argument) = instance.get(&name) => argument.clone(),
            _ => Self::Struct(scope.resolve(&name), arguments),
        })
    }

    /// What it refers to, or else itself.
    pub fn referent(&self) -> &Self {
        if let Self::Reference { to, .. } = self { to } else { self }
    }

    /// Whether it is known to have both `copy` and `drop`.
    pub fn is_plain(&self, sources: &Sources) -> bool {
        *self != Self::Signer && self.has("copy", sources) && self.has("drop", sources)
    }

    /// Whether it is known to have `copy`, or `drop`.
    pub fn has(&self, ability: &str, sources: &Sources) -> bool {
        match self {
            Self::Vector(element) => element.has(ability, sources),
            Self::Struct(name, arguments) => match sources.datatype(name) {
                Some((_, declared)) => {
                    let mut arguments = declared.type_parameters.iter().zip(arguments);
                    declared.abilities.iter().any(|it| it == ability)
                        && arguments.all(|(parameter, it)| parameter.is_phantom || it.has(ability, sources))
                }
                None if name.short() == "tx_context::TxContext" => ability == "drop",
                None => PLAIN.contains(&&*name.short()) && arguments.iter().all(|it| it.has(ability, sources)),
            },
            _ => true,
        }
    }
}
