//! The clauses that give a proof something to rely on, and bodies without them.

use std::collections::{BTreeMap, BTreeSet};

use pavane_frontend::ir::{Command, Expr, ImplementationId, Program};
use pavane_report::Place;
use pavane_report::mutate::ClauseKind;

use super::subjects::Catalogue;
use super::view::View;
use crate::Bodies;
use crate::code::Operation;
use crate::listing::Point;
use crate::source_map::Extent;

/// What a prover assumes of its own accord: types, `let`, frames, and the invariants of data and of modules.
const MADE_UP: [&str; 6] =
    ["WellFormed(", "Identical(", "CanModify", "AbortFlag(", "global invariant", "data invariant"];

/// A `requires`, an `assume` or a loop invariant.
pub struct Clause {
    /// The first function that has it.
    pub function: String,
    /// Which of the three it is.
    pub kind: ClauseKind,
    /// Where it stands.
    pub place: Place,
    /// The proofs that assume or check it.
    pub proofs: BTreeSet<ImplementationId>,
    /// The commands that do so.
    points: Vec<(ImplementationId, Point)>,
}

impl Clause {
    /// Takes it out of some bodies, which stand in for the program's.
    pub fn remove(&self, program: &Program, bodies: &mut Bodies) {
        for &(id, (block, index)) in &self.points {
            let body = bodies.entry(id).or_insert_with(|| program.implementations[id.index()].clone());
            body.graph[block].commands[index] = Command::Assume(Expr::Bool(true));
        }
    }
}

impl Catalogue<'_> {
    /// The clauses of the functions that are proved here, in the order of the source.
    pub fn clauses(&self) -> Vec<Clause> {
        let code = if self.is_sui { self.code_of_sui() } else { BTreeSet::new() };
        let (mut found, mut points) = (BTreeMap::new(), BTreeMap::<Extent, Vec<_>>::new());
        for id in self.reach(self.proofs(), |_| true) {
            let Some(view) = View::new(self, id) else { continue };
            for (index, instruction) in view.code.instructions() {
                let Some((point, is_assumed)) = claim(&view, index) else { continue };
                points.entry(view.extent(index)).or_default().push((id, point));
                let is_own =
                    is_assumed && (view.body.verify || code.contains(&id)) && !view.in_contract.contains(&index);
                let kind = is_own.then(|| kind(&view, index)).flatten();
                if let Some((kind, place)) = kind.zip(self.map.place(instruction.span)) {
                    found.entry(view.extent(index)).or_insert((self.function(id), kind, place));
                }
            }
        }
        let clause = |(extent, (function, kind, place)): (_, (&str, ClauseKind, Place))| {
            let points = points.remove(&extent).unwrap_or_default();
            let proofs = self.proofs_of(&points.iter().map(|(id, _)| *id).collect::<Vec<_>>());
            Clause { function: function.to_owned(), kind, place, proofs, points }
        };
        found.into_iter().map(clause).collect()
    }
}

/// The command by which an instruction states a clause of the user's, and whether it assumes that.
fn claim(view: &View, index: usize) -> Option<(Point, bool)> {
    let instruction = view.code.at(index);
    // The comment on a clause may have several lines, and then only its commands show what it is.
    let is_clause = match instruction.kind {
        Operation::Call(name) => ["prover::requires", "prover::ensures"].contains(&name),
        Operation::Assume | Operation::Assert | Operation::Other => !view.catalogue.is_sui,
        _ => false,
    };
    if !is_clause || view.extent(index).length <= 1 || MADE_UP.iter().any(|it| instruction.comment.subject.contains(it))
    {
        return None;
    }
    instruction.points().find_map(|point| match view.code.listing.command(point)? {
        Command::Assume(Expr::Bool(_)) => None,
        Command::Assume(_) | Command::Call(_) => Some((point, true)),
        Command::Assert(_) => Some((point, false)),
        _ => None,
    })
}

fn kind(view: &View, index: usize) -> Option<ClauseKind> {
    let is_checked_alike = |other: usize| {
        view.extent(other) == view.extent(index)
            && !view.in_contract.contains(&other)
            && matches!(claim(view, other), Some((_, false)))
    };
    let is_in_loop = view.before(index).any(|other| *view.kind(other) == Operation::Havoc && !view.is_passive(other));
    let is_on_entry =
        || !view.before(index).any(|other| matches!(view.kind(other), Operation::Trace | Operation::Branch));
    // Sui assumes its `asserts` in the same way.
    let has_keyword = || {
        let written = view.catalogue.map.source_text(view.code.at(index).span);
        written.is_none_or(|text| {
            ["requires", "assume"].iter().any(|it| text.trim_start_matches("prover::").starts_with(it))
        })
    };
    let kind = match view.catalogue.is_sui {
        _ if is_in_loop && view.code.instructions().any(|(other, _)| is_checked_alike(other)) => ClauseKind::Invariant,
        true if view.body.verify => {
            return is_before_target(view, index).then_some(ClauseKind::Requires).filter(|_| has_keyword());
        }
        false if !view.in_function.contains(&index) && is_on_entry() => ClauseKind::Requires,
        _ if view.in_function.contains(&index) => ClauseKind::Assumption,
        _ => return None,
    };
    (kind == ClauseKind::Invariant || has_keyword()).then_some(kind)
}

/// Whether an instruction of a Sui specification comes before the call that it is about. One program assumes what
/// follows that call, to see that the specification does not abort.
fn is_before_target(view: &View, index: usize) -> bool {
    let name = &view.catalogue.program.procedures[view.body.procedure.index()].name;
    let target = name.trim_end_matches("$verify").trim_end_matches("$spec_no_abort_check");
    let calls = [format!("{target}$"), format!("{target}(")];
    !view.before(index).any(|other| calls.iter().any(|call| view.code.at(other).code.contains(call)))
}
