//! Turns a core into a proof: checks that the obligation may assume its lemmas, and that cvc5 finds them contradictory.

use std::collections::BTreeSet;
use std::fmt;
use std::time::Instant;

use pavane_vcgen::query::Role;
use serde::{Deserialize, Serialize};

use crate::cvc5::{self, Core, Evidence, Outcome};
use crate::reduce::{Dag, FALSE, Given, Id, Lemma, Rule, Stamp};

/// Which solvers decide the ground formulas.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum SolverMode {
    /// The built-in solver searches, and cvc5 confirms each proof that it finds.
    #[default]
    Confirmed,
    /// cvc5 alone.
    Cvc5,
    /// The built-in solver's proofs are taken as they are. cvc5 gets only what it cannot decide.
    Builtin,
}

/// What a proof rests on. That of a procedure is the greatest among those of its obligations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum DecidedBy {
    /// The reduction alone.
    #[default]
    Simplification,
    /// cvc5, which found the contradiction or confirmed it.
    Cvc5,
    /// The built-in solver, because cvc5 was not asked or could not finish.
    Builtin,
}

/// That a step of the query holds.
pub struct Claim {
    step: usize,
    failure: Id,
    /// The lemmas that state a conjunct of the step.
    known: Vec<Lemma>,
    dag: Stamp,
}

impl Claim {
    /// `fact` gives the lemma that states a formula, if the caller has one. Such a conjunct of the step cannot fail.
    pub fn new(dag: &mut Dag<'_>, step: usize, fact: impl Fn(Id) -> Option<Lemma>) -> Self {
        let [guard, condition] = [dag.query.steps[step].guard, dag.query.steps[step].condition].map(|t| dag.reduce(t));
        let (unless, mut known) = (dag.not(guard), Vec::new());
        let mut open = dag.clauses(FALSE, condition);
        open.retain(|&clause| {
            let states = |formula: Id| fact(formula).filter(|lemma| lemma.formula() == formula);
            let lemma = [clause, dag.or([unless, clause])].into_iter().find_map(states);
            known.extend(lemma);
            lemma.is_none()
        });
        let holds = dag.and(open);
        let fails = dag.not(holds);
        Self { step, failure: dag.and([guard, fails]), known, dag: dag.stamp() }
    }

    /// The formula that a counterexample satisfies.
    pub fn failure(&self) -> Id {
        self.failure
    }
}

/// Why there is no proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The core has a step that the obligation may not assume, or belongs to another goal.
    NotAssumed,
    /// cvc5 found a model of the core.
    Satisfiable,
    /// The reduction ran out of terms, so that its results mean nothing.
    Exhausted,
    /// The deadline passed while cvc5 had the core.
    Late,
    /// cvc5 reported an error.
    Failed(String),
}

impl Refusal {
    /// Whether it shows a bug in whatever proposed the core.
    pub fn is_fault(&self) -> bool {
        matches!(self, Self::NotAssumed | Self::Satisfiable)
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotAssumed => out.write_str("the search proposed a proof from what the obligation may not assume"),
            Self::Satisfiable => {
                out.write_str("cvc5 found a model of the formulas that the search called contradictory")
            }
            Self::Exhausted => write!(out, "the limit of {} terms", crate::limits::NODE_LIMIT),
            Self::Late => out.write_str("the time limit"),
            Self::Failed(message) => write!(out, "a failure in cvc5: {message}"),
        }
    }
}

/// A step holds wherever the axioms, the steps before it and the invariants do.
#[derive(Debug)]
pub struct Proof {
    step: usize,
    lemmas: Vec<Lemma>,
    givens: BTreeSet<Given>,
    decided_by: DecidedBy,
    is_ground: bool,
}

impl Proof {
    /// Proves a claim from a core that contradicts its failure.
    pub fn new(
        dag: &mut Dag<'_>,
        claim: &Claim,
        core: Core,
        invariants: &Invariants,
        mode: SolverMode,
        deadline: Instant,
    ) -> Result<Self, Refusal> {
        if dag.is_exhausted() {
            return Err(Refusal::Exhausted);
        }
        if claim.dag != dag.stamp() || invariants.dag.is_some_and(|stamp| stamp != dag.stamp()) {
            return Err(Refusal::NotAssumed);
        }
        let (lemmas, mut givens) = (dag.closure(core.lemmas().iter().chain(&claim.known).copied()), BTreeSet::new());
        let is_assumed = |step: usize| step < claim.step && dag.query.steps[step].role.is_assumed(&invariants.guesses);
        for &lemma in &lemmas {
            match *dag.rule(lemma).ok_or(Refusal::NotAssumed)? {
                Rule::Given(Given::Step(step)) if !is_assumed(step) => return Err(Refusal::NotAssumed),
                Rule::Given(given) => _ = givens.insert(given),
                _ => {}
            }
        }
        let is_ground = !matches!(core.evidence, Evidence::Refuted { has_quantifiers: true, .. });
        let decided_by = match core.evidence {
            _ if claim.failure == FALSE => DecidedBy::Simplification,
            Evidence::Refuted { assumptions, dag, .. } if assumptions == [claim.failure] && dag == Some(claim.dag) => {
                DecidedBy::Cvc5
            }
            Evidence::Refuted { .. } => return Err(Refusal::NotAssumed),
            Evidence::Proposed(_) if mode == SolverMode::Builtin => DecidedBy::Builtin,
            Evidence::Proposed(outline) => match cvc5::confirm(dag, claim.failure, &core.lemmas, outline, deadline) {
                Outcome::Unsat => DecidedBy::Cvc5,
                Outcome::Sat => return Err(Refusal::Satisfiable),
                Outcome::Failed(message) => return Err(Refusal::Failed(message)),
                // Only a budget of work lets a proof pass unconfirmed, so that load cannot.
                _ if cvc5::is_late(deadline) => return Err(Refusal::Late),
                Outcome::Stopped | Outcome::Unknown => DecidedBy::Builtin,
            },
        };
        Ok(Self { step: claim.step, lemmas, givens, decided_by, is_ground })
    }

    /// The index of the step that it proves.
    pub fn step(&self) -> usize {
        self.step
    }

    /// The lemmas of its core, and those that they were derived from.
    pub fn lemmas(&self) -> &[Lemma] {
        &self.lemmas
    }

    /// The axioms and steps among them.
    pub fn givens(&self) -> &BTreeSet<Given> {
        &self.givens
    }

    /// What it rests on.
    pub fn decided_by(&self) -> DecidedBy {
        self.decided_by
    }

    /// Whether its lemmas are all that it needs. Otherwise cvc5 chose instances of its own.
    pub fn is_ground(&self) -> bool {
        self.is_ground
    }
}

/// Guessed invariants that prove each other, so that by induction all of them hold. By default there is none.
#[derive(Default)]
pub struct Invariants {
    guesses: BTreeSet<u32>,
    proofs: Vec<Proof>,
    dag: Option<Stamp>,
}

impl Invariants {
    /// Proves some guesses, given a core for each of their checks. Cores for other steps are ignored.
    pub fn new(
        dag: &mut Dag<'_>,
        guesses: BTreeSet<u32>,
        checks: Vec<(Claim, Core)>,
        mode: SolverMode,
        deadline: Instant,
    ) -> Result<Self, Refusal> {
        let is_check = |role| matches!(role, Role::GuessCheck(guess) if guesses.contains(&guess));
        let mut open: BTreeSet<usize> =
            (0..dag.query.steps.len()).filter(|&at| is_check(dag.query.steps[at].role)).collect();
        let mut assumed = Self { guesses, proofs: Vec::new(), dag: Some(dag.stamp()) };
        for (claim, core) in checks.into_iter().filter(|(claim, _)| open.remove(&claim.step)) {
            assumed.proofs.push(Proof::new(dag, &claim, core, &assumed, mode, deadline)?);
        }
        if open.is_empty() { Ok(assumed) } else { Err(Refusal::NotAssumed) }
    }

    /// Their numbers.
    pub fn guesses(&self) -> &BTreeSet<u32> {
        &self.guesses
    }

    /// The proofs of their checks.
    pub fn proofs(&self) -> &[Proof] {
        &self.proofs
    }
}
