//! An index of one generated procedure, so that telling a step of a path does not search the whole text.

use std::collections::{BTreeMap, BTreeSet};

use crate::text;

/// Offsets in the program, in order, under a name.
#[derive(Default)]
pub(crate) struct Offsets(BTreeMap<String, Vec<usize>>);

/// Where a procedure's comments mention its variables.
#[derive(Default)]
pub(crate) struct Routine {
    /// Each `trace_local`, by the name of its slot.
    pub slots: Offsets,
    /// The same, by its operand.
    pub traces: Offsets,
    /// Each instruction, by its result.
    pub definitions: Offsets,
    /// Those of them that are havocs.
    pub havocs: Offsets,
    /// The variables that it checks as addresses, or as vectors of them.
    pub addresses: BTreeSet<String>,
    /// The fields that it selects, by their names in Boogie.
    pub fields: BTreeSet<String>,
    pub has_several_results: bool,
}

impl Offsets {
    /// Those of a name that come before an offset, and the others.
    pub fn around(&self, name: &str, offset: usize) -> (&[usize], &[usize]) {
        let all = self.0.get(name).map_or(&[][..], Vec::as_slice);
        all.split_at(all.partition_point(|&at| at < offset))
    }

    /// The last one of a name before an offset.
    pub fn before(&self, name: &str, offset: usize) -> Option<usize> {
        self.around(name, offset).0.last().copied()
    }

    fn add(&mut self, name: &str, offset: usize) {
        self.0.entry(name.to_owned()).or_default().push(offset);
    }
}

impl Routine {
    /// Reads a procedure that starts at this offset.
    pub fn new(code: &str, start: usize) -> Self {
        let mut routine = Self { fields: selected_fields(code).map(str::to_owned).collect(), ..Self::default() };
        for (at, opening) in code.match_indices("// ") {
            let comment = code[at + opening.len()..].lines().next().unwrap_or_default();
            if let Some((slot, rest)) = comment.strip_prefix("trace_local[").and_then(|rest| rest.split_once("](")) {
                routine.slots.add(slot, start + at);
                routine.traces.add(rest.split(')').next().unwrap_or_default(), start + at);
            } else if let Some((result, operation)) = comment.split_once(" := ") {
                routine.definitions.add(result, start + at);
                if operation.starts_with("havoc[") {
                    routine.havocs.add(result, start + at);
                }
            }
            routine.has_several_results |= comment.starts_with("trace_return[1]");
        }
        routine.addresses =
            checked_as_addresses(code).filter_map(|rest| rest.split(')').next()).map(str::to_owned).collect();
        routine
    }
}

/// What follows each test that something is an address or a vector of them. Nothing else tells one from a number.
pub(crate) fn checked_as_addresses(code: &str) -> impl Iterator<Item = &str> {
    let tests = ["$IsValid'address'(", "$IsValid'vec'address''("].into_iter();
    tests.flat_map(move |test| code.match_indices(test).map(move |(at, _)| &code[at + test.len()..]))
}

/// The names in `x->$name`, and in the older `$name#Struct(x)`.
pub(crate) fn selected_fields(code: &str) -> impl Iterator<Item = &str> {
    code.match_indices('$').filter_map(move |(at, _)| {
        let rest = code[at + 1..].trim_start_matches(|c| text::is_word(c) || c == '.');
        (code[..at].ends_with("->") || rest.starts_with('#')).then(|| &code[at..code.len() - rest.len()])
    })
}
