//! Classifies, reduces and instantiates a query, and decides it with cvc5.

mod outcome;

pub use outcome::{Answer, Event, Extension, Fragment, Instantiation, Options, Statistics, Trace, Vacuity, Value};
