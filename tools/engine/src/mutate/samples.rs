//! Numbers to run a mutant on.
//!
//! A search for inputs fails on long loops and on products. On given inputs both are mere evaluation, and most mutants
//! differ on nearly every input. Where inputs hold vectors or tables, only their sizes and the other numbers are given,
//! which bounds the quantifiers over them. A sample only proposes: its run is checked like any other counterexample.

use std::collections::BTreeMap;

use dashu_int::{IBig, UBig};
use pavane_vcgen::query::{Operator, Query, Sort, SortId, Step, Term, TermId};

use super::terms::Terms;
use crate::job::Job;
use crate::limits::{SAMPLE_BITS, SAMPLE_LITERALS, SAMPLE_SIZES};

/// A value for each number in the inputs, in order.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Sample(Vec<IBig>);

/// The samples for one implementation.
pub(super) struct Samples {
    pub all: Vec<Sample>,
    /// Whether they leave nothing to search for, since the inputs hold no vector and no table.
    pub are_whole: bool,
}

/// A number of exactly so many bits, with no pattern that code is likely to treat specially.
fn number(bits: usize, position: usize) -> IBig {
    /// The fraction of the golden ratio.
    const DIGITS: u128 = 0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c834;
    IBig::from((DIGITS.wrapping_mul(position as u128 + 1) | (1 << 127)) >> (128 - bits))
}

/// The arguments in a query about a job's implementation.
fn inputs<'q>(job: &Job, query: &'q Query) -> &'q [TermId] {
    let program = job.describer.program;
    let count = program.procedures[program.implementations[job.id.index()].procedure.index()].inputs;
    query.observations.first().and_then(|entry| entry.values.get(..count)).unwrap_or_default()
}

/// The sorts of the fields of a record, and how many of the first say only where a reference points.
fn record(sort: &Sort) -> Option<(Vec<SortId>, usize)> {
    let Sort::Data(name, constructors) = sort else { return None };
    let [only] = &constructors[..] else { return None };
    let places = if &**name == "$Mutation" { only.fields.len().saturating_sub(1) } else { 0 };
    Some((only.fields.iter().map(|(_, sort)| *sort).collect(), places))
}

impl Samples {
    pub fn new(job: &Job, query: &Query) -> Self {
        let mut pending: Vec<SortId> = inputs(job, query).iter().map(|&input| query.sort_of(input)).collect();
        let (mut count, mut are_whole) = (0, true);
        while let Some(sort) = pending.pop().map(|sort| &query.sorts[sort.index()]) {
            count += usize::from(matches!(sort, Sort::Int | Sort::Bv(_)));
            are_whole &= !matches!(sort, Sort::Map(..) | Sort::Seq(_));
            pending.extend(record(sort).into_iter().flat_map(|(fields, places)| fields.into_iter().skip(places)));
        }
        let sample = |value: &dyn Fn(usize) -> IBig| Sample((0..count).map(value).collect());
        let led = |first: &IBig, bits| sample(&|at| if at == 0 { first.clone() } else { number(bits, at) });
        let mut proposed = Vec::new();
        if are_whole {
            proposed.extend(
                SAMPLE_BITS.iter().flat_map(|&bits| [bits, SAMPLE_BITS[0]].map(|rest| led(&number(bits, 0), rest))),
            );
            // The code's own literals are where its cases meet.
            let literal =
                |(term, _): &(Term, _)| if let Term::Int(it) = term { Some(led(it, SAMPLE_BITS[0])) } else { None };
            proposed.extend(query.terms.iter().filter_map(literal).take(SAMPLE_LITERALS));
        } else {
            proposed.extend(SAMPLE_SIZES.map(|sizes| sample(&|at| sizes[at.min(sizes.len() - 1)].into())));
        }
        let mut all = Vec::new();
        for sample in proposed {
            if !all.contains(&sample) {
                all.push(sample);
            }
        }
        Self { all, are_whole }
    }
}

impl Sample {
    /// What each input of a query becomes.
    pub fn values(&self, job: &Job, terms: &mut Terms) -> BTreeMap<TermId, TermId> {
        let (inputs, mut numbers) = (inputs(job, &terms.query).to_vec(), self.0.iter());
        inputs.into_iter().map(|input| (input, value(terms, input, &mut numbers))).collect()
    }

    /// A query about these inputs alone. A counterexample to it is one to the whole.
    pub fn restrict(&self, job: &Job, query: &Query) -> Query {
        let mut terms = Terms::new(query.clone());
        let given = self.values(job, &mut terms);
        let images = terms.substitute(query.terms.len(), &given);
        let step = |it: &Step| Step { guard: images[it.guard.index()], condition: images[it.condition.index()], ..*it };
        Query { steps: query.steps.iter().map(step).collect(), observations: Vec::new(), ..terms.query }
    }
}

/// A part of an input, with the next numbers in place of its own.
fn value(terms: &mut Terms, part: TermId, numbers: &mut std::slice::Iter<IBig>) -> TermId {
    let sort = terms.query.sort_of(part);
    let term = match &terms.query.sorts[sort.index()] {
        Sort::Int => numbers.next().cloned().map(Term::Int),
        Sort::Bv(width) => {
            let number = numbers.next().and_then(|number| UBig::try_from(number.clone()).ok());
            number.map(|number| Term::Bv(number % (UBig::ONE << *width as usize)))
        }
        other => record(other).map(|(fields, places)| {
            let field = |(index, sort): (usize, SortId)| {
                let field = terms.operate(Operator::Field(0, index as u32), &[part], sort);
                if index < places { field } else { value(terms, field, numbers) }
            };
            Term::Construct(0, fields.into_iter().enumerate().map(field).collect())
        }),
    };
    term.map_or(part, |term| terms.intern(term, sort))
}
