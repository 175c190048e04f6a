//! Guesses interval invariants for loop heads. The solver keeps only those that it proves.
//!
//! This is abstract interpretation over one interval for each integer, real and Boolean variable. At the head of a
//! loop, a bound that moves jumps to the next number that the procedure compares with, and then to infinity. A
//! fault here can cost a proof but never make a wrong one, so the analysis may stop when its budget runs out.

mod range;
mod transfer;

use std::collections::{BTreeMap, BTreeSet};

use dashu_ratio::RBig;
use pavane_frontend::ir::{Command, Edge, Expr, FunctionId, Implementation, Operator, Place, Program, Variable};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::NodeIndex;
use petgraph::visit::{Control, DfsEvent, EdgeRef, depth_first_search};

use self::range::Range;
use crate::limits;
use crate::plan::changed_by;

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
