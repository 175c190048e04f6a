//! Values and models in the form that Z3 gives to Boogie, which is what the Move provers decode.
//!
//! A value is an s-expression. A map is a token such as `|T@[Int]X!val!0|`, and its entries are rows of the model's
//! function `Select__T@[Int]X_`.

use std::collections::BTreeMap;

use dashu_int::IBig;
use pavane_frontend::ir::Name;
use pavane_move::{Encoding, Shape};
use pavane_solver_bridge::Value;

/// What the provers show as `<undef>`.
const UNDEFINED: &str = "(Error)";

/// The model of one error, built up while its trace is written.
pub struct Model {
    constants: Vec<(String, String)>,
    functions: BTreeMap<String, Function>,
    maps: usize,
    /// The provers read only small, natural numbers as encoded keys, so those are numbered afresh.
    keys: BTreeMap<IBig, usize>,
}

struct Function {
    rows: Vec<String>,
    otherwise: &'static str,
}

impl Model {
    /// A model with no values. A table cannot be shown unless the encoder of its keys has an entry.
    pub fn new(encoders: &[Name]) -> Self {
        let mut model = Self { constants: Vec::new(), functions: BTreeMap::new(), maps: 0, keys: BTreeMap::new() };
        for encoder in encoders {
            model.function(encoder.to_string(), "0");
        }
        // The provers take an empty model for none, and need this entry for any memory.
        model.function("Select__T@[Int]Bool_".to_owned(), "false");
        model
    }

    /// Records a variable's value.
    pub fn define(&mut self, name: &str, value: &Value) {
        let value = self.value(value);
        self.constants.push((token(name), value));
    }

    /// Records the number that a table's key is encoded as.
    pub fn encode(&mut self, encoding: &Encoding) {
        let Some(number) = encoding.number else { return };
        let row = format!("{} -> {}", self.value(encoding.key), self.key(number));
        self.function(encoding.encoder.to_owned(), "0").push(row);
    }

    /// A value's text.
    pub fn value(&mut self, value: &Value) -> String {
        match (Shape::of(value), value) {
            (Some(Shape::Vector { elements, length }), _) => {
                let rows = elements.iter().map(|(index, value)| (self.list(index), self.element(value))).collect();
                format!("(Vec_0 {} {})", self.map("Element", UNDEFINED, rows), self.value(length))
            }
            (Some(Shape::Table { entries, length: Some(length) }), _) => {
                let rows = entries.iter().map(|(key, value)| (self.key(key).to_string(), self.value(value))).collect();
                let (values, present) = self.partial_map("Element", rows);
                format!("(Table_0 {values} {present} {})", self.value(length))
            }
            (Some(Shape::Table { .. }), _) => self.memory("$_", value),
            (None, Value::Bool(value)) => value.to_string(),
            (None, Value::Int(value)) => integer(value),
            (None, Value::Real(value)) => format!("(/ {} {})", integer(value.numerator()), value.denominator()),
            (None, Value::Bv(value, _)) => value.to_string(),
            (None, Value::Opaque(name, number)) => format!("T@{}!val!{number}", token(name)),
            // Aptos cannot decode this second constructor of its own signers.
            (None, Value::Data { constructor, fields }) if constructor == "$permissioned_signer" => {
                format!("($signer {})", self.value(fields.first().map_or(&Value::Unknown, |(_, address)| address)))
            }
            (None, Value::Data { constructor, fields }) => {
                let fields: String = fields.iter().map(|(_, value)| format!(" {}", self.value(value))).collect();
                let bar = if constructor.contains(['\'', '#']) { "|" } else { "" };
                format!("({bar}{}{bar}{fields})", token(constructor))
            }
            (None, Value::Map(entries)) => {
                let rows = entries.iter().map(|(keys, value)| (self.list(keys), self.value(value))).collect();
                self.map("Element", UNDEFINED, rows)
            }
            (None, Value::Seq(elements)) => {
                let units: Vec<_> =
                    elements.iter().map(|value| format!("(seq.unit {})", self.element(value))).collect();
                match &units[..] {
                    [] => "(as seq.empty (Seq Element))".to_owned(),
                    [unit] => unit.clone(),
                    _ => format!("(seq.++ {})", units.join(" ")),
                }
            }
            (None, Value::Unknown) => UNDEFINED.to_owned(),
        }
    }

    /// The text of a memory of the named resource. The provers cut the name out of its map's token.
    pub fn memory(&mut self, resource: &str, value: &Value) -> String {
        let Some(Shape::Table { entries, .. }) = Shape::of(value) else { return UNDEFINED.to_owned() };
        let rows = entries.iter().map(|(address, value)| (integer(address), self.value(value))).collect();
        let resource = token(resource).replace(['!', ']'], "_");
        let (values, present) =
            self.partial_map(&if resource.contains('_') { resource } else { format!("_{resource}") }, rows);
        format!("($Memory_0 {present} {values})")
    }

    /// The provers unwrap any element of a vector that is a list of two, so a struct of one field gets a second.
    fn element(&mut self, value: &Value) -> String {
        let mut text = self.value(value);
        if matches!(value, Value::Data { fields, .. } if fields.len() == 1) {
            text.insert_str(text.len() - 1, " 0");
        }
        text
    }

    fn list(&mut self, values: &[Value]) -> String {
        values.iter().map(|value| self.value(value)).collect::<Vec<_>>().join(" ")
    }

    fn key(&mut self, number: &IBig) -> usize {
        let next = self.keys.len();
        *self.keys.entry(number.clone()).or_insert(next)
    }

    fn function(&mut self, name: String, otherwise: &'static str) -> &mut Vec<String> {
        &mut self.functions.entry(name).or_insert(Function { rows: Vec::new(), otherwise }).rows
    }

    /// The token of a new map with these keys and values.
    fn map(&mut self, sort: &str, otherwise: &'static str, rows: Vec<(String, String)>) -> String {
        let map = format!("|T@[Int]{sort}!val!{}|", self.maps);
        self.maps += 1;
        let rows = rows.into_iter().map(|(key, value)| format!("{map} {key} -> {value}"));
        self.function(format!("Select__T@[Int]{sort}_"), otherwise).extend(rows);
        map
    }

    /// The tokens of a new map and of the set of its keys.
    fn partial_map(&mut self, sort: &str, rows: Vec<(String, String)>) -> (String, String) {
        let keys = rows.iter().map(|(key, _)| (key.clone(), "true".to_owned())).collect();
        (self.map(sort, UNDEFINED, rows), self.map("Bool", "false", keys))
    }
}

impl std::fmt::Display for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        writeln!(f, "*** MODEL")?;
        for (name, value) in &self.constants {
            writeln!(f, "{name} -> {value}")?;
        }
        for (name, Function { rows, otherwise }) in &self.functions {
            writeln!(f, "{} -> {{", token(name))?;
            rows.iter().try_for_each(|row| writeln!(f, "  {row}"))?;
            writeln!(f, "  else -> {otherwise}\n}}")?;
        }
        writeln!(f, "*** END_MODEL")
    }
}

fn integer(value: &IBig) -> String {
    if *value < IBig::ZERO { format!("(- {})", -value) } else { value.to_string() }
}

/// The provers' parser stumbles over anything but ASCII, and ends a token at a space or a bracket.
fn token(name: &str) -> String {
    name.replace(|c: char| !c.is_ascii_graphic() || matches!(c, '(' | ')' | '{' | '}'), "_")
}
