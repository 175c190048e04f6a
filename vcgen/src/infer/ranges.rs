//! Guesses from what must be proved, and about the indices that a counter has passed or has still to pass.
//!
//! A postcondition is weakened as Gries teaches (The Science of Programming, 1981): its bound gives way to the counter.

use std::collections::BTreeSet;

use dashu_int::IBig;
use pavane_frontend::ir::Operator;

use super::motion::{Cell, Cursor, Motion};
use super::polynomial::Polynomial;
use super::rewrite::Terms;
use crate::limits;
use crate::query::{Binder, Sort, SortId, Term, TermId};

/// A quantifier with placeholders for its variables.
#[derive(Clone)]
struct Quantifier {
    binder: Binder,
    variables: Vec<TermId>,
    /// What the variables are confined by.
    guards: Vec<TermId>,
    body: TermId,
}

impl Quantifier {
    fn of(terms: &mut Terms, term: TermId) -> Option<Self> {
        let Term::Bind(binding) = terms.builder.term(term).clone() else { return None };
        if binding.binder == Binder::Lambda || !terms.is_closed(term) {
            return None;
        }
        let (variables, mut body) = terms.open(&binding);
        let mut guards = Vec::new();
        if binding.binder == Binder::Exists {
            let is_bound = |terms: &Terms, part| variables.iter().any(|&it| confines(terms, part, it).is_some());
            let rest: Vec<TermId>;
            (guards, rest) = terms.conjuncts(body).into_iter().partition(|&part| is_bound(terms, part));
            body = terms.builder.and(rest);
        }
        while let Some(&[premise, rest]) = terms.builder.operands(body, Operator::Implies)
            && binding.binder == Binder::Forall
        {
            guards.extend(terms.conjuncts(premise));
            body = rest;
        }
        Some(Self { binder: binding.binder, variables, guards, body })
    }

    fn all(variable: TermId, guards: Vec<TermId>, body: TermId) -> Self {
        Self { binder: Binder::Forall, variables: vec![variable], guards, body }
    }

    /// The same over the values that a cursor has passed, for each integer variable.
    fn visited(&self, terms: &mut Terms, counter: &Cursor) -> Vec<Self> {
        let rises = counter.rises;
        let mut found = Vec::new();
        for &variable in self.variables.iter().take(limits::CURSORS) {
            let limits = match (terms.builder.sort_of(variable), rises) {
                (SortId::INT, true) => vec![(Operator::Lt, [variable, counter.head])],
                // A counter may come down before or after its element is used.
                (SortId::INT, false) => [Operator::Le, Operator::Lt].map(|it| (it, [counter.head, variable])).into(),
                _ => continue,
            };
            for (operator, sides) in limits {
                let mut guards = self.guards.clone();
                guards.retain(|&guard| confines(terms, guard, variable) != Some(rises));
                guards.push(terms.operate(operator, &sides));
                found.push(Self { guards, ..self.clone() });
            }
        }
        found
    }

    fn term(&self, terms: &mut Terms) -> TermId {
        let body = if self.binder == Binder::Exists {
            terms.builder.and(self.guards.iter().copied().chain([self.body]))
        } else {
            let premise = terms.builder.and(self.guards.iter().copied());
            terms.operate(Operator::Implies, &[premise, self.body])
        };
        terms.quantify(self.binder, &self.variables, body)
    }

    /// The statement that no witness has been met: of an `exists`, or against a `forall`.
    fn unwitnessed(&self, terms: &mut Terms) -> TermId {
        let body = if self.binder == Binder::Exists { terms.builder.not(self.body) } else { self.body };
        Self { binder: Binder::Forall, body, ..self.clone() }.term(terms)
    }
}

/// Whether a condition bounds the variable from above or from below, if it does either.
fn confines(terms: &Terms, condition: TermId, variable: TermId) -> Option<bool> {
    let sides = terms.builder.operands(condition, Operator::Lt).or(terms.builder.operands(condition, Operator::Le))?;
    let is_above = sides.iter().position(|&side| side == variable)? == 0;
    let is_placeholder = |&part: &TermId| terms.is_placeholder(part);
    (!terms.parts([sides[usize::from(is_above)]]).iter().any(is_placeholder)).then_some(is_above)
}

/// Weaker forms of one goal.
pub(super) fn from_goal(terms: &mut Terms, motion: &Motion, goal: TermId) -> Vec<TermId> {
    let mut found = vec![goal];
    let parts = terms.parts([goal]).into_iter().rev();
    let quantifiers: Vec<_> =
        parts.filter_map(|part| Some((part, Quantifier::of(terms, part)?))).take(limits::QUANTIFIERS).collect();
    let heads: Vec<TermId> = motion.cells.iter().map(|cell| cell.head).collect();
    let keys =
        terms.parts([goal]).into_iter().filter_map(|it| terms.builder.operands(it, Operator::Select)?.get(1).copied());
    let is_input = |key: &TermId| {
        matches!(terms.builder.term(*key), Term::Apply(_, none) if none.is_empty()) && !heads.contains(key)
    };
    let indices = keys.filter(|&key| terms.builder.sort_of(key) == SortId::INT).filter(is_input);
    let indices: Vec<TermId> = BTreeSet::from_iter(indices).into_iter().take(limits::CURSORS).collect();
    let counters = motion.counters.iter().take(limits::CURSORS).map(|&at| &motion.cells[at]);
    let cursor = |it: &Cell| Cursor {
        head: it.head,
        entry: it.entry,
        rises: it.step() == Some(IBig::ONE),
        moves_if: Vec::new(),
    };
    for counter in Vec::from_iter(counters.map(cursor)).iter().chain(&motion.cursors) {
        // A goal about an index that is an input is about every index.
        for &index in &indices {
            let (below, above) = if counter.rises { (index, counter.head) } else { (counter.head, index) };
            let passed = terms.operate(if counter.rises { Operator::Lt } else { Operator::Le }, &[below, above]);
            found.push(terms.operate(Operator::Implies, &[passed, goal]));
        }
        for (whole, quantifier) in &quantifiers {
            for visited in quantifier.visited(terms, counter) {
                let narrowed = visited.term(terms);
                let narrowed = terms.replace(goal, [(*whole, narrowed)]);
                found.extend([visited.unwitnessed(terms), narrowed]);
                if visited.binder == Binder::Exists {
                    let unmoved = terms.operate(Operator::Eq, &[counter.head, counter.entry]);
                    found.push(terms.builder.or([unmoved, narrowed]));
                }
            }
        }
    }
    for test in &motion.tests {
        let Some((slack, _)) = test.slack.as_ref().filter(|(_, step)| step.is_one()) else { continue };
        for [moving, bound] in [test.sides, [test.sides[1], test.sides[0]]] {
            let Some(step) = motion.cells.iter().find(|cell| cell.head == moving).and_then(Cell::step) else {
                continue;
            };
            if terms.literal(bound).is_none_or(|bound| !bound.is_zero()) {
                // This equals the bound once the slack is used up.
                let reached = terms.polynomial(bound) + &slack.scaled(&step);
                let is_plain = reached == terms.polynomial(moving);
                let reached = if is_plain { moving } else { terms.term_of(&reached) };
                found.push(terms.replace(goal, [(bound, reached)]));
                if is_plain && step.is_one() {
                    found.extend(partial_results(terms, goal, moving, bound));
                }
            }
        }
    }
    found
}

/// That a function of the bound, such as a sum, is no larger one step past the counter. So that step cannot overflow.
fn partial_results(terms: &mut Terms, goal: TermId, counter: TermId, bound: TermId) -> Vec<TermId> {
    let one = terms.int(1);
    let (next, goes_on) =
        (terms.operate(Operator::Add, &[counter, one]), terms.operate(Operator::Lt, &[counter, bound]));
    let mut found = Vec::new();
    for whole in terms.parts([goal]) {
        let is_of_bound = matches!(terms.builder.term(whole), Term::Apply(_, arguments) if arguments.contains(&bound));
        if is_of_bound && terms.builder.sort_of(whole) == SortId::INT && terms.is_closed(whole) {
            let part = terms.replace(whole, [(bound, next)]);
            let within = terms.operate(Operator::Le, &[part, whole]);
            found.push(terms.operate(Operator::Implies, &[goes_on, within]));
        }
    }
    found
}

/// What each iteration has checked or stored at its own index, and the elements that none has reached.
pub(super) fn from_code(terms: &mut Terms, motion: &Motion) -> Vec<TermId> {
    let (mut found, index) = (Vec::new(), terms.placeholder(0, SortId::INT));
    let counters: Vec<&Cell> = motion.counters.iter().take(limits::CURSORS).map(|&at| &motion.cells[at]).collect();
    let is_array = |cell: &&Cell| {
        let sort = &terms.builder.query.sorts[terms.builder.sort_of(cell.head).index()];
        !cell.is_still() && matches!(sort, Sort::Map(keys, _) if keys[..] == [SortId::INT])
    };
    let arrays: Vec<&Cell> = motion.cells.iter().filter(is_array).collect();
    for array in &arrays {
        let sides = [array.head, array.entry].map(|map| terms.operate(Operator::Select, &[map, index]));
        let same = terms.operate(Operator::Eq, &sides);
        for guards in ahead(terms, &counters, array, index) {
            found.push(Quantifier::all(index, guards, same).term(terms));
        }
    }
    let Some(counter) = counters.iter().find(|counter| counter.step() == Some(IBig::ONE)) else { return found };
    let mut facts: Vec<TermId> = motion.continues.clone();
    facts.retain(|&fact| terms.parts([fact]).iter().any(|&it| terms.builder.operands(it, Operator::Select).is_some()));
    // The state at the start of the iteration in which the counter was `index`, as far as it is known.
    let iterations = terms.polynomial(index) - &terms.polynomial(counter.entry);
    let mut then: Vec<(TermId, TermId)> = arrays.iter().map(|array| (array.head, array.entry)).collect();
    for (cell, step) in motion.cells.iter().filter_map(|cell| Some((cell, cell.step()?))) {
        let value: Polynomial = terms.polynomial(cell.entry) + &iterations.scaled(&step);
        then.push((cell.head, terms.term_of(&value)));
    }
    let mut facts: Vec<TermId> = facts.into_iter().map(|fact| terms.replace(fact, then.iter().copied())).collect();
    for array in &arrays {
        let Some(&[_, key, value]) = terms.builder.operands(array.next, Operator::Store) else { continue };
        let [key, value] = [key, value].map(|term| terms.replace(term, then.iter().copied()));
        let element = terms.operate(Operator::Select, &[array.head, key]);
        facts.push(terms.operate(Operator::Eq, &[element, value]));
    }
    let passed =
        [terms.operate(Operator::Le, &[counter.entry, index]), terms.operate(Operator::Lt, &[index, counter.head])];
    facts.retain(|&fact| terms.mentions(fact, &[index]));
    found.extend(facts.into_iter().map(|fact| Quantifier::all(index, passed.into(), fact).term(terms)));
    found
}

/// That what makes a cursor move, when it holds of one element, holds of all that the cursor has passed.
pub(super) fn from_cursors(terms: &mut Terms, motion: &Motion) -> Vec<TermId> {
    let (mut found, index) = (Vec::new(), terms.placeholder(0, SortId::INT));
    for cursor in &motion.cursors {
        let (head, entry) = (cursor.head, cursor.entry);
        let ranges = match cursor.rises {
            true => vec![[(Operator::Le, [entry, index]), (Operator::Lt, [index, head])]],
            false => vec![
                [(Operator::Le, [head, index]), (Operator::Lt, [index, entry])],
                [(Operator::Lt, [head, index]), (Operator::Le, [index, entry])],
            ],
        };
        let all = terms.builder.and(cursor.moves_if.iter().copied());
        let all = terms.unfailing(all);
        for condition in terms.conjuncts(all) {
            let keys = terms
                .parts([condition])
                .into_iter()
                .filter_map(|it| terms.builder.operands(it, Operator::Select)?.get(1));
            let key =
                keys.copied().find(|&key| terms.builder.sort_of(key) == SortId::INT && terms.mentions(key, &[head]));
            let Some(fact) = key.map(|key| terms.replace(condition, [(key, index)])) else { continue };
            for range in &ranges {
                let guards = range.iter().map(|(operator, sides)| terms.operate(*operator, sides)).collect();
                found.push(Quantifier::all(index, guards, fact).term(terms));
            }
        }
    }
    found
}

/// Ranges of an array's indices that the counters have yet to reach.
fn ahead(terms: &mut Terms, counters: &[&Cell], array: &Cell, index: TermId) -> Vec<Vec<TermId>> {
    let zero = terms.int(0);
    let mut lower = vec![array.length.map(|_| terms.operate(Operator::Le, &[zero, index]))];
    let mut upper = vec![array.length.map(|length| terms.operate(Operator::Lt, &[index, length]))];
    for counter in counters {
        if counter.step() == Some(IBig::ONE) {
            lower.push(Some(terms.operate(Operator::Le, &[counter.head, index])));
        } else {
            upper.extend([Operator::Lt, Operator::Le].map(|it| Some(terms.operate(it, &[index, counter.head]))));
        }
    }
    lower.iter().flat_map(|low| upper.iter().map(move |high| low.iter().chain(high).copied().collect())).collect()
}
