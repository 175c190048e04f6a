//! The order in which proofs and counterexamples are tried on one system: cheap ones first, and in turns.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use dashu_ratio::RBig;
use pavane_kernel::Lemma;
use pavane_kernel::arithmetic::interval::Interval;
use pavane_kernel::arithmetic::polynomial::{Constraint, Polynomial, Sign};
use pavane_kernel::arithmetic::schema;
use pavane_vcgen::query::{Operator, SortId};

use super::diagram::Diagram;
use super::model_search::{ModelSearch, Solution};
use super::network::Network;
use super::normal::Normaliser;
use super::proof::Prover;
use super::resolution::Resolver;
use super::system::System;
use super::{Valuation, elimination, pruning};
use crate::limits;
use crate::reduce::{Dag, Id, Node, TRUE};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Stage {
    /// For this many applications of a rule. A thousand take about 2 ms.
    ModelSearch(u64),
    /// With or without the orders that the model gives, and this many degrees above the system's.
    Proof {
        splits: bool,
        raise: usize,
    },
    /// For this many operations on terms. A hundred thousand take about 20 ms.
    Elimination(usize),
    /// With this many halvings.
    Pruning(u32),
    Residues,
    /// The proofs that ran out of fuel, with more.
    Unfinished,
}

impl Stage {
    /// Whether it can end otherwise when the same system comes again, with another model or in another round.
    pub fn varies(self) -> bool {
        self.is_partial() || matches!(self, Self::ModelSearch(_) | Self::Residues | Self::Unfinished)
    }

    /// Whether a proof by it covers only the model's case.
    pub fn is_partial(self) -> bool {
        matches!(self, Self::Proof { splits: true, .. })
    }
}

/// What is tried before a system is put off.
pub(super) const EARLY_STAGES: [Stage; 5] = [
    Stage::ModelSearch(limits::SHORT_SEARCH),
    Stage::Pruning(0),
    Stage::Elimination(100_000),
    Stage::Residues,
    Stage::Pruning(300),
];

/// Proofs without splits come first, since a proof with them covers one case of many.
pub(super) const LATE_STAGES: [Stage; 7] = [
    Stage::Proof { splits: false, raise: 1 },
    Stage::Proof { splits: false, raise: 2 },
    Stage::Proof { splits: true, raise: 0 },
    Stage::Proof { splits: true, raise: 1 },
    Stage::ModelSearch(60_000),
    Stage::Elimination(1_500_000),
    Stage::Unfinished,
];

pub(super) struct Portfolio<'a> {
    pub system: &'a System,
    /// A solution, once one has been found.
    pub solution: Option<Solution>,
    /// What a proof has supposed beyond the system.
    pub splits: Vec<Id>,
    network: Network,
    ranges: BTreeMap<Id, Interval>,
    bounds: Vec<Lemma>,
    unfinished: Vec<Prover<'a>>,
}

/// Those that the solver does not have, if there are any.
pub(super) fn news(model: &dyn Valuation<'_>, mut lemmas: Vec<Lemma>) -> Option<Vec<Lemma>> {
    lemmas.retain(|lemma| lemma.formula() != TRUE && !model.is_asserted(lemma.formula()));
    (!lemmas.is_empty()).then_some(lemmas)
}

impl<'a> Portfolio<'a> {
    pub fn new(dag: &mut Dag<'_>, system: &'a System) -> Self {
        let network = Network::new(dag, system);
        let (domains, bounds) = network.bounds(dag);
        let ranges = network.named(&domains);
        Self { system, solution: None, splits: Vec::new(), network, ranges, bounds, unfinished: Vec::new() }
    }

    /// The definitions and the bounds, which proofs rest on.
    pub fn basics(&self) -> Vec<Lemma> {
        [&self.system.definitions[..], &self.bounds].concat()
    }

    /// The factors that the model has at their upper bounds, with those.
    pub fn capped(&self, model: &mut dyn Valuation<'_>) -> Vec<(Id, RBig)> {
        let factors: BTreeSet<Id> = self.system.products.iter().flat_map(|product| product.factors()).collect();
        let bounds = factors.into_iter().filter_map(|factor| Some((factor, self.ranges.get(&factor)?.high.clone()?)));
        bounds.filter(|(factor, high)| model.number(*factor) == *high).collect()
    }

    /// A proof that stays within the system's own degree, unless the bounds contradict each other already.
    pub fn quick(&mut self, model: &mut dyn Valuation<'_>) -> Option<Vec<Lemma>> {
        let dag = model.dag();
        let (plain, solved) = (Normaliser::expanding(dag, self.system), self.normaliser(dag, Vec::new()));
        let has_equations = solved.has_solved();
        // A proof that solves no equation does not depend on the branches that gave the factors their values.
        let plain = (!has_equations || !self.system.products.is_empty()).then_some(plain);
        let is_open = !self.ranges.values().any(Interval::is_empty);
        plain.into_iter().chain(has_equations.then_some(solved)).filter(|_| is_open).find_map(|normaliser| {
            let mut prover = Prover::new(model, self.system, normaliser, self.ranges.clone());
            prover.multiply(model, false);
            self.conclude(model, prover)
        })
    }

    /// Small values for a system that the model satisfies, or else the model's.
    pub fn solution(&self, model: &mut dyn Valuation<'_>) -> Solution {
        let small = ModelSearch::new(model.dag(), self.system, &self.network, 0).run(1, limits::SHORT_SEARCH).pop();
        small.unwrap_or_else(|| Solution::of(model, self.system))
    }

    /// Gives lemmas against the system, or perhaps finds its solution. Each `round` searches in other places.
    pub fn attempt(
        &mut self,
        model: &mut dyn Valuation<'_>,
        stage: Stage,
        round: u64,
        deadline: Instant,
    ) -> Option<Vec<Lemma>> {
        let residues = match stage {
            _ if self.solution.is_some() => return None,
            Stage::ModelSearch(fuel) => {
                self.solution =
                    ModelSearch::new(model.dag(), self.system, &self.network, round + fuel).run(1, fuel).pop();
                return None;
            }
            _ if self.system.products.is_empty() => return None,
            Stage::Elimination(fuel) => return self.eliminate(model, fuel, deadline),
            Stage::Pruning(halvings) => {
                let lemmas = pruning::refute(model.dag(), &self.network, halvings)?;
                return news(model, lemmas);
            }
            Stage::Unfinished => {
                let mut turns = (0..limits::LONGER).take_while(|_| Instant::now() < deadline);
                return turns.find_map(|_| {
                    std::mem::take(&mut self.unfinished).into_iter().find_map(|one| self.conclude(model, one))
                });
            }
            Stage::Residues => Some(residues(model, self.system)).filter(|all| !all.is_empty())?,
            Stage::Proof { .. } => Vec::new(),
        };
        let normaliser = self.normaliser(model.dag(), residues);
        let mut prover = Prover::new(model, self.system, normaliser, self.ranges.clone());
        if let Stage::Proof { splits, raise } = stage {
            if splits {
                prover.split(model);
            }
            prover.multiply(model, splits);
            (1..=raise).for_each(|by| prover.raise(model, by));
        }
        self.conclude(model, prover)
    }

    /// Refutes the first inequality without which the system has solutions. That is mostly the goal.
    fn eliminate(&mut self, model: &mut dyn Valuation<'_>, fuel: usize, deadline: Instant) -> Option<Vec<Lemma>> {
        let (dag, search_fuel) = (model.dag(), (fuel as u64 / 40).min(4 * limits::SHORT_SEARCH));
        let inequalities = self.system.constraints.iter().filter(|constraint| constraint.sign != Sign::Zero);
        let (goal, rest, diagram) = inequalities.take(limits::GOALS).find_map(|goal| {
            let mut rest = self.system.clone();
            rest.constraints.retain(|constraint| constraint != goal);
            let network = Network::new(dag, &rest);
            let points = ModelSearch::new(dag, &rest, &network, 0).run(limits::POINTS, search_fuel);
            (!points.is_empty()).then_some((goal, rest, Diagram(points)))
        })?;
        let portfolio = Portfolio::new(dag, &rest);
        let normaliser = portfolio.normaliser(dag, Vec::new());
        let (goal, resolver) =
            (normaliser.hypothesis(dag, goal), Resolver::new(dag, &rest, &normaliser, &portfolio.ranges, &diagram));
        let proof = elimination::refute(dag, &resolver, goal.constraint.clone(), fuel, deadline)?;
        self.splits = proof.splits.iter().map(|split| split.formula(dag)).collect();
        let lemmas = resolver.lemmas(dag, &goal, &proof.steps);
        news(model, [lemmas, portfolio.bounds].concat())
    }

    /// An atom whose range has one value gives an equation too.
    fn normaliser(&self, dag: &Dag<'_>, mut equations: Vec<Constraint>) -> Normaliser {
        for &atom in &self.system.atoms {
            let value = self.ranges.get(&atom).and_then(Interval::value);
            equations.extend(value.map(|value| Constraint::new(Polynomial::atom(atom).shifted(-value), Sign::Zero)));
        }
        Normaliser::solving(dag, self.system, &equations)
    }

    fn conclude(&mut self, model: &mut dyn Valuation<'_>, mut prover: Prover<'a>) -> Option<Vec<Lemma>> {
        let mut fuel = limits::SHORT_PROOF;
        let lemmas = prover.conclude(model, &mut fuel);
        self.unfinished.extend((fuel == 0).then_some(prover));
        news(model, lemmas?)
    }

    /// Makes each wrong product linear at every value of a factor that has few, or else at the model's values.
    pub fn cases(&self, model: &mut dyn Valuation<'_>) -> Option<Vec<Lemma>> {
        let mut lemmas = Vec::new();
        for &product in &self.system.products {
            let values = product.factors().map(|factor| model.number(factor));
            if model.number(product.term()) == &values[0] * &values[1] {
                continue;
            }
            for (side, value) in values.into_iter().enumerate() {
                let (dag, range) = (model.dag(), &self.ranges[&product.factors()[side]]);
                let width = range.width().filter(|_| dag.sort(product.term()) == SortId::INT);
                let width =
                    width.and_then(|width| u16::try_from(width.floor()).ok()).filter(|&width| width < limits::CASES);
                let low = range.low.clone().filter(|_| width.is_some()).unwrap_or(value.clone());
                let most = u16::try_from(limits::ALL_CASES / self.system.products.len()).unwrap_or(limits::CASES);
                let first = if width > Some(most) { low.max(value - RBig::from(most / 2)) } else { low };
                let mut factors = product.factors().map(|factor| Polynomial::of(dag, factor));
                for step in 0..=width.unwrap_or(0).min(most) {
                    factors[side] = Polynomial::constant(&first + RBig::from(step));
                    lemmas.push(schema::expansion(dag, product, [&factors[0], &factors[1]]));
                }
            }
        }
        news(model, lemmas)
    }
}

/// If the system divides by a small constant, equations that give the factors their residues in the model.
fn residues(model: &mut dyn Valuation<'_>, system: &System) -> Vec<Constraint> {
    let dag = model.dag();
    let divisor = |&atom: &Id| u8::try_from(dag.as_int(dag.operands(atom, Operator::Div)?[1])?).ok();
    let Some(modulus) = system.atoms.iter().filter_map(divisor).filter(|m| (2..=limits::RESIDUES).contains(m)).max()
    else {
        return Vec::new();
    };
    let factors = system.products.iter().flat_map(|product| product.factors());
    let mut atoms: Vec<Id> = factors.flat_map(|factor| Polynomial::of(dag, factor).atoms()).collect();
    atoms.retain(|&atom| dag.sort(atom) == SortId::INT && !matches!(dag[atom], Node::Op(..)));
    let equation = |atom: Id| {
        let (value, dag) = (model.number(atom), model.dag());
        let (divisor, modulus) = (dag.int(modulus), RBig::from(modulus));
        let quotient = dag.operate(Operator::Div, &[atom, divisor], SortId::INT);
        let residue = &value - RBig::from((&value / &modulus).floor()) * &modulus;
        Constraint::new(
            Polynomial::atom(atom).plus(&-modulus, &Polynomial::of(dag, quotient)).shifted(-residue),
            Sign::Zero,
        )
    };
    atoms.into_iter().map(equation).collect()
}
