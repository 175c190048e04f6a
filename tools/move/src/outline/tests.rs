use super::*;

const APTOS: &str = r#"
address 0x1 { module old { public(script) fun run(s: signer) {} } }
module shop::till {
    use std::vector::{Self, length};
    friend shop::back;
    const NAME: vector<u8>= b"} \" fun no() {";
    /* fun hidden() { /* nested */ } */
    struct Till<phantom C: store + drop> has key, store { coins: Table<u64, vector<C>>, open: bool, }
    enum State has drop { Shut, Open(u64, bool), Busy { since: u64 } Lost }
    friend entry fun pay<C>(till: &mut Till<C>, // the till
        each: |u64, u64| bool): (u64, Map<u8, u8>) acquires Till, Other {
        while (1 < 2) { } spec { invariant true; };
    }
    spec pay { pragma verify = false, opaque; include Pays { a: 1 }; ensures result_1 > 0; }
    #[test(a = @0x1)] #[expected_failure] fun pays(a: signer) {}
    public native fun hash(x: u8): u8;
    spec module { fun twice(x: num): num { x + x } axiom forall x: u8: twice(x) >= 0; }
    spec fun half(x: num): num { let y = x; y / 2 }
}
spec shop::till { spec hash(x: u8): u8 { pragma opaque; } }
"#;

const SUI: &str = "
module shop::till;
public struct Id(u64, address) has copy, drop;
public use fun size as Id.size;
public(package) macro fun each<$T>($v: vector<$T>, $f: |$T, u8| -> u64) { }
#[spec(prove, target = shop::till::size), allow(unused)]
fun size_spec(mut `type`: u64, mut b: u8): u64 { 0 }
";

fn typed(bindings: &[Binding]) -> Vec<String> {
    bindings.iter().map(|it| format!("{}: {}", it.name, it.ty)).collect()
}

#[test]
fn aptos_functions_and_types() {
    let outline = Outline::of(APTOS);
    let names: Vec<_> = outline.functions().map(|(module, it)| format!("{}::{}", module.name, it.name)).collect();
    assert_eq!(names, ["old::run", "till::pay", "till::pays", "till::hash"]);
    assert_eq!(outline.modules[0].address.as_deref(), Some("0x1"));
    let [run, pay, pays, hash] = outline.functions().map(|(_, it)| it).collect::<Vec<_>>()[..] else { panic!() };
    assert!(run.is_entry && pay.is_exposed() && pays.is_test_only && hash.is_native && hash.body.is_none());
    assert_eq!(pay.visibility, Visibility::Friend);
    assert_eq!(typed(&pay.parameters), ["till: &mut Till<C>", "each: |u64, u64| bool"]);
    assert_eq!(pay.results, ["u64", "Map<u8, u8>"]);
    assert_eq!(&APTOS[pay.inner_specs[0].clone()], "spec { invariant true; }");
    assert_eq!(outline.function_at(APTOS.find("while").unwrap()).unwrap().1.name, "pay");

    let Module { structs, constants, .. } = &outline.modules[1];
    assert_eq!(constants[0].ty, "vector<u8>");
    assert_eq!(typed(&structs[0].fields), ["coins: Table<u64, vector<C>>", "open: bool"]);
    assert_eq!(structs[0].abilities, ["key", "store"]);
    assert_eq!(structs[0].type_parameters[0].abilities, ["store", "drop"]);
    let variants: Vec<_> = structs[1].variants.iter().map(|it| (&*it.name, it.fields.len())).collect();
    assert_eq!(variants, [("Shut", 0), ("Open", 2), ("Busy", 1), ("Lost", 0)]);
}

#[test]
fn aptos_specifications() {
    let outline = Outline::of(APTOS);
    let [pay, module, half] = &outline.modules[1].specs[..] else { panic!() };
    let keywords = |spec: &Spec| spec.clauses.iter().map(|it| it.keyword.clone()).collect::<Vec<_>>();
    let pragmas: Vec<_> = pay.pragmas.iter().map(|it| (&*it.name, it.is_on())).collect();
    assert_eq!(pragmas, [("verify", false), ("opaque", true)]);
    assert_eq!([keywords(pay), keywords(module)], [["include", "ensures"], ["fun", "axiom"]]);
    assert_eq!((&half.target, half.clauses.len()), (&Target::Function("half".into()), 0));
    assert!(outline.modules[2].is_spec);
    assert_eq!(outline.modules[2].specs[0].target, Target::Item("hash".into()));
}

#[test]
fn sui_labels_macros_and_attributes() {
    let module = &Outline::of(SUI).modules[0];
    assert_eq!(module.items_end, SUI.trim_end().len());
    assert_eq!(typed(&module.structs[0].fields), ["0: u64", "1: address"]);
    assert_eq!(module.structs[0].abilities, ["copy", "drop"]);
    let [each, spec] = &module.functions[..] else { panic!() };
    assert!(each.is_inline && !each.is_exposed() && spec.is_spec_only);
    assert_eq!(typed(&each.parameters), ["$v: vector<$T>", "$f: |$T, u8| -> u64"]);
    assert_eq!(typed(&spec.parameters), ["type: u64", "b: u8"]);
    let target = Attribute::find(&spec.attributes[0].arguments, "target").unwrap();
    assert_eq!(target.value.as_deref(), Some("shop::till::size"));
}

#[test]
fn damaged_text_gives_ranges_within_it() {
    for text in [APTOS, SUI] {
        for cut in 0..text.len() {
            let damaged = [text[..cut].to_owned(), format!("{}é{}", &text[..cut], &text[cut + 1..])];
            for text in damaged {
                for (module, function) in Outline::of(&text).functions() {
                    let ranges = [&module.span, &function.span, &function.name_span];
                    assert!(ranges.iter().all(|&range| text.get(range.clone()).is_some()), "{text}");
                }
            }
        }
    }
}
