//! Prints a query, one term to a line, for people who debug a stage.

use std::fmt::{Display, Formatter, Result};

use crate::query::{Query, Term};

impl Display for Query {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        for (index, (term, _)) in self.terms.iter().enumerate() {
            write!(f, "t{index} = ")?;
            match term {
                Term::Bool(value) => write!(f, "{value}"),
                Term::Int(value) => write!(f, "{value}"),
                Term::Real(value) => write!(f, "{value}"),
                Term::Bv(value) => write!(f, "{value}bv"),
                Term::EmptySeq => write!(f, "[]"),
                Term::Bound(level) => write!(f, "x{level}"),
                Term::Apply(function, _) => write!(f, "{}@{}", self.functions[function.index()].name, function.0),
                Term::Operate(operator, _) => write!(f, "{operator:?}"),
                Term::Construct(constructor, _) => write!(f, "Construct({constructor})"),
                Term::Bind(bind) => write!(f, "{:?} x{}+{}", bind.binder, bind.level, bind.variables.len()),
            }?;
            term.children().try_for_each(|child| write!(f, " t{}", child.0))?;
            writeln!(f)?;
        }
        for (index, function) in self.functions.iter().enumerate() {
            function.body.iter().try_for_each(|body| writeln!(f, "define {}@{index} t{}", function.name, body.0))?;
        }
        self.axioms.iter().try_for_each(|(axiom, _)| writeln!(f, "axiom t{}", axiom.0))?;
        self.steps
            .iter()
            .try_for_each(|step| writeln!(f, "if t{}: {:?} t{}", step.guard.0, step.role, step.condition.0))
    }
}
