//! Sends lemmas to the solver, and keeps count of the instances among them.

use std::collections::BTreeSet;

use pavane_vcgen::query::TermId;
use rustc_hash::FxHashSet;

use super::relevancy::Candidate;
use crate::local::{Extensions, Membership};
use crate::reduce::{Dag, Id, Node};
use crate::session::Session;

#[derive(Default)]
pub(crate) struct Sent {
    pub instances: u64,
    /// The axioms that the solver was given instances of, and the applications that those were matched with.
    pub axioms: BTreeSet<TermId>,
    pub sources: BTreeSet<Id>,
}

impl Sent {
    /// Says whether an instance was among the lemmas. Those of an extension do not count, since they run out.
    pub(super) fn send(
        &mut self,
        dag: &mut Dag<'_>,
        session: &mut Session,
        extensions: &Extensions<'_>,
        lemmas: &[Candidate],
    ) -> bool {
        let (mut instances, mut may_be_endless) = (FxHashSet::default(), false);
        for lemma in lemmas {
            let new = session.assert(dag, lemma.lemma);
            if let [Some(cause), source] = lemma.causes
                && let Node::Forall(term, ..) = dag[cause]
                && extensions.is_axiom(dag, cause)
            {
                self.axioms.insert(term);
                self.sources.extend(source.filter(|&source| dag.sorts.is_scalar(dag.sort(source))));
            }
            // The instance for one of several variables is only a step toward the one for all of them.
            let instance = lemma.instance.filter(|_| new && !dag[lemma.formula()].is_quantifier());
            let is_local = |cause| matches!(extensions.membership(dag, cause), Membership::Extension(_));
            may_be_endless |= instance.is_some() && !lemma.causes[0].is_some_and(is_local);
            instances.extend(instance);
        }
        self.instances += instances.len() as u64;
        may_be_endless
    }
}
