//! Recovers the Move type of integers, all of which the generators write as `int`.
//!
//! Each local and each field has one Move type. Names of typed operators give it to some, and copies and calls make
//! others share it, as in Steensgaard's analysis. A reference or a vector counts as the integer that it holds.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::Used;
use super::build::is_reference;
use super::rules::{Domain, Integer, Rule};
use crate::ir::{Call, Command, Expr, Operator, Place, Program, Type, TypeId};

/// Where an expression stands.
#[derive(Clone, Copy)]
pub(super) enum Scope {
    Body(usize),
    Function(usize),
}

/// Something that has a Move type.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    /// An implementation, and one of its variables.
    Local(usize, u32),
    /// A datatype, a constructor and a field.
    Field(TypeId, u32, u32),
}

/// The types that could be recovered.
pub(super) struct Typing(FxHashMap<Holder, Integer>);

impl Typing {
    pub fn of(program: &Program, used: &Used) -> Self {
        let mut solver =
            Solver { program, ids: FxHashMap::default(), classes: UnionFind::new_empty(), seen: Vec::new() };
        for (index, function) in program.functions.iter().enumerate().filter(|(index, _)| used.has_function(*index)) {
            function.body.iter().for_each(|body| solver.validity(Scope::Function(index), body));
        }
        for &index in &used.implementations {
            let commands = program.implementations[index].graph.node_weights().flat_map(|block| &block.commands);
            commands.for_each(|command| solver.command(index, command));
        }
        let mut types = BTreeMap::<usize, BTreeSet<Integer>>::new();
        solver.seen.iter().for_each(|&(id, ty)| _ = types.entry(solver.classes.find(id)).or_default().insert(ty));
        let only = |id| types.get(&solver.classes.find(id)).filter(|types| types.len() == 1)?.first().copied();
        Self(solver.ids.iter().filter_map(|(holder, id)| Some((*holder, only(*id)?))).collect())
    }

    pub fn integer(&self, program: &Program, scope: Scope, expr: &Expr) -> Option<Integer> {
        self.0.get(&holder(program, scope, expr)?).copied()
    }
}

/// The integer in the quotes at the end of a name, such as `$IsValid'vec'i8''`.
pub(super) fn instance(name: &str, stem: &str) -> Option<Integer> {
    Integer::named(name.strip_prefix(stem)?.strip_prefix('\'')?.trim_start_matches("vec'").trim_end_matches('\''))
}

fn type_of(program: &Program, scope: Scope, expr: &Expr) -> Option<TypeId> {
    match (expr, scope) {
        (Expr::Variable(Place::Local(index)), Scope::Body(body)) => {
            Some(program.implementations[body].variables[*index as usize].ty)
        }
        (Expr::Bound(level), Scope::Function(index)) => {
            program.functions[index].parameters.get(*level as usize).copied()
        }
        (Expr::Apply(id, _), _) => Some(program.functions[id.index()].result),
        (Expr::Operate(Operator::Field(built, field), parts), _) => {
            match &program.types[type_of(program, scope, &parts[0])?.index()] {
                Type::Data(_, _, constructors) => Some(constructors[*built as usize].fields[*field as usize].1),
                _ => None,
            }
        }
        _ => None,
    }
}

fn holder(program: &Program, scope: Scope, expr: &Expr) -> Option<Holder> {
    let inner = match (expr, scope) {
        (Expr::Variable(Place::Local(index)), Scope::Body(body)) => return Some(Holder::Local(body, *index)),
        (Expr::Operate(Operator::Field(built, field), parts), _) => {
            let ty = type_of(program, scope, &parts[0])?;
            // The prelude's generic datatypes hold integers of all types.
            let is_struct = matches!(&program.types[ty.index()], Type::Data(_, arguments, _) if arguments.is_empty());
            return is_struct.then_some(Holder::Field(ty, *built, *field));
        }
        (Expr::Apply(id, parts), _) => match &*program.functions[id.index()].name {
            "$Dereference" | "$UpdateMutation" | "ReadVec" => parts.first(),
            "$ChildMutation" => parts.last(),
            _ => None,
        },
        (Expr::Construct(ty, _, parts), _) => parts.last().filter(|_| is_reference(program, *ty)),
        _ => None,
    };
    holder(program, scope, inner?)
}

struct Solver<'p> {
    program: &'p Program,
    ids: FxHashMap<Holder, usize>,
    classes: UnionFind<usize>,
    seen: Vec<(usize, Integer)>,
}

impl Solver<'_> {
    /// Notes that holders have one type, and perhaps which.
    fn join(&mut self, holders: impl IntoIterator<Item = Option<Holder>>, ty: Option<Integer>) {
        let mut first = None;
        for holder in holders.into_iter().flatten() {
            let id = *self.ids.entry(holder).or_insert_with(|| self.classes.new_set());
            self.classes.union(*first.get_or_insert(id), id);
        }
        self.seen.extend(first.zip(ty));
    }

    /// Reads the conjuncts of a condition that say of what type a value is.
    fn validity(&mut self, scope: Scope, condition: &Expr) {
        match condition {
            Expr::Operate(Operator::And, parts) => parts.iter().for_each(|part| self.validity(scope, part)),
            // The validity of an enum has a branch for each variant.
            Expr::Operate(Operator::Ite, parts) => parts[1..].iter().for_each(|part| self.validity(scope, part)),
            Expr::Apply(id, parts) if let Some(ty) = instance(&self.program.functions[id.index()].name, "$IsValid") => {
                self.join(parts.first().map(|part| holder(self.program, scope, part)), Some(ty));
            }
            _ => {}
        }
    }

    fn command(&mut self, body: usize, command: &Command) {
        let (program, scope) = (self.program, Scope::Body(body));
        match command {
            Command::Assume(condition) => self.validity(scope, condition),
            Command::Assign(pairs) => {
                for (place, value) in pairs {
                    self.join([&Expr::Variable(*place), value].map(|it| holder(program, scope, it)), None);
                }
            }
            Command::Call(call) => self.call(scope, call),
            _ => {}
        }
    }

    fn call(&mut self, scope: Scope, call: &Call) {
        let (program, callee) = (self.program, &self.program.procedures[call.procedure.index()]);
        let results: Vec<Expr> = call.results.iter().copied().map(Expr::Variable).collect();
        let values: Vec<_> = call.arguments.iter().chain(&results).map(|it| holder(program, scope, it)).collect();
        let result = values.get(call.arguments.len()).copied().flatten();
        match Rule::named(&callee.name) {
            Some(Rule::Checked(_, ty) | Rule::Negate(ty)) => self.join(values, Some(ty)),
            Some(Rule::Cast(ty) | Rule::Shift(_, ty)) => self.join([result], Some(ty)),
            Some(Rule::Difference | Rule::Divide(..)) => self.join(values, None),
            Some(Rule::Compare(_, Domain::Unbounded, _)) => self.join(values.into_iter().take(2), None),
            Some(_) => {}
            None => {
                let reads = [
                    "$1_vector_borrow",
                    "$1_vector_borrow_mut",
                    "$1_vector_pop_back",
                    "$1_vector_remove",
                    "$1_vector_swap_remove",
                ];
                self.join([result], reads.iter().find_map(|stem| instance(&callee.name, stem)));
                // These are the parameters of a Move function. Those of the prelude may serve several types.
                let is_typed = |name: &str| name.starts_with("_$t") || name.starts_with("$ret");
                for ((index, parameter), value) in (0..).zip(&callee.parameters).zip(values) {
                    let own = callee
                        .inline
                        .filter(|_| is_typed(&parameter.name))
                        .map(|(body, _)| Holder::Local(body.index(), index));
                    self.join([value, own], None);
                }
            }
        }
    }
}
