//! Finds the guessed invariants that hold, by Houdini (Flanagan and Leino, FME 2001), and the few that a proof needs.
//!
//! A round assumes the guesses that are left and checks each of them. A set counts only after a round in which every
//! check was proved. Those without a quantifier or a premise go first, being cheap and usually enough.

use std::collections::{BTreeMap, BTreeSet};

use pavane_frontend::ir::Span;
use pavane_move::{Bodies, Spelling};
use pavane_solver_bridge::Answer;
use pavane_vcgen::query::{Operator, Query, Role, Step, Term};
use pavane_vcgen::{Conditions, Generated, Obligation, ObligationKind, Purpose};

use super::unrolling;
use crate::job::Job;
use crate::limits::Effort;
use crate::outcome::{Failure, Identity, Remedy, identity};
use crate::queries::{focus, formula, is_obligation};

/// Guesses, by number.
type Set = BTreeSet<u32>;

/// Failures, each with the indices of its obligations.
type Goals = BTreeMap<Identity, Vec<usize>>;

/// The failures that invariants or full unrolling mend, and conditions that check those and every obligation.
pub(super) fn prove(job: &Job, bodies: &Bodies, failures: &[&Failure]) -> Option<(Vec<Identity>, Conditions)> {
    let wanted: BTreeSet<Identity> = failures.iter().map(|failure| identity(&failure.obligation)).collect();
    let cut = Search::new(job, bodies, failures, Effort::INFERENCE)?;
    let attempts = unrolling::attempts(&cut.generated.loops);
    let unrolled = attempts.iter().filter_map(|attempt| unrolling::in_full(job, bodies, attempt));
    let unrolled = unrolled.map(|generated| Search { job, generated, effort: Effort::INFERENCE, is_unrolled: true });
    let (mut mended, mut proof) = (BTreeSet::new(), None);
    for search in [cut].into_iter().chain(unrolled) {
        let Some((guesses, proved)) = search.mend(search.all(), &search.goals(|it| wanted.contains(it))) else {
            continue;
        };
        proof = Some(search.into_conditions(&guesses));
        mended.extend(proved.into_keys());
        if mended.len() == wanted.len() {
            break;
        }
    }
    Some((mended.into_iter().collect(), proof?))
}

/// The failures that invariants mend, and a set of those from which none can be spared, by loop. The set is empty if
/// the user could not write it.
pub(super) fn offer(job: &Job, bodies: &Bodies, failures: &[&Failure]) -> Option<(Vec<Identity>, Remedy)> {
    let search = Search::new(job, bodies, failures, Effort::BRIEF)?;
    let goals = search.goals(|it| failures.iter().any(|failure| identity(&failure.obligation) == *it));
    let (holding, mended) = search.mend(search.all(), &goals)?;
    let Generated { conditions, guesses, loops, .. } = &search.generated;
    let spell = |guess: &u32| {
        let guess = guesses[*guess as usize];
        (loops[guess.head].span, job.describer.spell(&conditions.query, &loops[guess.head], guess.condition))
    };
    let writable = holding.iter().copied().filter(|guess| !matches!(spell(guess).1, Spelling::Impossible)).collect();
    let writable = if writable == holding { writable } else { search.houdini(&Set::new(), writable) };
    let mut invariants = BTreeMap::<Span, Vec<_>>::new();
    if writable == holding || search.proved(&writable, &mended).len() == mended.len() {
        for (span, spelling) in search.minimise(writable, &mended).iter().map(spell) {
            let Spelling::Text(text) = spelling else { continue };
            let known = invariants.entry(span).or_default();
            known.extend((!known.contains(&text)).then_some(text));
        }
    }
    Some((mended.into_keys().collect(), Remedy { invariants: invariants.into_iter().collect() }))
}

/// How a query checks the guesses that it assumes.
#[derive(Clone, Copy, PartialEq)]
enum Checks {
    Apart,
    /// With one obligation at each point.
    Together,
}

struct Search<'a> {
    job: &'a Job<'a>,
    generated: Generated,
    /// The work of one round.
    effort: Effort,
    /// Whether some loops are unrolled, and it is proved that none goes further.
    is_unrolled: bool,
}

impl<'a> Search<'a> {
    fn new(job: &'a Job, bodies: &Bodies, failures: &[&Failure], effort: Effort) -> Option<Self> {
        if failures.is_empty() || job.request.options.unroll.is_some() {
            return None;
        }
        let generated = job.generate(Purpose::Guesses, bodies).filter(|it| !it.loops.is_empty())?;
        Some(Self { job, generated, effort, is_unrolled: false })
    }

    fn goals(&self, is_wanted: impl Fn(&Identity) -> bool) -> Goals {
        let (mut goals, keys) = (Goals::new(), self.generated.conditions.obligations.iter().map(identity));
        for (index, key) in keys.enumerate().filter(|(_, key)| is_wanted(key)) {
            goals.entry(key).or_default().push(index);
        }
        goals
    }

    /// Every obligation under some guesses, whose checks are obligations too.
    fn into_conditions(self, guesses: &Set) -> Conditions {
        let (query, checked) = self.query(&Set::new(), guesses, Checks::Together, &self.goals(|_| true));
        let Generated { conditions, guesses, loops, .. } = self.generated;
        let mut own = conditions.obligations.into_iter();
        let check = |guess: u32| {
            let span = loops[guesses[guess as usize].head].span;
            Obligation { kind: ObligationKind::InvariantKept, span, related: None, message: None }
        };
        let obligations = checked.into_iter().filter_map(|guess| guess.map(check).or_else(|| own.next())).collect();
        Conditions { query, obligations, observations: Vec::new(), ..conditions }
    }

    /// The guesses, but for those that are plainly false.
    fn all(&self) -> Set {
        let query = &self.generated.conditions.query;
        let mut all: Set = (0..self.generated.guesses.len() as u32).collect();
        for step in query.steps.iter().filter(|step| *query.term(step.condition) == Term::Bool(false)) {
            if let Role::GuessCheck(guess) = step.role {
                all.remove(&guess);
            }
        }
        all
    }

    /// Guesses that hold, and the goals that they prove, if there are any.
    fn mend(&self, all: Set, goals: &Goals) -> Option<(Set, Goals)> {
        let query = &self.generated.conditions.query;
        let mut quantified = Vec::with_capacity(query.terms.len());
        for (term, _) in &query.terms {
            quantified.push(matches!(term, Term::Bind(_)) || term.children().any(|child| quantified[child.index()]));
        }
        let is_plain = |guess: &u32| {
            let condition = self.generated.guesses[*guess as usize].condition;
            !quantified[condition.index()] && !matches!(query.term(condition), Term::Operate(Operator::Implies, _))
        };
        let plain: Set = all.iter().copied().filter(is_plain).collect();
        let mut best = (Set::new(), if self.is_unrolled { self.proved(&Set::new(), goals) } else { Goals::new() });
        let (mut holding, mut is_settled) = (Set::new(), true);
        // A false guess can be far harder to refute than a true one is to prove, so a hasty pass goes first.
        for effort in [Effort::HASTY, self.effort] {
            for tier in [&plain, &(&all - &plain)] {
                if best.1.len() == goals.len() {
                    break;
                }
                let (more, is_certain) = self.houdini_within(&holding, tier - &holding, effort);
                holding = &holding | &more;
                // What the hasty pass found has yet to meet the goals with full effort.
                let is_new = !more.is_empty() || effort != Effort::HASTY && !holding.is_empty();
                let (proved, is_final) =
                    if is_new { self.proved_within(&holding, goals, effort) } else { (Goals::new(), true) };
                is_settled &= is_certain && is_final;
                if proved.len() > best.1.len() || best.1.is_empty() {
                    best = (holding.clone(), proved);
                }
            }
            if is_settled {
                break;
            }
        }
        Some(best).filter(|(_, proved)| !proved.is_empty())
    }

    /// A subset whose members prove each other, with the help of some that are known to hold.
    fn houdini(&self, known: &Set, guesses: Set) -> Set {
        self.houdini_within(known, guesses, self.effort).0
    }

    /// The same with some effort for each round. Also says whether each guess that was dropped had been refuted.
    fn houdini_within(&self, known: &Set, mut guesses: Set, effort: Effort) -> (Set, bool) {
        let mut is_settled = true;
        loop {
            let (query, checked) = self.query(known, &guesses, Checks::Apart, &Goals::new());
            let answers = self.job.solve(&query, effort);
            is_settled &= answers.iter().all(is_decided);
            let answers = answers.into_iter().zip(checked);
            let failed: Set = answers.filter(|(answer, _)| !is_proof(answer)).filter_map(|(_, guess)| guess).collect();
            if failed.is_empty() {
                return (guesses, is_settled);
            }
            guesses = &guesses - &failed;
        }
    }

    /// The goals that follow from guesses that are known to hold.
    fn proved(&self, guesses: &Set, goals: &Goals) -> Goals {
        self.proved_within(guesses, goals, self.effort).0
    }

    /// The same with some effort. Also says whether the other goals were refuted.
    fn proved_within(&self, guesses: &Set, goals: &Goals, effort: Effort) -> (Goals, bool) {
        let answers = self.job.solve(&self.query(guesses, &Set::new(), Checks::Apart, goals).0, effort);
        let is_settled = answers.iter().all(is_decided);
        let chosen: BTreeSet<usize> = goals.values().flatten().copied().collect();
        let failed: Vec<usize> = chosen.into_iter().zip(answers).filter(|it| !is_proof(&it.1)).map(|it| it.0).collect();
        let mut proved = goals.clone();
        proved.retain(|_, indices| !indices.iter().any(|index| failed.contains(index)));
        (proved, is_settled)
    }

    /// Drops guesses, the later ones first, for as long as the rest still hold and prove the goals.
    fn minimise(&self, guesses: Set, goals: &Goals) -> Set {
        let suffices = |guesses: &[u32]| {
            let (query, checked) = self.query(&Set::new(), &guesses.iter().copied().collect(), Checks::Together, goals);
            self.job.solve_groups(&query, &vec![0; checked.len()], self.effort).iter().all(is_proof)
        };
        let mut needed: Vec<u32> = guesses.into_iter().rev().collect();
        loop {
            // Runs of guesses go together while they can, and a run that cannot is halved.
            let (mut start, mut run, mut may_spare_more) = (0, needed.len().div_ceil(4), false);
            while start < needed.len() {
                run = run.min(needed.len() - start);
                let rest = [&needed[..start], &needed[start + run..]].concat();
                if suffices(&rest) {
                    // One that was kept may have been needed only by these.
                    (needed, may_spare_more) = (rest, may_spare_more || start > 0);
                    run += 1;
                } else if run == 1 {
                    start += 1;
                } else {
                    run /= 2;
                }
            }
            if !may_spare_more {
                return needed.into_iter().collect();
            }
        }
    }

    /// The query that assumes both sets and checks the second, and for each obligation the guess that it checks, if any.
    fn query(&self, known: &Set, guesses: &Set, checks: Checks, goals: &Goals) -> (Query, Vec<Option<u32>>) {
        let mut query = focus(&self.generated.conditions, &goals.values().flatten().copied().collect::<Vec<_>>());
        query.observations.clear();
        let mut steps: Vec<(Step, Option<u32>)> = Vec::new();
        for step in std::mem::take(&mut query.steps) {
            match (step.role, steps.last_mut()) {
                (Role::GuessFact(guess), _) if known.contains(&guess) => {
                    steps.push((Step { role: Role::Fact, ..step }, None))
                }
                (Role::GuessFact(guess) | Role::GuessCheck(guess), _) if !guesses.contains(&guess) => {}
                (Role::GuessFact(_), _) => steps.push((Step { role: Role::Fact, ..step }, None)),
                (Role::GuessCheck(_), Some((last, Some(_))))
                    if checks == Checks::Together && last.guard == step.guard =>
                {
                    last.condition = formula(&mut query, Operator::And, &[last.condition, step.condition]);
                }
                (Role::GuessCheck(guess), _) => {
                    let role = Role::Obligation { subsumes: false, refutable: true };
                    steps.push((Step { role, ..step }, Some(guess)));
                }
                _ => steps.push((step, None)),
            }
        }
        let checked = steps.iter().filter(|(step, _)| is_obligation(step)).map(|(_, guess)| *guess).collect();
        query.steps = steps.into_iter().map(|(step, _)| step).collect();
        (query, checked)
    }
}

fn is_proof(answer: &Option<Answer>) -> bool {
    matches!(answer, Some(Answer::Proved))
}

fn is_decided(answer: &Option<Answer>) -> bool {
    matches!(answer, Some(Answer::Proved | Answer::Refuted(_)))
}
