//! Constructors that an axiom gives an equality of their own.
//!
//! Older Move provers wrap each kind of event in a constructor `C`, and state `R(a, b) <==> C(a) == C(b)`. If `R`
//! ignores the unused part of a vector, no datatype meets that. Such a constructor then holds a class in place of its
//! field, and the class is an uninterpreted function of the field. That forgets that `C` is injective, and
//! proves nothing new as long as the field has infinitely many values too. It fits only if nothing reads the field.

use std::collections::BTreeMap;

use super::evidence::{has_numbers, overlooks_padding};
use super::sample::Sampler;
use super::{basic, declare, triggered};
use crate::ir::{Binding, Expr, FunctionId, Operator, Place, Program, Type, TypeId, Variable};

/// A datatype, and the index of one of its constructors.
type Wrapper = (TypeId, u32);

/// Returns the indices of the axioms that were false.
pub(super) fn read(program: &mut Program) -> Vec<usize> {
    let sampler = Sampler::new(program);
    let mut axioms: BTreeMap<Wrapper, usize> =
        triggered(program).filter_map(|(index, axiom)| Some((wrapper(&sampler, axiom)?, index))).collect();
    if axioms.is_empty() {
        return Vec::new();
    }
    let types = Types::of(program);
    each_expr(program, &mut |expr, locals, bound| _ = types.unwrapped(expr, locals, bound, &mut axioms));
    let (int, mut classes) = (basic(program, Type::Int), BTreeMap::<Wrapper, FunctionId>::new());
    for &(ty, index) in axioms.keys() {
        let Type::Data(_, _, constructors) = &mut program.types[ty.index()] else { continue };
        let constructor = &mut constructors[index as usize];
        let name = format!("class of {}", constructor.name);
        let fields = std::mem::replace(&mut constructor.fields, vec![("class".into(), int)]);
        classes.insert((ty, index), declare(program, name, fields.into_iter().map(|(_, ty)| ty).collect(), int, None));
    }
    each_expr(program, &mut |expr, _, _| classify(expr, &classes));
    axioms.into_values().collect()
}

fn wrapper(sampler: &Sampler<'_>, axiom: &Binding) -> Option<Wrapper> {
    let Expr::Operate(Operator::Eq, sides) = &axiom.body else { return None };
    let Expr::Operate(Operator::Eq, values) = &sides[1] else { return None };
    let [Expr::Construct(ty, left, one), Expr::Construct(_, right, other)] = &values[..] else { return None };
    let ([Expr::Bound(one)], [Expr::Bound(other)]) = (&one[..], &other[..]) else { return None };
    let is_infinite = has_numbers(sampler.program, axiom.variables.get(*one as usize)?.1);
    let is_pair = left == right && one != other && axiom.variables.len() == 2;
    (is_pair && is_infinite && overlooks_padding(sampler, axiom, &sides[0])).then_some((*ty, *left))
}

fn classify(expr: &mut Expr, classes: &BTreeMap<Wrapper, FunctionId>) {
    expr.for_each_child(|child| classify(child, classes));
    if let Expr::Construct(ty, index, fields) = expr
        && let Some(&class) = classes.get(&(*ty, *index))
    {
        *fields = [Expr::Apply(class, std::mem::take(fields))].into();
    }
}

/// The type at each level, where it is known.
type Levels = Vec<Option<TypeId>>;

/// Visits each whole expression, with the types of the locals and of the levels in scope.
fn each_expr(program: &mut Program, visit: &mut dyn FnMut(&mut Expr, &[TypeId], &mut Levels)) {
    let types = |variables: &[Variable]| variables.iter().map(|variable| variable.ty).collect::<Vec<_>>();
    let constraints = program.globals.iter_mut().filter_map(|global| global.constraint.as_deref_mut());
    for expr in program.axioms.iter_mut().map(|axiom| &mut axiom.condition).chain(constraints) {
        visit(expr, &[], &mut Vec::new());
    }
    for function in &mut program.functions {
        let mut levels = function.parameters.iter().copied().map(Some).collect();
        function.body.iter_mut().for_each(|body| visit(body, &[], &mut levels));
    }
    for procedure in &mut program.procedures {
        let locals = types(&procedure.parameters);
        procedure.for_each_expr(|expr| visit(expr, &locals, &mut Vec::new()));
    }
    for implementation in &mut program.implementations {
        let locals = types(&implementation.variables);
        implementation.for_each_expr(|expr| visit(expr, &locals, &mut Vec::new()));
    }
}

/// Enough of a program to tell which datatype a field is read from.
struct Types {
    all: Vec<Type>,
    globals: Vec<TypeId>,
    results: Vec<TypeId>,
}

impl Types {
    fn of(program: &Program) -> Self {
        let globals = program.globals.iter().map(|global| global.ty).collect();
        Self { all: program.types.clone(), globals, results: program.functions.iter().map(|f| f.result).collect() }
    }

    /// Drops the wrappers whose field may be read in the expression, and returns its type if that is known.
    fn unwrapped(
        &self,
        expr: &Expr,
        locals: &[TypeId],
        levels: &mut Levels,
        kept: &mut BTreeMap<Wrapper, usize>,
    ) -> Option<TypeId> {
        let mut each = |parts: &[Expr], levels: &mut Levels| -> smallvec::SmallVec<[Option<TypeId>; 4]> {
            parts.iter().map(|part| self.unwrapped(part, locals, levels, kept)).collect()
        };
        let depth = levels.len();
        let ty = match expr {
            Expr::Variable(Place::Global(id)) => Some(self.globals[id.index()]),
            Expr::Variable(Place::Local(index)) => locals.get(*index as usize).copied(),
            Expr::Bound(level) => levels.get(*level as usize).copied().flatten(),
            Expr::Old(inner) => each(std::slice::from_ref(inner), levels)[0],
            Expr::Apply(id, parts) => (each(parts, levels), Some(self.results[id.index()])).1,
            Expr::Construct(ty, _, parts) => (each(parts, levels), Some(*ty)).1,
            Expr::Let(values, body) => {
                let types = each(values, levels);
                levels.extend(types);
                each(std::slice::from_ref(body), levels)[0]
            }
            Expr::Bind(binding) => {
                levels.extend(binding.variables.iter().map(|(_, ty)| Some(*ty)));
                binding.triggers.iter().for_each(|trigger| _ = each(trigger, levels));
                (each(std::slice::from_ref(&binding.body), levels), None).1
            }
            Expr::Operate(operator, parts) => {
                let types = each(parts, levels);
                let first = types.first().copied().flatten();
                match (*operator, first.map(|ty| &self.all[ty.index()])) {
                    (Operator::Field(built, index), whole) => {
                        // A value of an unknown type may be a wrapper.
                        match first {
                            Some(ty) => _ = kept.remove(&(ty, built)),
                            None => kept.retain(|&(_, other), _| other != built),
                        }
                        let Some(Type::Data(_, _, all)) = whole else { return None };
                        Some(all[built as usize].fields[index as usize].1)
                    }
                    (Operator::Select, Some(Type::Map(_, element))) => Some(*element),
                    (Operator::Seq(crate::ir::SeqOperator::Nth), Some(Type::Seq(element))) => Some(*element),
                    (Operator::Store, _) => first,
                    (Operator::Ite, _) => types[1].or(types[2]),
                    _ => None,
                }
            }
            _ => None,
        };
        levels.truncate(depth);
        ty
    }
}
