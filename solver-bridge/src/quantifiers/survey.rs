//! Finds the universal quantifiers of a formula, and what keeps test points from deciding one.

use pavane_vcgen::query::{FunctionId, Operator};
use rustc_hash::FxHashSet;

use super::known::{Quantifiers, is_recursive};
use super::obstacle::Obstacle;
use super::pattern::Pattern;
use super::procedure::{Coverage, Procedure};
use crate::reduce::{Dag, Id, Node, Source, TRUE};

/// Why the procedure's points do not decide a quantifier in a given model.
pub(crate) fn obstacle(
    dag: &Dag<'_>,
    procedure: &dyn Procedure,
    is_extended: &dyn Fn(FunctionId) -> bool,
    pattern: &Pattern,
) -> Option<Obstacle> {
    let mut every = true;
    for variable in &pattern.variables {
        match procedure.recognise(variable) {
            Coverage::Every => {}
            Coverage::Representatives => every = false,
            Coverage::Partial => return Some(variable.obstacle.clone().unwrap_or(Obstacle::Sort)),
        }
    }
    // These functions are not constant between their keys.
    pattern.roots.iter().filter(|_| !every).find_map(|&root| match dag[root].source {
        _ if is_recursive(dag, root) => Some(Obstacle::Recursive(dag[root].name.clone())),
        Source::Function(function) if is_extended(function) => Some(Obstacle::Extension(dag[root].name.clone())),
        _ => None,
    })
}

/// The quantifiers that occur as universal ones in these formulas, each of which is given with its polarity.
pub(crate) fn universals(
    dag: &mut Dag<'_>,
    quantifiers: &mut Quantifiers,
    roots: &[(Id, bool)],
    mut visit: impl FnMut(&mut Dag<'_>, &mut Quantifiers, Id) -> Visit,
) {
    let (mut pending, mut seen): (Vec<(Id, bool)>, _) = (roots.iter().rev().copied().collect(), FxHashSet::default());
    while let Some((id, positive)) = pending.pop() {
        if !dag.info(id).quantified || !seen.insert((id, positive)) || dag.is_exhausted() {
            continue;
        }
        match dag[id].clone() {
            node if node.is_quantifier() => {
                let (_, body, _) = quantifiers.bodies.open(dag, id);
                match if positive && body != TRUE { visit(dag, quantifiers, id) } else { Visit::Enter } {
                    Visit::Stop => return,
                    Visit::Skip => {}
                    Visit::Enter => pending.push((body, positive)),
                }
            }
            Node::Op(Operator::Not, operands) => pending.push((operands[0], !positive)),
            Node::Op(Operator::And | Operator::Or, operands) => pending.extend(operands.iter().map(|&o| (o, positive))),
            node => pending.extend(node.children().iter().flat_map(|&child| [(child, true), (child, false)])),
        }
    }
}

pub(crate) enum Visit {
    Enter,
    Skip,
    Stop,
}
