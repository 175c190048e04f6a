//! Makes a function for tests from one of Sui's `#[spec]` functions.
//!
//! Such a function is Move already, but a test build has neither it nor the prover's library. The copy has the failing
//! `ensures` as an `assert!` and no other clause. It goes into the module of the code, so its names are spelt in full.

use std::collections::BTreeSet;

use pavane_move::outline::{Attribute, Cursor, Function, tokens};

use crate::call::Call;
use crate::draft::{Draft, NUM, indent};
use crate::limits::COPIED_FUNCTIONS;
use crate::obstacle::{Result, obstacle};
use crate::sources::{Member, Scope, path};
use crate::types::Type;

/// The function that a specification is about: its `target`, or the one whose name it has before `_spec`.
pub fn target(scope: Scope, function: &Function) -> Option<Member> {
    let named = Attribute::find(&function.attributes, "spec").and_then(|it| Attribute::find(&it.arguments, "target"));
    named.and_then(|it| it.value.as_deref()).or(function.name.strip_suffix("_spec")).map(|path| scope.resolve(path))
}

/// A copy of a specification.
pub struct Runnable {
    /// All that follows its name.
    pub text: String,
    /// Its further arguments, which stand for `clone!`s. They come first.
    pub arguments: Vec<String>,
}

/// Copies the called specification. It asserts the `ensures` at an offset, or all of them, or none.
pub fn copy<'a>(call: &Call<'a>, draft: &mut Draft<'a>, asserted: Asserted) -> Result<Runnable> {
    draft.is_inside = true;
    let mut copier = Copier { call, draft, asserted, clones: BTreeSet::new(), is_found: false, has_run: false };
    let mut text = copier.function(call.scope, call.function)?;
    if asserted != Asserted::Nothing && !copier.is_found {
        return Err(obstacle!("its clause is no `ensures` of the specification itself"));
    }
    let (mut parameters, mut arguments) = (String::new(), Vec::new());
    for index in copier.clones {
        let (parameter, written) = (&call.parameters[index], &call.function.parameters[index].ty);
        let referent = written.trim_start_matches('&').trim_start_matches("mut ");
        let mut copier = Copier { call, draft, asserted, clones: BTreeSet::new(), is_found: true, has_run: true };
        let referent = copier.code(call.scope, referent, 0, &mut BTreeSet::new())?;
        parameters += &format!("pavane_old_{}: &{referent}, ", parameter.name);
        arguments.push(format!("&{}", parameter.on_entry(draft)?));
    }
    if let Some(open) = text.find('(') {
        text.insert_str(open + 1, &parameters);
    }
    Ok(Runnable { text, arguments })
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Asserted {
    Nothing,
    At(usize),
    All,
}

struct Copier<'t, 'a> {
    call: &'t Call<'a>,
    draft: &'t mut Draft<'a>,
    asserted: Asserted,
    /// The parameters that are cloned.
    clones: BTreeSet<usize>,
    /// Whether an `ensures` has been asserted.
    is_found: bool,
    /// Whether the copy has reached the call of its target, after which a clone is not the input.
    has_run: bool,
}

impl<'a> Copier<'_, 'a> {
    /// All of a function that follows its name.
    fn function(&mut self, scope: Scope<'a>, function: &Function) -> Result<String> {
        let body = function.body.clone().ok_or_else(|| obstacle!("`{}` exists only for the prover", function.name))?;
        let (text, mut methods) = (&scope.file.text, BTreeSet::new());
        let header = self.code(scope, &text[function.name_span.end..body.start], 0, &mut methods)?;
        let inner = text.get(body.start + 1..body.end - 1).unwrap_or_default();
        let inner = self.code(scope, inner, body.start + 1, &mut methods)?;
        let lines: Vec<_> = inner.lines().filter(|line| !line.trim().is_empty()).collect();
        let margin = lines.iter().map(|line| line.len() - line.trim_start_matches([' ', '\t']).len()).min();
        let lines = lines.iter().map(|line| line[margin.unwrap_or(0)..].trim_end().to_owned());
        Ok(format!("{header}{{\n{}}}", indent(&methods.into_iter().chain(lines).collect::<Vec<_>>().join("\n"))))
    }

    /// Copies text that stands at an offset of a module's file, and collects the `use fun`s that it needs.
    fn code(&mut self, scope: Scope<'a>, text: &str, offset: usize, methods: &mut BTreeSet<String>) -> Result<String> {
        let tokens = tokens(text);
        let mut cursor = Cursor::new(text, &tokens);
        let (mut copy, mut previous) = (String::new(), "{");
        while !cursor.is_empty() {
            let (gap, start, first) = (cursor.end, cursor.start(), cursor.peek());
            copy += &text[gap..start];
            if !first.starts_with(|c: char| c.is_ascii_alphabetic()) || first.ends_with('"') || previous == "@" {
                copy += cursor.take();
            } else if previous == "." {
                copy += cursor.take();
                methods.extend(if cursor.peek() == "(" { self.method(scope, first)? } else { Vec::new() });
            } else {
                let name = path(&mut cursor);
                let is_applied =
                    matches!(cursor.peek(), "(" | "!") || cursor.peek() == "<" && cursor.start() == cursor.end;
                let member = scope.resolve(&name);
                if is_applied && (member.address == "prover" || name == "invariant") {
                    let is_statement = matches!(previous, "{" | ";");
                    match self.clause(&member, &mut cursor, offset + start)? {
                        Clause::Text(replacement) => copy += &replacement,
                        Clause::Dropped if is_statement => _ = cursor.eat(";"),
                        Clause::Dropped => copy += "()",
                    }
                    previous = if is_statement && text[..cursor.end].ends_with(';') { ";" } else { first };
                    continue;
                }
                let is_global = is_applied || name.contains("::") || name.starts_with(char::is_uppercase);
                copy += &if is_global { self.member(scope, &name, &member)? } else { name };
            }
            previous = first;
        }
        Ok(copy + &text[cursor.end..])
    }

    /// What becomes of a call into the prover's library. The cursor is just after its name.
    fn clause(&mut self, member: &Member, cursor: &mut Cursor, offset: usize) -> Result<Clause> {
        cursor.eat("!");
        let mut after = *cursor;
        let argument = after.group("(");
        match (&*member.name, argument) {
            ("ensures", Some(_)) if [Asserted::All, Asserted::At(offset)].contains(&self.asserted) => {
                self.is_found = true;
                Ok(Clause::Text("assert!".to_owned()))
            }
            ("requires" | "ensures" | "asserts" | "invariant", Some(_)) => {
                *cursor = after;
                Ok(Clause::Dropped)
            }
            ("clone" | "old", Some(argument)) if !self.has_run => {
                let cloned = argument.text();
                let index = self.call.parameters.iter().position(|it| it.name == cloned.trim_start_matches('&'));
                let index = index.ok_or_else(|| obstacle!("it clones `{cloned}`, which is no parameter"))?;
                self.clones.insert(index);
                *cursor = after;
                Ok(Clause::Text(format!("pavane_old_{}", self.call.parameters[index].name)))
            }
            _ => Err(obstacle!("it uses `{}` in a way that only the prover can run", member.short())),
        }
    }

    /// The name of a function, a type or a constant in the copy.
    fn member(&mut self, scope: Scope<'a>, written: &str, member: &Member) -> Result<String> {
        if member.address == "std" && matches!(&*member.module, "integer" | "real") {
            return Err(obstacle!("it names `{}`, which exists only for the prover", member.short()));
        }
        let Some(owner) = scope.sources.owner(member) else { return Ok(member.full()) };
        let is_at_home = owner.is(self.draft.host);
        if let Some(function) = owner.function(&member.name) {
            self.has_run |= target(self.call.scope, self.call.function).as_ref() == Some(member);
            let is_hidden = function.is_spec_only || owner.is(self.call.scope) && !is_at_home;
            return if is_hidden { self.helper(owner, function) } else { Ok(self.draft.member(member)) };
        }
        Ok(match owner.constant(&member.name) {
            Some((_, value)) if !is_at_home => format!("({value})"),
            _ if scope.sources.datatype(member).is_some() => self.draft.member(member),
            _ => written.to_owned(),
        })
    }

    /// The name of a copy of a function that a test build lacks.
    fn helper(&mut self, owner: Scope<'a>, function: &Function) -> Result<String> {
        let name = format!("pavane_{}_{}", owner.module.name, function.name);
        if self.draft.helpers.len() >= COPIED_FUNCTIONS || function.is_inline {
            return Err(obstacle!("it needs `{}`, which a test build lacks", function.name));
        }
        if !self.draft.helpers.contains_key(&name) {
            // A recursive call finds it here.
            self.draft.helpers.insert(name.clone(), String::new());
            let mut copier = Copier {
                asserted: Asserted::Nothing,
                has_run: true,
                clones: BTreeSet::new(),
                draft: self.draft,
                ..*self
            };
            let text = copier.function(owner, function)?;
            self.draft.helpers.insert(name.clone(), format!("{ATTRIBUTE}\nfun {name}{text}"));
        }
        Ok(name)
    }

    /// The `use fun`s that give a method its meaning in a test build.
    fn method(&mut self, scope: Scope<'a>, name: &str) -> Result<Vec<String>> {
        let host = self.draft.host;
        if name == "to_int" {
            let import = |bits| format!("use fun {}::{NUM}::from_u{bits} as u{bits}.to_int;", host.address());
            return Ok([8, 16, 32, 64, 128, 256].map(import).into());
        }
        if name == "to_real" {
            return Err(obstacle!("it computes with reals, which exist only for the prover"));
        }
        self.has_run |= target(self.call.scope, self.call.function).is_some_and(|target| target.name == name);
        let hidden =
            [scope, host].into_iter().find_map(|it| Some((it, it.function(name).filter(|it| it.is_spec_only)?)));
        let Some((owner, function)) = hidden else { return Ok(Vec::new()) };
        let receiver = function.parameters.first().map(|first| Type::parse(&first.ty, owner, &self.call.instance));
        let Some(Type::Struct(receiver, _)) = receiver.transpose()?.map(|ty| ty.referent().clone()) else {
            return Ok(Vec::new());
        };
        Ok(vec![format!("use fun {} as {}.{name};", self.helper(owner, function)?, self.draft.member(&receiver))])
    }
}

/// The attributes of a copy. The clauses that it lacks may have been all that used a variable.
pub const ATTRIBUTE: &str = "#[test_only, allow(unused_use, unused_variable)]";

enum Clause {
    Text(String),
    Dropped,
}
