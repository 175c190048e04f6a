//! The user's modules, and what a name means in each.

use std::path::{Path, PathBuf};

use pavane_move::outline::{Cursor, Function, Module, Outline, Spec, Struct, tokens};
use pavane_move::packages;
use pavane_report::{Place, files};
use walkdir::WalkDir;

/// The addresses of the chains' own packages. A test cannot add to those, even where they are local.
const FRAMEWORKS: [&str; 10] = [
    "aptos_framework",
    "aptos_std",
    "aptos_token",
    "aptos_token_objects",
    "deepbook",
    "prover",
    "std",
    "sui",
    "sui_system",
    "0x1",
];

/// What Sui's modules may name without a `use`.
const SUI_PRELUDE: [&str; 9] = [
    "std::option",
    "std::option::Option",
    "std::vector",
    "sui::object",
    "sui::object::ID",
    "sui::object::UID",
    "sui::transfer",
    "sui::tx_context",
    "sui::tx_context::TxContext",
];

/// A family of Move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// Move 2, with `spec` blocks.
    Aptos,
    /// Move 2024, whose specifications are functions.
    Sui,
}

/// The source files of a package and of its local dependencies.
pub struct Sources {
    pub(crate) dialect: Dialect,
    files: Vec<File>,
}

pub struct File {
    pub package: PathBuf,
    pub path: PathBuf,
    pub text: String,
    outline: Outline,
}

/// A module, or a block of its specifications that stands apart from it.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub sources: &'a Sources,
    pub file: &'a File,
    pub module: &'a Module,
}

/// The full name of a module's member.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    pub address: String,
    pub module: String,
    pub name: String,
}

impl Sources {
    /// A package whose files have these paths and texts.
    pub fn new(dialect: Dialect, package: &Path, texts: impl IntoIterator<Item = (PathBuf, String)>) -> Self {
        Self { dialect, files: texts.into_iter().map(|(path, text)| File::new(package, path, text)).collect() }
    }

    /// Reads the package in a folder. Files that cannot be read are left out.
    pub fn read(package: &Path) -> Self {
        let others = packages::dependencies(package).into_iter().filter(|other| other != package);
        let mut all = Vec::new();
        for folder in [package.to_owned()].into_iter().chain(others) {
            let entries = WalkDir::new(folder.join("sources")).follow_links(true).sort_by_file_name();
            let paths = entries.into_iter().flatten().map(|entry| files::absolute(entry.path()));
            for path in paths.filter(|path| path.is_file() && path.extension().is_some_and(|it| it == "move")) {
                let text = files::read_bytes(&path).ok().and_then(|bytes| String::from_utf8(bytes).ok());
                all.extend(text.map(|text| File::new(&folder, path, text)));
            }
        }
        Self { dialect: if packages::is_for_sui(package) { Dialect::Sui } else { Dialect::Aptos }, files: all }
    }

    fn scopes(&self) -> impl Iterator<Item = Scope<'_>> {
        let all = self
            .files
            .iter()
            .flat_map(move |file| file.outline.modules.iter().map(move |module| Scope { sources: self, file, module }));
        all.filter(|scope| !FRAMEWORKS.contains(&scope.address()) || scope.file.package == self.files[0].package)
    }

    /// The function `module::name`. The package's own modules come before those of its dependencies.
    pub(crate) fn function(&self, title: &str) -> Option<(Scope<'_>, &Function)> {
        let mut parts = title.rsplit("::");
        let (name, module) = (parts.next()?, parts.next()?);
        self.scopes().filter(|scope| scope.module.name == module).find_map(|scope| Some((scope, scope.function(name)?)))
    }

    /// The address of the user's module of this name.
    pub(crate) fn address_of(&self, module: &str) -> Option<&str> {
        self.scopes().find(|scope| scope.module.name == module).map(Scope::address)
    }

    /// The module of a member, if it is the user's.
    pub(crate) fn owner(&self, member: &Member) -> Option<Scope<'_>> {
        self.scopes().find(|it| !it.module.is_spec && it.module.name == member.module && it.address() == member.address)
    }

    /// The declaration of a struct or an enum, if it is the user's.
    pub(crate) fn datatype(&self, member: &Member) -> Option<(Scope<'_>, &Struct)> {
        let scope = self.owner(member)?;
        Some((scope, scope.module.structs.iter().find(|it| it.name == member.name)?))
    }

    /// The module that holds a place, and the place's offset in its file.
    pub(crate) fn at(&self, place: &Place) -> Option<(Scope<'_>, usize)> {
        let path = files::absolute(Path::new(&place.file));
        let text = &self.files.iter().find(|file| file.path == path)?.text;
        let line: usize = text.split_inclusive('\n').take(place.line.checked_sub(1)? as usize).map(str::len).sum();
        let offset = line + text[line..].char_indices().nth(place.column.checked_sub(1)? as usize)?.0;
        self.scopes().find(|it| it.file.path == path && it.module.span.contains(&offset)).map(|it| (it, offset))
    }
}

impl File {
    fn new(package: &Path, path: PathBuf, text: String) -> Self {
        Self { package: package.to_owned(), path, outline: Outline::of(&text), text }
    }
}

impl<'a> Scope<'a> {
    pub fn address(self) -> &'a str {
        self.module.address.as_deref().unwrap_or("0x0")
    }

    /// Whether both are parts of one module.
    pub fn is(self, other: Self) -> bool {
        (self.address(), &self.module.name) == (other.address(), &other.module.name)
    }

    /// The module, and the blocks of its specifications.
    fn parts(self) -> impl Iterator<Item = Self> {
        self.sources.scopes().filter(move |&other| self.is(other))
    }

    pub fn function(self, name: &str) -> Option<&'a Function> {
        self.module.functions.iter().find(|function| function.name == name)
    }

    /// The module's `spec` blocks, in all its files.
    pub fn specs(self) -> impl Iterator<Item = (Self, &'a Spec)> {
        self.parts().flat_map(|part| part.module.specs.iter().map(move |spec| (part, spec)))
    }

    /// The type and the expression of a constant.
    pub fn constant(self, name: &str) -> Option<(&'a str, &'a str)> {
        let constant = self.parts().flat_map(|part| &part.module.constants).find(|it| it.name == name)?;
        Some((&constant.ty, &constant.value))
    }

    /// The path that a `use` gives to a name.
    pub fn alias(self, name: &str) -> Option<String> {
        let declared = self.parts().flat_map(|part| &part.module.uses).find_map(|declaration| {
            let tokens = tokens(&declaration.text);
            imported(Cursor::new(&declaration.text, &tokens), name)
        });
        let is_implicit = |path: &&str| self.sources.dialect == Dialect::Sui && path.rsplit("::").next() == Some(name);
        declared.or_else(|| SUI_PRELUDE.into_iter().find(is_implicit).map(str::to_owned))
    }

    /// What a path of one to three names means here.
    pub fn resolve(self, path: &str) -> Member {
        let (first, rest) = path.split_at(path.find("::").unwrap_or(path.len()));
        let alias = self.alias(first).map(|alias| alias + rest);
        let full = alias.filter(|full| full.split("::").count() == 3).unwrap_or_else(|| path.to_owned());
        let mut parts = full.rsplit("::");
        let name = parts.next().unwrap_or_default().to_owned();
        let module = parts.next().filter(|&module| module != "Self").unwrap_or(&self.module.name).to_owned();
        Member { address: parts.next().unwrap_or(self.address()).to_owned(), module, name }
    }
}

impl Member {
    /// `module::name`.
    pub fn short(&self) -> String {
        format!("{}::{}", self.module, self.name)
    }

    /// `address::module::name`.
    pub fn full(&self) -> String {
        format!("{}::{}", self.address, self.short())
    }
}

/// Takes names that are joined by `::`.
pub fn path(cursor: &mut Cursor) -> String {
    let mut path = cursor.name();
    while cursor.peek() == "::" && cursor.ahead(1) != "{" {
        cursor.take();
        path = format!("{path}::{}", cursor.name());
    }
    path
}

/// The path that the text of one `use` gives to a name.
fn imported(declaration: Cursor, name: &str) -> Option<String> {
    let mut pending = vec![(String::new(), declaration)];
    while let Some((prefix, mut item)) = pending.pop() {
        let full = prefix + &path(&mut item);
        if let Some(members) = item.eat("::").then(|| item.group("{")).flatten() {
            pending.extend(members.list().into_iter().map(|member| (format!("{full}::"), member)));
            continue;
        }
        let full = full.trim_end_matches("::Self");
        let alias = if item.eat("as") { item.name() } else { full.rsplit("::").next()?.to_owned() };
        if alias == name && full.contains("::") {
            return Some(full.to_owned());
        }
    }
    None
}
