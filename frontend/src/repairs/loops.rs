//! Makes each loop that the generator has cut forget all that its body can write.
//!
//! The generator leaves a header that havocs the loop's variables and assumes its invariants. A block that checks them
//! and stops takes the place of the back edges, and its comment names the header. That is an induction only if the
//! header forgets everything that an iteration writes and a later one, or the code after the loop, reads. What it has
//! missed is forgotten by one call, just where the header starts to forget.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::Direction::Incoming;
use petgraph::graph::NodeIndex;
use petgraph::visit::{Dfs, Walker};

use super::build::{self, is_reference, local, op};
use super::{Candidates, Repair, RepairKind, Used};
use crate::ir::{
    Binder, Clause, Command, Expr, Implementation, Operator, Place, Procedure, ProcedureId, Program, Span, Type,
    Variable,
};
use crate::limits;

const BACK_EDGE: &str = "// Loop invariant checking block for the loop started with header: ";

/// How a loop changes a variable.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    /// It writes through a reference, which goes on pointing to the same place.
    Referent,
    Whole,
}

pub(super) fn repair(program: &mut Program, text: &str, used: &Used) -> Vec<Repair> {
    let (mut repairs, mut facts) = (Vec::new(), None);
    for &index in &used.implementations {
        let latches = latches(&program.implementations[index], text);
        for &header in latches.keys() {
            let cut = CutLoop { program, body: &program.implementations[index], latches: &latches, header };
            let (start, missed) = (cut.start(), cut.missed());
            if missed.is_empty() {
                continue;
            }
            let (span, name) =
                (cut.body.graph[header].span, program.procedures[cut.body.procedure.index()].name.clone());
            let of_globals = facts.get_or_insert_with(|| {
                validity(
                    program,
                    used.implementations.iter().map(|&index| &program.implementations[index]),
                    Kind::Globals,
                )
            });
            let (procedure, call) = cut.forgetting(&missed, of_globals);
            let (stops, label) = (cut.stops(), cut.body.graph[header].label.clone().unwrap_or_default());
            let conditions = if stops.is_empty() { Vec::new() } else { cut.candidates(&missed) };
            let at = |are_assumed| Candidates { header: &label, are_assumed, conditions: conditions.clone() }.command();
            let (check, assume) = (at(false), at(true));
            program.procedures.push(procedure);
            let graph = &mut program.implementations[index].graph;
            graph[header].commands.splice(start..start, [check.clone(), call, assume]);
            for stop in stops {
                let commands = &mut graph[stop].commands;
                commands.insert(commands.len() - 1, check.clone());
            }
            repairs.push(Repair { kind: RepairKind::Loop, span, name });
        }
    }
    repairs
}

/// The blocks that stand for back edges, by header.
type Latches = BTreeMap<NodeIndex, Vec<NodeIndex>>;

fn latches(body: &Implementation, text: &str) -> Latches {
    let (graph, mut latches) = (&body.graph, Latches::new());
    let labels = std::cell::LazyCell::new(|| {
        BTreeMap::from_iter(graph.node_indices().filter_map(|id| Some((graph[id].label.as_deref()?, id))))
    });
    for id in graph.node_indices().filter(|&id| graph[id].label.is_some()) {
        let before = text.get(..graph[id].span.start as usize).unwrap_or_default().trim_end();
        let comments = before.lines().rev().map(str::trim).take_while(|line| line.starts_with("//"));
        let label =
            comments.filter_map(|line| line.strip_prefix(BACK_EDGE)).find_map(|rest| rest.split_whitespace().next());
        if let Some(&header) = label.and_then(|label| labels.get(label)) {
            latches.entry(header).or_default().push(id);
        }
    }
    latches
}

struct CutLoop<'p> {
    program: &'p Program,
    body: &'p Implementation,
    latches: &'p Latches,
    header: NodeIndex,
}

impl CutLoop<'_> {
    fn variable(&self, place: Place) -> &Variable {
        match place {
            Place::Global(id) => &self.program.globals[id.index()],
            Place::Local(index) => &self.body.variables[index as usize],
        }
    }

    /// The index in the header after the base case of the invariants. Forgetting too early would only be too strict.
    fn start(&self) -> usize {
        let forgets = |command: &Command| match command {
            Command::Havoc(_) => true,
            Command::Call(call) => self.is_ghost_havoc(call.procedure),
            Command::Assume(Expr::Operate(Operator::Not, flag)) => {
                matches!(flag[0], Expr::Variable(it) if self.is_scratch(it))
            }
            _ => false,
        };
        self.body.graph[self.header].commands.iter().position(forgets).unwrap_or(0)
    }

    fn is_ghost_havoc(&self, id: ProcedureId) -> bool {
        self.program.procedures[id.index()].name.starts_with("$0_ghost_havoc_global")
    }

    /// Whether a global carries nothing from one iteration to the next. An iteration that aborts leaves the loop, and
    /// a numbered copy of a memory is saved anew for each use of `old`.
    fn is_scratch(&self, place: Place) -> bool {
        let name = &*self.variable(place).name;
        let is_saved = name.rsplit_once("$memory#").is_some_and(|(_, number)| number.parse::<u32>().is_ok());
        matches!(place, Place::Global(_)) && (is_saved || name == "$abort_flag" || name == "$abort_code")
    }

    /// The blocks from which a back edge is reached without passing the header, through inner loops too.
    fn blocks(&self) -> BTreeSet<NodeIndex> {
        let (mut inside, mut pending) = (BTreeSet::from([self.header]), self.latches[&self.header].clone());
        while let Some(block) = pending.pop() {
            if inside.insert(block) {
                pending.extend(self.body.graph.neighbors_directed(block, Incoming));
                pending.extend(self.latches.get(&block).into_iter().flatten());
            }
        }
        inside
    }

    fn writes(&self, command: &Command) -> Vec<(Place, Change)> {
        let change = |place: Place, sources: &[Expr]| {
            let is_kept =
                is_reference(self.program, self.variable(place).ty) && sources.iter().any(|it| mentions(it, place));
            (place, if is_kept { Change::Referent } else { Change::Whole })
        };
        match command {
            Command::Assign(pairs) => {
                pairs.iter().map(|(place, value)| change(*place, std::slice::from_ref(value))).collect()
            }
            Command::Havoc(places) => places.iter().map(|&place| (place, Change::Whole)).collect(),
            Command::Call(call) => {
                let globals = self.program.procedures[call.procedure.index()].modifies.iter();
                let results = call.results.iter().map(|&place| change(place, &call.arguments));
                results.chain(globals.map(|&id| (Place::Global(id), Change::Whole))).collect()
            }
            Command::Assume(_) | Command::Assert(_) | Command::Print(..) => Vec::new(),
        }
    }

    /// The blocks in which an iteration ends, after the check of the invariants.
    fn stops(&self) -> Vec<NodeIndex> {
        let stops = |block: &NodeIndex| {
            matches!(self.body.graph[*block].commands.last(), Some(Command::Assume(Expr::Bool(false))))
        };
        let after =
            |latch: &NodeIndex| Vec::from_iter(Dfs::new(&self.body.graph, *latch).iter(&self.body.graph).filter(stops));
        let each: Vec<Vec<NodeIndex>> = self.latches[&self.header].iter().map(after).collect();
        if each.iter().any(Vec::is_empty) { Vec::new() } else { each.concat() }
    }

    /// The body's assertions from the header on, and its assumptions on entry, that are about what the header missed.
    /// Any other variable in one has its value before the loop and keeps it, or the induction would be about two.
    fn candidates(&self, missed: &BTreeMap<Place, Change>) -> Vec<&Expr> {
        let (graph, written) = (&self.body.graph, self.written());
        let later: BTreeSet<NodeIndex> = Dfs::new(graph, self.header).iter(graph).collect();
        let mut settled = BTreeSet::new();
        for command in
            graph.node_indices().filter(|block| !later.contains(block)).flat_map(|block| &graph[block].commands)
        {
            settled.extend(self.writes(command).into_iter().map(|(place, _)| place));
            settled.extend(if let Command::Assume(condition) = command {
                variables(condition)
            } else {
                BTreeSet::new()
            });
        }
        let is_fixed = |place: &Place| {
            !written.contains_key(place)
                && (settled.contains(place) || matches!(place, Place::Global(_)) && !self.is_scratch(*place))
        };
        let asserted = later.iter().flat_map(|&block| &graph[block].commands);
        let asserted =
            asserted.filter_map(|it| if let Command::Assert(clause) = it { Some(&clause.condition) } else { None });
        let assumed = graph[self.body.entry].commands.iter().filter_map(|it| match it {
            Command::Assume(condition) if !states_type(self.program, condition, Kind::Globals) => Some(condition),
            _ => None,
        });
        let mut found = Vec::new();
        for condition in asserted.chain(assumed) {
            let (moving, others): (Vec<Place>, Vec<Place>) =
                variables(condition).into_iter().partition(|it| missed.contains_key(it));
            if found.len() < limits::CANDIDATES
                && !moving.is_empty()
                && others.iter().all(is_fixed)
                && !found.contains(&condition)
            {
                found.push(condition);
            }
        }
        found
    }

    fn written(&self) -> BTreeMap<Place, Change> {
        let mut written = BTreeMap::new();
        let commands = self.blocks().into_iter().flat_map(|block| &self.body.graph[block].commands);
        for (place, change) in commands.flat_map(|command| self.writes(command)) {
            let known = written.entry(place).or_insert(change);
            *known = change.max(*known);
        }
        written
    }

    /// What the loop writes, and the header lets a later command read as it was before the loop.
    fn missed(&self) -> BTreeMap<Place, Change> {
        let mut written = self.written();
        written.retain(|&place, &mut change| !self.is_scratch(place) && self.is_live(place, change));
        written
    }

    /// Whether some path from the start reads what the loop changes of a variable, before that is overwritten. A callee
    /// may read any global, and so may a caller.
    fn is_live(&self, place: Place, change: Change) -> bool {
        let (graph, outlives) = (
            &self.body.graph,
            match place {
                Place::Global(_) => true,
                Place::Local(index) => {
                    (index as usize) < self.program.procedures[self.body.procedure.index()].parameters.len()
                }
            },
        );
        let (mut pending, mut seen) = (vec![(self.header, self.start())], BTreeSet::new());
        'blocks: while let Some((block, start)) = pending.pop() {
            for command in &graph[block].commands[start..] {
                match self.access(command, place, change) {
                    Some(Access::Read) => return true,
                    Some(Access::Overwritten) => continue 'blocks,
                    None => {}
                }
            }
            let is_exit = graph.neighbors(block).next().is_none();
            if is_exit && outlives || graph[block].condition.as_ref().is_some_and(|it| mentions(it, place)) {
                return true;
            }
            pending.extend(graph.neighbors(block).filter(|&next| seen.insert(next)).map(|next| (next, 0)));
        }
        false
    }

    fn access(&self, command: &Command, place: Place, change: Change) -> Option<Access> {
        let reads = match command {
            Command::Assume(condition) => mentions(condition, place),
            Command::Assert(clause) => mentions(&clause.condition, place),
            // Giving a reference a new value reads only where it points.
            Command::Assign(pairs)
                if let [(target, Expr::Apply(id, parts))] = &pairs[..]
                    && (*target, change) == (place, Change::Referent)
                    && &*self.program.functions[id.index()].name == "$UpdateMutation" =>
            {
                parts.last().is_some_and(|it| mentions(it, place))
            }
            Command::Assign(pairs) => pairs.iter().any(|(_, value)| mentions(value, place)),
            Command::Call(call) if self.is_ghost_havoc(call.procedure) => false,
            Command::Call(call) => {
                matches!(place, Place::Global(_)) || call.arguments.iter().any(|it| mentions(it, place))
            }
            Command::Havoc(_) | Command::Print(..) => false,
        };
        let is_written = || self.writes(command).iter().any(|(written, _)| *written == place);
        if reads { Some(Access::Read) } else { is_written().then_some(Access::Overwritten) }
    }

    /// A procedure that forgets these variables, and its call. It is to be the program's next procedure. The new values
    /// are of their Move types, and a reference that is only written through points where it did.
    fn forgetting(&self, missed: &BTreeMap<Place, Change>, of_globals: &Facts) -> (Procedure, Command) {
        let locals: Vec<Place> = missed.keys().copied().filter(|place| matches!(place, Place::Local(_))).collect();
        let of_locals = validity(self.program, [self.body], Kind::Locals);
        let mut conditions: Vec<Expr> = missed.keys().filter_map(|place| of_globals.get(place).cloned()).collect();
        for (index, place) in locals.iter().enumerate() {
            let (before, after) = (local(index), local(locals.len() + index));
            conditions.extend(of_locals.get(place).cloned().map(|mut fact| (rename(&mut fact, &after), fact).1));
            if let (Change::Referent, Type::Data(_, _, constructors)) =
                (missed[place], &self.program.types[self.variable(*place).ty.index()])
            {
                // The value is the last field.
                let location = (1..constructors[0].fields.len() as u32).map(|next| Operator::Field(0, next - 1));
                conditions
                    .extend(location.map(|field| op(Operator::Eq, [&op(field, [&after]), &op(field, [&before])])));
            }
        }
        let span: Span = self.body.graph[self.header].span;
        let parameter = |place: &Place| Variable { constraint: None, ..self.variable(*place).clone() };
        let procedure = Procedure {
            name: "the loop".into(),
            parameters: locals.iter().chain(&locals).map(parameter).collect(),
            inputs: locals.len(),
            ensures: conditions
                .into_iter()
                .map(|condition| Clause { condition, span, free: true, subsumes: true, message: None })
                .collect(),
            modifies: missed
                .keys()
                .filter_map(|place| if let Place::Global(id) = place { Some(*id) } else { None })
                .collect(),
            ..Procedure::default()
        };
        let id = ProcedureId(self.program.procedures.len() as u32);
        (procedure, build::call(id, locals.iter().copied().map(Expr::Variable).collect(), locals))
    }
}

enum Access {
    Read,
    Overwritten,
}

fn variables(expr: &Expr) -> BTreeSet<Place> {
    let mut found = BTreeSet::new();
    expr.walk(&mut |part| found.extend(if let Expr::Variable(place) = part { Some(*place) } else { None }));
    found
}

fn mentions(expr: &Expr, place: Place) -> bool {
    let mut found = false;
    expr.walk(&mut |part| found |= *part == Expr::Variable(place));
    found
}

/// Replaces the one variable of an expression.
fn rename(expr: &mut Expr, to: &Expr) {
    match expr {
        Expr::Variable(_) => *expr = to.clone(),
        _ => expr.for_each_child(|child| rename(child, to)),
    }
}

/// For some variables, the assumption that says of what Move type they are.
type Facts = BTreeMap<Place, Expr>;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Globals,
    Locals,
}

fn validity<'p>(program: &Program, bodies: impl IntoIterator<Item = &'p Implementation>, kind: Kind) -> Facts {
    let mut facts = Facts::new();
    for command in bodies.into_iter().flat_map(|body| body.graph.node_weights()).flat_map(|block| &block.commands) {
        if let Command::Assume(condition) = command
            && states_type(program, condition, kind)
            && let [place] = Vec::from_iter(variables(condition))[..]
            && matches!(place, Place::Global(_)) == (kind == Kind::Globals)
        {
            facts.entry(place).or_insert_with(|| condition.clone());
        }
    }
    facts
}

/// `$IsValid(x)` of a local, or `forall a :: (var r := memory[a]; $IsValid(r) && ...)`. What follows there are the
/// type's data invariants, which are checked wherever a value of it is made.
fn states_type(program: &Program, condition: &Expr, kind: Kind) -> bool {
    let mut first = match (condition, kind) {
        (_, Kind::Locals) => condition,
        (Expr::Bind(all), _) if let (Binder::Forall, Expr::Let(_, body)) = (all.binder, &all.body) => body,
        _ => return false,
    };
    while let (Expr::Operate(Operator::And, parts), Kind::Globals) = (first, kind) {
        let Some(part) = parts.first() else { return false };
        first = part;
    }
    matches!(first, Expr::Apply(id, _) if program.functions[id.index()].name.starts_with("$IsValid'"))
}
