//! Makes Sui's transaction context visible in counterexamples.
//!
//! `ctx.sender()` does not read the field `sender`. It calls a native, which the prover models as a constant. Each use
//! of such a constant gets a `{:print}`, so that the field can show what the run has read.

use pavane_frontend::ir::{Command, Printed, Program, Span};
use pavane_solver_bridge::Value;
use pavane_vcgen::Observed;

use crate::keys::insert_prints;

/// The constructor of a context.
pub(crate) const CONTEXT: &str = "$2_tx_context_TxContext";

/// What comes before a field's name in the name of its native.
const NATIVE: &str = "$2_tx_context_native_";

/// The field and the value of a step that [`observe_context`] added.
pub fn context_field((observed, values): &(Observed, Vec<Value>)) -> Option<(&str, &Value)> {
    let (Observed::Print { parts, .. }, [value]) = (observed, &values[..]) else { return None };
    Some((parts.first()?.as_deref()?.strip_prefix(NATIVE)?, value))
}

/// Adds the prints.
pub fn observe_context(program: &mut Program) {
    insert_prints(program, NATIVE, |name, applied, _| {
        Some(Command::Print(Span::default(), vec![Printed::Text(name.clone()), Printed::Value(applied.clone())]))
    });
}
