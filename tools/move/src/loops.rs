//! Joins again the loops that a Move prover has cut.
//!
//! The prover leaves a header that havocs the loop's variables, and in place of the back edges a block that ends in
//! `assume false`, whose comment names the header. It then drops the assignments that the havoc made dead. Each of
//! those still has its `trace_local`, so a shadow variable follows the traces and gives the variable its value back
//! on the way into the header. A variable whose value cannot be recovered stays havocked, and is marked as open.
//!
//! Without one of its back edges a loop would seem to change less than it does. So nothing is joined in a body unless
//! every block that stops is accounted for.

use std::collections::{BTreeMap, BTreeSet};

use pavane_frontend::ir::{Block, Command, Edge, Expr, Implementation, Name, Place, Printed, Program, Type};
use pavane_vcgen::{Mark, MarkKind};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::NodeIndex;
use petgraph::visit::{Control, DfsEvent, EdgeRef, depth_first_search};

use crate::SourceMap;
use crate::listing::{Instruction, Listing, Point};

const BACK_EDGE: &str = "// Loop invariant checking block for the loop started with header: ";
/// Ends the name for the first value of a parameter that the code assigns. The user has to declare it.
pub const ON_ENTRY: &str = "_on_entry";
const UNROLLED: &str = "// End of bounded loop unrolling";

/// A loop that is ready to be joined.
pub(super) struct Joint {
    /// Where its head starts.
    head: Point,
    latch: NodeIndex,
    restore: Vec<(Place, Expr)>,
}

/// One of the user's variables.
struct Local {
    /// The instructions that trace it, by index.
    traces: Vec<usize>,
    /// The prover's variable for it.
    slot: Option<Place>,
    /// Has its value, unless it is a mutable reference.
    shadow: Option<Place>,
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
    let cut = cut.unwrap_or_default();
    if cut.is_empty() && real.is_empty() {
        return Vec::new();
    }
    let mut locals = locals(program, listing);
    let mut joints = Vec::new();
    for (range, latch) in cut {
        joints.push(open_header(program, map, listing, &mut locals, range, latch));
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

fn assigned(command: &Command) -> Vec<Place> {
    match command {
        Command::Assign(pairs) => pairs.iter().map(|(place, _)| *place).collect(),
        Command::Havoc(places) => places.clone(),
        Command::Call(call) => call.results.clone(),
        _ => Vec::new(),
    }
}

/// The instructions with which a header forgets its variables and traces them.
fn forgetting(listing: &Listing, header: NodeIndex) -> Option<std::ops::Range<usize>> {
    let all = &listing.instructions;
    let first = all.iter().position(|it| it.start.0 == header && it.operation().starts_with("havoc["))?;
    let belongs = |it: &&Instruction| {
        let starts = ["havoc[", "assume WellFormed", "trace_local[", "ghost::havoc_global"];
        // Where a prover is asked to trace specifications, it also names and prints each of those assumptions.
        let starts = [&starts[..], &["assume Identical(", "trace_exp["]].concat();
        it.comment.is_at(&all[first].comment) && starts.iter().any(|start| it.operation().starts_with(start))
    };
    Some(first..first + all[first..].iter().take_while(belongs).count())
}

/// The `{:print}` of a `trace_local`: where it is, the number of the user's variable, and the value.
fn traced<'a>(listing: &Listing<'a>, instruction: &Instruction) -> Option<(Point, u32, &'a Expr)> {
    instruction.points().find_map(|point| {
        let Command::Print(_, parts) = listing.command(point)? else { return None };
        let [Printed::Text(head), Printed::Value(value)] = &parts[..] else { return None };
        let number = head.strip_prefix("$track_local(")?.split([',', ')']).nth(2)?.parse().ok()?;
        Some((point, number, value))
    })
}

pub(super) fn is_reference(program: &Program, listing: &Listing, place: Place) -> bool {
    let ty = listing.variable(place).map(|variable| &program.types[variable.ty.index()]);
    matches!(ty, Some(Type::Data(name, ..)) if &**name == "$Mutation")
}

fn locals(program: &Program, listing: &mut Listing) -> BTreeMap<u32, Local> {
    let mut locals = BTreeMap::new();
    for index in 0..listing.instructions.len() {
        let instruction = &listing.instructions[index];
        let Some((_, number, _)) = traced(listing, instruction) else { continue };
        let operand = instruction.operands().first().and_then(|name| listing.place(name));
        let value = operand.filter(|&it| !is_reference(program, listing, it)).and_then(|it| listing.variable(it));
        let local = locals.entry(number).or_insert_with(|| Local {
            traces: Vec::new(),
            slot: listing.place(&format!("$t{number}")),
            shadow: value.map(|value| listing.add_local(format!("$shadow{number}").into(), value.ty)),
        });
        local.traces.push(index);
    }
    locals
}

/// Keeps each shadow equal to its variable.
fn follow(listing: &mut Listing, locals: &BTreeMap<u32, Local>) {
    let mut shadows = BTreeMap::new();
    for (local, shadow) in locals.values().filter_map(|local| Some((local, local.shadow?))) {
        shadows.extend(local.slot.map(|slot| (slot, shadow)));
        for &trace in &local.traces {
            let Some((point, _, value)) = traced(listing, &listing.instructions[trace]) else { continue };
            listing.insert(point, Command::Assign(vec![(shadow, value.clone())]));
        }
    }
    for ((block, index), command) in listing.commands() {
        let copies = assigned(command).into_iter().filter_map(|it| Some((*shadows.get(&it)?, Expr::Variable(it))));
        let copies = Vec::from_iter(copies);
        if !copies.is_empty() && !listing.is_removed((block, index)) {
            listing.insert((block, index + 1), Command::Assign(copies));
        }
    }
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
    let (mut restore, mut changed, mut lost, mut removed) = (Vec::new(), BTreeSet::new(), Vec::new(), Vec::new());
    let mut kept = Vec::new();
    for instruction in &listing.instructions[range.clone()] {
        let is_print = |point: &Point| matches!(listing.command(*point), Some(Command::Print(..)));
        let is_notice = |point: &Point| {
            let Some(Command::Print(_, parts)) = listing.command(*point) else { return false };
            matches!(parts.first(), Some(Printed::Text(text)) if text.starts_with("$info"))
        };
        removed.extend(instruction.points().filter(is_notice));
        if instruction.operation().starts_with("ghost::") {
            removed.extend(instruction.points().filter(|&it| matches!(listing.command(it), Some(Command::Call(_)))));
        }
        let result = instruction.results().first().and_then(|name| Some((*name, listing.place(name)?)));
        let Some((name, place)) = result.filter(|_| instruction.operation().starts_with("havoc[")) else { continue };
        let is_trace_of = |trace: &usize| listing.instructions[*trace].operands() == [name];
        let local = locals.values_mut().find(|it| it.traces.iter().any(|at| range.contains(at) && is_trace_of(at)));
        changed.insert(place);
        match local {
            Some(Local { slot, shadow: Some(shadow), .. }) => {
                *slot = Some(place);
                restore.push((place, Expr::Variable(*shadow)));
            }
            // No assignment to a reference was dropped if every trace reads the reference itself.
            Some(local) if local.traces.iter().all(is_trace_of) => local.slot = Some(place),
            // Nor is a parameter ever assigned that is only written through.
            None if instruction.operation().starts_with("havoc[mut]")
                && body.variables[..inputs].iter().any(|input| input.name.strip_prefix('_') == Some(name)) => {}
            _ => {
                lost.push(place);
                kept.extend(instruction.points());
                continue;
            }
        }
        removed.extend(instruction.points().filter(|point| !is_print(point)));
    }
    listing.explained.extend(kept);
    removed.into_iter().for_each(|point| listing.remove(point));
    listing.remove((latch, body.graph[latch].commands.len() - 1));

    let scope = scope(program, map, listing, locals, head.0, &changed, true);
    listing.insert(head, scope);
    let fresh = unassigned(listing, head.0, latch);
    listing.insert(head, Command::Havoc(fresh));
    let lost = lost.into_iter().map(|place| (Name::from(""), Expr::Variable(place))).collect();
    let last = listing.instructions[range].iter().rfind(|it| it.start.0 == head.0);
    let end = last.map_or(head, |last| (head.0, last.start.1 + last.length));
    listing.insert(end, Mark::command(MarkKind::Loop, body.graph[head.0].span, "", lost));
    Joint { head, latch, restore }
}

/// The locals that nothing assigns and that only this loop reads. An assumption gives each its value in one
/// iteration, and the next must not inherit that.
fn unassigned(listing: &Listing, header: NodeIndex, latch: NodeIndex) -> Vec<Place> {
    let graph = &listing.body.graph;
    let (mut inside, mut pending) = (BTreeSet::from([header]), vec![latch]);
    while let Some(block) = pending.pop() {
        if inside.insert(block) {
            pending.extend(graph.neighbors_directed(block, petgraph::Direction::Incoming));
        }
    }
    let (mut read, mut kept) = (BTreeSet::new(), BTreeSet::new());
    for ((block, _), command) in listing.commands() {
        kept.extend(assigned(command));
        let Command::Assume(condition) = command else { continue };
        let readers = if inside.contains(&block) { &mut read } else { &mut kept };
        condition.walk(&mut |expr| {
            readers.extend(if let Expr::Variable(it @ Place::Local(_)) = expr { Some(*it) } else { None })
        });
    }
    let is_input = |place: &Place| listing.variable(*place).is_some_and(|variable| variable.name.starts_with('_'));
    read.difference(&kept).copied().filter(|place| !is_input(place)).collect()
}

/// The mark that names what an invariant at a head can mention. The variables that the loop changes come first, and
/// the mark's subject is how many of them a trace should show there.
fn scope<'a>(
    program: &Program,
    map: &SourceMap<'a>,
    listing: &Listing<'a>,
    locals: &BTreeMap<u32, Local>,
    head: NodeIndex,
    changed: &BTreeSet<Place>,
    is_traced: bool,
) -> Command {
    let (span, inputs) = (listing.body.graph[head].span, program.procedures[listing.body.procedure.index()].inputs);
    let (mut current, mut old) = (Vec::new(), Vec::new());
    for (&number, local) in locals {
        let traces = local.traces.iter().map(|&trace| &listing.instructions[trace]);
        let (before, after): (Vec<_>, Vec<_>) = traces.partition(|trace| trace.span.start <= span.start);
        let name_of = |trace: &&Instruction<'a>| map.local_name(&trace.comment, trace.span);
        let parameter = before.first().filter(|_| (number as usize) < inputs).and_then(name_of);
        // Aptos allows `old` only of a mutable reference.
        let first_value =
            |name: String| match before.iter().chain(&after).skip(1).any(|it| name_of(it).as_ref() == Some(&name)) {
                _ if local.shadow.is_none() => format!("old({name})"),
                true => format!("{name}{ON_ENTRY}"),
                false => name,
            };
        old.extend(parameter.map(|name| (first_value(name), Place::Local(number))));

        let is_changed = local.slot.is_some_and(|slot| changed.contains(&slot));
        let Some(name) = (if is_changed { after.first() } else { before.last() }).and_then(name_of) else { continue };
        let first = before.iter().find(|trace| name_of(trace).as_ref() == Some(&name));
        let declared = first.map_or(Some(0), |first| map.declared_before(&first.comment, span));
        let place = local.slot.filter(|_| is_changed || local.shadow.is_none()).or(local.shadow);
        // What `for` compares with has a name that the compiler made up, and a better one.
        if let (Some(declared), Some(place), true) = (declared, place, name != "__upper_bound_value") {
            current.push((!is_changed, declared, name, place));
        }
    }
    // Of two names for one value the older is the better, and of two values for one name the newer hides the other.
    current.sort();
    let is_hidden = |it: &(bool, usize, String, Place)| {
        it.0 && current.iter().any(|other| other.2 == it.2 && (!other.0 || other.1 > it.1))
    };
    let visible: Vec<_> = current.iter().filter(|it| !is_hidden(it)).cloned().collect();
    let shown = visible.iter().filter(|(is_fixed, ..)| !is_fixed && !is_traced).count();
    let named = visible.into_iter().map(|(.., name, place)| (name, place)).chain(old);
    Mark::command(
        MarkKind::Scope,
        span,
        &shown.to_string(),
        named.map(|(name, it)| (name.into(), Expr::Variable(it))).collect(),
    )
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
