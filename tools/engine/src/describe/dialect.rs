//! What diagnosis must know of the language that a program was written in.

use pavane_frontend::ir::{ImplementationId, Span};
use pavane_move::{Bodies, Spelling};
use pavane_vcgen::LoopHead;
use pavane_vcgen::query::{Query, TermId};

use super::Describer;

impl Describer<'_> {
    /// See [`pavane_move::SourceMap::bodies`]. Boogie hides nothing.
    pub(crate) fn bodies(&self, id: ImplementationId, clauses: &[Span], with_callees: bool) -> Bodies {
        self.map.as_ref().map_or_else(Bodies::new, |map| map.bodies(self.program, id, clauses, with_callees))
    }

    /// How the user would state an invariant.
    pub(crate) fn spell(&self, query: &Query, head: &LoopHead, invariant: TermId) -> Spelling {
        let functions = |name: &str| {
            let function = self.program.functions.iter().find(|function| &*function.name == name)?;
            self.map.as_ref().map_or(Some(name.to_owned()), |map| map.spec_function(function.span))
        };
        pavane_move::spell(query, head, invariant, &functions, self.map.is_some())
    }
}
