//! Looks for an input on which a function and its mutant behave differently.
//!
//! Loops are unrolled, so both runs are real. A callee without code is known only by its contract: it gives both
//! versions the same results, and therefore must get the same arguments. Only if that leaves no difference is it asked
//! whether the mutant calls such a function in another way.

use std::collections::BTreeSet;

use pavane_move::SourceMap;
use pavane_move::mutants::Station;
use pavane_report::Datum;
use pavane_report::mutate::Effect;
use pavane_solver_bridge::{Answer, Value};
use pavane_vcgen::Observed;
use pavane_vcgen::query::{Observation, Role, SortId, Step, TermId};

use super::equality::Pair;
use super::product::{GOAL, Meeting, Product};
use super::terms::Terms;
use crate::job::Job;
use crate::limits::Effort;

/// A run on which the two versions differ.
pub(super) struct Found {
    /// That of the function itself.
    pub trace: Vec<(Observed, Vec<Value>)>,
    pub effect: Effect,
    /// The functions whose results it takes from their contracts.
    pub contracts: Vec<String>,
    /// Whether the difference is seen at the end, and not only at a call.
    pub is_seen: bool,
}

/// How a search ends.
pub(super) enum Search {
    Found(Box<Found>),
    /// These runs have no difference, though others may.
    Nothing,
    /// There is no use in searching on.
    Stuck,
}

impl Search {
    pub fn found(self) -> Option<Found> {
        if let Self::Found(found) = self { Some(*found) } else { None }
    }
}

/// What the values of a question are.
enum Topic {
    /// Whether each version aborts, and then the code of each.
    Abort,
    /// The value of this name in each.
    Value(String),
    /// An address, whether each has this resource there, and its value in each.
    Resource(String),
    /// Whether the function itself calls this one.
    Call(String),
}

/// The obligations of a query, each of which says that the versions agree in something.
struct Questions {
    terms: Terms,
    topics: Vec<(Topic, Vec<TermId>)>,
}

impl Questions {
    fn assume(&mut self, steps: impl IntoIterator<Item = Step>) {
        self.terms
            .query
            .steps
            .extend(steps.into_iter().filter(|step| matches!(step.role, Role::Fact | Role::Premise(_))));
    }

    fn ask(&mut self, guards: &[TermId], condition: Option<TermId>, topic: Topic, values: Vec<TermId>) {
        let guard = self.terms.and(guards);
        let is_open = |condition: &TermId| {
            self.terms.value_of(*condition) != Some(true) && self.terms.value_of(guard) != Some(false)
        };
        if let Some(condition) = condition.filter(is_open) {
            self.terms.query.steps.push(Step { guard, condition, role: GOAL });
            self.topics.push((topic, values));
        }
    }

    fn ask_value(&mut self, guards: &[TermId], name: String, pair: Pair) {
        match (pair[0] != pair[1]).then(|| self.terms.cell(pair)).flatten() {
            Some(cell) => {
                let (same, values) =
                    (self.terms.same_cell(&cell), [&[cell.address][..], &cell.exists, &cell.values].concat());
                self.ask(guards, same, Topic::Resource(name), values);
            }
            None => {
                let same = self.terms.same(pair);
                self.ask(guards, same, Topic::Value(name), pair.into());
            }
        }
    }
}

impl Meeting {
    fn named(&self) -> impl Iterator<Item = (&str, Pair)> {
        self.checkpoint
            .names
            .iter()
            .map(|name| &**name)
            .zip(self.values.iter().copied())
            .filter(|(name, _)| !name.is_empty())
    }
}

impl Product<'_> {
    fn calls(&self) -> impl Iterator<Item = &Meeting> {
        self.meetings.iter().filter(|it| matches!(it.checkpoint.station, Station::Query | Station::Effect))
    }

    /// Whether each version gets to its end, whether it has then aborted and with which code, and that end.
    fn exit(&self) -> Option<(Pair, Pair, Pair, &Meeting)> {
        let exit = self.meetings.iter().find(|it| it.checkpoint.station == Station::Exit)?;
        Some((exit.guards, *exit.values.first()?, *exit.values.get(1)?, exit))
    }

    /// A run on which the versions end differently.
    pub fn ends_otherwise(&self, job: &Job, map: &SourceMap, effort: Effort) -> Search {
        let Some((ends, aborts, codes, exit)) = self.exit() else { return Search::Stuck };
        let mut questions = Questions { terms: self.terms.clone(), topics: Vec::new() };
        questions.assume(self.steps.iter().flat_map(|[own, other]| {
            [*own].into_iter().chain(((own.guard, own.condition) != (other.guard, other.condition)).then_some(*other))
        }));
        let (terms, mut real) = (&mut questions.terms, ends.to_vec());
        // A contract that leaves it open whether a call aborts gives no reason to think that it can.
        for &refusal in &self.refusals {
            if terms.query.sort_of(refusal) == SortId::BOOL {
                real.push(terms.not(refusal));
            }
        }
        for call in self.calls() {
            let equations: Vec<TermId> = call.named().map(|(_, pair)| terms.equal(pair)).collect();
            let (both, equal) = (terms.and(&call.guards), terms.and(&equations));
            real.push(terms.implies(both, equal));
        }
        let (real, returns) = (terms.and(&real), aborts.map(|it| terms.not(it)));
        let (same_end, same_code) = (terms.equal(aborts), terms.equal(codes));
        for (name, pair) in exit.named() {
            questions.ask_value(&[real, returns[0], returns[1]], name.to_owned(), pair);
        }
        questions.ask(&[real], Some(same_end), Topic::Abort, [aborts, codes].concat());
        questions.ask(&[real, aborts[0], aborts[1]], Some(same_code), Topic::Abort, [aborts, codes].concat());
        self.answer(questions, true, job, map, effort)
    }

    /// A run on which a callee without code gets another argument, or is called for its effect by one version alone.
    /// If the mutant has lost a call whose results were not used, then all that this called was for its effect.
    pub fn calls_otherwise(&self, has_lost_call: bool, job: &Job, map: &SourceMap, effort: Effort) -> Search {
        let Some((ends, aborts, ..)) = self.exit() else { return Search::Stuck };
        let mut questions = Questions { terms: self.terms.clone(), topics: Vec::new() };
        let (returns, mut assumed) = (aborts.map(|it| questions.terms.not(it)), 0);
        questions.assume(self.steps.iter().map(|both| both[0]));
        for call in self.calls() {
            // What the contract says of the mutant's call may contradict the shared results, so it comes later.
            questions.assume(self.steps[assumed..call.step].iter().map(|both| both[1]));
            assumed = call.step;
            let callee = &call.checkpoint.callee;
            for (name, pair) in call.named() {
                questions.ask_value(
                    &[call.guards[0], call.guards[1], ends[0], returns[0]],
                    format!("{name} of {callee}"),
                    pair,
                );
            }
        }
        questions.assume(self.steps[assumed..].iter().map(|both| both[1]));
        for call in self.calls().filter(|call| has_lost_call || call.checkpoint.station == Station::Effect) {
            let (together, topic) =
                (questions.terms.equal(call.guards), Topic::Call(call.checkpoint.callee.to_string()));
            questions.ask(&[ends, returns].concat(), Some(together), topic, vec![call.guards[0]]);
        }
        self.answer(questions, false, job, map, effort)
    }

    fn answer(&self, questions: Questions, is_seen: bool, job: &Job, map: &SourceMap, effort: Effort) -> Search {
        let Questions { mut terms, topics } = questions;
        let queries: Vec<&Meeting> = self.calls().filter(|it| it.checkpoint.station == Station::Query).collect();
        // The run's own observations are followed by one for each topic, and by one that says which calls are made.
        let (guard, made) = (terms.truth(true), queries.iter().map(|call| terms.or(&call.guards)).collect());
        let added = topics.iter().map(|(_, values)| values.clone()).chain([made]);
        terms.query.observations.extend(added.map(|values| Observation { guard, step: 0, values }));

        let answers = job.solve_groups(&terms.query, &vec![0; topics.len()], effort);
        let found = |((topic, _), (number, answer)): (&(Topic, _), (usize, &Option<Answer>))| {
            let Some(Answer::Refuted(trace)) = answer else { return None };
            let (trace, added) = trace.split_at(trace.len().checked_sub(topics.len() + 1)?);
            let made = queries.iter().zip(&added.last()?.1).filter(|(_, is_made)| **is_made != Value::Bool(false));
            let contracts: BTreeSet<String> = made.map(|(call, _)| call.checkpoint.callee.to_string()).collect();
            let step = |(index, values): &(u32, Vec<Value>)| {
                Some((self.observed.get(*index as usize)?.clone(), values.clone()))
            };
            let (trace, contracts) = (trace.iter().filter_map(step).collect(), contracts.into_iter().collect());
            Some(Found { effect: effect(topic, &added[number].1, map)?, trace, contracts, is_seen })
        };
        match topics.iter().zip(answers.iter().enumerate()).find_map(found) {
            Some(found) => Search::Found(found.into()),
            None if answers.iter().all(|answer| matches!(answer, Some(Answer::Proved))) => Search::Nothing,
            None => Search::Stuck,
        }
    }
}

fn effect(topic: &Topic, values: &[Value], map: &SourceMap) -> Option<Effect> {
    let given = |flag: &Value, value: &Value| (*flag == Value::Bool(true)).then(|| map.datum(value));
    Some(match (topic, values) {
        (Topic::Abort, [own, other, code, others]) => Effect::Abort([given(own, code), given(other, others)]),
        (Topic::Value(name), [own, other]) => Effect::Value(name.clone(), [own, other].map(|it| Some(map.datum(it)))),
        (Topic::Resource(name), [address, own, other, value, others]) => {
            let address = if let Value::Int(address) = address { Datum::Address(address.clone()) } else { Datum::Any };
            Effect::Value(format!("{name}({address})"), [given(own, value), given(other, others)])
        }
        (Topic::Call(callee), [is_made]) => {
            Effect::Call { callee: callee.clone(), is_lost: *is_made == Value::Bool(true) }
        }
        _ => return None,
    })
}
