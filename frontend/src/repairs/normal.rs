//! A normal form for the small bodies of a prelude's operators. At literal operands it is their value.
//!
//! Definitions are unfolded, constants are folded, and a comparison that the operands' ranges decide becomes its truth.
//! Each step is an identity on those ranges, so two bodies with one normal form are the same operator.

use std::collections::BTreeMap;

use dashu_int::IBig;
use dashu_int::ops::{DivEuclid, RemEuclid};
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use super::build::{Meaning, bv, int, op, two_to};
use crate::ir::{
    BvOperator as Bv, Command, Edge, Expr, FunctionId, Implementation, Operator, Place, ProcedureId, Program,
};
use crate::limits::{self, Budget};

/// The least and the greatest value.
pub(super) type Range = (IBig, IBig);

/// The constants to which an axiom gives a value, each with that value.
pub(super) fn constants(program: &Program) -> BTreeMap<FunctionId, &Expr> {
    let mut values = BTreeMap::new();
    for axiom in &program.axioms {
        if let Expr::Operate(Operator::Eq, sides) = &axiom.condition
            && let [Expr::Apply(constant, arguments), value] = &sides[..]
            && arguments.is_empty()
        {
            values.entry(*constant).or_insert(value);
        }
    }
    values
}

/// The values of a body's variables, where they have any.
type Locals = Vec<Option<Expr>>;

pub(super) struct Normaliser<'p> {
    program: &'p Program,
    constants: BTreeMap<FunctionId, &'p Expr>,
    /// The range of each operand, which is the local of that index.
    pub ranges: Vec<Option<Range>>,
    unfolding: Vec<FunctionId>,
    values: BTreeMap<(FunctionId, Vec<IBig>), IBig>,
    budget: Budget,
}

impl<'p> Normaliser<'p> {
    pub fn new(program: &'p Program) -> Self {
        let (ranges, unfolding, values) = Default::default();
        Self { program, constants: constants(program), ranges, unfolding, values, budget: Budget::new(0) }
    }

    /// The normal form of an expression whose free levels and locals are both these operands.
    pub fn expression(&mut self, expr: &Expr, operands: &[Expr]) -> Option<Expr> {
        self.budget = Budget::new(limits::OPERATOR_NODES);
        self.normal(expr, operands, &operands.iter().cloned().map(Some).collect())
    }

    /// What a body does with these operands, if it only computes its one output or calls `failure`. The result of a
    /// body that always aborts is `false`.
    pub fn body(&mut self, body: &Implementation, operands: &[Expr], failure: ProcedureId) -> Option<Meaning> {
        self.budget = Budget::new(limits::OPERATOR_NODES);
        let mut locals: Locals = operands.iter().cloned().map(Some).collect();
        locals.resize(body.variables.len(), None);
        self.run(&Walk { body, output: operands.len(), failure }, body.entry, locals, false)
    }

    fn run(&mut self, walk: &Walk, id: NodeIndex, mut locals: Locals, mut has_aborted: bool) -> Option<Meaning> {
        let (graph, block) = (&walk.body.graph, &walk.body.graph[id]);
        self.budget.spend(locals.iter().map(|value| value.as_ref().map_or(1, Expr::size)).sum()).then_some(())?;
        for command in &block.commands {
            match command {
                Command::Assume(condition) if self.normal(condition, &[], &locals)? == Expr::Bool(true) => {}
                Command::Assign(pairs) if let [(Place::Local(index), value)] = &pairs[..] => {
                    locals[*index as usize] = Some(self.normal(value, &[], &locals)?);
                }
                Command::Call(call) if call.procedure == walk.failure => has_aborted = true,
                Command::Print(..) => {}
                _ => return None,
            }
        }
        let next = |wanted: Edge| graph.edges(id).find(|edge| *edge.weight() == wanted).map(|edge| edge.target());
        let Some(condition) = &block.condition else {
            return match graph.edges(id).count() {
                0 if has_aborted => Some(Meaning { aborts: Expr::Bool(true), result: Expr::Bool(false) }),
                0 => Some(Meaning { aborts: Expr::Bool(false), result: locals[walk.output].take()? }),
                1 => self.run(walk, next(Edge::Jump)?, locals, has_aborted),
                _ => None,
            };
        };
        let condition = match self.normal(condition, &[], &locals)? {
            Expr::Bool(holds) => {
                return self.run(walk, next(if holds { Edge::Then } else { Edge::Else })?, locals, has_aborted);
            }
            condition => condition,
        };
        let then = self.run(walk, next(Edge::Then)?, locals.clone(), has_aborted)?;
        let otherwise = self.run(walk, next(Edge::Else)?, locals, has_aborted)?;
        let result = match (&then.aborts, &otherwise.aborts) {
            (Expr::Bool(true), _) => otherwise.result,
            (_, Expr::Bool(true)) => then.result,
            _ => op(Operator::Ite, [&condition, &then.result, &otherwise.result]),
        };
        Some(Meaning { aborts: self.fold(Operator::Ite, vec![condition, then.aborts, otherwise.aborts]), result })
    }

    fn normal(&mut self, expr: &Expr, bound: &[Expr], locals: &Locals) -> Option<Expr> {
        let mut all =
            |parts: &[Expr]| parts.iter().map(|part| self.normal(part, bound, locals)).collect::<Option<Vec<_>>>();
        let normal = match expr {
            Expr::Bool(_) | Expr::Int(_) | Expr::Bv(..) => expr.clone(),
            Expr::Variable(Place::Local(index)) => locals.get(*index as usize)?.clone()?,
            Expr::Bound(level) => bound.get(*level as usize)?.clone(),
            Expr::Let(values, body) => {
                let bound = [bound, &all(values)?].concat();
                self.normal(body, &bound, locals)?
            }
            // Only the branch that is taken is read, so that a recursion ends.
            Expr::Operate(Operator::Ite, parts) => match all(&parts[..1])?.pop()? {
                Expr::Bool(holds) => all(&parts[2 - usize::from(holds)..][..1])?.pop()?,
                condition => {
                    let parts = [vec![condition], all(&parts[1..])?].concat();
                    self.fold(Operator::Ite, parts)
                }
            },
            Expr::Operate(operator, parts) => {
                let parts = all(parts)?;
                self.fold(*operator, parts)
            }
            Expr::Apply(id, arguments) => {
                let arguments = all(arguments)?;
                self.apply(*id, arguments)?
            }
            _ => return None,
        };
        let digits = if let Expr::Int(value) = &normal { value.as_sign_words().1.len() } else { 0 };
        self.budget.spend(normal.size() + digits).then_some(normal)
    }

    /// Unfolds a definition. A recursion is followed only at numbers.
    fn apply(&mut self, id: FunctionId, arguments: Vec<Expr>) -> Option<Expr> {
        let number = |argument: &Expr| if let Expr::Int(value) = argument { Some(value.clone()) } else { None };
        let key = arguments.iter().map(number).collect::<Option<Vec<_>>>().map(|numbers| (id, numbers));
        if let Some(known) = key.as_ref().and_then(|key| self.values.get(key)) {
            return Some(int(known.clone()));
        }
        let body = self.program.functions[id.index()].body.as_ref().or(self.constants.get(&id).copied());
        let Some(body) = body.filter(|_| key.is_some() || !self.unfolding.contains(&id)) else {
            return Some(Expr::Apply(id, arguments.into()));
        };
        self.unfolding.push(id);
        let fits = self.unfolding.len() <= limits::OPERATOR_UNFOLDINGS && self.budget.spend(body.size());
        let value = fits.then(|| self.normal(body, &arguments, &Locals::new())).flatten();
        self.unfolding.pop();
        self.values.extend(key.zip(value.as_ref().and_then(number)));
        value
    }

    fn fold(&self, operator: Operator, mut operands: Vec<Expr>) -> Expr {
        use Operator::*;
        match (operator, &operands[..]) {
            (And | Or, _) => {
                let (unit, zero) = (Expr::Bool(operator == And), Expr::Bool(operator == Or));
                operands.retain(|operand| *operand != unit);
                match operands.len() {
                    _ if operands.contains(&zero) => zero,
                    0 | 1 => operands.pop().unwrap_or(unit),
                    _ => Expr::Operate(operator, operands.into()),
                }
            }
            (Not, [Expr::Bool(holds)]) => Expr::Bool(!holds),
            (Ite, [condition, Expr::Bool(true), rest]) => self.fold(Or, vec![condition.clone(), rest.clone()]),
            (Ite, [Expr::Operate(Lt, sides), then, otherwise]) if let [Expr::Int(bound), value] = &sides[..] => {
                op(Ite, [&op(Lt, [value, &int(bound + 1)]), otherwise, then])
            }
            (Eq, [Expr::Int(_) | Expr::Bv(..) | Expr::Bool(_), Expr::Int(_) | Expr::Bv(..) | Expr::Bool(_)]) => {
                Expr::Bool(operands[0] == operands[1])
            }
            (Le, [left, Expr::Int(bound)]) => self.fold(Lt, vec![left.clone(), int(bound + 1)]),
            (Le, [Expr::Int(bound), right]) => self.fold(Lt, vec![int(bound - 1), right.clone()]),
            (Lt, [left, right])
                if let Some((left, right)) = self.range(left).zip(self.range(right))
                    && (left.1 < right.0 || left.0 >= right.1) =>
            {
                Expr::Bool(left.1 < right.0)
            }
            (Div, [Expr::Int(a), Expr::Int(b)]) if !b.is_zero() => int(a.clone().div_euclid(b.clone())),
            (Mod, [Expr::Int(a), Expr::Int(b)]) if !b.is_zero() => int(a.clone().rem_euclid(b.clone())),
            (Bv(operator), _) if let Some(value) = fold_bits(operator, &operands) => value,
            _ => {
                let whole = Expr::Operate(operator, operands.into());
                self.range(&whole).filter(|(low, high)| low == high).map_or(whole, |(value, _)| int(value))
            }
        }
    }

    fn range(&self, expr: &Expr) -> Option<Range> {
        match expr {
            Expr::Int(value) => Some((value.clone(), value.clone())),
            Expr::Variable(Place::Local(index)) => self.ranges.get(*index as usize)?.clone(),
            Expr::Operate(Operator::Neg, parts) => self.range(&parts[0]).map(|(low, high)| (-high, -low)),
            Expr::Operate(operator @ (Operator::Add | Operator::Sub | Operator::Mul), parts) => {
                let ((a, b), (c, d)) = (self.range(&parts[0])?, self.range(&parts[1])?);
                let corners = [(&a, &c), (&a, &d), (&b, &c), (&b, &d)].map(|(x, y)| match operator {
                    Operator::Add => x + y,
                    Operator::Sub => x - y,
                    _ => x * y,
                });
                corners.iter().min().cloned().zip(corners.iter().max().cloned())
            }
            _ => None,
        }
    }
}

/// The body that is being run.
struct Walk<'b> {
    body: &'b Implementation,
    output: usize,
    failure: ProcedureId,
}

fn fold_bits(operator: Bv, operands: &[Expr]) -> Option<Expr> {
    let literal = |expr: &Expr| {
        if let Expr::Bv(value, width) = expr { Some((IBig::from((**value).clone()), *width)) } else { None }
    };
    let (first, last) = (literal(operands.first()?), literal(operands.last()?));
    match (operator, &operands[0], &first, &last) {
        (Bv::FromInt(width), Expr::Int(value), ..) => return Some(bv(value.clone(), width)),
        (Bv::Ule, _, Some((low, _)), _) if low.is_zero() => return Some(Expr::Bool(true)),
        (Bv::Ule, _, _, Some((high, width))) if high + 1 == two_to(*width) => return Some(Expr::Bool(true)),
        (Bv::Ult, _, Some((high, width)), _) if high + 1 == two_to(*width) => return Some(Expr::Bool(false)),
        _ => {}
    }
    let ((a, width), (b, low_width)) = (first?, last?);
    let distance = || u32::try_from(&b).map_or(width, |distance| distance.min(width)) as usize;
    let value = match operator {
        Bv::Ult => return Some(Expr::Bool(a < b)),
        Bv::Ule => return Some(Expr::Bool(a <= b)),
        Bv::ToInt => return Some(int(a)),
        Bv::Concat => return Some(bv((a << low_width as usize) + b, width + low_width)),
        Bv::Extract(high, low) => return Some(bv(a >> low as usize, high - low)),
        Bv::ZeroExtend(more) => return Some(bv(a, width + more)),
        Bv::Add => a + b,
        Bv::Sub => a - b,
        Bv::Mul => a * b,
        Bv::Udiv if !b.is_zero() => a / b,
        Bv::Urem if !b.is_zero() => a % b,
        Bv::And => a & b,
        Bv::Or => a | b,
        Bv::Xor => a ^ b,
        Bv::Shl => a << distance(),
        Bv::Lshr => a >> distance(),
        _ => return None,
    };
    Some(bv(value, width))
}
