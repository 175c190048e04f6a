//! Edits the copy of a package so that its prover writes the code of every function, and no specification.
//!
//! Every edit leaves each byte of the user's code where it was, so places in the output are places in the real files.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::snapshot::Snapshot;
use crate::entries::has_own_code;
use crate::outline::{Attribute, Function, Module, Outline};
use crate::stubs::{self, overwrite};

/// Starts the name of a wrapper. It must not end in `_spec`, which would make it a contract.
const WRAPPER: &str = "pavane_scan_";

/// With these, Sui's prover writes one program for each module, and no check of the wrappers themselves.
pub(super) const SUI_ARGUMENTS: [&str; 4] =
    ["--boogie-file-mode", "module", "--skip-spec-no-abort", "--skip-fun-no-abort"];

/// The package's own sources, and what has been taken out of them.
pub(super) struct Sources {
    files: BTreeMap<PathBuf, (String, Outline)>,
    is_sui: bool,
    /// The functions that are stubs, each with the prover's reason.
    pub skipped: BTreeMap<String, String>,
    /// The functions that get no wrapper.
    unwrapped: BTreeSet<String>,
    /// The declarations of ghost variables that each wrapper must start with, such as those of `transfer`.
    ghosts: BTreeMap<String, BTreeSet<String>>,
}

fn full_name(module: &Module, function: &Function) -> String {
    format!("{}::{}", module.name, function.name)
}

impl Sources {
    pub fn new(snapshot: &Snapshot, root: &Path, is_sui: bool) -> Self {
        let own = snapshot.sources(root).map(|(path, text)| (path.to_owned(), (text.to_owned(), Outline::of(text))));
        Self {
            files: own.collect(),
            is_sui,
            skipped: BTreeMap::new(),
            unwrapped: BTreeSet::new(),
            ghosts: BTreeMap::new(),
        }
    }

    /// Puts the edited sources into a snapshot.
    pub fn write(&self, snapshot: &mut Snapshot) {
        self.files.keys().for_each(|path| snapshot.replace(path, self.edited(path)));
    }

    fn edited(&self, path: &Path) -> String {
        let (original, outline) = &self.files[path];
        // A framework's natives are nothing without their specifications.
        let has_natives =
            self.files.values().flat_map(|(_, it)| it.functions()).any(|(_, it)| it.is_native && !it.is_test_only);
        let mut text = original.clone();
        for module in outline.modules.iter().rev() {
            let mut wrappers = String::new();
            for function in &module.functions {
                let name = full_name(module, function);
                if self.is_sui && Attribute::find(&function.attributes, "spec").is_some() {
                    overwrite(&mut text, function.span.clone(), "");
                    continue;
                }
                for block in function.inner_specs.iter().filter(|_| !has_natives) {
                    overwrite(&mut text, block.clone(), "spec{}");
                }
                if let Some(body) = function.body.clone().filter(|_| self.skipped.contains_key(&name)) {
                    stubs::in_move(&mut text, body);
                }
                // Sui lets no code call `init`.
                if self.is_sui && has_own_code(function) && function.name != "init" && !self.unwrapped.contains(&name) {
                    wrappers +=
                        &wrapper(function, &String::from_iter(self.ghosts.get(&name).into_iter().flatten().cloned()));
                }
            }
            module.specs.iter().filter(|_| !has_natives).for_each(|it| _ = overwrite(&mut text, it.span.clone(), ""));
            if !wrappers.is_empty() {
                text.insert_str(module.items_end, &(wrappers + "\n"));
            }
        }
        text
    }

    /// Takes out the functions and wrappers that a prover's errors are in. Says whether there was a new one.
    pub fn skip_blamed(&mut self, log: &str, root: &Path) -> bool {
        if advice(log).is_some() {
            return false;
        }
        let before = (self.skipped.len(), self.unwrapped.len(), self.ghosts.clone());
        // The lines in the log are those of the texts before any of this round's changes.
        let texts: BTreeMap<PathBuf, String> =
            self.files.keys().map(|path| (path.clone(), self.edited(path))).collect();
        // An error of the compiler is the user's to see.
        let is_provers = ["transformation errors", "generation errors"].iter().any(|words| log.contains(words));
        for (reason, path, line) in errors(log) {
            let path = pavane_report::files::absolute(&root.join(path));
            let Some(text) = texts.get(&path) else { continue };
            let end = text.split_inclusive('\n').take(line).map(str::len).sum::<usize>();
            let start = text[..end].trim_end().rfind('\n').map_or(0, |at| at + 1);
            let outline = Outline::of(text);
            let blamed = outline.functions().find(|(_, it)| it.span.start < end && start < it.span.end);
            let Some((module, function)) = blamed else { continue };
            match function.name.strip_prefix(WRAPPER) {
                Some(name) => {
                    let name = format!("{}::{name}", module.name);
                    let is_new = |ghost: &String| before.2.get(&name).is_none_or(|known| !known.contains(ghost));
                    match ghost(reason, log).filter(is_new) {
                        Some(ghost) => _ = self.ghosts.entry(name).or_default().insert(ghost),
                        None => _ = self.unwrapped.insert(name),
                    }
                }
                None if is_provers => _ = self.skipped.entry(full_name(module, function)).or_insert(reason.to_owned()),
                None => {}
            }
        }
        before != (self.skipped.len(), self.unwrapped.len(), self.ghosts.clone())
    }
}

/// A specification that only calls a function, on a line of its own. Sui's prover writes nothing without one.
fn wrapper(function: &Function, ghosts: &str) -> String {
    let list = |parts: Vec<String>, open, close| {
        if parts.is_empty() { String::new() } else { format!("{open}{}{close}", parts.join(", ")) }
    };
    let bound = |it: &crate::outline::TypeParameter| match &it.abilities[..] {
        [] => it.name.clone(),
        abilities => format!("{}: {}", it.name, abilities.join(" + ")),
    };
    let generics = list(function.type_parameters.iter().map(bound).collect(), '<', '>');
    let types = list(function.type_parameters.iter().map(|it| it.name.clone()).collect(), '<', '>');
    let (mut parameters, mut arguments) = (String::new(), String::new());
    for (index, parameter) in function.parameters.iter().enumerate() {
        _ = write!(parameters, "a{index}: {}, ", parameter.ty);
        _ = write!(arguments, "a{index}, ");
    }
    let (name, results) = (&function.name, function.results.join(", "));
    format!(
        "\n#[spec(prove, ignore_abort)] fun {WRAPPER}{name}{generics}({parameters}): ({results}) {{ {ghosts}{name}{types}({arguments}) }}"
    )
}

/// The declaration that an error misses, as the framework's specification that the log quotes has it.
fn ghost(reason: &str, log: &str) -> Option<String> {
    let path = reason.strip_prefix("undeclared global variable ")?.trim_end_matches(':');
    let (_, rest) = log.split_once(&format!("declare_global_mut<{},", path.rsplit("::").next()?))?;
    Some(format!("prover::ghost::declare_global_mut<specs::{path},{}>(); ", rest.split_once(">();")?.0))
}

/// What to do about a failure that no wrapper could avoid.
pub(super) fn advice(log: &str) -> Option<&'static str> {
    let advice =
        "Sui's prover cannot read attributes in the legacy edition: `sui move migrate` moves a package to 2024";
    (log.contains(WRAPPER) && log.contains("Unexpected 'spec'")).then_some(advice)
}

/// The message, file and line of each place in the errors that a toolchain has printed. The first may be in a dependency.
fn errors(log: &str) -> Vec<(&str, &str, usize)> {
    let (mut found, mut message) = (Vec::new(), None);
    for line in log.lines() {
        if line.starts_with("error") || line.starts_with("bug") {
            message = line.split_once(": ").map(|(_, message)| message);
        } else if line.starts_with("warning") {
            message = None;
        } else if let Some(place) = line.trim_start().strip_prefix("┌─ ") {
            let place = place.rsplit_once(':').and_then(|(rest, _column)| rest.rsplit_once(':'));
            found.extend(message.zip(place).and_then(|(it, (path, line))| Some((it, path, line.parse().ok()?))));
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sources(text: &str, is_sui: bool) -> Sources {
        let files = [("/p/sources/m.move".into(), (text.to_owned(), Outline::of(text)))].into();
        Sources { files, is_sui, skipped: BTreeMap::new(), unwrapped: BTreeSet::new(), ghosts: BTreeMap::new() }
    }

    fn edited(sources: &Sources) -> String {
        sources.edited("/p/sources/m.move".as_ref())
    }

    #[test]
    fn sui_gets_a_wrapper_in_place_of_each_specification() {
        let text = "module a::m;\n#[spec(prove)]\nfun f_spec() {}\nfun f<T: copy + drop>(mut x: T, _: &u8): T { x }\n#[test] fun t() {}";
        let edited = edited(&sources(text, true));
        assert_eq!(edited.find("fun f<"), text.find("fun f<"));
        assert!(!edited.contains("f_spec") && !edited.contains("pavane_scan_t"));
        assert!(
            edited.contains("fun pavane_scan_f<T: copy + drop>(a0: T, a1: &u8, ): (T) { f<T>(a0, a1, ) }"),
            "{edited}"
        );
    }

    #[test]
    fn an_error_that_starts_in_a_dependency_costs_only_its_wrapper() {
        let mut sources = sources("module a::m;\nfun f() {}\n", true);
        let line = 1 + edited(&sources).lines().position(|line| line.contains(WRAPPER)).unwrap();
        let log = |level| format!("{level}: undeclared\n  ┌─ /lib/l.move:1:1\n  ┌─ /p/sources/m.move:{line}:1\n");
        assert!(!sources.skip_blamed(&log("warning"), "/p".as_ref()));
        assert!(sources.skip_blamed(&log("error"), "/p".as_ref()));
        assert!(!edited(&sources).contains(WRAPPER));
    }

    #[test]
    fn a_wrapper_declares_a_missing_ghost_and_goes_only_if_that_fails() {
        let mut sources = sources("module a::m;\nfun f() {}\nfun g() {}\n", true);
        let line = 1 + edited(&sources).lines().position(|line| line.contains(WRAPPER)).unwrap();
        let error = format!(
            "error: undeclared global variable t::A:\n declare_global_mut<A, bool>();\n ┌─ /p/sources/m.move:{line}:1\n"
        );
        assert!(sources.skip_blamed(&error.repeat(2), "/p".as_ref()));
        assert!(edited(&sources).contains("declare_global_mut<specs::t::A, bool>(); f()"));
        assert!(sources.skip_blamed(&error.repeat(2), "/p".as_ref()));
        assert!(!edited(&sources).contains("pavane_scan_f") && edited(&sources).contains("pavane_scan_g"));
    }

    #[test]
    fn only_what_the_prover_rejects_becomes_a_stub() {
        let text = "module a::m {\n fun f(): u64 {\n some_operation_or_other()\n }\n spec f { ensures false; }\n fun g() {}\n}";
        let log = |stage| format!("error: no such thing\n  ┌─ ./sources/m.move:3:2\n\nexiting with {stage} errors");
        let mut sources = sources(text, false);
        assert!(!sources.skip_blamed(&log("compilation").replace("./", "/p/"), "/p".as_ref()));
        assert!(sources.skip_blamed(&log("bytecode transformation").replace("./", "/p/"), "/p".as_ref()));
        assert_eq!(sources.skipped, [("m::f".to_owned(), "no such thing".to_owned())].into());
        let edited = edited(&sources);
        assert!(edited.contains("abort") && !edited.contains("some_operation") && !edited.contains("ensures"));
        assert_eq!((edited.find("fun g"), edited.lines().count()), (text.find("fun g"), text.lines().count()));
    }
}
