//! The declarations of a Move file, in the dialects of Aptos and Sui.
//!
//! Generated Boogie does not say who may call a function, what a parameter is called, or that a function was left
//! out. Only the source does. This is no compiler: bodies and clauses stay ranges of text, no name is resolved, and
//! what is not understood is skipped. Every range counts bytes of the file.
//!
//! ```
//! use pavane_move::outline::Outline;
//!
//! let outline = Outline::of("module shop::till; public fun pay(mut price: u64): u64 { price }");
//! let pay = outline.function("till", "pay").unwrap();
//! assert!(pay.is_exposed());
//! assert_eq!((&*pay.parameters[0].name, &*pay.parameters[0].ty), ("price", "u64"));
//! ```

mod cursor;
mod items;
mod specs;
#[cfg(test)]
mod tests;
mod tokens;

use std::ops::Range;

pub use self::cursor::Cursor;
pub use self::tokens::{Token, TokenKind, tokens};

/// The declarations of one file.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    /// In the order of the text.
    pub modules: Vec<Module>,
}

/// A module, a script, or the specifications of a module that stand apart from it.
#[derive(Clone, Debug, Default)]
pub struct Module {
    /// Its address as written, which may be a name.
    pub address: Option<String>,
    /// Its name. A script's is `script`.
    pub name: String,
    /// All of it, from its first attribute.
    pub span: Range<usize>,
    /// Where a further item can be put.
    pub items_end: usize,
    /// Its attributes.
    pub attributes: Vec<Attribute>,
    /// Whether it is compiled only for tests.
    pub is_test_only: bool,
    /// Whether it is `spec ADDRESS::NAME { .. }`.
    pub is_spec: bool,
    /// Its `use` declarations.
    pub uses: Vec<Use>,
    /// Its constants.
    pub constants: Vec<Constant>,
    /// Its structs and enums.
    pub structs: Vec<Struct>,
    /// Its functions and macros.
    pub functions: Vec<Function>,
    /// Its specification blocks.
    pub specs: Vec<Spec>,
}

/// One attribute, such as `test_only`, `target = a::b` or `spec(prove)`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Attribute {
    /// Its name.
    pub name: String,
    /// What follows `=`.
    pub value: Option<String>,
    /// What it has in brackets.
    pub arguments: Vec<Attribute>,
}

/// A `use` declaration.
#[derive(Clone, Debug)]
pub struct Use {
    /// All of it, from its first attribute.
    pub span: Range<usize>,
    /// What stands between `use` and `;`.
    pub text: String,
}

/// A constant.
#[derive(Clone, Debug)]
pub struct Constant {
    /// Its name.
    pub name: String,
    /// Its type.
    pub ty: String,
    /// Its expression.
    pub value: String,
    /// All of it.
    pub span: Range<usize>,
}

/// A struct or an enum.
#[derive(Clone, Debug, Default)]
pub struct Struct {
    /// Its name.
    pub name: String,
    /// All of it, from its first attribute.
    pub span: Range<usize>,
    /// Whether it has variants in place of fields.
    pub is_enum: bool,
    /// Its type parameters.
    pub type_parameters: Vec<TypeParameter>,
    /// Its abilities.
    pub abilities: Vec<String>,
    /// Its fields. Positional ones are named by their numbers.
    pub fields: Vec<Binding>,
    /// Whether its fields are in round brackets.
    pub is_positional: bool,
    /// Its variants.
    pub variants: Vec<Variant>,
    /// Its attributes.
    pub attributes: Vec<Attribute>,
    /// Whether it or its module is compiled only for tests.
    pub is_test_only: bool,
}

/// A variant of an enum.
#[derive(Clone, Debug)]
pub struct Variant {
    /// Its name.
    pub name: String,
    /// Its fields. Positional ones are named by their numbers.
    pub fields: Vec<Binding>,
    /// Whether its fields are in round brackets.
    pub is_positional: bool,
}

/// A parameter or a field.
#[derive(Clone, Debug)]
pub struct Binding {
    /// Its name, without `mut`.
    pub name: String,
    /// Its type as written, on one line and without comments.
    pub ty: String,
    /// Both.
    pub span: Range<usize>,
}

/// A type parameter.
#[derive(Clone, Debug)]
pub struct TypeParameter {
    /// Its name.
    pub name: String,
    /// The abilities that it must have.
    pub abilities: Vec<String>,
    /// Whether it is `phantom`.
    pub is_phantom: bool,
}

/// Who may call a function.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Visibility {
    /// Its own module.
    #[default]
    Private,
    /// The friends of its module.
    Friend,
    /// Its package.
    Package,
    /// Anyone.
    Public,
}

/// A function or a macro.
#[derive(Clone, Debug, Default)]
pub struct Function {
    /// Its name.
    pub name: String,
    /// Where that stands.
    pub name_span: Range<usize>,
    /// All of it, from its first attribute.
    pub span: Range<usize>,
    /// Its body, with the braces.
    pub body: Option<Range<usize>>,
    /// Who may call it.
    pub visibility: Visibility,
    /// Whether a transaction may call it.
    pub is_entry: bool,
    /// Whether the virtual machine implements it.
    pub is_native: bool,
    /// Whether it is `inline` or a `macro`, and so is expanded where it is called.
    pub is_inline: bool,
    /// Whether it is a test, or it or its module is compiled only for tests.
    pub is_test_only: bool,
    /// Whether it or its module is compiled only for the prover. That includes Sui's `#[spec]` functions.
    pub is_spec_only: bool,
    /// Its attributes.
    pub attributes: Vec<Attribute>,
    /// Its type parameters.
    pub type_parameters: Vec<TypeParameter>,
    /// Its parameters.
    pub parameters: Vec<Binding>,
    /// The types of its results.
    pub results: Vec<String>,
    /// The `spec { .. }` blocks in its body.
    pub inner_specs: Vec<Range<usize>>,
}

/// A `spec` block among a module's items.
#[derive(Clone, Debug)]
pub struct Spec {
    /// What it is about.
    pub target: Target,
    /// All of it.
    pub span: Range<usize>,
    /// Its members, but for pragmas.
    pub clauses: Vec<Clause>,
    /// Its pragmas.
    pub pragmas: Vec<Pragma>,
}

/// What a `spec` block is about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    /// The module.
    Module,
    /// The function or struct of this name.
    Item(String),
    /// It declares a schema.
    Schema(String),
    /// It declares a specification function, whose body is no list of clauses.
    Function(String),
}

/// A member of a `spec` block.
#[derive(Clone, Debug)]
pub struct Clause {
    /// Its first word, such as `ensures`, `include` or `axiom`.
    pub keyword: String,
    /// All of it, with the `;`.
    pub span: Range<usize>,
}

/// One setting of a `pragma`.
#[derive(Clone, Debug)]
pub struct Pragma {
    /// Its name.
    pub name: String,
    /// What follows `=`.
    pub value: Option<String>,
    /// Both.
    pub span: Range<usize>,
}

impl Outline {
    /// Reads a file, which need not be well-formed.
    pub fn of(text: &str) -> Self {
        Self { modules: items::modules(Cursor::new(text, &tokens(text))) }
    }

    /// Every function, with its module.
    pub fn functions(&self) -> impl Iterator<Item = (&Module, &Function)> {
        self.modules.iter().flat_map(|module| module.functions.iter().map(move |function| (module, function)))
    }

    /// The function that holds an offset.
    pub fn function_at(&self, offset: usize) -> Option<(&Module, &Function)> {
        self.functions().find(|(_, function)| function.span.contains(&offset))
    }

    /// A function, by its module's name and its own.
    pub fn function(&self, module: &str, name: &str) -> Option<&Function> {
        self.functions().find(|(owner, function)| owner.name == module && function.name == name).map(|(_, it)| it)
    }
}

impl Attribute {
    /// The one of this name in a list.
    pub fn find<'a>(attributes: &'a [Self], name: &str) -> Option<&'a Self> {
        attributes.iter().find(|attribute| attribute.name == name)
    }
}

impl Function {
    /// Whether code or a transaction from outside its package can call it.
    pub fn is_exposed(&self) -> bool {
        self.visibility == Visibility::Public || self.is_entry
    }
}

impl Pragma {
    /// Whether it turns its option on. One without a value does.
    pub fn is_on(&self) -> bool {
        self.value.as_deref() != Some("false")
    }
}
