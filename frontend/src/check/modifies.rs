//! Infers `modifies` clauses: a procedure may change what it declares, what its bodies assign, and what their
//! callees may change.

use petgraph::graph::NodeIndex;

use super::type_names::{components, graph_of};
use crate::checked::{Program, Target};
use crate::diagnostic::Diagnostics;
use crate::ir::{Command, Place};
use crate::limits::{self, Budget};

pub(super) fn infer(program: &mut Program, errors: &mut Diagnostics) {
    let mut calls = graph_of(program.procedures.len());
    for implementation in &program.implementations {
        let caller = implementation.procedure.index();
        let modifies = &mut program.procedures[caller].template.modifies;
        let mut note = |place: &Place| {
            if let &Place::Global(global) = place {
                modifies.push(global);
            }
        };
        for command in implementation.graph.node_weights().flat_map(|block| &block.commands) {
            match command {
                Command::Assign(pairs) => pairs.iter().for_each(|(place, _)| note(place)),
                Command::Havoc(places) => places.iter().for_each(&mut note),
                Command::Call(call) => {
                    call.results.iter().for_each(&mut note);
                    if let Target::Procedure(callee) = program.uses[call.procedure.index()].target {
                        calls.add_edge(NodeIndex::new(caller), NodeIndex::new(callee as usize), ());
                    }
                }
                Command::Assume(_) | Command::Assert(_) | Command::Print(..) => {}
            }
        }
    }

    let mut budget = Budget::new(limits::STEPS);
    // The last group that took each procedure's set, and each global.
    let mut merged = vec![usize::MAX; program.procedures.len()];
    let mut taken = vec![usize::MAX; program.globals.len()];
    for (stamp, (group, _)) in components(&calls).enumerate() {
        let mut union = Vec::new();
        let mut steps = 0;
        for source in group.iter().flat_map(|&member| calls.neighbors(member).chain([member])) {
            if std::mem::replace(&mut merged[source.index()], stamp) != stamp {
                let globals = &program.procedures[source.index()].template.modifies;
                union.extend(globals.iter().filter(|it| std::mem::replace(&mut taken[it.index()], stamp) != stamp));
                steps += globals.len();
            }
        }
        if !budget.spend(steps + union.len() * group.len()) {
            let span = program.procedures[group[0].index()].span;
            return errors.limit(span, "the steps of inferring `modifies` clauses", limits::STEPS);
        }
        union.sort_unstable();
        for member in group {
            program.procedures[member.index()].template.modifies = union.clone();
        }
    }
}
