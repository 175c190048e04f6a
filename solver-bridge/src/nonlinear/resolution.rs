//! The steps by which `elimination` gets from one inequality to the next. Each is a sum of products of constraints.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::IBig;
use dashu_int::ops::BitTest;
use dashu_ratio::RBig;
use pavane_kernel::Lemma;
use pavane_kernel::arithmetic::interval::Interval;
use pavane_kernel::arithmetic::polynomial::{Constraint, Monomial, Polynomial, Sign};
use pavane_kernel::arithmetic::schema;
use rustc_hash::FxHashSet;

use super::diagram::{Diagram, Sampled, Values};
use super::normal::{Hypothesis, Normaliser};
use super::system::System;
use crate::limits;
use crate::reduce::{Dag, Id};

#[derive(Clone, Default)]
pub(super) struct Step {
    products: Vec<Vec<Constraint>>,
    /// The factors that only the diagram vouches for so far.
    pub conjectures: Vec<Constraint>,
    /// The hypothesis that it uses.
    source: Option<usize>,
    /// Sums that may divide the result.
    pub divisors: Vec<Polynomial>,
}

impl Step {
    fn factors(&self) -> Vec<Vec<&Constraint>> {
        self.products.iter().map(Vec::from_iter).collect()
    }

    pub fn result(&self) -> Constraint {
        schema::sum(&self.factors())
    }
}

/// A hypothesis, as a bound on one of its monomials.
struct Rule {
    source: usize,
    hypothesis: Sampled,
    /// The monomial's coefficient without its sign, and whether that sign is plus.
    weight: Sampled,
    rises: bool,
}

/// What a system offers for steps.
pub(super) struct Resolver<'a> {
    diagram: &'a Diagram,
    ranges: &'a BTreeMap<Id, Interval>,
    normaliser: &'a Normaliser,
    hypotheses: Vec<Hypothesis>,
    /// How many of those the system has. The rest are conjectures.
    given: usize,
    rules: BTreeMap<Monomial, Vec<Rule>>,
    /// The sums that are tried as common factors.
    divisors: BTreeSet<Polynomial>,
}

/// Over the integers `p - 1 >= 0` is `p > 0`. The first is stronger in a sum, and the second has more factors.
pub(super) fn strict(dag: &Dag<'_>, tight: &Constraint) -> Option<Constraint> {
    (tight.sign == Sign::NotNegative && tight.polynomial.is_discrete(dag))
        .then(|| Constraint::new(tight.polynomial.clone().shifted(1), Sign::Positive))
}

/// The forms of a tight inequality that steps start from. The strict one counts only if it has no constant.
pub(super) fn forms(dag: &Dag<'_>, tight: Constraint) -> impl Iterator<Item = Constraint> + use<> {
    strict(dag, &tight).filter(|form| form.polynomial.offset().is_zero()).into_iter().chain([tight])
}

fn constant(value: RBig) -> Constraint {
    Constraint::matching(&Polynomial::constant(value.clone()), &value)
}

impl<'a> Resolver<'a> {
    /// The diagram satisfies the system, and the ranges follow from it.
    pub fn new(
        dag: &Dag<'_>,
        system: &System,
        normaliser: &'a Normaliser,
        ranges: &'a BTreeMap<Id, Interval>,
        diagram: &'a Diagram,
    ) -> Self {
        let factors = system.products.iter().flat_map(|product| product.factors());
        let divisors =
            factors.filter_map(|factor| normaliser.form(&Polynomial::of(dag, factor)).polynomial.core()).collect();
        let (hypotheses, rules) = Default::default();
        let mut this = Self { diagram, ranges, normaliser, hypotheses, given: 0, rules, divisors };
        let floors = system.atoms.iter().filter_map(|&atom| Some((atom, this.floor(atom)?.clone())));
        let above = |(atom, low): (Id, RBig)| Constraint::new(Polynomial::atom(atom).shifted(-low), Sign::NotNegative);
        let floors: Vec<Constraint> =
            floors.flat_map(|(atom, low)| [(atom, low), (atom, RBig::ZERO)]).map(above).collect();
        let mut known = FxHashSet::default();
        system.constraints.iter().chain(&floors).for_each(|constraint| this.add(dag, constraint, &mut known));
        this.given = this.hypotheses.len();
        diagram.orders(dag, &system.atoms).iter().for_each(|order| this.add(dag, order, &mut known));
        this
    }

    /// The lower bound of an atom that is not negative.
    fn floor(&self, atom: Id) -> Option<&RBig> {
        self.ranges.get(&atom)?.low.as_ref().filter(|low| **low >= RBig::ZERO)
    }

    fn add(&mut self, dag: &Dag<'_>, given: &Constraint, known: &mut FxHashSet<Constraint>) {
        let hypothesis = self.normaliser.hypothesis(dag, given);
        let tight = hypothesis.constraint.clone();
        if !known.insert(tight.clone()) {
            return;
        }
        let source = self.hypotheses.len();
        self.hypotheses.push(hypothesis);
        for hypothesis in forms(dag, tight).filter_map(|form| self.diagram.sample(form)) {
            let polynomial = &hypothesis.constraint.polynomial;
            let atoms = polynomial.atoms().into_iter().map(|atom| Monomial::from_slice(&[atom]));
            for pivot in polynomial.terms().map(|(monomial, _)| monomial.clone()).chain(atoms).collect::<BTreeSet<_>>()
            {
                if let Some((weight, rises)) = self.diagram.sign(&polynomial.cofactor(&pivot)) {
                    self.divisors.extend(weight.constraint.polynomial.core());
                    let rule = Rule { source, hypothesis: hypothesis.clone(), weight, rises };
                    self.rules.entry(pivot).or_default().push(rule);
                }
            }
        }
    }

    /// The lemmas of some steps, with those that bring their hypotheses and the goal into normal form.
    pub fn lemmas(&self, dag: &mut Dag<'_>, goal: &Hypothesis, steps: &[Step]) -> Vec<Lemma> {
        let used = steps.iter().filter_map(|step| step.source).map(|source| &self.hypotheses[source]);
        let mut lemmas = self.normaliser.lemmas(dag, &used.chain([goal]).collect::<Vec<_>>());
        lemmas.extend(steps.iter().map(|step| schema::signs(dag, &step.factors())));
        lemmas
    }

    /// A proof from the signs of the atoms alone.
    pub fn evident(&self, claim: &Constraint) -> Option<Step> {
        let offset = Some(claim.polynomial.offset()).filter(|offset| *offset >= RBig::ZERO)?;
        let mut products = vec![vec![constant(offset)]];
        for (monomial, coefficient) in claim.polynomial.terms() {
            let factor = |&atom: &Id| {
                let is_squared = monomial.iter().filter(|&&other| other == atom).count() % 2 == 0;
                let is_strict = claim.sign == Sign::Positive && self.floor(atom).is_some_and(|low| !low.is_zero());
                let sign = if is_strict { Sign::Positive } else { Sign::NotNegative };
                (self.floor(atom).is_some() || is_squared).then(|| Constraint::new(Polynomial::atom(atom), sign))
            };
            let coefficient = (*coefficient > RBig::ZERO).then(|| constant(coefficient.clone()));
            products.push([coefficient].into_iter().chain(monomial.iter().map(factor)).collect::<Option<_>>()?);
        }
        let is_strict = products.iter().any(|factors| factors.iter().all(|factor| factor.sign == Sign::Positive));
        (is_strict || claim.sign != Sign::Positive).then(|| Step { products, ..Step::default() })
    }

    /// The steps from an inequality that is false all over the diagram to others that are.
    pub fn steps(&self, dag: &Dag<'_>, goal: &Constraint, work: &mut usize) -> Vec<Step> {
        let (values, mut steps) = (self.diagram.values(&goal.polynomial), Vec::new());
        for (pivot, rules) in self.rules.iter().rev() {
            let whole = goal.polynomial.cofactor(pivot);
            *work += 1 + whole.size() * self.diagram.size();
            // A coefficient that changes its sign is taken a part at a time.
            let parts = match self.diagram.sign(&whole) {
                Some(signed) => vec![signed],
                None => whole.parts().iter().filter_map(|part| self.diagram.sign(part)).collect(),
            };
            for part in &parts {
                steps.extend(rules.iter().filter_map(|rule| self.resolve((goal, &values), part, rule, work)));
            }
        }
        steps.extend(self.square(goal).into_iter().chain(root(dag, goal)));
        steps
    }

    /// Cancels a monomial, whose coefficient in the goal is `by` or its negation, against a rule.
    fn resolve(
        &self,
        (goal, values): (&Constraint, &Values),
        (by, rises): &(Sampled, bool),
        rule: &Rule,
        work: &mut usize,
    ) -> Option<Step> {
        let Rule { hypothesis, weight, .. } = rule;
        let is_equation = hypothesis.constraint.sign == Sign::Zero;
        (*rises != rule.rises || is_equation).then_some(())?;
        // No more is conjectured than the result's sign needs.
        let ours = weight.constraint.sign.min(goal.sign);
        let is_weak = ours == Sign::Positive || hypothesis.constraint.sign != Sign::Positive;
        let theirs = if is_weak { Sign::NotNegative } else { by.constraint.sign };
        let sum = |at: usize| &weight.values[at] * &values[at] + &by.values[at] * &hypothesis.values[at];
        let counterexample = (0..values.len()).position(|at| ours.max(theirs).admits(&sum(at)));
        *work += counterexample.unwrap_or(values.len());
        counterexample.is_none().then_some(())?;

        let (weight, by) = (Constraint::new(weight.constraint.polynomial.clone(), ours), &by.constraint.polynomial);
        let (hypothesis, divisors) = (hypothesis.constraint.clone(), by.core().into_iter().collect());
        let by = Constraint::new(if *rises == rule.rises { by.negated() } else { by.clone() }, theirs);
        let claims = [(&weight, true), (&by, !is_equation), (&hypothesis, rule.source >= self.given)];
        let conjectures = claims.into_iter().filter(|(_, is_open)| *is_open).map(|(claim, _)| claim.clone()).collect();
        let products = vec![vec![weight, goal.clone()], vec![by, hypothesis]];
        Some(Step { products, conjectures, divisors, source: Some(rule.source) })
    }

    /// Squares both sides of `p >= n`, if a hypothesis bounds the square of an atom that is there only once.
    fn square(&self, goal: &Constraint) -> Option<Step> {
        let is_bounded = |square: [Id; 2]| {
            self.rules.contains_key(&square[..]) && goal.polynomial.cofactor(&square) == Polynomial::default()
        };
        (goal.polynomial.size() <= limits::SQUARED
            && goal.polynomial.atoms().iter().any(|&atom| is_bounded([atom; 2])))
        .then_some(())?;
        let [positive, negative] = goal.polynomial.clone().parts();
        let sum = self.diagram.sample(Constraint::new(positive.minus(&negative), goal.sign))?.constraint;
        Some(Step { products: vec![vec![sum.clone(), goal.clone()]], conjectures: vec![sum], ..Step::default() })
    }

    /// An inequality without one of its factors. The step shows that the original fails if that does.
    pub fn divide(&self, whole: &Constraint, first: &[Polynomial]) -> Option<(Constraint, Step)> {
        let atoms: Vec<Polynomial> = whole.polynomial.content().into_iter().map(Polynomial::atom).collect();
        first.iter().chain(&atoms).chain(&self.divisors).find_map(|divisor| {
            let rest = whole.polynomial.over(divisor).filter(|rest| rest.size() > 0)?;
            let (Sampled { constraint: mut factor, .. }, rises) = self.diagram.sign(divisor)?;
            let rest = Constraint::new(if rises { rest } else { rest.negated() }, whole.sign);
            let failure = rest.negated();
            factor.sign = (factor.sign >= failure.sign).then_some(failure.sign)?;
            let (products, conjectures) = (vec![vec![factor.clone(), failure]], vec![factor]);
            Some((rest, Step { products, conjectures, ..Step::default() }))
        })
    }
}

/// Weakens `p(x) >= 0` to `p(x) - p(k) > 0`, for a natural `x` and the `k` next to a root. Then `x - k` divides it.
fn root(dag: &Dag<'_>, goal: &Constraint) -> Option<Step> {
    let (polynomial, atom) = (&goal.polynomial, *goal.polynomial.atoms().first()?);
    (polynomial.atoms().len() == 1 && polynomial.degree() > 1 && polynomial.is_discrete(dag)).then_some(())?;
    let value = |at: &IBig| polynomial.evaluate(|_| Some(at.clone().into())).unwrap_or_default();
    let fails = |at: &IBig| value(at) < RBig::ZERO;
    let mut ends = [IBig::ZERO, IBig::ONE << (polynomial.offset().floor().bit_len() + 1)];
    let failing = ends.iter().position(fails).filter(|&side| !fails(&ends[1 - side]))?;
    while &ends[1] - &ends[0] > IBig::ONE {
        let middle = (&ends[0] + &ends[1]) >> 1;
        let side = if fails(&middle) { failing } else { 1 - failing };
        ends[side] = middle;
    }
    let (at, gap) = (&ends[failing], -value(&ends[failing]));
    let divisor = polynomial.clone().shifted(gap.clone()).over(&Polynomial::atom(atom).shifted(-at))?;
    Some(Step { products: vec![vec![goal.clone()], vec![constant(gap)]], divisors: vec![divisor], ..Step::default() })
}
