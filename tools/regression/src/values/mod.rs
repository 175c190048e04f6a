//! Writes the values of a run as Move expressions, and its stored state as statements.

mod library;

use dashu_int::IBig;
use pavane_move::outline::{Binding, Struct, TypeParameter};
use pavane_report::{Datum, Resource};

use crate::draft::Draft;
use crate::limits::{TYPE_DEPTH, VECTOR_LENGTH};
use crate::obstacle::{Result, obstacle};
use crate::sources::{Member, Scope};
use crate::types::{self, Instance, Type};

impl<'a> Draft<'a> {
    /// Declares a variable that holds a value, unless the test has it already.
    pub fn declare(&mut self, name: &str, ty: &Type, datum: &Datum, is_mutable: bool) -> Result<()> {
        if self.is_declared(name) {
            return Ok(());
        }
        if *ty == Type::Signer {
            self.signers.push((name.to_owned(), address(datum)?));
            return Ok(());
        }
        let (value, written) = (self.value(ty, datum, 0)?, self.ty(ty));
        let keyword = if is_mutable { self.let_mut() } else { "let" };
        let is_evident = matches!(ty, Type::Bool | Type::Address) || value.starts_with(&format!("{written} {{"));
        let annotation = if is_evident { String::new() } else { format!(": {written}") };
        self.setup.push(format!("{keyword} {name}{annotation} = {value};"));
        self.variables.push((name.to_owned(), ty.clone()));
        Ok(())
    }

    /// Publishes a resource of the run. Only the module that declares one can do that.
    pub fn store(&mut self, resource: &Resource, ty: &Type) -> Result<()> {
        let Type::Struct(name, arguments) = ty else { return Err(obstacle!("`{}` is no resource", resource.ty)) };
        let at = address(&Datum::Address(resource.address.clone()))?;
        let account = format!("account_{}", at.trim_start_matches('@'));
        self.declare(&account, &Type::Signer, &Datum::Address(resource.address.clone()), false)?;
        let Some((owner, declared)) = self.host.sources.datatype(name) else {
            return library::store(self, name, &resource.value, &account);
        };
        let value = self.value(ty, &resource.value, 0)?;
        let function = if self.owns(name) {
            format!("move_to<{}>", self.ty(ty))
        } else {
            let (generics, written) = generic_header(declared);
            let rest = format!("{generics}(account: &signer, value: {written}) {{\n    move_to(account, value)\n}}");
            self.add(owner, format!("store_{}", name.name), &rest) + &self.type_arguments(arguments)
        };
        self.setup.push(format!("{function}(&{account}, {value});"));
        Ok(())
    }

    /// An expression of a type. What the run leaves open is zero or empty.
    pub fn value(&mut self, ty: &Type, datum: &Datum, depth: usize) -> Result<String> {
        let steps = self.steps.checked_sub(1).filter(|_| depth < TYPE_DEPTH);
        self.steps = steps.ok_or_else(|| obstacle!("its inputs are too large to write out"))?;
        match (ty, datum) {
            (_, Datum::Reference(referent)) => self.value(ty, referent, depth + 1),
            (Type::Bool, Datum::Bool(_) | Datum::Any) => Ok(matches!(datum, Datum::Bool(true)).to_string()),
            (Type::Unsigned(bits), _) => Ok(number(datum, IBig::ZERO, *bits)?.to_string()),
            (Type::Signed(bits), _) => Ok(number(datum, -(IBig::ONE << (bits - 1)), *bits)?.to_string()),
            (Type::Address, _) => address(datum),
            (Type::Vector(element), _) => {
                let written = elements(datum)?.into_iter().map(|it| self.value(element, it, depth + 1));
                Ok(format!("vector[{}]", written.collect::<Result<Vec<_>>>()?.join(", ")))
            }
            (Type::Struct(name, arguments), _) => match self.host.sources.datatype(name) {
                Some((owner, declared)) => self.record(owner, declared, arguments, datum, depth + 1),
                None => library::value(self, name, arguments, datum, depth + 1),
            },
            _ => Err(obstacle!("a test cannot make this value of the type `{}`", self.ty(ty))),
        }
    }

    /// A struct or a variant of the user's. Only the module that declares one can build it.
    fn record(
        &mut self,
        owner: Scope<'a>,
        declared: &Struct,
        arguments: &[Type],
        datum: &Datum,
        depth: usize,
    ) -> Result<String> {
        let chosen = if let Datum::Struct { variant, .. } = datum { variant.as_deref() } else { None };
        let variant = declared.variants.iter().find(|it| chosen.is_none_or(|chosen| it.name == chosen));
        let (constructor, fields, is_positional) = match variant {
            Some(it) => (format!("{}::{}", declared.name, it.name), &it.fields, it.is_positional),
            None if declared.is_enum => return Err(obstacle!("`{}` has no such variant", declared.name)),
            None => (declared.name.clone(), &declared.fields, declared.is_positional),
        };
        let instance: Instance = types::instance(&declared.type_parameters, arguments);
        let mut values = Vec::new();
        for Binding { name, ty, .. } in fields {
            values.push(self.value(&Type::parse(ty, owner, &instance)?, field(datum, name), depth)?);
        }
        let pack = |values: &[String]| {
            let named = fields.iter().zip(values).map(|(field, value)| format!("{}: {value}", field.name));
            match values {
                [] if declared.is_enum => constructor.clone(),
                _ if is_positional => format!("{constructor}({})", values.join(", ")),
                [] => format!("{constructor} {{}}"),
                _ => format!("{constructor} {{ {} }}", named.collect::<Vec<_>>().join(", ")),
            }
        };
        if owner.is(self.host) {
            self.is_inside = true;
            return Ok(pack(&values));
        }
        let names: Vec<_> = fields.iter().map(|field| format!("new_{}", field.name)).collect();
        let parameters: Vec<_> =
            names.iter().zip(fields).map(|(name, field)| format!("{name}: {}", field.ty)).collect();
        let (generics, written) = generic_header(declared);
        let rest = format!("{generics}({}): {written} {{\n    {}\n}}", parameters.join(", "), pack(&names));
        let function = self.add(owner, format!("new_{}", constructor.replace("::", "_")), &rest);
        Ok(format!("{function}({})", values.join(", ")))
    }

    /// Gives another module a function for tests, from the text that follows its name. Returns its path.
    fn add(&mut self, owner: Scope<'a>, stem: String, rest: &str) -> String {
        let name = format!("pavane_{stem}");
        self.additions.push((owner, name.clone(), format!("#[test_only]\npublic fun {name}{rest}")));
        Member { address: owner.address().to_owned(), module: owner.module.name.clone(), name }.full()
    }
}

/// A struct's type parameters as a function would declare them, and its type in terms of those.
fn generic_header(declared: &Struct) -> (String, String) {
    let parameters = &declared.type_parameters;
    if parameters.is_empty() {
        return (String::new(), declared.name.clone());
    }
    let is_stored = declared.abilities.iter().any(|ability| ability == "key");
    let constrained = |parameter: &TypeParameter| {
        let mut abilities = parameter.abilities.clone();
        if is_stored && !parameter.is_phantom && !abilities.iter().any(|ability| ability == "store") {
            abilities.push("store".to_owned());
        }
        format!("{}{}{}", parameter.name, if abilities.is_empty() { "" } else { ": " }, abilities.join(" + "))
    };
    let names: Vec<_> = parameters.iter().map(|parameter| &*parameter.name).collect();
    let generics: Vec<_> = parameters.iter().map(constrained).collect();
    (format!("<{}>", generics.join(", ")), format!("{}<{}>", declared.name, names.join(", ")))
}

/// A field of a struct. Sui's prover calls a positional one `pos0`.
fn field<'d>(datum: &'d Datum, name: &str) -> &'d Datum {
    match datum {
        Datum::Reference(referent) => field(referent, name),
        Datum::Struct { fields, .. } => {
            let found = fields.iter().find(|(other, _)| other == name || other.strip_prefix("pos") == Some(name));
            found.map_or(&Datum::Any, |(_, value)| value)
        }
        _ => &Datum::Any,
    }
}

fn elements(datum: &Datum) -> Result<Vec<&Datum>> {
    let (known, length) = match datum {
        Datum::Vector { known, length: Some(length) } => (known, length.clone()),
        Datum::Vector { known, length: None } => (known, known.keys().last().map_or(IBig::ZERO, |last| last + 1)),
        Datum::Any => return Ok(Vec::new()),
        _ => return Err(obstacle!("the run does not give the elements of a vector")),
    };
    let count = usize::try_from(&length).ok().filter(|&count| count <= VECTOR_LENGTH);
    let count = count.ok_or_else(|| obstacle!("it needs a vector of {length} elements"))?;
    Ok((0..count).map(|index| known.get(&index.into()).unwrap_or(&Datum::Any)).collect())
}

/// A number among the `2^bits` that start at `least`.
fn number(datum: &Datum, least: IBig, bits: usize) -> Result<IBig> {
    match datum {
        Datum::Number(number) | Datum::Address(number) | Datum::Signer(number) => {
            let fits = least <= *number && number - least < IBig::ONE << bits;
            fits.then(|| number.clone()).ok_or_else(|| obstacle!("its input {number} does not fit in {bits} bits"))
        }
        Datum::Generic(number) => Ok((*number).into()),
        Datum::Reference(referent) => number(referent, least, bits),
        Datum::Any => Ok(IBig::ZERO),
        _ => Err(obstacle!("the run does not give the value of a number")),
    }
}

fn address(datum: &Datum) -> Result<String> {
    Ok(format!("@{:#x}", number(datum, IBig::ZERO, 256)?))
}
