//! Generates a program's declarations and statements. The conditions of its clauses are left for `clauses`.

use fastrand::Rng;

use super::expressions::{Generator, Scope};
use super::syntax::{Body, Expr, Function, Procedure, Program, Site, Statement, Variable};
use super::value::{COIN, COLOR, FLAGS, LIST, OFFER, PURSE, Type, VECTOR};

const INTS: Type = Type::Map(&Type::Int, &Type::Int);

/// Maps with finite keys are never part of another type, so that a `{:print}` can list them.
const TYPES: [Type; 20] = [
    Type::Bool,
    Type::Bits,
    Type::Bits,
    COLOR,
    FLAGS,
    COIN,
    OFFER,
    VECTOR,
    PURSE,
    LIST,
    INTS,
    INTS,
    Type::Map(&Type::Int, &Type::Bool),
    Type::Map(&Type::Int, &INTS),
    Type::Map(&Type::Int, &OFFER),
    Type::Map(&Type::Int, &VECTOR),
    Type::Map(&Type::Bool, &Type::Int),
    Type::Map(&COLOR, &OFFER),
    Type::Map(&FLAGS, &Type::Int),
    Type::Map(&Type::Map(&Type::Bool, &Type::Bool), &Type::Int),
];

/// A clause that has no condition yet.
pub struct Blank {
    pub site: Site,
    pub scope: Scope,
    /// The values that its procedure starts with, as it can name them.
    pub inputs: Vec<(Expr, Type)>,
    /// Whether a run that meets it may be dropped, as at an `assume` or a `requires`.
    pub assumed: bool,
}

/// What a program may have.
#[derive(Clone, Copy)]
pub struct Shape {
    pub loops: bool,
    pub contracts: bool,
    /// Whether it is one short procedure. Those try the most expressions for the time that they take.
    pub is_small: bool,
}

pub fn outline(mut rng: Rng, shape: Shape) -> (Generator, Vec<Blank>) {
    let extra = (0..rng.usize(1..=2)).map(|_| TYPES[rng.usize(..TYPES.len())]);
    let (types, wild) = ([Type::Int].into_iter().chain(extra).collect(), rng.u8(..6) == 0);
    let mut generator = Generator { rng, program: Program::default(), types, wild, binders: 0 };
    generator.program.globals = (0..generator.rng.usize(..=2)).map(|_| generator.any_type()).collect();
    for _ in 0..generator.rng.usize(..=2) {
        let function = function(&mut generator);
        generator.program.functions.push(function);
    }
    let mut blanks = Vec::new();
    let procedures = if shape.is_small { 1 } else { generator.pick(&[1, 2, 2, 3]) };
    for remaining in (0..procedures).rev() {
        let inlined = remaining > 0 && (!shape.contracts || generator.one_in(3));
        let (generator, blanks) = (&mut generator, &mut blanks);
        let (procedure, scope) = (Procedure::default(), Scope::default());
        Writer { generator, blanks, shape, procedure, scope, inputs: Vec::new() }.procedure(inlined, remaining == 0);
    }
    (generator, blanks)
}

fn function(generator: &mut Generator) -> Function {
    let (mut scope, result) = (Scope::default(), generator.any_type());
    let parameter = |_| {
        let ty = generator.any_type();
        (generator.bind(&mut scope, ty), ty)
    };
    let mut parameters: Vec<_> = (0..2).map(parameter).collect();
    if generator.rng.bool() {
        parameters.truncate(generator.rng.usize(1..=2));
        return Function { parameters, result, body: None };
    }
    Function { parameters, result, body: Some(generator.expr(&scope, result, 2)) }
}

/// Writes one procedure.
struct Writer<'a> {
    generator: &'a mut Generator,
    blanks: &'a mut Vec<Blank>,
    shape: Shape,
    procedure: Procedure,
    scope: Scope,
    inputs: Vec<(Expr, Type)>,
}

impl Writer<'_> {
    fn procedure(mut self, inlined: bool, is_last: bool) {
        let Generator { rng, program, .. } = &mut *self.generator;
        let earlier = program.procedures.last().map_or(0, |callee| callee.modifies);
        let (inputs, outputs, locals) = (rng.usize(1..=3), rng.usize(1..=2), rng.usize(..=1));
        let modifies = if is_last { program.globals.len() } else { rng.usize(earlier..=program.globals.len()) };
        let inline = inlined.then(|| rng.usize(1..=2));
        // There is a local for each result of the procedure before, so that it can be called.
        let results = program.procedures.last().map_or(Vec::new(), |p| p.variables[p.inputs..][..p.outputs].to_vec());
        let mut variables: Vec<_> = (0..inputs + outputs + locals).map(|_| self.generator.any_type()).collect();
        let locals = locals + results.len();
        variables.extend(results);
        self.procedure = Procedure { variables, inputs, outputs, inline, modifies, ..Procedure::default() };

        self.generator.program.inputs(&self.procedure).for_each(|input| self.reveal(input));
        self.inputs = self.scope.atoms.clone();
        self.procedure.requires = (0..self.generator.pick(&[0, 0, 1, 2])).map(|_| self.blank(true)).collect();
        self.scope.has_old = true;
        for (input, _) in &mut self.inputs[..self.generator.program.globals.len()] {
            *input = Expr::Old(Box::new(input.clone()));
        }
        let mut statements = Vec::new();
        for local in (inputs..inputs + outputs + locals).map(Variable::Local) {
            let value = self.expr(self.type_of(local), 1);
            statements.push(match self.generator.one_in(4) {
                true => Statement::Equate(false, local, value),
                false => Statement::Assign(vec![(Expr::Variable(local), value)]),
            });
            self.reveal(local);
        }
        let longest = if is_last && !self.shape.is_small { self.generator.pick(&[3, 4, 6]) } else { 2 };
        let mut body = self.body(longest, if self.shape.is_small { 0 } else { 2 }, false);
        body.statements.splice(0..0, statements);
        self.add_call(&mut body);
        if inlined && self.generator.one_in(3) {
            let (mutable, itself) = (self.mutable(), self.generator.program.procedures.len());
            let again = Body { site: self.site(), statements: self.call_to(itself, &mutable).into_iter().collect() };
            body.statements.push(Statement::If(self.condition(), again, self.body(0, 0, false)));
        }
        self.procedure.body = body;
        self.scope.atoms.truncate(self.scope.atoms.len() - locals);
        self.procedure.ensures =
            (0..self.generator.rng.usize(usize::from(!inlined)..=2)).map(|_| self.blank(false)).collect();
        self.generator.program.procedures.push(self.procedure);
    }

    fn type_of(&self, variable: Variable) -> Type {
        self.generator.program.type_of(&self.procedure, variable)
    }

    fn reveal(&mut self, variable: Variable) {
        self.scope.atoms.push((Expr::Variable(variable), self.type_of(variable)));
    }

    fn expr(&mut self, ty: Type, depth: u32) -> Expr {
        self.generator.expr(&self.scope, ty, depth)
    }

    fn site(&mut self) -> Site {
        self.generator.program.conditions.push(Expr::truth(true));
        self.generator.program.conditions.len() - 1
    }

    fn blank(&mut self, assumed: bool) -> Site {
        let site = self.site();
        self.blanks.push(Blank { site, scope: self.scope.clone(), inputs: self.inputs.clone(), assumed });
        site
    }

    /// The variables that may be assigned, shuffled.
    fn mutable(&mut self) -> Vec<Variable> {
        let locals = (self.procedure.inputs..self.procedure.variables.len()).map(Variable::Local);
        let mut all: Vec<_> = (0..self.procedure.modifies).map(Variable::Global).chain(locals).collect();
        self.generator.rng.shuffle(&mut all);
        all
    }

    fn body(&mut self, longest: usize, depth: u32, in_loop: bool) -> Body {
        let (site, count) = (self.site(), self.generator.rng.usize(longest / 2..=longest));
        Body { site, statements: (0..count).map(|_| self.statement(depth, in_loop)).collect() }
    }

    fn condition(&mut self) -> Option<Expr> {
        let depth = self.generator.rng.u32(..2);
        match self.generator.rng.u32(..8) {
            0 | 1 => None,
            2 => Some(self.expr(Type::Bool, 0)),
            _ => Some(self.generator.formula(&self.scope, depth)),
        }
    }

    fn statement(&mut self, depth: u32, in_loop: bool) -> Statement {
        let mutable = self.mutable();
        match self.generator.rng.u32(..26) {
            0..4 => Statement::Assert(self.blank(false)),
            4 => Statement::Assume(self.blank(true)),
            5 => Statement::Havoc(self.site(), mutable[0]),
            6..9 if depth > 0 => {
                let (condition, mut then) = (self.condition(), self.body(2, depth - 1, in_loop));
                if self.generator.one_in(if in_loop { 2 } else { 6 }) {
                    let breaks = in_loop && !self.generator.one_in(4);
                    then.statements.push(if breaks { Statement::Break } else { Statement::Return });
                }
                Statement::If(condition, then, self.body(1, depth - 1, in_loop))
            }
            9..12 if depth > 0 && self.shape.loops => self.repetition(&mutable, depth - 1),
            12 if depth > 0 => self.graph(in_loop),
            13..17 if let Some(call) = self.call(&mutable, depth) => call,
            17..20 if let Some(observation) = self.observation(&mutable) => observation,
            20 => {
                let (ty, mut others) = (self.type_of(mutable[0]), self.scope.clone());
                others.atoms.retain(|(atom, _)| !matches!(atom, Expr::Variable(same) if *same == mutable[0]));
                Statement::Equate(true, mutable[0], self.generator.expr(&others, ty, 1))
            }
            _ => {
                let count = self.generator.pick(&[1, 1, 2]);
                Statement::Assign(mutable.iter().take(count).map(|&variable| self.assignment(variable)).collect())
            }
        }
    }

    fn assignment(&mut self, variable: Variable) -> (Expr, Expr) {
        let (mut target, mut ty) = (Expr::Variable(variable), self.type_of(variable));
        while !self.generator.one_in(3) {
            (target, ty) = match (ty, ty.constructors()) {
                (Type::Map(&key, &element), _) => {
                    (Expr::Select(Box::new([target, self.generator.key(&self.scope, key, 1)])), element)
                }
                (_, [(_, fields)]) => {
                    let field = self.generator.rng.usize(..fields.len());
                    (Expr::Field((ty, 0, field), Box::new(target)), fields[field].1)
                }
                _ => break,
            };
        }
        if ty == Type::Int && self.generator.one_in(3) {
            return (target.clone(), target.infix("+", self.expr(ty, 0)));
        }
        let depth = self.generator.rng.u32(1..=2);
        (target, self.expr(ty, depth))
    }

    /// A loop that counts a variable up, where there is one to count.
    fn repetition(&mut self, mutable: &[Variable], depth: u32) -> Statement {
        let invariants = (0..self.generator.rng.usize(..=2)).map(|_| self.blank(false)).collect();
        let mut body = self.body(3, depth, true);
        self.add_call(&mut body);
        let counter = mutable.iter().find(|&&variable| self.type_of(variable) == Type::Int);
        let Some(counter) = counter.filter(|_| !self.generator.one_in(4)).copied().map(Expr::Variable) else {
            return Statement::While(self.condition(), invariants, body);
        };
        body.statements.push(Statement::Assign(vec![(counter.clone(), counter.clone().infix("+", Expr::int(1)))]));
        Statement::While(Some(counter.infix("<", self.expr(Type::Int, 0))), invariants, body)
    }

    /// Each block can go on to a later one. Any other target may close a loop, and often an irreducible one.
    fn graph(&mut self, in_loop: bool) -> Statement {
        let count = self.generator.rng.usize(2..=4);
        let block = |index: usize| {
            let lowest = if self.shape.loops { 0 } else { index + 1 };
            let mut targets = vec![index + 1];
            targets.extend((lowest..=count).filter(|&target| target != index + 1 && self.generator.one_in(3)));
            self.generator.rng.shuffle(&mut targets);
            (self.body(2, 0, in_loop), targets)
        };
        let blocks = (0..count).map(block).collect();
        Statement::Graph(blocks, self.body(0, 0, in_loop))
    }

    /// Only a call inside a branch may be recursive, so that some runs end.
    fn call(&mut self, mutable: &[Variable], depth: u32) -> Option<Statement> {
        let earlier = self.generator.program.procedures.len();
        let may_recurse =
            depth < 2 && !self.shape.is_small && (self.procedure.inline.is_some() || self.shape.contracts);
        let index =
            if may_recurse && self.generator.one_in(3) { earlier } else { self.generator.rng.choice(0..earlier)? };
        self.call_to(index, mutable)
    }

    /// Half of the time, ends a body with a call to the procedure before.
    fn add_call(&mut self, body: &mut Body) {
        let (mutable, callee) = (self.mutable(), self.generator.program.procedures.len().checked_sub(1));
        body.statements.extend(callee.filter(|_| self.generator.rng.bool()).and_then(|c| self.call_to(c, &mutable)));
    }

    fn call_to(&mut self, index: usize, mutable: &[Variable]) -> Option<Statement> {
        let callee = self.generator.program.procedures.get(index).unwrap_or(&self.procedure);
        let (inputs, mut results) = (callee.variables[..callee.inputs].to_vec(), Vec::new());
        for &ty in &callee.variables[callee.inputs..][..callee.outputs] {
            results.push(*mutable.iter().find(|&&v| self.type_of(v) == ty && !results.contains(&v))?);
        }
        let arguments = inputs.into_iter().map(|ty| self.expr(ty, 1)).collect();
        Some(Statement::Call(self.site(), index, arguments, results))
    }

    fn observation(&mut self, mutable: &[Variable]) -> Option<Statement> {
        let functions = &self.generator.program.functions;
        let index = functions.iter().position(|function| function.body.is_none())?;
        let target = *mutable.iter().find(|&&variable| self.type_of(variable) == functions[index].result)?;
        let depth = self.generator.rng.u32(..2);
        Some(Statement::Observe(self.site(), target, index, self.generator.arguments(&self.scope, index, depth)))
    }
}
