//! Structured statements and labels to a control-flow graph.

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::Dfs;
use rustc_hash::FxHashMap;

use super::Checker;
use super::expressions::Polarity;
use crate::diagnostic::Problem;
use crate::ir::{self, Command, Edge, Span};
use crate::syntax::Symbol;
use crate::syntax::tree::{Block, Guard, Ident, If, Statement, StatementKind, While};

/// A statement that `break` can leave.
struct Exit {
    label: Option<Symbol>,
    is_loop: bool,
    after: NodeIndex,
}

struct Flow {
    procedure: usize,
    graph: DiGraph<ir::Block, Edge>,
    /// The block being filled. There is none after a jump.
    current: Option<NodeIndex>,
    labels: FxHashMap<Symbol, NodeIndex>,
    jumps: Vec<(NodeIndex, Ident)>,
    exits: Vec<Exit>,
}

impl Flow {
    fn block(&mut self, span: Span) -> NodeIndex {
        self.graph.add_node(ir::Block { span, end: span, ..ir::Block::default() })
    }

    /// The block being filled, or a new one that nothing reaches.
    fn open(&mut self, span: Span) -> NodeIndex {
        let node = self.current.unwrap_or_else(|| self.block(span));
        *self.current.insert(node)
    }

    fn close(&mut self, end: Span) -> NodeIndex {
        let node = self.open(end);
        self.graph[node].end = end;
        self.graph[node].commands.shrink_to_fit();
        self.current = None;
        node
    }

    /// Ends the block being filled, if there is one, with a jump.
    fn fall_to(&mut self, target: NodeIndex, end: Span) {
        if self.current.is_some() {
            let from = self.close(end);
            self.graph.add_edge(from, target, Edge::Jump);
        }
    }

    fn commands(&mut self, span: Span) -> &mut Vec<Command> {
        let node = self.open(span);
        &mut self.graph[node].commands
    }

    /// The graph without the blocks that `entry`, its first node, does not reach.
    fn reachable(self, entry: NodeIndex) -> DiGraph<ir::Block, Edge> {
        let mut search = Dfs::new(&self.graph, entry);
        while search.next(&self.graph).is_some() {}
        let keep = |node: NodeIndex, block| search.discovered.contains(node.index()).then_some(block);
        let mut graph = self.graph.filter_map_owned(keep, |_, edge| Some(edge));
        graph.shrink_to_fit();
        graph
    }
}

fn first_byte(span: Span) -> Span {
    Span { end: span.start + 1, ..span }
}

fn last_byte(span: Span) -> Span {
    Span { start: span.end - 1, ..span }
}

/// Where the code of a branch or a body starts.
fn start_of(block: Block) -> Span {
    first_byte(block.statements.first().map_or(block.span, |first| first.span))
}

impl Checker<'_> {
    /// Checks a body, and gives its graph and its entry.
    pub(super) fn flow(&mut self, procedure: usize, body: Block) -> (DiGraph<ir::Block, Edge>, NodeIndex) {
        let (graph, labels) = (DiGraph::new(), FxHashMap::default());
        let mut flow = Flow { procedure, graph, current: None, labels, jumps: Vec::new(), exits: Vec::new() };
        let entry = flow.open(start_of(body));
        self.statements(&mut flow, body.statements);
        flow.close(last_byte(body.span));
        let mut edges = rustc_hash::FxHashSet::default();
        for (from, label) in std::mem::take(&mut flow.jumps) {
            match flow.labels.get(&label.symbol) {
                Some(&to) if edges.insert((from, to)) => _ = flow.graph.add_edge(from, to, Edge::Jump),
                Some(_) => {}
                None => {
                    let message = format!("this body has no label `{}`", self.text(label.symbol));
                    self.errors.report(Problem::Label, label.span, message);
                }
            }
        }
        (flow.reachable(entry), entry)
    }

    fn statements(&mut self, flow: &mut Flow, statements: &[Statement]) {
        let mut label = None;
        for &Statement { span, kind } in statements {
            if self.errors.is_full() {
                return;
            }
            let own_label = label.take();
            let procedure = flow.procedure;
            match kind {
                StatementKind::Label(name) => {
                    label = Some(name.symbol);
                    self.label(flow, name);
                }
                StatementKind::Claim(clause) => self.claim(clause, flow.commands(span)),
                StatementKind::Havoc(names) => self.havoc(procedure, names, flow.commands(span)),
                StatementKind::Assign(assign) => self.assign(procedure, span, assign, flow.commands(span)),
                StatementKind::Unpack(unpack) => self.unpack(procedure, span, unpack, flow.commands(span)),
                StatementKind::Call(call) => self.call(procedure, span, call, flow.commands(span)),
                StatementKind::If(it) => self.nested(span, (), |this| this.branch(flow, span, own_label, it)),
                StatementKind::While(it) => self.nested(span, (), |this| this.repeat(flow, span, own_label, it)),
                StatementKind::Break(target) => self.leave(flow, span, target),
                StatementKind::Jump(jump) => {
                    self.attributes(jump.attributes);
                    let from = flow.close(span);
                    flow.jumps.extend(jump.labels.iter().map(|&label| (from, label)));
                }
            }
        }
    }

    fn label(&mut self, flow: &mut Flow, name: Ident) {
        let node = flow.block(name.span);
        flow.graph[node].label = Some(self.names.name(name.symbol));
        if flow.labels.insert(name.symbol, node).is_some() {
            self.duplicate("label", name);
        }
        flow.fall_to(node, name.span);
        flow.current = Some(node);
    }

    /// Ends the block being filled with a choice between two.
    fn fork(&mut self, flow: &mut Flow, guard: Guard, then: NodeIndex, otherwise: NodeIndex) {
        let condition = guard.condition.map(|condition| self.condition(condition, "a condition", Polarity::Exact));
        let from = flow.close(guard.span);
        let edges = if condition.is_some() { [Edge::Then, Edge::Else] } else { [Edge::Jump; 2] };
        flow.graph[from].condition = condition;
        flow.graph.add_edge(from, then, edges[0]);
        flow.graph.add_edge(from, otherwise, edges[1]);
    }

    /// Fills the blocks from `start` with a body that goes on to `next`.
    fn arm(&mut self, flow: &mut Flow, start: NodeIndex, body: Block, next: NodeIndex) {
        flow.current = Some(start);
        self.statements(flow, body.statements);
        flow.fall_to(next, last_byte(body.span));
    }

    fn branch(&mut self, flow: &mut Flow, span: Span, label: Option<Symbol>, statement: &If) {
        self.attributes(statement.attributes);
        flow.open(span);
        let then = flow.block(start_of(statement.then));
        let otherwise = statement.otherwise.map(|body| (flow.block(start_of(body)), body));
        let after = flow.block(last_byte(span));
        self.fork(flow, statement.guard, then, otherwise.map_or(after, |(start, _)| start));
        flow.exits.push(Exit { label, is_loop: false, after });
        for (start, body) in [(then, statement.then)].into_iter().chain(otherwise) {
            self.arm(flow, start, body, after);
        }
        flow.exits.pop();
        flow.current = Some(after);
    }

    fn repeat(&mut self, flow: &mut Flow, span: Span, label: Option<Symbol>, statement: &While) {
        let keyword = Span { end: span.start + "while".len() as u32, ..span };
        let head = flow.block(keyword);
        flow.fall_to(head, keyword);
        flow.current = Some(head);
        for invariant in statement.invariants {
            self.claim(invariant, flow.commands(span));
        }
        let (body, after) = (flow.block(start_of(statement.body)), flow.block(last_byte(span)));
        self.fork(flow, statement.guard, body, after);
        flow.exits.push(Exit { label, is_loop: true, after });
        self.arm(flow, body, statement.body, head);
        flow.exits.pop();
        flow.current = Some(after);
    }

    fn leave(&mut self, flow: &mut Flow, span: Span, target: Option<Ident>) {
        let exit = flow.exits.iter().rfind(|exit| target.map_or(exit.is_loop, |name| exit.label == Some(name.symbol)));
        match (exit, target) {
            (Some(exit), _) => flow.fall_to(exit.after, span),
            (None, None) => self.errors.report(Problem::Label, span, "this `break` is in no loop"),
            (None, Some(name)) => {
                let message = format!("`{}` labels no statement around this one", self.text(name.symbol));
                self.errors.report(Problem::Label, name.span, message);
            }
        }
    }
}
