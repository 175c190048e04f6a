//! Walks a query's steps: assumes its facts, and decides each obligation under those that come before it.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use pavane_checker::{Doubt, Failure, Trace};
use pavane_kernel::{DecidedBy, Given, Invariants, Proof, Refusal, SolverMode};
use pavane_vcgen::query::{Query, Role};

use crate::budget::{Budget, Exhausted, Work};
use crate::classify::classify;
use crate::explain::{self, smtlib, smtlib::Command};
use crate::local::Reach;
use crate::quantifiers::{Procedure, origin};
use crate::reduce::{Id, TRUE};
use crate::refine::{Context, Ending, Goal, Referee, Search};
use crate::side::Side;
use crate::steps::{self, Step};
use crate::vacuity::{self, CutShort};
use crate::{Answer, Event, Extras, News, Options, Statistics, certify, limits};

struct Driver<'q> {
    search: Search<'q>,
    side: Side,
    /// The axioms, then the query's steps.
    steps: Vec<Step>,
    /// The guessed invariants that hold.
    invariants: Invariants,
    /// The proofs of the obligations so far.
    proofs: Vec<Proof>,
    decided_by: DecidedBy,
    /// How many of them cvc5 did not confirm.
    unconfirmed: u32,
    /// For the whole query.
    budget: Budget,
    /// Whether time ran out on a guess, which might have held.
    lacks_guesses: bool,
}

pub(crate) fn run(
    procedure: &dyn Procedure,
    query: &Query,
    options: &Options,
    extras: &Extras,
    report: &mut dyn FnMut(News),
) {
    let started = Instant::now();
    let mut search = match Search::new(query, procedure, options) {
        Ok(search) => search,
        Err(reason) => {
            let count = query.steps.iter().filter(|step| matches!(step.role, Role::Obligation { .. })).count() as u32;
            report(News::Event(Event::Decided((0..count).collect(), Answer::Exhausted(reason.to_string()))));
            return report(News::Event(Event::Finished(Statistics::default())));
        }
    };
    search.context.session.mode = extras.solver;
    search.context.dag.expansions = extras.certify.then(Vec::new);
    let steps = steps::reduce(&mut search.context.dag, options.seed);
    search.find_extensions();
    let deadline = started + options.time_limit.min(Duration::from_secs(1 << 30));
    let (roots, mut side) = (steps::roots(&steps), Side::new(options, extras.solver, deadline));
    let Search { context, extensions, .. } = &mut search;
    let fragment = classify(&mut context.dag, &mut context.quantifiers, extensions, procedure, &mut side, &roots);
    report(News::Event(Event::Classified(fragment)));
    let (invariants, proofs, decided_by, unconfirmed) = Default::default();
    let budget = Budget { deadline, work: extras.effort.map_or(Work::UNLIMITED, Work::millis) };
    let mut driver =
        Driver { search, side, steps, invariants, proofs, decided_by, unconfirmed, budget, lacks_guesses: false };
    driver.find_true_guesses(report);
    driver.search.context.forget();
    let proved = driver.decide_obligations(&extras.groups, report);
    if let Some(fault) = &driver.side.fault {
        report(News::InternalFailure(format!("in a side condition, {fault}")));
    }
    if extras.certify && proved {
        report(News::Certificate(certify::write(&mut driver.search.context.dag, &driver.invariants, &driver.proofs)));
    }
    let mut statistics = Statistics {
        rounds: driver.search.context.session.checks,
        instances: driver.search.sent.instances,
        ..Statistics::default()
    };
    if options.explain {
        let context = &mut driver.search.context;
        (statistics.arrangement_before, statistics.arrangement_after) =
            explain::arrangement(&mut context.dag, &context.session, options.polite);
        statistics.eager_instances = explain::eager_instances(&mut context.dag, &mut context.quantifiers, &roots);
        statistics.smtlib = Some(driver.smtlib());
    }
    let mut proofs: Vec<&Proof> = driver.invariants.proofs().iter().chain(&driver.proofs).collect();
    proofs.sort_by_key(|proof| proof.step());
    driver.side.deadline = deadline;
    match proved
        .then(|| vacuity::find(&mut driver.search, &driver.steps, &proofs, &mut driver.side, Budget::until(deadline)))
    {
        Some(Ok(Some(premises))) => report(News::Event(Event::Vacuous(premises))),
        Some(Err(CutShort)) => report(News::VacuityUnchecked),
        Some(Ok(None)) | None => {}
    }
    report(News::Event(Event::Finished(Statistics {
        solver_time: driver.search.context.session.time,
        total_time: started.elapsed(),
        ..statistics
    })));
}

fn unproved(doubt: Doubt, candidate: Option<Trace>) -> Answer {
    Answer::Unproved { reason: doubt.reason, origin: doubt.origin, candidate }
}

/// A core that the kernel refuses for what it is shows a bug, and then no verdict should be relied on.
fn refused(refusal: &Refusal, report: &mut dyn FnMut(News)) -> Answer {
    if refusal.is_fault() {
        report(News::InternalFailure(refusal.to_string()));
        return Answer::Exhausted(format!("an internal failure: {refusal}"));
    }
    Answer::Exhausted(refusal.to_string())
}

impl Driver<'_> {
    fn assume(&mut self, step: Step, guesses: Option<&BTreeSet<u32>>) {
        if step.role.is_assumed(guesses.unwrap_or(self.invariants.guesses())) {
            self.search.context.assume(step.given);
        }
    }

    fn rest_on(&mut self, decided_by: DecidedBy, report: &mut dyn FnMut(News)) {
        if decided_by > self.decided_by {
            self.decided_by = decided_by;
            report(News::DecidedBy(decided_by));
        }
    }

    fn smtlib(&mut self) -> String {
        let (dag, mut commands) = (&mut self.search.context.dag, Vec::new());
        for step in &self.steps {
            let holds = dag.implies(step.guard, step.condition);
            commands.extend(step.is_obligation().then(|| Command::Check(dag.not(holds))));
            commands.extend(
                (step.role.is_assumed(self.invariants.guesses()) && holds != TRUE).then_some(Command::Assume(holds)),
            );
        }
        smtlib::write(dag, &commands)
    }

    /// Houdini (Flanagan and Leino, 2001): drops guesses until the rest prove each other.
    fn find_true_guesses(&mut self, report: &mut dyn FnMut(News)) {
        let guess = |step: &Step| if let Role::GuessFact(guess) = step.role { Some(guess) } else { None };
        let (mut guesses, budget): (BTreeSet<u32>, _) =
            (self.steps.iter().filter_map(guess).collect(), self.share(2).at_most(limits::GUESS));
        let (mut checks, mut assumed) = (Vec::new(), 0);
        // Most guesses are false, and going beyond triggers is what makes a false goal slow.
        (self.search.is_hasty, self.search.extensions.reach) = (true, Reach::Triggers);
        while std::mem::replace(&mut assumed, guesses.len()) != guesses.len() && !guesses.is_empty() {
            self.search.context.forget();
            checks.clear();
            for step in self.steps.clone() {
                if let (Role::GuessCheck(guess), Given::Step(index)) = (step.role, step.given)
                    && guesses.contains(&guess)
                {
                    let claim = self.search.context.claim(index);
                    match self.search_for(claim.failure(), None, budget, &mut drop) {
                        Ok(Ending::Proved(core)) => checks.push((claim, core)),
                        _ => {
                            guesses.remove(&guess);
                            self.lacks_guesses |= budget.is_late();
                        }
                    }
                }
                self.assume(step, Some(&guesses));
            }
        }
        (self.search.is_hasty, self.search.extensions.reach) = (false, Reach::Narrow);
        let Context { dag, session, .. } = &mut self.search.context;
        match Invariants::new(dag, guesses, checks, session.mode, self.budget.deadline) {
            Ok(invariants) => self.invariants = invariants,
            Err(refusal) => {
                self.lacks_guesses = true;
                refused(&refusal, report);
            }
        }
        self.rest_on(self.invariants.proofs().iter().map(Proof::decided_by).max().unwrap_or_default(), report);
    }

    /// One of so many parts of what is left.
    fn share(&self, parts: u32) -> Budget {
        self.budget.less(self.search.context.session.work).share(parts)
    }

    /// Says whether every obligation was proved.
    fn decide_obligations(&mut self, groups: &[usize], report: &mut dyn FnMut(News)) -> bool {
        let (steps, mut number, mut all) = (steps::relevant(&self.steps).to_vec(), 0, true);
        let mut refuted = BTreeSet::<usize>::new();
        for (position, &step) in steps.iter().enumerate() {
            let is_last = position + 1 == steps.len();
            if let (true, Given::Step(index)) = (step.is_obligation(), step.given) {
                let group = groups.get(number as usize);
                let answer = if group.is_some_and(|group| refuted.contains(group)) {
                    unproved(Doubt::new("another of its group is refuted".to_owned(), None), None)
                } else {
                    // One hard obligation must not use up the time of those after it.
                    self.answer(index, number, self.share(if is_last { 1 } else { 2 }), report)
                };
                refuted.extend(group.filter(|_| matches!(answer, Answer::Refuted(_))));
                all &= matches!(answer, Answer::Proved);
                report(News::Event(Event::Decided(vec![number], answer)));
                number += 1;
            }
            if !is_last {
                self.assume(step, None);
            }
        }
        all
    }

    fn answer(&mut self, step: usize, number: u32, budget: Budget, report: &mut dyn FnMut(News)) -> Answer {
        let (claim, role) = (self.search.context.claim(step), self.search.context.dag.query.steps[step].role);
        let warn = &mut |doubt: Doubt| report(News::Culprit(number, doubt.reason, doubt.origin));
        let mut ending = self.decide(claim.failure(), step, budget, warn);
        if let Ending::Unproved(doubt, _) = &ending {
            let (query, failure) =
                (self.search.context.dag.query, Failure { step, guesses: self.invariants.guesses() });
            ending = self.side.refute_stronger(query, failure, doubt).map_or(ending, Ending::Refuted);
        }
        match ending {
            Ending::Proved(core) => {
                let (Context { dag, session, .. }, started) = (&mut self.search.context, Instant::now());
                let mode = if self.unconfirmed < limits::UNCONFIRMED { session.mode } else { SolverMode::Builtin };
                let proof = Proof::new(dag, &claim, core, &self.invariants, mode, self.budget.deadline);
                session.time += started.elapsed();
                match proof {
                    Ok(proof) => self.accept(proof, report),
                    Err(refusal) => refused(&refusal, report),
                }
            }
            Ending::Refuted(_) | Ending::Unproved(..) | Ending::Exhausted(Exhausted::Work) if self.lacks_guesses => {
                Answer::Exhausted("the time limit, in the search for invariants".to_owned())
            }
            Ending::Refuted(counterexample) if matches!(role, Role::Obligation { refutable: true, .. }) => {
                Answer::Refuted(counterexample.into_trace())
            }
            Ending::Refuted(counterexample) => unproved(
                Doubt::new("a path goes on beyond this point".to_owned(), None),
                Some(counterexample.into_trace()),
            ),
            Ending::Contradicted => {
                let fault = "cvc5 found no model although the checker had accepted a counterexample";
                report(News::InternalFailure(fault.to_owned()));
                Answer::Exhausted(format!("an internal failure: {fault}"))
            }
            // With more time, an inner search might have settled it.
            Ending::Unproved(..) | Ending::Exhausted(Exhausted::Work)
                if budget.is_late() || !self.side.interrupted.is_empty() =>
            {
                Answer::Exhausted(Exhausted::Time.to_string())
            }
            Ending::Unproved(doubt, candidate) => unproved(doubt, candidate),
            Ending::Exhausted(Exhausted::Work) => {
                unproved(Doubt::new("it needs more work than was allowed".to_owned(), None), None)
            }
            Ending::Exhausted(limit) => Answer::Exhausted(limit.to_string()),
        }
    }

    /// The only source of [`Answer::Proved`].
    fn accept(&mut self, proof: Proof, report: &mut dyn FnMut(News)) -> Answer {
        self.rest_on(proof.decided_by(), report);
        self.unconfirmed += u32::from(proof.decided_by() == DecidedBy::Builtin);
        self.proofs.push(proof);
        Answer::Proved
    }

    /// Decides a goal by [the rule for triggers](crate::triggers). A query whose last proof had to keep to them is tried that
    /// way first, since its next is likely to.
    fn decide(&mut self, formula: Id, step: usize, budget: Budget, warn: &mut dyn FnMut(Doubt)) -> Ending {
        let (before, mut within) = (self.search.context.session.work, None);
        let mut search = |this: &mut Self| {
            this.search_for(formula, Some(step), budget.less(this.search.context.session.work - before), warn)
        };
        if self.search.extensions.reach == Reach::Triggers {
            match search(self) {
                Ok(ending @ Ending::Unproved(..)) => within = Some(ending),
                Ok(ending) => return ending,
                Err(_) => {}
            }
            self.search.extensions.reach = Reach::Narrow;
        }
        let axiom = match search(self) {
            Ok(ending) => return ending,
            Err(axiom) => axiom,
        };
        self.search.keep_to_triggers();
        let candidate = match within.map_or_else(|| search(self), Ok) {
            Ok(Ending::Unproved(_, candidate)) => candidate,
            Ok(ending) => return ending,
            Err(_) => None,
        };
        let reason = "the only proof uses an axiom where its triggers do not lead, and no model of its axioms is known";
        let doubt = Doubt::new(reason.to_owned(), origin(&self.search.context.dag, axiom));
        Ending::Unproved(Doubt { is_about_axiom: true, ..doubt }, candidate)
    }

    /// With a step, a model is proposed as a counterexample to it. A proof that does not count gives the quantifier that
    /// it uses beyond its triggers.
    fn search_for(
        &mut self,
        formula: Id,
        step: Option<usize>,
        budget: Budget,
        warn: &mut dyn FnMut(Doubt),
    ) -> Result<Ending, Id> {
        self.side.deadline = budget.deadline;
        let referee = step.map(|step| Referee {
            failure: Failure { step, guesses: self.invariants.guesses() },
            prover: &mut self.side,
            warn,
        });
        let ending = self.search.decide(Goal { formula, watched: &[], budget }, referee);
        if let Ending::Proved(core) = &ending
            && let Some(quantifier) = self.search.beyond_triggers(core)
        {
            let axioms = self.search.axioms_of(core);
            let Search { context, extensions, .. } = &mut self.search;
            let axioms = axioms.into_iter().flat_map(|axiom| extensions.terms.conjuncts(axiom)).collect();
            if !self.side.have_model(context.dag.query, &axioms) {
                return Err(quantifier);
            }
        }
        Ok(ending)
    }
}
