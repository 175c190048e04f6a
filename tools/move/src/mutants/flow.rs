//! Splits blocks, and finds which locals are still needed where.

use std::collections::BTreeSet;

use pavane_frontend::ir::{Block, Command, Edge, Expr, Implementation, Place, Printed};
use petgraph::Direction::Incoming;
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use crate::listing::Point;

/// Adds a block that has the position of another.
pub(super) fn add_block(body: &mut Implementation, beside: NodeIndex, commands: Vec<Command>) -> NodeIndex {
    let Block { span, end, .. } = body.graph[beside];
    body.graph.add_node(Block { label: None, span, end, commands, condition: None })
}

/// Moves all that follows a point into a new block, to which nothing leads yet.
pub(super) fn split(body: &mut Implementation, (block, index): Point) -> NodeIndex {
    let commands = body.graph[block].commands.split_off(index);
    let rest = add_block(body, block, commands);
    let graph = &mut body.graph;
    graph[rest].condition = graph[block].condition.take();
    while let Some((id, target, edge)) = graph.edges(block).next().map(|it| (it.id(), it.target(), *it.weight())) {
        graph.remove_edge(id);
        graph.add_edge(rest, target, edge);
    }
    rest
}

/// Ends a block with a choice between two others.
pub(super) fn fork(body: &mut Implementation, block: NodeIndex, condition: Expr, [then, otherwise]: [NodeIndex; 2]) {
    body.graph[block].condition = Some(condition);
    body.graph.add_edge(block, then, Edge::Then);
    body.graph.add_edge(block, otherwise, Edge::Else);
}

/// Where a block goes if its condition holds, and if not.
pub(super) fn arms(body: &Implementation, block: NodeIndex) -> Option<[NodeIndex; 2]> {
    let arm = |wanted| body.graph.edges(block).find(|edge| *edge.weight() == wanted).map(|edge| edge.target());
    Some([arm(Edge::Then)?, arm(Edge::Else)?])
}

/// The locals whose values may yet be read.
pub(super) struct Liveness {
    /// At the end of each block.
    after: Vec<BTreeSet<Place>>,
    /// Whether what a command reads counts.
    counts: fn(&Command) -> bool,
}

impl Liveness {
    pub fn new(body: &Implementation, counts: fn(&Command) -> bool) -> Self {
        let mut liveness = Self { after: vec![BTreeSet::new(); body.graph.node_count()], counts };
        let mut pending: BTreeSet<NodeIndex> = body.graph.node_indices().collect();
        while let Some(block) = pending.pop_last() {
            let live = liveness.at(body, (block, 0));
            for source in body.graph.neighbors_directed(block, Incoming) {
                if !live.is_subset(&liveness.after[source.index()]) {
                    liveness.after[source.index()].extend(&live);
                    pending.insert(source);
                }
            }
        }
        liveness
    }

    /// Those that are live just before a point.
    pub fn at(&self, body: &Implementation, (id, index): Point) -> BTreeSet<Place> {
        let (block, mut live) = (&body.graph[id], self.after[id.index()].clone());
        block.condition.iter().for_each(|condition| read(condition, &mut live));
        for command in block.commands.iter().skip(index).rev() {
            let (written, values): (Vec<Place>, Vec<&Expr>) = match command {
                Command::Assign(pairs) => pairs.iter().map(|(place, value)| (*place, value)).unzip(),
                Command::Call(call) => (call.results.clone(), call.arguments.iter().collect()),
                Command::Havoc(places) => (places.clone(), Vec::new()),
                Command::Assume(condition) => (Vec::new(), vec![condition]),
                Command::Assert(clause) => (Vec::new(), vec![&clause.condition]),
                Command::Print(_, parts) => (Vec::new(), parts.iter().filter_map(printed).collect()),
            };
            written.iter().for_each(|place| _ = live.remove(place));
            values.into_iter().filter(|_| (self.counts)(command)).for_each(|value| read(value, &mut live));
        }
        live
    }
}

fn printed(part: &Printed) -> Option<&Expr> {
    if let Printed::Value(value) = part { Some(value) } else { None }
}

fn read(expr: &Expr, live: &mut BTreeSet<Place>) {
    expr.walk(&mut |part| {
        if let Expr::Variable(local @ Place::Local(_)) = part {
            live.insert(*local);
        }
    });
}
