//! A public or entry function can reach `/` or `%` with zero.

use pavane_move::code::{Binary, Operation};
use pavane_report::Rule;
use pavane_report::scan::Rank;

use super::Check;
use crate::scan::formulas::{equal, number};
use crate::scan::function::Function;
use crate::scan::question::{Probe, Question, Questions, Site};

pub const CHECK: Check = Check {
    rule: Rule {
        code: "division-by-zero",
        description: "A public or entry function can divide by zero",
        help: "The transaction aborts with an arithmetic error, which tells its sender nothing. Handle the case in which \
               the divisor is zero, such as an empty pool, or reject it with an error code of your own.",
    },
    ask,
};

fn ask(function: &Function, questions: &mut Questions) {
    let library = function.library;
    for (site, operation) in function.exposed_sites() {
        let Operation::Binary(Binary::Div | Binary::Mod) = operation else { continue };
        let Some((name, divisor)) = library.operand(site, 1).zip(library.operand_value(site, 1)) else { continue };
        if library.literal(site.body, name).is_some_and(|it| !it.is_zero()) {
            continue;
        }
        let run = questions.run(Probe::new(site, equal(divisor, number(0))));
        let (rank, help) = if is_parameter(function, site, name) {
            (Rank::Low, "the divisor is a parameter: reject zero with an `assert!`, or say that callers must")
        } else {
            (Rank::Medium, "handle the case in which the divisor is zero, or reject it with an `assert!`")
        };
        let message = format!("{} divides by zero", library.quote(site, "this"));
        questions.asked.push(Question { site, evidence: vec![run], rank, message, help: help.into(), related: None });
    }
}

/// Whether the divisor is just what the caller gave, perhaps in another type. Zero is then the caller's own mistake.
fn is_parameter(function: &Function, site: Site, name: &str) -> bool {
    let library = function.library;
    let converts = |it: &Site| matches!(library.instruction(*it).kind, Operation::Cast(_) | Operation::Copy);
    let source = library.definition(site.body, name).filter(converts).and_then(|it| library.operand(it, 0));
    site.body == function.entry.body && library.code(site.body).parameter(source.unwrap_or(name)).is_some()
}
