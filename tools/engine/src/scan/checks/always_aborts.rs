//! No call of a function can return, although it was written to.

use std::collections::BTreeSet;

use pavane_frontend::ir::{Edge, Expr, ImplementationId};
use pavane_move::code::{Literal, Operation};
use pavane_report::Rule;
use pavane_report::scan::Rank;
use petgraph::visit::{Dfs, EdgeRef, Walker};

use super::Check;
use crate::limits;
use crate::scan::function::{Function, Library};
use crate::scan::question::{Evidence, Probe, Question, Questions, Site};

pub const CHECK: Check = Check {
    rule: Rule {
        code: "always-aborts",
        description: "No call of the function can return",
        help: "Whatever its arguments and the stored state, the function aborts. Look for two checks that exclude each \
               other, a change that comes before the check of what it changes, or an index that is one too large. If \
               the function is retired, make its body a plain `abort`.",
    },
    ask,
};

fn ask(function: &Function, questions: &mut Questions) {
    let (library, body) = (function.library, function.entry.body);
    let may_abort = |it: &Operation| {
        matches!(it, Operation::Abort | Operation::Call(_) | Operation::Cast(_) | Operation::Binary(_))
    };
    if !library.code(body).instructions().any(|(_, it)| may_abort(&it.kind))
        || !knows_every_exit(library, body)
        || !is_meant_to_return(library, body, limits::SCAN_CALLS)
    {
        return;
    }
    let mut reached = |index| questions.proof(Probe::new(Site { body, index }, Expr::Bool(true)));
    let returns = library.code(body).instructions().filter(|(_, it)| it.kind == Operation::Return);
    let mut evidence: Vec<Evidence> = returns.map(|(index, _)| Evidence::Never(reached(index))).collect();
    evidence.push(Evidence::Unless(reached(0)));
    questions.asked.push(Question {
        site: Site { body, index: 0 },
        evidence,
        rank: Rank::High,
        message: "no call of this function can return".into(),
        help: "look for checks that exclude each other, or for one that an earlier step makes fail".into(),
        related: None,
    });
}

/// Whether each block that ends the body has its instructions. A `return` that had none would go without a probe.
fn knows_every_exit(library: &Library, body: ImplementationId) -> bool {
    let (code, graph) = (library.code(body), &library.code(body).listing.body.graph);
    let mut exits = Dfs::new(graph, code.listing.body.entry).iter(graph).filter(|&it| graph.neighbors(it).count() == 0);
    exits.all(|exit| code.instructions().any(|(_, it)| it.start.0 == exit))
}

/// Whether some way leads to a `return` that passes no plain `abort`, no `assert!(false)` and no call of a function
/// that is itself retired like that.
fn is_meant_to_return(library: &Library, body: ImplementationId, calls: usize) -> bool {
    let (code, graph) = (library.code(body), &library.code(body).listing.body.graph);
    if code.listing.instructions.is_empty() || calls == 0 {
        return true;
    }
    let (mut seen, mut pending) = (BTreeSet::new(), vec![code.listing.body.entry]);
    'blocks: while let Some(block) = pending.pop() {
        let mut closed = None;
        for (index, instruction) in code.instructions().filter(|(_, it)| it.start.0 == block) {
            let tested = || Some(&library.instruction(library.definition(body, instruction.operands().first()?)?).kind);
            match (&instruction.kind, code.callee(library.program, index)) {
                (Operation::Return, _) => return true,
                (Operation::Abort, _) => continue 'blocks,
                (_, Some(callee)) if !is_meant_to_return(library, callee, calls - 1) => continue 'blocks,
                (Operation::Branch, _) if let Some(Operation::Constant(Literal::Bool(value))) = tested() => {
                    closed = Some(if *value { Edge::Else } else { Edge::Then });
                }
                _ => {}
            }
        }
        let open = graph.edges(block).filter(|edge| Some(*edge.weight()) != closed);
        pending.extend(open.map(|edge| edge.target()).filter(|&next| seen.insert(next)));
    }
    false
}
