//! What the source tells of each function: who may call it, and how its specification steers the prover.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use pavane_report::{Aborts, Assumption, Place, Status, Trusted, files};

use crate::file::MoveFile;
use crate::outline::{Attribute, Function, Module, Outline, Pragma, Spec, Target, tokens};
use crate::packages::MANIFEST;

/// A function of the source.
pub(super) struct Declared {
    pub name: String,
    pub place: Place,
    pub last_line: u32,
    pub is_exposed: bool,
    /// Whether it exists only for the prover or for tests, and so counts only if it is verified.
    pub is_helper: bool,
    /// Whether a Sui specification is about it, or it is one. That states at least that there is no abort.
    pub has_spec_function: bool,
    /// Its status if the prover wrote no procedure for it.
    pub unverified: Status,
    /// The most that its pragmas and attributes let a proof say about aborts.
    pub aborts: Aborts,
    /// Whether callers assume `[abstract]` clauses, which its own proof leaves out.
    pub is_abstract: bool,
    pub assumptions: Vec<Assumption>,
}

/// The folder of the package that a file is in the `sources` of. A toolchain's hidden checkout is not the user's.
pub(super) fn package(file: &Path) -> Option<PathBuf> {
    let folders = file.ancestors().filter(|folder| folder.ends_with("sources")).filter_map(Path::parent);
    let is_hidden = |folder: &Path| files::relative(folder).iter().any(|part| part == ".move");
    folders.into_iter().find(|folder| folder.join(MANIFEST).is_file() && !is_hidden(folder)).map(files::tidy)
}

/// The files of a package.
pub(super) fn sources(package: &Path) -> impl Iterator<Item = PathBuf> {
    let entries = ["sources", "scripts"].map(|name| walkdir::WalkDir::new(package.join(name)).follow_links(true));
    let paths = entries.into_iter().flatten().flatten().map(walkdir::DirEntry::into_path);
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "move"))
}

/// The functions of some files. A specification may stand in another of them.
pub(super) fn functions(paths: impl Iterator<Item = PathBuf>) -> Vec<Declared> {
    let paths: BTreeSet<PathBuf> = paths.filter(|path| path.is_file()).map(|path| files::absolute(&path)).collect();
    let outlined = |file: MoveFile| (Outline::of(&file.text), file);
    let outlines: Vec<(Outline, MoveFile)> =
        paths.iter().filter_map(|path| MoveFile::read(path)).map(outlined).collect();
    let modules = || outlines.iter().flat_map(|(outline, file)| outline.modules.iter().map(move |it| (it, file)));

    let mut index = Index::default();
    for (module, file) in modules() {
        if module.is_spec {
            index.apart.entry(&module.name).or_default().push((module, file));
        }
        for function in &module.functions {
            let Some(attribute) = Attribute::find(&function.attributes, "spec") else { continue };
            index.spec_functions.entry(target(module, function, attribute)).or_default().push(attribute);
        }
    }
    let functions = modules().flat_map(|(module, file)| module.functions.iter().map(move |it| (module, file, it)));
    functions.map(|(module, file, function)| index.declared(module, file, function)).collect()
}

#[derive(Default)]
struct Index<'a> {
    /// Aptos's `spec` modules, by name.
    apart: BTreeMap<&'a str, Vec<(&'a Module, &'a MoveFile)>>,
    /// The attributes of Sui's specifications, by the module and the function that they are about.
    spec_functions: BTreeMap<(&'a str, &'a str), Vec<&'a Attribute>>,
}

/// Sui's specification names its function with `target`, or is named after it, or is a scenario by itself.
fn target<'a>(module: &'a Module, function: &'a Function, attribute: &'a Attribute) -> (&'a str, &'a str) {
    let Some(path) = Attribute::find(&attribute.arguments, "target").and_then(|target| target.value.as_deref()) else {
        return (&module.name, function.name.strip_suffix("_spec").unwrap_or(&function.name));
    };
    let mut segments = path.rsplit("::");
    let name = segments.next().unwrap_or(path);
    let imported = || {
        let names = |text: &str| text.split(|c| !crate::text::is_word(c)).skip(2).any(|word| word == name);
        module.uses.iter().find(|it| names(&it.text))?.text.split("::").nth(1)
    };
    (segments.next().or_else(imported).unwrap_or(&module.name), name)
}

impl Index<'_> {
    fn declared(&self, module: &Module, file: &MoveFile, function: &Function) -> Declared {
        let apart = self.apart.get(&*module.name).into_iter().flatten().copied();
        let modules: Vec<_> =
            apart.filter(|(other, _)| other.address == module.address).chain([(module, file)]).collect();
        let blocks = |target: Target| -> Vec<(&Spec, &MoveFile)> {
            let all = modules.iter().flat_map(|&(module, file)| module.specs.iter().map(move |spec| (spec, file)));
            all.filter(|(spec, _)| spec.target == target).collect()
        };
        let (own, shared) = (blocks(Target::Item(function.name.clone())), blocks(Target::Module));
        let pragma = |name: &str| {
            let is_named = |pragma: &&Pragma| pragma.name == name;
            own.iter().chain(&shared).find_map(|(spec, _)| spec.pragmas.iter().rfind(is_named))
        };
        let is_on = |name: &str| pragma(name).is_some_and(Pragma::is_on);
        let attributes = self.spec_functions.get(&(&*module.name, &*function.name)).map_or(&[][..], Vec::as_slice);
        let has = |name: &str| attributes.iter().any(|it| Attribute::find(&it.arguments, name).is_some());

        let unverified = if function.is_native || is_on("intrinsic") {
            Status::Assumed
        } else if pragma("verify").is_some() && !is_on("verify") {
            Status::Skipped("`pragma verify = false`")
        } else if pragma("verify_duration_estimate").is_some() {
            Status::Skipped("`pragma verify_duration_estimate`")
        } else if has("skip") {
            Status::Skipped("`#[spec(skip)]`")
        } else if !attributes.is_empty() && !has("prove") && !has("focus") {
            Status::Skipped("`#[spec]` without `prove`")
        } else if function.is_inline {
            Status::Inline
        } else if !attributes.is_empty() || own.iter().any(|(spec, _)| !spec.clauses.is_empty()) {
            Status::Absent
        } else {
            Status::Unspecified
        };
        let aborts = if has("ignore_abort") {
            Aborts::Unchecked
        } else if is_on("addition_overflow_unchecked") || is_on("assume_no_abort_from_here") {
            Aborts::Partial
        } else {
            Aborts::Checked
        };

        let (name, place) = (format!("{}::{}", module.name, function.name), file.place(function.name_span.clone()));
        let mut assumptions = assumes(file, function);
        assumptions.extend(is_on("unroll").then(|| Assumption {
            kind: Trusted::Bound,
            name: name.clone(),
            place: None,
        }));
        let is_abstract =
            own.iter().any(|(spec, file)| occurrences(&file.text[spec.span.clone()], "abstract").next().is_some());
        Declared {
            name,
            place,
            last_line: file.line(function.span.end.saturating_sub(1)),
            is_exposed: function.is_exposed() && !function.is_spec_only && !function.is_test_only,
            is_helper: function.is_spec_only || function.is_test_only,
            has_spec_function: !attributes.is_empty() || Attribute::find(&function.attributes, "spec").is_some(),
            unverified,
            aborts,
            is_abstract,
            assumptions,
        }
    }
}

/// The offsets of a word in some code.
fn occurrences<'t>(text: &'t str, word: &'t str) -> impl Iterator<Item = usize> {
    tokens(text).into_iter().filter(move |token| text[token.span.clone()] == *word).map(|token| token.span.start)
}

fn assumes(file: &MoveFile, function: &Function) -> Vec<Assumption> {
    let blocks = function.inner_specs.iter();
    let offsets = blocks.flat_map(|block| occurrences(&file.text[block.clone()], "assume").map(|at| block.start + at));
    let assumption = |at: usize| {
        let place = file.place(at..at);
        let name = format!("{}:{}", place.file.rsplit('/').next().unwrap_or_default(), place.line);
        Assumption { kind: Trusted::Assume, name, place: Some(place) }
    };
    offsets.map(assumption).collect()
}
