//! Guesses without quantifiers: what stays the same, bounds, and equalities.
//!
//! The affine equalities are those of Karr (Acta Informatica, 1976), found in one step rather than as a fixpoint: a
//! combination of cells stays the same if the same combination of what an iteration adds is zero.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::IBig;
use pavane_frontend::ir::Operator;

use super::motion::{Cell, Motion};
use super::polynomial::Polynomial;
use super::rewrite::Terms;
use crate::limits;
use crate::query::{Sort, SortId, Term, TermId};

/// How far a cell has come since the entry.
fn progress(terms: &Terms, cell: &Cell) -> Polynomial {
    terms.polynomial(cell.head) - &terms.polynomial(cell.entry)
}

/// How many iterations have ended, by the first counter.
fn iterations(terms: &Terms, motion: &Motion) -> Option<Polynomial> {
    let counter = &motion.cells[*motion.counters.first()?];
    Some(progress(terms, counter).scaled(&counter.step()?))
}

/// `context` gives the values of other loops' variables, for which this loop's head may have no names.
pub(super) fn guesses(terms: &mut Terms, motion: &mut Motion, context: &BTreeMap<TermId, Polynomial>) -> Vec<TermId> {
    let mut found = Vec::new();
    for cell in &motion.cells {
        let is_map = matches!(terms.builder.query.sorts[terms.builder.sort_of(cell.head).index()], Sort::Map(..));
        let is_written = is_map && terms.builder.operands(cell.next, Operator::Store).is_some();
        if cell.step().is_none() && !is_written {
            found.push(terms.operate(Operator::Eq, &[cell.head, cell.entry]));
        }
    }
    let mut relations: Vec<_> = equalities(terms, motion).into_iter().map(|zero| (Operator::Eq, zero)).collect();
    relations.extend(bounds(terms, motion).into_iter().map(|bound| (Operator::Le, bound)));
    relations.extend(sums(terms, motion).into_iter().map(|bound| (Operator::Le, bound)));
    for (operator, polynomial) in relations {
        let resolved = (0..3).fold(polynomial.clone(), |polynomial, _| terms.compose(&polynomial, context));
        found.extend([polynomial, resolved].map(|polynomial| terms.compare(operator, &polynomial)));
    }
    for (slack, _) in motion.tests.iter().filter_map(|test| test.slack.as_ref()) {
        // The test may fail at once.
        let (now, within) = (terms.term_of(slack), terms.compare(Operator::Le, slack));
        let first = terms.substitute(now, &mut motion.to_entry);
        let moved = slack.clone() - &terms.polynomial(first);
        let unmoved = terms.compare(Operator::Eq, &moved);
        found.push(terms.builder.or([within, unmoved]));
    }
    for cell in &motion.cells {
        let Some(step) = cell.step().map(|step| &step * step.signum()).filter(|step| !step.is_one()) else { continue };
        let [moved, step, zero] = [terms.term_of(&progress(terms, cell)), terms.int(step), terms.int(0)];
        let rest = terms.operate(Operator::Mod, &[moved, step]);
        found.push(terms.operate(Operator::Eq, &[rest, zero]));
    }
    found
}

/// Polynomials that may stay 0.
fn equalities(terms: &Terms, motion: &Motion) -> Vec<Polynomial> {
    let others = (0..motion.cells.len()).filter(|at| !motion.counters.contains(at));
    let moving = motion.counters.iter().copied().chain(others).map(|at| &motion.cells[at]).filter(|it| !it.is_still());
    // Gaussian elimination without division. A row is a combination of cells, and what an iteration adds to it.
    let (mut rows, mut found): (Vec<(Polynomial, Polynomial)>, _) = (Vec::new(), Vec::new());
    for cell in moving {
        let Some(mut delta) = cell.delta.clone() else { continue };
        let mut combination = progress(terms, cell);
        for (known, its_delta) in &rows {
            let Some((pivot, scale)) = its_delta.0.last_key_value() else { continue };
            let Some(own) = delta.0.get(pivot) else { continue };
            let (mut scale, mut own) = (scale * scale.signum(), own * scale.signum());
            if (&own % &scale).is_zero() {
                (scale, own) = (IBig::ONE, own / scale);
            }
            combination = combination.scaled(&scale) - &known.scaled(&own);
            delta = delta.scaled(&scale) - &its_delta.scaled(&own);
        }
        if delta.0.is_empty() { found.push(combination) } else { rows.push((combination, delta)) }
    }
    found.extend(motion.running.iter().map(|(&head, form)| terms.polynomial(head) - form));
    found
}

/// Polynomials that may stay at or below 0.
fn bounds(terms: &Terms, motion: &Motion) -> Vec<Polynomial> {
    let mut found = Vec::new();
    let is_cell = |side: &TermId| motion.cells.iter().any(|cell| cell.head == *side);
    for test in &motion.tests {
        let gap = terms.polynomial(test.sides[0]) - &terms.polynomial(test.sides[1]);
        let sides_move = test.sides.iter().all(|side| motion.cursors.iter().any(|cursor| cursor.head == *side));
        match &test.slack {
            Some((slack, _)) => found.push(slack.clone()),
            None if test.sides.iter().any(is_cell) => {
                // Bounds that are both inclusive end by crossing.
                let crossed = sides_move.then(|| gap.clone() - &Polynomial::constant(1));
                found.extend([gap.scaled(&IBig::NEG_ONE), gap].into_iter().chain(crossed));
            }
            None => {}
        }
    }
    let moving: Vec<&Cell> = motion.cells.iter().filter(|cell| cell.delta.is_some() && !cell.is_still()).collect();
    let iterations = iterations(terms, motion);
    for cell in &moving {
        let (moved, range) = (progress(terms, cell), cell.delta.as_ref().and_then(|delta| terms.range(delta)));
        found.extend(range.as_ref().is_none_or(|(low, _)| *low >= IBig::ZERO).then(|| moved.scaled(&IBig::NEG_ONE)));
        found.extend(range.as_ref().is_none_or(|(_, high)| *high <= IBig::ZERO).then(|| moved.clone()));
        match (range, &iterations) {
            (Some((low, high)), Some(iterations)) if low < high => {
                found.extend([moved.clone() - &iterations.scaled(&high), iterations.scaled(&low) - &moved]);
            }
            (None, _) if moving.len() <= limits::ORDERED_INTEGERS => {
                let gaps = moving.iter().map(|other| terms.polynomial(cell.head) - &terms.polynomial(other.head));
                found.extend(gaps.flat_map(|gap| [gap.scaled(&IBig::NEG_ONE), gap]));
            }
            _ => {}
        }
    }
    found
}

/// Polynomials that stay at or below 0 if a sum is at most the count of its terms times a bound on each.
fn sums(terms: &mut Terms, motion: &Motion) -> Vec<Polynomial> {
    let Some(iterations) = iterations(terms, motion) else { return Vec::new() };
    let (mut found, heads) =
        (Vec::new(), Vec::from_iter(motion.cells.iter().filter(|it| !it.is_still()).map(|it| it.head)));
    for cell in &motion.cells {
        let Some(delta) = cell.delta.as_ref().filter(|delta| terms.range(delta).is_none()) else { continue };
        let summands: Vec<TermId> =
            delta.factors().into_iter().filter(|&it| terms.builder.sort_of(it) == SortId::INT).collect();
        if summands.contains(&cell.head) {
            continue;
        }
        for bound in upper_bounds(terms, &summands, &heads) {
            let rising =
                Polynomial(delta.0.clone().into_iter().filter(|(_, coefficient)| *coefficient > IBig::ZERO).collect());
            let greatest =
                |factor| if summands.contains(&factor) { terms.polynomial(bound) } else { Polynomial::constant(1) };
            let most = terms.compose(&rising, &rising.factors().into_iter().map(|it| (it, greatest(it))).collect());
            found.push(progress(terms, cell) - &terms.product(&most, &iterations));
        }
    }
    found
}

/// What the assumptions keep these terms below, or others that are read in the same way from an array or a record.
fn upper_bounds(terms: &mut Terms, summands: &[TermId], heads: &[TermId]) -> Vec<TermId> {
    let read = |terms: &Terms, term| match terms.builder.term(term) {
        &Term::Operate(operator @ (Operator::Select | Operator::Field(..)), ref operands) => {
            Some((operator, terms.builder.sort_of(operands[0])))
        }
        _ => None,
    };
    // A quotient or a remainder is at most its dividend.
    let dividend = |&term: &TermId| {
        [Operator::Div, Operator::Mod].iter().find_map(|&it| terms.builder.operands(term, it)).map_or(term, |it| it[0])
    };
    let summands: Vec<TermId> = summands.iter().map(dividend).collect();
    let reads: Vec<_> = summands.iter().filter_map(|&summand| read(terms, summand)).collect();
    let facts = terms.builder.query.steps.iter().filter(|step| super::is_fact(step)).map(|step| step.condition);
    let facts: Vec<TermId> = Vec::from_iter(facts).into_iter().map(|fact| terms.normal(fact)).collect();
    let mut bounds = BTreeSet::new();
    for part in terms.parts(facts) {
        let sides = terms.builder.operands(part, Operator::Le).or(terms.builder.operands(part, Operator::Lt));
        let Some(&[below, bound]) = sides else { continue };
        let is_like = summands.contains(&below) || read(terms, below).is_some_and(|it| reads.contains(&it));
        if is_like && terms.is_closed(bound) && !terms.mentions(bound, heads) {
            let bound = match terms.literal(bound).filter(|_| terms.builder.operands(part, Operator::Lt).is_some()) {
                Some(beyond) => terms.int(beyond - 1),
                None => bound,
            };
            bounds.insert(bound);
        }
    }
    bounds.into_iter().take(limits::SUMMAND_BOUNDS).collect()
}
