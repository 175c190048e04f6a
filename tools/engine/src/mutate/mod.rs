//! Finds the changes to Move code that its specification does not notice, and the clauses that no proof needs.
//!
//! This is mutation analysis (DeMillo, Lipton and Sayward, 1978) with proofs in place of tests. A mutant is caught if a
//! proof that held is refuted. If all still hold, the mutant is compared with the function: it is equivalent if they
//! provably behave alike, and has survived if an input is found on which they do not.

mod difference;
mod equality;
mod product;
mod proofs;
mod samples;
mod terms;
mod trial;
mod unused;

use std::cmp::Reverse;

use pavane_move::mutants::{Catalogue, Mutant, Subject};
use pavane_report::mutate::{self, Change, Status};

use self::proofs::Proofs;
use self::trial::Trial;
use crate::describe::Describer;
use crate::pipeline::Engine;
use crate::solving::Unusable;
use crate::threads;

/// What a run of mutants asks of its caller, and tells it.
pub trait Campaign: Sync {
    /// Whether to work on a function.
    fn wants(&self, function: &str) -> bool;
    /// Whether another program has caught a mutant. Sui's prover writes several for one specification.
    fn is_caught(&self, change: &Change) -> bool;
    /// Adds to the number of mutants or clauses that are to be tried.
    fn expect(&self, count: usize);
    /// Says that one of them is done. A mutant comes with its status.
    fn done(&self, function: &str, mutant: Option<(&Change, &Status)>);
}

impl Engine<'_> {
    /// Tries the mutants of a program's functions. A program that is not from Move has none.
    pub fn mutate(&self, describer: &Describer, campaign: &dyn Campaign) -> Result<Vec<mutate::Function>, Unusable> {
        let Some(map) = &describer.map else { return Ok(Vec::new()) };
        let (catalogue, proofs) = (Catalogue::new(describer.program, map), Proofs::new(&self.solver, describer));
        let mut subjects = catalogue.subjects();
        subjects.retain(|subject| campaign.wants(&subject.name));
        let mutants = threads::map(&subjects, self.solver.settings.jobs, |_, subject| catalogue.mutants(subject));
        campaign.expect(mutants.iter().map(Vec::len).sum());
        let mut work: Vec<(Subject, Vec<Mutant>)> = subjects.into_iter().zip(mutants).collect();
        work.sort_by_key(|(_, mutants)| Reverse(mutants.len()));

        let functions = threads::map(&work, self.lanes(), |_, (subject, mutants)| {
            let mut trial = Trial {
                proofs: &proofs,
                catalogue: &catalogue,
                map,
                subject,
                mutants,
                comparisons: [].into(),
                telling: Vec::new(),
            };
            let is_proved = mutants.is_empty() || subject.proofs.iter().all(|&id| proofs.holds(id));
            let decide = |mutant: &Mutant| {
                let status = (is_proved && !campaign.is_caught(&mutant.change)).then(|| trial.status(mutant));
                campaign.done(&subject.name, status.as_ref().map(|status| (&mutant.change, status)));
                Some(mutate::Mutant { change: mutant.change.clone(), status: status?, allowed: None })
            };
            let (name, place, mutants) =
                (subject.name.clone(), subject.place.clone(), mutants.iter().filter_map(decide));
            mutate::Function { name, place, last_line: subject.last_line, is_proved, mutants: mutants.collect() }
        });
        proofs.finish().map(|()| functions)
    }

    /// Tries a program's proofs without each `requires`, assumption and loop invariant.
    pub fn prune(&self, describer: &Describer, campaign: &dyn Campaign) -> Result<Vec<mutate::Clause>, Unusable> {
        let Some(map) = &describer.map else { return Ok(Vec::new()) };
        let (clauses, proofs) =
            (Catalogue::new(describer.program, map).clauses(), Proofs::new(&self.solver, describer));
        let groups = unused::groups(clauses.iter().filter(|clause| campaign.wants(&clause.function)));
        campaign.expect(groups.iter().map(Vec::len).sum());
        let tried = threads::map(&groups, self.lanes(), |_, group| {
            let tried = group.iter().zip(unused::unused(&proofs, group)).map(|(clause, is_unused)| {
                campaign.done(&clause.function, None);
                mutate::Clause {
                    function: clause.function.clone(),
                    kind: clause.kind,
                    place: clause.place.clone(),
                    is_unused,
                }
            });
            tried.collect::<Vec<_>>()
        });
        proofs.finish().map(|()| tried.into_iter().flatten().collect())
    }

    /// With one more than there are workers, the next query is ready when a worker is.
    fn lanes(&self) -> usize {
        self.solver.settings.jobs + 1
    }
}
