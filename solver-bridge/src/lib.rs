//! Classifies, reduces and instantiates a query, and decides it with cvc5.
//!
//! `reduce` turns aggregates into scalars, `refine` draws instances until cvc5 answers unsat or a model survives,
//! `quantifiers` and `local` say which instances suffice, and `cvc5` is the hand-off. A model is a counterexample only
//! once `pavane-checker` has accepted it.

mod budget;
mod certify;
mod classify;
mod drive;
mod explain;
mod ground;
mod limits;
mod local;
mod model;
mod nonlinear;
mod outcome;
mod planted;
mod quantifiers;
mod refine;
mod session;
mod side;
mod steps;
mod strengthen;
mod triggers;
mod vacuity;

use pavane_kernel::{cvc5, reduce};
use pavane_vcgen::query::Query;

pub use outcome::{Answer, Event, Extension, Extras, Fragment, Instantiation, News, Options, Statistics, Vacuity};
pub use pavane_checker::{Trace, Value};
pub use pavane_kernel::{DecidedBy, SolverMode};
pub use quantifiers::nested::{Elements, Nested, Presburger};
pub use quantifiers::{Coverage, Point, Points, Procedure, Variable, VariableSort};

/// Decides a query's obligations, and reports each as soon as it is known.
///
/// It recurses over terms, so give it a large stack. cvc5 can crash or overrun the time limit, so run it in a
/// process that can be killed.
pub fn solve(query: &Query, options: &Options, report: &mut dyn FnMut(Event)) {
    solve_with(&Nested { nesting: Elements, base: Presburger }, query, options, report);
}

/// Like [`solve`], with an instantiation procedure of the caller's.
pub fn solve_with(procedure: &dyn Procedure, query: &Query, options: &Options, report: &mut dyn FnMut(Event)) {
    drive::run(procedure, query, options, &Extras::default(), &mut |news| {
        if let News::Event(event) = news {
            report(event);
        }
    });
}

/// Like [`solve`], with the work that `extras` asks for and the news that an [`Event`] has no room for.
pub fn solve_fully(query: &Query, options: &Options, extras: &Extras, report: &mut dyn FnMut(News)) {
    drive::run(&Nested { nesting: Elements, base: Presburger }, query, options, extras, report);
}

/// Loads cvc5 ahead of the first query.
pub fn prepare() -> Result<(), String> {
    cvc5::load()
}

/// The version of cvc5 that decides the queries.
pub fn cvc5_version() -> &'static str {
    cvc5::VERSION
}
