//! Adds to a query the definitions and axioms that it reaches.
//!
//! An axiom is reached when it can interfere with a [symbol](crate::symbols) of the query, or of an axiom that is
//! reached. Leaving an axiom out cannot make a proof wrong. A counterexample stays real as long as the axioms left out
//! have a model of their own. An axiom without symbols is thus never needed, but may help a proof or be false, so it
//! is reached when its types and the functions of a trigger are. One that is read at its uses is reached by those.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use pavane_frontend::ir::{Binder, Binding, Expr, FunctionId, Operator, Program, Span, Type, TypeId};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use smallvec::smallvec;

use crate::builder::Builder;
use crate::query::{SortId, Term, TermId};
use crate::symbols::{Partial, Symbol, Symbols};
use crate::translate;

/// A symbol in the program's terms, which all its queries share.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Function(FunctionId),
    /// With the datatype, for a field.
    Partial(Partial, Option<TypeId>),
    Values(TypeId),
    Size(TypeId),
}

fn key(builder: &Builder<'_>, symbol: Symbol) -> Option<Key> {
    Some(match symbol {
        Symbol::Function(id) => Key::Function(builder.declaration(id)?),
        Symbol::Partial(partial @ Partial::Field(..), sort) => Key::Partial(partial, builder.type_of(sort)),
        Symbol::Partial(partial, _) => Key::Partial(partial, None),
        Symbol::Values(sort) => Key::Values(builder.type_of(sort)?),
        Symbol::Size(sort) => Key::Size(builder.type_of(sort)?),
    })
}

/// What the queries of one program share.
#[derive(Default)]
pub(crate) struct Index {
    recursive: BTreeSet<FunctionId>,
    /// The axiom that gives a constant a literal value, by constant.
    literals: BTreeMap<FunctionId, usize>,
    /// The axioms that each symbol brings in.
    by_symbol: BTreeMap<Key, Vec<usize>>,
    /// The axioms that no symbol brings in, each with types and functions that do so together.
    by_parts: Vec<(usize, Vec<TypeId>, BTreeSet<FunctionId>)>,
    unique: BTreeMap<TypeId, Vec<FunctionId>>,
}

impl Index {
    pub fn new(program: &Program) -> Self {
        let (mut index, mut calls) = (Self::default(), DiGraph::<(), ()>::new());
        program.functions.iter().for_each(|_| _ = calls.add_node(()));
        for (id, function) in (0..).map(FunctionId).zip(&program.functions) {
            for callee in function.body.iter().flat_map(functions) {
                calls.add_edge(NodeIndex::new(id.index()), NodeIndex::new(callee.index()), ());
            }
            if function.unique {
                index.unique.entry(function.result).or_default().push(id);
            }
        }
        for cycle in kosaraju_scc(&calls).iter().filter(|c| c.len() > 1 || calls.contains_edge(c[0], c[0])) {
            index.recursive.extend(cycle.iter().map(|node| FunctionId(node.index() as u32)));
        }
        let mut others = Vec::new();
        for (number, axiom) in program.axioms.iter().enumerate() {
            match literal_definition(program, &axiom.condition) {
                Some((constant, _)) if !index.literals.contains_key(&constant) => {
                    _ = index.literals.insert(constant, number)
                }
                _ => others.push(number),
            }
        }
        let (mut builder, mut defined) = (Builder::new(program), 0);
        for number in others {
            let term = translate::stateless(&mut builder, &[], &program.axioms[number].condition);
            index.define(&mut builder, &mut defined);
            index.add_axiom(&builder, number, term);
        }
        index
    }

    fn add_axiom(&mut self, builder: &Builder<'_>, number: usize, term: TermId) {
        let (program, condition) = (builder.program, &builder.program.axioms[number].condition);
        let mut symbols = Symbols::of(builder, [term]);
        if let Term::Bind(binding) = builder.term(term).clone()
            && crate::query::reading(builder, term).is_some()
        {
            symbols = Symbols::of(builder, binding.triggers);
            symbols.retain(|symbol| matches!(symbol, Symbol::Function(id) if !builder.query.functions[id.index()].parameters.is_empty()));
        }
        for key in symbols.iter().filter_map(|symbol| key(builder, symbol.counterpart())) {
            self.by_symbol.entry(key).or_default().push(number);
        }
        if symbols.iter().all(|symbol| matches!(symbol, Symbol::Values(_))) {
            let mut types = Vec::new();
            condition.walk(&mut |expr| {
                types.extend(if let Expr::Bind(b) = expr { &b.variables[..] } else { &[] }.iter().map(|(_, ty)| *ty));
            });
            types.retain(|ty| matches!(program.types[ty.index()], Type::Opaque(..) | Type::Data(..)));
            let triggers = match condition {
                Expr::Bind(binding) if !binding.triggers.is_empty() && types.is_empty() => &binding.triggers[..],
                _ => &[Vec::new()],
            };
            let needs = |trigger: &Vec<Expr>| (number, types.clone(), trigger.iter().flat_map(functions).collect());
            self.by_parts.extend(triggers.iter().map(needs));
        }
    }

    /// Gives their bodies to the functions that the builder has met since the first `defined`.
    fn define(&self, builder: &mut Builder<'_>, defined: &mut usize) {
        let program = builder.program;
        while let Some(&(id, new)) = builder.reached.get(*defined) {
            *defined += 1;
            let function = &program.functions[id.index()];
            let literal =
                self.literals.get(&id).and_then(|&at| literal_definition(program, &program.axioms[at].condition));
            if let Some(body) = function.body.as_ref().or(literal.map(|(_, value)| value)) {
                let parameters = builder.query.functions[new.index()].parameters.clone();
                builder.query.functions[new.index()].body = Some(translate::stateless(builder, &parameters, body));
            }
            if self.recursive.contains(&id) {
                builder.query.functions[new.index()].recursive = Some(builder.origin(function.span));
            }
        }
    }

    /// Adds definitions and axioms until nothing new is reached.
    pub fn close(&self, builder: &mut Builder<'_>, premises: &mut Vec<Span>) {
        let (program, query) = (builder.program, &builder.query);
        let observed =
            query.observations.iter().flat_map(|observation| observation.values.iter().chain([&observation.guard]));
        let mut roots: Vec<TermId> = query.steps.iter().flat_map(|step| [step.guard, step.condition]).collect();
        roots.extend(observed);
        let (mut symbols, mut defined, mut added) = (Symbols::default(), 0, BTreeSet::new());
        let mut ranks = Ranks::default();
        loop {
            self.define(builder, &mut defined);
            let keys: Vec<Key> = symbols.add(builder, roots).into_iter().filter_map(|s| key(builder, s)).collect();
            let mut axioms: Vec<usize> =
                keys.iter().filter_map(|key| self.by_symbol.get(key)).flatten().copied().collect();
            let is_reached = |(_, types, functions): &&(usize, Vec<TypeId>, BTreeSet<FunctionId>)| {
                types.iter().all(|&ty| builder.has_sort(ty)) && functions.iter().all(|&id| builder.has_function(id))
            };
            axioms.extend(self.by_parts.iter().filter(is_reached).map(|(number, ..)| *number));
            let mut new: Vec<(TermId, Span)> = Vec::new();
            for constant in keys.iter().flat_map(|&key| self.unique_constants(program, key)) {
                new.extend(ranks.rank(builder, constant).map(|term| (term, program.functions[constant.index()].span)));
            }
            for axiom in axioms.into_iter().filter(|&number| added.insert(number)).map(|number| &program.axioms[number])
            {
                new.push((translate::stateless(builder, &[], &universal(&axiom.condition)), axiom.span));
            }
            if new.is_empty() {
                return;
            }
            roots = new.iter().map(|(term, _)| *term).collect();
            for (term, span) in new {
                builder.query.axioms.push((term, premises.len() as u32));
                premises.push(span);
            }
        }
    }

    /// The `unique` constants that matter once a symbol does. A number that no axiom mentions can always be a new
    /// one, but the constants of any other type use up its values.
    fn unique_constants(&self, program: &Program, key: Key) -> Vec<FunctionId> {
        let is_number = |ty: &TypeId| matches!(program.types[ty.index()], Type::Int | Type::Real);
        match key {
            Key::Function(id) if program.functions[id.index()].unique => {
                let ty = program.functions[id.index()].result;
                let matters = |other: &FunctionId| {
                    *other == id || !is_number(&ty) || self.by_symbol.contains_key(&Key::Function(*other))
                };
                self.unique[&ty].iter().copied().filter(matters).collect()
            }
            Key::Size(_) => {
                self.unique.iter().filter(|(ty, _)| !is_number(ty)).flat_map(|(_, all)| all).copied().collect()
            }
            _ => Vec::new(),
        }
    }
}

/// Distinct ranks make `unique` constants distinct, in linear size.
#[derive(Default)]
struct Ranks {
    functions: BTreeMap<SortId, crate::query::FunctionId>,
    ranked: BTreeSet<FunctionId>,
}

impl Ranks {
    /// The axiom that gives a constant its rank, unless it has one.
    fn rank(&mut self, builder: &mut Builder<'_>, id: FunctionId) -> Option<TermId> {
        self.ranked.insert(id).then_some(())?;
        let constant = builder.function(id);
        let constant = builder.apply(constant, smallvec![]);
        let sort = builder.sort_of(constant);
        let rank = *self
            .functions
            .entry(sort)
            .or_insert_with(|| builder.uninterpreted("rank".into(), vec![sort], SortId::INT));
        let number = builder.intern(Term::Int(self.ranked.len().into()), SortId::INT);
        let sides = smallvec![builder.apply(rank, smallvec![constant]), number];
        Some(translate::operate(builder, Operator::Eq, sides))
    }
}

/// A negated `exists` as a `forall`, which is the form in which an axiom can get a reason.
fn universal(axiom: &Expr) -> Cow<'_, Expr> {
    let Expr::Operate(Operator::Not, operands) = axiom else { return Cow::Borrowed(axiom) };
    let Expr::Bind(binding) = &operands[0] else { return Cow::Borrowed(axiom) };
    if binding.binder != Binder::Exists {
        return Cow::Borrowed(axiom);
    }
    let body = match &binding.body {
        Expr::Operate(Operator::Not, inner) => inner[0].clone(),
        body => Expr::Operate(Operator::Not, [body.clone()].into()),
    };
    Cow::Owned(Expr::Bind(Box::new(Binding { binder: Binder::Forall, body, ..(**binding).clone() })))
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
