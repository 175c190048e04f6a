//! The text of the tests that are written for small modules.

use std::path::Path;

use pavane_regression::{Case, Dialect, Expected, Item, Sources, Test, patch};
use pavane_report::{Datum, Inputs, Place, Resource};

const FILE: &str = "sources/m.move";

fn number(value: u64) -> Datum {
    Datum::Number(value.into())
}

fn record(fields: &[(&str, Datum)]) -> Datum {
    let fields = fields.iter().map(|(name, value)| ((*name).to_owned(), value.clone())).collect();
    Datum::Struct { name: String::new(), variant: None, fields, idle: Default::default() }
}

fn inputs(arguments: &[Datum]) -> Inputs {
    Inputs { arguments: arguments.iter().map(|it| (String::new(), it.clone())).collect(), ..Inputs::default() }
}

/// The test of `m::f`, or why there is none. It checks the clause on the line marked `// FAILS`, if there is one.
fn write(dialect: Dialect, text: &str, inputs: &Inputs, expected: Expected) -> Result<Test, String> {
    let marked = (1..).zip(text.lines()).find(|(_, line)| line.ends_with("// FAILS"));
    let place = marked.map(|(line, text)| Place {
        line,
        column: (text.len() - text.trim_start().len()) as u32 + 1,
        ..Place::file(FILE)
    });
    let sources = Sources::new(dialect, Path::new("."), [(FILE.into(), text.to_owned())]);
    let function = if text.contains("fun f_spec") { "m::f_spec" } else { "m::f" };
    let case = Case { function, inputs, message: "wrong", expected: place.as_ref().map_or(expected, Expected::Clause) };
    Test::write(&sources, case).map_err(|obstacle| obstacle.to_string())
}

/// Asserts that the test's files and items have these texts, in this order.
#[track_caller]
fn shows(test: &Test, texts: &[&str]) {
    let all: String = test.files.iter().map(|(_, text)| &**text).chain(test.items.iter().map(|it| &*it.text)).collect();
    texts.iter().fold(&*all, |rest, text| rest.split_once(text).unwrap_or_else(|| panic!("no {text:?} in\n{all}")).1);
}

/// The test of one `ensures` of a function from two `u64` and a vector to a `u64`.
fn clause(text: &str) -> Result<Test, String> {
    let module = format!(
        "module a::m {{
            public fun f(x: u64, y: u64, v: vector<u8>): u64 {{ x }}
            spec fun twice(n: num): num {{ n + n }}
            spec fun sum(n: num): num {{ if (n <= 0) 0 else n + sum(n - 1) }}
            spec f {{
                let unused = choose k: u64 where k > 0;
                let total = x + y;
                ensures {text}; // FAILS
            }}
        }}"
    );
    write(Dialect::Aptos, &module, &inputs(&[number(1), number(2), Datum::Any]), Expected::Return)
}

#[test]
fn only_a_private_function_needs_a_patch() {
    let test = |visibility| {
        let text = format!("module a::m {{ {visibility} fun f(s: &signer, n: u8): u8 {{ n + 1 }} }}");
        write(Dialect::Aptos, &text, &inputs(&[Datum::Signer(10.into()), number(255)]), Expected::Return).unwrap()
    };
    let (public, private) = (test("public"), test(""));
    shows(&public, &["use a::m::f;", "#[test(s = @0xa)]", "(s: signer)", "let n: u8 = 255;", "f(&s, n);"]);
    assert_eq!([public.files.len(), public.items.len(), private.files.len(), private.items.len()], [1, 0, 0, 1]);
}

#[test]
fn a_sum_that_fits_stays_in_machine_words() {
    let test = clause("result == total - twice(y)").unwrap();
    shows(&test, &["assert!((result as u256) + (y as u256) + (y as u256) == (x as u256) + (y as u256), 0);"]);
    assert_eq!(test.files.len(), 1);
}

#[test]
fn a_number_that_may_not_fit_is_unbounded() {
    for text in ["(x - y) * x <= result", "x * x * x * x * y <= result", "result == sum(x)"] {
        assert_eq!(clause(text).unwrap().files[0].0, "a_pavane_num.move", "{text}");
    }
    assert_eq!(clause("x * x * x * y <= result").unwrap().files.len(), 1);
}

#[test]
fn a_quantifier_over_a_range_is_a_loop() {
    shows(&clause("forall k in 0..len(v) where k > 0: v[k] < x").unwrap(), &["while (", "std::vector::borrow(&v, "]);
    assert!(clause("forall k: u64: k < x").unwrap_err().contains("cannot be stated"));
    assert!(clause("result == unused").unwrap_err().contains("choose"));
}

#[test]
fn the_old_state_is_built_twice() {
    let text = "module a::m {
        struct Pool has key { n: u64 }
        fun f(at: address, p: &mut Pool) {}
        spec schema Grows { extra: u64; at: address;
            ensures global<Pool>(at).n == old(global<Pool>(at).n) + extra; // FAILS
        }
        spec f { let before = p.n; include Grows { extra: before }; }
    }";
    let pool = |n| record(&[("n", number(n))]);
    let stored = Resource { ty: "m::Pool".to_owned(), address: 7.into(), value: pool(3) };
    let inputs = Inputs { resources: vec![stored], ..inputs(&[number(7), pool(5)]) };
    shows(
        &write(Dialect::Aptos, text, &inputs, Expected::Return).unwrap(),
        &[
            "(account_0x7: signer): (Pool, Pool, Pool)",
            "move_to<Pool>(&account_0x7, Pool { n: 3 });",
            "let old_pool_1 = Pool { n: 3 };",
            "let old_p = Pool { n: 5 };",
            "f(at, &mut p);",
            "(borrow_global<Pool>(at).n as u256) == (old_pool_1.n as u256) + (old_p.n as u256)",
        ],
    );
}

#[test]
fn a_struct_is_built_by_its_own_module_or_not_at_all() {
    let test = |ty| {
        let text = format!(
            "module a::cap {{ struct Cap has drop {{ n: u64 }} }}
             module a::m {{ use a::cap::{{Self, Cap as Key}}; use std::object::Object; public fun f(c: {ty}) {{}} }}"
        );
        write(Dialect::Aptos, &text, &inputs(&[record(&[("n", number(4))])]), Expected::Abort)
    };
    for ty in ["Key", "cap::Cap"] {
        shows(&test(ty).unwrap(), &["expected_failure", "a::cap::pavane_new_Cap(4)", "public fun pavane_new_Cap("]);
    }
    assert!(test("Object<Key>").unwrap_err().contains("`object::Object`"));
}

#[test]
fn a_value_that_move_cannot_hold_is_refused() {
    let long = Datum::Vector { known: Default::default(), length: Some(u64::MAX.into()) };
    let test = |ty, value| {
        write(Dialect::Aptos, &format!("module a::m {{ fun f(x: {ty}) {{}} }}"), &inputs(&[value]), Expected::Return)
    };
    assert!(test("vector<u8>", long).unwrap_err().contains("elements"));
    assert!(test("u8", number(256)).unwrap_err().contains("8 bits"));
}

#[test]
fn a_sui_specification_runs_in_the_module_of_its_target() {
    let text = |first, second| {
        format!(
            "module a::pool {{ public struct Pool {{ n: u64 }} public fun grow(p: &mut Pool) {{}} }}
             module b::m {{
                use a::pool::{{Pool, grow}};
                use prover::prover::{{asserts, clone, ensures, requires}};
                #[spec(prove, target = grow)]
                fun f_spec(p: &mut Pool) {{
                    requires(p.size() > 0);
                    asserts(p.size() < 9); {first}
                    let before = clone!(p);
                    grow(p);
                    ensures(p.size() != 77);
                    ensures(p.size() > before.size()); {second}
                }}
             }}"
        )
    };
    let test = |text: String| write(Dialect::Sui, &text, &inputs(&[record(&[("n", number(9))])]), Expected::Return);
    let ensures = test(text("", "// FAILS")).unwrap();
    shows(&ensures, &["grow(p);\n        assert!(p.size() > before.size());", "(&old_p, &mut p);", "destroy(old_p);"]);
    assert!(ensures.items.iter().all(|item| item.offset < text("", "").find("module b").unwrap()));
    shows(&test(text("// FAILS", "")).unwrap(), &["#[test, expected_failure]"]);
}

#[test]
fn a_sui_table_is_built_only_if_it_is_empty() {
    let test = |entries: Vec<_>| {
        let table = record(&[("contents", Datum::Table { length: Some(entries.len().into()), entries })]);
        let text = "module a::m; public fun f(t: &sui::table::Table<u8, u8>) {}";
        write(Dialect::Sui, text, &inputs(&[table]), Expected::Return)
    };
    shows(&test(Vec::new()).unwrap(), &["sui::table::new(&mut pavane_context)"]);
    assert!(test(vec![(number(1), number(2))]).unwrap_err().contains("`table::Table`"));
}

#[test]
fn items_go_before_the_closing_brace() {
    let item = Item { file: FILE.into(), offset: 13, text: "    fun t() {}\n".to_owned() };
    let (old, new) = ("module a::m {\r\n  }", "module a::m {\r\n\r\n    fun t() {}\r\n  }");
    assert_eq!(patch::insert(old, &[item]), new);
    assert!(patch::diff(Path::new(FILE), old, new).starts_with("--- a/sources/m.move\n+++ b/sources/m.move\n@@"));
}
