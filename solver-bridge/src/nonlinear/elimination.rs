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
use std::collections::BinaryHeap;
use std::time::Instant;

use pavane_kernel::arithmetic::polynomial::{Constraint, Sign};
use rustc_hash::{FxHashMap, FxHashSet};

use super::resolution::{Resolver, Step, forms, strict};
use crate::limits;
use crate::reduce::Dag;

#[derive(Clone, Default)]
pub(super) struct Proof {
    pub steps: Vec<Step>,
    /// Sums that it supposes not to be zero. The other case has an equation more, and is left to another proof.
    pub splits: Vec<Constraint>,
}

struct Node {
    constraint: Constraint,
    parent: Option<usize>,
    steps: Vec<Step>,
    /// The number of steps to it, and the degrees of their conjectures.
    distance: usize,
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

struct Search<'a, 'q> {
    dag: &'a Dag<'q>,
    resolver: &'a Resolver<'a>,
    proofs: FxHashMap<Constraint, Option<Proof>>,
    /// What the searches that wait for a conjecture are refuting. To come back to one of these is to go in a circle.
    waiting: Vec<Constraint>,
    highest_degree: usize,
    fuel: usize,
    deadline: Instant,
}

/// The fuel is counted in operations on terms.
pub(super) fn refute(
    dag: &Dag<'_>,
    resolver: &Resolver<'_>,
    goal: Constraint,
    fuel: usize,
    deadline: Instant,
) -> Option<Proof> {
    let highest_degree = limits::INEQUALITY_DEGREE.max(goal.polynomial.degree());
    Search { dag, resolver, proofs: FxHashMap::default(), waiting: Vec::new(), highest_degree, fuel, deadline }
        .refute(goal)
}

impl Search<'_, '_> {
    fn refute(&mut self, goal: Constraint) -> Option<Proof> {
        let mut tree = Tree::default();
        self.grow(&mut tree, None, goal, Step::default());
        while let Some(Reverse((_, index))) = tree.open.pop() {
            if tree.path(index).any(|node| tree.nodes[node].is_dead) {
                continue;
            }
            if let Some(last) = self.resolver.evident(&tree.nodes[index].constraint.negated()) {
                self.waiting.push(tree.nodes[0].constraint.tightened(self.dag));
                let proof = self.confirm(&mut tree, index, last);
                self.waiting.pop();
                if proof.is_some() {
                    return proof;
                }
            } else if self.fuel == 0 || Instant::now() >= self.deadline {
                break;
            } else {
                let mut work = 0;
                for step in self.resolver.steps(self.dag, &tree.nodes[index].constraint, &mut work) {
                    self.grow(&mut tree, Some(index), step.result(), step);
                }
                self.fuel = self.fuel.saturating_sub(work);
            }
        }
        None
    }

    /// The steps to a node, with the proofs of their conjectures.
    fn confirm(&mut self, tree: &mut Tree, end: usize, last: Step) -> Option<Proof> {
        let mut all = Proof { steps: vec![last], splits: Vec::new() };
        for index in tree.path(end).collect::<Vec<usize>>().into_iter().rev() {
            let node = &mut tree.nodes[index];
            for claim in node.steps.iter().flat_map(|step| &step.conjectures) {
                let proof = self.prove(claim).or_else(|| self.suppose(claim));
                node.is_dead = proof.is_none();
                let Proof { steps, splits } = proof?;
                all.steps.extend(steps);
                all.splits.extend(splits);
            }
            all.steps.extend(node.steps.iter().cloned());
        }
        Some(all)
    }

    fn prove(&mut self, claim: &Constraint) -> Option<Proof> {
        if let Some(step) = self.resolver.evident(claim) {
            return Some(Proof { steps: vec![step], splits: Vec::new() });
        }
        if !self.proofs.contains_key(claim) && self.waiting.len() <= limits::NESTING {
            // A false conjecture must leave fuel for another way.
            let spare = self.fuel / 2;
            self.fuel -= spare;
            let proof = self.refute(claim.negated());
            self.fuel += spare;
            self.proofs.insert(claim.clone(), proof);
        }
        self.proofs.get(claim)?.clone()
    }

    /// Settles for a proof that a sum is not negative, where it should be positive.
    fn suppose(&mut self, claim: &Constraint) -> Option<Proof> {
        (claim.sign == Sign::Positive && claim.polynomial.degree() == 1).then_some(())?;
        let mut proof = self.prove(&Constraint::new(claim.polynomial.clone(), Sign::NotNegative))?;
        proof.splits.push(claim.clone());
        Some(proof)
    }

    /// Adds the result of a step in each of its forms, without common factors.
    fn grow(&mut self, tree: &mut Tree, parent: Option<usize>, mut result: Constraint, step: Step) {
        self.fuel = self.fuel.saturating_sub(limits::FUEL_PER_TERM * (1 + result.polynomial.size()));
        let mut steps = vec![step];
        let tight = loop {
            let tight = result.tightened(self.dag);
            if tight.polynomial.size() > limits::WIDEST_INEQUALITY
                || self.waiting.contains(&tight)
                || !tree.seen.insert(tight.clone())
            {
                return;
            }
            let strict = strict(self.dag, &tight);
            let division =
                strict.iter().chain([&tight]).find_map(|form| self.resolver.divide(form, &steps[0].divisors));
            let Some((rest, division)) = division else { break tight };
            steps.push(division);
            result = rest;
        };
        let is_doubtful = |claim: &&Constraint| self.resolver.evident(claim).is_none();
        let doubtful = steps.iter().flat_map(|step| &step.conjectures).filter(is_doubtful);
        let debt: usize = doubtful.map(|claim| claim.polynomial.degree()).sum();
        let distance = parent.map_or(0, |parent| tree.nodes[parent].distance + 1) + debt;
        for constraint in forms(self.dag, tight).filter(|form| form.polynomial.degree() <= self.highest_degree) {
            let polynomial = &constraint.polynomial;
            let size = polynomial.size() + usize::from(!polynomial.offset().is_zero());
            let cost = size + polynomial.degree() + 2 * polynomial.atoms().len() + distance;
            let is_absurd = self.resolver.evident(&constraint.negated()).is_some();
            tree.open.push(Reverse((if is_absurd { 0 } else { cost }, tree.nodes.len())));
            tree.nodes.push(Node { constraint, parent, steps: steps.clone(), distance, is_dead: false });
        }
    }
}
