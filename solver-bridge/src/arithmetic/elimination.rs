//! Refutes one inequality by putting bounds in place of its unknowns, as one would by hand.
//!
//! From `C*m + R >= 0` and a hypothesis `N - D*m >= 0`, where `C` and `D` are not negative, follows `C*N + D*R >= 0`.
//! This is the step of Fourier and Motzkin with polynomials for coefficients. Common factors are then divided out,
//! which keeps the degree low where a search for products would have to raise it.
//!
//! Such steps are too many to try, so the search has a diagram (Gelernter, 1959): points that satisfy all but the
//! inequality. What holds at one of them cannot be refuted, and is dropped. The points also suggest the signs of
//! coefficients, which the same search proves once it needs them. They only steer: each step becomes a valid lemma.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use std::time::Instant;

use dashu_int::IBig;
use dashu_int::ops::BitTest;
use dashu_ratio::RBig;
use rustc_hash::{FxHashMap, FxHashSet};

use super::interval::Interval;
use super::normal::{Hypothesis, Normaliser};
use super::polynomial::{Constraint, Monomial, Polynomial, Sign};
use super::schema::{self, Lemma};
use super::system::System;
use super::witness::Witness;
use crate::reduce::{Dag, Id};

/// The most terms and the highest degree of an inequality that is kept.
const WIDEST: usize = 40;
const HIGHEST_DEGREE: usize = 8;
/// The most terms of one that is squared.
const SQUARED: usize = 3;
/// How deeply the proofs of signs are nested.
const NESTING: u32 = 2;

/// A polynomial's values at the points of the diagram.
type Values = Vec<RBig>;

/// A hypothesis, as a bound on one of its monomials.
struct Rule {
    source: usize,
    hypothesis: (Constraint, Values),
    /// The monomial's coefficient without its sign, and whether that sign is plus.
    weight: (Constraint, Values),
    rises: bool,
}

/// A sum of products that gives the next inequality.
#[derive(Clone, Default)]
struct Step {
    products: Vec<Vec<Constraint>>,
    /// The factors that only the diagram vouches for so far.
    conjectures: Vec<Constraint>,
    source: Option<usize>,
    /// Sums that may divide the result.
    divisors: Vec<Polynomial>,
    /// A sum that is supposed not to be zero. The other case has an equation more, and is left to another proof.
    split: Option<Constraint>,
}

struct Node {
    constraint: Constraint,
    parent: Option<usize>,
    steps: Vec<Step>,
    /// The number of steps to it, and a share of the terms in their conjectures.
    depth: usize,
    /// Whether one of its conjectures found no proof.
    is_dead: bool,
}

/// What has been derived from one inequality.
#[derive(Default)]
struct Tree {
    nodes: Vec<Node>,
    /// The nodes to go on from, the simplest first.
    open: BinaryHeap<Reverse<(usize, usize)>>,
    seen: FxHashSet<Constraint>,
}

impl Tree {
    fn path(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&node| self.nodes[node].parent)
    }
}

pub(super) struct Eliminator<'a> {
    diagram: &'a [Witness],
    ranges: &'a BTreeMap<Id, Interval>,
    normaliser: &'a Normaliser,
    hypotheses: Vec<Hypothesis>,
    rules: BTreeMap<Monomial, Vec<Rule>>,
    /// The sums that are tried as common factors.
    divisors: BTreeSet<Polynomial>,
    proofs: FxHashMap<Constraint, Option<Vec<Step>>>,
    /// What the searches that wait for a sign are refuting. To come back to one of these is to go in a circle.
    waiting: Vec<Constraint>,
    /// Counted in operations on terms.
    fuel: usize,
    deadline: Instant,
}

/// The polynomial or its negation, with the strongest sign that the values bear out, and whether it is the former.
fn conjecture(polynomial: Polynomial, values: Values) -> Option<((Constraint, Values), bool)> {
    let rises = *values.iter().find(|value| !value.is_zero())? > RBig::ZERO;
    let (polynomial, values): (_, Values) =
        if rises { (polynomial, values) } else { (polynomial.negated(), values.iter().map(|value| -value).collect()) };
    let sign = [Sign::Positive, Sign::NotNegative].into_iter().find(|sign| values.iter().all(|v| sign.admits(v)))?;
    Some(((Constraint::new(polynomial, sign), values), rises))
}

/// Over the integers `p - 1 >= 0` is `p > 0`. The first is stronger in a sum, and the second has more factors.
fn strict(dag: &Dag<'_>, tight: &Constraint) -> Option<Constraint> {
    (tight.sign == Sign::NotNegative && tight.polynomial.is_discrete(dag))
        .then(|| Constraint::new(tight.polynomial.clone().shifted(1), Sign::Positive))
}

fn has_no_offset(constraint: &Constraint) -> bool {
    constraint.polynomial.offset().is_zero()
}

impl<'a> Eliminator<'a> {
    /// The diagram satisfies the system, and the ranges follow from it.
    pub fn new(
        dag: &Dag<'_>,
        system: &System,
        normaliser: &'a Normaliser,
        ranges: &'a BTreeMap<Id, Interval>,
        diagram: &'a [Witness],
        deadline: Instant,
    ) -> Self {
        let floors = system.atoms.iter().filter_map(|atom| {
            let low = ranges.get(atom)?.low.as_ref().filter(|low| **low >= RBig::ZERO)?;
            Some(
                [low.clone(), RBig::ZERO]
                    .map(|low| Constraint::new(Polynomial::atom(*atom).shifted(-low), Sign::NotNegative)),
            )
        });
        let all = system.constraints.iter().cloned().chain(floors.flatten());
        let (mut hypotheses, mut known): (Vec<Hypothesis>, _) =
            (all.map(|one| normaliser.hypothesis(dag, &one)).collect(), FxHashSet::default());
        hypotheses.retain(|one| one.constraint.polynomial.size() > 0 && known.insert(one.constraint.clone()));
        let factors = system.products.iter().flat_map(|product| product.factors);
        let divisors = factors.map(|factor| normaliser.form(&Polynomial::of(dag, factor)).polynomial);
        let divisors = divisors.filter_map(|divisor| divisor.core()).collect();
        let (rules, proofs, waiting) = Default::default();
        let mut this =
            Self { diagram, ranges, normaliser, hypotheses, rules, divisors, proofs, waiting, fuel: 0, deadline };
        for source in 0..this.hypotheses.len() {
            let tight = this.hypotheses[source].constraint.clone();
            let forms = strict(dag, &tight).filter(has_no_offset).into_iter().chain([tight]);
            forms.for_each(|form| this.add_rules(source, &form));
        }
        this
    }

    fn add_rules(&mut self, source: usize, hypothesis: &Constraint) {
        let (polynomial, values) = (&hypothesis.polynomial, self.values(&hypothesis.polynomial));
        let atoms = polynomial.atoms().into_iter().map(|atom| Monomial::from_slice(&[atom]));
        let pivots: BTreeSet<Monomial> =
            polynomial.terms().map(|(monomial, _)| monomial.clone()).chain(atoms).collect();
        for pivot in pivots {
            if let Some((weight, rises)) = self.conjecture(polynomial.cofactor(&pivot)) {
                self.divisors.extend(weight.0.polynomial.core());
                let rule = Rule { source, hypothesis: (hypothesis.clone(), values.clone()), weight, rises };
                self.rules.entry(pivot).or_default().push(rule);
            }
        }
    }

    fn values(&self, polynomial: &Polynomial) -> Values {
        self.diagram.iter().map(|point| point.value(polynomial).unwrap_or_default()).collect()
    }

    fn conjecture(&self, polynomial: Polynomial) -> Option<((Constraint, Values), bool)> {
        let values = self.values(&polynomial);
        conjecture(polynomial, values)
    }

    /// The lemmas by which the system contradicts one more inequality over its atoms, and what they suppose.
    pub fn refute(&mut self, dag: &mut Dag<'_>, goal: &Constraint, fuel: usize) -> Option<(Vec<Lemma>, Vec<Id>)> {
        self.fuel = fuel;
        let goal = self.normaliser.hypothesis(dag, goal);
        let steps = self.search(dag, goal.constraint.clone(), NESTING)?;
        let used = steps.iter().filter_map(|step| step.source).map(|source| &self.hypotheses[source]);
        let mut lemmas = self.normaliser.lemmas(dag, &used.chain([&goal]).collect::<Vec<_>>());
        for Step { products, .. } in &steps {
            let products: Vec<Vec<&Constraint>> = products.iter().map(|factors| factors.iter().collect()).collect();
            lemmas.push(schema::signs(dag, &products));
        }
        Some((lemmas, steps.iter().flat_map(|step| &step.split).map(|split| split.formula(dag)).collect()))
    }

    fn search(&mut self, dag: &Dag<'_>, goal: Constraint, nesting: u32) -> Option<Vec<Step>> {
        let mut tree = Tree::default();
        self.grow(dag, &mut tree, None, goal, Step::default());
        while let Some(Reverse((_, index))) = tree.open.pop() {
            if tree.path(index).any(|node| tree.nodes[node].is_dead) {
                continue;
            }
            if let Some(last) = self.evident(&tree.nodes[index].constraint.negated()) {
                let outer = self.waiting.len();
                self.waiting.push(tree.nodes[0].constraint.tightened(dag));
                let steps = self.confirm(dag, &mut tree, index, nesting);
                self.waiting.truncate(outer);
                if let Some(steps) = steps {
                    return Some([steps, vec![last]].concat());
                }
            } else if self.fuel == 0 || Instant::now() >= self.deadline {
                break;
            } else {
                for step in self.steps(dag, &tree.nodes[index].constraint) {
                    let products: Vec<Vec<&Constraint>> =
                        step.products.iter().map(|all| all.iter().collect()).collect();
                    let sum = schema::sum(&products);
                    self.grow(dag, &mut tree, Some(index), sum, step);
                }
            }
        }
        None
    }

    /// The steps to a node, with the proofs of their conjectures.
    fn confirm(&mut self, dag: &Dag<'_>, tree: &mut Tree, end: usize, nesting: u32) -> Option<Vec<Step>> {
        let mut all = Vec::new();
        for index in tree.path(end).collect::<Vec<usize>>().into_iter().rev() {
            let node = &mut tree.nodes[index];
            for claim in node.steps.iter().flat_map(|step| &step.conjectures) {
                let proof = self.prove(dag, claim, nesting).or_else(|| self.suppose(dag, claim, nesting));
                node.is_dead = proof.is_none();
                all.extend(proof?);
            }
            all.extend(node.steps.iter().cloned());
        }
        Some(all)
    }

    fn prove(&mut self, dag: &Dag<'_>, claim: &Constraint, nesting: u32) -> Option<Vec<Step>> {
        if let Some(known) =
            self.evident(claim).map(|step| Some(vec![step])).or_else(|| self.proofs.get(claim).cloned())
        {
            return known;
        }
        // A false conjecture must leave fuel for another way.
        let (nesting, spare) = (nesting.checked_sub(1)?, self.fuel * 2 / 3);
        self.fuel -= spare;
        let proof = self.search(dag, claim.negated(), nesting);
        self.fuel += spare;
        self.proofs.insert(claim.clone(), proof.clone());
        proof
    }

    /// Settles for a proof that a sum is not negative, where it should be positive.
    fn suppose(&mut self, dag: &Dag<'_>, claim: &Constraint, nesting: u32) -> Option<Vec<Step>> {
        (claim.sign == Sign::Positive && claim.polynomial.degree() == 1).then_some(())?;
        let mut steps = self.prove(dag, &Constraint::new(claim.polynomial.clone(), Sign::NotNegative), nesting)?;
        steps.push(Step { split: Some(claim.clone()), ..Step::default() });
        Some(steps)
    }

    /// A proof from the signs of the atoms alone.
    fn evident(&self, claim: &Constraint) -> Option<Step> {
        let constant = |value: RBig| Constraint::matching(&Polynomial::constant(value.clone()), &value);
        let offset = Some(claim.polynomial.offset()).filter(|offset| *offset >= RBig::ZERO)?;
        let mut products = vec![vec![constant(offset)]];
        for (monomial, coefficient) in claim.polynomial.terms() {
            let factor = |&atom: &Id| {
                let low = self.ranges.get(&atom).and_then(|range| range.low.as_ref()).filter(|low| **low >= RBig::ZERO);
                let is_squared = monomial.iter().filter(|&&other| other == atom).count() % 2 == 0;
                let is_strict = claim.sign == Sign::Positive && low.is_some_and(|low| !low.is_zero());
                let sign = if is_strict { Sign::Positive } else { Sign::NotNegative };
                (low.is_some() || is_squared).then(|| Constraint::new(Polynomial::atom(atom), sign))
            };
            let coefficient = (*coefficient > RBig::ZERO).then(|| constant(coefficient.clone()));
            products.push([coefficient].into_iter().chain(monomial.iter().map(factor)).collect::<Option<_>>()?);
        }
        let is_strict = products.iter().any(|factors| factors.iter().all(|factor| factor.sign == Sign::Positive));
        (is_strict || claim.sign != Sign::Positive).then(|| Step { products, ..Step::default() })
    }

    /// The ways to remove a monomial whose results are false all over the diagram.
    fn steps(&mut self, dag: &Dag<'_>, goal: &Constraint) -> Vec<Step> {
        let (values, mut steps, mut work) = (self.values(&goal.polynomial), Vec::new(), 0);
        for (pivot, rules) in self.rules.iter().rev() {
            let whole = goal.polynomial.cofactor(pivot);
            work += 1 + whole.size() * self.diagram.len();
            // A coefficient that changes its sign is taken a part at a time.
            let parts = match self.conjecture(whole.clone()) {
                Some(signed) => vec![signed],
                None => whole.parts().into_iter().filter_map(|part| self.conjecture(part)).collect(),
            };
            for (((by, factors), rises), rule) in
                parts.iter().flat_map(|part| rules.iter().map(move |rule| (part, rule)))
            {
                let ((hypothesis, slacks), (weight, weights)) = (&rule.hypothesis, &rule.weight);
                let is_equation = hypothesis.sign == Sign::Zero;
                if *rises == rule.rises && !is_equation {
                    continue;
                }
                // No more is conjectured than the result's sign needs.
                let [mut weight, mut by] = [weight, by].map(Constraint::clone);
                weight.sign = weight.sign.min(goal.sign);
                let is_weak = weight.sign == Sign::Positive || hypothesis.sign != Sign::Positive;
                by.sign = if is_weak { Sign::NotNegative } else { by.sign };
                let sign = weight.sign.max(by.sign);
                let holds = |at: usize| sign.admits(&(&weights[at] * &values[at] + &factors[at] * &slacks[at]));
                let counterexample = (0..values.len()).position(holds);
                work += counterexample.unwrap_or(values.len());
                if counterexample.is_none() {
                    let conjectures = [weight.clone()].into_iter().chain((!is_equation).then(|| by.clone())).collect();
                    let divisors = by.polynomial.core().into_iter().collect();
                    by.polynomial = if *rises == rule.rises { by.polynomial.negated() } else { by.polynomial };
                    let products = vec![vec![weight, goal.clone()], vec![by, hypothesis.clone()]];
                    steps.push(Step { products, conjectures, divisors, source: Some(rule.source), split: None });
                }
            }
        }
        self.fuel = self.fuel.saturating_sub(work);
        steps.extend(self.squaring(goal).into_iter().chain(self.root(dag, goal)));
        steps
    }

    /// Squares both sides of `p >= n`, if a hypothesis bounds the square of an atom that is there only once.
    fn squaring(&self, goal: &Constraint) -> Option<Step> {
        let is_squared = |atom: Id| {
            self.rules.contains_key(&[atom, atom][..])
                && goal.polynomial.cofactor(&[atom, atom]) == Polynomial::default()
        };
        (goal.polynomial.size() <= SQUARED && goal.polynomial.atoms().into_iter().any(is_squared)).then_some(())?;
        let [positive, negative] = goal.polynomial.clone().parts();
        let sum = Constraint::new(positive.minus(&negative), goal.sign);
        let holds = self.values(&sum.polynomial).iter().all(|value| sum.sign.admits(value));
        holds.then(|| Step {
            products: vec![vec![sum.clone(), goal.clone()]],
            conjectures: vec![sum],
            ..Step::default()
        })
    }

    /// Weakens `p(x) >= 0` to `p(x) - p(k) > 0`, for a natural `x` and the `k` next to a root. Then `x - k` divides it.
    fn root(&self, dag: &Dag<'_>, goal: &Constraint) -> Option<Step> {
        let (polynomial, atom) = (&goal.polynomial, *goal.polynomial.atoms().first()?);
        (polynomial.atoms().len() == 1 && polynomial.degree() > 1 && polynomial.is_discrete(dag)).then_some(())?;
        let value = |at: &IBig| polynomial.evaluate(|_| Some(at.clone().into())).unwrap_or_default();
        let fails = |at: &IBig| value(at) < RBig::ZERO;
        let mut ends = [IBig::ZERO, IBig::ONE << (polynomial.offset().floor().bit_len() + 1)];
        let failing = ends.iter().position(fails).filter(|&side| !fails(&ends[1 - side]))?;
        while &ends[1] - &ends[0] > IBig::ONE {
            let middle = (&ends[0] + &ends[1]) >> 1;
            ends[if fails(&middle) { failing } else { 1 - failing }] = middle.clone();
        }
        let (at, gap) = (&ends[failing], -value(&ends[failing]));
        let divisor = polynomial.clone().shifted(gap.clone()).over(&Polynomial::atom(atom).shifted(-at))?;
        let gap = Constraint::new(Polynomial::constant(gap), Sign::Positive);
        Some(Step { products: vec![vec![goal.clone()], vec![gap]], divisors: vec![divisor], ..Step::default() })
    }

    /// Adds the result of a step in each of its forms, without common factors.
    fn grow(&mut self, dag: &Dag<'_>, tree: &mut Tree, parent: Option<usize>, result: Constraint, step: Step) {
        self.fuel = self.fuel.saturating_sub(40 * (1 + result.polynomial.size()));
        let own = step.divisors.clone();
        let mut pending = vec![(result, vec![step])];
        while let Some((result, steps)) = pending.pop() {
            let tight = result.tightened(dag);
            if tight.polynomial.size() > WIDEST || self.waiting.contains(&tight) || !tree.seen.insert(tight.clone()) {
                continue;
            }
            let forms: Vec<Constraint> = strict(dag, &tight).into_iter().chain([tight.clone()]).collect();
            if let Some((rest, division)) = forms.iter().find_map(|form| self.divide(form, &own)) {
                pending.push((rest, [steps, vec![division]].concat()));
                continue;
            }
            let doubtful =
                steps.iter().flat_map(|step| &step.conjectures).filter(|claim| self.evident(claim).is_none());
            let debt: usize = doubtful.map(|claim| claim.polynomial.degree()).sum();
            let depth = parent.map_or(0, |parent| tree.nodes[parent].depth + 1) + debt;
            for constraint in forms.into_iter().filter(|form| *form == tight || has_no_offset(form)) {
                let polynomial = &constraint.polynomial;
                let cost = polynomial.size() + usize::from(!has_no_offset(&constraint)) + polynomial.degree();
                let cost = cost + 2 * polynomial.atoms().len() + depth;
                if polynomial.degree() <= HIGHEST_DEGREE {
                    let cost = if self.evident(&constraint.negated()).is_some() { 0 } else { cost };
                    tree.open.push(Reverse((cost, tree.nodes.len())));
                    tree.nodes.push(Node { constraint, parent, steps: steps.clone(), depth, is_dead: false });
                }
            }
        }
    }

    /// An inequality without one of its factors. The step shows that the original fails if that does.
    fn divide(&self, whole: &Constraint, more: &[Polynomial]) -> Option<(Constraint, Step)> {
        let atoms: Vec<Polynomial> = whole.polynomial.content().into_iter().map(Polynomial::atom).collect();
        more.iter().chain(&atoms).chain(&self.divisors).find_map(|divisor| {
            let rest = whole.polynomial.over(divisor).filter(|rest| rest.size() > 0)?;
            let ((mut factor, _), rises) = self.conjecture(divisor.clone())?;
            let rest = Constraint::new(if rises { rest } else { rest.negated() }, whole.sign);
            let failure = rest.negated();
            factor.sign = (factor.sign >= failure.sign).then_some(failure.sign)?;
            Some((
                rest,
                Step { products: vec![vec![factor.clone(), failure]], conjectures: vec![factor], ..Step::default() },
            ))
        })
    }
}
