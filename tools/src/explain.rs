//! `pavane explain`: how each procedure is decided, and on request its graph and its query.

use std::collections::{BTreeMap, BTreeSet};

use pavane_engine::{Describer, Outcome, Unusable};
use pavane_report::console::{self, printable};
use pavane_report::{BAD_INPUT, files};
use pavane_solver_bridge::{Extension, Fragment};

use crate::config::Config;
use crate::run::Run;
use crate::{cli, exit};

struct Explanation {
    name: String,
    /// How its program's false axioms are read.
    readings: String,
    text: String,
    dot: Option<String>,
    smtlib: Option<String>,
}

/// Runs the command. Its exit code does not depend on the verdicts.
pub fn main(arguments: &cli::Explain) -> u8 {
    let refuse = |errors: &[_]| pavane_report::render_problems(errors, console::colours());
    let config = match Config::load() {
        Ok(config) => config,
        Err(problem) => return exit::finish(&console::inert(&refuse(&[problem])), BAD_INPUT),
    };
    let mut settings = config.settings(&arguments.search);
    (settings.solver.explain, settings.diagnose) = (true, false);
    let result = Run::new(&arguments.inputs, &config).selecting(&arguments.search, None).verify(
        &settings,
        &arguments.search,
        None,
        |describer, outcome| {
            let id = outcome.implementation;
            Explanation {
                name: pavane_engine::name(describer.program, id).to_owned(),
                dot: arguments.dot.is_some().then(|| pavane_frontend::dot(describer.program, id)),
                smtlib: outcome.statistics.smtlib.clone().filter(|_| arguments.smtlib.is_some()),
                readings: readings(describer),
                text: describe(describer, outcome),
            }
        },
    );
    let (report, explanations) = match result {
        Ok(result) => result,
        Err(Unusable(reason)) => return exit::fail(&reason),
    };

    let mut taken = BTreeSet::new();
    for Explanation { name, dot, smtlib, .. } in &explanations {
        let stem = files::unique_stem(name, &mut taken);
        for (folder, extension, text) in [(&arguments.dot, "dot", dot), (&arguments.smtlib, "smt2", smtlib)] {
            if let (Some(folder), Some(text)) = (folder, text)
                && let Err(error) = files::write(&folder.join(format!("{stem}.{extension}")), text)
            {
                return exit::fail(&format!("cannot write to {}: {error}", folder.display()));
            }
        }
    }
    let code = if report.errors.is_empty() { 0 } else { BAD_INPUT };
    let mut told = BTreeSet::new();
    let text = |Explanation { readings, text, .. }| if told.insert(readings.clone()) { readings + &text } else { text };
    let texts: Vec<_> = explanations.into_iter().map(text).collect();
    exit::finish(&console::inert(&(refuse(&report.errors) + &texts.join("\n"))), code)
}

/// The axioms that do not count as they are written, under each reading.
fn readings(describer: &Describer) -> String {
    let mut places = BTreeMap::<&str, String>::new();
    for (span, reading) in describer.program.readings() {
        let place = pavane_report::Place::bare(describer.source, span).to_string();
        places.entry(reading).or_default().extend(["  ", &printable(&place), "\n"]);
    }
    places
        .iter()
        .map(|(reading, places)| format!("Axioms that are false as written, and are {reading}:\n{places}\n"))
        .collect()
}

fn describe(describer: &Describer, outcome: Outcome) -> String {
    let links = |chain: &[Extension]| {
        let links: Vec<_> = chain.iter().map(|link| format!("{} ({})", link.symbol, link.family)).collect();
        (!links.is_empty()).then(|| ("chain", links.join(", then ")))
    };
    let mut rows = Vec::new();
    match &outcome.fragment {
        None => rows.push(("fragment", "not classified within the budget".to_owned())),
        Some(Fragment::Ground) => rows.push(("fragment", "ground: it has no quantifier".to_owned())),
        Some(Fragment::Local(chain)) => {
            rows.push(("fragment", "local: every quantifier belongs to a local extension".to_owned()));
            rows.extend(links(chain));
        }
        Some(Fragment::Nested(chain)) => {
            rows.push(("fragment", "nested: it quantifies over indices under simple guards".to_owned()));
            rows.extend(links(chain));
        }
        Some(Fragment::General { reason, suggestion, .. }) => {
            rows.push(("fragment", format!("general: {reason}")));
            rows.extend(outcome.outlier.map(|span| ("quantifier", describer.place(span).to_string())));
            rows.extend(suggestion.clone().map(|suggestion| ("suggestion", suggestion)));
        }
    }
    let cost = &outcome.statistics;
    rows.push(("rounds", cost.rounds.to_string()));
    rows.push(("instances", format!("{} (eager: {})", cost.instances, cost.eager_instances)));
    let (before, after) = (cost.arrangement_before, cost.arrangement_after);
    rows.push(("arrangement", format!("{before} before the reduction, {after} after")));

    let procedure = describer.procedure(outcome, false);
    let heading = format!("{} ({}): {}", procedure.title, procedure.place, procedure.verdict().name());
    let rows: String = rows.iter().map(|(name, text)| format!("  {name:12}{}\n", printable(text))).collect();
    format!("{}\n{rows}", printable(&heading))
}
