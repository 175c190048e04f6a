//! Finds the terms that triggers can match, each with the condition under which the program computes it.
//!
//! A step is computed where its guard holds. A branch of an `ite`, and an operand of `&&`, `||` or `==>`, is computed
//! only if what stands before it leaves the value open. So a term that is not computed makes no difference to any step.
//! A `lambda` is not looked into, which can cost a licence and cannot give one.

use std::collections::BTreeMap;
use std::rc::Rc;

use pavane_vcgen::query::{Binder, FunctionId, Operator, Term, TermId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::written::{Head, Written};
use crate::limits;
use crate::reduce::{Args, Dag, FALSE, Frame, Id, Node, TRUE};

/// A term that is computed if a condition holds.
#[derive(Clone)]
pub(crate) struct Occurrence {
    /// A quantifier has none.
    pub head: Option<Head>,
    pub operands: Args,
    pub value: Id,
    pub condition: Id,
    /// How many instances and unfoldings lead to it from the program.
    pub generation: u16,
}

/// A body that is computed at some values.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Origin {
    /// A quantifier's, at the values of its variables.
    Instance(Id, Args),
    /// A recursive function's.
    Unfolding(FunctionId, Args),
}

#[derive(Default)]
pub(crate) struct Computed {
    /// The steps that have not been looked into, each with the condition under which it is reached.
    pending: Vec<(TermId, Id)>,
    in_steps: Vec<Occurrence>,
    in_bodies: FxHashMap<(Origin, Id), Rc<[Occurrence]>>,
    /// For a conjunction that was made here, the condition that it narrows, and by what.
    narrows: FxHashMap<Id, (Id, Id)>,
    visits: usize,
}

struct Walk<'w, 'q> {
    computed: &'w mut Computed,
    dag: &'w mut Dag<'q>,
    written: &'w Written,
    generation: u16,
    found: Vec<Occurrence>,
}

type Conditions = SmallVec<[Id; 2]>;

impl Computed {
    /// The program has come to a closed term, under a condition.
    pub fn reach(&mut self, written: &Written, term: TermId, condition: Id) {
        self.pending.extend(written.leads_to_match(term).then_some((term, condition)));
    }

    /// Those in the steps so far. A later step must not count: an assertion may be there to keep runs away from it.
    pub fn in_steps(&mut self, dag: &mut Dag<'_>, written: &Written) -> &[Occurrence] {
        let roots = std::mem::take(&mut self.pending);
        let mut walk = Walk { computed: self, dag, written, generation: 0, found: Vec::new() };
        walk.terms(roots, &mut Frame::default());
        let found = walk.found;
        self.in_steps.extend(found);
        &self.in_steps
    }

    /// Those in a body that is computed under a condition.
    pub fn in_body(
        &mut self,
        dag: &mut Dag<'_>,
        written: &Written,
        origin: Origin,
        condition: Id,
        generation: u16,
    ) -> Rc<[Occurrence]> {
        let key = (origin, condition);
        if let Some(known) = self.in_bodies.get(&key) {
            return known.clone();
        }
        let found = dag.in_generation(generation, |dag| {
            let mut walk = Walk { computed: self, dag, written, generation, found: Vec::new() };
            match &key.0 {
                Origin::Instance(quantifier, values) => walk.instance(*quantifier, values, condition),
                Origin::Unfolding(function, arguments) => walk.definition(*function, arguments, condition),
            }
            walk.found
        });
        self.in_bodies.entry(key).or_insert(found.into()).clone()
    }
}

impl Walk<'_, '_> {
    /// A term comes after its operands, so it has the conditions of all its users by the time of its turn.
    fn terms(&mut self, roots: Vec<(TermId, Id)>, frame: &mut Frame) {
        let mut pending = BTreeMap::<TermId, Conditions>::new();
        roots.into_iter().for_each(|(term, condition)| pending.entry(term).or_default().push(condition));
        while let Some((term, conditions)) = pending.pop_last() {
            self.computed.visits += 1;
            if self.computed.visits > limits::COMPUTED_TERMS || self.dag.is_exhausted() {
                return;
            }
            let condition = self.any(conditions);
            if condition != FALSE {
                self.note(term, condition, frame);
                for (operand, condition) in self.operands(term, condition, frame) {
                    pending.entry(operand).or_default().push(condition);
                }
            }
        }
    }

    /// The operands that lead to a match, each with its condition.
    fn operands(&mut self, id: TermId, mut condition: Id, frame: &mut Frame) -> SmallVec<[(TermId, Id); 4]> {
        let (term, mut found) = (self.dag.query.term(id), SmallVec::<[(TermId, Id); 4]>::new());
        match term {
            Term::Bind(_) => {}
            Term::Operate(Operator::Ite, parts) => {
                let test = self.dag.evaluate(parts[0], frame);
                let [then, otherwise] = [true, false].map(|truth| self.narrow(condition, test, truth));
                found.extend(parts.iter().copied().zip([condition, then, otherwise]));
            }
            Term::Operate(operator @ (Operator::And | Operator::Or | Operator::Implies), parts) => {
                let last = parts.iter().rposition(|&part| self.written.leads_to_match(part)).unwrap_or(0);
                for (index, &part) in parts.iter().enumerate().take(last + 1) {
                    found.push((part, condition));
                    if index < last && condition != FALSE {
                        let value = self.dag.evaluate(part, frame);
                        condition = self.narrow(condition, value, *operator != Operator::Or);
                    }
                }
            }
            _ => found.extend(term.children().map(|child| (child, condition))),
        }
        found.retain(|(operand, _)| self.written.leads_to_match(*operand));
        found
    }

    /// Records a term if a trigger, an instance or an unfolding may need it, and goes on into its definition.
    fn note(&mut self, id: TermId, condition: Id, frame: &mut Frame) {
        let (query, head) = (self.dag.query, Head::of(self.dag.query, id));
        let function = if let Some(Head::Function(function)) = head { Some(function) } else { None };
        let body = function.and_then(|function| query.functions[function.index()].body);
        let is_entered = body.is_some_and(|body| self.written.leads_to_match(body));
        let mut is_needed = head.is_some_and(|head| self.written.mentions(head));
        if self.dag.binding(id).is_some_and(|binding| binding.binder != Binder::Lambda) {
            let value = self.dag.evaluate(id, frame);
            return self.record(None, Args::new(), self.dag.literal(value).0, condition);
        } else if !is_needed && !is_entered {
            return;
        }
        let operands: Args = query.term(id).children().map(|operand| self.dag.evaluate(operand, frame)).collect();
        let value = self.dag.evaluate(id, frame);
        if let Some(function) = function.filter(|_| is_entered) {
            // A recursion may have no end, so its body waits for the next generation.
            if query.functions[function.index()].recursive.is_some() {
                is_needed = true;
            } else {
                self.definition(function, &operands, condition);
            }
        }
        if is_needed {
            self.record(head, operands, value, condition);
        }
    }

    fn record(&mut self, head: Option<Head>, operands: Args, value: Id, condition: Id) {
        self.found.push(Occurrence { head, operands, value, condition, generation: self.generation });
    }

    fn definition(&mut self, function: FunctionId, arguments: &[Id], condition: Id) {
        let roots = self.dag.query.functions[function.index()].body.map(|body| (body, condition));
        self.terms(roots.into_iter().collect(), &mut Frame::of(arguments));
    }

    /// The values may stop short of the last variable, which leaves a quantifier over the rest.
    fn instance(&mut self, quantifier: Id, values: &[Id], condition: Id) {
        let Node::Forall(term, index, environment) = self.dag[quantifier].clone() else { return };
        let Some(binding) = self.dag.binding(term) else { return };
        if index as usize + values.len() < binding.variables.len() {
            let slots = self.dag.flatten(values);
            let rest = self.dag.instantiate(quantifier, &slots, None);
            return self.record(None, Args::new(), rest, condition);
        }
        let mut frame = self.dag.enter(term, binding, &[&environment[..], values].concat());
        self.terms(vec![(binding.body, condition)], &mut frame);
    }

    fn narrow(&mut self, condition: Id, test: Id, truth: bool) -> Id {
        let literal = self.dag.signed(test, truth);
        let both = self.dag.and([condition, literal]);
        if both != condition {
            self.computed.narrows.entry(both).or_insert((condition, literal));
        }
        both
    }

    /// The disjunction, without what another part covers. Two branches that both compute a term count as their fork.
    fn any(&mut self, mut conditions: Conditions) -> Id {
        let narrows = &self.computed.narrows;
        if let [one, other] = conditions[..]
            && let (Some(&(fork, left)), Some(&(same, right))) = (narrows.get(&one), narrows.get(&other))
            && fork == same
            && self.dag.not(left) == right
        {
            return fork;
        }
        conditions.sort_unstable();
        let all = conditions.clone();
        conditions.retain(|condition| {
            let wider = std::iter::successors(Some(*condition), |inner| Some(narrows.get(inner)?.0));
            !wider
                .skip(1)
                .take(limits::WIDER_CONDITIONS)
                .any(|wider| wider < *condition && all.binary_search(&wider).is_ok())
        });
        if all.contains(&TRUE) { TRUE } else { self.dag.or(conditions) }
    }
}
