//! Decides one goal at a time, by lazy instantiation over one incremental solver.
//!
//! The loop is LIG from Jacobs, "Incremental Instance Generation in Local Reasoning" (CAV 2009): solve the ground
//! part, select the literals that the model relies on, match the axioms against their terms, add the instances that
//! conflict, and stop at unsat or at saturation. We depart from it in three ways. Ground facts are as lazy as
//! instances. A conflict is found by evaluating in the completed model, which needs neither a solver call nor an
//! unsat core. And a chain of extensions (LIG*) is not worked through level by level: an instance that holds has its
//! terms selected, and those meet the lower axioms in the same round.
//!
//! Everything sent follows from the facts, so unsat is a proof whatever the heuristics do.

mod handles;
mod instances;
mod matching;
pub(crate) mod model;
mod nonlinear;
mod prime;
mod recursion;
mod refine;
mod round;
mod select;
mod trace;

use std::time::{Duration, Instant};

use pavane_vcgen::query::Query;
use rustc_hash::FxHashSet;

use crate::arithmetic::Arithmetic;
use crate::cvc5::{Outcome, Session};
use crate::instantiate::{Procedure, Quantifiers};
use crate::local::{Extensions, Membership};
use crate::reduce::{Dag, FALSE, Id, NODE_LIMIT};
use crate::{Answer, Instantiation, Options};
use refine::{Effort, LAST_GENERATIONS};

/// The most scalars in the simplest value of a datatype.
const WIDEST_VALUE: usize = 100_000;
/// How long cvc5's own instantiation gets once ours has given up.
const FALLBACK: Duration = Duration::from_millis(500);
/// Once cvc5 has been overwhelmed, a goal inherits no more terms than this.
const FOCUSED_SIZE: usize = 100;
/// The most terms for which one more check counts as cheap.
const CHEAP_CHECK: usize = 1000;

pub(crate) struct Search<'q> {
    pub dag: Dag<'q>,
    pub session: Session,
    pub quantifiers: Quantifiers,
    pub arithmetic: Arithmetic,
    pub extensions: Extensions,
    pub procedure: &'q dyn Procedure,
    pub options: &'q Options,
    pub instances: u64,
    /// Whether an axiom has been instantiated at a term that no trigger matched.
    pub beyond_triggers: bool,
    /// Whether cvc5 has been overwhelmed, so that lemmas far from the goal are held back.
    focused: bool,
    facts: Vec<Id>,
    quantified_facts: Vec<Id>,
    known: FxHashSet<Id>,
    /// How many of the session's quantifiers have had their witness or their assertion.
    attended: usize,
}

/// What to decide.
pub(crate) struct Goal {
    /// The formula that a counterexample satisfies.
    pub formula: Id,
    /// The step that it checks, if a counterexample should come with a trace.
    pub step: Option<usize>,
    pub deadline: Instant,
}

impl<'q> Search<'q> {
    /// Fails with the name of what stands in the way.
    pub fn new(query: &'q Query, procedure: &'q dyn Procedure, options: &'q Options) -> Result<Self, String> {
        let dag = Dag::new(query, options.polite);
        if dag.sorts.exceed(WIDEST_VALUE) {
            return Err(format!("the limit of {WIDEST_VALUE} parts in a value of a datatype"));
        }
        Ok(Self {
            dag,
            session: Session::new(options.seed, options.polite).map_err(failure)?,
            quantifiers: Quantifiers::new(false),
            arithmetic: Arithmetic::default(),
            extensions: Extensions::default(),
            procedure,
            options,
            instances: 0,
            beyond_triggers: false,
            focused: false,
            facts: Vec::new(),
            quantified_facts: Vec::new(),
            known: FxHashSet::default(),
            attended: 0,
        })
    }

    /// Forgets the facts, and all that was derived from them.
    pub fn forget(&mut self) {
        self.facts.clear();
        self.quantified_facts.clear();
        self.known.clear();
        self.quantifiers.forget_instances();
        self.restart();
    }

    pub fn restart(&mut self) {
        self.session.clear();
        self.attended = 0;
    }

    pub fn assume(&mut self, guard: Id, condition: Id) {
        let unless = self.dag.not(guard);
        for clause in self.dag.clauses(unless, condition) {
            if self.known.insert(clause) {
                self.facts.push(clause);
                self.quantified_facts.extend(self.dag.info(clause).quantified.then_some(clause));
                self.quantifiers.given.extend(self.dag[clause].is_quantifier().then_some(clause));
            }
        }
    }

    /// The formula that says that a condition fails, without the conjuncts that are facts already.
    pub fn failure(&mut self, guard: Id, condition: Id) -> Id {
        let unless = self.dag.not(guard);
        let mut open = self.dag.clauses(FALSE, condition);
        open.retain(|&clause| !self.known.contains(&clause) && !self.known.contains(&self.dag.or([unless, clause])));
        let holds = self.dag.and(open);
        let fails = self.dag.not(holds);
        self.dag.and([guard, fails])
    }

    pub fn decide(&mut self, goal: &Goal) -> Answer {
        if let Err(answer) = self.within_limits() {
            return answer;
        }
        let delegated = self.options.instantiation == Instantiation::Solver;
        if goal.formula == FALSE || delegated && self.hand_over(goal, goal.deadline) {
            return Answer::Proved;
        }
        if delegated && (self.dag.info(goal.formula).quantified || !self.quantified_facts.is_empty()) {
            return if Instant::now() < goal.deadline {
                unproved("cvc5's instantiation found no proof")
            } else {
                late()
            };
        }
        if self.focused && self.session.size() > FOCUSED_SIZE {
            self.restart();
        }
        self.session.relax();
        self.arithmetic.begin(goal.formula, goal.deadline);
        let (mut effort, mut inherited) = (Effort::new(), self.session.size() > 0);
        if self.dag.info(goal.formula).quantified && inherited {
            self.prime(goal.formula);
        }
        let answer = loop {
            let guess = self.arithmetic.guess().to_vec();
            let assumptions = [&[goal.formula][..], &effort.wishes, &guess].concat();
            match self.check(&assumptions, goal.deadline, !inherited && guess.is_empty()) {
                // What earlier goals needed mostly serves this one too, until its weight makes every check slow.
                Ok(Outcome::Stopped | Outcome::Unknown) if inherited => {
                    self.restart();
                    (inherited, self.focused) = (false, true);
                }
                Err(answer) => break answer,
                Ok(Outcome::Unsat) if assumptions.len() == 1 => break Answer::Proved,
                Ok(Outcome::Sat) => match self.refine(goal, &mut effort) {
                    Some(answer) => break answer,
                    None => continue,
                },
                Ok(_) if !guess.is_empty() => self.arithmetic.retract(),
                Ok(_) if effort.wishes.is_empty() => break unproved("cvc5 could not decide the ground formula"),
                Ok(_) => effort.refuse(),
            }
        };
        match (answer, effort.certain) {
            (Answer::Unproved { .. } | Answer::Exhausted(_), Some(trace)) => Answer::Refuted(trace),
            (Answer::Unproved { .. }, _) if self.hand_over(goal, goal.deadline.min(Instant::now() + FALLBACK)) => {
                Answer::Proved
            }
            (Answer::Unproved { .. }, _) if self.extensions.interrupted => {
                Answer::Exhausted("the time limit, in the side conditions of a local extension".to_owned())
            }
            (answer, _) => self.blame(answer),
        }
    }

    fn within_limits(&self) -> Result<(), Answer> {
        if self.dag.is_exhausted() {
            Err(Answer::Exhausted(format!("the limit of {NODE_LIMIT} terms")))
        } else {
            Ok(())
        }
    }

    /// Calls cvc5, unless a budget has run out.
    fn check(&mut self, assumptions: &[Id], deadline: Instant, persist: bool) -> Result<Outcome, Answer> {
        self.within_limits()?;
        assumptions.iter().for_each(|&assumption| self.session.introduce(&mut self.dag, assumption));
        self.attend();
        self.within_limits()?;
        let left = deadline.checked_duration_since(Instant::now()).ok_or_else(late)?;
        let outcome = self.session.check(&mut self.dag, assumptions, left, persist);
        match outcome {
            Outcome::Stopped if persist => Err(late()),
            Outcome::Failed(message) => Err(Answer::Exhausted(failure(message))),
            outcome => Ok(outcome),
        }
    }

    /// Gives each new quantifier its witness if cvc5 may take it to be false, and asserts it if it is a fact.
    fn attend(&mut self) {
        while let Some(&(quantifier, positive)) = self.session.quantifiers.get(self.attended) {
            self.attended += 1;
            if self.quantifiers.given.contains(&quantifier) {
                self.session.assert(&mut self.dag, quantifier);
            } else if !positive && self.dag.info(quantifier).generation <= LAST_GENERATIONS && !self.dag.is_exhausted()
            {
                let witness = self.quantifiers.witness(&mut self.dag, quantifier);
                self.session.assert(&mut self.dag, witness);
            }
        }
    }

    /// Gives cvc5 every fact with its quantifiers, and says whether it finds a proof.
    fn hand_over(&mut self, goal: &Goal, deadline: Instant) -> bool {
        self.facts.iter().for_each(|&fact| _ = self.session.assert(&mut self.dag, fact));
        self.session.introduce(&mut self.dag, goal.formula);
        let mut next = 0;
        while let Some(&(quantifier, positive)) =
            self.session.quantifiers.get(next).filter(|_| Instant::now() < deadline)
        {
            next += 1;
            if positive
                && !matches!(
                    self.extensions.membership(&self.dag, quantifier),
                    Membership::Invariant | Membership::Distrusted
                )
            {
                self.beyond_triggers |= self.extensions.is_axiom(&self.dag, quantifier);
                self.session.hand_over(&mut self.dag, quantifier);
            }
            self.attend();
        }
        let proved = matches!(self.check(&[goal.formula], deadline, true), Ok(Outcome::Unsat));
        self.restart();
        proved
    }

    /// Whether the facts may contradict each other, as far as one cheap check of what cvc5 has can tell.
    pub fn seems_contradictory(&mut self, deadline: Instant) -> bool {
        self.session.relax();
        let is_cheap = (1..=CHEAP_CHECK).contains(&self.session.size());
        self.known.contains(&FALSE) || is_cheap && matches!(self.check(&[], deadline, false), Ok(Outcome::Unsat))
    }
}

fn unproved(reason: &str) -> Answer {
    Answer::Unproved { reason: reason.to_owned(), origin: None, candidate: None }
}

fn late() -> Answer {
    Answer::Exhausted("the time limit".to_owned())
}

fn failure(message: String) -> String {
    format!("a failure in cvc5: {message}")
}
