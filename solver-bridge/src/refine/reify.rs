//! Writes the search's model as closed terms over the query's own vocabulary, for the checker.
//!
//! The search knows an unknown aggregate as a table for each of its scalars. Here it becomes one value again: a map
//! or a function is a tree of tests on its arguments, cut at the keys of all those tables. A mistake here makes the
//! check fail, and nothing worse.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::IBig;
use dashu_int::ops::RemEuclid;
use pavane_checker::Terms;
use pavane_vcgen::query::{
    Binder, Binding, FunctionId, Operands, Operator, SeqOperator, Signature, Sort, SortId, Term, TermId,
};
use pavane_vcgen::symbols::{self, Partial, Symbols};
use rustc_hash::FxHashMap;

use super::relevancy::Relevancy;
use super::triggers;
use crate::model::{Key, Table, order};
use crate::reduce::{Component, Head, Id, Node, Source, Symbol};

/// The most values that one model is written with, and the most witnesses for one variable.
const VALUES: usize = 500_000;
const WITNESSES: usize = 16;

/// A scalar part of an argument, and the sort of its slot.
type Slot = (TermId, SortId);

struct Reifier<'s, 'a, 'q> {
    relevancy: &'s mut Relevancy<'a, 'q>,
    terms: &'s mut Terms<'q>,
    out: pavane_checker::Model,
    /// For each symbol, the tables of the scalars in it. Those of selected applications only add keys to show.
    tables: FxHashMap<Symbol, Vec<Table>>,
    /// A term that is being reified has no entry yet, so a cyclic one is cut short.
    reified: FxHashMap<Id, Option<TermId>>,
    defaults: FxHashMap<SortId, TermId>,
    budget: usize,
}

/// The extended functions get their points.
pub(super) fn reify<'q>(
    relevancy: &mut Relevancy<'_, 'q>,
    terms: &mut Terms<'q>,
    extended: &[FunctionId],
) -> pavane_checker::Model {
    let out = pavane_checker::Model { period: relevancy.model.period, ..Default::default() };
    let (tables, reified, defaults) = (tables(relevancy), FxHashMap::default(), FxHashMap::default());
    let mut reifier = Reifier { relevancy, terms, out, tables, reified, defaults, budget: VALUES };
    let query = reifier.terms.query();
    for (id, function) in (0..).map(FunctionId).zip(&query.functions).filter(|(_, function)| function.body.is_none()) {
        let body = match reifier.relevancy.model.dag.symbol_of(Source::Function(id)) {
            Some(symbol) => reifier.function(symbol, &[], &function.parameters, &mut Vec::new()),
            None => reifier.default(function.result),
        };
        reifier.out.functions.insert(id, body);
    }
    for symbol in Symbols::of(query, (0..query.terms.len() as u32).map(TermId)) {
        if let symbols::Symbol::Partial(partial, sort) = symbol
            && let Some(body) = reifier.operator(partial, sort)
        {
            reifier.out.operators.insert((partial, sort), body);
        }
    }
    for &function in extended {
        let points = reifier.points(function);
        reifier.out.points.insert(function, points);
    }
    for (variable, witness) in reifier.relevancy.witnesses() {
        let witness = reifier.term(witness);
        let known = reifier.out.skolems.entry(variable).or_default();
        known.extend((known.len() < WITNESSES && !known.contains(&witness)).then_some(witness));
    }
    reifier.out
}

fn tables(relevancy: &mut Relevancy<'_, '_>) -> FxHashMap<Symbol, Vec<Table>> {
    let (model, mut all) = (&mut relevancy.model, Vec::new());
    for head in model.session.applications.keys().copied().collect::<Vec<Head>>() {
        all.extend(if let Head::Symbol(leaf) = head { Some((leaf, model.table(head))) } else { None });
    }
    for (&leaf, applications) in &relevancy.applications {
        let own =
            applications.iter().copied().filter(|&id| matches!(model.dag[id], Node::App(symbol, _) if symbol == leaf));
        let own: Vec<Id> = own.collect();
        all.extend((!own.is_empty()).then(|| (leaf, model.tabulate(own))));
    }
    let mut tables: FxHashMap<Symbol, Vec<Table>> = FxHashMap::default();
    for (leaf, table) in all {
        model.dag.ancestors(leaf).for_each(|symbol| tables.entry(symbol).or_default().push(table.clone()));
    }
    tables
}

impl Reifier<'_, '_, '_> {
    fn points(&mut self, function: FunctionId) -> Vec<Vec<TermId>> {
        let mut points = BTreeSet::new();
        for (arguments, _) in triggers::uses(self.relevancy, function) {
            let sorts = &self.terms.query().functions[function.index()].parameters;
            let argument = |(slots, &sort): (crate::reduce::Args, &SortId)| {
                let value = self.relevancy.model.dag.rebuild(sort, &mut slots.into_iter());
                self.term(value)
            };
            points.insert(arguments.into_iter().zip(sorts).map(argument).collect());
        }
        Vec::from_iter(points)
    }

    /// The value of a term of the search.
    fn term(&mut self, id: Id) -> TermId {
        let sort = self.relevancy.model.dag.sort(id);
        match self.reified.get(&id) {
            Some(&Some(known)) => return known,
            Some(None) => return self.default(sort),
            None => self.reified.insert(id, None),
        };
        let model = &mut self.relevancy.model;
        let term = match model.dag[id].clone() {
            _ if model.dag.sorts.is_scalar(sort) => {
                let value = model.value(id);
                self.constant(value)
            }
            Node::Op(Operator::Ite, parts) => {
                let taken = if model.holds(parts[0]) { parts[1] } else { parts[2] };
                self.term(taken)
            }
            Node::App(symbol, handle)
                if matches!(model.dag[symbol].source, Source::Named(_)) && model.dag[symbol].parent.is_none() =>
            {
                self.term(handle[0])
            }
            Node::App(symbol, arguments) => {
                let prefix: Vec<Key> = model.values(&arguments).into_iter().map(Some).collect();
                self.symbol(symbol, &prefix)
            }
            node => {
                let parts: Operands = node.children().iter().map(|&part| self.term(part)).collect();
                match node {
                    Node::Fill(_) => self.lambda(sort, parts[0]),
                    Node::Lambda(lambda, _) => {
                        let levels = self.relevancy.model.dag.free_levels(lambda).iter().copied();
                        self.terms.substitute(lambda, &levels.zip(parts).collect::<Vec<_>>())
                    }
                    Node::Op(operator, _) => self.terms.operate(operator, &parts, sort),
                    _ => self.terms.add(Term::Construct(0, parts), sort),
                }
            }
        };
        self.reified.insert(id, Some(term));
        term
    }

    /// A value of the model. A handle gives the map that it names.
    fn constant(&mut self, value: Id) -> TermId {
        let dag = &*self.relevancy.model.dag;
        let sort = dag.sort(value);
        let term = match dag[value].clone() {
            Node::Bool(value) => Term::Bool(value),
            Node::Int(value) => Term::Int(value),
            Node::Real(value) => Term::Real(value),
            Node::Bv(value) => Term::Bv(value),
            _ if dag.sorts.is_handle(sort) => return self.named(value),
            Node::Element(number) => return self.element(sort, number),
            Node::Construct(constructor, slots) => {
                let (fields, slots) = (dag.sorts.fields(sort, constructor).to_vec(), &mut slots.into_iter());
                Term::Construct(constructor, fields.iter().map(|(_, field)| self.assemble(*field, slots)).collect())
            }
            Node::Sequence(elements) => {
                let empty = self.terms.add(Term::EmptySeq, sort);
                return elements.into_iter().fold(empty, |so_far, element| {
                    let element = self.constant(element);
                    let unit = self.terms.operate(Operator::Seq(SeqOperator::Unit), &[element], sort);
                    self.terms.operate(Operator::Seq(SeqOperator::Concat), &[so_far, unit], sort)
                });
            }
            _ => return self.default(sort),
        };
        self.terms.add(term, sort)
    }

    /// The value whose slots have the next of these values.
    fn assemble(&mut self, sort: SortId, slots: &mut dyn Iterator<Item = Id>) -> TermId {
        let sorts = &self.relevancy.model.dag.sorts;
        if sorts.is_record(sort) {
            let fields =
                sorts.fields(sort, 0).to_vec().into_iter().map(|(_, field)| self.assemble(field, slots)).collect();
            return self.terms.add(Term::Construct(0, fields), sort);
        }
        match slots.next() {
            Some(value) => self.constant(value),
            None => self.default(sort),
        }
    }

    fn element(&mut self, sort: SortId, number: u32) -> TermId {
        let known = self.out.elements.iter().find(|(id, n)| **n == number && self.terms.function(**id).result == sort);
        let constant = known.map(|(id, _)| *id).unwrap_or_else(|| self.terms.declare("element", Vec::new(), sort));
        self.out.elements.insert(constant, number);
        self.terms.apply(constant, &[])
    }

    /// The map that a handle names. Inside native values, the search has made all maps with one handle equal.
    fn named(&mut self, value: Id) -> TermId {
        let model = &mut self.relevancy.model;
        let sort = model.dag.sort(value);
        let map = model.dag.sorts.map_sort(sort);
        let table = model.dag.symbol_of(Source::Named(map));
        for &handle in self.relevancy.handles.get(&(None, sort)).into_iter().flatten() {
            let named = model.dag.map_named(handle);
            if model.value(handle) == value
                && !matches!(model.dag[named], Node::App(symbol, _) if Some(symbol) == table)
            {
                return self.term(named);
            }
        }
        match table {
            Some(symbol) if self.reified.insert(value, None).is_none() => {
                let term = self.symbol(symbol, &[Some(value)]);
                self.reified.remove(&value);
                term
            }
            _ => self.default(map),
        }
    }

    /// The value that the search gives what it knows nothing of.
    fn default(&mut self, sort: SortId) -> TermId {
        if let Some(&known) = self.defaults.get(&sort) {
            return known;
        }
        let model = &mut self.relevancy.model;
        let term = match model.dag.sorts[sort].clone() {
            Sort::Map(_, element) => {
                // A datatype may hold a map of itself. Then it has no such value, and the checker is left without one.
                let unknown = self.terms.constant(sort);
                self.defaults.insert(sort, unknown);
                let element = self.default(element);
                self.lambda(sort, element)
            }
            Sort::Data(_, all) => {
                let index = model.dag.sorts.ground_constructor(sort);
                let fields = all[index as usize].fields.iter().map(|(_, field)| self.default(*field)).collect();
                self.terms.add(Term::Construct(index, fields), sort)
            }
            Sort::Opaque(_) => {
                // A sort of bounded size must not gain an element.
                let mut known: Vec<Id> =
                    model.session.applications.values().flatten().chain(&self.relevancy.elements).copied().collect();
                known.retain(|&id| model.dag.sort(id) == sort);
                let (known, first) = (model.values(&known), model.dag.default_value(sort));
                self.constant(known.first().copied().filter(|_| !known.contains(&first)).unwrap_or(first))
            }
            _ => {
                let value = model.dag.default_value(sort);
                self.constant(value)
            }
        };
        self.defaults.insert(sort, term);
        term
    }

    fn lambda(&mut self, sort: SortId, body: TermId) -> TermId {
        let variables = self.relevancy.model.dag.sorts.map_parts(sort).0.to_vec();
        let binding = Binding { binder: Binder::Lambda, level: 0, variables, triggers: Vec::new(), body };
        self.terms.add(Term::Bind(Box::new(binding)), sort)
    }

    /// The value of a symbol at these arguments.
    fn symbol(&mut self, symbol: Symbol, prefix: &[Key]) -> TermId {
        let dag = &*self.relevancy.model.dag;
        let sort = dag[symbol].result;
        self.budget = self.budget.saturating_sub(1);
        if self.budget == 0 || !self.tables.contains_key(&symbol) {
            return self.default(sort);
        }
        if dag.sorts.is_record(sort) {
            let parts = (0..)
                .zip(dag.sorts.fields(sort, 0))
                .map(|(at, field)| (dag.known_component(symbol, Component::Field(at)), field.1));
            let parts: Vec<_> = parts.collect();
            let field = |(part, sort): (Option<Symbol>, SortId)| match part {
                Some(part) => self.symbol(part, prefix),
                None => self.default(sort),
            };
            let fields = parts.into_iter().map(field).collect();
            return self.terms.add(Term::Construct(0, fields), sort);
        }
        if !dag.sorts.is_map(sort) {
            let value = self.relevancy.model.lookup(Head::Symbol(symbol), prefix, sort);
            return self.constant(value);
        }
        let Some(element) = dag.known_component(symbol, Component::Element) else { return self.default(sort) };
        let (sorts, mut shown) = (dag.sorts.map_parts(sort).0.to_vec(), Vec::new());
        let body = self.function(element, prefix, &sorts, &mut shown);
        let map = self.lambda(sort, body);
        for key in shown {
            let slots = &mut key.into_iter();
            let key = sorts.iter().map(|&sort| self.assemble(sort, slots)).collect();
            self.out.keys.entry(map).or_default().insert(key);
        }
        map
    }

    /// A symbol as a function of its remaining arguments, which are at levels from 0 on. It lists the keys of its cells.
    fn function(&mut self, symbol: Symbol, prefix: &[Key], sorts: &[SortId], shown: &mut Vec<Vec<Id>>) -> TermId {
        let (tables, slots) = (self.tables.get(&symbol).cloned().unwrap_or_default(), self.slots(sorts));
        let root = self.relevancy.model.dag[symbol].root;
        self.decide(&tables, Some(root), &mut prefix.to_vec(), &slots, &mut |this, keys| {
            shown.extend(keys[prefix.len()..].iter().copied().collect::<Option<Vec<Id>>>());
            this.symbol(symbol, keys)
        })
    }

    /// The same for a partial operator, whose first operand has this sort.
    fn operator(&mut self, partial: Partial, sort: SortId) -> Option<TermId> {
        let sorts = &self.relevancy.model.dag.sorts;
        let (operators, operands, result) = match (partial, &sorts[sort]) {
            (Partial::Div, Sort::Real) => (vec![Operator::RealDiv], vec![sort, sort], sort),
            (Partial::Div, _) => (vec![Operator::Div], vec![sort, sort], sort),
            (Partial::Mod, _) => (vec![Operator::Mod], vec![sort, sort], sort),
            (Partial::Nth, &Sort::Seq(element)) => {
                (vec![Operator::Seq(SeqOperator::Nth)], vec![sort, SortId::INT], element)
            }
            (Partial::Field(constructor, index), _) => {
                let fields = &sorts.fields(sort, constructor)[..=index as usize];
                let (end, result) =
                    (fields.iter().map(|field| sorts.slots(field.1).len()).sum::<usize>(), fields.last()?.1);
                let slots = end - sorts.slots(result).len()..end;
                (slots.map(|slot| Operator::Field(constructor, slot as u32)).collect(), vec![sort], result)
            }
            _ => return None,
        };
        let parts: Vec<(Head, SortId)> =
            operators.into_iter().map(|op| Head::Operator(op, sort)).zip(sorts.slots(result).to_vec()).collect();
        let tables: Vec<Table> = parts.iter().map(|&(head, _)| self.relevancy.model.table(head)).collect();
        let slots = self.slots(&operands);
        Some(self.decide(&tables, None, &mut Vec::new(), &slots, &mut |this, keys| {
            let values: Vec<Id> =
                parts.iter().map(|&(head, sort)| this.relevancy.model.lookup(head, keys, sort)).collect();
            this.assemble(result, &mut values.into_iter())
        }))
    }

    /// The slots of variables of these sorts.
    fn slots(&mut self, sorts: &[SortId]) -> Vec<Slot> {
        let mut pending: Vec<TermId> =
            (0..).zip(sorts).map(|(level, &sort)| self.terms.add(Term::Bound(level), sort)).collect();
        pending.reverse();
        let (sorts, mut slots) = (&self.relevancy.model.dag.sorts, Vec::new());
        while let Some(term) = pending.pop() {
            let sort = self.terms.sort_of(term);
            if sorts.is_record(sort) {
                pending.extend(
                    (0..sorts.fields(sort, 0).len() as u32).rev().filter_map(|at| self.terms.field(term, 0, at)),
                );
            } else {
                slots.push((term, sorts.slots(sort)[0]));
            }
        }
        slots
    }

    /// Tests one slot after the other against the keys that the tables have for it.
    fn decide(
        &mut self,
        tables: &[Table],
        root: Option<Symbol>,
        prefix: &mut Vec<Key>,
        slots: &[Slot],
        leaf: &mut dyn FnMut(&mut Self, &[Key]) -> TermId,
    ) -> TermId {
        let Some(&(slot, sort)) = slots.first() else { return leaf(self, prefix) };
        let (position, model) = (prefix.len(), &mut self.relevancy.model);
        let rows = tables.iter().filter(|_| self.budget > 0).flat_map(|table| model.narrow(table, prefix));
        let mut keys: Vec<Id> = rows.filter_map(|(keys, _)| keys.get(position).copied()).collect();
        keys.sort_by(|&a, &b| order(model.dag, a, b));
        keys.dedup();
        let mut below = |this: &mut Self, key: Key| {
            prefix.push(key);
            let term = this.decide(tables, root, prefix, &slots[1..], leaf);
            prefix.pop();
            term
        };
        if sort == SortId::INT && !keys.is_empty() {
            return self.by_residue(slot, &keys, &mut below);
        }
        // With one key, every argument gets the same rows. A test would double the term at each such slot.
        if let [key] = keys[..] {
            return below(self, Some(key));
        }
        // Different maps may share a handle here, so each map gets a test of its own.
        let handles = self.relevancy.handles.get(&(root.map(|root| (root, position)), sort)).cloned();
        let cases: Vec<(TermId, Id)> = match handles {
            Some(handles) => handles.into_iter().map(|handle| self.argument(handle)).collect(),
            None => keys.into_iter().map(|key| (self.constant(key), key)).collect(),
        };
        let otherwise = below(self, None);
        cases.into_iter().rev().fold(otherwise, |otherwise, (term, key)| {
            let (test, then) = (self.terms.formula(Operator::Eq, &[slot, term]), below(self, Some(key)));
            self.terms.ite(test, then, otherwise)
        })
    }

    /// The map that a selected handle names, and the handle's value.
    fn argument(&mut self, handle: Id) -> (TermId, Id) {
        let (map, value) = (self.relevancy.model.dag.map_named(handle), self.relevancy.model.value(handle));
        (self.term(map), value)
    }

    /// A function of an integer is constant from one key of a residue to the next.
    fn by_residue(&mut self, slot: TermId, keys: &[Id], below: &mut dyn FnMut(&mut Self, Key) -> TermId) -> TermId {
        let (dag, period) = (&*self.relevancy.model.dag, IBig::from(self.out.period));
        let mut classes: BTreeMap<IBig, Vec<Id>> = BTreeMap::new();
        for &key in keys {
            classes
                .entry(dag.as_int(key).map_or(IBig::ZERO, |key| key.rem_euclid(&period).into()))
                .or_default()
                .push(key);
        }
        let period = self.terms.int(period);
        let residue = self.terms.operate(Operator::Mod, &[slot, period], SortId::INT);
        let mut result = (classes.len() < self.out.period as usize).then(|| below(self, None));
        for (class, keys) in classes {
            let (then, class) = (self.bisect(slot, &keys, below), self.terms.int(class));
            let test = self.terms.formula(Operator::Eq, &[residue, class]);
            result = Some(result.map_or(then, |otherwise| self.terms.ite(test, then, otherwise)));
        }
        result.unwrap_or_else(|| below(self, None))
    }

    fn bisect(&mut self, slot: TermId, keys: &[Id], below: &mut dyn FnMut(&mut Self, Key) -> TermId) -> TermId {
        if keys.len() < 2 {
            return below(self, keys.first().copied());
        }
        let (lower, upper) = keys.split_at(keys.len() / 2);
        let (key, lower, upper) =
            (self.constant(upper[0]), self.bisect(slot, lower, below), self.bisect(slot, upper, below));
        let test = self.terms.formula(Operator::Lt, &[slot, key]);
        self.terms.ite(test, lower, upper)
    }
}
