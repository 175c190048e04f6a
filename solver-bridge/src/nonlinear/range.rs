//! Estimates the values that an integer term can take. No lemma counts on the estimate being right.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use dashu_ratio::RBig;
use pavane_kernel::arithmetic::interval::Interval;
use pavane_kernel::arithmetic::polynomial::Polynomial;
use pavane_vcgen::query::Operator;

use super::Valuation;
use super::network::Network;
use super::system::System;
use crate::reduce::{Dag, Id};

/// The bounds that follow from the comparisons that a model relies on.
pub(crate) struct Ranges {
    compared: BTreeMap<Id, Interval>,
    estimates: BTreeMap<Id, Interval>,
}

impl Ranges {
    pub fn new(model: &mut dyn Valuation<'_>, terms: &[Id]) -> Self {
        let system = System::of_comparisons(model, terms);
        let network = Network::new(model.dag(), &system);
        Self { compared: network.named(&network.bounds(model.dag()).0), estimates: BTreeMap::new() }
    }

    /// Unless it is wide.
    pub fn of(&mut self, dag: &Dag<'_>, integer: Id) -> Option<RangeInclusive<i32>> {
        let Interval { low, high } = self.sum(dag, integer);
        let [low, high] = [low?, high?].map(|end| i32::try_from(end.floor()).ok());
        Some(low?..=high?)
    }

    fn sum(&mut self, dag: &Dag<'_>, term: Id) -> Interval {
        let sum = Polynomial::of(dag, term);
        sum.terms().fold(Interval::point(sum.offset()), |all, (atom, weight)| {
            all.plus(self.atom(dag, atom[0]).times(&Interval::point(weight.clone())))
        })
    }

    /// A conditional term ranges over both branches, so that one table serves every path.
    fn atom(&mut self, dag: &Dag<'_>, atom: Id) -> Interval {
        if let Some(known) = self.estimates.get(&atom) {
            return known.clone();
        }
        let by_constant = |operator| {
            let operands = dag.operands(atom, operator)?;
            Some((operands[0], RBig::from(dag.as_int(operands[1])?.clone()))).filter(|(_, by)| *by > RBig::ZERO)
        };
        let own = if let Some(&[_, then, otherwise]) = dag.operands(atom, Operator::Ite) {
            self.sum(dag, then).hull(self.sum(dag, otherwise))
        } else if let Some((dividend, divisor)) = by_constant(Operator::Div) {
            self.sum(dag, dividend).over(&Interval::point(divisor))
        } else if let Some((_, divisor)) = by_constant(Operator::Mod) {
            Interval { low: Some(RBig::ZERO), high: Some(divisor - RBig::ONE) }
        } else {
            Interval::default()
        };
        let estimate = own.meet(self.compared.get(&atom).cloned().unwrap_or_default());
        self.estimates.entry(atom).or_insert(estimate).clone()
    }
}
