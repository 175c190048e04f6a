//! Why a quantifier is outside the fragments, in words for the user.

use pavane_vcgen::query::Name;

/// What keeps a quantifier out of the nested fragment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Obstacle {
    Arithmetic,
    Map,
    ManyRelated,
    Sort,
    NestedIndex(Name),
    Offsets(Name),
    Disequality,
    Alternation,
    Cardinality,
    Extension(Name),
    Recursive(Name),
}

impl Obstacle {
    pub fn reason(&self) -> String {
        match self {
            Self::Arithmetic => "a bound variable is used other than as an index, or against a ground bound".to_owned(),
            Self::Map => "it ranges over maps, or builds one from a bound variable".to_owned(),
            Self::ManyRelated => "it compares more than four bound variables with each other".to_owned(),
            Self::Sort => "no instantiation procedure covers how it compares a variable of this type".to_owned(),
            Self::NestedIndex(name) => format!("an index of `{name}` is computed from other elements"),
            Self::Offsets(name) => format!("`{name}` is read at indices whose offsets disagree"),
            Self::Disequality => {
                "it relates elements at different indices, so no element can stand for its neighbours".to_owned()
            }
            Self::Alternation => "it asks for a witness for each value of its variable".to_owned(),
            Self::Cardinality => {
                "it may bound the size of a type that an injective function needs to be infinite".to_owned()
            }
            Self::Extension(name) => format!("it applies `{name}`, which other axioms extend, to a bound variable"),
            Self::Recursive(name) => format!("it depends on the recursive function `{name}`"),
        }
    }

    pub fn suggestion(&self) -> Option<&'static str> {
        match self {
            Self::Offsets(_) => Some("relate any two indices, as in `i <= j ==> a[i] <= a[j]`, instead of neighbours"),
            Self::Arithmetic => Some("if it defines a function, give that function a body instead"),
            Self::Alternation => Some("name the witness with a function or a ghost map"),
            Self::Disequality => {
                Some("bound the indices by a small constant, or state injectivity of a whole function")
            }
            _ => None,
        }
    }
}
