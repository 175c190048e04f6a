//! Program tests, property tests and benchmarks.
