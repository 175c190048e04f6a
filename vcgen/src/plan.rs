//! Makes a CFG acyclic, by cutting its loops or by unrolling them.
//!
//! Loops are the strongly connected components, found again inside each one once its head is removed. A component
//! with several entries gets one head, and a copy of its other blocks takes the remaining entries until they meet
//! that head. Copying keeps the set of runs, and afterwards every iteration starts at the head, as induction needs.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use std::time::Instant;

use pavane_frontend::ir::{Command, Edge, Implementation, Place, Program};
use petgraph::Direction::Incoming;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::stable_graph::StableDiGraph;
use petgraph::visit::{Control, Dfs, DfsEvent, EdgeRef, depth_first_search};

use crate::LimitExceeded;
use crate::limits;
use crate::request::in_time;

/// The blocks of an acyclic graph, each after all that lead to it.
pub(crate) struct Plan(pub Vec<Visit>);

pub(crate) struct Visit {
    pub block: NodeIndex,
    /// At a loop's head, the variables that an iteration may change.
    pub changed: Option<Vec<Place>>,
    pub successors: Vec<(Edge, Target)>,
}

#[derive(Clone, Copy)]
pub(crate) enum Target {
    /// A later visit, by position.
    Forward(usize),
    /// The head of an enclosing loop, by position. Until the copies are ordered, by its index among them.
    Back(usize),
    /// One more iteration than was unrolled, at this head.
    Beyond(NodeIndex),
}

/// Copies of blocks, joined by their forward edges. The other edges are among each copy's successors.
type Copies = StableDiGraph<Visit, Edge>;

fn copy(block: NodeIndex) -> Visit {
    Visit { block, changed: None, successors: Vec::new() }
}

pub(crate) fn cut(
    program: &Program,
    implementation: &Implementation,
    deadline: Option<Instant>,
) -> Result<Plan, LimitExceeded> {
    let graph = &implementation.graph;
    let (mut copies, mut ids, mut search) = (Copies::new(), BTreeMap::new(), Dfs::new(graph, implementation.entry));
    while let Some(block) = search.next(graph) {
        ids.insert(block, copies.add_node(copy(block)));
    }
    for edge in graph.edge_references().filter(|edge| ids.contains_key(&edge.source())) {
        copies.add_edge(ids[&edge.source()], ids[&edge.target()], *edge.weight());
    }
    let mut regions: Vec<BTreeSet<NodeIndex>> = vec![ids.into_values().collect()];
    let (mut work, mut back_edges) = (0, 0);
    while let Some(region) = regions.pop() {
        for mut body in cycles(&copies, &region) {
            let is_entry = |node: &&NodeIndex| copies.neighbors_directed(**node, Incoming).any(|p| !body.contains(&p));
            let entries: Vec<NodeIndex> = body.iter().filter(is_entry).copied().collect();
            let Some(&head) = entries.first() else { continue };
            let changed = changed(program, implementation, body.iter().map(|&node| copies[node].block));
            copies[head].changed = Some(changed);
            if entries.len() > 1 {
                let twins = peel(&mut copies, &body, head, entries);
                back_edges += twins.iter().map(|&twin| copies[twin].successors.len()).sum::<usize>();
                regions.push(twins);
            }
            let inside = copies.edges_directed(head, Incoming).filter(|edge| body.contains(&edge.source()));
            for (id, source, edge) in inside.map(|e| (e.id(), e.source(), *e.weight())).collect::<Vec<_>>() {
                copies.remove_edge(id);
                back_edges += 1;
                copies[source].successors.push((edge, Target::Back(head.index())));
            }
            body.remove(&head);
            work += body.len();
            regions.push(body);
            if (copies.node_count() + copies.edge_count() + back_edges).max(work) > limits::COPIES.limit {
                return Err(limits::COPIES);
            }
            in_time(deadline)?;
        }
    }
    Ok(order(copies, implementation))
}

/// The strongly connected components of a region that hold a cycle.
fn cycles(copies: &Copies, region: &BTreeSet<NodeIndex>) -> Vec<BTreeSet<NodeIndex>> {
    let mut induced = DiGraph::<NodeIndex, ()>::new();
    let ids: BTreeMap<NodeIndex, NodeIndex> = region.iter().map(|&node| (node, induced.add_node(node))).collect();
    for (&node, &id) in &ids {
        for &target in copies.neighbors(node).filter_map(|target| ids.get(&target)) {
            induced.add_edge(id, target, ());
        }
    }
    let cyclic = kosaraju_scc(&induced).into_iter().filter(|c| c.len() > 1 || induced.contains_edge(c[0], c[0]));
    cyclic.map(|component| component.into_iter().map(|id| induced[id]).collect()).collect()
}

/// Sends every entry that misses the head into a copy of the body, and returns that copy.
fn peel(
    copies: &mut Copies,
    body: &BTreeSet<NodeIndex>,
    head: NodeIndex,
    mut entries: Vec<NodeIndex>,
) -> BTreeSet<NodeIndex> {
    let mut twins = BTreeMap::new();
    // Only what the entries reach is copied: every block must stay reachable, or `order` would wait for it forever.
    while let Some(node) = entries.pop() {
        if node != head && body.contains(&node) && !twins.contains_key(&node) {
            entries.extend(copies.neighbors(node));
            let twin = Visit { successors: copies[node].successors.clone(), ..copy(copies[node].block) };
            twins.insert(node, copies.add_node(twin));
        }
    }
    for (&node, &twin) in &twins {
        let outside = copies.edges_directed(node, Incoming).filter(|edge| !body.contains(&edge.source()));
        for (id, source, edge) in outside.map(|e| (e.id(), e.source(), *e.weight())).collect::<Vec<_>>() {
            copies.remove_edge(id);
            copies.add_edge(source, twin, edge);
        }
        for (target, edge) in copies.edges(node).map(|e| (e.target(), *e.weight())).collect::<Vec<_>>() {
            copies.add_edge(twin, twins.get(&target).copied().unwrap_or(target), edge);
        }
    }
    twins.into_values().collect()
}

/// The variables that a command may change.
pub(crate) fn changed_by(program: &Program, command: &Command) -> Vec<Place> {
    match command {
        Command::Assign(pairs) => pairs.iter().map(|&(place, _)| place).collect(),
        Command::Havoc(places) => places.clone(),
        Command::Call(call) => {
            let globals = program.procedures[call.procedure.index()].modifies.iter().copied().map(Place::Global);
            globals.chain(call.results.iter().copied()).collect()
        }
        Command::Assume(_) | Command::Assert(_) | Command::Print(..) => Vec::new(),
    }
}

fn changed(program: &Program, implementation: &Implementation, body: impl Iterator<Item = NodeIndex>) -> Vec<Place> {
    let commands = body.flat_map(|block| &implementation.graph[block].commands);
    Vec::from_iter(BTreeSet::from_iter(commands.flat_map(|command| changed_by(program, command))))
}

/// The loops of a graph as unrolling sees them.
#[derive(Default)]
pub(crate) struct Cycles {
    /// The edges that start another iteration.
    pub retreating: BTreeSet<(NodeIndex, NodeIndex)>,
    /// Their targets, each with the variables that its outermost loop may change.
    pub heads: BTreeMap<NodeIndex, Vec<Place>>,
    /// The strongly connected component of each block.
    component: BTreeMap<NodeIndex, usize>,
}

impl Cycles {
    pub fn of(program: &Program, implementation: &Implementation) -> Self {
        let (mut cycles, components) = (Self::default(), kosaraju_scc(&implementation.graph));
        for (index, blocks) in components.iter().enumerate() {
            cycles.component.extend(blocks.iter().map(|&block| (block, index)));
        }
        depth_first_search(&implementation.graph, [implementation.entry], |event| {
            if let DfsEvent::BackEdge(source, head) = event {
                cycles.retreating.insert((source, head));
                let blocks = components[cycles.component[&head]].iter().copied();
                cycles.heads.entry(head).or_insert_with(|| changed(program, implementation, blocks));
            }
            Control::<()>::Continue
        });
        cycles
    }
}

/// Copies each block once for every number of retreating edges taken since its outermost loop was entered.
pub(crate) fn unroll(
    implementation: &Implementation,
    Cycles { retreating, component, .. }: &Cycles,
    times: u32,
    deadline: Option<Instant>,
) -> Result<Plan, LimitExceeded> {
    let graph = &implementation.graph;
    let mut copies = Copies::new();
    let mut ids = BTreeMap::from([((implementation.entry, 0), copies.add_node(copy(implementation.entry)))]);
    let mut pending = vec![(implementation.entry, 0)];
    while let Some((block, round)) = pending.pop() {
        let source = ids[&(block, round)];
        for edge in graph.edges(block) {
            let next = edge.target();
            let same_loop = component[&block] == component[&next];
            let round = if same_loop { round + u32::from(retreating.contains(&(block, next))) } else { 0 };
            if round > times {
                copies[source].successors.push((*edge.weight(), Target::Beyond(next)));
                continue;
            }
            let target = *ids.entry((next, round)).or_insert_with(|| {
                pending.push((next, round));
                copies.add_node(copy(next))
            });
            copies.add_edge(source, target, *edge.weight());
        }
        if copies.node_count() + copies.edge_count() > limits::COPIES.limit {
            return Err(limits::COPIES);
        }
        in_time(deadline)?;
    }
    Ok(order(copies, implementation))
}

/// Sorts the copies topologically, in source order where there is a choice. The first one is the entry.
fn order(mut copies: Copies, implementation: &Implementation) -> Plan {
    let key = |node: NodeIndex| Reverse((implementation.graph[copies[node].block].span.start, node));
    let mut waiting: Vec<usize> = copies.node_indices().map(|n| copies.edges_directed(n, Incoming).count()).collect();
    let mut ready = BinaryHeap::new();
    let (mut sorted, mut positions, mut next) = (Vec::new(), vec![0; waiting.len()], Some(NodeIndex::new(0)));
    while let Some(node) = next {
        positions[node.index()] = sorted.len();
        sorted.push(node);
        for target in copies.neighbors(node) {
            waiting[target.index()] -= 1;
            if waiting[target.index()] == 0 {
                ready.push(key(target));
            }
        }
        next = ready.pop().map(|Reverse((_, node))| node);
    }
    // A block that was left out would lose its obligations.
    assert_eq!(sorted.len(), copies.node_count(), "the forward edges must be acyclic");
    let visit = |node: NodeIndex| {
        let mut forward: Vec<_> = copies.edges(node).map(|e| (*e.weight(), positions[e.target().index()])).collect();
        forward.sort_by_key(|&(_, position)| position);
        let mut visit = std::mem::replace(&mut copies[node], copy(node));
        for (_, target) in &mut visit.successors {
            if let Target::Back(head) = target {
                *head = positions[*head];
            }
        }
        visit.successors.extend(forward.into_iter().map(|(edge, position)| (edge, Target::Forward(position))));
        visit
    };
    Plan(sorted.into_iter().map(visit).collect())
}
