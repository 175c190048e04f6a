//! The values of variables: a persistent trie whose merges are lazy.
//!
//! A branch copies nothing, and a merge builds an `ite` only for a variable that is read afterwards. That keeps
//! execution linear in the program without a liveness analysis.

use std::cell::OnceCell;
use std::rc::Rc;

use crate::builder::Builder;
use crate::query::TermId;

const BITS: u32 = 3;
const WIDTH: usize = 1 << BITS;

/// `None` stands for variables that still have their initial values.
type Link = Option<Rc<Node>>;
type Children = [Link; WIDTH];

enum Node {
    Value(TermId),
    Branch(Children),
    Merge { condition: TermId, then: Link, otherwise: Link, value: OnceCell<TermId>, children: OnceCell<Children> },
}

#[derive(Clone)]
pub(crate) struct Store {
    root: Link,
    height: u32,
}

impl Store {
    pub fn new(variables: usize) -> Self {
        Self { root: None, height: variables.next_power_of_two().trailing_zeros().div_ceil(BITS) }
    }

    pub fn merge(condition: TermId, then: &Self, otherwise: &Self) -> Self {
        Self { root: merge(condition, &then.root, &otherwise.root), height: then.height }
    }

    pub fn get<'a>(
        &self,
        builder: &mut Builder<'a>,
        index: usize,
        initial: &mut dyn FnMut(&mut Builder<'a>) -> TermId,
    ) -> TermId {
        value(builder, self.leaf(index), initial)
    }

    /// Whether no path to here has written the variable.
    pub fn is_initial(&self, index: usize) -> bool {
        self.leaf(index).is_none()
    }

    fn leaf(&self, index: usize) -> &Link {
        (0..self.height).rev().fold(&self.root, |link, level| child(link, slot(index, level)))
    }

    pub fn set(&mut self, index: usize, value: TermId) {
        set(&mut self.root, self.height, index, value);
    }
}

fn slot(index: usize, level: u32) -> usize {
    (index >> (level * BITS)) % WIDTH
}

fn merge(condition: TermId, then: &Link, otherwise: &Link) -> Link {
    if then.as_ref().map(Rc::as_ptr) == otherwise.as_ref().map(Rc::as_ptr) {
        return then.clone();
    }
    let (then, otherwise) = (then.clone(), otherwise.clone());
    Some(Rc::new(Node::Merge { condition, then, otherwise, value: OnceCell::new(), children: OnceCell::new() }))
}

fn child(link: &Link, slot: usize) -> &Link {
    match link.as_deref() {
        None | Some(Node::Value(_)) => &None,
        Some(Node::Branch(children)) => &children[slot],
        Some(Node::Merge { condition, then, otherwise, children, .. }) => {
            let split = || std::array::from_fn(|i| merge(*condition, child(then, i), child(otherwise, i)));
            &children.get_or_init(split)[slot]
        }
    }
}

fn value<'a>(builder: &mut Builder<'a>, leaf: &Link, initial: &mut dyn FnMut(&mut Builder<'a>) -> TermId) -> TermId {
    match leaf.as_deref() {
        None | Some(Node::Branch(_)) => initial(builder),
        Some(Node::Value(term)) => *term,
        Some(Node::Merge { condition, then, otherwise, value: known, .. }) => *known.get_or_init(|| {
            let (then, otherwise) = (value(builder, then, initial), value(builder, otherwise, initial));
            builder.ite(*condition, then, otherwise)
        }),
    }
}

/// Changes in place the nodes that no other store shares, which between two branches are all that it has written.
fn set(link: &mut Link, height: u32, index: usize, value: TermId) {
    match (height.checked_sub(1), link.as_mut().and_then(Rc::get_mut)) {
        (None, Some(node)) => *node = Node::Value(value),
        (None, None) => *link = Some(Rc::new(Node::Value(value))),
        (Some(level), Some(Node::Branch(children))) => set(&mut children[slot(index, level)], level, index, value),
        (Some(level), _) => {
            let mut children: Children = std::array::from_fn(|i| child(link, i).clone());
            set(&mut children[slot(index, level)], level, index, value);
            *link = Some(Rc::new(Node::Branch(children)));
        }
    }
}
