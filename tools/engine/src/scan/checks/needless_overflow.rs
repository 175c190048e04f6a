//! An inner step of an expression overflows, underflows or fails its cast, though the exact result fits.
//!
//! The probe stands before the step. It computes the rest of the expression in unbounded integers, for which it first
//! evaluates the operands that the code would read only afterwards.

use dashu_int::IBig;
use pavane_frontend::ir::{Command, Expr, ImplementationId, Operator, Place};
use pavane_move::code::{Binary, Integer, Operation};
use pavane_move::unspecified::abort_flag;
use pavane_report::Rule;
use pavane_report::scan::Rank;

use super::Check;
use crate::limits;
use crate::scan::formulas::{all, apply, at_most, below, not, number, power_of_two};
use crate::scan::function::Function;
use crate::scan::question::{Cause, Probe, Question, Questions, Site};

pub const CHECK: Check = Check {
    rule: Rule {
        code: "needless-overflow",
        description: "An inner step of an expression aborts, though the result would fit",
        help: "Move aborts as soon as one step leaves its type, so the function fails on values that it could handle. \
               Cast the operands to a wider type and cast only the result back, or add before you subtract.",
    },
    ask,
};

fn ask(function: &Function, questions: &mut Questions) {
    for (site, _) in function.exposed_sites() {
        let question = question(function, site, questions);
        questions.asked.extend(question);
    }
}

fn question(function: &Function, site: Site, questions: &mut Questions) -> Option<Question> {
    let (library, code) = (function.library, function.library.code(site.body));
    let kind = &code.at(site.index).kind;
    if !matches!(kind, Operation::Binary(Binary::Add | Binary::Sub | Binary::Mul) | Operation::Cast(_)) {
        return None;
    }
    // From the step outwards, each with the operand through which it is reached.
    let outer: Vec<(Site, usize)> =
        std::iter::successors(parent(function, site), |it| parent(function, it.0)).take(limits::SCAN_DEPTH).collect();
    let (root, _) = *outer.last()?;
    let integer = code.integer(site.index).filter(|it| !it.is_signed)?;
    if !outer.iter().any(|&(it, side)| can_restore(function, site, integer, it, side)) {
        return None;
    }
    let mut exact = Exact { function, step: site, root, conditions: Vec::new(), done: Vec::new() };
    let (value, result) = (exact.of(site)?, exact.of(root)?);
    let Exact { mut conditions, done, .. } = exact;
    let (fails, fault, help) = match kind {
        Operation::Binary(Binary::Sub) => {
            (below(value, number(0)), "goes below zero".into(), "add before you subtract".into())
        }
        Operation::Cast(_) => {
            let help = format!("finish the computation in the wider type, and cast only its result to {integer}");
            (below(number(integer.max()), value), format!("does not fit a {integer}"), help)
        }
        _ => {
            let help = format!("cast the operands to u{}, and cast only the result back", 2 * integer.bits);
            (below(number(integer.max()), value), format!("overflows a {integer}"), help)
        }
    };
    // A result of zero is what an abort usually stands for, as in `end - start + 1`.
    let largest = number(code.integer(root.index)?.max());
    conditions.extend([fails, below(number(0), result.clone()), at_most(result.clone(), largest)]);
    let (before, flag) = (later_operands(function, site, root, &done, &mut conditions)?, abort_flag(library.program)?);
    conditions.push(not(Expr::Variable(flag)));
    let around = [before, vec![Command::Assign(vec![(flag, Expr::Bool(false))])]];
    let probe = Probe { site, condition: all(conditions), shown: vec![("the exact result", result)], around };
    let step = if let Operation::Binary(operator) = kind { operator.symbol() } else { "as" };
    let message =
        format!("the `{step}` in {} {fault}, though the result would fit", library.quote(root, "this expression"));
    questions.blame(Cause::Expression(root));
    Some(Question { site, evidence: vec![questions.run(probe)], rank: Rank::Medium, message, help, related: None })
}

/// The operator of the same expression that takes an instruction's result, and as which operand.
fn parent(function: &Function, site: Site) -> Option<(Site, usize)> {
    let (library, code) = (function.library, function.library.code(site.body));
    let result = *code.at(site.index).results().first().filter(|it| code.definition(it).is_some())?;
    let &[index] = code.uses(result) else { return None };
    let outer = Site { index, ..site };
    let is_statement = match library.origin(site).zip(library.origin(outer)) {
        Some((inner, outer)) => inner.is_apart_from(&outer),
        None => code.instructions().any(|(_, it)| it.kind == Operation::Trace && it.operands() == [result]),
    };
    let side = code.at(index).operands().iter().position(|it| *it == result)?;
    (is_exact(&code.at(index).kind) && !is_statement && index > site.index).then_some((outer, side))
}

/// Whether an outer operator can bring back a value that has left its type, in a way that its author could use.
///
/// A step of one fails only at the very end of the type, and nothing is wider than a u256.
fn can_restore(function: &Function, step: Site, integer: Integer, outer: Site, side: usize) -> bool {
    let library = function.library;
    let has_one = |site: Site| {
        library.instruction(site).operands().iter().any(|it| library.literal(site.body, it) == Some(&IBig::ONE))
    };
    match (&library.instruction(step).kind, &library.instruction(outer).kind) {
        (Operation::Binary(Binary::Sub), Operation::Binary(Binary::Add)) => !has_one(outer) && !has_one(step),
        (Operation::Binary(Binary::Sub), _) => false,
        _ if integer.bits == 256 || has_one(step) => false,
        (_, Operation::Binary(Binary::Div | Binary::Mod | Binary::Shr)) => side == 0,
        (_, Operation::Binary(Binary::Sub)) => side == 0 && !has_one(outer),
        (Operation::Binary(_), Operation::Cast(wider)) => wider.bits > integer.bits,
        _ => false,
    }
}

/// Whether an operation has a meaning without bounds.
fn is_exact(operation: &Operation) -> bool {
    use Binary::{Add, Div, Mod, Mul, Shr, Sub};
    matches!(operation, Operation::Cast(_) | Operation::Binary(Add | Sub | Mul | Div | Mod | Shr))
}

/// Evaluates an expression without bounds, from a step on.
struct Exact<'f, 'a> {
    function: &'f Function<'a>,
    step: Site,
    root: Site,
    /// What makes the result mean something: no divisor is zero, and no factor is zero or negative.
    conditions: Vec<Expr>,
    /// The instructions that have been evaluated.
    done: Vec<usize>,
}

impl Exact<'_, '_> {
    fn of(&mut self, site: Site) -> Option<Expr> {
        let library = self.function.library;
        self.done.push(site.index);
        let left = self.operand(site, 0)?;
        let Operation::Binary(operator) = library.instruction(site).kind else { return Some(left) };
        let right = match operator {
            Binary::Shr => {
                power_of_two(u8::try_from(library.literal(site.body, library.operand(site, 1)?)?).ok()?.into())
            }
            _ => self.operand(site, 1)?,
        };
        let operator = match operator {
            Binary::Add => Operator::Add,
            Binary::Sub => Operator::Sub,
            Binary::Mul => Operator::Mul,
            Binary::Mod => Operator::Mod,
            _ => Operator::Div,
        };
        if !matches!(operator, Operator::Add | Operator::Sub) {
            let least = number(u8::from(operator == Operator::Mul));
            self.conditions.extend([at_most(least, left.clone()), below(number(0), right.clone())]);
        }
        Some(apply(operator, [left, right]))
    }

    fn operand(&mut self, site: Site, position: usize) -> Option<Expr> {
        let (library, name) = (self.function.library, self.function.library.operand(site, position)?);
        let inner = library.code(site.body).definition(name).map(|index| Site { index, ..site });
        let is_pending = |it: &Site| (self.step.index..self.root.index).contains(&it.index);
        match inner.filter(is_pending).filter(|it| is_exact(&library.instruction(*it).kind)) {
            Some(inner) if parent(self.function, inner) == Some((site, position)) => self.of(inner),
            _ => library.value(site.body, name),
        }
    }
}

/// The commands that read the operands between a step and the end of its expression, if running them early is harmless.
/// What the code assumes of those operands is added to `conditions`.
fn later_operands(
    function: &Function,
    step: Site,
    root: Site,
    done: &[usize],
    conditions: &mut Vec<Expr>,
) -> Option<Vec<Command>> {
    let (library, code, mut commands) = (function.library, function.library.code(step.body), Vec::new());
    for index in (step.index..root.index).filter(|index| !done.contains(index)) {
        let instruction = code.at(index);
        match instruction.kind {
            Operation::Trace => continue,
            Operation::Assume | Operation::Constant(_) | Operation::Copy | Operation::Field(_) | Operation::ReadRef => {
            }
            Operation::Call(_) => {}
            _ => return None,
        }
        let mut written: Vec<Place> = Vec::new();
        for command in instruction.points().filter_map(|point| code.listing.command(point)) {
            match command {
                Command::Assign(pairs) => written.extend(pairs.iter().map(|pair| pair.0)),
                Command::Call(call) if only_reads(function, code.callee(library.program, index)?) => {
                    written.extend(&call.results)
                }
                Command::Call(_) => return None,
                Command::Assume(condition) => {
                    conditions.push(condition.clone());
                    continue;
                }
                _ => continue,
            }
            commands.push(command.clone());
        }
        let result = |name| code.definition(name).and(code.listing.place(name));
        if !instruction.results().into_iter().map(result).eq(written.into_iter().map(Some)) {
            return None;
        }
    }
    Some(commands)
}

/// Whether a callee changes no resource, and has no arithmetic that another probe could be about.
fn only_reads(function: &Function, callee: ImplementationId) -> bool {
    let (library, program) = (function.library, function.library.program);
    let modifies = &program.procedures[program.implementations[callee.index()].procedure.index()].modifies;
    let computes = |body| function.sites(body).any(|(_, it)| matches!(it, Operation::Binary(it) if it.is_arithmetic()));
    modifies.iter().all(|it| program.globals[it.index()].name.starts_with("$abort_"))
        && !library.reach(callee, |it| function.owns(it)).into_iter().any(computes)
}
