//! A generated body as Move's own operations: what each instruction does, on which values, and of what type.

mod origin;

use std::collections::BTreeMap;

use pavane_frontend::ir::{Command, Implementation, ImplementationId, Program};

pub use self::origin::Origin;
pub use crate::listing::{Instruction, Listing, Point};
pub use crate::operation::{Binary, Integer, Literal, Operation};
use crate::{SourceMap, text};

/// The instructions of one body, and how values flow between them. An instruction is known by its index.
pub struct Code<'a> {
    /// The instructions.
    pub listing: Listing<'a>,
    /// For each temporary, the instructions that may write it.
    writers: BTreeMap<&'a str, Vec<usize>>,
    /// Likewise those that read it, other than to show or to specify it.
    readers: BTreeMap<&'a str, Vec<usize>>,
    integers: BTreeMap<&'a str, Integer>,
}

impl<'a> Code<'a> {
    /// Reads a body.
    pub fn new(map: &SourceMap<'a>, body: &'a Implementation) -> Self {
        let listing = Listing::new(map, body);
        let (mut writers, mut readers) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, Vec<_>>::new());
        for (index, instruction) in listing.instructions.iter().enumerate() {
            let borrowed = match instruction.kind {
                Operation::Trace | Operation::Assume | Operation::Assert | Operation::ContractEnd => continue,
                Operation::BorrowLocal => instruction.operands(),
                _ => Vec::new(),
            };
            for name in instruction.results().into_iter().chain(borrowed) {
                writers.entry(name).or_default().push(index);
            }
            instruction.operands().into_iter().for_each(|name| readers.entry(name).or_default().push(index));
        }
        Self { integers: integers(&listing.instructions), listing, writers, readers }
    }

    /// The instruction with this index.
    pub fn at(&self, index: usize) -> &Instruction<'a> {
        &self.listing.instructions[index]
    }

    /// Each instruction with its index.
    pub fn instructions(&self) -> impl Iterator<Item = (usize, &Instruction<'a>)> {
        self.listing.instructions.iter().enumerate()
    }

    /// The position of a temporary among the function's parameters.
    pub fn parameter(&self, name: &str) -> Option<usize> {
        self.listing.body.variables.iter().position(|variable| variable.name.strip_prefix('_') == Some(name))
    }

    /// The instruction that gives a temporary its value, if nothing else ever does.
    pub fn definition(&self, name: &str) -> Option<usize> {
        let &[only] = &self.writers.get(name)?[..] else { return None };
        self.parameter(name).is_none().then_some(only)
    }

    /// The instructions that may write a temporary.
    pub fn writers(&self, name: &str) -> &[usize] {
        self.writers.get(name).map_or(&[], Vec::as_slice)
    }

    /// The instructions that compute with a temporary.
    pub fn uses(&self, name: &str) -> &[usize] {
        self.readers.get(name).map_or(&[], Vec::as_slice)
    }

    /// The type of a temporary that holds an integer, if the body shows it.
    pub fn integer_of(&self, name: &str) -> Option<Integer> {
        self.integers.get(name).copied()
    }

    /// The type of an operator's left operand, or else that of the instruction's result.
    pub fn integer(&self, index: usize) -> Option<Integer> {
        let instruction = self.at(index);
        let is_operator = matches!(instruction.kind, Operation::Binary(_));
        self.integer_of(if is_operator { instruction.operands() } else { instruction.results() }.first()?)
    }

    /// The body that a call runs, unless a contract or a Boogie function stands for it.
    pub fn callee(&self, program: &Program, index: usize) -> Option<ImplementationId> {
        let instruction = Some(self.at(index)).filter(|it| matches!(it.kind, Operation::Call(_)))?;
        instruction.points().find_map(|point| match self.listing.command(point)? {
            Command::Call(call) => program.procedures[call.procedure.index()].inline.map(|(body, _)| body),
            _ => None,
        })
    }
}

/// The types of the integers. Boogie has one type for all, but most instructions name a width in some way, and the
/// operands of the others have the same type as their neighbours.
fn integers<'a>(instructions: &[Instruction<'a>]) -> BTreeMap<&'a str, Integer> {
    let (mut pending, mut alike) = (Vec::new(), BTreeMap::<&str, Vec<&str>>::new());
    for instruction in instructions {
        let (results, operands) = (instruction.results(), instruction.operands());
        let same: Vec<&str> = match instruction.kind {
            Operation::Binary(Binary::Shl | Binary::Shr) => operands.into_iter().take(1).chain(results).collect(),
            Operation::Binary(operator) if !operator.is_arithmetic() => operands,
            Operation::Binary(_) | Operation::Copy | Operation::Negate => [operands, results].concat(),
            Operation::Constant(_) | Operation::Cast(_) => results,
            Operation::Trace => operands,
            Operation::Assume if instruction.operation().starts_with("assume WellFormed(") => operands,
            _ => continue,
        };
        let named = if let Operation::Cast(integer) = instruction.kind { Some(integer) } else { width(instruction) };
        pending.extend(same.first().copied().zip(named));
        same.iter().for_each(|&name| alike.entry(name).or_default().extend(&same));
    }
    let mut integers = BTreeMap::new();
    while let Some((name, integer)) = pending.pop() {
        if let Some(others) = alike.remove(name) {
            integers.insert(name, integer);
            pending.extend(others.into_iter().map(|other| (other, integer)));
        }
    }
    integers
}

/// The type in a name such as `$AddU64`, `$ShlBv64From8` or `$IsValid'u64'`, or at the end of one of Sui's traces.
fn width(instruction: &Instruction) -> Option<Integer> {
    let of_name = |rest: &str| {
        let (word, rest) = text::word(rest);
        if let Some(suffix) = rest.strip_prefix('\'') {
            return Integer::named(text::word(suffix).0);
        }
        if word.starts_with("track_") {
            return Integer::named(rest.split_once(')')?.0.rsplit(',').next()?);
        }
        let word = word.split("From").next()?.split('_').next()?;
        Integer::named(&word[word.rfind(char::is_uppercase)?..])
    };
    let lines = instruction.code.lines().take_while(|line| !line.trim_start().starts_with("if ($abort_flag)"));
    lines.filter(|line| !line.trim_start().starts_with("//")).flat_map(|line| line.split('$').skip(1)).find_map(of_name)
}
