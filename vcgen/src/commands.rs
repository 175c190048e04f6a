//! Executes single commands: reads and writes variables, and records steps and observations.

use std::collections::BTreeSet;

use pavane_frontend::ir::{Clause, Expr, Operator, Place, Printed, Program, Span, Variable};

use crate::builder::{Builder, FALSE, TRUE};
use crate::execute::{Execution, Frame, State};
use crate::guard::Guard;
use crate::query::{Observation, Role, Step, Term, TermId};
use crate::{Obligation, ObligationKind, Observed, translate};

impl<'a> Execution<'a> {
    pub fn variable(&self, frame: &Frame<'a>, place: Place) -> &'a Variable {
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
    pub fn assume_equation(&mut self, frame: &mut Frame<'a>, state: &mut State, condition: &Expr) {
        let Some((Expr::Variable(place @ Place::Local(index)), value)) = equation(self.builder.program, condition)
        else {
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
        let on_entry = state.guard == Some(Guard::ALWAYS) && self.obligations.is_empty();
        match (condition, self.printed) {
            (TRUE, _) => {}
            // One that has a position can be blamed for a contradiction.
            (_, Some(span)) if on_entry || condition != FALSE => self.premise(state, condition, span),
            // No other guard covers these paths, so nothing needs to know that they end.
            (FALSE, _) => state.guard = None,
            _ => self.step(state, condition, Role::Fact),
        }
    }

    pub fn premise(&mut self, state: &mut State, condition: TermId, span: Span) {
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

    pub fn step(&mut self, state: &State, condition: TermId, role: Role) {
        if let Some(guard) = state.guard {
            self.builder.query.steps.push(Step { guard: self.guards.term(guard), condition, role });
        }
    }

    pub fn print(&mut self, frame: &mut Frame<'a>, state: &State, span: Span, arguments: &[Printed]) {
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
        self.printed = Some(span);
        self.observe(state, Observed::Print { parts, span }, values);
    }

    pub fn observe(&mut self, state: &State, observed: Observed, values: Vec<TermId>) {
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

/// The sides of an equation, which may be written with a function that is defined as one.
fn equation<'e>(program: &Program, condition: &'e Expr) -> Option<(&'e Expr, &'e Expr)> {
    let is_equality = |body: &Expr| matches!(body, Expr::Operate(Operator::Eq, sides) if matches!(sides[..], [Expr::Bound(0), Expr::Bound(1)]));
    match condition {
        Expr::Operate(Operator::Eq, sides) => Some((&sides[0], &sides[1])),
        Expr::Apply(id, sides) if program.functions[id.index()].body.as_ref().is_some_and(is_equality) => {
            Some((&sides[0], &sides[1]))
        }
        _ => None,
    }
}
