//! The call that a test makes: the function's signature, with the inputs of the run.

use pavane_move::outline::Function;
use pavane_report::{Datum, Inputs, Resource};

use crate::draft::Draft;
use crate::obstacle::{Result, obstacle};
use crate::sources::{Member, Scope};
use crate::types::{self, Instance, Type};

pub struct Call<'a> {
    pub scope: Scope<'a>,
    pub function: &'a Function,
    pub type_arguments: Vec<Type>,
    pub instance: Instance,
    pub parameters: Vec<Parameter<'a>>,
    /// The variable and type of each result.
    pub results: Vec<(String, Type)>,
    pub resources: Vec<(&'a Resource, Type)>,
}

pub struct Parameter<'a> {
    /// Its name in the function.
    pub name: &'a str,
    /// Its name in the test.
    pub variable: String,
    pub ty: Type,
    pub value: &'a Datum,
}

impl<'a> Call<'a> {
    /// Each type parameter becomes `u64`: the run holds for any type, and its generic values are numbered.
    pub fn new(scope: Scope<'a>, function: &'a Function, inputs: &'a Inputs) -> Result<Self> {
        if let Some(it) = function.type_parameters.iter().find(|it| it.abilities.iter().any(|ability| ability == "key"))
        {
            return Err(obstacle!("its type parameter `{}` needs a type with `key`", it.name));
        }
        if inputs.arguments.len() != function.parameters.len() {
            return Err(obstacle!("the run does not give the values of its parameters"));
        }
        let type_arguments = vec![Type::Unsigned(64); function.type_parameters.len()];
        let instance = types::instance(&function.type_parameters, &type_arguments);
        let mut parameters = Vec::new();
        for (index, (parameter, (_, value))) in function.parameters.iter().zip(&inputs.arguments).enumerate() {
            let name = &*parameter.name;
            let is_usable = !["_", "self", "result", &function.name].contains(&name);
            let variable = if is_usable { name.to_owned() } else { format!("argument_{}", index + 1) };
            parameters.push(Parameter { name, variable, ty: Type::parse(&parameter.ty, scope, &instance)?, value });
        }
        let mut results = Vec::new();
        for (number, ty) in (1..).zip(&function.results) {
            let name = if function.results.len() == 1 { "result".to_owned() } else { format!("result_{number}") };
            results.push((name, Type::parse(ty, scope, &instance)?));
        }
        let resources = inputs.resources.iter().map(|it| Ok((it, resource_type(scope, &it.ty, &instance)?)));
        let resources = resources.collect::<Result<_>>()?;
        Ok(Self { scope, function, type_arguments, instance, parameters, results, resources })
    }

    /// Builds the stored state and the arguments. Returns the text of each argument.
    pub fn prepare(&self, draft: &mut Draft<'a>) -> Result<Vec<String>> {
        self.resources.iter().try_for_each(|(resource, ty)| draft.store(resource, ty))?;
        let mut arguments = Vec::new();
        for Parameter { variable, ty, value, .. } in &self.parameters {
            let borrow = match ty {
                Type::Reference { is_mutable: true, .. } => "&mut ",
                Type::Reference { .. } => "&",
                _ => "",
            };
            draft.declare(variable, ty.referent(), value, matches!(ty, Type::Reference { is_mutable: true, .. }))?;
            if borrow.is_empty() {
                draft.variables.retain(|(name, _)| name != variable);
            }
            arguments.push(format!("{borrow}{variable}"));
        }
        Ok(arguments)
    }
}

impl Parameter<'_> {
    /// A variable that holds its value on entry even after the call. Most values cannot be copied, so it is built twice.
    pub fn on_entry(&self, draft: &mut Draft) -> Result<String> {
        match &self.ty {
            Type::Reference { is_mutable: false, .. } => return Ok(self.variable.clone()),
            Type::Reference { .. } => {}
            ty if ty.is_plain(draft.host.sources) => return Ok(self.variable.clone()),
            _ => {}
        }
        let name = format!("old_{}", self.variable);
        draft.declare(&name, self.ty.referent(), self.value, false).map(|()| name)
    }
}

/// The type that a prover calls `module::Name<..>`, without an address, and with `#0` for a type parameter.
fn resource_type(scope: Scope, written: &str, instance: &Instance) -> Result<Type> {
    let generic = |text: String, index| text.replace(&format!("#{index}"), "u64");
    let written = (0..instance.len()).rev().fold(written.to_owned(), generic);
    fn locate(scope: Scope, ty: Type) -> Type {
        let Type::Struct(name, arguments) = ty else { return ty };
        let address = scope.sources.address_of(&name.module).map_or(name.address.clone(), str::to_owned);
        Type::Struct(Member { address, ..name }, arguments.into_iter().map(|it| locate(scope, it)).collect())
    }
    Type::parse(&written, scope, instance).map(|ty| locate(scope, ty))
}
