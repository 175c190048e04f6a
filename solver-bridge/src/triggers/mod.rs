//! Where an axiom with triggers may be used.
//!
//! Generators write axioms that are false away from their triggers, and rely on the solver never to look there. So a
//! written trigger is its author's limit:
//!
//! - An instance that a trigger makes from terms of the program holds on the paths that compute those terms. It is
//!   *licensed*: it carries the condition of those paths, and the equalities that the match took.
//! - A proof may use any other instance only if the axioms of its core are shown to have a model.
//! - An axiom without a trigger is taken at its word.
//!
//! This is E-matching (Detlefs, Nelson and Saxe, "Simplify", JACM 2005) with one departure. Simplify and Z3 match any
//! term that they hold, and assert the instance outright, so what a false axiom proves depends on their heuristics.
//!
//! `written` reads the triggers, `computed` finds the terms with their paths, `matching` makes the licences, and `audit`
//! looks for an instance without one in a core. They are trusted for this rule and for nothing else: whatever they say,
//! an instance follows from its axiom.

mod audit;
mod computed;
mod matching;
mod written;

pub(crate) use audit::{axioms_of, beyond_triggers};
pub(crate) use computed::{Computed, Occurrence, Origin};
pub(crate) use matching::{Match, Terms, matches};
pub(crate) use written::{Head, Written};
