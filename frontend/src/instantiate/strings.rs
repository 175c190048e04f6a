//! Strings, as sequences of characters.
//!
//! A string of SMT-LIB is a finite sequence over the 196,608 code points of Unicode's first three planes, and each
//! `str.` operator that we accept is the `seq.` operator of the same meaning. The type of characters has exactly that
//! many values: one constructor for each plane, with 16 bits. So the translation is an isomorphism, under quantifiers
//! too. A record around the sequence lets a counterexample tell a string from other sequences.

use super::Instantiator;
use crate::ir::{Constructor, Expr, Operator, SeqOperator, Type, TypeId};
use crate::types::Head;

/// The constructor of strings. No program can spell it.
const STRING: &str = "\"string\"";
const PLANES: u32 = 3;
const BITS: u32 = 16;

/// The types that stand for `string`.
#[derive(Clone, Copy)]
pub(super) struct Strings {
    pub string: TypeId,
    pub characters: TypeId,
    character: TypeId,
}

impl Instantiator {
    pub(super) fn strings(&mut self) -> Strings {
        if let Some(known) = self.ground.strings {
            return known;
        }
        let (origin, bits) = (self.source.types.make(Head::String, &[]), self.source.types.make(Head::Bv(BITS), &[]));
        let bits = self.ground(bits);
        let holder = |name: &str, field: &str, ty| Constructor { name: name.into(), fields: vec![(field.into(), ty)] };
        let planes = (0..PLANES).map(|plane| holder(&plane.to_string(), "offset", bits)).collect();
        let character = self.add_type(Type::Data("\"character\"".into(), Vec::new(), planes), origin);
        let characters = self.add_type(Type::Seq(character), origin);
        let record = vec![holder(STRING, "characters", characters)];
        let string = self.add_type(Type::Data("string".into(), Vec::new(), record), origin);
        *self.ground.strings.insert(Strings { string, characters, character })
    }
}

impl Strings {
    /// The string of these code points, each an `Expr::Int`.
    pub fn literal(self, code_points: &[Expr]) -> Expr {
        self.wrap(self.sequence(code_points))
    }

    pub fn wrap(self, characters: Expr) -> Expr {
        Expr::Construct(self.string, 0, [characters].into())
    }

    pub fn characters_of(string: Expr) -> Expr {
        Expr::Operate(Operator::Field(0, 0), [string].into())
    }

    /// Halves are joined, so that a long literal is not a deep tree.
    fn sequence(self, code_points: &[Expr]) -> Expr {
        match code_points {
            [Expr::Int(code)] if let Ok(code) = u32::try_from(code) => {
                let offset = Expr::Bv(Box::new((code % (1 << BITS)).into()), BITS);
                let character = Expr::Construct(self.character, code >> BITS, [offset].into());
                Expr::Operate(Operator::Seq(SeqOperator::Unit), [character].into())
            }
            [] | [_] => Expr::EmptySeq(self.characters),
            _ => {
                let (left, right) = code_points.split_at(code_points.len() / 2);
                Expr::Operate(Operator::Seq(SeqOperator::Concat), [self.sequence(left), self.sequence(right)].into())
            }
        }
    }
}
