//! A generated body as the instructions that its comments name, and edits to it at those instructions.
//!
//! Most commands have no position, so the one below a comment is found by counting statements from the start of its
//! block. A block in which the count does not come out has no instructions.

use std::collections::{BTreeMap, BTreeSet};

use pavane_frontend::ir::{Command, Implementation, Name, Place, Span, TypeId, Variable};
use petgraph::graph::NodeIndex;

use crate::SourceMap;
use crate::operation::Operation;
use crate::source_map::Comment;

/// A block, and the index of a command in it or its length.
pub type Point = (NodeIndex, usize);

/// One instruction of the prover's bytecode.
pub struct Instruction<'a> {
    pub(crate) comment: Comment<'a>,
    /// What it does.
    pub kind: Operation<'a>,
    /// The line below the comment.
    pub span: Span,
    /// The Boogie up to the next instruction.
    pub code: &'a str,
    /// Its first command.
    pub start: Point,
    /// How many commands it has in that block.
    pub length: usize,
}

impl<'a> Instruction<'a> {
    /// What it does, after any results.
    pub fn operation(&self) -> &'a str {
        self.comment.subject.split_once(" := ").map_or(self.comment.subject, |(_, operation)| operation)
    }

    /// The names of its results.
    pub fn results(&self) -> Vec<&'a str> {
        temporaries(self.comment.subject.split_once(" := ").map_or("", |(results, _)| results))
    }

    /// The names in its last brackets, or all its names if it has no bracket.
    pub fn operands(&self) -> Vec<&'a str> {
        temporaries(self.operation().rsplit('(').next().and_then(|rest| rest.split(')').next()).unwrap_or_default())
    }

    /// The folder of the package whose source it comes from.
    pub fn package(&self) -> &'a str {
        self.comment.package()
    }

    /// Its line in that source.
    pub fn line(&self) -> u32 {
        self.comment.line
    }

    /// Its commands in the block where it starts.
    pub fn points(&self) -> impl Iterator<Item = Point> + use<> {
        let (block, first) = self.start;
        (first..first + self.length).map(move |index| (block, index))
    }
}

fn temporaries(list: &str) -> Vec<&str> {
    list.split([',', '(', ')', ' ']).filter(|name| name.starts_with('$')).collect()
}

/// A body, with the edits that are to be made to it.
pub struct Listing<'a> {
    /// The body before any edit.
    pub body: &'a Implementation,
    /// In the order of the text.
    pub instructions: Vec<Instruction<'a>>,
    /// The havocs that need no further mark.
    pub(crate) explained: BTreeSet<Point>,
    places: BTreeMap<&'a str, Place>,
    added: Vec<Variable>,
    inserted: BTreeMap<Point, Vec<Command>>,
    /// How many of those at each point belong to the command before it.
    appended: BTreeMap<Point, usize>,
    removed: BTreeSet<Point>,
}

impl<'a> Listing<'a> {
    /// Finds the instructions of a body.
    pub fn new(map: &SourceMap<'a>, body: &'a Implementation) -> Self {
        let places = (0..).zip(&body.variables).map(|(index, it)| (&*it.name, Place::Local(index))).collect();
        let (explained, added, inserted, appended, removed) = Default::default();
        Self { body, instructions: instructions(map, body), explained, places, added, inserted, appended, removed }
    }

    /// The command at a point.
    pub fn command(&self, (block, index): Point) -> Option<&'a Command> {
        self.body.graph[block].commands.get(index)
    }

    /// Every command, with its point.
    pub fn commands(&self) -> impl Iterator<Item = (Point, &'a Command)> + use<'a> {
        let graph = &self.body.graph;
        let of =
            move |block: NodeIndex| graph[block].commands.iter().enumerate().map(move |(at, it)| ((block, at), it));
        graph.node_indices().flat_map(of)
    }

    /// The instruction that a command belongs to.
    pub fn instruction_at(&self, point: Point) -> Option<&Instruction<'a>> {
        self.instructions.iter().find(|instruction| instruction.points().any(|own| own == point))
    }

    /// The local of a name.
    pub fn place(&self, name: &str) -> Option<Place> {
        self.places.get(name).copied()
    }

    /// The declaration of a local.
    pub fn variable(&self, place: Place) -> Option<&'a Variable> {
        if let Place::Local(index) = place { self.body.variables.get(index as usize) } else { None }
    }

    /// Declares a local.
    pub fn add_local(&mut self, name: Name, ty: TypeId) -> Place {
        self.added.push(Variable { name, ty, constraint: None });
        Place::Local((self.body.variables.len() + self.added.len() - 1) as u32)
    }

    /// Puts a command before the one at a point, and after those that were put there earlier.
    pub fn insert(&mut self, point: Point, command: Command) {
        self.inserted.entry(point).or_default().push(command);
    }

    /// Puts a command at a point that belongs to the command before it, and so precedes all that are inserted there.
    pub(crate) fn append(&mut self, point: Point, command: Command) {
        let count = self.appended.entry(point).or_default();
        self.inserted.entry(point).or_default().insert(*count, command);
        *count += 1;
    }

    /// Takes out the command at a point.
    pub fn remove(&mut self, point: Point) {
        self.removed.insert(point);
    }

    /// Whether the command at a point is taken out.
    pub fn is_removed(&self, point: Point) -> bool {
        self.removed.contains(&point)
    }

    /// Where the commands that were put at a point will start.
    pub fn moved(&self, (block, index): Point) -> Point {
        let before = (block, 0)..(block, index);
        let inserted: usize = self.inserted.range(before.clone()).map(|(_, commands)| commands.len()).sum();
        (block, index + inserted - self.removed.range(before).count())
    }

    /// The edited body, if there is any edit.
    pub fn finish(mut self) -> Option<Implementation> {
        let edited: BTreeSet<NodeIndex> = self.inserted.keys().chain(&self.removed).map(|(block, _)| *block).collect();
        let mut body = (!edited.is_empty()).then(|| self.body.clone())?;
        body.variables.append(&mut self.added);
        for block in edited {
            let commands = &mut body.graph[block].commands;
            for (index, command) in std::mem::take(commands).into_iter().map(Some).chain([None]).enumerate() {
                commands.extend(self.inserted.remove(&(block, index)).into_iter().flatten());
                commands.extend(command.filter(|_| !self.removed.contains(&(block, index))));
            }
        }
        Some(body)
    }
}

fn instructions<'a>(map: &SourceMap<'a>, body: &Implementation) -> Vec<Instruction<'a>> {
    let graph = &body.graph;
    let end = graph.node_weights().map(|block| block.end.end as usize).max().unwrap_or(0);
    // The commands that the text has, without those that repair it or observe keys.
    let is_written = |command: &Command| match command {
        Command::Print(span, _) => *span != Span::default(),
        Command::Call(call) => call.span != Span::default(),
        _ => true,
    };
    let (mut commands, mut comments, mut depth) = (Vec::new(), Vec::new(), 0_usize);
    let mut offset = body.span.start as usize;
    for line in map.text.get(offset..end).unwrap_or_default().split_inclusive('\n') {
        let next = offset + line.len();
        if line.trim_start().starts_with("//") {
            comments.extend(map.parse(line, "").map(|comment| (comment, next)));
        } else {
            let mut in_string = false;
            for (at, byte) in line.bytes().enumerate() {
                match byte {
                    b'"' => in_string = !in_string,
                    _ if in_string => {}
                    b'(' => depth += 1,
                    b')' => depth = depth.saturating_sub(1),
                    b';' if depth == 0 => commands.push(offset + at),
                    b'{' if line[at..].starts_with("{:print") => commands.push(offset + at),
                    _ => {}
                }
            }
        }
        offset = next;
    }
    let count = |from: usize, to: usize| {
        commands.partition_point(|&at| at < to.max(from)) - commands.partition_point(|&at| at < from)
    };
    let blocks: BTreeMap<usize, NodeIndex> =
        graph.node_indices().map(|id| (graph[id].span.start as usize, id)).collect();
    let written = |id: NodeIndex| (0..graph[id].commands.len()).filter(move |&at| is_written(&graph[id].commands[at]));
    let written: BTreeMap<NodeIndex, Vec<usize>> = graph.node_indices().map(|id| (id, written(id).collect())).collect();
    let locate = |offset: usize| {
        // The first comment may stand before the first block.
        let (&start, &id) = blocks.range(..offset).next_back().or(blocks.first_key_value())?;
        // So does the first of a branch, in the structured code that Sui writes.
        let opens = |(next, id): &(&usize, &NodeIndex)| graph[**id].label.is_none() && count(offset, **next) == 0;
        let next = blocks.range(offset..).next().filter(|next| offset > graph[id].end.start as usize && opens(next));
        let (start, id) = next.map_or((start, id), |(&start, &id)| (start, id));
        let (block, last, written) = (&graph[id], graph[id].end.start as usize, &written[&id]);
        let index = written.get(count(start, offset)).copied().unwrap_or(block.commands.len());
        (offset <= last && count(start, last) == written.len()).then_some((id, index))
    };
    let ends: Vec<usize> = comments.iter().skip(1).map(|(_, next)| *next).chain([end]).collect();
    let instruction = |((comment, offset), end): ((Comment<'a>, usize), usize)| {
        let start = locate(offset)?;
        let last = locate(end).filter(|(block, _)| *block == start.0).map_or(graph[start.0].commands.len(), |it| it.1);
        let (span, code) = (Span { start: offset as u32, end: offset as u32 }, map.text.get(offset..end)?);
        let kind = Operation::read(comment.subject);
        Some(Instruction { comment, kind, span, code, start, length: last.saturating_sub(start.1) })
    };
    comments.into_iter().zip(ends).filter_map(instruction).collect()
}
