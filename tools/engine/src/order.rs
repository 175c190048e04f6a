//! Guesses which implementations take longest, so that they start first and no core idles at the end.

use std::cmp::Reverse;

use pavane_frontend::ir::{Command, ImplementationId, Program};

/// Sorts by the number of commands after inlining, largest first.
pub fn largest_first(program: &Program, implementations: &mut [ImplementationId]) {
    let mut sizes = vec![None; program.implementations.len()];
    implementations.sort_by_cached_key(|&id| Reverse(size(program, id, &mut sizes)));
}

fn size(program: &Program, id: ImplementationId, sizes: &mut [Option<u64>]) -> u64 {
    if let Some(size) = sizes[id.index()] {
        return size;
    }
    // A recursive call counts as one command.
    sizes[id.index()] = Some(1);
    let mut total = 0_u64;
    for command in program.implementations[id.index()].graph.node_weights().flat_map(|block| &block.commands) {
        let inlined = match command {
            Command::Call(call) => program.procedures[call.procedure.index()].inline,
            _ => None,
        };
        total = total.saturating_add(inlined.map_or(1, |(body, _)| size(program, body, sizes)));
    }
    sizes[id.index()] = Some(total);
    total
}
