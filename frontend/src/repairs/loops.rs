//! Makes each loop that the generator has cut forget all that its body can write.
//!
//! A cut is an induction only if the header forgets everything that an iteration writes and a later one, or the code
//! after the loop, reads. What it has missed is forgotten by one call, just where the header starts to forget.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::graph::NodeIndex;
use petgraph::visit::{Dfs, Walker};

use super::build::{self, local, op};
use super::cut::{Change, CutLoop, latches, variables};
use super::{Candidates, Repair, RepairKind, Used};
use crate::ir::{
    Binder, Clause, Command, Expr, Implementation, Operator, Place, Procedure, ProcedureId, Program, Span, Type,
    Variable,
};
use crate::limits;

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

impl CutLoop<'_> {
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
