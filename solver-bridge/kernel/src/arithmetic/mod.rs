//! The schemas of arithmetic, and the polynomials and intervals that they are written in.
//!
//! Each function that returns a lemma gives a valid formula whatever its arguments are, and whatever division by zero
//! gives.

pub mod bits;
mod definition;
pub mod division;
pub mod interval;
pub mod polynomial;
pub mod schema;

pub use definition::Definition;
