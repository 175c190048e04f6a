//! Finds the loops that a generator has cut, and what each writes and reads.
//!
//! The generator leaves a header that havocs the loop's variables and assumes its invariants. A block that checks them
//! and stops takes the place of the back edges, and its comment names the header.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::Direction::Incoming;
use petgraph::graph::NodeIndex;
use petgraph::visit::{Dfs, Walker};

use super::build::is_reference;
use crate::ir::{Command, Expr, Implementation, Operator, Place, ProcedureId, Program, Variable};

const BACK_EDGE: &str = "// Loop invariant checking block for the loop started with header: ";

/// How a loop changes a variable.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Change {
    /// It writes through a reference, which goes on pointing to the same place.
    Referent,
    Whole,
}

/// The blocks that stand for back edges, by header.
pub(super) type Latches = BTreeMap<NodeIndex, Vec<NodeIndex>>;

pub(super) fn latches(body: &Implementation, text: &str) -> Latches {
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

pub(super) struct CutLoop<'p> {
    pub program: &'p Program,
    pub body: &'p Implementation,
    pub latches: &'p Latches,
    pub header: NodeIndex,
}

impl CutLoop<'_> {
    pub fn variable(&self, place: Place) -> &Variable {
        match place {
            Place::Global(id) => &self.program.globals[id.index()],
            Place::Local(index) => &self.body.variables[index as usize],
        }
    }

    /// The index in the header after the base case of the invariants. Forgetting too early would only be too strict.
    pub fn start(&self) -> usize {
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
    pub fn is_scratch(&self, place: Place) -> bool {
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

    pub fn writes(&self, command: &Command) -> Vec<(Place, Change)> {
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
    pub fn stops(&self) -> Vec<NodeIndex> {
        let stops = |block: &NodeIndex| {
            matches!(self.body.graph[*block].commands.last(), Some(Command::Assume(Expr::Bool(false))))
        };
        let after =
            |latch: &NodeIndex| Vec::from_iter(Dfs::new(&self.body.graph, *latch).iter(&self.body.graph).filter(stops));
        let each: Vec<Vec<NodeIndex>> = self.latches[&self.header].iter().map(after).collect();
        if each.iter().any(Vec::is_empty) { Vec::new() } else { each.concat() }
    }

    pub fn written(&self) -> BTreeMap<Place, Change> {
        let mut written = BTreeMap::new();
        let commands = self.blocks().into_iter().flat_map(|block| &self.body.graph[block].commands);
        for (place, change) in commands.flat_map(|command| self.writes(command)) {
            let known = written.entry(place).or_insert(change);
            *known = change.max(*known);
        }
        written
    }

    /// What the loop writes, and the header lets a later command read as it was before the loop.
    pub fn missed(&self) -> BTreeMap<Place, Change> {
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
}

enum Access {
    Read,
    Overwritten,
}

pub(super) fn variables(expr: &Expr) -> BTreeSet<Place> {
    let mut found = BTreeSet::new();
    expr.walk(&mut |part| found.extend(if let Expr::Variable(place) = part { Some(*place) } else { None }));
    found
}

fn mentions(expr: &Expr, place: Place) -> bool {
    let mut found = false;
    expr.walk(&mut |part| found |= *part == Expr::Variable(place));
    found
}
