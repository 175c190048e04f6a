//! Takes specifications out of generated bodies, for questions about the code alone.
//!
//! A proof about the code must not rest on a `requires`, which a caller is free to break, nor on a callee's contract:
//! the frameworks' abstract contracts say, for one, that two fresh addresses are equal. Every edit of
//! [`drop_assumptions`] only allows more runs, so what is proved after it holds of the code.

use std::collections::{BTreeMap, BTreeSet};

use pavane_frontend::ir::{Binder, Command, Expr, Implementation, Operator, Place, Program};

use crate::code::{Code, Listing, Operation};

/// Removes the assertions. Sui asserts that a path has not aborted, and there the path ends instead.
/// So does a run that breaks an assertion of the prelude, which marks what the prover does not model.
pub fn drop_assertions(program: &Program, listing: &mut Listing, is_for_runs: bool) {
    for (point, command) in listing.commands() {
        let Command::Assert(clause) = command else { continue };
        listing.remove(point);
        let is_abort = listing.instruction_at(point).is_some_and(|it| it.kind == Operation::Abort);
        if is_abort || is_for_runs && listing.instructions.is_empty() || is_not_aborted(program, &clause.condition) {
            listing.insert(point, Command::Assume(clause.condition.clone()));
        }
    }
}

/// Leaves of the assumptions only that values are of their types, and that aborted paths end.
pub fn drop_assumptions(program: &Program, listing: &mut Listing) {
    // The prelude's assumptions are the meaning of operators and natives.
    if listing.instructions.is_empty() {
        return;
    }
    let kinds = listing.instructions.iter().flat_map(|it| it.points().map(|point| (point, it.kind.clone())));
    let kinds: BTreeMap<_, _> = kinds.collect();
    for (point, command) in listing.commands() {
        let kind = kinds.get(&point);
        let weaker = match (command, kind) {
            _ if listing.is_removed(point) => continue,
            (Command::Assume(Expr::Bool(_)), kind) if kind != Some(&Operation::Assume) => continue,
            (Command::Assume(condition), _) => typing(program, condition).map(Command::Assume),
            (Command::Call(_), Some(Operation::Call("prover::requires" | "prover::ensures" | "prover::asserts"))) => {
                None
            }
            // Sui takes a function that has a contract to depend on its arguments alone.
            (Command::Assign(pairs), _)
                if let [(place, Expr::Apply(function, _))] = &pairs[..]
                    && program.functions[function.index()].name.ends_with("$opaque") =>
            {
                Some(Command::Havoc(vec![*place]))
            }
            _ => continue,
        };
        listing.remove(point);
        weaker.into_iter().for_each(|command| listing.insert(point, command));
    }
}

/// The consequence of an assumption that says only what Move itself guarantees.
fn typing(program: &Program, condition: &Expr) -> Option<Expr> {
    match condition {
        Expr::Apply(function, _) if program.functions[function.index()].name.starts_with("$IsValid") => {
            Some(condition.clone())
        }
        Expr::Operate(Operator::And, parts) => {
            let parts: Box<[Expr]> = parts.iter().filter_map(|part| typing(program, part)).collect();
            (!parts.is_empty()).then(|| Expr::Operate(Operator::And, parts))
        }
        // A reference that is a parameter borrows from nothing else.
        Expr::Operate(Operator::Eq, sides)
            if let [_, Expr::Construct(ty, ..)] = &sides[..]
                && let pavane_frontend::ir::Type::Data(name, ..) = &program.types[ty.index()] =>
        {
            (&**name == "$Location").then(|| condition.clone())
        }
        Expr::Let(values, body) => Some(Expr::Let(values.clone(), typing(program, body)?.into())),
        Expr::Bind(binding) if binding.binder == Binder::Forall => {
            let mut weaker = binding.clone();
            weaker.body = typing(program, &binding.body)?;
            Some(Expr::Bind(weaker))
        }
        _ => is_not_aborted(program, condition).then(|| condition.clone()),
    }
}

fn is_not_aborted(program: &Program, condition: &Expr) -> bool {
    let Expr::Operate(Operator::Not, flag) = condition else { return false };
    matches!(flag[..], [Expr::Variable(flag)] if Some(flag) == abort_flag(program))
}

/// The variable that is set once a path has aborted.
pub fn abort_flag(program: &Program) -> Option<Place> {
    crate::contracts::global(program, crate::contracts::ABORT_FLAG)
}

/// The stores of resources that a body reads.
pub fn memories(program: &Program, code: &Code) -> BTreeSet<Place> {
    let mut found = BTreeSet::new();
    let mut note = |expr: &Expr| {
        if let Expr::Variable(place @ Place::Global(id)) = expr
            && program.globals[id.index()].name.ends_with("_$memory")
        {
            found.insert(*place);
        }
    };
    for block in code.listing.body.graph.node_weights() {
        block.condition.iter().for_each(|condition| condition.walk(&mut note));
        for command in &block.commands {
            let Command::Assign(pairs) = command else { continue };
            pairs.iter().for_each(|(_, value)| value.walk(&mut note));
        }
    }
    found
}

/// A body with the same parameters that does nothing, so that its results are arbitrary.
pub fn arbitrary(body: &Implementation) -> Implementation {
    let mut graph = petgraph::Graph::new();
    let entry = graph.add_node(Default::default());
    Implementation { graph, entry, ..body.clone() }
}
