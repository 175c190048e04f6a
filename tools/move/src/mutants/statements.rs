//! Changes to a whole statement: it is deleted, or its condition is fixed.
//!
//! A detour leads around a statement only if nothing later needs a value that the statement would have made. A
//! deletion must also compile, so it may not leave a value without `drop` unused.

use pavane_frontend::ir::{Command, Expr, Place, Program, Type, TypeId};
use pavane_report::mutate::Kind;
use petgraph::algo::has_path_connecting;
use petgraph::graph::NodeIndex;

use super::detour::{Detour, Target};
use super::expressions::is_made_up;
use super::flow;
use super::view::{Site, View};
use crate::code::Operation;
use crate::listing::Point;
use crate::outline::Outline;
use crate::text::{self, without_type_arguments as plain};

/// Aptos gives an `assert!` the place of this word.
const ASSERT: &str = "assert";

/// The changes to the statement that ends at one instruction.
pub(super) fn sites(view: &View, index: usize) -> Vec<Site> {
    let site = match view.kind(index) {
        Operation::Branch => return branch(view, index).unwrap_or_default(),
        Operation::WriteRef => effect(view, index, Kind::Assignment, "deleted the assignment".to_owned()),
        Operation::Call(callee) | Operation::ContractBegin(callee) => {
            effect(view, index, Kind::Call, format!("deleted the call of `{}`", plain(callee)))
        }
        Operation::Trace => assignment(view, index),
        _ => None,
    };
    Vec::from_iter(site)
}

/// The detour around some instructions. Of the locals that they assign, those in `kept` have an older value to keep.
fn around(view: &View, statement: &[usize], to: Point, kept: &[Place]) -> Option<Detour> {
    let from = view.code.at(*statement.first()?).start;
    let (before, listing) = (view.live(from), &view.code.listing);
    let is_harmless = |&index: &usize| {
        let operands = view.code.at(index).operands();
        match view.kind(index) {
            _ if view.in_contract.contains(&index) => true,
            // It would carry what earlier statements wrote.
            Operation::WriteBack => {
                operands.iter().filter_map(|name| listing.place(name)).all(|it| !before.contains(&it))
            }
            Operation::IsParent => false,
            Operation::Call(_) | Operation::ContractBegin(_) | Operation::Pack | Operation::WriteRef => {
                operands.iter().all(|name| is_spare(view, statement, name))
            }
            Operation::Copy if !view.code.at(index).operation().starts_with("copy(") => {
                operands.iter().all(|name| is_spare(view, statement, name))
            }
            _ => true,
        }
    };
    let is_known = |place: &Place| before.contains(place) || kept.contains(place);
    (statement.iter().all(is_harmless) && view.live(to).iter().all(is_known)).then(|| Detour::skip(from, to))
}

/// Whether a value may be left unused if a statement that takes it is deleted.
fn is_spare(view: &View, statement: &[usize], name: &str) -> bool {
    let listing = &view.code.listing;
    let ty = listing.place(name).and_then(|place| listing.variable(place)).map(|variable| variable.ty);
    let is_borrowed =
        |at: usize| matches!(view.kind(at), Operation::ReadRef | Operation::Field(_) | Operation::Resource(_));
    let is_reference = || {
        let (file, range) = view.catalogue.map.source(&view.code.at(*statement.last()?).comment)?;
        let outline = Outline::of(&file.text);
        Some(outline.function_at(range.start)?.1.parameters.get(view.code.parameter(name)?)?.ty.starts_with('&'))
    };
    ty.is_some_and(|ty| has_drop(view.catalogue.program, ty))
        || view.code.definition(name).is_some_and(|at| statement.contains(&at) || is_borrowed(at))
        || is_reference() == Some(true)
}

/// Generated code does not show the abilities of a struct.
fn has_drop(program: &Program, ty: TypeId) -> bool {
    match &program.types[ty.index()] {
        Type::Bool | Type::Int | Type::Bv(_) => true,
        Type::Data(name, elements, _) if &**name == "Vec" => elements.iter().all(|&it| has_drop(program, it)),
        Type::Data(name, ..) => ["$Mutation", "$signer"].contains(&&**name),
        _ => false,
    }
}

/// Deletes a call or a write through a reference, and the writing back of the references that it borrowed.
fn effect(view: &View, index: usize, kind: Kind, wording: String) -> Option<Site> {
    let (statement, listing) = (view.statement(index, index), &view.code.listing);
    let (before, mut last) = (view.live(view.code.at(statement[0]).start), view.contract_end(index).unwrap_or(index));
    for (next, instruction) in view.code.instructions().skip(last + 1) {
        if !view.is_passive(next) || instruction.start.0 != view.end(last).0 {
            break;
        }
        let is_older = |name: &&str| listing.place(name).is_some_and(|place| before.contains(&place));
        match instruction.kind {
            Operation::WriteBack if instruction.operands().iter().any(is_older) => break,
            Operation::WriteBack => last = next,
            _ => {}
        }
    }
    // The results of a contract are never assigned, and so seem to be there all along.
    let results = view.code.at(index).results();
    if results.iter().filter_map(|name| listing.place(name)).any(|it| view.live(view.end(last)).contains(&it)) {
        return None;
    }
    let detour = around(view, &statement, view.end(last), &[])?;
    let is_alone = results.iter().flat_map(|name| view.code.uses(name)).all(|&user| view.is_passive(user));
    let change = view.change(kind, index, wording, |text, range| {
        text.delete(range.start, kind == Kind::Assignment).filter(|it| it.marked.end <= range.end || kind != Kind::Call)
    })?;
    is_alone.then(|| (change, vec![detour]))
}

/// The number of the user's variable that an instruction traces.
fn traced<'a>(view: &View<'a>, index: usize) -> Option<&'a str> {
    view.code.at(index).code.split_once("\"$track_local(")?.1.split([',', ')']).nth(2)
}

/// Deletes an assignment to a local. Its trace is all that is sure to be left of it: a prover reads the value in
/// place of the variable where it can.
fn assignment(view: &View, trace: usize) -> Option<Site> {
    let (number, listing) = (traced(view, trace)?, &view.code.listing);
    let name = *view.code.at(trace).operands().first()?;
    let (value, statement) = (listing.place(name)?, view.statement(trace, trace));
    let active = || statement.iter().copied().filter(|&index| !view.is_passive(index));
    let last = active().next_back()?;
    let is_copy = *view.kind(last) == Operation::Copy && view.code.at(last).operands() == [name];
    // The trace of a `let` has the place of its value.
    let has_target = |index: usize| (is_copy && index == last) || view.extent(index).start > view.extent(trace).start;
    if is_made_up(view, last) || (view.source.is_none() && !active().all(has_target)) {
        return None;
    }
    let is_older = |operand: &&str| {
        let traces = |&index: &usize| traced(view, index).is_some() && view.code.at(index).operands() == [*operand];
        view.before(statement[0]).find(traces).is_some_and(|index| traced(view, index) == Some(number))
    };
    let (from, to) = (view.code.at(statement[0]).start, view.end(trace));
    let slot = if is_copy { listing.place(view.code.at(last).results().first()?)? } else { value };
    let read = || listing.place(active().flat_map(|index| view.code.at(index).operands()).find(is_older)?);
    let has_value = view.live(from).contains(&slot) || is_live_otherwise(view, statement[0], slot);
    let old = if has_value { slot } else { read()? };
    let is_computed = active().any(|index| view.code.at(index).results() == [name]);
    // Nothing tells whether a later use of another variable was one of this.
    if !is_computed && (!is_copy || view.live(to).contains(&value)) {
        return None;
    }
    let mut restored: Vec<Place> = [slot].into_iter().chain(is_computed.then_some(value)).collect();
    restored.dedup();
    let same_type = |&place: &Place| listing.variable(place).map(|it| it.ty) == listing.variable(old).map(|it| it.ty);
    let commands = vec![Command::Assign(restored.iter().map(|&place| (place, Expr::Variable(old))).collect())];
    let detour =
        Detour { commands, ..around(view, &statement, to, &restored).filter(|_| restored.iter().all(same_type))? };
    let wording = "deleted the assignment".to_owned();
    Some((view.change(Kind::Assignment, trace, wording, |text, range| text.delete(range.start, true))?, vec![detour]))
}

/// Whether a local is needed if the last branch before an instruction goes the other way, and so has a value.
fn is_live_otherwise(view: &View, index: usize, local: Place) -> bool {
    let branch = view.before(index).find(|&other| *view.kind(other) == Operation::Branch && !view.is_passive(other));
    branch.is_some_and(|branch| view.live(view.code.at(branch).start).contains(&local))
}

fn branch(view: &View, index: usize) -> Option<Vec<Site>> {
    let (block, graph) = (view.code.at(index).start.0, &view.body.graph);
    let (arms, condition) = (flow::arms(view.body, block)?, graph[block].condition.clone()?);
    let tested = view.code.definition(view.code.at(index).operands().first()?).map(|at| view.code.at(at).operation());
    let is_hidden =
        tested.is_some_and(|operation| ["is_parent", "test_variant"].iter().any(|it| operation.starts_with(it)));
    if is_hidden || is_made_up(view, index) {
        return None;
    }
    if let Some((abort, onwards)) = assertion(view, index, arms) {
        let detour = around(view, &view.statement(abort, index), (onwards, 0), &[])?;
        let wording = "deleted the `assert!`".to_owned();
        let change = view.change(Kind::Assert, abort, wording, |text, range| text.delete(range.start, false))?;
        return Some(vec![(change, vec![detour])]);
    }
    // That of `&&` or `||` shares its place with a constant.
    if view.beside(index).any(|kind| matches!(kind, Operation::Constant(_))) {
        return None;
    }
    let [then, otherwise] = if is_inverted(view, index) { [arms[1], arms[0]] } else { arms };
    let is_loop = match view.written(index) {
        Some(written) if written.starts_with("if") => false,
        _ => repeats(view, block, then) != repeats(view, block, otherwise),
    };
    // A compiler would take a loop with a fixed condition apart, and its invariants with it.
    if is_loop {
        let to = Target::Either(condition, [arms[1], arms[0]]);
        let detour = Detour { from: (block, graph[block].commands.len()), commands: Vec::new(), to };
        let wording = "negated the condition".to_owned();
        let change = view.change(Kind::Condition, index, wording, |text, range| text.negate(text.condition(range)?))?;
        return Some(vec![(change, vec![detour])]);
    }
    let statement = view.statement(index, index);
    let fixed = |(value, arm): (bool, NodeIndex)| {
        let wording = format!("the condition became `{value}`");
        let change = view.change(Kind::Condition, index, wording, |text, range| {
            text.replace(text.condition(range)?, value.to_string())
        })?;
        Some((change, vec![around(view, &statement, (arm, 0), &[])?]))
    };
    Some([(true, then), (false, otherwise)].into_iter().filter_map(fixed).collect())
}

/// If a branch is that of an `assert!`: its abort, and the arm that goes on.
fn assertion(view: &View, branch: usize, arms: [NodeIndex; 2]) -> Option<(usize, NodeIndex)> {
    let is_own = |&abort: &usize| {
        let (place, is_traced) = (view.extent(abort), view.code.at(abort).operation().starts_with("trace_abort("));
        (is_traced || (view.catalogue.is_sui && *view.kind(abort) == Operation::Abort))
            && (place == view.extent(branch)
                || (place.length == ASSERT.len() && place.start < view.extent(branch).start))
            && view.before(abort).find(|&other| *view.kind(other) == Operation::Branch && !view.is_passive(other))
                == Some(branch)
    };
    let abort = view.in_function.difference(&view.in_contract).copied().find(is_own)?;
    let failing = arms.iter().position(|&arm| view.dominates(arm, view.code.at(abort).start.0))?;
    Some((abort, arms[1 - failing]))
}

/// Whether a branch stands for a `!`, which Aptos folds into it. The code for a true condition comes first.
fn is_inverted(view: &View, branch: usize) -> bool {
    if let Some(written) = view.written(branch) {
        return written.starts_with('!');
    }
    let next = view.code.at(branch).code.split_once("// label ").map(|(_, rest)| text::word(rest).0);
    !view.catalogue.is_sui && next.is_some_and(|label| view.code.at(branch).operation().ends_with(&format!(" {label}")))
}

/// Whether an arm can lead to another iteration. A prover that cuts a loop leaves `assume false` in its place.
fn repeats(view: &View, block: NodeIndex, arm: NodeIndex) -> bool {
    let graph = &view.body.graph;
    let is_end =
        |&id: &NodeIndex| id == block || matches!(graph[id].commands.last(), Some(Command::Assume(Expr::Bool(false))));
    graph.node_indices().filter(is_end).any(|end| has_path_connecting(graph, arm, end, None))
}
