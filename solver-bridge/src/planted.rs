//! Bugs that tests plant in the code that `proved` does not trust. Outside tests there is none.

/// Each is the kind of slip that would prove what is false, if the kernel took the search's word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bug {
    /// The built-in solver reads `<=` as `<`.
    StrictBound,
    /// It makes two applications equal whatever their arguments are.
    BlindCongruence,
    /// It keeps the goal of one check as a fact for the next.
    LeakedGoal,
    /// The search assumes the obligation that it is to prove.
    AssumedGoal,
    /// It asks the solvers about a stronger goal than its own.
    NarrowedGoal,
    /// An instance is drawn as if its quantifier were a fact.
    UnguardedInstance,
    /// An instance is drawn at values of a model, which presumes that a sort has several.
    InstanceAtValues,
    /// Arithmetic takes its factors to be smaller than they are.
    TightInterval,
}

#[cfg(not(test))]
pub(crate) const fn is_planted(_: Bug) -> bool {
    false
}

#[cfg(test)]
pub(crate) use tests::is_planted;

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::time::Duration;

    use pavane_frontend::Source;
    use pavane_frontend::ir::ImplementationId;
    use pavane_vcgen::Generator;

    use super::Bug;
    use crate::{Answer, Event, Extras, News, Options, SolverMode, Vacuity};

    thread_local! {
        /// The bug, and whether its place has been reached.
        static PLANTED: Cell<Option<(Bug, bool)>> = const { Cell::new(None) };
    }

    pub(crate) fn is_planted(bug: Bug) -> bool {
        let is_planted = PLANTED.get().is_some_and(|(planted, _)| planted == bug);
        PLANTED.set(if is_planted { Some((bug, true)) } else { PLANTED.get() });
        is_planted
    }

    #[derive(Debug, Default, PartialEq)]
    struct Run {
        /// Whether the last obligation of some procedure was proved. Each of those is false.
        is_fooled: bool,
        has_internal_failure: bool,
    }

    const CAUGHT: Run = Run { is_fooled: false, has_internal_failure: true };
    const HARMLESS: Run = Run { is_fooled: false, has_internal_failure: false };

    fn run(bug: Bug, solver: SolverMode, text: &str) -> Run {
        let source = Source::decode("test.bpl".into(), text.into()).unwrap();
        let program = pavane_frontend::read(&source, &Default::default()).unwrap();
        let options = Options { time_limit: Duration::from_secs(600), vacuity: Vacuity::Off, ..Options::default() };
        let (extras, mut run) = (Extras { solver, ..Extras::default() }, Run::default());
        PLANTED.set(Some((bug, false)));
        for id in (0..program.implementations.len() as u32).map(ImplementationId) {
            let (query, mut last) = (Generator::new(&program).generate(id, &Default::default()).unwrap().query, None);
            crate::solve_fully(&query, &options, &extras, &mut |news| match news {
                News::Event(Event::Decided(_, answer)) => last = Some(answer),
                News::InternalFailure(_) => run.has_internal_failure = true,
                _ => {}
            });
            run.is_fooled |= matches!(last.unwrap(), Answer::Proved);
        }
        assert_eq!(PLANTED.take(), Some((bug, true)), "the bug was never reached");
        run
    }

    #[test]
    fn cvc5_catches_the_bugs_that_fool_the_builtin_solver() {
        let cases = [
            (Bug::StrictBound, "procedure P(x: int, y: int) requires x <= 0 && y <= 0; { assert x + y <= -1; }"),
            (
                Bug::BlindCongruence,
                "function f(x: int): int;
                 procedure P(x: int, y: int) requires x <= 0 && y <= 0; { assert f(x) == f(y); }",
            ),
            (Bug::LeakedGoal, "procedure P(p: bool, q: bool) { assume p && q; assert p || !q; assert !q; }"),
            (Bug::NarrowedGoal, "procedure P(x: int) { assert x > 0; }"),
        ];
        for (bug, text) in cases {
            assert!(run(bug, SolverMode::Builtin, text).is_fooled, "{bug:?} does no harm");
            assert_eq!(run(bug, SolverMode::Confirmed, text), CAUGHT, "{bug:?}");
        }
    }

    #[test]
    fn the_kernel_refuses_a_core_that_answers_another_question() {
        let text = "procedure P(x: int) { assert x > 0; }";
        assert_eq!(run(Bug::NarrowedGoal, SolverMode::Cvc5, text), CAUGHT);
        for solver in [SolverMode::Confirmed, SolverMode::Cvc5, SolverMode::Builtin] {
            assert_eq!(run(Bug::AssumedGoal, solver, text), CAUGHT, "{solver:?}");
        }
    }

    #[test]
    fn a_rule_gives_a_true_lemma_or_none_for_wrong_terms() {
        let cases = [
            (
                Bug::UnguardedInstance,
                "const a, b: [int]int;
                 procedure P() requires (forall i: int :: a[i] > 0) || (forall i: int :: b[i] > 0); { assert a[0] > 0; }
                 procedure Q() requires (forall i: int :: a[i] > 0) || (forall i: int :: b[i] > 0); { assert b[0] > 0; }",
            ),
            (
                Bug::InstanceAtValues,
                "type T; procedure P(t: T, p: bool) requires (forall x, y: T :: x == y); { assert p; }",
            ),
            (
                Bug::TightInterval,
                "procedure P(x: int, y: int) requires 2 <= x && x <= 10 && 2 <= y && y <= 10; { assert x * y <= 50; }",
            ),
        ];
        for (bug, text) in cases {
            for solver in [SolverMode::Confirmed, SolverMode::Builtin] {
                assert_eq!(run(bug, solver, text), HARMLESS, "{bug:?} under {solver:?}");
            }
        }
    }
}
