//! Expressions as text. Every nested operator is in parentheses, so the text cannot be misread.
//!
//! The IR names a field by its position, so printing also works out the types that lead to datatypes.

use rustc_hash::FxHashMap;

use super::commas;
use crate::ir::{
    Binder, Binding, BvOperator, Constructor, Expr, Operator, Place, Program, SeqOperator, Type, TypeId, Variable,
};

pub(super) struct Printer<'a> {
    pub program: &'a Program,
    pub locals: &'a [Variable],
    /// The name and the type at each de Bruijn level.
    pub bound: Vec<(String, Option<TypeId>)>,
    ids: FxHashMap<&'a Type, TypeId>,
}

/// An expression's text, and its type unless that is a number, a bit-vector or `bool`.
type Shown = (String, Option<TypeId>);

fn infix(operator: Operator) -> Option<&'static str> {
    Some(match operator {
        Operator::And => " && ",
        Operator::Or => " || ",
        Operator::Implies => " ==> ",
        Operator::Eq => " == ",
        Operator::Lt => " < ",
        Operator::Le => " <= ",
        Operator::Add => " + ",
        Operator::Sub => " - ",
        Operator::Mul => " * ",
        Operator::Div => " div ",
        Operator::Mod => " mod ",
        Operator::RealDiv => " / ",
        Operator::Bv(BvOperator::Concat) => " ++ ",
        _ => return None,
    })
}

impl<'a> Printer<'a> {
    pub(super) fn new(program: &'a Program) -> Self {
        Printer { program, locals: &[], bound: Vec::new(), ids: program.types.iter().zip((0..).map(TypeId)).collect() }
    }

    pub(super) fn place(&self, place: Place) -> &'a Variable {
        match place {
            Place::Global(global) => &self.program.globals[global.index()],
            Place::Local(index) => &self.locals[index as usize],
        }
    }

    /// Names the next level, and gives its declaration.
    pub(super) fn bind(&mut self, name: &str, ty: Option<TypeId>) -> String {
        let name = format!("{name}@{}", self.bound.len());
        self.bound.push((name.clone(), ty));
        ty.map_or(name.clone(), |ty| format!("{name}: {}", self.program.type_name(ty)))
    }

    /// An expression that needs no parentheses of its own.
    pub(super) fn show(&mut self, expr: &Expr) -> String {
        self.expr(expr).0
    }

    fn list(&mut self, exprs: &[Expr]) -> String {
        commas(exprs.iter().map(|expr| self.show(expr)))
    }

    fn operand(&mut self, expr: &Expr) -> Shown {
        let (text, ty) = self.expr(expr);
        let loose =
            |it| infix(it).is_some() || matches!(it, Operator::Not | Operator::Neg | Operator::Ite | Operator::Is(_));
        (if matches!(expr, Expr::Operate(operator, _) if loose(*operator)) { format!("({text})") } else { text }, ty)
    }

    fn expr(&mut self, expr: &Expr) -> Shown {
        match expr {
            Expr::Bool(value) => (value.to_string(), None),
            Expr::Int(value) => (value.to_string(), None),
            Expr::Real(value) if value.denominator().is_one() => (format!("{}.0", value.numerator()), None),
            Expr::Real(value) => (format!("({} / {})", value.numerator(), value.denominator()), None),
            Expr::Bv(value, width) => (format!("{value}bv{width}"), None),
            Expr::Variable(place) => (self.place(*place).name.to_string(), Some(self.place(*place).ty)),
            Expr::Bound(level) => self.bound[*level as usize].clone(),
            Expr::Old(inner) => {
                let (text, ty) = self.expr(inner);
                (format!("old({text})"), ty)
            }
            Expr::Apply(id, arguments) => {
                let function = &self.program.functions[id.index()];
                let name = self.program.function_name(function);
                (
                    if arguments.is_empty() { name } else { format!("{name}({})", self.list(arguments)) },
                    Some(function.result),
                )
            }
            Expr::Construct(ty, index, fields) => {
                let name = self.constructor(Some(*ty), *index).map_or("?", |constructor| &constructor.name);
                (format!("{name}({})", self.list(fields)), Some(*ty))
            }
            Expr::EmptySeq(ty) => ("seq.empty()".to_owned(), Some(*ty)),
            Expr::Operate(operator, operands) => self.operation(*operator, operands),
            Expr::Let(values, body) => self.let_binding(values, body),
            Expr::Bind(binding) => self.binding(binding),
        }
    }

    fn let_binding(&mut self, values: &[Expr], body: &Expr) -> Shown {
        let level = self.bound.len();
        let (values, types): (Vec<_>, Vec<_>) = values.iter().map(|value| self.expr(value)).unzip();
        types.into_iter().for_each(|ty| _ = self.bind("", ty));
        let (body, ty) = self.expr(body);
        let names = commas(self.bound.drain(level..).map(|(name, _)| name));
        (format!("(var {names} := {}; {body})", commas(values)), ty)
    }

    fn binding(&mut self, binding: &Binding) -> Shown {
        let level = self.bound.len();
        let variables = commas(binding.variables.iter().map(|(name, ty)| self.bind(name, Some(*ty))));
        let triggers: String = binding.triggers.iter().map(|terms| format!("{{ {} }} ", self.list(terms))).collect();
        let (body, element) = self.expr(&binding.body);
        self.bound.truncate(level);
        let (keyword, element) = match binding.binder {
            Binder::Forall => ("forall", None),
            Binder::Exists => ("exists", None),
            Binder::Lambda => ("lambda", element),
        };
        let keys = binding.variables.iter().map(|&(_, ty)| ty).collect();
        let ty = element.and_then(|element| self.ids.get(&Type::Map(keys, element)).copied());
        (format!("({keyword} {variables} :: {triggers}{body})"), ty)
    }

    fn constructor(&self, ty: Option<TypeId>, index: u32) -> Option<&'a Constructor> {
        let Type::Data(_, _, constructors) = &self.program.types[ty?.index()] else { return None };
        constructors.get(index as usize)
    }

    fn element(&self, ty: Option<TypeId>) -> Option<TypeId> {
        let (Type::Map(_, element) | Type::Seq(element)) = self.program.types[ty?.index()] else { return None };
        Some(element)
    }

    fn operation(&mut self, operator: Operator, operands: &[Expr]) -> Shown {
        let (texts, types): (Vec<_>, Vec<_>) = operands.iter().map(|operand| self.operand(operand)).unzip();
        let first = types.first().copied().flatten();
        let applied = |name: String| format!("{}({})", name.to_lowercase(), texts.join(", "));
        match (operator, &texts[..]) {
            _ if let Some(symbol) = infix(operator) => (texts.join(symbol), None),
            (Operator::Not, [operand]) => (format!("!{operand}"), None),
            (Operator::Neg, [operand]) => (format!("-{operand}"), None),
            (Operator::ToInt, [operand]) => (format!("int({operand})"), None),
            (Operator::ToReal, [operand]) => (format!("real({operand})"), None),
            (Operator::Ite, [test, then, other]) => {
                (format!("if {test} then {then} else {other}"), types[1].or(types[2]))
            }
            (Operator::Select, [map, keys @ ..]) => (format!("{map}[{}]", keys.join(", ")), self.element(first)),
            (Operator::Store, [map, keys @ .., value]) => (format!("{map}[{} := {value}]", keys.join(", ")), first),
            (Operator::Field(index, at), [record]) if let Some(constructor) = self.constructor(first, index) => {
                let (name, ty) = &constructor.fields[at as usize];
                (format!("{name}#{}({record})", constructor.name), Some(*ty))
            }
            (Operator::Is(index), [record]) if let Some(constructor) = self.constructor(first, index) => {
                (format!("{record} is {}", constructor.name), None)
            }
            (Operator::Bv(BvOperator::Extract(high, low)), [operand]) => (format!("{operand}[{high}:{low}]"), None),
            (Operator::Bv(operator), _) => (applied(format!("bv.{operator:?}")), None),
            (Operator::Seq(operator), _) => {
                let ty = match operator {
                    SeqOperator::Nth => self.element(first),
                    SeqOperator::Unit => first.and_then(|element| self.ids.get(&Type::Seq(element)).copied()),
                    _ => first,
                };
                (applied(format!("seq.{operator:?}")), ty)
            }
            _ => (applied(format!("{operator:?}")), None),
        }
    }
}
