//! How far the work on one goal has gone, and what that leaves to try on its next model.

use std::hash::BuildHasher;
use std::time::Instant;

use pavane_kernel::Lemma;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Valuation;
use super::gallop::Gallop;
use super::model_search::Solution;
use super::strategy::{EARLY_STAGES, LATE_STAGES, Portfolio, Stage};
use super::system::System;
use crate::budget::Work;
use crate::limits;
use crate::reduce::{Dag, Id};

#[derive(Default)]
pub(super) struct Effort {
    deadline: Option<Instant>,
    rounds: u32,
    guesses: u32,
    failures: u32,
    partial_proofs: u32,
    postponements: u32,
    /// The hashes of systems, each with a stage that has failed on it, or else the quick proof.
    failed: FxHashSet<(u64, Option<Stage>)>,
    gallop: Gallop,
    guess: Vec<Id>,
    /// Formulas that rule out the systems that have been put off.
    postponed: Vec<Id>,
    /// The comparisons that proofs have supposed. Later systems have them, or their negations.
    pub splits: Vec<Id>,
    /// What it has done since this was last taken.
    pub work: Work,
    pub is_engaged: bool,
    pub has_given_up: bool,
    pub culprit: Option<Id>,
}

impl Effort {
    pub fn new(deadline: Instant) -> Self {
        Self { deadline: Some(deadline), ..Self::default() }
    }

    pub fn may_go_on(&self) -> bool {
        self.rounds < limits::ARITHMETIC_ROUNDS && self.failures < limits::FAILURES
    }

    pub fn assumptions(&self) -> Vec<Id> {
        [&self.postponed[..], &self.guess].concat()
    }

    pub fn is_guessing(&self) -> bool {
        !self.guess.is_empty()
    }

    /// Takes the guess back, or else returns to the systems that were put off.
    pub fn retract(&mut self) {
        if std::mem::take(&mut self.guess).is_empty() {
            (self.postponed, self.postponements) = (Vec::new(), limits::POSTPONEMENTS);
        }
    }

    /// The definitions and bounds that the model breaks, and a short proof against one system.
    pub fn quick(&mut self, model: &mut dyn Valuation<'_>, systems: &[System]) -> Vec<Lemma> {
        self.rounds += 1;
        let (mut lemmas, mut proof) = (Vec::new(), None);
        for system in systems {
            self.is_engaged |= !system.products.is_empty();
            let mut portfolio = Portfolio::new(model.dag(), system);
            proof = proof.or_else(|| self.once(system, None, || portfolio.quick(model)));
            let basics = portfolio.basics();
            if proof.is_some() || basics.iter().any(|lemma| !model.holds(lemma.formula())) {
                lemmas.extend(basics);
                let capped = portfolio.capped(model);
                if let Some(jump) = self.gallop.note(model.dag(), capped) {
                    self.guess = vec![jump.formula(model.dag())];
                }
            }
        }
        lemmas.extend(proof.into_iter().flatten());
        lemmas
    }

    /// The lemmas of a longer proof or of a guess. There are none for a system that is put off.
    pub fn last_resort(
        &mut self,
        model: &mut dyn Valuation<'_>,
        systems: &[System],
        wrong: &[Id],
    ) -> Option<Vec<Lemma>> {
        self.guess.clear();
        let mut portfolios: Vec<Portfolio<'_>> =
            systems.iter().map(|system| Portfolio::new(model.dag(), system)).collect();
        let lemmas =
            (self.may_go_on() && !portfolios.is_empty()).then(|| self.portfolio(model, &mut portfolios)).flatten();
        if let Some(Portfolio { system, .. }) = portfolios.iter().find(|portfolio| portfolio.solution.is_none()) {
            self.has_given_up |= lemmas.is_none();
            self.culprit = wrong.iter().copied().filter(|term| system.abstracted.contains(term)).max().or(self.culprit);
        }
        lemmas
    }

    /// The lemmas of a guess for systems that the model satisfies.
    pub fn settle(&mut self, model: &mut dyn Valuation<'_>, systems: &[System]) -> Vec<Lemma> {
        if self.is_guessing() || self.guesses >= limits::GUESSES {
            return Vec::new();
        }
        let solutions: Vec<Solution> =
            systems.iter().map(|system| Portfolio::new(model.dag(), system).solution(model)).collect();
        self.guess(model.dag(), solutions.iter().zip(systems))
    }

    fn portfolio(&mut self, model: &mut dyn Valuation<'_>, portfolios: &mut [Portfolio<'_>]) -> Option<Vec<Lemma>> {
        self.rounds += 1;
        if let Some(lemmas) = self.attempt(model, portfolios, &EARLY_STAGES) {
            return Some(lemmas);
        }
        let hard = portfolios.iter().find(|portfolio| portfolio.solution.is_none())?;
        // A hard proof of one case is wasted if another case has a counterexample.
        if self.postponements < limits::POSTPONEMENTS {
            let case = model.dag().and(hard.system.literals.iter().copied());
            self.postponed.push(model.dag().not(case));
            self.postponements += 1;
            return Some(Vec::new());
        }
        let mut stages = LATE_STAGES;
        if self.partial_proofs == limits::PARTIAL_PROOFS {
            stages.sort_by_key(|stage| stage.is_partial() || *stage == Stage::Unfinished);
        }
        self.attempt(model, portfolios, &stages).or_else(|| {
            self.failures += 1;
            portfolios
                .iter()
                .filter(|portfolio| portfolio.solution.is_none())
                .find_map(|portfolio| portfolio.cases(model))
        })
    }

    /// One proof rules the model out, while a guess needs a solution for every system.
    fn attempt(
        &mut self,
        model: &mut dyn Valuation<'_>,
        portfolios: &mut [Portfolio<'_>],
        stages: &[Stage],
    ) -> Option<Vec<Lemma>> {
        let (deadline, round, may_guess) = (self.deadline?, self.rounds.into(), self.guesses < limits::GUESSES);
        for &stage in stages.iter().filter(|stage| may_guess || !matches!(stage, Stage::ModelSearch(_))) {
            for portfolio in portfolios.iter_mut().take_while(|_| Instant::now() < deadline) {
                let lemmas =
                    self.once(portfolio.system, Some(stage), || portfolio.attempt(model, stage, round, deadline));
                if let Some(lemmas) = lemmas {
                    self.partial_proofs += u32::from(stage.is_partial());
                    self.splits.append(&mut portfolio.splits);
                    return Some([portfolio.basics(), lemmas].concat());
                }
            }
            if portfolios.iter().all(|portfolio| portfolio.solution.is_some()) {
                let solutions =
                    portfolios.iter().filter_map(|portfolio| Some((portfolio.solution.as_ref()?, portfolio.system)));
                // There is nothing to guess about an operator that only cvc5 can evaluate.
                return Some(self.guess(model.dag(), solutions)).filter(|_| self.is_guessing());
            }
        }
        None
    }

    /// Makes an attempt, unless it has failed on this system and would again.
    fn once(
        &mut self,
        system: &System,
        stage: Option<Stage>,
        attempt: impl FnOnce() -> Option<Vec<Lemma>>,
    ) -> Option<Vec<Lemma>> {
        let key = (FxBuildHasher.hash_one(&system.constraints), stage);
        let is_new = !self.failed.contains(&key);
        let is_long = stage.is_some_and(|stage| LATE_STAGES.contains(&stage));
        self.work += if is_long { limits::LONG_STAGE } else { limits::SHORT_STAGE }.times(usize::from(is_new));
        let lemmas = is_new.then(attempt).flatten();
        self.failed.extend((lemmas.is_none() && !stage.is_some_and(Stage::varies)).then_some(key));
        lemmas
    }

    /// Makes a guess of these solutions, and gives its lemmas.
    fn guess<'a>(&mut self, dag: &mut Dag<'_>, all: impl Iterator<Item = (&'a Solution, &'a System)>) -> Vec<Lemma> {
        let lemmas;
        (self.guess, lemmas) = all.flat_map(|(values, system)| values.guess(dag, system)).unzip();
        self.guesses += u32::from(self.is_guessing());
        lemmas
    }
}
