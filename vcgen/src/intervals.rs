//! Guesses interval invariants for loop heads. The solver keeps only those that it proves.
//!
//! This is abstract interpretation over one interval for each integer, real and Boolean variable. At the head of a
//! loop, a bound that moves jumps to the next number that the procedure compares with, and then to infinity. A
//! fault here can cost a proof but never make a wrong one, so the analysis may stop when its budget runs out.

mod range;

use std::collections::{BTreeMap, BTreeSet};

use dashu_ratio::RBig;
use pavane_frontend::ir::{
    Call, Command, Edge, Expr, FunctionId, Implementation, Operator, Place, Program, Type, TypeId, Variable,
};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::NodeIndex;
use petgraph::visit::{Control, DfsEvent, EdgeRef, depth_first_search};

use self::range::Range;
use crate::limits;

/// What has a range.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Variable(Place),
    Constant(FunctionId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sort {
    Bool,
    Int,
    Real,
}

/// What is absent may have any value. `false` is 0 and `true` is 1.
type State = BTreeMap<Key, Range>;

/// Candidate invariants for the heads of loops, one bound each, on the variables that the loops change.
pub(crate) fn guess(program: &Program, implementation: &Implementation) -> BTreeMap<NodeIndex, Vec<Expr>> {
    let (mut heads, mut order) = (BTreeSet::new(), Vec::new());
    depth_first_search(&implementation.graph, [implementation.entry], |event| {
        match event {
            DfsEvent::BackEdge(_, head) => _ = heads.insert(head),
            DfsEvent::Finish(block, _) => order.push(block),
            _ => {}
        }
        Control::<()>::Continue
    });
    order.reverse();
    let mut analysis = Analysis { program, variables: &implementation.variables, steps: 0, depth: 0 };
    let states = analysis.fixpoint(implementation, &order, &heads);

    let mut guesses = BTreeMap::new();
    for component in kosaraju_scc(&implementation.graph) {
        let commands = component.iter().flat_map(|&block| &implementation.graph[block].commands);
        let changed: BTreeSet<Place> = commands.flat_map(|command| changed_by(program, command)).collect();
        for (head, state) in component.iter().filter_map(|block| Some((heads.get(block)?, states.get(block)?))) {
            let bounds = state.iter().flat_map(|(&key, range)| match (key, analysis.sort(key)) {
                (Key::Variable(place), Some(sort)) if changed.contains(&place) => bounds(place, sort, range),
                _ => Vec::new(),
            });
            guesses.insert(*head, bounds.collect());
        }
    }
    guesses
}

fn changed_by(program: &Program, command: &Command) -> Vec<Place> {
    match command {
        Command::Assign(pairs) => pairs.iter().map(|&(place, _)| place).collect(),
        Command::Havoc(places) => places.clone(),
        Command::Call(call) => {
            let globals = program.procedures[call.procedure.index()].modifies.iter().copied().map(Place::Global);
            globals.chain(call.results.iter().copied()).collect()
        }
        Command::Assume(_) | Command::Assert(_) | Command::Print(..) => Vec::new(),
    }
}

fn bounds(place: Place, sort: Sort, range: &Range) -> Vec<Expr> {
    let variable = || Expr::Variable(place);
    let number = |value: &RBig| match sort {
        Sort::Real => Expr::Real(Box::new(value.clone())),
        _ => Expr::Int(value.floor()),
    };
    match (sort, range.truth()) {
        (Sort::Bool, Some(true)) => vec![variable()],
        (Sort::Bool, Some(false)) => vec![Expr::Operate(Operator::Not, [variable()].into())],
        (Sort::Bool, None) => Vec::new(),
        _ => {
            let low = range.low.iter().map(|low| [number(low), variable()]);
            let high = range.high.iter().map(|high| [variable(), number(high)]);
            low.chain(high).map(|operands| Expr::Operate(Operator::Le, operands.into())).collect()
        }
    }
}

/// Keeps what both states know, combined by `combine`.
fn merge(left: &State, right: &State, combine: impl Fn(&Range, &Range) -> Range) -> State {
    left.iter().filter_map(|(key, range)| Some((*key, combine(range, right.get(key)?)))).collect()
}

/// The state that covers both, where `None` is a state that no run reaches.
fn join(left: Option<State>, right: Option<State>) -> Option<State> {
    match (left, right) {
        (Some(left), Some(right)) => Some(merge(&left, &right, Range::join)),
        (left, right) => left.or(right),
    }
}

struct Analysis<'a> {
    program: &'a Program,
    variables: &'a [Variable],
    steps: usize,
    depth: u32,
}

impl Analysis<'_> {
    /// The state at the start of each block. `order` has each block before those that it reaches by forward edges.
    fn fixpoint(
        &mut self,
        implementation: &Implementation,
        order: &[NodeIndex],
        heads: &BTreeSet<NodeIndex>,
    ) -> BTreeMap<NodeIndex, State> {
        let graph = &implementation.graph;
        let positions: BTreeMap<NodeIndex, usize> = order.iter().copied().zip(0..).collect();
        let start = self.start(implementation);
        let thresholds = self.thresholds(implementation, start.as_ref().unwrap_or(&State::new()));
        let mut states: BTreeMap<_, _> = start.map(|state| (implementation.entry, state)).into_iter().collect();
        let mut widenings = vec![0; order.len()];
        let mut pending = BTreeSet::from([0]);
        while let Some(position) = pending.pop_first().filter(|_| self.steps < limits::INTERVAL_STEPS) {
            let block = &graph[order[position]];
            let state = states.get(&order[position]).cloned();
            let state = state.and_then(|state| block.commands.iter().try_fold(state, |state, it| self.run(state, it)));
            let Some(state) = state else { continue };
            for edge in graph.edges(order[position]) {
                self.steps += 1 + state.len();
                let arriving = match &block.condition {
                    Some(condition) => self.assume(state.clone(), condition, *edge.weight() == Edge::Then),
                    None => Some(state.clone()),
                };
                let (target, Some(arriving)) = (edge.target(), arriving) else { continue };
                let next = match states.get(&target) {
                    None => arriving,
                    Some(old) if heads.contains(&target) && positions[&target] <= position => {
                        widenings[positions[&target]] += 1;
                        let stops =
                            if widenings[positions[&target]] <= limits::WIDENINGS { &thresholds[..] } else { &[] };
                        merge(old, &arriving, |old, new| old.widen(new, stops))
                    }
                    Some(old) => merge(old, &arriving, Range::join),
                };
                if states.get(&target) != Some(&next) {
                    states.insert(target, next);
                    pending.insert(positions[&target]);
                }
            }
        }
        states
    }

    /// What the axioms, the `where` clauses and the preconditions say.
    fn start(&mut self, implementation: &Implementation) -> Option<State> {
        let axioms = self.program.axioms.iter().map(|axiom| &axiom.condition);
        let constraints = self.program.globals.iter().chain(self.variables).filter_map(|it| it.constraint.as_deref());
        let requires = self.program.procedures[implementation.procedure.index()].requires.iter();
        let mut facts = axioms.chain(constraints).chain(requires.map(|clause| &clause.condition));
        let mut state = facts.try_fold(State::new(), |state, fact| self.assume(state, fact, true))?;
        // A program may have thousands of constants, and every block would copy their ranges.
        let mut used = BTreeSet::new();
        for_each_expr(implementation, &mut |expr| used.extend(key_of(expr)));
        state.retain(|key, _| used.contains(key));
        Some(state)
    }

    /// The bounds of the operands of comparisons, and their neighbours, in ascending order.
    fn thresholds(&mut self, implementation: &Implementation, start: &State) -> Vec<RBig> {
        let mut found = BTreeSet::new();
        for_each_expr(implementation, &mut |expr| {
            let Expr::Operate(Operator::Lt | Operator::Le | Operator::Eq, operands) = expr else { return };
            for Range { low, high } in operands.iter().map(|operand| self.value(start, &[], operand)) {
                found.extend(low.into_iter().chain(high).flat_map(|at| [&at - RBig::ONE, &at + RBig::ONE, at]));
            }
        });
        found.into_iter().collect()
    }

    fn variable(&self, place: Place) -> &Variable {
        match place {
            Place::Global(global) => &self.program.globals[global.index()],
            Place::Local(index) => &self.variables[index as usize],
        }
    }

    fn sort(&self, key: Key) -> Option<Sort> {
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

    fn set(&self, state: &mut State, key: Key, range: Range) {
        if range == Range::ANY || self.sort(key).is_none() {
            state.remove(&key);
        } else {
            state.insert(key, range);
        }
    }

    fn run(&mut self, mut state: State, command: &Command) -> Option<State> {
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
    fn assume(&mut self, state: State, condition: &Expr, holds: bool) -> Option<State> {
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
    fn value(&mut self, state: &State, bound: &[Range], expr: &Expr) -> Range {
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

fn key_of(expr: &Expr) -> Option<Key> {
    match expr {
        Expr::Variable(place) => Some(Key::Variable(*place)),
        Expr::Apply(constant, arguments) if arguments.is_empty() => Some(Key::Constant(*constant)),
        _ => None,
    }
}

/// Visits every part of the conditions and the assigned values.
fn for_each_expr<'a>(implementation: &'a Implementation, visit: &mut impl FnMut(&'a Expr)) {
    for block in implementation.graph.node_weights() {
        block.condition.iter().for_each(|condition| condition.walk(visit));
        for command in &block.commands {
            match command {
                Command::Assume(condition) => condition.walk(visit),
                Command::Assert(clause) => clause.condition.walk(visit),
                Command::Assign(pairs) => pairs.iter().for_each(|(_, value)| value.walk(visit)),
                Command::Havoc(_) | Command::Call(_) | Command::Print(..) => {}
            }
        }
    }
}

#[cfg(test)]
mod tests;
