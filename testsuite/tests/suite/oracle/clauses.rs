//! Fills in the conditions of clauses, from the states that random runs reach there.
//!
//! A random formula is nearly always plainly invalid, and then tests nothing. These are valid, or false on few runs.

use std::collections::BTreeSet;

use super::evaluate::{State, evaluate};
use super::expressions::Generator;
use super::interpret::Chance;
use super::statements::Blank;
use super::syntax::{Expr, Site, Variable};
use super::value::{Type, Value};

/// How many runs the conditions are drawn from. They have the seeds below this.
pub const RUNS: u64 = 24;
const ATTEMPTS: usize = 30;

/// A run's seed, and a state that it reaches.
type Sample<'a> = (u64, &'a State);

/// Returns the sites whose conditions are false in some state, so that a proof needs the code before them.
pub fn fill(generator: &mut Generator, blanks: &[Blank]) -> BTreeSet<Site> {
    let mut runs: Vec<_> = (0..RUNS).map(|seed| Chance::new(seed).run(&generator.program).visits).collect();
    let mut contingent = BTreeSet::new();
    for blank in blanks {
        let visits = (0..).zip(&runs).flat_map(|(seed, visits)| {
            visits.iter().filter(|visit| visit.0 == blank.site).take(6).map(move |visit| (seed, &visit.1))
        });
        let mut miner = Miner { generator, blank, samples: visits.collect() };
        let condition = miner.condition();
        if miner.can_fail(&condition) {
            contingent.insert(blank.site);
        }
        for (seed, visits) in (0..).zip(&mut runs) {
            let holds = |state| evaluate(&generator.program, &mut Chance::new(seed), state, &condition);
            let end =
                visits.iter().position(|(site, state)| *site == blank.site && holds(state) != Ok(Value::Bool(true)));
            visits.truncate(end.unwrap_or(usize::MAX));
        }
        generator.program.conditions[blank.site] = condition;
    }
    contingent
}

struct Miner<'a> {
    generator: &'a mut Generator,
    blank: &'a Blank,
    samples: Vec<Sample<'a>>,
}

impl Miner<'_> {
    fn value(&self, (seed, state): Sample<'_>, expr: &Expr) -> Option<Value> {
        evaluate(&self.generator.program, &mut Chance::new(seed), state, expr).ok()
    }

    fn condition(&mut self) -> Expr {
        let count = self.samples.len();
        let found = match self.generator.rng.u32(..10) {
            _ if count == 0 => None,
            _ if self.blank.assumed => self.mostly_true(count / 3),
            0..4 => self.mostly_true(0),
            4 => self.mostly_true(count.div_ceil(8)),
            5..8 => self.about_one_run("=="),
            _ => self.about_one_run("!="),
        };
        found.or_else(|| self.about_one_run("==")).unwrap_or_else(|| self.generator.formula(&self.blank.scope, 1))
    }

    /// A formula that is no tautology, and that at most this many samples break.
    fn mostly_true(&mut self, exceptions: usize) -> Option<Expr> {
        (0..ATTEMPTS).find_map(|attempt| {
            let depth = self.generator.rng.u32(..3);
            let mut formula = self.generator.formula(&self.blank.scope, depth);
            if attempt > ATTEMPTS / 2 {
                formula = self.generator.formula(&self.blank.scope, 0).infix("==>", formula);
            }
            [formula.clone(), formula.negated()].into_iter().find(|formula| {
                let mut broken = self.samples.iter().filter(|&&s| self.value(s, formula) != Some(Value::Bool(true)));
                broken.nth(exceptions).is_none() && self.can_fail(formula)
            })
        })
    }

    /// Given the inputs of one run, an expression has, or has not, the value that it had in that run.
    fn about_one_run(&mut self, comparison: &'static str) -> Option<Expr> {
        let sample = *self.samples.get(self.generator.rng.usize(..self.samples.len().max(1)))?;
        let (ty, scope) = (self.generator.any_type(), &self.blank.scope);
        let subject = match self.generator.rng.u32(..4) {
            0 => (self.generator.formula(scope, 2), Type::Bool),
            1 => (self.generator.expr(scope, ty, 2), ty),
            _ => self.generator.pick(&scope.atoms[self.blank.inputs.len().min(scope.atoms.len() - 1)..]),
        };
        // A map as a premise is a quantifier, and costs the solver far more than any other input.
        let pins_maps = self.generator.one_in(4) || self.blank.inputs.iter().all(|(_, ty)| ty.has_unbounded_map());
        let compare = |(expr, ty): &(Expr, Type), operator| {
            Some(expr.clone().infix(operator, Expr::Literal(self.value(sample, expr)?, *ty)))
        };
        let inputs = self.blank.inputs.iter().filter(|(_, ty)| pins_maps || !ty.has_unbounded_map());
        let pins: Vec<Expr> = inputs.map(|input| compare(input, "==")).collect::<Option<_>>()?;
        Some(pins.into_iter().reduce(|all, pin| all.infix("&&", pin))?.infix("==>", compare(&subject, comparison)?))
    }

    /// Whether a formula is false in a sample once some of its variables get random values.
    fn can_fail(&mut self, formula: &Expr) -> bool {
        (0..self.samples.len().min(RUNS as usize)).any(|index| {
            let (seed, mut state) = (self.samples[index].0, self.samples[index].1.clone());
            let atoms = &self.blank.scope.atoms;
            for (atom, ty) in atoms {
                // Inputs mostly stay, or a claim about one run would hold for want of its premise.
                let is_input = matches!(atom, Expr::Variable(Variable::Local(_)))
                    && self.blank.inputs.iter().any(|(input, _)| input.to_string() == atom.to_string());
                if let Expr::Variable(variable) = atom
                    && (!is_input || index % 4 == 3)
                {
                    state.set(*variable, ty.random(&mut self.generator.rng));
                }
            }
            self.value((seed, &state), formula) == Some(Value::Bool(false))
        })
    }
}
