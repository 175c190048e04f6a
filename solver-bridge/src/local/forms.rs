//! Guesses how the quantifiers about one function extend to a new point.

use std::collections::BTreeSet;

use dashu_int::IBig;
use pavane_checker::{Extension, Form, Member, Order, Terms};
use pavane_vcgen::query::{self, FunctionId, Operator, Signature, Sort, SortId, Term, TermId};

use super::chain::is_plain;

/// An extension that the checker may accept.
pub(super) struct Guess {
    pub extension: Extension,
    /// For each member of a recursion, where its leading variables get their values from.
    pub origins: Vec<(TermId, Vec<Origin>)>,
    pub step: Option<Step>,
}

/// A variable's value in the instance for a point: the argument at this index, plus an offset.
pub(crate) type Origin = (usize, i32);

/// A recursion that moves one integer argument by a step, until it meets a limit.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Descent {
    pub parameter: usize,
    pub step: i32,
    pub limit: Limit,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Limit {
    Parameter(usize),
    /// A closed term of the query.
    Term(TermId),
    Zero,
}

impl Guess {
    pub fn is_recursive(&self) -> bool {
        matches!(self.extension.form, Form::Recursive(_))
    }

    /// Whether the instances of this quantifier at the function's applications are all that it needs.
    pub fn is_local(&self, quantifier: TermId) -> bool {
        !self.is_recursive() && self.extension.members.iter().any(|member| member.quantifier() == quantifier)
    }

    /// A name for reports.
    pub fn family(&self, terms: &Terms<'_>) -> String {
        let family = |member: &Member| match (&self.extension.form, member.applications()) {
            (Form::Recursive(_), _) => "recursion",
            (_, &[application]) => pointwise_family(terms, member, application),
            (Form::Related(Some(_)), _) => "injective",
            (Form::Monotone { strict: true, .. }, _) => "strictly monotone",
            (Form::Monotone { .. }, _) => "monotone",
            _ => "congruence",
        };
        let mut families: BTreeSet<&str> = self.extension.members.iter().map(family).collect();
        families.extend(
            self.extension
                .all()
                .filter_map(|member| query::reading(terms, member.quantifier()))
                .map(query::Reading::name),
        );
        Vec::from_iter(families).join(", ")
    }
}

fn pointwise_family(terms: &Terms<'_>, member: &Member, application: TermId) -> &'static str {
    let head = |id| if let Term::Apply(function, _) = terms.term(id) { Some(*function) } else { None };
    let mut body = member.body();
    if terms.below(&[body], false, |_| true).into_iter().any(|id| terms.binding(id).is_some()) {
        return "choice";
    }
    while let Some(&[_, conclusion]) = terms.operands(body, Operator::Implies) {
        body = conclusion;
    }
    match terms.operands(body, Operator::Eq) {
        _ if member.anchors().iter().any(|&anchor| head(anchor) == head(application)) => "Lipschitz at a point",
        Some(sides) if sides.contains(&application) => "definition",
        _ => "guarded bounds",
    }
}

/// The guesses, likeliest first. What a guess does not make a member should follow from its members.
pub(super) fn guess(terms: &mut Terms<'_>, head: FunctionId, mut all: Vec<Member>) -> Vec<Guess> {
    let blank = Extension::new(terms, head);
    let steps: Vec<Option<Step>> = all.iter_mut().map(|member| step(terms, member)).collect();
    let plain = |member: &Member, count| has_plain_applications(terms, member, count);
    let (single, pair): (Vec<bool>, Vec<bool>) = all.iter().map(|member| (plain(member, 1), plain(member, 2))).unzip();
    let order = steps.iter().flatten().next().map(|&first| (first, order(terms, &blank, first)));
    let with = |form: Form, is_member: &dyn Fn(usize) -> bool| {
        let mut extension = blank.clone();
        extension.form = form;
        for (index, member) in all.iter().enumerate() {
            if is_member(index) { &mut extension.members } else { &mut extension.consequences }.push(member.clone());
        }
        Guess { extension, origins: Vec::new(), step: None }
    };
    let mut guesses = Vec::new();
    if let Some((first, order)) = order {
        let is_like = |at: usize| steps[at].is_some_and(|step| step.is_like(first));
        let mut guess = with(Form::Recursive(order), &|at| single[at] || is_like(at));
        guess.origins = guess.extension.members.iter().map(|m| (m.quantifier(), origins(terms, m))).collect();
        guess.step = Some(first);
        guesses.push(guess);
    } else if let Some(member) = all.iter().zip(&pair).find(|(_, is_pair)| **is_pair).map(|(member, _)| member) {
        guesses.extend(relations(terms, member).into_iter().map(|form| with(form, &|at| single[at] || pair[at])));
    }
    guesses.extend(single.contains(&true).then(|| with(Form::Pointwise, &|at| single[at])));
    guesses
}

/// The facts about two applications that a pointwise guess leaves out. Unless they follow, only test points can meet them.
pub(super) fn relations_beside(terms: &Terms<'_>, extension: &Extension) -> Vec<Member> {
    let is_relation = |member: &&Member| has_plain_applications(terms, member, 2);
    extension.consequences.iter().filter(|_| extension.form == Form::Pointwise).filter(is_relation).cloned().collect()
}

fn has_plain_applications(terms: &Terms<'_>, member: &Member, count: usize) -> bool {
    member.applications().len() == count && member.applications().iter().all(|&a| is_plain(terms, member, a))
}

/// The forms that a fact about two applications may have.
fn relations(terms: &Terms<'_>, member: &Member) -> Vec<Form> {
    let (applications, body) = (member.applications(), member.body());
    let orders = |&id: &TermId| matches!(terms.term(id), Term::Operate(Operator::Le | Operator::Lt, sides) if sides.iter().all(|side| applications.contains(side)));
    if terms.below(&[body], false, |_| true).iter().any(orders) {
        return [(true, false), (false, false), (true, true), (false, true)]
            .map(|(rising, strict)| Form::Monotone { rising, strict })
            .into();
    }
    let mut forms = vec![Form::Related(None)];
    if let Some(path) = infinite_part(terms, terms.sort_of(applications[0]), 4) {
        let (mut conclusion, applies) = (body, |id| terms.below(&[id], false, |_| true).contains(&applications[0]));
        while let Some(&[_, rest]) = terms.operands(conclusion, Operator::Implies).filter(|sides| !applies(sides[0])) {
            conclusion = rest;
        }
        let is_congruence =
            conclusion != body && terms.children(conclusion).iter().all(|side| applications.contains(side));
        forms.insert(usize::from(is_congruence), Form::Related(Some(path)));
    }
    forms
}

/// The fields of records that lead to a number, a sequence or an uninterpreted value.
fn infinite_part(terms: &Terms<'_>, sort: SortId, depth: u32) -> Option<Vec<u32>> {
    match terms.sort(sort) {
        Sort::Int | Sort::Real | Sort::Opaque(_) | Sort::Seq(_) => Some(Vec::new()),
        Sort::Data(_, constructors) if constructors.len() == 1 && depth > 0 => (0..)
            .zip(&constructors[0].fields)
            .find_map(|(index, (_, field))| Some([vec![index], infinite_part(terms, *field, depth - 1)?].concat())),
        _ => None,
    }
}

/// How a member gets from its leading application to the others.
#[derive(Clone, Copy)]
pub(crate) enum Step {
    Shift(Descent),
    /// The argument at this index is divided.
    Quotient(usize),
    /// It gives way to a field.
    Part(usize),
}

impl Step {
    fn is_like(self, other: Self) -> bool {
        match (self, other) {
            (Self::Shift(a), Self::Shift(b)) => (a.parameter, a.step.signum()) == (b.parameter, b.step.signum()),
            (Self::Quotient(a), Self::Quotient(b)) | (Self::Part(a), Self::Part(b)) => a == b,
            _ => false,
        }
    }
}

/// The term without a small literal that is added to it, and that literal.
fn shifted(terms: &Terms<'_>, id: TermId) -> (TermId, i32) {
    let small = |id| if let Term::Int(value) = terms.term(id) { i8::try_from(value).ok().map(i32::from) } else { None };
    match terms.term(id) {
        Term::Operate(Operator::Add, sides) if let Some(by) = small(sides[1]) => (sides[0], by),
        Term::Operate(Operator::Add, sides) if let Some(by) = small(sides[0]) => (sides[1], by),
        Term::Operate(Operator::Sub, sides) if let Some(by) = small(sides[1]) => (sides[0], -by),
        _ => (id, 0),
    }
}

/// A term as an argument of the leading application plus an offset, perhaps by an equation among the premises.
fn origin(terms: &Terms<'_>, member: &Member, id: TermId) -> Option<Origin> {
    let lead = terms.children(member.applications()[0]);
    let direct = |(base, by): (TermId, i32)| Some((lead.iter().position(|&argument| argument == base)?, by));
    let (base, by) = shifted(terms, id);
    direct((base, by)).or_else(|| {
        let premises = terms.conjuncts(*terms.operands(member.body(), Operator::Implies)?.first()?);
        let equations = premises.into_iter().filter_map(|premise| terms.operands(premise, Operator::Eq));
        let sides = equations.flat_map(|sides| [[sides[0], sides[1]], [sides[1], sides[0]]]);
        let mut sides = sides.map(|sides| sides.map(|side| shifted(terms, side))).filter(|[ours, _]| ours.0 == base);
        sides.find_map(|[ours, theirs]| direct((theirs.0, theirs.1 - ours.1 + by)))
    })
}

fn origins(terms: &Terms<'_>, member: &Member) -> Vec<Origin> {
    member.variables().iter().map_while(|&variable| origin(terms, member, variable)).collect()
}

/// Finds an application from which all the others are a step away, and makes it the leading one.
fn step(terms: &Terms<'_>, member: &mut Member) -> Option<Step> {
    for lead in member.applications().to_vec() {
        if member.applications().len() < 2 || !is_plain(terms, member, lead) {
            continue;
        }
        member.lead_with(lead);
        let steps: Option<Vec<Step>> =
            member.applications()[1..].iter().map(|&other| step_to(terms, member, other)).collect();
        if let Some(steps) = steps.filter(|steps| steps.iter().all(|step| step.is_like(steps[0]))) {
            return Some(steps[0]);
        }
    }
    None
}

fn step_to(terms: &Terms<'_>, member: &Member, other: TermId) -> Option<Step> {
    let lead = terms.children(member.applications()[0]);
    let step = |(parameter, argument): (usize, TermId)| match (terms.term(argument), origin(terms, member, argument)) {
        (Term::Operate(Operator::Field(..), whole), _) if whole[0] == lead[parameter] => Some(Step::Part(parameter)),
        (Term::Operate(Operator::Div, sides), _) if sides[0] == lead[parameter] => Some(Step::Quotient(parameter)),
        (_, Some((from, step))) if from == parameter && step != 0 => {
            let limit = limit(terms, member, parameter, step).or((step < 0).then_some(Limit::Zero))?;
            Some(Step::Shift(Descent { parameter, step, limit }))
        }
        _ => None,
    };
    terms.children(other).into_iter().enumerate().find_map(step)
}

/// What the moving argument is compared with, by preference on the side that it moves to.
fn limit(terms: &Terms<'_>, member: &Member, parameter: usize, step: i32) -> Option<Limit> {
    let lead = terms.children(member.applications()[0]);
    let mut limits = Vec::new();
    for id in terms.below(&[member.body()], false, |id| terms.free(id).is_empty()) {
        let Term::Operate(Operator::Le | Operator::Lt, sides) = terms.term(id) else { continue };
        let Some(side) = sides.iter().position(|&side| side == lead[parameter]) else { continue };
        let limit = match lead.iter().position(|&argument| argument == sides[1 - side]) {
            Some(index) => Limit::Parameter(index),
            None if sides[1 - side].index() < terms.query().terms.len() => Limit::Term(sides[1 - side]),
            None => continue,
        };
        limits.push(((side == 0) != (step > 0), limit));
    }
    limits.into_iter().min_by_key(|(is_behind, _)| *is_behind).map(|(_, limit)| limit)
}

fn order(terms: &mut Terms<'_>, extension: &Extension, step: Step) -> Order {
    let parameters = extension.parameters();
    match step {
        Step::Part(index) => Order::Part(index),
        Step::Quotient(index) => Order::Measure(parameters[index], -1),
        Step::Shift(Descent { parameter, step, limit }) => {
            let limit = match limit {
                Limit::Parameter(index) => parameters[index],
                Limit::Term(term) => term,
                Limit::Zero => terms.int(IBig::ZERO),
            };
            let sides = if step > 0 { [limit, parameters[parameter]] } else { [parameters[parameter], limit] };
            Order::Measure(terms.operate(Operator::Sub, &sides, SortId::INT), step.signum() as i8)
        }
    }
}
