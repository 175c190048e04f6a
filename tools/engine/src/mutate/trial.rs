//! Decides the mutants of one function, asking the cheapest questions first.

use std::collections::BTreeMap;

use pavane_frontend::ir::ImplementationId;
use pavane_move::SourceMap;
use pavane_move::mutants::{Catalogue, Comparison, Mutant, Subject};
use pavane_report::mutate::{Difference, Kind, Status};
use pavane_vcgen::{Generated, Purpose};

use super::difference::{Found, Search};
use super::product::Product;
use super::proofs::{Fate, Proofs};
use super::samples::{Sample, Samples};
use crate::job::Job;
use crate::limits::{Effort, MUTANT_DEPTHS, SAMPLE_DEPTH};

pub(super) struct Trial<'a> {
    pub proofs: &'a Proofs<'a>,
    pub catalogue: &'a Catalogue<'a>,
    pub map: &'a SourceMap<'a>,
    pub subject: &'a Subject,
    pub mutants: &'a [Mutant],
    /// By the body that is run, and whether its callees are. They are prepared when first needed.
    pub comparisons: BTreeMap<(ImplementationId, bool), Option<Comparison<'a>>>,
    /// The samples that told earlier mutants from the function, the latest first.
    pub telling: Vec<Sample>,
}

impl Trial<'_> {
    pub fn status(&mut self, mutant: &Mutant) -> Status {
        let (proofs, subject) = (self.proofs, self.subject);
        let (bodies, title) = (mutant.bodies(proofs.describer.program), |id| proofs.describer.title(id).to_owned());
        let failure = |roots: &[ImplementationId]| match proofs.again(roots.iter().copied(), &bodies) {
            Fate::Proved => None,
            Fate::Refuted(id) => Some(Status::Caught(title(id))),
            Fate::Open(id) => Some(Status::Unproved(title(id))),
        };
        if let Some(status) = failure(&subject.proofs) {
            return status;
        }
        let (brief, full) = (proofs.brief, proofs.effort);
        let is_equivalent = self.is_equivalent(mutant, brief);
        // No caller can tell two versions apart that behave alike.
        if is_equivalent == Some(true) {
            return Status::Equivalent;
        } else if let Some(status) = failure(&subject.callers) {
            return status;
        }
        // Where samples have been needed, a search is unlikely to do better for the next mutant.
        let is_hard = !self.telling.is_empty();
        let mut found = if is_hard {
            None
        } else {
            self.each_run(|this, job| this.search(job, mutant, MUTANT_DEPTHS[0], brief).found())
        };
        found = found.or_else(|| self.each_run(|this, job| this.sample(job, mutant)));
        if found.is_none() && is_equivalent.is_none() && self.is_equivalent(mutant, full) == Some(true) {
            return Status::Equivalent;
        }
        let deepen = |this: &mut Self, job: &Job| {
            let mut searches = MUTANT_DEPTHS.into_iter().map(|depth| this.search(job, mutant, depth, full));
            searches.find(|search| !matches!(search, Search::Nothing))?.found()
        };
        found.or_else(|| self.each_run(deepen)).map_or(Status::Uncompared, Status::Survived)
    }

    /// The first difference that shows in any of the bodies that run the function.
    fn each_run(&mut self, find: impl Fn(&mut Self, &Job) -> Option<Found>) -> Option<Box<Difference>> {
        let (proofs, subject, catalogue) = (self.proofs, self.subject, self.catalogue);
        subject.runs.iter().find_map(|&id| {
            let Found { trace, effect, contracts, is_seen } = proofs.with_job(id, |job| find(self, job))?;
            let (inputs, is_concrete) = (catalogue.inputs(id, &trace), is_seen && contracts.is_empty());
            Some(Difference { inputs, effect, contracts, is_concrete }.into())
        })
    }

    /// One execution of both versions.
    fn generate(&mut self, job: &Job, mutant: &Mutant, purpose: Purpose) -> Option<Generated> {
        let with_callees = purpose != Purpose::Proof;
        let prepare = || Comparison::new(self.catalogue, job.id, self.mutants, with_callees);
        let comparison = self.comparisons.entry((job.id, with_callees)).or_insert_with(prepare).as_mut()?;
        job.generate(purpose, comparison.select(mutant)?)
    }

    /// Whether the versions go in lockstep. If they do not, they may still end alike.
    fn is_equivalent(&mut self, mutant: &Mutant, effort: Effort) -> Option<bool> {
        let (proofs, subject) = (self.proofs, self.subject);
        let mut decide = |job: &Job| {
            let generated = self.generate(job, mutant, Purpose::Proof);
            let query = generated.and_then(|it| Product::new(&it.conditions, |_| [].into())?.lockstep());
            query.map_or(Some(false), |query| Proofs::decide(job, &query, effort))
        };
        subject
            .runs
            .iter()
            .map(|&id| proofs.with_job(id, &mut decide))
            .find(|it| *it != Some(true))
            .unwrap_or(Some(true))
    }

    /// Searches the runs on which no loop goes further than some depth.
    fn search(&mut self, job: &Job, mutant: &Mutant, depth: u32, effort: Effort) -> Search {
        let Some(generated) = self.generate(job, mutant, Purpose::Runs(depth)) else { return Search::Stuck };
        let Some(product) = Product::new(&generated.conditions, |_| [].into()) else { return Search::Stuck };
        match self.compare(&product, job, mutant, effort) {
            Search::Nothing if !generated.is_partial => Search::Stuck,
            search => search,
        }
    }

    fn compare(&self, product: &Product, job: &Job, mutant: &Mutant, effort: Effort) -> Search {
        match product.ends_otherwise(job, self.map, effort) {
            // Nothing says whether the order of its arguments matters to a function without code.
            Search::Nothing if mutant.change.kind != Kind::Arguments => {
                product.calls_otherwise(mutant.change.kind == Kind::Call, job, self.map, effort)
            }
            search => search,
        }
    }

    /// Runs both versions on samples, and first on those that told earlier mutants apart.
    fn sample(&mut self, job: &Job, mutant: &Mutant) -> Option<Found> {
        let mut generated = self.generate(job, mutant, Purpose::Runs(MUTANT_DEPTHS[0]))?;
        let Samples { mut all, are_whole } = Samples::new(job, &generated.conditions.query);
        all.sort_by_key(|sample| self.telling.iter().position(|known| known == sample).unwrap_or(usize::MAX));
        if generated.is_partial && are_whole {
            generated = self.generate(job, mutant, Purpose::Runs(SAMPLE_DEPTH))?;
        }
        let effort = if are_whole { self.proofs.effort } else { self.proofs.brief };
        for sample in all {
            let product = Product::new(&generated.conditions, |terms| sample.values(job, terms))?;
            match self.proofs.with_job(job.id, |job| self.compare(&product, job, mutant, effort)) {
                Search::Found(found) => {
                    self.telling.retain(|known| *known != sample);
                    self.telling.insert(0, sample);
                    return Some(*found);
                }
                Search::Stuck if are_whole => break,
                _ => {}
            }
        }
        None
    }
}
