//! The checker alone, with models and substitutions that no search has made.

use std::collections::BTreeSet;

use fastrand::Rng;
use pavane_checker::{Certificate, Closure, Failure, Model, Prover, Terms};
use pavane_vcgen::query::{FunctionId, Operator, Query, Role, Signature, SortId, Term, TermId};

use crate::campaign::Campaign;
use crate::fragments::problem::{self, Problem, comparison, int, pick, truth};
use crate::fragments::search::is_valid;
use crate::pipeline::{on_large_stack, query};
use crate::z3;

/// Leaves the checker with evaluation alone.
struct Sceptic;

impl Prover for Sceptic {
    fn proves(&mut self, _: &Query) -> bool {
        false
    }
}

fn is_counterexample(terms: &mut Terms<'_>, model: &Model) -> bool {
    let step = terms.query().steps.iter().position(|step| matches!(step.role, Role::Obligation { .. })).unwrap();
    pavane_checker::check(terms, model, &[], Failure { step, guesses: &BTreeSet::new() }, &mut Sceptic).is_ok()
}

/// A term over the first so many variables.
fn term(rng: &mut Rng, variables: usize, depth: u32) -> problem::Term {
    let inner = |rng: &mut Rng| term(rng, variables, depth - 1);
    match rng.u8(..if depth == 0 { 3 } else { 9 }) {
        0 => int(rng.i64(-6..=6)),
        1 | 2 => problem::Term::Variable(rng.usize(..variables)),
        3..6 => inner(rng).infix(pick(rng, &["+", "-", "+", "-", "*"]), inner(rng)),
        6 => inner(rng).infix("*", int(rng.i64(-3..=3))),
        _ => inner(rng).infix(pick(rng, &["div", "mod"]), int(pick(rng, &[2, 3, 4, -2]))),
    }
}

/// Each variable has a range, so that enumeration is exact. The checker does not know that, and covers all integers.
fn formula(rng: &mut Rng, variables: usize, depth: u32) -> problem::Term {
    let negated = |formula: problem::Term| formula.infix("==>", truth(false));
    if variables == 0 || variables == 1 && rng.bool() {
        let (low, high) = (rng.i64(-20..=2), rng.i64(-2..=20));
        let (guard, body) =
            (problem::Term::Variable(variables).within(int(low), int(high)), formula(rng, variables + 1, 2));
        let all = |body| problem::Term::Forall(variables, "int", low..=high, Box::new(guard.infix("==>", body)));
        return if rng.bool() { all(body) } else { negated(all(negated(body))) };
    }
    if depth == 0 || rng.u8(..3) == 0 {
        return term(rng, variables, 2).infix(comparison(rng), term(rng, variables, 1));
    }
    formula(rng, variables, depth - 1).infix(pick(rng, &["&&", "||", "==>"]), formula(rng, variables, depth - 1))
}

#[test]
fn cells_agree_with_enumeration() {
    let tally = on_large_stack(|| {
        Campaign::new(2000).run(|seed, tally| {
            let rng = &mut Rng::with_seed(seed);
            let (formula, model) =
                (formula(rng, 0, 0), Model { period: pick(rng, &[1, 1, 2, 3, 12]), ..Model::default() });
            for formula in [formula.clone(), formula.infix("==>", truth(false))] {
                let problem = Problem { formulas: vec![formula], ..Problem::default() };
                let (text, is_true) = (problem.text(), is_valid(&problem).unwrap());
                match (is_counterexample(&mut Terms::new(&query(&text)), &model), is_true) {
                    (true, true) => {
                        return Err(format!("a true formula fails, with period {}\n\n{text}", model.period));
                    }
                    (true, false) => tally.count("decided"),
                    (false, _) => {}
                }
            }
            Ok(())
        })
    });
    tally.assert_share("decided", "cases", 95);
}

fn function(query: &Query, name: &str) -> FunctionId {
    FunctionId(query.functions.iter().position(|function| &*function.name == name).unwrap() as u32)
}

#[test]
fn a_model_with_one_wrong_entry_is_rejected() {
    let query = query(
        "const n, m: int; function f(int): int;
         axiom n == m + 1;
         axiom (forall i: int :: i < 0 || i > 2 ==> f(i) == 7);
         axiom (forall i: int :: 0 < i && i <= 2 ==> f(i) == f(i - 1) + n);
         procedure P() requires f(0) == m; { assert f(2) != 8; }",
    );
    let is_accepted = |[n, m, first, second, third, elsewhere]: [i64; 6]| {
        let (mut terms, mut model) = (Terms::new(&query), Model::default());
        let (argument, mut table) = (terms.add(Term::Bound(0), SortId::INT), terms.int(elsewhere));
        for (key, value) in (0..).zip([first, second, third]) {
            let [key, value] = [key, value].map(|number| terms.int(number));
            let is_key = terms.formula(Operator::Eq, &[argument, key]);
            table = terms.ite(is_key, value, table);
        }
        let bodies = [("n", terms.int(n)), ("m", terms.int(m)), ("f", table)];
        model.functions.extend(bodies.map(|(name, body)| (function(&query, name), body)));
        is_counterexample(&mut terms, &model)
    };
    let right = [3, 2, 2, 5, 8, 7];
    assert!(is_accepted(right));
    for (at, by) in (0..right.len()).flat_map(|at| [(at, -1), (at, 1)]) {
        let mut wrong = right;
        wrong[at] += by;
        assert!(!is_accepted(wrong), "{wrong:?}");
    }
}

#[test]
fn a_value_of_the_wrong_sort_is_rejected() {
    let query = query("const on: bool; procedure P() { assert on == true || on == false; }");
    let mut terms = Terms::new(&query);
    let model = Model { functions: [(function(&query, "on"), terms.int(2))].into(), ..Model::default() };
    assert!(!is_counterexample(&mut terms, &model));
}

/// Has a certificate assume all that it may, with every binder opened at random terms and at witnesses.
fn careless_certificate(query: &Query, rng: &mut Rng) -> String {
    let mut certificate = Certificate::new(query, BTreeSet::new());
    let ids = || (0..query.terms.len() as u32).map(TermId);
    let closed: Vec<TermId> = ids().filter(|&id| certificate.terms.free(id).is_empty()).collect();
    let mut values: Vec<TermId> = closed.into_iter().map(|id| certificate.ground(id)).collect();
    values.retain(|&id| certificate.terms.sort_of(id) == SortId::INT);
    let binders: Vec<TermId> = ids().filter(|&id| matches!(query.term(id), Term::Bind(_))).collect();
    for _ in 0..400 {
        let binder = pick(rng, &binders);
        let known = certificate.terms.free(binder).len() + rng.usize(..4) / 3;
        let closure = Closure { binder, values: (0..known).map(|_| pick(rng, &values)).collect() };
        let more: Vec<TermId> = (0..rng.usize(1..3)).map(|_| pick(rng, &values)).collect();
        match rng.u8(..40) {
            0 => values.extend(certificate.skolemise(&closure)),
            1 => _ = certificate.unfold(function(query, "sum"), &more[..1]),
            _ => _ = certificate.instance(&closure, &more),
        }
    }
    (0..query.axioms.len()).for_each(|index| _ = certificate.axiom(index));
    (0..query.steps.len()).for_each(|index| _ = certificate.assume(index));
    certificate.finish().unwrap()
}

#[test]
fn no_substitution_certifies_an_invalid_goal() {
    let program = |goal: &str| {
        query(&format!(
            "function f(int): int; function sum(n: int): int {{ if n <= 0 then 0 else sum(n - 1) + f(n) }}
             axiom (forall i: int :: f(i) > i);
             axiom (forall i, j: int :: i <= j ==> f(i) <= f(j));
             axiom (forall i: int :: (exists j: int :: f(j) > f(i)));
             procedure P(x: int) requires (exists i: int :: f(i) == x) && sum(x) >= 0; {{ assert {goal}; }}"
        ))
    };
    let accepts = |goal, seed| z3::accepts(&careless_certificate(&program(goal), &mut Rng::with_seed(seed)));
    let invalid = ["f(x) > x + 1", "(forall i: int :: f(i) != x + 1)", "(lambda i: int :: f(i))[x] < x", "sum(2) == 4"];
    for (seed, goal) in (0..12).zip(invalid.into_iter().cycle()) {
        assert!(matches!(accepts(goal, seed), None | Some(Ok(false))), "{goal}, with seed {seed}");
    }
    assert!(matches!(accepts("f(x) > x", 0), None | Some(Ok(true))));
}
