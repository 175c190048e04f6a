//! Tells where a generated program was given Move's meaning.

use std::collections::BTreeSet;

use pavane_frontend::RepairKind;
use serde_json::{Value, json};

use crate::Report;
use crate::console::printable;

/// How many operators the line names.
const NAMED: usize = 4;

impl Report {
    /// One line about all the repairs, if there was any.
    pub(crate) fn repair_note(&self) -> Option<String> {
        let names = |kind| self.repairs.iter().filter(move |(_, it)| it.kind == kind).map(|(_, it)| &it.name);
        let operators = BTreeSet::from_iter(names(RepairKind::Operator));
        let mut parts: Vec<String> =
            operators.iter().take(NAMED).map(|name| format!("`{}`", printable(name))).collect();
        parts.extend((operators.len() > NAMED).then(|| format!("{} more of the prelude", operators.len() - NAMED)));
        for (kind, words) in [
            (RepairKind::SignedDivision, "signed division"),
            (RepairKind::Bitwise, "bitwise operators"),
            (RepairKind::Loop, "what loops write"),
        ] {
            parts.extend(names(kind).next().map(|_| words.to_owned()));
        }
        (!parts.is_empty())
            .then(|| format!("repaired to mean what Move does: {} (`--as-generated` turns this off)", parts.join(", ")))
    }

    pub(crate) fn repairs_as_json(&self) -> Value {
        let repairs = self.repairs.iter().map(|(place, repair)| {
            json!({ "file": place.file, "line": place.line, "column": place.column, "message": repair.to_string() })
        });
        repairs.collect()
    }
}
