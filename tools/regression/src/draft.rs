//! A test in the making: its first statements, and what it needs from the user's modules.

use std::collections::BTreeMap;

use pavane_move::outline::tokens;

use crate::limits::{LINE_WIDTH, VALUE_STEPS};
use crate::sources::{Dialect, Member, Scope};
use crate::types::Type;

/// The module of unbounded integers that goes with the tests.
pub const NUM: &str = "pavane_num";

pub struct Draft<'a> {
    /// The module of the function under test.
    pub host: Scope<'a>,
    /// Whether it uses something that only that module can see.
    pub is_inside: bool,
    /// The name and address of each signer that the test runner is asked for.
    pub signers: Vec<(String, String)>,
    /// The statements before the call.
    pub setup: Vec<String>,
    /// The variables that hold a value after the call.
    pub variables: Vec<(String, Type)>,
    /// The functions that go beside the test, by name.
    pub helpers: BTreeMap<String, String>,
    /// The functions that other modules must gain, and their names.
    pub additions: Vec<(Scope<'a>, String, String)>,
    /// Sui's object identities, by their numbers in the run, and whether an object has taken each.
    pub identities: Vec<(String, bool)>,
    /// What is left of [`VALUE_STEPS`].
    pub steps: usize,
}

impl<'a> Draft<'a> {
    pub fn new(host: Scope<'a>) -> Self {
        Self {
            host,
            is_inside: false,
            signers: Vec::new(),
            setup: Vec::new(),
            variables: Vec::new(),
            helpers: BTreeMap::new(),
            additions: Vec::new(),
            identities: Vec::new(),
            steps: VALUE_STEPS,
        }
    }

    pub fn dialect(&self) -> Dialect {
        self.host.sources.dialect
    }

    /// How a variable that changes is declared.
    pub fn let_mut(&self) -> &'static str {
        if self.dialect() == Dialect::Sui { "let mut" } else { "let" }
    }

    /// Whether a member is one of the module under test.
    pub fn owns(&self, member: &Member) -> bool {
        self.host.sources.owner(member).is_some_and(|owner| owner.is(self.host))
    }

    /// A member's name in the test. One of the module under test takes the test into that module.
    pub fn member(&mut self, member: &Member) -> String {
        let is_own = self.owns(member);
        self.is_inside |= is_own;
        if is_own { member.name.clone() } else { member.full() }
    }

    /// A type's name in the test.
    pub fn ty(&mut self, ty: &Type) -> String {
        match ty {
            Type::Bool => "bool".to_owned(),
            Type::Unsigned(bits) => format!("u{bits}"),
            Type::Signed(bits) => format!("i{bits}"),
            Type::Num => format!("{}::{NUM}::Num", self.host.address()),
            Type::Address => "address".to_owned(),
            Type::Signer => "signer".to_owned(),
            Type::Vector(element) => format!("vector<{}>", self.ty(element)),
            Type::Struct(name, arguments) => self.member(name) + &self.type_arguments(arguments),
            Type::Reference { is_mutable, to } => format!("&{}{}", if *is_mutable { "mut " } else { "" }, self.ty(to)),
        }
    }

    /// `<A, B>`, or nothing.
    pub fn type_arguments(&mut self, arguments: &[Type]) -> String {
        let names: Vec<_> = arguments.iter().map(|argument| self.ty(argument)).collect();
        if names.is_empty() { String::new() } else { format!("<{}>", names.join(", ")) }
    }

    /// The text of a function with these statements. It imports the unbounded integers if it uses them.
    pub fn function(&self, attribute: &str, header: &str, statements: &[String]) -> String {
        let import = statements.iter().any(|it| uses_num(it)).then(|| format!("use {}::{NUM};", self.host.address()));
        let body: Vec<_> = import.into_iter().chain(statements.iter().map(|it| wrap(it))).collect();
        format!("{attribute}\n{header} {{\n{}}}", indent(&body.join("\n")))
    }

    pub fn is_declared(&self, name: &str) -> bool {
        self.variables.iter().any(|(other, _)| other == name) || self.signers.iter().any(|(other, _)| other == name)
    }
}

/// Whether some Move names the module of unbounded integers.
pub fn uses_num(text: &str) -> bool {
    tokens(text).iter().any(|token| &text[token.span.clone()] == NUM)
}

/// A statement on as many lines as it needs. It breaks at spaces, and before the methods of a chain.
fn wrap(statement: &str) -> String {
    let tokens = tokens(statement);
    let breaks = tokens.windows(2).filter(|pair| {
        let (gap, next) = (pair[0].span.end..pair[1].span.start, &statement[pair[1].span.clone()]);
        !gap.is_empty() && next != "as" || next == "." && statement[..gap.start].ends_with(')')
    });
    let (mut lines, mut start, mut last) = (Vec::new(), 0, 0);
    for at in breaks.map(|pair| pair[1].span.start).chain([statement.len()]) {
        if at - start > LINE_WIDTH && last > start {
            lines.push(statement[start..last].trim_end());
            start = last;
        }
        last = at;
    }
    lines.push(&statement[start..]);
    lines.join("\n    ")
}

/// Lines one level deeper, each with its end.
pub fn indent(text: &str) -> String {
    text.lines().map(|line| if line.is_empty() { "\n".to_owned() } else { format!("    {line}\n") }).collect()
}
