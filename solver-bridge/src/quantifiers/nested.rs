//! Instantiation for nested theories.
//!
//! Echenim and Peltier, "Instantiation Schemes for Nested Theories" (arXiv 1107.4937), compose a procedure for the
//! elements of arrays with one for their integer indices. Without moduli the result is the array property fragment
//! of Bradley, Manna and Sipma (VMCAI 2006). We worked from a summary of the paper, and depart from it in two ways.
//!
//! Its set G is fixed in advance. Ours is read off each model: functions are constant between their keys, so the
//! keys and the bounds cut the integers into cells on which a body cannot change. One point of each cell decides
//! the quantifier in that model, in any polarity and with any ground offsets. The paper's conditions are then needed
//! only for the search to end. And variables are instantiated one at a time, which handles arrays of arrays without
//! a placeholder.

use super::procedure::{Coverage, Point, Points, Procedure, Variable, VariableSort};

/// Gives integer variables to a base procedure, and all others to a nesting procedure.
#[derive(Clone, Copy, Debug, Default)]
pub struct Nested<N, B> {
    /// The procedure for arrays and their elements.
    pub nesting: N,
    /// The procedure for integer indices.
    pub base: B,
}

impl<N: Procedure, B: Procedure> Nested<N, B> {
    fn owner(&self, variable: &Variable) -> &dyn Procedure {
        if variable.sort() == VariableSort::Int { &self.base } else { &self.nesting }
    }
}

impl<N: Procedure, B: Procedure> Procedure for Nested<N, B> {
    fn recognise(&self, variable: &Variable) -> Coverage {
        self.owner(variable).recognise(variable)
    }

    fn instantiate(&self, variable: &Variable, points: &mut Points<'_, '_, '_>) -> Vec<Point> {
        self.owner(variable).instantiate(variable, points)
    }
}

/// The base procedure: integer indices under bounds, comparisons with each other, and moduli.
#[derive(Clone, Copy, Debug, Default)]
pub struct Presburger;

impl Procedure for Presburger {
    fn recognise(&self, variable: &Variable) -> Coverage {
        if variable.sort() == VariableSort::Int && variable.is_index() {
            Coverage::Representatives
        } else {
            Coverage::Partial
        }
    }

    fn instantiate(&self, variable: &Variable, points: &mut Points<'_, '_, '_>) -> Vec<Point> {
        if variable.sort() != VariableSort::Int {
            return Vec::new();
        }
        let (mut starts, bounds) = (points.keys(variable), points.bounds(variable));
        for (&point, bound) in bounds.iter().zip(&variable.bounds) {
            starts.push(point);
            starts.extend((!bound.equality || points.is_thorough()).then(|| points.shift(point, 1)));
        }
        if starts.is_empty() {
            starts.push(points.any(variable));
        }
        let mut starts = points.distinct(starts);
        if !points.is_thorough() {
            return starts;
        }
        // Formulas over n more variables can tell distances of up to 2^n periods from a cell's ends.
        let radius = i64::from(points.model.period) << variable.related.min(4);
        // Where the index is negated, a cell starts just after the point that meets the key.
        let above = radius - 1 + i64::from(variable.arguments.iter().any(|argument| argument.negated));
        let lowest = starts.iter().map(|&point| points.integer(point)).min();
        let mut neighbours = Vec::new();
        for &start in &starts {
            let below = if variable.related > 0 || lowest == Some(points.integer(start)) { radius } else { 0 };
            let generation = start.generation.max(1);
            neighbours.extend((1..=above).chain(-below..0).map(|by| points.shift(Point { generation, ..start }, by)));
        }
        starts.extend(neighbours);
        points.distinct(starts)
    }
}

/// The nesting procedure: variables with a few values, those of any sort that are only passed to functions, and
/// uninterpreted ones that are also compared for equality.
#[derive(Clone, Copy, Debug, Default)]
pub struct Elements;

impl Procedure for Elements {
    fn recognise(&self, variable: &Variable) -> Coverage {
        match variable.sort() {
            _ if variable.values.is_some() => Coverage::Every,
            VariableSort::Opaque if variable.is_index() => Coverage::Representatives,
            _ if variable.is_index() && !variable.is_compared() => Coverage::Representatives,
            _ => Coverage::Partial,
        }
    }

    fn instantiate(&self, variable: &Variable, points: &mut Points<'_, '_, '_>) -> Vec<Point> {
        if let Some(values) = &variable.values {
            return values.iter().map(|&term| Point { term, generation: 0 }).collect();
        }
        let mut found = [points.keys(variable), points.bounds(variable)].concat();
        if variable.sort() == VariableSort::Opaque && variable.is_compared() && points.is_thorough() {
            found.extend(universe(variable, points));
        }
        if found.is_empty() {
            found.push(points.any(variable));
        }
        points.distinct(found)
    }
}

/// A comparison can bound the size of an uninterpreted sort, so the sort is taken to hold just the elements that the
/// model has. If an extension needs it to be infinite, a few new elements stand for all the others.
fn universe(variable: &Variable, points: &mut Points<'_, '_, '_>) -> Vec<Point> {
    let (dag, session) = (&*points.model.dag, &*points.model.session);
    let sent = session.applications.values().flatten();
    let terms = sent.chain(points.elements).filter(|&&term| dag.sort(term) == variable.sort);
    let mut found: Vec<Point> =
        terms.map(|&term| Point { term, generation: dag.info(term).generation.saturating_add(1) }).collect();
    if points.infinite.contains(&variable.sort) {
        let others = points.model.other_elements(variable.sort, variable.related as usize + 1);
        found.extend(others.into_iter().map(|term| Point { term, generation: 1 }));
    }
    found
}
