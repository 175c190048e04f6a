//! Whether a counterexample depends on an open value: one that a loop forgets, or that a contract does not fix.
//!
//! It does not if the failing condition and the way to it mention none. Otherwise the query is composed with a copy of
//! itself (Barthe, D'Argenio and Rezk, CSFW 2004) that shares all but the open values. If the copy must fail too on
//! these inputs, after passing what the run passed, then the code fails whichever values the contracts really give.

use std::collections::{BTreeMap, BTreeSet};

use pavane_frontend::ir::Span;
use pavane_solver_bridge::{Answer, Trace, Value};
use pavane_vcgen::query::{FunctionId, Observation, Operator, Query, Role, Sort, SortId, Step, Term, TermId};
use pavane_vcgen::{Conditions, Mark, MarkKind, Observed};

use crate::job::Job;
use crate::limits::Effort;
use crate::outcome::Cause;
use crate::queries::{add, focus, formula, is_obligation, rename};

/// How many causes are named.
const CAUSES: usize = 3;

/// The way to a failing obligation.
pub(super) struct Path<'a> {
    conditions: &'a Conditions,
    /// The position of the obligation among the steps.
    end: usize,
    marks: Vec<(Mark, &'a Observation)>,
    /// The positions of the earlier obligations that have no proof.
    unproved: BTreeSet<usize>,
    /// The inputs, with their values.
    inputs: Vec<(TermId, &'a Value)>,
}

impl<'a> Path<'a> {
    /// The path of a trace, or else all that precedes the obligation with this index.
    /// `failing` has the places of all the obligations that are not proved.
    pub fn new(conditions: &'a Conditions, obligation: usize, trace: Option<&'a Trace>, failing: &[Span]) -> Self {
        let query = &conditions.query;
        let positions: Vec<usize> = (0..query.steps.len()).filter(|&at| is_obligation(&query.steps[at])).collect();
        let end = positions.get(obligation).copied().unwrap_or(0);
        let earlier = positions.into_iter().zip(&conditions.obligations).take(obligation);
        let unproved = earlier.filter(|(_, it)| failing.contains(&it.span)).map(|(position, _)| position).collect();
        let passed: Vec<(usize, &[Value])> = match trace {
            Some(trace) => trace.iter().map(|(index, values)| (*index as usize, &values[..])).collect(),
            None => (0..query.observations.len()).map(|index| (index, &[][..])).collect(),
        };
        let (mut marks, mut inputs) = (Vec::new(), Vec::new());
        for (index, values) in passed {
            let Some((observed, observation)) = conditions.observations.get(index).zip(query.observations.get(index))
            else {
                continue;
            };
            if let Observed::Entry(_) = observed {
                inputs.extend(observation.values.iter().copied().zip(values));
            }
            marks.extend(Mark::of(observed).filter(|_| observation.step as usize <= end).map(|it| (it, observation)));
        }
        Self { conditions, end, marks, unproved, inputs }
    }

    pub fn passes_a_loop(&self) -> bool {
        self.marks.iter().any(|(mark, _)| mark.kind == MarkKind::Loop)
    }

    /// Whether it counts a callee by its contract though the program has its code. That need not return, nor meet
    /// the contract.
    pub fn passes_over_a_body(&self, job: &Job) -> bool {
        let callees = self.marks.iter().filter(|(mark, _)| mark.kind == MarkKind::Call).map(|(mark, _)| &mark.subject);
        callees.collect::<BTreeSet<_>>().into_iter().any(|callee| job.describer.has_body(callee))
    }

    /// The symbol that an arbitrary value is made with. It is a function where a contract says that it is one.
    fn symbol(&self, value: TermId) -> Option<FunctionId> {
        let Term::Apply(function, _) = self.conditions.query.term(value) else { return None };
        self.conditions.query.functions[function.index()].body.is_none().then_some(*function)
    }

    /// The symbols that are open, each with the last mark that has it.
    fn open_symbols(&self) -> BTreeMap<FunctionId, usize> {
        let mut open = BTreeMap::new();
        for (at, (_, observation)) in self.marks.iter().enumerate().filter(|(_, (mark, _))| mark.is_open()) {
            open.extend(observation.values.iter().filter_map(|&value| Some((self.symbol(value)?, at))));
        }
        open
    }

    /// The positions of the steps that a run may not get past: the program's own assumptions on this path, and the
    /// obligations that may fail.
    fn conditions_on_the_way(&self) -> BTreeSet<usize> {
        let marks = self.marks.iter().filter(|(mark, _)| mark.kind == MarkKind::Assumption);
        marks
            .map(|(_, observation)| observation.step as usize)
            .filter(|&step| step < self.end)
            .chain(self.unproved.clone())
            .collect()
    }

    /// The open symbols in the failing condition, and those in the way to it.
    fn mentioned(&self) -> [BTreeSet<FunctionId>; 2] {
        let (query, open) = (&self.conditions.query, self.open_symbols());
        let below = |mut pending: Vec<TermId>| {
            let mut seen = BTreeSet::new();
            while let Some(id) = pending.pop().filter(|_| !open.is_empty()) {
                if seen.insert(id) {
                    pending.extend(query.term(id).children());
                }
            }
            seen.into_iter().filter_map(|id| self.symbol(id)).filter(|symbol| open.contains_key(symbol)).collect()
        };
        let Some(failing) = query.steps.get(self.end) else { return Default::default() };
        let steps = self.conditions_on_the_way().into_iter().map(|step| query.steps[step]);
        let way = steps.flat_map(|step| [step.guard, step.condition]).chain([failing.guard]);
        [below(vec![failing.condition]), below(way.collect())]
    }

    /// The loops and calls to blame, the latest first.
    pub fn causes(&self) -> Vec<Cause> {
        let (open, [in_condition, on_the_way]) = (self.open_symbols(), self.mentioned());
        let blamed = if in_condition.is_empty() { on_the_way } else { in_condition };
        let mut causes: Vec<Cause> = Vec::new();
        for (at, (mark, _)) in self.marks.iter().enumerate().rev() {
            let own: Vec<FunctionId> = blamed.iter().copied().filter(|symbol| open[symbol] == at).collect();
            if own.is_empty() && !(blamed.is_empty() && mark.kind == MarkKind::Loop) {
                continue;
            }
            // A translator's loop has a mark of its own, with the names that the user knows.
            let scope = self.marks.get(at + 1).filter(|(next, _)| next.kind == MarkKind::Scope);
            let (named, observation) = scope.filter(|_| mark.kind == MarkKind::Loop).unwrap_or(&self.marks[at]);
            let names = named.names.iter().zip(&observation.values);
            let names = names
                .filter(|(name, value)| !name.is_empty() && self.symbol(**value).is_some_and(|it| own.contains(&it)));
            let position = causes.iter().position(|cause| cause.span == mark.span).unwrap_or_else(|| {
                let callee = (mark.kind == MarkKind::Call).then(|| mark.subject.clone());
                causes.push(Cause { span: mark.span, callee, names: BTreeSet::new() });
                causes.len() - 1
            });
            causes[position].names.extend(names.map(|(name, _)| name.clone()));
        }
        causes.truncate(CAUSES);
        causes
    }

    pub fn depends_on_open_values(&self, job: &Job) -> bool {
        self.mentioned().iter().any(|values| !values.is_empty())
            && !job.solve(&self.composed(), Effort::BRIEF).iter().all(|answer| matches!(answer, Some(Answer::Proved)))
    }

    /// The query whose obligations are that the copy gets as far as the original, and fails too. The steps of the copy
    /// keep their order, since a contract that follows a condition says nothing of a run that stops there.
    fn composed(&self) -> Query {
        let mut query = focus(self.conditions, &[]);
        let failing = self.conditions.query.steps[self.end];
        query.steps.truncate(self.end);
        query.observations.clear();
        let twins = copy(&mut query, self.open_symbols().into_keys());
        let twin = |id: TermId| twins.get(&id).copied().unwrap_or(id);

        let (on_the_way, always) = (self.conditions_on_the_way(), add(&mut query, Term::Bool(true), SortId::BOOL));
        let original = query.steps.clone();
        let mut known = vec![failing.guard, formula(&mut query, Operator::Not, &[failing.condition])];
        self.inputs.iter().for_each(|&(input, value)| pin(&mut query, input, value, &mut known));
        query.steps.extend(known.into_iter().map(|condition| Step { guard: always, condition, role: Role::Fact }));
        let required = Role::Obligation { subsumes: true, refutable: true };
        for (position, step) in original.into_iter().enumerate() {
            let (guard, condition) = (twin(step.guard), twin(step.condition));
            match step.role {
                _ if (guard, condition) == (step.guard, step.condition) => {}
                _ if on_the_way.contains(&position) => query.steps.push(Step { guard, condition, role: required }),
                Role::Fact | Role::Premise(_) => query.steps.push(Step { guard, condition, role: Role::Fact }),
                _ => {}
            }
        }
        let fails = formula(&mut query, Operator::Not, &[twin(failing.condition)]);
        let condition = formula(&mut query, Operator::And, &[twin(failing.guard), fails]);
        query.steps.push(Step { guard: always, condition, role: required });
        query
    }
}

/// Adds a twin of each of these symbols, and of every term above one.
fn copy(query: &mut Query, symbols: impl Iterator<Item = FunctionId>) -> BTreeMap<TermId, TermId> {
    let (mut functions, mut twins) = (BTreeMap::new(), BTreeMap::new());
    for symbol in symbols {
        functions.insert(symbol, FunctionId(query.functions.len() as u32));
        query.functions.push(query.functions[symbol.index()].clone());
    }
    for id in (0..query.terms.len() as u32).map(TermId) {
        let is_open = matches!(query.term(id), Term::Apply(function, _) if functions.contains_key(function));
        if !is_open && !query.term(id).children().any(|child| twins.contains_key(&child)) {
            continue;
        }
        let (mut term, sort) = query.terms[id.index()].clone();
        rename(&mut term, |child| twins.get(&child).copied().unwrap_or(child));
        if let Term::Apply(function, _) = &mut term {
            *function = functions.get(function).copied().unwrap_or(*function);
        }
        let twin = add(query, term, sort);
        twins.insert(id, twin);
        if let Some(&origin) = query.origins.get(&id) {
            query.origins.insert(twin, origin);
        }
    }
    twins
}

/// Equations that give a term as much of a value as literals can say. Leaving a part out only makes the proof harder.
fn pin(query: &mut Query, term: TermId, value: &Value, equations: &mut Vec<TermId>) {
    let sort = query.sort_of(term);
    let mut part = |query: &mut Query, operator, operands: &[TermId], sort, value| {
        let part = add(query, Term::Operate(operator, operands.into()), sort);
        pin(query, part, value, equations);
    };
    match (query.sorts[sort.index()].clone(), value) {
        (Sort::Data(_, all), Value::Data { fields, .. }) if all.len() == 1 => {
            for ((index, (_, sort)), (_, value)) in (0..).zip(&all[0].fields).zip(fields) {
                part(query, Operator::Field(0, index), &[term], *sort, value);
            }
        }
        (Sort::Map(sorts, element), Value::Map(entries)) => {
            for (keys, value) in entries {
                let keys = keys.iter().zip(&sorts).map(|(key, &sort)| Some(add(query, literal(key)?, sort)));
                let Some(operands) = [Some(term)].into_iter().chain(keys).collect::<Option<Vec<_>>>() else { continue };
                part(query, Operator::Select, &operands, element, value);
            }
        }
        _ => {
            let Some(literal) = literal(value) else { return };
            let literal = add(query, literal, sort);
            equations.push(formula(query, Operator::Eq, &[term, literal]));
        }
    }
}

fn literal(value: &Value) -> Option<Term> {
    match value {
        Value::Bool(value) => Some(Term::Bool(*value)),
        Value::Int(value) => Some(Term::Int(value.clone())),
        Value::Real(value) => Some(Term::Real(value.clone().into())),
        Value::Bv(value, _) => Some(Term::Bv(value.clone())),
        _ => None,
    }
}
