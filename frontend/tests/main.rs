//! Tests of the frontend through its public interface, in one binary so that they link once.

mod limits;
mod mutation;
mod programs;
mod sources;

use pavane_frontend::ir::Program;
use pavane_frontend::{Diagnostic, Options, STACK_SIZE, Source, read};

fn source(text: &str) -> Source {
    Source::decode("test.bpl".into(), text.into()).expect("the text is small")
}

fn try_read(text: &str) -> Result<Program, Vec<Diagnostic>> {
    read(&source(text), &Options::default())
}

/// Runs a test with the stack that the frontend asks for.
fn on_large_stack(test: impl FnOnce() + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(STACK_SIZE).spawn(test).expect("a thread starts");
    assert!(thread.join().is_ok());
}

/// The name and the text of each file in `programs`.
fn samples() -> Vec<(String, String)> {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/programs")).expect("the folder exists");
    let mut paths: Vec<_> = folder.map(|entry| entry.expect("the folder can be listed").path()).collect();
    paths.sort();
    paths.iter().map(|path| (path.display().to_string(), std::fs::read_to_string(path).expect("it is text"))).collect()
}
