//! Names the product or quotient that a goal was left open on.

use pavane_vcgen::query::{BvOperator, Operator, Term};
use rustc_hash::FxHashSet;

use crate::reduce::{Dag, Id, Node};

/// How many levels of a term are written out.
const DEPTH: u32 = 3;

/// The term in words, and the origin of the first instruction whose result has it.
pub(crate) fn blame(dag: &mut Dag<'_>, culprit: Id) -> (String, Option<u32>) {
    let kind = match dag[culprit] {
        Node::Op(Operator::Mul | Operator::Bv(BvOperator::Mul), _) => "product",
        Node::Op(Operator::Div | Operator::RealDiv | Operator::Bv(BvOperator::Udiv), _) => "quotient",
        Node::Op(Operator::Mod | Operator::Bv(BvOperator::Urem), _) => "remainder",
        _ => "bit operation",
    };
    let (query, mut seen) = (dag.query, FxHashSet::default());
    let origin = query.origins.iter().find(|&(&term, _)| {
        let is_instruction = !matches!(query.term(term), Term::Bind(_)) && dag.free_levels(term).is_empty();
        let mut pending: Vec<Id> = is_instruction.then(|| dag.reduce(term)).into_iter().collect();
        while let Some(next) = pending.pop() {
            pending.extend(seen.insert(next).then(|| dag.children(next)).into_iter().flatten());
        }
        seen.contains(&culprit)
    });
    (format!("the {kind} `{}`", text(dag, culprit, DEPTH)), origin.map(|(_, &origin)| origin))
}

fn text(dag: &Dag<'_>, term: Id, depth: u32) -> String {
    let part = |&id: &Id| match text(dag, id, depth - 1) {
        inner if inner.contains(' ') => format!("({inner})"),
        inner => inner,
    };
    let joined = |all: &[Id], by: &str| all.iter().map(part).collect::<Vec<String>>().join(by);
    match &dag[term] {
        Node::Int(value) => value.to_string(),
        Node::Real(value) => value.to_string(),
        Node::Bv(value) => value.to_string(),
        Node::App(symbol, arguments) if arguments.is_empty() => dag[*symbol].name.to_string(),
        _ if depth == 0 => "…".to_owned(),
        Node::App(symbol, arguments) => format!("{}({})", dag[*symbol].name, joined(arguments, ",")),
        Node::Op(Operator::Mul, all) if dag.as_int(all[0]).is_some_and(|by| *by == (-1).into()) => {
            format!("-{}", part(&all[1]))
        }
        Node::Op(operator, all) => match operator {
            Operator::Add | Operator::Bv(BvOperator::Add) => joined(all, " + ").replace("+ -", "- "),
            Operator::Sub | Operator::Bv(BvOperator::Sub) => joined(all, " - "),
            Operator::Mul | Operator::Bv(BvOperator::Mul) => joined(all, " * "),
            Operator::Div | Operator::Bv(BvOperator::Udiv) => joined(all, " div "),
            Operator::Mod | Operator::Bv(BvOperator::Urem) => joined(all, " mod "),
            Operator::RealDiv => joined(all, " / "),
            Operator::Bv(BvOperator::And) => joined(all, " & "),
            Operator::Bv(BvOperator::Or) => joined(all, " | "),
            Operator::Bv(BvOperator::Xor) => joined(all, " ^ "),
            Operator::Bv(BvOperator::Shl) => joined(all, " << "),
            Operator::Bv(BvOperator::Lshr) => joined(all, " >> "),
            Operator::ToReal | Operator::Bv(BvOperator::ToInt | BvOperator::FromInt(_)) => text(dag, all[0], depth),
            _ => "…".to_owned(),
        },
        _ => "…".to_owned(),
    }
}
