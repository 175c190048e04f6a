//! Executes a call, by the callee's contract or by inlining its body.

use std::collections::BTreeSet;

use pavane_frontend::ir::{Call, Clause, Command, ImplementationId, Place, ProcedureId};

use super::commands::write;
use super::{Execution, Frame, State};
use crate::limits;
use crate::query::TermId;
use crate::store::Store;
use crate::{LimitExceeded, MarkKind, Obligation, ObligationKind};

/// What stands for a callee.
#[derive(Clone, Copy)]
enum Callee {
    Contract,
    Inlined(ImplementationId),
    /// Its body, which is taken to meet its contract.
    Trusted(ImplementationId),
    /// Any results and any change to what it modifies. That covers its body, if that has nothing to prove.
    Anything,
    /// Nothing can, so the path must not come here.
    TooDeep,
}

impl<'a> Execution<'a> {
    pub(crate) fn call(&mut self, caller: &mut Frame<'a>, state: &mut State, call: &Call) -> Result<(), LimitExceeded> {
        let procedure = &self.builder.program.procedures[call.procedure.index()];
        let callee = self.callee(call.procedure);
        let variables = match callee {
            Callee::TooDeep => {
                self.cut_off(state, ObligationKind::InliningDepth, call.span);
                return Ok(());
            }
            Callee::Inlined(_) | Callee::Trusted(_) if self.inlining.len() >= limits::INLINING.limit => {
                return Err(limits::INLINING);
            }
            Callee::Inlined(body) | Callee::Trusted(body) => &self.implementation(body).variables,
            Callee::Contract | Callee::Anything => &procedure.parameters,
        };
        let mut frame = Frame::new(variables, state.globals.clone());
        let mut inner = State { locals: Store::new(variables.len()), ..state.clone() };
        for (index, argument) in call.arguments.iter().enumerate() {
            inner.locals.set(index, self.evaluate(caller, state, argument));
        }
        for clause in procedure.requires.iter().filter(|clause| !clause.free && !call.free) {
            let message = call.message.clone().or_else(|| clause.message.clone());
            let kind = ObligationKind::Precondition;
            let obligation = Obligation { kind, span: call.span, related: Some(clause.span), message };
            self.oblige(&mut frame, &mut inner, clause, obligation);
        }
        let outputs = (procedure.inputs..procedure.parameters.len()).map(|index| Place::Local(index as u32));
        let changed = || Vec::from_iter(procedure.modifies.iter().copied().map(Place::Global).chain(outputs.clone()));
        match callee {
            Callee::Inlined(body) | Callee::Trusted(body) => {
                for variable in &variables[procedure.inputs..] {
                    self.assume_constraint(&mut frame, &mut inner, variable);
                }
                let is_trusted = matches!(callee, Callee::Trusted(_));
                self.inlining.push(call.procedure);
                self.trusted += usize::from(is_trusted);
                let exit;
                (inner, exit) = self.body(&mut frame, inner, body)?;
                self.inlining.pop();
                for clause in procedure.ensures.iter().filter(|clause| is_trusted || !clause.free) {
                    self.assert(&mut frame, &mut inner, clause, ObligationKind::Postcondition, exit);
                }
                self.trusted -= usize::from(is_trusted);
                if is_trusted {
                    self.mark(&mut frame, &inner, MarkKind::Return, call.span, &procedure.name, &changed());
                }
            }
            Callee::Contract => {
                let changed = changed();
                self.forget(&frame, &mut inner, &changed);
                let conditions = self.apply_contract(&mut frame, &mut inner, &changed, &procedure.ensures);
                self.assume_constraints(&mut frame, &mut inner, &changed);
                self.mark(&mut frame, &inner, MarkKind::Call, call.span, &procedure.name, &changed);
                for (clause, condition) in procedure.ensures.iter().zip(conditions) {
                    self.premise(&mut inner, condition, clause.span);
                }
            }
            Callee::Anything | Callee::TooDeep => {
                self.forget(&frame, &mut inner, &changed());
                self.skipped.extend(inner.guard.map(|guard| self.guards.term(guard)));
            }
        }
        let results: Vec<TermId> = outputs.map(|output| self.read(&mut frame, &inner, output)).collect();
        (state.guard, state.globals) = (inner.guard, inner.globals);
        call.results.iter().zip(results).for_each(|(&place, value)| write(state, place, value));
        Ok(())
    }

    fn callee(&self, id: ProcedureId) -> Callee {
        let program = self.builder.program;
        let depth = self.inlining.iter().filter(|&&outer| outer == id).count();
        match program.procedures[id.index()].inline {
            Some((body, allowed)) if depth < allowed as usize => Callee::Inlined(body),
            Some(_) if self.request.is_for_runs() => Callee::TooDeep,
            Some(_) if self.request.inlined_are_verified => Callee::Contract,
            Some(_) if self.has_nothing_to_prove(id) => Callee::Anything,
            Some(_) => Callee::TooDeep,
            None if !self.request.is_for_runs() => Callee::Contract,
            None => match program.implementations.iter().position(|body| body.procedure == id) {
                Some(body) if depth < limits::RECURSION => Callee::Trusted(ImplementationId(body as u32)),
                Some(_) => Callee::TooDeep,
                None => Callee::Contract,
            },
        }
    }

    /// Whether inlining a procedure to any depth would make no obligation.
    fn has_nothing_to_prove(&self, id: ProcedureId) -> bool {
        let program = self.builder.program;
        let are_free = |clauses: &[Clause]| clauses.iter().all(|clause| clause.free);
        let (mut seen, mut pending) = (BTreeSet::from([id]), vec![id]);
        while let Some(procedure) = pending.pop().map(|id| &program.procedures[id.index()]) {
            let Some((body, _)) = procedure.inline else { continue };
            let commands = program.implementations[body.index()].graph.node_weights().flat_map(|it| &it.commands);
            let mut is_harmless = |command: &Command| match command {
                Command::Assert(_) => false,
                Command::Call(call) => {
                    pending.extend(seen.insert(call.procedure).then_some(call.procedure));
                    call.free || are_free(&program.procedures[call.procedure.index()].requires)
                }
                _ => true,
            };
            if !are_free(&procedure.ensures) || !commands.into_iter().all(&mut is_harmless) {
                return false;
            }
        }
        true
    }
}
