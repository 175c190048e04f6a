//! Decides side conditions, each by a search of its own that looks only for a proof.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use pavane_checker::Prover;
use pavane_kernel::{Given, Invariants, Proof, Refusal, SolverMode};
use pavane_vcgen::query::{Binder, Query, Role, Term};

use crate::quantifiers::nested::{Elements, Nested, Presburger};
use crate::refine::{Ending, Goal, Search};
use crate::{Instantiation, Options};

/// One side condition gets at most this part of a procedure's time.
const SHARE: u32 = 4;
/// cvc5 counts whole milliseconds, so it can stop just short of a deadline.
const SLACK: Duration = Duration::from_millis(2);
/// The most answers that are remembered.
const REMEMBERED: usize = 4096;

thread_local! {
    /// The procedures of one program ask the same questions. An answer depends on nothing but its query, so this
    /// changes how long a verdict takes and never what it is.
    static ANSWERS: RefCell<BTreeMap<String, bool>> = const { RefCell::new(BTreeMap::new()) };
}

pub(crate) struct Side {
    options: Options,
    mode: SolverMode,
    /// The first bug that the kernel found in a search of these.
    pub fault: Option<Refusal>,
    pub deadline: Instant,
    /// The questions that time ran out on.
    pub interrupted: Vec<String>,
}

impl Side {
    pub fn new(options: &Options, mode: SolverMode, deadline: Instant) -> Self {
        let options = Options { instantiation: Instantiation::Incremental, polite: true, seed: 0, ..options.clone() };
        Self { options, mode, fault: None, deadline, interrupted: Vec::new() }
    }

    /// There is no answer if a budget runs out.
    fn decide(&mut self, query: &Query) -> Option<bool> {
        let procedure = Nested { nesting: Elements, base: Presburger };
        let mut search = Search::new(query, &procedure, &self.options).ok()?;
        search.context.session.mode = self.mode;
        // A choice function is often the least number with some property.
        let asks_for_value = |step: &pavane_vcgen::query::Step| matches!(query.term(step.condition), Term::Bind(b) if b.binder == Binder::Exists);
        search.context.quantifiers.least_witnesses = query.steps.iter().any(asks_for_value);
        let own = Instant::now().checked_add(self.options.time_limit / SHARE);
        let deadline = own.map_or(self.deadline, |own| own.min(self.deadline));
        for (index, step) in query.steps.iter().enumerate() {
            if step.role == Role::Fact {
                search.context.assume(Given::Step(index));
                continue;
            }
            let claim = search.context.claim(index);
            match search.decide(Goal { formula: claim.failure(), watched: &[], deadline }, None) {
                Ending::Proved(core) => {
                    let proof =
                        Proof::new(&mut search.context.dag, &claim, core, &Invariants::default(), self.mode, deadline);
                    proof
                        .map_err(|refusal| self.fault = self.fault.take().or(refusal.is_fault().then_some(refusal)))
                        .ok()?;
                }
                Ending::Unproved(..) if Instant::now() + SLACK < deadline => return Some(false),
                _ => return None,
            }
        }
        Some(true)
    }
}

impl Prover for Side {
    fn proves(&mut self, query: &Query) -> bool {
        let key = format!("{query:?}");
        if let Some(known) = ANSWERS.with_borrow(|answers| answers.get(&key).copied()) {
            return known;
        }
        let answer = if self.interrupted.contains(&key) { None } else { self.decide(query) };
        match answer {
            Some(answer) => ANSWERS.with_borrow_mut(|answers| {
                if answers.len() >= REMEMBERED {
                    answers.clear();
                }
                answers.insert(key, answer);
            }),
            None => self.interrupted.push(key),
        }
        answer == Some(true)
    }
}
