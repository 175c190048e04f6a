//! Builds terms in a query, sharing equal ones, so that what two versions have in common stays one term.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use pavane_vcgen::query::{Function, FunctionId, Operator, Query, SortId, Term, TermId};

use crate::queries::{add, rename};

#[derive(Clone)]
pub(super) struct Terms {
    pub query: Query,
    known: HashMap<(Term, SortId), TermId>,
}

impl Terms {
    pub fn new(query: Query) -> Self {
        Self { known: query.terms.iter().cloned().zip((0..).map(TermId)).collect(), query }
    }

    pub fn intern(&mut self, term: Term, sort: SortId) -> TermId {
        *self.known.entry((term, sort)).or_insert_with_key(|(term, sort)| add(&mut self.query, term.clone(), *sort))
    }

    pub fn truth(&mut self, value: bool) -> TermId {
        self.intern(Term::Bool(value), SortId::BOOL)
    }

    pub fn value_of(&self, id: TermId) -> Option<bool> {
        if let Term::Bool(value) = self.query.term(id) { Some(*value) } else { None }
    }

    /// A Skolem constant.
    pub fn fresh(&mut self, sort: SortId) -> TermId {
        let function = FunctionId(self.query.functions.len() as u32);
        let constant =
            Function { name: "any".into(), parameters: Vec::new(), result: sort, body: None, recursive: None };
        self.query.functions.push(constant);
        self.intern(Term::Apply(function, Default::default()), sort)
    }

    /// An operator applied. Only Boolean identities simplify it, and that a term equals itself.
    pub fn operate(&mut self, operator: Operator, operands: &[TermId], sort: SortId) -> TermId {
        let value = |at: usize| self.value_of(operands[at]);
        match operator {
            Operator::Not if let Some(value) = value(0) => self.truth(!value),
            Operator::Ite if let Some(value) = value(0) => operands[if value { 1 } else { 2 }],
            Operator::Ite if operands[1] == operands[2] => operands[1],
            Operator::Eq if operands[0] == operands[1] => self.truth(true),
            Operator::And | Operator::Or => {
                let unit = operator == Operator::And;
                let rest: Vec<TermId> =
                    operands.iter().copied().filter(|&it| self.value_of(it) != Some(unit)).collect();
                match rest[..] {
                    [] => self.truth(unit),
                    [only] => only,
                    _ if rest.iter().any(|&it| self.value_of(it).is_some()) => self.truth(!unit),
                    _ => self.intern(Term::Operate(operator, rest.into()), sort),
                }
            }
            _ => self.intern(Term::Operate(operator, operands.into()), sort),
        }
    }

    pub fn not(&mut self, formula: TermId) -> TermId {
        self.operate(Operator::Not, &[formula], SortId::BOOL)
    }

    pub fn and(&mut self, formulas: &[TermId]) -> TermId {
        self.operate(Operator::And, formulas, SortId::BOOL)
    }

    pub fn or(&mut self, formulas: &[TermId]) -> TermId {
        self.operate(Operator::Or, formulas, SortId::BOOL)
    }

    pub fn implies(&mut self, premise: TermId, conclusion: TermId) -> TermId {
        let negated = self.not(premise);
        self.or(&[negated, conclusion])
    }

    pub fn equal(&mut self, sides: [TermId; 2]) -> TermId {
        self.operate(Operator::Eq, &sides, SortId::BOOL)
    }

    /// What each of the first `count` terms becomes if some are replaced.
    pub fn substitute(&mut self, count: usize, given: &BTreeMap<TermId, TermId>) -> Vec<TermId> {
        let mut images = Vec::<TermId>::with_capacity(count);
        for id in (0..count as u32).map(TermId) {
            let (term, sort) = &self.query.terms[id.index()];
            if let Some(&image) = given.get(&id) {
                images.push(image);
                continue;
            } else if term.children().all(|child| images[child.index()] == child) {
                images.push(id);
                continue;
            }
            let (mut term, sort) = (term.clone(), *sort);
            rename(&mut term, |child| images[child.index()]);
            let image = match term {
                Term::Operate(operator, operands) => self.operate(operator, &operands, sort),
                term => self.intern(term, sort),
            };
            if let Some(&origin) = self.query.origins.get(&id).filter(|_| image.index() >= count) {
                self.query.origins.insert(image, origin);
            }
            images.push(image);
        }
        images
    }

    /// Whether any of some terms occurs in any of some others.
    pub fn mentions(&self, mut pending: Vec<TermId>, parts: &BTreeSet<TermId>) -> bool {
        let mut seen = BTreeSet::new();
        while let Some(id) = pending.pop().filter(|_| !parts.is_empty()) {
            if seen.insert(id) {
                pending.extend(self.query.term(id).children());
            }
        }
        !seen.is_disjoint(parts)
    }
}
