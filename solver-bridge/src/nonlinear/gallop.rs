//! Notices proofs that rule out one value of a factor after another, and proposes to skip ahead.
//!
//! A solver offers the nearest value that is left, so a bug at the far end of a shift's range comes last. A jump is
//! only a guess: if it finds nothing, the cases that it skipped still get their turn.

use std::collections::BTreeMap;

use dashu_ratio::RBig;
use pavane_kernel::arithmetic::polynomial::{Constraint, Polynomial, Sign};

use crate::limits;
use crate::reduce::{Dag, Id};

struct Walk {
    first: RBig,
    last: RBig,
    steps: u32,
}

#[derive(Default)]
pub(super) struct Gallop {
    walks: BTreeMap<Id, Walk>,
    jumps: u32,
}

impl Gallop {
    /// Takes the bounds on factors that a proof rested on. Gives one that doubles the way that a factor has come.
    pub fn note(&mut self, dag: &Dag<'_>, capped: Vec<(Id, RBig)>) -> Option<Constraint> {
        let mut jump = None;
        for (term, value) in capped {
            let walk = self.walks.entry(term).or_insert(Walk { first: value.clone(), last: value.clone(), steps: 0 });
            let before = std::mem::replace(&mut walk.last, value.clone());
            walk.steps += u32::from(before != value);
            if before != value
                && walk.steps >= limits::BEFORE_GALLOPING
                && self.jumps < limits::GALLOPS
                && jump.is_none()
            {
                let distance = &value - &walk.first;
                // For a power, the way is counted in its exponent.
                let target = if value >= &before + &before { &value * &value } else { value + &distance };
                let beyond = Polynomial::of(dag, term).shifted(-target).scaled(&distance);
                jump = Some(Constraint::new(beyond, Sign::NotNegative));
            }
        }
        self.jumps += u32::from(jump.is_some());
        jump
    }
}
