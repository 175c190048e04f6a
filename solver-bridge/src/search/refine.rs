//! Acts on what a round finds, and decides how much further to go for one goal.

use std::time::Instant;

use pavane_vcgen::query::{Operator, SortId};
use rustc_hash::FxHashSet;

use super::model::Model;
use super::round::{Doubts, Finding, Round};
use super::select::{Lemma, Selection};
use super::{Goal, Search, trace, unproved};
use crate::instantiate::origin;
use crate::reduce::{FALSE, Id, Node, TRUE};
use crate::{Answer, Instantiation, Trace};

/// The generations of instances allowed at first, and at most.
const FIRST_GENERATIONS: u16 = 2;
pub(super) const LAST_GENERATIONS: u16 = 12;
/// The most rounds that add instances.
const ROUNDS: u32 = 100;
/// For how many rounds lemmas far from the goal may be held back, and how many ground facts count as near it.
const FOCUSED_ROUNDS: u32 = 6;
const RECENT_FACTS: usize = 64;
/// After this many rounds the goal may well be false, so a small counterexample is looked for.
const PATIENCE: u32 = 24;
/// The sizes asked of ranges, in turn, and the most ranges that are asked about.
const SMALL_SIZES: [u32; 2] = [2, 32];
const WISHES: usize = 256;

/// How far the search for one goal has gone.
pub(super) struct Effort {
    generations: u16,
    models: u32,
    /// The rounds that added instances.
    rounds: u32,
    /// Assumptions that make a model small. They narrow the search for a counterexample, and no proof may use them.
    pub wishes: Vec<Id>,
    refusals: usize,
    /// A certain counterexample, while the search goes on for one whose path and values are certain too.
    pub certain: Option<Trace>,
    watched: Vec<Id>,
}

impl Effort {
    pub fn new() -> Self {
        let (wishes, watched) = (Vec::new(), Vec::new());
        Self { generations: FIRST_GENERATIONS, models: 0, rounds: 0, wishes, refusals: 0, certain: None, watched }
    }

    /// No model is as small as was wished.
    pub fn refuse(&mut self) {
        self.wishes.clear();
        self.refusals += 1;
    }
}

impl Search<'_> {
    /// Examines cvc5's model. It either answers, or changes what the next check is given.
    pub(super) fn refine(&mut self, goal: &Goal, effort: &mut Effort) -> Option<Answer> {
        loop {
            let period = self.quantifiers.period;
            let (finding, trace) = self.examine(goal, effort);
            match finding {
                Finding::Broken(lemmas) => {
                    effort.rounds += u32::from(self.send(&lemmas));
                    return None;
                }
                Finding::Guess(lemmas) => {
                    self.send(&lemmas);
                    return None;
                }
                Finding::Inexact(applications) => {
                    let new = applications.into_iter().filter(|&id| self.session.make_exact(&mut self.dag, id)).count();
                    return (new == 0).then(|| unproved("cvc5's model has a value that cannot be checked"));
                }
                _ if self.dag.is_exhausted() || Instant::now() > goal.deadline => return None,
                // The model was completed without a modulus that has turned up since.
                _ if period != self.quantifiers.period => {}
                Finding::Deeper => effort.generations += 1,
                Finding::Real(groups)
                    if !self.extensions.confirm(&mut self.dag, &groups, self.options, goal.deadline) => {}
                Finding::Real(_) => {
                    // A quantifier that the failure does not rest on has not been checked, yet may decide the path.
                    let first = effort.certain.is_none();
                    effort.watched =
                        goal.step.filter(|_| first).map_or(Vec::new(), |step| trace::quantified(&mut self.dag, step));
                    if effort.watched.is_empty() {
                        return Some(Answer::Refuted(trace.unwrap_or_default()));
                    }
                    effort.certain = trace;
                }
                Finding::Doubtful(doubts) if doubts.truncated && effort.generations < LAST_GENERATIONS => {
                    effort.generations = LAST_GENERATIONS.min(2 * effort.generations);
                }
                Finding::Doubtful(doubts) if self.wish(&doubts.too_large, effort) => return None,
                // An extension that fails its side conditions gets all of its triggers back.
                Finding::Doubtful(_)
                    if effort.rounds < ROUNDS
                        && !self.extensions.confirm_all(&mut self.dag, self.options, goal.deadline) => {}
                Finding::Doubtful(doubts) => {
                    let (reason, about) = doubts.reason.unwrap_or_default();
                    let origin = about.and_then(|quantifier| origin(&self.dag, quantifier));
                    return Some(Answer::Unproved { reason, origin, candidate: trace });
                }
            }
        }
    }

    /// Runs a round, and reads the trace if the search may end with this model.
    fn examine(&mut self, goal: &Goal, effort: &mut Effort) -> (Finding, Option<Trace>) {
        let focused = self.focused && effort.models < FOCUSED_ROUNDS;
        let recent = self.facts.len().saturating_sub(RECENT_FACTS);
        let facts = if focused { &[&self.quantified_facts, &self.facts[recent..]].concat() } else { &self.facts };
        let mut round = Round {
            model: Model::new(&mut self.dag, &mut self.session, self.quantifiers.period),
            quantifiers: &mut self.quantifiers,
            arithmetic: &mut self.arithmetic,
            extensions: &self.extensions,
            procedure: self.procedure,
            selection: Selection::default(),
            eager: self.options.instantiation == Instantiation::Eager,
            generations: effort.generations,
            doubts: Doubts::default(),
            visits: 0,
            tested: false,
            focused,
        };
        let mut finding = round.run(goal.formula, facts, &effort.watched);
        effort.models += 1;
        if focused && !matches!(finding, Finding::Broken(_) | Finding::Guess(_) | Finding::Deeper) {
            // Some facts were left out, so nothing follows yet.
            effort.models = FOCUSED_ROUNDS;
            return self.examine(goal, effort);
        }
        let is_broken = matches!(finding, Finding::Broken(_));
        if is_broken && effort.rounds >= ROUNDS {
            let reason = format!("{ROUNDS} rounds of instances did not settle it");
            finding = Finding::Doubtful(Doubts { reason: Some((reason, None)), ..Doubts::default() });
        }
        // cvc5 spells a sequence out, so it does far better on short ones.
        let is_sequence = |id: &Id| matches!(round.model.dag[*id], Node::Op(Operator::Seq(_), _));
        let is_slow = is_broken && effort.rounds >= PATIENCE
            || matches!(&finding, Finding::Inexact(all) if all.iter().any(is_sequence));
        let ranges = if is_slow && effort.refusals == 0 { round.open_ranges() } else { Vec::new() };
        let may_end = matches!(finding, Finding::Real(_) | Finding::Doubtful(_));
        let trace = goal.step.filter(|_| may_end).map(|step| trace::trace(&mut round.model, step));
        self.wish(&ranges, effort);
        (finding, trace)
    }

    /// Says whether an instance was among the lemmas.
    fn send(&mut self, lemmas: &[Lemma]) -> bool {
        let mut instances = FxHashSet::default();
        for lemma in lemmas {
            let new = self.session.assert(&mut self.dag, lemma.formula);
            self.beyond_triggers |=
                matches!(lemma.causes, [Some(cause), None] if self.extensions.is_axiom(&self.dag, cause));
            // The instance for one of several variables is only a step toward the one for all of them.
            instances.extend(lemma.instance.filter(|_| new && !self.dag[lemma.formula].is_quantifier()));
        }
        self.instances += instances.len() as u64;
        !instances.is_empty()
    }

    /// Asks for a model in which these terms are small, and says whether that is news.
    fn wish(&mut self, terms: &[Id], effort: &mut Effort) -> bool {
        let (Some(&size), before) = (SMALL_SIZES.get(effort.refusals), effort.wishes.len()) else { return false };
        let size = self.dag.int(size);
        for &term in terms {
            let wish = self.dag.operate(Operator::Le, &[term, size], SortId::BOOL);
            let is_new = wish != TRUE && wish != FALSE && !effort.wishes.contains(&wish);
            effort.wishes.extend((is_new && effort.wishes.len() < WISHES).then_some(wish));
        }
        effort.wishes.len() > before
    }
}
