//! Files and folders as people save them.

use std::os::unix::fs::symlink;

use crate::support::{BAD, GOOD, PAVANE, Run, SHOP_BOOGIE, SHOP_MOVE, Sandbox, column};

#[test]
fn encodings_and_line_ends_keep_the_position() {
    let text = BAD.replace("  assert", "/*é*/\tassert");
    let utf16 = |unit: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(unit).collect();
    let variants: [Vec<u8>; 7] = [
        text.trim_end().into(),
        format!("\u{feff}{text}").into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.chars().map(|c| c as u8).collect(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ];
    let sandbox = Sandbox::with(&[]);
    for variant in variants {
        sandbox.write("mes preuves/café.bpl", variant);
        sandbox.run("verify").shows(&["mes preuves/café.bpl:4:7", "/*é*/", "assert x < 7;", "1 refuted"]);
    }
}

#[test]
fn a_search_skips_what_is_hidden_built_or_ignored_and_survives_links() {
    let skipped = [".hidden/a.bpl", "build/a.bpl", "old/a.bpl", "src/a.tmp.bpl", "src/scratch.bpl"];
    let sandbox = Sandbox::with(&skipped.map(|name| (name, BAD)));
    sandbox.write(".gitignore", "old/\n*.tmp.bpl\n");
    sandbox.write("src/.gitignore", "scratch.bpl\n!kept.tmp.bpl\n");
    ["src/kept.tmp.bpl", "top/scratch.bpl"].iter().for_each(|name| sandbox.write(name, GOOD));
    for (target, link) in [("..", "src/up"), ("src", "twin"), ("itself", "itself"), ("nowhere", "dangling")] {
        symlink(target, sandbox.path(link)).unwrap();
    }
    let (code, report) = sandbox.json("verify . src/kept.tmp.bpl");
    assert_eq!((code, column(&report["procedures"], "file").as_str()), (0, "src/kept.tmp.bpl top/scratch.bpl"));
    assert_eq!(sandbox.run("verify src").code, 0);
    assert_eq!(sandbox.run("verify old/a.bpl").code, 1);
}

#[test]
fn a_very_long_line_is_cut() {
    let text = format!("procedure P() {{{}assert false;{}}}", " ".repeat(100_000), " ".repeat(100_000));
    let run = Sandbox::with(&[("a.bpl", &text)]).run("verify");
    run.shows(&["a.bpl:1:100016", "…", "assert false;", "…"]);
    assert!(run.out.len() < 2000);
}

#[test]
fn an_error_at_the_end_of_a_file_is_shown() {
    for text in ["procedure", "procedure P() {\n", "/*"] {
        let run = Sandbox::with(&[("a.bpl", text)]).run("check");
        run.shows(&["error[", "a.bpl:", "1 input error"]);
    }
}

#[test]
fn failures_point_into_move_after_text_that_is_not_ascii() {
    let sandbox = Sandbox::with(&[("pkg/out.bpl", SHOP_BOOGIE), ("pkg/sources/shop.move", SHOP_MOVE)]);
    sandbox.run("verify pkg/out.bpl").shows(&[
        "refuted: shop::buy",
        "abort not covered",
        "pkg/sources/shop.move:6:9",
        "aborts here with code 0x11",
        "pkg/sources/shop.move:11:17",
        "/* é */ aborts_if false;\n    ·         ────────────────\n",
        "item = Item { seller: @0xb, sizes: vector[4, 5] }",
        "paid = 9",
    ]);
    let (_, report) = sandbox.json("verify pkg/out.bpl --only shop::buy");
    let failure = &report["procedures"][0]["failures"][0];
    assert_eq!(failure["source"], serde_json::json!({ "file": "pkg/sources/shop.move", "line": 11, "column": 17 }));
    assert!(SHOP_BOOGIE.contains(&failure["label"].to_string()));
}

#[test]
fn a_move_source_that_is_missing_or_has_changed_is_named_but_not_quoted() {
    let sandbox = Sandbox::with(&[("out.bpl", SHOP_BOOGIE)]);
    for _ in 0..2 {
        let run = sandbox.run("verify out.bpl");
        run.shows(&["at sources/shop.move:11:17", "paid = 9"]);
        assert!(!run.out.contains("aborts_if"));
        sandbox.write("sources/shop.move", SHOP_MOVE.replace("goods", "things for sale"));
    }
}

#[test]
fn control_codes_stay_text_in_every_format() {
    let codes = "\x1b[2J\x07\u{9b}1m\u{202e}";
    let text = format!("procedure P() {{ /* {codes} */ assert {{:msg \"{codes}\"}} false; }}\n");
    let name = format!("{codes}\n.bpl");
    let sandbox = Sandbox::with(&[(&name, &text), ("wrong.bpl", &format!("procedure {codes}"))]);
    let formats = ["human", "json", "sarif", "github"].map(|format| vec!["verify", "--format", format]);
    for arguments in formats.into_iter().chain([vec!["explain"], vec!["boogie", &name], vec!["boogie", "wrong.bpl"]]) {
        let run = Run::from(sandbox.command(PAVANE, &arguments).output().unwrap());
        let raw = |c| matches!(c, '\x1b' | '\x07' | '\u{9b}' | '\u{202e}');
        assert!(
            !run.out.is_empty() && !run.out.contains(raw) && !run.err.contains(raw),
            "{arguments:?}: {:?}",
            run.out
        );
    }
    assert_eq!(sandbox.json("verify").1["procedures"][0]["failures"][0]["label"], codes);
}

#[test]
fn dotted_names_and_maps_with_ghost_fields_are_shown_as_move() {
    let declarations = "datatype Table<K, V> { Table(v: [K]V, e: [K]bool, l: int) }\n\
        datatype Map { Map($$t: Table int int, $total: int) }\n\
        // enum shop::Kind at sources/shop.move:3:5+1\n\
        datatype $42.shop.Kind { $42.shop.Kind.Two_for($one.Two_for: int), $42.shop.Kind.Free() }\n\n";
    let boogie = SHOP_BOOGIE
        .replace("$42_shop_", "$42.shop.")
        .replace("// fun shop", &format!("{declarations}// fun shop"))
        .replace("$seller: int,", "$seller: int, $kind: $42.shop.Kind, $stock: Map,")
        .replace("$t1 == 9", "$t1 == 9 && $t0->$kind == $42.shop.Kind.Two_for(1) && $t0->$stock->$total == 3")
        .replace("$t0->$sizes->l == 2", "$t0->$sizes->l == 2 && $t0->$stock->$$t->l == 0");
    let sandbox = Sandbox::with(&[("out.bpl", &boogie), ("sources/shop.move", SHOP_MOVE)]);
    let item =
        "shop::Item { seller: @0xb, kind: shop::Kind::Two_for { one: 1 }, stock: table[] with ghost total: 3, sizes";
    sandbox.run("verify --full").shows(&["refuted: shop::buy", item]);
}

#[test]
fn a_configuration_in_a_code_page_is_read_with_a_warning() {
    let sandbox = Sandbox::with(&[("a.bpl", GOOD), ("café.bpl", BAD)]);
    sandbox.write("pavane.toml", b"version = 1\nexclude = [\"caf\xe9.bpl\"]\n");
    let run = sandbox.run("verify");
    assert!(run.code == 0 && run.err.contains("pavane.toml is not UTF-8"), "{}", run.err);
}
