//! Writes one test: the inputs, the call, and the check.

use std::path::PathBuf;

use pavane_move::outline::Visibility;

use crate::call::Call;
use crate::case::{Case, Expected};
use crate::clause;
use crate::draft::{Draft, indent, uses_num};
use crate::obstacle::{Result, obstacle};
use crate::sources::{Dialect, Scope, Sources};
use crate::spec_function::{self, Asserted};
use crate::types::Type;

/// The unbounded integers, in Sui's syntax.
const NUM_MODULE: &str = include_str!("num.move");

/// A `#[test]`, with all that it needs.
#[derive(Debug)]
pub struct Test {
    /// Its function's name, which depends only on what it does.
    pub name: String,
    /// The package that runs it.
    pub package: PathBuf,
    /// The name and text of each new file that it needs in the package's `tests` folder.
    pub files: Vec<(String, String)>,
    /// What the user's modules must gain. That includes the test itself, if it needs something private.
    pub items: Vec<Item>,
}

/// A function to put into a module.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Item {
    /// The module's file.
    pub file: PathBuf,
    /// Where its items end.
    pub offset: usize,
    /// The function, indented as the module's others are.
    pub text: String,
}

impl Test {
    /// The test of a run in a package.
    pub fn write(sources: &Sources, case: Case) -> Result<Self> {
        let (title, instance) = case.function.split_once('<').unwrap_or((case.function, ""));
        let (scope, function) = sources.function(title).ok_or_else(|| obstacle!("its source was not found"))?;
        if instance.contains(char::is_alphabetic) {
            return Err(obstacle!("it fails only for the type arguments `<{instance}`"));
        }
        let call = Call::new(scope, function, case.inputs)?;
        let is_spec = sources.dialect == Dialect::Sui && function.is_spec_only;
        let target = spec_function::target(scope, function).filter(|_| is_spec);
        let mut draft = Draft::new(target.as_ref().and_then(|target| sources.owner(target)).unwrap_or(scope));
        // Sui's prover words a broken `asserts` as it does an `ensures`.
        let is_asserts = |(at, offset): (Scope, usize)| at.file.text[offset..].starts_with("asserts");
        let case = match case.expected {
            Expected::Clause(place) if sources.at(place).is_some_and(is_asserts) => {
                Case { expected: Expected::Abort, message: "the call returns although an `asserts` is false", ..case }
            }
            _ => case,
        };
        let mut arguments = call.prepare(&mut draft)?;

        let mut copy = None;
        let checks = match case.expected {
            _ if is_spec => {
                let runnable = spec_function::copy(&call, &mut draft, asserted(scope, case.expected)?)?;
                arguments.splice(..0, runnable.arguments);
                copy = Some(runnable.text);
                Vec::new()
            }
            Expected::Return | Expected::Abort => Vec::new(),
            Expected::Clause(place) => clause::assertions(&call, &mut draft, Some(place))?,
            Expected::Postconditions => clause::assertions(&call, &mut draft, None)?,
        };
        let callee = match copy {
            Some(text) => {
                let name = format!("pavane_{}_{}", function.name, fingerprint(&text));
                draft.helpers.insert(name.clone(), format!("{}\nfun {name}{text}", spec_function::ATTRIBUTE));
                name
            }
            None => {
                draft.is_inside |= function.visibility != Visibility::Public;
                function.name.clone()
            }
        };
        let invocation = format!("{callee}{}({})", draft.type_arguments(&call.type_arguments), arguments.join(", "));
        let stem = target.map_or(function.name.clone(), |target| target.name);
        let (name, text) = assemble(&mut draft, &call, case, &stem, invocation, checks);
        Ok(Self::place(draft, &function.name, name, text))
    }

    /// Puts a test into a module of its own if it can stand there, and otherwise into the module under test.
    fn place(draft: Draft, callee: &str, name: String, text: String) -> Self {
        let Draft { host, mut helpers, mut additions, .. } = draft;
        let (address, module) = (host.address(), &host.module.name);
        let mut files = Vec::new();
        if uses_num(&text) || helpers.values().any(|helper| uses_num(helper)) {
            let mut support = NUM_MODULE.replace("ADDRESS", address);
            if host.sources.dialect == Dialect::Aptos {
                support = support.replace("let mut ", "let ").replace("public struct", "struct");
            }
            files.push((format!("{address}_pavane_num.move"), support));
        }
        if draft.is_inside {
            additions.extend(helpers.into_iter().chain([(name.clone(), text)]).map(|(name, text)| (host, name, text)));
        } else {
            let import = format!("use {address}::{module}::{callee};");
            let items: Vec<_> = [import, text].into_iter().chain(std::mem::take(&mut helpers).into_values()).collect();
            let text =
                format!("#[test_only]\nmodule {address}::{module}_{name} {{\n{}}}\n", indent(&items.join("\n\n")));
            files.push((format!("{module}_{name}.move"), text));
        }
        let missing = additions.into_iter().filter(|(scope, name, _)| scope.function(name).is_none());
        let items = missing.map(|(scope, _, text)| Item::new(scope, &text)).collect();
        Self { name, package: host.file.package.clone(), files, items }
    }
}

impl Item {
    fn new(scope: Scope, text: &str) -> Self {
        let Scope { file, module, .. } = scope;
        let start = module.functions.first().map_or(0, |function| function.span.start);
        let is_indented = file.text[..start].ends_with([' ', '\t']) || module.functions.is_empty();
        let text = if is_indented { indent(text) } else { format!("{text}\n") };
        Self { file: file.path.clone(), offset: module.items_end, text }
    }
}

/// The `ensures` that the copy of a Sui specification asserts.
fn asserted(scope: Scope, expected: Expected) -> Result<Asserted> {
    match expected {
        Expected::Clause(place) => {
            let found = scope.sources.at(place).filter(|(other, _)| other.is(scope));
            found.map(|(_, offset)| Asserted::At(offset)).ok_or_else(|| obstacle!("its clause is in another module"))
        }
        Expected::Postconditions => Ok(Asserted::All),
        Expected::Return | Expected::Abort => Ok(Asserted::Nothing),
    }
}

/// The test's name, and its text.
fn assemble(
    draft: &mut Draft,
    call: &Call,
    case: Case,
    stem: &str,
    invocation: String,
    checks: Vec<String>,
) -> (String, String) {
    let sources = draft.host.sources;
    let is_read = |name: &str| checks.iter().any(|check| check.contains(name));
    let bound =
        |(name, ty): &(String, Type)| if is_read(name) || !ty.has("drop", sources) { name.clone() } else { "_".into() };
    let results: Vec<_> = call.results.iter().map(bound).collect();
    let mut statements = std::mem::take(&mut draft.setup);
    statements.push(match &results[..] {
        all if all.iter().all(|name| name == "_") => format!("{invocation};"),
        [only] => format!("let {only} = {invocation};"),
        all => format!("let ({}) = {invocation};", all.join(", ")),
    });
    statements.extend(checks);

    // What cannot be dropped is destroyed on Sui. Aptos has no function for that, but lets a test return values.
    let variables = std::mem::take(&mut draft.variables);
    let left = variables.iter().chain(&call.results).filter(|(_, ty)| !ty.has("drop", sources));
    let (mut names, types): (Vec<_>, Vec<_>) = left.cloned().unzip();
    let mut returned = String::new();
    if draft.dialect() == Dialect::Sui {
        let unused = draft.identities.iter().enumerate().filter(|(_, (_, is_taken))| !is_taken);
        names.extend(unused.map(|(index, _)| format!("uid_{index}")));
        statements.extend(names.iter().map(|name| format!("sui::test_utils::destroy({name});")));
    } else if !names.is_empty() {
        let tuple =
            |items: &[String]| if let [only] = items { only.clone() } else { format!("({})", items.join(", ")) };
        statements.push(tuple(&names));
        returned = format!(": {}", tuple(&types.iter().map(|ty| draft.ty(ty)).collect::<Vec<_>>()));
    }

    let list = |each: fn(&(String, String)) -> String| draft.signers.iter().map(each).collect::<Vec<_>>().join(", ");
    let (accounts, parameters) =
        (list(|(name, at)| format!("{name} = {at}")), list(|(name, _)| format!("{name}: signer")));
    let accounts = if accounts.is_empty() { accounts } else { format!("({accounts})") };
    let (failure, advice) = match case.expected {
        Expected::Return => ("", "The call should return. If it should abort, add `expected_failure` with the code."),
        Expected::Abort => {
            (", expected_failure", "The call should abort. If it should return, assert its result instead.")
        }
        Expected::Clause(_) => ("", "The clause should hold. If the call should abort, add `expected_failure`."),
        Expected::Postconditions => ("", "That is inside the body, so this checks the postconditions, and may pass."),
    };
    let attribute = format!("#[test{accounts}{failure}]");
    let name = format!("{stem}_{}", fingerprint(&format!("{attribute}{}", statements.concat())));
    let message = case.message.lines().next().unwrap_or_default().trim_end_matches('.');
    let comment = format!("// Pavane: {}.\n// {advice}", message.replace(|c: char| !c.is_ascii(), "?"));
    let text = draft.function(&attribute, &format!("fun {name}({parameters}){returned}"), &statements);
    (name, format!("{comment}\n{text}"))
}

fn fingerprint(text: &str) -> String {
    blake3::hash(text.as_bytes()).to_hex()[..6].to_owned()
}
