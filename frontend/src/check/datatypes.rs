//! The constructors of datatypes, in both syntaxes: `datatype D { C(f: T) }`, and the older `type {:datatype} D`
//! with `function {:constructor} C(f: T): D`, which also declares `f#C` and `is#C`.

use super::functions::Callable;
use super::{Checker, inhabited};
use crate::diagnostic::Problem;
use crate::ir::{self, TypeId};
use crate::syntax::tree::{Function, Ident, TypeDeclaration, TypeDefinition};
use crate::types::{ERROR, Head, Kind, Slots};

impl Checker<'_> {
    pub(super) fn declare_constructors(&mut self, types: &[&TypeDeclaration], functions: &[Function]) {
        for declaration in types {
            let TypeDefinition::Data(constructors) = declaration.definition else { continue };
            let datatype = self.type_names.get(declaration.name.symbol).map_or(ERROR, |meaning| meaning.ty);
            let frame = self.scope.enter();
            self.bind_types(declaration.parameters);
            for constructor in constructors {
                let fields: Vec<_> = constructor.fields.iter().map(|field| (field.name, self.ty(field.ty))).collect();
                self.add_constructor(datatype, constructor.name, &fields, true);
            }
            self.scope.leave(frame);
        }
        for function in functions {
            if let Some(datatype) = self.constructed_by(function) {
                self.old_constructor(datatype, function);
            }
        }
        inhabited::check(&self.program.types, &mut self.errors);
    }

    /// The datatype that a function is a constructor of.
    pub(super) fn constructed_by(&mut self, function: &Function) -> Option<TypeId> {
        if !self.flag(function.attributes, "constructor") {
            return None;
        }
        let frame = self.scope.enter();
        self.bind_types(function.type_parameters);
        let result = self.ty(function.result.ty);
        self.scope.leave(frame);
        let Head::Declared(index) = self.program.types.head(result) else { return None };
        matches!(self.program.types.declarations[index as usize].kind, Kind::Data(_)).then_some(result)
    }

    fn old_constructor(&mut self, result: TypeId, function: &Function) {
        let frame = self.scope.enter();
        let own = self.bind_types(function.type_parameters);
        let written: Vec<_> = function.parameters.iter().map(|formal| (formal.name, self.ty(formal.ty))).collect();
        self.scope.leave(frame);

        // The function may list its type parameters in another order than the datatype takes them.
        let types = &mut self.program.types;
        let arguments = types.parts(result);
        let mut renaming = Slots::from_elem(None, own.len());
        for (position, &argument) in arguments.iter().enumerate() {
            if let Some(slot) = own.iter().position(|&parameter| parameter == argument) {
                renaming[slot] = Some(types.parameter(position, types.show(argument).into()));
            }
        }
        let renaming: Option<Vec<_>> = renaming.into_iter().collect();
        let Some(renaming) = renaming.filter(|_| own.len() == arguments.len() && function.body.is_none()) else {
            let what = "constructors with a body, or whose type parameters are not those of their datatype,";
            return self.errors.unsupported(function.name.span, what);
        };
        let fields = written.into_iter().map(|(name, ty)| Some((name?, types.substitute(ty, &renaming))));
        let Some(fields) = fields.collect::<Option<Vec<_>>>() else {
            return self.errors.unsupported(function.name.span, "constructors with unnamed fields");
        };
        let datatype = types.substitute(result, &renaming);
        let Some(index) = self.add_constructor(datatype, function.name, &fields, false) else { return };

        let constructor = self.names.text(function.name.symbol);
        let selectors = fields.iter().zip(0..).map(|((name, _), field)| (self.names.text(name.symbol), Some(field)));
        for (prefix, field) in selectors.chain([("is", None)]) {
            if let Some(symbol) = self.names.find(&format!("{prefix}#{constructor}")) {
                let callable = match field {
                    Some(field) => Callable::Selector(datatype, index, field),
                    None => Callable::Tester(datatype, index),
                };
                self.declare_callable(Ident { symbol, span: function.name.span }, callable);
            }
        }
    }

    /// Adds a constructor and gives its index. If `shared`, fields of one name are one field of the datatype.
    fn add_constructor(
        &mut self,
        datatype: TypeId,
        name: Ident,
        fields: &[(Ident, TypeId)],
        shared: bool,
    ) -> Option<u32> {
        let Head::Declared(declaration) = self.program.types.head(datatype) else { return None };
        let index = self.program.types.constructors(datatype).len() as u32;
        for (&(field, ty), position) in fields.iter().zip(0..) {
            let holders = self.fields.holders(declaration, field.symbol);
            if holders.last().is_some_and(|&(holder, _)| holder == index) {
                self.duplicate("field", field);
                continue;
            }
            if let Some(&(holder, at)) = holders.first() {
                let earlier = self.program.types.constructors(datatype)[holder as usize].fields[at as usize].1;
                if earlier != ty {
                    if shared && earlier != ERROR && ty != ERROR {
                        let (earlier, text) = (self.show(earlier), self.text(field.symbol));
                        let message = format!("the field `{text}` has type `{earlier}` in an earlier constructor");
                        self.errors.report(Problem::Mismatch, field.span, message);
                    }
                    continue;
                }
            }
            self.fields.add(declaration, field.symbol, index, position);
        }
        let Kind::Data(constructors) = &mut self.program.types.declarations[declaration as usize].kind else {
            return None;
        };
        let fields = fields.iter().map(|&(field, ty)| (self.names.name(field.symbol), ty)).collect();
        constructors.push(ir::Constructor { name: self.names.name(name.symbol), fields });
        self.declare_callable(name, Callable::Constructor(datatype, index));
        Some(index)
    }
}
