//! An `if` or an `assert!` always goes the same way, however its function is called.

use pavane_move::code::Operation;
use pavane_report::Rule;
use pavane_report::scan::Rank;

use super::Check;
use crate::scan::constants::is_constant;
use crate::scan::formulas::not;
use crate::scan::function::Function;
use crate::scan::question::{Evidence, Probe, Question, Questions, Site};

pub const CHECK: Check = Check {
    rule: Rule {
        code: "constant-condition",
        description: "A condition always goes the same way",
        help: "The types of its operands or the code before it already decide the condition, so it guards nothing. It \
               often names the wrong variable, stands after the change that it should precede, or follows a wider test.",
    },
    ask,
};

fn ask(function: &Function, questions: &mut Questions) {
    let (library, body) = (function.library, function.entry.body);
    let Some(declaration) = library.map.declaration(library.program, body) else { return };
    let kind_of = |name: &str| library.definition(body, name).map(|it| &library.instruction(it).kind);
    let branches = function.sites(body).filter(|(_, operation)| **operation == Operation::Branch);
    let branches: Vec<_> = branches
        .filter_map(|(site, _)| Some((site, library.operand(site, 0)?, library.origin(site)?)))
        .filter(|(_, tested, _)| kind_of(tested) != Some(&Operation::IsParent))
        .collect();
    let switches: Vec<u32> = (branches.iter().filter(|(_, tested, _)| is_constant(library, body, tested)))
        .map(|(site, ..)| library.instruction(*site).line())
        .collect();
    for (site, tested, origin) in &branches {
        // What a macro or an inline function wrote lies elsewhere, and a lambda may be expanded more than once.
        let is_written = origin.file.path == declaration.file.path
            && declaration.function.span.contains(&origin.range.start)
            && branches.iter().filter(|other| other.2.range == origin.range).count() == 1;
        if !is_written
            || !["if", "assert"].contains(&origin.word())
            || switches.contains(&library.instruction(*site).line())
        {
            continue;
        }
        let Some(condition) = library.value(body, tested) else { continue };
        let [fails, holds] = [not(condition.clone()), condition].map(|it| questions.proof(Probe::new(*site, it)));
        for (value, never, other) in [(true, fails, holds), (false, holds, fails)] {
            questions.asked.push(Question {
                site: *site,
                evidence: vec![Evidence::Never(never), Evidence::Unless(other)],
                rank: Rank::Medium,
                message: message(function, *site, tested, value),
                help: "see that it tests the values that you meant, at the right moment, or else remove it".into(),
                related: None,
            });
        }
    }
}

/// A compiler may swap the two ways to spare a `!`, so a value is told only of the expression that is really tested.
fn message(function: &Function, site: Site, tested: &str, value: bool) -> String {
    let library = function.library;
    let is_expression = |it: &Site| matches!(library.instruction(*it).kind, Operation::Binary(_) | Operation::Call(_));
    match library.definition(site.body, tested).filter(is_expression).map(|it| library.quote(it, "")) {
        Some(text) if !text.is_empty() => format!("{text} is always {value} here"),
        _ => "this condition always goes the same way".into(),
    }
}
