//! Move's names for what a run starts with and ends in.

use pavane_frontend::ir::{ImplementationId, Place};
use pavane_report::{Datum, Finding, Inputs, Verdict};
use pavane_solver_bridge::Value;
use pavane_vcgen::Observed;

use super::subjects::Catalogue;
use crate::listing::Listing;
use crate::locals;
use crate::values::MEMORY;

/// The global that holds the events of Aptos's handles.
const EVENTS: &str = "$es";

impl Catalogue<'_> {
    /// The results of a body, its mutable references, and the globals in `state`, each with its name if it has one.
    pub(super) fn outcome(&self, id: ImplementationId, state: &[Place]) -> Vec<(String, Place)> {
        let (program, listing) = (self.program, Listing::new(self.map, self.body(id)));
        let procedure = &program.procedures[listing.body.procedure.index()];
        let name = |input: u32| {
            let operand = format!("$t{input}");
            let mut traces = listing.instructions.iter().filter(|it| it.operation().starts_with("trace_local["));
            let trace = traces.find(|it| it.operands() == [&*operand]);
            let name = trace.and_then(|it| self.map.local_name(&it.comment, it.span));
            name.unwrap_or_else(|| format!("argument {}", input + 1))
        };
        // A procedure gives back the references that it was given, after its results.
        let borrowed =
            (0..procedure.inputs as u32).filter(|&it| locals::is_reference(program, &listing, Place::Local(it)));
        let borrowed: Vec<String> = borrowed.map(name).collect();
        let results = (procedure.parameters.len() - procedure.inputs).saturating_sub(borrowed.len());
        let result = |number| if results == 1 { "result".to_owned() } else { format!("result_{number}") };
        let outputs = (1..=results).map(result).chain(borrowed).zip((procedure.inputs as u32..).map(Place::Local));
        let global = |&place: &Place| {
            let Place::Global(id) = place else { return (String::new(), place) };
            let name = &*program.globals[id.index()].name;
            let name = match name.strip_suffix(MEMORY).filter(|declared| !declared.contains("Ghost$")) {
                Some(declared) => format!("global<{}>", self.map.structs().name(declared)),
                None if name == EVENTS => "the events".to_owned(),
                None => String::new(),
            };
            (name, place)
        };
        outputs.take(procedure.parameters.len() - procedure.inputs).chain(state.iter().map(global)).collect()
    }

    /// The arguments and resources that a run of a body starts with.
    pub fn inputs(&self, id: ImplementationId, trace: &[(Observed, Vec<Value>)]) -> Vec<(String, Datum)> {
        let mut finding = Finding::new(Verdict::Refuted, pavane_report::Place::file(""), "");
        self.map.retell(trace, &[self.body(id).span], &mut finding);
        let Inputs { arguments, resources, .. } = finding.inputs;
        arguments.into_iter().chain(resources.into_iter().map(|it| (it.name(), it.value))).collect()
    }
}
