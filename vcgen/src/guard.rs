//! Guards, which say whether the path passes a point, kept as a tree of conjunctions.
//!
//! Two guards that meet share an ancestor, so the merged values need only test what lies below it. The tree also
//! answers which branch conditions are known at a point, which removes the `ite`s that early exits leave behind.

use pavane_frontend::ir::Operator;
use rustc_hash::FxHashMap;

use crate::builder::{Builder, FALSE, TRUE};
use crate::limits;
use crate::query::TermId;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Guard(usize);

impl Guard {
    pub const ALWAYS: Self = Self(0);
}

#[derive(Clone, Copy)]
struct Node {
    parent: Guard,
    /// An ancestor at a skew-binary distance (Myers, 1983), so that climbing takes logarithmic time.
    jump: Guard,
    depth: u32,
    condition: TermId,
    term: TermId,
}

pub(crate) struct Guards {
    nodes: Vec<Node>,
    /// The guards that imply a value for a term.
    known: FxHashMap<TermId, Vec<(Guard, bool)>>,
}

impl Guards {
    pub fn new() -> Self {
        let root = Node { parent: Guard::ALWAYS, jump: Guard::ALWAYS, depth: 0, condition: TRUE, term: TRUE };
        Self { nodes: vec![root], known: FxHashMap::default() }
    }

    pub fn term(&self, guard: Guard) -> TermId {
        self.nodes[guard.0].term
    }

    pub fn and(&mut self, builder: &mut Builder<'_>, parent: Guard, condition: TermId) -> Guard {
        if condition == TRUE {
            return parent;
        }
        let above = self.nodes[parent.0];
        let (once, new) = (self.nodes[above.jump.0], Guard(self.nodes.len()));
        let even = above.depth - once.depth == once.depth - self.nodes[once.jump.0].depth;
        let term = builder.and([above.term, condition]);
        let jump = if even { once.jump } else { parent };
        self.nodes.push(Node { parent, jump, depth: above.depth + 1, condition, term });
        let mut implied = vec![(condition, true)];
        for _ in 0..limits::CONSEQUENCES {
            let Some((term, value)) = implied.pop() else { break };
            let (atom, positive) = builder.literal(term);
            let value = value == positive;
            self.known.entry(atom).or_default().push((new, value));
            let parts = builder.operands(atom, if value { Operator::And } else { Operator::Or });
            implied.extend(parts.into_iter().flatten().map(|&part| (part, value)));
        }
        new
    }

    /// The guard of two exclusive paths that meet, and a condition that tells the first from the second under it.
    pub fn or(&mut self, builder: &mut Builder<'_>, first: Guard, second: Guard) -> (Guard, TermId) {
        let mut sides = [(first, Vec::new()), (second, Vec::new())];
        while sides[0].0 != sides[1].0 {
            let deeper = usize::from(self.nodes[sides[0].0.0].depth < self.nodes[sides[1].0.0].depth);
            let node = self.nodes[sides[deeper].0.0];
            sides[deeper].0 = node.parent;
            sides[deeper].1.push(node.condition);
        }
        let [(ancestor, mut left), (_, mut right)] = sides;
        left.reverse();
        right.reverse();
        let (selector, either) = match (&left[..], &right[..]) {
            ([fork, left @ ..], [other, right @ ..]) if builder.not(*fork) == *other => {
                let (left, right) = (builder.and(left.iter().copied()), builder.and(right.iter().copied()));
                (*fork, builder.ite(*fork, left, right))
            }
            _ => {
                let (left, right) = (builder.and(left), builder.and(right));
                (left, builder.or([left, right]))
            }
        };
        (self.and(builder, ancestor, either), selector)
    }

    /// A simpler term that equals this one wherever the guard holds.
    pub fn simplify(&self, builder: &Builder<'_>, guard: Guard, mut term: TermId) -> TermId {
        while let Some(&[condition, then, otherwise]) = builder.operands(term, Operator::Ite) {
            let Some(value) = self.value(builder, guard, condition) else { break };
            term = if value { then } else { otherwise };
        }
        self.value(builder, guard, term).map_or(term, |value| if value { TRUE } else { FALSE })
    }

    fn value(&self, builder: &Builder<'_>, guard: Guard, term: TermId) -> Option<bool> {
        let (atom, positive) = builder.literal(term);
        let mut places = self.known.get(&atom)?.iter().rev().take(limits::PLACES);
        places.find(|(place, _)| self.is_ancestor(*place, guard)).map(|(_, value)| *value == positive)
    }

    fn is_ancestor(&self, ancestor: Guard, mut guard: Guard) -> bool {
        let depth = self.nodes[ancestor.0].depth;
        while self.nodes[guard.0].depth > depth {
            let node = self.nodes[guard.0];
            guard = if self.nodes[node.jump.0].depth >= depth { node.jump } else { node.parent };
        }
        guard == ancestor
    }
}
