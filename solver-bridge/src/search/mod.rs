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

mod matching;
pub(crate) mod model;
mod nonlinear;
mod round;
mod select;
mod trace;

use std::time::{Duration, Instant};

use pavane_vcgen::query::{Operator, Query, SortId};
use rustc_hash::FxHashSet;

use crate::cvc5::{Outcome, Session};
use crate::instantiate::{Procedure, Quantifiers, origin};
use crate::local::{Extensions, Membership};
use crate::reduce::{Dag, FALSE, Id, NODE_LIMIT, TRUE};
use crate::{Answer, Instantiation, Options};
use model::Model;
use round::{Doubts, Finding, Round};
use select::Selection;

/// The generations of instances allowed at first, and at most.
const FIRST_GENERATIONS: u16 = 3;
const LAST_GENERATIONS: u16 = 12;
/// The most rounds for one goal.
const ROUNDS: u32 = 2000;
/// The sizes asked of ranges that are too long to check, in turn.
const SMALL_SIZES: [u32; 2] = [3, 32];
/// How long cvc5's own instantiation gets once ours has given up.
const FALLBACK: Duration = Duration::from_millis(500);

pub(crate) struct Search<'q> {
    pub dag: Dag<'q>,
    pub session: Session,
    pub quantifiers: Quantifiers,
    pub extensions: Extensions,
    pub procedure: &'q dyn Procedure,
    pub options: &'q Options,
    pub instances: u64,
    facts: Vec<Id>,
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

/// How far the search for one goal has gone.
struct Effort {
    generations: u16,
    /// Assumptions that make a model small. They narrow the search for a counterexample, and never take part in a proof.
    wishes: Vec<Id>,
    refusals: usize,
    linear_rounds: u32,
}

impl<'q> Search<'q> {
    pub fn new(query: &'q Query, procedure: &'q dyn Procedure, options: &'q Options) -> Result<Self, String> {
        Ok(Self {
            dag: Dag::new(query, options.polite),
            session: Session::new(options.seed, options.polite, true)?,
            quantifiers: Quantifiers::new(false),
            extensions: Extensions::default(),
            procedure,
            options,
            instances: 0,
            facts: Vec::new(),
            known: FxHashSet::default(),
            attended: 0,
        })
    }

    /// Forgets the facts, and all that was derived from them.
    pub fn forget(&mut self) {
        self.facts.clear();
        self.known.clear();
        self.quantifiers.forget_instances();
        self.restart();
    }

    fn restart(&mut self) {
        self.session.clear();
        self.attended = 0;
    }

    pub fn assume(&mut self, guard: Id, condition: Id) {
        let unless = self.dag.not(guard);
        for clause in self.dag.clauses(unless, condition) {
            if self.known.insert(clause) {
                self.facts.push(clause);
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
        if goal.formula == FALSE && !self.dag.is_exhausted() {
            return Answer::Proved;
        }
        self.session.relax();
        if self.options.instantiation == Instantiation::Solver && self.hand_over(goal, goal.deadline) {
            return Answer::Proved;
        }
        self.session.introduce(&mut self.dag, goal.formula);
        let mut effort = Effort { generations: crate::knob("PV_GEN", 3) as u16, wishes: Vec::new(), refusals: 0, linear_rounds: crate::knob("PV_LIN", 40) as u32 };
        for _ in 0..ROUNDS {
            let assumptions = [&[goal.formula][..], &effort.wishes].concat();
            match self.check(&assumptions, goal.deadline) {
                Err(answer) => return answer,
                Ok(Outcome::Unsat) if effort.wishes.is_empty() => return Answer::Proved,
                Ok(Outcome::Sat) => match self.refine(goal, &mut effort) {
                    None => {}
                    Some(answer) => return self.last_resort(goal, answer),
                },
                Ok(_) if effort.wishes.is_empty() => return unproved("cvc5 could not decide the ground formula"),
                Ok(_) => (effort.wishes, effort.refusals) = (Vec::new(), effort.refusals + 1),
            }
        }
        Answer::Exhausted(format!("the limit of {ROUNDS} rounds of instantiation"))
    }

    fn last_resort(&mut self, goal: &Goal, answer: Answer) -> Answer {
        let tried = self.options.instantiation == Instantiation::Solver || !matches!(answer, Answer::Unproved { .. });
        if !tried && self.hand_over(goal, goal.deadline.min(Instant::now() + FALLBACK)) { Answer::Proved } else { answer }
    }

    /// Calls cvc5, unless a budget has run out.
    fn check(&mut self, assumptions: &[Id], deadline: Instant) -> Result<Outcome, Answer> {
        assumptions.iter().for_each(|&assumption| self.session.introduce(&mut self.dag, assumption));
        self.attend();
        if self.dag.is_exhausted() {
            return Err(Answer::Exhausted(format!("the limit of {NODE_LIMIT} terms")));
        }
        let late = || Answer::Exhausted("the time limit".to_owned());
        let left = deadline.checked_duration_since(Instant::now()).ok_or_else(late)?;
        let t = Instant::now();
        let outcome = self.session.check(&mut self.dag, assumptions, left);
        if crate::knob("PV_LOG", 0) > 0 { eprintln!("check {outcome:?} {:?} size {} dag {}", t.elapsed(), self.session.size(), self.dag.len()); }
        match outcome {
            Outcome::Stopped => Err(late()),
            Outcome::Failed(message) => Err(Answer::Exhausted(format!("a failure in cvc5: {message}"))),
            outcome => Ok(outcome),
        }
    }

    /// Gives each new quantifier its witness if cvc5 may take it to be false, and asserts it if it is a fact.
    fn attend(&mut self) {
        self.attend_quantifiers();
        while let Some((head, index)) = self.session.arrivals.pop() {
            for earlier in (0..index).filter(|_| index <= crate::knob("PV_ACK", 6)) {
                let all = &self.session.applications[&head];
                let lemma = self.dag.congruence(all[earlier], all[index]);
                if lemma != TRUE {
                    self.session.assert(&mut self.dag, lemma);
                }
            }
        }
        if self.attended < self.session.quantifiers.len() {
            self.attend();
        }
    }

    fn attend_quantifiers(&mut self) {
        while let Some(&(quantifier, positive)) = self.session.quantifiers.get(self.attended) {
            self.attended += 1;
            if self.quantifiers.given.contains(&quantifier) {
                self.session.assert(&mut self.dag, quantifier);
            } else if !positive && self.dag.info(quantifier).generation <= LAST_GENERATIONS && !self.dag.is_exhausted() {
                let witness = self.quantifiers.witness(&mut self.dag, quantifier);
                self.session.assert(&mut self.dag, witness);
            }
        }
    }

    /// Examines cvc5's model. It either answers, or changes what the next check is given.
    fn refine(&mut self, goal: &Goal, effort: &mut Effort) -> Option<Answer> {
        loop {
            let period = self.quantifiers.period;
            let mut round = Round {
                model: Model::new(&mut self.dag, &mut self.session, period),
                quantifiers: &mut self.quantifiers,
                extensions: &self.extensions,
                procedure: self.procedure,
                selection: Selection::default(),
                eager: self.options.instantiation == Instantiation::Eager,
                generations: effort.generations,
                doubts: Doubts::default(),
                visits: 0,
                tested: false,
                linear_rounds: effort.linear_rounds,
            };
            let t = Instant::now();
            let finding = round.run(&[goal.formula], &self.facts);
            if crate::knob("PV_LOG", 0) > 0 { eprintln!("  round {:?} lemmas {} broken {} active {} selected {} visits {}", t.elapsed(), round.selection.lemmas.len(), round.selection.broken.len(), round.selection.active.len(), round.selection.size(), round.visits); }
            effort.linear_rounds = round.linear_rounds;
            let is_final = matches!(finding, Finding::Real(_) | Finding::Doubtful(_));
            let trace = goal.step.filter(|_| is_final).map(|step| trace::trace(&mut round.model, step));
            match finding {
                Finding::Broken(lemmas, kept) => {
                    let mut sources = FxHashSet::default();
                    for lemma in lemmas {
                        let new = self.session.assert(&mut self.dag, lemma.formula);
                        if new && crate::knob("PV_LOG", 0) > 1 { eprintln!("    {} {}", lemma.is_instance, self.dag.show(lemma.formula, crate::knob("PV_LOG", 0) as u32)); }
                        if new && lemma.is_instance && !self.dag[lemma.formula].is_quantifier() {
                            self.instances += u64::from(lemma.causes[1].is_none() || sources.insert(lemma.causes));
                        }
                    }
                    let mut memo = Default::default();
                    let near: Vec<_> = kept.into_iter().filter(|l| (crate::knob("PV_NEAR", 1) == 1 || crate::knob("PV_NEAR", 1) == 2 && l.causes[0].is_none_or(|q| self.quantifiers.given.contains(&q) && self.dag.info(q).generation == 0)) && self.session.knows_leaves(&self.dag, l.formula, &mut memo)).collect();
                    for lemma in near.into_iter().take(crate::knob("PV_MAXNEAR", 100000)) {
                        let new = self.session.assert(&mut self.dag, lemma.formula);
                        if new && crate::knob("PV_LOG", 0) > 1 { eprintln!("    near {}", self.dag.show(lemma.formula, crate::knob("PV_LOG", 0) as u32)); }
                    }
                    return None;
                }
                Finding::Inexact(applications) => {
                    if crate::knob("PV_LOG", 0) > 1 { applications.iter().for_each(|&a| eprintln!("    exact {}", self.dag.show(a, crate::knob("PV_LOG", 0) as u32))); }
                    let new = applications.into_iter().filter(|&id| self.session.make_exact(&mut self.dag, id)).count();
                    return (new == 0).then(|| unproved("cvc5's model has a value that cannot be checked"));
                }
                _ if self.dag.is_exhausted() || Instant::now() > goal.deadline => return None,
                _ if period != self.quantifiers.period => {}
                Finding::Real(groups) => {
                    if self.extensions.confirm(&mut self.dag, &groups, self.options, goal.deadline) {
                        return Some(Answer::Refuted(trace.unwrap_or_default()));
                    }
                }
                Finding::Doubtful(doubts) if doubts.truncated && effort.generations < LAST_GENERATIONS => effort.generations *= 2,
                Finding::Doubtful(doubts) => {
                    if self.wish(&doubts.too_large, effort) {
                        return None;
                    }
                    // An extension that fails its side conditions gets all of its triggers back.
                    if self.extensions.confirm_all(&mut self.dag, self.options, goal.deadline) {
                        let (reason, about) = doubts.reason.unwrap_or_default();
                        let origin = about.and_then(|quantifier| origin(&self.dag, quantifier));
                        return Some(Answer::Unproved { reason, origin, candidate: trace });
                    }
                }
            }
        }
    }

    /// Asks for a model in which these terms are small, and says whether that is news.
    fn wish(&mut self, terms: &[Id], effort: &mut Effort) -> bool {
        let (Some(&size), before) = (SMALL_SIZES.get(effort.refusals), effort.wishes.len()) else { return false };
        let size = self.dag.int(size);
        for &term in terms {
            let wish = self.dag.operate(Operator::Le, &[term, size], SortId::BOOL);
            effort.wishes.extend((wish != TRUE && wish != FALSE && !effort.wishes.contains(&wish)).then_some(wish));
        }
        effort.wishes.len() > before && before < 256
    }

    /// Gives cvc5 every fact with its quantifiers, and says whether it finds a proof.
    fn hand_over(&mut self, goal: &Goal, deadline: Instant) -> bool {
        let Ok(session) = Session::new(self.options.seed, self.options.polite, false) else { return false };
        let (outer, attended) = (std::mem::replace(&mut self.session, session), std::mem::take(&mut self.attended));
        self.facts.iter().for_each(|&fact| _ = self.session.assert(&mut self.dag, fact));
        self.session.introduce(&mut self.dag, goal.formula);
        let mut next = 0;
        while let Some(&(quantifier, positive)) = self.session.quantifiers.get(next).filter(|_| Instant::now() < deadline) {
            next += 1;
            if positive && self.extensions.membership(&self.dag, quantifier) != Membership::Invariant {
                self.session.hand_over(&mut self.dag, quantifier);
            }
            self.attend();
        }
        let proved = matches!(self.check(&[goal.formula], deadline), Ok(Outcome::Unsat));
        let inner = std::mem::replace(&mut self.session, outer);
        (self.session.checks, self.session.time) = (self.session.checks + inner.checks, self.session.time + inner.time);
        self.attended = attended;
        proved
    }

    /// Whether what cvc5 has is contradictory without any goal.
    pub fn is_contradictory(&mut self, deadline: Instant) -> bool {
        self.session.size() > 0 && matches!(self.check(&[], deadline), Ok(Outcome::Unsat))
    }
}

fn unproved(reason: &str) -> Answer {
    Answer::Unproved { reason: reason.to_owned(), origin: None, candidate: None }
}
