//! Joins again the loops that a Move prover has cut.
//!
//! The prover leaves a header that havocs the loop's variables, and in place of the back edges a block that ends in
//! `assume false`, whose comment names the header. It then drops the assignments that the havoc made dead. Each of
//! those still has its `trace_local`, so a shadow variable follows the traces and gives the variable its value back
//! on the way into the header. A variable whose value cannot be recovered stays havocked, and is marked as open.
//!
//! Some values are never assigned: an opaque callee's results and a specification's `let`s are only assumed. In a cut
//! loop each is new, so a joined loop has to make it new in every iteration.
//!
//! Without one of its back edges a loop would seem to change less than it does. So nothing is joined in a body unless
//! every block that stops is accounted for.

use std::collections::{BTreeMap, BTreeSet};

use pavane_frontend::ir::{Block, Command, Edge, Expr, Implementation, Name, Place, Printed, Program};
use pavane_vcgen::{Mark, MarkKind};
use petgraph::Direction;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::NodeIndex;
use petgraph::visit::{Control, Dfs, DfsEvent, EdgeRef, Reversed, Walker, depth_first_search};

use crate::listing::{Instruction, Listing, Point};
use crate::locals::{Local, assigned, follow, is_reference, locals, scope};
use crate::{SourceMap, contracts};

const BACK_EDGE: &str = "// Loop invariant checking block for the loop started with header: ";
const UNROLLED: &str = "// End of bounded loop unrolling";

/// A loop that is ready to be joined.
pub(super) struct Joint {
    /// Where its head starts.
    head: Point,
    latch: NodeIndex,
    restore: Vec<(Place, Expr)>,
}

/// The header and the stopping block of each loop, if all stopping blocks are understood.
fn cut_loops(map: &SourceMap, listing: &Listing) -> Option<Vec<(NodeIndex, NodeIndex)>> {
    let graph = &listing.body.graph;
    let mut loops = Vec::new();
    for id in graph.node_indices().filter(|&id| graph.neighbors(id).next().is_none()) {
        if !matches!(graph[id].commands.last(), Some(Command::Assume(Expr::Bool(false)))) {
            continue;
        }
        // The comment is on a label, and a check of the invariants may branch between that and the stop.
        let before = map.text.get(listing.body.span.start as usize..graph[id].end.start as usize)?;
        let before = before.rsplit_once("assume false;")?.0.rsplit("assume false;").next()?;
        match (before.rsplit_once(BACK_EDGE), before.contains(UNROLLED)) {
            (Some((_, rest)), false) => {
                let label = rest.lines().next()?.trim();
                let header = graph.node_indices().find(|&header| graph[header].label.as_deref() == Some(label))?;
                loops.push((header, id));
            }
            (None, true) => {}
            _ => return None,
        }
    }
    let headers: BTreeSet<NodeIndex> = loops.iter().map(|(header, _)| *header).collect();
    (headers.len() == loops.len()).then_some(loops)
}

/// Edits a body so that [`join`] makes its loops real, and so that each loop's head names the user's variables.
pub(super) fn prepare<'a>(program: &Program, map: &SourceMap<'a>, listing: &mut Listing<'a>) -> Vec<Joint> {
    let (body, mut real) = (listing.body, BTreeSet::new());
    depth_first_search(&body.graph, [body.entry], |event| {
        if let DfsEvent::BackEdge(_, head) = event {
            real.insert(head);
        }
        Control::<()>::Continue
    });
    let header = |&(header, latch): &(NodeIndex, NodeIndex)| Some((forgetting(listing, header)?, latch));
    let cut: Option<Vec<_>> = cut_loops(map, listing).and_then(|loops| loops.iter().map(header).collect());
    let overwrites_operand = |call: &Instruction| call.results().iter().any(|result| call.operands().contains(result));
    let cut = cut.filter(|_| !opaque_calls(listing).any(overwrites_operand)).unwrap_or_default();
    if cut.is_empty() && real.is_empty() {
        return Vec::new();
    }
    let mut locals = locals(program, listing);
    let mut joints = Vec::new();
    for (range, latch) in cut {
        joints.push(open_header(program, map, listing, &mut locals, range, latch));
    }
    if !joints.is_empty() {
        renew_results(listing, &locals);
    }
    for component in kosaraju_scc(&body.graph) {
        let commands = component.iter().flat_map(|&block| &body.graph[block].commands);
        let changed: BTreeSet<Place> = commands.flat_map(assigned).collect();
        for &head in component.iter().filter(|block| real.contains(block)) {
            let scope = scope(program, map, listing, &locals, head, &changed, false);
            listing.insert((head, 0), scope);
        }
    }
    follow(listing, &locals);
    joints
}

/// The instructions with which a header forgets its variables and traces them.
fn forgetting(listing: &Listing, header: NodeIndex) -> Option<std::ops::Range<usize>> {
    let all = &listing.instructions;
    let first = all.iter().position(|it| it.start.0 == header && it.operation().starts_with("havoc"))?;
    let belongs = |it: &&Instruction| {
        let starts = ["havoc[", "havoc_global", "assume WellFormed", "trace_local[", "ghost::havoc_global"];
        // Where a prover is asked to trace specifications, it also names and prints each of those assumptions.
        let starts = [&starts[..], &["assume Identical(", "trace_exp["]].concat();
        it.comment.is_at(&all[first].comment) && starts.iter().any(|start| it.operation().starts_with(start))
    };
    Some(first..first + all[first..].iter().take_while(belongs).count())
}

fn opaque_calls<'l, 'a>(listing: &'l Listing<'a>) -> impl Iterator<Item = &'l Instruction<'a>> {
    listing.instructions.iter().filter(|it| it.operation().starts_with(contracts::BEGIN))
}

fn assigns(command: &Command, place: Place) -> bool {
    !matches!(command, Command::Havoc(_)) && assigned(command).contains(&place)
}

/// Gives the results of each opaque call arbitrary values, before its contract says what they are.
fn renew_results(listing: &mut Listing, locals: &BTreeMap<u32, Local>) {
    let places = |call: &Instruction| call.results().iter().filter_map(|name| listing.place(name)).collect();
    let calls: Vec<(Point, Vec<Place>)> = opaque_calls(listing).map(|call| (call.start, places(call))).collect();
    for (point, results) in calls {
        let copy = |local: &Local| Some((local.shadow?, Expr::Variable(local.slot.filter(|it| results.contains(it))?)));
        let copies = locals.values().filter_map(copy).collect();
        listing.insert(point, Command::Havoc(results));
        listing.insert(point, Command::Assign(copies));
    }
}

/// The blocks from which a latch is reached without passing the header, and the header.
fn blocks(listing: &Listing, header: NodeIndex, latch: NodeIndex) -> BTreeSet<NodeIndex> {
    let (mut inside, mut pending) = (BTreeSet::from([header]), vec![latch]);
    while let Some(block) = pending.pop() {
        if inside.insert(block) {
            pending.extend(listing.body.graph.neighbors_directed(block, Direction::Incoming));
        }
    }
    inside
}

/// Takes out a header's havocs as far as their variables can be recovered.
fn open_header<'a>(
    program: &Program,
    map: &SourceMap<'a>,
    listing: &mut Listing<'a>,
    locals: &mut BTreeMap<u32, Local>,
    range: std::ops::Range<usize>,
    latch: NodeIndex,
) -> Joint {
    let (body, head) = (listing.body, listing.instructions[range.start].start);
    let inputs = program.procedures[body.procedure.index()].inputs;
    let inside = blocks(listing, head.0, latch);
    let is_in_loop = |at: usize| !range.contains(&at) && inside.contains(&listing.instructions[at].start.0);
    let (mut restore, mut changed, mut lost, mut removed) = (Vec::new(), BTreeSet::new(), Vec::new(), Vec::new());
    let mut kept = Vec::new();
    for instruction in &listing.instructions[range.clone()] {
        let is_print = |point: &Point| matches!(listing.command(*point), Some(Command::Print(..)));
        let is_notice = |point: &Point| {
            let Some(Command::Print(_, parts)) = listing.command(*point) else { return false };
            matches!(parts.first(), Some(Printed::Text(text)) if text.starts_with("$info"))
        };
        removed.extend(instruction.points().filter(is_notice));
        if ["ghost::", "havoc_global"].iter().any(|start| instruction.operation().starts_with(start)) {
            removed.extend(instruction.points().filter(|point| !is_print(point)));
        }
        let result = instruction.results().first().and_then(|name| Some((*name, listing.place(name)?)));
        let Some((name, place)) = result.filter(|_| instruction.operation().starts_with("havoc[")) else { continue };
        let is_trace_of = |trace: &usize| listing.instructions[*trace].operands() == [name];
        let local = locals.values_mut().find(|it| it.traces.iter().any(|at| range.contains(at) && is_trace_of(at)));
        changed.insert(place);
        // The prover had a reason for the havoc. Unless the loop shows it, a write has been lost.
        let is_written = |local: &Local| {
            let is_result = |(at, it): (usize, &Instruction)| is_in_loop(at) && it.results().contains(&name);
            local.traces.iter().any(|&at| is_in_loop(at))
                || listing.instructions.iter().enumerate().any(is_result)
                || inside.iter().flat_map(|&block| &body.graph[block].commands).any(|it| assigns(it, place))
        };
        let is_written_back = || {
            body.variables[..inputs].iter().any(|input| input.name.strip_prefix('_') == Some(name))
                || listing
                    .instructions
                    .iter()
                    .any(|it| it.operation().starts_with("write_back") && it.operands() == [name])
        };
        match local {
            Some(local @ Local { shadow: Some(_), .. }) if is_written(local) => {
                local.slot = Some(place);
                restore.extend(local.shadow.map(|shadow| (place, Expr::Variable(shadow))));
            }
            // No assignment to a reference was dropped if every trace reads the reference itself.
            Some(local @ Local { shadow: None, .. }) if local.traces.iter().all(is_trace_of) => {
                local.slot = Some(place)
            }
            // This one is only written through, and no write through a reference is ever dropped.
            None if instruction.operation().starts_with("havoc[mut]") && is_written_back() => {}
            // The havoc of a reference is that of a temporary, which gets a mark of its own.
            _ if is_reference(program, listing, place) => continue,
            _ => {
                lost.push(place);
                kept.extend(instruction.points());
                continue;
            }
        }
        removed.extend(instruction.points().filter(|point| !is_print(point)));
    }
    // A loop that is joined forgets all that it writes, so it needs no repair.
    let is_repair = |it: &Command| matches!(it, Command::Call(call) if call.span == Default::default());
    removed.extend(body.graph[head.0].commands.iter().position(is_repair).map(|index| (head.0, index)));
    listing.explained.extend(kept);
    removed.into_iter().for_each(|point| listing.remove(point));
    listing.remove((latch, body.graph[latch].commands.len() - 1));

    let scope = scope(program, map, listing, locals, head.0, &changed, true);
    listing.insert(head, scope);
    let fresh = unassigned(listing, head, &inside);
    listing.insert(head, Command::Havoc(fresh));
    let lost = lost.into_iter().map(|place| (Name::from(""), Expr::Variable(place))).collect();
    let last = listing.instructions[range].iter().rfind(|it| it.start.0 == head.0);
    let end = last.map_or(head, |last| (head.0, last.start.1 + last.length));
    listing.insert(end, Mark::command(MarkKind::Loop, body.graph[head.0].span, "", lost));
    Joint { head, latch, restore }
}

/// The locals that nothing assigns, and about which the loop is the first to assume something. That gives each its
/// value in one iteration, and the next must not inherit it.
fn unassigned(listing: &Listing, head: Point, inside: &BTreeSet<NodeIndex>) -> Vec<Place> {
    let graph = Reversed(&listing.body.graph);
    let earlier: BTreeSet<NodeIndex> = Dfs::new(graph, head.0).iter(graph).collect();
    let (mut read, mut kept) = (BTreeSet::new(), BTreeSet::new());
    for (point @ (block, _), command) in listing.commands() {
        kept.extend(assigned(command));
        let Command::Assume(condition) = command else { continue };
        let readers = match block {
            _ if earlier.contains(&block) && (block != head.0 || point < head) => &mut kept,
            _ if inside.contains(&block) => &mut read,
            _ => continue,
        };
        condition.walk(&mut |expr| {
            readers.extend(if let Expr::Variable(it @ Place::Local(_)) = expr { Some(*it) } else { None })
        });
    }
    let is_input = |place: &Place| listing.variable(*place).is_some_and(|variable| variable.name.starts_with('_'));
    read.difference(&kept).copied().filter(|place| !is_input(place)).collect()
}

impl Joint {
    /// The same loop, once the listing's edits are made.
    pub fn after(self, listing: &Listing) -> Self {
        Self { head: listing.moved(self.head), ..self }
    }
}

/// Splits each header where its head starts, and leads the back edge there.
pub(super) fn join(body: &mut Implementation, joints: Vec<Joint>) {
    let graph = &mut body.graph;
    for Joint { head: (header, index), latch, restore } in joints {
        let rest = graph[header].commands.split_off(index);
        let (span, end, condition) = (graph[header].span, graph[header].end, graph[header].condition.take());
        let head = graph.add_node(Block { label: None, span, end, commands: rest, condition });
        while let Some((edge, target)) = graph.edges(header).next().map(|edge| (edge.id(), edge.target())) {
            let weight = graph.remove_edge(edge).unwrap_or(Edge::Jump);
            graph.add_edge(head, target, weight);
        }
        for source in [header, latch] {
            graph[source].commands.push(Command::Assign(restore.clone()));
            graph.add_edge(source, head, Edge::Jump);
        }
    }
}
