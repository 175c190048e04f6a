//! What commands and conditions do to intervals.

use dashu_ratio::RBig;
use pavane_frontend::ir::{Call, Command, Expr, Operator, Place, Type, TypeId, Variable};

use super::range::Range;
use super::{Analysis, Key, Sort, State, join, key_of};
use crate::limits;
use crate::plan::changed_by;

impl Analysis<'_> {
    pub(super) fn variable(&self, place: Place) -> &Variable {
        match place {
            Place::Global(global) => &self.program.globals[global.index()],
            Place::Local(index) => &self.variables[index as usize],
        }
    }

    pub(super) fn sort(&self, key: Key) -> Option<Sort> {
        let ty: TypeId = match key {
            Key::Variable(place) => self.variable(place).ty,
            Key::Constant(constant) => self.program.functions[constant.index()].result,
        };
        match self.program.types[ty.index()] {
            Type::Bool => Some(Sort::Bool),
            Type::Int => Some(Sort::Int),
            Type::Real => Some(Sort::Real),
            _ => None,
        }
    }

    pub(super) fn set(&self, state: &mut State, key: Key, range: Range) {
        if range == Range::ANY || self.sort(key).is_none() {
            state.remove(&key);
        } else {
            state.insert(key, range);
        }
    }

    pub(super) fn run(&mut self, mut state: State, command: &Command) -> Option<State> {
        self.steps += 1;
        match command {
            Command::Assume(condition) => return self.assume(state, condition, true),
            // An assertion is not assumed: a wrong invariant must not hide the guesses that hold.
            Command::Assert(_) | Command::Print(..) => {}
            Command::Assign(pairs) => {
                let values: Vec<_> = pairs.iter().map(|(_, value)| self.value(&state, &[], value)).collect();
                for (&(place, _), value) in pairs.iter().zip(values) {
                    self.set(&mut state, Key::Variable(place), value);
                }
            }
            Command::Havoc(_) | Command::Call(_) => {
                let places = changed_by(self.program, command);
                self.steps += places.len();
                places.iter().for_each(|&place| _ = state.remove(&Key::Variable(place)));
                let (program, variables) = (self.program, self.variables);
                for constraint in places.iter().filter_map(|place| match *place {
                    Place::Global(global) => program.globals[global.index()].constraint.as_deref(),
                    Place::Local(index) => variables[index as usize].constraint.as_deref(),
                }) {
                    state = self.assume(state, constraint, true)?;
                }
                if let Command::Call(call) = command {
                    return self.returned(state, call);
                }
            }
        }
        Some(state)
    }

    /// Adds what the callee's postconditions say of its results and of the globals.
    fn returned(&mut self, mut state: State, call: &Call) -> Option<State> {
        let callee = &self.program.procedures[call.procedure.index()];
        let own = std::mem::replace(&mut self.variables, &callee.parameters);
        let promised =
            callee.ensures.iter().try_fold(State::new(), |it, clause| self.assume(it, &clause.condition, true));
        self.variables = own;
        for (key, range) in promised? {
            let place = match key {
                Key::Variable(Place::Local(index)) => {
                    (index as usize).checked_sub(callee.inputs).map(|output| call.results[output])
                }
                Key::Variable(global) => Some(global).filter(|global| !call.results.contains(global)),
                Key::Constant(_) => None,
            };
            if let Some(key) = place.map(Key::Variable) {
                let range = range.meet(state.get(&key).unwrap_or(&Range::ANY))?;
                self.set(&mut state, key, range);
            }
        }
        Some(state)
    }

    /// Goes one level deeper, or gives up with `fallback`.
    fn deeper<I, T>(&mut self, input: I, fallback: fn(I) -> T, work: impl FnOnce(&mut Self, I) -> T) -> T {
        self.steps += 1;
        if self.depth == limits::INTERVAL_DEPTH || self.steps > limits::INTERVAL_STEPS {
            return fallback(input);
        }
        self.depth += 1;
        let result = work(self, input);
        self.depth -= 1;
        result
    }

    /// The part of a state in which `condition` has the value `holds`.
    pub(super) fn assume(&mut self, state: State, condition: &Expr, holds: bool) -> Option<State> {
        self.deeper(state, Some, |this, mut state| {
            let Expr::Operate(operator, operands) = condition else {
                let range = this.value(&state, &[], condition).meet(&Range::boolean(Some(holds)))?;
                key_of(condition).into_iter().for_each(|key| this.set(&mut state, key, range.clone()));
                return Some(state);
            };
            // Each operand of a connective, with the value that it has if the connective is to have `holds`.
            let signed = operands.iter().enumerate().map(|(index, operand)| {
                (operand, holds != (*operator == Operator::Not || *operator == Operator::Implies && index == 0))
            });
            match (operator, holds, &operands[..]) {
                (Operator::Not, ..) | (Operator::And, true, _) | (Operator::Or | Operator::Implies, false, _) => {
                    signed.into_iter().try_fold(state, |state, (operand, holds)| this.assume(state, operand, holds))
                }
                (Operator::And | Operator::Or | Operator::Implies, ..) => {
                    this.steps += state.len() * operands.len();
                    signed.map(|(operand, holds)| this.assume(state.clone(), operand, holds)).reduce(join)?
                }
                (Operator::Lt | Operator::Le, true, [low, high]) => {
                    this.order(state, low, high, *operator == Operator::Lt)
                }
                (Operator::Lt | Operator::Le, false, [high, low]) => {
                    this.order(state, low, high, *operator == Operator::Le)
                }
                (Operator::Eq, true, [left, right]) => {
                    let state = this.order(state, left, right, false)?;
                    this.order(state, right, left, false)
                }
                (Operator::Eq, false, [left, right]) if key_of(left).or(key_of(right)).is_some() => {
                    this.steps += state.len();
                    join(this.order(state.clone(), left, right, true), this.order(state, right, left, true))
                }
                _ => Some(state),
            }
        })
    }

    /// The part of a state in which `low` is below `high`, or equal to it unless `strict`.
    fn order(&mut self, mut state: State, low: &Expr, high: &Expr, strict: bool) -> Option<State> {
        let (below, above) = (self.value(&state, &[], low), self.value(&state, &[], high));
        if below.is_less(&above, strict) == Some(false) {
            return None;
        }
        let gap = |key| if strict && self.sort(key) != Some(Sort::Real) { RBig::ONE } else { RBig::ZERO };
        if let Some(key) = key_of(low) {
            let limit = Range { low: None, high: above.high.as_ref().map(|high| high - gap(key)) };
            self.set(&mut state, key, below.meet(&limit)?);
        }
        if let Some(key) = key_of(high) {
            let limit = Range { low: below.low.map(|low| low + gap(key)), high: None };
            self.set(&mut state, key, above.meet(&limit)?);
        }
        Some(state)
    }

    /// The range of an expression whose bound variables have the ranges `bound`.
    pub(super) fn value(&mut self, state: &State, bound: &[Range], expr: &Expr) -> Range {
        self.deeper(
            (),
            |()| Range::ANY,
            |this, ()| {
                let mut values =
                    |exprs: &[Expr]| exprs.iter().map(|it| this.value(state, bound, it)).collect::<Vec<_>>();
                match expr {
                    Expr::Bool(value) => Range::boolean(Some(*value)),
                    Expr::Int(value) => Range::point(value.clone().into()),
                    Expr::Real(value) => Range::point((**value).clone()),
                    Expr::Bound(level) => bound.get(*level as usize).cloned().unwrap_or(Range::ANY),
                    Expr::Operate(operator, operands) => Range::apply(*operator, &values(operands)),
                    Expr::Let(exprs, body) => {
                        let bound = [bound, &values(exprs)].concat();
                        this.value(state, &bound, body)
                    }
                    Expr::Apply(function, arguments)
                        if let Some(body) = &self.program.functions[function.index()].body =>
                    {
                        let arguments = values(arguments);
                        this.value(state, &arguments, body)
                    }
                    _ => match key_of(expr).map(|key| (state.get(&key), this.sort(key))) {
                        Some((Some(range), _)) => range.clone(),
                        Some((None, Some(Sort::Bool))) => Range::boolean(None),
                        _ => Range::ANY,
                    },
                }
            },
        )
    }
}
