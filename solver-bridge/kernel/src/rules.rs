//! The rules that make lemmas from the query. Each is sound whatever terms it is given, and gives no lemma for terms
//! that do not fit it.

use std::ops::RangeInclusive;

use pavane_vcgen::query::{FunctionId, Operator, SortId};

use crate::reduce::{Args, Dag, FALSE, Given, Id, Lemma, Node, Rule, Source};

/// The clauses of an axiom, or of a step under its guard. A [`Proof`](crate::Proof) checks that it may assume them.
pub fn given(dag: &mut Dag<'_>, given: Given) -> Vec<Lemma> {
    let (unless, condition) = match given {
        Given::Axiom(index) => (FALSE, dag.query.axioms[index].0),
        Given::Step(index) => {
            let step = dag.query.steps[index];
            let guard = dag.reduce(step.guard);
            (dag.not(guard), step.condition)
        }
    };
    let condition = dag.reduce(condition);
    dag.derive_clauses(unless, condition, Rule::Given(given))
}

/// The clauses of a quantifier's body at some terms. They are conditional on the quantifier, unless `premise` states
/// it.
pub fn instance(dag: &mut Dag<'_>, quantifier: Id, premise: Option<Lemma>, slots: &[Id]) -> Vec<Lemma> {
    if !dag.can_instantiate(quantifier, slots) {
        return Vec::new();
    }
    let premise = premise.filter(|premise| premise.formula() == quantifier);
    let unless = if premise.is_some() { FALSE } else { dag.not(quantifier) };
    let body = dag.instantiate(quantifier, slots, None);
    dag.derive_clauses(unless, body, Rule::Instance { quantifier, slots: slots.into(), premise })
}

/// A lemma, unless something holds.
pub fn weaken(dag: &mut Dag<'_>, lemma: Lemma, unless: Id) -> Lemma {
    if unless == FALSE {
        return lemma;
    }
    let weakened = dag.or([unless, lemma.formula()]);
    dag.derive(weakened, Rule::Weakening(lemma))
}

/// A quantifier holds, or it fails at new constants, which come second. Nothing mentions them yet, so any model can
/// give them such values. With `least`, an integer is also the least such one from 0 on, or is negative if there is
/// none.
pub fn skolemise(dag: &mut Dag<'_>, quantifier: Id, least: bool) -> (Lemma, Args) {
    let constants: Args = dag.bound_sorts(quantifier).iter().map(|&sort| dag.fresh("skolem", sort)).collect();
    let slots = dag.flatten(&constants);
    let body = dag.instantiate(quantifier, &slots, None);
    let mut fails = dag.not(body);
    if let [constant] = constants[..]
        && least
        && dag.sort(constant) == SortId::INT
        && !matches!(dag[quantifier], Node::Below(_))
    {
        let is_least = dag.intern(Node::Below([quantifier, constant]), SortId::BOOL);
        fails = dag.and([fails, is_least]);
    }
    let formula = dag.or([quantifier, fails]);
    (dag.derive(formula, Rule::Skolem { quantifier, constants: constants.clone() }), constants)
}

/// Equal maps have equal handles, or with `converse`, equal handles name equal maps. A handle is read as its map, so
/// both are trivial.
pub fn extensionality(dag: &mut Dag<'_>, [left, right]: [Id; 2], converse: bool) -> Option<Lemma> {
    let sort = Some(dag.sort(left)).filter(|&sort| dag.sorts.is_handle(sort))?;
    dag.are_terms(&[left, right], &[sort; 2]).then_some(())?;
    let maps = [left, right].map(|handle| dag.map_named(handle));
    let (maps, handles) = (dag.equal(maps[0], maps[1]), dag.equal(left, right));
    let formula = if converse { dag.implies(handles, maps) } else { dag.implies(maps, handles) };
    Some(dag.derive(formula, Rule::Extensionality))
}

/// The function and the slots of its arguments, if a term applies a whole function of the query.
fn call(dag: &Dag<'_>, application: Id) -> Option<(FunctionId, Args)> {
    let Node::App(symbol, slots) = &dag[application] else { return None };
    let Source::Function(function) = dag[*symbol].source else { return None };
    (dag[*symbol].root == *symbol && dag.info(application).is_term).then(|| (function, slots.clone()))
}

/// The clauses of the equation between an application of a recursive function and its definition.
pub fn unfolding(dag: &mut Dag<'_>, application: Id) -> Vec<Lemma> {
    let definition = call(dag, application).and_then(|(function, slots)| dag.unfold(function, &slots));
    let Some(equation) = definition.map(|definition| dag.equal(application, definition)) else { return Vec::new() };
    dag.derive_clauses(FALSE, equation, Rule::Unfolding)
}

/// If its arguments equal these terms, an application equals the constant that its definition gives for them.
pub fn value_at(dag: &mut Dag<'_>, application: Id, values: &[Id]) -> Option<Lemma> {
    let (function, arguments) = call(dag, application)?;
    dag.are_terms(values, &Vec::from_iter(arguments.iter().map(|&argument| dag.sort(argument)))).then_some(())?;
    let result = dag.unfold(function, values).filter(|&result| dag.info(result).constant)?;
    let same: Args = arguments.iter().zip(values).map(|(&argument, &value)| dag.equal(argument, value)).collect();
    let mut literals: Args = same.into_iter().map(|same| dag.not(same)).collect();
    literals.push(dag.equal(application, result));
    let formula = dag.or(literals);
    Some(dag.derive(formula, Rule::Unfolding))
}

/// If the definition gives a number for each key at this position, two lemmas about an application whose argument there
/// is among the keys: it lies between the least and the greatest of those numbers, and it is the one for its key.
pub fn table(dag: &mut Dag<'_>, application: Id, position: usize, keys: RangeInclusive<i32>) -> Option<[Lemma; 2]> {
    let (function, mut arguments) = call(dag, application)?;
    let argument = *arguments.get(position).filter(|&&argument| dag.sort(argument) == SortId::INT)?;
    let mut values = Vec::new();
    for key in keys {
        arguments[position] = dag.int(key);
        let value = dag.unfold(function, &arguments).filter(|&value| dag.as_int(value).is_some())?;
        values.push((arguments[position], value));
    }
    let by_size = || values.iter().map(|&(_, value)| (dag.as_int(value), value));
    let (least, greatest) = (by_size().min()?.1, by_size().max()?.1);
    let mut within = |term: Id, low: Id, high: Id| {
        let both = [[low, term], [term, high]].map(|sides| dag.operate(Operator::Le, &sides, SortId::BOOL));
        dag.and(both)
    };
    let rows: Vec<[Id; 2]> =
        values.iter().map(|&(key, value)| [within(argument, key, key), within(application, value, value)]).collect();
    let (inside, bounded) =
        (within(argument, values.first()?.0, values.last()?.0), within(application, least, greatest));
    let rows: Vec<Id> = rows.into_iter().map(|[key, value]| dag.implies(key, value)).collect();
    Some([dag.implies(inside, bounded), dag.and(rows)].map(|formula| dag.derive(formula, Rule::Unfolding)))
}
