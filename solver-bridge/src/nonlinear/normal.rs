//! Multiplies products out and solves equations, so that equal polynomials look the same.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::ops::Abs;
use dashu_ratio::RBig;
use pavane_kernel::Lemma;
use pavane_kernel::arithmetic::polynomial::{Constraint, Polynomial, Sign};
use pavane_kernel::arithmetic::schema::{self, Product};
use pavane_vcgen::query::{Operator, SortId};

use super::system::System;
use crate::limits;
use crate::reduce::{Dag, Id};

/// A polynomial, and the products that were multiplied out on the way to it.
#[derive(Clone, Default)]
pub(super) struct Form {
    pub polynomial: Polynomial,
    pub expanded: BTreeSet<Id>,
}

/// A constraint in normal form, and what it rests on.
pub(super) struct Hypothesis {
    pub constraint: Constraint,
    pub expanded: BTreeSet<Id>,
    /// If it was rounded, what it was before and after it was normalised.
    pub rounded: Option<[Polynomial; 2]>,
}

/// What atoms are replaced by. No replacement mentions a replaced atom.
#[derive(Default)]
pub(super) struct Normaliser {
    values: BTreeMap<Id, Form>,
    products: BTreeMap<Id, Product>,
}

fn is_small(polynomial: &Polynomial) -> bool {
    polynomial.size() <= limits::WIDEST_FORM
        && polynomial.degree() <= if polynomial.size() == 1 { limits::FORM_POWER } else { limits::FORM_DEGREE }
}

impl Normaliser {
    pub fn expanding(dag: &Dag<'_>, system: &System) -> Self {
        let mut this = Self::default();
        for &product in &system.products {
            let [left, right] = product.factors().map(|factor| this.form(&Polynomial::of(dag, factor)));
            let polynomial = left.polynomial.times(&right.polynomial);
            if is_small(&polynomial) {
                let expanded = left.expanded.into_iter().chain(right.expanded).chain([product.term()]).collect();
                this.values.insert(product.term(), Form { polynomial, expanded });
                this.products.insert(product.term(), product);
            }
        }
        this
    }

    pub fn form(&self, polynomial: &Polynomial) -> Form {
        let used = polynomial.atoms().into_iter().filter_map(|atom| self.values.get(&atom));
        Form {
            expanded: used.flat_map(|form| &form.expanded).copied().collect(),
            polynomial: polynomial.substituted(|atom| self.values.get(&atom).map(|form| &form.polynomial)),
        }
    }

    pub fn hypothesis(&self, dag: &Dag<'_>, given: &Constraint) -> Hypothesis {
        let Form { polynomial, expanded } = self.form(&given.polynomial);
        let rounds = polynomial.is_discrete(dag) && !polynomial.primitive().offset().is_int();
        let constraint = Constraint::new(polynomial.clone(), given.sign).tightened(dag);
        Hypothesis { constraint, expanded, rounded: rounds.then(|| [given.polynomial.clone(), polynomial]) }
    }

    /// Also solves as many of the system's equations and of some more as it can, and makes one of equal quotients.
    pub fn solving(dag: &Dag<'_>, system: &System, more: &[Constraint]) -> Self {
        let mut this = Self::expanding(dag, system);
        let equations = more.iter().chain(&system.constraints).filter(|one| one.sign == Sign::Zero);
        let mut equations: Vec<&Polynomial> = equations.map(|one| &one.polynomial).collect();
        // The linear ones go first, since they never raise a degree.
        equations.sort_by_cached_key(|equation| this.form(equation).polynomial.degree());
        equations.into_iter().for_each(|equation| this.solve(dag, this.form(equation)));
        let mut quotients = BTreeMap::new();
        for &atom in &system.atoms {
            let Some(&[dividend, divisor]) = dag.operands(atom, Operator::Div) else { continue };
            let [dividend, divisor] = [dividend, divisor].map(|operand| this.form(&Polynomial::of(dag, operand)));
            let own = (atom, &dividend.expanded | &divisor.expanded);
            let (first, expanded) = quotients.entry([dividend.polynomial, divisor.polynomial]).or_insert(own.clone());
            let mut gap = this.form(&Polynomial::atom(atom).minus(&Polynomial::atom(*first)));
            gap.expanded.extend(&own.1 | expanded);
            this.solve(dag, gap);
        }
        this
    }

    pub fn has_solved(&self) -> bool {
        self.values.len() > self.products.len()
    }

    fn solve(&mut self, dag: &Dag<'_>, Form { polynomial, expanded }: Form) {
        let polynomial = polynomial.primitive();
        let is_discrete = polynomial.is_discrete(dag) && polynomial.offset().is_int();
        // An integer must be replaced by what is plainly an integer, or rounding would be lost.
        let is_free = |atom: Id, coefficient: &RBig| {
            (dag.sort(atom) == SortId::REAL || is_discrete && coefficient.clone().abs().is_one())
                && polynomial.terms().filter(|(monomial, _)| monomial.contains(&atom)).count() == 1
        };
        let free = polynomial.terms().filter(|(monomial, weight)| monomial.len() == 1 && is_free(monomial[0], weight));
        // Replacing a factor makes products longer. Else a later term is more likely to be computed from the others.
        let is_factor = |atom: Id| self.products.keys().any(|product| self.values[product].polynomial.mentions(atom));
        let Some((monomial, coefficient)) = free.max_by_key(|(monomial, _)| !is_factor(monomial[0])) else { return };
        let (atom, value) =
            (monomial[0], Polynomial::atom(monomial[0]).plus(&(RBig::NEG_ONE / coefficient), &polynomial));
        let mut changed = vec![(atom, Form { polynomial: value.clone(), expanded: expanded.clone() })];
        for (&other, form) in self.values.iter().filter(|(_, form)| form.polynomial.mentions(atom)) {
            if !is_small(&value) || form.polynomial.degree() > 3 && value.size() > 8 {
                return;
            }
            let polynomial = form.polynomial.substituted(|id| (id == atom).then_some(&value));
            changed.push((other, Form { polynomial, expanded: &form.expanded | &expanded }));
        }
        let fits = changed.iter().all(|(_, form)| is_small(&form.polynomial));
        self.values.extend(changed.into_iter().filter(|_| fits));
    }

    /// The lemmas from which these hypotheses follow: products equal their forms, and inequalities can be rounded.
    pub fn lemmas(&self, dag: &mut Dag<'_>, used: &[&Hypothesis]) -> Vec<Lemma> {
        let expanded = used.iter().flat_map(|hypothesis| &hypothesis.expanded);
        let all: BTreeSet<Id> = expanded.flat_map(|term| &self.values[term].expanded).copied().collect();
        let lemma = |term: Id| {
            let product = self.products[&term];
            let [left, right] = product.factors().map(|factor| self.form(&Polynomial::of(dag, factor)).polynomial);
            schema::expansion(dag, product, [&left, &right])
        };
        let mut lemmas: Vec<Lemma> = all.into_iter().map(lemma).collect();
        let rounded = used.iter().flat_map(|hypothesis| &hypothesis.rounded);
        lemmas.extend(rounded.map(|[before, after]| schema::rounding(dag, before, after)));
        lemmas
    }
}
