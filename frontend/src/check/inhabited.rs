//! Checks that every datatype has a finite value. A variable of an empty type would make anything provable.
//!
//! Whether an instance has a value depends only on which of its arguments have one. So this is a least fixpoint
//! over pairs of a declaration and such a set of arguments, and it ends even for types that grow.

use indexmap::IndexMap;

use crate::diagnostic::{Diagnostics, Problem};
use crate::ir::TypeId;
use crate::limits::{self, Budget};
use crate::types::{Head, Kind, Types};

pub(super) fn check(types: &Types, errors: &mut Diagnostics) {
    let mut search =
        Search { types, questions: IndexMap::default(), pending: Vec::new(), budget: Budget::new(limits::STEPS) };
    for (index, declaration) in types.declarations.iter().enumerate() {
        let Kind::Data(_) = declaration.kind else { continue };
        let question = search.ask(index as u32, 0);
        if !search.run() {
            return errors.limit(declaration.span, "the steps of checking datatypes", limits::STEPS);
        }
        if !search.questions[question].inhabited {
            let message = format!("the datatype `{}` has no finite value", declaration.name);
            errors.report(Problem::Uninhabited, declaration.span, message);
        }
    }
}

#[derive(Default)]
struct Answer {
    inhabited: bool,
    /// The questions to try again if this one is answered yes.
    waiting: Vec<usize>,
}

struct Search<'a> {
    types: &'a Types,
    /// A declaration, and the set of its arguments that are not known to have a value.
    questions: IndexMap<(u32, u64), Answer, rustc_hash::FxBuildHasher>,
    pending: Vec<usize>,
    budget: Budget,
}

impl Search<'_> {
    fn ask(&mut self, declaration: u32, empty: u64) -> usize {
        let entry = self.questions.entry((declaration, empty));
        let index = entry.index();
        entry.or_insert_with(|| {
            self.pending.push(index);
            Answer::default()
        });
        index
    }

    /// Says whether the fixpoint was reached within the budget.
    fn run(&mut self) -> bool {
        let types = self.types;
        while let Some(question) = self.pending.pop() {
            let Some((&(declaration, empty), Answer { inhabited: false, .. })) = self.questions.get_index(question)
            else {
                continue;
            };
            let Kind::Data(constructors) = &types.declarations[declaration as usize].kind else { continue };
            if constructors.iter().any(|it| it.fields.iter().all(|&(_, ty)| self.has_value(ty, empty, question))) {
                let answer = &mut self.questions[question];
                answer.inhabited = true;
                self.pending.append(&mut answer.waiting);
            }
            if !self.budget.spend(1) {
                return false;
            }
        }
        true
    }

    fn has_value(&mut self, ty: TypeId, empty: u64, asker: usize) -> bool {
        let types = self.types;
        // A step here can store a question, so it costs more than one elsewhere.
        const COST: usize = 16;
        match types.get(ty) {
            _ if !self.budget.spend(COST) => false,
            (Head::Parameter(position, _), _) => empty & 1 << position == 0,
            (Head::Map, [.., value]) => self.has_value(*value, empty, asker),
            (Head::Declared(index), arguments) if let Kind::Data(_) = types.declarations[index as usize].kind => {
                let lacking = arguments.iter().enumerate().filter(|&(_, &ty)| !self.has_value(ty, empty, asker));
                let lacking = lacking.fold(0, |set, (position, _)| set | 1 << position);
                let question = self.ask(index, lacking);
                let answer = &mut self.questions[question];
                if !answer.inhabited && answer.waiting.last() != Some(&asker) {
                    answer.waiting.push(asker);
                }
                answer.inhabited
            }
            _ => true,
        }
    }
}
