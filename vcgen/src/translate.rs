//! Translates expressions to terms.
//!
//! A let disappears, since the DAG shares its value. That captures nothing: the value's free levels lie below
//! those of every binder between the let and a use.

use std::collections::BTreeSet;

use pavane_frontend::ir::{self, BvOperator, Expr, Operator, Place, SeqOperator};
use smallvec::smallvec;

use crate::builder::{Builder, FALSE, TRUE};
use crate::limits;
use crate::query::{Binder, Binding, Operands, Sort, SortId, Term, TermId};

/// Gives a variable's value, in the old state if the flag is set.
pub(crate) type Variables<'s, 'a> = dyn FnMut(&mut Builder<'a>, Place, bool) -> TermId + 's;

struct Translation<'s, 'a> {
    builder: &'s mut Builder<'a>,
    variables: &'s mut Variables<'s, 'a>,
    /// The term for each of the expression's levels.
    bound: Vec<TermId>,
    /// The next free level of the query, where a let takes none.
    level: u32,
    old: bool,
}

pub(crate) fn in_state<'s, 'a>(builder: &'s mut Builder<'a>, variables: &'s mut Variables<'s, 'a>, e: &Expr) -> TermId {
    Translation { builder, variables, bound: Vec::new(), level: 0, old: false }.expr(e)
}

/// An axiom or a function's body. The frontend lets neither mention a variable.
pub(crate) fn stateless(builder: &mut Builder<'_>, parameters: &[SortId], expr: &Expr) -> TermId {
    let variables = &mut |_: &mut Builder<'_>, _, _| FALSE;
    let mut translation = Translation { builder, variables, bound: Vec::new(), level: 0, old: false };
    translation.bind(parameters);
    translation.expr(expr)
}

impl Translation<'_, '_> {
    fn bind(&mut self, sorts: &[SortId]) {
        for &sort in sorts {
            self.bound.push(self.builder.intern(Term::Bound(self.level), sort));
            self.level += 1;
        }
    }

    fn all(&mut self, exprs: &[Expr]) -> Operands {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    fn expr(&mut self, expr: &Expr) -> TermId {
        match expr {
            Expr::Bool(true) => TRUE,
            Expr::Bool(false) => FALSE,
            Expr::Int(value) => self.builder.intern(Term::Int(value.clone()), SortId::INT),
            Expr::Real(value) => self.builder.intern(Term::Real(value.clone()), SortId::REAL),
            Expr::Bv(value, width) => {
                let sort = self.builder.structural(Sort::Bv(*width));
                self.builder.intern(Term::Bv((**value).clone()), sort)
            }
            Expr::Variable(place) => (self.variables)(self.builder, *place, self.old),
            Expr::Bound(level) => self.bound[*level as usize],
            Expr::Old(inner) => {
                let outer = std::mem::replace(&mut self.old, true);
                let term = self.expr(inner);
                self.old = outer;
                term
            }
            Expr::Apply(function, arguments) => {
                let (function, operands) = (self.builder.function(*function), self.all(arguments));
                self.builder.apply(function, operands)
            }
            Expr::Operate(operator, operands) => {
                let operands = self.all(operands);
                let is_closed_store = *operator == Operator::Store && self.level == 0;
                let increment = is_closed_store.then(|| increment(self.builder, &operands)).flatten();
                increment.unwrap_or_else(|| operate(self.builder, *operator, operands))
            }
            Expr::Construct(ty, constructor, fields) => {
                let (sort, fields) = (self.builder.sort(*ty), self.all(fields));
                self.builder.intern(Term::Construct(*constructor, fields), sort)
            }
            Expr::EmptySeq(ty) => {
                let sort = self.builder.sort(*ty);
                self.builder.intern(Term::EmptySeq, sort)
            }
            Expr::Let(values, body) => {
                let (depth, values) = (self.bound.len(), self.all(values));
                self.bound.extend(values);
                let term = self.expr(body);
                self.bound.truncate(depth);
                term
            }
            Expr::Bind(binding) => self.binding(binding),
        }
    }

    fn binding(&mut self, binding: &ir::Binding) -> TermId {
        let (depth, level) = (self.bound.len(), self.level);
        let variables: Vec<SortId> = binding.variables.iter().map(|(_, ty)| self.builder.sort(*ty)).collect();
        self.bind(&variables);
        let body = self.expr(&binding.body);
        let triggers =
            binding.triggers.iter().map(|trigger| self.all(trigger).into_vec()).collect::<Vec<_>>().join(&FALSE);
        self.bound.truncate(depth);
        self.level = level;
        let sort = match binding.binder {
            Binder::Lambda => self.builder.structural(Sort::Map(variables.clone(), self.builder.sort_of(body))),
            Binder::Forall | Binder::Exists => SortId::BOOL,
        };
        let bind = Term::Bind(Box::new(Binding { binder: binding.binder, level, variables, triggers, body }));
        let term = self.builder.intern(bind, sort);
        if !self.builder.query.origins.contains_key(&term) {
            let origin = self.builder.origin(binding.span);
            self.builder.query.origins.insert(term, origin);
        }
        term
    }
}

/// Writes `m[k := m[k] + d]` at the end of a long chain of stores as `lambda j :: m[j] + (if j == k then d else 0)`,
/// which is the same map. A read of that reads `m` at one key. The store would read it at its own key too, through all
/// the stores before, which is quadratic.
fn increment(builder: &mut Builder<'_>, operands: &[TermId]) -> Option<TermId> {
    let &[map, key, value] = operands else { return None };
    let &Term::Operate(operator @ (Operator::Add | Operator::Sub), ref sides) = builder.term(value) else {
        return None;
    };
    let amount = sides[1];
    (builder.operands(sides[0], Operator::Select)? == [map, key]).then_some(())?;
    let chain = std::iter::successors(Some(map), |&map| Some(builder.operands(map, Operator::Store)?[0]));
    let keys: BTreeSet<TermId> =
        chain.take(limits::LONG_CHAIN).filter_map(|map| Some(builder.operands(map, Operator::Store)?[1])).collect();
    (2 * keys.len() > limits::LONG_CHAIN || builder.increments.contains(&map)).then_some(())?;
    let (variable, zero) = (builder.intern(Term::Bound(0), builder.sort_of(key)), Term::Int(0.into()));
    (builder.sort_of(value) == SortId::INT).then_some(())?;
    let (is_hit, zero) = (operate(builder, Operator::Eq, smallvec![variable, key]), builder.intern(zero, SortId::INT));
    let sides =
        smallvec![operate(builder, Operator::Select, smallvec![map, variable]), builder.ite(is_hit, amount, zero)];
    let (variables, body) = (vec![builder.sort_of(key)], operate(builder, operator, sides));
    let binding = Binding { binder: Binder::Lambda, level: 0, variables, triggers: Vec::new(), body };
    let lambda = builder.intern(Term::Bind(Box::new(binding)), builder.sort_of(map));
    builder.increments.insert(lambda);
    Some(lambda)
}

pub(crate) fn operate(builder: &mut Builder<'_>, operator: Operator, operands: Operands) -> TermId {
    match (operator, &operands[..]) {
        (Operator::Not, &[operand]) => builder.not(operand),
        (Operator::And, _) => builder.and(operands),
        (Operator::Or, _) => builder.or(operands),
        (Operator::Ite, &[condition, then, otherwise]) => builder.ite(condition, then, otherwise),
        (Operator::Eq, &[left, right]) if left == right => TRUE,
        // An update of one field reads all the others, so without this a record's updates would nest.
        (Operator::Field(wanted, field), &[record])
            if let Term::Construct(built, fields) = builder.term(record)
                && *built == wanted
                && !builder.has_invariant(builder.sort_of(record)) =>
        {
            fields[field as usize]
        }
        _ => {
            let sort = result_sort(builder, operator, &operands);
            builder.intern(Term::Operate(operator, operands), sort)
        }
    }
}

fn result_sort(builder: &mut Builder<'_>, operator: Operator, operands: &[TermId]) -> SortId {
    use {BvOperator as B, Operator as O, SeqOperator as S};
    let first = builder.sort_of(operands[0]);
    let width = |builder: &Builder<'_>, operand: TermId| match builder.query.sorts[builder.sort_of(operand).index()] {
        Sort::Bv(width) => width,
        _ => 0,
    };
    match (operator, &builder.query.sorts[first.index()]) {
        (O::Implies | O::Eq | O::Lt | O::Le | O::Is(_), _)
        | (O::Bv(B::Ult | B::Ule | B::Slt | B::Sle) | O::Seq(S::Contains | S::PrefixOf | S::SuffixOf), _) => {
            SortId::BOOL
        }
        (O::ToInt | O::Bv(B::ToInt) | O::Seq(S::Len | S::IndexOf), _) => SortId::INT,
        (O::ToReal | O::RealDiv, _) => SortId::REAL,
        (O::Select, Sort::Map(_, value)) | (O::Seq(S::Nth), Sort::Seq(value)) => *value,
        (O::Field(constructor, field), Sort::Data(_, all)) => all[constructor as usize].fields[field as usize].1,
        (O::Seq(S::Unit), _) => builder.structural(Sort::Seq(first)),
        (O::Bv(B::Concat), _) => builder.structural(Sort::Bv(operands.iter().map(|&o| width(builder, o)).sum())),
        (O::Bv(B::Extract(high, low)), _) => builder.structural(Sort::Bv(high - low)),
        (O::Bv(B::ZeroExtend(more) | B::SignExtend(more)), &Sort::Bv(bits)) => {
            builder.structural(Sort::Bv(bits + more))
        }
        (O::Bv(B::FromInt(bits)), _) => builder.structural(Sort::Bv(bits)),
        _ => first,
    }
}
