//! Finds the calls that a Move prover has replaced by their contracts, and marks what those leave open.
//!
//! Aptos writes the contract between `opaque begin` and `opaque end`, with results that are never assigned. Sui calls a
//! procedure or a function whose name ends in `$opaque`, and havocs what that may change.

use pavane_frontend::ir::{
    Block, Call, Command, Expr, GlobalId, Implementation, ImplementationId, Name, Operator, Place, Program,
};
use pavane_vcgen::{Mark, MarkKind};

use crate::SourceMap;
use crate::listing::{Instruction, Listing, Point};
use crate::open::Open;

pub const BEGIN: &str = "opaque begin: ";
const END: &str = "opaque end: ";
pub(crate) const ABORT_FLAG: &str = "$abort_flag";
pub(crate) const ABORT_CODE: &str = "$abort_code";

/// The function that an instruction calls, with its type arguments.
fn callee<'i>(instruction: &'i Instruction) -> &'i str {
    let operation = instruction.operation();
    operation.strip_prefix(BEGIN).unwrap_or(operation).split('(').next().unwrap_or_default()
}

fn mark(listing: &mut Listing, point: Point, call: usize, values: Vec<(Open, Place)>) {
    let call = &listing.instructions[call];
    let values = values.into_iter().map(|(open, place)| (Name::from(open.key()), Expr::Variable(place))).collect();
    let command = Mark::command(MarkKind::Call, call.span, callee(call), values);
    listing.insert(point, command);
}

/// Marks the open values of a body. With `root`, which is the implementation under proof, runs each callee whose body
/// is in the program instead. Returns those bodies.
pub(super) fn edit(
    program: &Program,
    map: &SourceMap,
    listing: &mut Listing,
    root: Option<ImplementationId>,
) -> Vec<ImplementationId> {
    let (mut used, mut call, mut is_run) = (Vec::new(), None, false);
    for index in 0..listing.instructions.len() {
        let instruction = &listing.instructions[index];
        let is_opaque = |point: &Point| match listing.command(*point) {
            Some(Command::Call(call)) => program.procedures[call.procedure.index()].name.ends_with("$opaque"),
            Some(Command::Assign(pairs)) if let [(_, Expr::Apply(function, _))] = &pairs[..] => {
                program.functions[function.index()].name.ends_with("$opaque")
            }
            _ => false,
        };
        if instruction.operation().starts_with(BEGIN) {
            let body = root.and_then(|root| body_of(program, map, instruction).filter(|&body| body != root));
            (call, is_run) = (Some(index), body.is_some_and(|body| run(program, listing, index, body).is_some()));
            used.extend(body.filter(|_| is_run));
            if !is_run {
                let (start, mut values) = (listing.instructions[index].start, results(listing, index));
                values.extend(abort(listing, index).map(|(_, code)| (Open::AbortCode, code)));
                mark(listing, start, index, values);
            }
        } else if instruction.operation().starts_with(END) {
            (call, is_run) = (None, false);
        } else if let Some((block, at)) = instruction.points().find(is_opaque) {
            call = Some(index);
            if let Some(Command::Assign(_)) = listing.command((block, at)) {
                let values = results(listing, index);
                mark(listing, (block, at + 1), index, values);
            }
        } else if let Some(call) = call.filter(|_| instruction.code.contains("havoc ")) {
            mark_havocs(listing, index, (!is_run).then_some(call));
        }
    }
    used
}

fn results(listing: &Listing, call: usize) -> Vec<(Open, Place)> {
    let results = listing.instructions[call].results();
    let open = if results.len() == 1 { Open::Result } else { Open::OneResult };
    results.into_iter().filter_map(|result| Some((open, listing.place(result)?))).collect()
}

/// Marks what an instruction of a call's contract havocs. Without a call, the callee's body decides those values.
fn mark_havocs(listing: &mut Listing, index: usize, call: Option<usize>) {
    let (instruction, next) = (&listing.instructions[index], listing.instructions.get(index + 1));
    let open = match instruction.operation() {
        operation if operation.starts_with("havoc[mut") => Open::Borrowed,
        _ if next.is_some_and(|next| next.operation().starts_with("if (")) => Open::Aborts,
        operation if operation.starts_with("havoc[") => Open::Result,
        _ => Open::Resource,
    };
    // A `modifies` clause havocs inside a branch, which is another block.
    let text = instruction.span.start..instruction.span.start + instruction.code.len() as u32;
    let graph = &listing.body.graph;
    let own: Vec<Point> = instruction.points().collect();
    let is_within =
        |block: &Block| block.label.is_none() && [block.span, block.end].iter().all(|it| text.contains(&it.start));
    let havocs = listing.commands().filter(|(point, _)| own.contains(point) || is_within(&graph[point.0]));
    for ((block, at), command) in havocs.collect::<Vec<_>>() {
        let Command::Havoc(places) = command else { continue };
        if let Some(call) =
            call.filter(|_| !listing.is_removed((block, at)) && !listing.explained.contains(&(block, at)))
        {
            mark(listing, (block, at + 1), call, places.iter().map(|&place| (open, place)).collect());
        }
        listing.explained.insert((block, at));
    }
}

/// Marks the uninterpreted functions by which the contract of a native, such as a hash, gives its result.
pub(super) fn mark_natives(program: &Program, listing: &mut Listing) {
    for (point, command) in listing.commands() {
        let Command::Call(call) = command else { continue };
        let (native, mut values) = (&program.procedures[call.procedure.index()], Vec::new());
        let argument = |expr: &Expr| match expr {
            Expr::Variable(Place::Local(input)) => call.arguments.get(*input as usize).cloned(),
            _ => None,
        };
        for clause in native.ensures.iter().filter(|_| native.inline.is_none()) {
            clause.condition.walk(&mut |part| {
                if let Expr::Apply(function, operands) = part
                    && program.functions[function.index()].body.is_none()
                    && let Some(arguments) = operands.iter().map(argument).collect::<Option<Box<[Expr]>>>()
                    && !arguments.is_empty()
                {
                    values.push((Name::from(Open::Result.key()), Expr::Apply(*function, arguments)));
                }
            });
        }
        if !values.is_empty() {
            let name = listing.instruction_at(point).map_or(&*native.name, callee).to_owned();
            listing.insert(point, Mark::command(MarkKind::Call, call.span, &name, values));
        }
    }
}

/// Marks the havocs that are left: those of the prelude's natives, and of loops that could not be joined.
pub(super) fn mark_other_havocs(program: &Program, listing: &mut Listing) {
    let name = &program.procedures[listing.body.procedure.index()].name;
    for ((block, at), command) in listing.commands() {
        let Command::Havoc(places) = command else { continue };
        if listing.is_removed((block, at)) || listing.explained.contains(&(block, at)) {
            continue;
        }
        let is_open = |place: &&Place| Some(**place) != global(program, ABORT_CODE);
        let values: Vec<_> = places.iter().filter(is_open).map(|&it| (Name::from(""), Expr::Variable(it))).collect();
        let instruction = listing.instruction_at((block, at));
        let command = match instruction.filter(|it| it.operation().starts_with("havoc[")) {
            _ if values.is_empty() => continue,
            Some(_) => Mark::command(MarkKind::Loop, listing.body.graph[block].span, "", values),
            None => Mark::command(MarkKind::Call, listing.body.span, name, values),
        };
        listing.insert((block, at + 1), command);
    }
}

pub(crate) fn global(program: &Program, name: &str) -> Option<Place> {
    program.globals.iter().position(|it| &*it.name == name).map(|index| Place::Global(GlobalId(index as u32)))
}

/// The instructions of the contract that starts at this one, up to its end.
fn contract<'l, 'a>(listing: &'l Listing<'a>, call: usize) -> impl Iterator<Item = &'l Instruction<'a>> {
    listing.instructions[call + 1..]
        .iter()
        .take_while(|it| !it.operation().starts_with(END) && !it.operation().starts_with(BEGIN))
}

/// Where a contract aborts, and the variable that has the code.
fn abort(listing: &Listing, call: usize) -> Option<(Point, Place)> {
    let instruction = contract(listing, call).find(|it| it.operation().starts_with("trace_abort("))?;
    Some((instruction.start, listing.place(instruction.operands().first()?)?))
}

/// The procedure that verifies a callee. A generic one is there only with opaque types.
pub(crate) fn body_of(program: &Program, map: &SourceMap, call: &Instruction) -> Option<ImplementationId> {
    let (callee, name) = (callee(call), callee(call).rsplit("::").next()?);
    let suffix = format!("{name}$verify");
    let is_callee = |it: &Implementation| {
        program.procedures[it.procedure.index()].name.ends_with(&suffix) && map.function(it.span) == Some(callee)
    };
    program.implementations.iter().position(is_callee).map(|index| ImplementationId(index as u32))
}

/// Runs a callee's body before its contract, and gives the caller what the body did. The contract is still assumed,
/// of the real results, so that what it says of specification functions stays true.
fn run(program: &Program, listing: &mut Listing, call: usize, body: ImplementationId) -> Option<()> {
    let id = program.implementations[body.index()].procedure;
    let (procedure, instruction) = (&program.procedures[id.index()], &listing.instructions[call]);
    let places = |names: Vec<&str>| names.into_iter().map(|name| listing.place(name)).collect::<Option<Vec<Place>>>();
    let (arguments, results) = (places(instruction.operands())?, places(instruction.results())?);
    let is_borrowed = |place: &Place| crate::locals::is_reference(program, listing, *place);
    let outputs: Vec<Place> = results.iter().copied().chain(arguments.iter().copied().filter(is_borrowed)).collect();
    let types = arguments.iter().chain(&outputs).map(|&place| listing.variable(place).map(|variable| variable.ty));
    if !types.eq(procedure.parameters.iter().map(|parameter| Some(parameter.ty))) {
        return None;
    }
    let end = listing
        .instructions
        .get(call + 1 + contract(listing, call).count())
        .filter(|it| it.operation().starts_with(END));
    let (start, span, end, abort) = (instruction.start, instruction.span, end?.start, abort(listing, call));
    let (flag, code) = (global(program, ABORT_FLAG)?, global(program, ABORT_CODE)?);

    let mut copy = |name: &Name, ty| listing.add_local(name.clone(), ty);
    let returned: Vec<Place> =
        procedure.parameters[procedure.inputs..].iter().map(|it| copy(&it.name, it.ty)).collect();
    let mut copies = |id: &GlobalId| {
        let global = &program.globals[id.index()];
        (Place::Global(*id), [copy(&global.name, global.ty), copy(&global.name, global.ty)])
    };
    let globals: Vec<(Place, [Place; 2])> = procedure.modifies.iter().map(&mut copies).collect();
    let after = |wanted: Place| globals.iter().find(|(global, _)| *global == wanted).map(|(_, [_, after])| *after);
    let (aborted, real_code) = (Expr::Variable(after(flag)?), after(code)?);
    let assign = |pairs: Vec<(Place, Place)>| {
        Command::Assign(pairs.into_iter().map(|(to, from)| (to, Expr::Variable(from))).collect())
    };

    let arguments = arguments.into_iter().map(Expr::Variable).collect();
    let call = Call { procedure: id, arguments, results: returned.clone(), free: true, span, message: None };
    let mut taken: Vec<(Place, Place)> = outputs.into_iter().zip(returned).collect();
    let mut late = taken.split_off(results.len());
    taken.extend(globals.iter().flat_map(|&(global, [before, after])| [(after, global), (global, before)]));
    late.extend(globals.iter().map(|&(global, [_, after])| (global, after)));
    listing.insert(start, assign(globals.iter().map(|&(global, [before, _])| (before, global)).collect()));
    listing.insert(start, Command::Call(call.into()));
    listing.insert(start, assign(taken));
    if let Some((point, code)) = abort {
        listing.insert(point, Command::Assume(aborted.clone()));
        listing.insert(point, assign(vec![(code, real_code)]));
    }
    listing.append(end, Command::Assume(Expr::Operate(Operator::Not, [aborted].into())));
    listing.append(end, assign(late));
    Some(())
}

/// Takes out of a procedure that verifies a function what is true only at the start of a verification.
pub(super) fn make_callable(program: &Program, listing: &mut Listing) {
    for (point, command) in listing.commands().take_while(|(_, it)| !matches!(it, Command::Print(..))) {
        match command {
            Command::Call(call) if &*program.procedures[call.procedure.index()].name == "$InitVerification" => {}
            Command::Assume(_) => {}
            _ => continue,
        }
        listing.remove(point);
    }
}
