//! What the benchmark and the differential runs share. The tests of the pipeline are in `tests/suite`.

pub mod growth;
pub mod measure;
pub mod perturb;
pub mod verifiers;
