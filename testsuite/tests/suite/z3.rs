//! Z3 as a second opinion. It is used only if `PAVANE_TEST_Z3` holds the path of its executable.

use std::ffi::OsString;
use std::io::{Seek, Write};
use std::process::Command;

pub fn path() -> Option<OsString> {
    std::env::var_os("PAVANE_TEST_Z3")
}

/// Whether Z3 answers unsat to every check. It is an error if Z3 cannot read the text.
pub fn accepts(certificate: &str) -> Option<Result<bool, String>> {
    let (mut command, mut file) = (Command::new(path()?), tempfile::tempfile().unwrap());
    file.write_all(certificate.as_bytes()).and_then(|()| file.rewind()).unwrap();
    let output = command.args(["-in", "-T:20"]).stdin(file).output().expect("PAVANE_TEST_Z3 cannot be run");
    let answers = String::from_utf8_lossy(&output.stdout);
    Some(match answers.lines().find(|line| line.starts_with("(error")) {
        Some(error) => Err(format!("Z3 says {error}")),
        None => Ok(answers.lines().eq(certificate.matches("(check-sat)").map(|_| "unsat"))),
    })
}
