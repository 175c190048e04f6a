//! Which bodies are the user's code, and which proofs see each.
//!
//! Aptos proves a function in a procedure that holds its code, and has one more copy for callers to inline. Sui proves
//! a specification function, which calls the code in a procedure whose name ends in `$impl`.

use std::collections::{BTreeMap, BTreeSet};

use pavane_frontend::ir::{Command, Implementation, ImplementationId, Program};
use pavane_report::Place;

use crate::SourceMap;
use crate::outline::Outline;
use crate::source_map::Comment;
use crate::text::without_type_arguments as plain;

/// Only Sui's prelude declares this.
const SUI_REQUIRES: &str = "$0_prover_requires";
const CODE: &str = "$impl";

/// A function that can be changed.
pub struct Subject {
    /// `module::name`.
    pub name: String,
    /// Where it stands.
    pub place: Place,
    /// Its last line, if the source is at hand.
    pub last_line: Option<u32>,
    /// The proofs of its own specification. A function of Sui may have none.
    pub proofs: Vec<ImplementationId>,
    /// The other proofs that inline it.
    pub callers: Vec<ImplementationId>,
    /// The bodies whose behaviour is its behaviour.
    pub runs: Vec<ImplementationId>,
    /// The copies of its code.
    pub(super) bodies: Vec<ImplementationId>,
}

/// The generated bodies of one program.
pub struct Catalogue<'a> {
    pub(super) program: &'a Program,
    pub(super) map: &'a SourceMap<'a>,
    pub(super) is_sui: bool,
    /// The comment on each body that is not the prelude's.
    pub(super) comments: BTreeMap<ImplementationId, Comment<'a>>,
    /// The procedures, by name.
    pub(super) procedures: BTreeMap<&'a str, usize>,
    /// For each body, the proofs that reach it.
    reached_by: BTreeMap<ImplementationId, Vec<ImplementationId>>,
}

/// The bodies that a body inlines directly.
pub(super) fn inlined<'p>(program: &'p Program, body: &'p Implementation) -> impl Iterator<Item = ImplementationId> {
    body.graph.node_weights().flat_map(|block| &block.commands).filter_map(|command| match command {
        Command::Call(call) => program.procedures[call.procedure.index()].inline.map(|(callee, _)| callee),
        _ => None,
    })
}

impl<'a> Catalogue<'a> {
    /// Reads a program.
    pub fn new(program: &'a Program, map: &'a SourceMap<'a>) -> Self {
        let procedures: BTreeMap<_, _> = program.procedures.iter().zip(0..).map(|(it, at)| (&*it.name, at)).collect();
        let comment = |(index, body): (u32, &Implementation)| {
            Some((ImplementationId(index), map.comment(body.span).filter(|it| it.function().is_some())?))
        };
        let comments = (0..).zip(&program.implementations).filter_map(comment).collect();
        let is_sui = procedures.contains_key(SUI_REQUIRES);
        let mut catalogue = Self { program, map, is_sui, comments, procedures, reached_by: BTreeMap::new() };
        for proof in catalogue.proofs().collect::<Vec<_>>() {
            for body in catalogue.reach([proof], |_| true) {
                catalogue.reached_by.entry(body).or_default().push(proof);
            }
        }
        catalogue
    }

    /// The functions of the user's that some proof sees, by name.
    pub fn subjects(&self) -> Vec<Subject> {
        let mut functions = BTreeMap::<_, Vec<ImplementationId>>::new();
        for id in if self.is_sui { self.code_of_sui() } else { self.reached_by.keys().copied().collect() } {
            functions.entry((self.function(id), self.comments[&id].extent())).or_default().push(id);
        }
        functions.into_iter().filter_map(|((name, _), bodies)| self.subject(name, bodies)).collect()
    }

    fn subject(&self, name: &str, bodies: Vec<ImplementationId>) -> Option<Subject> {
        let is_specified = bodies.iter().any(|&id| self.name(id).ends_with(CODE));
        let is_own = |&proof: &ImplementationId| match self.is_sui {
            true => is_specified && inlined(self.program, self.body(proof)).any(|callee| bodies.contains(&callee)),
            false => bodies.contains(&proof),
        };
        let (proofs, callers): (Vec<_>, Vec<_>) = self.proofs_of(&bodies).into_iter().partition(is_own);
        let runs = match proofs[..] {
            // It is a dependency's, or the user has turned its proof off.
            [] if !self.is_sui => return None,
            // Its preconditions are in another program, but its callers meet them.
            [] if is_specified => callers.clone(),
            [] => bodies.clone(),
            _ => proofs.clone(),
        };
        let place = self.map.place(self.body(*bodies.first()?).span)?;
        let last_line = self.map.source(&self.comments[&bodies[0]]).map(|(file, range)| file.line(range.end));
        Some(Subject { name: name.to_owned(), place, last_line, proofs, callers, runs, bodies })
    }

    /// What the specifications are about, and the functions of the same packages that this inlines.
    pub(super) fn code_of_sui(&self) -> BTreeSet<ImplementationId> {
        let reached = || self.reached_by.keys().copied();
        let targets = || reached().filter(|&id| self.name(id).ends_with(CODE));
        let packages: BTreeSet<_> = targets().chain(self.proofs()).map(|id| self.comments[&id].package()).collect();
        let is_helper = |id: ImplementationId| {
            // A contract has the name of its function, and a type's invariant that of the type.
            let is_contract =
                [CODE, "$aborts"].iter().any(|it| self.procedures.contains_key(&*format!("{}{it}", self.name(id))));
            packages.contains(self.comments[&id].package())
                && !self.body(id).verify
                && !is_contract
                && !self.function(id).ends_with("_inv")
                && !self.is_opaque(id)
        };
        // Only the source can tell the code that a scenario calls from the helpers of a specification.
        let called = reached().filter(|&id| is_helper(id) && self.is_compiled(id) == Some(true));
        self.reach(targets().chain(called), |id| is_helper(id) && self.is_compiled(id) != Some(false))
    }

    fn is_opaque(&self, id: ImplementationId) -> bool {
        let body = self.body(id);
        let end = body.graph.node_weights().map(|block| block.end.end).max().unwrap_or_default();
        self.map.text.get(body.span.start as usize..end as usize).is_some_and(|text| text.contains("$opaque("))
    }

    /// Whether a function is part of the package as it is published, if there is source to tell.
    fn is_compiled(&self, id: ImplementationId) -> Option<bool> {
        let (file, range) = self.map.source(&self.comments[&id])?;
        Outline::of(&file.text).function_at(range.start).map(|(_, it)| !it.is_spec_only && !it.is_test_only)
    }

    /// The generated bodies that some bodies reach through those that pass a test, and they themselves.
    pub(super) fn reach(
        &self,
        from: impl IntoIterator<Item = ImplementationId>,
        passes: impl Fn(ImplementationId) -> bool,
    ) -> BTreeSet<ImplementationId> {
        let mut pending: Vec<ImplementationId> = from.into_iter().collect();
        let mut seen: BTreeSet<_> = pending.iter().copied().collect();
        while let Some(id) = pending.pop() {
            let callees = inlined(self.program, self.body(id)).filter(|callee| self.comments.contains_key(callee));
            pending.extend(callees.filter(|&callee| !seen.contains(&callee) && passes(callee) && seen.insert(callee)));
        }
        seen
    }

    /// The bodies that are to be proved. A copy that checks consistency is meant to fail.
    pub(super) fn proofs(&self) -> impl Iterator<Item = ImplementationId> {
        self.comments.keys().copied().filter(|&id| self.body(id).verify && self.body(id).message_if_verified.is_none())
    }

    /// The proofs that reach any of these bodies.
    pub(super) fn proofs_of(&self, bodies: &[ImplementationId]) -> BTreeSet<ImplementationId> {
        bodies.iter().filter_map(|id| self.reached_by.get(id)).flatten().copied().collect()
    }

    pub(super) fn body(&self, id: ImplementationId) -> &'a Implementation {
        &self.program.implementations[id.index()]
    }

    pub(super) fn name(&self, id: ImplementationId) -> &'a str {
        &self.program.procedures[self.body(id).procedure.index()].name
    }

    /// The Move function of a generated body, without type arguments.
    pub(super) fn function(&self, id: ImplementationId) -> &'a str {
        plain(self.comments.get(&id).and_then(Comment::function).unwrap_or_default())
    }
}
