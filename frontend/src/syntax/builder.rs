//! What the grammar's actions build with.

use bumpalo::Bump;

use super::precedence;
use super::tree::*;
use crate::diagnostic::{Diagnostics, Problem};
use crate::ir::Span;
use crate::limits::{self, Budget};

/// Where an unfinished list starts on its stack.
#[derive(Clone, Copy)]
pub(super) struct Mark(usize);

/// The items of the unfinished lists of one kind. Lists nest, so one stack serves them all without allocating.
pub(super) struct Lists<'a, T> {
    arena: &'a Bump,
    items: Vec<T>,
}

impl<'a, T: Copy> Lists<'a, T> {
    fn new(arena: &'a Bump) -> Self {
        Lists { arena, items: Vec::new() }
    }

    pub(super) fn mark(&self) -> Mark {
        Mark(self.items.len())
    }

    pub(super) fn start(&mut self, item: T) -> Mark {
        self.add(self.mark(), item)
    }

    pub(super) fn add(&mut self, list: Mark, item: T) -> Mark {
        self.items.push(item);
        list
    }

    pub(super) fn finish(&mut self, list: Mark) -> &'a [T] {
        let items = self.arena.alloc_slice_copy(&self.items[list.0..]);
        self.items.truncate(list.0);
        items
    }
}

/// The state of a parse.
pub(super) struct Builder<'a> {
    pub arena: &'a Bump,
    pub program: Program<'a>,
    pub errors: Diagnostics,
    pub attributes: Lists<'a, Attribute<'a>>,
    pub exprs: Lists<'a, Expr<'a>>,
    pub idents: Lists<'a, Ident>,
    pub statements: Lists<'a, Statement<'a>>,
    pub variables: Lists<'a, Variable<'a>>,
    /// One for each operand of an unfinished chain of binary operators.
    pub operators: Vec<(Binary, Span)>,
    shared: Budget,
}

pub(super) fn span(start: u32, end: u32) -> Span {
    Span { start, end }
}

pub(super) fn expr(start: u32, kind: ExprKind<'_>, end: u32) -> Expr<'_> {
    Expr { span: span(start, end), kind }
}

impl<'a> Builder<'a> {
    pub(super) fn new(arena: &'a Bump) -> Self {
        Builder {
            arena,
            program: Program::default(),
            errors: Diagnostics::default(),
            attributes: Lists::new(arena),
            exprs: Lists::new(arena),
            idents: Lists::new(arena),
            statements: Lists::new(arena),
            variables: Lists::new(arena),
            operators: Vec::new(),
            shared: Budget::new(limits::SHARED_BYTES),
        }
    }

    pub(super) fn one<T: Copy>(&self, item: T) -> &'a T {
        self.arena.alloc(item)
    }

    pub(super) fn many<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(items)
    }

    /// Ends a chain of operands and operators, and gives it its structure.
    pub(super) fn chain(&mut self, list: Mark, last: Expr<'a>) -> Expr<'a> {
        let first = self.operators.len() - (self.exprs.items.len() - list.0);
        self.exprs.items.push(last);
        let tree =
            precedence::fold(self.arena, &mut self.errors, &self.exprs.items[list.0..], &self.operators[first..]);
        self.exprs.items.truncate(list.0);
        self.operators.truncate(first);
        tree
    }

    /// The operands of a selection or an update: the map, the keys just parsed, and perhaps a value.
    pub(super) fn indexed(&mut self, map: Expr<'a>, keys: Option<Mark>, value: Option<Expr<'a>>) -> &'a [Expr<'a>] {
        let list = keys.unwrap_or(self.exprs.mark());
        self.exprs.items.insert(list.0, map);
        self.exprs.items.extend(value);
        self.exprs.finish(list)
    }

    pub(super) fn bounds(&mut self, high: Expr<'a>, low: super::Symbol) -> ExprKind<'a> {
        let ExprKind::Int(high) = high.kind else {
            self.errors.report(Problem::Syntax, high.span, "the bounds of an extraction must be integer literals");
            return high.kind;
        };
        ExprKind::Bounds(high, low)
    }

    pub(super) fn parenthesised(&mut self, inner: Expr<'a>) -> ExprKind<'a> {
        if let ExprKind::Bounds(..) = inner.kind {
            self.errors.report(Problem::Syntax, inner.span, "the bounds of an extraction cannot be in parentheses");
        }
        inner.kind
    }

    /// Accounts for text that several names share, since the checker reads it once for each.
    fn share(&mut self, text: Span, names: usize) {
        if names > 1 && !self.shared.spend(((text.end - text.start) as usize).saturating_mul(names - 1)) {
            self.errors.limit(text, "the bytes that the names of declarations share", limits::SHARED_BYTES);
        }
    }

    pub(super) fn share_attributes(&mut self, attributes: Attributes, names: usize) {
        if let [first, ..] = attributes
            && let [.., last] = attributes
        {
            let end = last.arguments.last().map_or(last.name.span, |argument| argument.span).end;
            self.share(span(first.name.span.start, end), names);
        }
    }

    pub(super) fn finish_attributes(&mut self, list: Mark) -> Attributes<'a> {
        let attributes = self.attributes.finish(list);
        if let Some(excess) = attributes.get(limits::ATTRIBUTES) {
            self.errors.limit(excess.name.span, "the attributes in one place", limits::ATTRIBUTES);
        }
        attributes
    }

    /// Adds variables that share a type to the unfinished list.
    pub(super) fn group(&mut self, names: Mark, ty: Type<'a>, constraint: Option<Expr<'a>>) -> Mark {
        let list = self.variables.mark();
        let text = span(ty.span.start, constraint.map_or(ty.span, |constraint| constraint.span).end);
        self.share(text, self.idents.items.len() - names.0);
        let (ty, constraint) = (self.one(ty), constraint.map(|constraint| self.one(constraint)));
        let names = self.idents.items.drain(names.0..);
        self.variables.items.extend(names.map(|name| Variable { attributes: &[], name, ty, constraint }));
        list
    }

    pub(super) fn annotate(&mut self, list: Mark, attributes: Attributes<'a>) -> Mark {
        self.share_attributes(attributes, self.variables.items.len() - list.0);
        for variable in &mut self.variables.items[list.0..] {
            variable.attributes = attributes;
        }
        list
    }

    /// Refuses `where` clauses on variables that cannot have them.
    pub(super) fn unconstrained(&mut self, variables: &'a [Variable<'a>], what: &str) -> &'a [Variable<'a>] {
        for constraint in variables.iter().filter_map(|variable| variable.constraint) {
            self.errors.report(Problem::Syntax, constraint.span, format!("{what} cannot have a `where` clause"));
        }
        variables
    }

    pub(super) fn globals(&mut self, list: Mark, kind: GlobalKind) {
        self.program.globals.extend(self.variables.items.drain(list.0..).map(|variable| Global { variable, kind }));
    }

    /// A parameter's name is parsed as a type, since only the colon after it tells the two apart.
    pub(super) fn name_of(&mut self, ty: Type<'a>) -> Option<Ident> {
        let TypeKind::Named(symbol, []) = ty.kind else {
            self.errors.report(Problem::Syntax, ty.span, "expected the name of a parameter");
            return None;
        };
        Some(Ident { symbol, span: ty.span })
    }

    /// In `f(a, b: int)` the lone `a` is a name that shares the next type. In `f(A, B)` both are types.
    pub(super) fn formals(&mut self, mut formals: Vec<Formal<'a>>) -> &'a [Formal<'a>] {
        if formals.iter().any(|formal| formal.name.is_some()) {
            let mut shared = None;
            for formal in formals.iter_mut().rev() {
                match (formal.name, shared) {
                    (Some(_), _) => shared = Some(formal.ty),
                    (None, Some(ty)) => {
                        self.share(ty.span, 2);
                        (formal.name, formal.ty) = (self.name_of(*formal.ty), ty);
                    }
                    (None, None) => self.errors.report(Problem::Syntax, formal.ty.span, "this parameter has no type"),
                }
            }
        }
        self.many(&formals)
    }
}
