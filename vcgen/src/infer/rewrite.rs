//! Terms in a form that shows what a loop does: definitions are unfolded, and fields are read out of built records.
//!
//! Every rewrite to normal form is an identity, and a definition that is left folded is still right, so the fuel may run out.

use dashu_int::IBig;
use pavane_frontend::ir::{Operator, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use crate::builder::{Builder, FALSE, TRUE};
use crate::limits;
use crate::query::{Binder, Binding, Operands, Role, SortId, Term, TermId};
use crate::translate;

/// Replaces closed terms by others, all at once.
#[derive(Default)]
pub(super) struct Substitution {
    pairs: FxHashMap<TermId, TermId>,
    /// The results for closed terms, by the level of their next binder.
    done: FxHashMap<(TermId, u32), TermId>,
}

impl FromIterator<(TermId, TermId)> for Substitution {
    fn from_iter<I: IntoIterator<Item = (TermId, TermId)>>(pairs: I) -> Self {
        Self { pairs: pairs.into_iter().collect(), done: FxHashMap::default() }
    }
}

pub(super) struct Terms<'b, 'a> {
    pub builder: &'b mut Builder<'a>,
    /// The origin of the quantifiers that are made.
    pub span: Span,
    identity: Substitution,
    /// What the obligations say, once it is asked for.
    asserted: Option<Substitution>,
    lowest_free: FxHashMap<TermId, u32>,
    fields: FxHashMap<(TermId, u32, u32), TermId>,
    placeholders: FxHashMap<(usize, SortId), TermId>,
    fuel: usize,
}

impl<'b, 'a> Terms<'b, 'a> {
    pub fn new(builder: &'b mut Builder<'a>) -> Self {
        let (identity, lowest_free, fields, placeholders) = Default::default();
        Self {
            builder,
            span: Span::default(),
            identity,
            asserted: None,
            lowest_free,
            fields,
            placeholders,
            fuel: limits::UNFOLDING,
        }
    }

    pub fn normal(&mut self, term: TermId) -> TermId {
        let mut identity = std::mem::take(&mut self.identity);
        let normal = self.substitute(term, &mut identity);
        self.identity = identity;
        normal
    }

    pub fn substitute(&mut self, term: TermId, substitution: &mut Substitution) -> TermId {
        self.rewrite(term, &[], 0, substitution)
    }

    pub fn replace(&mut self, term: TermId, pairs: impl IntoIterator<Item = (TermId, TermId)>) -> TermId {
        self.substitute(term, &mut pairs.into_iter().collect())
    }

    /// Gives their truth to the conjuncts of conditions that hold. It applies to terms in normal form.
    pub fn assuming(&mut self, conditions: impl IntoIterator<Item = TermId>) -> Substitution {
        let all = self.builder.and(conditions);
        let all = self.normal(all);
        let literals = self.conjuncts(all).into_iter().map(|conjunct| self.builder.literal(conjunct));
        literals
            .filter(|&(atom, _)| atom != FALSE)
            .map(|(atom, holds)| (atom, if holds { TRUE } else { FALSE }))
            .collect()
    }

    /// The normal form of a term without the branches that obligations rule out, such as the result of a callee that
    /// aborts. This is no identity, so it serves only to make guesses.
    pub fn unfailing(&mut self, term: TermId) -> TermId {
        let mut asserted = self.asserted.take().unwrap_or_else(|| {
            let obligations = self.builder.query.steps.iter().filter(|it| matches!(it.role, Role::Obligation { .. }));
            self.assuming(Vec::from_iter(obligations.map(|step| step.condition).filter(|&it| it != FALSE)))
        });
        let term = self.normal(term);
        let tests =
            self.parts([term]).into_iter().filter_map(|part| Some(self.builder.operands(part, Operator::Ite)?[0]));
        let mut decided = Vec::new();
        for test in Vec::from_iter(tests) {
            let value = if self.is_closed(test) { self.substitute(test, &mut asserted) } else { test };
            decided.extend([TRUE, FALSE].contains(&value).then_some((test, value)));
        }
        self.asserted = Some(asserted);
        self.replace(term, decided)
    }

    /// `bound` has the value of each level. A value's own binders may shadow later levels, which it cannot mention.
    fn rewrite(&mut self, id: TermId, bound: &[TermId], level: u32, with: &mut Substitution) -> TermId {
        let is_closed = self.is_closed(id);
        if is_closed && let Some(&known) = with.pairs.get(&id).or(with.done.get(&(id, level))) {
            return known;
        }
        self.fuel = self.fuel.saturating_sub(usize::from(!is_closed));
        let (term, sort) = (self.builder.term(id).clone(), self.builder.sort_of(id));
        let mut all = |operands: &Operands| -> Operands {
            operands.iter().map(|&operand| self.rewrite(operand, bound, level, with)).collect()
        };
        let result = match &term {
            Term::Bound(index) => bound.get(*index as usize).copied().unwrap_or(id),
            Term::Apply(function, arguments) => {
                let arguments = all(arguments);
                let definition = &self.builder.query.functions[function.index()];
                match definition.body.filter(|_| definition.recursive.is_none() && self.fuel > 0) {
                    Some(body) => self.rewrite(body, &arguments, level, with),
                    None => self.builder.apply(*function, arguments),
                }
            }
            Term::Operate(operator, operands) => {
                let operands = all(operands);
                self.operate(*operator, &operands)
            }
            Term::Construct(constructor, fields) => {
                let fields = all(fields);
                self.builder.intern(Term::Construct(*constructor, fields), sort)
            }
            Term::Bind(binding) => {
                let mut bound = bound.to_vec();
                bound.resize(binding.level as usize, FALSE);
                bound.extend(self.variables(level, &binding.variables));
                let body = self.rewrite(binding.body, &bound, level + binding.variables.len() as u32, with);
                self.bind(binding.binder, level, binding.variables.clone(), body, sort)
            }
            _ => id,
        };
        if is_closed {
            with.done.insert((id, level), result);
        }
        result
    }

    fn variables(&mut self, level: u32, sorts: &[SortId]) -> Vec<TermId> {
        (level..).zip(sorts).map(|(level, &sort)| self.builder.intern(Term::Bound(level), sort)).collect()
    }

    fn bind(&mut self, binder: Binder, level: u32, variables: Vec<SortId>, body: TermId, sort: SortId) -> TermId {
        let binding = Binding { binder, level, variables, triggers: Vec::new(), body };
        let term = self.builder.intern(Term::Bind(Box::new(binding)), sort);
        if !self.builder.query.origins.contains_key(&term) {
            let origin = self.builder.origin(self.span);
            self.builder.query.origins.insert(term, origin);
        }
        term
    }

    pub fn is_closed(&mut self, id: TermId) -> bool {
        self.lowest_free(id) == u32::MAX
    }

    /// A binder takes the levels from its own upwards, so the lowest free level tells whether any is left.
    fn lowest_free(&mut self, id: TermId) -> u32 {
        if let Some(&known) = self.lowest_free.get(&id) {
            return known;
        }
        let term = self.builder.term(id).clone();
        let inner = term.children().map(|child| self.lowest_free(child)).min().unwrap_or(u32::MAX);
        let lowest = match term {
            Term::Bound(level) => level,
            Term::Bind(binding) if inner >= binding.level => u32::MAX,
            _ => inner,
        };
        *self.lowest_free.entry(id).or_insert(lowest)
    }

    /// A constant that stands for the variable at this position of a quantifier while it is taken apart.
    pub fn placeholder(&mut self, position: usize, sort: SortId) -> TermId {
        *self.placeholders.entry((position, sort)).or_insert_with(|| self.builder.fresh("k".into(), sort))
    }

    pub fn is_placeholder(&self, term: TermId) -> bool {
        self.placeholders.values().any(|&placeholder| placeholder == term)
    }

    /// Replaces a term at the bottom of a chain of functions of one argument, and unfolds none of them.
    pub fn rename(&mut self, term: TermId, from: TermId, to: TermId) -> TermId {
        match self.builder.term(term) {
            _ if term == from => to,
            &Term::Apply(function, ref arguments) if let [argument] = arguments[..] => {
                let argument = self.rename(argument, from, to);
                self.builder.apply(function, smallvec![argument])
            }
            _ => term,
        }
    }

    /// The variables and the body of a closed quantifier, with placeholders.
    pub fn open(&mut self, binding: &Binding) -> (Vec<TermId>, TermId) {
        let sorts = binding.variables.iter().enumerate();
        let variables: Vec<TermId> = sorts.map(|(position, &sort)| self.placeholder(position, sort)).collect();
        let bound = [vec![FALSE; binding.level as usize], variables.clone()].concat();
        (variables, self.rewrite(binding.body, &bound, 0, &mut Substitution::default()))
    }

    pub fn quantify(&mut self, binder: Binder, placeholders: &[TermId], body: TermId) -> TermId {
        let sorts: Vec<SortId> = placeholders.iter().map(|&variable| self.builder.sort_of(variable)).collect();
        let mut with = placeholders.iter().copied().zip(self.variables(0, &sorts)).collect();
        let body = self.rewrite(body, &[], sorts.len() as u32, &mut with);
        self.bind(binder, 0, sorts, body, SortId::BOOL)
    }

    pub fn operate(&mut self, operator: Operator, operands: &[TermId]) -> TermId {
        let truth = |holds| if holds { TRUE } else { FALSE };
        match (operator, operands) {
            (Operator::Field(constructor, field), &[record]) => self.field(record, constructor, field),
            (Operator::Is(wanted), &[value]) if let Term::Construct(built, _) = self.builder.term(value) => {
                truth(*built == wanted)
            }
            (Operator::Lt | Operator::Le | Operator::Eq, &[left, right])
                if let (Some(left), Some(right)) = (self.literal(left), self.literal(right)) =>
            {
                truth(if left == right { operator != Operator::Lt } else { operator != Operator::Eq && left < right })
            }
            (Operator::Lt | Operator::Le, &[left, right]) if left == right => truth(operator == Operator::Le),
            (Operator::Eq, &[TRUE, other] | &[other, TRUE]) | (Operator::Implies, &[TRUE, other]) => other,
            (Operator::Eq, &[FALSE, other] | &[other, FALSE]) => self.builder.not(other),
            (Operator::Implies, &[FALSE, _] | &[_, TRUE]) => TRUE,
            (Operator::Select, &[map, key])
                if let Some(&[_, stored, value]) = self.builder.operands(map, Operator::Store)
                    && stored == key =>
            {
                value
            }
            _ => translate::operate(self.builder, operator, operands.into()),
        }
    }

    fn field(&mut self, record: TermId, constructor: u32, field: u32) -> TermId {
        if let Some(&known) = self.fields.get(&(record, constructor, field)) {
            return known;
        }
        let value = match self.builder.term(record) {
            Term::Operate(Operator::Ite, operands) if let [condition, then, otherwise] = operands[..] => {
                let [then, otherwise] = [then, otherwise].map(|branch| self.field(branch, constructor, field));
                self.builder.ite(condition, then, otherwise)
            }
            _ => translate::operate(self.builder, Operator::Field(constructor, field), smallvec![record]),
        };
        *self.fields.entry((record, constructor, field)).or_insert(value)
    }

    pub fn int(&mut self, value: impl Into<IBig>) -> TermId {
        self.builder.intern(Term::Int(value.into()), SortId::INT)
    }

    pub fn literal(&self, id: TermId) -> Option<&IBig> {
        if let Term::Int(value) = self.builder.term(id) { Some(value) } else { None }
    }

    /// These terms and all below them, each once, in ascending order.
    pub fn parts(&self, roots: impl IntoIterator<Item = TermId>) -> Vec<TermId> {
        let (mut seen, mut pending) = (FxHashSet::default(), Vec::from_iter(roots));
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                pending.extend(self.builder.term(id).children());
            }
        }
        let mut parts = Vec::from_iter(seen);
        parts.sort_unstable();
        parts
    }

    pub fn mentions(&self, term: TermId, any: &[TermId]) -> bool {
        let parts = self.parts([term]);
        any.iter().any(|wanted| parts.binary_search(wanted).is_ok())
    }

    /// Terms that together say what this one does, each once.
    pub fn conjuncts(&mut self, term: TermId) -> Vec<TermId> {
        let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![term]);
        while let Some(id) = pending.pop() {
            let (atom, positive) = self.builder.literal(id);
            match self.builder.operands(atom, if positive { Operator::And } else { Operator::Or }).map(<[_]>::to_vec) {
                _ if id == TRUE || !seen.insert(id) => {}
                Some(parts) if positive => pending.extend(parts.into_iter().rev()),
                Some(parts) => pending.extend(parts.into_iter().rev().map(|part| self.builder.not(part))),
                None => found.push(id),
            }
        }
        found
    }
}
