//! A small solver that goes ahead of cvc5, for formulas over integers, functions and datatypes.
//!
//! Most checks of a search are easy: congruence and bounds settle them, or a model turns up that the next lemmas rule
//! out. cvc5 spends its time there on taking formulas in and on building models. The built-in solver's models only
//! choose lemmas, and a clash that it finds counts only if `proof` can replay it. All else is left to cvc5. Where
//! integers resist branching, a model over the rationals still shows the search which case to work on.
//!
//! It is CDCL(T) with the justification heuristic, so it assigns only what the assertions rest on. Functions are
//! handled by Ackermann's lemmas on demand, as in model-based theory combination (de Moura and Bjørner, SMT 2007).

mod circuit;
mod equalities;
mod literal;
mod outline;
mod proof;
mod sat;
mod tableau;
mod values;
mod weight;

use std::time::Instant;

use dashu_int::IBig;
use pavane_kernel::{Core, Lemma};
use rustc_hash::FxHashMap;

use crate::limits;
use crate::planted::{Bug, is_planted};
use crate::reduce::{Dag, Id};
use circuit::{Circuit, Form, Gate, Meaning, Scalar};
use literal::{Lit, Var};
use tableau::Trouble;
use values::{Key, Values};

pub(crate) enum Report {
    Model,
    /// A model over the rationals. Its comparisons have the right truth values, and its numbers are rounded.
    Relaxed,
    /// The assumptions clash with the assertions, and the proof of that has been replayed.
    Clash,
    /// The built-in solver is of no further use.
    Lost,
}

/// What is left to justify.
#[derive(Clone, Copy)]
enum Task {
    Hold(Lit),
    /// The literal needs a value, whichever.
    Settle(Lit),
    /// The branch that a gate or a variable takes, once its condition has a value.
    Branch(Lit),
    Choice(Var),
    Term(Var),
    Root(usize),
}

pub(crate) struct GroundSolver {
    circuit: Circuit,
    lemmas: Vec<Lemma>,
    /// The assumptions of the last check, and their conjunction.
    assumptions: Vec<Id>,
    goal: Lit,
    /// How much of the trail the tableau has seen.
    bounded: usize,
    agenda: Vec<Task>,
    next_root: usize,
    /// The gates and variables that the agenda has reached hold the current stamp.
    stamp: u32,
    gate_stamps: Vec<u32>,
    term_stamps: Vec<u32>,
    /// The applications that it has reached.
    relevant: Vec<usize>,
    values: Values,
}

impl GroundSolver {
    pub fn new() -> Self {
        let (agenda, gate_stamps, term_stamps, relevant, values) = Default::default();
        Self {
            circuit: Circuit::new(),
            lemmas: Vec::new(),
            assumptions: Vec::new(),
            goal: Lit::TRUE,
            bounded: 0,
            agenda,
            next_root: 0,
            stamp: 0,
            gate_stamps,
            term_stamps,
            relevant,
            values,
        }
    }

    /// From now on it does not look into the compound terms that are older than this one.
    pub fn ignore_before(&mut self, horizon: Id) {
        self.circuit.horizon = Some(horizon);
    }

    /// Fails on a theory that it leaves to cvc5.
    pub fn assert(&mut self, dag: &Dag<'_>, lemma: Lemma) -> Option<()> {
        self.circuit.sat.backjump(0);
        let lit = self.circuit.truth(dag, lemma.formula())?;
        self.circuit.sat.assert(lit, self.lemmas.len());
        self.lemmas.push(lemma);
        self.circuit.roots.push([lit][..].into());
        Some(())
    }

    pub fn check(&mut self, dag: &Dag<'_>, assumptions: &[Id], deadline: Instant) -> Report {
        self.circuit.sat.backjump(0);
        if is_planted(Bug::LeakedGoal) {
            self.circuit.sat.add(&[self.goal]);
        }
        let Some(parts) = assumptions.iter().map(|&formula| self.circuit.truth(dag, formula)).collect() else {
            return Report::Lost;
        };
        (self.goal, self.assumptions) = (self.circuit.and(parts), assumptions.to_vec());
        self.search(self.goal, deadline).unwrap_or(Report::Lost)
    }

    /// The lemmas of the last clash.
    pub fn core(&self, dag: &Dag<'_>) -> Core {
        let usage = self.circuit.sat.usage(self.goal);
        let lemmas: Vec<Lemma> = usage.assertions.iter().map(|&number| self.lemmas[number]).collect();
        let formulas = lemmas.iter().map(|lemma| lemma.formula()).chain(self.assumptions.iter().copied()).collect();
        Core::proposed(lemmas, Some(outline::outline(&self.circuit, &usage, dag, formulas)))
    }

    /// The steps of justification, propagation and pivoting since the last call.
    pub fn take_steps(&mut self) -> usize {
        std::mem::take(&mut self.circuit.sat.steps) + std::mem::take(&mut self.circuit.tableau.entries)
    }

    /// The value of a term in the last model, if the term was asserted or assumed.
    pub fn value(&mut self, dag: &mut Dag<'_>, id: Id) -> Option<Id> {
        let is_reached = |stamps: &[u32], index: usize| stamps.get(index) == Some(&self.stamp);
        let reached = (|gate| is_reached(&self.gate_stamps, gate), |var| is_reached(&self.term_stamps, var));
        self.values.of(&self.circuit, (&reached.0, &reached.1), dag, id)
    }

    fn search(&mut self, goal: Lit, deadline: Instant) -> Option<Report> {
        let (mut steps, mut is_stale) = (limits::GROUND_STEPS + 100 * self.circuit.gates.len(), true);
        let (mut conflicts, mut hard, mut branches) = (0, limits::HARD_CONFLICTS, 0);
        loop {
            if conflicts == hard {
                self.circuit.sat.backjump(0);
                // By the terms and not the gates, or each hard check would double the circuit.
                self.circuit.carry_bounds(self.circuit.encoded.len().min(limits::CARRIED_GATES) + 4 * hard);
                (hard, is_stale) = (4 * hard, true);
            }
            if let Some(length) = self.circuit.sat.shortened.take() {
                self.circuit.tableau.retract(length);
                self.circuit.equalities.retract(length);
                (self.bounded, is_stale) = (self.bounded.min(length), true);
            }
            if self.circuit.sat.rules_out(goal) {
                return self.circuit.sat.proof.rules_out(goal).then_some(Report::Clash);
            }
            let conflict = match self.circuit.sat.propagate().ok_or_else(|| self.bound()) {
                Ok(conflict) => conflict,
                Err(Err(Trouble::Conflict(bounds))) => self.circuit.conflict(&bounds),
                Err(Err(Trouble::Lost)) => return None,
                Err(Err(Trouble::Broken(clause))) => self.circuit.sat.broken(&clause),
                Err(Ok(())) if self.circuit.sat.has_news() => continue,
                Err(Ok(())) if self.circuit.sat.rules_out(goal) => continue,
                Err(Ok(())) => {
                    if std::mem::take(&mut is_stale) {
                        (self.agenda, self.next_root, self.stamp) = (vec![Task::Hold(goal)], 0, self.stamp + 1);
                        self.relevant.clear();
                    }
                    match self.justify(&mut steps)? {
                        Some(decision) => self.circuit.sat.decide(decision),
                        None if branches < limits::BRANCHES
                            && let Some(decision) = self.branch(branches) =>
                        {
                            branches += 1;
                            self.circuit.sat.decide(decision);
                        }
                        None if self.is_functional()? => {
                            return Some(if self.fraction().is_some() { Report::Relaxed } else { Report::Model });
                        }
                        None => is_stale = true,
                    }
                    continue;
                }
            };
            steps = steps.checked_sub(50 + std::mem::take(&mut self.circuit.tableau.work))?;
            (conflicts % 16 != 15 || Instant::now() < deadline).then_some(())?;
            self.circuit.sat.learn(conflict);
            (conflicts, is_stale) = (conflicts + 1, true);
        }
    }

    /// An unknown that the assertions rest on, and whose value is not whole.
    fn fraction(&self) -> Option<Var> {
        let Circuit { tableau, meanings, .. } = &self.circuit;
        let is_reached = |var: Var| self.term_stamps.get(var) == Some(&self.stamp);
        (0..meanings.len())
            .find(|&var| !tableau.is_whole(var) && is_reached(var) && !matches!(meanings[var], Meaning::Sum(_)))
    }

    /// A decision that rules a fraction out. Branches on the variable take turns with those on its row.
    fn branch(&mut self, number: usize) -> Option<Lit> {
        let (sum, limit) = self.circuit.tableau.gap(self.fraction()?, number % 4 == 3);
        let lit = self.circuit.split(&sum, &limit);
        self.circuit.sat.value(lit).is_none().then_some(lit.signed(limit >= IBig::ZERO))
    }

    /// Gives the theories the literals on the trail. An equality that follows goes on the trail in turn.
    fn bound(&mut self) -> Result<(), Trouble> {
        while let Some(&lit) = self.circuit.sat.trail.get(self.bounded) {
            let Circuit { sat, tableau, equalities, gates, .. } = &mut self.circuit;
            let implied = match &gates[lit.variable()] {
                Gate::AtMost(var, limit) => {
                    let limit = if lit.is_positive() { limit.clone() } else { limit + IBig::ONE };
                    tableau.bound(*var, lit.is_positive(), limit, lit, self.bounded)?;
                    Vec::new()
                }
                &Gate::Same(sides) if lit.is_positive() => equalities.equate(sides, lit, self.bounded),
                &Gate::Same([left, right]) if equalities.root(left) == equalities.root(right) => vec![!lit],
                _ => Vec::new(),
            };
            let broken = implied.iter().copied().find(|&atom| sat.value(atom) == Some(false));
            if let Some(atom) = broken {
                return Err(self.circuit.transitivity(atom).map_or(Trouble::Lost, Trouble::Broken));
            }
            self.bounded += 1;
            for atom in implied {
                if self.circuit.sat.value(atom).is_none() {
                    let clause = self.circuit.transitivity(atom).ok_or(Trouble::Lost)?;
                    self.circuit.sat.add(&clause);
                }
            }
            if self.circuit.sat.has_news() {
                return Ok(());
            }
        }
        self.circuit.tableau.repair()
    }

    /// Works through the agenda up to the next decision, if one is needed. Fails when the steps run out.
    fn justify(&mut self, steps: &mut usize) -> Option<Option<Lit>> {
        self.gate_stamps.resize(self.circuit.gates.len(), 0);
        self.term_stamps.resize(self.circuit.meanings.len(), 0);
        loop {
            *steps = steps.checked_sub(1)?;
            self.circuit.sat.steps += 1;
            let task = match self.agenda.pop() {
                Some(task) => task,
                None if self.next_root < self.circuit.roots.len() => {
                    self.next_root += 1;
                    Task::Root(self.next_root - 1)
                }
                None => return Some(None),
            };
            let sat = &self.circuit.sat;
            match task {
                Task::Hold(lit) if sat.value(lit).is_none() => {
                    self.agenda.push(task);
                    return Some(Some(lit));
                }
                Task::Hold(lit) => self.reach_gate(sat.value(lit)?.then_some(lit)?)?,
                Task::Settle(lit) => {
                    self.agenda.push(Task::Hold(lit.signed(sat.value(lit).unwrap_or_else(|| self.leans_to(lit)))))
                }
                Task::Root(index) => {
                    self.agenda.push(Task::Hold(self.choose(self.circuit.roots[index].iter().copied())?))
                }
                Task::Branch(lit) => {
                    let Gate::Ite([condition, then, otherwise]) = self.circuit.gates[lit.variable()] else {
                        return None;
                    };
                    let branch = if sat.value(condition)? { then } else { otherwise };
                    self.agenda.push(Task::Hold(branch.signed(lit.is_positive())));
                }
                Task::Choice(var) => {
                    let Meaning::Choice(condition, branches) = &self.circuit.meanings[var] else { return None };
                    self.agenda.push(Task::Hold(branches[usize::from(!sat.value(*condition)?)].1));
                }
                Task::Term(var) => self.reach_term(var),
            }
        }
    }

    fn reach_gate(&mut self, lit: Lit) -> Option<()> {
        if std::mem::replace(&mut self.gate_stamps[lit.variable()], self.stamp) == self.stamp {
            return Some(());
        }
        match &self.circuit.gates[lit.variable()] {
            Gate::Free => {}
            Gate::And(parts) if lit.is_positive() => {
                self.agenda.extend(parts.iter().rev().map(|&part| Task::Hold(part)))
            }
            Gate::And(parts) => self.agenda.push(Task::Hold(self.choose(parts.iter().map(|&part| !part))?)),
            Gate::Ite([condition, ..]) => self.agenda.extend([Task::Branch(lit), Task::Settle(*condition)]),
            Gate::AtMost(var, _) => self.agenda.push(Task::Term(*var)),
            Gate::Same(sides) => self.agenda.extend(sides.map(Task::Term)),
            &Gate::Applied(index) => self.reach_application(index),
        }
        Some(())
    }

    fn reach_term(&mut self, var: Var) {
        if std::mem::replace(&mut self.term_stamps[var], self.stamp) == self.stamp {
            return;
        }
        match &self.circuit.meanings[var] {
            Meaning::Sum(sum) | Meaning::Quotient((sum, _), _) => {
                self.agenda.extend(sum.iter().map(|entry| Task::Term(entry.0)))
            }
            Meaning::Choice(condition, _) => self.agenda.extend([Task::Choice(var), Task::Settle(*condition)]),
            &Meaning::Applied(index) => self.reach_application(index),
        }
    }

    fn reach_application(&mut self, index: usize) {
        for argument in &self.circuit.applications[index].arguments {
            match argument {
                Scalar::Truth(lit) => self.agenda.push(Task::Settle(*lit)),
                Scalar::Number((sum, _)) => self.agenda.extend(sum.iter().map(|entry| Task::Term(entry.0))),
            }
        }
        self.relevant.push(index);
    }

    /// The literal of a clause that is cheapest to make true.
    fn choose(&self, clause: impl Iterator<Item = Lit>) -> Option<Lit> {
        let sat = &self.circuit.sat;
        let cost = |&lit: &Lit| match sat.value(lit) {
            Some(_) => (u8::from(self.gate_stamps[lit.variable()] != self.stamp), 0),
            None => (2 + u8::from(!self.leans_to(lit)), u32::MAX - sat.recency(lit)),
        };
        clause.filter(|&lit| sat.value(lit) != Some(false)).min_by_key(cost)
    }

    /// A comparison leans to what the current values say, since that needs no repair. Anything else stays as it was.
    fn leans_to(&self, lit: Lit) -> bool {
        let Circuit { sat, tableau, equalities, gates, .. } = &self.circuit;
        let compares = |lit: Lit| match &gates[lit.variable()] {
            Gate::AtMost(var, limit) => Some(tableau.compare(*var, limit).is_le() == lit.is_positive()),
            &Gate::Same([left, right]) => Some((equalities.root(left) == equalities.root(right)) == lit.is_positive()),
            _ => None,
        };
        match &gates[lit.variable()] {
            Gate::And(parts)
                if let [Some(one), Some(other)] = [0, 1].map(|at| compares(*parts.get(at)?))
                    && parts.len() == 2 =>
            {
                (one && other) == lit.is_positive()
            }
            _ => compares(lit).unwrap_or_else(|| sat.phase(lit)),
        }
    }

    /// Whether equal arguments have equal results. Where they have not, it adds the lemma that says so.
    fn is_functional(&mut self) -> Option<bool> {
        let Circuit { sat, tableau, applications, .. } = &self.circuit;
        let number = |(sum, offset): &Form| match sum[..] {
            [(var, _)] if let Some(root) = self.circuit.equalities.root(var) => root.into(),
            _ => tableau.evaluate(sum) + offset,
        };
        let value = |scalar: &Scalar| match scalar {
            Scalar::Truth(lit) => IBig::from(sat.value(*lit) == Some(true)),
            Scalar::Number(form) => number(form),
        };
        let (mut table, mut clashes) = (FxHashMap::<Key, (usize, IBig)>::default(), Vec::new());
        // Rounding can make arguments equal that are not, and no lemma would change that.
        let is_whole = |scalar: &Scalar| match scalar {
            Scalar::Truth(_) => true,
            Scalar::Number((sum, _)) => sum.iter().all(|entry| tableau.is_whole(entry.0)),
        };
        let is_compared = |arguments: &[Scalar]| !arguments.is_empty() && arguments.iter().all(is_whole);
        for &index in self.relevant.iter().filter(|&&index| is_compared(&applications[index].arguments)) {
            let (application, result) = (&applications[index], value(&applications[index].result));
            let key = (application.function, application.arguments.iter().map(value).collect());
            let (first, known) = table.entry(key).or_insert_with(|| (index, result.clone()));
            clashes.extend((*known != result).then_some([*first, index]));
        }
        if clashes.is_empty() {
            self.values = Values::new(table);
            return Some(true);
        }
        clashes.into_iter().try_for_each(|pair| self.circuit.congruence(pair))?;
        Some(false)
    }
}
