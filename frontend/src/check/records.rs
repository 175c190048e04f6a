//! Reading, updating and testing values of datatypes.
//!
//! Several constructors may share a field. As in Boogie, a value built by none of them is treated as if the first
//! had built it: a read is unspecified, and an update builds a value with that first constructor.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::expressions::Polarity;
use super::functions::Callable;
use super::{Checker, Typed, WRONG};
use crate::checked::Target;
use crate::diagnostic::Problem;
use crate::ir::{Expr, Operator, Span, TypeId};
use crate::syntax::Symbol;
use crate::syntax::tree::{self, Ident};
use crate::types::{BOOL, ERROR, Head, Parts};

/// The constructors that have a field, each with the field's position in it.
type Holders = SmallVec<[(u32, u32); 2]>;

/// The holders of each field of each declared type.
#[derive(Default)]
pub(super) struct FieldIndex(FxHashMap<(u32, Symbol), Holders>);

impl FieldIndex {
    pub(super) fn holders(&self, declaration: u32, name: Symbol) -> &[(u32, u32)] {
        self.0.get(&(declaration, name)).map_or(&[], |holders| holders)
    }

    pub(super) fn add(&mut self, declaration: u32, name: Symbol, constructor: u32, position: u32) {
        self.0.entry((declaration, name)).or_default().push((constructor, position));
    }
}

/// A field of an instance of a datatype.
pub(super) struct Field {
    datatype: TypeId,
    declaration: u32,
    holders: Holders,
    pub ty: TypeId,
}

fn of(operator: Operator, record: &Expr) -> Expr {
    Expr::Operate(operator, Box::new([record.clone()]))
}

/// Chooses among cases by the constructor of `record`. The first case is the default.
/// The tree is balanced, so that many constructors do not make a deep expression.
fn by_constructor(record: &Expr, mut cases: Vec<(u32, Expr)>) -> Expr {
    if cases.len() < 2 {
        return cases.pop().map_or(WRONG.0, |(_, only)| only);
    }
    let later = cases.split_off(cases.len() / 2);
    let test = match &later[..] {
        [(constructor, _)] => of(Operator::Is(*constructor), record),
        _ => Expr::Operate(Operator::Or, later.iter().map(|(it, _)| of(Operator::Is(*it), record)).collect()),
    };
    Expr::Operate(Operator::Ite, Box::new([test, by_constructor(record, later), by_constructor(record, cases)]))
}

/// Reads a field from a record that is cheap to repeat.
fn read(holders: &[(u32, u32)], record: &Expr) -> Expr {
    let cases = holders.iter().map(|&(holder, position)| (holder, of(Operator::Field(holder, position), record)));
    by_constructor(record, cases.collect())
}

/// Roughly the nodes that [`read`] makes.
fn cost(holders: usize) -> usize {
    holders * (4 + holders.max(1).ilog2() as usize)
}

impl Checker<'_> {
    pub(super) fn field_types(&self, datatype: TypeId, constructor: u32) -> Parts {
        self.program.types.constructors(datatype)[constructor as usize].fields.iter().map(|&(_, ty)| ty).collect()
    }

    /// The index of the declaration of a type that has to be a datatype.
    fn datatype(&mut self, span: Span, ty: TypeId) -> Option<u32> {
        match self.program.types.head(ty) {
            Head::Declared(index) if !self.program.types.constructors(ty).is_empty() => return Some(index),
            Head::Error => {}
            _ => {
                let message = format!("`{}` is not a datatype", self.show(ty));
                self.errors.report(Problem::Member, span, message);
            }
        }
        None
    }

    fn no_member(&mut self, datatype: TypeId, kind: &str, name: Ident) {
        let message = format!("`{}` has no {kind} `{}`", self.show(datatype), self.text(name.symbol));
        self.errors.report(Problem::Member, name.span, message);
    }

    pub(super) fn field(&mut self, record: TypeId, name: Ident) -> Option<Field> {
        let datatype = self.shallow(record);
        let declaration = self.datatype(name.span, datatype)?;
        let holders = self.fields.holders(declaration, name.symbol);
        let Some(&(holder, position)) = holders.first() else {
            self.no_member(datatype, "field", name);
            return None;
        };
        if holders.len() > 1 && !self.expand(name.span, holders.len()) {
            return None;
        }
        let holders = Holders::from_slice(self.fields.holders(declaration, name.symbol));
        let types = &mut self.program.types;
        let (_, declared) = types.constructors(datatype)[holder as usize].fields[position as usize];
        Some(Field { datatype, declaration, holders, ty: types.substitute(declared, &types.parts(datatype)) })
    }

    pub(super) fn read_field(&mut self, span: Span, field: &Field, record: Expr) -> Expr {
        match (&field.holders[..], &record) {
            (&[(holder, position)], _) => Expr::Operate(Operator::Field(holder, position), Box::new([record])),
            (holders, _) if !self.expand(span, cost(holders.len())) => WRONG.0,
            (holders, Expr::Variable(_) | Expr::Bound(_)) => read(holders, &record),
            (holders, _) => Expr::Let(Box::new([record]), Box::new(read(holders, &Expr::Bound(self.scope.level)))),
        }
    }

    pub(super) fn write_field(&mut self, span: Span, field: &Field, record: Expr, value: Expr) -> Expr {
        let (bound_record, bound_value) = (Expr::Bound(self.scope.level), Expr::Bound(self.scope.level + 1));
        let mut cases = Vec::new();
        for &(holder, position) in &field.holders {
            let count = self.program.types.constructors(field.datatype)[holder as usize].fields.len();
            let mut parts = Vec::with_capacity(count);
            for at in 0..count as u32 {
                // Only the default case meets values that another constructor built.
                let (name, _) = &self.program.types.constructors(field.datatype)[holder as usize].fields[at as usize];
                let shared = self.names.find(name).map(|name| self.fields.holders(field.declaration, name));
                let own = [(holder, at)];
                let holders = shared.filter(|all| cases.is_empty() && all.contains(&own[0])).unwrap_or(&own);
                let nodes = cost(holders.len());
                parts.push(if at == position { bound_value.clone() } else { read(holders, &bound_record) });
                if !self.expand(span, nodes) {
                    return WRONG.0;
                }
            }
            cases.push((holder, self.apply(Target::Constructor(holder), field.datatype, parts)));
        }
        Expr::Let(Box::new([record, value]), Box::new(by_constructor(&bound_record, cases)))
    }

    pub(super) fn field_access(&mut self, span: Span, record: &tree::Expr, name: Ident) -> Typed {
        let (record, ty) = self.expr(record, Polarity::Exact);
        self.field(ty, name).map_or(WRONG, |field| (self.read_field(span, &field, record), field.ty))
    }

    pub(super) fn field_update(&mut self, span: Span, record: &tree::Expr, name: Ident, value: &tree::Expr) -> Typed {
        let (record, ty) = self.expr(record, Polarity::Exact);
        let field = self.field(ty, name);
        let expected = field.as_ref().map_or(ERROR, |field| field.ty);
        let value = self.typed(value, "the field's new value", expected, Polarity::Exact);
        field.map_or(WRONG, |field| (self.write_field(span, &field, record, value), ty))
    }

    pub(super) fn constructor_test(&mut self, operand: &tree::Expr, name: Ident) -> Typed {
        let (operand, ty) = self.expr(operand, Polarity::Exact);
        let ty = self.shallow(ty);
        let Some(declaration) = self.datatype(name.span, ty) else { return WRONG };
        match self.callables.get(name.symbol) {
            Some(Callable::Constructor(owner, index))
                if self.program.types.head(owner) == Head::Declared(declaration) =>
            {
                (Expr::Operate(Operator::Is(index), Box::new([operand])), BOOL)
            }
            _ => {
                self.no_member(ty, "constructor", name);
                WRONG
            }
        }
    }
}
