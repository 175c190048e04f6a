//! Recognises the axioms that have the form of a local extension, by their shape and never by their names.

use std::collections::{BTreeMap, BTreeSet};

use pavane_vcgen::query::{Binder, Binding, FunctionId, Operator, Query, Role, Sort, SortId, Term, TermId};

use crate::instantiate::Quantifiers;
use crate::reduce::{Dag, Node, TRUE};

/// One axiom about a function.
pub(super) struct Member {
    pub term: TermId,
    pub head: FunctionId,
    pub lower: BTreeSet<FunctionId>,
    pub form: Form,
    pub family: &'static str,
    /// For an injective function, the sort that new values come from.
    pub supply: Option<SortId>,
}

pub(super) enum Form {
    /// It constrains this application, whose arguments are the variables.
    Pointwise(TermId),
    /// It orders two applications as their arguments are ordered, into a range that leaves room.
    Monotone,
    Relational(Relation),
}

/// `guards ==> (arguments <==> results)`, or one direction of it, over two applications.
#[derive(PartialEq)]
pub(super) struct Relation {
    pub applications: [TermId; 2],
    /// The guards on the variables of each application.
    pub guards: [Vec<TermId>; 2],
    pub arguments: TermId,
    pub results: TermId,
    /// If related results need related arguments, the fields that lead to an infinite part of the result.
    pub measure: Option<Vec<u32>>,
}

/// The axioms that may be extensions, and those that are invariants of a type.
pub(super) fn recognise(dag: &mut Dag<'_>, quantifiers: &mut Quantifiers) -> (Vec<Member>, BTreeSet<TermId>) {
    let query = dag.query;
    let premises = query
        .steps
        .iter()
        .filter(|step| matches!(step.role, Role::Premise(_) | Role::Fact))
        .map(|step| (step.condition, false));
    let stated = query.axioms.iter().map(|&(term, _)| (term, true)).chain(premises);
    let (mut choices, mut invariants, mut seen) = (Vec::new(), BTreeSet::new(), BTreeSet::new());
    for (term, is_axiom) in
        stated.flat_map(|(term, is_axiom)| conjuncts(query, term).into_iter().map(move |t| (t, is_axiom)))
    {
        let Some(binding) = dag.binding(term).filter(|binding| binding.binder == Binder::Forall && seen.insert(term))
        else {
            continue;
        };
        let mentions = Mentions::of(dag, binding.body);
        let over_data = matches!(binding.variables[..], [sort] if matches!(query.sorts[sort.index()], Sort::Data(..)));
        if mentions.direct.is_empty() {
            let is_invariant = is_axiom && over_data && !binding.triggers.is_empty() && mentions.hidden.is_empty();
            invariants.extend(is_invariant.then_some(term));
        } else if !is_trivial(dag, quantifiers, term) {
            choices.push(
                mentions
                    .order
                    .iter()
                    .filter_map(|&head| member(dag, term, binding, head, &mentions))
                    .collect::<Vec<_>>(),
            );
        }
    }
    // Where an axiom could be about either of two functions, the others say which of them is the higher one.
    let settled = choices.iter().filter_map(|all| if let [only] = &all[..] { Some(only) } else { None });
    let above: BTreeSet<(FunctionId, FunctionId)> =
        settled.flat_map(|m| m.lower.iter().map(|&lower| (m.head, lower))).collect();
    let fits = |member: &Member| member.lower.iter().all(|&lower| !above.contains(&(lower, member.head)));
    (choices.into_iter().filter_map(|all| all.into_iter().find(fits)).collect(), invariants)
}

pub(super) fn quantified_axioms(dag: &Dag<'_>) -> BTreeSet<TermId> {
    let stated = dag.query.axioms.iter().flat_map(|&(term, _)| conjuncts(dag.query, term));
    stated.filter(|&term| dag.binding(term).is_some()).collect()
}

fn is_trivial(dag: &mut Dag<'_>, quantifiers: &mut Quantifiers, term: TermId) -> bool {
    let mut body = dag.reduce(term);
    while matches!(dag[body], Node::Forall(inner, ..) if inner == term) {
        body = quantifiers.open(dag, body).1;
    }
    body == TRUE
}

pub(super) fn constrained_type(query: &Query, invariant: TermId) -> String {
    match query.term(invariant) {
        Term::Bind(binding) if let Sort::Data(name, _) = &query.sorts[binding.variables[0].index()] => name.to_string(),
        _ => String::new(),
    }
}

fn operands(query: &Query, term: TermId, wanted: Operator) -> Option<&[TermId]> {
    match query.term(term) {
        Term::Operate(operator, operands) if *operator == wanted => Some(operands),
        _ => None,
    }
}

fn conjuncts(query: &Query, term: TermId) -> Vec<TermId> {
    let (mut found, mut pending, mut seen) = (Vec::new(), vec![term], BTreeSet::new());
    while let Some(term) = pending.pop() {
        match operands(query, term, Operator::And) {
            _ if !seen.insert(term) => {}
            Some(parts) => pending.extend(parts.iter().rev()),
            None => found.push(term),
        }
    }
    found
}

/// The functions that a body applies to terms with variables.
#[derive(Default)]
struct Mentions {
    /// Uninterpreted ones, with their applications.
    direct: BTreeMap<FunctionId, Vec<TermId>>,
    /// The same, from left to right.
    order: Vec<FunctionId>,
    /// Those that are applied inside the definitions that the body uses, even to ground terms.
    hidden: BTreeSet<FunctionId>,
}

impl Mentions {
    fn of(dag: &Dag<'_>, body: TermId) -> Self {
        let (mut mentions, mut pending, mut seen) = (Self::default(), vec![(body, false)], BTreeSet::new());
        while let Some((term, inside)) = pending.pop() {
            if !inside && dag.free_levels(term).is_empty() || !seen.insert((term, inside)) {
                continue;
            }
            match dag.query.term(term) {
                Term::Apply(id, _) if let Some(body) = dag.query.functions[id.index()].body => {
                    pending.push((body, true))
                }
                Term::Apply(_, arguments) if arguments.is_empty() => {}
                Term::Apply(id, _) if inside => _ = mentions.hidden.insert(*id),
                Term::Apply(id, _) => {
                    mentions.order.extend((!mentions.direct.contains_key(id)).then_some(*id));
                    mentions.direct.entry(*id).or_default().push(term);
                }
                _ => {}
            }
            let children: Vec<TermId> =
                dag.binding(term).map_or_else(|| dag.query.term(term).children().collect(), |b| vec![b.body]);
            pending.extend(children.into_iter().rev().map(|child| (child, inside)));
        }
        mentions
    }
}

fn member(dag: &Dag<'_>, term: TermId, binding: &Binding, head: FunctionId, mentions: &Mentions) -> Option<Member> {
    let applications = mentions.direct.get(&head).filter(|_| !mentions.hidden.contains(&head))?;
    // The arguments must be the variables, each once, so that an instance is fixed by its applications.
    let level = |argument| if let Term::Bound(level) = dag.query.term(argument) { Some(*level) } else { None };
    let mut levels: Vec<u32> =
        applications.iter().flat_map(|&a| dag.query.term(a).children()).map(level).collect::<Option<_>>()?;
    levels.sort_unstable();
    if levels != dag.free_levels(binding.body) {
        return None;
    }
    let lower: BTreeSet<FunctionId> =
        mentions.direct.keys().chain(&mentions.hidden).copied().filter(|&f| f != head).collect();
    let (form, family, supply) = match applications[..] {
        [application] => (Form::Pointwise(application), pointwise_family(dag, binding.body, application, head), None),
        [first, second] => monotone(dag.query, binding.body, [first, second])
            .or_else(|| relation(dag, binding.body, [first, second]))?,
        _ => return None,
    };
    Some(Member { term, head, lower, form, family, supply })
}

/// A name for reports. The side condition is the same for all of these.
fn pointwise_family(dag: &Dag<'_>, mut body: TermId, application: TermId, head: FunctionId) -> &'static str {
    let query = dag.query;
    let (mut pending, mut seen) = (vec![body], BTreeSet::new());
    while let Some(term) = pending.pop() {
        match query.term(term) {
            _ if !seen.insert(term) => {}
            Term::Bind(_) => return "choice",
            Term::Apply(function, _) if *function == head && term != application => return "Lipschitz at a point",
            other => pending.extend(other.children()),
        }
    }
    while let Some(&[_, conclusion]) = operands(query, body, Operator::Implies) {
        body = conclusion;
    }
    if operands(query, body, Operator::Eq).is_some_and(|sides| sides.contains(&application)) {
        "definition"
    } else {
        "guarded bounds"
    }
}

type Recognised = (Form, &'static str, Option<SortId>);

fn monotone(query: &Query, body: TermId, applications: [TermId; 2]) -> Option<Recognised> {
    let &[premise, conclusion] = operands(query, body, Operator::Implies)? else { return None };
    let is_strict = |term, [a, b]: [TermId; 2]| match query.term(term) {
        Term::Operate(operator @ (Operator::Le | Operator::Lt), sides)
            if sides[..] == [a, b] || sides[..] == [b, a] =>
        {
            Some(*operator == Operator::Lt)
        }
        _ => None,
    };
    let argument = |application| {
        if let Term::Apply(_, all) = query.term(application)
            && let [only] = all[..]
        {
            Some(only)
        } else {
            None
        }
    };
    match (
        is_strict(premise, [argument(applications[0])?, argument(applications[1])?])?,
        is_strict(conclusion, applications)?,
    ) {
        (_, false) => Some((Form::Monotone, "monotone", None)),
        // Between two integers there may be too few others for the arguments between.
        (true, true) if query.sort_of(applications[0]) == SortId::REAL => {
            Some((Form::Monotone, "strictly monotone", None))
        }
        _ => None,
    }
}

fn relation(dag: &Dag<'_>, mut body: TermId, applications: [TermId; 2]) -> Option<Recognised> {
    let query = dag.query;
    let applies = |term| Mentions::of(dag, term).direct.values().flatten().any(|found| applications.contains(found));
    let side = |term| {
        (0..2).find(|&i| {
            !applies(term) && dag.free_levels(term).iter().all(|l| dag.free_levels(applications[i]).contains(l))
        })
    };
    let mut guards = [Vec::new(), Vec::new()];
    while let Some(&[premise, conclusion]) = operands(query, body, Operator::Implies)
        && let Some(sides) =
            conjuncts(query, premise).into_iter().map(|g| Some((side(g)?, g))).collect::<Option<Vec<_>>>()
    {
        sides.into_iter().for_each(|(side, guard)| guards[side].push(guard));
        body = conclusion;
    }
    let Term::Operate(operator @ (Operator::Implies | Operator::Eq), sides) = query.term(body) else { return None };
    let (premise, conclusion) =
        match (operands(query, sides[0], Operator::Not), operands(query, sides[1], Operator::Not)) {
            (Some(premise), Some(conclusion)) => (conclusion[0], premise[0]),
            _ => (sides[0], sides[1]),
        };
    if query.sort_of(premise) != SortId::BOOL || applies(premise) == applies(conclusion) {
        return None;
    }
    let (arguments, results) = if applies(premise) { (conclusion, premise) } else { (premise, conclusion) };
    let injective = *operator == Operator::Eq || applies(premise);
    let (measure, supply) =
        if injective { Some(infinite_part(query, query.sort_of(applications[0]), 4)?) } else { None }.unzip();
    let family = if injective { "injective" } else { "congruence" };
    Some((Form::Relational(Relation { applications, guards, arguments, results, measure }), family, supply))
}

/// The fields of records that lead to an integer, a real or an uninterpreted value, and its sort.
fn infinite_part(query: &Query, sort: SortId, depth: u32) -> Option<(Vec<u32>, SortId)> {
    match &query.sorts[sort.index()] {
        Sort::Int | Sort::Real | Sort::Opaque(_) => Some((Vec::new(), sort)),
        Sort::Data(_, constructors) if constructors.len() == 1 && depth > 0 => {
            (0..).zip(&constructors[0].fields).find_map(|(index, (_, field))| {
                let (path, sort) = infinite_part(query, *field, depth - 1)?;
                Some(([vec![index], path].concat(), sort))
            })
        }
        _ => None,
    }
}
