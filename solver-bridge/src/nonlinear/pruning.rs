//! Refutes a system by intervals alone: they are narrowed through the products in both directions, and a factor with
//! few values is halved. This is branch and prune (Van Hentenryck, McAllester and Kapur, 1997), with a lemma for each
//! narrowing by a product that a conflict rests on. It does not mind the degree, so it settles powers of narrow types.

use dashu_ratio::RBig;
use indexmap::IndexMap;
use pavane_kernel::Lemma;
use pavane_kernel::arithmetic::interval::Interval;
use pavane_kernel::arithmetic::schema;
use rustc_hash::FxBuildHasher;

use super::network::{Domains, Narrowing, Network, Rule};
use crate::limits;
use crate::reduce::{Dag, Id};

struct Pruner<'a, 'q> {
    dag: &'a mut Dag<'q>,
    network: &'a Network,
    trail: Vec<Narrowing>,
    lemmas: IndexMap<Id, Lemma, FxBuildHasher>,
    halvings: u32,
}

/// The lemmas of a proof with at most so many halvings.
pub(super) fn refute(dag: &mut Dag<'_>, network: &Network, halvings: u32) -> Option<Vec<Lemma>> {
    let mut pruner = Pruner { dag, network, trail: Vec::new(), lemmas: IndexMap::default(), halvings };
    pruner.close(vec![Interval::default(); network.discrete.len()], None)?;
    Some(pruner.lemmas.into_values().collect())
}

impl Pruner<'_, '_> {
    /// Shows that there is no solution within the domains, of which one has just changed.
    fn close(&mut self, mut domains: Domains, changed: Option<usize>) -> Option<()> {
        let length = self.trail.len();
        if self.network.trace(&mut domains, changed, &mut self.trail) {
            self.halvings = self.halvings.checked_sub(1)?;
            let (variable, middle) = self.narrowest(&domains)?;
            for half in [Interval::at_most(middle.clone()), Interval::at_least(middle + RBig::ONE)] {
                let mut domains = domains.clone();
                domains[variable] = domains[variable].meet(half);
                self.close(domains, Some(variable))?;
            }
        } else {
            self.explain();
        }
        self.trail.truncate(length);
        (self.lemmas.len() <= limits::PRUNING_LEMMAS).then_some(())
    }

    /// The open factor with the fewest values, and the middle one of those.
    fn narrowest(&self, domains: &Domains) -> Option<(usize, RBig)> {
        let products = self.network.rules.iter().filter(|rule| matches!(rule, Rule::Product(..)));
        let factors = products.flat_map(|rule| rule.variables().split_off(1));
        let widths = factors.filter(|&at| self.network.discrete[at]).filter_map(|at| Some((domains[at].width()?, at)));
        let (width, variable) =
            widths.filter(|(width, _)| !width.is_zero() && *width < RBig::from(limits::HALVED_VALUES)).min()?;
        Some((variable, domains[variable].low.as_ref()? + RBig::from(width.floor() / 2)))
    }

    /// Adds the lemmas for the narrowings that led to the last one. The solver redoes those by linear rules.
    fn explain(&mut self) {
        let mut is_needed = vec![false; self.network.discrete.len()];
        self.trail.last().into_iter().for_each(|last| is_needed[last.variable] = true);
        for narrowing in self.trail.iter().rev() {
            if !is_needed[narrowing.variable] {
                continue;
            }
            let rule = &self.network.rules[narrowing.rule];
            rule.variables().into_iter().for_each(|variable| is_needed[variable] = true);
            if let Rule::Product(product, variables) = *rule {
                for factors in boxes(narrowing, variables) {
                    let lemma = schema::bounds(self.dag, product, factors.each_ref());
                    self.lemmas.insert(lemma.formula(), lemma);
                }
            }
        }
    }
}

/// The intervals of the factors whose products justify a narrowing. For a factor, those are the parts that it loses.
fn boxes(narrowing: &Narrowing, [result, left, right]: [usize; 3]) -> Vec<[Interval; 2]> {
    let Narrowing { variable, before, after, .. } = narrowing;
    let (Some(one), Some(other)) = (before.get(1), before.get(2)) else { return Vec::new() };
    if *variable == result {
        return vec![[one.clone(), other.clone()]];
    }
    let (own, other) = if *variable == left { (one, other) } else { (other, one) };
    let below = after.low.iter().map(|low| Interval::at_most(low - RBig::ONE));
    let lost = below.chain(after.high.iter().map(|high| Interval::at_least(high + RBig::ONE)));
    let lost = lost.map(|side| own.meet(side)).filter(|part| !part.is_empty());
    // A factor of zero is ruled out on its own, where the product is not zero.
    let others = match other.low {
        Some(ref low) if low.is_zero() && !before[0].contains(low) => {
            vec![Interval::point(RBig::ZERO), other.meet(Interval::at_least(RBig::ONE))]
        }
        _ => vec![other.clone()],
    };
    let pairs = |part: Interval| match () {
        () if left == right => vec![[part.clone(), part]],
        () if *variable == left => others.iter().map(|other| [part.clone(), other.clone()]).collect(),
        () => others.iter().map(|other| [other.clone(), part.clone()]).collect(),
    };
    lost.flat_map(pairs).collect()
}
