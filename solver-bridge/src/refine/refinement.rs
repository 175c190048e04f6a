//! Alternates between the solver and rounds, and decides how much further to go for one goal.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use pavane_checker::{Counterexample, Doubt, Trace};
use pavane_kernel::{Core, Lemma};
use pavane_vcgen::query::{self, Operator, Query, SortId, TermId};
use rustc_hash::FxHashSet;

use super::context::{Context, Exhausted, LAST_GENERATIONS, late};
use super::doubts::Doubts;
use super::instances::{self, Policy};
use super::propose::{self, Referee};
use super::relevancy::{Candidate, Relevancy};
use super::round::{self, Finding, MATCHED_GENERATIONS};
use super::{arithmetic, recursion, seed};
use crate::cvc5::Outcome;
use crate::local::{Extensions, Membership, Reach};
use crate::model::Model;
use crate::nonlinear::{Arithmetic, blame};
use crate::quantifiers::{Procedure, origin};
use crate::reduce::{FALSE, Id, Node, TRUE};
use crate::{Instantiation, Options};

/// The generations of instances allowed at first, and at most for a side condition.
const FIRST_GENERATIONS: u16 = 2;
const SIDE_GENERATIONS: u16 = 5;
/// The most rounds that add instances, for an obligation and for a side condition.
const ROUNDS: u32 = 100;
const SIDE_ROUNDS: u32 = 40;
/// For how many rounds lemmas far from the goal may be held back, and how many ground facts count as near it.
const FOCUSED_ROUNDS: u32 = 6;
const RECENT_FACTS: usize = 64;
/// Once the solver has been overwhelmed, a goal inherits no more terms than this.
const FOCUSED_SIZE: usize = 100;
/// With more terms than this, one check by cvc5 takes about a second.
const LARGE_SIZE: usize = 4000;
/// After this many rounds the goal may well be false, so a small counterexample is looked for.
const PATIENCE: u32 = 24;
/// After each so many rounds that only axioms without a reason kept going, the checker is asked anyway.
const RESTLESS_ROUNDS: u32 = 8;
/// The sizes asked of ranges, in turn, and the most ranges that are asked about.
const SMALL_SIZES: [u32; 2] = [2, 32];
const SIZE_BOUNDS: usize = 256;
/// How long cvc5's own instantiation gets once ours has given up.
const FALLBACK: Duration = Duration::from_millis(500);
/// The least time that is spent on a proof once an axiom rules out a certain counterexample, and on making a certain
/// one easier to read.
const AFTERTHOUGHT: Duration = Duration::from_secs(1);
/// The most negative unknowns that are asked to be natural one by one.
const NATURALS: usize = 6;

/// What to decide.
#[derive(Clone, Copy)]
pub(crate) struct Goal<'a> {
    /// The formula that a counterexample satisfies.
    pub formula: Id,
    /// Terms that get their instances although the formula may not rely on them.
    pub watched: &'a [Id],
    pub deadline: Instant,
}

/// How the search for one goal ends.
pub(crate) enum Ending {
    /// The kernel has yet to accept the core.
    Proved(Core),
    Refuted(Counterexample),
    /// A solver answered unsat although the checker had accepted a counterexample. One of the two is wrong.
    Contradicted,
    Unproved(Doubt, Option<Trace>),
    Exhausted(Exhausted),
}

impl Ending {
    /// There is no answer if a budget ran out.
    pub fn is_proof(&self) -> Option<bool> {
        (!matches!(self, Self::Exhausted(_))).then_some(matches!(self, Self::Proved(_)))
    }
}

pub(crate) struct Search<'q> {
    pub context: Context<'q>,
    pub extensions: Extensions<'q>,
    pub arithmetic: Arithmetic,
    pub procedure: &'q dyn Procedure,
    pub options: &'q Options,
    pub instances: u64,
    /// The axioms that the solver was given instances of, and the applications that those were matched with.
    pub used_axioms: BTreeSet<TermId>,
    pub sources: BTreeSet<Id>,
    /// Whether an axiom has been instantiated at a term that no trigger matched.
    pub beyond_triggers: bool,
    /// Whether the solver has been overwhelmed, so that lemmas far from the goal are held back.
    focused: bool,
}

impl<'q> Search<'q> {
    /// It knows of no extension yet.
    pub fn new(query: &'q Query, procedure: &'q dyn Procedure, options: &'q Options) -> Result<Self, Exhausted> {
        Ok(Self {
            context: Context::new(query, options)?,
            extensions: Extensions::none(query),
            arithmetic: Arithmetic::default(),
            procedure,
            options,
            instances: 0,
            used_axioms: BTreeSet::new(),
            sources: BTreeSet::new(),
            beyond_triggers: false,
            focused: false,
        })
    }

    pub fn find_extensions(&mut self) {
        self.extensions.find(&mut self.context.dag, &mut self.context.quantifiers, self.procedure);
    }

    /// Without a referee, it looks only for a proof.
    pub fn decide(&mut self, goal: Goal<'_>, referee: Option<Referee<'_>>) -> Ending {
        if let Err(limit) = self.context.within_limits() {
            return Ending::Exhausted(limit);
        }
        let delegated = self.options.instantiation == Instantiation::Solver;
        let core = match goal.formula {
            FALSE => Some(Core::proposed(Vec::new(), None)),
            _ if delegated => self.hand_over(goal.formula, goal.deadline),
            _ => self.context.refute_nearby(goal.formula, goal.deadline),
        };
        if let Some(core) = core {
            return Ending::Proved(core);
        }
        let Context { dag, .. } = &self.context;
        if delegated && self.context.facts().keys().chain([&goal.formula]).any(|&id| dag.info(id).quantified) {
            let is_late = Instant::now() >= goal.deadline;
            return if is_late { Ending::Exhausted(late()) } else { unproved("cvc5's instantiation found no proof") };
        }
        if self.focused && self.context.session.size() > FOCUSED_SIZE {
            self.context.restart();
        }
        self.context.session.relax(&self.context.dag);
        self.context.session.may_use_builtin = true;
        let reach = self.extensions.reach;
        let mut refinement = Refinement::new(self, goal, referee);
        let ending = match refinement.run() {
            Ending::Refuted(first) if !first.trace().is_empty() => refinement.polish(first),
            ending => ending,
        };
        let ending = match ending {
            Ending::Unproved(..)
                if refinement.may_hand_over
                    && let Some(core) = self.hand_over(goal.formula, goal.deadline.min(Instant::now() + FALLBACK)) =>
            {
                Ending::Proved(core)
            }
            Ending::Exhausted(budget) if let Some((culprit, true)) = self.arithmetic.culprit() => {
                let (words, origin) = blame(&mut self.context.dag, culprit);
                let reason = format!("arithmetic found no proof and no counterexample for {words} within {budget}");
                Ending::Unproved(Doubt::new(reason, origin), None)
            }
            ending => ending,
        };
        if !matches!(ending, Ending::Proved(_)) && std::mem::replace(&mut self.extensions.reach, reach) != reach {
            // What was tried in vain would only slow the next goal down.
            self.context.restart();
        }
        ending
    }

    /// Leaves the quantifiers to cvc5, but for those that hold only where their triggers match.
    fn hand_over(&mut self, goal: Id, deadline: Instant) -> Option<Core> {
        let (extensions, mut axioms) = (&self.extensions, Vec::new());
        self.context.session.may_use_builtin = false;
        let core = self.context.hand_over(goal, deadline, |dag, quantifier| {
            let Node::Forall(term, ..) = dag[quantifier] else { return true };
            let is_axiom = extensions.is_axiom(dag, quantifier);
            let is_false =
                is_axiom && extensions.reach == Reach::Distrusted || query::reading(dag.query, term).is_some();
            axioms.extend((is_axiom && !is_false).then_some(term));
            !is_false
        });
        if core.is_some() {
            self.beyond_triggers |= !axioms.is_empty();
            self.used_axioms.extend(axioms);
        }
        core
    }

    /// Says whether an instance was among the lemmas. Those of an extension do not count, since they run out.
    fn send(&mut self, lemmas: &[Candidate]) -> bool {
        let (Context { dag, session, .. }, mut instances) = (&mut self.context, FxHashSet::default());
        let mut may_be_endless = false;
        for lemma in lemmas {
            let new = session.assert(dag, lemma.lemma);
            if let [Some(cause), source] = lemma.causes
                && let Node::Forall(term, ..) = dag[cause]
                && self.extensions.is_axiom(dag, cause)
            {
                self.beyond_triggers |= source.is_none() || self.extensions.reach == Reach::Wide;
                self.used_axioms.insert(term);
                self.sources.extend(source);
            }
            // The instance for one of several variables is only a step toward the one for all of them.
            let instance = lemma.instance.filter(|_| new && !dag[lemma.formula()].is_quantifier());
            let is_local = |cause| matches!(self.extensions.membership(dag, cause), Membership::Extension(_));
            may_be_endless |= instance.is_some() && !lemma.causes[0].is_some_and(is_local);
            instances.extend(instance);
        }
        self.instances += instances.len() as u64;
        may_be_endless
    }
}

/// How far the search for one goal has gone.
struct Refinement<'s, 'r, 'q> {
    search: &'s mut Search<'q>,
    referee: Option<Referee<'r>>,
    formula: Id,
    watched: Vec<Id>,
    started: Instant,
    deadline: Instant,
    generations: u16,
    models: u32,
    /// The rounds that added instances, and those among them that only axioms without a reason asked for.
    rounds: u32,
    restless_rounds: u32,
    /// Assumptions that make a model small. They narrow the search for a counterexample, and no proof may use them.
    size_bounds: Vec<Id>,
    refusals: usize,
    /// Why the last model was no counterexample, once the search has been given only a short while longer.
    verdict_so_far: Option<Ending>,
    /// The unknowns that the last counterexample shows as negative.
    negatives: Vec<Id>,
    may_hand_over: bool,
}

/// What follows the look at a model.
enum Next {
    Check,
    LookAgain,
    End(Ending),
}

impl<'s, 'r, 'q> Refinement<'s, 'r, 'q> {
    fn new(search: &'s mut Search<'q>, goal: Goal<'_>, referee: Option<Referee<'r>>) -> Self {
        Self {
            search,
            referee,
            formula: goal.formula,
            watched: goal.watched.to_vec(),
            started: Instant::now(),
            deadline: goal.deadline,
            generations: FIRST_GENERATIONS,
            models: 0,
            rounds: 0,
            restless_rounds: 0,
            size_bounds: Vec::new(),
            refusals: 0,
            verdict_so_far: None,
            negatives: Vec::new(),
            may_hand_over: true,
        }
    }

    fn run(&mut self) -> Ending {
        let Search { context, extensions, arithmetic, instances, .. } = &mut *self.search;
        arithmetic.begin(self.deadline);
        let mut inherited = context.session.size() > 0;
        if context.dag.info(self.formula).quantified && inherited {
            *instances += seed::seed(context, extensions, self.formula);
        }
        loop {
            let Search { context, arithmetic, focused, .. } = &mut *self.search;
            let guess = arithmetic.assumptions();
            let assumptions = [&[self.formula][..], &self.size_bounds, &guess].concat();
            match context.check(&assumptions, self.deadline, !inherited && guess.is_empty()) {
                // What earlier goals needed mostly serves this one too, until its weight makes every check slow.
                Ok(Outcome::Stopped | Outcome::Unknown) if inherited => {
                    context.restart();
                    (inherited, *focused) = (false, true);
                }
                Err(limit) => return self.verdict_so_far.take().unwrap_or(Ending::Exhausted(limit)),
                Ok(Outcome::Unsat) if assumptions.len() == 1 => {
                    return Ending::Proved(context.session.core(&context.dag));
                }
                Ok(Outcome::Sat) => loop {
                    match self.examine() {
                        Next::Check => break,
                        Next::LookAgain => {}
                        Next::End(ending) => return ending,
                    }
                },
                Ok(_) if !guess.is_empty() => arithmetic.retract(),
                Ok(_) if self.size_bounds.is_empty() => return unproved("cvc5 could not decide the ground formula"),
                // No model is as small as was wished.
                Ok(_) => (self.size_bounds, self.refusals) = (Vec::new(), self.refusals + 1),
            }
        }
    }

    /// Looks for a counterexample that settles its whole path, and then for one with natural numbers where any will do.
    fn polish(&mut self, mut best: Counterexample) -> Ending {
        self.shorten();
        if !best.is_whole()
            && let Some(referee) = &self.referee
        {
            self.watched.extend(propose::observed(&mut self.search.context.dag, referee.failure.step));
            match self.run() {
                Ending::Proved(_) => return Ending::Contradicted,
                Ending::Refuted(whole) => best = whole,
                _ => return Ending::Refuted(best),
            }
        }
        let negatives = std::mem::take(&mut self.negatives);
        let singles = negatives.chunks(1).take(if negatives.len() > 1 { NATURALS } else { 0 });
        for group in negatives.chunks(usize::MAX).chain(singles) {
            let (dag, before) = (&mut self.search.context.dag, self.formula);
            let zero = dag.int(0);
            let natural: Vec<Id> =
                group.iter().map(|&term| dag.operate(Operator::Le, &[zero, term], SortId::BOOL)).collect();
            self.formula = dag.and(natural.into_iter().chain([before]));
            match self.run() {
                Ending::Refuted(better) if better.is_whole() >= best.is_whole() => best = better,
                _ => self.formula = before,
            }
            if self.formula != before && self.negatives.is_empty() {
                break;
            }
        }
        Ending::Refuted(best)
    }

    /// Leaves as much time again as has been spent, or a moment.
    fn shorten(&mut self) {
        self.deadline = self.deadline.min(Instant::now() + self.started.elapsed().max(AFTERTHOUGHT));
    }

    /// Runs a round on the solver's model, and acts on what it finds.
    fn examine(&mut self) -> Next {
        let Search { context, extensions, arithmetic, procedure, options, focused, .. } = &mut *self.search;
        let focused = *focused && self.models < FOCUSED_ROUNDS && !arithmetic.is_engaged();
        let (recent, period) = (context.facts().len().saturating_sub(RECENT_FACTS), context.quantifiers.period);
        let is_near = |&(index, &fact): &(usize, &Lemma)| {
            !focused || index >= recent || context.dag.info(fact.formula()).quantified
        };
        let facts = context.facts().values().enumerate().filter(is_near).map(|(_, &fact)| fact);
        let facts: Vec<Lemma> = facts.filter(|fact| !extensions.is_dormant(&context.dag, fact.formula())).collect();
        let model = Model::new(&mut context.dag, &mut context.session, period);
        let mut relevancy = Relevancy::new(model, &mut context.quantifiers);
        let (eager, infinite) = (options.instantiation == Instantiation::Eager, &extensions.infinite_sorts());
        let policy = Policy {
            extensions,
            procedure: *procedure,
            infinite,
            eager,
            generations: self.generations,
            deadline: self.deadline,
        };
        let blamed = arithmetic.culprit();
        // A guess has to respect the size_bounds.
        let watched = [&self.watched[..], &self.size_bounds].concat();
        let finding = round::run(&mut relevancy, arithmetic, policy, self.formula, &facts, &watched);
        self.models += 1;
        if let Some(((culprit, _), referee)) =
            arithmetic.culprit().filter(|&now| Some(now) != blamed).zip(self.referee.as_mut())
        {
            let (words, origin) = blame(relevancy.model.dag, culprit);
            (referee.warn)(Doubt::new(words, origin));
        }
        let (last_generation, last_round) =
            if self.referee.is_some() { (LAST_GENERATIONS, ROUNDS) } else { (SIDE_GENERATIONS, SIDE_ROUNDS) };
        let mut doubts = match finding {
            Finding::Broken if self.rounds < last_round => {
                let is_restless = relevancy.broken_causes().all(|cause| {
                    cause.is_some_and(|cause| {
                        let dag = &*relevancy.model.dag;
                        extensions.is_axiom(dag, cause) && extensions.membership(dag, cause) == Membership::None
                    })
                });
                self.restless_rounds += u32::from(is_restless);
                let ranges = (self.rounds >= PATIENCE && self.refusals == 0)
                    .then(|| instances::open_ranges(&mut relevancy, policy));
                let mut blamed = None;
                if is_restless
                    && self.restless_rounds.is_multiple_of(RESTLESS_ROUNDS)
                    && let Some(referee) = &mut self.referee
                {
                    match referee.judge(&mut relevancy, extensions) {
                        Some(Ok(counterexample)) => return Next::End(Ending::Refuted(counterexample)),
                        Some(Err((doubt, candidate))) if doubt.is_about_axiom => {
                            blamed = Some(Ending::Unproved(doubt, Some(candidate)))
                        }
                        _ => {}
                    }
                }
                let lemmas = relevancy.lemmas_to_send(focused);
                self.rounds += u32::from(self.search.send(&lemmas));
                self.bound_sizes(&ranges.unwrap_or_default());
                self.give_up_soon(blamed);
                return Next::Check;
            }
            Finding::Arithmetic(lemmas) => {
                // A guess gives an unfinished recursion a value that it may not have. Small arguments finish it.
                let is_guess = arithmetic.is_guessing();
                // The built-in solver is much the faster at what follows a proof.
                relevancy.model.session.may_use_builtin |= !is_guess;
                let open = if is_guess { recursion::open_arguments(&relevancy, self.generations) } else { Vec::new() };
                if self.bound_sizes(&open) {
                    self.search.arithmetic.retract();
                } else {
                    self.search.send(&lemmas);
                }
                return Next::Check;
            }
            Finding::Deeper => {
                self.generations += 1;
                return Next::LookAgain;
            }
            Finding::Survived(doubts) if doubts.truncated && self.generations < MATCHED_GENERATIONS && !focused => {
                self.generations += 1;
                return Next::LookAgain;
            }
            // The built-in solver's model is rough, and its numbers are far from the smallest. It does if nothing is shown, or if
            // cvc5 would take long over a better one.
            finding if relevancy.model.session.is_builtin && !focused => {
                let Model { dag, session, .. } = &relevancy.model;
                let has_survived = matches!(finding, Finding::Survived(_));
                if (dag.query.observations.is_empty() || session.size() > LARGE_SIZE)
                    && has_survived
                    && let Some(Some(Ok(found))) = self.referee.as_mut().map(|r| r.judge(&mut relevancy, extensions))
                {
                    return Next::End(Ending::Refuted(found));
                }
                relevancy.model.session.may_use_builtin = false;
                if has_survived {
                    let lemmas = arithmetic::settle(&mut relevancy, arithmetic);
                    self.search.send(&lemmas);
                }
                return Next::Check;
            }
            Finding::Broken => Doubts {
                reason: Some((format!("{last_round} rounds of instances did not settle it"), None)),
                ..Doubts::default()
            },
            _ if focused => {
                // Some facts were left out, so nothing follows yet.
                self.models = FOCUSED_ROUNDS;
                return Next::LookAgain;
            }
            Finding::Inexact(applications) => {
                // cvc5 spells a sequence out, so it does far better on short ones.
                let is_sequence = |id: &Id| matches!(relevancy.model.dag[*id], Node::Op(Operator::Seq(_), _));
                let is_slow = applications.iter().any(is_sequence) && self.refusals == 0;
                let ranges = if is_slow { instances::open_ranges(&mut relevancy, policy) } else { Vec::new() };
                let Model { dag, session, .. } = &mut relevancy.model;
                if applications.into_iter().filter(|&id| session.make_exact(dag, id)).count() == 0 {
                    return Next::End(unproved("cvc5's model has a value that cannot be checked"));
                }
                self.bound_sizes(&ranges);
                return Next::Check;
            }
            _ if relevancy.model.dag.is_exhausted() || Instant::now() > self.deadline => return Next::Check,
            // The model was completed without a modulus that has turned up since.
            _ if period != relevancy.quantifiers.period => return Next::LookAgain,
            Finding::Survived(doubts) => doubts,
        };
        let search_doubt = doubts
            .reason
            .take()
            .map(|(reason, about)| Doubt::new(reason, about.and_then(|id| origin(relevancy.model.dag, id))));
        let (doubt, candidate) = match self.referee.as_mut().map(|referee| referee.judge(&mut relevancy, extensions)) {
            Some(Some(Ok(counterexample))) => {
                self.negatives = propose::negatives(&mut relevancy.model, &counterexample);
                return Next::End(Ending::Refuted(counterexample));
            }
            Some(Some(Err((doubt, candidate)))) => {
                (search_doubt.filter(|_| !doubt.is_about_axiom).unwrap_or(doubt), Some(candidate))
            }
            // An extension failed its side conditions, and gets all of its triggers back.
            Some(None) => return Next::LookAgain,
            None => {
                self.may_hand_over = search_doubt.is_some();
                (search_doubt.unwrap_or_else(|| Doubt::new("it has a model".to_owned(), None)), None)
            }
        };
        let is_about_axiom = doubt.is_about_axiom;
        let ending = Ending::Unproved(doubt, candidate);
        let has_rounds = self.rounds < last_round;
        // A small model is quick to find if there is one, and deeper instances seldom end in a proof.
        if has_rounds && self.referee.is_some() && self.bound_sizes(&doubts.too_large) {
            return Next::Check;
        } else if has_rounds && doubts.truncated && self.generations < last_generation {
            self.generations = last_generation.min(2 * self.generations);
        } else if !has_rounds || self.referee.is_none() || !self.watch_more() && !self.search.extensions.widen() {
            return Next::End(ending);
        } else if self.search.extensions.reach == Reach::Wide {
            (self.size_bounds, self.generations) = (Vec::new(), FIRST_GENERATIONS);
            self.give_up_soon(is_about_axiom.then_some(ending));
        }
        Next::LookAgain
    }

    /// An axiom stands in the way of any counterexample, and a proof is seldom far off if there is one.
    fn give_up_soon(&mut self, ending: Option<Ending>) {
        if self.verdict_so_far.is_none() && ending.is_some() {
            self.verdict_so_far = ending;
            self.shorten();
        }
    }

    /// The reduction can cancel a term that the checker still evaluates. Says whether there is a new one to watch.
    fn watch_more(&mut self) -> bool {
        let Search { context, extensions, .. } = &mut *self.search;
        let mut more = propose::extended(&mut context.dag, extensions);
        more.retain(|term| !self.watched.contains(term));
        self.watched.extend(&more);
        !more.is_empty()
    }

    /// Asks for a model in which these terms are small, and says whether that is news.
    fn bound_sizes(&mut self, terms: &[Id]) -> bool {
        let (Some(&size), before) = (SMALL_SIZES.get(self.refusals), self.size_bounds.len()) else { return false };
        let dag = &mut self.search.context.dag;
        let size = dag.int(size);
        for &term in terms {
            let bound = dag.operate(Operator::Le, &[term, size], SortId::BOOL);
            let is_new = bound != TRUE && bound != FALSE && !self.size_bounds.contains(&bound);
            self.size_bounds.extend((is_new && self.size_bounds.len() < SIZE_BOUNDS).then_some(bound));
        }
        self.size_bounds.len() > before
    }
}

fn unproved(reason: &str) -> Ending {
    Ending::Unproved(Doubt::new(reason.to_owned(), None), None)
}
