//! The bodies that an implementation reaches, as the diagnosis of its failures needs them.

use std::collections::{BTreeMap, BTreeSet};

use pavane_frontend::ir::{Command, Implementation, ImplementationId, Program, Span};

use crate::listing::Listing;
use crate::{SourceMap, clause, contracts, loops};

/// Bodies that stand in for a program's own.
pub type Bodies = BTreeMap<ImplementationId, Implementation>;

/// How many bodies are looked at before no more callees are run.
const MOST_BODIES: usize = 400;

impl<'a> SourceMap<'a> {
    /// The bodies that an implementation reaches, with the loops and open values that the prover has hidden, and with
    /// the parts of the obligations at `clauses` observed. `with_callees` runs callees that were left out.
    pub fn bodies(&self, program: &'a Program, root: ImplementationId, clauses: &[Span], with_callees: bool) -> Bodies {
        self.edited_bodies(program, root, clauses, with_callees, &|_, _| {})
    }

    /// The same, with further edits to each body, which come after the others.
    pub fn edited_bodies(
        &self,
        program: &'a Program,
        root: ImplementationId,
        clauses: &[Span],
        with_callees: bool,
        edit: &dyn Fn(ImplementationId, &mut Listing),
    ) -> Bodies {
        let (mut bodies, mut seen, mut pending) = (Bodies::new(), BTreeSet::from([root]), vec![root]);
        while let Some(id) = pending.pop() {
            let mut listing = Listing::new(self, &program.implementations[id.index()]);
            if id != root && listing.body.verify {
                contracts::make_callable(program, &mut listing);
            }
            let joints = loops::prepare(program, self, &mut listing);
            let root = (with_callees && seen.len() < MOST_BODIES).then_some(root);
            let mut callees = contracts::edit(program, self, &mut listing, root);
            contracts::mark_natives(program, &mut listing);
            contracts::mark_other_havocs(program, &mut listing);
            clause::observe(program, self, &mut listing, clauses);
            edit(id, &mut listing);

            for (_, command) in listing.commands() {
                let Command::Call(call) = command else { continue };
                callees.extend(program.procedures[call.procedure.index()].inline.map(|(body, _)| body));
            }
            pending.extend(callees.into_iter().filter(|&callee| seen.insert(callee)));
            let joints = joints.into_iter().map(|joint| joint.after(&listing)).collect();
            if let Some(mut body) = listing.finish() {
                loops::join(&mut body, joints);
                bodies.insert(id, body);
            }
        }
        bodies
    }
}
