//! Walks a query's steps: assumes its facts, and decides each obligation under those that come before it.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use pavane_vcgen::query::{Query, Role, Term, TermId};

use crate::classify::classify;
use crate::explain::{self, smtlib, smtlib::Command};
use crate::instantiate::Procedure;
use crate::local::Extensions;
use crate::reduce::{Id, TRUE};
use crate::search::{Goal, Search};
use crate::{Answer, Event, Options, Statistics, Vacuity};

/// The longest search for a contradiction among the axioms alone.
const AXIOM_CHECK: Duration = Duration::from_secs(2);

/// A step with its terms reduced.
#[derive(Clone, Copy)]
struct Step {
    guard: Id,
    condition: Id,
    role: Role,
}

impl Step {
    /// Whether later steps may rely on it, given the guesses that hold.
    fn is_assumed(&self, guesses: &BTreeSet<u32>) -> bool {
        match self.role {
            Role::Fact | Role::Premise(_) => true,
            Role::Obligation { subsumes, .. } => subsumes,
            Role::GuessFact(guess) => guesses.contains(&guess),
            Role::GuessCheck(_) => false,
        }
    }
}

struct Driver<'q> {
    search: Search<'q>,
    /// The axioms, then the query's steps.
    steps: Vec<Step>,
    deadline: Instant,
    axioms_checked: bool,
}

pub(crate) fn run(procedure: &dyn Procedure, query: &Query, options: &Options, report: &mut dyn FnMut(Event)) {
    let started = Instant::now();
    let mut search = match Search::new(query, procedure, options) {
        Ok(search) => search,
        Err(reason) => {
            let count = query.steps.iter().filter(|step| matches!(step.role, Role::Obligation { .. })).count() as u32;
            report(Event::Decided((0..count).collect(), Answer::Exhausted(reason)));
            return report(Event::Finished(Statistics::default()));
        }
    };
    let dag = &mut search.dag;
    let shuffled =
        |term: &TermId| (term.0 ^ options.seed).wrapping_mul(options.seed.wrapping_mul(2).wrapping_add(0x9e37_79b9));
    let mut axioms = query.axioms.clone();
    if options.seed != 0 {
        // Terms are ordered by when they were made, so this shuffles every sum, connective and declaration.
        let mut terms: Vec<TermId> = (0..query.terms.len() as u32).map(TermId).collect();
        terms.retain(|&term| matches!(query.term(term), Term::Apply(..)) && dag.free_levels(term).is_empty());
        terms.sort_by_key(shuffled);
        terms.into_iter().for_each(|term| _ = dag.reduce(term));
        axioms.sort_by_key(|(term, _)| shuffled(term));
    }
    let axiom = |&(term, premise)| Step { guard: TRUE, condition: dag.reduce(term), role: Role::Premise(premise) };
    let mut steps: Vec<Step> = axioms.iter().map(axiom).collect();
    steps.extend(query.steps.iter().map(|s| Step {
        guard: dag.reduce(s.guard),
        condition: dag.reduce(s.condition),
        role: s.role,
    }));
    search.extensions = Extensions::find(&mut search.dag, &mut search.quantifiers, procedure);
    let mut driver = Driver {
        search,
        steps,
        axioms_checked: false,
        deadline: started + options.time_limit.min(Duration::from_secs(1 << 30)),
    };
    let roots = driver.roots();
    report(Event::Classified(classify(&mut driver.search, &roots, driver.deadline)));
    let guesses = driver.true_guesses();
    let proved = driver.decide_obligations(&guesses, report);
    let mut statistics = Statistics {
        rounds: driver.search.session.checks,
        instances: driver.search.instances,
        ..Statistics::default()
    };
    if options.explain {
        (statistics.arrangement_before, statistics.arrangement_after) = explain::arrangement(&mut driver.search);
        statistics.eager_instances = explain::eager_instances(&mut driver.search, &roots);
        statistics.smtlib = Some(driver.smtlib(&guesses));
    }
    if let Some(premises) = proved.then(|| driver.contradiction()).flatten() {
        report(Event::Vacuous(premises));
    }
    report(Event::Finished(Statistics {
        solver_time: driver.search.session.time,
        total_time: started.elapsed(),
        ..statistics
    }));
}

impl Driver<'_> {
    /// The formulas that the search may be given, each with its polarity.
    fn roots(&self) -> Vec<(Id, bool)> {
        let checks = |step: &Step| matches!(step.role, Role::Obligation { .. } | Role::GuessCheck(_));
        let last = self.steps.iter().rposition(checks).unwrap_or(0);
        let mut roots = Vec::new();
        for (index, step) in self.steps.iter().enumerate().take(last + 1) {
            roots.extend([(step.guard, true), (step.guard, false)]);
            roots.extend(checks(step).then_some((step.condition, false)));
            roots.extend((index < last).then_some((step.condition, true)));
        }
        roots
    }

    fn assume(&mut self, step: Step, guesses: &BTreeSet<u32>) {
        if step.is_assumed(guesses) {
            self.search.assume(step.guard, step.condition);
        }
    }

    fn smtlib(&mut self, guesses: &BTreeSet<u32>) -> String {
        let (dag, mut commands) = (&mut self.search.dag, Vec::new());
        for step in &self.steps {
            let holds = dag.implies(step.guard, step.condition);
            commands.extend(matches!(step.role, Role::Obligation { .. }).then(|| Command::Check(dag.not(holds))));
            commands.extend((step.is_assumed(guesses) && holds != TRUE).then_some(Command::Assume(holds)));
        }
        smtlib::write(dag, &commands)
    }

    /// Houdini (Flanagan and Leino, 2001): drops guesses until the rest prove each other.
    fn true_guesses(&mut self) -> BTreeSet<u32> {
        let guess = |step: &Step| if let Role::GuessFact(guess) = step.role { Some(guess) } else { None };
        let mut guesses: BTreeSet<u32> = self.steps.iter().filter_map(guess).collect();
        let deadline = self.share(2);
        while !guesses.is_empty() {
            let assumed = guesses.clone();
            for step in self.steps.clone() {
                if let Role::GuessCheck(guess) = step.role
                    && guesses.contains(&guess)
                {
                    let formula = self.search.failure(step.guard, step.condition);
                    if !matches!(self.decide(&Goal { formula, step: None, deadline }), Answer::Proved) {
                        guesses.remove(&guess);
                    }
                }
                self.assume(step, &guesses);
            }
            self.search.forget();
            if guesses == assumed {
                break;
            }
        }
        guesses
    }

    /// The deadline that leaves all but one part of the remaining time.
    fn share(&self, parts: u32) -> Instant {
        let now = Instant::now();
        now + self.deadline.saturating_duration_since(now) / parts
    }

    /// Says whether every obligation was proved.
    fn decide_obligations(&mut self, guesses: &BTreeSet<u32>, report: &mut dyn FnMut(Event)) -> bool {
        let axioms = self.search.dag.query.axioms.len();
        let last = self.steps.iter().rposition(|step| matches!(step.role, Role::Obligation { .. }));
        let (mut number, mut all) = (0, true);
        for (index, step) in self.steps.clone().into_iter().enumerate().take(last.map_or(0, |last| last + 1)) {
            if let Role::Obligation { refutable, .. } = step.role {
                let formula = self.search.failure(step.guard, step.condition);
                // One hard obligation must not use up the time of those after it.
                let deadline = self.share(if Some(index) == last { 1 } else { 2 });
                let answer = match self.decide(&Goal { formula, step: Some(index - axioms), deadline }) {
                    Answer::Refuted(trace) if !refutable => Answer::Unproved {
                        reason: "a path goes on beyond this point".to_owned(),
                        origin: None,
                        candidate: Some(trace),
                    },
                    answer => answer,
                };
                all &= matches!(answer, Answer::Proved);
                report(Event::Decided(vec![number], answer));
                number += 1;
            }
            if Some(index) != last {
                self.assume(step, guesses);
            }
        }
        all
    }

    /// Preludes often hold axioms that are false at terms that their triggers never match, such as a definition of
    /// division at zero. Their authors rely on that, so a proof must not come from such a contradiction.
    fn decide(&mut self, goal: &Goal) -> Answer {
        let answer = self.search.decide(goal);
        if !matches!(answer, Answer::Proved)
            || !self.search.beyond_triggers
            || std::mem::replace(&mut self.axioms_checked, true)
        {
            return answer;
        }
        if !self.axioms_clash(goal.deadline.min(Instant::now() + AXIOM_CHECK)) {
            return answer;
        }
        self.search.extensions.distrusted = true;
        self.search.restart();
        self.search.decide(goal)
    }

    fn axioms_clash(&self, deadline: Instant) -> bool {
        let Search { dag, procedure, options, .. } = &self.search;
        let Ok(mut search) = Search::new(dag.query, *procedure, options) else { return false };
        search.extensions = Extensions::find(&mut search.dag, &mut search.quantifiers, *procedure);
        for &(axiom, _) in &dag.query.axioms {
            let axiom = search.dag.reduce(axiom);
            search.assume(TRUE, axiom);
        }
        matches!(search.decide(&Goal { formula: TRUE, step: None, deadline }), Answer::Proved)
    }

    /// Premises that contradict each other, none of which can be spared.
    fn contradiction(&mut self) -> Option<Vec<u32>> {
        let deadline = self.share(4);
        let vacuity = self.search.options.vacuity;
        match vacuity {
            Vacuity::Off => return None,
            Vacuity::Cheap if !self.search.seems_contradictory(deadline) => return None,
            Vacuity::Cheap | Vacuity::Full => {}
        }
        let premise =
            |step: &Step| if let Role::Premise(number) = step.role { Some((number, step.condition)) } else { None };
        let premises: Vec<(u32, Id)> = self.steps.iter().filter_map(premise).collect();
        let mut clash = |premises: &[(u32, Id)]| {
            self.search.forget();
            premises.iter().for_each(|&(_, condition)| self.search.assume(TRUE, condition));
            matches!(self.search.decide(&Goal { formula: TRUE, step: None, deadline }), Answer::Proved)
        };
        let mut needed = clash(&premises).then_some(premises)?;
        // Halves are tried before single premises, since most of a long list is beside the point.
        let mut chunk = needed.len().next_power_of_two();
        while chunk > 1 {
            chunk /= 2;
            let mut start = 0;
            while start < needed.len() {
                let rest = [&needed[..start], &needed[needed.len().min(start + chunk)..]].concat();
                if clash(&rest) { needed = rest } else { start += chunk }
            }
        }
        Some(needed.into_iter().map(|(number, _)| number).collect())
    }
}
