//! Assumes a callee's postconditions.
//!
//! A contract often gives a map's new value outright, as in `ensures c ==> m == old(m)[k := v]`. As an assumption that
//! is a quantifier over the keys, and each read has to be chased through one instance for each call. So the map is
//! assigned `if c then old(m)[k := v] else m` instead. That changes no value on a run that meets the contract, and
//! leaves of the clause only that it agrees with the earlier ones where their conditions overlap.

use std::collections::{BTreeMap, BTreeSet};

use pavane_frontend::ir::{Clause, Expr, Operator, Place, Type};
use smallvec::smallvec;

use super::commands::{equation, write};
use super::{Execution, Frame, State};
use crate::builder::{FALSE, TRUE};
use crate::query::TermId;
use crate::translate;

/// A clause that gives a variable's value, perhaps under a condition.
struct Case<'e> {
    clause: usize,
    condition: Option<&'e Expr>,
    value: &'e Expr,
}

impl<'a> Execution<'a> {
    /// Assigns the maps among some arbitrary variables that the clauses give. Returns what is left to assume of each.
    pub fn apply_contract(
        &mut self,
        frame: &mut Frame<'a>,
        state: &mut State,
        changed: &[Place],
        clauses: &[Clause],
    ) -> Vec<TermId> {
        let (program, mut open, mut left) =
            (self.builder.program, BTreeMap::<Place, Vec<Case<'_>>>::new(), BTreeMap::new());
        for (index, clause) in clauses.iter().enumerate() {
            let (condition, conclusion) = match &clause.condition {
                Expr::Operate(Operator::Implies, sides) => (Some(&sides[0]), &sides[1]),
                whole => (None, whole),
            };
            let sides = equation(program, conclusion).into_iter().flat_map(|(one, other)| [(one, other), (other, one)]);
            let mut defined = sides.filter_map(|(side, value)| match *side {
                Expr::Variable(place) if changed.contains(&place) => Some((place, value)),
                _ => None,
            });
            if let Some((place, value)) = defined.next()
                && matches!(program.types[self.variable(frame, place).ty.index()], Type::Map(..))
                && !new_values([value].into_iter().chain(condition)).contains(&place)
            {
                open.entry(place).or_default().push(Case { clause: index, condition, value });
            }
        }
        // A value must not be computed from a variable that is assigned later.
        while let Some(place) = open.iter().find(|(_, cases)| is_ready(cases, &open)).map(|(place, _)| *place) {
            let cases = open.remove(&place).unwrap_or_default();
            left.extend(self.assign_by_cases(frame, state, place, &cases));
        }
        let remainder = |(index, clause): (usize, &Clause)| {
            left.remove(&index).unwrap_or_else(|| self.evaluate(frame, state, &clause.condition))
        };
        clauses.iter().enumerate().map(remainder).collect()
    }

    /// The first case whose condition holds gives the value. Returns what each clause says beyond that.
    fn assign_by_cases(
        &mut self,
        frame: &mut Frame<'a>,
        state: &mut State,
        place: Place,
        cases: &[Case<'_>],
    ) -> Vec<(usize, TermId)> {
        let mut evaluate = |expr| self.evaluate(frame, state, expr);
        let terms: Vec<(TermId, TermId)> =
            cases.iter().map(|case| (case.condition.map_or(TRUE, &mut evaluate), evaluate(case.value))).collect();
        let arbitrary = self.read(frame, state, place);
        let whole = terms.iter().rfold(arbitrary, |rest, &(condition, value)| self.builder.ite(condition, value, rest));
        write(state, place, whole);
        let mut is_taken = FALSE;
        let overlap = |(case, (condition, value)): (&Case<'_>, (TermId, TermId))| {
            let both = self.builder.and([is_taken, condition]);
            let agrees = translate::operate(&mut self.builder, Operator::Eq, smallvec![whole, value]);
            is_taken = self.builder.or([is_taken, condition]);
            (case.clause, self.builder.ite(both, agrees, TRUE))
        };
        cases.iter().zip(terms).map(overlap).collect()
    }
}

fn is_ready(cases: &[Case<'_>], open: &BTreeMap<Place, Vec<Case<'_>>>) -> bool {
    let parts = cases.iter().flat_map(|case| [case.value].into_iter().chain(case.condition));
    new_values(parts).iter().all(|place| !open.contains_key(place))
}

/// The variables whose values after the call some expressions read. `old` leaves an output as it is.
fn new_values<'e>(exprs: impl Iterator<Item = &'e Expr>) -> BTreeSet<Place> {
    let (mut places, mut left_in_old) = (BTreeSet::new(), 0);
    let mut visit = |part: &Expr| {
        let is_old = left_in_old > 0;
        left_in_old -= usize::from(is_old);
        match part {
            Expr::Old(inner) if !is_old => inner.walk(&mut |_| left_in_old += 1),
            Expr::Variable(place) if !is_old || matches!(place, Place::Local(_)) => _ = places.insert(*place),
            _ => {}
        }
    };
    exprs.for_each(|expr| expr.walk(&mut visit));
    places
}
