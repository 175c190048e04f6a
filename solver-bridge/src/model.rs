//! Completes the solver's model to a total one, and evaluates terms in it.
//!
//! It gives values to the terms that it was sent. Elsewhere a function takes its value at a key of its table, one
//! argument after the other: for an integer the nearest lower one, and for any other sort the first. So every function
//! is constant between its keys. If quantifiers use moduli, the nearest key of the same residue counts. A quantifier
//! that the solver does not know is taken to hold, and the search then has to check it.

use std::cmp::Ordering;
use std::rc::Rc;

use dashu_int::IBig;
use pavane_vcgen::query::{Operator, SortId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::reduce::{Args, Dag, FALSE, Head, Id, Node, TRUE, is_abstracted};
use crate::session::Session;

/// The values of the arguments, and an application that has them, in the order of those values.
pub(crate) type Table = Rc<[(Args, Id)]>;

/// The value of an argument, or `None` for one that is like no key.
pub(crate) type Key = Option<Id>;

pub(crate) struct Model<'a, 'q> {
    pub dag: &'a mut Dag<'q>,
    pub session: &'a mut Session,
    /// The least common multiple of the moduli under quantifiers.
    pub period: u32,
    /// Fields of the wrong constructor, for which cvc5 has yet to be made to give a value.
    pub stray: Vec<Id>,
    values: FxHashMap<Id, Id>,
    tables: FxHashMap<Head, Table>,
}

/// A total order on the values of one sort. It is the usual one for numbers.
pub(crate) fn order(dag: &Dag<'_>, left: Id, right: Id) -> Ordering {
    match (&dag[left], &dag[right]) {
        (Node::Int(left), Node::Int(right)) => left.cmp(right),
        (Node::Real(left), Node::Real(right)) => left.cmp(right),
        _ => left.cmp(&right),
    }
}

impl<'a, 'q> Model<'a, 'q> {
    pub fn new(dag: &'a mut Dag<'q>, session: &'a mut Session, period: u32) -> Self {
        Self { dag, session, period, stray: Vec::new(), values: FxHashMap::default(), tables: FxHashMap::default() }
    }

    /// Constants that differ from each other, and from every element that the solver knows.
    pub fn other_elements(&mut self, sort: SortId, count: usize) -> Vec<Id> {
        let all = (1..).map(|number| self.dag.spare(sort, number));
        let constants: Vec<Id> = all.filter(|&constant| !self.session.has(constant)).take(count).collect();
        for &constant in &constants {
            let value = self.dag.opaque_value(u32::MAX - constant.index() as u32, sort);
            self.values.insert(constant, value);
        }
        constants
    }

    pub fn holds(&mut self, formula: Id) -> bool {
        self.value(formula) == TRUE
    }

    pub fn values(&mut self, terms: &[Id]) -> Args {
        terms.iter().map(|&term| self.value(term)).collect()
    }

    pub fn integer(&mut self, term: Id) -> IBig {
        let value = self.value(term);
        self.dag.as_int(value).cloned().unwrap_or_default()
    }

    pub fn value(&mut self, id: Id) -> Id {
        if self.dag.info(id).constant {
            return id;
        }
        if let Some(&known) = self.values.get(&id) {
            return known;
        }
        let value = self.compute(id);
        self.values.insert(id, value);
        value
    }

    fn compute(&mut self, id: Id) -> Id {
        let (sort, children) = (self.dag.sort(id), self.dag.children(id));
        match self.dag[id] {
            Node::Op(Operator::Not, _) => Id::truth(!self.holds(children[0])),
            Node::Op(Operator::And, _) => Id::truth(children.iter().all(|&child| self.holds(child))),
            Node::Op(Operator::Or, _) => Id::truth(children.iter().any(|&child| self.holds(child))),
            Node::Op(Operator::Ite, _) => {
                let branch = if self.holds(children[0]) { children[1] } else { children[2] };
                self.value(branch)
            }
            Node::Op(Operator::Le | Operator::Eq, _) if self.session.is_relaxed && self.session.has(id) => {
                self.fetch(id)
            }
            Node::Op(..) if is_abstracted(self.dag, id) && self.session.has(id) => self.fetch(id),
            Node::Op(..) => self.exact(id).unwrap_or_else(|| self.tabled(id, &children)),
            Node::App(..) => self.tabled(id, &children),
            Node::Construct(constructor, _) => {
                let slots = self.values(&children);
                self.dag.native(constructor, slots, sort)
            }
            _ if self.session.has(id) => self.fetch(id),
            ref node if node.is_quantifier() => TRUE,
            _ => FALSE,
        }
    }

    /// The value that an operator's meaning gives, where it is defined.
    pub fn exact(&mut self, id: Id) -> Option<Id> {
        let Node::Op(operator, operands) = self.dag[id].clone() else { return None };
        let operands = self.values(&operands);
        let value = self.dag.operate(operator, &operands, self.dag.sort(id));
        self.dag.info(value).constant.then_some(value)
    }

    fn fetch(&mut self, id: Id) -> Id {
        if matches!(self.dag[id], Node::Op(Operator::Field(..), _)) && !self.session.is_exact(id) {
            self.stray.push(id);
            return self.dag.default_value(self.dag.sort(id));
        }
        self.session.value(self.dag, id).unwrap_or_else(|| self.unknown(id))
    }

    /// Stands in for a value that we cannot represent. The checker will find fault with it if it matters.
    fn unknown(&mut self, id: Id) -> Id {
        self.dag.default_value(self.dag.sort(id))
    }

    fn tabled(&mut self, id: Id, arguments: &[Id]) -> Id {
        if self.session.has(id) {
            return self.fetch(id);
        }
        let Some(head) = Head::of(self.dag, id) else { return self.unknown(id) };
        let is_known = self.session.applications.contains_key(&head);
        let keys: SmallVec<[Key; 4]> = arguments.iter().filter(|_| is_known).map(|&a| Some(self.value(a))).collect();
        self.lookup(head, &keys, self.dag.sort(id))
    }

    /// The value of a function of this sort.
    pub fn lookup(&mut self, head: Head, keys: &[Key], sort: SortId) -> Id {
        if !self.session.applications.contains_key(&head) {
            return self.dag.default_value(sort);
        }
        let table = self.table(head);
        self.value(self.narrow(&table, keys)[0].1)
    }

    /// The rows that give a function its values at these leading arguments. There is one unless the table is empty.
    pub fn narrow<'t>(&self, mut rows: &'t [(Args, Id)], arguments: &[Key]) -> &'t [(Args, Id)] {
        for (position, &argument) in arguments.iter().enumerate().take(rows.first().map_or(0, |row| row.0.len())) {
            let key =
                argument.and_then(|argument| self.nearest(rows, position, argument)).unwrap_or(rows[0].0[position]);
            let first = rows.partition_point(|(keys, _)| order(self.dag, keys[position], key).is_lt());
            rows = &rows[first..rows.partition_point(|(keys, _)| order(self.dag, keys[position], key).is_le())];
        }
        rows
    }

    fn nearest(&self, rows: &[(Args, Id)], position: usize, argument: Id) -> Option<Id> {
        let split = rows.partition_point(|(keys, _)| order(self.dag, keys[position], argument).is_le());
        let mut keys = rows[..split].iter().rev().chain(&rows[split..]).map(|(keys, _)| keys[position]);
        let Some(number) = self.dag.as_int(argument) else { return keys.next().filter(|&key| key == argument) };
        let is_congruent = |key: &IBig| ((key - number) % IBig::from(self.period)).is_zero();
        keys.find(|&key| self.period == 1 || self.dag.as_int(key).is_some_and(is_congruent))
    }

    pub fn table(&mut self, head: Head) -> Table {
        if let Some(known) = self.tables.get(&head) {
            return known.clone();
        }
        let applications = self.session.applications.get(&head).cloned().unwrap_or_default();
        let table = self.tabulate(applications);
        self.tables.entry(head).or_insert(table).clone()
    }

    /// Evaluates the arguments of every application, since a field of the wrong constructor among them is stray too.
    pub fn tabulate_all(&mut self) {
        for head in self.session.applications.keys().copied().collect::<Vec<Head>>() {
            self.table(head);
        }
    }

    pub fn tabulate(&mut self, applications: Vec<Id>) -> Table {
        let mut rows: Vec<(Args, Id)> =
            applications.into_iter().map(|id| (self.values(&self.dag.children(id)), id)).collect();
        rows.sort_by(|(left, _), (right, _)| {
            left.iter().zip(right).map(|(&l, &r)| order(self.dag, l, r)).find(|o| o.is_ne()).unwrap_or(Ordering::Equal)
        });
        rows.dedup_by(|(later, _), (earlier, _)| later == earlier);
        rows.into()
    }
}
