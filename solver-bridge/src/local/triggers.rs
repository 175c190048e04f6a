//! The triggers of an axiom as its author wrote them, before any definition is expanded.

use pavane_vcgen::query::{self, FunctionId, Query, Term, TermId};

/// Triggers that consist of applications whose arguments are variables or closed terms.
pub(crate) struct Triggers {
    pub triggers: Vec<Vec<Call>>,
    pub variables: usize,
    is_on_definitions: bool,
}

pub(crate) struct Call {
    pub function: FunctionId,
    pub arguments: Vec<Argument>,
}

#[derive(Clone, Copy)]
pub(crate) enum Argument {
    /// The variable at this index.
    Variable(usize),
    Closed(TermId),
    /// Another call of the trigger, or a term that we do not look into. It matches anything.
    Other,
}

impl Triggers {
    /// Fails unless each trigger gives every variable a value.
    pub fn of(query: &Query, axiom: TermId) -> Option<Self> {
        let Term::Bind(binding) = query.term(axiom) else { return None };
        let (mut triggers, variables) = (Vec::new(), binding.variables.len());
        let written = binding.triggers.len() - 2 * usize::from(query::reading(query, axiom).is_some());
        for trigger in binding.triggers[..written].split(|&term| *query.term(term) == Term::Bool(false)) {
            let mut calls = Vec::new();
            trigger.iter().for_each(|&term| _ = collect(query, term, binding.level, &mut calls));
            let binds = |index| {
                calls.iter().flat_map(|call| &call.arguments).any(|a| matches!(a, Argument::Variable(v) if *v == index))
            };
            (0..variables).all(binds).then_some(())?;
            triggers.push(calls);
        }
        let is_defined = |call: &Call| {
            let function = &query.functions[call.function.index()];
            function.body.is_some() && function.recursive.is_none()
        };
        let is_on_definitions = triggers.iter().flatten().all(is_defined);
        (is_on_definitions || !triggers.iter().flatten().any(is_defined)).then_some(Self {
            triggers,
            variables,
            is_on_definitions,
        })
    }

    /// Whether the functions of the triggers have definitions, so that no reduced term shows them.
    pub fn is_on_definitions(&self) -> bool {
        self.is_on_definitions
    }
}

/// Adds the calls that have a variable for an argument.
fn collect(query: &Query, term: TermId, level: u32, calls: &mut Vec<Call>) -> Argument {
    let arguments: Vec<Argument> = match query.term(term) {
        Term::Bound(bound) => {
            return bound.checked_sub(level).map_or(Argument::Other, |index| Argument::Variable(index as usize));
        }
        Term::Bind(_) => return Argument::Other,
        other => other.children().map(|child| collect(query, child, level, calls)).collect(),
    };
    if arguments.iter().all(|argument| matches!(argument, Argument::Closed(_))) {
        return Argument::Closed(term);
    }
    if let Term::Apply(function, _) = query.term(term)
        && arguments.iter().any(|argument| matches!(argument, Argument::Variable(_)))
    {
        calls.push(Call { function: *function, arguments });
    }
    Argument::Other
}
