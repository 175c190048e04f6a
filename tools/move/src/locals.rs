//! The user's variables in a generated body: their values, followed through their traces, and their names at a loop.

use std::collections::{BTreeMap, BTreeSet};

use pavane_frontend::ir::{Command, Expr, Place, Printed, Program, Type};
use pavane_vcgen::{Mark, MarkKind};
use petgraph::graph::NodeIndex;

use crate::SourceMap;
use crate::listing::{Instruction, Listing, Point};

/// Ends the name for the first value of a parameter that the code assigns. The user has to declare it.
pub const ON_ENTRY: &str = "_on_entry";

/// One of the user's variables.
pub struct Local {
    /// The instructions that trace it, by index.
    pub traces: Vec<usize>,
    /// The prover's variable for it.
    pub slot: Option<Place>,
    /// Has its value, unless it is a mutable reference.
    pub shadow: Option<Place>,
}

/// The variables that a command writes by name.
pub fn assigned(command: &Command) -> Vec<Place> {
    match command {
        Command::Assign(pairs) => pairs.iter().map(|(place, _)| *place).collect(),
        Command::Havoc(places) => places.clone(),
        Command::Call(call) => call.results.clone(),
        _ => Vec::new(),
    }
}

/// The `{:print}` of a `trace_local`: where it is, the number of the user's variable, and the value.
fn traced<'a>(listing: &Listing<'a>, instruction: &Instruction) -> Option<(Point, u32, &'a Expr)> {
    instruction.points().find_map(|point| {
        let Command::Print(_, parts) = listing.command(point)? else { return None };
        let [Printed::Text(head), Printed::Value(value)] = &parts[..] else { return None };
        let number = head.strip_prefix("$track_local(")?.split([',', ')']).nth(2)?.parse().ok()?;
        Some((point, number, value))
    })
}

/// Whether a variable is a mutable reference.
pub fn is_reference(program: &Program, listing: &Listing, place: Place) -> bool {
    let ty = listing.variable(place).map(|variable| &program.types[variable.ty.index()]);
    matches!(ty, Some(Type::Data(name, ..)) if &**name == "$Mutation")
}

/// By their numbers in the traces.
pub fn locals(program: &Program, listing: &mut Listing) -> BTreeMap<u32, Local> {
    let mut locals = BTreeMap::new();
    for index in 0..listing.instructions.len() {
        let instruction = &listing.instructions[index];
        let Some((_, number, _)) = traced(listing, instruction) else { continue };
        let operand = instruction.operands().first().and_then(|name| listing.place(name));
        let value = operand.filter(|&it| !is_reference(program, listing, it)).and_then(|it| listing.variable(it));
        let local = locals.entry(number).or_insert_with(|| Local {
            traces: Vec::new(),
            // A reference is traced under the temporary that holds it.
            slot: operand.filter(|_| value.is_none()).or(listing.place(&format!("$t{number}"))),
            shadow: value.map(|value| listing.add_local(format!("$shadow{number}").into(), value.ty)),
        });
        local.traces.push(index);
    }
    locals
}

/// Keeps each shadow equal to its variable.
pub fn follow(listing: &mut Listing, locals: &BTreeMap<u32, Local>) {
    let mut shadows = BTreeMap::new();
    for (local, shadow) in locals.values().filter_map(|local| Some((local, local.shadow?))) {
        shadows.extend(local.slot.map(|slot| (slot, shadow)));
        for &trace in &local.traces {
            let Some((point, _, value)) = traced(listing, &listing.instructions[trace]) else { continue };
            listing.insert(point, Command::Assign(vec![(shadow, value.clone())]));
        }
    }
    for ((block, index), command) in listing.commands() {
        let copies = assigned(command).into_iter().filter_map(|it| Some((*shadows.get(&it)?, Expr::Variable(it))));
        let copies = Vec::from_iter(copies);
        if !copies.is_empty() && !listing.is_removed((block, index)) {
            listing.append((block, index + 1), Command::Assign(copies));
        }
    }
}

/// The variables that these references are written back to, directly or not.
fn lenders(listing: &Listing, references: &BTreeSet<Place>) -> BTreeSet<Place> {
    let (mut lenders, mut pending) = (BTreeSet::new(), Vec::from_iter(references.iter().copied()));
    while let Some(reference) = pending.pop() {
        let lender = |it: &Instruction| {
            let (_, target) = it.operation().strip_prefix("write_back[")?.split_once('(')?;
            listing
                .place(target.split(')').next()?)
                .filter(|_| it.operands().iter().any(|name| listing.place(name) == Some(reference)))
        };
        pending.extend(listing.instructions.iter().filter_map(lender).filter(|&place| lenders.insert(place)));
    }
    lenders
}

/// The mark that names what an invariant at a head can mention. The variables that the loop changes come first, and
/// the mark's subject is how many of them a trace should show there.
pub fn scope<'a>(
    program: &Program,
    map: &SourceMap<'a>,
    listing: &Listing<'a>,
    locals: &BTreeMap<u32, Local>,
    head: NodeIndex,
    changed: &BTreeSet<Place>,
    is_traced: bool,
) -> Command {
    let (span, inputs) = (listing.body.graph[head].span, program.procedures[listing.body.procedure.index()].inputs);
    // Such a variable is out of date until the loop is over. Some provers bring it up to date for a specification.
    let stale = &lenders(listing, changed) - changed;
    let (mut current, mut old) = (Vec::new(), Vec::new());
    for (&number, local) in locals {
        let traces = local.traces.iter().map(|&trace| &listing.instructions[trace]);
        let (before, after): (Vec<_>, Vec<_>) = traces.partition(|trace| trace.span.start <= span.start);
        let name_of = |trace: &&Instruction<'a>| map.local_name(&trace.comment, trace.span);
        let parameter = before.first().filter(|_| (number as usize) < inputs).and_then(name_of);
        // Aptos allows `old` only of a mutable reference.
        let first_value =
            |name: String| match before.iter().chain(&after).skip(1).any(|it| name_of(it).as_ref() == Some(&name)) {
                _ if local.shadow.is_none() => format!("old({name})"),
                true => format!("{name}{ON_ENTRY}"),
                false => name,
            };
        old.extend(parameter.map(|name| (first_value(name), Place::Local(number))));

        if local.slot.is_some_and(|slot| stale.contains(&slot)) {
            continue;
        }
        let is_changed = local.slot.is_some_and(|slot| changed.contains(&slot));
        let Some(name) =
            (if is_changed && local.shadow.is_some() { after.first() } else { before.last() }).and_then(name_of)
        else {
            continue;
        };
        let first = before.iter().find(|trace| name_of(trace).as_ref() == Some(&name));
        let declared = first.map_or(Some(0), |first| map.declared_before(&first.comment, span));
        let place = local.slot.filter(|_| is_changed || local.shadow.is_none()).or(local.shadow);
        // What `for` compares with has a name that the compiler made up, and a better one.
        if let (Some(declared), Some(place), true) = (declared, place, name != "__upper_bound_value") {
            current.push((!is_changed, declared, name, place));
        }
    }
    // Of two names for one value the older is the better, and of two values for one name the newer hides the other.
    current.sort();
    let is_hidden = |it: &(bool, usize, String, Place)| {
        it.0 && current.iter().any(|other| other.2 == it.2 && (!other.0 || other.1 > it.1))
    };
    let visible: Vec<_> = current.iter().filter(|it| !is_hidden(it)).cloned().collect();
    let shown = visible.iter().filter(|(is_fixed, ..)| !is_fixed && !is_traced).count();
    let named = visible.into_iter().map(|(.., name, place)| (name, place)).chain(old);
    Mark::command(
        MarkKind::Scope,
        span,
        &shown.to_string(),
        named.map(|(name, it)| (name.into(), Expr::Variable(it))).collect(),
    )
}
