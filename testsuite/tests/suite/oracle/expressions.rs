//! Generates well-typed expressions.

use fastrand::Rng;

use super::bits;
use super::syntax::{Binder, Expr, Program};
use super::value::{COLOR, Type};

/// What an expression may mention.
#[derive(Clone, Default)]
pub struct Scope {
    pub atoms: Vec<(Expr, Type)>,
    pub has_old: bool,
}

/// The program under construction, and the source of its randomness.
pub struct Generator {
    pub rng: Rng,
    pub program: Program,
    /// The types of its variables. There are few, so that the variables have to do with each other.
    pub types: Vec<Type>,
    /// Whether it may have values that no counterexample shows, and products of variables.
    pub wild: bool,
    pub binders: usize,
}

impl Generator {
    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    pub fn one_in(&mut self, count: u32) -> bool {
        self.rng.u32(..count) == 0
    }

    pub fn any_type(&mut self) -> Type {
        self.types[self.rng.usize(..self.types.len())]
    }

    /// A new bound variable, which joins the scope.
    pub fn bind(&mut self, scope: &mut Scope, ty: Type) -> usize {
        self.binders += 1;
        // Twice, so that a body is likely to use it.
        scope.atoms.extend([(Expr::Bound(self.binders), ty), (Expr::Bound(self.binders), ty)]);
        self.binders
    }

    pub fn expr(&mut self, scope: &Scope, ty: Type, depth: u32) -> Expr {
        let Some(below) = depth.checked_sub(1) else { return self.leaf(scope, ty, 0) };
        match self.rng.u32(..20) {
            0..4 => self.leaf(scope, ty, below),
            4 | 5 => Expr::If(Box::new([Type::Bool, ty, ty].map(|ty| self.expr(scope, ty, below)))),
            6 if scope.has_old => Expr::Old(Box::new(self.expr(scope, ty, below))),
            7 => {
                let (bound, mut inner) = (self.any_type(), scope.clone());
                let (value, number) = (self.expr(scope, bound, below), self.bind(&mut inner, bound));
                Expr::Let(number, Box::new([value, self.expr(&inner, ty, below)]))
            }
            8 | 9 if let Some(application) = self.application(scope, ty, below) => application,
            _ => match ty {
                Type::Int => self.integer(scope, below),
                Type::Bool => self.formula(scope, below),
                Type::Bits => self.bits(scope, below),
                Type::Data(_) => self.record(scope, ty, below),
                Type::Map(&key, &element) => self.map(scope, ty, key, element, below),
            },
        }
    }

    /// A part of a variable, or failing that a literal.
    pub fn leaf(&mut self, scope: &Scope, ty: Type, depth: u32) -> Expr {
        let roots: Vec<_> = scope.atoms.iter().filter(|(_, root)| root.contains(ty)).collect();
        if roots.is_empty() || self.one_in(if ty == Type::Int { 4 } else { 12 }) {
            return Expr::Literal(ty.random(&mut self.rng), ty);
        }
        let (root, root_type) = self.pick(&roots).clone();
        // Reading through a store, a constructor or a branch is what the bridge simplifies.
        let root =
            if root_type != ty && depth > 0 && self.one_in(3) { self.expr(scope, root_type, depth) } else { root };
        self.descend(scope, root, root_type, ty, depth)
    }

    fn descend(&mut self, scope: &Scope, from: Expr, from_type: Type, ty: Type, depth: u32) -> Expr {
        if from_type == ty {
            return from;
        }
        if let Type::Map(&key, &element) = from_type {
            let read = Expr::Select(Box::new([from, self.key(scope, key, depth)]));
            return self.descend(scope, read, element, ty, depth);
        }
        let constructors = from_type.constructors();
        let fields = constructors.iter().enumerate().flat_map(|(constructor, (_, fields))| {
            fields.iter().enumerate().map(move |(field, &(_, ty))| (constructor, field, ty))
        });
        let deeper = self.one_in(3);
        let fields: Vec<_> = fields.filter(|field| field.2.contains(ty) && (deeper || field.2 != from_type)).collect();
        let (constructor, field, field_type) = self.pick(&fields);
        let read = Expr::Field((from_type, constructor, field), Box::new(from.clone()));
        let part = self.descend(scope, read, field_type, ty, depth);
        if constructors.len() == 1 || self.wild && self.one_in(4) {
            return part;
        }
        let otherwise = Expr::Literal(ty.random(&mut self.rng), ty);
        Expr::If(Box::new([Expr::Is(from_type, constructor, Box::new(from)), part, otherwise]))
    }

    pub fn key(&mut self, scope: &Scope, ty: Type, depth: u32) -> Expr {
        let plain: Vec<_> = scope.atoms.iter().filter(|atom| atom.1 == ty).map(|atom| &atom.0).collect();
        match self.rng.u32(..4) {
            0 if depth > 0 => self.expr(scope, ty, depth),
            1 if !plain.is_empty() => plain[plain.len() - 1].clone(),
            0 | 2 if !plain.is_empty() => self.pick(&plain).clone(),
            _ => Expr::Literal(ty.random(&mut self.rng), ty),
        }
    }

    fn application(&mut self, scope: &Scope, ty: Type, depth: u32) -> Option<Expr> {
        let functions = self.program.functions.iter().enumerate();
        let fitting = functions.filter(|(_, f)| f.result.contains(ty) && (f.body.is_some() || self.wild));
        let (index, result) = self.rng.choice(fitting.map(|(index, f)| (index, f.result)).collect::<Vec<_>>())?;
        let application = Expr::Apply(index, self.arguments(scope, index, depth));
        Some(self.descend(scope, application, result, ty, 0))
    }

    pub fn arguments(&mut self, scope: &Scope, function: usize, depth: u32) -> Vec<Expr> {
        let parameters = self.program.functions[function].parameters.clone();
        parameters.into_iter().map(|(_, ty)| self.expr(scope, ty, depth)).collect()
    }

    fn integer(&mut self, scope: &Scope, depth: u32) -> Expr {
        let left = self.expr(scope, Type::Int, depth);
        let constant = Expr::int(self.pick(&[-3, -2, -1, 1, 2, 2, 3, 4, 16]));
        let division = self.pick(&["div", "mod"]);
        match self.rng.u32(..12) {
            0 => Expr::Prefix("-", Box::new(left)),
            1 => constant.infix("*", left),
            2 | 3 => left.infix(division, constant),
            4 if self.wild => left.infix(self.pick(&["*", "div", "mod"]), self.leaf(scope, Type::Int, 0)),
            4 if self.one_in(4) => {
                let divisor = self.leaf(scope, Type::Int, 0);
                Expr::If(Box::new([divisor.clone().infix("==", Expr::int(0)), constant, left.infix(division, divisor)]))
            }
            5 if self.types.contains(&Type::Bits) => Expr::Builtin("bv2nat", vec![self.expr(scope, Type::Bits, depth)]),
            _ => left.infix(self.pick(&["+", "+", "-"]), self.expr(scope, Type::Int, depth)),
        }
    }

    pub fn formula(&mut self, scope: &Scope, depth: u32) -> Expr {
        let (any, below) = (self.any_type(), depth.saturating_sub(1));
        let (operator, ty) = match self.rng.u32(..14) {
            0 => return self.formula(scope, below).negated(),
            1 | 2 if depth > 0 => {
                let ty = self.pick(&[Type::Int, Type::Int, Type::Int, Type::Int, Type::Bool, COLOR, Type::Bits]);
                let ty = if self.types.iter().any(|any| any.contains(ty)) { ty } else { Type::Int };
                return Expr::Quantifier(self.rng.bool(), Box::new(self.binder(scope, ty, Type::Bool, depth)));
            }
            3 | 4 if any.constructors().len() > 1 => {
                let constructor = self.rng.usize(..any.constructors().len());
                return Expr::Is(any, constructor, Box::new(self.expr(scope, any, depth)));
            }
            3 | 4 if any == Type::Bits => {
                let name = self.pick(&bits::COMPARISONS);
                return Expr::Builtin(name, vec![self.expr(scope, any, depth), self.expr(scope, any, depth)]);
            }
            5..8 if depth > 0 => (self.pick(&["&&", "||", "==>", "<==>"]), Type::Bool),
            8..11 => (self.pick(&["==", "!="]), any),
            _ => (self.pick(&["<", "<=", ">", ">=", "=="]), Type::Int),
        };
        self.expr(scope, ty, depth).infix(operator, self.expr(scope, ty, depth))
    }

    fn binder(&mut self, scope: &Scope, ty: Type, result: Type, depth: u32) -> Binder {
        let range = (ty == Type::Int).then(|| {
            let low = if self.rng.bool() { Expr::int(0) } else { self.leaf(scope, ty, 0) };
            let near = low.clone().infix("+", Expr::int(self.rng.i128(1..4)));
            [low, if self.rng.bool() { near } else { self.leaf(scope, ty, 0) }]
        });
        let mut inner = scope.clone();
        let variable = self.bind(&mut inner, ty);
        Binder { variable, ty, range, body: self.expr(&inner, result, depth) }
    }

    fn bits(&mut self, scope: &Scope, depth: u32) -> Expr {
        let sides = [(); 2].map(|()| self.expr(scope, Type::Bits, depth));
        match self.rng.u32(..10) {
            0 => Expr::Builtin("int2bv", vec![self.expr(scope, Type::Int, depth)]),
            1 => Expr::Builtin(self.pick(&bits::UNARY), sides[..1].to_vec()),
            2 => Expr::Splice(self.rng.u8(1..4), Box::new(sides)),
            _ => Expr::Builtin(self.pick(&bits::BINARY), sides.to_vec()),
        }
    }

    fn record(&mut self, scope: &Scope, ty: Type, depth: u32) -> Expr {
        let constructor = self.rng.usize(..ty.constructors().len());
        let fields = ty.constructors()[constructor].1;
        if ty.constructors().len() == 1 && self.rng.bool() {
            let field = self.rng.usize(..fields.len());
            let sides = [ty, fields[field].1].map(|ty| self.expr(scope, ty, depth));
            return Expr::Update((ty, 0, field), Box::new(sides));
        }
        Expr::Construct(ty, constructor, fields.iter().map(|&(_, ty)| self.expr(scope, ty, depth)).collect())
    }

    fn map(&mut self, scope: &Scope, ty: Type, key: Type, element: Type, depth: u32) -> Expr {
        let base = self.expr(scope, ty, depth);
        if self.one_in(4) {
            let binder = Box::new(self.binder(scope, key, element, depth));
            return Expr::Lambda(binder, (key == Type::Int).then(|| Box::new(base)));
        }
        Expr::Store(Box::new([base, self.key(scope, key, depth), self.expr(scope, element, depth)]))
    }
}
