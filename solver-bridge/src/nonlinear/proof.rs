//! Looks for products of hypotheses that add up to a contradiction.
//!
//! This is the search for a Handelman certificate, as in Lean's `nlinarith`: each monomial counts as an unknown of
//! its own, and linear programming picks the products. We multiply only where the product has a monomial that is
//! already there to cancel, and go up in degree by stages. Besides what the model relies on, a hypothesis may be any
//! sign that the model happens to give. Such a hypothesis is a premise of the lemma, so the solver splits on it.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::ops::Abs;
use dashu_ratio::RBig;
use indexmap::{IndexMap, IndexSet};
use pavane_kernel::Lemma;
use pavane_kernel::arithmetic::interval::Interval;
use pavane_kernel::arithmetic::polynomial::{Constraint, Monomial, Polynomial, Sign};
use pavane_kernel::arithmetic::schema;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::{SmallVec, smallvec};

use super::Valuation;
use super::normal::{Hypothesis, Normaliser};
use super::simplex::{ONE, Simplex};
use super::system::System;
use crate::limits;
use crate::reduce::Id;

/// The hypotheses of a product, in ascending order.
type Factors = SmallVec<[usize; 4]>;

pub(super) struct Prover<'a> {
    system: &'a System,
    normaliser: Normaliser,
    ranges: BTreeMap<Id, Interval>,
    hypotheses: Vec<Hypothesis>,
    numbers: FxHashMap<Constraint, usize>,
    /// For each monomial, the hypotheses with it that are worth multiplying.
    occurrences: BTreeMap<Monomial, Vec<usize>>,
    /// The hypothesis that gives each atom its sign.
    signs: BTreeMap<Id, usize>,
    /// The hypotheses that give their signs to the sums that are factors.
    sums: IndexSet<usize, FxBuildHasher>,
    /// The monomials above degree one, in the order in which they turned up.
    targets: IndexSet<Monomial, FxBuildHasher>,
    /// The products, in the order of their rows.
    products: IndexSet<Factors, FxBuildHasher>,
    unknowns: FxHashMap<Monomial, usize>,
    simplex: Simplex,
    remote: RBig,
    /// How many products there may be at the end of this stage.
    limit: usize,
}

/// The ways to write a monomial as a product of two. One of them is made of its first eight atoms.
fn halves(monomial: &[Id]) -> BTreeSet<[Monomial; 2]> {
    let most = monomial.len().min(8);
    let half = |subset: usize, is_in: bool| {
        let places = (0..monomial.len()).filter(|&at| (at < most && subset >> at & 1 == 1) == is_in);
        places.map(|at| monomial[at]).collect()
    };
    (1..(1_usize << most) - 1).map(|subset| [half(subset, true), half(subset, false)]).collect()
}

impl<'a> Prover<'a> {
    pub fn new(
        model: &mut dyn Valuation<'_>,
        system: &'a System,
        normaliser: Normaliser,
        ranges: BTreeMap<Id, Interval>,
    ) -> Self {
        let mut this = Self {
            system,
            normaliser,
            ranges,
            hypotheses: Vec::new(),
            numbers: FxHashMap::default(),
            occurrences: BTreeMap::new(),
            signs: BTreeMap::new(),
            sums: IndexSet::default(),
            targets: IndexSet::default(),
            products: IndexSet::default(),
            unknowns: FxHashMap::default(),
            simplex: Simplex::new(),
            remote: RBig::ONE,
            limit: 0,
        };
        for Constraint { polynomial, sign } in &system.constraints {
            let offset = if *sign == Sign::Zero { polynomial.offset().abs() } else { -polynomial.offset() };
            let numbers = polynomial.terms().map(|(_, weight)| weight.clone().abs()).chain([offset]);
            this.remote = numbers.fold(this.remote, RBig::max);
        }
        this.remote *= RBig::from(limits::REMOTE);
        system.constraints.iter().for_each(|constraint| this.suppose(model, constraint));
        this.square();
        this
    }

    /// Completes the squares: where a hypothesis has the square of an atom, its derivative is squared.
    fn square(&mut self) {
        let squares =
            self.occurrences.iter().filter(|(monomial, _)| matches!(monomial[..], [one, other] if one == other));
        let slope =
            |index: &usize, atom: Id| self.hypotheses[*index].constraint.polynomial.derivative(atom).primitive();
        let slopes: BTreeSet<Polynomial> =
            squares.flat_map(|(monomial, all)| all.iter().map(|index| slope(index, monomial[0]))).collect();
        for slope in slopes.into_iter().filter(|slope| slope.degree() == 1) {
            // It is no hypothesis, but its sign is never asked for.
            let (constraint, index) = (Constraint::new(slope, Sign::NotNegative), self.hypotheses.len());
            self.hypotheses.push(Hypothesis { constraint, expanded: BTreeSet::new(), rounded: None });
            self.insert(smallvec![index, index]);
        }
    }

    /// Adds a constraint over the system's atoms.
    fn suppose(&mut self, model: &mut dyn Valuation<'_>, constraint: &Constraint) {
        let hypothesis = self.normaliser.hypothesis(model.dag(), constraint);
        if hypothesis.rounded.is_some() && constraint.sign == Sign::Zero && hypothesis.constraint.polynomial.size() > 0
        {
            for side in [constraint.polynomial.clone(), constraint.polynomial.negated()] {
                self.suppose(model, &Constraint::new(side, Sign::NotNegative));
            }
            return;
        }
        self.add(hypothesis, true);
    }

    fn add(&mut self, hypothesis: Hypothesis, is_multiplied: bool) -> usize {
        let (next, Constraint { polynomial, sign }) = (self.hypotheses.len(), &hypothesis.constraint);
        let number = *self.numbers.entry(hypothesis.constraint.clone()).or_insert(next);
        if number == next {
            if is_multiplied && (*sign == Sign::Zero || polynomial.offset() <= self.remote) {
                polynomial
                    .terms()
                    .for_each(|(monomial, _)| self.occurrences.entry(monomial.clone()).or_default().push(next));
            }
            self.hypotheses.push(hypothesis);
            self.insert(smallvec![next]);
        }
        number
    }

    fn insert(&mut self, mut factors: Factors) {
        factors.sort_unstable();
        if !self.products.insert(factors.clone()) {
            return;
        }
        let Constraint { polynomial, sign } = schema::multiply(&self.constraints(&factors));
        let polynomial = polynomial.cleared();
        let mut terms = vec![(ONE, polynomial.offset().floor())];
        for (monomial, weight) in polynomial.terms() {
            self.targets.extend((monomial.len() > 1).then(|| monomial.clone()));
            terms.push((
                *self.unknowns.entry(monomial.clone()).or_insert_with(|| self.simplex.unknown()),
                weight.floor(),
            ));
        }
        self.simplex.constrain(terms, sign);
    }

    fn constraints(&self, factors: &[usize]) -> Vec<&Constraint> {
        factors.iter().map(|&factor| &self.hypotheses[factor].constraint).collect()
    }

    /// The sign of a term as a hypothesis. Unless it is to be `strict`, it claims no more than the term's range.
    /// Otherwise it also supposes that the term is at the low end of its range, or that it is not.
    fn sign(&mut self, model: &mut dyn Valuation<'_>, term: Id, strict: bool) -> usize {
        let (range, linear) = (self.ranges.get(&term).cloned().unwrap_or_default(), Polynomial::of(model.dag(), term));
        let value = range.clamp(model.number(term));
        let is_strict =
            !range.contains(&RBig::ZERO) || !value.is_zero() && (strict || !linear.is_discrete(model.dag()));
        let is_negative = value < RBig::ZERO || !range.is_natural() && range.negated().is_natural();
        if let Some(low) = range.low.clone().filter(|_| strict && !is_negative && linear.is_discrete(model.dag())) {
            let excess = linear.clone().shifted(-&low);
            let side = if value == low { excess.negated() } else { excess.shifted(RBig::NEG_ONE) };
            self.suppose(model, &Constraint::new(side, Sign::NotNegative));
        }
        let form = self.normaliser.form(&if is_negative { linear.negated() } else { linear });
        let constraint =
            Constraint::new(form.polynomial.primitive(), if is_strict { Sign::Positive } else { Sign::NotNegative });
        if is_strict {
            let tightened = constraint.tightened(model.dag());
            self.add(Hypothesis { constraint: tightened, expanded: form.expanded.clone(), rounded: None }, true);
        }
        self.add(Hypothesis { constraint, expanded: form.expanded, rounded: None }, false)
    }

    fn sign_factors(&mut self, model: &mut dyn Valuation<'_>, strict: bool) {
        self.limit = self.products.len() + limits::PRODUCTS;
        for atom in self.targets.iter().flatten().copied().collect::<BTreeSet<Id>>() {
            let sign = self.sign(model, atom, strict);
            self.signs.insert(atom, sign);
        }
        for product in &self.system.products {
            let signs = product.factors().map(|factor| self.sign(model, factor, strict));
            self.insert(signs[..].into());
            for sign in signs {
                let polynomial = &self.hypotheses[sign].constraint.polynomial;
                let is_difference =
                    polynomial.offset() < RBig::ZERO || polynomial.terms().any(|(_, c)| *c < RBig::ZERO);
                let is_sum = polynomial.size() + usize::from(!polynomial.offset().is_zero()) > 1;
                self.sums.extend((is_difference && is_sum && polynomial.degree() == 1).then_some(sign));
            }
        }
    }

    /// Multiplies by the signs of the factors, and hypotheses by each other.
    pub fn multiply(&mut self, model: &mut dyn Valuation<'_>, strict: bool) {
        self.sign_factors(model, strict);
        let own: Vec<Monomial> =
            self.targets.iter().filter(|target| self.occurrences.contains_key(*target)).cloned().collect();
        own.iter().for_each(|target| self.cancel(model, target, false));
        own.iter().for_each(|target| self.cancel(model, target, true));
        self.close(model, 0);
    }

    /// Goes on with the monomials that are there from this one on.
    fn close(&mut self, model: &mut dyn Valuation<'_>, first: usize) {
        for index in first..self.targets.len() {
            self.cancel(model, &self.targets[index].clone(), false);
        }
        // Signs alone bring no new monomial.
        self.limit = self.limit.max(self.products.len() + limits::PRODUCTS / 2);
        for target in self.targets.clone() {
            self.times_signs(model, &[], &target);
        }
    }

    /// Adds products that have this monomial: of a hypothesis and signs, or of two hypotheses if `paired`.
    fn cancel(&mut self, model: &mut dyn Valuation<'_>, target: &[Id], paired: bool) {
        for [part, rest] in halves(target) {
            let [ours, theirs] = [&part, &rest].map(|half| self.occurrences.get(half).cloned().unwrap_or_default());
            for one in ours {
                if !paired {
                    self.times_signs(model, &[one], &rest);
                    continue;
                }
                let is_inequality = |index: usize| self.hypotheses[index].constraint.sign != Sign::Zero;
                let others: Vec<usize> =
                    theirs.iter().copied().filter(|&o| is_inequality(one) && is_inequality(o)).collect();
                others.into_iter().for_each(|other| self.offer(smallvec![one, other]));
            }
        }
    }

    /// Multiplies by the signs of some atoms. If those are few, also with the sign of a sum for one of its atoms.
    fn times_signs(&mut self, model: &mut dyn Valuation<'_>, factors: &[usize], atoms: &[Id]) {
        if self.products.len() >= self.limit {
            return;
        }
        let (mut plain, mut all) = (Factors::new(), Vec::new());
        for &atom in atoms {
            let sign = self.signs.get(&atom).copied().unwrap_or_else(|| self.sign(model, atom, false));
            plain.push(*self.signs.entry(atom).or_insert(sign));
        }
        plain.extend_from_slice(factors);
        for (position, &atom) in atoms.iter().enumerate().filter(|_| !factors.is_empty() && atoms.len() <= 2) {
            for &sum in self.sums.iter().filter(|&&sum| self.hypotheses[sum].constraint.polynomial.rises_with(atom)) {
                all.push([&plain[..position], &[sum], &plain[position + 1..]].concat().into());
            }
        }
        all.into_iter().chain([plain]).for_each(|factors| self.offer(factors));
    }

    fn offer(&mut self, factors: Factors) {
        if self.products.len() < self.limit {
            self.insert(factors);
        }
    }

    /// Supposes the signs that the model gives to what a factor is multiplied by: its whole coefficient in a
    /// hypothesis, and the difference of two terms that it multiplies.
    pub fn split(&mut self, model: &mut dyn Valuation<'_>) {
        // Each with the atom that it is the coefficient of.
        let mut splits: IndexMap<Polynomial, Option<Id>, FxBuildHasher> = IndexMap::default();
        let mut partners: BTreeMap<Id, IndexSet<Polynomial, FxBuildHasher>> = BTreeMap::new();
        for polynomial in self.hypotheses.iter().map(|hypothesis| &hypothesis.constraint.polynomial) {
            for (atom, derived) in polynomial.atoms().into_iter().flat_map(|atom| [(atom, false), (atom, true)]) {
                let slope = if derived { polynomial.derivative(atom) } else { polynomial.cofactor(&[atom]) };
                if slope.size() > 0 {
                    let is_falling = slope.terms().last().is_some_and(|(_, weight)| *weight < RBig::ZERO);
                    let slope = if is_falling { slope.negated() } else { slope };
                    splits.insert(slope.primitive(), Some(atom));
                    partners.entry(atom).or_default().insert(slope);
                }
            }
        }
        for product in &self.system.products {
            let [left, right] =
                product.factors().map(|f| self.normaliser.form(&Polynomial::of(model.dag(), f)).polynomial);
            splits.entry(left.minus(&right).primitive()).or_default();
        }
        let own = splits.len();
        for (&atom, all) in &partners {
            for (index, one) in all.iter().enumerate().take(limits::SPLITS) {
                splits.extend(all.iter().take(index).map(|other| (one.clone().minus(other).primitive(), Some(atom))));
            }
        }
        let mut kinds = [splits.split_off(own), splits];
        for kind in &mut kinds {
            kind.retain(|split, _| split.size() > 0);
            kind.sort_by_cached_key(|split, _| (split.degree(), split.size()));
        }
        for (split, atom) in kinds.into_iter().rev().flat_map(|kind| kind.into_iter().take(limits::SPLITS)) {
            // The model's own idea of each monomial, or the lemma might hold in it.
            let term = split.term(model.dag());
            let constraint = Constraint::matching(&split, &model.number(term)).tightened(model.dag());
            let split = self.add(Hypothesis { constraint, expanded: BTreeSet::new(), rounded: None }, true);
            let is_signed = |atom: &Id| self.ranges.get(atom).is_some_and(Interval::is_natural);
            if let Some(atom) = atom.filter(is_signed) {
                let sign = self.sign(model, atom, false);
                self.insert(smallvec![split, sign]);
            }
        }
    }

    /// Multiplies the non-linear hypotheses by this many signs, which may cancel nothing at first.
    pub fn raise(&mut self, model: &mut dyn Valuation<'_>, by: usize) {
        let first = self.targets.len();
        self.limit = self.products.len() + limits::PRODUCTS;
        let nonlinear = self.occurrences.iter().filter(|(monomial, _)| monomial.len() > 1);
        let atoms: BTreeSet<Id> = nonlinear.clone().flat_map(|(monomial, _)| monomial).copied().collect();
        let hypotheses: BTreeSet<usize> = nonlinear.flat_map(|(_, all)| all).copied().collect();
        let signs = atoms.iter().filter_map(|atom| self.signs.get(atom)).chain(&self.sums);
        let (signs, mut multipliers): (BTreeSet<usize>, _) = (signs.copied().collect(), vec![Factors::new()]);
        for _ in 0..by {
            let longer = |rest: &Factors| -> Vec<Factors> {
                signs.range(rest.last().unwrap_or(&0)..).map(|&sign| [rest, &[sign][..]].concat().into()).collect()
            };
            multipliers = multipliers.iter().flat_map(longer).take(limits::PRODUCTS).collect();
        }
        for hypothesis in hypotheses {
            multipliers.iter().for_each(|signs| self.offer([signs, &[hypothesis][..]].concat().into()));
        }
        self.close(model, first);
    }

    /// The lemmas of a contradiction among the products so far.
    pub fn conclude(&mut self, model: &mut dyn Valuation<'_>, fuel: &mut u64) -> Option<Vec<Lemma>> {
        let (rows, dag) = (self.simplex.conflict(fuel)?, model.dag());
        let used: BTreeSet<usize> = rows.iter().flat_map(|&row| &self.products[row]).copied().collect();
        let used: Vec<&Hypothesis> = used.iter().map(|&index| &self.hypotheses[index]).collect();
        let mut lemmas = self.normaliser.lemmas(dag, &used);
        let products = rows.iter().map(|&row| &self.products[row]).filter(|factors| factors.len() > 1);
        lemmas.extend(products.map(|factors| schema::signs(dag, &[self.constraints(factors)])));
        Some(lemmas)
    }
}
