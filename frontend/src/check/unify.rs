//! Inference of type arguments by unification. Unknowns last for one command or clause.

use super::Checker;
use crate::diagnostic::Problem;
use crate::ir::{Span, TypeId};
use crate::limits;
use crate::types::{ERROR, Head, INT, Parts, Slots};

#[derive(Default)]
pub(super) struct Unknowns {
    solutions: Vec<Option<TypeId>>,
    /// The uses before this one hold no unknowns.
    settled: usize,
    /// Solutions can share parts, so a type may be far larger than what is stored. This bounds each walk.
    fuel: u32,
}

impl Checker<'_> {
    pub(super) fn unknown(&mut self) -> TypeId {
        self.unknowns.solutions.push(None);
        self.program.types.make(Head::Unknown(self.unknowns.solutions.len() as u32 - 1), &[])
    }

    /// Follows solutions until the head of a type is known or is an open unknown.
    pub(super) fn shallow(&mut self, ty: TypeId) -> TypeId {
        let mut end = ty;
        while let Head::Unknown(index) = self.program.types.head(end)
            && let Some(solution) = self.unknowns.solutions[index as usize]
        {
            end = solution;
        }
        let mut on_path = ty;
        while on_path != end
            && let Head::Unknown(index) = self.program.types.head(on_path)
        {
            on_path = self.unknowns.solutions[index as usize].replace(end).unwrap_or(end);
        }
        end
    }

    fn burn(&mut self) -> bool {
        self.unknowns.fuel = self.unknowns.fuel.saturating_sub(1);
        self.program.types.overflowed |= self.unknowns.fuel == 0;
        self.unknowns.fuel > 0
    }

    /// A type with all solutions applied.
    pub(super) fn solved(&mut self, ty: TypeId) -> TypeId {
        self.unknowns.fuel = 2 * limits::TYPE_SIZE;
        self.apply_solutions(ty, None)
    }

    fn apply_solutions(&mut self, ty: TypeId, default: Option<TypeId>) -> TypeId {
        if !self.program.types.has_unknowns(ty) {
            return ty;
        }
        let ty = self.shallow(ty);
        match self.program.types.head(ty) {
            _ if !self.burn() => ERROR,
            Head::Unknown(_) => default.unwrap_or(ty),
            head => {
                let mut parts = self.program.types.parts(ty);
                for part in &mut parts {
                    *part = self.apply_solutions(*part, default);
                }
                self.program.types.make(head, &parts)
            }
        }
    }

    pub(super) fn unify(&mut self, left: TypeId, right: TypeId) -> bool {
        self.unknowns.fuel = 2 * limits::TYPE_SIZE;
        self.unify_parts(left, right)
    }

    fn unify_parts(&mut self, left: TypeId, right: TypeId) -> bool {
        if left == right {
            return true;
        }
        let (left, right) = (self.shallow(left), self.shallow(right));
        match (self.program.types.head(left), self.program.types.head(right)) {
            _ if left == right || !self.burn() => true,
            (Head::Unknown(index), _) => self.solve(index, left, right),
            (_, Head::Unknown(index)) => self.solve(index, right, left),
            (Head::Error, _) | (_, Head::Error) => true,
            (head, other) => {
                let (lefts, rights) = (self.program.types.parts(left), self.program.types.parts(right));
                head == other
                    && lefts.len() == rights.len()
                    && lefts.iter().zip(&rights).all(|(&left, &right)| self.unify_parts(left, right))
            }
        }
    }

    fn solve(&mut self, index: u32, unknown: TypeId, ty: TypeId) -> bool {
        let fuel = self.unknowns.fuel;
        let ty = self.solved(ty);
        self.unknowns.fuel = fuel;
        let cyclic = self.occurs(unknown, ty);
        if !cyclic {
            self.unknowns.solutions[index as usize] = Some(ty);
        }
        !cyclic
    }

    fn occurs(&self, unknown: TypeId, ty: TypeId) -> bool {
        let types = &self.program.types;
        ty == unknown || types.has_unknowns(ty) && types.get(ty).1.iter().any(|&part| self.occurs(unknown, part))
    }

    pub(super) fn show(&mut self, ty: TypeId) -> String {
        let ty = self.solved(ty);
        self.program.types.show(ty)
    }

    /// Reports unless something of type `found` can be what `what` names.
    pub(super) fn expect(&mut self, span: Span, what: &str, expected: TypeId, found: TypeId) {
        if expected != found && !self.unify(expected, found) {
            let message = format!("{what} must have type `{}`, not `{}`", self.show(expected), self.show(found));
            self.errors.report(Problem::Mismatch, span, message);
        }
    }

    /// Infers the type arguments of a use from pairs of a declared type and an actual one, and checks the pairs.
    /// What the actual types do not show at once becomes an unknown.
    pub(super) fn infer(&mut self, parameters: usize, declared: &[TypeId], actual: &[(Span, TypeId)]) -> Parts {
        let mut slots = Slots::from_elem(None, parameters);
        let pairs = || declared.iter().zip(actual);
        let misfits = pairs().filter(|&(&ty, actual)| !self.program.types.matches(ty, actual.1, &mut slots)).count();
        let arguments: Parts = slots.into_iter().map(|slot| slot.unwrap_or_else(|| self.unknown())).collect();
        if misfits > 0 {
            for (&ty, &(span, found)) in pairs() {
                let expected = self.program.types.substitute(ty, &arguments);
                self.expect(span, "this argument", expected, found);
            }
        }
        arguments
    }

    /// Ends inference for a command or a clause. As in Boogie, a type that nothing determines is `int`.
    pub(super) fn settle(&mut self, span: Span) {
        if !self.unknowns.solutions.is_empty() {
            for index in self.unknowns.settled..self.program.uses.len() {
                self.unknowns.fuel = 2 * limits::TYPE_SIZE;
                self.program.uses[index].ty = self.apply_solutions(self.program.uses[index].ty, Some(INT));
            }
            self.unknowns.solutions.clear();
        }
        self.unknowns.settled = self.program.uses.len();
        self.check_type_size(span);
    }
}
