//! Runs a program through the frontend, vcgen and the bridge in this process.

use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use pavane_frontend::ir::{ImplementationId, Program};
use pavane_frontend::{STACK_SIZE, Source};
use pavane_solver_bridge::{Answer, Event, Fragment, Instantiation, Value};
use pavane_vcgen::{Generator, ObligationKind, Observed};

/// The product gives each cvc5 a process of its own, so the tests do not rely on it being safe across threads.
static SOLVER: Mutex<()> = Mutex::new(());

/// The options of both stages.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub conditions: pavane_vcgen::Options,
    pub solver: pavane_solver_bridge::Options,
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
    /// Whether a limit kept its obligations from being listed.
    pub too_large: bool,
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
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work).unwrap();
        thread.join().unwrap_or_else(|_| Err("the verifier panicked".to_owned()))
    })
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
    pavane_solver_bridge::solve(&conditions.query, &options, &mut |event| match event {
        Event::Classified(fragment) => outcome.fragment = Some(fragment),
        Event::Decided(indices, answer) => {
            for index in indices {
                assert!(answers[index as usize].replace(answer.clone()).is_none(), "an obligation has two answers");
            }
        }
        Event::Vacuous(premises) => {
            outcome.vacuous = Some(premises.iter().map(|&at| line(conditions.premises[at as usize].start)).collect());
        }
        Event::Finished(statistics) => outcome.instances = statistics.instances,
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
