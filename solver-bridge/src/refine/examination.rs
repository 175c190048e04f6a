//! The steps of refinement: what the search does about the finding of one round.
//!
//! Each step looks at the finding, and either acts on it and says what comes next, or leaves it to the next step.

use pavane_checker::Doubt;
use pavane_kernel::Lemma;
use pavane_vcgen::query::Operator;

use super::doubts::Doubts;
use super::ending::Ending;
use super::policy::Policy;
use super::progress::Progress;
use super::propose::{self, Referee};
use super::relevancy::{Candidate, Relevancy};
use super::round::{self, Finding};
use super::sent::Sent;
use super::triggers::Triggering;
use super::{arithmetic, instances, recursion};
use crate::limits;
use crate::local::{Extensions, Membership, Reach};
use crate::model::Model;
use crate::nonlinear::{Arithmetic, blame};
use crate::quantifiers::{Procedure, origin};
use crate::reduce::{Id, Node};

/// What follows the look at a model.
pub(super) enum Next {
    Check,
    LookAgain,
    End(Ending),
}

/// One model, with all that the steps may consult or change.
pub(super) struct Examination<'e, 'r, 'q> {
    pub relevancy: Relevancy<'e, 'q>,
    pub extensions: &'e mut Extensions<'q>,
    pub arithmetic: &'e mut Arithmetic,
    pub procedure: &'q dyn Procedure,
    pub sent: &'e mut Sent,
    pub progress: &'e mut Progress,
    pub referee: Option<&'e mut Referee<'r>>,
    pub eager: bool,
    /// Whether facts far from the goal were left out.
    pub is_focused: bool,
}

impl<'e, 'q> Examination<'e, '_, 'q> {
    fn with_policy<T>(&mut self, work: impl FnOnce(&mut Relevancy<'e, 'q>, &mut Arithmetic, Policy<'_, 'q>) -> T) -> T {
        let policy = Policy {
            extensions: self.extensions,
            procedure: self.procedure,
            infinite: &self.extensions.infinite_sorts(),
            eager: self.eager,
            is_widened: self.extensions.reach == Reach::Wide,
            generations: self.progress.generations,
            budget: self.progress.left(self.relevancy.model.session.work),
        };
        work(&mut self.relevancy, self.arithmetic, policy)
    }

    /// The referee hears of hard arithmetic at once, since the process may be killed.
    pub fn run_round(&mut self, mut triggering: Triggering<'_>, facts: &[Lemma]) -> Finding {
        // A guess has to respect the size bounds.
        let (goal, watched) =
            (self.progress.formula, [&self.progress.watched[..], &self.progress.size_bounds].concat());
        let blamed = self.arithmetic.culprit();
        let finding = self.with_policy(|relevancy, arithmetic, policy| {
            round::run(relevancy, &mut triggering, arithmetic, policy, goal, facts, &watched)
        });
        self.progress.models += 1;
        self.relevancy.model.session.work += self.relevancy.work() + self.arithmetic.take_work();
        if let Some((culprit, _)) = self.arithmetic.culprit().filter(|&now| Some(now) != blamed)
            && let Some(referee) = &mut self.referee
        {
            let (words, origin) = blame(self.relevancy.model.dag, culprit);
            (referee.warn)(Doubt::new(words, origin));
        }
        finding
    }

    fn last_round(&self) -> u32 {
        if self.referee.is_some() { limits::ROUNDS } else { limits::SIDE_ROUNDS }
    }

    fn has_rounds(&self) -> bool {
        self.progress.rounds < self.last_round()
    }

    fn send(&mut self, lemmas: &[Candidate]) -> bool {
        let Model { dag, session, .. } = &mut self.relevancy.model;
        self.sent.send(dag, session, self.extensions, lemmas)
    }

    fn bound_sizes(&mut self, terms: &[Id]) -> bool {
        self.progress.bound_sizes(self.relevancy.model.dag, terms)
    }

    fn open_ranges(&mut self) -> Vec<Id> {
        self.with_policy(|relevancy, _, policy| instances::open_ranges(relevancy, policy))
    }

    /// Sends the lemmas that the model breaks. A goal that has taken many rounds is also asked for a small model.
    pub fn add_broken_lemmas(&mut self, finding: &Finding) -> Option<Next> {
        (matches!(finding, Finding::Broken) && self.has_rounds()).then_some(())?;
        let is_impatient = self.progress.rounds >= limits::PATIENCE && self.progress.refusals == 0;
        let ranges = if is_impatient { self.open_ranges() } else { Vec::new() };
        if let Some(refuted) = self.judge_if_restless() {
            return Some(Next::End(refuted));
        }
        let lemmas = self.relevancy.lemmas_to_send(self.is_focused);
        self.progress.rounds += u32::from(self.send(&lemmas));
        self.bound_sizes(&ranges);
        Some(Next::Check)
    }

    /// Axioms without a reason can break every model, although the failure does not depend on them.
    fn judge_if_restless(&mut self) -> Option<Ending> {
        let (dag, extensions) = (&*self.relevancy.model.dag, &*self.extensions);
        let lacks_reason =
            |cause| extensions.is_axiom(dag, cause) && extensions.membership(dag, cause) == Membership::None;
        self.relevancy.broken_causes().all(|cause| cause.is_some_and(lacks_reason)).then_some(())?;
        self.progress.restless_rounds += 1;
        self.progress.restless_rounds.is_multiple_of(limits::RESTLESS_ROUNDS).then_some(())?;
        match self.referee.as_mut()?.judge(&mut self.relevancy, self.extensions)? {
            Ok(counterexample) => return Some(Ending::Refuted(counterexample)),
            Err((doubt, candidate)) if doubt.is_about_axiom => {
                let ending = Ending::Unproved(doubt, Some(candidate));
                self.progress.give_up_soon(ending, self.relevancy.model.session.work);
            }
            Err(_) => {}
        }
        None
    }

    /// Sends the lemmas of a proof or of a guess that arithmetic has made.
    pub fn add_arithmetic(&mut self, finding: &Finding) -> Option<Next> {
        let Finding::Arithmetic(lemmas) = finding else { return None };
        let is_guess = self.arithmetic.is_guessing();
        // The built-in solver is much the faster at what follows a proof.
        self.relevancy.model.session.may_use_builtin |= !is_guess;
        // A guess gives an unfinished recursion a value that it may not have. Small arguments finish it.
        if is_guess && self.bound_sizes(&recursion::open_arguments(&self.relevancy, self.progress.generations)) {
            self.arithmetic.retract();
        } else {
            self.send(lemmas);
        }
        Some(Next::Check)
    }

    /// Allows matching one more generation.
    pub fn match_deeper(&mut self, finding: &Finding) -> Option<Next> {
        let may_go_on = self.progress.generations < limits::MATCHED_GENERATIONS && !self.is_focused;
        match finding {
            Finding::Deeper => {}
            Finding::Survived(doubts) if doubts.truncated && may_go_on => {}
            _ => return None,
        }
        self.progress.generations += 1;
        Some(Next::LookAgain)
    }

    /// If facts were left out, nothing follows from the model yet.
    pub fn bring_in_far_facts(&mut self, finding: &Finding) -> Option<Next> {
        (self.is_focused && !matches!(finding, Finding::Broken)).then_some(())?;
        self.progress.models = limits::FOCUSED_MODELS;
        Some(Next::LookAgain)
    }

    /// The built-in solver's model is rough, and its numbers are far from the smallest. It does for a counterexample if
    /// nothing is shown, or if cvc5 would take long over a better one.
    pub fn ask_cvc5_for_a_model(&mut self, finding: &Finding) -> Option<Next> {
        let Model { dag, session, .. } = &self.relevancy.model;
        (session.is_builtin && !self.is_focused).then_some(())?;
        let has_survived = matches!(finding, Finding::Survived(_));
        (!self.progress.is_hasty || session.is_relaxed || matches!(finding, Finding::Inexact(_))).then_some(())?;
        let is_large = session.size() > limits::LARGE_SIZE
            || session.applications.values().any(|all| all.len() > limits::LARGE_TABLE);
        if has_survived
            && (dag.query.observations.is_empty() || is_large)
            && let Some(referee) = &mut self.referee
            && let Some(Ok(counterexample)) = referee.judge(&mut self.relevancy, self.extensions)
        {
            return Some(Next::End(Ending::Refuted(counterexample)));
        }
        self.relevancy.model.session.may_use_builtin = false;
        if has_survived {
            let lemmas = arithmetic::settle(&mut self.relevancy, self.arithmetic);
            self.send(&lemmas);
        }
        Some(Next::Check)
    }

    /// Gives cvc5 the meaning of the abstracted operators that have the wrong value.
    pub fn make_operators_exact(&mut self, finding: &Finding) -> Option<Next> {
        let Finding::Inexact(applications) = finding else { return None };
        // cvc5 spells a sequence out, so it does far better on short ones.
        let is_sequence = |id: &Id| matches!(self.relevancy.model.dag[*id], Node::Op(Operator::Seq(_), _));
        let is_slow = applications.iter().any(is_sequence) && self.progress.refusals == 0;
        let ranges = if is_slow { self.open_ranges() } else { Vec::new() };
        let Model { dag, session, .. } = &mut self.relevancy.model;
        if applications.iter().filter(|&&id| session.make_exact(dag, id)).count() == 0 {
            return Some(Next::End(Ending::unproved("cvc5's model has a value that cannot be checked")));
        }
        self.bound_sizes(&ranges);
        Some(Next::Check)
    }

    /// A model has not survived if a budget cut its round short, or if it was completed without a modulus that has
    /// turned up since.
    pub fn discard_unfinished_round(&mut self, finding: &Finding) -> Option<Next> {
        let Model { dag, session, period, .. } = &self.relevancy.model;
        matches!(finding, Finding::Survived(_)).then_some(())?;
        if dag.is_exhausted() || self.progress.left(session.work).is_late() {
            return Some(Next::Check);
        }
        (*period != self.relevancy.quantifiers.bodies.period).then_some(Next::LookAgain)
    }

    /// Takes the model to the checker. If that does not accept it, the search goes further in some way, or ends.
    pub fn propose_counterexample(&mut self, finding: Finding) -> Next {
        let mut doubts = Doubts::default();
        match finding {
            Finding::Survived(raised) => doubts = raised,
            _ => doubts.raise(format!("{} rounds of instances did not settle it", self.last_round()), None),
        }
        let dag = &*self.relevancy.model.dag;
        let own = doubts.reason.take().map(|(reason, about)| Doubt::new(reason, about.and_then(|id| origin(dag, id))));
        let Some(referee) = &mut self.referee else {
            self.progress.may_hand_over = own.is_some();
            let ending = own.map_or_else(|| Ending::unproved("it has a model"), |doubt| Ending::Unproved(doubt, None));
            return self.allow_more_generations(&doubts).unwrap_or(Next::End(ending));
        };
        match referee.judge(&mut self.relevancy, self.extensions) {
            Some(Ok(counterexample)) => {
                self.progress.negatives = propose::negatives(&mut self.relevancy.model, &counterexample);
                Next::End(Ending::Refuted(counterexample))
            }
            Some(Err((doubt, candidate))) => {
                let is_about_axiom = doubt.is_about_axiom;
                let ending = Ending::Unproved(own.filter(|_| !is_about_axiom).unwrap_or(doubt), Some(candidate));
                self.ask_for_small_model(&doubts)
                    .or_else(|| self.allow_more_generations(&doubts))
                    .or_else(|| self.watch_cancelled_terms())
                    .unwrap_or_else(|| self.widen(ending, is_about_axiom))
            }
            // An extension failed its side conditions, and gets all of its triggers back.
            None => Next::LookAgain,
        }
    }

    /// A small model is quick to find if there is one, and deeper instances seldom end in a proof.
    fn ask_for_small_model(&mut self, doubts: &Doubts) -> Option<Next> {
        (self.has_rounds() && self.bound_sizes(&doubts.too_large)).then_some(Next::Check)
    }

    fn allow_more_generations(&mut self, doubts: &Doubts) -> Option<Next> {
        let last = if self.referee.is_some() { limits::LAST_GENERATIONS } else { limits::SIDE_GENERATIONS };
        (self.has_rounds() && doubts.truncated && self.progress.generations < last).then_some(())?;
        self.progress.generations = last.min(2 * self.progress.generations);
        Some(Next::LookAgain)
    }

    /// The reduction can cancel a term that the checker still evaluates.
    fn watch_cancelled_terms(&mut self) -> Option<Next> {
        self.has_rounds().then_some(())?;
        let mut more = propose::extended(self.relevancy.model.dag, self.extensions);
        more.retain(|term| !self.progress.watched.contains(term));
        self.progress.watched.extend(&more);
        (!more.is_empty()).then_some(Next::LookAgain)
    }

    /// Goes on to the axioms that were left out or only matched, or else ends.
    fn widen(&mut self, ending: Ending, is_about_axiom: bool) -> Next {
        if !self.has_rounds() || !self.extensions.widen() {
            return Next::End(ending);
        }
        (self.progress.size_bounds, self.progress.generations) = (Vec::new(), limits::FIRST_GENERATIONS);
        if is_about_axiom {
            self.progress.give_up_soon(ending, self.relevancy.model.session.work);
        }
        Next::LookAgain
    }
}
