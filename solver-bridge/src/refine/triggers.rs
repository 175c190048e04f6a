//! Matches triggers as they were written, so that an axiom gets the instances that Boogie would make, and no others.
//!
//! A call of a defined function leaves no term behind, so the reduction keeps a list of them. Arguments match if the
//! model gives them one value.

use pavane_vcgen::query::{FunctionId, SortId, Term, TermId};

use super::matching::Match;
use super::relevancy::Relevancy;
use crate::local::triggers::{Argument, Call, Triggers};
use crate::reduce::{Args, Dag, Id, Source};

/// The most partial matches of one trigger.
const MATCHES: usize = 4096;

/// A call that the model relies on: the slots of each argument, and the selected term that shows it.
pub(super) type Use = (Vec<Args>, Option<Id>);

/// Each match comes with the selected terms that it rests on.
pub(super) fn matches(relevancy: &mut Relevancy<'_, '_>, written: &Triggers) -> Vec<(Match, Args)> {
    let mut found = Vec::new();
    for trigger in &written.triggers {
        let mut partial: Vec<(Vec<Option<Args>>, Args)> = vec![(vec![None; written.variables], Args::new())];
        for call in trigger {
            let uses = uses(relevancy, call.function);
            let pairs = partial.iter().flat_map(|so_far| uses.iter().map(move |used| (so_far, used)));
            let extend = |((bound, sources), (arguments, source)): (&(Vec<_>, Args), &Use)| {
                Some((unify(relevancy, call, arguments, bound)?, sources.iter().chain(source).copied().collect()))
            };
            partial = pairs.filter_map(extend).take(MATCHES).collect();
        }
        for (bound, sources) in partial {
            let source = sources.iter().copied().max_by_key(|&source| relevancy.model.dag.info(source).generation);
            found.push((Match { slots: bound.into_iter().flatten().flatten().collect(), source }, sources));
        }
    }
    found
}

fn unify(
    relevancy: &mut Relevancy<'_, '_>,
    call: &Call,
    arguments: &[Args],
    bound: &[Option<Args>],
) -> Option<Vec<Option<Args>>> {
    let (model, mut bound) = (&mut relevancy.model, bound.to_vec());
    for (pattern, slots) in call.arguments.iter().zip(arguments) {
        let wanted = match *pattern {
            Argument::Variable(index) => bound[index].get_or_insert_with(|| slots.clone()).clone(),
            Argument::Closed(term) => {
                let value = model.dag.reduce(term);
                model.dag.flatten(&[value])
            }
            Argument::Other => continue,
        };
        (wanted == *slots || model.values(&wanted) == model.values(slots)).then_some(())?;
    }
    Some(bound)
}

/// The calls of a function that the model relies on, each once.
pub(super) fn uses(relevancy: &mut Relevancy<'_, '_>, function: FunctionId) -> Vec<Use> {
    let mut uses: Vec<Use> = Vec::new();
    let dag = &*relevancy.model.dag;
    let applications = dag.symbol_of(Source::Function(function)).and_then(|symbol| relevancy.applications.get(&symbol));
    for &application in applications.into_iter().flatten() {
        let mut slots = dag[application].children().iter().copied();
        let parameters = dag.query.functions[function.index()].parameters.iter();
        let arguments = parameters.map(|&sort| slots.by_ref().take(dag.sorts.slots(sort).len()).collect()).collect();
        uses.push((arguments, Some(application)));
    }
    for (arguments, result) in dag.calls_of(function).to_vec() {
        let source = selected_part(relevancy, relevancy.model.dag, result, &arguments, 4);
        let dag = &mut *relevancy.model.dag;
        let is_aggregate = !dag.sorts.is_scalar(dag.sort(result));
        if source.is_some() || is_aggregate || dag.info(result).constant && is_in_query(dag, function, &arguments) {
            uses.push((arguments.iter().map(|&argument| dag.flatten(&[argument])).collect(), source));
        }
    }
    let mut seen = rustc_hash::FxHashSet::default();
    uses.retain(|(arguments, _)| seen.insert(arguments.clone()));
    uses
}

/// No term shows a call whose value is constant. One that only an instance has made must not count.
fn is_in_query(dag: &mut Dag<'_>, function: FunctionId, arguments: &[Id]) -> bool {
    (0..).map(TermId).zip(&dag.query.terms).any(|(id, (term, _))| {
        matches!(term, Term::Apply(called, _) if *called == function)
            && dag.free_levels(id).is_empty()
            && term.children().zip(arguments).all(|(written, &argument)| dag.reduce(written) == argument)
    })
}

/// A sum can dissolve into a larger one, so a selected operand shows the call as well. An argument does not, nor does a
/// condition: a path that never makes the call has those too.
fn selected_part(relevancy: &Relevancy<'_, '_>, dag: &Dag<'_>, term: Id, arguments: &[Id], depth: u32) -> Option<Id> {
    if relevancy.contains(term) {
        return Some(term);
    }
    let is_compound = depth > 0 && matches!(dag[term], crate::reduce::Node::Op(..));
    let is_own = |child: &&Id| {
        !arguments.contains(child)
            && !dag.info(**child).constant
            && (dag.sort(**child) != SortId::BOOL || dag.sort(term) == SortId::BOOL)
    };
    let mut operands = dag[term].children().iter().filter(|_| is_compound).filter(is_own);
    operands.find_map(|&child| selected_part(relevancy, dag, child, arguments, depth - 1))
}
