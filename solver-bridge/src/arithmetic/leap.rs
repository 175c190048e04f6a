//! Notices proofs that rule out one value of a factor after another, and proposes to skip ahead.
//!
//! A solver offers the nearest value that is left, so a bug at the far end of a shift's range comes last. A leap is
//! only a guess: if it finds nothing, the cases that it skipped still get their turn.

use std::collections::BTreeMap;

use dashu_ratio::RBig;

use super::polynomial::{Constraint, Polynomial, Sign};
use crate::reduce::{Dag, Id};

/// How many values of one factor are ruled out before the first leap, and the most leaps for one goal.
const PATIENCE: u32 = 4;
const LEAPS: u32 = 10;

struct Walk {
    first: RBig,
    last: RBig,
    steps: u32,
    /// Whether its values are powers.
    is_steep: bool,
}

#[derive(Default)]
pub(super) struct Leaper {
    walks: BTreeMap<Id, Walk>,
    leaps: u32,
}

impl Leaper {
    /// Takes the factors that had one value in a proof. Gives a bound that doubles the way that one has come.
    pub fn note(&mut self, dag: &Dag<'_>, fixed: impl Iterator<Item = (Id, RBig)>) -> Option<Constraint> {
        let mut leap = None;
        for (term, value) in fixed {
            let walk = self.walks.entry(term).or_insert(Walk {
                first: value.clone(),
                last: value.clone(),
                steps: 0,
                is_steep: false,
            });
            let has_moved = std::mem::replace(&mut walk.last, value) != walk.last;
            walk.steps += u32::from(has_moved);
            if has_moved && walk.steps >= PATIENCE && self.leaps < LEAPS && leap.is_none() {
                let distance = &walk.last - &walk.first;
                walk.is_steep |= walk.steps == PATIENCE && distance > RBig::from(2 * PATIENCE);
                let target = if walk.is_steep { &walk.last * &walk.last } else { &walk.last + &distance };
                let beyond = Polynomial::of(dag, term).shifted(-target);
                leap = Some(Constraint::new(beyond.scaled(&distance), Sign::NotNegative));
            }
        }
        self.leaps += u32::from(leap.is_some());
        leap
    }
}
