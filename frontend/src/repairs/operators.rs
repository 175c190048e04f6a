//! Compares the operators that a program reaches with Move's rules.
//!
//! One that has the rule's normal form stays. Any other is replaced by the rule, which is right whether or not the two
//! differ, and the repair is listed if operands are found at which they do.

use std::collections::BTreeSet;

use dashu_int::IBig;

use super::build::{self, Meaning, bv, int, local, op, two_to};
use super::normal::{Normaliser, Range};
use super::rules::{Domain, Integer, Rule};
use super::{Repair, RepairKind, Used};
use crate::ir::{Expr, FunctionId, Operator, ProcedureId, Program, Type, TypeId};
use crate::limits;

/// A declaration that stands for an operator.
#[derive(Clone, Copy)]
enum Declaration {
    Function(usize),
    /// With its body.
    Procedure(usize, usize),
}

pub(super) fn repair(program: &mut Program, used: &Used) -> Vec<Repair> {
    let Some(failure) = build::failure(program) else { return Vec::new() };
    let found = declarations(program, used);
    let shifts = found.iter().any(|(_, rule)| matches!(rule, Rule::Shift(..)));
    // Only the rule for a shift mentions this function.
    let power = if shifts { power(program) } else { FunctionId(0) };
    let has_signed =
        program.functions.iter().any(|it| matches!(Rule::named(&it.name), Some(Rule::Valid(ty)) if ty.is_signed));
    let mut judge = Judge { program, normaliser: Normaliser::new(program), failure, power, has_signed };
    let unproved: Vec<_> = found.into_iter().filter(|&(it, rule)| !judge.is_same(it, rule)).collect();
    let differing: Vec<bool> = unproved.iter().map(|&(it, rule)| judge.differs(it, rule)).collect();

    let mut repairs = Vec::new();
    for ((declaration, rule), differs) in unproved.into_iter().zip(differing) {
        let count = rule.signature().0.len();
        let (name, span) = match declaration {
            Declaration::Procedure(index, body) => {
                let meaning = rule.meaning(&Vec::from_iter((0..count).map(local)), power);
                build::implement(&mut program.implementations[body], count, meaning, failure);
                let modifies = program.procedures[failure.index()].modifies.clone();
                widen_frames(program, index, &modifies);
                (program.procedures[index].name.clone(), program.implementations[body].span)
            }
            Declaration::Function(index) => {
                let meaning = rule.meaning(&Vec::from_iter((0..count as u32).map(Expr::Bound)), power);
                let (name, result) = (program.functions[index].name.clone(), program.functions[index].result);
                program.functions[index].body = Some(match meaning.aborts {
                    Expr::Bool(false) => meaning.result,
                    aborts => {
                        let undefined =
                            program.declare(format!("{name} out of range").into(), Vec::new(), result, None);
                        op(Operator::Ite, [&aborts, &Expr::Apply(undefined, [].into()), &meaning.result])
                    }
                });
                (name, program.functions[index].span)
            }
        };
        repairs.extend(differs.then_some(Repair { kind: RepairKind::Operator, span, name }));
    }
    repairs
}

/// Lets a procedure change what an abort does. If it could not before, so may any other, since it may be a caller.
fn widen_frames(program: &mut Program, index: usize, globals: &[crate::ir::GlobalId]) {
    if !globals.iter().all(|global| program.procedures[index].modifies.contains(global)) {
        for procedure in program.procedures.iter_mut().filter(|procedure| procedure.inline.is_some()) {
            procedure.modifies = Vec::from_iter(BTreeSet::from_iter(procedure.modifies.iter().chain(globals).copied()));
        }
    }
}

/// The declarations that are reached, and have the name and the signature of a rule.
fn declarations(program: &Program, used: &Used) -> Vec<(Declaration, Rule)> {
    let fits = |rule: &Rule, types: Vec<TypeId>| {
        let (operands, result) = rule.signature();
        operands
            .into_iter()
            .map(Domain::ty)
            .chain([result])
            .eq(types.iter().map(|ty| program.types[ty.index()].clone()))
    };
    let functions = program.functions.iter().enumerate().filter(|(index, _)| used.has_function(*index));
    let functions = functions.filter_map(|(index, it)| {
        let rule = Rule::named(&it.name).filter(|rule| fits(rule, [&it.parameters[..], &[it.result]].concat()))?;
        Some((Declaration::Function(index), rule))
    });
    let procedures = program.procedures.iter().enumerate().filter(|(index, _)| used.procedures[*index]);
    let procedures = procedures.filter(|(_, it)| it.inputs + 1 == it.parameters.len()).filter_map(|(index, it)| {
        let rule = Rule::named(&it.name).filter(|rule| fits(rule, it.parameters.iter().map(|it| it.ty).collect()))?;
        Some((Declaration::Procedure(index, it.inline?.0.index()), rule))
    });
    functions.chain(procedures).collect()
}

/// The prelude's function for powers, if it is right at every distance of a shift. Otherwise a new one.
fn power(program: &mut Program) -> FunctionId {
    let number = program.type_id(Type::Int);
    let own = program.functions.iter().position(|it| &*it.name == "$pow" && it.parameters == [number; 2]);
    let mut normaliser = Normaliser::new(program);
    let mut is_right = |id: &FunctionId| {
        (0..=255)
            .all(|k| normaliser.expression(&Expr::Apply(*id, [int(2), int(k)].into()), &[]) == Some(int(two_to(k))))
    };
    if let Some(own) = own.map(|index| FunctionId(index as u32)).filter(&mut is_right) {
        return own;
    }
    let (id, base, exponent) = (FunctionId(program.functions.len() as u32), Expr::Bound(0), Expr::Bound(1));
    let lower = Expr::Apply(id, [base.clone(), op(Operator::Sub, [&exponent, &int(1)])].into());
    let body =
        op(Operator::Ite, [&op(Operator::Le, [&exponent, &int(0)]), &int(1), &op(Operator::Mul, [&base, &lower])]);
    program.declare("power".into(), vec![number; 2], number, Some(body))
}

struct Judge<'p> {
    program: &'p Program,
    normaliser: Normaliser<'p>,
    failure: ProcedureId,
    power: FunctionId,
    has_signed: bool,
}

impl Judge<'_> {
    fn range(&self, domain: Domain) -> Option<Range> {
        match domain {
            Domain::Of(ty) => Some((ty.least(), ty.greatest())),
            Domain::AnyInteger => {
                Some((Integer { is_signed: self.has_signed, width: 256 }.least(), Integer::U256.greatest()))
            }
            Domain::Bits(width) => Some((IBig::ZERO, two_to(width) - 1)),
            Domain::Unbounded => None,
        }
    }

    /// The normal forms of a declaration and of its rule, at these operands.
    fn meanings(&mut self, declaration: Declaration, rule: Rule, operands: &[Expr]) -> Option<[Meaning; 2]> {
        let wanted = rule.meaning(&Vec::from_iter((0..operands.len()).map(local)), self.power);
        let [aborts, result] = [wanted.aborts, wanted.result].map(|part| self.normaliser.expression(&part, operands));
        let own = match declaration {
            Declaration::Procedure(_, body) => {
                self.normaliser.body(&self.program.implementations[body], operands, self.failure)?
            }
            // Where the code would abort, a specification has a value of which nothing is known.
            Declaration::Function(index) => {
                match self.normaliser.expression(self.program.functions[index].body.as_ref()?, operands)? {
                    Expr::Operate(Operator::Ite, parts) if is_unknown(&parts[1]) => {
                        Meaning { aborts: parts[0].clone(), result: parts[2].clone() }
                    }
                    result => Meaning { aborts: Expr::Bool(is_unknown(&result)), result },
                }
            }
        };
        Some([own, Meaning { aborts: aborts?, result: result? }])
    }

    fn is_same(&mut self, declaration: Declaration, rule: Rule) -> bool {
        let domains = rule.signature().0;
        self.normaliser.ranges = domains.iter().map(|&domain| self.range(domain)).collect();
        let meanings = self.meanings(declaration, rule, &Vec::from_iter((0..domains.len()).map(local)));
        meanings.is_some_and(|[own, wanted]| {
            is_reordering(&own.aborts, &wanted.aborts) && is_reordering(&own.result, &wanted.result)
        })
    }

    /// Whether the two differ near a limit of the operands, or near a number that either mentions.
    fn differs(&mut self, declaration: Declaration, rule: Rule) -> bool {
        let domains = rule.signature().0;
        self.normaliser.ranges = domains.iter().map(|&domain| self.range(domain)).collect();
        let symbolic = self.meanings(declaration, rule, &Vec::from_iter((0..domains.len()).map(local)));
        let mut numbers = BTreeSet::from([0, 2].map(IBig::from));
        for part in symbolic.iter().flatten().flat_map(|meaning| [&meaning.aborts, &meaning.result]) {
            part.walk(&mut |leaf| match leaf {
                _ if numbers.len() >= limits::OPERATOR_SAMPLES => {}
                Expr::Int(value) => _ = numbers.insert(value.clone()),
                Expr::Bv(value, _) => _ = numbers.insert((**value).clone().into()),
                _ => {}
            });
        }
        let samples: Vec<Vec<Expr>> = domains.iter().map(|&domain| self.samples(domain, &numbers)).collect();
        let points = samples[0].iter().flat_map(|first| match samples.get(1) {
            Some(seconds) => seconds.iter().map(|second| vec![first.clone(), second.clone()]).collect(),
            None => vec![vec![first.clone()]],
        });
        points.into_iter().any(|point| {
            self.meanings(declaration, rule, &point).is_some_and(|[own, wanted]| match (&own.aborts, &wanted.aborts) {
                (Expr::Bool(false), Expr::Bool(false)) => own.result != wanted.result,
                (own, wanted) => own != wanted,
            })
        })
    }

    fn samples(&self, domain: Domain, numbers: &BTreeSet<IBig>) -> Vec<Expr> {
        let range = self.range(domain);
        let ends = range.iter().flat_map(|(low, high)| [low.clone(), high / 2, high.clone()]);
        let near: BTreeSet<IBig> = numbers.iter().cloned().chain(ends).flat_map(|it| [&it - 1, &it + 1, it]).collect();
        let within = near.into_iter().filter(|it| range.as_ref().is_none_or(|(low, high)| low <= it && it <= high));
        within.map(|value| if let Domain::Bits(width) = domain { bv(value, width) } else { int(value) }).collect()
    }
}

/// Whether a normal form is a constant without a value.
fn is_unknown(expr: &Expr) -> bool {
    matches!(expr, Expr::Apply(_, arguments) if arguments.is_empty())
}

/// Whether two expressions are the same but for the order of a conjunction or a disjunction at the top.
fn is_reordering(left: &Expr, right: &Expr) -> bool {
    match (left, right) {
        (Expr::Operate(first @ (Operator::And | Operator::Or), these), Expr::Operate(second, those)) => {
            first == second && these.iter().all(|it| those.contains(it)) && those.iter().all(|it| these.contains(it))
        }
        _ => left == right,
    }
}
