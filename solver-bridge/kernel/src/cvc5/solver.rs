//! One incremental cvc5 solver, which is tried in several configurations.

use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use super::binding::{Kind, Outcome, Term};
use super::core::{Core, Evidence};
use super::encode::{Encoder, Theories};
use crate::limits::{ATTEMPTS, BUDGET_PER_TERM, FIRST_BUDGET};
use crate::reduce::{Dag, Id, Lemma};

/// The configurations of cvc5, which are tried in turn.
const STRATEGIES: [&[(&str, &str)]; 5] = [
    // Plain branching, for integer problems on which cvc5's cuts do not end.
    &[
        ("sat-solver", "cadical"),
        ("decision", "justification"),
        ("simplification", "none"),
        ("static-learning", "false"),
        ("dio-solver", "false"),
        ("arith-brab", "false"),
        ("arith-prop", "none"),
        ("unate-lemmas", "none"),
    ],
    &[
        ("sat-solver", "cadical"),
        ("decision", "justification"),
        ("simplification", "none"),
        ("static-learning", "false"),
    ],
    &[("sat-solver", "minisat"), ("decision", "justification"), ("nl-ext-tplanes-interleave", "true")],
    &[
        ("sat-solver", "cadical"),
        ("decision", "internal"),
        ("arith-rewrite-equalities", "true"),
        ("dio-solver", "false"),
    ],
    &[("sat-solver", "minisat"), ("decision", "internal"), ("use-soi", "true"), ("nl-ext-rbound", "true")],
];

/// The budget of the first attempt at a formula with so many terms.
pub(super) fn first_budget(terms: usize) -> u64 {
    FIRST_BUDGET + BUDGET_PER_TERM * terms as u64
}

/// What cvc5 can be told. The last two are valid.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Assertion {
    Lemma(Lemma),
    /// An abstracted application has its meaning.
    Meaning(Id),
    /// A quantifier is for cvc5 to instantiate.
    Quantifier(Id),
}

pub struct Solver {
    encoder: Encoder,
    /// The terms that it has, with the definitions of their names.
    known: FxHashSet<Id>,
    assertions: Vec<Term>,
    lemmas: Vec<Lemma>,
    /// The assumptions of the last check, if it was unsat.
    refuted: Option<Vec<Id>>,
    /// The index of its configuration.
    strategy: usize,
    /// Its theories and how many of the assertions it has, if it is running.
    live: Option<(Theories, usize)>,
    seed: u32,
    polite: bool,
    /// How many more of cvc5's units the checks may use. An attempt that is stopped has used its whole budget.
    pub allowance: u64,
}

impl Solver {
    pub fn new(seed: u32, polite: bool) -> Result<Self, String> {
        let (encoder, (known, assertions, lemmas)) = (Encoder::new(seed)?, Default::default());
        Ok(Self {
            encoder,
            known,
            assertions,
            lemmas,
            refuted: None,
            strategy: 0,
            live: None,
            seed,
            polite,
            allowance: u64::MAX,
        })
    }

    /// Forgets every assertion, and goes back to linear arithmetic.
    pub fn clear(&mut self) {
        self.known.clear();
        self.assertions.clear();
        self.lemmas.clear();
        (self.strategy, self.live, self.refuted) = (0, None, None);
        (self.encoder.theories.nonlinear, self.encoder.theories.quantifiers) = (false, false);
    }

    /// The body of a quantifier that cvc5 is to instantiate, at its own variables.
    pub fn open(&mut self, dag: &mut Dag<'_>, quantifier: Id) -> Id {
        self.encoder.open(dag, quantifier).1
    }

    pub fn assert(&mut self, dag: &mut Dag<'_>, assertion: Assertion) {
        let term = match assertion {
            Assertion::Lemma(lemma) => {
                self.lemmas.push(lemma);
                self.encode(dag, lemma.formula())
            }
            Assertion::Meaning(application) => {
                self.encode(dag, application);
                self.encoder.meaning(dag, application)
            }
            Assertion::Quantifier(quantifier) => {
                let sides = [self.encode(dag, quantifier), self.encoder.quantifier(dag, quantifier)];
                let body = self.open(dag, quantifier);
                self.define(dag, body);
                self.encoder.manager.apply(Kind::Implies, &sides)
            }
        };
        self.assertions.push(term);
    }

    fn encode(&mut self, dag: &mut Dag<'_>, id: Id) -> Term {
        let term = self.encoder.term(dag, id);
        self.define(dag, id);
        term
    }

    /// Asserts the definitions of the names in a term.
    fn define(&mut self, dag: &mut Dag<'_>, id: Id) {
        if !self.known.insert(id) {
            return;
        }
        self.assertions.extend(self.encoder.definitions.get(&id));
        if !dag[id].is_quantifier() {
            dag.children(id).into_iter().for_each(|child| self.define(dag, child));
        } else if dag.info(id).variable > 0 {
            let body = self.open(dag, id);
            self.define(dag, body);
        }
    }

    /// Checks the assertions together with some assumptions. Without `persist`, it stops after one budget.
    pub fn check(&mut self, dag: &mut Dag<'_>, formulas: &[Id], limit: Duration, persist: bool) -> Outcome {
        let started = Instant::now();
        let assumptions: Vec<Term> = formulas.iter().map(|&assumption| self.encode(dag, assumption)).collect();
        let mut outcome = Outcome::Stopped;
        // A check that is slow under one configuration is often quick under another. Budgets are counted in cvc5's
        // own units, so that a result does not depend on the machine's load.
        for attempt in 0..if persist { ATTEMPTS } else { 1 } {
            let Some(left) = limit.checked_sub(started.elapsed()).filter(|_| self.allowance > 0) else { break };
            let budget = (first_budget(self.known.len()) << (attempt / 2)).min(self.allowance);
            outcome = self.attempt(&assumptions, budget, left);
            // One that ends does not say what it used.
            let used =
                if outcome == Outcome::Stopped { budget } else { budget - first_budget(0).min(budget) + budget / 64 };
            self.allowance -= used.min(budget);
            let may_improve = outcome == Outcome::Unknown
                && (attempt as usize) < STRATEGIES.len()
                && !self.encoder.theories.quantifiers;
            if outcome != Outcome::Stopped && !may_improve {
                break;
            }
            (self.strategy, self.live) = (self.strategy + 1, None);
        }
        self.refuted = (outcome == Outcome::Unsat).then(|| formulas.to_vec());
        outcome
    }

    /// If the last check was unsat, its lemmas. cvc5 does not say which it needed.
    pub fn core(&self) -> Option<Core> {
        let Encoder { theories, dag, .. } = self.encoder;
        let assumptions = self.refuted.clone()?;
        let evidence = Evidence::Refuted { assumptions, has_quantifiers: theories.quantifiers, dag };
        Some(Core { lemmas: self.lemmas.clone(), evidence })
    }

    fn attempt(&mut self, assumptions: &[Term], budget: u64, time: Duration) -> Outcome {
        let theories = self.encoder.theories;
        let given = match self.live {
            Some((same, given)) if same == theories => given,
            _ => {
                self.restart(theories);
                0
            }
        };
        let manager = &mut self.encoder.manager;
        self.assertions[given..].iter().for_each(|&assertion| manager.assert(assertion));
        self.live = Some((theories, self.assertions.len()));
        manager.check_within(assumptions, budget, time)
    }

    fn restart(&mut self, theories: Theories) {
        let seed = (self.seed as usize + self.strategy).to_string();
        let mut options = vec![
            ("incremental", "true"),
            ("produce-models", "true"),
            ("verbosity", "-1"),
            ("seed", &*seed),
            ("sat-random-seed", &*seed),
        ];
        // Short sequences first: cvc5 spells each one out.
        options.push(("strings-fmf", "true"));
        // A datatype may hold a sequence of itself. cvc5 can then miss a cycle, which costs a proof but makes none.
        options.push(("dt-nested-rec", "true"));
        options.extend(STRATEGIES[self.strategy % STRATEGIES.len()]);
        options.extend((!self.polite).then_some(("dt-polite-optimize", "false")));
        self.encoder.manager.restart(&theories.logic(), &options);
    }

    /// The value of a term in the model of the last check.
    pub fn value(&mut self, dag: &mut Dag<'_>, id: Id) -> Option<Id> {
        let term = self.encoder.aliases.get(&id).copied().unwrap_or_else(|| self.encoder.term(dag, id));
        let value = self.encoder.manager.value(term);
        self.encoder.decode(dag, value, dag.sort(id))
    }
}
