//! How to verify.

use std::time::Duration;

use pavane_frontend::ir::{ImplementationId, Program};
use pavane_solver_bridge::{Options, SolverMode};

/// What a time limit of 0 stands for, and the most that one can be.
const UNLIMITED: Duration = Duration::from_secs(1_000_000);

/// The memory limit of a worker in MiB, unless one is given.
pub const DEFAULT_MEMORY: u64 = 2048;

/// How to verify.
#[derive(Clone)]
pub struct Settings {
    /// How many queries are solved at once.
    pub jobs: usize,
    /// The time limit that overrides `{:timeLimit}`.
    pub timeout: Option<Duration>,
    /// The memory limit of each worker, in MiB.
    pub memory: u64,
    /// The bridge's options. Their time limit applies where there is no other.
    pub solver: Options,
    /// Which solvers decide the ground formulas.
    pub mode: SolverMode,
    /// Whether each proof comes with a certificate.
    pub certify: bool,
    /// Whether to find out why each failure fails.
    pub diagnose: bool,
}

impl Default for Settings {
    fn default() -> Self {
        let (solver, mode) = Default::default();
        Self { jobs: 1, timeout: None, memory: DEFAULT_MEMORY, solver, mode, certify: false, diagnose: false }
    }
}

impl Settings {
    /// The time that an implementation gets.
    pub fn time_limit(&self, program: &Program, id: ImplementationId) -> Duration {
        let declared = program.implementations[id.index()].time_limit;
        let limit = self.timeout.or(declared.map(|seconds| Duration::from_secs(seconds.into())));
        Some(limit.unwrap_or(self.solver.time_limit).min(UNLIMITED))
            .filter(|limit| !limit.is_zero())
            .unwrap_or(UNLIMITED)
    }
}
