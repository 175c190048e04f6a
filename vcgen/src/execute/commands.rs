//! Executes single commands: reads and writes variables, and records steps and observations.

use std::collections::BTreeSet;

use pavane_frontend::ir::{Clause, Expr, Operator, Place, Printed, Program, Span, Variable};

use super::{Execution, Frame, State};
use crate::builder::{Builder, FALSE, TRUE};
use crate::guard::Guard;
use crate::query::{Observation, Role, SortId, Step, Term, TermId};
use crate::{Mark, MarkKind, Obligation, ObligationKind, Observed, Purpose, translate};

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
        let value = translate::in_state(builder, &mut variables, expr);
        // A product that defeats the solver is shown at the instruction that first computes it, perhaps by a function.
        let multiplies = match builder.term(value) {
            Term::Operate(operator, _) => {
                matches!(operator, Operator::Mul | Operator::Div | Operator::Mod | Operator::RealDiv)
            }
            Term::Apply(_, arguments) => {
                arguments.len() > 1 && matches!(builder.sort_of(value), SortId::INT | SortId::REAL)
            }
            _ => false,
        };
        if let Some(span) = self.printed.filter(|_| multiplies && !builder.query.origins.contains_key(&value)) {
            let origin = builder.origin(span);
            builder.query.origins.insert(value, origin);
        }
        value
    }

    pub fn havoc(&mut self, frame: &mut Frame<'a>, state: &mut State, places: &[Place]) {
        self.forget(frame, state, places);
        self.assume_constraints(frame, state, places);
    }

    /// Gives variables arbitrary values, which need not meet their `where` clauses.
    pub fn forget(&mut self, frame: &Frame<'a>, state: &mut State, places: &[Place]) -> Vec<TermId> {
        let mut forget = |&place: &Place| {
            let variable = self.variable(frame, place);
            let value = arbitrary(&mut self.builder, variable);
            write(state, place, value);
            value
        };
        places.iter().map(&mut forget).collect()
    }

    pub fn assume_constraints(&mut self, frame: &mut Frame<'a>, state: &mut State, places: &[Place]) {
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
            (FALSE, _) if !on_entry || self.builder.program.from_move => state.guard = None,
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
        if self.trusted > 0 {
            return self.assume(frame, state, &clause.condition);
        }
        let mut mentioned = BTreeSet::new();
        let condition = self.evaluate_noting(frame, state, &clause.condition, &mut |place| _ = mentioned.insert(place));
        let Some(guard) = state.guard else { return };
        // Move output prints its own variables.
        if !self.builder.program.from_move {
            let names = mentioned.iter().map(|&place| self.variable(frame, place).name.clone()).collect();
            let values = mentioned.iter().map(|&place| self.read(frame, state, place)).collect();
            self.observe(state, Observed::State(names), values);
        }
        // The callee may never do what a path that passed over its body takes it to have done.
        let (guard, is_doubtful) = (self.guards.term(guard), self.builder.or(self.skipped.iter().copied()));
        let is_certain = self.builder.not(is_doubtful);
        for (part, refutable) in [(is_certain, true), (is_doubtful, false)].into_iter().filter(|it| it.0 != FALSE) {
            let (guard, role) =
                (self.builder.and([guard, part]), Role::Obligation { subsumes: clause.subsumes, refutable });
            self.builder.query.steps.push(Step { guard, condition, role });
            self.obligations.push(obligation.clone());
        }
        if condition == FALSE && clause.subsumes {
            state.guard = None;
        }
    }

    /// Ends a path that we cannot follow, with the obligation that nothing reaches it.
    pub fn cut_off(&mut self, state: &mut State, kind: ObligationKind, span: Span) {
        if self.request.is_for_runs() {
            self.is_partial |= state.guard.take().is_some();
        } else if state.guard.is_some() {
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
        self.printed = Some(span);
        self.show(frame, state, span, arguments);
    }

    /// Observes a mark with the values of these variables, if the request wants marks.
    pub fn mark(
        &mut self,
        frame: &mut Frame<'a>,
        state: &State,
        kind: MarkKind,
        span: Span,
        subject: &str,
        places: &[Place],
    ) {
        if self.request.wants_marks() {
            let named = places.iter().map(|&place| (self.variable(frame, place).name.clone(), Expr::Variable(place)));
            self.show(frame, state, span, &Mark::arguments(kind, subject, named.collect()));
        }
    }

    /// Marks the last step as an assumption of the program's own.
    pub fn mark_last_step(&mut self, frame: &mut Frame<'a>, state: &State, span: Span) {
        let known = self.observations.len();
        self.mark(frame, state, MarkKind::Assumption, span, "", &[]);
        self.builder.query.observations[known..].iter_mut().for_each(|observation| observation.step -= 1);
    }

    fn show(&mut self, frame: &mut Frame<'a>, state: &State, span: Span, arguments: &[Printed]) {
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
        self.observe(state, Observed::Print { parts, span }, values);
    }

    pub fn observe(&mut self, state: &State, observed: Observed, values: Vec<TermId>) {
        let is_wanted = self.request.purpose != Purpose::Guesses || self.observations.is_empty();
        if let Some(guard) = state.guard.filter(|_| is_wanted) {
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
pub(super) fn equation<'e>(program: &Program, condition: &'e Expr) -> Option<(&'e Expr, &'e Expr)> {
    let is_equality = |body: &Expr| matches!(body, Expr::Operate(Operator::Eq, sides) if matches!(sides[..], [Expr::Bound(0), Expr::Bound(1)]));
    match condition {
        Expr::Operate(Operator::Eq, sides) => Some((&sides[0], &sides[1])),
        Expr::Apply(id, sides) if program.functions[id.index()].body.as_ref().is_some_and(is_equality) => {
            Some((&sides[0], &sides[1]))
        }
        _ => None,
    }
}
