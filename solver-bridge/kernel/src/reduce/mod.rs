//! Reduces a query to scalar terms: integers, Booleans, bit-vectors and uninterpreted functions.
//!
//! Terms are evaluated on demand into one hash-consed DAG. Records and maps live in it too, but every read of one
//! reduces at once (`aggregate`), so only the components that something reads ever reach cvc5. A quantifier becomes
//! an opaque atom that holds its environment, and its body is evaluated once for each instance (`evaluate`), so
//! there is no substitution and no capture. Values of a model are constants of the same DAG.
//!
//! Every rewrite keeps the value of a term in every model, reading a handle as the map that it names. A proof of
//! the reduced formula is therefore a proof of the query.

mod aggregate;
mod arithmetic;
mod bits;
mod evaluate;
mod heads;
mod lemma;
mod logic;
mod node;
mod sequences;
mod slots;
pub mod sorts;
mod values;

use std::ops::{Deref, Index};
use std::sync::atomic::{AtomicU32, Ordering};

use indexmap::IndexSet;
use pavane_vcgen::query::{BvOperator, FunctionId, Name, Operator, Query, SortId};
use rustc_hash::{FxBuildHasher, FxHashMap};

pub use arithmetic::Linear;
pub use evaluate::Frame;
pub use heads::{Head, is_abstracted};
pub use lemma::{Given, Lemma, Rule, Schema};
pub use node::{Args, Component, FALSE, Id, Info, Node, Source, Symbol, SymbolInfo, TRUE};
use sorts::Sorts;

pub use crate::limits::NODE_LIMIT;

/// A step of the reduction that a ground solver could not take by itself.
pub enum Expansion {
    /// A `lambda` was read at these keys.
    Read(Id, Args),
    /// A recursive function was unfolded at these arguments.
    Call(FunctionId, Args),
}

/// What a DAG is about. Other crates can read it and cannot change it.
pub struct Subject<'q> {
    pub query: &'q Query,
    pub sorts: Sorts,
}

/// Tells one DAG from every other, so that the ids of one are never read in another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Stamp(u32);

pub struct Dag<'q> {
    subject: Subject<'q>,
    stamp: Stamp,
    rules: IndexSet<Rule, FxBuildHasher>,
    /// The expansions of closed terms, if they are recorded.
    pub expansions: Option<Vec<Expansion>>,
    /// The generation that new nodes get.
    generation: u16,
    nodes: IndexSet<(Node, SortId), FxBuildHasher>,
    info: Vec<Info>,
    symbols: Vec<SymbolInfo>,
    roots: FxHashMap<Source, Symbol>,
    components: FxHashMap<(Symbol, Component), Symbol>,
    /// Results of pushing an operator through aggregates and `ite`s.
    pushed: FxHashMap<(Operator, Args), Id>,
    /// For an `ite` that reads a store, a term that equals its second branch if its condition holds.
    overwritten: FxHashMap<Id, Id>,
    handles: slots::Handles,
    evaluation: evaluate::Memory,
    counter: u32,
}

impl<'q> Deref for Dag<'q> {
    type Target = Subject<'q>;

    fn deref(&self) -> &Subject<'q> {
        &self.subject
    }
}

impl Index<Id> for Dag<'_> {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id.index()].0
    }
}

impl Index<Symbol> for Dag<'_> {
    type Output = SymbolInfo;

    fn index(&self, symbol: Symbol) -> &SymbolInfo {
        &self.symbols[symbol.0 as usize]
    }
}

impl<'q> Dag<'q> {
    pub fn new(query: &'q Query, polite: bool) -> Self {
        static MADE: AtomicU32 = AtomicU32::new(0);
        let mut dag = Self {
            subject: Subject { query, sorts: Sorts::new(&query.sorts, polite) },
            stamp: Stamp(MADE.fetch_add(1, Ordering::Relaxed)),
            rules: IndexSet::default(),
            expansions: None,
            generation: 0,
            nodes: IndexSet::default(),
            info: Vec::new(),
            symbols: Vec::new(),
            roots: FxHashMap::default(),
            components: FxHashMap::default(),
            pushed: FxHashMap::default(),
            overwritten: FxHashMap::default(),
            handles: slots::Handles::default(),
            evaluation: evaluate::Memory::new(query),
            counter: 0,
        };
        dag.intern(Node::Bool(false), SortId::BOOL);
        dag.intern(Node::Bool(true), SortId::BOOL);
        dag
    }

    /// Whether the budget has run out. From then on evaluation returns arbitrary terms, and nothing may be decided.
    pub fn is_exhausted(&self) -> bool {
        self.nodes.len() + self.pushed.len() + self.evaluation.calls() > NODE_LIMIT
    }

    pub fn sort(&self, id: Id) -> SortId {
        self.nodes[id.index()].1
    }

    pub fn info(&self, id: Id) -> Info {
        self.info[id.index()]
    }

    pub(crate) fn stamp(&self) -> Stamp {
        self.stamp
    }

    /// Whether these are terms of these sorts.
    pub(crate) fn are_terms(&self, ids: &[Id], sorts: &[SortId]) -> bool {
        ids.iter().map(|&id| self.sort(id)).eq(sorts.iter().copied()) && ids.iter().all(|&id| self.info(id).is_term)
    }

    /// A value of an uninterpreted sort, for a model.
    pub fn opaque_value(&mut self, number: u32, sort: SortId) -> Id {
        self.intern(Node::Element(number), sort)
    }

    /// A value of a native datatype with these slots.
    pub fn native(&mut self, constructor: u32, slots: Args, sort: SortId) -> Id {
        self.intern(Node::Construct(constructor, slots), sort)
    }

    pub(crate) fn intern(&mut self, node: Node, sort: SortId) -> Id {
        let (index, new) = self.nodes.insert_full((node, sort));
        if new {
            self.info.push(self.describe(&self.nodes[index].0));
        }
        Id(index as u32)
    }

    fn describe(&self, node: &Node) -> Info {
        let below = || node.children().iter().map(|&child| self.info(child));
        let literal = matches!(node, Node::Bool(_) | Node::Int(_) | Node::Real(_) | Node::Bv(_) | Node::Element(_));
        let built = matches!(node, Node::Construct(..) | Node::Sequence(_));
        Info {
            variable: if let Node::Var(number) = node {
                *number
            } else {
                below().map(|i| i.variable).max().unwrap_or(0)
            },
            generation: self.generation,
            constant: literal || built && below().all(|info| info.constant),
            cases: literal || built || matches!(node, Node::Op(Operator::Ite, _)) && below().skip(1).all(|i| i.cases),
            quantified: node.is_quantifier() || below().any(|info| info.quantified),
            is_term: !matches!(node, Node::Var(_) | Node::Element(_)) && below().all(|info| info.is_term),
        }
    }

    /// The operands, if the node applies this operator.
    pub fn operands(&self, id: Id, wanted: Operator) -> Option<&[Id]> {
        match &self[id] {
            Node::Op(operator, operands) if *operator == wanted => Some(operands),
            _ => None,
        }
    }

    pub fn children(&self, id: Id) -> Args {
        Args::from_slice(self[id].children())
    }

    /// Records an expansion of these terms.
    fn record(&mut self, parts: &[Id], expansion: impl FnOnce() -> Expansion) {
        if let Some(all) = &mut self.expansions
            && parts.iter().all(|part| self.info[part.index()].variable == 0)
        {
            all.push(expansion());
        }
    }

    fn number(&mut self) -> u32 {
        self.counter += 1;
        self.counter
    }

    fn root(&mut self, source: Source, name: impl FnOnce() -> Name, arity: usize, result: SortId) -> Symbol {
        *self.roots.entry(source).or_insert_with(|| {
            let root = Symbol(self.symbols.len() as u32);
            self.symbols.push(SymbolInfo { name: name(), arity, result, parent: None, component: None, root, source });
            root
        })
    }

    fn app(&mut self, symbol: Symbol, arguments: Args) -> Id {
        self.intern(Node::App(symbol, arguments), self[symbol].result)
    }

    /// A new arbitrary value.
    pub fn fresh(&mut self, name: &str, sort: SortId) -> Id {
        let source = Source::Fresh(self.number());
        let symbol = self.root(source, || name.into(), 0, sort);
        self.app(symbol, Args::new())
    }

    /// One of an endless supply of constants that the query does not mention.
    pub fn spare(&mut self, sort: SortId, number: u32) -> Id {
        let symbol = self.root(Source::Spare(sort, number), || "any".into(), 0, sort);
        self.app(symbol, Args::new())
    }

    pub fn variable(&mut self, sort: SortId) -> Id {
        let number = self.number();
        self.intern(Node::Var(number), sort)
    }

    pub fn symbol_of(&self, source: Source) -> Option<Symbol> {
        self.roots.get(&source).copied()
    }

    /// A component, if anything has read it.
    pub fn known_component(&self, parent: Symbol, component: Component) -> Option<Symbol> {
        self.components.get(&(parent, component)).copied()
    }

    /// Whether a term has a part that is known as `true`. The answers for its parts become known too.
    pub fn mentions(&self, id: Id, known: &mut FxHashMap<Id, bool>) -> bool {
        if let Some(&answer) = known.get(&id) {
            return answer;
        }
        let answer = self[id].children().iter().any(|&child| self.mentions(child, known));
        known.insert(id, answer);
        answer
    }

    pub fn ids(&self) -> impl Iterator<Item = Id> + use<> {
        (0..self.nodes.len() as u32).map(Id)
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> + use<> {
        (0..self.symbols.len() as u32).map(Symbol)
    }

    /// The symbol, then the aggregates that it is a component of.
    pub fn ancestors(&self, symbol: Symbol) -> impl Iterator<Item = Symbol> {
        std::iter::successors(Some(symbol), |&symbol| self[symbol].parent)
    }

    /// Applies a symbol to the leading arguments of one of its components.
    pub fn truncate_arguments(&mut self, ancestor: Symbol, arguments: &[Id]) -> Id {
        self.app(ancestor, arguments[..self[ancestor].arity].into())
    }

    /// Runs `build`, and gives the nodes that it makes this generation.
    pub fn in_generation<T>(&mut self, generation: u16, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.generation, generation);
        let result = build(self);
        self.generation = outer;
        result
    }

    /// Applies an operator on scalars, and simplifies. On constants it gives a constant wherever that is defined.
    pub fn operate(&mut self, operator: Operator, operands: &[Id], sort: SortId) -> Id {
        if matches!(operator, Operator::Mul | Operator::Div | Operator::Mod | Operator::Bv(BvOperator::FromInt(_)))
            && let Some(result) =
                self.by_cases(operands, operands.len() == 1, |dag, operands| dag.operate(operator, operands, sort))
        {
            return result;
        }
        match (operator, operands) {
            (Operator::Not, &[operand]) => self.not(operand),
            (Operator::And, _) => self.and(operands.iter().copied()),
            (Operator::Or, _) => self.or(operands.iter().copied()),
            (Operator::Implies, &[premise, conclusion]) => self.implies(premise, conclusion),
            (Operator::Ite, &[condition, then, otherwise]) => self.ite(condition, then, otherwise),
            (Operator::Eq, &[left, right]) => self.equal(left, right),
            (Operator::Is(constructor), &[value]) => self.is(value, constructor),
            (Operator::Field(constructor, slot), &[value]) => self.slot(value, constructor, slot),
            (Operator::Bv(operator), _) => self.bits(operator, operands, sort),
            (Operator::Seq(operator), _) => self.sequence(operator, operands, sort),
            _ => self.arithmetic(operator, operands, sort),
        }
    }

    /// Remembers a result, so that pushing an operator through a DAG of `ite`s stays linear.
    fn remember(&mut self, operator: Operator, key: &[Id], sort: SortId, compute: impl FnOnce(&mut Self) -> Id) -> Id {
        let key = (operator, Args::from_slice(key));
        if let Some(&known) = self.pushed.get(&key) {
            return known;
        }
        let result = if self.is_exhausted() { self.fresh("exhausted", sort) } else { compute(self) };
        self.pushed.insert(key, result);
        result
    }

    /// Applies a function to both branches, if the node is an `ite`.
    fn branches(&mut self, id: Id, mut apply: impl FnMut(&mut Self, Id) -> Id) -> Option<Id> {
        let &[condition, then, otherwise] = self.operands(id, Operator::Ite)? else { return None };
        let (then, otherwise) = (apply(self, then), apply(self, otherwise));
        Some(match self.overwritten.get(&id) {
            Some(&old) => {
                let old = apply(self, old);
                self.overwrite(condition, then, otherwise, old)
            }
            None => self.ite(condition, then, otherwise),
        })
    }
}
