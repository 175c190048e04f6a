//! Writes the cores of a query's proofs as a certificate, in the query's own terms.
//!
//! The kernel knows the rule of each lemma. Its terms are lifted back through
//! the reduction: a scalar of an unknown aggregate is a chain of reads again, and a handle is the map that it names.

use pavane_checker::{Certificate, Closure};
use pavane_kernel::{Given, Invariants, Proof, Rule};
use pavane_vcgen::query::{Operator, Signature, SortId, Term, TermId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::reduce::{Args, Component, Dag, Expansion, Id, Node, Source, Symbol};

struct Lift<'l, 'q> {
    certificate: Certificate<'q>,
    dag: &'l mut Dag<'q>,
    lifted: FxHashMap<Id, TermId>,
    /// A closed term of the query for each aggregate that has one, which spares a solver comparing the two.
    originals: FxHashMap<Id, TermId>,
    /// For each Skolem constant that a core constrains, its quantifier and all the constants of that.
    skolems: FxHashMap<Id, (Id, Args)>,
}

/// The certificate for the proofs of all obligations. The DAG must have recorded its expansions from the start.
pub(crate) fn write(dag: &mut Dag<'_>, invariants: &Invariants, proofs: &[Proof]) -> Result<String, String> {
    let mut proofs: Vec<&Proof> = invariants.proofs().iter().chain(proofs).collect();
    if !proofs.iter().all(|proof| proof.is_ground()) {
        return Err("cvc5 chose some of its instances".to_owned());
    }
    proofs.sort_by_key(|proof| proof.step());
    let mut lift = Lift::new(dag, invariants, &proofs);
    while let Some(expansion) = lift.dag.expansions.as_mut().and_then(Vec::pop) {
        lift.expansion(expansion);
    }
    let mut added = FxHashSet::default();
    for proof in proofs {
        for &lemma in proof.lemmas() {
            let Some(rule) = lift.dag.rule(lemma).cloned() else { continue };
            // All the clauses of a step or an instance are told at once.
            if added.insert((rule.clone(), matches!(rule, Rule::Arithmetic(_)).then_some(lemma))) {
                lift.lemma(lemma.formula(), rule);
            }
        }
        lift.certificate.check();
    }
    lift.certificate.finish()
}

impl<'l, 'q> Lift<'l, 'q> {
    fn new(dag: &'l mut Dag<'q>, invariants: &Invariants, proofs: &[&Proof]) -> Self {
        let (mut originals, mut skolems) = (FxHashMap::default(), FxHashMap::default());
        for (term, value) in dag.reduced_terms().filter(|&(_, value)| !dag.sorts.is_scalar(dag.sort(value))) {
            originals.entry(value).or_insert(term);
        }
        for rule in proofs.iter().flat_map(|proof| proof.lemmas()).filter_map(|&lemma| dag.rule(lemma)) {
            if let Rule::Skolem { quantifier, constants } = rule {
                skolems.extend(constants.iter().map(|&constant| (constant, (*quantifier, constants.clone()))));
            }
        }
        let certificate = Certificate::new(dag.query, invariants.guesses().clone());
        Self { certificate, dag, lifted: FxHashMap::default(), originals, skolems }
    }

    fn lemma(&mut self, formula: Id, rule: Rule) {
        match rule {
            Rule::Given(Given::Axiom(index)) => _ = self.certificate.axiom(index),
            Rule::Given(Given::Step(index)) => _ = self.certificate.assume(index),
            Rule::Instance { quantifier, slots, .. } => _ = self.instance(quantifier, &slots),
            Rule::Skolem { quantifier, constants } => self.skolemise(quantifier, &constants),
            Rule::Arithmetic(schema) => {
                let formula = self.term(formula);
                self.certificate.lemma(formula, schema.name());
            }
            // Unfoldings are among the expansions, and a solver needs no telling of the other two.
            Rule::Unfolding | Rule::Weakening(_) | Rule::Extensionality => {}
        }
    }

    fn closure(&mut self, id: Id) -> Option<Closure> {
        let (Node::Forall(binder, _, values) | Node::Lambda(binder, values)) = self.dag[id].clone() else {
            return None;
        };
        Some(Closure { binder, values: self.each(&values) })
    }

    /// An instance of the equality of two maps needs no telling.
    fn instance(&mut self, quantifier: Id, slots: &[Id]) -> Option<()> {
        let Node::Forall(binder, index, _) = self.dag[quantifier] else { return None };
        let (closure, mut slots, mut values) = (self.closure(quantifier)?, slots.iter().copied(), Vec::new());
        for &sort in &self.dag.binding(binder)?.variables[index as usize..] {
            let value = self.dag.rebuild(sort, &mut slots);
            values.push(self.term(value));
            if slots.len() == 0 {
                break;
            }
        }
        self.certificate.instance(&closure, &values)
    }

    fn skolemise(&mut self, quantifier: Id, constants: &[Id]) {
        if constants.iter().all(|constant| self.lifted.contains_key(constant)) {
            return;
        }
        let made = match self.dag[quantifier] {
            Node::SameMap(maps) => {
                let maps = maps.map(|map| self.term(map));
                self.certificate.difference(maps)
            }
            _ => {
                self.closure(quantifier).and_then(|closure| self.certificate.skolemise(&closure)).map(|made| vec![made])
            }
        };
        self.lifted.extend(constants.iter().copied().zip(made.into_iter().flatten()));
    }

    fn expansion(&mut self, expansion: Expansion) -> Option<()> {
        match expansion {
            Expansion::Read(lambda, keys) => {
                let (closure, keys) = (self.closure(lambda)?, self.each(&keys));
                self.certificate.instance(&closure, &keys)
            }
            Expansion::Call(function, arguments) => {
                let arguments = self.each(&arguments);
                self.certificate.unfold(function, &arguments)
            }
        }
    }

    fn each(&mut self, ids: &[Id]) -> Vec<TermId> {
        ids.iter().map(|&id| self.term(id)).collect()
    }

    /// The values of these sorts that the slots belong to.
    fn values(&mut self, sorts: &[SortId], slots: &[Id]) -> Vec<TermId> {
        let slots = &mut slots.iter().copied();
        let values: Args = sorts.iter().map(|&sort| self.dag.rebuild(sort, slots)).collect();
        self.each(&values)
    }

    fn term(&mut self, id: Id) -> TermId {
        if let Some(&known) = self.lifted.get(&id) {
            return known;
        }
        let sort = self.dag.sort(id);
        let sort = if self.dag.sorts.is_handle(sort) { self.dag.sorts.map_sort(sort) } else { sort };
        let term = match self.originals.get(&id).filter(|_| !matches!(self.dag[id], Node::App(..))) {
            Some(&original) => Some(self.certificate.ground(original)),
            None => self.node(id, sort),
        };
        // Any term will do for one that nothing constrains.
        let term = term.unwrap_or_else(|| self.certificate.terms.constant(sort));
        *self.lifted.entry(id).or_insert(term)
    }

    fn node(&mut self, id: Id, sort: SortId) -> Option<TermId> {
        let term = match self.dag[id].clone() {
            Node::Bool(value) => Term::Bool(value),
            Node::Int(value) => Term::Int(value),
            Node::Real(value) => Term::Real(value),
            Node::Bv(value) => Term::Bv(value),
            Node::Sequence(elements) if elements.is_empty() => Term::EmptySeq,
            Node::App(symbol, arguments) => return self.application(id, symbol, &arguments, sort),
            Node::Op(Operator::Field(constructor, slot), whole) => {
                return self.slot(whole[0], constructor, slot as usize);
            }
            Node::Op(operator, operands) => Term::Operate(operator, self.each(&operands).into()),
            Node::Construct(_, fields) if self.dag.sorts.is_record(sort) => {
                Term::Construct(0, self.each(&fields).into())
            }
            Node::Construct(constructor, slots) => {
                let sorts: Vec<SortId> = self.dag.sorts.fields(sort, constructor).iter().map(|field| field.1).collect();
                Term::Construct(constructor, self.values(&sorts, &slots).into())
            }
            Node::SameMap(maps) => Term::Operate(Operator::Eq, self.each(&maps).into()),
            _ => return self.closure(id).map(|closure| self.certificate.atom(&closure)),
        };
        Some(self.certificate.terms.add(term, sort))
    }

    fn application(&mut self, id: Id, symbol: Symbol, arguments: &[Id], sort: SortId) -> Option<TermId> {
        if let Some((parent, component)) = self.dag[symbol].parent.zip(self.dag[symbol].component) {
            let whole = self.dag.truncate_arguments(parent, arguments);
            let (keys, whole) = (self.dag.sorts.map_parts(self.dag.sort(whole)).0.to_vec(), self.term(whole));
            return match component {
                Component::Handle => Some(whole),
                Component::Field(index) => self.certificate.terms.field(whole, 0, index),
                Component::Element => {
                    let operands = [vec![whole], self.values(&keys, &arguments[self.dag[parent].arity..])].concat();
                    Some(self.certificate.terms.operate(Operator::Select, &operands, sort))
                }
            };
        }
        match self.dag[symbol].source {
            Source::Function(function) => {
                let arguments = self.values(&self.dag.query.functions[function.index()].parameters, arguments);
                Some(self.certificate.terms.apply(function, &arguments))
            }
            Source::Named(_) => Some(self.term(arguments[0])),
            Source::Naming(..) => {
                let map = self.dag.map_named(id);
                (!matches!(self.dag[map], Node::App(..))).then(|| self.term(map))
            }
            _ => {
                let (quantifier, constants) = self.skolems.get(&id)?.clone();
                self.skolemise(quantifier, &constants);
                self.lifted.get(&id).copied()
            }
        }
    }

    /// A slot of a native datatype, as a field of a field.
    fn slot(&mut self, whole: Id, mut constructor: u32, mut slot: usize) -> Option<TermId> {
        let mut term = self.term(whole);
        loop {
            let (sorts, mut index) = (&self.dag.sorts, 0);
            let fields = sorts.fields(self.certificate.terms.sort_of(term), constructor);
            while let Some(rest) = slot.checked_sub(sorts.slots(fields.get(index)?.1).len()) {
                (slot, index) = (rest, index + 1);
            }
            (term, constructor) = (self.certificate.terms.field(term, constructor, index as u32)?, 0);
            if !sorts.is_record(fields[index].1) {
                return Some(term);
            }
        }
    }
}
