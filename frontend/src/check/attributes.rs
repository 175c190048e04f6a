//! Attributes: which are declined, and how the arguments of the others are read.

use super::Checker;
use super::expressions::Polarity;
use super::scope::States;
use crate::diagnostic::Problem;
use crate::ir::{Command, Name, Printed};
use crate::syntax::Symbol;
use crate::syntax::tree::{Attribute, Attributes, ExprKind, Ident};

/// The attributes that change what Boogie proves and that we do not implement. Boogie ignores names that it does
/// not know, and so do we.
fn is_declined(name: &str) -> bool {
    matches!(
        name,
        "always_assume"
            | "assumption"
            | "ignore"
            | "InlineAssume"
            | "kInductionDepth"
            | "layer"
            | "linear"
            | "linear_in"
            | "linear_out"
            | "maximize"
            | "minimize"
            | "selective_checking"
            | "soft"
            | "start_checking_here"
            | "try"
            | "verified_under"
            | "yields"
    )
}

impl Checker<'_> {
    /// Checks the attributes of a declaration or a command.
    pub(super) fn attributes(&mut self, attributes: Attributes) {
        // Those of an axiom or a function may name global variables, although the declaration itself may not.
        let states = self.scope.states;
        self.scope.states = states.max(States::One);
        for attribute in attributes {
            self.attribute(attribute);
            self.settle(attribute.name.span);
        }
        self.scope.states = states;
    }

    /// Checks one attribute, whose arguments must make sense even if nothing reads them.
    pub(super) fn attribute(&mut self, attribute: &Attribute) -> Vec<Printed> {
        let name = self.names.text(attribute.name.symbol);
        if is_declined(name) {
            let message = format!("the attribute `{{:{name}}}` is not supported");
            self.errors.report(Problem::Unsupported, attribute.name.span, message);
        }
        let arguments = attribute.arguments.iter().map(|argument| match argument.kind {
            ExprKind::String(text) => Printed::Text(self.names.name(text)),
            _ => Printed::Value(self.expr(argument, Polarity::Exact).0),
        });
        arguments.collect()
    }

    /// Checks the attributes of a command or a clause, and hands each `{:print}` to `emit`.
    pub(super) fn command_attributes(&mut self, attributes: Attributes, mut emit: impl FnMut(Command)) {
        for attribute in attributes {
            let arguments = self.attribute(attribute);
            self.settle(attribute.name.span);
            match (self.text(attribute.name.symbol), attribute.arguments) {
                ("print", _) => emit(Command::Print(attribute.name.span, arguments)),
                ("id", [argument]) => {
                    if let ExprKind::String(symbol) = argument.kind
                        && !self.statement_ids.insert(symbol)
                    {
                        self.duplicate("statement id", Ident { symbol, span: argument.span });
                    }
                }
                _ => {}
            }
        }
    }

    /// The last attribute of a name, which is the one that counts.
    pub(super) fn find<'t>(&self, attributes: Attributes<'t>, name: &str) -> Option<&'t Attribute<'t>> {
        attributes.iter().rfind(|attribute| self.text(attribute.name.symbol) == name)
    }

    /// The value of `{:name}`, `{:name true}` or `{:name false}`.
    pub(super) fn switch(&self, attributes: Attributes, name: &str) -> Option<bool> {
        match self.find(attributes, name)?.arguments {
            [] => Some(true),
            [argument] if let ExprKind::Bool(value) = argument.kind => Some(value),
            _ => None,
        }
    }

    pub(super) fn flag(&self, attributes: Attributes, name: &str) -> bool {
        self.switch(attributes, name) == Some(true)
    }

    pub(super) fn symbol(&self, attributes: Attributes, name: &str) -> Option<Symbol> {
        match self.find(attributes, name)?.arguments {
            [argument] if let ExprKind::String(text) = argument.kind => Some(text),
            _ => None,
        }
    }

    pub(super) fn string(&self, attributes: Attributes, name: &str) -> Option<Name> {
        self.symbol(attributes, name).map(|text| self.names.name(text))
    }

    /// The value of `{:name N}`. One too large for 32 bits is as good as infinite.
    pub(super) fn number(&self, attributes: Attributes, name: &str) -> Option<u32> {
        match self.find(attributes, name)?.arguments {
            [argument] if let ExprKind::Int(digits) = argument.kind => {
                Some(self.text(digits).parse().unwrap_or(u32::MAX))
            }
            _ => None,
        }
    }
}
