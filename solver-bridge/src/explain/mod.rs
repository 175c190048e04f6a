//! Figures and texts that show what the bridge did. Nothing here affects a verdict.

pub(crate) mod smtlib;

use std::collections::{BTreeMap, BTreeSet};

use pavane_vcgen::query::Operator;
use rustc_hash::FxHashSet;

use crate::quantifiers::pattern::Position;
use crate::quantifiers::{Quantifiers, Visit, universals};
use crate::reduce::{Dag, Id, Node, Symbol};
use crate::session::Session;

/// The size of K[G]: for each outermost quantifier, the product over its variables of the terms that they match.
pub(crate) fn eager_instances(dag: &mut Dag<'_>, quantifiers: &mut Quantifiers, roots: &[(Id, bool)]) -> u64 {
    let mut applications: BTreeMap<Symbol, Vec<Id>> = BTreeMap::new();
    let (mut pending, mut seen): (Vec<Id>, _) = (roots.iter().map(|&(root, _)| root).collect(), FxHashSet::default());
    while let Some(id) = pending.pop() {
        if let Node::App(symbol, _) = dag[id] {
            [symbol, dag[symbol].root].into_iter().for_each(|key| applications.entry(key).or_default().push(id));
        }
        pending.extend(dag[id].children().iter().filter(|&&child| !dag[id].is_quantifier() && seen.insert(child)));
    }
    let mut total = 0_u64;
    universals(dag, quantifiers, roots, |dag, quantifiers, mut quantifier| {
        let mut product = 1_u64;
        while dag[quantifier].is_quantifier() {
            let (pattern, mut terms) = (quantifiers.pattern(dag, quantifier), BTreeSet::new());
            for trigger in &pattern.triggers {
                for &application in applications.get(&trigger.symbol).into_iter().flatten() {
                    let arguments = trigger.positions.iter().zip(dag[application].children());
                    terms.insert(
                        arguments.filter(|(p, _)| matches!(p, Position::Slot(..))).map(|(_, &a)| a).collect::<Vec<_>>(),
                    );
                }
            }
            terms.extend(pattern.variables.iter().flat_map(|variable| &variable.bounds).map(|bound| vec![bound.term]));
            product = product.saturating_mul(terms.len() as u64);
            quantifier = quantifiers.bodies.open(dag, quantifier).1;
        }
        total = total.saturating_add(product);
        Visit::Skip
    });
    total
}

/// How many scalars an arrangement ranges over: with the whole witness of every record that cvc5 saw a part of, and
/// as reduced. By corollary 2 of Sheng et al., a stably infinite scalar that only sits in a constructor needs none.
pub(crate) fn arrangement(dag: &mut Dag<'_>, session: &Session, polite: bool) -> (u64, u64) {
    let mut shared = FxHashSet::<Id>::default();
    for id in session.terms().filter(|&id| !matches!(dag[id], Node::Construct(..)) && !dag[id].is_quantifier()) {
        shared.extend(dag[id].children());
    }
    let (mut whole, mut reduced) = (BTreeSet::new(), 0);
    for id in session.terms().filter(|&id| dag.info(id).variable == 0 && is_leaf(dag, id)).collect::<Vec<Id>>() {
        let sort = dag.sort(id);
        if dag.sorts.constructors(sort).is_empty() {
            reduced += u64::from(!polite || shared.contains(&id) || dag.sorts.is_finite(sort));
            whole.insert(id);
        }
        whole.extend(witness(dag, id));
    }
    (whole.len() as u64, if polite { reduced } else { whole.len() as u64 })
}

fn is_leaf(dag: &Dag<'_>, id: Id) -> bool {
    matches!(dag[id], Node::App(..) | Node::Op(Operator::Field(..), _))
}

/// The scalars of the record that a term is, or is a field of.
fn witness(dag: &mut Dag<'_>, id: Id) -> Vec<Id> {
    let mut pending = vec![id];
    if let Node::App(symbol, arguments) = dag[id].clone() {
        let outermost = dag
            .ancestors(symbol)
            .take_while(|&ancestor| dag[ancestor].arity == arguments.len())
            .last()
            .unwrap_or(symbol);
        let record = dag.truncate_arguments(outermost, &arguments);
        pending = dag.flatten(&[record]).into_vec();
    }
    let (mut scalars, mut budget) = (Vec::new(), 4096);
    while let Some(term) = pending.pop().filter(|_| budget > 0) {
        budget -= 1;
        let sort = dag.sort(term);
        match dag.sorts.constructors(sort).len() {
            0 => scalars.push(term),
            1 => pending.extend(
                (0..)
                    .zip(dag.sorts.constructor_slots(sort, 0))
                    .map(|(slot, sort)| dag.operate(Operator::Field(0, slot), &[term], sort)),
            ),
            _ => {}
        }
    }
    scalars
}
