//! The functions that a clause may call: those of the specification language, of the frameworks, and of the user.

use std::collections::BTreeMap;

use pavane_move::outline::{Function, Target, Visibility, tokens};

use super::numbers::{Number, largest};
use super::syntax::{self, Definition, Expr};
use super::translate::{Frame, Meaning, State, Translator};
use super::value::{Value, shared};
use crate::obstacle::{Result, obstacle};
use crate::sources::{Member, Scope};
use crate::types::{self, Type};

impl<'a> Translator<'_, 'a> {
    /// A call. A path such as `.length` is a method of the first argument.
    pub fn apply(&mut self, path: &str, types: &[String], arguments: &[Expr], frame: &Frame<'_, 'a>) -> Result<Value> {
        if let ("old", [inner]) = (path, arguments) {
            return self.translate(inner, &Frame { state: State::Before, ..frame.clone() });
        }
        let types = types.iter().map(|ty| Type::parse(ty, frame.scope, &self.call.instance));
        let types = types.collect::<Result<Vec<_>>>()?;
        let values = arguments.iter().map(|argument| self.translate(argument, frame)).collect::<Result<Vec<_>>>()?;
        match (path, &types[..], &values[..]) {
            ("TRACE" | "int2bv" | "bv2int", _, [value]) => return Ok(value.clone()),
            ("global" | "borrow_global" | "exists", [ty], [Value::Other(at)]) => {
                return self.resource(path != "exists", ty, &at.copied(), frame.state);
            }
            (_, _, []) if let Some(bits @ ..=256) = path.strip_prefix("max_u").and_then(|bits| bits.parse().ok()) => {
                return Number::literal(largest(bits)).map(Value::Number);
            }
            _ => {}
        }
        let receiver = if let Some(Value::Other(first)) = values.first() { Some(first.ty.referent()) } else { None };
        let member = match (path.strip_prefix('.'), receiver) {
            (Some(name), Some(Type::Struct(owner, _))) => Member { name: name.to_owned(), ..owner.clone() },
            (Some(name), _) => frame.scope.resolve(&format!("std::vector::{name}")),
            (None, Some(Type::Vector(_))) if matches!(path, "len" | "contains") => {
                frame.scope.resolve(&format!("std::vector::{path}"))
            }
            (None, _) => frame.scope.resolve(path),
        };
        let Some(owner) = frame.scope.sources.owner(&member) else { return library(&member, values) };
        match (definition(owner, &member.name), owner.function(&member.name)) {
            (Some((scope, text)), _) => {
                self.expand(&member, scope, &syntax::parse(text, syntax::definition)?, values, frame)
            }
            (None, Some(function)) if self.draft.owns(&member) || function.visibility == Visibility::Public => {
                self.run(&member, (owner, function), &types, values, frame)
            }
            _ => Err(obstacle!("the clause calls `{path}`, which a test cannot")),
        }
    }

    /// A specification function: its body, or a call to a copy of it if it is recursive.
    fn expand(
        &mut self,
        member: &Member,
        scope: Scope<'a>,
        definition: &Definition,
        values: Vec<Value>,
        frame: &Frame<'_, 'a>,
    ) -> Result<Value> {
        let names = definition.parameters.iter().map(|(name, _)| name.clone());
        if !definition.is_recursive {
            let names = names.zip(values.into_iter().map(Meaning::Value)).collect();
            return self.translate(&definition.body, &Frame { scope, names, ..*frame });
        }
        let widen = |text: &str| {
            Type::parse(text, scope, &self.call.instance).map(|ty| match ty {
                Type::Unsigned(_) | Type::Num => Type::Num,
                Type::Bool => ty,
                _ => shared(&ty),
            })
        };
        let types = definition.parameters.iter().map(|(_, ty)| widen(ty)).collect::<Result<Vec<_>>>()?;
        let result = widen(&definition.result)?;
        if matches!(result, Type::Reference { .. }) {
            return Err(obstacle!("the recursive `{}` returns neither a number nor a condition", member.name));
        }
        let helper = format!("pavane_{}_{}", member.module, member.name);
        if !self.draft.helpers.contains_key(&helper) {
            // The recursive calls find it here.
            self.draft.helpers.insert(helper.clone(), String::new());
            let (mut meanings, mut parameters) = (BTreeMap::new(), Vec::new());
            for (name, ty) in names.zip(&types) {
                parameters.push(format!("{name}: {}", self.draft.ty(ty)));
                meanings.insert(name.clone(), Meaning::Value(Value::of(name, ty)?));
            }
            let inner = Frame { scope, names: meanings, state: State::None, quantifiers: 0 };
            let body = self.translate(&definition.body, &inner)?.argument(&result)?;
            let header = format!("fun {helper}({}): {}", parameters.join(", "), self.draft.ty(&result));
            let text = self.draft.function("#[test_only]", &header, &[body]);
            self.draft.helpers.insert(helper.clone(), text);
        }
        Value::of(format!("{helper}({})", pass(values, &types)?), &result)
    }

    /// A function of the user's code. One that is asked about the old state runs before the call.
    fn run(
        &mut self,
        member: &Member,
        (owner, function): (Scope<'a>, &Function),
        types: &[Type],
        values: Vec<Value>,
        frame: &Frame<'_, 'a>,
    ) -> Result<Value> {
        let instance = types::instance(&function.type_parameters, types);
        let parameters = function.parameters.iter().map(|parameter| Type::parse(&parameter.ty, owner, &instance));
        let parameters = parameters.collect::<Result<Vec<_>>>()?;
        let is_early = frame.state == State::Before && !self.call.resources.is_empty();
        let is_callable = types.len() == function.type_parameters.len() && !(is_early && frame.quantifiers > 0);
        let (true, [result]) = (is_callable, &function.results[..]) else {
            return Err(obstacle!("the clause calls `{}` in a way that a test cannot", member.short()));
        };
        let (name, generics) = (self.draft.member(member), self.draft.type_arguments(types));
        let mut text = format!("{name}{generics}({})", pass(values, &parameters)?);
        if is_early {
            let variable = format!("old_{}_{}", member.name, self.draft.setup.len());
            self.draft.setup.push(format!("let {variable} = {text};"));
            text = variable;
        }
        Value::of(text, &Type::parse(result, owner, &instance)?)
    }
}

/// The text of a module's specification function, and where it stands.
fn definition<'a>(module: Scope<'a>, name: &str) -> Option<(Scope<'a>, &'a str)> {
    module.specs().find_map(|(scope, spec)| {
        let text = &scope.file.text;
        if matches!(&spec.target, Target::Function(other) if other == name) {
            return Some((scope, &text[spec.span.clone()]));
        }
        let is_named = |text: &&str| tokens(text).get(1).is_some_and(|token| &text[token.span.clone()] == name);
        let functions = spec.clauses.iter().filter(|clause| clause.keyword == "fun");
        functions.map(|clause| &text[clause.span.clone()]).find(is_named).map(|text| (scope, text))
    })
}

fn pass(values: Vec<Value>, types: &[Type]) -> Result<String> {
    Ok(values.into_iter().zip(types).map(|(value, ty)| value.argument(ty)).collect::<Result<Vec<_>>>()?.join(", "))
}

/// A function of a framework that reads its first argument, or the `spec_` function that stands for one.
fn library(member: &Member, values: Vec<Value>) -> Result<Value> {
    let unknown = || obstacle!("the clause calls `{}`, which a test cannot", member.short());
    let Some(Value::Other(first)) = values.first() else { return Err(unknown()) };
    let subject = first.ty.referent().clone();
    let inner = match &subject {
        Type::Vector(element) => std::slice::from_ref(&**element),
        Type::Struct(_, arguments) => arguments,
        _ => &[],
    };
    let is_map = matches!(&*member.module, "table" | "table_with_length");
    let (name, second, result) = match (&*member.module, member.name.trim_start_matches("spec_"), inner) {
        ("signer", "address_of", []) => ("address_of", None, Type::Address),
        ("vector" | "string" | "table_with_length" | "simple_map", "len" | "length", _) => {
            ("length", None, Type::Unsigned(64))
        }
        ("vector" | "option" | "string", name @ ("is_empty" | "is_some" | "is_none"), _) => (name, None, Type::Bool),
        ("vector" | "option", "contains", [element]) => ("contains", Some(shared(element)), Type::Bool),
        ("vector", "borrow", [element]) => ("borrow", Some(Type::Unsigned(64)), shared(element)),
        ("option", "borrow", [element]) => ("borrow", None, shared(element)),
        (_, "contains", [key, _]) if is_map => ("contains", Some(key.clone()), Type::Bool),
        (_, "get" | "borrow", [key, value]) if is_map => ("borrow", Some(key.clone()), shared(value)),
        ("simple_map", "contains_key", [key, _]) => ("contains_key", Some(shared(key)), Type::Bool),
        ("simple_map", "get" | "borrow", [key, value]) => ("borrow", Some(shared(key)), shared(value)),
        _ => return Err(unknown()),
    };
    let types: Vec<_> = [shared(&subject)].into_iter().chain(second).collect();
    let address = if let Type::Struct(owner, _) = &subject { &owner.address } else { "std" };
    Value::of(format!("{address}::{}::{name}({})", member.module, pass(values, &types)?), &result)
}
