//! Reads modules and their items.

use super::cursor::Cursor;
use super::{Attribute, Binding, Constant, Function, Module, Struct, TypeParameter, Use, Variant, Visibility, specs};
use crate::limits::ATTRIBUTE_DEPTH;

pub(super) fn modules(mut file: Cursor) -> Vec<Module> {
    let (mut modules, mut outer) = (Vec::new(), None);
    while !file.is_empty() {
        let (start, attributes) = (file.start(), attributes(&mut file));
        let keyword = file.take();
        let (address, name) = match keyword {
            "module" | "spec" => match file.name() {
                address if file.eat("::") => (Some(address), file.name()),
                name => (outer.clone(), name),
            },
            "script" => (None, keyword.to_owned()),
            "address" => {
                outer = Some(file.name());
                continue;
            }
            _ => continue,
        };
        let is_test_only = is_for_tests(&attributes);
        let mut module =
            Module { address, name, attributes, is_test_only, is_spec: keyword == "spec", ..Module::default() };
        if let Some(body) = file.group("{") {
            module.items_end = body.span().end;
            items(body, &mut module, keyword == "script");
        } else if file.eat(";") {
            let body = file.until(&["module"]);
            module.items_end = file.end;
            items(body, &mut module, false);
        }
        modules.push(Module { span: start..file.end, ..module });
    }
    modules
}

fn is_for_tests(attributes: &[Attribute]) -> bool {
    let is_test_mode = |it: &Attribute| it.name == "mode" && Attribute::find(&it.arguments, "test").is_some();
    attributes.iter().any(|it| ["test", "test_only", "random_test"].contains(&&*it.name) || is_test_mode(it))
}

fn is_for_prover(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|it| ["spec", "spec_only", "verify_only"].contains(&&*it.name))
}

fn attributes(cursor: &mut Cursor) -> Vec<Attribute> {
    let mut all = Vec::new();
    while cursor.eat("#") {
        all.extend(cursor.group("[").into_iter().flat_map(|list| attribute_list(list, 0)));
    }
    all
}

fn attribute_list(list: Cursor, depth: usize) -> Vec<Attribute> {
    let attribute = |mut part: Cursor| {
        let name = part.until(&["(", "="]).text();
        let arguments = part.group("(").filter(|_| depth < ATTRIBUTE_DEPTH);
        let arguments = arguments.map_or_else(Vec::new, |list| attribute_list(list, depth + 1));
        Attribute { name, value: part.eat("=").then(|| part.text()), arguments }
    };
    list.list().into_iter().map(attribute).collect()
}

fn items(mut body: Cursor, module: &mut Module, is_script: bool) {
    while !body.is_empty() {
        let (start, attributes) = (body.start(), attributes(&mut body));
        let is_test_only = module.is_test_only || is_for_tests(&attributes);
        let head = modifiers(&mut body);
        match body.peek() {
            "fun" => {
                let is_spec_only = is_for_prover(&module.attributes) || is_for_prover(&attributes);
                let head = Function { is_entry: head.is_entry || is_script, ..head };
                let function = function(&mut body, Function { attributes, is_test_only, is_spec_only, ..head });
                module.functions.push(Function { span: start..body.end, ..function });
            }
            "struct" | "enum" => {
                let declared = datatype(&mut body);
                module.structs.push(Struct { span: start..body.end, attributes, is_test_only, ..declared });
            }
            "const" => {
                body.take();
                let (name, _, rest) = (body.name(), body.eat(":"), body.until(&[";"]).text());
                let (ty, value) = rest.split_once('=').unwrap_or((&rest, ""));
                body.take();
                let (ty, value) = (ty.trim().to_owned(), value.trim().to_owned());
                module.constants.push(Constant { name, ty, value, span: start..body.end });
            }
            "use" => {
                let (_, text, _) = (body.take(), body.until(&[";"]).text(), body.take());
                module.uses.push(Use { span: start..body.end, text });
            }
            "spec" => module.specs.push(specs::block(&mut body)),
            _ => body.statement(true),
        }
    }
}

/// What the words before `fun` say.
fn modifiers(cursor: &mut Cursor) -> Function {
    let mut function = Function::default();
    loop {
        match cursor.peek() {
            "public" => {
                cursor.take();
                let scope = cursor.group("(").map_or("", |scope| scope.peek());
                function.is_entry |= scope == "script";
                function.visibility = match scope {
                    "friend" => Visibility::Friend,
                    "package" => Visibility::Package,
                    _ => Visibility::Public,
                };
                continue;
            }
            // `friend` also declares one, and that is then skipped like any unknown item.
            "friend" => function.visibility = Visibility::Friend,
            "package" => function.visibility = Visibility::Package,
            "entry" => function.is_entry = true,
            "native" => function.is_native = true,
            "inline" | "macro" => function.is_inline = true,
            _ => return function,
        }
        cursor.take();
    }
}

fn function(cursor: &mut Cursor, head: Function) -> Function {
    cursor.take();
    let (start, name) = (cursor.start(), cursor.name());
    let name_span = start..cursor.end.max(start);
    let type_parameters = type_parameters(cursor);
    let parameters = cursor.group("(").map_or_else(Vec::new, bindings);
    cursor.eat(":");
    let result = cursor.until(&["acquires", "reads", "writes", "pure", "!", "{", ";"]);
    let results = match { result }.group("(") {
        Some(tuple) => tuple.list(),
        None => Vec::from_iter(Some(result).filter(|result| !result.is_empty())),
    };
    cursor.until(&["{", ";"]);
    let (start, body) = (cursor.start(), cursor.group("{"));
    let (inner_specs, body) = (body.map_or_else(Vec::new, specs::inner), body.map(|_| start..cursor.end));
    cursor.eat(";");
    let results = results.iter().map(Cursor::text).collect();
    Function { name, name_span, body, type_parameters, parameters, results, inner_specs, ..head }
}

fn type_parameters(cursor: &mut Cursor) -> Vec<TypeParameter> {
    let parameter = |mut part: Cursor| {
        let (is_phantom, name) = (part.eat("phantom"), part.name());
        TypeParameter { name, abilities: abilities(&mut part, ":", "+"), is_phantom }
    };
    cursor.group("<").into_iter().flat_map(Cursor::list).map(parameter).collect()
}

fn abilities(cursor: &mut Cursor, opening: &str, separator: &str) -> Vec<String> {
    let mut all = Vec::new();
    while cursor.eat(if all.is_empty() { opening } else { separator }) {
        all.push(cursor.name());
    }
    all
}

/// The type of a function has commas outside brackets, so only one before `NAME:` separates.
fn bindings(list: Cursor) -> Vec<Binding> {
    let binding = |mut part: Cursor| {
        let (span, _, name, _) = (part.span(), part.eat("mut"), part.name(), part.eat(":"));
        Binding { name, ty: part.text(), span }
    };
    list.parts(|next| next.peek() == "mut" || next.ahead(1) == ":").into_iter().map(binding).collect()
}

/// The fields that are next, and whether they are positional.
fn fields(cursor: &mut Cursor) -> (Vec<Binding>, bool) {
    let Some(list) = cursor.group("(") else { return (cursor.group("{").map_or_else(Vec::new, bindings), false) };
    let field = |(index, ty): (usize, Cursor)| Binding { name: index.to_string(), ty: ty.text(), span: ty.span() };
    (list.list().into_iter().enumerate().map(field).collect(), true)
}

fn datatype(cursor: &mut Cursor) -> Struct {
    let mut declared = Struct { is_enum: cursor.take() == "enum", name: cursor.name(), ..Struct::default() };
    declared.type_parameters = type_parameters(cursor);
    declared.abilities = abilities(cursor, "has", ",");
    if !declared.is_enum {
        (declared.fields, declared.is_positional) = fields(cursor);
    } else if let Some(mut list) = cursor.group("{") {
        while !list.is_empty() {
            attributes(&mut list);
            let (name, (fields, is_positional)) = (list.name(), fields(&mut list));
            if name.is_empty() {
                list.take();
            } else {
                declared.variants.push(Variant { name, fields, is_positional });
            }
        }
    }
    declared.abilities.extend(abilities(cursor, "has", ","));
    cursor.eat(";");
    declared
}
