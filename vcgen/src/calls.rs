//! Executes a call, by the callee's contract or by inlining its body.

use pavane_frontend::ir::{Call, Place};

use crate::commands::write;
use crate::execute::{Execution, Frame, State};
use crate::query::TermId;
use crate::store::Store;
use crate::{LimitExceeded, Obligation, ObligationKind};

const DEPTH: LimitExceeded = LimitExceeded { what: "inlined calls inside each other", limit: 10_000 };

impl<'a> Execution<'a> {
    pub(crate) fn call(&mut self, caller: &mut Frame<'a>, state: &mut State, call: &Call) -> Result<(), LimitExceeded> {
        let program = self.builder.program;
        let procedure = &program.procedures[call.procedure.index()];
        let variables = match procedure.inline {
            Some((_, depth)) if self.inlining.iter().filter(|&&p| p == call.procedure).count() >= depth as usize => {
                self.cut_off(state, ObligationKind::InliningDepth, call.span);
                return Ok(());
            }
            Some(_) if self.inlining.len() >= DEPTH.limit => return Err(DEPTH),
            Some((body, _)) => &program.implementations[body.index()].variables,
            None => &procedure.parameters,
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
        if let Some((body, _)) = procedure.inline {
            for variable in &variables[procedure.inputs..] {
                self.assume_constraint(&mut frame, &mut inner, variable);
            }
            self.inlining.push(call.procedure);
            let exit;
            (inner, exit) = self.body(&mut frame, inner, body)?;
            self.inlining.pop();
            for clause in procedure.ensures.iter().filter(|clause| !clause.free) {
                self.assert(&mut frame, &mut inner, clause, ObligationKind::Postcondition, exit);
            }
        } else {
            let changed: Vec<Place> =
                procedure.modifies.iter().copied().map(Place::Global).chain(outputs.clone()).collect();
            self.havoc(&mut frame, &mut inner, &changed);
            for clause in &procedure.ensures {
                let condition = self.evaluate(&mut frame, &inner, &clause.condition);
                self.premise(&mut inner, condition, clause.span);
            }
        }
        let results: Vec<TermId> = outputs.map(|output| self.read(&mut frame, &inner, output)).collect();
        (state.guard, state.globals) = (inner.guard, inner.globals);
        call.results.iter().zip(results).for_each(|(&place, value)| write(state, place, value));
        Ok(())
    }
}
