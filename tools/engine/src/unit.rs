//! A program, read once in the same way for every caller.

use std::path::PathBuf;

use pavane_frontend::ir::{ImplementationId, Name, Program};
use pavane_frontend::{Diagnostic, Repair, Source};

/// How to read a program.
#[derive(Clone, Default)]
pub struct Reading {
    /// Whether `modifies` clauses are inferred, as they always are for a Move prover's output.
    pub infer_modifies: bool,
    /// Whether inlined bodies are verified by themselves too.
    pub verify_inlined: bool,
    /// Whether a Move prover's output keeps its own meaning where that departs from Move's.
    pub as_generated: bool,
    /// What the user or the toolchain asked for.
    pub options: pavane_vcgen::Options,
    /// Where to start looking for Move sources.
    pub folder: PathBuf,
}

/// A program that was read without error.
pub struct Unit {
    /// Its text.
    pub source: Source,
    /// The program.
    pub program: Program,
    /// The functions that encode the keys of Move's tables.
    pub encoders: Vec<Name>,
    /// Where it was given Move's meaning.
    pub repairs: Vec<Repair>,
    /// How it was read.
    pub reading: Reading,
}

/// A text that is no program.
pub struct Rejected {
    /// The text.
    pub source: Source,
    /// What is wrong with it.
    pub faults: Vec<Diagnostic>,
}

impl Unit {
    /// Parses and checks a text.
    pub fn read(source: Source, reading: Reading) -> Result<Self, Rejected> {
        let options = pavane_frontend::Options { infer_modifies: reading.infer_modifies };
        let read = if reading.verify_inlined { pavane_frontend::read_verifying_inlined } else { pavane_frontend::read };
        match read(&source, &options) {
            Ok(mut program) => {
                let repairs =
                    if reading.as_generated { Vec::new() } else { pavane_frontend::repair(&mut program, &source) };
                pavane_move::observe_context(&mut program);
                let encoders = pavane_move::observe_keys(&mut program);
                Ok(Self { source, program, encoders, repairs, reading })
            }
            Err(faults) => Err(Rejected { source, faults }),
        }
    }

    /// The request for the query that gives an implementation's verdicts.
    pub(crate) fn request(&self) -> pavane_vcgen::Request<'static> {
        let mut request = pavane_vcgen::Request::new(self.reading.options);
        request.inlined_are_verified = self.reading.verify_inlined;
        request
    }
}

/// The implementations that a program asks to have verified.
pub fn targets(program: &Program) -> impl Iterator<Item = ImplementationId> {
    (0..).zip(&program.implementations).filter(|(_, body)| body.verify).map(|(index, _)| ImplementationId(index))
}

/// An implementation's name.
pub fn name(program: &Program, id: ImplementationId) -> &str {
    &program.procedures[program.implementations[id.index()].procedure.index()].name
}
