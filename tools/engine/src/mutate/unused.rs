//! Finds the clauses that no proof needs, by proving without them.
//!
//! Of two clauses that say the same, either can go but not both. So a clause that has gone stays out while the next is
//! tried, and all that are named can be deleted together.

use pavane_move::Bodies;
use pavane_move::mutants::Clause;

use super::proofs::{Fate, Proofs};

/// For each clause, whether it is unused. The clauses of a proof that fails are all taken to be needed.
pub(super) fn unused(proofs: &Proofs, clauses: &[&Clause]) -> Vec<bool> {
    let (mut bodies, mut is_unused) = (Bodies::new(), vec![false; clauses.len()]);
    // An invariant may be needed only to keep another that is not.
    loop {
        let known = is_unused.clone();
        for (clause, is_unused) in clauses.iter().zip(&mut is_unused).filter(|(_, is_unused)| !**is_unused) {
            let mut without = bodies.clone();
            clause.remove(proofs.describer.program, &mut without);
            if clause.proofs.iter().all(|&id| proofs.holds(id) && matches!(proofs.again([id], &without), Fate::Proved))
            {
                (bodies, *is_unused) = (without, true);
            }
        }
        if known == is_unused {
            return is_unused;
        }
    }
}

/// Clauses in groups that share no proof, and so can be tried apart.
pub(super) fn groups<'c>(clauses: impl Iterator<Item = &'c Clause>) -> Vec<Vec<&'c Clause>> {
    let mut groups = Vec::<Vec<&Clause>>::new();
    for clause in clauses {
        let shares = |group: &mut Vec<&Clause>| group.iter().any(|other| !other.proofs.is_disjoint(&clause.proofs));
        let joined = groups.extract_if(.., shares).flatten().chain([clause]).collect();
        groups.push(joined);
    }
    groups
}
