//! The bodies of quantifiers at placeholders, which is the form in which they are analysed.

use rustc_hash::FxHashMap;

use crate::reduce::{Args, Dag, Id};

/// The placeholders of a quantifier, its body at those, and the terms of its triggers.
type Opened = (Args, Id, Args);

pub(crate) struct Bodies {
    /// The least common multiple of the moduli met in them so far.
    pub period: u32,
    opened: FxHashMap<Id, Opened>,
}

impl Bodies {
    pub fn new() -> Self {
        Self { period: 1, opened: FxHashMap::default() }
    }

    pub fn open(&mut self, dag: &mut Dag<'_>, quantifier: Id) -> Opened {
        let open = |dag: &mut Dag<'_>| {
            let slots: Args = dag.bound_slots(quantifier).into_iter().map(|sort| dag.variable(sort)).collect();
            let mut triggers = Args::new();
            let body = dag.instantiate(quantifier, &slots, Some(&mut triggers));
            (slots, body, triggers)
        };
        let opened = self.opened.entry(quantifier);
        opened.or_insert_with(|| dag.in_generation(dag.info(quantifier).generation, open)).clone()
    }
}
