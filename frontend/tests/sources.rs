//! Files as editors save them, and positions in them.

use pavane_frontend::{Options, Position, Source, read};

use crate::source;

const CLEAN: &str = "// café\n\taxiom /* é */ x;";

fn decoded(bytes: impl IntoIterator<Item = u8>) -> Source {
    Source::decode("a.bpl".into(), bytes.into_iter().collect()).unwrap()
}

#[test]
fn every_encoding_gives_the_clean_text() {
    let marked = format!("\u{feff}{CLEAN}");
    let variants = [
        decoded(marked.bytes()),
        decoded(marked.encode_utf16().flat_map(u16::to_le_bytes)),
        decoded(marked.encode_utf16().flat_map(u16::to_be_bytes)),
        decoded(CLEAN.encode_utf16().flat_map(u16::to_le_bytes)),
        decoded(CLEAN.chars().map(|letter| letter as u8)),
        decoded(CLEAN.replace('\n', "\r\n").bytes()),
        decoded(CLEAN.replace('\n', "\r").bytes()),
    ];
    for variant in variants {
        assert_eq!(variant.text(), CLEAN);
        let errors = read(&variant, &Options::default()).unwrap_err();
        assert_eq!(variant.position(errors[0].span.start), Position { file: "a.bpl", line: 2, column: 16 });
    }
}

#[test]
fn joined_files_share_names_and_keep_their_positions() {
    let joined = Source::join(vec![source("const c: int; // no newline"), decoded(*b"axiom c > 0;\naxiom d;")]);
    let errors = read(&joined, &Options::default()).unwrap_err();
    assert_eq!(errors.len(), 1);
    assert_eq!(joined.position(errors[0].span.start), Position { file: "a.bpl", line: 2, column: 7 });
}

#[test]
fn a_comment_left_open_does_not_swallow_the_next_file() {
    let joined = Source::join(vec![source("/* open"), source("procedure P() { assert false; } // */")]);
    assert_eq!(read(&joined, &Options::default()).unwrap_err()[0].code, "invalid-token");
}

#[test]
fn offsets_past_the_end_or_inside_a_letter_have_a_position() {
    assert_eq!(source("é").position(1).column, 1);
    assert_eq!(source("é").position(99).column, 2);
    assert_eq!(Source::join(Vec::new()).position(0).line, 1);
}

#[test]
fn a_file_over_the_size_limit_is_refused() {
    assert_eq!(Source::decode("big.bpl".into(), vec![0; Source::MAX_BYTES + 1]).unwrap_err().code, "limit");
}

#[test]
fn modifies_clauses_are_inferred_on_request() {
    let text = source("var g: int; procedure P() { havoc g; }");
    assert_eq!(read(&text, &Options::default()).unwrap_err()[0].code, "modifies");
    assert_eq!(read(&text, &Options { infer_modifies: true }).unwrap().procedures[0].modifies.len(), 1);
}
