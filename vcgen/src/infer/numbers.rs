//! Guesses without quantifiers: what stays the same, bounds, and equalities.
//!
//! The affine equalities are those of Karr (Acta Informatica, 1976), found in one step rather than as a fixpoint: a
//! combination of cells stays the same if the same combination of what an iteration adds is zero.

use std::collections::BTreeMap;

use dashu_int::IBig;
use pavane_frontend::ir::Operator;

use super::motion::{Cell, Motion};
use super::polynomial::Polynomial;
use super::rewrite::Terms;
use crate::query::{Sort, TermId};

/// With more integers that change, pairs of them are not ordered.
const FEW: usize = 5;

/// How far a cell has come since the entry.
fn progress(terms: &Terms, cell: &Cell) -> Polynomial {
    terms.polynomial(cell.head) - &terms.polynomial(cell.entry)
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
        match &test.slack {
            Some((slack, _)) => found.push(slack.clone()),
            None if test.sides.iter().any(is_cell) => found.extend([gap.scaled(&IBig::NEG_ONE), gap]),
            None => {}
        }
    }
    let moving: Vec<&Cell> = motion.cells.iter().filter(|cell| cell.delta.is_some() && !cell.is_still()).collect();
    let counter = motion.counters.first().map(|&at| &motion.cells[at]);
    let iterations = counter.and_then(|counter| Some(progress(terms, counter).scaled(&counter.step()?)));
    for cell in &moving {
        let (moved, range) = (progress(terms, cell), cell.delta.as_ref().and_then(|delta| terms.range(delta)));
        found.extend(range.as_ref().is_none_or(|(low, _)| *low >= IBig::ZERO).then(|| moved.scaled(&IBig::NEG_ONE)));
        found.extend(range.as_ref().is_none_or(|(_, high)| *high <= IBig::ZERO).then(|| moved.clone()));
        match (range, &iterations) {
            (Some((low, high)), Some(iterations)) if low < high => {
                found.extend([moved.clone() - &iterations.scaled(&high), iterations.scaled(&low) - &moved]);
            }
            (None, _) if moving.len() <= FEW => {
                let gaps = moving.iter().map(|other| terms.polynomial(cell.head) - &terms.polynomial(other.head));
                found.extend(gaps.flat_map(|gap| [gap.scaled(&IBig::NEG_ONE), gap]));
            }
            _ => {}
        }
    }
    found
}
