//! Procedures, their contracts, and the headers of their implementations.

use super::Checker;
use super::expressions::Polarity;
use super::scope::{Frame, States, Value};
use crate::checked;
use crate::diagnostic::Problem;
use crate::ir::{self, Binder, Expr, GlobalId, ImplementationId, Place, ProcedureId, TypeId};
use crate::syntax::tree::{Attributes, Clause, Ident, Implementation, Procedure, Signature, Specification, Variable};
use crate::types::{ERROR, Slots};

impl Checker<'_> {
    pub(super) fn declare_procedures<'t>(&mut self, all: &'t [Procedure<'t>]) -> Vec<&'t Procedure<'t>> {
        let winners = self.winners("procedure", all, |it| (it.signature.name, it.signature.attributes));
        winners.iter().for_each(|procedure| self.declare_procedure(procedure));
        winners
    }

    /// Enters what a call needs: the signature and the `modifies` clauses.
    fn declare_procedure(&mut self, procedure: &Procedure) {
        let &Signature { name, type_parameters, inputs, outputs, .. } = procedure.signature;
        let mut modifies = Vec::new();
        for specification in procedure.contract {
            if let Specification::Modifies(names) = specification {
                modifies.extend(names.iter().filter_map(|&name| self.modified(name)));
            }
        }
        modifies.sort_unstable();
        modifies.dedup();

        let frame = self.scope.enter();
        let own = self.bind_types(type_parameters);
        let parameters = self.variables(inputs.iter().chain(outputs));
        let types: Vec<_> = parameters.iter().map(|parameter| parameter.ty).collect();
        self.require_occurrence(type_parameters, &types, "the procedure's signature");
        self.scope.leave(frame);

        let template = ir::Procedure {
            name: self.names.name(name.symbol),
            parameters,
            inputs: inputs.len(),
            requires: Vec::new(),
            ensures: Vec::new(),
            modifies,
            inline: None,
        };
        self.procedures.set(name.symbol, self.program.procedures.len() as u32);
        self.program.procedures.push(checked::Procedure { span: name.span, type_parameters: own, template });
    }

    fn modified(&mut self, name: Ident) -> Option<GlobalId> {
        match self.scope.get(name.symbol) {
            Some((Value::Mutable(Place::Global(global)), _)) => return Some(global),
            Some(_) => {
                let message = format!("`{}` is a constant, so nothing modifies it", self.text(name.symbol));
                self.errors.report(Problem::Modifies, name.span, message);
            }
            None => self.undeclared("global variable", name),
        }
        None
    }

    fn variables<'t>(&mut self, variables: impl Iterator<Item = &'t Variable<'t>>) -> Vec<ir::Variable> {
        let convert = |variable: &Variable| ir::Variable {
            name: self.names.name(variable.name.symbol),
            ty: self.ty(variable.ty),
            constraint: None,
        };
        variables.map(convert).collect()
    }

    /// Checks a variable's attributes, and gives its `where` clause.
    pub(super) fn variable_details(&mut self, variable: &Variable) -> Option<Box<Expr>> {
        self.attributes(variable.attributes);
        variable.constraint.map(|constraint| Box::new(self.condition(constraint, "a `where` clause", Polarity::Exact)))
    }

    /// Brings variables into scope, the first of them at the index `first`, and then checks their details.
    fn enter_variables(
        &mut self,
        frame: Frame,
        first: usize,
        written: &[Variable],
        all: &mut [ir::Variable],
        input: bool,
    ) {
        for (index, variable) in (first..).zip(written) {
            let value = if input { Value::Input(index as u32) } else { Value::Mutable(Place::Local(index as u32)) };
            self.declare(frame, variable.name, value, all[index].ty);
        }
        for (index, variable) in (first..).zip(written) {
            all[index].constraint = self.variable_details(variable);
        }
    }

    pub(super) fn define_procedures(&mut self, procedures: &[&Procedure], implementations: &[Implementation]) {
        for (index, procedure) in procedures.iter().enumerate() {
            self.contract(index, procedure);
        }
        let mut implemented = vec![false; procedures.len()];
        for implementation in implementations {
            let Signature { name, attributes, .. } = *implementation.signature;
            let Some(index) = self.procedures.get(name.symbol) else {
                self.undeclared("procedure", name);
                continue;
            };
            let index = index as usize;
            let inherited = procedures[index].signature.attributes;
            let Some(mut checked) = self.implementation(index, implementation) else { continue };
            let inline = self.inline_depth(attributes).or_else(|| self.inline_depth(inherited));
            let verify = self.switch(attributes, "verify").or(self.switch(inherited, "verify"));
            checked.verify = (inline.is_none() || self.verify_inlined) && verify != Some(false);
            let seconds = self.number(attributes, "timeLimit").or(self.number(inherited, "timeLimit"));
            checked.time_limit = seconds.filter(|&seconds| seconds > 0);
            checked.message_if_verified =
                self.string(attributes, "msg_if_verifies").or(self.string(inherited, "msg_if_verifies"));
            if !std::mem::replace(&mut implemented[index], true) {
                let id = ImplementationId(self.program.implementations.len() as u32);
                self.program.procedures[index].template.inline = inline.map(|depth| (id, depth));
            } else if inline.is_some() && self.program.procedures[index].template.inline.is_none() {
                self.errors.unsupported(name.span, "`{:inline}` attributes on later implementations of a procedure");
            }
            self.program.implementations.push(checked);
        }
    }

    /// As in Boogie, `{:inline}` without a depth does nothing to a procedure.
    fn inline_depth(&mut self, attributes: Attributes) -> Option<u32> {
        let attribute = self.find(attributes, "inline")?;
        let depth = self.number(attributes, "inline");
        if depth.is_none() && !attribute.arguments.is_empty() {
            self.errors.unsupported(attribute.name.span, "inlining depths other than a number");
        }
        depth
    }

    fn contract(&mut self, index: usize, procedure: &Procedure) {
        let signature = procedure.signature;
        let mut parameters = std::mem::take(&mut self.program.procedures[index].template.parameters);
        let frame = self.scope.enter();
        self.bind_types(signature.type_parameters);
        self.scope.states = States::One;
        self.enter_variables(frame, 0, signature.inputs, &mut parameters, true);
        let requires = procedure.contract.iter().filter_map(|specification| match specification {
            Specification::Requires(clause) => Some(self.contract_clause(clause, "a precondition")),
            _ => None,
        });
        let requires = requires.collect();
        self.enter_variables(frame, signature.inputs.len(), signature.outputs, &mut parameters, false);
        self.attributes(signature.attributes);
        self.scope.states = States::Two;
        let ensures = procedure.contract.iter().filter_map(|specification| match specification {
            Specification::Ensures(clause) => Some(self.contract_clause(clause, "a postcondition")),
            _ => None,
        });
        let ensures = ensures.collect();
        self.scope.leave(frame);
        let template = &mut self.program.procedures[index].template;
        (template.parameters, template.requires, template.ensures) = (parameters, requires, ensures);
    }

    fn contract_clause(&mut self, clause: &Clause, what: &str) -> ir::Clause {
        self.command_attributes(clause.attributes, drop);
        // One side checks a contract and the other assumes it, so it must keep its exact meaning.
        self.clause(clause, what, if clause.free { Polarity::Weaker } else { Polarity::Exact })
    }

    pub(super) fn clause(&mut self, clause: &Clause, what: &str, polarity: Polarity) -> ir::Clause {
        let condition = self.condition(&clause.condition, what, polarity);
        let subsumes = match self.number(clause.attributes, "subsumption") {
            Some(0) => false,
            Some(1) => !matches!(&condition, Expr::Bind(binding) if binding.binder != Binder::Lambda),
            _ => true,
        };
        let message = self.string(clause.attributes, "msg");
        ir::Clause { condition, span: clause.span, free: clause.free, subsumes, message }
    }

    fn implementation(&mut self, procedure: usize, implementation: &Implementation) -> Option<ir::Implementation> {
        let frame = self.scope.enter();
        let result = self.header(procedure, implementation.signature).map(|mut variables| {
            let &Signature { name, inputs, outputs, attributes, .. } = implementation.signature;
            let parameters = variables.len();
            variables.extend(self.variables(implementation.locals.iter()));
            self.scope.states = States::One;
            for (index, variable) in (0..).zip(inputs.iter().chain(outputs)) {
                let input = (index as usize) < inputs.len();
                let value = if input { Value::Input(index) } else { Value::Mutable(Place::Local(index)) };
                self.declare(frame, variable.name, value, variables[index as usize].ty);
            }
            for variable in inputs.iter().chain(outputs) {
                self.variable_details(&Variable { constraint: None, ..*variable });
            }
            self.enter_variables(frame, parameters, implementation.locals, &mut variables, false);
            self.attributes(attributes);
            self.scope.states = States::Two;
            let (graph, entry) = self.flow(procedure, implementation.body);
            ir::Implementation {
                procedure: ProcedureId(procedure as u32),
                span: name.span,
                variables,
                graph,
                entry,
                verify: true,
                time_limit: None,
                message_if_verified: None,
            }
        });
        self.scope.leave(frame);
        result
    }

    /// Matches an implementation's signature with its procedure's, and gives its parameters.
    /// Its type parameters come into scope as other names for those of the procedure.
    fn header(&mut self, procedure: usize, signature: &Signature) -> Option<Vec<ir::Variable>> {
        let own = self.bind_types(signature.type_parameters);
        let written = || signature.inputs.iter().chain(signature.outputs);
        let mut variables = self.variables(written());
        let checked::Procedure { type_parameters, template, .. } = &self.program.procedures[procedure];
        let counts = [
            ("type parameter", type_parameters.len(), own.len()),
            ("input", template.inputs, signature.inputs.len()),
            ("output", template.parameters.len() - template.inputs, signature.outputs.len()),
        ];
        if !counts.into_iter().all(|(what, expected, found)| self.counted(signature.name, what, expected, found)) {
            return None;
        }
        let checked::Procedure { type_parameters, template, .. } = &self.program.procedures[procedure];
        let mut slots = Slots::from_elem(None, own.len());
        let mut misfits = Vec::new();
        let mut nodes = 0;
        for ((variable, declared), written) in variables.iter_mut().zip(&template.parameters).zip(written()) {
            let fits = self.program.types.matches(variable.ty, declared.ty, &mut slots);
            let is_renaming = |(at, slot): (usize, &Option<TypeId>)| {
                slot.is_none_or(|ty| type_parameters.contains(&ty) && !slots[..at].contains(slot))
            };
            if !(fits && slots.iter().enumerate().all(is_renaming)) && variable.ty != ERROR && declared.ty != ERROR {
                misfits.push((written.name, declared.ty));
            }
            nodes += declared.constraint.as_deref().map_or(0, Expr::size);
            (variable.ty, variable.constraint) = (declared.ty, declared.constraint.clone());
        }
        for (name, ty) in misfits {
            let (ty, text) = (self.show(ty), self.text(name.symbol));
            let message = format!("`{text}` must have type `{ty}`, as in the procedure's declaration");
            self.errors.report(Problem::Signature, signature.name.span, message);
        }
        for ((_, ty), slot) in self.scope.types.iter_mut().zip(slots) {
            *ty = slot.unwrap_or(ERROR);
        }
        self.expand(signature.name.span, nodes).then_some(variables)
    }
}
