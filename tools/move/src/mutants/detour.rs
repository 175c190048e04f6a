//! Every change is a detour: control leaves the body at one point, runs other commands, and comes back at another.

use std::collections::{BTreeMap, BTreeSet};

use pavane_frontend::ir::{Command, Edge, Expr, Implementation, Place};
use petgraph::graph::NodeIndex;

use super::flow;
use crate::listing::Point;

#[derive(Clone)]
pub(super) struct Detour {
    pub from: Point,
    pub commands: Vec<Command>,
    pub to: Target,
}

/// Where a detour ends.
#[derive(Clone)]
pub(super) enum Target {
    At(Point),
    /// The first block if the condition holds, and else the second.
    Either(Expr, [NodeIndex; 2]),
}

impl Detour {
    /// Runs one command in place of the one at a point.
    pub fn replace(point: Point, command: Command) -> Self {
        Self { from: point, commands: vec![command], to: Target::At((point.0, point.1 + 1)) }
    }

    pub fn skip(from: Point, to: Point) -> Self {
        Self { from, commands: Vec::new(), to: Target::At(to) }
    }

    pub fn points(&self) -> impl Iterator<Item = Point> {
        [self.from].into_iter().chain(if let Target::At(to) = self.to { Some(to) } else { None })
    }

    /// The same detour in a body that has been edited.
    pub fn moved(&self, points: &BTreeMap<Point, Point>) -> Option<Self> {
        let to = match &self.to {
            Target::At(point) => Target::At(*points.get(point)?),
            either => either.clone(),
        };
        Some(Self { from: *points.get(&self.from)?, commands: self.commands.clone(), to })
    }
}

/// Builds detours into a body. With a selector they are taken only if that is true.
pub(super) fn take(body: &mut Implementation, detours: &[Detour], selector: Option<Place>) {
    // Each point becomes an empty block, and the rest of its own. Later points go first, so that none moves.
    let points: BTreeSet<Point> = detours.iter().flat_map(Detour::points).collect();
    let mut cuts = BTreeMap::new();
    for &point in points.iter().rev() {
        let (rest, gate) = (flow::split(body, point), flow::add_block(body, point.0, Vec::new()));
        body.graph.add_edge(point.0, gate, Edge::Jump);
        cuts.insert(point, (gate, rest));
    }
    let leaving: BTreeMap<Point, &Detour> = detours.iter().map(|detour| (detour.from, detour)).collect();
    for (point, &(gate, rest)) in &cuts {
        let Some(detour) = leaving.get(point) else {
            body.graph.add_edge(gate, rest, Edge::Jump);
            continue;
        };
        let aside = flow::add_block(body, gate, detour.commands.clone());
        match selector {
            Some(selector) => flow::fork(body, gate, Expr::Variable(selector), [aside, rest]),
            None => _ = body.graph.add_edge(gate, aside, Edge::Jump),
        }
        match &detour.to {
            Target::At(to) => _ = body.graph.add_edge(aside, cuts[to].1, Edge::Jump),
            Target::Either(condition, arms) => flow::fork(body, aside, condition.clone(), *arms),
        }
    }
}
