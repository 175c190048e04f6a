//! Inputs that are too deep or grow too fast are refused by name, and those just inside the limits are read.

use crate::{on_large_stack, try_read};

fn refused(text: String, limit: &'static str) {
    on_large_stack(move || {
        let errors = try_read(&text).map(drop).unwrap_err();
        assert!(errors.iter().any(|error| error.code == "limit" && error.message.contains(limit)), "{:?}", errors[0]);
    });
}

fn accepted(text: String) {
    on_large_stack(move || assert!(!try_read(&text).unwrap().to_string().is_empty()));
}

fn each(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

/// Programs that nest `depth` deep, each in another way.
fn nestings(depth: usize) -> [String; 9] {
    let wrap = |open: &str, core: &str, close: &str| format!("{}{core}{}", open.repeat(depth), close.repeat(depth));
    [
        format!("axiom {};", wrap("(", "true", ")")),
        format!("axiom {};", wrap("!", "true", "")),
        format!("axiom {};", wrap("true ==> ", "true", "")),
        format!("axiom 0 < {};", wrap("", "1", " + 1")),
        format!("axiom {};", wrap("if true then true else ", "true", "")),
        format!("function f<T>(T): T; axiom {};", wrap("f(", "true", ")")),
        format!("axiom {};", wrap("(forall x: int :: ", "true", ")")),
        format!("procedure P() {{ {} }}", wrap("while (*) { ", "", "}")),
        format!("procedure P() {{ {} }}", wrap("if (*) { } else ", "{ }", "")),
    ]
}

#[test]
fn nesting() {
    nestings(4_990).into_iter().for_each(accepted);
    nestings(5_010).into_iter().for_each(|text| refused(text, "nesting"));
    refused(format!("axiom {}true;", "(".repeat(400_000)), "nesting");
    refused(format!("var m: {}int;", "[int]".repeat(6_000)), "nesting");
}

#[test]
fn a_long_conjunction_is_not_deep() {
    accepted(format!("axiom true{};", " && true".repeat(20_000)));
}

#[test]
fn long_chains_of_declarations_are_not_deep() {
    accepted(each(6_000, |n| format!("type T{n} = T{};", n + 1)) + "type T6000; var x: T0;");
    accepted(each(6_000, |n| format!("datatype D{n} {{ C{n}(x: D{}) }}", n + 1)) + "type D6000; var x: D0;");
}

#[test]
fn types_that_double() {
    refused("type T0;".to_owned() + &each(60, |n| format!("type T{} = [T{n}]T{n};", n + 1)), "size of a type");
    let twice = "type P a b; function twice<T>(T): P T T; function any<T>(): T; function ok<T>(T): bool;";
    for seed in ["1", "any()"] {
        refused(format!("{twice} axiom ok({}{seed}{});", "twice(".repeat(60), ")".repeat(60)), "size of a type");
    }
}

#[test]
fn generics_that_grow_forever() {
    let boxed = "type Box a; function box<T>(T): Box T;";
    refused(format!("{boxed} function f<T>(x: T): bool {{ f(box(x)) }} axiom f(1);"), "size of a type");
    refused(format!("{boxed} procedure {{:inline 1}} P<T>(x: T) {{ call P(box(x)); }}"), "size of a type");
    refused(format!("{boxed} datatype N<T> {{ Nil(), Next(n: N (Box T)) }} var n: N int;"), "size of a type");
    refused(
        "type A a; type B a; datatype N<T> { Nil(), Two(a: N (A T), b: N (B T)) } var n: N int;".into(),
        "instances",
    );
}

#[test]
fn a_generic_axiom_that_grows_stops_quietly() {
    accepted(
        "type Box a; function f<T>(T): Box T; axiom (forall<T> x: T :: f(f(x)) == f(f(x))); axiom f(1) == f(2);".into(),
    );
}

#[test]
fn a_generic_axiom_with_too_many_instances() {
    let types = each(40, |n| format!("type T{n}; var v{n}: T{n};"));
    refused(types + "axiom (forall<A, B, C> a: A, b: B, c: C :: true);", "quantifiers over types");
}

#[test]
fn text_that_many_names_share() {
    let (names, clause) = (each(5_000, |n| format!("x{n}, ")), " && true".repeat(1_000));
    refused(format!("var {names} y: int where true{clause};"), "share");
    refused(format!("var {{:note true{clause}}} {names} y: int;"), "share");
    refused(format!("axiom {} true;", "{:note}".repeat(2_000)), "attributes");
}

#[test]
fn numbers_and_widths() {
    refused(format!("axiom 0 < {};", "9".repeat(30_000)), "digits");
    refused("axiom 0.0 < 1e999999999999;".into(), "exponent");
    refused("var x: bv99999999999;".into(), "width");
    refused("axiom 0bv65536 ++ 0bv1 == 0bv1;".into(), "width");
}

#[test]
fn long_targets_and_many_type_parameters() {
    refused(format!("procedure P() {{ var m: {}int; m{} := 1; }}", "[int]".repeat(70), "[0]".repeat(70)), "target");
    refused(format!("type T {};", each(70, |n| format!("a{n} "))), "type parameters");
}
