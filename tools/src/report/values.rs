//! A counterexample's values in Boogie's notation.

use pavane_frontend::ir::Name;
use pavane_solver_bridge::Value;

/// A value on one line. `?` is any value, and `..` stands for the rest of a map.
pub fn show(value: &Value) -> String {
    let list = |values: &[Value]| values.iter().map(show).collect::<Vec<_>>().join(", ");
    match value {
        Value::Bool(value) => value.to_string(),
        Value::Int(value) => value.to_string(),
        Value::Real(value) if value.is_int() => format!("{value}.0"),
        Value::Real(value) => value.to_string(),
        Value::Bv(value, width) => format!("{value}bv{width}"),
        Value::Opaque(name, number) => format!("{name}#{number}"),
        Value::Data { constructor, fields } => {
            let fields: Vec<_> = fields.iter().map(|(name, value)| format!("{name}: {}", show(value))).collect();
            format!("{constructor}({})", fields.join(", "))
        }
        Value::Map(entries) => {
            let entries: String =
                entries.iter().map(|(keys, value)| format!("{} := {}, ", list(keys), show(value))).collect();
            format!("[{entries}..]")
        }
        Value::Seq(elements) => format!("[{}]", list(elements)),
        Value::Unknown => "?".to_owned(),
    }
}

/// The line that a `{:print}` stands for: its strings, with a value in each gap.
pub fn interpolate(parts: &[Option<Name>], values: &[Value], mut show: impl FnMut(&Value) -> String) -> String {
    let mut values = values.iter();
    let mut part = |part: &Option<Name>| match part {
        Some(text) => text.to_string(),
        None => show(values.next().unwrap_or(&Value::Unknown)),
    };
    parts.iter().map(&mut part).collect()
}
