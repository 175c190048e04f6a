//! A quotient that is never above one is multiplied, so the product has lost the whole fraction.

use pavane_move::code::{Binary, Operation};
use pavane_report::Rule;
use pavane_report::scan::Rank;

use super::Check;
use crate::scan::constants::is_constant;
use crate::scan::formulas::{all, below, number};
use crate::scan::function::Function;
use crate::scan::question::{Evidence, Probe, Question, Questions, Site};

pub const CHECK: Check = Check {
    rule: Rule {
        code: "lost-precision",
        description: "A fraction is rounded to zero before it is multiplied",
        help: "Integer division rounds down, and here the dividend is never above the divisor. Multiply first, in a \
               wider type if need be, and divide last.",
    },
    ask,
};

fn ask(function: &Function, questions: &mut Questions) {
    for (site, operation) in function.sites(function.entry.body) {
        if *operation == Operation::Binary(Binary::Div) {
            let question = quotient(function, site, questions);
            questions.asked.extend(question);
        }
    }
}

fn quotient(function: &Function, site: Site, questions: &mut Questions) -> Option<Question> {
    let (library, code) = (function.library, function.library.code(site.body));
    let &[product] = code.uses(code.at(site.index).results().first().copied()?) else { return None };
    // Dividing and multiplying by one value rounds down to a multiple of it, on purpose.
    let [divisor, factors @ ..] = [(site.index, 1), (product, 0), (product, 1)]
        .map(|(index, position)| library.operand(Site { index, ..site }, position))
        .map(|name| name.map(|name| library.literal(site.body, name).ok_or(name)));
    if code.at(product).kind != Operation::Binary(Binary::Mul)
        || factors.contains(&divisor)
        || is_constant(library, site.body, library.operand(site, 0)?)
    {
        return None;
    }
    let (dividend, divisor) = (library.operand_value(site, 0)?, library.operand_value(site, 1)?);
    let is_fraction = all([below(number(0), dividend.clone()), below(dividend.clone(), divisor.clone())]);
    let above = questions.proof(Probe::new(site, below(divisor, dividend)));
    let fraction = questions.proof(Probe::new(site, is_fraction));
    Some(Question {
        site,
        evidence: vec![Evidence::Never(above), Evidence::Unless(fraction)],
        rank: Rank::High,
        message: format!("the quotient in {} is 0 or 1 before it is multiplied", library.quote(site, "this product")),
        help: "the dividend is never above the divisor: multiply first, and divide last".into(),
        related: None,
    })
}
