//! What the search proposes. Nothing in it is trusted: a wrong entry makes the check fail.

use std::collections::{BTreeMap, BTreeSet};

use pavane_vcgen::query::{FunctionId, SortId, TermId};
use pavane_vcgen::symbols::Partial;

/// A model, given by terms. What it leaves out is unknown.
#[derive(Clone, Debug, Default)]
pub struct Model {
    /// A body for each function that the query leaves open, with parameter `i` at level `i`.
    pub functions: BTreeMap<FunctionId, TermId>,
    /// The same for each partial operator and the sort of its first operand. It counts where that has no meaning.
    pub operators: BTreeMap<(Partial, SortId), TermId>,
    /// New constants that stand for the values of uninterpreted sorts, with their numbers.
    pub elements: BTreeMap<FunctionId, u32>,
    /// The uninterpreted sorts that have no other values. The rest are infinite.
    pub finite: BTreeSet<SortId>,
    /// For the function of each extension, the arguments at which its body counts.
    pub points: BTreeMap<FunctionId, Vec<Vec<TermId>>>,
    /// The values of Skolem constants, which are tried if nothing else settles a quantifier: by quantifier and index of its variable.
    pub skolems: BTreeMap<(TermId, usize), Vec<TermId>>,
    /// Quantified integers are taken one residue of this at a time.
    pub period: u32,
    /// For each `lambda`, the keys at which a counterexample shows it.
    pub keys: BTreeMap<TermId, BTreeSet<Vec<TermId>>>,
}
