//! The code tests a value's size, and a later `<<` still drops its bits.
//!
//! Most shifts that drop bits are meant to. One is a defect if a test shows that its author did not mean it: some
//! comparison is about the same value, and it is proved that the largest values do not get through to the shift.

use std::collections::BTreeMap;

use dashu_int::IBig;
use pavane_frontend::ir::ImplementationId;
use pavane_move::code::{Binary, Integer, Literal, Operation};
use pavane_report::Rule;
use pavane_report::scan::Rank;

use super::Check;
use crate::limits;
use crate::scan::formulas::{all, any, at_most, equal, number, power_of_two};
use crate::scan::function::{Function, Library};
use crate::scan::question::{Evidence, Probe, Question, Questions, Site};

pub const CHECK: Check = Check {
    rule: Rule {
        code: "lossy-shift",
        description: "A shift drops bits of a value whose size was tested",
        help: "`<<` does not abort when bits fall off the top, so a guard that is too wide gives a wrong result in \
               silence. A value of N bits survives a shift by K only if it is below 2^(N - K). Correct the guard, or \
               mask the result if it is meant to wrap.",
    },
    ask,
};

/// How a value is computed, so that two readings of one field or two copies of one argument are equal.
#[derive(Clone, PartialEq)]
enum Value<'a> {
    Variable(ImplementationId, &'a str),
    Computed(&'a Operation<'a>, Vec<Value<'a>>),
}

/// The tests and the shifts that a function runs, each with the value that it is about.
struct Walk<'f, 'a> {
    function: &'f Function<'a>,
    tests: Vec<(Value<'a>, Site)>,
    shifts: Vec<(Value<'a>, Site)>,
    steps: usize,
}

fn ask(function: &Function, questions: &mut Questions) {
    let (library, body) = (function.library, function.entry.body);
    let has_shift = |&body: &_| function.sites(body).any(|(_, it)| *it == Operation::Binary(Binary::Shl));
    if !library.reach(body, |it| function.owns(it)).iter().any(has_shift) {
        return;
    }
    let mut walk = Walk { function, tests: Vec::new(), shifts: Vec::new(), steps: limits::SCAN_STEPS };
    walk.visit(body, &[]);
    let guarded =
        walk.shifts.iter().filter_map(|(value, shift)| Some((*shift, walk.tests.iter().find(|it| it.0 == *value)?.1)));
    let guarded: BTreeMap<Site, Site> = guarded.collect();
    for (shift, test) in guarded.into_iter().filter(|(shift, _)| !is_masked(library, *shift)) {
        let question = question(library, shift, test, questions);
        questions.asked.extend(question);
    }
}

fn question(library: &Library, site: Site, test: Site, questions: &mut Questions) -> Option<Question> {
    let integer = library.code(site.body).integer(site.index)?;
    let (value, amount) = (library.operand_value(site, 0)?, library.operand_value(site, 1)?);
    let known = library.literal(site.body, library.operand(site, 1)?).and_then(|it| u32::try_from(it).ok());
    let drops =
        |by: u32| all([equal(amount.clone(), number(by)), at_most(power_of_two(integer.bits - by), value.clone())]);
    let condition = any((1..integer.bits).filter(|by| known.is_none_or(|known| known == *by)).map(drops));
    let run = questions.run(Probe { shown: vec![("the shifted value", value.clone())], ..Probe::new(site, condition) });

    // A comparison with a value that may itself be the largest, as in `i < n`, is no test of size.
    let types = [Some(integer), library.code(test.body).integer(test.index), type_before_cast(library, site)];
    let largest = types.into_iter().flatten().map(Integer::max).min()?;
    let unbounded = questions.proof(Probe::new(site, at_most(number(largest - 1), value)));
    let bound = known
        .map_or(format!("2^({} - the shift)", integer.bits), |by| format!("2^{}", integer.bits.saturating_sub(by)));
    Some(Question {
        site,
        evidence: vec![run, Evidence::Never(unbounded)],
        rank: Rank::High,
        message: format!(
            "{} drops bits of a value that has passed a test of its size",
            library.quote(site, "this shift")
        ),
        help: format!("only a value below {bound} keeps all its bits in this {integer}: make the test say so"),
        related: Some((test, "this test lets larger values through")),
    })
}

fn type_before_cast(library: &Library, shift: Site) -> Option<Integer> {
    let cast = library.definition(shift.body, library.operand(shift, 0)?)?;
    let Operation::Cast(_) = library.instruction(cast).kind else { return None };
    library.code(cast.body).integer_of(library.operand(cast, 0)?)
}

/// Whether the code itself goes on to discard bits of the result.
fn is_masked(library: &Library, shift: Site) -> bool {
    let code = library.code(shift.body);
    let discards =
        |&at: &usize| matches!(code.at(at).kind, Operation::Binary(Binary::BitAnd | Binary::Mod | Binary::Shr));
    code.at(shift.index).results().iter().any(|it| !code.uses(it).is_empty() && code.uses(it).iter().all(discards))
}

impl<'a> Walk<'_, 'a> {
    fn visit(&mut self, body: ImplementationId, arguments: &[Value<'a>]) {
        let Some(steps) = self.steps.checked_sub(1) else { return };
        self.steps = steps;
        let library = self.function.library;
        let operands = |index: usize| {
            let names = library.code(body).at(index).operands();
            Vec::from_iter(names.into_iter().map(|it| value(library, body, it, arguments, limits::SCAN_DEPTH)))
        };
        for (site, operation) in self.function.sites(body) {
            let Operation::Binary(operator) = operation else { continue };
            let Ok([left, right]) = <[Value; 2]>::try_from(operands(site.index)) else { continue };
            let is_reduced = |it: &Value| without(it, &[Binary::Shr, Binary::Div, Binary::BitAnd]) != it;
            let is_sign = |it: &Value| literal(it).is_some_and(|number| *number <= IBig::ONE);
            for (side, other) in [(&left, &right), (&right, &left)] {
                let is_compared = operator.is_ordering() || matches!(operator, Binary::Eq | Binary::Ne);
                if is_compared && is_reduced(side) || operator.is_ordering() && !is_sign(other) {
                    let reductions = [Binary::Shr, Binary::Div, Binary::BitAnd, Binary::Add];
                    self.tests.extend([side, without(side, &reductions)].map(|it| (it.clone(), site)));
                }
            }
            if *operator == Binary::Shl && literal(&left).is_none() {
                self.shifts.push((without(&left, &[Binary::Add]).clone(), site));
            }
        }
        for &(index, callee) in library.calls(body).iter().filter(|call| self.function.owns(call.1)) {
            self.visit(callee, &operands(index));
        }
    }
}

fn value<'a>(
    library: &'a Library,
    body: ImplementationId,
    name: &'a str,
    arguments: &[Value<'a>],
    depth: usize,
) -> Value<'a> {
    let code = library.code(body);
    if let Some(argument) = code.parameter(name).and_then(|position| arguments.get(position)) {
        return argument.clone();
    }
    let Some(instruction) = code.definition(name).filter(|_| depth > 0).map(|index| code.at(index)) else {
        return Value::Variable(body, name);
    };
    let mut operands = instruction.operands().into_iter().map(|it| value(library, body, it, arguments, depth - 1));
    match &instruction.kind {
        Operation::Copy | Operation::Cast(_) | Operation::ReadRef | Operation::BorrowLocal => {
            operands.next().unwrap_or(Value::Variable(body, name))
        }
        kind @ (Operation::Constant(_)
        | Operation::Binary(_)
        | Operation::Field(_)
        | Operation::Resource(_)
        | Operation::Call(_))
            if instruction.results().len() == 1 =>
        {
            Value::Computed(kind, operands.collect())
        }
        _ => Value::Variable(body, name),
    }
}

fn literal<'a>(value: &Value<'a>) -> Option<&'a IBig> {
    if let Value::Computed(Operation::Constant(Literal::Integer(number)), _) = value { Some(number) } else { None }
}

/// A value without the last steps that apply one of these operators to it.
fn without<'v, 'a>(value: &'v Value<'a>, operators: &[Binary]) -> &'v Value<'a> {
    match value {
        Value::Computed(Operation::Binary(operator), operands) if operators.contains(operator) => match &operands[..] {
            [left, right] if *operator != Binary::Add || literal(right).is_some() => without(left, operators),
            _ => value,
        },
        _ => value,
    }
}
