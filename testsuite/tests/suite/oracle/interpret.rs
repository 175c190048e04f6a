//! Runs a procedure on concrete values, until it returns or breaks an obligation. Every callee runs by its body.

use std::hash::{DefaultHasher, Hash, Hasher};

use fastrand::Rng;

use super::evaluate::{State, Stop, World, evaluate};
use super::syntax::{Body, Expr, Procedure, Program, Site, Statement, Variable};
use super::value::{Type, Value};

/// The most bodies that one run enters.
const FUEL: usize = 200;

/// How control leaves a statement.
enum Exit {
    Next,
    Break,
    Return,
}

/// How a run ended, and what it met on the way.
pub struct Run {
    pub end: Result<(), Stop>,
    pub deep_calls: Vec<Site>,
    pub visits: Vec<(Site, State)>,
}

pub struct Interpreter<'a> {
    program: &'a Program,
    world: &'a mut dyn World,
    fuel: usize,
    /// The calls that a verifier would have inlined to get here.
    inlined: Vec<usize>,
    /// The calls that went past their inlining depth.
    deep_calls: Vec<Site>,
    /// Each clause that the run has met, with the state there.
    pub visits: Vec<(Site, State)>,
}

impl<'a> Interpreter<'a> {
    pub fn new(program: &'a Program, world: &'a mut dyn World) -> Self {
        Self { program, world, fuel: FUEL, inlined: Vec::new(), deep_calls: Vec::new(), visits: Vec::new() }
    }

    /// Runs a procedure on the values of [`Program::inputs`].
    pub fn run(&mut self, procedure: &Procedure, mut inputs: Vec<Value>) -> Result<(), Stop> {
        let arguments = inputs.split_off(self.program.globals.len());
        self.activate(procedure, inputs, arguments, Stop::Blocked).map(drop)
    }

    fn activate(
        &mut self,
        procedure: &Procedure,
        globals: Vec<Value>,
        mut locals: Vec<Value>,
        unmet: Stop,
    ) -> Result<State, Stop> {
        // A generated body writes these before it reads them.
        locals.extend(procedure.variables[procedure.inputs..].iter().map(|ty| ty.plainest()));
        let mut state = State { old: globals.clone(), globals, locals };
        procedure.requires.iter().try_for_each(|&site| self.check(&state, site, unmet))?;
        self.body(procedure, &mut state, &procedure.body)?;
        procedure.ensures.iter().try_for_each(|&site| self.check(&state, site, Stop::Broke(site)))?;
        Ok(state)
    }

    fn value(&mut self, state: &State, expr: &Expr) -> Result<Value, Stop> {
        evaluate(self.program, self.world, state, expr)
    }

    fn values(&mut self, state: &State, exprs: &[Expr]) -> Result<Vec<Value>, Stop> {
        exprs.iter().map(|expr| self.value(state, expr)).collect()
    }

    fn check(&mut self, state: &State, site: Site, otherwise: Stop) -> Result<(), Stop> {
        self.visits.push((site, state.clone()));
        if self.value(state, &self.program.conditions[site])?.holds() { Ok(()) } else { Err(otherwise) }
    }

    fn body(&mut self, procedure: &Procedure, state: &mut State, body: &Body) -> Result<Exit, Stop> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Stop::Unknown)?;
        self.world.enter(body.site)?;
        for statement in &body.statements {
            match self.statement(procedure, state, statement)? {
                Exit::Next => {}
                exit => return Ok(exit),
            }
        }
        Ok(Exit::Next)
    }

    /// Whether to take the first of two ways.
    fn test(&mut self, state: &State, condition: &Option<Expr>, ways: [Option<Site>; 2]) -> Result<bool, Stop> {
        match condition {
            Some(condition) => Ok(self.value(state, condition)?.holds()),
            None => Ok(self.world.choose(&ways)? == 0),
        }
    }

    fn statement(&mut self, procedure: &Procedure, state: &mut State, statement: &Statement) -> Result<Exit, Stop> {
        match statement {
            Statement::Assign(pairs) => {
                let before = state.clone();
                for (target, expr) in pairs {
                    let value = self.value(&before, expr)?;
                    let (variable, whole) = self.assigned(&before, target, value)?;
                    state.set(variable, whole);
                }
            }
            Statement::Havoc(site, variable) => {
                state.set(*variable, self.world.havoc(*site, self.program.type_of(procedure, *variable))?);
            }
            Statement::Observe(site, variable, function, arguments) => {
                let (arguments, ty) = (self.values(state, arguments)?, self.program.functions[*function].result);
                state.set(*variable, self.world.apply(Some(*site), *function, arguments, ty)?);
            }
            Statement::Equate(_, variable, value) => state.set(*variable, self.value(state, value)?),
            Statement::Assume(site) => self.check(state, *site, Stop::Blocked)?,
            Statement::Assert(site) => self.check(state, *site, Stop::Broke(*site))?,
            Statement::If(condition, then, otherwise) => {
                let first = self.test(state, condition, [Some(then.site), Some(otherwise.site)])?;
                return self.body(procedure, state, if first { then } else { otherwise });
            }
            Statement::While(condition, invariants, body) => loop {
                invariants.iter().try_for_each(|&site| self.check(state, site, Stop::Broke(site)))?;
                if !self.test(state, condition, [Some(body.site), None])? {
                    break;
                }
                match self.body(procedure, state, body)? {
                    Exit::Next => {}
                    Exit::Break => break,
                    Exit::Return => return Ok(Exit::Return),
                }
            },
            Statement::Graph(blocks, exit) => {
                let mut at = 0;
                while let Some((body, targets)) = blocks.get(at) {
                    match self.body(procedure, state, body)? {
                        Exit::Next => {}
                        exit => return Ok(exit),
                    }
                    let site = |&target: &usize| Some(blocks.get(target).map_or(exit.site, |block| block.0.site));
                    at = targets[self.world.choose(&targets.iter().map(site).collect::<Vec<_>>())?];
                }
                return self.body(procedure, state, exit);
            }
            Statement::Break => return Ok(Exit::Break),
            Statement::Return => return Ok(Exit::Return),
            Statement::Call(site, callee, arguments, results) => {
                self.call(state, *site, *callee, arguments, results)?
            }
        }
        Ok(Exit::Next)
    }

    /// The variable at the root of a target, and its value once the target has the given one.
    fn assigned(&mut self, state: &State, target: &Expr, value: Value) -> Result<(Variable, Value), Stop> {
        let (outer, value) = match target {
            Expr::Variable(variable) => return Ok((*variable, value)),
            Expr::Field((_, _, field), record) => (&**record, self.value(state, record)?.with_field(*field, value)),
            Expr::Select(sides) => {
                (&sides[0], self.value(state, &sides[0])?.store(self.value(state, &sides[1])?, value))
            }
            _ => panic!("{target} is no target"),
        };
        self.assigned(state, outer, value)
    }

    fn call(
        &mut self,
        state: &mut State,
        site: Site,
        index: usize,
        arguments: &[Expr],
        results: &[Variable],
    ) -> Result<(), Stop> {
        let (callee, outer) = (&self.program.procedures[index], self.inlined.clone());
        let is_deep = callee.inline.is_some_and(|depth| outer.iter().filter(|&&open| open == index).count() >= depth);
        self.deep_calls.extend(is_deep.then_some(site));
        match callee.inline {
            Some(_) => self.inlined.push(index),
            None => self.inlined.clear(),
        }
        let arguments = self.values(state, arguments)?;
        let after = match self.activate(callee, state.globals.clone(), arguments, Stop::Broke(site)) {
            // A verifier does not look into such a call, so the call answers for all that breaks in it.
            Err(Stop::Broke(_)) if is_deep => return Err(Stop::Broke(site)),
            end => end?,
        };
        (self.inlined, state.globals) = (outer, after.globals);
        results
            .iter()
            .zip(&after.locals[callee.inputs..])
            .for_each(|(&result, value)| state.set(result, value.clone()));
        Ok(())
    }
}

/// A world that decides at random.
pub struct Chance {
    rng: Rng,
    /// Fixes the uninterpreted functions.
    salt: u64,
}

impl Chance {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), salt: seed }
    }

    /// Runs one of the procedures that are verified, on random inputs.
    pub fn run(&mut self, program: &Program) -> Run {
        let entries: Vec<_> = program.procedures.iter().filter(|procedure| procedure.inline.is_none()).collect();
        let procedure = entries[if self.rng.bool() { entries.len() - 1 } else { self.rng.usize(..entries.len()) }];
        let inputs = program.inputs(procedure).map(|input| program.type_of(procedure, input).random(&mut self.rng));
        let inputs = inputs.collect();
        let mut interpreter = Interpreter::new(program, self);
        Run { end: interpreter.run(procedure, inputs), deep_calls: interpreter.deep_calls, visits: interpreter.visits }
    }
}

impl World for Chance {
    fn enter(&mut self, _: Site) -> Result<(), Stop> {
        Ok(())
    }

    fn choose(&mut self, bodies: &[Option<Site>]) -> Result<usize, Stop> {
        Ok(self.rng.usize(..bodies.len()))
    }

    fn havoc(&mut self, _: Site, ty: Type) -> Result<Value, Stop> {
        Ok(ty.random(&mut self.rng))
    }

    fn apply(&mut self, _: Option<Site>, function: usize, arguments: Vec<Value>, ty: Type) -> Result<Value, Stop> {
        let mut hasher = DefaultHasher::new();
        (self.salt, function, arguments).hash(&mut hasher);
        Ok(ty.random(&mut Rng::with_seed(hasher.finish())))
    }
}
