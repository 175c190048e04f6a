//! Reads the guards of a quantifier: the range of its index, and the conditions under which it says nothing.

use dashu_int::IBig;
use pavane_vcgen::query::{Operator, SortId};
use rustc_hash::FxHashSet;

use super::bodies::Bodies;
use super::obstacle::Obstacle;
use crate::reduce::{Dag, Id, Node};

#[derive(Default)]
pub(crate) struct Guards {
    /// Ground formulas, any of which makes the body true.
    pub escapes: Vec<Id>,
    /// The body is true below each of these, and above each of `upper`.
    pub lower: Vec<Id>,
    pub upper: Vec<Id>,
}

/// A guard `low <= high` between variables or ground terms.
type Ordered = [Id; 2];

pub(super) fn find(dag: &mut Dag<'_>, bodies: &mut Bodies, slots: &[Id], body: Id) -> Guards {
    let first = slots.first().map_or(u32::MAX, |&slot| dag.info(slot).variable);
    let (mut guards, mut ordered, mut pending, mut seen) =
        (Guards::default(), Vec::new(), vec![body], FxHashSet::default());
    while let Some(disjunct) = pending.pop() {
        if !seen.insert(disjunct) {
        } else if dag.info(disjunct).variable < first {
            guards.escapes.push(disjunct);
        } else if let Some(parts) = dag.parts(disjunct, false) {
            pending.extend(parts);
        } else if dag[disjunct].is_quantifier() {
            pending.push(bodies.open(dag, disjunct).1);
        } else {
            ordered.extend(guard(dag, disjunct, first));
        }
    }
    if let &[slot] = slots {
        guards.lower = reachable(dag, &ordered, slot, 0, first);
        guards.upper = reachable(dag, &ordered, slot, 1, first);
    }
    guards
}

/// The ground terms at the ends of chains of guards that lead down from the slot, on side 0, or up, on side 1.
fn reachable(dag: &Dag<'_>, ordered: &[Ordered], slot: Id, side: usize, first: u32) -> Vec<Id> {
    let is_ground = |term: &Id| dag.info(*term).variable < first;
    let mut found = vec![slot];
    while let Some(pair) =
        ordered.iter().find(|p| !is_ground(&p[1 - side]) && found.contains(&p[1 - side]) && !found.contains(&p[side]))
    {
        found.push(pair[side]);
    }
    found.retain(is_ground);
    found
}

/// What is known if the disjunct is false.
fn guard(dag: &mut Dag<'_>, disjunct: Id, first: u32) -> Option<Ordered> {
    let (atom, positive) = dag.literal(disjunct);
    let &[left, right] = dag.operands(atom, Operator::Le).filter(|sides| dag.sort(sides[0]) == SortId::INT)? else {
        return None;
    };
    // The guard is `linear <= 0`.
    let mut linear = if positive { dag.difference(right, left) } else { dag.difference(left, right) };
    linear.constant += i32::from(positive);
    let open: Vec<(Id, IBig)> =
        linear.terms.iter().filter(|(term, _)| dag.info(*term).variable >= first).cloned().collect();
    linear.terms.retain(|(term, _)| dag.info(*term).variable < first);
    let signed = |sign: IBig| {
        open.iter().find(|(term, c)| *c == sign && matches!(dag[*term], Node::Var(_))).map(|(term, _)| *term)
    };
    match (open.len(), signed(IBig::ONE), signed(IBig::NEG_ONE)) {
        (1, Some(variable), _) => Some([variable, dag.sum(linear.times(&IBig::NEG_ONE))]),
        (1, _, Some(variable)) => Some([dag.sum(linear), variable]),
        (2, Some(low), Some(high)) if linear.terms.is_empty() && linear.constant >= IBig::ZERO => Some([low, high]),
        _ => None,
    }
}

/// Looks for what the array property fragment forbids: a witness under the quantifier, or a guard that keeps two
/// variables apart.
pub(super) fn looseness(dag: &mut Dag<'_>, bodies: &mut Bodies, body: Id, first: u32) -> Option<Obstacle> {
    let (mut pending, mut seen) = (vec![(body, true)], FxHashSet::default());
    while let Some((id, positive)) = pending.pop() {
        if dag.info(id).variable < first || !seen.insert((id, positive)) {
            continue;
        }
        match dag[id].clone() {
            node if node.is_quantifier() && positive => pending.push((bodies.open(dag, id).1, true)),
            node if node.is_quantifier() => return Some(Obstacle::Alternation),
            Node::Op(Operator::Not, operands) => pending.push((operands[0], !positive)),
            Node::Op(Operator::And | Operator::Or, operands) => pending.extend(operands.iter().map(|&o| (o, positive))),
            Node::Op(operator @ (Operator::Eq | Operator::Le), sides) if relates_variables(dag, &sides, first) => {
                let reflexive = operator == Operator::Eq || dag.as_int(sides[1]).is_none_or(IBig::is_zero);
                if reflexive == positive {
                    return Some(Obstacle::Disequality);
                }
            }
            node => pending.extend(node.children().iter().flat_map(|&child| [(child, true), (child, false)])),
        }
    }
    None
}

fn relates_variables(dag: &Dag<'_>, sides: &[Id], first: u32) -> bool {
    let is_variable = |term: Id| matches!(dag[term], Node::Var(number) if number >= first);
    match dag.sort(sides[0]) {
        SortId::INT => {
            dag.difference(sides[0], sides[1]).terms.iter().filter(|(term, _)| is_variable(*term)).count() > 1
        }
        SortId::BOOL => false,
        _ => sides.iter().all(|&side| is_variable(side)),
    }
}
