//! Decides the arithmetic that the solver is given only as uninterpreted functions.
//!
//! The search shows this module a model in which some products, quotients or conversions have the wrong value. What
//! the model relies on is one conjunction (`system`). We look in turns for a proof that it has no solution (`network`,
//! `proof`) and for a solution (`witness`). A proof goes back as lemmas, and a solution as a guess. The frame is that
//! of incremental linearisation (Cimatti et al., TOCL 2018), but our lemmas rule out the whole conjunction and not a
//! region around one model.
//!
//! Each lemma is valid on its own, and the solver puts them together. So only `schema`, `division` and `bits`, with the
//! polynomials and intervals that they are written in, have to be right for a proof to be.

mod bits;
mod blame;
mod definition;
mod division;
mod elimination;
mod interval;
mod leap;
mod network;
mod normal;
mod polynomial;
mod proof;
mod pruning;
mod range;
mod schema;
mod simplex;
mod strategy;
mod system;
#[cfg(test)]
mod tests;
mod witness;

use std::hash::BuildHasher;
use std::time::Instant;

use dashu_ratio::RBig;
use pavane_vcgen::query::Operator;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::reduce::{Dag, Id, Node, TRUE};
pub(crate) use blame::blame;
use leap::Leaper;
pub(crate) use range::Ranges;
use schema::{Lemma, Schema};
use strategy::{Attack, EARLY_STAGES, LATE_STAGES, Stage, news};
use system::System;
use witness::Witness;

/// The most models of one goal that are answered.
const ROUNDS: u32 = 2000;
/// The most guesses for one goal.
const GUESSES: u32 = 16;
/// The most models of one goal for which neither a proof nor a counterexample may be found.
const FAILURES: u32 = 4;
/// The most systems of one goal that are put off.
const POSTPONEMENTS: u32 = 4;
/// After this many proofs of single cases, the long searches go first for once, since cases can go on and on.
const PARTIAL_PROOFS: u32 = 2;

/// A model of the linear abstraction.
pub(crate) trait Valuation<'q> {
    fn dag(&mut self) -> &mut Dag<'q>;

    /// The constant that a term has for its value.
    fn value(&mut self, term: Id) -> Id;

    /// Whether the solver has this lemma already.
    fn is_asserted(&self, formula: Id) -> bool;

    fn holds(&mut self, formula: Id) -> bool {
        self.value(formula) == TRUE
    }

    fn number(&mut self, term: Id) -> RBig {
        let value = self.value(term);
        match &self.dag()[value] {
            Node::Int(value) => value.clone().into(),
            Node::Real(value) => (**value).clone(),
            _ => RBig::ZERO,
        }
    }
}

/// What a model relies on.
pub(crate) struct Reliance<'a> {
    /// Every term and formula that it relies on, in ascending order but with the goal's last.
    pub terms: &'a [Id],
    /// The applications of abstracted operators among them.
    pub abstracted: &'a [Id],
    /// Those of them that have the wrong value.
    pub wrong: &'a [Id],
}

/// The procedure's state.
#[derive(Default)]
pub(crate) struct Arithmetic {
    schemas: FxHashMap<Id, Schema>,
    effort: Effort,
}

/// How far the work on one goal has gone.
#[derive(Default)]
struct Effort {
    deadline: Option<Instant>,
    rounds: u32,
    guesses: u32,
    failures: u32,
    partial_proofs: u32,
    /// The hashes of systems, each with a stage that has failed on it, or else the quick proof.
    failed: FxHashSet<(u64, Option<Stage>)>,
    leaper: Leaper,
    /// The comparisons that proofs have supposed. Later systems have them, or their negations.
    splits: Vec<Id>,
    guess: Vec<Id>,
    /// Formulas that rule out the systems that have been put off, and how many have been.
    postponed: Vec<Id>,
    postponements: u32,
    is_engaged: bool,
    has_given_up: bool,
    culprit: Option<Id>,
}

impl Effort {
    /// One proof rules the model out, while a guess needs a witness for every system.
    fn attempt(
        &mut self,
        model: &mut dyn Valuation<'_>,
        attacks: &mut [Attack<'_>],
        stages: &[Stage],
    ) -> Option<Vec<Lemma>> {
        let (deadline, round, may_guess) = (self.deadline?, self.rounds.into(), self.guesses < GUESSES);
        for &stage in stages.iter().filter(|stage| may_guess || !matches!(stage, Stage::Hunt(_))) {
            for attack in attacks.iter_mut().take_while(|_| Instant::now() < deadline) {
                if let Some(lemmas) =
                    self.once(attack.system, Some(stage), || attack.attempt(model, stage, round, deadline))
                {
                    self.partial_proofs += u32::from(stage.is_partial());
                    self.splits.append(&mut attack.splits);
                    return Some([attack.basics(), lemmas].concat());
                }
            }
            if attacks.iter().all(|attack| attack.witness.is_some()) {
                let witnesses = attacks.iter().filter_map(|attack| Some((attack.witness.as_ref()?, attack.system)));
                return Some(self.guess(model.dag(), witnesses));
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
        let lemmas = (!self.failed.contains(&key)).then(attempt).flatten();
        self.failed.extend((lemmas.is_none() && !stage.is_some_and(Stage::varies)).then_some(key));
        lemmas
    }

    /// Makes a guess of these solutions, and gives its lemmas.
    fn guess<'a>(&mut self, dag: &mut Dag<'_>, all: impl Iterator<Item = (&'a Witness, &'a System)>) -> Vec<Lemma> {
        let lemmas;
        (self.guess, lemmas) = all.flat_map(|(values, system)| values.guess(dag, system)).unzip();
        self.guesses += 1;
        lemmas
    }
}

impl Arithmetic {
    /// Starts on a new goal.
    pub fn begin(&mut self, deadline: Instant) {
        self.effort = Effort { deadline: Some(deadline), ..Effort::default() };
    }

    /// The name of the schema, if the formula was given out as a lemma.
    pub fn schema(&self, formula: Id) -> Option<&'static str> {
        self.schemas.get(&formula).map(|schema| schema.name())
    }

    /// Assumptions that narrow the search for a counterexample. No proof may use them.
    pub fn assumptions(&self) -> Vec<Id> {
        [&self.effort.postponed[..], &self.effort.guess].concat()
    }

    pub fn is_guessing(&self) -> bool {
        !self.effort.guess.is_empty()
    }

    /// The solver found no model under the assumptions.
    pub fn retract(&mut self) {
        if std::mem::take(&mut self.effort.guess).is_empty() {
            (self.effort.postponed, self.effort.postponements) = (Vec::new(), POSTPONEMENTS);
        }
    }

    /// Whether the goal has needed arithmetic, which then needs every fact that bounds a factor.
    pub fn is_engaged(&self) -> bool {
        self.effort.is_engaged
    }

    /// The last application that was hard to settle, and whether it has been left to cvc5.
    pub fn culprit(&self) -> Option<(Id, bool)> {
        self.effort.culprit.map(|culprit| (culprit, self.effort.has_given_up))
    }

    /// Lemmas that rule the model out and are cheap to find. Unless arithmetic is `alone` at fault, the model is
    /// about to change, and only the cheapest are looked for.
    pub fn lemmas(&mut self, model: &mut dyn Valuation<'_>, reliance: &Reliance<'_>, alone: bool) -> Vec<Lemma> {
        // Arithmetic that wraps around seldom does so more than once, and cvc5 is slow to branch on quotients.
        let mut lemmas = Vec::new();
        for &term in reliance.wrong {
            if let Some(&[dividend, divisor]) = model.dag().operands(term, Operator::Mod) {
                let lemma = division::wrapping(model.dag(), dividend, divisor).lemma;
                lemmas.extend((!model.holds(lemma.formula)).then_some(lemma));
            }
        }
        if alone && lemmas.is_empty() && self.may_go_on() {
            self.effort.rounds += 1;
            let mut proof = None;
            for system in &System::read(model, reliance, &self.effort.splits) {
                self.effort.is_engaged |= !system.products.is_empty();
                let mut attack = Attack::new(model.dag(), system);
                if proof.is_none() {
                    proof = self.effort.once(system, None, || attack.quick(model));
                }
                let basics = attack.basics();
                if proof.is_some() || basics.iter().any(|lemma| !model.holds(lemma.formula)) {
                    lemmas.extend(basics);
                    let capped = attack.capped(model);
                    if let Some(leap) = self.effort.leaper.note(model.dag(), capped) {
                        self.effort.guess = vec![leap.formula(model.dag())];
                    }
                }
            }
            lemmas.extend(proof.into_iter().flatten());
        }
        self.record(model, lemmas)
    }

    /// Lemmas that take longer to find, or those of a new guess. `None` leaves the wrong applications to cvc5.
    pub fn last_resort(&mut self, model: &mut dyn Valuation<'_>, reliance: &Reliance<'_>) -> Option<Vec<Lemma>> {
        self.effort.guess.clear();
        let systems = System::read(model, reliance, &self.effort.splits);
        let mut attacks: Vec<Attack<'_>> = systems.iter().map(|system| Attack::new(model.dag(), system)).collect();
        let lemmas = (self.may_go_on() && !attacks.is_empty()).then(|| self.attack(model, &mut attacks)).flatten();
        let open = attacks.iter().find(|attack| attack.witness.is_none());
        self.effort.has_given_up |= open.is_some() && lemmas.is_none();
        if let Some(Attack { system, .. }) = open {
            let wrong = reliance.wrong.iter().copied().filter(|term| system.abstracted.contains(term));
            self.effort.culprit = wrong.max().or(self.effort.culprit);
        }
        lemmas.map(|lemmas| self.record(model, lemmas))
    }

    /// Makes a guess for a model that gets every product right. Another solver then need not find the products anew,
    /// and the numbers that the user sees are small.
    pub fn settle(&mut self, model: &mut dyn Valuation<'_>, reliance: &Reliance<'_>) -> Vec<Lemma> {
        if !self.effort.is_engaged || self.is_guessing() || self.effort.guesses >= GUESSES {
            return Vec::new();
        }
        let systems = System::read(model, reliance, &[]);
        let solutions: Vec<Witness> =
            systems.iter().map(|system| Attack::new(model.dag(), system).solution(model)).collect();
        let lemmas = self.effort.guess(model.dag(), solutions.iter().zip(&systems));
        self.record(model, lemmas)
    }

    fn attack(&mut self, model: &mut dyn Valuation<'_>, attacks: &mut [Attack<'_>]) -> Option<Vec<Lemma>> {
        let effort = &mut self.effort;
        effort.rounds += 1;
        if let Some(lemmas) = effort.attempt(model, attacks, &EARLY_STAGES) {
            return Some(lemmas);
        }
        // A hard proof of one case is wasted if another case has a counterexample.
        if let Some(hard) = attacks.iter().find(|attack| attack.witness.is_none())
            && effort.postponements < POSTPONEMENTS
        {
            let case = model.dag().and(hard.system.literals.iter().copied());
            effort.postponed.push(model.dag().not(case));
            effort.postponements += 1;
            return Some(Vec::new());
        }
        let mut stages = LATE_STAGES;
        if effort.partial_proofs == PARTIAL_PROOFS {
            stages.sort_by_key(|stage| stage.is_partial() || *stage == Stage::Unfinished);
        }
        effort.attempt(model, attacks, &stages).or_else(|| {
            effort.failures += 1;
            attacks.iter().filter(|attack| attack.witness.is_none()).find_map(|attack| attack.cases(model))
        })
    }

    fn may_go_on(&self) -> bool {
        self.effort.rounds < ROUNDS && self.effort.failures < FAILURES
    }

    fn record(&mut self, model: &dyn Valuation<'_>, lemmas: Vec<Lemma>) -> Vec<Lemma> {
        let lemmas = news(model, lemmas).unwrap_or_default();
        self.schemas.extend(lemmas.iter().map(|lemma| (lemma.formula, lemma.schema)));
        lemmas
    }
}
