//! Bodies in which a function and one of its mutants can be compared.
//!
//! A selector chooses between the two, so one execution describes both. Nothing is left to prove, the loops that a
//! prover has cut are whole again, and an abort returns at once. Checkpoints show the state wherever something outside
//! the function sees it, or wherever the execution is about to make up arbitrary values.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use pavane_frontend::ir::{
    Command, Edge, Expr, FunctionId, GlobalId, Implementation, ImplementationId, Operator, Place, Printed, ProcedureId,
    Program, Span, Type, TypeId, Variable,
};
use petgraph::Direction::Incoming;
use petgraph::algo::dominators::simple_fast;
use petgraph::algo::is_cyclic_directed;
use petgraph::graph::NodeIndex;
use petgraph::visit::{Control, DfsEvent, EdgeRef, depth_first_search};

use super::checkpoint::{CHECKPOINT, Checkpoint, Station, is_headed, unnamed};
use super::flow::{self, Liveness};
use super::subjects::Catalogue;
use super::{Mutant, detour};
use crate::code::Operation;
use crate::contracts::{self, ABORT_CODE, ABORT_FLAG};
use crate::limits::NATIVE_DEPTH;
use crate::listing::{Listing, Point};
use crate::text::without_type_arguments as plain;
use crate::{Bodies, locals};

/// The name of the variables that are true in the mutant. No program can spell it.
pub const SELECTOR: &str = "is mutant";
/// The function of Aptos's library that makes abort codes. Its contract says on purpose that it drops the reason.
const CANONICAL: &str = "error::canonical";
const ANCHOR: &str = "\nanchor";

/// The bodies that one run of a function reaches.
pub struct Comparison<'a> {
    catalogue: &'a Catalogue<'a>,
    root: ImplementationId,
    flag: GlobalId,
    /// The globals that the run may change, but for those of an abort.
    state: Vec<Place>,
    /// What is shown at its end.
    outcome: Vec<(String, Place)>,
    /// What must be assumed at its start.
    premises: Vec<Command>,
    bodies: Bodies,
    /// The bodies that mutants change, unfinished, and where the points of their detours are now.
    changing: BTreeMap<ImplementationId, (Implementation, BTreeMap<Point, Point>)>,
}

impl<'a> Comparison<'a> {
    /// Prepares for some mutants of one function. `with_callees` runs the callees that a contract stands for.
    pub fn new(
        catalogue: &'a Catalogue,
        root: ImplementationId,
        mutants: &[Mutant],
        with_callees: bool,
    ) -> Option<Self> {
        let (program, map) = (catalogue.program, catalogue.map);
        let (Place::Global(flag), code) =
            (contracts::global(program, ABORT_FLAG)?, contracts::global(program, ABORT_CODE)?)
        else {
            return None;
        };
        let modifies =
            program.procedures[catalogue.body(root).procedure.index()].modifies.iter().copied().map(Place::Global);
        let state: Vec<Place> = modifies.filter(|&global| global != Place::Global(flag) && global != code).collect();
        let outcome = unnamed([Place::Global(flag), code]).chain(catalogue.outcome(root, &state)).collect();
        let premises = if catalogue.body(root).verify { Vec::new() } else { premises(catalogue, root, flag)? };
        let (bodies, changing) = Default::default();
        let mut comparison = Self { catalogue, root, flag, state, outcome, premises, bodies, changing };

        let mut points = BTreeMap::<ImplementationId, BTreeSet<Point>>::new();
        for (&id, detours) in mutants.iter().flat_map(|mutant| &mutant.detours) {
            points.entry(id).or_default().extend(detours.iter().flat_map(detour::Detour::points));
        }
        let reached = RefCell::new(Vec::new());
        let mut edited = map.edited_bodies(program, root, &[], with_callees, &|id, listing| {
            reached.borrow_mut().extend(catalogue.comments.contains_key(&id).then_some(id));
            for (number, &point) in (0..).zip(points.get(&id).into_iter().flatten()) {
                listing.append(
                    point,
                    Command::Print(Span { start: number, end: number }, vec![Printed::Text(ANCHOR.into())]),
                );
            }
            comparison.watch_calls(listing, with_callees);
        });
        for id in reached.into_inner() {
            let mut body = edited.remove(&id).unwrap_or_else(|| catalogue.body(id).clone());
            if let Some(points) = points.get(&id) {
                let moved = points.iter().copied().zip(anchors(&body)).collect();
                comparison.changing.insert(id, (body.clone(), moved));
            }
            comparison.finish(id, &mut body);
            comparison.bodies.insert(id, body);
        }
        comparison.bodies.append(&mut edited);
        Some(comparison)
    }

    /// The bodies in which the selector chooses this mutant.
    pub fn select(&mut self, mutant: &Mutant) -> Option<&Bodies> {
        let types = &self.catalogue.program.types;
        let ty = TypeId(types.iter().position(|ty| *ty == Type::Bool)? as u32);
        for (&id, (body, points)) in &self.changing {
            let detours = mutant.detours.get(&id).into_iter().flatten().map(|detour| detour.moved(points));
            let (mut body, selector) = (body.clone(), Place::Local(body.variables.len() as u32));
            body.variables.push(Variable { name: SELECTOR.into(), ty, constraint: None });
            detour::take(&mut body, &detours.collect::<Option<Vec<_>>>()?, Some(selector));
            self.finish(id, &mut body);
            self.bodies.insert(id, body);
        }
        Some(&self.bodies)
    }

    /// Puts a checkpoint before each call whose results the program does not compute.
    fn watch_calls(&self, listing: &mut Listing, with_callees: bool) {
        let Catalogue { program, map, .. } = *self.catalogue;
        for index in 0..listing.instructions.len() {
            let instruction = &listing.instructions[index];
            let is_open = |point| matches!(listing.command(point), Some(Command::Call(call)) if !self.is_computed(call.procedure, 0));
            let is_run =
                || with_callees && contracts::body_of(program, map, instruction).is_some_and(|it| it != self.root);
            let callee = match instruction.kind {
                Operation::ContractBegin(CANONICAL)
                    if !is_run()
                        && let Some((contract, code)) = canonical(program, listing, index) =>
                {
                    listing.insert(instruction.start, code);
                    contract.into_iter().for_each(|point| listing.remove(point));
                    continue;
                }
                Operation::ContractBegin(callee) if !is_run() => callee,
                Operation::Call(callee) if callee.starts_with("prover::") || callee.starts_with("ghost::") => continue,
                Operation::Call(callee)
                    if instruction.code.contains("$opaque(") || instruction.points().any(is_open) =>
                {
                    callee
                }
                _ => continue,
            };
            let operands: Vec<Place> = instruction.operands().iter().filter_map(|name| listing.place(name)).collect();
            let has_results = !instruction.results().is_empty();
            let station = if has_results { Station::Query } else { Station::Effect };
            let arguments = (1..).zip(operands).map(|(number, place)| (format!("argument {number}"), place));
            let command = Checkpoint::command(station, plain(callee), arguments.chain(unnamed(self.state.clone())));
            listing.insert(instruction.start, command);
        }
    }

    /// Whether a procedure's results follow from its inputs, or it has checkpoints of its own.
    fn is_computed(&self, id: ProcedureId, depth: usize) -> bool {
        let procedure = &self.catalogue.program.procedures[id.index()];
        let Some((id, _)) = procedure.inline.filter(|_| depth < NATIVE_DEPTH) else { return false };
        if self.catalogue.comments.contains_key(&id) {
            return true;
        }
        let (graph, mut assigned) = (&self.catalogue.body(id).graph, BTreeSet::new());
        for command in graph.node_weights().flat_map(|block| &block.commands) {
            match command {
                Command::Assign(pairs) => assigned.extend(pairs.iter().map(|(place, _)| *place)),
                Command::Call(call) if self.is_computed(call.procedure, depth + 1) => assigned.extend(&call.results),
                Command::Call(_) | Command::Havoc(_) => return false,
                _ => {}
            }
        }
        let mut outputs = (procedure.inputs..procedure.parameters.len()).map(|index| Place::Local(index as u32));
        // A native that a prelude gives no effect may still have one.
        !assigned.is_empty() && outputs.all(|output| assigned.contains(&output)) && !is_cyclic_directed(graph)
    }

    fn finish(&self, id: ImplementationId, body: &mut Implementation) {
        let (flag, program) = (Place::Global(self.flag), self.catalogue.program);
        let is_stop = |command: &Command| matches!(command, Command::Assume(Expr::Bool(false)));
        let may_abort = |command: &Command| matches!(command, Command::Call(call) if program.procedures[call.procedure.index()].modifies.contains(&self.flag));
        let (blocks, exit): (Vec<_>, _) =
            (body.graph.node_indices().collect(), flow::add_block(body, body.entry, Vec::new()));
        for block in blocks {
            let commands = &mut body.graph[block].commands;
            // Sui passes over an abort that is not to be checked.
            let aborts = commands.iter().any(|it| matches!(it, Command::Assign(pairs) if matches!(pairs[..], [(to, Expr::Bool(true))] if to == flag)));
            commands
                .retain(|it| !(matches!(it, Command::Assert(_)) || is_headed(it, ANCHOR) || (aborts && is_stop(it))));
            if let Some(stop) = commands.iter().position(is_stop) {
                commands.insert(stop, Checkpoint::command(Station::Stop, "", []));
            }
            if body.graph.neighbors(block).next().is_none() {
                body.graph.add_edge(block, exit, Edge::Jump);
            }
            for index in (0..body.graph[block].commands.len()).rev() {
                if may_abort(&body.graph[block].commands[index]) {
                    let rest = flow::split(body, (block, index + 1));
                    flow::fork(body, block, Expr::Variable(flag), [exit, rest]);
                }
            }
        }
        if id == self.root {
            body.graph[body.entry].commands.splice(..0, self.premises.iter().cloned());
        }
        // The end of any body reads its outputs.
        let procedure = &program.procedures[body.procedure.index()];
        let outputs = (procedure.inputs..procedure.parameters.len()).map(|index| Place::Local(index as u32));
        body.graph[exit].commands.push(Command::Assign(outputs.map(|it| (it, Expr::Variable(it))).collect()));
        if id == self.root {
            body.graph[exit].commands.push(Checkpoint::command(Station::Exit, "", self.outcome.clone()));
        }
        self.watch_loops(body);
    }

    /// Puts a checkpoint on each edge to the head of a loop, with all that is read after it.
    fn watch_loops(&self, body: &mut Implementation) {
        let mut retreating = Vec::new();
        depth_first_search(&body.graph, [body.entry], |event| {
            if let DfsEvent::BackEdge(source, head) = event {
                retreating.push((source, head));
            }
            Control::<()>::Continue
        });
        if retreating.is_empty() {
            return;
        }
        let computes = |it: &Command| matches!(it, Command::Assign(_) | Command::Call(_)) || is_headed(it, CHECKPOINT);
        let (liveness, dominators) = (Liveness::new(body, computes), simple_fast(&body.graph, body.entry));
        // A loop with several entries may be cut at another head.
        let is_natural = |&(source, head): &(NodeIndex, NodeIndex)| {
            dominators.dominators(source).is_some_and(|mut all| all.any(|it| it == head))
        };
        let station = if retreating.iter().all(is_natural) { Station::Loop } else { Station::Stop };
        for head in retreating.iter().map(|(_, head)| *head).collect::<BTreeSet<_>>() {
            let is_shared =
                |place: &Place| !matches!(place, Place::Local(at) if &*body.variables[*at as usize].name == SELECTOR);
            let live = liveness.at(body, (head, 0)).into_iter().filter(is_shared).chain(self.state.iter().copied());
            let command = Checkpoint::command(station, "", unnamed(live));
            let sources: Vec<_> =
                body.graph.edges_directed(head, Incoming).map(|it| (it.source(), *it.weight())).collect();
            body.graph.retain_edges(|graph, edge| graph.edge_endpoints(edge).is_none_or(|(_, target)| target != head));
            for (source, edge) in sources {
                let between = flow::add_block(body, source, vec![command.clone()]);
                body.graph.add_edge(source, between, edge);
                body.graph.add_edge(between, head, Edge::Jump);
            }
        }
    }
}

/// The commands of a contract of [`CANONICAL`], and one that computes its result: a category above 16 bits of reason.
fn canonical(program: &Program, listing: &Listing, begin: usize) -> Option<(Vec<Point>, Command)> {
    let rest = listing.instructions.get(begin..)?;
    let contract = &rest[..=rest.iter().position(|it| it.kind == Operation::ContractEnd)?];
    let (call, assumed) = contract.split_first()?;
    let is_number =
        |place: &Place| listing.variable(*place).is_some_and(|it| program.types[it.ty.index()] == Type::Int);
    let places =
        [call.results(), call.operands()].concat().into_iter().map(|name| listing.place(name).filter(is_number));
    let [result, category, reason] = places.collect::<Option<Vec<Place>>>()?[..] else { return None };
    let shifted = Expr::Operate(Operator::Mul, [Expr::Variable(category), Expr::Int(0x10000.into())].into());
    let code = Command::Assign(vec![(result, Expr::Operate(Operator::Add, [shifted, Expr::Variable(reason)].into()))]);
    let is_plain = assumed.iter().all(|it| it.start.0 == call.start.0);
    is_plain.then(|| (assumed.iter().flat_map(|it| it.points()).collect(), code))
}

/// The points of a body's anchors, in the order of their numbers.
fn anchors(body: &Implementation) -> impl Iterator<Item = Point> {
    let mut found = BTreeMap::new();
    for block in body.graph.node_indices() {
        for (index, command) in body.graph[block].commands.iter().enumerate() {
            if let (Command::Print(span, _), true) = (command, is_headed(command, ANCHOR)) {
                found.insert(span.start, (block, index));
            }
        }
    }
    found.into_values()
}

/// What a caller would have made sure of: that nothing has aborted, and that each argument is of its type.
fn premises(catalogue: &Catalogue, root: ImplementationId, flag: GlobalId) -> Option<Vec<Command>> {
    let (program, listing) = (catalogue.program, Listing::new(catalogue.map, catalogue.body(root)));
    let mut types = listing
        .instructions
        .iter()
        .filter_map(|it| it.code.split_once("\"$track_local(")?.1.split_once(')')?.0.splitn(4, ',').nth(3));
    let mut premises =
        vec![Command::Assume(Expr::Operate(Operator::Not, [Expr::Variable(Place::Global(flag))].into()))];
    for input in (0..program.procedures[listing.body.procedure.index()].inputs as u32).map(Place::Local) {
        let name = format!("$IsValid'{}'", types.next()?);
        let function = program.functions.iter().position(|function| *function.name == name)?;
        let mut value = Expr::Variable(input);
        let mut ty = listing.variable(input)?.ty;
        if let (Type::Data(_, _, constructors), true) =
            (&program.types[ty.index()], locals::is_reference(program, &listing, input))
        {
            let fields = &constructors.first()?.fields;
            (value, ty) = (
                Expr::Operate(Operator::Field(0, fields.len().checked_sub(1)? as u32), [value].into()),
                fields.last()?.1,
            );
        }
        if program.functions[function].parameters != [ty] {
            return None;
        }
        premises.push(Command::Assume(Expr::Apply(FunctionId(function as u32), [value].into())));
    }
    Some(premises)
}
