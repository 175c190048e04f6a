//! Why quantifiers about one function hold everywhere if they hold at a few points.
//!
//! These are local theory extensions (Sofronie-Stokkermans, CADE 2005; Jacobs, CAV 2009). The papers list families by
//! their syntax. We state what each family is there for, that one more point can always be given a value, as claims
//! for a prover. So the spelling of an axiom does not matter. A countable model is then built one point at a time.
//! The claims know no more of other functions than the axioms say, and so hold however those are completed.

mod consequence;

use std::collections::BTreeSet;

use pavane_vcgen::query::{Binder, FunctionId, Operator, Query, Role, Signature, Sort, SortId, Term, TermId, reading};

use crate::member::{Member, functions};
use crate::terms::{Replacements, Terms};
use crate::theorem::falls;

/// How a new point gets its value.
#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    /// Each member has one application, and some value meets them all.
    Pointwise,
    /// The same, where members may also apply the function at smaller points.
    Recursive(Order),
    /// Members relate two applications, or bound one. A point takes the value of one that it is tied to, or else any
    /// value. If fields are given, that value must be new in the part that they lead to, as for an injection.
    Related(Option<Vec<u32>>),
    /// The members say just that the function is monotone, so a point takes a value between its neighbours'.
    Monotone {
        /// Whether it rises.
        rising: bool,
        /// Whether it does so strictly, which needs a real result.
        strict: bool,
    },
}

/// A well-founded order on points.
#[derive(Clone, Debug, PartialEq)]
pub enum Order {
    /// An integer term over the parameters falls, from a value that is not negative. Moving an argument by this
    /// step tends to make it fall.
    Measure(TermId, i8),
    /// The argument at this index gives way to one of its fields.
    Part(usize),
}

/// A proposed reason for the quantifiers about one function.
#[derive(Clone, Debug)]
pub struct Extension {
    head: FunctionId,
    parameters: Vec<TermId>,
    /// How a new point gets its value.
    pub form: Form,
    /// The quantifiers that the form is about.
    pub members: Vec<Member>,
    /// Quantifiers that follow from the members, perhaps by induction.
    pub consequences: Vec<Member>,
    /// A value for the point that the parameters stand for, where the prover would not find one.
    pub solution: Option<TermId>,
    /// Axioms about lower functions. The claim that a new point has a value may assume them where it applies those.
    pub premises: Vec<Member>,
}

impl Extension {
    /// One without members.
    pub fn new(terms: &mut Terms<'_>, head: FunctionId) -> Self {
        let parameters = terms.constants(&terms.function(head).parameters.clone());
        let (members, consequences, premises) = Default::default();
        Self { head, parameters, form: Form::Pointwise, members, consequences, solution: None, premises }
    }

    /// The function.
    pub fn head(&self) -> FunctionId {
        self.head
    }

    /// Constants that stand for a new point.
    pub fn parameters(&self) -> &[TermId] {
        &self.parameters
    }

    /// The members, then the consequences.
    pub fn all(&self) -> impl Iterator<Item = &Member> {
        self.members.iter().chain(&self.consequences)
    }

    /// Whether its axioms are read as holding only where the program uses them. Nothing is then left to prove.
    pub fn is_read(&self, terms: &Terms<'_>) -> bool {
        self.all().all(|member| reading(terms, member.quantifier).is_some())
    }

    /// The functions that must be complete before this one is.
    pub(crate) fn lower(&self, terms: &Terms<'_>) -> BTreeSet<FunctionId> {
        let measure = if let Form::Recursive(Order::Measure(term, _)) = self.form { Some(term) } else { None };
        let measured = measure
            .into_iter()
            .chain(self.premises.iter().map(Member::quantifier))
            .flat_map(|term| functions(terms, term));
        self.members.iter().flat_map(|member| member.lower.clone()).chain(measured).collect()
    }

    /// The sort that an injection draws its new values from.
    pub fn supply(&self, terms: &Terms<'_>) -> Option<SortId> {
        let Form::Related(Some(path)) = &self.form else { return None };
        path.iter().try_fold(terms.function(self.head).result, |sort, &field| match terms.sort(sort) {
            Sort::Data(_, constructors) if constructors.len() == 1 => {
                Some(constructors[0].fields.get(field as usize)?.1)
            }
            _ => None,
        })
    }

    /// The claims under which the members extend to all points, unless they do not have the form.
    pub fn conditions(&self, terms: &mut Terms<'_>) -> Option<Query> {
        let most = match self.form {
            Form::Pointwise => 1,
            Form::Related(_) | Form::Monotone { .. } => 2,
            Form::Recursive(_) => usize::MAX,
        };
        self.members.iter().all(|member| member.head == self.head && member.applications.len() <= most).then_some(())?;
        let mut hypotheses = self.hypotheses(terms);
        let claims = match &self.form {
            Form::Pointwise => vec![self.has_value(terms, |this, terms, value| this.constraint(terms, value))],
            Form::Recursive(order) => {
                if let Order::Measure(measure, _) = *order {
                    self.is_uniform(terms, measure).then_some(())?;
                }
                // The smaller points have their values by now.
                for member in self.members.iter().filter(|member| member.applications.len() == 1) {
                    let is_smaller = self.is_smaller(terms, order, &terms.children(member.applications[0]));
                    let body = terms.implies(&[is_smaller], member.body);
                    hypotheses.push(terms.close(Binder::Forall, &member.variables, body, SortId::BOOL));
                }
                vec![self.has_value(terms, |this, terms, value| this.constraint(terms, value))]
            }
            Form::Related(path) => self.related(terms, path.as_deref())?,
            &Form::Monotone { rising, strict } => vec![self.monotone(terms, rising, strict)?],
        };
        Some(terms.question(&hypotheses, &claims))
    }

    /// Whether a term is the same in all instances of the members.
    fn is_uniform(&self, terms: &Terms<'_>, term: TermId) -> bool {
        let below = terms.below(&[term], false, |_| true);
        terms.free(term).is_empty() && self.all().flat_map(|member| &member.variables).all(|v| !below.contains(v))
    }

    /// The assumptions without quantifiers that every counterexample meets, if they share a symbol with a member.
    fn hypotheses(&self, terms: &Terms<'_>) -> Vec<TermId> {
        let query = terms.query();
        let entry = query.steps.iter().take_while(|step| matches!(step.role, Role::Premise(_) | Role::Fact));
        let entry = entry.filter(|step| *query.term(step.guard) == Term::Bool(true)).map(|step| step.condition);
        let shared: BTreeSet<FunctionId> = self.all().flat_map(|member| functions(terms, member.body)).collect();
        let is_useful = |&term: &TermId| {
            terms.binding(term).is_none()
                && !functions(terms, term).is_disjoint(&shared)
                && terms.below(&[term], true, |_| true).into_iter().all(|id| terms.binding(id).is_none())
        };
        query.axioms.iter().map(|&(term, _)| term).chain(entry).filter(is_useful).collect()
    }

    fn has_value(&self, terms: &mut Terms<'_>, meets: impl Fn(&Self, &mut Terms<'_>, TermId) -> TermId) -> TermId {
        let sort = terms.function(self.head).result;
        let meets = |this, terms: &mut Terms<'_>, value| {
            let constraint = meets(this, terms, value);
            let known = self.premises_at(terms, constraint);
            terms.implies(&known, constraint)
        };
        if let Some(solution) =
            self.solution.filter(|&term| terms.sort_of(term) == sort && self.is_uniform(terms, term))
        {
            return meets(self, terms, solution);
        }
        let value = terms.constant(sort);
        let body = meets(self, terms, value);
        terms.close(Binder::Exists, &[value], body, SortId::BOOL)
    }

    /// The instances of the premises at the applications in a formula. An axiom as written holds in every
    /// counterexample, so they do too.
    fn premises_at(&self, terms: &mut Terms<'_>, formula: TermId) -> Vec<TermId> {
        let mut instances = Vec::new();
        for premise in &self.premises {
            let is_stated = |&(axiom, _): &(TermId, u32)| terms.conjuncts(axiom).contains(&premise.quantifier);
            if reading(terms, premise.quantifier).is_some() || !terms.query().axioms.iter().any(is_stated) {
                continue;
            }
            let formula = terms.expand(formula, &|_| true, &mut Replacements::default());
            for id in terms.below(&[formula], false, |id| terms.free(id).is_empty()) {
                if matches!(terms.term(id), Term::Apply(function, _) if *function == premise.head) {
                    let point = terms.children(id);
                    instances.push(premise.at(terms, &[&point], &[]));
                }
            }
        }
        instances
    }

    /// What the members ask of the value at a new point. An application at a point that is not smaller has no value
    /// yet, so they must hold whichever it gets.
    pub fn constraint(&self, terms: &mut Terms<'_>, value: TermId) -> TermId {
        let mut parts = Vec::new();
        for member in &self.members {
            let (mut placement, mut unknown) =
                (member.place(terms, &[(member.applications[0], &self.parameters)]), vec![]);
            placement.0.insert(member.applications[0], value);
            // Inner applications were made first.
            for application in BTreeSet::from_iter(&member.applications[1..]) {
                let Form::Recursive(order) = &self.form else { break };
                // A copy, since a variable that the replacements remember would count as placed, and not be quantified.
                let placed = &mut placement.0.clone();
                let point: Vec<_> = terms.children(*application).iter().map(|&a| terms.replace(a, placed)).collect();
                let (is_smaller, known) = (self.is_smaller(terms, order, &point), terms.apply(self.head, &point));
                unknown.push(terms.constant(terms.sort_of(known)));
                let either = terms.ite(is_smaller, known, unknown[unknown.len() - 1]);
                placement.0.insert(*application, either);
            }
            parts.push(member.instances(terms, placement, unknown));
        }
        terms.formula(Operator::And, &parts)
    }

    /// A term over the parameters, at a point.
    fn at_point(&self, terms: &mut Terms<'_>, term: TermId, point: &[TermId]) -> TermId {
        terms.replace(term, &mut self.parameters.iter().copied().zip(point.iter().copied()).collect())
    }

    fn is_smaller(&self, terms: &mut Terms<'_>, order: &Order, point: &[TermId]) -> TermId {
        match *order {
            Order::Measure(measure, _) if terms.sort_of(measure) == SortId::INT => {
                let next = self.at_point(terms, measure, point);
                falls(terms, measure, next)
            }
            Order::Part(index)
                if let Some(Term::Operate(Operator::Field(built, _), whole)) =
                    point.get(index).map(|&p| terms.term(p))
                    && whole[0] == self.parameters[index] =>
            {
                terms.formula(Operator::Is(*built), &[whole[0]])
            }
            _ => terms.formula(Operator::Or, &[]),
        }
    }

    /// The members with as many applications as there are points, with the points in both orders.
    fn holds(&self, terms: &mut Terms<'_>, points: &[&[TermId]], values: &[TermId]) -> TermId {
        let mut parts = Vec::new();
        for member in self.members.iter().filter(|member| member.applications.len() == points.len()) {
            parts.push(member.at(terms, points, values));
            if let ([x, y], &[a, b]) = (points, values) {
                parts.push(member.at(terms, &[y, x], &[b, a]));
            }
        }
        terms.formula(Operator::And, &parts)
    }

    /// A new point `x` is offered a value. If that clashes with an old point `tied`, it takes the value there.
    fn related(&self, terms: &mut Terms<'_>, path: Option<&[u32]>) -> Option<Vec<TermId>> {
        let function = terms.function(self.head).clone();
        let (x, [tied, other]) = (&self.parameters[..], [(); 2].map(|()| terms.constants(&function.parameters)));
        let [offered, old, copied, others] = [(); 4].map(|()| terms.constant(function.result));
        let part =
            |terms: &mut Terms<'_>, value| path?.iter().try_fold(value, |value, &field| terms.field(value, 0, field));
        let clash = self.holds(terms, &[x, &tied], &[offered, old]);
        let mut premises = vec![
            terms.formula(Operator::Not, &[clash]),
            self.holds(terms, &[x], &[offered]),
            self.holds(terms, &[&tied], &[old]),
            self.holds(terms, &[&tied], &[copied]),
            self.holds(terms, &[&tied, &other], &[copied, others]),
        ];
        let mut claims = Vec::new();
        let is_bounded = self.members.iter().any(|member| member.applications.len() == 1);
        if path.is_some() {
            let (supply, sides) = (self.supply(terms)?, [part(terms, offered)?, part(terms, old)?]);
            let is_infinite = matches!(terms.sort(supply), Sort::Int | Sort::Real | Sort::Seq(_) | Sort::Opaque(_));
            (is_infinite && (!is_bounded || supply == SortId::INT)).then_some(())?;
            let same = terms.formula(Operator::Eq, &sides);
            premises.push(terms.formula(Operator::Not, &[same]));
        }
        if is_bounded {
            // Values beyond every number never run out.
            let number = terms.constant(SortId::INT);
            claims.push(self.has_value(terms, |this, terms, value| {
                let mut parts = vec![this.holds(terms, &[x], &[value])];
                parts.extend(part(terms, value).map(|part| terms.formula(Operator::Lt, &[number, part])));
                terms.formula(Operator::And, &parts)
            }));
        }
        let (bounds, itself) = (self.holds(terms, &[x], &[copied]), self.holds(terms, &[x, x], &[copied, copied]));
        let with_others = self.holds(terms, &[x, &other], &[copied, others]);
        claims.extend([
            terms.implies(&[bounds], itself),
            terms.implies(&premises, bounds),
            terms.implies(&premises, with_others),
        ]);
        Some(claims)
    }

    fn monotone(&self, terms: &mut Terms<'_>, rising: bool, strict: bool) -> Option<TermId> {
        let function = terms.function(self.head).clone();
        let is_number = |sort| sort == SortId::INT || sort == SortId::REAL;
        let &[parameter] = &function.parameters[..] else { return None };
        let has_room =
            is_number(parameter) && is_number(function.result) && (!strict || function.result == SortId::REAL);
        (has_room && self.members.iter().all(|member| member.applications.len() == 2)).then_some(())?;
        let [x, y, a, b] = [parameter, parameter, function.result, function.result].map(|sort| terms.constant(sort));
        let ordered =
            terms.formula(if strict { Operator::Lt } else { Operator::Le }, &if rising { [a, b] } else { [b, a] });
        let (holds, itself) = (self.holds(terms, &[&[x], &[y]], &[a, b]), self.holds(terms, &[&[x], &[x]], &[a, a]));
        let (less, same) = (terms.formula(Operator::Lt, &[x, y]), terms.formula(Operator::Eq, &[holds, ordered]));
        let both = [terms.implies(&[less], same), itself];
        Some(terms.formula(Operator::And, &both))
    }

    /// The instances of a member that concern these points.
    pub(crate) fn at_points(&self, terms: &mut Terms<'_>, member: &Member, points: &[Vec<TermId>]) -> TermId {
        let is_definition = matches!(self.form, Form::Recursive(_))
            && self.members.iter().any(|known| known.quantifier == member.quantifier);
        // Any other member gets a point for each application, until all its variables have values.
        let (mut keys, mut unplaced) = (0, member.variables.clone());
        while keys < member.applications.len() && (keys == 0 || !is_definition && (keys < 2 || !unplaced.is_empty())) {
            unplaced.retain(|variable| !terms.children(member.applications[keys]).contains(variable));
            keys += 1;
        }
        let mut tuples: Vec<Vec<&[TermId]>> = vec![Vec::new()];
        for _ in 0..keys.min(3) {
            tuples = tuples.iter().flat_map(|t| points.iter().map(|point| [&t[..], &[&point[..]]].concat())).collect();
        }
        let parts: Vec<TermId> = tuples.iter().map(|tuple| member.at(terms, tuple, &[])).collect();
        terms.formula(Operator::And, &parts)
    }
}
