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
        Value::Data { .. } if let Some(text) = string(value) => text,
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

/// The literal for a string. The frontend makes it a record of characters, each a plane and an offset in it.
fn string(value: &Value) -> Option<String> {
    let Value::Data { constructor, fields } = value else { return None };
    let ("\"string\"", [(_, characters)]) = (constructor.as_str(), &fields[..]) else { return None };
    let character = |value: &Value| {
        let Value::Data { constructor: plane, fields } = value else { return None };
        let [(_, Value::Bv(offset, width))] = &fields[..] else { return None };
        let code = plane.parse::<u32>().ok()?.checked_shl(*width)? + u32::try_from(offset).ok()?;
        let plain = char::from_u32(code).filter(|c| (' '..='~').contains(c) && !['"', '\\'].contains(c));
        Some(plain.map_or_else(|| format!("\\u{{{code:x}}}"), String::from))
    };
    let text: Option<String> =
        if let Value::Seq(all) = characters { all.iter().map(character).collect() } else { None };
    Some(text.map_or_else(|| show(&Value::Unknown), |text| format!("\"{text}\"")))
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
