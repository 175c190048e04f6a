//! The part of a package that a toolchain has to generate, under `--only` or after a change.
//!
//! Leaving something out would let a failure pass, so each rule errs towards more: a module counts as using another
//! if it has that one's name anywhere, and in doubt the whole package is generated.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::snapshot::Snapshot;
use super::toolchain::Toolchain;
use crate::outline::{Attribute, Function, Module, Outline, Target, TokenKind, tokens};

/// Aptos's filter is one piece of text that a path must contain. So each target moves into a folder of this name.
pub(super) const TARGET_FOLDER: &str = "pavane-target/";

/// The user's own ways to choose, which ours would contradict.
const FILTERS: [&str; 6] = ["--filter", "-f", "--only", "-o", "--modules", "--functions"];

/// What a run asks for.
#[derive(Clone, Copy, Default)]
pub struct Wanted<'a> {
    /// Tells whether a name, in Move or in Boogie, is wanted.
    pub names: Option<&'a (dyn Fn(&str) -> bool + Sync)>,
    /// The real paths of the files that have changed.
    pub changed: Option<&'a BTreeSet<PathBuf>>,
}

/// How a toolchain is told to generate less.
#[derive(Default, Serialize)]
pub(super) struct Targets {
    pub arguments: Vec<String>,
    /// The files that go into [`TARGET_FOLDER`].
    pub files: Vec<PathBuf>,
    /// The modules that a change affects.
    pub affected: Option<BTreeSet<String>>,
}

/// One module, or the specifications of one.
struct Part<'a> {
    path: &'a Path,
    is_own: bool,
    module: Module,
    words: BTreeSet<&'a str>,
}

impl Targets {
    /// Nothing if the whole package is needed, or cannot be divided.
    pub fn of(
        snapshot: &Snapshot,
        root: &Path,
        toolchain: Toolchain,
        given: &[String],
        wanted: Wanted,
    ) -> Option<Self> {
        let is_filter = |argument: &String| FILTERS.contains(&argument.split('=').next().unwrap_or_default());
        if (wanted.names.is_none() && wanted.changed.is_none()) || given.iter().any(is_filter) {
            return None;
        }
        let parts = parts(snapshot, root);
        let affected = wanted.changed.and_then(|changed| affected(&parts, snapshot, changed));
        let is_affected = |part: &&Part| affected.as_ref().is_none_or(|all| all.contains(&part.module.name));
        let mut chosen: Vec<&Part> = parts.iter().filter(|part| part.is_own).filter(is_affected).collect();
        let mut functions = Vec::new();
        if let Some(names) = wanted.names {
            let all = chosen.iter().flat_map(|part| part.module.functions.iter().map(|it| (&part.module, it)));
            functions.extend(all.filter(|(module, function)| is_wanted(&parts, module, function, names)));
            chosen.retain(|part| functions.iter().any(|(module, _)| module.name == part.module.name));
        }
        let is_all = wanted.names.is_none() && chosen.len() == parts.iter().filter(|part| part.is_own).count();
        if chosen.is_empty() || is_all {
            return None;
        }
        let functions = functions.iter().map(|(module, function)| format!("{}::{}", module.name, function.name));
        let (functions, modules): (BTreeSet<String>, BTreeSet<&str>) =
            (functions.collect(), chosen.iter().map(|part| &*part.module.name).collect());
        let targets = match toolchain {
            Toolchain::Sui => for_sui(&parts, &modules, functions)?,
            Toolchain::Aptos | Toolchain::Movement if !snapshot.has_links() && root.to_str().is_some() => {
                for_aptos(&parts, modules, functions)
            }
            _ => return None,
        };
        Some(Self { affected, ..targets })
    }
}

fn for_sui(parts: &[Part], modules: &BTreeSet<&str>, functions: BTreeSet<String>) -> Option<Targets> {
    // One focused specification turns the others off, which a filter might undo.
    let mut specs = parts.iter().flat_map(|part| &part.module.functions).filter_map(spec_attribute);
    if specs.any(|spec| Attribute::find(&spec.arguments, "focus").is_some()) {
        return None;
    }
    let arguments = match functions.is_empty() {
        true => modules.iter().map(|module| format!("--modules={module}")).collect(),
        false => functions.iter().map(|function| format!("--functions={function}")).collect(),
    };
    Some(Targets { arguments, ..Targets::default() })
}

/// The prover loads only what its targets use. A global invariant in another module binds them all the same.
fn for_aptos(parts: &[Part], modules: BTreeSet<&str>, functions: BTreeSet<String>) -> Targets {
    let loaded = closure(parts, modules.clone(), |part, known| {
        parts.iter().any(|user| known.contains(&*user.module.name) && user.words.contains(&*part.module.name))
    });
    let binding = parts.iter().filter(|part| part.is_own && has_global_clauses(&part.module));
    let names: BTreeSet<&str> = binding.map(|part| &*part.module.name).filter(|name| !loaded.contains(name)).collect();
    let is_target = |part: &&Part| part.is_own && [&modules, &names].iter().any(|it| it.contains(&*part.module.name));
    let files: BTreeSet<PathBuf> = parts.iter().filter(is_target).map(|part| part.path.to_owned()).collect();
    let mut arguments = vec![format!("--filter={TARGET_FOLDER}")];
    arguments.extend(functions.first().filter(|_| functions.len() == 1).map(|function| format!("--only={function}")));
    Targets { arguments, files: files.into_iter().collect(), affected: None }
}

fn parts<'a>(snapshot: &'a Snapshot, root: &Path) -> Vec<Part<'a>> {
    let own: BTreeSet<&Path> = snapshot.sources(root).map(|(path, _)| path).collect();
    let mut parts = Vec::new();
    for (path, text) in snapshot.move_files() {
        let words = tokens(text).into_iter().filter(|token| token.kind == TokenKind::Word);
        let words: BTreeSet<&str> = words.map(|token| &text[token.span]).collect();
        let modules = Outline::of(text).modules.into_iter().filter(|module| !module.is_test_only);
        parts.extend(modules.map(|module| Part { path, is_own: own.contains(path), module, words: words.clone() }));
    }
    parts
}

/// The changed modules and their users. Nothing if a change is not to a module that is still there.
fn affected(parts: &[Part], snapshot: &Snapshot, changed: &BTreeSet<PathBuf>) -> Option<BTreeSet<String>> {
    let mut seeds = BTreeSet::new();
    for path in changed.iter().filter(|path| snapshot.concerns(path)) {
        let own: Vec<&Part> = parts.iter().filter(|part| part.path == path).collect();
        own.first()?;
        for part in own {
            seeds.insert(&*part.module.name);
            // A specification of other modules' code changes what their proofs and their callers' assume.
            if has_global_clauses(&part.module) || ["target", "inv_target"].iter().any(|it| part.words.contains(it)) {
                seeds.extend(parts.iter().map(|other| &*other.module.name).filter(|name| part.words.contains(name)));
            }
        }
    }
    let users = closure(parts, seeds, |part, known| known.iter().any(|name| part.words.contains(name)));
    Some(users.into_iter().map(str::to_owned).collect())
}

/// Adds the modules that belong, given those known so far, until there are no more.
fn closure<'a>(
    parts: &'a [Part],
    mut known: BTreeSet<&'a str>,
    belongs: impl Fn(&Part, &BTreeSet<&str>) -> bool,
) -> BTreeSet<&'a str> {
    loop {
        let more = parts.iter().filter(|part| !known.contains(&*part.module.name) && belongs(part, &known));
        let more: Vec<&str> = more.map(|part| &*part.module.name).collect();
        if more.is_empty() {
            return known;
        }
        known.extend(more);
    }
}

fn has_global_clauses(module: &Module) -> bool {
    let mut clauses = module.specs.iter().filter(|spec| spec.target == Target::Module).flat_map(|spec| &spec.clauses);
    clauses.any(|clause| matches!(&*clause.keyword, "invariant" | "axiom"))
}

fn spec_attribute(function: &Function) -> Option<&Attribute> {
    Attribute::find(&function.attributes, "spec")
}

/// On Sui, a proof goes by the name of the function that a specification is about.
fn is_wanted(parts: &[Part], module: &Module, function: &Function, names: &dyn Fn(&str) -> bool) -> bool {
    let is_named = |module: &str, function: &str| {
        names(&format!("{module}::{function}")) || names(&format!("$0_{module}_{function}$verify"))
    };
    let target = spec_attribute(function).and_then(|spec| Attribute::find(&spec.arguments, "target")?.value.as_deref());
    let is_target_named = |path: &str| {
        let mut segments = path.rsplit("::").map(str::trim);
        let (name, owner) = (segments.next().unwrap_or_default(), segments.next());
        // The path may go through an alias.
        let mut owners = parts.iter().filter(|part| part.module.functions.iter().any(|it| it.name == name));
        is_named(owner.unwrap_or(&module.name), name) || owners.any(|part| is_named(&part.module.name, name))
    };
    let subject = target.or(function.name.strip_suffix("_spec").filter(|_| spec_attribute(function).is_some()));
    let is_compiled = !function.is_inline && !function.is_test_only;
    is_compiled && (is_named(&module.name, &function.name) || subject.is_some_and(is_target_named))
}
