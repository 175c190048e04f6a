//! A public or entry function can reach `/` or `%` with zero.

use pavane_move::code::{Binary, Operation};
use pavane_report::Rule;
use pavane_report::scan::Rank;

use super::Check;
use crate::limits;
use crate::scan::constants::is_constant;
use crate::scan::formulas::{equal, number};
use crate::scan::function::Function;
use crate::scan::question::{Cause, Probe, Question, Questions, Site};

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
        let argument = argument(function, site, name, limits::SCAN_DEPTH);
        let (rank, help) = if argument.as_ref().is_some_and(|(_, fields)| fields.is_empty()) {
            (
                Rank::Low,
                "the divisor comes from a parameter: reject that value with an `assert!`, or say that callers must",
            )
        } else {
            (Rank::Medium, "handle the case in which the divisor is zero, or reject it with an `assert!`")
        };
        let message = format!("{} divides by zero", library.quote(site, "this"));
        argument.into_iter().for_each(|(position, fields)| questions.blame(Cause::Argument(position, fields)));
        questions.asked.push(Question { site, evidence: vec![run], rank, message, help: help.into(), related: None });
    }
}

/// The parameter that a temporary is made from with the help of constants alone, and the fields on the way.
fn argument(function: &Function, site: Site, name: &str, depth: usize) -> Option<(usize, Vec<String>)> {
    let (library, code) = (function.library, function.library.code(site.body));
    if let Some(position) = code.parameter(name) {
        return (site.body == function.entry.body).then_some((position, Vec::new()));
    }
    let instruction = code.at(code.definition(name)?);
    let mut varying = instruction.operands().into_iter().filter(|it| !is_constant(library, site.body, it));
    let (Some(source), None) = (varying.next(), varying.next()) else { return None };
    let (position, mut fields) = argument(function, site, source, depth.checked_sub(1)?)?;
    match instruction.kind {
        Operation::Field(field) => fields.push(field.to_owned()),
        Operation::Copy | Operation::Cast(_) | Operation::ReadRef | Operation::Binary(_) => {}
        _ => return None,
    }
    Some((position, fields))
}
