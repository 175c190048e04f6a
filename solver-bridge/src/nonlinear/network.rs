//! Propagates intervals through the constraints and products of a system.

use std::collections::{BTreeMap, VecDeque};

use dashu_int::ops::BitTest;
use dashu_ratio::RBig;
use pavane_kernel::Lemma;
use pavane_kernel::arithmetic::bits;
use pavane_kernel::arithmetic::interval::Interval;
use pavane_kernel::arithmetic::polynomial::{Constraint, Polynomial, Sign};
use pavane_kernel::arithmetic::schema::{self, Product};
use pavane_vcgen::query::{BvOperator, Operator, SortId};

use super::system::System;
use crate::limits;
use crate::planted::{Bug, is_planted};
use crate::reduce::{Dag, Id};

pub(super) enum Rule {
    Linear {
        terms: Vec<(usize, RBig)>,
        offset: RBig,
        sign: Sign,
    },
    /// The result comes first.
    Product(Product, [usize; 3]),
    BitwiseAnd([usize; 3]),
}

impl Rule {
    pub fn variables(&self) -> Vec<usize> {
        match self {
            Self::Linear { terms, .. } => terms.iter().map(|(variable, _)| *variable).collect(),
            Self::Product(_, all) | Self::BitwiseAnd(all) => all.to_vec(),
        }
    }
}

/// How a rule has changed the interval of a variable.
pub(super) struct Narrowing {
    pub rule: usize,
    pub variable: usize,
    /// The intervals of all the rule's variables.
    pub before: Vec<Interval>,
    pub after: Interval,
}

/// A variable for each atom and each factor, and the rules between them.
pub(super) struct Network {
    pub variables: BTreeMap<Id, usize>,
    pub discrete: Vec<bool>,
    pub rules: Vec<Rule>,
    watchers: Vec<Vec<usize>>,
}

/// An interval for each variable.
pub(super) type Domains = Vec<Interval>;

impl Network {
    pub fn new(dag: &mut Dag<'_>, system: &System) -> Self {
        let mut this =
            Self { variables: BTreeMap::new(), discrete: Vec::new(), rules: Vec::new(), watchers: Vec::new() };
        system.constraints.iter().for_each(|constraint| this.constrain(dag, constraint));
        for &product in &system.products {
            let all = [product.term(), product.factors()[0], product.factors()[1]].map(|term| this.variable(dag, term));
            this.add(Rule::Product(product, all));
            product.factors().into_iter().for_each(|factor| this.compare(dag, factor, &system.constraints));
        }
        for &atom in &system.atoms {
            let result = this.variable(dag, atom);
            if let Some(&[vector]) = dag.operands(atom, Operator::Bv(BvOperator::ToInt))
                && let Some(&[left, right]) = dag.operands(vector, Operator::Bv(BvOperator::And))
            {
                let [left, right] = [left, right].map(|operand| bits::natural(dag, operand));
                let all = [result, this.variable(dag, left), this.variable(dag, right)];
                this.add(Rule::BitwiseAnd(all));
            }
        }
        this
    }

    fn variable(&mut self, dag: &Dag<'_>, term: Id) -> usize {
        if let Some(&known) = self.variables.get(&term) {
            return known;
        }
        self.variables.insert(term, self.discrete.len());
        self.discrete.push(dag.sort(term) == SortId::INT);
        self.watchers.push(Vec::new());
        let gap = Polynomial::of(dag, term).minus(&Polynomial::atom(term));
        if gap.size() > 0 {
            self.constrain(dag, &Constraint::new(gap, Sign::Zero));
        }
        self.variables[&term]
    }

    /// Applies the constraints on a sum to its variable. Those on its parts miss that `a - b` is positive if `a > b`.
    fn compare(&mut self, dag: &Dag<'_>, term: Id, constraints: &[Constraint]) {
        let sum = Polynomial::of(dag, term);
        let Some((atom, weight)) = sum.terms().nth(1) else { return };
        for Constraint { polynomial, sign } in constraints.iter().filter(|one| one.polynomial.size() == sum.size()) {
            let ratio = polynomial.cofactor(atom).offset() / weight;
            let rest = polynomial.clone().plus(&-&ratio, &sum);
            if rest.size() == 0 {
                self.add(Rule::Linear {
                    terms: vec![(self.variables[&term], ratio)],
                    offset: rest.offset(),
                    sign: *sign,
                });
            }
        }
    }

    fn constrain(&mut self, dag: &Dag<'_>, Constraint { polynomial, sign }: &Constraint) {
        let terms: Vec<(usize, RBig)> =
            polynomial.terms().map(|(monomial, weight)| (self.variable(dag, monomial[0]), weight.clone())).collect();
        self.add(Rule::Linear { terms, offset: polynomial.offset(), sign: *sign });
    }

    fn add(&mut self, rule: Rule) {
        rule.variables().into_iter().for_each(|variable| self.watchers[variable].push(self.rules.len()));
        self.rules.push(rule);
    }

    /// The intervals that follow from the linear constraints and from the lemmas, which bound products by factors.
    pub fn bounds(&self, dag: &mut Dag<'_>) -> (Domains, Vec<Lemma>) {
        let (mut domains, mut lemmas) = (vec![Interval::default(); self.discrete.len()], Vec::new());
        let mut consistent = self.propagate(&mut domains, None, false, &mut 0);
        for rule in self.rules.iter().chain(&self.rules) {
            let &Rule::Product(product, [result, left, right]) = rule else { continue };
            let factors = [domains[left].clone(), domains[right].clone()];
            if !consistent || !self.narrow(&mut domains, result, product.range([&factors[0], &factors[1]])) {
                continue;
            }
            // Each end needs only some of the premises, and so serves more paths.
            let ends: [fn(&Interval) -> Interval; 2] = [
                |factor| Interval { low: factor.low.clone(), high: None },
                |factor| Interval { low: Some(RBig::ZERO), high: factor.high.clone() },
            ];
            let is_natural = factors.iter().all(Interval::is_natural);
            for end in ends {
                let [mut left, right] = if is_natural { factors.each_ref().map(end) } else { factors.clone() };
                if is_planted(Bug::TightInterval) {
                    left.high = Some(RBig::ONE);
                }
                lemmas.push(schema::bounds(dag, product, [&left, &right]));
            }
            consistent = !domains[result].is_empty() && self.propagate(&mut domains, Some(result), false, &mut 0);
        }
        (domains, lemmas)
    }

    /// The domains by their terms.
    pub fn named(&self, domains: &Domains) -> BTreeMap<Id, Interval> {
        self.variables.iter().map(|(&term, &variable)| (term, domains[variable].clone())).collect()
    }

    /// Applies the rules that watch a variable, or all. Says whether there may still be a solution.
    pub fn propagate(&self, domains: &mut Domains, from: Option<usize>, products: bool, work: &mut u64) -> bool {
        self.run(domains, from, products, work, None)
    }

    /// The same with products, and with a record of each change.
    pub fn trace(&self, domains: &mut Domains, from: Option<usize>, trail: &mut Vec<Narrowing>) -> bool {
        self.run(domains, from, true, &mut 0, Some(trail))
    }

    fn run(
        &self,
        domains: &mut Domains,
        from: Option<usize>,
        products: bool,
        work: &mut u64,
        mut trail: Option<&mut Vec<Narrowing>>,
    ) -> bool {
        let mut queue: VecDeque<usize> =
            from.map_or_else(|| (0..self.rules.len()).collect(), |variable| self.watchers[variable].clone().into());
        let mut queued = vec![false; self.rules.len()];
        queue.iter().for_each(|&rule| queued[rule] = true);
        for _ in 0..limits::VISITS * self.rules.len() {
            let Some(rule) = queue.pop_front() else { break };
            queued[rule] = false;
            *work += 1;
            for (variable, interval) in self.consequences(&self.rules[rule], domains, products) {
                let before = products.then(|| domains[variable].width()).flatten();
                let known = |at: usize| domains[at].clone();
                let all = trail.is_some().then(|| self.rules[rule].variables().into_iter().map(known).collect());
                if self.narrow(domains, variable, interval) {
                    if let Some((trail, before)) = trail.as_mut().zip(all) {
                        trail.push(Narrowing { rule, variable, before, after: domains[variable].clone() });
                    }
                    if domains[variable].is_empty() {
                        return false;
                    }
                    // A model search gains more from another attempt than from passing on a slight change to a wide range.
                    let is_slight =
                        |(old, new): (RBig, RBig)| new > RBig::from(limits::NARROW) && new * RBig::from(2) > old;
                    if before.zip(domains[variable].width()).is_some_and(is_slight) {
                        continue;
                    }
                    let watchers = self.watchers[variable].iter();
                    queue.extend(watchers.filter(|&&next| !std::mem::replace(&mut queued[next], true)));
                }
            }
        }
        true
    }

    /// Says whether the variable's interval has shrunk.
    fn narrow(&self, domains: &mut Domains, variable: usize, interval: Interval) -> bool {
        let Interval { low, high } = if self.discrete[variable] { interval.rounded() } else { interval };
        let is_short = |end: &RBig| end.numerator().bit_len() + end.denominator().bit_len() <= limits::WIDEST_BOUND;
        let known = &mut domains[variable];
        let low = low.filter(|low| is_short(low) && known.low.as_ref().is_none_or(|known| known < low));
        let high = high.filter(|high| is_short(high) && known.high.as_ref().is_none_or(|known| high < known));
        let shrunk = low.is_some() || high.is_some();
        (known.low, known.high) = (low.or(known.low.take()), high.or(known.high.take()));
        shrunk
    }

    fn consequences(&self, rule: &Rule, domains: &Domains, products: bool) -> Vec<(usize, Interval)> {
        match *rule {
            Rule::Linear { ref terms, ref offset, sign } => {
                let mut all = linear(terms, offset, domains, false);
                all.extend(if sign == Sign::Zero { linear(terms, offset, domains, true) } else { Vec::new() });
                all
            }
            _ if !products => Vec::new(),
            Rule::Product(_, [result, left, right]) if left == right => {
                let roots = self.discrete[left].then(|| (left, domains[result].roots(&domains[left])));
                roots.into_iter().chain([(result, domains[left].squared())]).collect()
            }
            Rule::Product(_, [result, left, right]) => {
                let quotient = |own: usize, other: usize| {
                    let mut divisors = domains[other].clone();
                    // The factors of a product that is not zero are not zero.
                    if self.discrete[other] && divisors.is_natural() && !domains[result].contains(&RBig::ZERO) {
                        divisors.low = divisors.low.max(Some(RBig::ONE));
                    }
                    (own, domains[result].over(&divisors))
                };
                vec![(result, domains[left].times(&domains[right])), quotient(left, right), quotient(right, left)]
            }
            Rule::BitwiseAnd([result, left, right]) => {
                let values = domains[left].value().zip(domains[right].value());
                values.map(|(x, y)| (result, Interval::point((x.floor() & y.floor()).into()))).into_iter().collect()
            }
        }
    }

    /// Whether every variable has one value, and those satisfy every rule.
    pub fn is_solved(&self, domains: &Domains) -> bool {
        let Some(values) = domains.iter().map(Interval::value).collect::<Option<Vec<&RBig>>>() else { return false };
        self.rules.iter().all(|rule| match *rule {
            Rule::Linear { ref terms, ref offset, sign } => sign
                .admits(&terms.iter().fold(offset.clone(), |sum, (variable, weight)| sum + weight * values[*variable])),
            Rule::Product(_, [result, left, right]) => *values[result] == values[left] * values[right],
            Rule::BitwiseAnd([result, x, y]) => values[result].floor() == values[x].floor() & values[y].floor(),
        })
    }
}

/// What it takes of each variable for a sum not to be negative, or with `flipped`, not to be positive.
fn linear(terms: &[(usize, RBig)], offset: &RBig, domains: &Domains, flipped: bool) -> Vec<(usize, Interval)> {
    let rises = |weight: &RBig| (*weight > RBig::ZERO) != flipped;
    let best = |(variable, weight): &(usize, RBig)| {
        let domain = &domains[*variable];
        if rises(weight) { &domain.high } else { &domain.low }.as_ref().map(|end| end * weight)
    };
    let parts: Vec<Option<RBig>> = terms.iter().map(best).collect();
    let unbounded = parts.iter().filter(|part| part.is_none()).count();
    let total = parts.iter().flatten().fold(offset.clone(), |sum, part| sum + part);
    let bound = |((variable, weight), part): (&(usize, RBig), Option<RBig>)| {
        let end = (unbounded == usize::from(part.is_none())).then(|| (part.unwrap_or_default() - &total) / weight)?;
        let (low, high) = if rises(weight) { (Some(end), None) } else { (None, Some(end)) };
        Some((*variable, Interval { low, high }))
    };
    terms.iter().zip(parts).filter_map(bound).collect()
}
