//! The commands, run as a user or a Move prover runs them.

mod cache;
mod certificates;
// These watch workers through /proc.
#[cfg(target_os = "linux")]
mod coverage;
mod edits;
mod faults;
mod files;
mod formats;
mod inference;
mod mutate;
mod packages;
mod plugin;
mod regression;
mod repairs;
mod repositories;
mod scan;
mod support;
mod toolchains;
mod toy;
mod verify;
mod witnesses;
