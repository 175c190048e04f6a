//! The user's functions in a generated program, each with the procedure from which a run of it starts.
//!
//! Aptos writes a procedure to verify for every function. Sui writes one only for a specification, so there the start
//! is a specification that passes its own parameters on to the function.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use pavane_frontend::ir::{Command, Expr, ImplementationId, Program};
use pavane_report::Place;

use crate::code::{Code, Listing, Operation};
use crate::{MoveFile, SourceMap, outline};

/// A function that a run can start at.
pub struct Entry<'a> {
    /// Its name, as `module::name`.
    pub name: &'a str,
    /// The procedure that assumes its arguments to be of their types.
    pub root: ImplementationId,
    /// Its code, which is the root or a callee of the root.
    pub body: ImplementationId,
}

/// A function in its file.
pub struct Declaration {
    /// The file.
    pub file: Arc<MoveFile>,
    /// The function.
    pub function: outline::Function,
}

impl<'a> SourceMap<'a> {
    /// The name of the Move function that a body was generated from, without type arguments.
    pub fn function_name(&self, program: &Program, body: ImplementationId) -> Option<&'a str> {
        self.function(program.implementations[body.index()].span)?.split('<').next()
    }

    /// The folder of the package that a body was generated from.
    pub fn package_of(&self, program: &Program, body: ImplementationId) -> Option<&'a str> {
        Some(self.comment(program.implementations[body.index()].span)?.package())
    }

    /// The source that a body was generated from, if its file can be read and still has the function.
    pub fn declaration(&self, program: &Program, body: ImplementationId) -> Option<Declaration> {
        let (module, name) = self.function_name(program, body)?.rsplit_once("::")?;
        let file = self.file_of(&self.comment(program.implementations[body.index()].span)?)?;
        let function = file.outline().function(module.rsplit("::").next()?, name)?.clone();
        Some(Declaration { file, function })
    }

    /// The functions that runs can start at, but for tests and specifications. A generic one may have several roots.
    pub fn entries(&self, program: &'a Program) -> Vec<Entry<'a>> {
        let is_code = |it: Declaration| has_own_code(&it.function);
        let entry = |root: ImplementationId| {
            let implementation = &program.implementations[root.index()];
            let declared = self.declaration(program, root).map(is_code);
            let wrapped = || {
                let code = Code::new(self, implementation);
                code.callee(program, wrapped_call(self, program, &code)?)
            };
            let body = match declared {
                Some(true) => root,
                _ if let Some(body) = wrapped().filter(|&it| self.declaration(program, it).is_some_and(is_code)) => {
                    body
                }
                None if self.file_of(&self.comment(implementation.span)?).is_none() => root,
                _ => return None,
            };
            Some(Entry { name: self.function_name(program, body)?, root, body })
        };
        let all = (0..).map(ImplementationId).zip(&program.implementations);
        all.filter(|(_, it)| it.verify && it.message_if_verified.is_none())
            .filter_map(|(root, _)| entry(root))
            .collect()
    }

    /// The other functions of the files that have an entry, by name and place.
    pub fn without_entries(&self, program: &Program, entries: &[Entry]) -> Vec<(String, Place)> {
        let files = entries.iter().filter_map(|entry| self.declaration(program, entry.body));
        let files: BTreeMap<_, _> = files.map(|it| (it.file.path.clone(), it.file)).collect();
        let (known, mut absent) = (BTreeSet::from_iter(entries.iter().map(|entry| entry.name)), Vec::new());
        for file in files.values() {
            let functions = file.outline().functions().filter(|(_, function)| has_own_code(function));
            let named = functions.map(|(module, it)| (format!("{}::{}", module.name, it.name), it.name_span.clone()));
            absent.extend(named.filter(|it| !known.contains(&*it.0)).map(|(name, span)| (name, file.place(span))));
        }
        absent
    }
}

/// Whether a function is published with a body of its own.
pub(crate) fn has_own_code(function: &outline::Function) -> bool {
    !(function.is_test_only || function.is_spec_only || function.is_inline || function.is_native)
}

/// The call by which a specification passes all its parameters to its function, before it can branch.
fn wrapped_call(map: &SourceMap, program: &Program, code: &Code) -> Option<usize> {
    let (body, mut first) = (code.listing.body, None);
    let inputs = program.procedures[body.procedure.index()].inputs;
    for (index, instruction) in code.instructions().take_while(|(_, it)| it.start.0 == body.entry) {
        let Some(callee) = code.callee(program, index) else { continue };
        let is_given = |name: &&str| code.writers(name).is_empty();
        let passed = instruction.operands().into_iter().filter(is_given).map(|name| code.parameter(name));
        if !passed.eq((0..inputs).map(Some)) || instruction.operands().len() != inputs {
            continue;
        }
        // Sui gives this suffix to the function that a contract is about, which may follow calls of others.
        if program.procedures[program.implementations[callee.index()].procedure.index()].name.ends_with("$impl") {
            return Some(index);
        }
        first = first.or(map.function_name(program, callee).map(|_| index));
    }
    first
}

impl Entry<'_> {
    /// Takes out of a root that is a specification all that could restrict its call of the function.
    pub fn isolate(&self, program: &Program, code: &Code, listing: &mut Listing) {
        let Some((call, _)) = code.instructions().find(|(at, _)| code.callee(program, *at) == Some(self.body)) else {
            return;
        };
        let is_opening = |it: &&_| matches!(**it, Operation::Assume | Operation::Trace);
        let opening = code.listing.instructions.iter().map(|it| &it.kind).take_while(is_opening).count();
        let before = code.listing.instructions[opening.min(call)..call].iter().flat_map(|it| it.points());
        before.for_each(|point| listing.remove(point));
        // The user has never seen a wrapper, so a run shows nothing of it.
        let traces = listing.commands().filter(|(_, command)| matches!(command, Command::Print(..)));
        traces.for_each(|(point, _)| listing.remove(point));
        let (block, index) = code.at(call).start;
        listing.insert((block, index + code.at(call).length), Command::Assume(Expr::Bool(false)));
    }
}
