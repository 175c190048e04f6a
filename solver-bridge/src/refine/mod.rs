//! Decides one goal at a time, by lazy instantiation over one incremental solver.
//!
//! The loop is LIG from Jacobs, "Incremental Instance Generation in Local Reasoning" (CAV 2009): solve the ground
//! part, select the literals that the model relies on, match the axioms against their terms, add the instances that
//! conflict, and stop at unsat or at saturation. We depart from it in three ways. Ground facts are as lazy as
//! instances. A conflict is found by evaluating in the completed model, which needs neither a solver call nor an
//! unsat core. And a chain of extensions (LIG*) is not worked through level by level: an instance that holds has its
//! terms selected, and those meet the lower axioms in the same round.
//!
//! Everything sent follows from the facts, so unsat is a proof whatever the heuristics do. A model that survives is
//! only a proposal to the checker.
//!
//! A `Search` and its `Context` last for a query, a `Refinement` for a goal, and an `Examination` and its `Relevancy` for
//! one model. A `round` looks at that model, and `Refinement::examine` lists what is done about its finding.

mod arithmetic;
mod context;
mod doubts;
mod ending;
mod examination;
mod handles;
mod instances;
mod matching;
mod policy;
mod progress;
mod propose;
mod recursion;
mod refinement;
mod reify;
mod relevancy;
mod round;
mod search;
mod seed;
mod sent;
mod triggers;

pub(crate) use context::Context;
pub(crate) use ending::Ending;
pub(crate) use propose::Referee;
pub(crate) use search::{Goal, Search};
