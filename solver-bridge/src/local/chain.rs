//! Sorts quantifiers by the function that each is about, so that each function's mention only lower ones.

use std::collections::BTreeSet;

use pavane_checker::{Member, Terms};
use pavane_vcgen::query::{Binder, FunctionId, Operator, Role, Signature, Term, TermId};
use pavane_vcgen::symbols::{Symbol, Symbols};
use rustc_hash::FxHashMap;

/// The functions with parameters among the symbols of some terms.
fn functions(terms: &Terms<'_>, roots: impl IntoIterator<Item = TermId>) -> BTreeSet<FunctionId> {
    let function = |symbol| if let Symbol::Function(id) = symbol { Some(id) } else { None };
    let all = Symbols::of(terms, roots).into_iter().filter_map(function);
    all.filter(|&id| !terms.function(id).parameters.is_empty()).collect()
}

/// The functions that the query mentions outside these axioms.
pub(super) fn used_functions(terms: &Terms<'_>, axioms: &[TermId]) -> BTreeSet<FunctionId> {
    if axioms.is_empty() {
        return BTreeSet::new();
    }
    let query = terms.query();
    let stated = query.axioms.iter().flat_map(|&(term, _)| terms.conjuncts(term)).filter(|term| !axioms.contains(term));
    functions(terms, query.steps.iter().flat_map(|step| [step.guard, step.condition]).chain(stated))
}

/// The axioms about functions that no chain of axioms leads to from the used ones.
pub(super) fn remote(terms: &Terms<'_>, axioms: &[TermId], used: &BTreeSet<FunctionId>) -> BTreeSet<TermId> {
    let mut remote: Vec<_> = axioms.iter().map(|&axiom| (axiom, functions(terms, [axiom]))).collect();
    remote.retain(|(_, functions)| !functions.is_empty());
    let mut near = used.clone();
    while let Some(at) = remote.iter().position(|(_, functions)| !functions.is_disjoint(&near)) {
        near.extend(remote.swap_remove(at).1);
    }
    remote.into_iter().map(|(axiom, _)| axiom).collect()
}

/// The universal quantifiers that the procedure assumes.
pub(super) fn assumed(terms: &Terms<'_>) -> Vec<TermId> {
    let steps = terms.query().steps.iter().filter(|step| matches!(step.role, Role::Premise(_) | Role::Fact));
    let mut found: Vec<TermId> = steps.flat_map(|step| terms.conjuncts(step.condition)).collect();
    found.retain(|&term| terms.binding(term).is_some_and(|binding| binding.binder == Binder::Forall));
    found
}

/// Whether each argument of an application is a variable, a term without one, or a constructor of such arguments.
pub(super) fn is_plain(terms: &Terms<'_>, member: &Member, application: TermId) -> bool {
    let varies = |argument| terms.below(&[argument], false, |_| true).iter().any(|id| member.variables().contains(id));
    terms.children(application).into_iter().all(|argument| match terms.term(argument) {
        Term::Construct(..) => is_plain(terms, member, argument),
        _ => member.variables().contains(&argument) || !varies(argument),
    })
}

/// How well a quantifier serves as a member for a function, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Pointwise,
    /// Its one application leaves a variable out, so a value there has to suit all of that variable's.
    Uniform,
    /// It has several applications.
    Relating,
    /// It has no plain application, so it would have to follow from the others.
    Consequence,
    None,
}

/// One quantifier, as a member for each function that it could be about.
struct Candidate {
    /// From left to right.
    members: Vec<(FunctionId, Member, Fit)>,
    /// Every function that it applies to a variable.
    mentioned: BTreeSet<FunctionId>,
    /// Those that it concludes an equation for.
    defined: Vec<FunctionId>,
}

impl Candidate {
    /// Behind a definition, a function is looked for only in an axiom. Assumptions are many and large.
    fn new(terms: &mut Terms<'_>, quantifier: TermId, is_axiom: bool) -> Self {
        let mut heads = Vec::new();
        for id in terms.below(&[quantifier], is_axiom, |id| id == quantifier || !terms.free(id).is_empty()) {
            if let Term::Apply(function, _) = terms.term(id)
                && terms.function(*function).body.is_none()
                && !heads.contains(function)
                && (is_axiom || terms.term(id).children().all(|child| matches!(terms.term(child), Term::Bound(_))))
            {
                heads.push(*function);
            }
        }
        let mut candidate =
            Self { members: Vec::new(), mentioned: heads.iter().copied().collect(), defined: Vec::new() };
        for head in heads {
            let Some(member) = Member::new(terms, quantifier, head) else { continue };
            let fit = match member.applications() {
                all if !all.iter().any(|&application| is_plain(terms, &member, application)) => Fit::Consequence,
                &[only] => {
                    let inside = terms.below(&[only], false, |_| true);
                    if member.variables().iter().all(|v| inside.contains(v)) { Fit::Pointwise } else { Fit::Uniform }
                }
                _ => Fit::Relating,
            };
            let mut conclusion = member.body();
            while let Some(&[_, rest]) = terms.operands(conclusion, Operator::Implies) {
                conclusion = rest;
            }
            let is_value = |side: &TermId| member.applications().contains(side) && is_plain(terms, &member, *side);
            let sides = terms.operands(conclusion, Operator::Eq).unwrap_or_default();
            candidate.defined.extend((sides.iter().filter(|side| is_value(side)).count() == 1).then_some(head));
            candidate.members.push((head, member, fit));
        }
        candidate
    }

    fn fit(&self, head: FunctionId) -> Fit {
        self.members.iter().find(|(function, ..)| *function == head).map_or(Fit::None, |(.., fit)| *fit)
    }
}

/// The functions with their quantifiers, lowest first. Each step takes a function off the top: one that equations
/// alone define, or else one whose worst fit among the remaining quantifiers is best, and by preference one that the
/// procedure does not use and few quantifiers mention.
pub(super) fn sort(
    terms: &mut Terms<'_>,
    axioms: &[TermId],
    assumed: &[TermId],
    used: &BTreeSet<FunctionId>,
) -> Vec<(FunctionId, Vec<Member>)> {
    let mut seen = BTreeSet::new();
    let stated = axioms.iter().map(|&term| (term, true)).chain(assumed.iter().map(|&term| (term, false)));
    let stated = stated.filter(|(term, _)| seen.insert(*term));
    let mut candidates: Vec<Candidate> = stated.map(|(term, is_axiom)| Candidate::new(terms, term, is_axiom)).collect();
    let mut chain: Vec<(FunctionId, Vec<Member>)> = Vec::new();
    loop {
        // For each function: its worst fit, how many quantifiers mention it, and whether they all define it.
        let mut standing = FxHashMap::<FunctionId, (Fit, usize, bool)>::default();
        for candidate in &candidates {
            for &head in &candidate.mentioned {
                let (worst, count, is_defined) = standing.entry(head).or_insert((Fit::Pointwise, 0, true));
                (*worst, *count) = (candidate.fit(head).max(*worst), *count + 1);
                *is_defined &= candidate.defined.contains(&head);
            }
        }
        let rank = |head: &FunctionId| {
            let ((worst, count, is_defined), is_used) = (standing[head], used.contains(head));
            let definedness = if is_defined && count == 1 { 0 } else { 2 - u8::from(is_defined && !is_used) };
            (definedness, worst, is_used, count)
        };
        let members = candidates.iter().flat_map(|candidate| &candidate.members);
        let heads = members.filter(|(.., fit)| *fit <= Fit::Relating).map(|(head, ..)| *head);
        let Some(head) = heads.min_by_key(rank) else { break };
        let taken = candidates.extract_if(.., |candidate| candidate.fit(head) != Fit::None);
        let mut members: Vec<Member> = taken.flat_map(|c| c.members).filter(|m| m.0 == head).map(|m| m.1).collect();
        members.retain(|member| chain.iter().all(|(above, _)| !member.lower().contains(above)));
        chain.push((head, members));
    }
    chain.reverse();
    chain
}
