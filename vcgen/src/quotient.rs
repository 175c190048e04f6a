//! Datatypes whose equality is given by axioms.
//!
//! Older Move provers wrap each kind of event in a constructor `C`, and state `R(a, b) <==> C(a) == C(b)` for an `R`
//! that ignores the unused part of a vector. No free datatype meets that, so such a type is read as its author
//! meant it: a value is the constructor's number and a class, and the class is an uninterpreted function of the
//! fields. That only forgets what constructors imply, so proofs stay sound. It fits only if nothing takes a value
//! apart; otherwise the query is generated again with the type as it was declared.

use std::collections::{BTreeMap, BTreeSet};

use pavane_frontend::ir::{Binder, Expr, Operator, Program, Type, TypeId};
use smallvec::smallvec;

use crate::builder::Builder;
use crate::query::{Constructor, Operands, SortId, Term, TermId};

/// The axiom for each constructor of such a datatype.
pub(crate) type Quotients = BTreeMap<(TypeId, u32), usize>;

pub(crate) fn find(program: &Program) -> Quotients {
    let axioms = program.axioms.iter().enumerate().filter(|_| program.from_move);
    let mut found: Quotients =
        axioms.filter_map(|(index, axiom)| Some((constrained(&axiom.condition)?, index))).collect();
    let is_covered = |ty: &TypeId| match &program.types[ty.index()] {
        Type::Data(_, _, constructors) => (0..constructors.len() as u32).all(|index| found.contains_key(&(*ty, index))),
        _ => false,
    };
    let covered: BTreeSet<TypeId> = found.keys().map(|(ty, _)| *ty).filter(is_covered).collect();
    found.retain(|(ty, _), _| covered.contains(ty));
    found
}

fn constrained(axiom: &Expr) -> Option<(TypeId, u32)> {
    let Expr::Bind(binding) = axiom else { return None };
    let (Binder::Forall, Expr::Operate(Operator::Eq, sides)) = (binding.binder, &binding.body) else { return None };
    let Expr::Operate(Operator::Eq, values) = &sides[1] else { return None };
    match &values[..] {
        [Expr::Construct(ty, left, _), Expr::Construct(_, right, _)] if left == right => Some((*ty, *left)),
        _ => None,
    }
}

pub(crate) fn representation() -> Vec<Constructor> {
    vec![Constructor {
        name: "class".into(),
        fields: vec![("constructor".into(), SortId::INT), ("class".into(), SortId::INT)],
    }]
}

pub(crate) fn construct(builder: &mut Builder<'_>, ty: TypeId, constructor: u32, fields: Operands) -> TermId {
    let known = builder.classes.iter().find(|(key, _)| *key == (ty, constructor)).map(|(_, function)| *function);
    let class = known.unwrap_or_else(|| {
        let parameters = fields.iter().map(|&field| builder.sort_of(field)).collect();
        let function = builder.uninterpreted(format!("class{constructor}").into(), parameters, SortId::INT);
        builder.classes.push(((ty, constructor), function));
        function
    });
    let parts = smallvec![builder.intern(Term::Int(constructor.into()), SortId::INT), builder.apply(class, fields)];
    let sort = builder.sort(ty);
    builder.intern(Term::Construct(0, parts), sort)
}
