//! One body, seen as the statements that the user wrote.
//!
//! Generated code has no statements, only instructions with places. Those of one statement dominate its last
//! instruction, and none of them starts before it does. That finds them with or without the source.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use pavane_frontend::ir::{Command, Expr, Implementation, ImplementationId, Operator, Place};
use pavane_report::mutate::{Change, Edit, Kind};
use petgraph::algo::dominators::{Dominators, simple_fast};
use petgraph::graph::NodeIndex;

use super::detour::Detour;
use super::flow::{self, Liveness};
use super::source::{Rewrite, Text};
use super::subjects::Catalogue;
use crate::code::{Code, Operation};
use crate::file::MoveFile;
use crate::listing::Point;
use crate::source_map::Extent;
use crate::text;

/// A change, and the detours that make it in one body.
pub(super) type Site = (Change, Vec<Detour>);

/// The modules of Sui's library whose calls are specifications.
const SPECIFYING: [&str; 3] = ["prover::", "ghost::", "log::"];

pub(super) struct View<'a> {
    pub catalogue: &'a Catalogue<'a>,
    pub code: Code<'a>,
    pub body: &'a Implementation,
    pub source: Option<(Arc<MoveFile>, Text)>,
    /// The instructions between the start of a contract and its end, and that end.
    pub in_contract: BTreeSet<usize>,
    /// The instructions whose places are in the function. Inline functions and macros have theirs elsewhere.
    pub in_function: BTreeSet<usize>,
    by_block: BTreeMap<NodeIndex, Vec<usize>>,
    dominators: Dominators<NodeIndex>,
    liveness: Liveness,
}

impl<'a> View<'a> {
    pub fn new(catalogue: &'a Catalogue<'a>, id: ImplementationId) -> Option<Self> {
        let (body, comment) = (catalogue.body(id), catalogue.comments.get(&id)?);
        let (code, function) = (Code::new(catalogue.map, body), comment.extent());
        let source = catalogue.map.source(comment);
        let (mut in_contract, mut in_function, mut by_block) = (BTreeSet::new(), BTreeSet::new(), BTreeMap::new());
        let (mut is_inside, mut first, mut offset) = (false, None, None);
        for (index, instruction) in code.instructions() {
            by_block.entry(instruction.start.0).or_insert_with(Vec::new).push(index);
            in_contract.extend(is_inside.then_some(index));
            is_inside = match instruction.kind {
                Operation::ContractBegin(_) => true,
                Operation::ContractEnd => false,
                _ => is_inside,
            };
            // Without the source, only the offsets that the code prints tell where the function ends.
            let extent = instruction.comment.extent();
            offset = printed_offset(instruction.code).or(offset);
            if extent.path == function.path && extent.start >= function.start {
                first = first.or(offset);
                let is_within = match &source {
                    Some((_, whole)) => {
                        catalogue.map.source(&instruction.comment).is_some_and(|it| it.1.end <= whole.end)
                    }
                    None => offset.zip(first).is_none_or(|(offset, first)| offset < first + function.length),
                };
                in_function.extend(is_within.then_some(index));
            }
        }
        let source = source.map(|(file, range)| (file.clone(), Text::new(&file.text, range)));
        let (dominators, liveness) = (simple_fast(&body.graph, body.entry), Liveness::new(body, is_no_trace));
        Some(Self { catalogue, code, body, source, in_contract, in_function, by_block, dominators, liveness })
    }

    /// The instructions that the function's own code has made.
    pub fn own(&self) -> impl Iterator<Item = usize> {
        let calls = self.in_function.iter().copied().filter(|&index| self.is_specifying(index));
        let specified: BTreeSet<usize> = calls.flat_map(|call| self.arguments(call)).collect();
        self.in_function.difference(&self.in_contract).copied().filter(move |index| !specified.contains(index))
    }

    /// A call of Sui's specifications, and what computes its arguments. The last check of a loop's invariant comes
    /// after the loop's body, although it starts before.
    fn arguments(&self, call: usize) -> impl Iterator<Item = usize> {
        let range = |index: usize| self.catalogue.map.source(&self.code.at(index).comment).map(|(_, range)| range);
        let label = |index: usize| {
            let mut blocks = self.dominators.dominators(self.code.at(index).start.0)?;
            blocks.find(|&block| self.body.graph[block].label.is_some())
        };
        let statement = self.statement(call, call);
        statement.into_iter().filter(move |&index| match range(call).zip(range(index)) {
            Some((whole, part)) => part.start < whole.end,
            None => label(index) == label(call),
        })
    }

    fn is_specifying(&self, index: usize) -> bool {
        matches!(self.kind(index), Operation::Call(name) if SPECIFYING.iter().any(|it| name.starts_with(it)))
    }

    pub fn kind(&self, index: usize) -> &Operation<'a> {
        &self.code.at(index).kind
    }

    pub fn extent(&self, index: usize) -> Extent<'a> {
        self.code.at(index).comment.extent()
    }

    /// The kinds of the instructions that have the same place as this one.
    pub fn beside(&self, index: usize) -> impl Iterator<Item = &Operation<'a>> {
        let extent = self.extent(index);
        self.code.instructions().filter(move |(_, it)| it.comment.extent() == extent).map(|(_, it)| &it.kind)
    }

    /// Whether an instruction only moves or shows what others compute.
    pub fn is_passive(&self, index: usize) -> bool {
        let operation = self.code.at(index).operation();
        self.in_contract.contains(&index)
            || matches!(self.kind(index), Operation::Trace | Operation::WriteBack)
            || ["label ", "goto ", "drop(", "destroy(", "nop"].iter().any(|start| operation.starts_with(start))
    }

    /// The instructions that every path to this one passes, the nearest first.
    pub fn before(&self, index: usize) -> impl Iterator<Item = usize> {
        let own = self.code.at(index).start.0;
        let blocks =
            self.dominators.dominators(own).into_iter().flatten().filter_map(|block| self.by_block.get(&block));
        let all = blocks.flat_map(|instructions| instructions.iter().rev().copied());
        all.filter(move |&other| other < index || self.code.at(other).start.0 != own)
    }

    pub fn dominates(&self, block: NodeIndex, other: NodeIndex) -> bool {
        self.dominators.dominators(other).is_some_and(|mut all| all.any(|it| it == block))
    }

    /// The instructions that lead up to `last`, in order, of the statement that starts at the place of `opening`.
    pub fn statement(&self, opening: usize, last: usize) -> Vec<usize> {
        let (start, mut found, mut length) = (self.extent(opening).start, vec![last], 1);
        for index in self.before(last) {
            let is_active = !self.is_passive(index);
            let is_spec = matches!(self.kind(index), Operation::Assume | Operation::Assert | Operation::Havoc);
            let is_own = is_active && self.in_function.contains(&index);
            if (is_own && self.extent(index).start < start) || (is_active && (is_spec || self.is_specifying(index))) {
                break;
            }
            found.push(index);
            length = if is_own { found.len() } else { length };
        }
        found.into_iter().take(length).rev().collect()
    }

    /// The instruction that ends the contract which starts at this one.
    pub fn contract_end(&self, begin: usize) -> Option<usize> {
        (begin + 1..).take_while(|index| self.in_contract.contains(index)).last()
    }

    /// Where control is once an instruction is done and has not aborted.
    pub fn end(&self, index: usize) -> Point {
        let instruction = self.code.at(index);
        let (id, end) = (instruction.start.0, instruction.start.1 + instruction.length);
        let block = &self.body.graph[id];
        let is_checked = matches!(block.condition, Some(Expr::Variable(Place::Global(_))));
        match flow::arms(self.body, id).filter(|_| is_checked && end == block.commands.len()) {
            Some([_, onwards]) => (onwards, 0),
            None => (id, end),
        }
    }

    /// The first command of an instruction that computes something.
    pub fn command(&self, index: usize) -> Option<(Point, &'a Command)> {
        let commands =
            self.code.at(index).points().filter_map(|point| Some((point, self.code.listing.command(point)?)));
        commands.into_iter().find(|(_, command)| matches!(command, Command::Assign(_) | Command::Call(_)))
    }

    pub fn live(&self, point: Point) -> BTreeSet<Place> {
        self.liveness.at(self.body, point)
    }

    /// What the source has at an instruction's place.
    pub fn written(&self, index: usize) -> Option<&str> {
        let (_, range) = self.catalogue.map.source(&self.code.at(index).comment)?;
        self.source.as_ref()?.0.text.get(range)
    }

    /// A change at an instruction's place. Where there is source, it is made only if `rewrite` can spell it.
    pub fn change(
        &self,
        kind: Kind,
        index: usize,
        wording: String,
        rewrite: impl FnOnce(&Text, Range<usize>) -> Option<Rewrite>,
    ) -> Option<Change> {
        let (map, comment) = (self.catalogue.map, &self.code.at(index).comment);
        let Some((file, tokens)) = &self.source else {
            let (place, length) = (map.position(comment), comment.extent().length);
            return Some(Change { kind, place, length, wording, edit: None });
        };
        let Rewrite { marked, replaced, text, wording: spelt } = rewrite(tokens, map.source(comment)?.1)?;
        let (before, after) = (file.text.get(..replaced.start)?, file.text.get(replaced.end..)?);
        let (before, after) = (before.rsplit('\n').next()?, after.lines().next().unwrap_or_default());
        let lines = [&file.text[replaced.clone()], &text].map(|part| text::tidy(&format!("{before}{part}{after}")));
        let place = file.place(marked.clone());
        let edit = Some(Edit { bytes: replaced, text, lines });
        Some(Change { kind, place, length: marked.len(), wording: spelt.unwrap_or(wording), edit })
    }
}

/// The offset in `{:print "$at(FILE,START,END)"}`.
fn printed_offset(code: &str) -> Option<usize> {
    code.split_once("\"$at(")?.1.split(',').nth(1)?.parse().ok()
}

/// A trace prints a value, and assumes that it equals itself.
fn is_no_trace(command: &Command) -> bool {
    match command {
        Command::Print(..) => false,
        Command::Assume(Expr::Operate(Operator::Eq, sides)) => {
            !matches!(&sides[..], [Expr::Variable(left), Expr::Variable(right)] if left == right)
        }
        _ => true,
    }
}
