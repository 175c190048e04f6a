//! Looks for values that satisfy a system exactly: small ones first, then ones at boundaries.
//!
//! Each attempt fixes one variable after another and propagates intervals, which computes quotients and solves for
//! the last unknown of a constraint. The choices come from a generator with a fixed start, not from the user's seed.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::IBig;
use dashu_int::ops::{Abs, BitTest};
use dashu_ratio::RBig;
use pavane_kernel::Lemma;
use pavane_kernel::arithmetic::bits;
use pavane_kernel::arithmetic::interval::Interval;
use pavane_kernel::arithmetic::polynomial::Polynomial;
use pavane_kernel::arithmetic::schema;
use pavane_vcgen::query::{BvOperator, Operator, SortId};

use super::Valuation;
use super::network::{Domains, Network};
use super::system::System;
use crate::limits;
use crate::reduce::{Args, Dag, Id, Node, Symbol};

pub(super) struct ModelSearch<'a> {
    network: &'a Network,
    /// The variables, those that are computed from others last.
    order: Vec<(bool, usize)>,
    /// The constants of the system, near which behaviour changes.
    landmarks: Vec<RBig>,
    /// The divisors of its remainders. A remainder is seldom zero by chance.
    moduli: Vec<Polynomial>,
    /// The variables that stand for applications, with their functions and arguments.
    applications: Vec<(usize, Symbol, Vec<Polynomial>)>,
    attempts: u64,
    state: u64,
}

impl<'a> ModelSearch<'a> {
    /// Each `round` makes other choices.
    pub fn new(dag: &Dag<'_>, system: &System, network: &'a Network, round: u64) -> Self {
        let is_input = |term: Id| match &dag[term] {
            Node::Op(Operator::Bv(BvOperator::ToInt), operands) => !matches!(dag[operands[0]], Node::Op(..)),
            node => !matches!(node, Node::Op(..)),
        };
        let mut order: Vec<(bool, usize)> = network.variables.iter().map(|(&id, &at)| (!is_input(id), at)).collect();
        order.sort_by_key(|(computed, _)| *computed);
        let mut landmarks = BTreeSet::new();
        for polynomial in system.constraints.iter().map(|constraint| &constraint.polynomial) {
            landmarks.extend(
                polynomial.terms().map(|(_, weight)| weight.clone()).chain([polynomial.offset()]).map(Abs::abs),
            );
        }
        let modulus = |&atom: &Id| Some(Polynomial::of(dag, dag.operands(atom, Operator::Mod)?[1]));
        let moduli = system.atoms.iter().filter_map(modulus).collect();
        let application = |(&term, &variable): (&Id, &usize)| match &dag[term] {
            Node::App(symbol, all) => {
                Some((variable, *symbol, all.iter().map(|&id| Polynomial::of(dag, id)).collect()))
            }
            _ => None,
        };
        let applications = network.variables.iter().filter_map(application).collect();
        Self {
            network,
            order,
            landmarks: landmarks.into_iter().collect(),
            moduli,
            applications,
            attempts: 0,
            state: round,
        }
    }

    /// A number below the limit, by SplitMix64.
    fn below(&mut self, limit: u64) -> u64 {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ (self.state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ (mixed >> 31)) % limit.max(1)
    }

    /// Up to so many different solutions, within this many applications of a rule. Each after the first starts from
    /// the last, since most choices that are made afresh lead nowhere.
    pub fn run(&mut self, most: usize, fuel: u64) -> Vec<Solution> {
        let (mut start, mut work) = (vec![Interval::default(); self.network.discrete.len()], 0);
        let is_open = self.network.propagate(&mut start, None, true, &mut work);
        let mut found: Vec<Domains> = Vec::new();
        while is_open
            && work < fuel * if found.is_empty() { 1 } else { most.min(limits::WALK) as u64 }
            && found.len() < most
        {
            let domains = self.elsewhere(&start, &found, &mut work).unwrap_or_else(|| start.clone());
            let solution = self.attempt(domains, found.last(), &mut work);
            found.extend(solution.filter(|solution| !found.contains(solution)));
            (self.attempts, work) = (self.attempts + 1, work + 1);
        }
        let solution = |domains: &Domains| {
            let value = |(&term, &variable): (&Id, &usize)| Some((term, domains[variable].value()?.clone()));
            self.network.variables.iter().map(value).collect::<Option<_>>().map(Solution)
        };
        found.iter().filter_map(solution).collect()
    }

    /// Domains in which some variable is above all the values that it has had, if those are few.
    fn elsewhere(&mut self, start: &Domains, found: &[Domains], work: &mut u64) -> Option<Domains> {
        found.first()?;
        let beyond = |variable: usize| {
            let values: BTreeSet<&RBig> = found.iter().filter_map(|solution| solution[variable].value()).collect();
            let low = *values.last().filter(|_| values.len() <= 2)? + RBig::ONE;
            start[variable].contains(&low).then_some((variable, low))
        };
        let mut stuck: Vec<(usize, RBig)> = (0..start.len()).filter_map(beyond).collect();
        (!stuck.is_empty() && self.below(4) > 0).then_some(())?;
        let ((variable, low), mut domains) =
            (stuck.swap_remove(self.below(stuck.len() as u64) as usize), start.clone());
        domains[variable].low = Some(low);
        self.network.propagate(&mut domains, Some(variable), true, work).then_some(domains)
    }

    fn attempt(&mut self, mut domains: Domains, last: Option<&Domains>, work: &mut u64) -> Option<Domains> {
        let mut order = self.order.clone();
        // Now and then a result is chosen first, and the inputs have to follow.
        let shuffled = if self.attempts % 4 == 3 { order.len() } else { order.partition_point(|(late, _)| !late) };
        (1..shuffled).for_each(|index| order.swap(index, self.below(index as u64 + 1) as usize));
        let boldness = if self.attempts < limits::SMALL_ATTEMPTS && last.is_none() { 0 } else { self.below(5) };
        for (position, (_, variable)) in order.into_iter().enumerate() {
            if domains[variable].value().is_none() {
                let kept = last.and_then(|last| last[variable].value()).filter(|_| position > 0 && self.below(2) == 0);
                domains = (0..limits::TRIES).find_map(|tried| {
                    let (mut next, domain) = (domains.clone(), &domains[variable]);
                    let is_bold = self.below(4) < boldness || boldness > 0 && tried >= limits::TRIES / 2;
                    next[variable] = Interval::point(match kept.filter(|_| tried == 0) {
                        Some(kept) => domain.clamp(kept.clone()),
                        None if let Some(multiple) = self.multiple(&domains, variable) => multiple,
                        None if last.is_some() && tried < 2 && !is_bold => self.moderate(domain),
                        None => self.choose(domain, variable, tried, is_bold),
                    });
                    self.network.propagate(&mut next, Some(variable), true, work).then_some(next)
                })?;
            }
        }
        (self.network.is_solved(&domains) && self.is_functional(&domains)).then_some(domains)
    }

    fn value(&self, domains: &Domains, sum: &Polynomial) -> Option<RBig> {
        sum.evaluate(|atom| domains[*self.network.variables.get(&atom)?].value().cloned())
    }

    /// Whether equal arguments have equal results. An argument outside the system equals only itself.
    fn is_functional(&self, domains: &Domains) -> bool {
        let mut table = BTreeMap::new();
        self.applications.iter().all(|(variable, symbol, arguments)| {
            let key: Vec<_> = arguments.iter().map(|argument| self.value(domains, argument).ok_or(argument)).collect();
            *table.entry((symbol, key)).or_insert(&domains[*variable]) == &domains[*variable]
        })
    }

    /// Now and then, a small multiple of a modulus that has its value.
    fn multiple(&mut self, domains: &Domains, variable: usize) -> Option<RBig> {
        (!self.moduli.is_empty() && self.attempts > 2 && self.below(4) == 0).then_some(())?;
        let (index, times) = (self.below(self.moduli.len() as u64) as usize, RBig::from(1 + self.below(9)));
        let modulus = self.value(domains, &self.moduli[index])?;
        Some(modulus * times).filter(|multiple| domains[variable].contains(multiple))
    }

    /// A value that is neither small nor near a boundary, so that rounding matters little.
    fn moderate(&mut self, domain: &Interval) -> RBig {
        let most = domain.width().and_then(|width| u64::try_from(width.floor()).ok()).unwrap_or(u64::MAX);
        let bits = 3 + self.below(14);
        let distance = self.below(most.min(1 << bits));
        self.beside(domain, domain.clamp(RBig::ZERO), distance.into())
    }

    fn choose(&mut self, domain: &Interval, variable: usize, tried: u64, is_bold: bool) -> RBig {
        let least = domain.clamp(RBig::ZERO);
        let mut step = RBig::from(self.below(2 + tried + (self.attempts / 2).min(10)));
        if !self.network.discrete[variable] {
            let parts = RBig::from(1 + self.below(3));
            step = step / parts * domain.width().map_or(RBig::ONE, |width| (width / RBig::from(4)).min(RBig::ONE));
        }
        let centre = match is_bold.then(|| self.below(4)) {
            None => least,
            Some(0) => domain.high.clone().unwrap_or(least),
            Some(1) if !self.landmarks.is_empty() => {
                let index = self.below(self.landmarks.len() as u64) as usize;
                self.landmarks[index].clone().floor().into()
            }
            Some(kind) => {
                let bits = domain.width().map_or(64, |width| width.floor().bit_len());
                let (bits, leading) =
                    (self.below(bits as u64) as usize, if kind == 2 { 0 } else { self.below(1 << 32) });
                let distance = RBig::from((IBig::from((1 << 32) + leading) << bits) >> 32);
                self.beside(domain, least, distance)
            }
        };
        self.beside(domain, centre, step)
    }

    /// A value at this distance on either side, as far as the interval allows.
    fn beside(&mut self, domain: &Interval, centre: RBig, distance: RBig) -> RBig {
        let (above, below) = (&centre + &distance, centre - distance);
        let is_below = domain.contains(&below) && (!domain.contains(&above) || self.below(3) == 0);
        domain.clamp(if is_below { below } else { above })
    }
}

/// A value for each atom of a system.
pub(super) struct Solution(BTreeMap<Id, RBig>);

impl Solution {
    /// The model's own values.
    pub fn of(model: &mut dyn Valuation<'_>, system: &System) -> Self {
        Self(system.atoms.iter().map(|&atom| (atom, model.number(atom))).collect())
    }

    pub fn value(&self, polynomial: &Polynomial) -> Option<RBig> {
        polynomial.evaluate(|atom| self.0.get(&atom).cloned())
    }

    fn constant(&self, dag: &mut Dag<'_>, term: Id) -> Option<Id> {
        let number = if bits::is_vector(dag, term) { bits::natural(dag, term) } else { term };
        let value = self.value(&Polynomial::of(dag, number))?;
        Some(match dag.sort(term) {
            SortId::INT => dag.int(value.floor()),
            SortId::REAL => dag.real(value),
            sort => dag.bv(value.floor(), sort),
        })
    }

    /// Assumptions that fix the operands of each application, and the lemmas that then give it its value.
    pub fn guess(&self, dag: &mut Dag<'_>, system: &System) -> Vec<(Id, Lemma)> {
        let fix = |&term: &Id| {
            let values: Option<Args> =
                dag.children(term).into_iter().map(|operand| self.constant(dag, operand)).collect();
            schema::point(dag, term, &values?)
        };
        system.abstracted.iter().filter_map(fix).collect()
    }
}
