//! Monomorphisation: a [`checked::Program`] to an [`ir::Program`].
//!
//! The roots are the constants, the axioms, and every procedure and implementation; a generic one is taken once
//! with its type parameters as opaque types. Functions, and the other instances of procedures, are made when
//! something uses them. An instance gets its id at once and its code later, from a queue, so nothing here recurses
//! along calls.

mod builtins;
mod ground;
mod schemes;
mod strings;

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use self::ground::Ground;
use self::schemes::Site;
use crate::checked::{self, Definition, Target, Use};
use crate::diagnostic::{Diagnostic, Diagnostics, Problem};
use crate::ir::{self, Command, Expr, FunctionId, ImplementationId, Operator, ProcedureId, Span, TypeId};
use crate::limits::{self, Budget};
use crate::types::{BOOL, Head, NO_ARGUMENTS};

pub(crate) fn instantiate(source: checked::Program) -> Result<ir::Program, Vec<Diagnostic>> {
    let mut this = Instantiator {
        out: ir::Program { from_move: source.from_move, ..ir::Program::default() },
        source,
        ground: Ground::default(),
        instances: FxHashMap::default(),
        function_uses: Vec::new(),
        queue: VecDeque::new(),
        templates: FxHashMap::default(),
        sites: Vec::new(),
        in_axioms: false,
        errors: Diagnostics::default(),
        span: Span::default(),
        generic_instances: 0,
        copies: Budget::new(limits::EXPANSION),
    };
    this.roots();
    this.drain();
    this.instantiate_schemes();
    this.finish_types();
    this.source.types.report_overflow(this.span, &mut this.errors);
    this.errors.finish()?;
    Ok(this.out)
}

struct Instantiator {
    source: checked::Program,
    out: ir::Program,
    ground: Ground,
    /// The index in `out` of each instance of a function or a procedure.
    instances: FxHashMap<Use, u32>,
    /// What each of `out.functions` is an instance of.
    function_uses: Vec<Use>,
    /// Instances that still lack their code.
    queue: VecDeque<(Use, u32)>,
    /// The bodies of generic procedures that are inlined.
    templates: FxHashMap<ImplementationId, ir::Implementation>,
    sites: Vec<Site>,
    /// Whether the code at work is part of an axiom.
    in_axioms: bool,
    errors: Diagnostics,
    /// The declaration at work, to blame for an exceeded limit.
    span: Span,
    generic_instances: usize,
    copies: Budget,
}

impl Instantiator {
    fn roots(&mut self) {
        self.basic_types();
        for index in 0..self.source.functions.len() {
            if let Definition::Constant { .. } = self.source.functions[index].definition {
                self.function(Use { target: Target::Function(index as u32), ty: NO_ARGUMENTS });
            }
        }
        // Roots keep their indices, so the ids in `procedure` and `inline` stay right.
        for (index, procedure) in (0..).zip(&self.source.procedures) {
            let ty = self.source.types.make(Head::List, &procedure.type_parameters);
            self.instances.insert(Use { target: Target::Procedure(index), ty }, index);
            self.out.procedures.push(procedure.template.clone());
        }
        let mut implementations = std::mem::take(&mut self.source.implementations);
        let is_template = |it: &ir::Implementation| {
            let procedure = &self.source.procedures[it.procedure.index()];
            !procedure.type_parameters.is_empty() && procedure.template.inline.is_some()
        };
        self.templates = (0..)
            .zip(&implementations)
            .filter(|(_, it)| is_template(it))
            .map(|(id, it)| (ImplementationId(id), it.clone()))
            .collect();
        for index in 0..self.source.procedures.len() {
            self.span = self.source.procedures[index].span;
            self.fill_procedure(index, &self.source.procedures[index].type_parameters.clone());
        }
        for implementation in &mut implementations {
            self.span = implementation.span;
            let arguments = self.source.procedures[implementation.procedure.index()].type_parameters.clone();
            self.implementation(implementation, &arguments);
        }
        self.out.implementations = implementations;

        let mut globals = std::mem::take(&mut self.source.globals);
        for global in &mut globals {
            global.ty = self.ty(global.ty, &[]);
            global.constraint.iter_mut().for_each(|constraint| self.expr(constraint, &[]));
        }
        self.out.globals = globals;
        let mut axioms = std::mem::take(&mut self.source.axioms);
        self.in_axioms = true;
        for axiom in &mut axioms {
            self.span = axiom.span;
            self.expr(&mut axiom.condition, &[]);
        }
        self.in_axioms = false;
        self.out.axioms = axioms;
    }

    fn failed(&self) -> bool {
        self.errors.count() > 0
    }

    /// Gives every queued instance its code, and every datatype its fields.
    fn drain(&mut self) {
        while !self.failed() {
            self.complete_datatypes();
            let Some((used, id)) = self.queue.pop_front() else { break };
            let arguments = self.source.types.parts(used.ty);
            match used.target {
                Target::Function(index) => self.define_function(index as usize, id as usize, &arguments),
                Target::Procedure(index) => self.define_procedure(index as usize, id, &arguments),
                _ => {}
            }
        }
    }

    fn count_instance(&mut self) {
        self.generic_instances += 1;
        if self.generic_instances > limits::INSTANCES {
            self.errors.limit(self.span, "instances of generic declarations", limits::INSTANCES);
        }
    }

    fn count_copy(&mut self, nodes: usize) {
        if !self.copies.spend(nodes) {
            self.errors.limit(self.span, "the nodes in instances of generic code", limits::EXPANSION);
        }
    }

    fn substitute(&mut self, ty: TypeId, arguments: &[TypeId]) -> TypeId {
        let ty = self.source.types.substitute(ty, arguments);
        self.source.types.report_overflow(self.span, &mut self.errors);
        ty
    }

    /// The instance of a function, or of the predicate that stands for an equality between opaque types.
    fn function(&mut self, used: Use) -> FunctionId {
        if let Some(&id) = self.instances.get(&used) {
            return FunctionId(id);
        }
        let arguments = self.source.types.parts(used.ty);
        let (name, span, parameters, result, unique) = if let Target::Function(index) = used.target {
            let function = &self.source.functions[index as usize];
            let unique = matches!(function.definition, Definition::Constant { unique: true });
            (function.name.clone(), function.span, function.parameters.clone(), function.result, unique)
        } else {
            let positions = [0, 1].map(|position| self.source.types.parameter(position, "T".into()));
            ("equal".into(), self.span, positions.into_iter().collect(), BOOL, false)
        };
        if !arguments.is_empty() {
            self.count_instance();
            self.count_copy(parameters.len());
        }
        let function = ir::Function {
            name,
            span,
            type_arguments: arguments.iter().map(|&argument| self.ground(argument)).collect(),
            parameters: parameters.iter().map(|&parameter| self.ty(parameter, &arguments)).collect(),
            result: self.ty(result, &arguments),
            body: None,
            unique,
        };
        let id = self.out.functions.len() as u32;
        self.out.functions.push(function);
        self.function_uses.push(used);
        self.instances.insert(used, id);
        self.queue.push_back((used, id));
        FunctionId(id)
    }

    fn define_function(&mut self, index: usize, id: usize, arguments: &[TypeId]) {
        let function = &mut self.source.functions[index];
        self.span = function.span;
        let mut body = match &mut function.definition {
            Definition::None | Definition::Constant { .. } => return,
            Definition::Builtin(name) => {
                self.out.functions[id].body =
                    builtins::define(name, &self.out.functions[id], &self.out.types, self.ground.strings);
                if self.out.functions[id].body.is_none() {
                    let message = format!("the built-in function `{name}` is not supported with this signature");
                    self.errors.report(Problem::Unsupported, self.span, message);
                }
                return;
            }
            Definition::Body(body) if arguments.is_empty() => std::mem::replace(body, Expr::Bool(true)),
            Definition::Body(body) => {
                let body = body.clone();
                self.count_copy(body.size());
                body
            }
        };
        self.expr(&mut body, arguments);
        self.out.functions[id].body = Some(body);
    }

    fn procedure(&mut self, used: Use) -> ProcedureId {
        let Target::Procedure(index) = used.target else { return ProcedureId(0) };
        if let Some(&id) = self.instances.get(&used) {
            return ProcedureId(id);
        }
        self.count_instance();
        if self.failed() {
            return ProcedureId(index);
        }
        let id = self.out.procedures.len() as u32;
        let mut copy = self.source.procedures[index as usize].template.clone();
        let mut nodes = copy.parameters.len() + copy.modifies.len();
        copy.for_each_expr(|expr| nodes += expr.size());
        self.count_copy(nodes);
        self.out.procedures.push(copy);
        self.instances.insert(used, id);
        self.queue.push_back((used, id));
        ProcedureId(id)
    }

    fn define_procedure(&mut self, index: usize, id: u32, arguments: &[TypeId]) {
        self.span = self.source.procedures[index].span;
        self.fill_procedure(id as usize, arguments);
        let Some((template, depth)) = self.out.procedures[id as usize].inline else { return };
        let mut body = self.templates[&template].clone();
        let mut nodes = body.variables.len() + body.graph.edge_count();
        nodes += body.graph.node_weights().map(|block| 1 + block.commands.len()).sum::<usize>();
        body.for_each_expr(|expr| nodes += expr.size());
        self.count_copy(nodes);
        (body.procedure, body.verify) = (ProcedureId(id), false);
        self.implementation(&mut body, arguments);
        self.out.procedures[id as usize].inline =
            Some((ImplementationId(self.out.implementations.len() as u32), depth));
        self.out.implementations.push(body);
    }

    /// Rewrites a copy of a template that already has its place in the output.
    fn fill_procedure(&mut self, id: usize, arguments: &[TypeId]) {
        let mut procedure = std::mem::take(&mut self.out.procedures[id]);
        for parameter in &mut procedure.parameters {
            parameter.ty = self.ty(parameter.ty, arguments);
        }
        procedure.for_each_expr(|expr| self.expr(expr, arguments));
        self.out.procedures[id] = procedure;
    }

    fn implementation(&mut self, implementation: &mut ir::Implementation, arguments: &[TypeId]) {
        for variable in &mut implementation.variables {
            variable.ty = self.ty(variable.ty, arguments);
        }
        implementation.for_each_expr(|expr| self.expr(expr, arguments));
        for command in implementation.graph.node_weights_mut().flat_map(|block| &mut block.commands) {
            if let Command::Call(call) = command {
                let used = self.used(call.procedure.index(), arguments);
                call.procedure = self.procedure(used);
            }
        }
    }

    fn used(&mut self, index: usize, arguments: &[TypeId]) -> Use {
        let used = self.source.uses[index];
        if arguments.is_empty() { used } else { Use { ty: self.substitute(used.ty, arguments), ..used } }
    }

    /// Rewrites checked code into the IR in place.
    fn expr(&mut self, expr: &mut Expr, arguments: &[TypeId]) {
        expr.for_each_child(|child| self.expr(child, arguments));
        match expr {
            Expr::Bind(binding) => binding.variables.iter_mut().for_each(|(_, ty)| *ty = self.ty(*ty, arguments)),
            Expr::Apply(id, operands) => {
                let used = self.used(id.index(), arguments);
                match used.target {
                    Target::Function(_) | Target::Procedure(_) => *id = self.function(used),
                    Target::Constructor(index) => {
                        *expr = Expr::Construct(self.ground(used.ty), index, std::mem::take(operands));
                    }
                    Target::Lambda => {
                        self.ground(used.ty);
                        *expr = std::mem::replace(&mut operands[0], Expr::Bool(true));
                    }
                    Target::String => *expr = self.strings().literal(operands),
                    Target::Equal => *expr = self.equality(used, std::mem::take(operands)),
                    Target::Scheme(index) => *expr = self.site(index, arguments),
                }
            }
            _ => {}
        }
    }

    /// Values of different types differ. But an opaque type parameter may be any type, so nothing is known then.
    fn equality(&mut self, used: Use, operands: Box<[Expr]>) -> Expr {
        match self.source.types.get(used.ty).1 {
            [left, right] if left == right => Expr::Operate(Operator::Eq, operands),
            _ if self.source.types.has_parameters(used.ty) => Expr::Apply(self.function(used), operands),
            _ => Expr::Bool(false),
        }
    }
}
