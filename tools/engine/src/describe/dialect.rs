//! What diagnosis must know of the language that a program was written in.

use pavane_frontend::ir::{Implementation, ImplementationId, Span};
use pavane_move::{Bodies, Language, Spelling};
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
        pavane_move::spell(self.program, query, head, invariant, &functions, self.map.as_ref())
    }

    /// What its invariants are written in.
    pub(crate) fn language(&self) -> Language {
        Language::of(self.map.as_ref())
    }

    /// The statement that states an invariant of the loop at a head.
    pub(crate) fn clause(&self, head: Span, invariant: &str) -> String {
        match self.language() {
            Language::Sui => format!("ensures({invariant});"),
            Language::Boogie if !self.is_while(head) => format!("assert {invariant};"),
            Language::Boogie | Language::Aptos => format!("invariant {invariant};"),
        }
    }

    /// Whether a loop of Boogie starts with its keyword, and not with a label.
    pub(crate) fn is_while(&self, head: Span) -> bool {
        self.source.text().get(head.start as usize..head.end as usize) == Some("while")
    }

    /// Whether the program has the code of a function or procedure that counts by its contract.
    pub(crate) fn has_body(&self, callee: &str) -> bool {
        let names = |body: &Implementation| match &self.map {
            Some(map) => body.verify && map.function(body.span) == Some(callee),
            None => &*self.program.procedures[body.procedure.index()].name == callee,
        };
        self.program.implementations.iter().any(names)
    }
}
