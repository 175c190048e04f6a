//! Formulas that hold in every model, such as a lemma about a recursive function. They need no evaluation.

use pavane_vcgen::query::{Operator, Signature, SortId, Term, TermId};

use crate::limits::{INDUCTIONS, MOVED};
use crate::member::{functions, open_universal};
use crate::prover::Prover;
use crate::terms::{Replacements, Terms};

/// Whether the prover shows a closed formula to be valid. If it speaks of a recursive function, that is by induction.
pub(crate) fn is_theorem(terms: &Terms<'_>, formula: TermId, prover: &mut dyn Prover) -> bool {
    if !is_about_recursion(terms, formula) {
        return prover.proves(&terms.question(&[], &[formula]));
    }
    let terms = &mut terms.clone();
    let formula = terms.expand(formula, &|_| true, &mut Replacements::default());
    let (variables, body) = open_universal(terms, formula);
    measures(terms, &variables, body).into_iter().take(INDUCTIONS).any(|measure| {
        let mut hypotheses = Vec::new();
        for mut moved in [-1, 1].into_iter().flat_map(|step| moves(terms, &variables, step)).collect::<Vec<_>>() {
            hypotheses.push(hypothesis(terms, body, measure, &mut moved));
        }
        prover.proves(&terms.question(&hypotheses, &[body]))
    })
}

pub(crate) fn is_about_recursion(terms: &Terms<'_>, formula: TermId) -> bool {
    functions(terms, formula).into_iter().any(|id| terms.function(id).recursive.is_some())
}

/// The distances between the sides of comparisons, then the variables, and last a constant, which allows no hypothesis.
fn measures(terms: &mut Terms<'_>, variables: &[TermId], body: TermId) -> Vec<TermId> {
    let mut found = Vec::new();
    for id in terms.below(&[body], false, |id| terms.free(id).is_empty()) {
        if let Term::Operate(Operator::Le | Operator::Lt, sides) = terms.term(id).clone()
            && terms.sort_of(sides[0]) == SortId::INT
            && sides.iter().any(|side| variables.contains(side))
            && sides.iter().all(|&side| !functions(terms, side).is_empty())
            && !is_about_recursion(terms, id)
        {
            found.push(terms.operate(Operator::Sub, &[sides[1], sides[0]], SortId::INT));
        }
    }
    found.extend(variables.iter().rev().filter(|&&variable| terms.sort_of(variable) == SortId::INT));
    found.push(terms.int(0));
    found
}

/// Each way to move some of the integer variables by a step.
pub(crate) fn moves(terms: &mut Terms<'_>, variables: &[TermId], step: i8) -> Vec<Replacements> {
    let integers = variables.iter().copied().filter(|&variable| terms.sort_of(variable) == SortId::INT);
    let (integers, step): (Vec<TermId>, _) = (integers.take(MOVED).collect(), terms.int(step));
    let moved = |subset: u32| {
        let chosen = (0..).zip(&integers).filter(|(bit, _)| subset >> bit & 1 == 1);
        chosen.map(|(_, &variable)| (variable, terms.operate(Operator::Add, &[variable, step], SortId::INT))).collect()
    };
    (1..1 << integers.len()).map(moved).collect()
}

/// The body at moved variables, provided that the measure falls from a value that is not negative. That cannot go on
/// for ever, so a proof of the body for all values may assume it.
pub(crate) fn hypothesis(terms: &mut Terms<'_>, body: TermId, measure: TermId, moved: &mut Replacements) -> TermId {
    let [next, body] = [measure, body].map(|term| terms.replace(term, moved));
    let falls = falls(terms, measure, next);
    terms.implies(&[falls], body)
}

/// The well-founded order on integers: `0 <= measure && next < measure`.
pub(crate) fn falls(terms: &mut Terms<'_>, measure: TermId, next: TermId) -> TermId {
    let zero = terms.int(0);
    let both = [terms.formula(Operator::Le, &[zero, measure]), terms.formula(Operator::Lt, &[next, measure])];
    terms.formula(Operator::And, &both)
}
