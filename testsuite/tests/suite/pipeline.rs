//! Drives the engine as the command line does, and gives its outcomes by line.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use pavane_engine::{Cleared, Describer, Engine, Pool, Reading, Rejected, Unit, Witness, identity};
use pavane_frontend::ir::ImplementationId;
use pavane_frontend::{STACK_SIZE, Source};
pub use pavane_report::Verdict;
use pavane_solver_bridge::{Fragment, Instantiation, Value};
use pavane_vcgen::query::Query;
use pavane_vcgen::{Generator, Obligation, ObligationKind, Observed};

/// Shared, since a worker takes longer to start than most cases take to solve.
static WORKERS: LazyLock<Arc<Pool>> = LazyLock::new(|| {
    Pool::new(pavane_engine::threads::cores(), Some(env!("CARGO_BIN_EXE_pavane-test-worker").into())).into()
});

thread_local! {
    static HAS_LARGE_STACK: Cell<bool> = const { Cell::new(false) };
}

/// What flags would say.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub conditions: pavane_vcgen::Options,
    pub solver: pavane_solver_bridge::Options,
    pub certify: bool,
    pub diagnose: bool,
}

/// A way to solve. No two may contradict each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Incremental,
    Eager,
    Solver,
    Impolite,
}

impl Mode {
    pub fn settings(self, time_limit: Duration) -> Settings {
        let instantiation = match self {
            Self::Incremental | Self::Impolite => Instantiation::Incremental,
            Self::Eager => Instantiation::Eager,
            Self::Solver => Instantiation::Solver,
        };
        let polite = self != Self::Impolite;
        let solver = pavane_solver_bridge::Options { time_limit, instantiation, polite, ..Default::default() };
        Settings { solver, ..Settings::default() }
    }
}

/// What became of one obligation.
#[derive(Debug)]
pub struct Decision {
    pub line: u32,
    pub kind: ObligationKind,
    pub verdict: Verdict,
    /// Why it is undecided.
    pub reason: String,
    /// The counterexample of a refuted one.
    pub trace: Vec<(Observed, Vec<Value>)>,
    /// Whether diagnosis says that the code itself fails on that trace.
    pub is_concrete: bool,
    /// Whether diagnosis says that no real run fails, or that invariants would prove it.
    pub is_cleared: bool,
}

/// What became of one implementation.
#[derive(Debug, Default)]
pub struct Outcome {
    pub name: String,
    pub line: u32,
    pub decisions: Vec<Decision>,
    pub fragment: Option<Fragment>,
    pub instances: u64,
    /// The lines of premises that contradict each other.
    pub vacuous: Option<Vec<u32>>,
    /// Whether a limit kept its obligations from being listed.
    pub too_large: bool,
    /// The certificate that was asked for, or why there is none.
    pub certificate: Option<Result<String, String>>,
}

/// Every stage recurses over terms.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    if HAS_LARGE_STACK.get() {
        return work();
    }
    let name = std::thread::current().name().unwrap_or_default().to_owned();
    let (builder, work) = (std::thread::Builder::new().name(name), || (HAS_LARGE_STACK.set(true), work()).1);
    let result = std::thread::scope(|scope| builder.stack_size(STACK_SIZE).spawn_scoped(scope, work).unwrap().join());
    result.unwrap_or_else(|panic| resume_unwind(panic))
}

/// The query of a program's first implementation.
pub fn query(text: &str) -> Query {
    on_large_stack(|| {
        let source = Source::decode("test.bpl".into(), text.into()).unwrap();
        let program = pavane_frontend::read(&source, &Default::default()).unwrap();
        Generator::new(&program).generate(ImplementationId(0), &Default::default()).unwrap().query
    })
}

/// Verifies each implementation that asks for it. The error lists why the program was rejected.
pub fn verify(text: &str, settings: &Settings) -> Result<Vec<Outcome>, String> {
    let work = || {
        let source = Source::decode("test.bpl".into(), text.into()).map_err(|error| error.to_string())?;
        let reading = Reading { options: settings.conditions, ..Reading::default() };
        let unit = Unit::read(source, reading).map_err(|Rejected { source, faults }| {
            let lines = faults.iter().map(|error| format!("line {}: {error}", source.position(error.span.start).line));
            lines.collect::<Vec<_>>().join("\n")
        })?;
        let Settings { solver, certify, diagnose, .. } = settings.clone();
        let settings = pavane_engine::Settings { solver, certify, diagnose, ..Default::default() };
        let (engine, targets) =
            (Engine::with_pool(&settings, None, WORKERS.clone()), pavane_engine::targets(&unit.program));
        engine.verify(&Describer::new(&unit), targets.collect(), |it| by_line(&unit, it)).map_err(|unusable| unusable.0)
    };
    on_large_stack(|| catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err("the verifier panicked".to_owned())))
}

fn by_line(unit: &Unit, outcome: pavane_engine::Outcome) -> Outcome {
    let line = |offset| unit.source.position(offset).line;
    let decision = |obligation: &Obligation| {
        let failure = outcome.failures.iter().find(|it| identity(&it.obligation) == identity(obligation));
        let reason = failure.and_then(|it| it.reason.clone()).unwrap_or_default();
        assert!(!reason.starts_with("the worker"), "{reason}");
        let verdict = failure.map_or(Verdict::Proved, |it| it.verdict);
        let witness = failure.and_then(|it| it.witness.as_ref());
        Decision {
            line: line(obligation.span.start),
            kind: obligation.kind,
            verdict,
            reason,
            trace: failure.filter(|_| verdict == Verdict::Refuted).map_or_else(Vec::new, |it| it.trace.clone()),
            is_concrete: matches!(witness, Some(Witness::Concrete)),
            is_cleared: matches!(witness, Some(Witness::Abstract { cleared: Cleared::Always, .. }))
                || failure.is_some_and(|it| it.remedy.is_some()),
        }
    };
    let mut seen = BTreeSet::new();
    Outcome {
        name: pavane_engine::name(&unit.program, outcome.implementation).to_owned(),
        line: line(unit.program.implementations[outcome.implementation.index()].span.start),
        decisions: outcome.obligations.iter().filter(|it| seen.insert(identity(it))).map(decision).collect(),
        instances: outcome.statistics.instances,
        vacuous: outcome.vacuous.map(|premises| premises.iter().map(|span| line(span.start)).collect()),
        too_large: outcome.obligations.is_empty() && !outcome.failures.is_empty(),
        fragment: outcome.fragment,
        certificate: outcome.certificate,
    }
}
