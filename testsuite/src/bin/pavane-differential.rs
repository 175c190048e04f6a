//! Differential runs: mutates the output of Move provers, and compares Pavane's verdicts with a peer's.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{fs, io};

use clap::Parser;
use fastrand::Rng;
use pavane_testsuite::perturb::perturb;
use pavane_testsuite::verifiers::{Procedure, Verdict, Verifiers};

/// Compares verdicts on mutated procedures. The exit code is 1 if a difference could be a wrong verdict.
#[derive(Parser)]
#[command(mut_arg("peer", |peer| peer.global(false).required(true)))]
struct Arguments {
    #[command(flatten)]
    verifiers: Verifiers,
    /// Boogie files from a Move prover.
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The folder for the mutated files.
    #[arg(long)]
    out: PathBuf,
    /// The most mutants of one procedure.
    #[arg(long, default_value_t = 2)]
    each: usize,
    /// The time limit of each mutant, in seconds.
    #[arg(long, default_value_t = 5)]
    timeout: u32,
    /// Chooses the mutants.
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

/// How two results for a mutant compare. Of the classes that apply, the last counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    BothProve,
    SameFailures,
    PeerTimesOut,
    UndecidedButPeerProves,
    RefutedButPeerProves,
    ProvedButPeerFails,
}

/// The class, and the obligation that puts it there.
fn classify<'a>(ours: &'a Procedure, theirs: &'a Procedure) -> (Class, &'a str) {
    let verdict = |procedure: &Procedure, label: &str| {
        let same = procedure.failures.iter().filter(|failure| failure.label.as_deref() == Some(label));
        same.map(|failure| failure.verdict).max().unwrap_or(Verdict::Proved)
    };
    let compare = |mine, peers| match (mine, peers) {
        (_, Verdict::Timeout) => Class::PeerTimesOut,
        (Verdict::Proved, Verdict::Proved) => Class::BothProve,
        (Verdict::Proved, _) => Class::ProvedButPeerFails,
        // A peer that ran out of time may not have come to this obligation.
        (_, Verdict::Proved) if theirs.verdict == Verdict::Timeout => Class::PeerTimesOut,
        (Verdict::Refuted, Verdict::Proved) => Class::RefutedButPeerProves,
        (_, Verdict::Proved) => Class::UndecidedButPeerProves,
        _ => Class::SameFailures,
    };
    let labels = ours.failures.iter().chain(&theirs.failures).filter_map(|failure| failure.label.as_deref());
    let classes = labels.map(|label| (compare(verdict(ours, label), verdict(theirs, label)), label));
    classes.fold((compare(ours.verdict, theirs.verdict), ""), Ord::max)
}

fn compare_file(arguments: &Arguments, file: &Path, target: &Path) -> io::Result<Vec<Class>> {
    let mut rng = Rng::with_seed(arguments.seed);
    let (text, mutants) = perturb(&fs::read_to_string(file)?, arguments.each, arguments.timeout, &mut rng);
    if mutants.is_empty() {
        return Ok(Vec::new());
    }
    fs::write(target, text)?;
    let ours = arguments.verifiers.run_pavane(target)?;
    let theirs = arguments.verifiers.run_peer(target)?.unwrap_or_default();
    let mut classes = Vec::new();
    for mutant in mutants {
        let [mine, peers] = [&ours, &theirs].map(|report| report.procedures.iter().find(|p| p.name == mutant.name));
        let (mine, peers) =
            mine.zip(peers).ok_or_else(|| io::Error::other(format!("no verdict on {}", mutant.name)))?;
        let (class, label) = classify(mine, peers);
        if class > Class::PeerTimesOut {
            let reason = mine.failures.iter().find_map(|failure| failure.reason.as_deref()).unwrap_or("");
            println!("{class:?}\t{}\t{}\t{label}\t{reason}\t{:.300}", target.display(), mutant.name, mutant.change);
        }
        classes.push(class);
    }
    Ok(classes)
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let (mut counts, mut broken) = (BTreeMap::<Class, usize>::new(), false);
    for (number, file) in arguments.files.iter().enumerate() {
        let target = arguments.out.join(format!("{number}-{}", file.file_name().unwrap_or_default().display()));
        match fs::create_dir_all(&arguments.out).and_then(|()| compare_file(&arguments, file, &target)) {
            Ok(classes) => classes.into_iter().for_each(|class| *counts.entry(class).or_default() += 1),
            Err(error) => {
                eprintln!("error: {}: {error}", file.display());
                broken = true;
            }
        }
    }
    println!("{} mutants: {counts:#?}", counts.values().sum::<usize>());
    match counts.last_key_value() {
        Some((&class, _)) if class >= Class::RefutedButPeerProves => ExitCode::FAILURE,
        Some(_) if !broken => ExitCode::SUCCESS,
        _ => ExitCode::from(2),
    }
}

#[cfg(test)]
mod tests {
    use pavane_testsuite::verifiers::Failure;

    use super::*;

    fn class(ours: &[(&str, Verdict)], theirs: &[(&str, Verdict)]) -> Class {
        let [ours, theirs] = [ours, theirs].map(|failures| Procedure {
            name: String::new(),
            verdict: failures.iter().map(|failure| failure.1).max().unwrap_or(Verdict::Proved),
            seconds: 0.0,
            failures: failures
                .iter()
                .map(|&(l, verdict)| Failure { verdict, label: Some(l.into()), reason: None })
                .collect(),
        });
        classify(&ours, &theirs).0
    }

    #[test]
    fn obligations_are_compared_one_by_one() {
        let (refuted, error, late) = (("a", Verdict::Refuted), ("a", Verdict::Unproved), ("b", Verdict::Timeout));
        assert_eq!(class(&[], &[]), Class::BothProve);
        assert_eq!(class(&[refuted], &[error]), Class::SameFailures);
        assert_eq!(class(&[refuted], &[late]), Class::PeerTimesOut);
        assert_eq!(class(&[refuted, late], &[error]), Class::UndecidedButPeerProves);
        assert_eq!(class(&[refuted], &[]), Class::RefutedButPeerProves);
        assert_eq!(class(&[refuted], &[error, ("b", Verdict::Unproved)]), Class::ProvedButPeerFails);
    }
}
