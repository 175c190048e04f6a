//! Decides side conditions, each by a search of its own that looks only for a proof.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use pavane_checker::Prover;
use pavane_vcgen::query::{Binder, Query, Role, Term};

use crate::quantifiers::nested::{Elements, Nested, Presburger};
use crate::reduce::TRUE;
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
    pub deadline: Instant,
    /// The questions that time ran out on.
    pub interrupted: Vec<String>,
}

impl Side {
    pub fn new(options: &Options, deadline: Instant) -> Self {
        let options = Options { instantiation: Instantiation::Incremental, polite: true, seed: 0, ..options.clone() };
        Self { options, deadline, interrupted: Vec::new() }
    }

    /// There is no answer if a budget runs out.
    fn decide(&self, query: &Query) -> Option<bool> {
        let procedure = Nested { nesting: Elements, base: Presburger };
        let mut search = Search::new(query, &procedure, &self.options).ok()?;
        // A choice function is often the least number with some property.
        let asks_for_value = |step: &pavane_vcgen::query::Step| matches!(query.term(step.condition), Term::Bind(b) if b.binder == Binder::Exists);
        search.context.quantifiers.least_witnesses = query.steps.iter().any(asks_for_value);
        let own = Instant::now().checked_add(self.options.time_limit / SHARE);
        let deadline = own.map_or(self.deadline, |own| own.min(self.deadline));
        for step in &query.steps {
            let condition = search.context.dag.reduce(step.condition);
            if step.role == Role::Fact {
                search.context.assume(TRUE, condition);
                continue;
            }
            let formula = search.context.failure(TRUE, condition);
            match search.decide(Goal { formula, watched: &[], deadline }, None) {
                Ending::Proved => {}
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
