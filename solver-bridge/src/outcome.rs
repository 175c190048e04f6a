//! What the bridge is asked, and what it answers.

use std::time::Duration;

use pavane_checker::Trace;
use pavane_kernel::{DecidedBy, SolverMode};
use serde::{Deserialize, Serialize};

/// How to solve a query.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Options {
    /// When to stop. cvc5 can overrun this, so only killing the process makes it a hard limit.
    pub time_limit: Duration,
    /// Varies the search. Other than 0, it also shuffles the declarations and renames the symbols that cvc5 sees.
    pub seed: u32,
    /// Who instantiates quantifiers.
    pub instantiation: Instantiation,
    /// Whether to split records into the fields that matter before the hand-off.
    pub polite: bool,
    /// How hard to look for contradictory premises.
    pub vacuity: Vacuity,
    /// Whether to write the query as SMT-LIB, and to count eager instances and the arrangement set.
    pub explain: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            time_limit: Duration::from_secs(40),
            seed: 0,
            instantiation: Instantiation::Incremental,
            polite: true,
            vacuity: Vacuity::Cheap,
            explain: false,
        }
    }
}

/// Who instantiates quantifiers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Instantiation {
    /// The bridge, adding only instances that the current model breaks.
    Incremental,
    /// The bridge, adding every instance over the ground terms.
    Eager,
    /// cvc5.
    Solver,
}

/// How hard to look for contradictory premises after a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Vacuity {
    /// Not at all.
    Off,
    /// Among the facts and instances that the proof used.
    Cheap,
    /// With a search of its own.
    Full,
}

/// News from a running search. An obligation that gets no [`Event::Decided`] has timed out.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Event {
    /// The query's fragment. It comes first.
    Classified(Fragment),
    /// The final answer for the obligations at these indices.
    Decided(Vec<u32>, Answer),
    /// The premises at these indices contradict each other, so the proofs say nothing. Assumptions that have no
    /// index may be part of the contradiction, or all of it.
    Vacuous(Vec<u32>),
    /// What the search cost. It comes last.
    Finished(Statistics),
}

/// Work beyond what [`Options`] can ask for.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Extras {
    /// Whether to write a certificate if every obligation is proved.
    pub certify: bool,
    /// A number for each obligation, or none at all. Once one is refuted, later ones with its number are left unproved.
    pub groups: Vec<usize>,
    /// Which solvers decide the ground formulas.
    pub solver: SolverMode,
    /// The most work for the whole query, in units of about a millisecond on an idle core. It is counted in steps, so
    /// an obligation that it does not suffice for is unproved on every machine.
    pub effort: Option<u32>,
}

/// An event, or something else that a search has to say before it finishes.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub enum News {
    /// An event.
    Event(Event),
    /// Ground SMT-LIB on which every `check-sat` is `unsat`, or the reason why there is none.
    Certificate(Result<String, String>),
    /// The arithmetic to blame if this obligation now runs out of time, with the origin of an instruction that has it.
    Culprit(u32, String, Option<u32>),
    /// A budget ran out in the search for contradictory premises.
    VacuityUnchecked,
    /// Two parts of the bridge contradict each other, so one of them has a bug.
    InternalFailure(String),
    /// What the proofs rest on, the next one included. Until this is said, it is simplification.
    DecidedBy(DecidedBy),
}

/// The answer for an obligation.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Answer {
    /// It has a proof.
    Proved,
    /// This counterexample is certain.
    Refuted(Trace),
    /// The search ended without a proof.
    Unproved {
        /// Why no counterexample is certain.
        reason: String,
        /// The origin of the quantifier responsible, if there is one.
        origin: Option<u32>,
        /// A model of the instances that were made, which may be spurious.
        candidate: Option<Trace>,
    },
    /// The named budget ran out.
    Exhausted(String),
}

/// The class of a query.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Fragment {
    /// It has no quantifier.
    Ground,
    /// Its quantifiers form this chain of local extensions, lowest first.
    Local(Vec<Extension>),
    /// Its quantifiers are in the nested fragment, beneath these local extensions.
    Nested(Vec<Extension>),
    /// A quantifier is outside the fragments.
    General {
        /// Its origin, unless it stems from an equality of maps.
        origin: Option<u32>,
        /// What puts it outside.
        reason: String,
        /// A rewrite that would bring it in.
        suggestion: Option<String>,
    },
}

impl Fragment {
    /// `ground`, `local`, `nested` or `general`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Ground => "ground",
            Self::Local(_) => "local",
            Self::Nested(_) => "nested",
            Self::General { .. } => "general",
        }
    }
}

/// One link in a chain of local extensions.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Extension {
    /// The function that it adds.
    pub symbol: String,
    /// Its family, such as `monotone`.
    pub family: String,
}

/// What a search cost.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Statistics {
    /// Checks by the solvers.
    pub rounds: u64,
    /// Instances given to the solvers.
    pub instances: u64,
    /// Instances that eager instantiation starts with. Counted only under [`Options::explain`].
    pub eager_instances: u64,
    /// Scalar terms that an arrangement ranges over, with every field of every record kept. Counted only under
    /// [`Options::explain`].
    pub arrangement_before: u64,
    /// Those that are left after the reduction.
    pub arrangement_after: u64,
    /// Time inside cvc5.
    pub solver_time: Duration,
    /// Time in all.
    pub total_time: Duration,
    /// The reduced query, as SMT-LIB. Written only under [`Options::explain`].
    pub smtlib: Option<String>,
}
