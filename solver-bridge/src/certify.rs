//! Tells the checker which instances and witnesses a proof used, in the query's own terms.
//!
//! cvc5 does not say which assertions it needed, so all that it was given count. Their terms are lifted back through
//! the reduction: a scalar of an unknown aggregate is a chain of reads again, and a handle is the map that it names.

use std::collections::BTreeSet;

use pavane_checker::{Certificate, Closure};
use pavane_vcgen::query::{Operator, Signature, SortId, Term, TermId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::quantifiers::{Quantifiers, Rule};
use crate::reduce::{Args, Component, Dag, Expansion, Id, Node, Source, Symbol};
use crate::refine::Search;
use crate::steps::Step;

pub(crate) struct Certifier<'q> {
    certificate: Certificate<'q>,
    /// The formulas that cvc5 was given, and those that they rest on.
    needed: FxHashSet<Id>,
    added: FxHashSet<Rule>,
    /// The steps that the certificate does not assume yet, with their clauses.
    unused: Vec<(usize, Step, Vec<Id>)>,
    lifted: FxHashMap<Id, TermId>,
    /// A closed term of the query for each aggregate that has one, which spares a solver comparing the two.
    originals: FxHashMap<Id, TermId>,
}

struct Lift<'l, 'q> {
    certificate: &'l mut Certificate<'q>,
    lifted: &'l mut FxHashMap<Id, TermId>,
    originals: &'l FxHashMap<Id, TermId>,
    dag: &'l mut Dag<'q>,
    quantifiers: &'l Quantifiers,
}

impl<'q> Certifier<'q> {
    /// Has the search keep a record from now on. Call it before anything is reduced.
    pub fn prepare(search: &mut Search<'q>) {
        search.context.dag.expansions = Some(Vec::new());
        search.context.quantifiers.rules = Some(FxHashMap::default());
        search.context.session.history.start();
    }

    pub fn new(dag: &mut Dag<'q>, steps: &[Step], guesses: &BTreeSet<u32>) -> Self {
        let mut originals = FxHashMap::default();
        for (term, value) in dag.reduced_terms().filter(|&(_, value)| !dag.sorts.is_scalar(dag.sort(value))) {
            originals.entry(value).or_insert(term);
        }
        let with_clauses = |(position, &step): (usize, &Step)| {
            let unless = dag.not(step.guard);
            (position, step, dag.clauses(unless, step.condition))
        };
        let unused = steps.iter().enumerate().map(with_clauses).collect();
        let (certificate, (needed, added, lifted)) = (Certificate::new(dag.query, guesses.clone()), Default::default());
        Self { certificate, needed, added, unused, lifted, originals }
    }

    /// Adds what the search has used since the last call.
    pub fn note(&mut self, search: &mut Search<'q>) {
        let context = &mut search.context;
        let (certificate, lifted, originals) = (&mut self.certificate, &mut self.lifted, &self.originals);
        let mut lift =
            Lift { certificate, lifted, originals, dag: &mut context.dag, quantifiers: &context.quantifiers };
        let mut pending = context.session.history.take();
        while let Some(formula) = pending.pop() {
            let is_new = self.needed.insert(formula);
            if let Some(name) = search.arithmetic.schema(formula).filter(|_| is_new) {
                let formula = lift.term(formula);
                lift.certificate.lemma(formula, name);
            }
            let rule = context.quantifiers.rules.as_ref().and_then(|rules| rules.get(&formula));
            match rule.filter(|&rule| self.added.insert(rule.clone())) {
                Some(Rule::Instance(quantifier, slots)) => {
                    lift.instance(*quantifier, slots);
                    pending.push(*quantifier);
                }
                Some(Rule::Witness(quantifier)) => lift.witness(*quantifier),
                Some(Rule::Weakening(clause)) => pending.push(*clause),
                None => {}
            }
        }
        while let Some(expansion) = lift.dag.expansions.as_mut().and_then(Vec::pop) {
            lift.expansion(expansion);
        }
    }

    /// Writes the checks up to and with the one of this step, each after the facts that were needed.
    pub fn check_through(&mut self, step: usize) {
        while let Some(pending) = self.certificate.pending().filter(|&pending| pending <= step) {
            let is_due = |(_, step, clauses): &mut (usize, Step, Vec<Id>)| {
                step.index.is_none_or(|index| index < pending)
                    && clauses.iter().any(|clause| self.needed.contains(clause))
            };
            for (position, step, _) in self.unused.extract_if(.., is_due) {
                // A step that may not be assumed is refused, and another with the same clause was used.
                match step.index {
                    Some(index) => self.certificate.assume(index),
                    None => self.certificate.axiom(position),
                };
            }
            self.certificate.check();
        }
    }

    pub fn finish(self) -> Result<String, String> {
        self.certificate.finish()
    }
}

impl Lift<'_, '_> {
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

    fn witness(&mut self, quantifier: Id) {
        let constants = self.quantifiers.witnessed_at(quantifier);
        if constants.iter().all(|constant| self.lifted.contains_key(constant)) {
            return;
        }
        let made = match self.dag[quantifier] {
            Node::SameMap(maps) => {
                let maps = maps.map(|map| self.term(map));
                self.certificate.difference(maps)
            }
            _ => self.closure(quantifier).and_then(|closure| self.certificate.witness(&closure)).map(|made| vec![made]),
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
                self.witness(self.quantifiers.witnessed_by(id)?);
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
