//! The loop for one goal: checks the ground formulas, examines the model, and refines.

use pavane_checker::Counterexample;
use pavane_kernel::Lemma;
use pavane_vcgen::query::{Operator, SortId};

use super::context::Context;
use super::ending::Ending;
use super::examination::{Examination, Next};
use super::progress::Progress;
use super::propose::{self, Referee};
use super::relevancy::Relevancy;
use super::seed;
use super::sent::Sent;
use super::triggers::Triggering;
use crate::budget::Exhausted;
use crate::cvc5::Outcome;
use crate::limits;
use crate::local::Extensions;
use crate::model::Model;
use crate::nonlinear::Arithmetic;
use crate::quantifiers::Procedure;
use crate::reduce::Id;

/// The parts of the search that outlast the goal.
pub(super) struct Lasting<'s, 'q> {
    pub context: &'s mut Context<'q>,
    pub extensions: &'s mut Extensions<'q>,
    pub arithmetic: &'s mut Arithmetic,
    pub procedure: &'q dyn Procedure,
    pub sent: &'s mut Sent,
    pub is_focused: &'s mut bool,
    pub eager: bool,
}

pub(super) struct Refinement<'s, 'r, 'q> {
    pub lasting: Lasting<'s, 'q>,
    pub referee: Option<Referee<'r>>,
    pub progress: Progress,
}

impl Refinement<'_, '_, '_> {
    /// Also says whether cvc5's own instantiation is worth a try.
    pub fn finish(mut self) -> (Ending, bool) {
        let ending = match self.run() {
            Ending::Refuted(first) if !first.trace().is_empty() => self.polish(first),
            ending => ending,
        };
        (ending, self.progress.may_hand_over)
    }

    fn run(&mut self) -> Ending {
        let (Lasting { context, extensions, arithmetic, sent, .. }, progress) = (&mut self.lasting, &self.progress);
        arithmetic.begin(progress.left(context.session.work).deadline);
        let (mut inherited, mut is_seeded) = (context.session.size() > 0, false);
        if context.dag.info(progress.formula).quantified && inherited {
            sent.instances += seed::seed(context, extensions, progress.formula);
        }
        loop {
            let (Lasting { context, extensions, arithmetic, sent, is_focused, .. }, progress) =
                (&mut self.lasting, &mut self.progress);
            if progress.models >= limits::MODELS_BEFORE_SEEDING && !std::mem::replace(&mut is_seeded, true) {
                sent.instances += seed::seed_extensions(context, extensions);
            }
            let guess = arithmetic.assumptions();
            let assumptions = [&[progress.formula][..], &progress.size_bounds, &guess].concat();
            match context.check(&assumptions, progress.left(context.session.work), !inherited && guess.is_empty()) {
                // What earlier goals needed mostly serves this one too, until its weight makes every check slow.
                Ok(Outcome::Stopped | Outcome::Unknown) if inherited => {
                    context.restart();
                    (inherited, **is_focused) = (false, true);
                }
                // With more time there might have been a proof.
                Err(Exhausted::Time) => return Ending::Exhausted(Exhausted::Time),
                Err(limit) => return progress.verdict_so_far.take().unwrap_or(Ending::Exhausted(limit)),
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
                Ok(_) if progress.size_bounds.is_empty() => {
                    return Ending::unproved("cvc5 could not decide the ground formula");
                }
                // No model is as small as was asked.
                Ok(_) => (progress.size_bounds, progress.refusals) = (Vec::new(), progress.refusals + 1),
            }
        }
    }

    /// Runs a round on the solver's model, and takes the first step of refinement that its finding calls for.
    fn examine(&mut self) -> Next {
        let (facts, is_focused) = self.facts();
        let (mut model, triggering) = self.examination(is_focused);
        let finding = model.run_round(triggering, &facts);
        (model.add_broken_lemmas(&finding))
            .or_else(|| model.add_arithmetic(&finding))
            .or_else(|| model.match_deeper(&finding))
            .or_else(|| model.bring_in_far_facts(&finding))
            .or_else(|| model.ask_cvc5_for_a_model(&finding))
            .or_else(|| model.make_operators_exact(&finding))
            .or_else(|| model.discard_unfinished_round(&finding))
            .unwrap_or_else(|| model.propose_counterexample(finding))
    }

    /// The facts that the next round looks at, and whether those far from the goal are left out.
    fn facts(&self) -> (Vec<Lemma>, bool) {
        let Lasting { context, extensions, arithmetic, is_focused, .. } = &self.lasting;
        let is_focused = **is_focused && self.progress.models < limits::FOCUSED_MODELS && !arithmetic.is_engaged();
        let recent = if is_focused { context.facts().len().saturating_sub(limits::RECENT_FACTS) } else { 0 };
        let is_wanted = |&(index, (&formula, _)): &(usize, (&Id, &Lemma))| {
            (index >= recent || context.dag.info(formula).quantified) && !extensions.is_dormant(&context.dag, formula)
        };
        (context.facts().iter().enumerate().filter(is_wanted).map(|(_, (_, &fact))| fact).collect(), is_focused)
    }
}

impl<'r, 'q> Refinement<'_, 'r, 'q> {
    fn examination(&mut self, is_focused: bool) -> (Examination<'_, 'r, 'q>, Triggering<'_>) {
        let Lasting { context, extensions, arithmetic, procedure, sent, eager, .. } = &mut self.lasting;
        let Context { dag, session, quantifiers, written, computed, .. } = &mut **context;
        let relevancy = Relevancy::new(Model::new(dag, session, quantifiers.bodies.period), quantifiers);
        let (progress, referee, procedure, eager) = (&mut self.progress, self.referee.as_mut(), *procedure, *eager);
        let examination =
            Examination { relevancy, extensions, arithmetic, procedure, sent, progress, referee, eager, is_focused };
        (examination, Triggering::new(written, computed))
    }

    /// Looks for a counterexample that settles its whole path, and then for one with natural numbers where any will do.
    fn polish(&mut self, mut best: Counterexample) -> Ending {
        self.progress.shorten(self.lasting.context.session.work);
        if !best.is_whole()
            && let Some(referee) = &self.referee
        {
            self.progress.watched.extend(propose::observed(&mut self.lasting.context.dag, referee.failure.step));
            match self.run() {
                Ending::Proved(_) => return Ending::Contradicted,
                Ending::Refuted(whole) => best = whole,
                _ => return Ending::Refuted(best),
            }
        }
        let negatives = std::mem::take(&mut self.progress.negatives);
        let singles = negatives.chunks(1).take(if negatives.len() > 1 { limits::NATURALS } else { 0 });
        for group in negatives.chunks(usize::MAX).chain(singles) {
            let (dag, before) = (&mut self.lasting.context.dag, self.progress.formula);
            let zero = dag.int(0);
            let natural: Vec<Id> =
                group.iter().map(|&term| dag.operate(Operator::Le, &[zero, term], SortId::BOOL)).collect();
            self.progress.formula = dag.and(natural.into_iter().chain([before]));
            match self.run() {
                Ending::Refuted(better) if better.is_whole() >= best.is_whole() => best = better,
                _ => self.progress.formula = before,
            }
            if self.progress.formula != before && self.progress.negatives.is_empty() {
                break;
            }
        }
        Ending::Refuted(best)
    }
}
