//! Executes an acyclic plan symbolically, merging states with `ite` where paths meet.
//!
//! An assignment makes no equation and each block is executed once for each inlined call, so the result is linear
//! in the inlined program.

use std::collections::{BTreeMap, BTreeSet};

use pavane_frontend::ir::{
    Block, Clause, Command, Edge, Expr, Implementation, ImplementationId, Operator, Place, Printed, ProcedureId, Program, Span,
    Variable,
};
use petgraph::graph::NodeIndex;
use rustc_hash::FxHashMap;

use crate::builder::{Builder, FALSE, TRUE};
use crate::guard::{Guard, Guards};
use crate::plan::{self, Target, Visit};
use crate::query::{Observation, Role, SortId, Step, Term, TermId};
use crate::store::Store;
use crate::{Conditions, Generator, LimitExceeded, Obligation, ObligationKind, Observed, Options};
use crate::{intervals, reach, translate};

const COMMANDS: LimitExceeded = LimitExceeded { what: "blocks and commands after inlining", limit: 3_000_000 };
const TERMS: LimitExceeded = LimitExceeded { what: "terms after inlining", limit: 10_000_000 };

/// A set of paths to one point. It is dead if its guard is `None`.
#[derive(Clone)]
pub(crate) struct State {
    pub guard: Option<Guard>,
    pub globals: Store,
    pub locals: Store,
}

/// One call, or the implementation under proof.
pub(crate) struct Frame<'a> {
    variables: &'a [Variable],
    /// The globals on entry.
    old: Store,
    /// The arbitrary values that locals start with, made when first read.
    initial: FxHashMap<usize, TermId>,
    /// Guessed invariants by loop head, each with its number.
    guesses: BTreeMap<NodeIndex, Vec<(u32, Expr)>>,
}

impl<'a> Frame<'a> {
    pub fn new(variables: &'a [Variable], old: Store) -> Self {
        Self { variables, old, initial: FxHashMap::default(), guesses: BTreeMap::new() }
    }
}

pub(crate) struct Execution<'a> {
    generator: &'a Generator<'a>,
    options: Options,
    pub builder: Builder<'a>,
    guards: Guards,
    initial_globals: BTreeMap<usize, TermId>,
    obligations: Vec<Obligation>,
    observations: Vec<Observed>,
    premises: Vec<Span>,
    /// The procedures being inlined, outermost first.
    pub inlining: Vec<ProcedureId>,
    /// The position of the last `{:print}`, which is all that locates an assumption in Move output.
    printed: Span,
    /// How many inputs the implementation has. A counterexample shows them, so they keep their equations.
    inputs: usize,
    guesses: u32,
    commands: usize,
}

impl<'a> Execution<'a> {
    pub fn new(generator: &'a Generator<'a>, options: Options, quotients: bool) -> Self {
        Self {
            generator,
            options,
            builder: Builder::new(generator.program, &generator.index, quotients),
            guards: Guards::new(),
            initial_globals: BTreeMap::new(),
            obligations: Vec::new(),
            observations: Vec::new(),
            premises: Vec::new(),
            inlining: Vec::new(),
            printed: Span::default(),
            inputs: 0,
            guesses: 0,
            commands: 0,
        }
    }

    pub fn verify(&mut self, id: ImplementationId) -> Result<(), LimitExceeded> {
        let program = self.builder.program;
        let implementation = &program.implementations[id.index()];
        let procedure = &program.procedures[implementation.procedure.index()];
        let (globals, locals) = (Store::new(program.globals.len()), Store::new(implementation.variables.len()));
        let mut frame = Frame::new(&implementation.variables, globals.clone());
        let mut state = State { guard: Some(Guard::ALWAYS), globals, locals };
        // Its values are filled in below, once the globals that matter are known.
        self.observe(&state, Observed::Entry(Vec::new()), Vec::new());
        (self.printed, self.inputs) = (implementation.span, procedure.inputs);
        for variable in program.globals.iter().chain(&implementation.variables) {
            self.assume_constraint(&mut frame, &mut state, variable);
        }
        for clause in &procedure.requires {
            let condition = self.evaluate(&mut frame, &state, &clause.condition);
            self.premise(&mut state, condition, clause.span);
        }
        let entry = state.clone();
        let (mut state, exit) = self.body(&mut frame, state, id)?;
        for clause in procedure.ensures.iter().filter(|clause| !clause.free) {
            self.assert(&mut frame, &mut state, clause, ObligationKind::Postcondition, exit);
        }
        let globals =
            self.initial_globals.keys().map(|&index| Place::Global(pavane_frontend::ir::GlobalId(index as u32)));
        let shown: Vec<Place> = (0..procedure.inputs as u32).map(Place::Local).chain(globals).collect();
        let names = shown.iter().map(|&place| self.variable(&frame, place).name.clone()).collect();
        self.observations[0] = Observed::Entry(names);
        self.builder.query.observations[0].values = shown.iter().map(|&p| self.read(&mut frame, &entry, p)).collect();
        reach::close(&mut self.builder, &mut self.premises);
        Ok(())
    }

    pub fn finish(self) -> Conditions {
        let (query, origins) = self.builder.finish();
        let Self { obligations, observations, premises, .. } = self;
        Conditions { query, obligations, observations, origins, premises }
    }

    /// The state in which a body returns, and where, if it can do so in one place only.
    pub fn body(
        &mut self,
        frame: &mut Frame<'a>,
        state: State,
        id: ImplementationId,
    ) -> Result<(State, Option<Span>), LimitExceeded> {
        let program = self.builder.program;
        let implementation = &program.implementations[id.index()];
        let unrolled = self.options.unroll.map(|times| plan::unroll(implementation, times)).transpose()?;
        let plan = match &unrolled {
            Some(plan) => plan,
            None => {
                let cut = self.generator.plans[id.index()].get_or_init(|| plan::cut(program, implementation));
                cut.as_ref().map_err(|limit| *limit)?
            }
        };
        if self.options.infer && plan.0.iter().any(|visit| visit.changed.is_some()) {
            for (head, guesses) in intervals::guess(program, implementation) {
                let first = self.guesses;
                self.guesses += guesses.len() as u32;
                frame.guesses.insert(head, (first..).zip(guesses).collect());
            }
        }
        let dead = State { guard: None, ..state.clone() };
        let mut arrivals: Vec<Vec<State>> = plan.0.iter().map(|_| Vec::new()).collect();
        arrivals[0].push(state);
        let (mut returns, mut exit) = (Vec::new(), None);
        for (position, visit) in plan.0.iter().enumerate() {
            let Some(mut state) = self.merge(std::mem::take(&mut arrivals[position])) else { continue };
            let block = &implementation.graph[visit.block];
            self.block(frame, &mut state, visit, block)?;
            if visit.successors.is_empty() {
                exit = returns.is_empty().then_some(block.end);
                returns.push(state);
            } else if state.guard.is_some() {
                self.leave(frame, state, visit, implementation, &mut arrivals);
            }
        }
        Ok((self.merge(returns).unwrap_or(dead), exit))
    }

    /// Merges the last arrivals first: their guards have the most in common.
    fn merge(&mut self, states: Vec<State>) -> Option<State> {
        let live = states.into_iter().rev().filter_map(|state| Some((state.guard?, state)));
        let merged = live.reduce(|(second, later), (first, earlier)| {
            let (guard, selector) = self.guards.or(&mut self.builder, first, second);
            let globals = Store::merge(selector, &earlier.globals, &later.globals);
            let locals = Store::merge(selector, &earlier.locals, &later.locals);
            (guard, State { guard: Some(guard), globals, locals })
        });
        merged.map(|(_, state)| state)
    }

    fn block(
        &mut self,
        frame: &mut Frame<'a>,
        state: &mut State,
        visit: &Visit,
        block: &Block,
    ) -> Result<(), LimitExceeded> {
        self.commands += 1 + block.commands.len();
        if self.commands > COMMANDS.limit || self.builder.size() > TERMS.limit {
            return Err(if self.commands > COMMANDS.limit { COMMANDS } else { TERMS });
        }
        if self.inlining.is_empty() && (block.label.is_some() || !self.builder.program.from_move) {
            self.observe(state, Observed::Block { label: block.label.clone(), span: block.span }, Vec::new());
        }
        let mut assumed = 0;
        if let Some(changed) = &visit.changed {
            self.check_invariants(frame, state, visit.block, block, ObligationKind::InvariantOnEntry);
            self.havoc(frame, state, changed);
            self.guess(frame, state, visit.block, Role::GuessFact);
            assumed = invariants(block).len();
        }
        for (index, command) in block.commands.iter().enumerate() {
            match command {
                _ if state.guard.is_none() => break,
                Command::Assert(clause) if index < assumed => self.assume(frame, state, &clause.condition),
                Command::Assert(clause) => self.assert(frame, state, clause, ObligationKind::Assertion, None),
                Command::Assume(condition) => self.assume_equation(frame, state, condition),
                Command::Print(span, arguments) => self.print(frame, state, *span, arguments),
                Command::Assign(assignments) => {
                    let values: Vec<TermId> = assignments.iter().map(|(_, e)| self.evaluate(frame, state, e)).collect();
                    assignments.iter().zip(values).for_each(|((place, _), value)| write(state, *place, value));
                }
                Command::Havoc(places) => self.havoc(frame, state, places),
                Command::Call(call) => self.call(frame, state, call)?,
            }
        }
        Ok(())
    }

    /// Splits the state over a block's successors, under guards that exclude each other.
    fn leave(
        &mut self,
        frame: &mut Frame<'a>,
        state: State,
        visit: &Visit,
        body: &Implementation,
        arrivals: &mut [Vec<State>],
    ) {
        let Some(mut rest) = state.guard else { return };
        let tested = body.graph[visit.block].condition.as_ref();
        let condition = tested.map_or(TRUE, |condition| self.evaluate(frame, &state, condition));
        let condition = self.guards.simplify(&self.builder, rest, condition);
        for (index, &(edge, target)) in visit.successors.iter().enumerate() {
            let taken = match edge {
                Edge::Then => condition,
                Edge::Else => self.builder.not(condition),
                Edge::Jump if index + 1 == visit.successors.len() => TRUE,
                Edge::Jump => self.builder.fresh("choice".into(), SortId::BOOL),
            };
            if taken == FALSE {
                continue;
            }
            let mut next = State { guard: Some(self.guards.and(&mut self.builder, rest, taken)), ..state.clone() };
            if edge == Edge::Jump && taken != TRUE {
                let declined = self.builder.not(taken);
                rest = self.guards.and(&mut self.builder, rest, declined);
            }
            // A flag that was just tested has a known value, which keeps it from growing with each later update.
            if let Some((place, positive)) = tested.filter(|_| taken != TRUE).and_then(flag) {
                write(&mut next, place, if positive == (edge == Edge::Then) { TRUE } else { FALSE });
            }
            match target {
                Target::Forward(position) => arrivals[position].push(next),
                Target::Back(head) => {
                    self.check_invariants(frame, &mut next, head, &body.graph[head], ObligationKind::InvariantKept);
                }
                Target::Beyond(head) => self.cut_off(&mut next, ObligationKind::UnrollingDepth, body.graph[head].span),
            }
        }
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
        for (number, guess) in frame.guesses.get(&head).cloned().unwrap_or_default() {
            let condition = self.evaluate(frame, state, &guess);
            self.step(state, condition, role(number));
        }
    }

    fn variable(&self, frame: &Frame<'a>, place: Place) -> &'a Variable {
        match place {
            Place::Global(id) => &self.builder.program.globals[id.index()],
            Place::Local(index) => &frame.variables[index as usize],
        }
    }

    pub fn read(&mut self, frame: &mut Frame<'a>, state: &State, place: Place) -> TermId {
        self.evaluate(frame, state, &Expr::Variable(place))
    }

    pub fn evaluate(&mut self, frame: &mut Frame<'a>, state: &State, expr: &Expr) -> TermId {
        self.evaluate_noting(frame, state, expr, &mut |_| {})
    }

    fn evaluate_noting(
        &mut self,
        frame: &mut Frame<'a>,
        state: &State,
        expr: &Expr,
        note: &mut dyn FnMut(Place),
    ) -> TermId {
        let Self { builder, guards, initial_globals, .. } = self;
        let mut variables = |builder: &mut Builder<'a>, place: Place, old: bool| {
            note(place);
            let value = match place {
                Place::Global(id) => {
                    let (store, variable) =
                        (if old { &frame.old } else { &state.globals }, &builder.program.globals[id.index()]);
                    store.get(builder, id.index(), &mut |builder| {
                        *initial_globals.entry(id.index()).or_insert_with(|| arbitrary(builder, variable))
                    })
                }
                Place::Local(index) => state.locals.get(builder, index as usize, &mut |builder| {
                    let variable = &frame.variables[index as usize];
                    *frame.initial.entry(index as usize).or_insert_with(|| arbitrary(builder, variable))
                }),
            };
            state.guard.map_or(value, |guard| guards.simplify(builder, guard, value))
        };
        translate::in_state(builder, &mut variables, expr)
    }

    pub fn havoc(&mut self, frame: &mut Frame<'a>, state: &mut State, places: &[Place]) {
        for &place in places {
            let variable = self.variable(frame, place);
            write(state, place, arbitrary(&mut self.builder, variable));
        }
        for &place in places {
            self.assume_constraint(frame, state, self.variable(frame, place));
        }
    }

    pub fn assume_constraint(&mut self, frame: &mut Frame<'a>, state: &mut State, variable: &Variable) {
        if let Some(constraint) = &variable.constraint {
            self.assume(frame, state, constraint);
        }
    }

    /// An assumption `x == e` about an arbitrary `x` also assigns `e` to `x`, which changes no value on this path and
    /// lets later terms simplify. If nothing has seen `x` yet, the assignment is all that is left of the assumption.
    fn assume_equation(&mut self, frame: &mut Frame<'a>, state: &mut State, condition: &Expr) {
        let Some((Expr::Variable(place @ Place::Local(index)), value)) = equation(self.builder.program, condition) else {
            return self.assume(frame, state, condition);
        };
        let value = self.evaluate(frame, state, value);
        let is_input = self.inlining.is_empty() && (*index as usize) < self.inputs;
        if is_input || !state.locals.is_initial(*index as usize) || frame.initial.contains_key(&(*index as usize)) {
            self.assume(frame, state, condition);
            let before = self.read(frame, state, *place);
            if !matches!(self.builder.term(before), Term::Apply(_, arguments) if arguments.is_empty()) {
                return;
            }
        }
        write(state, *place, value);
    }

    pub fn assume(&mut self, frame: &mut Frame<'a>, state: &mut State, condition: &Expr) {
        let condition = self.evaluate(frame, state, condition);
        // Move output states preconditions as the assumptions that precede every branch and obligation.
        let on_entry =
            self.builder.program.from_move && state.guard == Some(Guard::ALWAYS) && self.obligations.is_empty();
        match condition {
            TRUE => {}
            _ if on_entry => self.premise(state, condition, self.printed),
            // No other guard covers these paths, so nothing needs to know that they end.
            FALSE => state.guard = None,
            _ => self.step(state, condition, Role::Fact),
        }
    }

    fn premise(&mut self, state: &mut State, condition: TermId, span: Span) {
        self.step(state, condition, Role::Premise(self.premises.len() as u32));
        self.premises.push(span);
    }

    pub fn assert(
        &mut self,
        frame: &mut Frame<'a>,
        state: &mut State,
        clause: &Clause,
        kind: ObligationKind,
        related: Option<Span>,
    ) {
        let obligation = Obligation { kind, span: clause.span, related, message: clause.message.clone() };
        self.oblige(frame, state, clause, obligation);
    }

    pub fn oblige(&mut self, frame: &mut Frame<'a>, state: &mut State, clause: &Clause, obligation: Obligation) {
        let mut mentioned = BTreeSet::new();
        let condition = self.evaluate_noting(frame, state, &clause.condition, &mut |place| _ = mentioned.insert(place));
        if state.guard.is_none() {
            return;
        }
        // Move output prints its own variables.
        if !self.builder.program.from_move {
            let names = mentioned.iter().map(|&place| self.variable(frame, place).name.clone()).collect();
            let values = mentioned.iter().map(|&place| self.read(frame, state, place)).collect();
            self.observe(state, Observed::State(names), values);
        }
        self.step(state, condition, Role::Obligation { subsumes: clause.subsumes, refutable: true });
        self.obligations.push(obligation);
        if condition == FALSE && clause.subsumes {
            state.guard = None;
        }
    }

    /// Ends a path that we cannot follow, with the obligation that nothing reaches it.
    pub fn cut_off(&mut self, state: &mut State, kind: ObligationKind, span: Span) {
        if state.guard.is_some() {
            self.step(state, FALSE, Role::Obligation { subsumes: true, refutable: false });
            self.obligations.push(Obligation { kind, span, related: None, message: None });
            state.guard = None;
        }
    }

    fn step(&mut self, state: &State, condition: TermId, role: Role) {
        if let Some(guard) = state.guard {
            self.builder.query.steps.push(Step { guard: self.guards.term(guard), condition, role });
        }
    }

    fn print(&mut self, frame: &mut Frame<'a>, state: &State, span: Span, arguments: &[Printed]) {
        let (mut parts, mut values) = (Vec::new(), Vec::new());
        for argument in arguments {
            match argument {
                Printed::Text(text) => parts.push(Some(text.clone())),
                Printed::Value(expr) => {
                    parts.push(None);
                    values.push(self.evaluate(frame, state, expr));
                }
            }
        }
        self.printed = span;
        self.observe(state, Observed::Print { parts, span }, values);
    }

    fn observe(&mut self, state: &State, observed: Observed, values: Vec<TermId>) {
        if let Some(guard) = state.guard {
            let query = &mut self.builder.query;
            query.observations.push(Observation {
                guard: self.guards.term(guard),
                step: query.steps.len() as u32,
                values,
            });
            self.observations.push(observed);
        }
    }
}

pub(crate) fn write(state: &mut State, place: Place, value: TermId) {
    match place {
        Place::Global(id) => state.globals.set(id.index(), value),
        Place::Local(index) => state.locals.set(index as usize, value),
    }
}

fn arbitrary(builder: &mut Builder<'_>, variable: &Variable) -> TermId {
    let sort = builder.sort(variable.ty);
    // Move output numbers saved memories across the file. An edit elsewhere must not change this query.
    let name = match variable.name.rsplit_once('#') {
        Some((stem, number)) if number.parse::<u32>().is_ok() => stem.into(),
        _ => variable.name.clone(),
    };
    builder.fresh(name, sort)
}

/// The leading assertions and assumptions of a loop's head.
fn invariants(head: &Block) -> &[Command] {
    let is_predicate = |c: &&Command| matches!(c, Command::Assert(_) | Command::Assume(_) | Command::Print(..));
    &head.commands[..head.commands.iter().take_while(is_predicate).count()]
}

/// The sides of an equation, which may be written with a function that is defined as one.
fn equation<'e>(program: &Program, condition: &'e Expr) -> Option<(&'e Expr, &'e Expr)> {
    let is_equality = |body: &Expr| matches!(body, Expr::Operate(Operator::Eq, sides) if matches!(sides[..], [Expr::Bound(0), Expr::Bound(1)]));
    match condition {
        Expr::Operate(Operator::Eq, sides) => Some((&sides[0], &sides[1])),
        Expr::Apply(id, sides) if program.functions[id.index()].body.as_ref().is_some_and(is_equality) => Some((&sides[0], &sides[1])),
        _ => None,
    }
}

/// The variable, if the condition is one or its negation, and whether it is the former.
fn flag(condition: &Expr) -> Option<(Place, bool)> {
    match condition {
        Expr::Variable(place) => Some((*place, true)),
        Expr::Operate(Operator::Not, operands) => flag(&operands[0]).map(|(place, positive)| (place, !positive)),
        _ => None,
    }
}
