//! Queries about some terms of another query.
//!
//! Each holds only what its terms mention, numbered in the order of mention. So the same question from another
//! procedure is often the same query, and is answered once.

use pavane_vcgen::query::{Function, FunctionId, Query, Role, Signature, Sort, SortId, Step, Term, TermId};

use crate::terms::{Replacements, Terms};

/// The first two terms of every question.
const TRUE: TermId = TermId(0);
const FALSE: TermId = TermId(1);
const OBLIGATION: Role = Role::Obligation { subsumes: false, refutable: true };

impl Terms<'_> {
    /// A query that asks whether the hypotheses imply each claim.
    pub fn question(&self, hypotheses: &[TermId], claims: &[TermId]) -> Query {
        let mut copy = Copy::new(self);
        copy.steps(hypotheses, Role::Fact);
        copy.steps(claims, OBLIGATION);
        copy.finish()
    }

    /// A query whose last step has a counterexample only if these axioms have a model as they are written. They are
    /// assumptions of it too, so that the checker takes none of them on trust as independent.
    pub fn consistency(&self, axioms: &[TermId]) -> Query {
        let mut copy = Copy::new(self);
        copy.steps(axioms, Role::Fact);
        copy.to.axioms = copy.to.steps.iter().map(|step| step.condition).zip(0..).collect();
        copy.to.steps.push(Step { guard: TRUE, condition: FALSE, role: OBLIGATION });
        copy.finish()
    }
}

/// Copies terms to another query. Each list holds the old ids in the order of the new ones.
struct Copy<'t, 'q> {
    from: &'t Terms<'q>,
    to: Query,
    sorts: Vec<SortId>,
    functions: Vec<FunctionId>,
    done: Replacements,
}

impl<'t, 'q> Copy<'t, 'q> {
    fn new(from: &'t Terms<'q>) -> Self {
        let (to, sorts, functions, done) = Default::default();
        let mut copy = Self { from, to, sorts, functions, done };
        [SortId::BOOL, SortId::INT, SortId::REAL].into_iter().for_each(|sort| _ = copy.sort(sort));
        copy.to.terms.extend([true, false].map(|value| (Term::Bool(value), SortId::BOOL)));
        copy
    }

    fn steps(&mut self, conditions: &[TermId], role: Role) {
        for &condition in conditions {
            let condition = self.term(condition);
            self.to.steps.push(Step { guard: TRUE, condition, role });
        }
    }

    /// Copies the definitions too.
    fn finish(mut self) -> Query {
        for index in 0.. {
            let Some(&function) = self.functions.get(index) else { break };
            self.to.functions[index].body = self.from.function(function).body.map(|body| self.term(body));
        }
        self.to
    }

    fn sort(&mut self, old: SortId) -> SortId {
        if let Some(index) = self.sorts.iter().position(|&known| known == old) {
            return SortId(index as u32);
        }
        let (index, mut sort) = (self.sorts.len(), self.from.sort(old).clone());
        self.sorts.push(old);
        self.to.sorts.push(Sort::Bool);
        match &mut sort {
            Sort::Map(keys, value) => keys.iter_mut().chain([value]).for_each(|part| *part = self.sort(*part)),
            Sort::Seq(element) => *element = self.sort(*element),
            Sort::Data(_, all) => all.iter_mut().flat_map(|c| &mut c.fields).for_each(|(_, s)| *s = self.sort(*s)),
            _ => {}
        }
        self.to.sorts[index] = sort;
        SortId(index as u32)
    }

    fn function(&mut self, old: FunctionId) -> FunctionId {
        let index = self.functions.iter().position(|&known| known == old).unwrap_or_else(|| {
            let mut function = self.from.function(old).clone();
            function.parameters.iter_mut().chain([&mut function.result]).for_each(|sort| *sort = self.sort(*sort));
            self.functions.push(old);
            self.to.functions.push(Function { recursive: function.recursive.map(|_| 0), ..function });
            self.functions.len() - 1
        });
        FunctionId(index as u32)
    }

    fn term(&mut self, old: TermId) -> TermId {
        if let Some(&known) = self.done.get(&old) {
            return known;
        }
        let mut term = self.from.term(old).clone();
        if let Term::Apply(function, _) = &mut term {
            *function = self.function(*function);
        }
        match &mut term {
            Term::Apply(_, all) | Term::Operate(_, all) | Term::Construct(_, all) => {
                all.iter_mut().for_each(|child| *child = self.term(*child));
            }
            Term::Bind(binding) => {
                binding.variables.iter_mut().for_each(|sort| *sort = self.sort(*sort));
                binding.body = self.term(binding.body);
                binding.triggers.clear();
            }
            _ => {}
        }
        let sort = self.sort(self.from.sort_of(old));
        self.to.terms.push((term, sort));
        // A doubt names a quantifier by its origin.
        let new = TermId(self.to.terms.len() as u32 - 1);
        self.to.origins.extend(self.from.binding(old).map(|_| (new, new.0)));
        *self.done.entry(old).or_insert(new)
    }
}
