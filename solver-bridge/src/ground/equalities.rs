//! Equalities between values of uninterpreted sorts, by union-find with undo.
//!
//! As numbers, two such values could only differ by one being the smaller, and every clash would be found once for each
//! order. Congruence is not handled here, but by Ackermann's lemmas as for numbers.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::literal::{Lit, Lits, Var};

#[derive(Default)]
struct Element {
    root: Var,
    /// The members of its class, if it is the root.
    class: Vec<Var>,
    /// The literals that equate it with another.
    atoms: Vec<(Var, Lit)>,
    /// Those of them that have been found true.
    edges: Vec<(Var, Lit)>,
}

/// A true literal, with the root that it ended if it joined two classes.
struct Change {
    position: usize,
    sides: [Var; 2],
    absorbed: Option<Var>,
}

#[derive(Default)]
pub(super) struct Equalities {
    elements: Vec<Option<Element>>,
    changes: Vec<Change>,
}

impl Equalities {
    pub fn declare(&mut self, var: Var) {
        self.elements.resize_with(var, || None);
        self.elements.push(Some(Element { root: var, class: vec![var], ..Element::default() }));
    }

    /// The representative of its class, if the variable has been declared.
    pub fn root(&self, var: Var) -> Option<Var> {
        Some(self.elements.get(var)?.as_ref()?.root)
    }

    fn at(&mut self, var: Var) -> &mut Element {
        self.elements[var].get_or_insert_default()
    }

    pub fn add_atom(&mut self, [left, right]: [Var; 2], lit: Lit) {
        self.at(left).atoms.push((right, lit));
        self.at(right).atoms.push((left, lit));
    }

    /// Takes in the literal at a position on the trail. Returns the atoms whose sides it has joined.
    pub fn equate(&mut self, sides @ [left, right]: [Var; 2], lit: Lit, position: usize) -> Vec<Lit> {
        self.at(left).edges.push((right, lit));
        self.at(right).edges.push((left, lit));
        let mut roots = sides.map(|side| self.at(side).root);
        if self.at(roots[0]).class.len() > self.at(roots[1]).class.len() {
            roots.reverse();
        }
        let ([small, large], mut joined) = (roots, Vec::new());
        self.changes.push(Change { position, sides, absorbed: (small != large).then_some(small) });
        if small != large {
            let class = self.at(small).class.clone();
            for element in class.iter().filter_map(|&member| self.elements[member].as_ref()) {
                let across = element.atoms.iter().filter(|&&(other, _)| self.root(other) == Some(large));
                joined.extend(across.map(|&(_, atom)| atom));
            }
            class.iter().for_each(|&member| self.at(member).root = large);
            self.at(large).class.extend(class);
        }
        joined
    }

    /// Takes back the literals from this position on.
    pub fn retract(&mut self, length: usize) {
        while let Some(Change { sides, absorbed, .. }) = self.changes.pop_if(|change| change.position >= length) {
            sides.into_iter().for_each(|side| _ = self.at(side).edges.pop());
            if let Some(small) = absorbed {
                let (large, count) = (self.at(small).root, self.at(small).class.len());
                let class = &mut self.at(large).class;
                class.split_off(class.len() - count).into_iter().for_each(|member| self.at(member).root = small);
            }
        }
    }

    /// The literals of a shortest chain from one member of a class to another.
    pub fn chain(&self, [from, to]: [Var; 2]) -> Option<Lits> {
        let (mut towards, mut pending) = (FxHashMap::from_iter([(to, None)]), VecDeque::from([to]));
        while !towards.contains_key(&from) {
            let near = pending.pop_front()?;
            for &(far, lit) in &self.elements[near].as_ref()?.edges {
                towards.entry(far).or_insert_with(|| {
                    pending.push_back(far);
                    Some((near, lit))
                });
            }
        }
        Some(std::iter::successors(towards[&from], |(next, _)| towards[next]).map(|(_, lit)| lit).collect())
    }
}
