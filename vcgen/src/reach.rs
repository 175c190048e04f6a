//! Adds to a query the definitions and axioms that it reaches.
//!
//! An axiom is reached when it shares an uninterpreted or recursive function with the query. One that mentions no
//! such function, or that may bound the size of a type, is reached when the types that it quantifies over are. Leaving an axiom out cannot make a proof
//! wrong. A counterexample stays real as long as the axioms left out have a model of their own.

use std::collections::{BTreeMap, BTreeSet};

use pavane_frontend::ir::{Expr, FunctionId, Operator, Program, Span, Type, TypeId};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use smallvec::smallvec;

use crate::builder::Builder;
use crate::query::{SortId, Term};
use crate::quotient::{self, Quotients};
use crate::translate;

/// What the queries of one program share.
pub(crate) struct Index {
    pub quotients: Quotients,
    recursive: Vec<bool>,
    /// The axiom that gives a constant a literal value, by constant.
    literals: BTreeMap<FunctionId, usize>,
    /// The axioms that each function brings in.
    by_function: BTreeMap<FunctionId, Vec<usize>>,
    /// The axioms that no function brings in, with the declared types of their variables.
    by_type: Vec<(usize, BTreeSet<TypeId>)>,
    /// The axioms that mention each uninterpreted type. Any of them can require it to have many values.
    mentioning: BTreeMap<TypeId, Vec<usize>>,
    unique: BTreeMap<TypeId, Vec<FunctionId>>,
}

impl Index {
    pub fn new(program: &Program) -> Self {
        let mut calls = DiGraph::<(), ()>::new();
        program.functions.iter().for_each(|_| _ = calls.add_node(()));
        let mut unique: BTreeMap<TypeId, Vec<FunctionId>> = BTreeMap::new();
        for (index, function) in program.functions.iter().enumerate() {
            for callee in function.body.iter().flat_map(functions) {
                calls.add_edge(NodeIndex::new(index), NodeIndex::new(callee.index()), ());
            }
            if function.unique {
                unique.entry(function.result).or_default().push(FunctionId(index as u32));
            }
        }
        let mut recursive = vec![false; program.functions.len()];
        for cycle in kosaraju_scc(&calls).iter().filter(|c| c.len() > 1 || calls.contains_edge(c[0], c[0])) {
            cycle.iter().for_each(|node| recursive[node.index()] = true);
        }
        let mut literals = BTreeMap::new();
        for (index, axiom) in program.axioms.iter().enumerate() {
            if let Some((constant, _)) = literal_definition(program, &axiom.condition) {
                literals.entry(constant).or_insert(index);
            }
        }
        let mut index = Self {
            quotients: quotient::find(program),
            recursive,
            literals,
            by_function: BTreeMap::new(),
            by_type: Vec::new(),
            mentioning: BTreeMap::new(),
            unique,
        };
        (0..program.axioms.len()).for_each(|axiom| index.add_axiom(program, &calls, axiom));
        index
    }

    fn add_axiom(&mut self, program: &Program, calls: &DiGraph<(), ()>, axiom: usize) {
        let condition = &program.axioms[axiom].condition;
        if literal_definition(program, condition).is_some_and(|(constant, _)| self.literals[&constant] == axiom) {
            return;
        }
        let mut seen = functions(condition);
        let mut pending: Vec<FunctionId> = seen.iter().copied().collect();
        while let Some(function) = pending.pop() {
            let callees = calls.neighbors(NodeIndex::new(function.index())).map(|n| FunctionId(n.index() as u32));
            pending.extend(callees.filter(|&callee| seen.insert(callee)));
        }
        seen.retain(|id| {
            !self.literals.contains_key(id)
                && (program.functions[id.index()].body.is_none() || self.recursive[id.index()])
        });
        // A generic constant is how a prelude names an arbitrary filler, which every axiom about vectors mentions.
        let is_filler = |id: &FunctionId| {
            let function = &program.functions[id.index()];
            function.parameters.is_empty() && !function.type_arguments.is_empty()
        };
        if seen.iter().any(|id| !program.functions[id.index()].parameters.is_empty()) {
            seen.retain(|id| !is_filler(id));
        }
        let (mut types, mut equates_variable) = (BTreeSet::new(), false);
        condition.walk(&mut |expr| match expr {
            Expr::Bind(binding) => types.extend(binding.variables.iter().map(|(_, ty)| *ty)),
            Expr::Operate(Operator::Eq, sides) => {
                equates_variable |= sides.iter().any(|side| matches!(side, Expr::Bound(_)))
            }
            _ => {}
        });
        let signatures =
            seen.iter().map(|id| &program.functions[id.index()]).flat_map(|f| f.parameters.iter().chain([&f.result]));
        // A Move prelude compares the values of every type parameter, and never bounds one.
        for ty in
            opaque_parts(program, types.iter().chain(signatures).copied().filter(|_| !program.from_move).collect())
        {
            self.mentioning.entry(ty).or_default().push(axiom);
        }
        types.retain(|ty| matches!(program.types[ty.index()], Type::Opaque(..) | Type::Data(..)));
        if seen.is_empty() {
            self.by_type.push((axiom, types));
        } else if equates_variable {
            // An equation on a variable can bound the size of its type.
            types.retain(|ty| matches!(program.types[ty.index()], Type::Opaque(..)));
            self.by_type.extend(types.into_iter().map(|ty| (axiom, BTreeSet::from([ty]))));
        }
        seen.into_iter().for_each(|function| self.by_function.entry(function).or_default().push(axiom));
    }
}

/// Adds definitions and axioms until nothing new is reached.
pub(crate) fn close(builder: &mut Builder<'_>, premises: &mut Vec<Span>) {
    let (program, index) = (builder.program, builder.index);
    let (mut added, mut ranks, mut done) = (BTreeSet::<usize>::new(), BTreeMap::new(), 0);
    let mut add = |builder: &mut Builder<'_>, term, span| {
        builder.query.axioms.push((term, premises.len() as u32));
        premises.push(span);
    };
    loop {
        let axioms = if let Some(&(id, new)) = builder.reached.get(done) {
            done += 1;
            define(builder, id, new);
            let function = &program.functions[id.index()];
            if function.unique {
                // Distinct ranks make the constants distinct, in linear size.
                let sort = builder.sort(function.result);
                let rank = *ranks.entry(sort).or_insert_with(|| {
                    // Unless the type is infinite, the constants that the query never mentions use up its values.
                    if sort != SortId::INT && sort != SortId::REAL {
                        index.unique[&function.result].iter().for_each(|&other| _ = builder.function(other));
                    }
                    builder.uninterpreted("rank".into(), vec![sort], SortId::INT)
                });
                let constant = builder.apply(new, smallvec![]);
                let sides = smallvec![
                    builder.apply(rank, smallvec![constant]),
                    builder.intern(Term::Int(done.into()), SortId::INT)
                ];
                let ranked = translate::operate(builder, Operator::Eq, sides);
                add(builder, ranked, function.span);
            }
            index.by_function.get(&id).cloned().unwrap_or_default()
        } else {
            let reached = |(axiom, types): &&(usize, BTreeSet<TypeId>)| {
                let class =
                    index.quotients.iter().find(|(_, about)| *about == axiom).filter(|_| builder.quotients.is_some());
                !added.contains(axiom)
                    && types.iter().all(|&ty| builder.has_sort(ty))
                    && class.is_none_or(|(key, _)| builder.classes.iter().any(|(used, _)| used == key))
            };
            let mut axioms: Vec<usize> = index.by_type.iter().filter(reached).map(|(axiom, _)| *axiom).collect();
            for ty in bounded_types(builder) {
                axioms.extend(index.mentioning.get(&ty).into_iter().flatten().filter(|&axiom| !added.contains(axiom)));
                index.unique.get(&ty).into_iter().flatten().for_each(|&constant| _ = builder.function(constant));
            }
            if axioms.is_empty() && done == builder.reached.len() {
                return;
            }
            axioms
        };
        for axiom in axioms.into_iter().filter(|&axiom| added.insert(axiom)).map(|axiom| &program.axioms[axiom]) {
            let term = translate::stateless(builder, &[], &axiom.condition);
            add(builder, term, axiom.span);
        }
    }
}

/// The uninterpreted types whose size the query may bound, by an equation on a variable.
fn bounded_types(builder: &Builder<'_>) -> BTreeSet<TypeId> {
    opaque_parts(builder.program, builder.equated_types().filter(|_| !builder.program.from_move).collect())
}

fn opaque_parts(program: &Program, mut pending: Vec<TypeId>) -> BTreeSet<TypeId> {
    let mut seen = BTreeSet::new();
    while let Some(ty) = pending.pop() {
        match &program.types[ty.index()] {
            _ if !seen.insert(ty) => {}
            Type::Map(keys, value) => pending.extend(keys.iter().chain([value])),
            Type::Seq(element) => pending.push(*element),
            Type::Data(_, _, constructors) => {
                pending.extend(constructors.iter().flat_map(|c| &c.fields).map(|(_, ty)| *ty))
            }
            _ => {}
        }
    }
    seen.retain(|ty| matches!(program.types[ty.index()], Type::Opaque(..)));
    seen
}

fn define(builder: &mut Builder<'_>, id: FunctionId, new: crate::query::FunctionId) {
    let (program, index) = (builder.program, builder.index);
    let function = &program.functions[id.index()];
    let literal =
        index.literals.get(&id).and_then(|&axiom| literal_definition(program, &program.axioms[axiom].condition));
    if let Some(body) = function.body.as_ref().or(literal.map(|(_, value)| value)) {
        let parameters = builder.query.functions[new.index()].parameters.clone();
        builder.query.functions[new.index()].body = Some(translate::stateless(builder, &parameters, body));
    }
    if index.recursive[id.index()] {
        builder.query.functions[new.index()].recursive = Some(builder.origin(function.span));
    }
}

/// The constant and its value, if the axiom equates an undefined constant with an expression free of functions.
fn literal_definition<'a>(program: &Program, axiom: &'a Expr) -> Option<(FunctionId, &'a Expr)> {
    let Expr::Operate(Operator::Eq, sides) = axiom else { return None };
    let [Expr::Apply(id, arguments), value] = &sides[..] else { return None };
    let function = &program.functions[id.index()];
    let free = arguments.is_empty() && function.body.is_none() && !function.unique;
    (free && functions(value).is_empty()).then_some((*id, value))
}

fn functions(expr: &Expr) -> BTreeSet<FunctionId> {
    let mut found = BTreeSet::new();
    expr.walk(&mut |expr| {
        if let Expr::Apply(function, _) = expr {
            found.insert(*function);
        }
    });
    found
}
