//! The `pavane` command and the plug-in: flags, configuration and inputs for the engine, and output from its results.

mod cache;
mod certificates;
mod cli;
mod config;
mod exit;
mod explain;
mod inputs;
mod mutate;
mod origin;
mod plugin;
mod progress;
mod regression;
mod run;
mod scan;
mod selection;
mod verify;
mod watch;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use pavane_engine::threads;
use pavane_move::packages;
use pavane_report::{INTERNAL_FAILURE, console};

use crate::cli::{CacheAction, Cli, Command};
use crate::exit::{fail, finish};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        console::note("error: internal failure; this is a bug in Pavane");
        report_panic(panic);
        std::process::exit(INTERNAL_FAILURE.into());
    }));

    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    let code = if arguments.first().is_some_and(|first| first == pavane_engine::worker::COMMAND) {
        pavane_engine::worker::serve().map(|()| 0)
    } else {
        threads::builder().spawn(move || dispatch(&arguments)).map(|main| main.join().unwrap_or(INTERNAL_FAILURE))
    };
    code.unwrap_or_else(|error| fail(&format!("cannot start: {error}"))).into()
}

fn dispatch(arguments: &[OsString]) -> u8 {
    if let Some(folder) = std::env::var_os(packages::capture::VARIABLE) {
        return plugin::main(arguments, Some(folder.as_ref()));
    }
    // Boogie's flags go around clap, which would claim some of them.
    if let Some((_, flags)) = arguments.split_first().filter(|(first, _)| *first == "boogie") {
        return plugin::main(flags, None);
    }
    match Cli::parse().command {
        Command::Verify(arguments) => verify::verify(&arguments),
        Command::Scan(arguments) => scan::main(&arguments),
        Command::Mutate(arguments) => mutate::main(&arguments),
        Command::Check(arguments) => verify::check(&arguments),
        Command::Explain(arguments) => explain::main(&arguments),
        Command::Boogie { arguments } => plugin::main(&arguments, None),
        Command::Cache { action } => cache::main(action == CacheAction::Clean),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "pavane", &mut script);
            finish(&String::from_utf8_lossy(&script), 0)
        }
        Command::Licenses => finish(include_str!("../../THIRD-PARTY-NOTICES.txt"), 0),
    }
}
