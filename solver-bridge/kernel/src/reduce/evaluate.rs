//! Evaluates the query's terms into the DAG.
//!
//! Definitions are expanded at each call. A recursive one is expanded while its first test is decided, and is
//! otherwise an uninterpreted function that the search unfolds. A binder captures the values of its free levels.
//! A quantifier binds one variable at a time, so that the choice of an instance for one can depend on the last.

use std::rc::Rc;

use pavane_vcgen::query::{Binder, Binding, FunctionId, Operator, Query, SeqOperator, SortId, Term, TermId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Args, Dag, Expansion, FALSE, Id, Node, Source, TRUE};
use crate::limits;

pub(super) struct Memory {
    /// The free levels of each term, in ascending order.
    free: Vec<SmallVec<[u32; 4]>>,
    /// Whether a term has several parents, so that its value is worth keeping within a call.
    shared: Vec<bool>,
    closed: Vec<Option<Id>>,
    calls: FxHashMap<(FunctionId, Args), Id>,
    recursion: u32,
}

impl Memory {
    pub fn new(query: &Query) -> Self {
        let count = query.terms.len();
        let (mut free, mut parents) = (Vec::<SmallVec<[u32; 4]>>::with_capacity(count), vec![0_u8; count]);
        for (term, _) in &query.terms {
            let mut levels: SmallVec<[u32; 4]> =
                term.children().flat_map(|c| free[c.index()].iter().copied()).collect();
            match term {
                Term::Bound(level) => levels.push(*level),
                Term::Bind(bind) => {
                    levels.retain(|level| !(bind.level..bind.level + bind.variables.len() as u32).contains(level))
                }
                _ => {}
            }
            levels.sort_unstable();
            levels.dedup();
            free.push(levels);
            term.children().for_each(|child| parents[child.index()] = parents[child.index()].saturating_add(1));
        }
        let shared = parents.into_iter().map(|count| count > 1).collect();
        Self { free, shared, closed: vec![None; count], calls: FxHashMap::default(), recursion: 0 }
    }

    pub fn calls(&self) -> usize {
        self.calls.len()
    }
}

/// The values of the levels in scope, and of the shared terms that were evaluated under them.
#[derive(Default)]
pub struct Frame {
    levels: SmallVec<[Id; 8]>,
    values: FxHashMap<TermId, Id>,
}

impl Frame {
    pub fn of(arguments: &[Id]) -> Self {
        Self { levels: arguments.into(), ..Self::default() }
    }

    fn set(&mut self, level: u32, value: Id) {
        if self.levels.len() <= level as usize {
            self.levels.resize(level as usize + 1, FALSE);
        }
        self.levels[level as usize] = value;
    }
}

impl<'q> Dag<'q> {
    pub fn free_levels(&self, term: TermId) -> &[u32] {
        &self.evaluation.free[term.index()]
    }

    /// The closed terms that have been reduced, with their values.
    pub fn reduced_terms(&self) -> impl Iterator<Item = (TermId, Id)> {
        (0..).zip(&self.evaluation.closed).filter_map(|(term, value)| Some((TermId(term), (*value)?)))
    }

    /// The value of a closed term.
    pub fn reduce(&mut self, term: TermId) -> Id {
        self.evaluate(term, &mut Frame::default())
    }

    pub fn evaluate(&mut self, term: TermId, frame: &mut Frame) -> Id {
        let index = term.index();
        if let Term::Bound(level) = self.query.term(term) {
            return frame.levels[*level as usize];
        }
        if let Some(known) = self.evaluation.closed[index] {
            return known;
        }
        let closed = self.evaluation.free[index].is_empty();
        let keep = !closed && self.evaluation.shared[index];
        if let Some(&known) = keep.then(|| frame.values.get(&term)).flatten() {
            return known;
        }
        let value = self.compute(term, frame);
        if closed {
            self.evaluation.closed[index] = Some(value);
        } else if keep {
            frame.values.insert(term, value);
        }
        value
    }

    fn evaluate_all(&mut self, terms: &[TermId], frame: &mut Frame) -> Args {
        terms.iter().map(|&term| self.evaluate(term, frame)).collect()
    }

    fn compute(&mut self, term: TermId, frame: &mut Frame) -> Id {
        let sort = self.query.sort_of(term);
        match self.query.term(term) {
            Term::Bool(value) => Id::truth(*value),
            Term::Int(value) => self.int(value.clone()),
            Term::Real(value) => self.real((**value).clone()),
            Term::Bv(value) => self.intern(Node::Bv(value.clone()), sort),
            Term::EmptySeq => self.intern(Node::Sequence(Args::new()), sort),
            Term::Bound(level) => frame.levels[*level as usize],
            Term::Apply(function, arguments) => {
                let arguments = self.evaluate_all(arguments, frame);
                self.call(*function, arguments)
            }
            Term::Construct(constructor, fields) => {
                let fields = self.evaluate_all(fields, frame);
                self.construct(sort, *constructor, fields)
            }
            Term::Operate(operator, operands) => self.operation(*operator, operands, sort, frame),
            Term::Bind(binding) => {
                let environment = self.free_levels(term).iter().map(|&level| frame.levels[level as usize]).collect();
                if binding.binder == Binder::Lambda {
                    return self.intern(Node::Lambda(term, environment), sort);
                }
                let universal = self.intern(Node::Forall(term, 0, environment), sort);
                self.signed(universal, binding.binder == Binder::Forall)
            }
        }
    }

    fn operation(&mut self, operator: Operator, operands: &[TermId], sort: SortId, frame: &mut Frame) -> Id {
        let first = self.evaluate(operands[0], frame);
        match (operator, first) {
            (Operator::Ite, TRUE) => return self.evaluate(operands[1], frame),
            (Operator::Ite, FALSE) => return self.evaluate(operands[2], frame),
            (Operator::And, FALSE) | (Operator::Or, TRUE) => return first,
            (Operator::Implies, FALSE) => return TRUE,
            _ => {}
        }
        let mut values = self.evaluate_all(&operands[1..], frame);
        values.insert(0, first);
        match operator {
            Operator::Select => self.read(first, &values[1..]),
            Operator::Store => self.store(values),
            Operator::Field(constructor, index) => self.field(first, constructor, index),
            Operator::Seq(SeqOperator::Unit) => {
                let element = self.flatten(&values);
                self.operate(operator, &element, sort)
            }
            Operator::Seq(SeqOperator::Nth) => {
                let element = self.operate(operator, &values, self.sorts.slots(sort)[0]);
                self.rebuild(sort, &mut [element].into_iter())
            }
            _ => self.operate(operator, &values, sort),
        }
    }

    fn call(&mut self, id: FunctionId, arguments: Args) -> Id {
        let function = &self.query.functions[id.index()];
        let Some(body) = function.body else { return self.uninterpreted(id, &arguments) };
        let key = (id, arguments);
        if let Some(&known) = self.evaluation.calls.get(&key) {
            return known;
        }
        let frame = &mut Frame::of(&key.1);
        let recursive = function.recursive.is_some();
        self.evaluation.recursion += u32::from(recursive);
        let expand = !recursive || self.evaluation.recursion <= limits::RECURSION && self.is_decided(body, frame);
        let value = if expand && !self.is_exhausted() { self.evaluate(body, frame) } else { self.stuck(id, &key.1) };
        self.evaluation.recursion -= u32::from(recursive);
        if recursive && expand {
            self.record(&key.1, || Expansion::Call(id, key.1.clone()));
        }
        self.evaluation.calls.insert(key, value);
        value
    }

    /// A recursive call that cannot be expanded, unless its one unknown argument has only a few values.
    fn stuck(&mut self, id: FunctionId, arguments: &[Id]) -> Id {
        let simple =
            !self.is_exhausted() && arguments.iter().filter(|&&argument| !self.info(argument).constant).count() == 1;
        let cases = simple.then(|| self.by_cases(arguments, true, |dag, arguments| dag.call(id, arguments.into())));
        cases.flatten().unwrap_or_else(|| self.uninterpreted(id, arguments))
    }

    fn is_decided(&mut self, body: TermId, frame: &mut Frame) -> bool {
        match self.query.term(body) {
            Term::Operate(Operator::Ite, operands) => match self.evaluate(operands[0], frame) {
                TRUE => true,
                FALSE => {
                    !matches!(self.query.term(operands[2]), Term::Operate(Operator::Ite, _))
                        || self.is_decided(operands[2], frame)
                }
                _ => false,
            },
            _ => frame.levels.iter().all(|&argument| self.info(argument).constant),
        }
    }

    fn uninterpreted(&mut self, id: FunctionId, arguments: &[Id]) -> Id {
        let (function, slots) = (&self.query.functions[id.index()], self.flatten(arguments));
        let symbol = self.root(Source::Function(id), || function.name.clone(), slots.len(), function.result);
        self.app(symbol, slots)
    }

    /// What a recursive function's definition gives for these slots of its arguments.
    pub fn unfold(&mut self, id: FunctionId, slots: &[Id]) -> Option<Id> {
        let function = &self.query.functions[id.index()];
        let mut slots = slots.iter().copied();
        let arguments: Args = function.parameters.iter().map(|&sort| self.rebuild(sort, &mut slots)).collect();
        self.record(&arguments, || Expansion::Call(id, arguments.clone()));
        Some(self.evaluate(function.body?, &mut Frame::of(&arguments)))
    }

    pub fn binding(&self, term: TermId) -> Option<&'q Binding> {
        if let Term::Bind(binding) = self.query.term(term) { Some(binding) } else { None }
    }

    /// The frame of a binder's body. The values are those of its free levels, then of its own variables.
    pub fn enter(&self, term: TermId, binding: &Binding, values: &[Id]) -> Frame {
        let mut frame = Frame::default();
        self.free_levels(term).iter().copied().chain(binding.level..).zip(values).for_each(|(l, &v)| frame.set(l, v));
        frame
    }

    pub(super) fn apply_lambda(&mut self, term: TermId, environment: &[Id], keys: &[Id]) -> Id {
        let Some(binding) = self.binding(term) else { return FALSE };
        let mut frame = self.enter(term, binding, &[environment, keys].concat());
        self.evaluate(binding.body, &mut frame)
    }

    /// The sorts of what a quantifier binds: one variable, or the keys of a map.
    pub fn bound_sorts(&self, quantifier: Id) -> Rc<[SortId]> {
        match self[quantifier] {
            Node::Forall(term, index, _) => {
                self.binding(term).map(|b| b.variables[index as usize]).into_iter().collect()
            }
            Node::SameMap([map, _]) => self.sorts.map_parts(self.sort(map)).0.into(),
            Node::Below(_) => Rc::new([SortId::INT]),
            _ => Rc::new([]),
        }
    }

    /// The sorts of the slots of what a quantifier binds.
    pub fn bound_slots(&self, quantifier: Id) -> Vec<SortId> {
        self.bound_sorts(quantifier).iter().flat_map(|&sort| self.sorts.slots(sort)).copied().collect()
    }

    /// Whether these are terms for the slots of a quantifier's leading variables.
    pub(crate) fn can_instantiate(&self, quantifier: Id, slots: &[Id]) -> bool {
        let variables = match self[quantifier] {
            Node::Forall(term, index, _) => self.binding(term).map_or(&[][..], |b| &b.variables[index as usize..]),
            Node::SameMap(_) | Node::Below(_) => &self.bound_sorts(quantifier),
            _ => return false,
        };
        let sorts = variables.iter().flat_map(|&sort| self.sorts.slots(sort)).copied().take(slots.len());
        self.info(quantifier).is_term && self.are_terms(slots, &sorts.collect::<SmallVec<[SortId; 8]>>())
    }

    /// The body of a quantifier at these slots, which may go on to its later variables. With `triggers` set, it also
    /// gives the terms of its triggers.
    pub fn instantiate(&mut self, quantifier: Id, slots: &[Id], triggers: Option<&mut Args>) -> Id {
        let mut slots = slots.iter().copied();
        let values: Args = self.bound_sorts(quantifier).iter().map(|&sort| self.rebuild(sort, &mut slots)).collect();
        match self[quantifier].clone() {
            Node::SameMap([left, right]) => self.agree(left, right, &values),
            Node::Below([inner, bound]) => {
                let zero = self.int(0);
                let negative = self.operate(Operator::Lt, &[values[0], zero], SortId::BOOL);
                let beyond = self.operate(Operator::Le, &[bound, values[0]], SortId::BOOL);
                let body = self.instantiate(inner, &values, None);
                self.or([negative, beyond, body])
            }
            Node::Forall(term, index, mut environment) => {
                let Some(binding) = self.binding(term) else { return quantifier };
                environment.extend(values);
                if index as usize + 1 < binding.variables.len() {
                    let (inner, rest) = (
                        self.intern(Node::Forall(term, index + 1, environment), SortId::BOOL),
                        slots.collect::<Args>(),
                    );
                    return if rest.is_empty() { inner } else { self.instantiate(inner, &rest, triggers) };
                }
                let frame = &mut self.enter(term, binding, &environment);
                if let Some(triggers) = triggers {
                    *triggers = self.evaluate_all(&binding.triggers, frame);
                }
                let body = self.evaluate(binding.body, frame);
                self.signed(body, binding.binder == Binder::Forall)
            }
            _ => quantifier,
        }
    }
}
