//! `--tests`.

use std::fs;

use crate::support::{BAD, SHOP_BOOGIE, SHOP_MOVE, Sandbox};
use crate::toy;

#[test]
fn a_counterexample_becomes_a_patch_and_no_source_changes() {
    let sandbox = Sandbox::with(&[("shop.bpl", SHOP_BOOGIE), ("sources/shop.move", SHOP_MOVE)]);
    let run = sandbox.run("verify shop.bpl --tests tests");
    assert_eq!(run.code, 1);
    assert!(run.err.contains("patch -p1 < tests/pavane.patch"), "{}", run.err);
    let patch = fs::read_to_string(sandbox.path("tests/pavane.patch")).unwrap();
    assert!(patch.starts_with("--- a/sources/shop.move\n"), "{patch}");
    assert!(patch.contains("+        let item = Item { seller: @0xb, sizes: vector[4, 5] };\n"), "{patch}");
    assert_eq!(fs::read_to_string(sandbox.path("sources/shop.move")).unwrap(), SHOP_MOVE);
}

#[test]
fn a_failure_without_a_test_has_a_reason() {
    let sandbox = Sandbox::with(&[("bad.bpl", BAD), ("shop.bpl", SHOP_BOOGIE)]);
    let run = sandbox.run("verify --tests tests");
    assert!(run.err.contains("no test for Bad at bad.bpl:4: it is not Move"), "{}", run.err);
    assert!(run.err.contains("no test for shop::buy at sources/shop.move:11: its source was not found"), "{}", run.err);
    assert!(sandbox.files("tests").is_empty());
}

#[test]
fn a_finding_becomes_a_file_that_a_second_run_leaves_alone() {
    let source = "module 0x42::m {\n    public fun per(parts: u64): u64 {\n        100 / parts\n    }\n}\n";
    let sandbox = Sandbox::with(&[("sources/m.move", source), ("m.bpl", &toy::boogie("sources/m.move", source))]);
    assert_eq!(sandbox.run("scan m.bpl --tests tests").code, 1);
    let [file] = &sandbox.files("tests")[..] else { panic!("one file was expected") };
    assert!(fs::read_to_string(file).unwrap().contains("let parts: u64 = 0;\n        per(parts);"));
    fs::write(file, "edited").unwrap();
    sandbox.run("scan m.bpl --tests tests");
    assert_eq!((sandbox.files("tests").len(), &*fs::read_to_string(file).unwrap()), (1, "edited"));
}
