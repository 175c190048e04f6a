//! Evaluates an expression in a concrete state.

use super::bits;
use super::syntax::{Binder, Expr, Program, Site, Variable};
use super::value::{Type, Value};

/// The most integers that a quantifier or a `lambda` may range over.
const LONGEST_RANGE: i128 = 64;
/// Larger numbers end a run, so that no operator can overflow.
pub const LARGEST: i128 = 1 << 60;

/// Why a run ends early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The obligation at this site is false.
    Broke(Site),
    /// An assumption is false, so this is no run of the program.
    Blocked,
    /// The language leaves a value unspecified, or the run is too large to follow.
    Unknown,
}

/// Decides what a program leaves open.
pub trait World {
    /// Control enters the body at this site.
    fn enter(&mut self, site: Site) -> Result<(), Stop>;
    /// Which of these bodies comes next. `None` stands for leaving a loop.
    fn choose(&mut self, bodies: &[Option<Site>]) -> Result<usize, Stop>;
    fn havoc(&mut self, site: Site, ty: Type) -> Result<Value, Stop>;
    /// The result of an uninterpreted function. It has a site if the program shows it.
    fn apply(&mut self, site: Option<Site>, function: usize, arguments: Vec<Value>, ty: Type) -> Result<Value, Stop>;
}

#[derive(Clone, Debug)]
pub struct State {
    pub globals: Vec<Value>,
    /// The globals on entry to the procedure.
    pub old: Vec<Value>,
    pub locals: Vec<Value>,
}

impl State {
    pub fn set(&mut self, variable: Variable, value: Value) {
        match variable {
            Variable::Global(index) => self.globals[index] = value,
            Variable::Local(index) => self.locals[index] = value,
        }
    }
}

pub fn evaluate(program: &Program, world: &mut dyn World, state: &State, expr: &Expr) -> Result<Value, Stop> {
    Evaluator { program, world, state, bound: Vec::new(), in_old: false }.value(expr)
}

struct Evaluator<'a> {
    program: &'a Program,
    world: &'a mut dyn World,
    state: &'a State,
    bound: Vec<(usize, Value)>,
    in_old: bool,
}

impl Evaluator<'_> {
    fn values(&mut self, exprs: &[Expr]) -> Result<Vec<Value>, Stop> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    fn under(&mut self, bindings: impl IntoIterator<Item = (usize, Value)>, body: &Expr) -> Result<Value, Stop> {
        let before = self.bound.len();
        self.bound.extend(bindings);
        let value = self.value(body);
        self.bound.truncate(before);
        value
    }

    fn value(&mut self, expr: &Expr) -> Result<Value, Stop> {
        Ok(match expr {
            Expr::Literal(value, _) => value.clone(),
            Expr::Variable(Variable::Global(index)) if self.in_old => self.state.old[*index].clone(),
            Expr::Variable(Variable::Global(index)) => self.state.globals[*index].clone(),
            Expr::Variable(Variable::Local(index)) => self.state.locals[*index].clone(),
            Expr::Bound(number) => self.bound.iter().rfind(|(bound, _)| bound == number).unwrap().1.clone(),
            Expr::Old(inner) => {
                let before = std::mem::replace(&mut self.in_old, true);
                let value = self.value(inner)?;
                self.in_old = before;
                value
            }
            Expr::Prefix("!", operand) => Value::Bool(!self.value(operand)?.holds()),
            Expr::Prefix(_, operand) => Value::Int(-self.value(operand)?.int()),
            Expr::Infix(operator, sides) => self.infix(operator, &sides[0], &sides[1])?,
            Expr::If(parts) => {
                let taken = if self.value(&parts[0])?.holds() { 1 } else { 2 };
                self.value(&parts[taken])?
            }
            Expr::Builtin(name, operands) => bits::apply(name, &self.values(operands)?),
            Expr::Splice(count, sides) => {
                let (high, low) = (self.value(&sides[0])?.bits(), self.value(&sides[1])?.bits());
                Value::Bits((high << (4 - count) | low >> count) & 15)
            }
            Expr::Apply(index, arguments) => {
                let (function, arguments) = (&self.program.functions[*index], self.values(arguments)?);
                match &function.body {
                    Some(body) => self.under(function.parameters.iter().map(|p| p.0).zip(arguments), body)?,
                    None => self.world.apply(None, *index, arguments, function.result)?,
                }
            }
            Expr::Construct(_, index, fields) => Value::Data(*index, self.values(fields)?.into()),
            Expr::Is(_, index, record) => Value::Bool(self.value(record)?.data().0 == *index),
            Expr::Field((_, constructor, field), record) => match self.value(record)?.data() {
                (actual, fields) if actual == *constructor => fields[*field].clone(),
                _ => return Err(Stop::Unknown),
            },
            Expr::Update((_, _, field), sides) => self.value(&sides[0])?.with_field(*field, self.value(&sides[1])?),
            Expr::Select(sides) => self.value(&sides[0])?.select(&self.value(&sides[1])?),
            Expr::Store(parts) => self.value(&parts[0])?.store(self.value(&parts[1])?, self.value(&parts[2])?),
            Expr::Let(number, sides) => {
                let value = self.value(&sides[0])?;
                self.under([(*number, value)], &sides[1])?
            }
            Expr::Quantifier(universal, binder) => {
                let differs = self.table(binder)?.iter().any(|(_, value)| value.holds() != *universal);
                Value::Bool(differs != *universal)
            }
            Expr::Lambda(binder, None) => Value::Map(self.table(binder)?.into()),
            Expr::Lambda(binder, Some(outside)) => {
                let outside = self.value(outside)?;
                self.table(binder)?.into_iter().fold(outside, |map, (key, value)| map.store(key, value))
            }
        })
    }

    /// The body's value at each value of the variable.
    fn table(&mut self, binder: &Binder) -> Result<Vec<(Value, Value)>, Stop> {
        let keys = match &binder.range {
            None => binder.ty.values(),
            Some([low, high]) => match self.value(low)?.int()..self.value(high)?.int() {
                range if range.end - range.start > LONGEST_RANGE => return Err(Stop::Unknown),
                range => range.map(Value::Int).collect(),
            },
        };
        keys.into_iter().map(|key| Ok((key.clone(), self.under([(binder.variable, key)], &binder.body)?))).collect()
    }

    fn infix(&mut self, operator: &str, left: &Expr, right: &Expr) -> Result<Value, Stop> {
        let left = self.value(left)?;
        match operator {
            "&&" if !left.holds() => return Ok(left),
            "||" if left.holds() => return Ok(left),
            "==>" if !left.holds() => return Ok(Value::Bool(true)),
            _ => {}
        }
        let right = self.value(right)?;
        let number = |value: Option<i128>| value.filter(|v| v.abs() <= LARGEST).map(Value::Int).ok_or(Stop::Unknown);
        Ok(match operator {
            "&&" | "||" | "==>" => right,
            "==" | "<==>" => Value::Bool(left == right),
            "!=" => Value::Bool(left != right),
            "<" => Value::Bool(left.int() < right.int()),
            "<=" => Value::Bool(left.int() <= right.int()),
            ">" => Value::Bool(left.int() > right.int()),
            ">=" => Value::Bool(left.int() >= right.int()),
            "+" => number(left.int().checked_add(right.int()))?,
            "-" => number(left.int().checked_sub(right.int()))?,
            "*" => number(left.int().checked_mul(right.int()))?,
            "div" => number(left.int().checked_div_euclid(right.int()))?,
            "mod" => number(left.int().checked_rem_euclid(right.int()))?,
            _ => panic!("{operator} is no operator"),
        })
    }
}
