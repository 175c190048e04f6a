//! Bit-vectors: constant folding by the definitions of SMT-LIB, and a few identities.

use dashu_int::ops::RemEuclid;
use dashu_int::{IBig, UBig};
use pavane_vcgen::query::{BvOperator, Operator, SortId};

use super::{Dag, Id, Node, TRUE};

impl Dag<'_> {
    /// The value modulo two to the sort's width.
    pub fn bv(&mut self, value: IBig, sort: SortId) -> Id {
        let modulus = IBig::ONE << self.sorts.width(sort) as usize;
        self.intern(Node::Bv(value.rem_euclid(modulus)), sort)
    }

    /// `nat(v) == n` is `0 <= n < 2^w && v == bv(n)`, since `bv` undoes `nat` and the other way round in that range. It is
    /// written so if `v` combines the bits of `n` with those of another unknown, of which arithmetic knows little.
    pub(super) fn equal_bits(&mut self, natural: Id, number: Id) -> Option<Id> {
        let vector = self.operands(natural, Operator::Bv(BvOperator::ToInt))?[0];
        let bitwise = |id: Id| match &self[id] {
            Node::Op(Operator::Bv(BvOperator::And | BvOperator::Or | BvOperator::Xor), parts) => &parts[..],
            _ => &[],
        };
        let has_two_unknowns = bitwise(vector).iter().all(|&part| !self.info(part).constant);
        let near: Vec<Id> =
            bitwise(vector).iter().flat_map(|part| bitwise(*part).iter().chain([part])).copied().collect();
        let width = self.sorts.width(self.sort(vector));
        let is_operand = |part: &Id| self.operands(*part, Operator::Bv(BvOperator::FromInt(width))) == Some(&[number]);
        let operand = near.into_iter().find(is_operand).filter(|_| has_two_unknowns)?;
        let (zero, limit) = (self.int(0), self.int(IBig::ONE << width as usize));
        let low = self.operate(Operator::Le, &[zero, number], SortId::BOOL);
        let high = self.operate(Operator::Lt, &[number, limit], SortId::BOOL);
        let same = self.equal(vector, operand);
        Some(self.and([low, high, same]))
    }

    pub(super) fn bits(&mut self, operator: BvOperator, operands: &[Id], sort: SortId) -> Id {
        let (left, right) = (operands[0], operands[operands.len() - 1]);
        let width = self.sorts.width(self.sort(left)) as usize;
        let is = |id: Id, value: UBig| self[id] == Node::Bv(value);
        match (operator, &self[left], &self[right]) {
            (BvOperator::FromInt(_), Node::Int(value), _) => self.bv(value.clone(), sort),
            (_, Node::Bv(a), Node::Bv(b)) if operands.len() <= 2 => {
                let (a, b) = (IBig::from(a.clone()), IBig::from(b.clone()));
                let result = fold(operator, &a, &b, width, self.sorts.width(self.sort(right)) as usize);
                match sort {
                    SortId::BOOL => Id::truth(result.is_one()),
                    SortId::INT => self.int(result),
                    _ => self.bv(result, sort),
                }
            }
            (BvOperator::Ule, ..) if is(left, UBig::ZERO) || is(right, (UBig::ONE << width) - UBig::ONE) => TRUE,
            (BvOperator::Ult, ..) => {
                let opposite = self.bits(BvOperator::Ule, &[right, left], sort);
                self.not(opposite)
            }
            (BvOperator::FromInt(_), Node::Op(Operator::Bv(BvOperator::ToInt), inner), _)
                if self.sort(inner[0]) == sort =>
            {
                inner[0]
            }
            (BvOperator::ToInt, Node::Op(Operator::Bv(BvOperator::FromInt(bits)), inner), _) => {
                let (value, modulus) = (inner[0], IBig::ONE << *bits as usize);
                let modulus = self.int(modulus);
                self.operate(Operator::Mod, &[value, modulus], sort)
            }
            _ => self.intern(Node::Op(Operator::Bv(operator), operands.into()), sort),
        }
    }
}

/// The result before it is wrapped to its width. A comparison gives 0 or 1.
fn fold(operator: BvOperator, a: &IBig, b: &IBig, width: usize, right_width: usize) -> IBig {
    let signed =
        |value: &IBig| if (value >> (width - 1)).is_zero() { value.clone() } else { value - (IBig::ONE << width) };
    let shift = usize::try_from(b).map_or(width, |bits| bits.min(width));
    match operator {
        BvOperator::Not => !a,
        BvOperator::Neg => -a,
        BvOperator::And => a & b,
        BvOperator::Or => a | b,
        BvOperator::Xor => a ^ b,
        BvOperator::Add => a + b,
        BvOperator::Sub => a - b,
        BvOperator::Mul => a * b,
        BvOperator::Udiv if b.is_zero() => IBig::NEG_ONE,
        BvOperator::Sdiv if b.is_zero() => IBig::from(if signed(a) < IBig::ZERO { 1 } else { -1 }),
        BvOperator::Urem | BvOperator::Srem | BvOperator::Smod if b.is_zero() => a.clone(),
        BvOperator::Udiv => a / b,
        BvOperator::Urem => a % b,
        BvOperator::Sdiv => signed(a) / signed(b),
        BvOperator::Srem => signed(a) % signed(b),
        BvOperator::Smod => (signed(a) % signed(b) + signed(b)) % signed(b),
        BvOperator::Shl => a << shift,
        BvOperator::Lshr => a >> shift,
        BvOperator::Ashr => signed(a) >> shift,
        BvOperator::Ult => (a < b).into(),
        BvOperator::Ule => (a <= b).into(),
        BvOperator::Slt => (signed(a) < signed(b)).into(),
        BvOperator::Sle => (signed(a) <= signed(b)).into(),
        BvOperator::Concat => (a << right_width) | b,
        BvOperator::Extract(_, low) => a >> low as usize,
        BvOperator::SignExtend(_) => signed(a),
        BvOperator::ZeroExtend(_) | BvOperator::FromInt(_) | BvOperator::ToInt => a.clone(),
    }
}
