//! Checks every lemma schema at random points. The oracle is an evaluator of this file's own, on exact numbers.

use std::collections::BTreeMap;

use dashu_int::IBig;
use dashu_int::ops::{DivEuclid, RemEuclid};
use dashu_ratio::RBig;
use pavane_kernel::Lemma;
use pavane_kernel::arithmetic::Definition;
use pavane_kernel::arithmetic::interval::Interval;
use pavane_kernel::arithmetic::polynomial::{Constraint, Polynomial, Sign};
use pavane_kernel::arithmetic::schema::{self, Product};
use pavane_kernel::arithmetic::{bits, division};
use pavane_vcgen::query::{BvOperator as B, Operator, Query, Sort, SortId};

use super::simplex::{ONE, Simplex};
use crate::reduce::{Dag, Id, Node};

const CASES: usize = 600;
/// The widths of the sorts after the first three.
const WIDTHS: [u32; 6] = [1, 3, 4, 8, 64, 256];

/// Random terms, whose leaves get their values as they are made.
struct World<'q> {
    dag: Dag<'q>,
    values: BTreeMap<Id, RBig>,
    state: u64,
    /// How many lemmas were checked whose premises held.
    engaged: usize,
}

/// Runs a check on many worlds, and makes sure that it did not pass for want of true premises.
fn property(check: impl Fn(&mut World<'_>)) {
    let sorts = [Sort::Bool, Sort::Int, Sort::Real].into_iter().chain(WIDTHS.map(Sort::Bv)).collect();
    let query = Query { sorts, ..Query::default() };
    let mut world = World { dag: Dag::new(&query, true), values: BTreeMap::new(), state: 1, engaged: 0 };
    (0..CASES).for_each(|_| check(&mut world));
    assert!(world.engaged > CASES / 10, "only {} lemmas had true premises", world.engaged);
}

impl World<'_> {
    fn below(&mut self, limit: usize) -> usize {
        self.state = self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.state >> 33) as usize % limit
    }

    fn pick<T: Clone>(&mut self, all: &[T]) -> T {
        all[self.below(all.len())].clone()
    }

    fn integer(&mut self) -> IBig {
        let small = IBig::from(self.below(9)) - 4;
        match self.below(8) {
            0 => (IBig::ONE << self.pick(&[7, 8, 63, 64, 128, 255])) + small,
            1 => IBig::from(self.below(1 << 30)) * small,
            _ => small,
        }
    }

    fn number(&mut self, sort: SortId) -> RBig {
        let value = RBig::from(self.integer());
        if sort == SortId::REAL { value / RBig::from(1 + self.below(3)) } else { value }
    }

    fn leaf(&mut self, sort: SortId, value: RBig) -> Id {
        let leaf = self.dag.fresh("x", sort);
        self.values.insert(leaf, value);
        leaf
    }

    fn constant(&mut self, sort: SortId, value: RBig) -> Id {
        match sort {
            SortId::INT => self.dag.int(value.floor()),
            SortId::REAL => self.dag.real(value),
            _ => self.dag.bv(value.floor(), sort),
        }
    }

    /// Applies an operator, and checks that the DAG's rewrites keep its value.
    fn apply(&mut self, operator: Operator, operands: &[Id], sort: SortId) -> Id {
        let term = self.dag.operate(operator, operands, sort);
        assert_eq!(self.value(term), self.meaning(operator, operands, sort), "{operator:?}");
        term
    }

    fn term(&mut self, sort: SortId, depth: u32) -> Id {
        let value = self.number(sort);
        match if depth == 0 { self.below(4) } else { self.below(10) } {
            0 => self.constant(sort, value),
            1..4 => self.leaf(sort, value),
            4 if sort == SortId::REAL => {
                let integer = self.term(SortId::INT, depth - 1);
                self.apply(Operator::ToReal, &[integer], sort)
            }
            _ => {
                let quotient = if sort == SortId::INT { Operator::Div } else { Operator::RealDiv };
                let operator = self.pick(&[Operator::Add, Operator::Sub, Operator::Mul, Operator::Mul, quotient]);
                let operands = [(); 2].map(|()| self.term(sort, depth - 1));
                self.apply(operator, &operands, sort)
            }
        }
    }

    fn vector(&mut self, sort: SortId, depth: u32) -> Id {
        let width = self.dag.sorts.width(sort);
        let run = ((IBig::ONE << self.below(width as usize + 1)) - 1) << self.below(width as usize);
        let options = [self.integer(), run, self.below(width as usize + 2).into()];
        let value = RBig::from(self.pick(&options).rem_euclid(IBig::ONE << width as usize));
        let [narrow, wide] = [SortId(5), SortId(6)];
        let (operator, sorts) = match if depth == 0 { self.below(2) } else { self.below(16) } {
            0 => return self.constant(sort, value),
            1 => return self.leaf(sort, value),
            2 => {
                let number = self.term(SortId::INT, 0);
                return self.apply(Operator::Bv(B::FromInt(width)), &[number], sort);
            }
            3 => {
                let truth = self.below(2).into();
                let operands =
                    [self.leaf(SortId::BOOL, truth), self.vector(sort, depth - 1), self.vector(sort, depth - 1)];
                return self.apply(Operator::Ite, &operands, sort);
            }
            4 | 5 if sort == wide => (self.pick(&[B::ZeroExtend(4), B::SignExtend(4)]), vec![narrow]),
            6 if sort == wide => (B::Concat, vec![narrow; 2]),
            4..7 if width < 8 => {
                let low = self.below(9 - width as usize) as u32;
                (B::Extract(low + width, low), vec![wide])
            }
            7 => (self.pick(&[B::Not, B::Neg]), vec![sort]),
            8 | 9 => (self.pick(&[B::Add, B::Sub, B::Mul, B::Udiv, B::Urem, B::Ashr]), vec![sort; 2]),
            _ => (self.pick(&[B::And, B::And, B::Or, B::Xor, B::Shl, B::Lshr]), vec![sort; 2]),
        };
        let operands: Vec<Id> = sorts.into_iter().map(|sort| self.vector(sort, depth - 1)).collect();
        self.apply(Operator::Bv(operator), &operands, sort)
    }

    fn sort(&mut self) -> SortId {
        self.pick(&[SortId::INT, SortId::INT, SortId::REAL])
    }

    fn polynomial(&mut self, sort: SortId) -> Polynomial {
        let [a, b, c] =
            [SortId::INT, sort, sort].map(|sort| self.term(sort, 1)).map(|id| Polynomial::of(&self.dag, id));
        if self.below(3) == 0 { a.times(&b).minus(&c) } else { b.plus(&self.number(sort), &a) }
    }

    fn evaluate(&self, polynomial: &Polynomial) -> RBig {
        polynomial.evaluate(|atom| Some(self.value(atom))).unwrap()
    }

    /// A polynomial that has this value, or now and then one that is off by one.
    fn near(&mut self, sort: SortId, value: RBig) -> Polynomial {
        let (polynomial, error) = (self.polynomial(sort), RBig::from(self.pick(&[0, 0, 0, 0, 1, -1])));
        let gap = value - self.evaluate(&polynomial) + error;
        polynomial.shifted(gap)
    }

    fn product(&mut self) -> Product {
        loop {
            let sort = self.sort();
            let [left, other] = [(); 2].map(|()| self.term(sort, 2));
            let right = self.pick(&[other, other, left]);
            let term = self.apply(Operator::Mul, &[left, right], sort);
            if let Some(product) = Product::of(&self.dag, term) {
                return product;
            }
        }
    }

    /// A Boolean is 0 or 1, and a vector is its number.
    fn value(&self, id: Id) -> RBig {
        match &self.dag[id] {
            Node::Bool(value) => u8::from(*value).into(),
            Node::Int(value) => value.clone().into(),
            Node::Real(value) => (**value).clone(),
            Node::Bv(value) => value.clone().into(),
            Node::Op(operator, operands) => self.meaning(*operator, operands, self.dag.sort(id)),
            _ => self.values[&id].clone(),
        }
    }

    fn meaning(&self, operator: Operator, operands: &[Id], sort: SortId) -> RBig {
        let all: Vec<RBig> = operands.iter().map(|&operand| self.value(operand)).collect();
        let (x, y, truth) = (&all[0], &all[all.len() - 1], |holds: bool| RBig::from(u8::from(holds)));
        match operator {
            Operator::Not => truth(x.is_zero()),
            Operator::And => truth(all.iter().all(RBig::is_one)),
            Operator::Or => truth(all.iter().any(RBig::is_one)),
            Operator::Ite => all[if x.is_one() { 1 } else { 2 }].clone(),
            Operator::Eq => truth(x == y),
            Operator::Lt => truth(x < y),
            Operator::Le => truth(x <= y),
            Operator::Neg => -x,
            Operator::Add => all.iter().fold(RBig::ZERO, |sum, term| sum + term),
            Operator::Sub => x - y,
            Operator::Mul => x * y,
            // Division by zero is some function of the dividend, which no lemma may count on.
            Operator::Div | Operator::Mod | Operator::RealDiv if y.is_zero() => x * x - RBig::from(7),
            Operator::Div => x.floor().div_euclid(y.floor()).into(),
            Operator::Mod => x.floor().rem_euclid(y.floor()).into(),
            Operator::RealDiv => x / y,
            Operator::ToInt => x.floor().into(),
            Operator::ToReal | Operator::Bv(B::ToInt) => x.clone(),
            Operator::Bv(operator) => self.bitwise(operator, operands[0], x.floor(), y.floor(), sort).into(),
            _ => unreachable!("no lemma has {operator:?}"),
        }
    }

    fn bitwise(&self, operator: B, left: Id, x: IBig, y: IBig, sort: SortId) -> IBig {
        let width = self.dag.sorts.width(self.dag.sort(left)) as usize;
        let signed = |n: &IBig| if n << 1 >= IBig::ONE << width { n - (IBig::ONE << width) } else { n.clone() };
        let shift = usize::try_from(&y).unwrap_or(usize::MAX).min(300);
        let result = match operator {
            B::Ult => return (x < y).into(),
            B::Ule => return (x <= y).into(),
            B::Slt => return (signed(&x) < signed(&y)).into(),
            B::Sle => return (signed(&x) <= signed(&y)).into(),
            B::Not => -x - 1,
            B::Neg => -x,
            B::And => x & y,
            B::Or => x | y,
            B::Xor => x ^ y,
            B::Add => x + y,
            B::Sub => x - y,
            B::Mul => x * y,
            B::Udiv if y.is_zero() => IBig::NEG_ONE,
            B::Udiv => x / y,
            B::Urem if !y.is_zero() => x % y,
            B::Shl => x << shift,
            B::Lshr => x >> shift,
            B::Ashr => signed(&x).div_euclid(IBig::ONE << shift),
            B::Concat => (x << width) + y,
            B::Extract(_, low) => x >> low as usize,
            B::SignExtend(_) => signed(&x),
            _ => x,
        };
        result.rem_euclid(IBig::ONE << self.dag.sorts.width(sort) as usize).into()
    }

    fn check(&mut self, lemma: Lemma, engaged: bool) {
        assert!(self.value(lemma.formula()).is_one(), "a lemma of {:?} is false", self.dag.rule(lemma));
        self.engaged += usize::from(engaged);
    }

    fn check_cases(&mut self, definition: Definition) {
        let engaged = definition.cases.iter().any(|&[premise, _]| self.value(premise).is_one());
        self.check(definition.lemma, engaged);
    }
}

#[test]
fn bounds_lemmas_hold() {
    property(|world| {
        let product = world.product();
        let values = product.factors().map(|factor| world.value(factor));
        let intervals = values.clone().map(|value| {
            let mut end = |side: i32| {
                Some(&value + RBig::from(side * world.pick(&[0, 0, 1, 5, -1]))).filter(|_| world.below(5) > 0)
            };
            Interval { low: end(-1), high: end(1) }
        });
        let lemma = schema::bounds(&mut world.dag, product, intervals.each_ref());
        world.check(lemma, intervals.iter().zip(&values).all(|(interval, value)| interval.contains(value)));
    });
}

#[test]
fn signs_lemmas_hold() {
    property(|world| {
        let mut factors: Vec<Constraint> = Vec::new();
        for _ in 0..2 + world.below(3) {
            let (sort, value) = (world.sort(), world.below(3).into());
            let polynomial = match factors.last() {
                Some(last) if world.below(3) == 0 => last.polynomial.clone(),
                _ => world.near(sort, value),
            };
            factors.push(Constraint::new(
                polynomial,
                world.pick(&[Sign::Zero, Sign::NotNegative, Sign::NotNegative, Sign::Positive]),
            ));
        }
        let products: Vec<Vec<&Constraint>> = factors.chunks(2 + world.below(3)).map(Vec::from_iter).collect();
        let lemma = schema::signs(&mut world.dag, &products);
        world.check(lemma, factors.iter().all(|factor| factor.sign.admits(&world.evaluate(&factor.polynomial))));
    });
}

#[test]
fn expansion_lemmas_hold() {
    property(|world| {
        let product = world.product();
        let values = product.factors().map(|factor| world.near(world.dag.sort(factor), world.value(factor)));
        let lemma = schema::expansion(&mut world.dag, product, values.each_ref());
        world.check(lemma, (0..2).all(|side| world.evaluate(&values[side]) == world.value(product.factors()[side])));
    });
}

#[test]
fn rounding_lemmas_hold() {
    property(|world| {
        let (sort, value, step) = (world.sort(), RBig::from(world.below(3)), RBig::from(1 + world.below(4)));
        let (known, larger) =
            (world.near(sort, value.clone()), world.near(sort, RBig::ZERO).scaled(&step).shifted(value));
        let lemma = schema::rounding(&mut world.dag, &known, &larger);
        world.check(lemma, (RBig::ZERO..=world.evaluate(&larger)).contains(&world.evaluate(&known)));
    });
}

#[test]
fn point_lemmas_hold() {
    property(|world| {
        let sort = world.pick(&[SortId::INT, SortId::REAL, SortId(6)]);
        let term = if sort == SortId(6) { world.vector(sort, 2) } else { world.term(sort, 2) };
        let operands = world.dag.children(term);
        let values =
            operands.iter().filter(|&&operand| world.dag.sort(operand) != SortId::BOOL).copied().collect::<Vec<_>>();
        let values: Vec<Id> =
            values.into_iter().map(|id| world.constant(world.dag.sort(id), world.value(id))).collect();
        if values.len() == operands.len()
            && let Some((premise, lemma)) = schema::point(&mut world.dag, term, &values)
        {
            world.check(lemma, world.value(premise).is_one());
        }
    });
}

#[test]
fn division_and_remainder_lemmas_hold() {
    property(|world| {
        let [n, d, x, y] = [SortId::INT, SortId::INT, SortId::REAL, SortId::REAL].map(|sort| world.term(sort, 1));
        let dag = &mut world.dag;
        let integers = [division::quotient, division::remainder, division::wrapping].map(|define| define(dag, n, d));
        let reals = [division::ratio(dag, x, y), division::floor(dag, x)];
        integers.into_iter().chain(reals).for_each(|definition| world.check_cases(definition));
    });
}

#[test]
fn bits_lemmas_hold() {
    property(|world| {
        let sort = SortId(3 + world.pick(&[0, 1, 1, 2, 2, 3, 3, 3, 3, 3, 4, 5]));
        let vectors = [3, 1].map(|depth| world.vector(sort, depth));
        let gap = Some(world.below(9));
        let one = world.dag.bv(IBig::ONE, sort);
        let power = world.apply(Operator::Bv(B::Shl), &[one, vectors[1]], sort);
        for vector in [vectors[0], power].into_iter().take(if world.below(8) == 0 { 2 } else { 1 }) {
            let definition = bits::number(&mut world.dag, vector, gap);
            world.check_cases(definition);
        }
        let operator = world
            .pick(&[B::Ule, B::Slt, B::Sle].map(Operator::Bv).into_iter().chain([Operator::Eq]).collect::<Vec<_>>());
        let atom = world.apply(operator, &vectors, SortId::BOOL);
        bits::comparison(&mut world.dag, atom).into_iter().for_each(|definition| world.check_cases(definition));
    });
}

/// Rows that hold at a point have no conflict, and adding the negation of a sum of two gives one that includes it.
#[test]
fn simplex_finds_a_conflict_only_where_there_is_one() {
    property(|world| {
        let (mut simplex, point) = (Simplex::new(), [(); 4].map(|()| world.integer()));
        let unknowns = [(); 4].map(|()| simplex.unknown());
        let mut rows: Vec<Vec<(usize, IBig)>> = Vec::new();
        for _ in 0..8 {
            let (weights, slack) = ([(); 4].map(|()| world.integer()), world.below(3));
            let offset =
                weights.iter().zip(&point).fold(IBig::from(slack), |sum, (weight, value)| sum - weight * value);
            rows.push(unknowns.into_iter().zip(weights).chain([(ONE, offset)]).collect());
            let sign = world.pick(&[Sign::NotNegative, if slack == 0 { Sign::Zero } else { Sign::Positive }]);
            simplex.constrain(rows[rows.len() - 1].clone(), sign);
        }
        assert_eq!(simplex.conflict(&mut 100_000), None);
        let (one, other) = (world.pick(&rows), world.pick(&rows));
        simplex.constrain(one.into_iter().zip(other).map(|((at, a), (_, b))| (at, -a - b)).collect(), Sign::Positive);
        assert!(simplex.conflict(&mut 100_000).is_some_and(|conflict| conflict.contains(&8)));
        world.engaged += 1;
    });
}
