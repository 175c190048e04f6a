//! Runs a program through the frontend, vcgen and the bridge in this process.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use pavane_frontend::ir::{ImplementationId, Program};
use pavane_frontend::{STACK_SIZE, Source};
use pavane_solver_bridge::{Answer, Event, Extras, Fragment, Instantiation, News, Value};
use pavane_vcgen::query::Query;
use pavane_vcgen::{Generator, ObligationKind, Observed};

/// The product gives each cvc5 a process of its own, so the tests do not rely on it being safe across threads.
static SOLVER: Mutex<()> = Mutex::new(());

thread_local! {
    static HAS_LARGE_STACK: Cell<bool> = const { Cell::new(false) };
}

/// The options of both stages.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub conditions: pavane_vcgen::Options,
    pub solver: pavane_solver_bridge::Options,
    pub extras: Extras,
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

/// In the order in which one outweighs another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Proved,
    Timeout,
    Unproved,
    Refuted,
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
    /// The arithmetic that was named as hard, with the number of its obligation.
    pub culprits: Vec<(u32, String)>,
    /// Whether a limit kept its obligations from being listed.
    pub too_large: bool,
    /// The certificate that was asked for, or why there is none.
    pub certificate: Option<Result<String, String>>,
}

/// Work that shares one such thread also shares the answers to side conditions, as it does in a worker.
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
        let program = pavane_frontend::read(&source, &Default::default()).map_err(|errors| {
            let lines = errors.iter().map(|error| format!("line {}: {error}", source.position(error.span.start).line));
            lines.collect::<Vec<_>>().join("\n")
        })?;
        let generator = Generator::new(&program);
        let targets = (0..).zip(&program.implementations).filter(|(_, body)| body.verify);
        Ok(targets.map(|(id, _)| decide(&source, &program, &generator, ImplementationId(id), settings)).collect())
    };
    let _alone = SOLVER.lock().unwrap_or_else(PoisonError::into_inner);
    on_large_stack(|| catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err("the verifier panicked".to_owned())))
}

fn decide(
    source: &Source,
    program: &Program,
    generator: &Generator<'_>,
    id: ImplementationId,
    settings: &Settings,
) -> Outcome {
    let line = |offset| source.position(offset).line;
    let body = &program.implementations[id.index()];
    let name = program.procedures[body.procedure.index()].name.to_string();
    let mut outcome = Outcome { name, line: line(body.span.start), ..Outcome::default() };
    let Ok(conditions) = generator.generate(id, &settings.conditions) else {
        return Outcome { too_large: true, ..outcome };
    };
    let mut options = settings.solver.clone();
    if let Some(seconds) = body.time_limit {
        options.time_limit = options.time_limit.min(Duration::from_secs(seconds.into()));
    }
    let mut answers = vec![None; conditions.obligations.len()];
    pavane_solver_bridge::solve_fully(&conditions.query, &options, &settings.extras, &mut |news| match news {
        News::Event(Event::Classified(fragment)) => outcome.fragment = Some(fragment),
        News::Event(Event::Decided(indices, answer)) => {
            for index in indices {
                assert!(answers[index as usize].replace(answer.clone()).is_none(), "an obligation has two answers");
            }
        }
        News::Event(Event::Vacuous(premises)) => {
            outcome.vacuous = Some(premises.iter().map(|&at| line(conditions.premises[at as usize].start)).collect());
        }
        News::Event(Event::Finished(statistics)) => outcome.instances = statistics.instances,
        News::Certificate(certificate) => outcome.certificate = Some(certificate),
        News::Culprit(obligation, words, _) => outcome.culprits.push((obligation, words)),
        News::InternalFailure(fault) => panic!("{fault}"),
        _ => {}
    });
    for (obligation, answer) in conditions.obligations.iter().zip(answers) {
        let (verdict, reason, trace) = match answer {
            Some(Answer::Proved) => (Verdict::Proved, String::new(), Vec::new()),
            Some(Answer::Refuted(trace)) => (Verdict::Refuted, String::new(), trace),
            Some(Answer::Unproved { reason, .. }) => (Verdict::Unproved, reason, Vec::new()),
            Some(Answer::Exhausted(budget)) => (Verdict::Timeout, budget, Vec::new()),
            None => (Verdict::Timeout, "no answer".to_owned(), Vec::new()),
        };
        let trace = trace.into_iter().map(|(at, values)| (conditions.observations[at as usize].clone(), values));
        let (line, kind) = (line(obligation.span.start), obligation.kind);
        outcome.decisions.push(Decision { line, kind, verdict, reason, trace: trace.collect() });
    }
    outcome
}
