//! Syntax to a [`checked::Program`]: name resolution, type checking, and the removal of sugar.
//!
//! Declarations are entered first, since their order means nothing. One walk over each body then does the rest.
//! What is wrong gets the type [`ERROR`](crate::types::ERROR), so that one mistake makes one diagnostic.

mod attributes;
mod binders;
mod commands;
mod datatypes;
mod expressions;
mod flow;
mod functions;
mod inhabited;
mod literals;
mod modifies;
mod operators;
mod procedures;
mod records;
mod scope;
mod type_names;
mod unify;

use rustc_hash::FxHashSet;

use self::functions::Callable;
use self::records::FieldIndex;
use self::scope::{Scope, Table};
use self::type_names::TypeName;
use self::unify::Unknowns;
use crate::Options;
use crate::checked::{self, Target, Use};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::ir::{Expr, FunctionId, Span, TypeId};
use crate::limits::{self, Budget};
use crate::syntax::{Names, Symbol, tree};
use crate::types::{ERROR, Types};

/// Checks a whole program.
pub(crate) fn check(
    syntax: &tree::Program,
    names: &Names,
    options: &Options,
    verify_inlined: bool,
) -> Result<checked::Program, Vec<Diagnostic>> {
    let from_move = is_from_move(syntax, names);
    let mut checker = Checker {
        names,
        errors: Diagnostics::default(),
        program: checked::Program {
            types: Types::new(),
            uses: Vec::new(),
            functions: Vec::new(),
            globals: Vec::new(),
            axioms: Vec::new(),
            schemes: Vec::new(),
            procedures: Vec::new(),
            implementations: Vec::new(),
            from_move,
        },
        infer_modifies: options.infer_modifies || from_move,
        verify_inlined,
        type_names: Table::new(names),
        callables: Table::new(names),
        procedures: Table::new(names),
        fields: FieldIndex::default(),
        statement_ids: FxHashSet::default(),
        framed: FxHashSet::default(),
        scope: Scope::new(names),
        unknowns: Unknowns::default(),
        depth: 0,
        expansion: Budget::new(limits::EXPANSION),
    };
    checker.declarations(syntax);
    checker.errors.finish()?;
    Ok(checker.program)
}

/// Every Move prover's prelude declares the procedure that starts a verification, and one that aborts.
fn is_from_move(syntax: &tree::Program, names: &Names) -> bool {
    let marks = ["$InitVerification", "$ExecFailureAbort"].map(|name| names.find(name));
    syntax.procedures.iter().any(|procedure| marks.contains(&Some(procedure.signature.name.symbol)))
}

struct Checker<'a> {
    names: &'a Names<'a>,
    errors: Diagnostics,
    program: checked::Program,
    infer_modifies: bool,
    verify_inlined: bool,
    type_names: Table<TypeName>,
    callables: Table<Callable>,
    procedures: Table<u32>,
    fields: FieldIndex,
    /// The arguments of `{:id}` so far.
    statement_ids: FxHashSet<Symbol>,
    /// The pairs of a caller and a callee whose `modifies` clauses agree.
    framed: FxHashSet<(usize, usize)>,
    scope: Scope,
    unknowns: Unknowns,
    /// The depth of the recursion over the syntax.
    depth: u32,
    expansion: Budget,
}

/// An expression and its type.
type Typed = (Expr, TypeId);

/// Stands for an expression that has been reported.
const WRONG: Typed = (Expr::Bool(false), ERROR);

impl Checker<'_> {
    fn declarations(&mut self, syntax: &tree::Program) {
        let types = self.declare_types(&syntax.types);
        self.declare_constructors(&types, &syntax.functions);
        let globals = self.declare_globals(&syntax.globals);
        let functions = self.declare_functions(&syntax.functions);
        let procedures = self.declare_procedures(&syntax.procedures);
        for declaration in &syntax.types {
            self.attributes(declaration.attributes);
        }
        self.define_globals(&globals);
        self.define_functions(&functions);
        self.axioms(&syntax.axioms);
        self.define_procedures(&procedures, &syntax.implementations);
        if self.infer_modifies && self.errors.count() == 0 {
            modifies::infer(&mut self.program, &mut self.errors);
        }
        self.check_type_size(Span::default());
    }

    fn text(&self, symbol: Symbol) -> &str {
        self.names.text(symbol)
    }

    /// Records a use, and gives the id that stands for it.
    fn record(&mut self, target: Target, ty: TypeId) -> u32 {
        self.program.uses.push(Use { target, ty });
        self.program.uses.len() as u32 - 1
    }

    fn apply(&mut self, target: Target, ty: TypeId, operands: impl Into<Box<[Expr]>>) -> Expr {
        Expr::Apply(FunctionId(self.record(target, ty)), operands.into())
    }

    /// Goes one level deeper, unless that is past the limit or enough has been reported.
    fn nested<T>(&mut self, span: Span, fallback: T, work: impl FnOnce(&mut Self) -> T) -> T {
        if self.errors.is_full() {
            return fallback;
        }
        if self.depth >= limits::NESTING {
            self.errors.limit(span, "nesting", limits::NESTING);
            return fallback;
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    /// Asks for room for nodes that the source does not spell out.
    fn expand(&mut self, span: Span, nodes: usize) -> bool {
        let granted = self.expansion.spend(nodes);
        if !granted {
            self.errors.limit(span, "the nodes made by expanding shorthand", limits::EXPANSION);
        }
        granted
    }

    fn check_type_size(&mut self, span: Span) {
        self.program.types.report_overflow(span, &mut self.errors);
    }
}
