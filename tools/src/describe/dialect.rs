//! Answers an inquiry's questions about the language that a program was written in.

use pavane_frontend::ir::{ImplementationId, Span};
use pavane_vcgen::LoopHead;
use pavane_vcgen::query::{Query, TermId};

use super::Describer;
use crate::engine::{Bodies, Dialect, Spelling};
use crate::report::formula;

impl Dialect for Describer<'_> {
    fn bodies(&self, id: ImplementationId, clauses: &[Span], with_callees: bool) -> Bodies {
        self.map.as_ref().map_or_else(Bodies::new, |map| map.bodies(self.program, id, clauses, with_callees))
    }

    fn spell(&self, query: &Query, head: &LoopHead, invariant: TermId) -> Spelling {
        let functions = |name: &str| {
            let function = self.program.functions.iter().find(|function| &*function.name == name)?;
            self.map.as_ref().map_or(Some(name.to_owned()), |map| map.spec_function(function.span))
        };
        formula::spell(query, head, invariant, &functions, self.map.is_some())
    }
}
