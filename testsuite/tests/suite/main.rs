//! Tests of the whole pipeline, from program text to verdicts. `docs/testing.md` describes each kind.

mod axioms;
mod campaign;
mod checker;
mod cut_loops;
mod fragments;
mod limits;
mod operators;
mod oracle;
mod pipeline;
mod programs;
mod terms;
mod z3;
