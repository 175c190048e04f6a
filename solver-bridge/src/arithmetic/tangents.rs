//! Linear lemmas about products and quotients.
//!
//! This is incremental linearisation (Cimatti et al., TOCL 2018), with the order lemmas of Z3 (Bjørner and
//! Nachmanson, CAV 2024) sharpened for integers. We use tangents at the model's own point only if it is small, so the
//! lemmas for one set of products are finitely many. When the model breaks none of them, cvc5 is given the real product.
//!
//! Each lemma but the definition of division says that a product of two terms of known signs has the sign that
//! follows, written out over the abstracted products.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::ops::PowerOfTwo;
use dashu_int::{IBig, UBig};
use pavane_vcgen::query::{Operator, SortId};

use super::{Lemma, Schema, Turn};
use crate::reduce::{Args, Id, Node};

/// The most products that are compared in pairs.
const PRODUCTS: usize = 40;
/// A product of more unknowns than this has so many lemmas that only its bounds are worth sending.
const UNKNOWNS: usize = 3;
/// How many lemmas are enough for one round.
const LEMMAS: usize = 8;

/// The constants that each term is compared with.
type Thresholds = BTreeMap<Id, BTreeSet<IBig>>;

/// A product, split into one factor and the rest.
#[derive(Clone, Copy)]
struct Split {
    product: Id,
    factor: Id,
    rest: Id,
}

impl Turn<'_, '_> {
    fn products(&mut self, all: &[Id]) -> Vec<Id> {
        let dag = self.model.dag();
        let mut products: Vec<Id> = all
            .iter()
            .copied()
            .filter(|&id| dag.sort(id) == SortId::INT && dag.operands(id, Operator::Mul).is_some())
            .collect();
        products.sort_by_key(|&product| dag.factors(product).len());
        products.truncate(PRODUCTS);
        products
    }

    /// Considers lemmas about the wrong products. Those with small coefficients come first: cvc5 finds them easier.
    pub(super) fn linearise(&mut self, wrong: &[Id]) {
        let (wrong, before) = (self.products(wrong), self.lemmas.len());
        let factors: Vec<BTreeSet<Id>> =
            wrong.iter().map(|&product| self.model.dag().factors(product).into_iter().collect()).collect();
        let thresholds = self.thresholds();
        let is_wide = factors.iter().any(|unknowns| unknowns.len() > UNKNOWNS);
        if is_wide
            || wrong.iter().any(|&product| self.model.dag().factors(product).len() > 2)
                && factors.iter().all(|one| one.len() == 1)
        {
            let none = Thresholds::new();
            for (known, rounded) in [(&thresholds, true), (&none, true), (&none, is_wide)] {
                wrong.iter().for_each(|&product| self.bound(product, known, rounded));
                if self.lemmas.len() > before {
                    return;
                }
            }
        }
        if is_wide {
            return;
        }
        let all = self.products(self.abstracted);
        let [wrong, all] = [wrong, all]
            .map(|products| products.into_iter().flat_map(|product| self.splits(product)).collect::<Vec<Split>>());
        for stage in 0..4 {
            for &split in &wrong {
                if self.lemmas.len() >= before + LEMMAS {
                    return;
                }
                match stage {
                    0 => all
                        .iter()
                        .filter(|other| other.product != split.product)
                        .for_each(|&other| self.compare(split, other)),
                    1 => self.tangents(split, &BTreeMap::new()),
                    2 => self.tangents(split, &thresholds),
                    _ => self.fix_factor(split),
                }
            }
            if stage > 0 && self.lemmas.len() > before {
                return;
            }
        }
    }

    /// Products of factors that are not negative grow with each of them. A factor is bounded by its nearest
    /// threshold, or else by its value, which may be `rounded` to a power of two so that one lemma covers many models.
    fn bound(&mut self, product: Id, thresholds: &Thresholds, rounded: bool) {
        let factors = self.model.dag().factors(product);
        let values: Option<Vec<UBig>> =
            factors.iter().map(|&factor| UBig::try_from(self.model.integer(factor)).ok()).collect();
        let Some(values) = values else { return };
        let up =
            |value: &UBig| if rounded && !value.is_zero() { value.clone().next_power_of_two() } else { value.clone() };
        let down = |value: &UBig| if up(value) == *value { value.clone() } else { up(value) >> 1 };
        for upper in [false, true] {
            let limit = |(factor, value): (&Id, &UBig)| {
                let (all, at) = (thresholds.get(factor), IBig::from(value.clone()));
                let nearest =
                    all.and_then(|all| if upper { all.range(at..).next() } else { all.range(..=at).next_back() });
                nearest
                    .and_then(|n| UBig::try_from(n.clone()).ok())
                    .unwrap_or_else(|| if upper { up(value) } else { down(value) })
            };
            let limits: Vec<UBig> = factors.iter().zip(&values).map(limit).collect();
            let dag = self.model.dag();
            let mut within = |term: Id, limit: UBig| {
                let (zero, limit) = (dag.int(0), dag.int(limit));
                let pairs = if upper { vec![[zero, term], [term, limit]] } else { vec![[limit, term]] };
                pairs.iter().map(|pair| dag.operate(Operator::Le, pair, SortId::BOOL)).collect::<Args>()
            };
            let conclusion = within(product, limits.iter().product());
            let premises: Args =
                factors.iter().zip(limits).flat_map(|(&factor, limit)| within(factor, limit)).collect();
            let (premises, conclusion) = (dag.and(premises), dag.and(conclusion));
            let lemma = dag.implies(premises, conclusion);
            self.propose(lemma);
        }
    }

    /// Equations that keep all factors but the last at their values, and lemmas that make the products linear under
    /// them. If there is a counterexample nearby, this finds it sooner than cvc5's own search.
    pub(super) fn guess(&mut self, wrong: &[Id]) -> (Vec<Id>, Vec<Lemma>) {
        let (mut equations, mut lemmas) = (Vec::new(), Vec::new());
        for product in if self.products(wrong).is_empty() { Vec::new() } else { self.products(self.abstracted) } {
            let mut factors = self.model.dag().factors(product);
            let (Some(mut linear), mut fixed) = (factors.pop(), Args::new()) else { continue };
            for factor in factors {
                let value = self.model.value(factor);
                fixed.push(self.model.dag().equal(factor, value));
                linear = self.model.dag().operate(Operator::Mul, &[value, linear], SortId::INT);
            }
            equations.extend(fixed.iter().copied());
            let (fixed, same) = (self.model.dag().and(fixed), self.model.dag().equal(product, linear));
            lemmas.push(Lemma { formula: self.model.dag().implies(fixed, same), schema: Schema::Expansion });
        }
        (equations, lemmas)
    }

    /// A small factor has few values, so the planes at each of them soon say everything.
    fn fix_factor(&mut self, split: Split) {
        let [x, y] = [split.factor, split.rest].map(|term| self.model.integer(term));
        if i8::try_from(&x).is_ok() {
            self.signs(&[], (split.factor, &x), (split.rest, &IBig::ZERO), split.product);
            self.signs(
                &[],
                (split.factor, &x),
                (split.rest, &y.clamp(IBig::from(-128), IBig::from(128))),
                split.product,
            );
        }
    }

    pub(super) fn division(&mut self, dividend: Id, divisor: Id) {
        let dag = self.model.dag();
        let [quotient, remainder] =
            [Operator::Div, Operator::Mod].map(|op| dag.operate(op, &[dividend, divisor], SortId::INT));
        let (zero, negated) = (dag.int(0), dag.operate(Operator::Neg, &[divisor], SortId::INT));
        let mut less = |left, right| dag.operate(Operator::Lt, &[left, right], SortId::BOOL);
        let (small, negative) = ([less(remainder, divisor), less(remainder, negated)], less(remainder, zero));
        let inside = [less(dividend, zero), less(dividend, divisor)];
        let inside = [dag.not(inside[0]), inside[1]];
        let (inside, same) = (dag.and(inside), dag.equal(remainder, dividend));
        let mut facts = vec![dag.or(small), dag.not(negative), dag.implies(inside, same)];
        if dag.as_int(divisor).is_none() {
            let multiple = dag.operate(Operator::Mul, &[divisor, quotient], SortId::INT);
            let whole = dag.operate(Operator::Add, &[multiple, remainder], SortId::INT);
            facts.push(dag.equal(dividend, whole));
        }
        let (undefined, facts) = (dag.equal(divisor, zero), dag.and(facts));
        let formula = dag.or([undefined, facts]);
        if !self.model.holds(formula) {
            self.lemmas.push(Lemma { formula, schema: Schema::Division });
        }
    }

    fn propose(&mut self, lemma: Id) {
        if !self.model.holds(lemma) {
            self.lemmas.push(Lemma { formula: lemma, schema: Schema::Signs });
        }
    }

    fn splits(&mut self, product: Id) -> Vec<Split> {
        let dag = self.model.dag();
        let factors = dag.factors(product);
        let split = |index: usize| {
            let rest: Args = factors.iter().enumerate().filter(|(other, _)| *other != index).map(|(_, &f)| f).collect();
            Split { product, factor: factors[index], rest: dag.product(rest) }
        };
        (0..factors.len()).map(split).collect()
    }

    fn thresholds(&mut self) -> Thresholds {
        let mut found: Thresholds = BTreeMap::new();
        for id in self.terms.to_vec() {
            if let Node::Op(operator @ (Operator::Le | Operator::Eq), sides) = self.model.dag()[id].clone()
                && let Some(bound) = self.model.dag().as_int(sides[1]).cloned()
            {
                let (term, above) = (sides[0], operator == Operator::Le && !self.model.holds(id));
                found.entry(term).or_default().insert(bound + i32::from(above));
            }
        }
        found
    }

    /// The planes that touch the product at the nearest thresholds of its factors.
    fn tangents(&mut self, split: Split, thresholds: &Thresholds) {
        let [first, second] = [split.factor, split.rest].map(|term| {
            let (value, mut all) = (self.model.integer(term), thresholds.get(&term).cloned().unwrap_or_default());
            all.extend([IBig::NEG_ONE, IBig::ZERO, IBig::ONE]);
            let nearest = [all.range(..=&value).next_back(), all.range(&value..).next()];
            nearest.into_iter().flatten().cloned().collect::<BTreeSet<IBig>>()
        });
        for (a, b) in first.iter().flat_map(|a| second.iter().map(move |b| (a, b))) {
            self.signs(&[], (split.factor, a), (split.rest, b), split.product);
        }
    }

    fn compare(&mut self, ours: Split, theirs: Split) {
        let [x, y, u, z] = [ours.factor, ours.rest, theirs.factor, theirs.rest].map(|term| self.model.integer(term));
        if x == u {
            // `x * y - x * z` is `x * (y - z)`.
            let dag = self.model.dag();
            let (same, gap) = (dag.equal(ours.factor, theirs.factor), dag.subtract(ours.rest, theirs.rest));
            let difference = dag.subtract(ours.product, theirs.product);
            let (a, k) = (x.clamp(IBig::NEG_ONE, IBig::ONE), (y - z).clamp(IBig::from(-2), IBig::from(2)));
            for (a, k) in [(&IBig::ZERO, &k.clone().clamp(IBig::NEG_ONE, IBig::ONE)), (&a, &k)] {
                if self.signs(&[same], (ours.factor, a), (gap, k), difference) {
                    break;
                }
            }
        } else if IBig::ZERO <= u && u < x && IBig::ZERO <= z && z <= y {
            self.dominate(ours, theirs);
        } else if IBig::ZERO <= x && x < u && IBig::ZERO <= y && y <= z {
            self.dominate(theirs, ours);
        }
    }

    /// If `0 <= u < x` and `0 <= z <= y`, then `x * y >= (u + 1) * y >= u * z + y`.
    fn dominate(&mut self, large: Split, small: Split) {
        let dag = self.model.dag();
        let (zero, next) = (dag.int(0), dag.offset(small.factor, 1));
        let least = dag.operate(Operator::Add, &[small.product, large.rest], SortId::INT);
        let pairs = [
            [zero, small.factor],
            [next, large.factor],
            [zero, small.rest],
            [small.rest, large.rest],
            [least, large.product],
        ];
        let [premises @ .., conclusion] = pairs.map(|pair| dag.operate(Operator::Le, &pair, SortId::BOOL));
        let premises = dag.and(premises);
        let lemma = dag.implies(premises, conclusion);
        self.propose(lemma);
    }

    /// Given that `product` is `x * y` under the premises, gives `(x - a) * (y - b)` its sign. Says if that is news.
    fn signs(&mut self, premises: &[Id], (x, a): (Id, &IBig), (y, b): (Id, &IBig), product: Id) -> bool {
        let dag = self.model.dag();
        let mut expanded = dag.linear(product).plus(&-b, dag.linear(x)).plus(&-a, dag.linear(y));
        expanded.constant += a * b;
        let (terms, zero) = ([dag.offset(x, -a), dag.offset(y, -b), dag.sum(expanded)], dag.int(0));
        let before = self.lemmas.len();
        for signs in [[true, true, true], [true, false, false], [false, true, false], [false, false, true]] {
            let dag = self.model.dag();
            let sign = |i: usize| {
                dag.operate(Operator::Le, &if signs[i] { [zero, terms[i]] } else { [terms[i], zero] }, SortId::BOOL)
            };
            let [first, second, conclusion] = std::array::from_fn(sign);
            let premises = dag.and(premises.iter().copied().chain([first, second]));
            let lemma = dag.implies(premises, conclusion);
            self.propose(lemma);
        }
        self.lemmas.len() > before
    }
}
