//! Quantifiers: what is known of each, its instances, and the trait through which procedures choose them.

mod bodies;
mod guards;
mod known;
pub(crate) mod nested;
mod obstacle;
pub(crate) mod pattern;
mod procedure;
mod survey;

pub(crate) use known::{Quantifiers, is_recursive, origin};
pub(crate) use obstacle::Obstacle;
pub(crate) use procedure::solve_for;
pub use procedure::{Coverage, Point, Points, Procedure, Variable, VariableSort};
pub(crate) use survey::{Visit, obstacle, universals};
