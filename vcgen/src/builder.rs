//! Builds a query's sorts, functions and hash-consed terms.
//!
//! The rewrites here are Boolean identities. They keep guards and merged flags small; the bridge does the rest.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use pavane_frontend::ir::{self, Name, Operator, Program, Span};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::smallvec;

use crate::query::{Constructor, Function, FunctionId, Operands, Query, Sort, SortId, Term, TermId};

pub(crate) const FALSE: TermId = TermId(0);
pub(crate) const TRUE: TermId = TermId(1);

pub(crate) struct Builder<'a> {
    pub program: &'a Program,
    /// The query so far, without its terms.
    pub query: Query,
    pub origins: Vec<Span>,
    /// The program's functions that the query mentions, in the order of their first mention.
    pub reached: Vec<(ir::FunctionId, FunctionId)>,
    /// The maps that stand for a store which adds to an element.
    pub increments: BTreeSet<TermId>,
    /// The records that an axiom is read as an invariant of.
    constrained: Vec<ir::TypeId>,
    terms: IndexSet<(Term, SortId), FxBuildHasher>,
    sorts: FxHashMap<ir::TypeId, SortId>,
    functions: FxHashMap<ir::FunctionId, FunctionId>,
}

impl<'a> Builder<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self {
            program,
            query: Query { sorts: vec![Sort::Bool, Sort::Int, Sort::Real], ..Query::default() },
            origins: Vec::new(),
            reached: Vec::new(),
            increments: BTreeSet::new(),
            constrained: program.records_with_invariants(),
            terms: [false, true].into_iter().map(|b| (Term::Bool(b), SortId::BOOL)).collect(),
            sorts: FxHashMap::default(),
            functions: FxHashMap::default(),
        }
    }

    pub fn finish(mut self) -> (Query, Vec<Span>) {
        self.query.terms = self.terms.into_iter().collect();
        (self.query, self.origins)
    }

    pub fn size(&self) -> usize {
        self.terms.len()
    }

    pub fn term(&self, id: TermId) -> &Term {
        &self.terms[id.index()].0
    }

    pub fn sort_of(&self, id: TermId) -> SortId {
        self.terms[id.index()].1
    }

    pub fn intern(&mut self, term: Term, sort: SortId) -> TermId {
        TermId(self.terms.insert_full((term, sort)).0 as u32)
    }

    pub fn origin(&mut self, span: Span) -> u32 {
        self.origins.push(span);
        self.origins.len() as u32 - 1
    }

    /// The program's function that one of the query stands for.
    pub fn declaration(&self, id: FunctionId) -> Option<ir::FunctionId> {
        self.reached.binary_search_by_key(&id, |(_, new)| *new).ok().map(|at| self.reached[at].0)
    }

    /// The program's type that a datatype or an uninterpreted sort stands for.
    pub fn type_of(&self, sort: SortId) -> Option<ir::TypeId> {
        self.sorts.iter().find(|(_, known)| **known == sort).map(|(ty, _)| *ty)
    }

    /// Whether a read of a field of this sort may match the trigger of an axiom, and so has to stay in the query.
    pub fn has_invariant(&self, sort: SortId) -> bool {
        self.constrained.iter().any(|ty| self.sorts.get(ty) == Some(&sort))
    }

    pub fn has_function(&self, id: ir::FunctionId) -> bool {
        self.functions.contains_key(&id)
    }

    pub fn has_sort(&self, ty: ir::TypeId) -> bool {
        self.sorts.contains_key(&ty)
    }

    pub fn sort(&mut self, ty: ir::TypeId) -> SortId {
        if let Some(&sort) = self.sorts.get(&ty) {
            return sort;
        }
        let program = self.program;
        let sort = match &program.types[ty.index()] {
            ir::Type::Bool => SortId::BOOL,
            ir::Type::Int => SortId::INT,
            ir::Type::Real => SortId::REAL,
            ir::Type::Bv(width) => self.structural(Sort::Bv(*width)),
            ir::Type::Map(keys, value) => {
                let sort = Sort::Map(keys.iter().map(|&key| self.sort(key)).collect(), self.sort(*value));
                self.structural(sort)
            }
            ir::Type::Seq(element) => {
                let sort = Sort::Seq(self.sort(*element));
                self.structural(sort)
            }
            ir::Type::Opaque(name, _) => self.declare(Sort::Opaque(name.clone())),
            ir::Type::Data(name, _, constructors) => {
                // The id comes first, since the fields may mention it.
                let id = self.declare(Sort::Opaque(name.clone()));
                self.sorts.insert(ty, id);
                let constructors = constructors.iter().map(|c| self.constructor(c)).collect();
                self.query.sorts[id.index()] = Sort::Data(name.clone(), constructors);
                id
            }
        };
        self.sorts.insert(ty, sort);
        sort
    }

    fn constructor(&mut self, constructor: &ir::Constructor) -> Constructor {
        let fields = constructor.fields.iter().map(|(name, ty)| (name.clone(), self.sort(*ty))).collect();
        Constructor { name: constructor.name.clone(), fields }
    }

    /// The id of a sort that is identified by its parts.
    pub fn structural(&mut self, sort: Sort) -> SortId {
        match self.query.sorts.iter().position(|known| *known == sort) {
            Some(index) => SortId(index as u32),
            None => self.declare(sort),
        }
    }

    fn declare(&mut self, sort: Sort) -> SortId {
        self.query.sorts.push(sort);
        SortId(self.query.sorts.len() as u32 - 1)
    }

    /// The query's id for a function of the program. Its body is added when the axioms are.
    pub fn function(&mut self, id: ir::FunctionId) -> FunctionId {
        if let Some(&known) = self.functions.get(&id) {
            return known;
        }
        let function = &self.program.functions[id.index()];
        let parameters = function.parameters.iter().map(|&ty| self.sort(ty)).collect();
        let result = self.sort(function.result);
        let new = self.uninterpreted(function.name.clone(), parameters, result);
        self.functions.insert(id, new);
        self.reached.push((id, new));
        new
    }

    pub fn uninterpreted(&mut self, name: Name, parameters: Vec<SortId>, result: SortId) -> FunctionId {
        self.query.functions.push(Function { name, parameters, result, body: None, recursive: None });
        FunctionId(self.query.functions.len() as u32 - 1)
    }

    pub fn apply(&mut self, function: FunctionId, operands: Operands) -> TermId {
        self.intern(Term::Apply(function, operands), self.query.functions[function.index()].result)
    }

    /// An arbitrary value.
    pub fn fresh(&mut self, name: Name, sort: SortId) -> TermId {
        let constant = self.uninterpreted(name, Vec::new(), sort);
        self.apply(constant, Operands::new())
    }

    /// The operands, if the term applies this operator.
    pub fn operands(&self, id: TermId, wanted: Operator) -> Option<&[TermId]> {
        match self.term(id) {
            Term::Operate(operator, operands) if *operator == wanted => Some(operands),
            _ => None,
        }
    }

    /// The term below any negation, and whether there was none.
    pub fn literal(&self, id: TermId) -> (TermId, bool) {
        self.operands(id, Operator::Not).map_or((id, true), |operands| (operands[0], false))
    }

    pub fn not(&mut self, id: TermId) -> TermId {
        match (id, self.literal(id)) {
            (TRUE, _) => FALSE,
            (FALSE, _) => TRUE,
            (_, (inner, false)) => inner,
            _ => self.intern(Term::Operate(Operator::Not, smallvec![id]), SortId::BOOL),
        }
    }

    pub fn and(&mut self, operands: impl IntoIterator<Item = TermId>) -> TermId {
        self.connect(Operator::And, TRUE, FALSE, operands)
    }

    pub fn or(&mut self, operands: impl IntoIterator<Item = TermId>) -> TermId {
        self.connect(Operator::Or, FALSE, TRUE, operands)
    }

    fn connect(&mut self, op: Operator, unit: TermId, zero: TermId, all: impl IntoIterator<Item = TermId>) -> TermId {
        let operands: Operands = all.into_iter().filter(|&operand| operand != unit).collect();
        match operands[..] {
            [] => unit,
            [only] => only,
            _ if operands.contains(&zero) => zero,
            _ => self.intern(Term::Operate(op, operands), SortId::BOOL),
        }
    }

    pub fn ite(&mut self, condition: TermId, then: TermId, otherwise: TermId) -> TermId {
        if let (inner, false) = self.literal(condition) {
            return self.ite(inner, otherwise, then);
        }
        match (condition, then, otherwise) {
            (TRUE, ..) => then,
            (FALSE, ..) => otherwise,
            _ if then == otherwise => then,
            (_, TRUE, _) => self.or([condition, otherwise]),
            (_, _, FALSE) => self.and([condition, then]),
            (_, FALSE, _) => {
                let negated = self.not(condition);
                self.and([negated, otherwise])
            }
            (_, _, TRUE) => {
                let negated = self.not(condition);
                self.or([negated, then])
            }
            _ => self.intern(Term::Operate(Operator::Ite, smallvec![condition, then, otherwise]), self.sort_of(then)),
        }
    }
}

impl crate::query::Signature for Builder<'_> {
    fn term(&self, id: TermId) -> &Term {
        self.term(id)
    }

    fn sort_of(&self, id: TermId) -> SortId {
        self.sort_of(id)
    }

    fn function(&self, id: FunctionId) -> &Function {
        &self.query.functions[id.index()]
    }

    fn sort(&self, id: SortId) -> &Sort {
        &self.query.sorts[id.index()]
    }
}
