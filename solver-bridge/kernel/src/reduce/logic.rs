//! Boolean connectives. Each rewrite is an identity of Boolean algebra.

use pavane_vcgen::query::{Operator, SortId};
use smallvec::smallvec;

use super::{Args, Dag, FALSE, Id, Node, TRUE};
use crate::limits;

impl Dag<'_> {
    /// The node below any negation, and whether there was none.
    pub fn literal(&self, id: Id) -> (Id, bool) {
        self.operands(id, Operator::Not).map_or((id, true), |operands| (operands[0], false))
    }

    pub fn not(&mut self, id: Id) -> Id {
        match (id, self.literal(id)) {
            (TRUE, _) => FALSE,
            (FALSE, _) => TRUE,
            (_, (inner, false)) => inner,
            _ => self.intern(Node::Op(Operator::Not, smallvec![id]), SortId::BOOL),
        }
    }

    pub fn signed(&mut self, id: Id, positive: bool) -> Id {
        if positive { id } else { self.not(id) }
    }

    pub fn and(&mut self, operands: impl IntoIterator<Item = Id>) -> Id {
        self.connect(Operator::And, TRUE, FALSE, operands)
    }

    pub fn or(&mut self, operands: impl IntoIterator<Item = Id>) -> Id {
        self.connect(Operator::Or, FALSE, TRUE, operands)
    }

    pub fn implies(&mut self, premise: Id, conclusion: Id) -> Id {
        let negated = self.not(premise);
        self.or([negated, conclusion])
    }

    fn connect(&mut self, operator: Operator, unit: Id, zero: Id, operands: impl IntoIterator<Item = Id>) -> Id {
        let mut operands: Args = operands.into_iter().filter(|&operand| operand != unit).collect();
        operands.sort_unstable();
        operands.dedup();
        let clashes = |&operand: &Id| {
            operand == zero || matches!(self.literal(operand), (atom, false) if operands.binary_search(&atom).is_ok())
        };
        match operands[..] {
            [] => unit,
            [only] => only,
            _ if operands.iter().any(clashes) => zero,
            _ => self.intern(Node::Op(operator, operands), SortId::BOOL),
        }
    }

    pub(super) fn iff(&mut self, left: Id, right: Id) -> Id {
        let ((left, left_sign), (right, right_sign)) = (self.literal(left), self.literal(right));
        let same = match (left.min(right), left.max(right)) {
            _ if left == right => TRUE,
            (TRUE, other) => other,
            (FALSE, other) => self.not(other),
            (low, high) => self.intern(Node::Op(Operator::Eq, smallvec![low, high]), SortId::BOOL),
        };
        self.signed(same, left_sign == right_sign)
    }

    pub fn ite(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        if let (inner, false) = self.literal(condition) {
            return self.ite(inner, otherwise, then);
        }
        let under = |branch: Id, side: usize| match self.operands(branch, Operator::Ite) {
            Some(inner) if inner[0] == condition => inner[side],
            _ if branch == condition => Id::truth(side == 1),
            _ => branch,
        };
        match (condition, under(then, 1), under(otherwise, 2)) {
            (TRUE, ..) => then,
            (FALSE, ..) => otherwise,
            (_, then, otherwise) if then == otherwise => then,
            (_, TRUE, otherwise) => self.or([condition, otherwise]),
            (_, then, FALSE) => self.and([condition, then]),
            (_, then, TRUE) => self.implies(condition, then),
            (_, FALSE, otherwise) => {
                let negated = self.not(condition);
                self.and([negated, otherwise])
            }
            (_, then, otherwise) => self.factor(condition, then, otherwise).unwrap_or_else(|| {
                self.intern(Node::Op(Operator::Ite, smallvec![condition, then, otherwise]), self.sort(then))
            }),
        }
    }

    /// The parts of a conjunction, or of a disjunction if `conjunction` is false, one level down.
    pub fn parts(&mut self, id: Id, conjunction: bool) -> Option<Args> {
        let (atom, positive) = self.literal(id);
        let operator = if positive == conjunction { Operator::And } else { Operator::Or };
        let operands = Args::from_slice(self.operands(atom, operator)?);
        Some(operands.into_iter().map(|operand| self.signed(operand, positive)).collect())
    }

    /// Formulas whose conjunction is `unless || formula`. Small ones let the search send only what a model breaks.
    pub fn clauses(&mut self, unless: Id, formula: Id) -> Vec<Id> {
        let (mut clauses, mut pending, mut steps) = (Vec::new(), vec![(unless, formula)], 0);
        while let Some((unless, formula)) = pending.pop() {
            steps += 1;
            match self.split(unless, formula).filter(|_| steps < limits::CLAUSES) {
                Some(parts) => pending.extend(parts.into_iter().rev()),
                None => clauses.push(self.or([unless, formula])),
            }
        }
        clauses.retain(|&clause| clause != TRUE);
        clauses
    }

    fn split(&mut self, unless: Id, formula: Id) -> Option<Vec<(Id, Id)>> {
        if let Some(parts) = self.parts(formula, true) {
            return Some(parts.into_iter().map(|part| (unless, part)).collect());
        }
        if let Some(mut parts) = self.parts(formula, false) {
            // Premises are negated conjunctions or atoms, so this finds the conclusion.
            let is_conclusion =
                |part: &Id| matches!(self[*part], Node::Op(Operator::And | Operator::Or | Operator::Ite, _));
            let conclusion = parts.remove(parts.iter().rposition(is_conclusion)?);
            return Some(vec![(self.or(parts.into_iter().chain([unless])), conclusion)]);
        }
        let &[condition, then, otherwise] = self.operands(formula, Operator::Ite)? else { return None };
        Some(vec![(self.implies(condition, unless), then), (self.or([condition, unless]), otherwise)])
    }
}
