//! Constants, global variables, functions and axioms.

use petgraph::graph::NodeIndex;

use super::Checker;
use super::expressions::Polarity;
use super::scope::{States, Value};
use super::type_names::{components, graph_of};
use crate::checked::{self, Definition, Target};
use crate::diagnostic::Problem;
use crate::ir::{self, GlobalId, Place, TypeId};
use crate::syntax::tree::{Clause, Function, Global, GlobalKind, Ident};
use crate::types::Parts;

/// What the name of a function stands for.
#[derive(Clone, Copy)]
pub(super) enum Callable {
    Function(u32),
    /// A datatype over its own parameters, and the index of a constructor.
    Constructor(TypeId, u32),
    /// `f#C`, which also has the index of a field.
    Selector(TypeId, u32, u32),
    /// `is#C`.
    Tester(TypeId, u32),
}

/// Declarations, each with its index in the checked program.
type Entered<'t, T> = Vec<(usize, &'t T)>;

impl Checker<'_> {
    pub(super) fn declare_globals<'t>(&mut self, all: &'t [Global<'t>]) -> Entered<'t, Global<'t>> {
        let frame = self.scope.enter();
        let mut entered = Vec::new();
        for global in self.winners("variable", all, |global| (global.variable.name, global.variable.attributes)) {
            let Ident { symbol, span } = global.variable.name;
            let (name, ty) = (self.names.name(symbol), self.ty(global.variable.ty));
            let checked::Program { globals, functions, .. } = &mut self.program;
            entered.push((globals.len(), global));
            let value = if global.kind == GlobalKind::Variable {
                globals.push(ir::Variable { name, ty, constraint: None });
                Value::Mutable(Place::Global(GlobalId(globals.len() as u32 - 1)))
            } else {
                let definition = Definition::Constant { unique: global.kind == GlobalKind::UniqueConstant };
                let parameters = Parts::new();
                functions.push(checked::Function {
                    name,
                    span,
                    type_parameters: 0,
                    parameters,
                    result: ty,
                    definition,
                });
                Value::Constant(functions.len() as u32 - 1)
            };
            self.declare(frame, global.variable.name, value, ty);
        }
        entered
    }

    pub(super) fn define_globals(&mut self, globals: &Entered<Global>) {
        self.scope.states = States::One;
        for &(index, global) in globals {
            let constraint = self.variable_details(&global.variable);
            if global.kind == GlobalKind::Variable {
                self.program.globals[index].constraint = constraint;
            }
        }
        self.scope.states = States::None;
    }

    pub(super) fn declare_callable(&mut self, name: Ident, callable: Callable) {
        if self.callables.set(name.symbol, callable).is_some() {
            self.duplicate("function", name);
        }
    }

    pub(super) fn declare_functions<'t>(&mut self, all: &'t [Function<'t>]) -> Entered<'t, Function<'t>> {
        let all: Vec<_> = all.iter().filter(|function| self.constructed_by(function).is_none()).collect();
        let winners = self.winners("function", all, |function| (function.name, function.attributes));
        winners.into_iter().map(|function| (self.declare_function(function), function)).collect()
    }

    fn declare_function(&mut self, function: &Function) -> usize {
        let frame = self.scope.enter();
        let type_parameters = self.bind_types(function.type_parameters).len();
        let mut parameters: Parts = function.parameters.iter().map(|formal| self.ty(formal.ty)).collect();
        let result = self.ty(function.result.ty);
        parameters.push(result);
        self.require_occurrence(function.type_parameters, &parameters, "the function's signature");
        parameters.pop();
        self.scope.leave(frame);
        let index = self.program.functions.len();
        let (name, span, definition) = (self.names.name(function.name.symbol), function.name.span, Definition::None);
        self.program.functions.push(checked::Function { name, span, type_parameters, parameters, result, definition });
        self.declare_callable(function.name, Callable::Function(index as u32));
        index
    }

    pub(super) fn define_functions(&mut self, functions: &Entered<Function>) {
        // Functions that Boogie expands, and the functions that their bodies apply.
        let mut expansions = graph_of(self.program.functions.len());
        for &(index, function) in functions {
            let first_use = self.program.uses.len();
            self.program.functions[index].definition = self.definition(index, function);
            if self.is_expanded(function) {
                for used in &self.program.uses[first_use..] {
                    if let Target::Function(callee) = used.target {
                        expansions.add_edge(NodeIndex::new(index), NodeIndex::new(callee as usize), ());
                    }
                }
            }
        }
        for node in components(&expansions).filter(|(_, cyclic)| *cyclic).flat_map(|(group, _)| group) {
            let function = &self.program.functions[node.index()];
            let message = format!("`{}` is recursive, so it cannot be `{{:inline}}` or `{{:define}}`", function.name);
            self.errors.report(Problem::Cycle, function.span, message);
        }
    }

    fn is_expanded(&mut self, function: &Function) -> bool {
        let (inline, define) = (self.flag(function.attributes, "inline"), self.flag(function.attributes, "define"));
        let unreadable =
            |name| self.find(function.attributes, name).is_some() && self.switch(function.attributes, name).is_none();
        let complaint = if unreadable("inline") || unreadable("define") {
            "on a function, `{:inline}` and `{:define}` take only `true` or `false`"
        } else if inline && define {
            "a function cannot be both `{:inline}` and `{:define}`"
        } else if define && !function.type_parameters.is_empty() {
            "a `{:define}` function cannot have type parameters"
        } else if (inline || define) && function.body.is_none() && !self.program.from_move {
            // The Move provers' preludes have such functions, which older versions of Boogie allow.
            "an `{:inline}` or `{:define}` function needs a body"
        } else {
            return inline || define;
        };
        self.errors.report(Problem::Attribute, function.body.map_or(function.name.span, |body| body.span), complaint);
        false
    }

    fn definition(&mut self, index: usize, function: &Function) -> Definition {
        let frame = self.scope.enter();
        self.bind_types(function.type_parameters);
        let checked::Function { parameters, result, .. } = &self.program.functions[index];
        let (parameters, result) = (parameters.clone(), *result);
        for (formal, ty) in function.parameters.iter().zip(parameters) {
            match formal.name {
                Some(name) => self.bind(frame, name, ty),
                None => self.scope.level += 1,
            }
        }
        if let Some(name) = function.result.name
            && let Some((Value::Bound(_), _)) = self.scope.get(name.symbol)
        {
            self.duplicate("variable", name);
        }
        for formal in function.parameters.iter().chain([function.result]) {
            self.attributes(formal.attributes);
        }
        self.attributes(function.attributes);
        let body = function.body.map(|body| self.whole(body, "the function's body", result, Polarity::Exact));
        self.scope.leave(frame);
        let builtin = self.string(function.attributes, "bvbuiltin").or(self.string(function.attributes, "builtin"));
        match (builtin, body) {
            (None, None) => Definition::None,
            (None, Some(body)) => Definition::Body(body),
            (Some(name), None) => Definition::Builtin(name),
            (Some(_), Some(_)) => {
                self.errors.unsupported(function.name.span, "built-in functions that also have a body");
                Definition::None
            }
        }
    }

    /// An axiom under `{:name}` is declared like anything else, so `{:extern}` can make it give way.
    pub(super) fn axioms(&mut self, all: &[Clause]) {
        let name = |axiom: &Clause| Some(Ident { symbol: self.symbol(axiom.attributes, "name")?, span: axiom.span });
        let named: Vec<_> = all.iter().filter_map(|axiom| Some((name(axiom)?, axiom))).collect();
        let mut kept: Vec<_> = all.iter().filter(|axiom| name(axiom).is_none()).collect();
        let winners = self.winners("axiom", named, |(name, axiom)| (name, axiom.attributes));
        kept.extend(winners.into_iter().map(|(_, axiom)| axiom));
        kept.sort_by_key(|axiom| axiom.span);
        for axiom in kept {
            self.attributes(axiom.attributes);
            let condition = self.condition(&axiom.condition, "an axiom", Polarity::Weaker);
            self.program.axioms.push(ir::Axiom { condition, span: axiom.span });
        }
    }
}
