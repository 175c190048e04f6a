//! Sequences. Lengths and elements of built ones follow from the definitions of SMT-LIB, so that they meet
//! quantifiers as reads of the sequences that they were built from. An element out of range is unspecified.

use pavane_vcgen::query::{Operator, SeqOperator, SortId};

use super::{Dag, Id, Node, Source, Symbol};

impl Dag<'_> {
    pub(super) fn sequence(&mut self, operator: SeqOperator, operands: &[Id], sort: SortId) -> Id {
        self.remember(Operator::Seq(operator), operands, sort, |dag| {
            let plain = |dag: &mut Self| dag.intern(Node::Op(Operator::Seq(operator), operands.into()), sort);
            match (operator, operands) {
                (SeqOperator::Len, &[sequence]) => dag.length(sequence).unwrap_or_else(|| plain(dag)),
                (SeqOperator::Nth, &[sequence, index]) => match dag.element(sequence, index, sort) {
                    Some(element) => {
                        let (inside, outside) = (dag.is_index(index, sequence), plain(dag));
                        dag.ite(inside, element, outside)
                    }
                    None => plain(dag),
                },
                _ => plain(dag),
            }
        })
    }

    /// Stands for the reads of sequences of one sort among triggers.
    pub fn reader(&mut self, sequence: SortId) -> Symbol {
        self.root(Source::Reader(sequence), || "nth".into(), 2, sequence)
    }

    fn len_of(&mut self, sequence: Id) -> Id {
        self.sequence(SeqOperator::Len, &[sequence], SortId::INT)
    }

    fn less(&mut self, left: Id, right: Id) -> Id {
        self.operate(Operator::Lt, &[left, right], SortId::BOOL)
    }

    fn is_index(&mut self, index: Id, sequence: Id) -> Id {
        let (before, length) = (self.int(-1), self.len_of(sequence));
        let both = [self.less(before, index), self.less(index, length)];
        self.and(both)
    }

    fn length(&mut self, sequence: Id) -> Option<Id> {
        match self[sequence].clone() {
            Node::Sequence(elements) => Some(self.int(elements.len())),
            Node::Op(Operator::Seq(SeqOperator::Unit), _) => Some(self.int(1)),
            Node::Op(Operator::Seq(SeqOperator::Rev | SeqOperator::Update), operands) => Some(self.len_of(operands[0])),
            Node::Op(Operator::Seq(SeqOperator::Concat), parts) => {
                let lengths: Vec<Id> = parts.into_iter().map(|part| self.len_of(part)).collect();
                Some(self.operate(Operator::Add, &lengths, SortId::INT))
            }
            Node::Op(Operator::Seq(SeqOperator::Extract), operands) => {
                let (whole, start, wanted, zero) = (operands[0], operands[1], operands[2], self.int(0));
                let (length, some) = (self.len_of(whole), [self.is_index(start, whole), self.less(zero, wanted)]);
                let (left, some) = (self.subtract(length, start), self.and(some));
                let fits = self.less(wanted, left);
                let taken = self.ite(fits, wanted, left);
                Some(self.ite(some, taken, zero))
            }
            _ => self.branches(sequence, Self::len_of),
        }
    }

    /// The element, given that the index is in range.
    fn element(&mut self, sequence: Id, index: Id, sort: SortId) -> Option<Id> {
        let read = |dag: &mut Self, part: Id, index: Id| dag.sequence(SeqOperator::Nth, &[part, index], sort);
        match self[sequence].clone() {
            Node::Sequence(elements) => elements.get(usize::try_from(self.as_int(index)?).ok()?).copied(),
            Node::Op(Operator::Seq(SeqOperator::Unit), operands) => Some(operands[0]),
            Node::Op(Operator::Seq(SeqOperator::Extract), operands) => {
                let shifted = self.operate(Operator::Add, &[operands[1], index], SortId::INT);
                Some(read(self, operands[0], shifted))
            }
            Node::Op(Operator::Seq(SeqOperator::Concat), parts) if let [first, second] = parts[..] => {
                let length = self.len_of(first);
                let (in_first, rest) = (self.less(index, length), self.subtract(index, length));
                let (first, second) = (read(self, first, index), read(self, second, rest));
                Some(self.ite(in_first, first, second))
            }
            _ => self.branches(sequence, |dag, branch| read(dag, branch, index)),
        }
    }
}
