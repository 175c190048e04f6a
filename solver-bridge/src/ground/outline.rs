//! Finds the parts of a core's formulas that its contradiction depends on, so that cvc5 need not look at the rest.
//!
//! A step's guard can have thousands of terms, of which a proof uses one fact: that it is the goal's guard too. Nothing
//! here is trusted. If the outline leaves out too much, cvc5 gets the whole formulas.

use pavane_kernel::cvc5::{Detail, Outline};
use pavane_vcgen::query::{Operator, Sort, SortId};
use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Gate, Meaning, Scalar};
use super::sat::Usage;
use crate::reduce::{Dag, Head, Id, Node};

pub(super) fn outline(circuit: &Circuit, usage: &Usage, dag: &Dag<'_>, formulas: Vec<Id>) -> Outline {
    let (mut outline, mut owners) = (Outline::default(), FxHashMap::default());
    // Each term comes with whether it is needed even if the proof does not mention it.
    let mut pending: Vec<(Id, bool)> = formulas.into_iter().map(|formula| (formula, false)).collect();
    while let Some((term, is_needed)) = pending.pop() {
        let id = dag.literal(term).0;
        let Some(scalar) = circuit.encoded.get(&id) else { continue };
        if let Some(detail) = outline.get_mut(&id) {
            // A second parent has to see the same term as the first.
            *detail = if *detail == Detail::Merged { Detail::Open } else { *detail };
            continue;
        }
        let twin = match scalar {
            Scalar::Truth(lit) if !is_needed && !usage.mentions(*lit) => continue,
            Scalar::Truth(lit) => owners.insert(lit.variable(), id),
            Scalar::Number(_) => None,
        };
        let is_open = is_open(circuit, usage, dag, id, scalar);
        outline.insert(id, if is_open { Detail::Merged } else { Detail::Opaque });
        pending.extend(dag[id].children().iter().filter(|_| is_open).map(|&child| (child, false)));
        // The circuit has one gate for `a && b` and `!a || !b`, and cvc5 sees why only from their operands.
        for id in twin.into_iter().flat_map(|twin| [twin, id]).filter(|&id| !dag[id].is_quantifier()) {
            outline.insert(id, Detail::Open);
            pending.extend(dag[id].children().iter().map(|&child| (child, true)));
        }
    }
    outline
}

/// Whether the proof used what a term means.
fn is_open(circuit: &Circuit, usage: &Usage, dag: &Dag<'_>, id: Id, scalar: &Scalar) -> bool {
    let is_data = |&term: &Id| matches!(dag.sorts[dag.sort(term)], Sort::Data(..));
    let variable = match scalar {
        Scalar::Number((sum, _)) => sum.first().map(|&(var, _)| var),
        Scalar::Truth(_) => None,
    };
    match (&dag[id], scalar) {
        (node, _) if node.is_quantifier() => false,
        (Node::Op(Operator::Is(_) | Operator::Field(..), _) | Node::Construct(..), _) => true,
        (Node::Op(Operator::Eq, sides), _) if sides.iter().any(is_data) => true,
        _ if Head::of(dag, id).is_some() => match (scalar, variable.map(|var| &circuit.meanings[var])) {
            (Scalar::Truth(lit), _) if let Gate::Applied(index) = circuit.gates[lit.variable()] => {
                usage.applications.contains(&index)
            }
            (_, Some(Meaning::Applied(index))) => usage.applications.contains(index),
            _ => true,
        },
        // A connective with a constant operand shares its literal with the other one.
        (node, Scalar::Truth(lit)) => {
            let shares = |child: &Id| {
                dag.sort(*child) == SortId::BOOL
                    && matches!(circuit.encoded.get(child), Some(Scalar::Truth(own)) if own.variable() == lit.variable())
            };
            usage.interprets(*lit) || node.children().iter().any(shares)
        }
        (Node::Op(Operator::Ite, _), _) => variable.is_some_and(|var| usage.choices.contains(&var)),
        _ => true,
    }
}
