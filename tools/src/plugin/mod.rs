//! `pavane boogie`: Boogie's command line, output and exit codes, for the Move provers and for scripts.
//!
//! As with Boogie, a failed proof or a faulty program exits with 0, and anything that prevents an answer with 1.

mod flags;
mod model;
mod output;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use pavane_engine::cache::Cache;
use pavane_engine::{Describer, Engine, Reading, Rejected, Unit, Unusable};
use pavane_frontend::{Diagnostic, Source, Stage};
use pavane_move::packages::capture;
use pavane_report::console::{self, printable};
use pavane_report::files;

use self::flags::{Flags, Request};
use self::output::{Printer, Tally};

/// The one version that every Move prover accepts. No full stop may follow it.
const VERSION: &str = concat!("Boogie program verifier version 3.0.1.0, as Pavane ", env!("CARGO_PKG_VERSION"), "\n");

/// Lets `Z3_EXE` name this executable too.
const SOLVER_VERSION: &str = concat!("Pavane ", env!("CARGO_PKG_VERSION"), ", in place of Z3 version 4.13.0\n");

const HELP: &str = "\
Usage: pavane-boogie FLAG... FILE...

Verifies the files as one program, and prints what Boogie would. Set BOOGIE_EXE to this command's path to use it
from a Move prover. Flags start with - or /. Those that only tune Boogie or Z3 are ignored.

  -inferModifies  -infer:j  -loopUnroll:N  -noVerify  -verifySeparately  -proc:PATTERN  -noProc:PATTERN
  -timeLimit:N  -vcsCores:N  -randomSeed:N  -errorLimit:N  -errorTrace:N  -enhancedErrorMessages:N
  -printModel:N  -printVerifiedProceduresCount:N  -inline:spec  -version
";

/// Runs the command. With a folder, it only records the program there.
pub fn main(arguments: &[OsString], capture: Option<&Path>) -> u8 {
    let output = Request::parse(arguments).and_then(|request| match (request, capture) {
        (Request::Version, _) => Ok(VERSION.to_owned()),
        (Request::SolverVersion, _) => Ok(SOLVER_VERSION.to_owned()),
        (Request::Help, _) => Ok(HELP.to_owned()),
        (Request::Verify(flags), Some(folder)) => capture::record(folder, &flags.files, &flags.options)
            .map(|()| String::new())
            .map_err(|error| error.to_string()),
        (Request::Verify(flags), None) => verify(&flags),
    });
    match output.and_then(|output| console::print(&console::inert(&output)).map_err(|error| error.to_string())) {
        Ok(()) => 0,
        Err(message) => {
            console::note(&format!("Boogie: Error: {message}"));
            1
        }
    }
}

/// Whether an environment variable turns something on.
fn is_set(variable: &str) -> bool {
    std::env::var_os(variable).is_some_and(|value| !value.is_empty() && value != "0")
}

fn verify(flags: &Flags) -> Result<String, String> {
    let cache = if is_set("PAVANE_NO_CACHE") { None } else { Cache::locate().map(Cache::sweeping_seldom) };
    let engine = flags.verify.then(|| Engine::new(&flags.settings, cache.as_ref()));
    let group = if flags.separately { 1 } else { usize::MAX };
    flags.files.chunks(group).map(|files| verify_program(files, flags, engine.as_ref())).collect()
}

fn verify_program(files: &[PathBuf], flags: &Flags, engine: Option<&Engine>) -> Result<String, String> {
    let sources = files.iter().map(|file| files::read(file)).collect::<Result<_, _>>();
    let source = Source::join(sources.map_err(|problem| format!("{}: {}", problem.place.file, problem.message))?);
    let Flags { infer_modifies, verify_inlined, options, .. } = *flags;
    let as_generated = is_set("PAVANE_AS_GENERATED");
    let reading = Reading { infer_modifies, verify_inlined, as_generated, options, ..Reading::default() };
    let unit = match Unit::read(source, reading) {
        Ok(unit) => unit,
        Err(Rejected { source, faults }) => return Ok(refusal(&source, &faults)),
    };

    let (mut out, mut total) = (String::new(), Tally::default());
    if let Some(engine) = engine {
        let Unit { source, program, encoders, .. } = &unit;
        let printer = Printer { program, source, flags, encoders };
        let chosen =
            pavane_engine::targets(program).filter(|&id| flags.selects(pavane_engine::name(program, id))).collect();
        let results = engine.verify(&Describer::new(&unit), chosen, |outcome| printer.outcome(&outcome));
        for (text, tally) in results.map_err(|Unusable(reason)| reason)? {
            out += &text;
            total.add(&tally);
        }
    }
    if !flags.separately {
        // The process is about to end, which frees it faster.
        std::mem::forget(unit);
    }
    Ok(out + &total.line(flags))
}

/// The provers know a faulty program by the words `errors detected in`, and by nothing else.
fn refusal(source: &Source, faults: &[Diagnostic]) -> String {
    let line = |fault: &Diagnostic| {
        let kind = if fault.stage == Stage::Parse { "error" } else { "Error" };
        format!("{}: {kind}: {}\n", output::position(source, fault.span), printable(&fault.message))
    };
    let stage = match faults.iter().map(|fault| fault.stage).min() {
        Some(Stage::Parse) | None => "parse",
        Some(Stage::Resolve) => "name resolution",
        Some(Stage::Type) => "type checking",
    };
    let file = source.position(faults.first().map_or(0, |fault| fault.span.start)).file;
    let lines: String = faults.iter().map(line).collect();
    format!("{lines}{} {stage} errors detected in {}\n", faults.len(), printable(file))
}
