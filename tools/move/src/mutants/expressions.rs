//! Changes within an expression: another operator, another constant, or arguments in another order.

use crate::listing::Point;
use dashu_int::{IBig, UBig};
use pavane_frontend::ir::{BvOperator, Call, Command, Expr, FunctionId, Operator, Place, ProcedureId, Program, Type};
use pavane_report::mutate::Kind;
use petgraph::Direction::Incoming;
use petgraph::algo::has_path_connecting;

use super::detour::{Detour, Target};
use super::flow;
use super::view::{Site, View};
use crate::code::{Binary, Integer, Literal, Operation};
use crate::text::without_type_arguments as plain;
use crate::{contracts, locals, text};

/// The changes to one instruction.
pub(super) fn sites(view: &View, index: usize) -> Vec<Site> {
    match view.kind(index) {
        Operation::Binary(old) if !is_made_up(view, index) => {
            replacements(*old).iter().filter_map(|&new| operator(view, index, *old, new)).collect()
        }
        Operation::Not => Vec::from_iter(negation(view, index)),
        Operation::Constant(Literal::Integer(value)) => numbers(view, index, value),
        Operation::Constant(Literal::Bool(value)) => Vec::from_iter(truth(view, index, *value)),
        Operation::Call(callee) | Operation::ContractBegin(callee) => {
            let pairs = view.code.at(index).operands().len().saturating_sub(1);
            (0..pairs).filter_map(|first| swap(view, index, plain(callee), first)).collect()
        }
        _ => Vec::new(),
    }
}

/// The slips that a person makes, without those that nearly every specification notices.
fn replacements(operator: Binary) -> &'static [Binary] {
    use Binary as B;
    match operator {
        B::Add => &[B::Sub, B::Mul],
        B::Sub => &[B::Add],
        B::Mul => &[B::Add, B::Div],
        B::Div => &[B::Mul, B::Mod],
        B::Mod => &[B::Div],
        B::Shl => &[B::Shr],
        B::Shr => &[B::Shl],
        B::BitAnd | B::Xor => &[B::BitOr],
        B::BitOr => &[B::BitAnd, B::Xor],
        B::Lt => &[B::Le, B::Gt],
        B::Le => &[B::Lt, B::Ge],
        B::Gt => &[B::Ge, B::Lt],
        B::Ge => &[B::Gt, B::Le],
        B::Eq => &[B::Ne],
        B::Ne => &[B::Eq],
        B::And => &[B::Or],
        B::Or => &[B::And],
    }
}

/// Whether an instruction is part of what `for` stands for. Only there do a branch and an operator share a place.
pub(super) fn is_made_up(view: &View, index: usize) -> bool {
    let is_shared = |index| {
        view.beside(index).any(|kind| *kind == Operation::Branch)
            && view.beside(index).any(|kind| matches!(kind, Operation::Binary(_)))
    };
    let tests = view.code.at(index).results().into_iter().flat_map(|result| view.code.uses(result));
    is_shared(index) || tests.copied().any(|user| *view.kind(user) == Operation::Branch && is_shared(user))
}

fn operator(view: &View, index: usize, old: Binary, new: Binary) -> Option<Site> {
    let (program, (point, command)) = (view.catalogue.program, view.command(index)?);
    let integer = view.code.integer(index);
    // A prelude may round a signed quotient in a way that Move does not.
    if matches!(new, Binary::Div | Binary::Mod) && integer.is_some_and(|integer| integer.is_signed) {
        return None;
    }
    let names = |name: &str| names(name, old, new, integer);
    let command = match command {
        Command::Call(call) => {
            let known = &program.procedures[call.procedure.index()];
            let types = |at: usize| program.procedures[at].parameters.iter().map(|parameter| parameter.ty);
            let mut found = names(&known.name).into_iter().filter_map(|name| view.catalogue.procedures.get(&*name));
            let procedure = *found.find(|&&at| types(at).eq(types(call.procedure.index())))?;
            Command::Call(Call { procedure: ProcedureId(procedure as u32), ..(**call).clone() }.into())
        }
        Command::Assign(pairs) => match &pairs[..] {
            [(result, value)] if matches!(old, Binary::Eq | Binary::Ne) => Command::Assign(vec![(*result, not(value))]),
            [(result, Expr::Apply(function, operands))]
                if let Some(value) = built_in(program, *function, new, operands) =>
            {
                Command::Assign(vec![(*result, value)])
            }
            [(result, Expr::Apply(function, operands))] => {
                let known = &program.functions[function.index()];
                let position = |name: String| {
                    program.functions.iter().position(|it| *it.name == name && it.parameters == known.parameters)
                };
                let function = FunctionId(names(&known.name).into_iter().find_map(position)? as u32);
                Command::Assign(vec![(*result, Expr::Apply(function, operands.clone()))])
            }
            _ => return None,
        },
        _ => return None,
    };
    let kind = if old.is_arithmetic() { Kind::Operator } else { Kind::Comparison };
    let change = view.change(kind, index, became(old, new), |text, range| text.operator(range, old, new))?;
    Some((change, vec![Detour::replace(point, command)]))
}

/// An operator that cannot abort, on the operands of a function. The program has only the functions that it uses.
fn built_in(program: &Program, function: FunctionId, new: Binary, operands: &[Expr]) -> Option<Expr> {
    let ty = &program.types[program.functions[function.index()].parameters.first()?.index()];
    let operator = match (ty, new) {
        (Type::Int, Binary::Lt | Binary::Gt) => Operator::Lt,
        (Type::Int, Binary::Le | Binary::Ge) => Operator::Le,
        (Type::Bv(_), Binary::Lt | Binary::Gt) => Operator::Bv(BvOperator::Ult),
        (Type::Bv(_), Binary::Le | Binary::Ge) => Operator::Bv(BvOperator::Ule),
        (Type::Bv(_), Binary::BitAnd) => Operator::Bv(BvOperator::And),
        (Type::Bv(_), Binary::BitOr) => Operator::Bv(BvOperator::Or),
        (Type::Bv(_), Binary::Xor) => Operator::Bv(BvOperator::Xor),
        _ => return None,
    };
    let [left, right] = operands else { return None };
    let operands = if matches!(new, Binary::Gt | Binary::Ge) { [right, left] } else { [left, right] };
    Some(Expr::Operate(operator, operands.map(Expr::clone).into()))
}

fn became(old: Binary, new: Binary) -> String {
    format!("`{}` became `{}`", old.symbol(), new.symbol())
}

/// The names that a prelude may have for another operator on the same type. Some names leave the type out.
fn names(name: &str, old: Binary, new: Binary, integer: Option<Integer>) -> Vec<String> {
    let stem = |operator| match operator {
        Binary::Add => "$Add",
        Binary::Sub => "$Sub",
        Binary::Mul => "$Mul",
        Binary::Div => "$Div",
        Binary::Mod => "$Mod",
        Binary::Shl => "$Shl",
        Binary::Shr => "$Shr",
        Binary::BitAnd | Binary::And => "$And",
        Binary::BitOr | Binary::Or => "$Or",
        Binary::Xor => "$Xor",
        Binary::Lt => "$Lt",
        Binary::Le => "$Le",
        Binary::Gt => "$Gt",
        Binary::Ge => "$Ge",
        Binary::Eq | Binary::Ne => "$IsEqual",
    };
    let Some(own) = name.strip_prefix(stem(old)) else { return Vec::new() };
    let width = integer.map(|integer| integer.to_string().to_uppercase());
    let suffixes = [Some(own).filter(|own| !own.is_empty()), width.as_deref(), Some("")];
    suffixes.into_iter().flatten().map(|suffix| format!("{}{suffix}", stem(new))).collect()
}

fn not(value: &Expr) -> Expr {
    Expr::Operate(Operator::Not, [value.clone()].into())
}

/// The local that an instruction gives its one result to.
fn result(view: &View, index: usize) -> Option<Place> {
    view.code.listing.place(view.code.at(index).results().first()?)
}

fn assign(view: &View, index: usize, value: Expr) -> Option<Detour> {
    Some(Detour::replace(view.command(index)?.0, Command::Assign(vec![(result(view, index)?, value)])))
}

fn negation(view: &View, index: usize) -> Option<Site> {
    let operand = view.code.listing.place(view.code.at(index).operands().first()?)?;
    let change = view.change(Kind::Condition, index, "deleted `!`".to_owned(), |text, range| text.affirm(range))?;
    Some((change, vec![assign(view, index, Expr::Variable(operand))?]))
}

/// The neighbours of a number, within its type.
fn numbers(view: &View, index: usize, value: &IBig) -> Vec<Site> {
    // A compiler makes up the numbers of a `for`, and the code of an `assert!` that has none.
    let aborts = |other: usize| {
        view.code.at(other).operation().starts_with("trace_abort(") || *view.kind(other) == Operation::Abort
    };
    let is_made_up = view.beside(index).any(|kind| *kind == Operation::Branch)
        || view.in_function.iter().any(|&other| aborts(other) && view.extent(other) == view.extent(index));
    let Some(integer) = view.code.integer(index).filter(|_| !is_made_up) else { return Vec::new() };
    // A code is followed by its abort, perhaps after calls that add a category.
    let mut rest = (index + 1..view.code.listing.instructions.len()).filter(|other| !view.in_contract.contains(other));
    let adds_category = |&other: &usize| matches!(view.kind(other), Operation::Call(name) | Operation::ContractBegin(name) if name.starts_with("error::"));
    let is_code = rest.find(|other| !adds_category(other)).is_some_and(aborts);
    let (kind, steps) = match is_code {
        // No specification of Sui can speak of a code.
        true if view.catalogue.is_sui => return Vec::new(),
        true => (Kind::AbortCode, &[1][..]),
        false => (Kind::Constant, &[1, -1][..]),
    };
    let site = |new: IBig| {
        let ty = view.code.listing.variable(result(view, index)?)?.ty;
        let literal = match view.catalogue.program.types[ty.index()] {
            Type::Bv(width) => Expr::Bv(UBig::try_from(new.clone()).ok()?.into(), width),
            _ => Expr::Int(new.clone()),
        };
        // A literal has the type that its context asks for, and otherwise `u64`.
        let is_bare =
            view.written(index).is_some_and(|old| old.starts_with(char::is_numeric) && !old.contains(['u', 'i', ' ']));
        let suffix = Some(integer.to_string()).filter(|name| !is_bare && name != "u64").unwrap_or_default();
        let wording = format!("`{value}` became `{new}`");
        let change = view.change(kind, index, wording, |text, range| text.replace(range, format!("{new}{suffix}")))?;
        Some((change, vec![assign(view, index, literal)?]))
    };
    let neighbours = steps.iter().map(|&step: &i8| value + step);
    neighbours.filter(|new| (integer.min()..=integer.max()).contains(new)).filter_map(site).collect()
}

/// `true` and `false`, and the operator that has left one of them as its short cut.
fn truth(view: &View, index: usize, value: bool) -> Option<Site> {
    let flipped = assign(view, index, Expr::Bool(!value)).filter(|_| !is_made_up(view, index))?;
    let is_literal = match view.written(index) {
        Some(written) => text::word(written).1.is_empty(),
        None => view.extent(index).length == value.to_string().len(),
    };
    if is_literal {
        let (new, wording) = ((!value).to_string(), format!("`{value}` became `{}`", !value));
        return Some((
            view.change(Kind::Constant, index, wording, |text, range| text.replace(range, new))?,
            vec![flipped],
        ));
    }
    let branch = view.before(index).find(|&other| !view.is_passive(other))?;
    let (block, graph) = (view.code.at(branch).start.0, &view.body.graph);
    let is_operand = *view.kind(branch) == Operation::Branch && view.extent(branch).start >= view.extent(index).start;
    let is_only_way = graph.neighbors_directed(view.code.at(index).start.0, Incoming).count() == 1;
    let ([then, otherwise], condition) = (flow::arms(view.body, block)?, graph[block].condition.clone()?);
    let from = (block, graph[block].commands.len());
    let crossed = Detour { from, commands: Vec::new(), to: Target::Either(condition, [otherwise, then]) };
    let (old, new) = if value { (Binary::Or, Binary::And) } else { (Binary::And, Binary::Or) };
    let change = view.change(Kind::Condition, index, became(old, new), |text, range| text.operator(range, old, new))?;
    (is_operand && is_only_way).then(|| (change, vec![crossed, flipped]))
}

/// Exchanges an argument with the next, if they have one type.
fn swap(view: &View, index: usize, callee: &str, first: usize) -> Option<Site> {
    let (program, listing, operands) = (view.catalogue.program, &view.code.listing, view.code.at(index).operands());
    let names = [operands[first], operands[first + 1]];
    let [left, right] = [listing.place(names[0])?, listing.place(names[1])?];
    let ty = listing.variable(left)?.ty;
    let is_alike = match program.types[ty.index()] {
        Type::Int => view.code.integer_of(names[0]).map_or_else(
            || names.iter().all(|name| is_address(view, name)),
            |integer| view.code.integer_of(names[1]) == Some(integer),
        ),
        _ => !locals::is_reference(program, listing, left),
    };
    if left == right || ty != listing.variable(right)?.ty || !is_alike {
        return None;
    }
    // The two change places for as long as the call lasts, since a contract names its arguments all over.
    let start = view.code.at(index).start;
    let ends: Vec<Point> = match view.contract_end(index) {
        Some(end) => {
            let is_specified = |inner: usize| {
                view.code
                    .at(inner)
                    .comment
                    .subject
                    .split(|c| !text::is_word(c) && c != '$')
                    .any(|word| names.contains(&word))
            };
            // Nothing could show whether their order matters.
            if !(index + 1..end).any(is_specified)
                && contracts::body_of(program, view.catalogue.map, view.code.at(index)).is_none()
            {
                return None;
            }
            let exits = (index..end).filter(|&inner| view.code.at(inner).operation().starts_with("trace_abort("));
            exits.chain([end]).map(|at| view.code.at(at).start).collect()
        }
        None => Vec::from_iter(view.command(index).map(|((block, at), _)| (block, at + 1))),
    };
    // A loop would forget variables that it seemed to change.
    let is_repeated =
        view.body.graph.neighbors(start.0).any(|next| has_path_connecting(&view.body.graph, next, start.0, None));
    let is_assigned = view.code.at(index).results().iter().any(|result| names.contains(result));
    if ends.is_empty() || ends.contains(&start) || is_repeated || is_assigned {
        return None;
    }
    let exchange = Command::Assign(vec![(left, Expr::Variable(right)), (right, Expr::Variable(left))]);
    let detour = |point| Detour { commands: vec![exchange.clone()], ..Detour::skip(point, point) };
    let detours = ends.into_iter().chain([start]).map(detour).collect();
    let wording = format!("swapped arguments {} and {} of `{callee}`", first + 1, first + 2);
    Some((
        view.change(Kind::Arguments, index, wording, |text, range| text.swap(range, operands.len() - first - 2))?,
        detours,
    ))
}

fn is_address(view: &View, name: &str) -> bool {
    let is_computed = |index| matches!(view.kind(index), Operation::Call("signer::address_of" | "tx_context::sender"));
    let check = format!("$IsValid'address'({name})");
    view.code.definition(name).is_some_and(is_computed)
        || view.code.instructions().any(|(_, it)| it.code.contains(&check))
}
