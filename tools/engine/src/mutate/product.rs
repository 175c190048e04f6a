//! A function and its mutant side by side, and the proof that they behave alike.
//!
//! The two are one execution, with the selector false in the first and true in the second. So this is a product program
//! in lockstep (Barthe, Crespo and Kunz, FM 2011), made from terms rather than from commands. Both share every
//! arbitrary value: the inputs, what a contract leaves open, and the state at the head of a loop.
//!
//! Sharing is sound by induction on a run. A checkpoint comes before each such value and shows all that it depends on.
//! While the two have agreed at every checkpoint, they really get the same value. Agreement is proved before anything
//! later is assumed, and nothing is assumed of the mutant.

use std::collections::{BTreeMap, BTreeSet};

use pavane_move::Open;
use pavane_move::mutants::{Checkpoint, SELECTOR, Station};
use pavane_vcgen::query::{Query, Role, Step, Term, TermId};
use pavane_vcgen::{Conditions, Mark, MarkKind, Observed};

use super::equality::Pair;
use super::terms::Terms;

pub(super) const GOAL: Role = Role::Obligation { subsumes: false, refutable: true };

/// A checkpoint, as both versions pass it.
pub(super) struct Meeting {
    pub checkpoint: Checkpoint,
    /// How many steps come before it.
    pub step: usize,
    pub guards: Pair,
    pub values: Vec<Pair>,
}

pub(super) struct Product<'a> {
    /// Its query has no steps, and shows the run of the function.
    pub terms: Terms,
    pub observed: &'a [Observed],
    /// Each step, in both versions.
    pub steps: Vec<[Step; 2]>,
    pub meetings: Vec<Meeting>,
    /// Whether each call aborts whose contract does not decide that.
    pub refusals: Vec<TermId>,
}

impl<'a> Product<'a> {
    /// `inputs` may give values to some inputs.
    ///
    /// There is no product if a checkpoint depends on a value that a loop has lost. No run need have such a value, and
    /// nothing shows that both versions have the same.
    pub fn new(
        conditions: &'a Conditions,
        inputs: impl FnOnce(&mut Terms) -> BTreeMap<TermId, TermId>,
    ) -> Option<Self> {
        let (query, observed) = (&conditions.query, &conditions.observations[..]);
        let (steps, mut terms) = (&query.steps, Terms::new(Query { steps: Vec::new(), ..query.clone() }));
        let is_selector = |id: &TermId| matches!(query.term(*id), Term::Apply(it, _) if &*query.functions[it.index()].name == SELECTOR);
        let selectors: Vec<TermId> = (0..query.terms.len() as u32).map(TermId).filter(is_selector).collect();
        let (mut given, mut meetings, mut refusals) = (inputs(&mut terms), Vec::new(), Vec::new());
        let versions = [false, true].map(|is_mutant| {
            let value = terms.truth(is_mutant);
            given.extend(selectors.iter().map(|&selector| (selector, value)));
            terms.substitute(query.terms.len(), &given)
        });
        let pair = |id: &TermId| versions.each_ref().map(|images| images[id.index()]);
        let mut lost = BTreeSet::new();
        for (observed, observation) in observed.iter().zip(&mut terms.query.observations) {
            let (guards, values) = (pair(&observation.guard), Vec::from_iter(observation.values.iter().map(pair)));
            let step = std::mem::take(&mut observation.step) as usize;
            (observation.guard, observation.values) = (guards[0], values.iter().map(|pair| pair[0]).collect());
            match Mark::of(observed) {
                Some(mark) if mark.kind == MarkKind::Loop => lost.extend(values.iter().flatten().copied()),
                Some(mark) if mark.kind == MarkKind::Call => {
                    let aborts = mark.names.iter().zip(&values).filter(|(name, _)| Open::of(name) == Open::Aborts);
                    refusals.extend(aborts.map(|(_, pair)| pair[0]));
                }
                _ => {}
            }
            meetings.extend(Checkpoint::of(observed).map(|checkpoint| Meeting { checkpoint, step, guards, values }));
        }
        let step = |step: &Step| {
            [0, 1].map(|it| Step { guard: pair(&step.guard)[it], condition: pair(&step.condition)[it], ..*step })
        };
        let shown = meetings.iter().flat_map(|it| it.values.iter().chain([&it.guards])).flatten().copied().collect();
        (!terms.mentions(shown, &lost)).then(|| Self {
            steps: steps.iter().map(step).collect(),
            terms,
            observed,
            meetings,
            refusals,
        })
    }

    /// The query whose obligations all hold only if the two versions behave alike.
    pub fn lockstep(mut self) -> Option<Query> {
        let (terms, mut steps, mut meetings) = (&mut self.terms, Vec::new(), self.meetings.iter().peekable());
        for (index, both) in self.steps.iter().enumerate() {
            while let Some(meeting) = meetings.next_if(|meeting| meeting.step <= index) {
                steps.extend(meeting.agreement(terms)?);
            }
            match both[0].role {
                Role::Fact | Role::Premise(_) => steps.push(both[0]),
                // It marks a path that was not followed.
                Role::Obligation { refutable: false, .. } => steps.extend(both),
                _ => {}
            }
        }
        for meeting in meetings {
            steps.extend(meeting.agreement(terms)?);
        }
        steps.retain(|step| terms.value_of(step.guard) != Some(false) && terms.value_of(step.condition) != Some(true));
        Some(Query { steps, observations: Vec::new(), ..self.terms.query })
    }
}

impl Meeting {
    /// That both versions come here or neither does, and then with the same values.
    fn agreement(&self, terms: &mut Terms) -> Option<[Step; 2]> {
        let mut same = |pairs: &[Pair]| {
            let parts = pairs.iter().map(|&pair| terms.same(pair)).collect::<Option<Vec<_>>>()?;
            Some(terms.and(&parts))
        };
        let condition = match (self.checkpoint.station, &self.values[..]) {
            (Station::Stop, _) => terms.truth(false),
            // An abort undoes everything else.
            (Station::Exit, [aborts, code, rest @ ..]) => {
                let (code, rest) = (same(&[*code])?, same(rest)?);
                let parts = [terms.equal(*aborts), terms.implies(aborts[0], code), terms.or(&[aborts[0], rest])];
                terms.and(&parts)
            }
            (_, values) => same(values)?,
        };
        let role = Role::Obligation { subsumes: true, refutable: true };
        let together = Step { guard: terms.truth(true), condition: terms.equal(self.guards), role };
        Some([together, Step { guard: self.guards[0], condition, role: GOAL }])
    }
}
