//! The order in which proofs and counterexamples are tried on one system: cheap ones first, and in turns.

use std::collections::BTreeMap;
use std::time::Instant;

use dashu_ratio::RBig;
use pavane_vcgen::query::{Operator, SortId};

use super::Valuation;
use super::interval::Interval;
use super::network::Network;
use super::normal::Normaliser;
use super::polynomial::{Constraint, Polynomial, Sign};
use super::proof::Prover;
use super::schema::{self, Lemma};
use super::system::System;
use super::witness::{Hunt, Witness};
use crate::reduce::{Id, Node, TRUE};

/// The work allowed to one stage of a proof, in operations on small numbers. A million take about 50 ms.
const QUICK_PROOF: u64 = 500_000;
const LONG_PROOF: u64 = 4_000_000;
/// The largest modulus whose residues are told apart, and the most values of a factor that are.
const RESIDUES: u8 = 12;
const CASES: u16 = 256;

#[derive(Clone, Copy)]
enum Stage {
    /// For this many applications of a rule. A thousand take about 1 ms.
    Hunt(u64),
    /// With or without the orders that the model gives, and this many degrees above the system's.
    Proof {
        splits: bool,
        raise: usize,
    },
    Residues,
}

const STAGES: [Stage; 7] = [
    Stage::Hunt(5_000),
    Stage::Residues,
    Stage::Proof { splits: false, raise: 1 },
    Stage::Proof { splits: true, raise: 0 },
    Stage::Hunt(80_000),
    Stage::Proof { splits: false, raise: 2 },
    Stage::Proof { splits: true, raise: 1 },
];

pub(super) enum Step {
    Lemmas(Vec<Lemma>),
    Witness(Witness),
}

pub(super) struct Attack<'a, 'q> {
    model: &'a mut dyn Valuation<'q>,
    system: &'a System,
    network: Network,
    ranges: BTreeMap<Id, Interval>,
    bounds: Vec<Lemma>,
}

/// Those that the solver does not have, if there are any.
pub(super) fn news(model: &dyn Valuation<'_>, mut lemmas: Vec<Lemma>) -> Option<Vec<Lemma>> {
    lemmas.retain(|lemma| lemma.formula != TRUE && !model.is_asserted(lemma.formula));
    (!lemmas.is_empty()).then_some(lemmas)
}

fn conclude(model: &mut dyn Valuation<'_>, prover: &mut Prover<'_>, mut fuel: u64) -> Option<Vec<Lemma>> {
    let lemmas = prover.conclude(model, &mut fuel);
    news(model, lemmas?)
}

impl<'a, 'q> Attack<'a, 'q> {
    pub fn new(model: &'a mut dyn Valuation<'q>, system: &'a System) -> Self {
        let network = Network::new(model.dag(), system);
        let (domains, bounds) = network.bounds(model.dag());
        let ranges = network.variables.iter().map(|(&term, &variable)| (term, domains[variable].clone())).collect();
        Self { model, system, network, ranges, bounds }
    }

    /// Definitions, bounds, and if it `may_prove`, proofs that stay within the system's own degree.
    pub fn quick(&mut self, may_prove: bool) -> Option<Vec<Lemma>> {
        let mut lemmas = [&self.system.definitions[..], &self.bounds].concat();
        let is_broken = lemmas.iter().any(|lemma| !self.model.holds(lemma.formula));
        let is_refuted = is_broken && self.ranges.values().any(Interval::is_empty);
        let proof = if is_refuted || !may_prove { None } else { self.prove() };
        if proof.is_none() && !is_broken {
            return None;
        }
        lemmas.extend(proof.into_iter().flatten());
        news(self.model, lemmas)
    }

    fn prove(&mut self) -> Option<Vec<Lemma>> {
        let dag = self.model.dag();
        let (plain, mut solved) = (Normaliser::expanding(dag, self.system), Normaliser::expanding(dag, self.system));
        let has_equations = solved.solve_all(dag, self.system.constraints.iter());
        // A proof that solves no equation does not depend on the branches that gave the factors their values.
        let plain = (!has_equations || !self.system.products.is_empty()).then_some(plain);
        plain.into_iter().chain(has_equations.then_some(solved)).find_map(|normaliser| {
            let mut prover = Prover::new(self.model, self.system, normaliser, &self.ranges);
            prover.multiply(self.model, false);
            conclude(self.model, &mut prover, QUICK_PROOF)
        })
    }

    /// Goes through the stages. It hunts for a counterexample only if it `may_guess`.
    pub fn thorough(&mut self, round: u64, may_guess: bool, deadline: Instant) -> Option<Step> {
        let (model, system) = (&mut *self.model, self.system);
        let mut hunt = Hunt::new(model.dag(), system, &self.network, round);
        STAGES.iter().take_while(|_| Instant::now() < deadline).find_map(|&stage| {
            let residues = match stage {
                Stage::Hunt(fuel) => return may_guess.then(|| hunt.run(fuel))?.map(Step::Witness),
                _ if system.products.is_empty() => return None,
                Stage::Residues => Some(residues(model, system)).filter(|all| !all.is_empty())?,
                Stage::Proof { .. } => Vec::new(),
            };
            let mut normaliser = Normaliser::expanding(model.dag(), system);
            normaliser.solve_all(model.dag(), system.constraints.iter().chain(&residues));
            let mut prover = Prover::new(model, system, normaliser, &self.ranges);
            if let Stage::Proof { splits, raise } = stage {
                if splits {
                    prover.split(model);
                }
                prover.multiply(model, true);
                (1..=raise).for_each(|by| prover.raise(model, by));
            }
            conclude(model, &mut prover, LONG_PROOF).map(Step::Lemmas)
        })
    }

    /// Makes each product linear at every value of a factor that has few, or else at the model's values.
    pub fn cases(&mut self) -> Option<Vec<Lemma>> {
        let mut lemmas = Vec::new();
        for &product in &self.system.products {
            let values = product.factors.map(|factor| self.model.number(factor));
            if self.model.number(product.term) == &values[0] * &values[1] {
                continue;
            }
            for (side, value) in values.into_iter().enumerate() {
                let (dag, range) = (self.model.dag(), &self.ranges[&product.factors[side]]);
                let width = range.width().filter(|_| dag.sort(product.term) == SortId::INT);
                let width = width.and_then(|width| u16::try_from(width.floor()).ok()).filter(|&width| width < CASES);
                let first = range.low.clone().filter(|_| width.is_some()).unwrap_or(value);
                let mut factors = product.factors.map(|factor| Polynomial::of(dag, factor));
                for step in 0..=width.unwrap_or(0) {
                    factors[side] = Polynomial::constant(&first + RBig::from(step));
                    lemmas.push(schema::expansion(dag, product, [&factors[0], &factors[1]]));
                }
            }
        }
        news(self.model, lemmas)
    }
}

/// If the system divides by a small constant, equations that give the factors their residues in the model.
fn residues(model: &mut dyn Valuation<'_>, system: &System) -> Vec<Constraint> {
    let dag = model.dag();
    let divisor = |&atom: &Id| u8::try_from(dag.as_int(dag.operands(atom, Operator::Div)?[1])?).ok();
    let Some(modulus) = system.atoms.iter().filter_map(divisor).filter(|m| (2..=RESIDUES).contains(m)).max() else {
        return Vec::new();
    };
    let factors = system.products.iter().flat_map(|product| product.factors);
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
