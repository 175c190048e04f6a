//! Executes the head of a loop, and the edges that lead there.

use std::collections::BTreeMap;

use pavane_frontend::Candidates;
use pavane_frontend::ir::{Block, Command, Expr, GlobalId, Implementation, ImplementationId, Name, Place};
use petgraph::graph::NodeIndex;

use super::{Execution, Frame, State};
use crate::infer::{Back, Changed, Loop, Site};
use crate::query::{Role, TermId};
use crate::{Mark, MarkKind, ObligationKind, Purpose, intervals};

/// The guesses of one body.
#[derive(Default)]
pub(crate) struct Guessing {
    /// The body, once it is being executed.
    pub implementation: Option<ImplementationId>,
    /// The number of the first candidate of each repaired loop, by the label of its header.
    candidates: BTreeMap<Name, u32>,
    /// Bounds by loop head, each with its number.
    intervals: BTreeMap<NodeIndex, Vec<(u32, Expr)>>,
    /// The record of each loop, by the position of its head in the plan.
    records: BTreeMap<usize, usize>,
}

/// The leading assertions and assumptions of a loop's head.
pub(crate) fn invariants(head: &Block) -> &[Command] {
    let is_predicate = |c: &&Command| matches!(c, Command::Assert(_) | Command::Assume(_) | Command::Print(..));
    &head.commands[..head.commands.iter().take_while(is_predicate).count()]
}

impl<'a> Execution<'a> {
    pub fn guess_intervals(&mut self, frame: &mut Frame<'a>, implementation: &Implementation) {
        if !self.request.options.infer && self.request.purpose != Purpose::Guesses {
            return;
        }
        for (head, guesses) in intervals::guess(self.builder.program, implementation) {
            let first = self.guesses;
            self.guesses += guesses.len() as u32;
            frame.guessing.intervals.insert(head, (first..).zip(guesses).collect());
        }
    }

    /// Checks or assumes the candidates of a repaired loop. A query for runs or for other guesses has no use for them.
    pub fn candidates(&mut self, frame: &mut Frame<'a>, state: &State, candidates: &Candidates) {
        if self.request.is_for_runs() || self.request.purpose == Purpose::Guesses {
            return;
        }
        let first = *frame.guessing.candidates.entry(candidates.header.clone()).or_insert_with(|| {
            self.guesses += candidates.conditions.len() as u32;
            self.guesses - candidates.conditions.len() as u32
        });
        for (number, condition) in (first..).zip(&candidates.conditions) {
            let condition = self.evaluate(frame, state, condition);
            let role = if candidates.are_assumed { Role::GuessFact(number) } else { Role::GuessCheck(number) };
            self.step(state, condition, role);
        }
    }

    /// Checks the invariants of a loop that is cut, and forgets what it changes.
    pub fn enter_loop(
        &mut self,
        frame: &mut Frame<'a>,
        state: &mut State,
        position: usize,
        id: NodeIndex,
        head: &Block,
        changed: &[Place],
    ) {
        self.check_invariants(frame, state, id, head, ObligationKind::InvariantOnEntry);
        let wants_guesses = self.request.purpose == Purpose::Guesses;
        let Some((guard, implementation)) = state.guard.zip(frame.guessing.implementation).filter(|_| wants_guesses)
        else {
            self.havoc(frame, state, changed);
            self.mark(frame, state, MarkKind::Loop, head.span, "", changed);
            return self.guess(frame, state, id, Role::GuessFact);
        };
        let number = self.loops.all.len();
        let entries: Vec<TermId> = changed.iter().map(|&place| self.read(frame, state, place)).collect();
        self.loops.sites.push((self.builder.query.steps.len(), number, Site::Entry));
        let heads = self.forget(frame, state, changed);
        let (head_step, functions) = (self.builder.query.steps.len(), self.builder.query.functions.len());
        self.loops.sites.push((head_step, number, Site::Head));
        self.assume_constraints(frame, state, changed);

        let variable = |((&place, entry), head)| Changed { place, entry, head, is_live: false };
        let variables = changed.iter().zip(entries).zip(heads).map(variable).collect();
        let named = head.commands.first().and_then(Mark::scope).unwrap_or_else(|| self.scope(frame));
        let scope = named.into_iter().map(|(name, value)| (name, self.evaluate(frame, state, &value))).collect();
        let seeds = frame.guessing.intervals.get(&id).cloned().unwrap_or_default();
        let seeds = seeds.iter().map(|(_, seed)| self.evaluate(frame, state, seed)).collect();
        let (span, guard) = (head.span, self.guards.term(guard));
        self.loops.all.push(Loop {
            span,
            implementation,
            guard,
            variables,
            head_step,
            functions,
            backs: Vec::new(),
            scope,
            seeds,
        });
        frame.guessing.records.insert(position, number);
    }

    /// Every variable by its own name, and then the globals as they were on entry.
    fn scope(&self, frame: &Frame<'a>) -> Vec<(Name, Expr)> {
        let globals = (0..self.builder.program.globals.len() as u32).map(|index| Place::Global(GlobalId(index)));
        let places = (0..frame.variables.len() as u32).map(Place::Local).chain(globals.clone());
        let name = |place| &self.variable(frame, place).name;
        let old =
            globals.map(|place| (format!("old({})", name(place)).into(), Expr::Old(Expr::Variable(place).into())));
        places.map(|place| (name(place).clone(), Expr::Variable(place))).chain(old).collect()
    }

    /// Ends a path at the head of a loop that is cut.
    pub fn repeat_loop(
        &mut self,
        frame: &mut Frame<'a>,
        state: &mut State,
        position: usize,
        id: NodeIndex,
        head: &Block,
    ) {
        if let (Some(&number), Some(guard)) = (frame.guessing.records.get(&position), state.guard) {
            let places: Vec<Place> = self.loops.all[number].variables.iter().map(|variable| variable.place).collect();
            let values = places.into_iter().map(|place| self.read(frame, state, place)).collect();
            let backs = &mut self.loops.all[number].backs;
            let step = self.builder.query.steps.len();
            self.loops.sites.push((step, number, Site::Back(backs.len())));
            backs.push(Back { guard: self.guards.term(guard), step, values });
        }
        self.check_invariants(frame, state, id, head, ObligationKind::InvariantKept);
    }

    /// Follows an edge of a run. If it leads to a loop's head, the invariants are checked as a cut would check them.
    pub fn reach_unrolled(
        &mut self,
        frame: &mut Frame<'a>,
        state: &mut State,
        from: NodeIndex,
        to: NodeIndex,
        body: &Implementation,
    ) {
        let Some(changed) = frame.cycles.heads.get(&to).filter(|_| self.request.is_for_runs()) else { return };
        let head = &body.graph[to];
        // A head that has a scope shows its own values.
        let shown = if head.commands.first().and_then(Mark::scope).is_some() { Vec::new() } else { changed.clone() };
        let (mark, kind) = if frame.cycles.retreating.contains(&(from, to)) {
            (MarkKind::Iteration, ObligationKind::InvariantKept)
        } else {
            (MarkKind::Entry, ObligationKind::InvariantOnEntry)
        };
        self.mark(frame, state, mark, head.span, "", &shown);
        self.check_invariants(frame, state, to, head, kind);
    }

    fn check_invariants(
        &mut self,
        frame: &mut Frame<'a>,
        state: &mut State,
        id: NodeIndex,
        head: &Block,
        kind: ObligationKind,
    ) {
        self.guess(frame, state, id, Role::GuessCheck);
        for command in invariants(head) {
            if let Command::Assert(clause) = command {
                self.assert(frame, state, clause, kind, None);
            }
        }
    }

    fn guess(&mut self, frame: &mut Frame<'a>, state: &State, head: NodeIndex, role: fn(u32) -> Role) {
        if self.request.purpose == Purpose::Guesses {
            return;
        }
        for (number, guess) in frame.guessing.intervals.get(&head).cloned().unwrap_or_default() {
            let condition = self.evaluate(frame, state, &guess);
            self.step(state, condition, role(number));
        }
    }
}
