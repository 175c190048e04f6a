//! The commands, run as a user or a Move prover runs them.

mod cache;
mod faults;
mod files;
mod formats;
mod packages;
mod plugin;
mod support;
mod verify;
