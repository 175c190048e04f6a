//! Reads each file in `programs`, and compares the result with the comments at the ends of its lines:
//!
//! - `// error: CODE` says that the line has a diagnostic with this code. No other line may have one.
//! - `// ir: TEXT` says that the printed IR contains this text, and `// not: TEXT` that it does not.

use std::collections::BTreeSet;

use pavane_frontend::dot;
use pavane_frontend::ir::ImplementationId;

use crate::{samples, source, try_read};

fn marks<'a>(text: &'a str, mark: &'a str) -> impl Iterator<Item = (u32, &'a str)> {
    (1..).zip(text.lines()).filter_map(move |(number, line)| Some((number, line.split_once(mark)?.1)))
}

#[test]
fn programs_meet_their_comments() {
    let mut faults = Vec::new();
    for (name, text) in samples() {
        assert!(text.contains("// error: ") || text.contains("// ir: "), "{name} expects nothing");
        let (printed, errors) =
            try_read(&text).map_or_else(|errors| (String::new(), errors), |it| (it.to_string(), vec![]));
        let source = source(&text);
        let found: BTreeSet<_> =
            errors.iter().map(|error| (source.position(error.span.start).line, error.code)).collect();
        let expected: BTreeSet<_> = marks(&text, "// error: ").collect();
        assert!(errors.iter().all(|error| error.help.is_some()));
        faults.extend(found.difference(&expected).map(|(line, code)| format!("{name}:{line}: unexpected {code}")));
        faults.extend(expected.difference(&found).map(|(line, code)| format!("{name}:{line}: no {code}")));
        let absent = marks(&text, "// ir: ").filter(|(_, part)| !printed.contains(part));
        let present = marks(&text, "// not: ").filter(|(_, part)| printed.contains(part));
        let wrong: Vec<_> = absent.chain(present).map(|(line, part)| format!("{name}:{line}: {part}")).collect();
        faults.extend(wrong.iter().cloned().chain((!wrong.is_empty()).then_some(printed)));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_loop_has_a_head_that_holds_only_its_invariants() {
    let text = "procedure P(n: int) { var i: int; i := 0;
        while (i < n) invariant {:msg \"low\"} 0 <= i; free invariant i != 7; { if (*) { break; } i := i + 1; }
        return; assert false; }";
    let graph = dot(&try_read(text).unwrap(), ImplementationId(0));
    assert!(graph.contains(r#"1 [label="@1:\lassert {:msg \"low\"} 0 <= i;\lassume !(i == 7);\lif (i < n)\l"];"#));
    let edges: Vec<_> = graph.lines().filter(|line| line.contains("->")).map(str::trim).collect();
    let expected =
        ["0 -> 1;", "1 -> 2 [label=then];", "1 -> 3 [label=else];", "2 -> 4;", "2 -> 5;", "4 -> 3;", "5 -> 1;"];
    assert_eq!(edges, expected);
    assert!(!graph.contains("assert false"));
}

#[test]
fn syntax_errors_say_what_was_expected() {
    let message = |text| try_read(text).unwrap_err().remove(0).message;
    assert_eq!(message("axiom 1 + ;"), "expected an expression, found `;`");
    assert_eq!(message("var x: ;"), "expected a type, found `;`");
    assert_eq!(message("procedure P() { return"), "expected `{` or `;`, found the end of the file");
    assert_eq!(message("var m: <a>[a]int;"), "polymorphic maps are not supported");
}

#[test]
fn attributes_reach_the_implementation() {
    let text = "procedure {:timeLimit 7} {:msg_if_verifies \"odd\"} P(); implementation {:timeLimit 9} P() {}";
    let program = try_read(text).unwrap();
    assert_eq!(program.implementations[0].time_limit, Some(9));
    assert_eq!(program.implementations[0].message_if_verified.as_deref(), Some("odd"));
    assert!(!program.from_move);
}
