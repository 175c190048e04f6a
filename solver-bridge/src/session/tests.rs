//! Compares the built-in solver with cvc5 on random formulas.

use dashu_int::IBig;
use fastrand::Rng;
use pavane_kernel::{Given, rules};
use pavane_vcgen::query::{Constructor, Function, FunctionId, Query, Sort, SortId, Term, TermId};

use super::*;

const OPTION: SortId = SortId(3);

/// Random terms over four integers, two options and two functions. Factors and divisors are shifted by some bits.
struct Generator(Query, Rng, usize);

impl Generator {
    fn new(seed: u64, bits: usize) -> Self {
        let constructor = |name: &str, fields| Constructor { name: name.into(), fields };
        let option = vec![constructor("None", vec![]), constructor("Some", vec![("it".into(), SortId::INT)])];
        let sorts = vec![Sort::Bool, Sort::Int, Sort::Real, Sort::Data("Option".into(), option)];
        let function =
            |(parameters, result)| Function { name: "f".into(), parameters, result, body: None, recursive: None };
        let constants = [SortId::INT; 4].into_iter().chain([OPTION; 2]).map(|sort| (vec![], sort));
        let functions = constants.chain([(vec![SortId::INT], SortId::INT), (vec![SortId::INT], SortId::BOOL)]);
        Self(
            Query { sorts, functions: functions.map(function).collect(), ..Query::default() },
            Rng::with_seed(seed),
            bits,
        )
    }

    fn add(&mut self, term: Term, sort: SortId) -> TermId {
        self.0.terms.push((term, sort));
        TermId(self.0.terms.len() as u32 - 1)
    }

    fn term(&mut self, sort: SortId, depth: u32) -> TermId {
        let (int, truth) = (SortId::INT, SortId::BOOL);
        let (choice, small) = (self.1.u32(..if depth == 0 { 2 } else { 8 }), self.1.i32(-3..4));
        let apply = |function, operands| Term::Apply(FunctionId(function), operands);
        let mut below = |sorts: &[SortId]| sorts.iter().map(|&sort| self.term(sort, depth.saturating_sub(1))).collect();
        let term = match (sort, choice) {
            (_, 7) => Term::Operate(Operator::Ite, below(&[truth, sort, sort])),
            (SortId::INT, 0) => Term::Int(small.into()),
            (SortId::INT, 1) => apply(small.unsigned_abs(), below(&[])),
            (SortId::INT, 2) => apply(6, below(&[int])),
            (SortId::INT, 3) => Term::Operate(Operator::Field(1, 0), below(&[OPTION])),
            (SortId::INT, 4) => {
                let mut operands: pavane_vcgen::query::Operands = below(&[int]);
                let constant = (IBig::ONE << (self.2 * self.1.usize(..2))) + small.abs() + 1;
                operands.push(self.add(Term::Int(constant), int));
                Term::Operate([Operator::Mul, Operator::Div, Operator::Mod][self.1.usize(..3)], operands)
            }
            (SortId::INT, _) => Term::Operate([Operator::Add, Operator::Sub][choice as usize % 2], below(&[int, int])),
            (SortId::BOOL, 0 | 1) => Term::Operate([Operator::Eq, Operator::Lt][choice as usize], below(&[int, int])),
            (SortId::BOOL, 2) => apply(7, below(&[int])),
            (SortId::BOOL, 3) => Term::Operate(Operator::Is(small.unsigned_abs() % 2), below(&[OPTION])),
            (SortId::BOOL, 4) => Term::Operate(Operator::Eq, below(&[OPTION, OPTION])),
            (SortId::BOOL, 5) => Term::Operate(Operator::Not, below(&[truth])),
            (SortId::BOOL, _) => Term::Operate(Operator::Or, below(&[truth, truth])),
            (_, 0..=3) => apply(4 + choice % 2, below(&[])),
            (_, 4) => Term::Construct(0, below(&[])),
            _ => Term::Construct(1, below(&[int])),
        };
        self.add(term, sort)
    }
}

#[test]
fn the_builtin_solver_finds_a_clash_only_where_cvc5_does() {
    let (mut clashes, mut models, limit) = (0, 0, Duration::from_secs(60));
    for seed in 0..150 {
        let mut generator = Generator::new(seed, [0, 70][seed as usize % 2]);
        let formulas: Vec<TermId> = (0..12).map(|_| generator.term(SortId::BOOL, 3)).collect();
        generator.0.axioms = formulas.iter().map(|&formula| (formula, 0)).collect();
        let mut dag = Dag::new(&generator.0, true);
        let formulas: Vec<Id> = formulas.into_iter().map(|term| dag.reduce(term)).collect();
        let [mut using_builtin, mut plain] = [(); 2].map(|()| Session::new(0, true).unwrap());
        using_builtin.may_use_builtin = true;
        for (index, pair) in (0..).step_by(2).zip(formulas.chunks(2)) {
            let lemmas = rules::given(&mut dag, Given::Axiom(index));
            let [ours, theirs] = [&mut using_builtin, &mut plain].map(|session| {
                lemmas.iter().for_each(|&lemma| _ = session.assert(&mut dag, lemma));
                session.check(&mut dag, &pair[1..], Budget::until(Instant::now() + limit), true)
            });
            assert!(ours != Outcome::Unsat || theirs == Outcome::Unsat, "seed {seed}");
            clashes += usize::from(ours == Outcome::Unsat && using_builtin.builtin.is_some());
            models += usize::from(theirs == Outcome::Sat && using_builtin.is_builtin);
        }
    }
    assert!(clashes > 100 && models > 100, "{clashes} clashes and {models} models");
}

/// Each inequality holds at one point, and they leave little room around it.
#[test]
fn the_builtin_solver_keeps_a_point_that_lies_between_fractions() {
    let mut exact = 0;
    for seed in 0..100 {
        let mut generator = Generator::new(seed, 0);
        let unknowns = [0, 1, 2].map(|at| generator.add(Term::Apply(FunctionId(at), Default::default()), SortId::INT));
        let Generator(query, mut random, _) = generator;
        let (mut dag, mut builtin) = (Dag::new(&query, true), GroundSolver::new());
        let point = unknowns.map(|unknown| (dag.reduce(unknown), IBig::from(random.i32(-50..50))));
        let (mut sums, mut bounds, mut slack) = (Vec::new(), Vec::new(), IBig::ZERO);
        for _ in 0..6 {
            let (mut sum, room) = (dag.int(0), random.u8(..3));
            for (unknown, value) in &point {
                let weight = IBig::from(random.i8(..)) << random.choice([0, 0, 90]).unwrap();
                let (factor, at) = (dag.int(weight), dag.int(value.clone()));
                let distance = dag.subtract(*unknown, at);
                let term = dag.operate(Operator::Mul, &[factor, distance], SortId::INT);
                sum = dag.operate(Operator::Add, &[sum, term], SortId::INT);
            }
            let limit = dag.int(room);
            bounds.push(dag.operate(Operator::Le, &[sum, limit], SortId::BOOL));
            sums.push(sum);
            slack += room;
        }
        let deadline = Instant::now() + Duration::from_secs(60);
        let report = builtin.check(&dag, &bounds, deadline);
        assert!(matches!(report, Report::Model | Report::Relaxed), "seed {seed}");
        exact += usize::from(matches!(report, Report::Model));
        let (total, limit) = (dag.operate(Operator::Add, &sums[..2], SortId::INT), dag.int(slack));
        bounds.push(dag.operate(Operator::Lt, &[limit, total], SortId::BOOL));
        assert!(matches!(builtin.check(&dag, &bounds, deadline), Report::Clash), "seed {seed}");
    }
    assert!(exact > 50, "only {exact} models are whole");
}
