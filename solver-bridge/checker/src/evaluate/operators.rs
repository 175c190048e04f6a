//! The meaning of the operators that look at all their operands.

use std::mem::discriminant;
use std::rc::Rc;

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_ratio::RBig;
use pavane_vcgen::query::{Operator, SeqOperator, Signature, Sort, SortId, TermId};
use pavane_vcgen::symbols::{Partial, Symbol};

use super::Evaluator;
use crate::cells::Affine;
use crate::limits::{LONGEST_NUMBER, LONGEST_SEQUENCE};
use crate::value::{Map, Value, all, bits};

impl Evaluator<'_, '_> {
    pub(super) fn operate(&mut self, operator: Operator, terms: &[TermId], values: Vec<Value>, sort: SortId) -> Value {
        let first = self.terms.sort_of(terms[0]);
        let result = match (operator, &values[..]) {
            (Operator::Eq, [left, right]) => Some(self.equal(left, right, first).into()),
            (Operator::Store, _) => return Value::Map(Rc::new(Map::Store(values))),
            (Operator::Select, [map, keys @ ..]) => Some(self.read(map, keys, first)),
            (Operator::Is(wanted), [Value::Data(built, _)]) => Some(Value::Bool(wanted == *built)),
            (Operator::Field(wanted, index), [Value::Data(built, fields)]) if wanted == *built => {
                fields.get(index as usize).cloned()
            }
            (Operator::Field(..), [Value::Data(..)]) => Some(self.undefined(operator, first, &values)),
            (Operator::Seq(operator), _) => self.sequence(operator, &values, first),
            (Operator::Bv(operator), [Value::Int(value)]) => {
                let value = self.cells.pin(value);
                Some(bits(operator, &value, &value, [self.width(sort); 3]))
            }
            (Operator::Bv(operator), [Value::Bits(a)]) => {
                Some(bits(operator, a, a, [first, first, sort].map(|sort| self.width(sort))))
            }
            (Operator::Bv(operator), [Value::Bits(a), Value::Bits(b)]) => {
                Some(bits(operator, a, b, [first, self.terms.sort_of(terms[1]), sort].map(|sort| self.width(sort))))
            }
            _ if first == SortId::INT => self.integers(operator, &values),
            _ => self.reals(operator, &values),
        };
        result.unwrap_or(Value::Unknown)
    }

    fn width(&self, sort: SortId) -> usize {
        if let Sort::Bv(width) = self.terms.sort(sort) { *width as usize } else { 1 }
    }

    /// An operator where it has no meaning, which is a function that the model chooses.
    fn undefined(&mut self, operator: Operator, sort: SortId, operands: &[Value]) -> Value {
        let Some(partial) = Partial::of(operator) else { return Value::Unknown };
        self.interpret(Symbol::Partial(partial, sort), self.model.operators.get(&(partial, sort)), operands.to_vec())
    }

    fn integers(&mut self, operator: Operator, values: &[Value]) -> Option<Value> {
        let is_zero = |value: &Value| matches!(value, Value::Int(value) if *value == Affine::default());
        if operator == Operator::Mul && values.iter().any(is_zero) {
            return Some(Value::Int(0.into()));
        }
        let result = match (operator, values) {
            (Operator::Le, [Value::Int(a), Value::Int(b)]) => return Some(Value::Bool(self.cells.at_most(a, b))),
            (Operator::Lt, [Value::Int(a), Value::Int(b)]) => return Some(Value::Bool(!self.cells.at_most(b, a))),
            (Operator::ToReal, [Value::Int(a)]) => return Some(Value::Real(Rc::new(self.cells.pin(a).into()))),
            (Operator::Neg, [Value::Int(a)]) => Affine::default().minus(a),
            (Operator::Add, [Value::Int(a), Value::Int(b)]) => a.plus(&IBig::ONE, b),
            (Operator::Sub, [Value::Int(a), Value::Int(b)]) => a.minus(b),
            (Operator::Mul, [Value::Int(a), Value::Int(b)]) => {
                let (fixed, other) = if b.is_constant() { (b, a) } else { (a, b) };
                Affine::default().plus(&self.cells.pin(fixed), other)
            }
            (Operator::Div | Operator::Mod, [Value::Int(a), Value::Int(b)]) => {
                let divisor = self.cells.pin(b);
                if divisor.is_zero() {
                    return Some(self.undefined(operator, SortId::INT, values));
                }
                let quotient = self.cells.quotient(a, &divisor);
                if operator == Operator::Div { quotient } else { a.plus(&-divisor, &quotient) }
            }
            _ => return None,
        };
        ((&result.value).unsigned_abs().bit_len() <= LONGEST_NUMBER).then_some(Value::Int(result))
    }

    fn reals(&mut self, operator: Operator, values: &[Value]) -> Option<Value> {
        let result: RBig = match (operator, values) {
            (Operator::Le, [Value::Real(a), Value::Real(b)]) => return Some(Value::Bool(a <= b)),
            (Operator::Lt, [Value::Real(a), Value::Real(b)]) => return Some(Value::Bool(a < b)),
            (Operator::ToInt, [Value::Real(a)]) => return Some(Value::Int(a.floor().into())),
            (Operator::Neg, [Value::Real(a)]) => -&**a,
            (Operator::Add, [Value::Real(a), Value::Real(b)]) => &**a + &**b,
            (Operator::Sub, [Value::Real(a), Value::Real(b)]) => &**a - &**b,
            (Operator::Mul, [Value::Real(a), Value::Real(b)]) => &**a * &**b,
            (Operator::RealDiv, [Value::Real(_), Value::Real(b)]) if b.is_zero() => {
                return Some(self.undefined(operator, SortId::REAL, values));
            }
            (Operator::RealDiv, [Value::Real(a), Value::Real(b)]) => &**a / &**b,
            _ => return None,
        };
        // Reducing a fraction is quadratic in its length.
        let length = result.numerator().unsigned_abs().bit_len() + result.denominator().bit_len();
        (length <= LONGEST_NUMBER / 8).then(|| Value::Real(Rc::new(result)))
    }

    /// The sort is that of the first operand.
    fn sequence(&mut self, operator: SeqOperator, values: &[Value], sort: SortId) -> Option<Value> {
        use SeqOperator as S;
        let built = |parts: &[&[Value]]| {
            (parts.iter().map(|part| part.len()).sum::<usize>() <= LONGEST_SEQUENCE)
                .then(|| Value::Seq(parts.concat().into()))
        };
        let whole = match values {
            _ if operator == S::Unit => return built(&[values]),
            [Value::Seq(whole), ..] => &whole[..],
            _ => return None,
        };
        self.fuel = self.fuel.saturating_sub(whole.len() as u64 / 8);
        match (operator, &values[1..]) {
            (S::Len, []) => Some(Value::Int(whole.len().into())),
            (S::Rev, []) => Some(Value::Seq(whole.iter().rev().cloned().collect())),
            (S::Concat, rest) => rest.iter().try_fold(values[0].clone(), |so_far, next| match (so_far, next) {
                (Value::Seq(so_far), Value::Seq(next)) => built(&[&so_far, next]),
                _ => None,
            }),
            (S::Nth, [Value::Int(index)]) => Some(match self.index(index, whole.len()) {
                Some(index) => whole[index].clone(),
                None => self.undefined(Operator::Seq(operator), sort, values),
            }),
            (S::At, [Value::Int(index)]) => built(&[self.index(index, whole.len()).map_or(&[], |i| &whole[i..=i])]),
            (S::Extract, [Value::Int(start), Value::Int(count)]) => {
                let rest = self.index(start, whole.len()).map_or(&[][..], |start| &whole[start..]);
                let count = self.cells.pin(count).clamp(IBig::ZERO, rest.len().into());
                built(&[&rest[..usize::try_from(count).ok()?]])
            }
            (S::Update, [Value::Int(start), Value::Seq(new)]) => {
                let start = self.index(start, whole.len()).unwrap_or(whole.len());
                let end = whole.len().min(start + new.len());
                built(&[&whole[..start], &new[..end - start], &whole[end..]])
            }
            (S::PrefixOf, [Value::Seq(longer)]) => Some(self.occurs(whole, longer, 0, sort).into()),
            (S::SuffixOf, [Value::Seq(longer)]) => {
                Some(self.occurs(whole, longer, longer.len().saturating_sub(whole.len()), sort).into())
            }
            (S::Contains, [Value::Seq(part)]) => Some(Value::Bool(self.find(part, whole, 0, sort)?.is_some())),
            (S::IndexOf, [Value::Seq(part), from @ ..]) => {
                let from = match from {
                    [] => Some(0),
                    [Value::Int(from)] => self.index(from, whole.len() + 1),
                    _ => return None,
                };
                let found = from.map_or(Some(None), |from| self.find(part, whole, from, sort))?;
                Some(Value::Int(found.map_or(IBig::NEG_ONE, IBig::from).into()))
            }
            (S::Replace, [Value::Seq(old), Value::Seq(new)]) => match self.find(old, whole, 0, sort)? {
                Some(at) => built(&[&whole[..at], new, &whole[at + old.len()..]]),
                None => built(&[whole]),
            },
            _ => None,
        }
    }

    fn index(&mut self, index: &Affine, length: usize) -> Option<usize> {
        let is_inside = self.cells.at_most(&0.into(), index) && !self.cells.at_most(&length.into(), index);
        is_inside.then(|| usize::try_from(self.cells.pin(index)).ok()).flatten()
    }

    /// Whether one sequence stands in another at this place.
    fn occurs(&mut self, part: &[Value], whole: &[Value], at: usize, sort: SortId) -> Option<bool> {
        let (Some(there), &Sort::Seq(element)) = (whole.get(at..at + part.len()), self.terms.sort(sort)) else {
            return Some(false);
        };
        all(part.iter().zip(there).map(|(a, b)| self.equal(a, b, element)))
    }

    /// The first place at which it does, if that is known.
    fn find(&mut self, part: &[Value], whole: &[Value], from: usize, sort: SortId) -> Option<Option<usize>> {
        for at in from..=whole.len() {
            if self.occurs(part, whole, at, sort)? {
                return Some(Some(at));
            }
        }
        Some(None)
    }

    pub fn read(&mut self, mut map: &Value, keys: &[Value], sort: SortId) -> Value {
        let Sort::Map(sorts, _) = self.terms.sort(sort) else { return Value::Unknown };
        // The values of the stores that may or may not have been hit.
        let mut possible = Vec::new();
        let found = loop {
            let Value::Map(inner) = map else { return Value::Unknown };
            match &**inner {
                Map::Lambda(term, scope) => break self.enter(*term, scope, keys),
                Map::Store(parts) => {
                    let pairs = keys.iter().zip(&parts[1..]).zip(sorts);
                    match all(pairs.map(|((key, stored), &sort)| self.equal(key, stored, sort))) {
                        Some(true) => break parts[parts.len() - 1].clone(),
                        Some(false) => {}
                        None => possible.push(&parts[parts.len() - 1]),
                    }
                    map = &parts[0];
                }
            }
        };
        possible.into_iter().fold(found, |so_far, value| so_far.either(value, 4))
    }

    pub fn equal(&mut self, left: &Value, right: &Value, sort: SortId) -> Option<bool> {
        match (left, right, self.terms.sort(sort)) {
            _ if left.is(right) => Some(true),
            (Value::Unknown, ..) | (_, Value::Unknown, _) => None,
            _ if !self.spend() => None,
            (Value::Other(a), Value::Other(b), _) => self.set_apart(*a.max(b), &Value::Other(*a.min(b))),
            (Value::Other(depth), value, _) | (value, Value::Other(depth), _) => self.set_apart(*depth, value),
            (Value::Int(a), Value::Int(b), _) => Some(self.cells.equal(a, b)),
            (Value::Data(i, a), Value::Data(j, b), Sort::Data(_, constructors)) if i == j => {
                let fields =
                    &constructors.get(*i as usize).filter(|c| [a.len(), b.len()] == [c.fields.len(); 2])?.fields;
                // Scalars first: they often settle it.
                let order = |maps| (0..fields.len()).filter(move |&at| matches!(a[at], Value::Map(_)) == maps);
                all(order(false).chain(order(true)).map(|at| self.equal(&a[at], &b[at], fields[at].1)))
            }
            (Value::Seq(a), Value::Seq(b), _) if a.len() == b.len() => self.occurs(a, b, 0, sort),
            (Value::Map(_), Value::Map(_), Sort::Map(keys, element)) => self.every(keys, None, &mut |this, keys| {
                let (left, right) = (this.read(left, keys, sort), this.read(right, keys, sort));
                this.equal(&left, &right, *element)
            }),
            // A model may give a term a value of another sort.
            _ => (discriminant(left) == discriminant(right)).then_some(false),
        }
    }
}
