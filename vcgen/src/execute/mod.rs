//! Executes an acyclic plan symbolically, merging states with `ite` where paths meet.
//!
//! An assignment makes no equation and each block is executed once for each inlined call, so the result is linear
//! in the inlined program.

mod calls;
mod commands;
mod contracts;
mod loops;

use std::collections::BTreeMap;

use pavane_frontend::Candidates;
use pavane_frontend::ir::{
    Block, Command, Edge, Expr, GlobalId, Implementation, ImplementationId, Operator, Place, ProcedureId, Span,
    Variable,
};
use rustc_hash::FxHashMap;

use crate::builder::{Builder, FALSE, TRUE};
use crate::guard::{Guard, Guards};
use crate::infer::{self, Loops};
use crate::limits;
use crate::plan::{self, Cycles, Plan, Target, Visit};
use crate::query::{Role, SortId, TermId};
use crate::request::{TIME, in_time};
use crate::store::Store;
use crate::{
    Conditions, Generated, Generator, LimitExceeded, MarkKind, Obligation, ObligationKind, Observed, Purpose, Request,
};
use commands::write;
use loops::{Guessing, invariants};

/// A set of paths to one point. It is dead if its guard is `None`.
#[derive(Clone)]
pub(crate) struct State {
    pub guard: Option<Guard>,
    pub globals: Store,
    pub locals: Store,
}

/// One call, or the implementation under proof.
pub(crate) struct Frame<'a> {
    pub variables: &'a [Variable],
    /// The globals on entry.
    pub old: Store,
    /// The arbitrary values that locals start with, made when first read.
    pub initial: FxHashMap<usize, TermId>,
    pub guessing: Guessing,
    /// The body's loops, if they are unrolled.
    pub cycles: Cycles,
}

impl<'a> Frame<'a> {
    pub fn new(variables: &'a [Variable], old: Store) -> Self {
        Self { variables, old, initial: FxHashMap::default(), guessing: Guessing::default(), cycles: Cycles::default() }
    }
}

pub(crate) struct Execution<'a> {
    generator: &'a Generator<'a>,
    pub request: Request<'a>,
    pub builder: Builder<'a>,
    pub guards: Guards,
    pub initial_globals: BTreeMap<usize, TermId>,
    pub obligations: Vec<Obligation>,
    pub observations: Vec<Observed>,
    pub premises: Vec<Span>,
    /// The procedures being inlined, outermost first.
    pub inlining: Vec<ProcedureId>,
    /// The position of the last `{:print}`, which is all that locates an `assume`.
    pub printed: Option<Span>,
    /// How many inputs the implementation has. A counterexample shows them, so they keep their equations.
    pub inputs: usize,
    /// How many of the bodies being executed stand in for a contract. They are verified elsewhere.
    pub trusted: usize,
    /// The guards of the calls that were too deep to inline, and were passed over.
    pub skipped: Vec<TermId>,
    /// Whether a path was left out.
    pub is_partial: bool,
    pub guesses: u32,
    pub loops: Loops,
    commands: usize,
}

impl<'a> Execution<'a> {
    pub fn new(generator: &'a Generator<'a>, request: Request<'a>) -> Self {
        Self {
            generator,
            request,
            builder: Builder::new(generator.program),
            guards: Guards::new(),
            initial_globals: BTreeMap::new(),
            obligations: Vec::new(),
            observations: Vec::new(),
            premises: Vec::new(),
            inlining: Vec::new(),
            printed: None,
            inputs: 0,
            trusted: 0,
            skipped: Vec::new(),
            is_partial: false,
            guesses: 0,
            loops: Loops::default(),
            commands: 0,
        }
    }

    pub fn verify(&mut self, id: ImplementationId) -> Result<(), LimitExceeded> {
        let program = self.builder.program;
        let implementation = self.implementation(id);
        let procedure = &program.procedures[implementation.procedure.index()];
        let (globals, locals) = (Store::new(program.globals.len()), Store::new(implementation.variables.len()));
        let mut frame = Frame::new(&implementation.variables, globals.clone());
        let mut state = State { guard: Some(Guard::ALWAYS), globals, locals };
        // Its values are filled in below, once the globals that matter are known.
        self.observe(&state, Observed::Entry(Vec::new()), Vec::new());
        self.inputs = procedure.inputs;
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
        // A last step that says nothing, whose guard tells where the procedure returns.
        self.step(&state, TRUE, Role::Fact);
        let globals = self.initial_globals.keys().map(|&index| Place::Global(GlobalId(index as u32)));
        let shown: Vec<Place> = (0..procedure.inputs as u32).map(Place::Local).chain(globals).collect();
        let names = shown.iter().map(|&place| self.variable(&frame, place).name.clone()).collect();
        self.observations[0] = Observed::Entry(names);
        self.builder.query.observations[0].values = shown.iter().map(|&p| self.read(&mut frame, &entry, p)).collect();
        self.generator.index.close(&mut self.builder, &mut self.premises);
        Ok(())
    }

    pub fn finish(mut self) -> Generated {
        let (mut guesses, mut loops) = (Vec::new(), Vec::new());
        if !self.loops.all.is_empty() {
            let initial = self.builder.query.observations[0].values.clone();
            (guesses, loops) = infer::guess(&mut self.builder, self.loops, &initial, self.request.deadline);
        }
        let (query, origins) = self.builder.finish();
        let Self { obligations, observations, premises, is_partial, .. } = self;
        let conditions = Conditions { query, obligations, observations, origins, premises };
        Generated { conditions, guesses, loops, is_partial }
    }

    pub fn implementation(&self, id: ImplementationId) -> &'a Implementation {
        let replaced = self.request.bodies.and_then(|bodies| bodies.get(&id));
        replaced.unwrap_or(&self.builder.program.implementations[id.index()])
    }

    /// The program's own body with its loops cut. A later request may have the time that this one lacks.
    fn shared_plan(&self, id: ImplementationId) -> Result<&'a Plan, LimitExceeded> {
        let (program, shared) = (self.builder.program, &self.generator.plans[id.index()]);
        let plan = match shared.get() {
            Some(plan) => plan,
            None => match plan::cut(program, &program.implementations[id.index()], self.request.deadline) {
                Err(TIME) => return Err(TIME),
                plan => shared.get_or_init(|| plan),
            },
        };
        plan.as_ref().map_err(|limit| *limit)
    }

    /// The state in which a body returns, and where, if it can do so in one place only.
    pub fn body(
        &mut self,
        frame: &mut Frame<'a>,
        state: State,
        id: ImplementationId,
    ) -> Result<(State, Option<Span>), LimitExceeded> {
        let (program, implementation, deadline) =
            (self.builder.program, self.implementation(id), self.request.deadline);
        let times = if let Purpose::Runs(times) = self.request.purpose { Some(times) } else { None };
        let chosen = self.request.unrolled.filter(|(bodies, _)| bodies.contains(&id)).map(|(_, times)| times);
        frame.guessing.implementation = Some(id);
        let plan = match times.or(self.request.options.unroll).or(chosen) {
            Some(times) => {
                frame.cycles = Cycles::of(program, implementation);
                &plan::unroll(implementation, &frame.cycles, times, deadline)?
            }
            None if self.request.bodies.is_some_and(|bodies| bodies.contains_key(&id)) => {
                &plan::cut(program, implementation, deadline)?
            }
            None => self.shared_plan(id)?,
        };
        if plan.0.iter().any(|visit| visit.changed.is_some()) {
            self.guess_intervals(frame, implementation);
        }
        let dead = State { guard: None, ..state.clone() };
        let mut arrivals: Vec<Vec<State>> = plan.0.iter().map(|_| Vec::new()).collect();
        arrivals[0].push(state);
        let (mut returns, mut exit) = (Vec::new(), None);
        for (position, visit) in plan.0.iter().enumerate() {
            let Some(mut state) = self.merge(std::mem::take(&mut arrivals[position])) else { continue };
            let block = &implementation.graph[visit.block];
            self.block(frame, &mut state, position, visit, block)?;
            if visit.successors.is_empty() {
                exit = returns.is_empty().then_some(block.end);
                returns.push(state);
            } else if state.guard.is_some() {
                self.leave(frame, state, visit, plan, implementation, &mut arrivals);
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
        position: usize,
        visit: &Visit,
        block: &Block,
    ) -> Result<(), LimitExceeded> {
        let before = self.commands;
        self.commands += 1 + block.commands.len();
        if before / limits::BETWEEN_CLOCKS != self.commands / limits::BETWEEN_CLOCKS {
            in_time(self.request.deadline)?;
        }
        if self.commands > limits::COMMANDS.limit || self.builder.size() > limits::TERMS.limit {
            return Err(if self.commands > limits::COMMANDS.limit { limits::COMMANDS } else { limits::TERMS });
        }
        let bytes = (self.commands + self.builder.size()).saturating_mul(limits::BYTES_PER_ITEM);
        if let Some(limit) = self.request.memory.filter(|&limit| bytes >> 20 > limit) {
            return Err(LimitExceeded { what: "MiB for the conditions", limit });
        }
        if self.inlining.is_empty() && (block.label.is_some() || !self.builder.program.from_move) {
            self.observe(state, Observed::Block { label: block.label.clone(), span: block.span }, Vec::new());
        }
        if let Some(changed) = &visit.changed {
            self.enter_loop(frame, state, position, visit.block, block, changed);
        }
        let is_head =
            visit.changed.is_some() || (self.request.is_for_runs() && frame.cycles.heads.contains_key(&visit.block));
        let assumed = if is_head { invariants(block).len() } else { 0 };
        for (index, command) in block.commands.iter().enumerate() {
            match command {
                _ if state.guard.is_none() => break,
                Command::Assert(clause) if index < assumed => self.assume(frame, state, &clause.condition),
                Command::Assert(clause) => self.assert(frame, state, clause, ObligationKind::Assertion, None),
                Command::Assume(condition) => {
                    let steps = self.builder.query.steps.len();
                    self.assume_equation(frame, state, condition);
                    // Move code assumes nothing itself: that is how its prover writes a contract.
                    if self.builder.query.steps.len() > steps && !self.builder.program.from_move {
                        self.mark_last_step(frame, state, block.span);
                    }
                }
                Command::Print(span, arguments) => match Candidates::of(arguments) {
                    Some(candidates) => self.candidates(frame, state, &candidates),
                    None => self.print(frame, state, *span, arguments),
                },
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
        plan: &Plan,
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
            if edge != Edge::Jump {
                let value = if edge == Edge::Then { "true" } else { "false" };
                self.mark(frame, &next, MarkKind::Branch, body.graph[visit.block].end, value, &[]);
            }
            match target {
                Target::Forward(position) => {
                    self.reach_unrolled(frame, &mut next, visit.block, plan.0[position].block, body);
                    arrivals[position].push(next);
                }
                Target::Back(position) => {
                    let head = plan.0[position].block;
                    self.repeat_loop(frame, &mut next, position, head, &body.graph[head]);
                }
                Target::Beyond(head) => self.cut_off(&mut next, ObligationKind::UnrollingDepth, body.graph[head].span),
            }
        }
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
