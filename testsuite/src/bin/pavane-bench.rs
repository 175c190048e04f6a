//! The benchmark: Pavane beside a peer on the same files, and Pavane alone on programs that grow.

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use pavane_testsuite::growth;
use pavane_testsuite::verifiers::{Report, Verdict, Verifiers};

/// Measures Pavane, without its cache.
#[derive(Parser)]
struct Arguments {
    #[command(flatten)]
    verifiers: Verifiers,
    #[command(subcommand)]
    job: Job,
}

#[derive(clap::Subcommand)]
enum Job {
    /// Verify Boogie files, with the peer and the baseline too if there are such.
    Compare {
        #[arg(required = true)]
        files: Vec<PathBuf>,
        /// How many of the slowest procedures to list.
        #[arg(long, default_value_t = 5)]
        slowest: usize,
        /// Print only the totals.
        #[arg(long)]
        totals: bool,
    },
    /// Verify ten times the procedures, and procedures ten times as long.
    Growth {
        /// The smaller number of procedures.
        #[arg(long, default_value_t = 200)]
        procedures: usize,
        /// The smaller number of steps in one procedure.
        #[arg(long, default_value_t = 200)]
        steps: usize,
    },
}

fn main() -> ExitCode {
    let Arguments { verifiers, job } = Arguments::parse();
    let result = match job {
        Job::Compare { files, slowest, totals } => compare(&verifiers, &files, slowest, totals),
        Job::Growth { procedures, steps } => grow(&verifiers, "procedures", procedures, |n| growth::program(n, 5))
            .and_then(|()| grow(&verifiers, "steps", steps, |n| growth::program(1, n)))
            .and_then(|()| grow(&verifiers, "transfers", steps, growth::transfers))
            .and_then(|()| grow(&verifiers, "stores", steps, growth::stores)),
    };
    result.inspect_err(|error| eprintln!("error: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

/// The reports of Pavane, the peer and the baseline.
type Runs = (Report, Option<Report>, Option<Report>);

fn compare(verifiers: &Verifiers, files: &[PathBuf], slowest: usize, only_totals: bool) -> io::Result<()> {
    let mut runs: Vec<Runs> = Vec::new();
    for file in files {
        verifiers.warm_peer(file)?;
        runs.push((verifiers.run_pavane(file)?, verifiers.run_peer(file)?, verifiers.run_baseline(file)?));
        if !only_totals {
            println!("{}", file.display());
            summarise(&runs[runs.len() - 1..], slowest);
        }
    }
    if only_totals || files.len() > 1 {
        println!("All {} files", files.len());
        summarise(&runs, slowest);
    }
    Ok(())
}

fn summarise(runs: &[Runs], slowest: usize) {
    let ours: Vec<&Report> = runs.iter().map(|run| &run.0).collect();
    let theirs: Vec<&Report> = runs.iter().flat_map(|run| &run.1).collect();
    let seconds = print_totals("pavane", &ours);
    let earlier: Vec<&Report> = runs.iter().flat_map(|run| &run.2).collect();
    if !earlier.is_empty() {
        println!("  ratio    {:.1} in elapsed time", print_totals("baseline", &earlier) / seconds);
    }
    if !theirs.is_empty() {
        println!("  ratio    {:.1} in elapsed time", print_totals("peer", &theirs) / seconds);
        print_shared(runs);
    }
    let stage = |name: &str| format!("{name} {:.3} s", ours.iter().flat_map(|r| r.stages.get(name)).sum::<f64>());
    println!("  stages   {}", ["read", "generate", "bridge", "cvc5"].map(stage).join(", "));
    let mut procedures: Vec<_> = ours.iter().flat_map(|report| &report.procedures).collect();
    procedures.sort_by(|a, b| b.seconds.total_cmp(&a.seconds));
    for procedure in procedures.iter().take(slowest) {
        println!("  {:8.3} s  {:?}  {}", procedure.seconds, procedure.verdict, procedure.name);
    }
    println!();
}

/// Returns the elapsed time.
fn print_totals(who: &str, reports: &[&Report]) -> f64 {
    let seconds: f64 = reports.iter().map(|report| report.cost.seconds).sum();
    let memory = reports.iter().map(|report| report.cost.memory).fold(0.0, f64::max);
    let mut counts = BTreeMap::<Verdict, usize>::new();
    reports.iter().flat_map(|report| &report.procedures).for_each(|p| *counts.entry(p.verdict).or_default() += 1);
    let counts: Vec<_> = counts.iter().map(|(verdict, count)| format!("{count} {verdict:?}").to_lowercase()).collect();
    println!("  {who:8} {seconds:.3} s, {memory:.0} MiB, {}", counts.join(", "));
    seconds
}

/// Compares the times of the procedures that both prove, so that time-outs are no part of the gain.
fn print_shared(runs: &[Runs]) {
    let proved = |report: &Report| -> BTreeMap<String, f64> {
        report.procedures.iter().filter(|p| p.verdict == Verdict::Proved).map(|p| (p.name.clone(), p.seconds)).collect()
    };
    let mut times = Vec::new();
    for (ours, theirs, _) in runs {
        let theirs = theirs.as_ref().map(proved).unwrap_or_default();
        times.extend(proved(ours).iter().filter_map(|(name, &seconds)| Some((seconds, *theirs.get(name)?))));
    }
    if !times.is_empty() {
        let (ours, theirs) = times.iter().fold((0.0, 0.0), |sum, time| (sum.0 + time.0, sum.1 + time.1));
        let (ratio, count) = (theirs / ours, times.len());
        println!("  ratio    {ratio:.1} on the {count} procedures that both prove: {ours:.3} s and {theirs:.3} s");
    }
}

fn grow(verifiers: &Verifiers, unit: &str, size: usize, program: impl Fn(usize) -> String) -> io::Result<()> {
    let file = tempfile::Builder::new().suffix(".bpl").tempfile()?;
    let measure = |size: usize| {
        std::fs::write(&file, program(size))?;
        let Report { procedures, cost, .. } = verifiers.run_pavane(file.path())?;
        if let Some(open) = procedures.iter().find(|procedure| procedure.verdict != Verdict::Proved) {
            return Err(io::Error::other(format!("with {size} {unit}, {} is {:?}", open.name, open.verdict)));
        }
        Ok([cost.seconds, cost.memory])
    };
    let (small, large) = (measure(size)?, measure(10 * size)?);
    println!("{unit:32} {size:10} {:10}      ratio", 10 * size);
    let rows = ["seconds", "MiB"];
    for ((row, small), large) in rows.iter().zip(small).zip(large) {
        println!("  {row:30} {small:10.3} {large:10.3} {:10.1}", large / small);
    }
    Ok(())
}
