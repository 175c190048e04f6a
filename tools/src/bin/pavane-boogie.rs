//! `pavane boogie` under a name of its own, since `BOOGIE_EXE` cannot hold an argument.
//!
//! It hands over to the `pavane` beside it, so that cvc5 is installed only once.

use std::io::Write;
use std::os::unix::process::CommandExt;
use std::process::{Command, ExitCode};

fn main() -> ExitCode {
    let pavane = std::env::current_exe().and_then(std::fs::canonicalize).unwrap_or_default().with_file_name("pavane");
    let error = Command::new(&pavane).arg("boogie").args(std::env::args_os().skip(1)).exec();
    let _ = writeln!(std::io::stderr(), "error: cannot run {}: {error}", pavane.display());
    ExitCode::FAILURE
}
