//! The lemmas that say what bit-vector operators do to the numbers that their operands stand for.
//!
//! This is int-blasting (Zohar et al., "Bit-Precise Reasoning via Int-Blasting", VMCAI 2022), one operator at a time
//! and beside the bit-vectors, which cvc5 keeps. `or` and `xor` are written with `and`. We do not spell out the `and`
//! of two unknowns bit by bit: it gets bounds, and its value where the operands are known to share no bit.

use dashu_int::ops::BitTest;
use dashu_int::{IBig, UBig};
use pavane_vcgen::query::{BvOperator, Operator, Sort, SortId};

use super::definition::{Builder, Definition};
use crate::limits;
use crate::reduce::{Dag, Id, Node, Schema};

pub fn is_vector(dag: &Dag<'_>, term: Id) -> bool {
    matches!(dag.sorts[dag.sort(term)], Sort::Bv(_))
}

/// The number that a vector stands for.
pub fn natural(dag: &mut Dag<'_>, vector: Id) -> Id {
    dag.operate(Operator::Bv(BvOperator::ToInt), &[vector], SortId::INT)
}

/// Defines the number of a vector by those of its operands. `gap` is a bit below which one operand of an `and` may
/// end and the other begin.
pub fn number(dag: &mut Dag<'_>, vector: Id, gap: Option<usize>) -> Definition {
    let mut b = Builder::new(dag, Schema::Bits);
    let (zero, number, limit) = (b.dag.int(0), natural(b.dag, vector), b.power(b.width(vector)));
    let inside = b.between(zero, number, limit);
    b.case(&[], inside);
    match (b.meaning(vector), b.dag[vector].clone()) {
        (Some(meaning), _) => {
            let same = b.dag.equal(number, meaning);
            b.case(&[], same);
        }
        (None, Node::Op(Operator::Bv(BvOperator::And), operands)) if let [left, right] = operands[..] => {
            b.conjunction(number, [left, right], gap)
        }
        (None, Node::Op(Operator::Bv(BvOperator::Shl), operands)) if b.width(vector) <= limits::WIDEST_SHIFT => {
            b.powers(number, operands[1])
        }
        _ => {}
    }
    b.finish()
}

/// A comparison of vectors is the same as that of their numbers.
pub fn comparison(dag: &mut Dag<'_>, atom: Id) -> Option<Definition> {
    let Node::Op(operator, operands) = dag[atom].clone() else { return None };
    let sides = <[Id; 2]>::try_from(&operands[..]).ok().filter(|sides| is_vector(dag, sides[0]))?;
    let mut b = Builder::new(dag, Schema::Bits);
    let is_signed = matches!(operator, Operator::Bv(BvOperator::Slt | BvOperator::Sle));
    let [left, right] = sides.map(|side| if is_signed { b.signed(side) } else { natural(b.dag, side) });
    let same = match operator {
        Operator::Eq => b.dag.equal(left, right),
        Operator::Bv(BvOperator::Ule | BvOperator::Sle) => b.at_most(left, right),
        Operator::Bv(BvOperator::Ult | BvOperator::Slt) => b.less(left, right),
        _ => return None,
    };
    let [fails, differs] = [atom, same].map(|formula| b.dag.not(formula));
    b.case(&[atom], same);
    b.case(&[fails], differs);
    Some(b.finish())
}

fn ones(count: usize) -> UBig {
    (UBig::ONE << count) - UBig::ONE
}

/// How far a shift by this vector goes, if it is a constant.
fn distance(dag: &Dag<'_>, shift: Id) -> Option<usize> {
    let (Node::Bv(value), width) = (&dag[shift], dag.sorts.width(dag.sort(shift)) as usize) else { return None };
    Some(usize::try_from(value).map_or(width, |value| value.min(width)))
}

/// A mask outside which a vector is zero, by the way in which it was made.
fn possible(dag: &Dag<'_>, vector: Id, depth: u32) -> UBig {
    use BvOperator as B;
    let (all, below) = (ones(dag.sorts.width(dag.sort(vector)) as usize), |id: Id| possible(dag, id, depth - 1));
    match (&dag[vector], dag[vector].children()) {
        (Node::Bv(value), _) => value.clone(),
        _ if depth == 0 => all,
        (Node::Op(Operator::Bv(B::And), _), &[left, right]) => below(left) & below(right),
        (Node::Op(Operator::Bv(B::Or | B::Xor), _), &[left, right])
        | (Node::Op(Operator::Ite, _), &[_, left, right]) => below(left) | below(right),
        (Node::Op(Operator::Bv(B::Shl), _), &[inner, by]) if let Some(by) = distance(dag, by) => {
            below(inner) << by & all
        }
        (Node::Op(Operator::Bv(B::Lshr), _), &[inner, by]) if let Some(by) = distance(dag, by) => below(inner) >> by,
        (Node::Op(Operator::Bv(B::ZeroExtend(_)), _), &[inner]) => below(inner),
        (Node::Op(Operator::Bv(B::Concat), _), &[high, low]) => {
            below(high) << dag.sorts.width(dag.sort(low)) as usize | below(low)
        }
        _ => all,
    }
}

impl Builder<'_, '_> {
    fn width(&self, vector: Id) -> usize {
        self.dag.sorts.width(self.dag.sort(vector)) as usize
    }

    fn power(&mut self, exponent: usize) -> Id {
        self.dag.int(IBig::ONE << exponent)
    }

    fn by_power(&mut self, operator: Operator, number: Id, exponent: usize) -> Id {
        let power = self.power(exponent);
        self.number(operator, number, power)
    }

    /// The number in two's complement.
    fn signed(&mut self, vector: Id) -> Id {
        let (number, width) = (natural(self.dag, vector), self.width(vector));
        let half = self.power(width.saturating_sub(1));
        let (low, negative) = (self.less(number, half), self.by_power(Operator::Sub, number, width));
        self.dag.ite(low, number, negative)
    }

    /// The bits of a number of this width from `low` up to `high`, without that one.
    fn field(&mut self, number: Id, width: usize, low: usize, high: usize) -> Id {
        let upper = self.by_power(Operator::Div, number, low);
        if high >= width { upper } else { self.by_power(Operator::Mod, upper, high - low) }
    }

    /// The same field of a vector's number. It is read off an operand where only that one can have set those bits.
    fn slice(&mut self, vector: Id, low: usize, high: usize) -> Id {
        use BvOperator as B;
        let (width, high) = (self.width(vector), high.min(self.width(vector)));
        if low >= high {
            return self.dag.int(0);
        }
        let window = ones(high - low) << low;
        let is_clear = |id: Id| (possible(self.dag, id, limits::ZERO_BITS_DEPTH) & &window).is_zero();
        let is_set = |id: Id| matches!(&self.dag[id], Node::Bv(mask) if mask & &window == window);
        let only = match (&self.dag[vector], self.dag[vector].children()) {
            _ if is_clear(vector) => return self.dag.int(0),
            (Node::Op(Operator::Bv(B::Or | B::Xor), _), &[left, right]) if is_clear(left) => right,
            (Node::Op(Operator::Bv(B::Or | B::Xor), _), &[left, right]) if is_clear(right) => left,
            (Node::Op(Operator::Bv(B::And), _), &[left, right]) if is_set(left) => right,
            (Node::Op(Operator::Bv(B::And), _), &[left, right]) if is_set(right) => left,
            (Node::Op(Operator::Bv(B::Lshr), _), &[inner, by]) if let Some(by) = distance(self.dag, by) => {
                return self.slice(inner, low + by, high + by);
            }
            (Node::Op(Operator::Bv(B::Shl), _), &[inner, by])
                if let Some(by) = distance(self.dag, by).filter(|&by| by <= low) =>
            {
                return self.slice(inner, low - by, high - by);
            }
            _ => {
                let number = natural(self.dag, vector);
                return self.field(number, width, low, high);
            }
        };
        self.slice(only, low, high)
    }

    /// A mask keeps one field for each run of ones.
    fn masked(&mut self, vector: Id, mask: &UBig) -> Id {
        let (mut sum, width) = (self.dag.int(0), self.width(vector));
        for low in (0..width).filter(|&bit| mask.bit(bit) && (bit == 0 || !mask.bit(bit - 1))) {
            let field = self.slice(vector, low, (low..width).find(|&bit| !mask.bit(bit)).unwrap_or(width));
            let placed = self.by_power(Operator::Mul, field, low);
            sum = self.number(Operator::Add, sum, placed);
        }
        sum
    }

    fn meaning(&mut self, vector: Id) -> Option<Id> {
        use BvOperator as B;
        if let Some(&[condition, then, otherwise]) = self.dag.operands(vector, Operator::Ite) {
            let [then, otherwise] = [then, otherwise].map(|branch| natural(self.dag, branch));
            return Some(self.dag.ite(condition, then, otherwise));
        }
        let Node::Op(Operator::Bv(operator), operands) = self.dag[vector].clone() else { return None };
        if operands.len() > 2 || !is_vector(self.dag, operands[0]) {
            return None;
        }
        let (left, right, width) = (operands[0], operands[operands.len() - 1], self.width(vector));
        let [x, y] = [left, right].map(|operand| natural(self.dag, operand));
        let (zero, ones) = (self.dag.int(0), self.dag.int(ones(width)));
        let unwrapped = match (operator, &self.dag[left], &self.dag[right]) {
            (B::And, Node::Bv(mask), _) => return Some(self.masked(right, &mask.clone())),
            (B::And, _, Node::Bv(mask)) => return Some(self.masked(left, &mask.clone())),
            (B::Or | B::Xor, ..) => {
                let both = self.dag.operate(Operator::Bv(B::And), &operands, self.dag.sort(vector));
                let (both, sum) = (natural(self.dag, both), self.number(Operator::Add, x, y));
                let excess = self.by_power(Operator::Mul, both, usize::from(operator == B::Xor));
                return Some(self.dag.subtract(sum, excess));
            }
            (B::Not, ..) => return Some(self.dag.subtract(ones, x)),
            (B::ZeroExtend(_), ..) => return Some(x),
            (B::Extract(high, low), ..) => return Some(self.slice(left, low as usize, high as usize)),
            (B::Concat, ..) => {
                let upper = self.by_power(Operator::Mul, x, self.width(right));
                return Some(self.number(Operator::Add, upper, y));
            }
            (B::Udiv | B::Urem, ..) => {
                let (operator, by_zero) = if operator == B::Udiv { (Operator::Div, ones) } else { (Operator::Mod, x) };
                let (undefined, result) = (self.dag.equal(y, zero), self.number(operator, x, y));
                return Some(self.dag.ite(undefined, by_zero, result));
            }
            (B::Shl, Node::Bv(one), _) if one.is_one() => return None,
            (B::Shl, ..) => {
                let scale = self.scale(right)?;
                self.number(Operator::Mul, x, scale)
            }
            (B::Lshr, ..) if let Some(by) = distance(self.dag, right) => return Some(self.slice(left, by, width)),
            (B::Lshr, ..) => return self.shifted_down(x, right),
            (B::Ashr, ..) => {
                let signed = self.signed(left);
                self.shifted_down(signed, right)?
            }
            (B::SignExtend(_), ..) => self.signed(left),
            (B::Neg, ..) => self.dag.subtract(zero, x),
            (B::Add, ..) => self.number(Operator::Add, x, y),
            (B::Sub, ..) => self.dag.subtract(x, y),
            (B::Mul, ..) => self.number(Operator::Mul, x, y),
            _ => return None,
        };
        Some(self.by_power(Operator::Mod, unwrapped, width))
    }

    /// The number of `1 << shift`, which is zero from the width on.
    fn scale(&mut self, shift: Id) -> Option<Id> {
        let sort = self.dag.sort(shift);
        let one = self.dag.bv(IBig::ONE, sort);
        let shifted = self.dag.operate(Operator::Bv(BvOperator::Shl), &[one, shift], sort);
        (self.dag.info(shift).constant || self.width(shift) <= limits::WIDEST_SHIFT).then(|| natural(self.dag, shifted))
    }

    fn shifted_down(&mut self, number: Id, shift: Id) -> Option<Id> {
        let (zero, scale) = (self.dag.int(0), self.scale(shift)?);
        let (gone, near) = (self.dag.equal(scale, zero), self.number(Operator::Div, number, scale));
        let far = self.by_power(Operator::Div, number, self.width(shift));
        Some(self.dag.ite(gone, far, near))
    }

    /// Gives `1 << shift` its value for each shift. Steps of `<=` suit cvc5 better than equations.
    fn powers(&mut self, number: Id, shift: Id) {
        let (width, shift) = (self.width(shift), natural(self.dag, shift));
        let (zero, limit) = (self.dag.int(0), self.dag.int(width));
        let (beyond, gone) = (self.at_most(limit, shift), self.at_most(number, zero));
        self.case(&[beyond], gone);
        let within = self.dag.not(beyond);
        for exponent in 0..width {
            let (at, power) = (self.dag.int(exponent), self.power(exponent));
            let (above, more) = (self.at_most(at, shift), self.at_most(power, number));
            let (below, less) = (self.at_most(shift, at), self.at_most(number, power));
            self.case(&[within, above], more);
            self.case(&[below], less);
        }
    }

    /// The `and` of two unknowns is at most the part of either that the other may cover, and leaves their `or` within
    /// the width.
    fn conjunction(&mut self, both: Id, operands: [Id; 2], gap: Option<usize>) {
        let [x, y] = operands.map(|operand| natural(self.dag, operand));
        let (zero, sum) = (self.dag.int(0), self.number(Operator::Add, x, y));
        let (either, limit) = (self.dag.subtract(sum, both), self.power(self.width(operands[0])));
        for bound in [self.at_most(both, x), self.at_most(both, y), self.less(either, limit)] {
            self.case(&[], bound);
        }
        for [own, other] in [operands, [operands[1], operands[0]]] {
            let part = self.masked(own, &possible(self.dag, other, limits::ZERO_BITS_DEPTH));
            let bound = self.at_most(both, part);
            self.case(&[], bound);
        }
        let Some(gap) = gap else { return };
        for [upper, lower] in [[x, y], [y, x]] {
            let (rest, limit) = (self.by_power(Operator::Mod, upper, gap), self.power(gap));
            let (apart, none) = ([self.at_most(rest, zero), self.less(lower, limit)], self.at_most(both, zero));
            self.case(&apart, none);
        }
    }
}
