//! What a formula can constrain. Two formulas that share no symbol have a common model if each has one.
//!
//! Pruning and the checker both rest on this one definition. It is wider than "function": an axiom can also fix the
//! value of a division by zero, or the size of an uninterpreted sort. For the latter we use the simplest calculus of
//! Claessen, Lillieström and Smallbone, "Sort It Out with Monotonicity" (CADE 2011), without polarities: a formula
//! keeps its truth in a larger universe unless one side of an equation can be a bound variable.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use crate::query::{FunctionId, Operator, SeqOperator, Signature, Sort, SortId, Term, TermId};

/// Something that a model chooses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Symbol {
    /// A function without a definition, or with a recursive one.
    Function(FunctionId),
    /// The values of an operator where it has no meaning, with the sort of its first operand.
    Partial(Partial, SortId),
    /// The formula has values of this uninterpreted sort, and so may need many.
    Values(SortId),
    /// The formula may allow only few values of this uninterpreted sort.
    Size(SortId),
}

/// An operator that has no meaning on some operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Partial {
    /// A quotient by zero.
    Div,
    /// A remainder by zero.
    Mod,
    /// The field at the second index, of a value that the constructor at the first did not build.
    Field(u32, u32),
    /// An element outside a sequence.
    Nth,
}

impl Partial {
    /// The kind of an operator, if it is ever partial.
    pub fn of(operator: Operator) -> Option<Self> {
        match operator {
            Operator::Div | Operator::RealDiv => Some(Self::Div),
            Operator::Mod => Some(Self::Mod),
            Operator::Field(constructor, field) => Some(Self::Field(constructor, field)),
            Operator::Seq(SeqOperator::Nth) => Some(Self::Nth),
            _ => None,
        }
    }
}

impl Symbol {
    /// The symbol that a formula must have to interfere with one that has this.
    pub fn counterpart(self) -> Self {
        match self {
            Self::Values(sort) => Self::Size(sort),
            Self::Size(sort) => Self::Values(sort),
            same => same,
        }
    }
}

/// Collects the symbols of terms, looking at each term once however often it is called.
#[derive(Default)]
pub struct Symbols {
    found: BTreeSet<Symbol>,
    /// For each term, whether it was met outside all binders, and whether under one.
    terms: Vec<[bool; 2]>,
    sorts: FxHashSet<(SortId, Use)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Use {
    Mentioned,
    /// Two values of the sort are compared.
    Compared,
    /// One of them can be any value.
    Bounded,
}

impl Symbols {
    /// The symbols of some terms and of the definitions that they use. Triggers have no meaning, and do not count.
    pub fn of(signature: &impl Signature, roots: impl IntoIterator<Item = TermId>) -> BTreeSet<Symbol> {
        let mut symbols = Self::default();
        symbols.add(signature, roots);
        symbols.found
    }

    /// Adds more terms, and returns the symbols that are new.
    pub(crate) fn add(&mut self, signature: &impl Signature, roots: impl IntoIterator<Item = TermId>) -> Vec<Symbol> {
        let (mut pending, mut new): (Vec<_>, _) = (roots.into_iter().map(|root| (root, false)).collect(), Vec::new());
        while let Some((id, mut bound)) = pending.pop() {
            if self.terms.len() <= id.index() {
                self.terms.resize(id.index() + 1, [false; 2]);
            }
            if std::mem::replace(&mut self.terms[id.index()][usize::from(bound)], true) {
                continue;
            }
            self.sort(signature, signature.sort_of(id), Use::Mentioned, &mut new);
            let term = signature.term(id);
            match term {
                Term::Bind(binding) => {
                    binding.variables.iter().for_each(|&sort| self.sort(signature, sort, Use::Mentioned, &mut new));
                    pending.push((binding.body, true));
                    continue;
                }
                Term::Apply(function, arguments) => {
                    let declared = signature.function(*function);
                    if declared.body.is_none() || declared.recursive.is_some() {
                        self.note(Symbol::Function(*function), &mut new);
                    }
                    // A recursive definition is a quantified axiom, and a constant has no variable.
                    bound = bound && !arguments.is_empty() || declared.recursive.is_some();
                    pending.extend(declared.body.map(|body| (body, bound)));
                    // Equal maps are one argument, so a function compares its arguments.
                    for &sort in declared.parameters.iter().filter(|_| declared.body.is_none()) {
                        self.sort(signature, sort, Use::Compared, &mut new);
                    }
                }
                Term::Operate(operator, operands) => self.operation(signature, *operator, operands, bound, &mut new),
                _ => {}
            }
            pending.extend(term.children().map(|child| (child, bound)));
        }
        new
    }

    fn operation(
        &mut self,
        signature: &impl Signature,
        operator: Operator,
        operands: &[TermId],
        bound: bool,
        new: &mut Vec<Symbol>,
    ) {
        let sort = signature.sort_of(operands[0]);
        let compared = match operator {
            Operator::Eq | Operator::Seq(_) => operands,
            Operator::Store => &operands[1..operands.len() - 1],
            Operator::Select => &operands[1..],
            _ => &[],
        };
        // A read compares its key with those of the stores below it.
        let is_plain_read = operator == Operator::Select && is_fixed(signature, operands[0]);
        for &side in compared {
            let is_free = bound && !is_plain_read && !is_fixed(signature, side);
            self.sort(signature, signature.sort_of(side), if is_free { Use::Bounded } else { Use::Compared }, new);
        }
        let is_total = match (Partial::of(operator), signature.sort(sort)) {
            (Some(Partial::Div | Partial::Mod), _) => match value_of(signature, operands[1]) {
                Term::Int(divisor) => !divisor.is_zero(),
                Term::Real(divisor) => !divisor.is_zero(),
                _ => false,
            },
            (Some(Partial::Field(..)), Sort::Data(_, constructors)) => constructors.len() == 1,
            _ => false,
        };
        if let Some(partial) = Partial::of(operator).filter(|_| !is_total) {
            self.note(Symbol::Partial(partial, sort), new);
        }
    }

    fn note(&mut self, symbol: Symbol, new: &mut Vec<Symbol>) {
        new.extend(self.found.insert(symbol).then_some(symbol));
    }

    fn sort(&mut self, signature: &impl Signature, sort: SortId, how: Use, new: &mut Vec<Symbol>) {
        if sort <= SortId::REAL || !self.sorts.insert((sort, how)) {
            return;
        }
        match signature.sort(sort) {
            Sort::Opaque(_) if how == Use::Mentioned => self.note(Symbol::Values(sort), new),
            Sort::Opaque(_) if how == Use::Bounded => self.note(Symbol::Size(sort), new),
            Sort::Map(keys, value) => {
                // To compare maps is to quantify over their keys.
                let each = if how == Use::Mentioned { how } else { Use::Bounded };
                keys.iter().for_each(|&key| self.sort(signature, key, each, new));
                self.sort(signature, *value, how, new);
            }
            Sort::Seq(element) => self.sort(signature, *element, how, new),
            Sort::Data(_, constructors) => {
                for (_, field) in constructors.iter().flat_map(|constructor| &constructor.fields) {
                    self.sort(signature, *field, how, new);
                }
            }
            _ => {}
        }
    }
}

/// The term itself, or the body of a constant that has one.
fn value_of(signature: &impl Signature, id: TermId) -> &Term {
    match signature.term(id) {
        Term::Apply(constant, _) if let Some(body) = signature.function(*constant).body => signature.term(body),
        term => term,
    }
}

/// Whether the term is, or is read from, a value that the model chooses. Those need never be new elements.
fn is_fixed(signature: &impl Signature, mut term: TermId) -> bool {
    loop {
        match signature.term(term) {
            Term::Apply(function, _) => return signature.function(*function).body.is_none(),
            Term::Operate(Operator::Select | Operator::Field(..), operands) => term = operands[0],
            _ => return false,
        }
    }
}
