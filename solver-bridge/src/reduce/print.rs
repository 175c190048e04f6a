//! Prints a reduced term, for explanations and for debugging.

use super::{Dag, Id, Node};

impl Dag<'_> {
    /// The term down to a depth, since a DAG can be exponentially larger as text.
    pub fn show(&self, id: Id, depth: u32) -> String {
        let head = match &self[id] {
            Node::Bool(value) => value.to_string(),
            Node::Int(value) => value.to_string(),
            Node::Real(value) => value.to_string(),
            Node::Bv(value) => format!("{value}bv{}", self.sorts.width(self.sort(id))),
            Node::Element(number) => format!("#{number}"),
            Node::Var(number) => format!("x{number}"),
            Node::Sequence(_) => "seq".to_owned(),
            Node::App(symbol, _) => self[*symbol].name.to_string(),
            Node::Op(operator, _) => format!("{operator:?}"),
            Node::Construct(index, _) => self.sorts.constructors(self.sort(id))[*index as usize].name.to_string(),
            Node::Fill(_) => "fill".to_owned(),
            Node::Lambda(term, _) => format!("lambda{}", term.0),
            Node::Forall(term, ..) => format!("forall{}", term.0),
            Node::SameMap(_) => "same".to_owned(),
            Node::Below(_) => "below".to_owned(),
        };
        match (self[id].children(), depth) {
            ([], _) => head,
            (_, 0) => format!("{head}(..)"),
            (children, _) => {
                let shown: Vec<String> = children.iter().map(|&child| self.show(child, depth - 1)).collect();
                format!("{head}({})", shown.join(", "))
            }
        }
    }
}
