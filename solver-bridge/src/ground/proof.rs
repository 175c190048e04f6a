//! Replays the built-in solver's reasoning, so that a mistake in its search cannot become a proof.
//!
//! It keeps its own copy of the clauses. One that the circuit gives is taken as it is. A clause about bounds must sum
//! to a false inequality (Farkas), and any other must follow by unit propagation from the clauses named for it.

use dashu_int::IBig;

use super::literal::{Lit, Lits, Sum, combine};

/// A sum and a number that it is at most.
pub(super) type Inequality = (Sum, IBig);

#[derive(Default)]
pub(super) struct Proof {
    /// A clause that was not shown to follow has no entry, so it serves no later step.
    clauses: Vec<Option<Lits>>,
    /// What is known of each variable: for good, or under the assumptions of the current step.
    values: Vec<Option<bool>>,
    is_contradictory: bool,
}

impl Proof {
    /// Whether the given clauses imply that the literal is false.
    pub fn rules_out(&self, lit: Lit) -> bool {
        self.is_contradictory || self.value(lit) == Some(false)
    }

    fn value(&self, lit: Lit) -> Option<bool> {
        Some((*self.values.get(lit.variable())?)? == lit.is_positive())
    }

    fn set(&mut self, lit: Lit) {
        self.values.resize(self.values.len().max(lit.variable() + 1), None);
        self.values[lit.variable()] = Some(lit.is_positive());
    }

    /// Each of the next three functions numbers one clause, from 0 on.
    pub fn give(&mut self, clause: &[Lit]) {
        self.clauses.push(Some(clause.into()));
    }

    /// Adds that some literals are not all true. Each comes with what it says and a multiplier.
    pub fn sum_up(&mut self, bounds: impl Iterator<Item = Option<(Lit, Inequality, IBig)>>) {
        let (mut clause, mut total, mut limit) = (Lits::new(), Some(Sum::new()), IBig::ZERO);
        for bound in bounds {
            total = total.zip(bound).and_then(|(total, (lit, (sum, most), multiplier))| {
                clause.push(!lit);
                limit += most * &multiplier;
                (multiplier > IBig::ZERO).then(|| combine(&total, &(&multiplier).into(), &sum))
            });
        }
        self.clauses.push((total.is_some_and(|total| total.is_empty()) && limit < IBig::ZERO).then_some(clause));
    }

    /// Adds a clause whose negation makes one of the `used` clauses false.
    pub fn derive(&mut self, clause: &[Lit], used: &[u32]) {
        let (mut assumed, mut follows) = (Vec::new(), clause.iter().any(|&lit| self.value(lit) == Some(true)));
        for &lit in clause {
            if self.value(lit).is_none() {
                self.set(!lit);
                assumed.push(lit);
            }
        }
        let mut before = None;
        while !follows && before.replace(assumed.len()) != Some(assumed.len()) {
            for &number in used.iter().rev() {
                match self.open(number) {
                    Some(None) => follows = true,
                    Some(Some(lit)) if self.value(lit).is_none() => {
                        self.set(lit);
                        assumed.push(lit);
                    }
                    _ => {}
                }
            }
        }
        assumed.into_iter().for_each(|lit| self.values[lit.variable()] = None);
        self.clauses.push(follows.then(|| clause.into()));
    }

    /// Draws the conclusion from a clause that has at most one literal left.
    pub fn settle(&mut self, number: u32) {
        match self.open(number) {
            Some(Some(lit)) => self.set(lit),
            Some(None) => self.is_contradictory = true,
            None => {}
        }
    }

    /// The literal of a clause that is not false, unless there are several.
    fn open(&self, number: u32) -> Option<Option<Lit>> {
        let clause = self.clauses.get(number as usize)?.as_ref()?;
        let mut open = clause.iter().copied().filter(|&lit| self.value(lit) != Some(false));
        let first = open.next();
        open.all(|other| Some(other) == first).then_some(first)
    }
}

#[cfg(test)]
mod tests {
    use super::super::weight::Weight;
    use super::*;

    #[test]
    fn a_step_that_does_not_follow_proves_nothing() {
        let [a, b] = [1, 2].map(Lit::of);
        for (second, follows) in [([a, !b], true), ([!a, !b], false)] {
            let mut proof = Proof::default();
            proof.give(&[a, b]);
            proof.give(&second);
            proof.derive(&[a], &[0, 1]);
            proof.settle(2);
            assert_eq!(proof.rules_out(!a), follows);
        }
    }

    #[test]
    fn bounds_clash_only_if_their_sum_is_false() {
        for (most, multiplier, clashes) in [(-7, 2, true), (-6, 2, false), (-7, 1, false)] {
            let (mut proof, [a, b]) = (Proof::default(), [1, 2].map(Lit::of));
            let upper = (a, (Sum::from_iter([(0, Weight::ONE)]), 3.into()), multiplier.into());
            let lower = (b, (Sum::from_iter([(0, Weight::Small(-2))]), most.into()), 1.into());
            proof.sum_up([Some(upper), Some(lower)].into_iter());
            proof.give(&[a]);
            [1, 0].into_iter().for_each(|number| proof.settle(number));
            assert_eq!(proof.rules_out(b), clashes);
        }
    }
}
