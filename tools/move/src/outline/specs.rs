//! Reads the `spec` blocks of Aptos's dialect. Sui's specifications are functions with attributes.

use std::ops::Range;

use super::cursor::Cursor;
use super::{Clause, Pragma, Spec, Target};

/// The block whose `spec` is next.
pub(super) fn block(cursor: &mut Cursor) -> Spec {
    let start = cursor.start();
    cursor.take();
    cursor.eat("native");
    let target = match &*cursor.name() {
        "module" => Target::Module,
        "schema" => Target::Schema(cursor.name()),
        "fun" => Target::Function(cursor.name()),
        name => Target::Item(name.to_owned()),
    };
    cursor.until(&["{", ";"]);
    let members = cursor.group("{").filter(|_| !matches!(target, Target::Function(_)));
    cursor.eat(";");
    let mut spec = Spec { target, span: start..cursor.end, clauses: Vec::new(), pragmas: Vec::new() };
    let Some(mut members) = members else { return spec };
    while !members.is_empty() {
        if members.eat("pragma") {
            spec.pragmas.extend(members.until(&[";"]).list().into_iter().map(pragma));
            members.take();
        } else {
            let (start, keyword) = (members.start(), members.peek());
            members.statement(keyword == "fun");
            spec.clauses.push(Clause { keyword: keyword.to_owned(), span: start..members.end });
        }
    }
    spec
}

fn pragma(mut setting: Cursor) -> Pragma {
    let (span, name) = (setting.span(), setting.name());
    Pragma { name, value: setting.eat("=").then(|| setting.text()), span }
}

/// The blocks in a function's body.
pub(super) fn inner(mut body: Cursor) -> Vec<Range<usize>> {
    let mut blocks = Vec::new();
    while !body.is_empty() {
        let start = body.start();
        if body.take() == "spec" && body.group("{").is_some() {
            blocks.push(start..body.end);
        }
    }
    blocks
}
