//! A query's terms, with room for new ones.
//!
//! Formulas are taken apart and put together through constants: a binder is opened at closed terms, and closed over
//! constants at levels that nothing else uses. So no step can capture a variable.

use std::cell::OnceCell;

use indexmap::IndexSet;
use pavane_vcgen::query::{
    Binder, Binding, Function, FunctionId, Operands, Operator, Query, Signature, Sort, SortId, Term, TermId,
};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

/// Terms to replace, which also remembers the results so far.
pub type Replacements = FxHashMap<TermId, TermId>;

/// The terms and functions of a query, and those that were made since.
#[derive(Clone)]
pub struct Terms<'q> {
    query: &'q Query,
    terms: IndexSet<(Term, SortId), FxBuildHasher>,
    functions: Vec<Function>,
    free: Vec<OnceCell<SmallVec<[u32; 4]>>>,
    next_level: u32,
}

impl Signature for Terms<'_> {
    fn term(&self, id: TermId) -> &Term {
        &self.entry(id).0
    }

    fn sort_of(&self, id: TermId) -> SortId {
        self.entry(id).1
    }

    fn function(&self, id: FunctionId) -> &Function {
        self.query.functions.get(id.index()).unwrap_or_else(|| &self.functions[id.index() - self.query.functions.len()])
    }

    fn sort(&self, id: SortId) -> &Sort {
        &self.query.sorts[id.index()]
    }
}

impl<'q> Terms<'q> {
    /// Starts with the query's own.
    pub fn new(query: &'q Query) -> Self {
        let above = |(term, _): &(Term, SortId)| match term {
            Term::Bound(level) => level + 1,
            Term::Bind(binding) => binding.level + binding.variables.len() as u32,
            _ => 0,
        };
        let parameters = query.functions.iter().map(|function| function.parameters.len() as u32);
        let next_level = query.terms.iter().map(above).chain(parameters).max().unwrap_or(0);
        let free = vec![OnceCell::new(); query.terms.len()];
        Self { query, terms: IndexSet::default(), functions: Vec::new(), free, next_level }
    }

    /// The query that they extend.
    pub fn query(&self) -> &'q Query {
        self.query
    }

    fn entry(&self, id: TermId) -> &(Term, SortId) {
        self.query.terms.get(id.index()).unwrap_or_else(|| &self.terms[id.index() - self.query.terms.len()])
    }

    /// The levels that a term does not bind itself, in ascending order.
    pub fn free(&self, id: TermId) -> &[u32] {
        self.free[id.index()].get_or_init(|| {
            let term = self.term(id);
            let mut levels: SmallVec<[u32; 4]> = term.children().flat_map(|child| self.free(child)).copied().collect();
            match term {
                Term::Bound(level) => levels.push(*level),
                Term::Bind(b) => levels.retain(|l| !(b.level..b.level + b.variables.len() as u32).contains(l)),
                _ => {}
            }
            levels.sort_unstable();
            levels.dedup();
            levels
        })
    }

    /// The binding, if the term is a binder.
    pub fn binding(&self, id: TermId) -> Option<&Binding> {
        if let Term::Bind(binding) = self.term(id) { Some(binding) } else { None }
    }

    /// The operands, if the term applies this operator.
    pub fn operands(&self, id: TermId, wanted: Operator) -> Option<&[TermId]> {
        match self.term(id) {
            Term::Operate(operator, operands) if *operator == wanted => Some(operands),
            _ => None,
        }
    }

    /// The terms directly below one, without triggers.
    pub fn children(&self, id: TermId) -> Operands {
        self.binding(id).map_or_else(|| self.term(id).children().collect(), |binding| [binding.body][..].into())
    }

    /// The parts of nested conjunctions.
    pub fn conjuncts(&self, id: TermId) -> Vec<TermId> {
        let (mut seen, mut pending) = (IndexSet::<_, FxBuildHasher>::default(), vec![id]);
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                pending.extend(self.operands(id, Operator::And).into_iter().flatten().rev());
            }
        }
        seen.into_iter().filter(|&id| self.operands(id, Operator::And).is_none()).collect()
    }

    /// Every term below these and in the definitions that they use, each after its children. It skips those that
    /// `enter` refuses.
    pub fn below(&self, roots: &[TermId], definitions: bool, enter: impl Fn(TermId) -> bool) -> Vec<TermId> {
        let (mut order, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        let mut pending: Vec<(TermId, bool)> = roots.iter().rev().map(|&root| (root, false)).collect();
        while let Some((id, finished)) = pending.pop() {
            if finished {
                order.push(id);
            } else if enter(id) && seen.insert(id) {
                pending.push((id, true));
                if definitions && let Term::Apply(function, _) = self.term(id) {
                    pending.extend(self.function(*function).body.map(|body| (body, false)));
                }
                pending.extend(self.children(id).into_iter().rev().map(|child| (child, false)));
            }
        }
        order
    }

    /// Adds a term, which must have this sort.
    pub fn add(&mut self, term: Term, sort: SortId) -> TermId {
        let (index, new) = self.terms.insert_full((term, sort));
        self.free.extend(new.then(OnceCell::new));
        TermId((self.query.terms.len() + index) as u32)
    }

    /// An integer.
    pub fn int(&mut self, value: impl Into<dashu_int::IBig>) -> TermId {
        self.add(Term::Int(value.into()), SortId::INT)
    }

    /// An operator whose result has this sort.
    pub fn operate(&mut self, operator: Operator, operands: &[TermId], sort: SortId) -> TermId {
        self.add(Term::Operate(operator, operands.into()), sort)
    }

    /// An operator whose result is a Boolean. `And` and `Or` take any number of operands.
    pub fn formula(&mut self, operator: Operator, operands: &[TermId]) -> TermId {
        match (operator, operands) {
            (Operator::And | Operator::Or, []) => self.add(Term::Bool(operator == Operator::And), SortId::BOOL),
            (Operator::And | Operator::Or, &[only]) => only,
            _ => self.operate(operator, operands, SortId::BOOL),
        }
    }

    /// The formula that the premises together imply the conclusion.
    pub fn implies(&mut self, premises: &[TermId], conclusion: TermId) -> TermId {
        if premises.is_empty() {
            return conclusion;
        }
        let premise = self.formula(Operator::And, premises);
        self.formula(Operator::Implies, &[premise, conclusion])
    }

    /// `if condition then one else other`.
    pub fn ite(&mut self, condition: TermId, one: TermId, other: TermId) -> TermId {
        if one == other { one } else { self.operate(Operator::Ite, &[condition, one, other], self.sort_of(one)) }
    }

    /// The field at an index of the constructor at an index. The value must have such a field.
    pub fn field(&mut self, value: TermId, constructor: u32, index: u32) -> Option<TermId> {
        let Sort::Data(_, all) = self.sort(self.sort_of(value)) else { return None };
        let sort = all.get(constructor as usize)?.fields.get(index as usize)?.1;
        Some(self.operate(Operator::Field(constructor, index), &[value], sort))
    }

    /// A function applied.
    pub fn apply(&mut self, function: FunctionId, arguments: &[TermId]) -> TermId {
        self.add(Term::Apply(function, arguments.into()), self.function(function).result)
    }

    /// A function that nothing mentions yet.
    pub fn declare(&mut self, name: &str, parameters: Vec<SortId>, result: SortId) -> FunctionId {
        self.functions.push(Function { name: name.into(), parameters, result, body: None, recursive: None });
        FunctionId((self.query.functions.len() + self.functions.len() - 1) as u32)
    }

    /// A constant that nothing mentions yet.
    pub fn constant(&mut self, sort: SortId) -> TermId {
        let function = self.declare("any", Vec::new(), sort);
        self.apply(function, &[])
    }

    /// New constants of these sorts.
    pub fn constants(&mut self, sorts: &[SortId]) -> Vec<TermId> {
        sorts.iter().map(|&sort| self.constant(sort)).collect()
    }

    /// The same node over other children. A binder loses its triggers.
    pub(crate) fn rebuild(&mut self, id: TermId, children: Operands) -> TermId {
        let term = match self.term(id) {
            _ if children == self.children(id) => return id,
            Term::Apply(function, _) => Term::Apply(*function, children),
            Term::Operate(operator, _) => Term::Operate(*operator, children),
            Term::Construct(constructor, _) => Term::Construct(*constructor, children),
            Term::Bind(b) => Term::Bind(Box::new(Binding { triggers: Vec::new(), body: children[0], ..(**b).clone() })),
            _ => return id,
        };
        self.add(term, self.sort_of(id))
    }

    /// Replaces closed terms, outermost first, by terms that are closed or use only levels of their own.
    pub fn replace(&mut self, id: TermId, replacements: &mut Replacements) -> TermId {
        if let Some(&known) = replacements.get(&id) {
            return known;
        }
        let children = self.children(id).into_iter().map(|child| self.replace(child, replacements)).collect();
        let new = self.rebuild(id, children);
        replacements.insert(id, new);
        new
    }

    /// Gives values to levels. If a value is open, the binders above it move to new levels.
    pub fn substitute(&mut self, id: TermId, values: &[(u32, TermId)]) -> TermId {
        self.substitute_below(id, values, &mut Replacements::default())
    }

    fn substitute_below(&mut self, id: TermId, values: &[(u32, TermId)], done: &mut Replacements) -> TermId {
        let used = || values.iter().copied().filter(|(level, _)| self.free(id).contains(level));
        let Some((_, first)) = used().next() else { return id };
        if let Some(&known) = done.get(&id) {
            return known;
        }
        let new = match self.term(id) {
            Term::Bound(_) => first,
            Term::Bind(binding) => {
                let (mut binding, mut values) = (binding.clone(), used().collect::<Vec<_>>());
                if values.iter().any(|&(_, value)| !self.free(value).is_empty()) {
                    let (level, moved) = self.variables(&binding.variables);
                    values.extend((std::mem::replace(&mut binding.level, level)..).zip(moved));
                }
                (binding.body, binding.triggers) = (self.substitute(binding.body, &values), Vec::new());
                self.add(Term::Bind(binding), self.sort_of(id))
            }
            _ => {
                let children = self.children(id).into_iter().map(|c| self.substitute_below(c, values, done)).collect();
                self.rebuild(id, children)
            }
        };
        done.insert(id, new);
        new
    }

    fn variables(&mut self, sorts: &[SortId]) -> (u32, Vec<TermId>) {
        let level = self.next_level;
        self.next_level += sorts.len() as u32;
        (level, (level..).zip(sorts).map(|(level, &sort)| self.add(Term::Bound(level), sort)).collect())
    }

    /// The body of a binder at these values. Any other term is its own body.
    pub fn open(&mut self, binder: TermId, values: &[TermId]) -> TermId {
        let Some(&Binding { level, body, .. }) = self.binding(binder) else { return binder };
        self.substitute(body, &(level..).zip(values.iter().copied()).collect::<Vec<_>>())
    }

    /// Binds constants. A `lambda` has the given sort.
    pub fn close(&mut self, binder: Binder, constants: &[TermId], body: TermId, sort: SortId) -> TermId {
        if constants.is_empty() {
            return body;
        }
        let variables: Vec<SortId> = constants.iter().map(|&constant| self.sort_of(constant)).collect();
        let (level, bound) = self.variables(&variables);
        let body = self.replace(body, &mut constants.iter().copied().zip(bound).collect());
        self.add(Term::Bind(Box::new(Binding { binder, level, variables, triggers: Vec::new(), body })), sort)
    }

    /// What a definition gives for these arguments.
    pub fn unfold(&mut self, function: FunctionId, arguments: &[TermId]) -> Option<TermId> {
        let body = self.function(function).body?;
        Some(self.substitute(body, &(0..).zip(arguments.iter().copied()).collect::<Vec<_>>()))
    }

    /// Expands the calls of the chosen definitions, unless they are recursive.
    pub fn expand(&mut self, id: TermId, chosen: &dyn Fn(FunctionId) -> bool, done: &mut Replacements) -> TermId {
        if let Some(&known) = done.get(&id) {
            return known;
        }
        let children: Operands = self.children(id).into_iter().map(|child| self.expand(child, chosen, done)).collect();
        let body = match *self.term(id) {
            Term::Apply(function, _) if self.function(function).recursive.is_none() && chosen(function) => {
                self.unfold(function, &children)
            }
            _ => None,
        };
        let new = match body {
            Some(body) => self.expand(body, chosen, done),
            None => self.rebuild(id, children),
        };
        done.insert(id, new);
        new
    }

    /// The query, with the new terms and functions in it.
    pub(crate) fn into_query(self) -> Query {
        let mut query = self.query.clone();
        query.terms.extend(self.terms);
        query.functions.extend(self.functions);
        query
    }
}
