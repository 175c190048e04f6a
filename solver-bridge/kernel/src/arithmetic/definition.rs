//! A lemma that gives a term its meaning, case by case.

use pavane_vcgen::query::{Operator, SortId};

use crate::reduce::{Dag, Id, Lemma, Rule, Schema};

pub struct Definition {
    pub lemma: Lemma,
    /// The premise and the conclusion of each case.
    pub cases: Vec<[Id; 2]>,
}

pub(super) struct Builder<'a, 'q> {
    pub dag: &'a mut Dag<'q>,
    schema: Schema,
    cases: Vec<[Id; 2]>,
    clauses: Vec<Id>,
}

impl<'a, 'q> Builder<'a, 'q> {
    pub fn new(dag: &'a mut Dag<'q>, schema: Schema) -> Self {
        Self { dag, schema, cases: Vec::new(), clauses: Vec::new() }
    }

    pub fn number(&mut self, operator: Operator, left: Id, right: Id) -> Id {
        self.dag.operate(operator, &[left, right], self.dag.sort(left))
    }

    pub fn less(&mut self, left: Id, right: Id) -> Id {
        self.dag.operate(Operator::Lt, &[left, right], SortId::BOOL)
    }

    pub fn at_most(&mut self, left: Id, right: Id) -> Id {
        self.dag.operate(Operator::Le, &[left, right], SortId::BOOL)
    }

    /// `low <= term < high`.
    pub fn between(&mut self, low: Id, term: Id, high: Id) -> Id {
        let both = [self.at_most(low, term), self.less(term, high)];
        self.dag.and(both)
    }

    pub fn case(&mut self, premises: &[Id], conclusion: Id) {
        self.cases.push([self.dag.and(premises.iter().copied()), conclusion]);
        self.shortcut(premises, conclusion);
    }

    /// A case that only the solver is told of. A proof that started from it would hold for too few models.
    pub fn shortcut(&mut self, premises: &[Id], conclusion: Id) {
        let premise = self.dag.and(premises.iter().copied());
        self.clauses.push(self.dag.implies(premise, conclusion));
    }

    pub fn finish(self) -> Definition {
        let formula = self.dag.and(self.clauses);
        Definition { lemma: self.dag.derive(formula, Rule::Arithmetic(self.schema)), cases: self.cases }
    }
}
