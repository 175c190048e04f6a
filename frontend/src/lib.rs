//! Reads Boogie: text, then syntax, then a resolved, typed, monomorphic [`ir::Program`].

pub mod ir;
