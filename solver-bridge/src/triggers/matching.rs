//! Matches triggers against terms, modulo the equalities of a model.

use indexmap::IndexMap;
use pavane_vcgen::query::SortId;
use rustc_hash::FxBuildHasher;

use super::computed::Occurrence;
use super::written::{Application, Head, Pattern, Written};
use crate::limits;
use crate::model::Model;
use crate::reduce::{Args, Frame, Id, Node, TRUE};

/// The terms to match, by their heads and operands.
pub(crate) type Terms = IndexMap<Head, IndexMap<Args, Occurrence, FxBuildHasher>, FxBuildHasher>;

pub(crate) struct Match {
    /// A value for each variable.
    pub values: Args,
    /// The matched terms are computed, and are the trigger's terms at those values. It holds in the model.
    pub licence: Id,
    /// Whether that takes an equality which another model may not have.
    pub is_modulo_model: bool,
    /// The latest of the matched terms.
    pub source: Id,
    pub generation: u16,
}

#[derive(Clone)]
struct Partial {
    values: Vec<Option<Id>>,
    conditions: Args,
    equalities: Args,
    latest: (u16, Id),
}

struct Matcher<'m, 'a, 'q> {
    model: &'m mut Model<'a, 'q>,
    terms: &'m Terms,
    /// The values of the variables around the quantifier.
    frame: Frame,
    /// How many more terms may be tried.
    tries: usize,
}

pub(crate) fn matches(model: &mut Model<'_, '_>, written: &Written, terms: &Terms, quantifier: Id) -> Vec<Match> {
    let Node::Forall(term, 0, ref environment) = model.dag[quantifier] else { return Vec::new() };
    let Some(binding) = model.dag.binding(term) else { return Vec::new() };
    let frame = model.dag.enter(term, binding, environment);
    let (mut matcher, mut found) = (Matcher { model, terms, frame, tries: limits::TRIED_TERMS }, Vec::new());
    for trigger in written.triggers(term) {
        let values = vec![None; binding.variables.len()];
        let start = Partial { values, conditions: Args::new(), equalities: Args::new(), latest: (0, TRUE) };
        let whole = trigger.iter().fold(vec![start], |so_far, pattern| {
            so_far
                .iter()
                .flat_map(|partial| matcher.application(pattern, None, partial))
                .take(limits::MATCHES)
                .collect()
        });
        for Partial { values, conditions, equalities, latest: (generation, source) } in whole {
            let Some(values) = values.into_iter().collect() else { continue };
            let is_modulo_model = !equalities.is_empty();
            let licence = matcher.model.dag.and(conditions.into_iter().chain(equalities));
            found.push(Match { values, licence, is_modulo_model, source, generation });
        }
    }
    found.sort_by_key(|found| found.is_modulo_model);
    found
}

impl Matcher<'_, '_, '_> {
    /// The ways in which a term matches, and has the value if one is given.
    fn application(&mut self, pattern: &Application, value: Option<Id>, so_far: &Partial) -> Vec<Partial> {
        let mut found = Vec::new();
        for term in self.terms.get(&pattern.head).into_iter().flat_map(IndexMap::values) {
            let Some(tries) = self.tries.checked_sub(1) else { break };
            self.tries = tries;
            let mut partial = so_far.clone();
            if value.is_none_or(|value| self.equate(value, term.value, &mut partial)) {
                partial.conditions.push(term.condition);
                partial.latest = partial.latest.max((term.generation, term.value));
                found.extend(self.operands(&pattern.operands, &term.operands, partial));
            }
        }
        found
    }

    fn operands(&mut self, patterns: &[Pattern], values: &[Id], start: Partial) -> Vec<Partial> {
        let start = Vec::from_iter((patterns.len() == values.len()).then_some(start));
        patterns.iter().zip(values).fold(start, |so_far, (pattern, &value)| {
            so_far.into_iter().flat_map(|partial| self.operand(pattern, value, partial)).take(limits::MATCHES).collect()
        })
    }

    fn operand(&mut self, pattern: &Pattern, value: Id, mut partial: Partial) -> Vec<Partial> {
        let wanted = match pattern {
            Pattern::Variable(index) => *partial.values[*index].get_or_insert(value),
            Pattern::Fixed(term) => self.model.dag.evaluate(*term, &mut self.frame),
            // Every value of a datatype is some constructor's term.
            Pattern::Nested(Application { head: Head::Constructor(constructor, sort), operands }) => {
                return self.fields(*constructor, *sort, operands, value, partial);
            }
            Pattern::Nested(inner) => return self.application(inner, Some(value), &partial),
        };
        Vec::from_iter(self.equate(wanted, value, &mut partial).then_some(partial))
    }

    fn fields(
        &mut self,
        constructor: u32,
        sort: SortId,
        patterns: &[Pattern],
        value: Id,
        mut partial: Partial,
    ) -> Vec<Partial> {
        let is_built = self.model.dag.is(value, constructor);
        if !self.require(is_built, &mut partial) {
            return Vec::new();
        }
        let fields: Args = self.model.dag.in_generation(partial.latest.0, |dag| {
            (0..dag.sorts.fields(sort, constructor).len() as u32)
                .map(|index| dag.field(value, constructor, index))
                .collect()
        });
        self.operands(patterns, &fields, partial)
    }

    /// Whether the model makes two terms equal.
    fn equate(&mut self, left: Id, right: Id, partial: &mut Partial) -> bool {
        if left == right || self.model.dag.sort(left) != self.model.dag.sort(right) {
            return left == right;
        }
        let [left, right] = [left, right].map(|side| self.model.dag.flatten(&[side]));
        self.model.values(&left) == self.model.values(&right)
            && left.into_iter().zip(right).all(|(left, right)| {
                let same = self.model.dag.equal(left, right);
                self.require(same, partial)
            })
    }

    fn require(&mut self, equality: Id, partial: &mut Partial) -> bool {
        partial.equalities.extend((equality != TRUE).then_some(equality));
        self.model.holds(equality)
    }
}
