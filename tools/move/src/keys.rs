//! Makes the keys of Move tables visible in counterexamples.
//!
//! A table is indexed by `$EncodeKey'T'(key)`, so showing it takes the model of that function. A trace has no
//! models of functions, so each use of one by the code gets a `{:print}` of its argument and its result.

use dashu_int::IBig;
use pavane_frontend::ir::{Command, Expr, Name, Printed, Program, Span};
use pavane_solver_bridge::Value;
use pavane_vcgen::Observed;

/// How the name of each encoding function starts.
const ENCODER: &str = "$EncodeKey'";

/// A key that a trace shows being encoded.
pub struct Encoding<'a> {
    /// The encoding function's name.
    pub encoder: &'a str,
    /// The key.
    pub key: &'a Value,
    /// Its number, unless the model leaves that open.
    pub number: Option<&'a IBig>,
}

impl<'a> Encoding<'a> {
    /// Recognises a step that [`observe_keys`] added.
    pub fn of((observed, values): &'a (Observed, Vec<Value>)) -> Option<Self> {
        let (Observed::Print { parts, .. }, [key, number]) = (observed, &values[..]) else { return None };
        let encoder = parts.first()?.as_deref().filter(|name| name.starts_with(ENCODER))?;
        Some(Self { encoder, key, number: if let Value::Int(number) = number { Some(number) } else { None } })
    }
}

/// Adds the prints. Returns the names of the encoding functions.
pub fn observe_keys(program: &mut Program) -> Vec<Name> {
    insert_prints(program, ENCODER, |name, encoded, arguments| {
        let key = arguments.first()?;
        let parts = vec![Printed::Text(name.clone()), Printed::Value(key.clone()), Printed::Value(encoded.clone())];
        Some(Command::Print(Span::default(), parts))
    })
}

/// Puts a command before each assignment from a function whose name starts with a prefix, given that name, the
/// application and its arguments. Returns the names of all such functions.
pub(crate) fn insert_prints(
    program: &mut Program,
    prefix: &str,
    make: impl Fn(&Name, &Expr, &[Expr]) -> Option<Command>,
) -> Vec<Name> {
    let Program { functions, implementations, .. } = program;
    let names: Vec<_> =
        functions.iter().map(|function| &function.name).filter(|name| name.starts_with(prefix)).collect();
    let print = |command: &Command| {
        let Command::Assign(assignments) = command else { return None };
        let [(_, applied @ Expr::Apply(function, arguments))] = &assignments[..] else { return None };
        make(Some(&functions[function.index()].name).filter(|name| name.starts_with(prefix))?, applied, arguments)
    };
    if !names.is_empty() {
        for block in implementations.iter_mut().flat_map(|body| body.graph.node_weights_mut()) {
            for index in (0..block.commands.len()).rev() {
                if let Some(print) = print(&block.commands[index]) {
                    block.commands.insert(index, print);
                }
            }
        }
    }
    names.into_iter().cloned().collect()
}
