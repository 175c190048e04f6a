//! Decides which of the proposed extensions count in a model, and what their quantifiers then mean.

use pavane_vcgen::query::{Operator, Signature, Term, TermId};
use pavane_vcgen::symbols::{Symbol, Symbols};

use crate::evaluate::Meaning;
use crate::extension::{Extension, Form};
use crate::limits::POINTS;
use crate::model::Model;
use crate::prover::Prover;
use crate::terms::Terms;

/// An extension whose claims hold.
pub(crate) struct Confirmed<'e> {
    pub extension: &'e Extension,
    pub meanings: Vec<(TermId, Meaning)>,
    /// Its anchors, each with its quantifier.
    pub anchors: Vec<(TermId, TermId)>,
}

/// The extensions come lowest first.
pub(crate) fn confirm<'e>(
    terms: &mut Terms<'_>,
    model: &Model,
    all: &[&'e Extension],
    prover: &mut dyn Prover,
) -> Vec<Confirmed<'e>> {
    // The model must be fixed before any extension is completed.
    let bodies =
        model.functions.values().chain(model.operators.values()).chain(model.points.values().flatten().flatten());
    let given = Symbols::of(&*terms, bodies.copied());
    let mut confirmed: Vec<Confirmed<'e>> = Vec::new();
    for (index, &extension) in all.iter().enumerate() {
        let (head, lower) = (extension.head(), extension.lower(terms));
        let points = model.points.get(&head).map_or(&[][..], Vec::as_slice);
        let is_read = extension.is_read(terms);
        let fits = |point: &Vec<TermId>| {
            point.iter().map(|&id| terms.sort_of(id)).eq(terms.function(head).parameters.iter().copied())
                && point.iter().all(|&id| terms.free(id).is_empty())
        };
        let is_sound = terms.function(head).body.is_none()
            && !given.contains(&Symbol::Function(head))
            && points.len() <= POINTS
            && points.iter().all(fits)
            && all[index..].iter().all(|later| !lower.contains(&later.head()))
            && all[..index].iter().all(|earlier| earlier.head() != head)
            && (is_read
                || extension.supply(terms).is_none_or(|sort| !model.finite.contains(&sort))
                    && extension.conditions(terms).is_some_and(|claims| prover.proves(&claims)));
        if !is_sound {
            continue;
        }
        let parts: Vec<TermId> = extension.members.iter().map(|m| extension.at_points(terms, m, points)).collect();
        let together = terms.formula(Operator::And, &parts);
        let mut meanings = Vec::new();
        for (member, part) in extension.members.iter().zip(parts) {
            // One member of a recursion needs the others at the smaller points, and one of a monotony all of them.
            let needs_all = matches!(extension.form, Form::Recursive(_) | Form::Monotone { .. } | Form::Related(_));
            meanings.push((member.quantifier, if needs_all { Meaning::If(together) } else { Meaning::Same(part) }));
        }
        for consequence in &extension.consequences {
            if is_read {
                meanings
                    .push((consequence.quantifier, Meaning::Unless(extension.at_points(terms, consequence, points))));
            } else if extension.entails(terms, consequence, prover) {
                meanings.push((consequence.quantifier, Meaning::If(together)));
            }
        }
        let is_late =
            |id: TermId| matches!(terms.term(id), Term::Apply(f, _) if all[index..].iter().any(|e| e.head() == *f));
        let anchors = extension.members.iter().flat_map(|m| m.anchors.iter().map(|&anchor| (m.quantifier, anchor)));
        confirmed.push(Confirmed { extension, meanings, anchors: anchors.filter(|&(_, id)| is_late(id)).collect() });
    }
    confirmed
}
