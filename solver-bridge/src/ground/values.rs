//! Reads the built-in solver's model. What the assertions do not rest on gets a value that fits the rest.

use dashu_int::IBig;
use dashu_int::ops::DivEuclid;
use pavane_vcgen::query::{Operator, Sort, SortId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::circuit::{Circuit, Form, Function, Gate, Meaning, Scalar};
use super::literal::{Lit, Var};
use crate::limits;
use crate::reduce::{Args, Dag, Head, Id};

/// A function with the values of its arguments.
pub(super) type Key = (Function, SmallVec<[IBig; 2]>);

/// Whether a gate, and whether a variable, was justified.
type Reached<'r> = (&'r dyn Fn(usize) -> bool, &'r dyn Fn(Var) -> bool);

#[derive(Default)]
pub(super) struct Values {
    /// An application with each key, and its value.
    table: FxHashMap<Key, (usize, IBig)>,
    truths: FxHashMap<usize, bool>,
    numbers: FxHashMap<Var, IBig>,
    elements: FxHashMap<IBig, u32>,
}

impl Values {
    pub fn new(table: FxHashMap<Key, (usize, IBig)>) -> Self {
        Self { table, ..Self::default() }
    }

    pub fn of(&mut self, circuit: &Circuit, reached: Reached<'_>, dag: &mut Dag<'_>, id: Id) -> Option<Id> {
        let value = Reader { values: self, circuit, reached }.scalar(circuit.encoded.get(&id)?);
        Some(self.constant(dag, value, dag.sort(id), limits::VALUE_DEPTH))
    }

    fn constant(&mut self, dag: &mut Dag<'_>, value: IBig, sort: SortId, depth: u32) -> Id {
        match &dag.sorts[sort] {
            Sort::Bool => Id::truth(value.is_one()),
            Sort::Int => dag.int(value),
            Sort::Opaque(_) => {
                let next = self.elements.len() as u32;
                dag.opaque_value(*self.elements.entry(value).or_insert(next), sort)
            }
            Sort::Data(_, constructors) if depth > 0 => {
                let part = |this: &Self, function| {
                    this.table.get(&(function, [value.clone()].into_iter().collect())).map(|row| row.1.clone())
                };
                let tag = part(self, Function::Tag(sort)).and_then(|tag| u32::try_from(tag).ok());
                let constructor =
                    tag.filter(|&tag| (tag as usize) < constructors.len()).unwrap_or(constructors.len() as u32 - 1);
                let sorts = dag.sorts.constructor_slots(sort, constructor);
                let slot = |(index, slot): (u32, SortId)| {
                    let field = part(self, Function::Head(Head::Operator(Operator::Field(constructor, index), sort)));
                    // The number of the whole keeps it apart from other values whose fields nothing reads.
                    let depth = if field.is_some() { depth - 1 } else { depth.min(2) - 1 };
                    self.constant(dag, field.unwrap_or_else(|| value.clone()), slot, depth)
                };
                let slots: Args = (0..).zip(sorts).map(slot).collect();
                dag.native(constructor, slots, sort)
            }
            _ => dag.default_value(sort),
        }
    }
}

struct Reader<'r> {
    values: &'r mut Values,
    circuit: &'r Circuit,
    reached: Reached<'r>,
}

impl Reader<'_> {
    fn scalar(&mut self, scalar: &Scalar) -> IBig {
        match scalar {
            Scalar::Truth(lit) => self.truth(*lit).into(),
            Scalar::Number(form) => self.form(form),
        }
    }

    fn form(&mut self, (sum, offset): &Form) -> IBig {
        sum.iter().map(|(var, coefficient)| self.number(*var) * coefficient.number()).sum::<IBig>() + offset
    }

    fn truth(&mut self, lit: Lit) -> bool {
        let (circuit, positive) = (self.circuit, lit.signed(lit.is_positive()));
        let own = circuit.sat.value(positive);
        let holds = match (self.values.truths.get(&lit.variable()), &circuit.gates[lit.variable()]) {
            _ if self.reached.0(lit.variable()) => return circuit.sat.value(lit) == Some(true),
            (Some(&known), _) => known,
            (_, Gate::Free) => own.unwrap_or(true),
            (_, Gate::And(parts)) => parts.iter().all(|&part| self.truth(part)),
            (_, &Gate::Ite([condition, then, otherwise])) => {
                let branch = if self.truth(condition) { then } else { otherwise };
                self.truth(branch)
            }
            (_, Gate::AtMost(var, limit)) => self.number(*var) <= *limit,
            (_, &Gate::Same([left, right])) => self.number(left) == self.number(right),
            (_, Gate::Applied(index)) => {
                self.applied(*index, own.unwrap_or(circuit.sat.phase(positive)).into()).is_one()
            }
        };
        self.values.truths.insert(lit.variable(), holds);
        holds == lit.is_positive()
    }

    fn number(&mut self, var: Var) -> IBig {
        let own = &self.circuit.value(var);
        if let Some(known) = if self.reached.1(var) { Some(own) } else { self.values.numbers.get(&var) } {
            return known.clone();
        }
        let value = match &self.circuit.meanings[var] {
            Meaning::Sum(sum) => self.form(&(sum.clone(), IBig::ZERO)),
            Meaning::Choice(condition, branches) => {
                let branch = &branches[usize::from(!self.truth(*condition))];
                self.form(&branch.0)
            }
            Meaning::Quotient(dividend, divisor) => self.form(dividend).div_euclid(divisor),
            Meaning::Applied(index) => self.applied(*index, own.clone()),
        };
        self.values.numbers.insert(var, value.clone());
        value
    }

    fn applied(&mut self, index: usize, own: IBig) -> IBig {
        let application = &self.circuit.applications[index];
        let key = (application.function, application.arguments.iter().map(|argument| self.scalar(argument)).collect());
        self.values.table.entry(key).or_insert((index, own)).1.clone()
    }
}
