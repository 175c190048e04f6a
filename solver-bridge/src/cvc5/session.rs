//! One incremental cvc5 solver, and the record of which terms it has been given.

use std::time::{Duration, Instant};

use indexmap::IndexMap;
use pavane_vcgen::query::Operator;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::binding::{Kind, Outcome, Term};
use super::encode::{Encoder, Head, Theories, is_nonlinear};
use crate::reduce::{Dag, Id, Node};

/// The configurations of cvc5, which are tried in turn.
const STRATEGIES: [&[(&str, &str)]; 4] = [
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
const ATTEMPTS: u32 = 48;
/// The budget of a small formula's first attempt, which lasts about a tenth of a second.
const FIRST_BUDGET: u64 = 20_000;

const POSITIVE: u8 = 1;
const NEGATIVE: u8 = 2;
const BOTH: u8 = POSITIVE | NEGATIVE;
const ASSERTED: u8 = 4;
const EXACT: u8 = 8;

pub(crate) struct Session {
    encoder: Encoder,
    /// For each term that cvc5 has, the polarities in which it occurs, and what was asserted of it.
    marks: FxHashMap<Id, u8>,
    /// The applications that cvc5 has.
    pub applications: IndexMap<Head, Vec<Id>, FxBuildHasher>,
    /// The quantifiers that cvc5 has, each once for every polarity, in the order of their arrival.
    pub quantifiers: Vec<(Id, bool)>,
    /// The formulas that proofs have been allowed to use, if they are recorded.
    pub history: Option<Vec<Id>>,
    assertions: Vec<Term>,
    /// The applications that were given a meaning outside linear arithmetic, with its assertion.
    nonlinear: Vec<(Id, Term)>,
    /// The index of the solver's configuration.
    strategy: usize,
    /// The solver's theories and how many of the assertions it has, if there is a solver.
    live: Option<(Theories, usize)>,
    seed: u32,
    polite: bool,
    pub checks: u64,
    pub time: Duration,
}

impl Session {
    pub fn new(seed: u32, polite: bool) -> Result<Self, String> {
        Ok(Self {
            encoder: Encoder::new(seed)?,
            marks: FxHashMap::default(),
            applications: IndexMap::default(),
            quantifiers: Vec::new(),
            history: None,
            assertions: Vec::new(),
            nonlinear: Vec::new(),
            strategy: 0,
            live: None,
            seed,
            polite,
            checks: 0,
            time: Duration::ZERO,
        })
    }

    /// Forgets every assertion.
    pub fn clear(&mut self) {
        self.marks.clear();
        self.applications.clear();
        self.quantifiers.clear();
        self.assertions.clear();
        self.nonlinear.clear();
        self.strategy = 0;
        self.live = None;
        self.encoder.theories.nonlinear = false;
        self.encoder.theories.quantifiers = false;
    }

    /// Goes back to linear arithmetic, in which every check is faster.
    pub fn relax(&mut self) {
        for (application, meaning) in self.nonlinear.drain(..) {
            self.marks.entry(application).and_modify(|marks| *marks &= !EXACT);
            self.assertions.retain(|&assertion| assertion != meaning);
            self.live = None;
        }
        self.encoder.theories.nonlinear = false;
    }

    pub fn size(&self) -> usize {
        self.marks.len()
    }

    /// The terms that cvc5 has, in no particular order.
    pub fn terms(&self) -> impl Iterator<Item = Id> {
        self.marks.keys().copied()
    }

    pub fn has(&self, id: Id) -> bool {
        self.marks.contains_key(&id)
    }

    pub fn is_asserted(&self, id: Id) -> bool {
        self.marks.get(&id).is_some_and(|marks| marks & ASSERTED != 0)
    }

    pub fn is_exact(&self, id: Id) -> bool {
        self.marks.get(&id).is_some_and(|marks| marks & EXACT != 0)
    }

    /// Whether cvc5 has every application and quantifier of a formula.
    pub fn knows_leaves(&self, dag: &Dag<'_>, id: Id, known: &mut FxHashMap<Id, bool>) -> bool {
        if self.has(id) || dag.info(id).constant {
            return true;
        }
        if let Some(&answer) = known.get(&id) {
            return answer;
        }
        let is_leaf = dag[id].is_quantifier() || Head::of(dag, id).is_some();
        let answer = !is_leaf && dag[id].children().iter().all(|&child| self.knows_leaves(dag, child, known));
        known.insert(id, answer);
        answer
    }

    /// Whether cvc5 has some application or quantifier of a formula.
    pub fn knows_a_leaf(&self, dag: &Dag<'_>, id: Id, known: &mut FxHashMap<Id, bool>) -> bool {
        if let Some(&answer) = known.get(&id).or(dag.info(id).constant.then_some(&false)) {
            return answer;
        }
        let is_leaf = dag[id].is_quantifier() || Head::of(dag, id).is_some();
        let answer = is_leaf && self.has(id)
            || !is_leaf && dag[id].children().iter().any(|&child| self.knows_a_leaf(dag, child, known));
        known.insert(id, answer);
        answer
    }

    /// Sets a mark, and says whether it is new.
    fn mark(&mut self, id: Id, mark: u8) -> bool {
        let marks = self.marks.entry(id).or_default();
        let before = std::mem::replace(marks, *marks | mark);
        before != *marks
    }

    /// Makes a formula known, so that it can be assumed.
    pub fn introduce(&mut self, dag: &mut Dag<'_>, formula: Id) {
        self.encode(dag, formula);
    }

    fn encode(&mut self, dag: &mut Dag<'_>, formula: Id) -> Term {
        let term = self.encoder.term(dag, formula);
        self.record(dag, formula, POSITIVE);
        term
    }

    pub fn assert(&mut self, dag: &mut Dag<'_>, formula: Id) -> bool {
        let term = self.encode(dag, formula);
        let new = self.mark(formula, ASSERTED);
        self.assertions.extend(new.then_some(term));
        self.history.iter_mut().for_each(|history| history.extend(new.then_some(formula)));
        new
    }

    /// Gives an abstracted application its meaning.
    pub fn make_exact(&mut self, dag: &mut Dag<'_>, application: Id) -> bool {
        self.encoder.term(dag, application);
        self.record(dag, application, BOTH);
        let new = self.mark(application, EXACT);
        if new {
            let meaning = self.encoder.meaning(dag, application);
            self.assertions.push(meaning);
            self.nonlinear.extend(is_nonlinear(dag, application).then_some((application, meaning)));
        }
        new
    }

    /// Lets cvc5 instantiate a quantifier that it knows as a constant.
    pub fn hand_over(&mut self, dag: &mut Dag<'_>, quantifier: Id) {
        let sides = [self.encoder.term(dag, quantifier), self.encoder.quantifier(dag, quantifier)];
        self.assertions.push(self.encoder.manager.apply(Kind::Implies, &sides));
        self.record(dag, self.encoder.opened[&quantifier].1, POSITIVE);
    }

    fn record(&mut self, dag: &Dag<'_>, id: Id, polarity: u8) {
        let before = self.marks.get(&id).copied().unwrap_or(0);
        if !self.mark(id, polarity) {
            return;
        }
        let closed = dag.info(id).variable == 0;
        if before == 0 && closed {
            self.assertions.extend(self.encoder.definitions.get(&id));
            if let Some(head) = Head::of(dag, id) {
                self.applications.entry(head).or_default().push(id);
            }
        }
        match &dag[id] {
            node if node.is_quantifier() && closed => {
                let new = [POSITIVE, NEGATIVE].into_iter().filter(|sign| polarity & !before & sign != 0);
                self.quantifiers.extend(new.map(|sign| (id, sign == POSITIVE)));
            }
            node if node.is_quantifier() => self.record(dag, self.encoder.opened[&id].1, polarity),
            Node::Op(Operator::Not, operands) => {
                self.record(dag, operands[0], if polarity == BOTH { BOTH } else { polarity ^ BOTH })
            }
            Node::Op(Operator::And | Operator::Or, operands) => {
                operands.iter().for_each(|&o| self.record(dag, o, polarity))
            }
            Node::Op(Operator::Ite, operands) => {
                operands
                    .iter()
                    .zip([BOTH, polarity, polarity])
                    .for_each(|(&operand, sign)| self.record(dag, operand, sign));
            }
            node => node.children().iter().for_each(|&child| self.record(dag, child, BOTH)),
        }
    }

    /// Checks the assertions together with some assumptions. Without `persist`, it stops after one budget.
    pub fn check(&mut self, dag: &mut Dag<'_>, assumptions: &[Id], limit: Duration, persist: bool) -> Outcome {
        let started = Instant::now();
        let assumptions: Vec<Term> = assumptions.iter().map(|&assumption| self.encode(dag, assumption)).collect();
        let mut outcome = Outcome::Stopped;
        // A check that is slow under one configuration is often quick under another. Budgets are counted in cvc5's
        // own units, so that a result does not depend on the machine's load.
        for attempt in 0..if persist { ATTEMPTS } else { 1 } {
            let Some(left) = limit.checked_sub(started.elapsed()) else { break };
            let budget = (FIRST_BUDGET + 10 * self.marks.len() as u64) << (attempt / 2);
            outcome = self.attempt(&assumptions, budget, left);
            let may_improve = outcome == Outcome::Unknown
                && (attempt as usize) < STRATEGIES.len()
                && !self.encoder.theories.quantifiers;
            if outcome != Outcome::Stopped && !may_improve {
                break;
            }
            (self.strategy, self.live) = (self.strategy + 1, None);
        }
        self.checks += 1;
        self.time += started.elapsed();
        outcome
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
        manager.set_option("tlimit-per", &time.as_millis().max(1).to_string());
        manager.set_option("reproducible-resource-limit", &budget.to_string());
        manager.check(assumptions)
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

    /// The value of a term that cvc5 has, in the model of the last check.
    pub fn value(&mut self, dag: &mut Dag<'_>, id: Id) -> Option<Id> {
        let started = Instant::now();
        let term = self.encoder.aliases.get(&id).copied().unwrap_or_else(|| self.encoder.term(dag, id));
        let value = self.encoder.manager.value(term);
        let value = self.encoder.decode(dag, value, dag.sort(id));
        self.time += started.elapsed();
        value
    }
}
