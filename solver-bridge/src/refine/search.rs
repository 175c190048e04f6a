//! What lasts from one goal to the next, and the ways in which a goal is tried.

use std::collections::BTreeSet;

use pavane_checker::Doubt;
use pavane_kernel::Core;
use pavane_vcgen::query::{self, Query, TermId};

use super::context::Context;
use super::ending::Ending;
use super::progress::Progress;
use super::propose::Referee;
use super::refinement::{Lasting, Refinement};
use super::sent::Sent;
use crate::budget::{Budget, Exhausted};
use crate::local::{Extensions, Reach};
use crate::nonlinear::{Arithmetic, blame};
use crate::quantifiers::Procedure;
use crate::reduce::{FALSE, Id, Node};
use crate::{Instantiation, Options, limits, triggers};

/// What to decide.
#[derive(Clone, Copy)]
pub(crate) struct Goal<'a> {
    /// The formula that a counterexample satisfies.
    pub formula: Id,
    /// Terms that get their instances although the formula may not rely on them.
    pub watched: &'a [Id],
    pub budget: Budget,
}

pub(crate) struct Search<'q> {
    pub context: Context<'q>,
    pub extensions: Extensions<'q>,
    pub arithmetic: Arithmetic,
    pub procedure: &'q dyn Procedure,
    pub options: &'q Options,
    pub sent: Sent,
    /// Whether most goals are false and none needs a counterexample, so that a rough model is enough to give up.
    pub is_hasty: bool,
    /// The quantifiers with triggers that cvc5 was free to instantiate, if the last proof is its own.
    handed_over: Vec<Id>,
    /// Whether the solver has been overwhelmed, so that lemmas far from the goal are held back.
    is_focused: bool,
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
            sent: Sent::default(),
            is_hasty: false,
            handed_over: Vec::new(),
            is_focused: false,
        })
    }

    pub fn find_extensions(&mut self) {
        let Context { dag, quantifiers, written, .. } = &mut self.context;
        self.extensions.find(dag, quantifiers, written, self.procedure);
    }

    /// Without a referee, it looks only for a proof.
    pub fn decide(&mut self, goal: Goal<'_>, referee: Option<Referee<'_>>) -> Ending {
        self.handed_over.clear();
        if let Err(limit) = self.context.within_limits() {
            return Ending::Exhausted(limit);
        }
        // cvc5 would not keep to the triggers.
        let delegated = self.options.instantiation == Instantiation::Solver && self.extensions.reach != Reach::Triggers;
        let core = match goal.formula {
            FALSE => Some(Core::proposed(Vec::new(), None)),
            _ if delegated => self.hand_over(goal.formula, goal.budget),
            _ => self.context.refute_nearby(goal.formula, goal.budget),
        };
        if let Some(core) = core {
            return Ending::Proved(core);
        }
        let Context { dag, .. } = &self.context;
        if delegated && self.context.facts().keys().chain([&goal.formula]).any(|&id| dag.info(id).quantified) {
            let gave_up = |()| Ending::unproved("cvc5's instantiation found no proof");
            return goal.budget.check().map_or_else(Ending::Exhausted, gave_up);
        }
        let reach = self.extensions.reach;
        let ending = self.refine(goal, referee);
        if !matches!(ending, Ending::Proved(_)) && std::mem::replace(&mut self.extensions.reach, reach) != reach {
            // What was tried in vain would only slow the next goal down.
            self.context.restart();
        }
        ending
    }

    /// A quantifier that the last proof uses where its triggers do not lead.
    pub fn beyond_triggers(&self, core: &Core) -> Option<Id> {
        let Context { dag, written, quantifiers, .. } = &self.context;
        self.handed_over
            .first()
            .copied()
            .or_else(|| triggers::beyond_triggers(dag, written, &quantifiers.licensed, core.lemmas()))
    }

    /// What must have a model for the last proof to count all the same.
    pub fn axioms_of(&self, core: &Core) -> BTreeSet<TermId> {
        triggers::axioms_of(&self.context.dag, &self.context.written, core.lemmas(), &self.handed_over)
    }

    /// From now on, axioms with triggers get only licensed instances. All others are taken back.
    pub fn keep_to_triggers(&mut self) {
        self.extensions.reach = Reach::Triggers;
        self.context.forget_instances();
    }

    fn refine(&mut self, goal: Goal<'_>, referee: Option<Referee<'_>>) -> Ending {
        let Self { context, extensions, arithmetic, procedure, options, sent, is_hasty, is_focused, .. } = self;
        if *is_focused && context.session.size() > limits::FOCUSED_SIZE {
            context.restart();
        }
        context.session.relax(&context.dag);
        context.session.may_use_builtin = true;
        let mut progress = Progress::new(goal.formula, goal.watched, goal.budget, context.session.work);
        progress.is_hasty = *is_hasty;
        let eager = options.instantiation == Instantiation::Eager;
        let lasting = Lasting { context, extensions, arithmetic, procedure: *procedure, sent, is_focused, eager };
        let (ending, may_hand_over) = Refinement { lasting, referee, progress }.finish();
        match ending {
            Ending::Unproved(..) if may_hand_over && !self.is_hasty => {
                self.hand_over(goal.formula, goal.budget.at_most(limits::FALLBACK)).map_or(ending, Ending::Proved)
            }
            Ending::Exhausted(budget)
                if budget != Exhausted::Time
                    && let Some((culprit, true)) = self.arithmetic.culprit() =>
            {
                let (words, origin) = blame(&mut self.context.dag, culprit);
                let reason = format!("arithmetic found no proof and no counterexample for {words} within {budget}");
                Ending::Unproved(Doubt::new(reason, origin), None)
            }
            ending => ending,
        }
    }

    /// Leaves the quantifiers to cvc5, but for those that hold only where their triggers match.
    fn hand_over(&mut self, goal: Id, budget: Budget) -> Option<Core> {
        let (extensions, mut axioms, mut limited) = (&self.extensions, Vec::new(), Vec::new());
        self.context.session.may_use_builtin = false;
        let core = self.context.hand_over(goal, budget, |dag, written, quantifier| {
            let Node::Forall(term, ..) = dag[quantifier] else { return true };
            if written.limits(term) {
                if extensions.reach == Reach::Triggers || query::reading(dag.query, term).is_some() {
                    return false;
                }
                limited.push(quantifier);
            }
            axioms.extend(extensions.is_axiom(dag, quantifier).then_some(term));
            true
        })?;
        self.handed_over = limited;
        self.sent.axioms.extend(axioms);
        Some(core)
    }
}
