//! Looks for premises that contradict each other, so that a procedure's proofs say nothing.
//!
//! They do if no run that meets them returns. A dead branch leaves the others, so it is not blamed. It is one pass,
//! after the last proof. It asks first about the proofs' own cores, which costs one ground check whatever the size of
//! the procedure. Axioms count at the terms that the proofs used them at, which may be the goal's own.

use std::collections::BTreeSet;

use pavane_checker::Prover;
use pavane_kernel::{Core, Given, Lemma, Proof, Rule};
use pavane_vcgen::query::{Role, Term};

use crate::budget::{Budget, Work};
use crate::cvc5::Outcome;
use crate::local::Reach;
use crate::reduce::{Dag, FALSE, Id, TRUE};
use crate::refine::{Context, Ending, Goal, Search};
use crate::steps::{self, Step};
use crate::{Vacuity, limits};

/// A budget ran out, so the premises may or may not clash.
pub(crate) struct CutShort;

/// The numbers of some premises that clash, of which none can be spared. The list is empty if the assumptions that have
/// no number are enough.
pub(crate) type Finding = Result<Option<Vec<u32>>, CutShort>;

/// Whether the premises allow a run to reach some point.
struct Question<'s, 'q> {
    search: &'s mut Search<'q>,
    exit: Id,
    watched: Vec<Id>,
    budget: Budget,
    /// The session's work when the pass began.
    start: Work,
}

/// Call it with the proofs of all obligations and invariants, in the order of their steps. It leaves the search without
/// its facts.
pub(crate) fn find(
    search: &mut Search<'_>,
    steps: &[Step],
    proofs: &[&Proof],
    prover: &mut dyn Prover,
    budget: Budget,
) -> Finding {
    let is_assumption = |step: &&Step| matches!(step.role, Role::Fact | Role::Premise(_)) && step.condition != TRUE;
    let assumptions: Vec<Step> = steps::relevant(steps).iter().filter(is_assumption).copied().collect();
    // The last step says nothing, and its guard tells where the procedure returns.
    let is_last = |step: &&Step| step.role == Role::Fact && step.condition == TRUE;
    let (exit, depth) = (steps.last().filter(is_last).map_or(TRUE, |step| step.guard), search.options.vacuity);
    if depth == Vacuity::Off || assumptions.is_empty() {
        return Ok(None);
    }
    let budget = if depth == Vacuity::Full { budget } else { budget.at_most(limits::VACUITY) };
    let (watched, start) = (Vec::from_iter(search.sent.sources.iter().copied()), search.context.session.work);
    let mut question = Question { search, exit, watched, budget, start };
    let blamed = match question.among_cores(steps, proofs) {
        Ok(None) | Err(CutShort) if depth == Vacuity::Full => question.blame(assumptions.clone(), Question::search)?,
        finding => finding?,
    };
    blamed.map_or_else(|| question.among_axioms(assumptions, prover), |blamed| Ok(Some(blamed)))
}

impl Question<'_, '_> {
    fn left(&self) -> Budget {
        self.budget.less(self.search.context.session.work - self.start)
    }

    /// Looks for a clash among the lemmas of the proofs.
    fn among_cores(&mut self, steps: &[Step], proofs: &[&Proof]) -> Finding {
        let mut with_lemmas = proofs.iter().copied().filter(|proof| !proof.lemmas().is_empty());
        let first = Vec::from_iter(with_lemmas.by_ref().take(limits::PROOFS_FOR_VACUITY));
        let Some(clash) = self.clashing_lemmas(&first)? else {
            return with_lemmas.next().map_or(Ok(None), |_| Err(CutShort));
        };
        let dag = &self.search.context.dag;
        let supported: Vec<(Lemma, BTreeSet<Given>)> =
            clash.into_iter().map(|it| (it, support(dag, it, proofs))).collect();
        let suspects: BTreeSet<&Given> = supported.iter().flat_map(|(_, support)| support).collect();
        self.search.context.forget();
        self.blame(steps.iter().filter(|step| suspects.contains(&step.given)).copied().collect(), |this, steps| {
            let kept: BTreeSet<Given> = steps.iter().map(|step| step.given).collect();
            this.search.context.restart();
            let lemmas = supported.iter().filter(|(_, support)| support.is_subset(&kept)).map(|&(lemma, _)| lemma);
            Ok(this.check(lemmas)?.is_some())
        })
    }

    /// A small session has most of the proofs' lemmas already, so it is kept unless it has an instance that does not
    /// count.
    fn clashing_lemmas(&mut self, proofs: &[&Proof]) -> Result<Option<Vec<Lemma>>, CutShort> {
        let (context, lemmas) = (&mut self.search.context, || proofs.iter().flat_map(|proof| proof.lemmas()).copied());
        if let Some(&fact) = [FALSE, context.dag.not(self.exit)].iter().find_map(|fact| context.facts().get(fact)) {
            return Ok(Some(vec![fact]));
        }
        if context.session.size() > limits::KEPT_FOR_VACUITY {
            context.restart();
        }
        if context.session.size() == 0 && lemmas().next().is_none() {
            return Ok(None);
        }
        let mut core = self.check(lemmas())?;
        if core.as_ref().is_some_and(|core| self.search.beyond_triggers(core).is_some()) {
            self.search.context.restart();
            core = self.check(lemmas())?;
        }
        Ok(core.map(|core| core.lemmas().to_vec()))
    }

    /// One ground check of the exit, with these lemmas added to the session.
    fn check(&mut self, lemmas: impl Iterator<Item = Lemma>) -> Result<Option<Core>, CutShort> {
        let (budget, context) = (self.left(), &mut self.search.context);
        lemmas.for_each(|lemma| _ = context.session.assert(&mut context.dag, lemma));
        context.session.relax(&context.dag);
        context.session.may_use_builtin = true;
        match context.check(&[self.exit], budget, true) {
            Ok(Outcome::Sat) => Ok(None),
            Ok(Outcome::Unsat) => Ok(Some(context.session.core(&context.dag))),
            _ => Err(CutShort),
        }
    }

    /// The proofs need not have met the instance or the precondition that clashes with the axioms that they used.
    fn among_axioms(&mut self, mut assumptions: Vec<Step>, prover: &mut dyn Prover) -> Finding {
        let Search { context: Context { dag, .. }, extensions, sent, .. } = &mut *self.search;
        if extensions.have_model(&sent.axioms, prover) {
            return Ok(None);
        }
        assumptions.retain(|step| match (step.given, step.role) {
            (Given::Axiom(_), _) => true,
            (_, role) => role != Role::Fact && step.guard == TRUE && !dag.info(step.condition).quantified,
        });
        // Only a trigger excuses an axiom that is false elsewhere.
        let is_untriggered = |&axiom: &_| matches!(dag.query.term(axiom), Term::Bind(it) if it.triggers.is_empty());
        let is_inexcusable = extensions.reach == Reach::Triggers && sent.axioms.iter().any(is_untriggered);
        (extensions.reach, self.exit) = (if is_inexcusable { Reach::Wide } else { Reach::Triggers }, TRUE);
        if self.search.options.vacuity != Vacuity::Full && !self.clashes_at_once(&assumptions)? {
            return Ok(None);
        }
        self.blame(assumptions, Self::search)
    }

    /// The default pass promises only the cores. A model of a prelude's axioms is far more work than the proof was.
    fn clashes_at_once(&mut self, steps: &[Step]) -> Result<bool, CutShort> {
        let whole = self.budget;
        self.budget = whole.at_most(self.search.context.session.work - self.start + limits::AXIOM_PROBE);
        let clashes = self.search(steps);
        self.budget = whole;
        if whole.is_late() { clashes } else { Ok(clashes.unwrap_or(false)) }
    }

    /// Whether these steps leave no run to the exit. As in any proof, an axiom counts only where its triggers lead.
    fn search(&mut self, steps: &[Step]) -> Result<bool, CutShort> {
        self.search.context.forget();
        steps.iter().for_each(|step| self.search.context.assume(step.given));
        let goal = Goal { formula: self.exit, watched: &self.watched, budget: self.left() };
        match self.search.decide(goal, None) {
            Ending::Proved(core)
                if self.search.extensions.reach != Reach::Triggers && self.search.beyond_triggers(&core).is_some() =>
            {
                self.search.keep_to_triggers();
                self.search(steps)
            }
            Ending::Unproved(..) if self.budget.is_late() => Err(CutShort),
            ending => ending.is_proof().ok_or(CutShort),
        }
    }

    /// If these steps clash, drops the premises among them that can be spared, for as long as the budget lasts.
    fn blame(&mut self, steps: Vec<Step>, clash: impl Fn(&mut Self, &[Step]) -> Result<bool, CutShort>) -> Finding {
        if !clash(self, &steps)? {
            return Ok(None);
        }
        let (mut needed, background): (Vec<Step>, Vec<Step>) = steps.into_iter().partition(|it| number(it).is_some());
        // Halves are tried before single premises, since most of a long list is beside the point.
        let (mut chunk, mut start) = (needed.len().next_power_of_two(), 0);
        while chunk > 0 && !needed.is_empty() {
            let rest = [&needed[..start], &needed[needed.len().min(start + chunk)..]].concat();
            match clash(self, &[&background[..], &rest].concat()) {
                Ok(true) => needed = rest,
                Ok(false) => start += chunk,
                Err(CutShort) => break,
            }
            if start >= needed.len() {
                (chunk, start) = (chunk / 2, 0);
            }
        }
        // The code itself may never return.
        let is_blameless = needed.is_empty() && clash(self, &[])?;
        Ok((!is_blameless).then(|| needed.iter().filter_map(number).collect()))
    }
}

fn number(step: &Step) -> Option<u32> {
    if let Role::Premise(number) = step.role { Some(number) } else { None }
}

/// The axioms and assumptions that a lemma rests on. An obligation is never to blame, but what it was proved from may
/// be.
fn support(dag: &Dag<'_>, lemma: Lemma, proofs: &[&Proof]) -> BTreeSet<Given> {
    let given = |lemma| if let Some(&Rule::Given(given)) = dag.rule(lemma) { Some(given) } else { None };
    let mut givens: BTreeSet<Given> = dag.closure([lemma]).into_iter().filter_map(given).collect();
    for proof in proofs.iter().rev() {
        if givens.remove(&Given::Step(proof.step())) {
            givens.extend(proof.givens());
        }
    }
    givens
}
